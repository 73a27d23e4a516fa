"use strict";
// A click on a section of the map offers its row in the utility's file.

document.addEventListener("picked", ({ detail: thing }) => {
  if (!thing.route) return;
  const link = element("a", "", "К строке в файле");
  link.href = `${document.getElementById("as-read").dataset.section}?row=${thing.row}`;
  map.leaflet.openPopup(element("div", "", element("p", "", thing.text), link), L.latLngBounds(thing.route.map(at)).getCenter());
});
