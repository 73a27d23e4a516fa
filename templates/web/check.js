"use strict";
// The map of `heatrel check --html`.

const DATA = JSON.parse(document.getElementById("data").textContent);
const LINES = { fed: ["#7d8791", 2], ring: ["#1f6fd0", 4], stranded: ["#d00000", 4] };
const DOTS = { gap_open: ["#d000c0", 9], gap_closed: ["#14953c", 8], fault: ["#f0a000", 6], source: ["#000", 7], consumer: ["#55606b", 3] };

// Users' text only ever enters the page as a text node.
function tag(name, className, ...children) {
  const made = Object.assign(document.createElement(name), { className });
  made.append(...children);
  return made;
}

// The network is scaled to a square of a fixed size. A degree of longitude shrinks with the latitude.
const extent = L.bounds(DATA.sections.length ? DATA.sections.flatMap((section) => section.route) : [[0, 0]]);
const size = Math.max(extent.getSize().x, extent.getSize().y) || 1;
const squeeze = !DATA.schematic && size < 3 && Math.abs(extent.min.y) < 85 ? Math.cos((extent.min.y * Math.PI) / 180) : 1;
const at = ([x, y]) => L.latLng((256 * (y - extent.min.y)) / size, (256 * squeeze * (x - extent.min.x)) / size);

const map = L.map("map", { crs: L.CRS.Simple, renderer: L.canvas({ tolerance: 4 }), attributionControl: false, zoomSnap: 0.25, minZoom: -4, maxZoom: 18 });
const showWhole = () =>
  map.invalidateSize().fitBounds([at([extent.min.x, extent.min.y]), at([extent.max.x, extent.max.y])], { padding: [40, 40], maxZoom: 4, animate: false });
showWhole();

function dot(kind, point, text) {
  const [fillColor, radius] = DOTS[kind];
  const marker = L.circleMarker(at(point), { radius, fillColor, fillOpacity: 0.9, color: "#fff", weight: 1 });
  return marker.bindPopup(() => tag("span", "", text)).addTo(map);
}

for (const [kind, [color, weight]] of Object.entries(LINES)) {
  for (const { route, text } of DATA.sections.filter((section) => section.kind === kind)) {
    L.polyline(route.map(at), { color, weight }).bindPopup(() => tag("span", "", text)).addTo(map);
  }
}
for (const [name, point] of DATA.consumers) dot("consumer", point, name);
for (const [name, point] of DATA.sources) dot("source", point, name).bindTooltip(tag("b", "", name), { permanent: DATA.sources.length < 40 });

const entries = DATA.findings.map(({ severity, text, point, mark }) => {
  const entry = tag(point ? "button" : "p", severity, text);
  if (point) {
    const marker = dot(mark, point, text);
    entry.addEventListener("click", () => {
      map.setView(marker.getLatLng(), Math.max(map.getZoom(), 4), { animate: false });
      marker.openPopup();
    });
  }
  return entry;
});
document.getElementById("findings").append(...(entries.length ? entries : [DATA.words.nothing_found]));

const legend = Object.entries({ ...LINES, ...DOTS }).map(([kind, [colour]]) => {
  const swatch = tag("i", kind in DOTS ? "dot" : "");
  swatch.style.background = colour;
  return tag("span", "", swatch, DATA.words[kind]);
});
const remark = DATA.sections.length ? (DATA.schematic ? DATA.words.schematic : "") : DATA.words.no_network;
document.getElementById("legend").append(...legend, remark);
showWhole(); // again, now that the legend has taken its room
