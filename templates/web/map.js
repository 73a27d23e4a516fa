"use strict";
// The map. Sections of one colour are a single Leaflet layer on a canvas, which keeps a city smooth.

const DATA = JSON.parse(document.getElementById("data").textContent);
const WORDS = DATA.words;
const OUTCOME = DATA.outcome;
const MILLION = 1e6;
const COLOURS = ["#a50f15", "#f0662b", "#d4a800", "#4aa3c7", "#1f4e9c"];
const AGES = [40, 25, 17, 3];
const byId = (id) => document.getElementById(id);
const number = (value, digits = 6) => value.toLocaleString("ru-RU", { maximumFractionDigits: digits });

// Users' text only ever enters the page as a text node.
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

// Coordinates may be metres or degrees, so they are scaled to a square of a fixed size.
{
  const extent = L.latLngBounds(DATA.networks.flatMap((net) => net.places.map(([x, y]) => [y, x])));
  const [west, south] = [extent.getWest(), extent.getSouth()];
  const size = Math.max(extent.getEast() - west, extent.getNorth() - south) || 1;
  const degrees = !DATA.drawn && size < 3 && Math.abs(south) < 85;
  const squeeze = degrees ? Math.cos((south * Math.PI) / 180) : 1;
  for (const net of DATA.networks) {
    net.systems = [net.system]; // so that a system is chosen as a node or a section is
    net.points = net.places.map(([x, y]) => L.latLng((256 * (y - south)) / size, (256 * squeeze * (x - west)) / size));
  }
  for (const state of DATA.states) state.net = DATA.networks[state.network];
}

// A system that a variant leaves as it is in another scenario was computed only there.
for (const { variant, year, system, same_as: other } of OUTCOME.variants) {
  const find = (scenario) => DATA.states.find((s) => s.scenario === scenario && s.year === year && s.net.system === system);
  if (!find(`variant:${variant}`) && find(other)) DATA.states.push({ ...find(other), scenario: `variant:${variant}` });
}

const map = L.map("map", { crs: L.CRS.Simple, preferCanvas: true, attributionControl: false, zoomSnap: 0.25, minZoom: -2, maxZoom: 18 });
map.createPane("chosen").style.cssText = "z-index: 390";
const underlay = L.canvas({ pane: "chosen" });
const networkLayer = L.layerGroup().addTo(map);
const chosenLayer = L.layerGroup().addTo(map);

const line = (net, section) => net.ends[section].map((node) => net.points[node]);

function shownStates() {
  const system = byId("system").value;
  return DATA.states.filter(
    (state) =>
      state.scenario === byId("scenario").value &&
      String(state.year) === byId("year").value &&
      (!system || state.net.system === system),
  );
}

// Five classes, the worst first. For an indicator, the first two are under the norm.
function classes(measure) {
  if (measure === "age") {
    const labels = [...AGES.map((age) => `${WORDS.over} ${age}`), `${WORDS.up_to} ${AGES.at(-1)}`];
    return {
      labels: labels.map((label) => `${label} ${WORDS.years}`),
      of: (state, section) => AGES.filter((age) => state.age[section] <= age).length,
    };
  }
  const gap = 1 - DATA.norms[measure];
  const bounds = [2, 1, 0.5, 0.1].map((share) => Math.max(0, Math.round((1 - share * gap) * MILLION)));
  const labels = [`${WORDS.below} ${number(bounds[0] / MILLION)}`, ...bounds.map((b) => `${WORDS.from} ${number(b / MILLION)}`)];
  return {
    labels: labels.map((label, rank) => (rank < 2 ? `${label} (${WORDS.below_norm})` : label)),
    of(state, section) {
      const value = Math.min(...state.net.ends[section].map((node) => state.atNodes[measure][node]));
      return bounds.filter((bound) => value >= bound).length;
    },
  };
}

function drawNetwork() {
  const scale = classes(byId("measure").value);
  const lines = COLOURS.map(() => []);
  const states = shownStates();
  for (const state of states) state.net.ends.forEach((_, s) => lines[scale.of(state, s)].push(line(state.net, s)));
  const weight = lines.flat().length > 3000 ? 1 : 3;
  networkLayer.clearLayers();
  for (let rank = COLOURS.length - 1; rank >= 0; rank--) {
    L.polyline(lines[rank], { color: COLOURS[rank], weight, interactive: false, lineCap: "butt" }).addTo(networkLayer);
  }
  byId("legend").replaceChildren(
    ...scale.labels.map((label, rank) => {
      const swatch = element("i", "");
      swatch.style.background = COLOURS[rank];
      return element("span", "", swatch, label);
    }),
    DATA.drawn ? WORDS.drawn : "",
  );
}

function highlight(net, sections, color, weight) {
  const options = { color, weight, renderer: underlay, interactive: false };
  L.polyline(sections.map((section) => line(net, section)), options).addTo(chosenLayer);
}

function markNodes(net, nodes, fillColor, radius) {
  for (const node of nodes) {
    L.circleMarker(net.points[node], { radius, fillColor, fillOpacity: 1, color: "#fff", weight: 1, interactive: false }).addTo(chosenLayer);
  }
}

function fit(points) {
  if (!points.length) return;
  const bounds = L.latLngBounds(points);
  const lone = bounds.getNorthEast().equals(bounds.getSouthWest());
  map.fitBounds(lone ? bounds.extend(L.latLng(points[0].lat + 2, points[0].lng + 2)) : bounds, { padding: [60, 40], animate: false });
}

// The section nearest to a click, if it is within reach of the pointer.
function sectionAt(latlng) {
  const flat = (point) => L.point(point.lng, point.lat);
  const click = flat(latlng);
  let nearest = null;
  let least = 12 / 2 ** map.getZoom();
  for (const state of shownStates()) {
    state.net.ends.forEach((_, section) => {
      const distance = L.LineUtil.pointToSegmentDistance(click, ...line(state.net, section).map(flat));
      if (distance < least) [least, nearest] = [distance, { state, section }];
    });
  }
  return nearest;
}
