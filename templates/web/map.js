"use strict";
// A map of a heating network, on Leaflet. It knows nothing of the page around it, nor of what a colour means.
// A point is [north, east]. A `target` is anything that the page wants back when the thing is clicked or pointed at.

// Users' text only ever enters a page as a text node.
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function swatch(colour, className = "line") {
  const made = element("i", className);
  made.style.background = colour;
  return made;
}

class NetworkMap {
  static CROWD = 3000; // with more dots than this in view, only the urgent ones are drawn

  // `picked(target)` is called on a click, and `titleOf(target)` gives the tooltip.
  constructor(container, { picked, titleOf }) {
    const options = { crs: L.CRS.Simple, preferCanvas: true, attributionControl: false, zoomSnap: 0.25, minZoom: -2, maxZoom: 18 };
    const map = (this.leaflet = L.map(container, { ...options, zoomControl: false }).setView([128, 128], 1));
    L.control.zoom(document.documentElement.lang === "ru" ? { zoomInTitle: "Крупнее", zoomOutTitle: "Мельче" } : {}).addTo(map);
    const canvas = (pane, zIndex) => {
      Object.assign(map.createPane(pane).style, { zIndex, pointerEvents: "none" });
      return L.canvas({ pane });
    };
    // The marks have canvases of their own, below and above the network's, so that no redrawing can cover them.
    this.canvases = { under: canvas("under", 390), dots: canvas("dots", 410), urgent: canvas("urgent", 420), over: canvas("over", 450) };
    this.layers = Object.fromEntries(["network", "dots", "urgent", "names", "marks"].map((name) => [name, L.layerGroup().addTo(map)]));
    this.scene = { lines: [], dots: [], names: [] };
    this.picked = picked;
    const tooltip = L.tooltip({ direction: "top", offset: [0, -6] });
    map.on("moveend", () => this.#adjust());
    map.on("click", ({ latlng }) => this.#withTargetAt(latlng, picked));
    map.on("mouseout movestart", () => tooltip.remove());
    map.on("mousemove", ({ latlng, originalEvent }) => {
      tooltip.remove();
      if (originalEvent.buttons || originalEvent.target.closest(".leaflet-marker-icon")) return;
      this.#withTargetAt(latlng, (target) => tooltip.setLatLng(latlng).setContent(element("span", "", titleOf(target))).addTo(map));
    });
    new ResizeObserver(() => map.invalidateSize()).observe(container);
  }

  // lines: {ends, colour, target}, where `ends` may have bends between them, with the first of `colours` on top; dots: {point, colour, urgent, target};
  // symbols and names: {point, className, title, target}. A name that would cover an earlier one waits for a closer view.
  draw(scene) {
    const { network, dots, urgent } = this.layers;
    this.scene = scene;
    for (const layer of [network, dots, urgent]) layer.clearLayers();
    const weight = scene.lines.length > 3000 ? 1.5 : 3;
    // All the lines of one colour are a single layer, which keeps a city smooth.
    for (const color of [...scene.colours].reverse()) {
      const lines = scene.lines.filter((line) => line.colour === color).map((line) => line.ends);
      L.polyline(lines, { color, weight, interactive: false, lineCap: "butt" }).addTo(network);
    }
    for (const dot of scene.dots) {
      const kind = dot.urgent ? "urgent" : "dots";
      const look = { radius: this.radius, color: "#1d2329", weight: 1, fillColor: dot.colour, fillOpacity: 1 };
      L.circleMarker(dot.point, { ...look, interactive: false, renderer: this.canvases[kind] }).addTo(this.layers[kind]);
    }
    for (const { point, className, title, target } of scene.symbols) {
      const icon = L.divIcon({ className: `symbol ${className}`, iconSize: [14, 14] });
      L.marker(point, { icon, keyboard: false }).bindTooltip(element("span", "", title)).on("click", () => this.picked(target)).addTo(network);
    }
    this.#adjust();
  }

  // Each mark is {colour, lines, halos, dots}. Lines and halos go under the network, and dots over it.
  mark(marks) {
    const { under, over } = this.canvases;
    this.layers.marks.clearLayers();
    const add = (layer) => layer.addTo(this.layers.marks);
    for (const { colour, lines = [], halos = [], dots = [] } of marks) {
      const look = { fillColor: colour, fillOpacity: 1, interactive: false };
      const radius = dots.length > 400 ? 4.5 : 6.5;
      add(L.polyline(lines, { color: colour, weight: 13, interactive: false, renderer: under }));
      for (const point of halos) add(L.circleMarker(point, { ...look, radius: 16, stroke: false, renderer: under }));
      for (const point of dots) add(L.circleMarker(point, { ...look, radius, color: "#fff", weight: 1, renderer: over }));
    }
  }

  // Shows some points, with at least `reach` of their surroundings.
  fit(points, reach = 1) {
    if (!points.length) return;
    const box = L.latLngBounds(points);
    const corners = [[box.getSouth() - reach, box.getWest() - reach], [box.getNorth() + reach, box.getEast() + reach]];
    this.leaflet.invalidateSize().fitBounds(corners, { padding: [90, 40], animate: false });
  }

  // `units` has the words for m and km.
  addScale(metresPerUnit, units) {
    this.leaflet.distance = (from, to) => metresPerUnit * L.CRS.Simple.distance(from, to);
    const Scale = L.Control.Scale.extend({
      _updateScale(bar, text, share) {
        L.Control.Scale.prototype._updateScale.call(this, bar, text.replace(/k?m/, (unit) => units[unit]), share);
      },
    });
    new Scale({ imperial: false, maxWidth: 160 }).addTo(this.leaflet);
  }

  // The dots' size and the names depend on what is in view.
  #adjust() {
    const map = this.leaflet;
    const { dots, urgent, names } = this.layers;
    const view = map.getBounds();
    const seen = this.scene.dots.filter(({ point }) => view.contains(point)).length;
    const radius = seen > 400 ? 2.5 : 4.5;
    if (seen > NetworkMap.CROWD) dots.remove();
    else dots.addTo(map);
    if (radius !== this.radius) for (const layer of [dots, urgent]) layer.invoke("setRadius", radius);
    this.radius = radius;
    names.clearLayers();
    const taken = [];
    for (const { point, className, title, target } of this.scene.names) {
      const at = map.latLngToContainerPoint(point);
      const half = Math.min(4.5 * title.length + 8, 155);
      const box = L.bounds([at.x - half, at.y - 34], [at.x + half, at.y - 10]);
      if (!view.contains(point) || taken.some((other) => other.intersects(box))) continue;
      taken.push(box);
      const icon = L.divIcon({ className: "system-name", iconSize: [0, 0], html: element("span", className, title) });
      L.marker(point, { icon, keyboard: false }).on("click", () => this.picked(target)).addTo(names);
    }
  }

  // A dot under the pointer, or else the nearest line within its reach.
  #withTargetAt(latlng, use) {
    const pixel = 2 ** -this.leaflet.getZoom();
    const at = L.point(latlng.lat, latlng.lng);
    const distance = (from, to) => L.LineUtil.pointToSegmentDistance(at, L.point(from), L.point(to));
    const nearest = (things, reach, distanceTo) => {
      let found = null;
      for (const thing of things) {
        const away = distanceTo(thing);
        if (away < reach) [reach, found] = [away, thing];
      }
      return found;
    };
    const dots = this.scene.dots.filter((dot) => dot.urgent || this.leaflet.hasLayer(this.layers.dots));
    const hit =
      nearest(dots, (this.radius + 2) * pixel, ({ point }) => at.distanceTo(point)) ||
      nearest(this.scene.lines, 10 * pixel, ({ ends }) => Math.min(...ends.slice(1).map((end, last) => distance(ends[last], end))));
    if (hit) use(hit.target);
  }
}
