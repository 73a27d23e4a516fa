"use strict";
// What every screen does: it sends its forms, shows the answers, and keeps what was typed when it is loaded anew.
// HTML comes only from the server's templates, which escape users' text.

const revision = document.body.dataset.revision ?? "";
const notice = document.getElementById("notice");
const kept = {
  put: (name, value) => sessionStorage.setItem(name, JSON.stringify(value)),
  take(name) {
    const value = JSON.parse(sessionStorage.getItem(name));
    sessionStorage.removeItem(name);
    return value;
  },
};
let sentForm = null;
let isWaiting = false;

function tell(lines, look = "error", isOutdated = false) {
  notice.firstChild.replaceChildren(...lines.map((line) => Object.assign(document.createElement("p"), { textContent: line })));
  Object.assign(notice, { className: `box ${look}`, hidden: false });
  document.getElementById("reload").hidden = !isOutdated;
  if (look === "good") setTimeout(() => notice.className.endsWith("good") && (notice.hidden = true), 7000);
}

// The server's answer; or nothing, once the reason has been shown.
async function ask(address, body, failed = tell) {
  try {
    const answer = await fetch(address, { method: body ? "POST" : "GET", body, headers: { "X-Revision": revision } });
    if (answer.ok) return answer;
    const isJson = answer.headers.get("Content-Type") === "application/json";
    const { errors, outdated } = isJson ? await answer.json() : { errors: [await answer.text()] };
    if (outdated) tell(errors, "warning", true);
    else failed(errors);
  } catch {
    if (!isWaiting || body) failed(["Программа не отвечает: возможно, её окно закрыто. Запустите её снова; всё сделанное сохранено в папке проекта."]);
  }
}

function wait(isOn) {
  document.body.classList.toggle("waiting", (isWaiting = isOn));
}

async function send(form, submitter, next) {
  if (isWaiting) return;
  wait(true);
  const answer = await ask(form.getAttribute("action"), new FormData(form, submitter));
  if (!answer) {
    if ("atOnce" in form.dataset) form.reset();
    return wait(false);
  }
  const { message, go } = await answer.json();
  sentForm = form;
  document.dispatchEvent(new CustomEvent("sent", { detail: form }));
  kept.put("message", message);
  if (go || next) location.assign(go || next);
  else location.reload();
}

// What was typed and not sent, and how far the page was scrolled and unfolded.
const fieldsOf = (form) => [...form.querySelectorAll("input[name]:not([type=hidden], [type=file]), select[name]")];
const valueOf = (field) => (field.type === "checkbox" ? field.checked : field.value);
const firstValueOf = (field) => (field.type === "checkbox" ? field.defaultChecked : (field.defaultValue ?? ([...field.options].find((one) => one.defaultSelected) ?? field.options[0]).value));
const isTyped = (field) => valueOf(field) !== firstValueOf(field);
const nameOf = (field) => `${field.form.getAttribute("id")} ${field.name} ${field.type === "checkbox" ? field.value : ""}`;
const scrolled = () => [...document.querySelectorAll("main, main > section, [data-scrolls]")];
const here = `page ${location.pathname}${location.search}`;
const before = kept.take(here) ?? { typed: {}, scrolls: [] };

function restoreTyped() {
  for (const field of [...document.querySelectorAll("form[id]")].flatMap(fieldsOf).filter((one) => nameOf(one) in before.typed)) {
    field[field.type === "checkbox" ? "checked" : "value"] = before.typed[nameOf(field)];
    field.closest("details")?.setAttribute("open", "");
  }
}

addEventListener("pagehide", () => {
  const fields = [...document.querySelectorAll("form[id]")].filter((form) => form !== sentForm).flatMap(fieldsOf);
  const typed = Object.fromEntries(fields.filter(isTyped).map((field) => [nameOf(field), valueOf(field)]));
  kept.put(here, { typed, scrolls: scrolled().map((part) => [part.scrollLeft, part.scrollTop]) });
});
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
restoreTyped();
scrolled().forEach((part, number) => before.scrolls[number] && part.scrollTo(...before.scrolls[number]));
const linkedField = location.hash && document.getElementById(decodeURIComponent(location.hash.slice(1)));
linkedField?.closest?.("details")?.setAttribute("open", "");
linkedField?.scrollIntoView?.({ block: "center" });

document.addEventListener("submit", (event) => {
  if (event.target.method !== "post" || "own" in event.target.dataset) return;
  event.preventDefault();
  send(event.target, event.submitter);
});
document.addEventListener("change", ({ target }) => (target.closest("[data-at-once]") || "submits" in target.dataset) && target.form.requestSubmit());
// On the way to another screen, settings that were typed are saved.
document.addEventListener("click", (event) => {
  const [link, settings] = [event.target.closest("header a, .tabs a, a.main"), document.getElementById("settings")];
  if (!link || event.ctrlKey || event.shiftKey || event.metaKey) return;
  if (!settings || !fieldsOf(settings).some(isTyped)) return wait(true);
  event.preventDefault();
  send(settings, null, link.href);
});
document.getElementById("dismiss").addEventListener("click", () => (notice.hidden = true));
document.getElementById("reload").addEventListener("click", () => location.reload());

// Files may be dropped anywhere on a screen that takes them. Elsewhere the browser would open them in place of the page.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  const input = document.querySelector(".drop input");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  if ([...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory)) return tell(["Перетащите сами файлы, а не папку с ними."]);
  if (!input) return tell(["Файлы добавляют на странице «Проект»."], "warning");
  input.files = event.dataTransfer.files;
  input.form.requestSubmit();
});

const message = kept.take("message");
if (message) tell([message], "good");

const verdict = document.getElementById("verdict");
if (verdict) ask(verdict.dataset.source, null, (lines) => (verdict.textContent = lines[0])).then(async (answer) => answer && (verdict.innerHTML = await answer.text()));

// Long work is followed to its end. A page that has been away asks whether the files are still as it shows them.
async function follow() {
  const bar = document.getElementById("task");
  const state = await (await ask(document.body.dataset.state))?.json();
  if (!state || isWaiting) return state && bar && setTimeout(follow, 400);
  const { task } = state;
  if (bar && task?.status === "running") {
    bar.querySelector("b").textContent = task.title;
    bar.querySelector("span").textContent = task.total ? `готово ${task.done} из ${task.total}: ${task.step}` : "";
    if (task.total) Object.assign(bar.querySelector("progress"), { max: task.total, value: task.done });
    else bar.querySelector("progress").removeAttribute("value");
    setTimeout(follow, 400);
  } else if (bar) {
    const isOwn = location.pathname === bar.dataset.page;
    if (!isOwn && task) kept.put("message", `${task.title}: ${task.status === "done" ? "готово" : "не выполнено"}.`);
    if (isOwn && task?.status === "done") location.assign(task.next_page);
    else location.reload();
  } else if (state.revision !== revision) tell(["Файлы проекта изменились в другой вкладке или вне этой страницы."], "warning", true);
}

if (document.getElementById("task")) follow();
else if (revision) addEventListener("focus", follow);
