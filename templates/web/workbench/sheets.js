"use strict";
// A click on a cell or on a row's number opens its panel.

const grid = document.getElementById("grid");
const panel = document.getElementById("cell");

async function openCell(cell, column = "") {
  const query = new URLSearchParams({ row: cell.parentElement.dataset.row, place: cell.cellIndex - 1, column });
  grid.querySelector(".picked")?.classList.remove("picked");
  cell.classList.add("picked");
  const answer = await ask(`${grid.dataset.cell}&${query}`);
  if (!answer || !cell.classList.contains("picked")) return;
  panel.innerHTML = await answer.text();
  panel.hidden = false;
  restoreTyped();
  cell.scrollIntoView({ block: "nearest", inline: "nearest" });
  panel.querySelector("[name=value]")?.focus();
  panel.querySelector("[name=column]")?.addEventListener("change", ({ target }) => openCell(cell, target.value));
  panel.querySelector(".close").addEventListener("click", () => (panel.hidden = true));
}

grid?.addEventListener("click", ({ target }) => target.closest("[data-row] > *") && openCell(target.closest("[data-row] > *")));
const linked = grid?.querySelector(".picked");
linked?.scrollIntoView({ block: "center", inline: "center" });
// A column that the sheet has is corrected under its own meaning, which may not be the one that a message names.
if (linked) openCell(linked, linked.cellIndex ? "" : grid.dataset.column);
