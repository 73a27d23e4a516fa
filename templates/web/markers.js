
// What stands on the network: consumers, stations, sources and the systems' names; and the scale.

const FAILING = "#d7191c";
const MOST_MARKERS = 3000; // with more consumers than this in view, only the failing ones are marked
const markerLayer = L.layerGroup().addTo(map);
const ofState = (table, state) => table[[state.scenario, state.year, state.net.system].join("\n")] || [];
const statusOf = (state, check) => ofState(OUTCOME.checks, state).find((row) => row.check === check)?.status;

function symbol(point, className, title, clicked) {
  const icon = L.divIcon({ className: `symbol ${className}`, iconSize: [14, 14] });
  const marker = L.marker(point, { icon, keyboard: false }).bindTooltip(element("span", "", title)).addTo(markerLayer);
  return marker.on("click", clicked);
}

function markConsumers(states) {
  const view = map.getBounds().pad(0.2);
  const seen = states.flatMap((state) => {
    const atRisk = new Set(ofState(OUTCOME.atRisk, state).map((row) => row.consumer));
    const { net } = state;
    const all = net.homes.map((node, i) => ({ net, i, point: net.points[node], fails: atRisk.has(net.consumers[i]) }));
    return all.filter(({ point }) => view.contains(point));
  });
  const shown = seen.length > MOST_MARKERS ? seen.filter(({ fails }) => fails) : seen;
  const radius = shown.length > 400 ? 2.5 : 4.5;
  for (const { net, i, point, fails } of shown.sort((a, b) => a.fails - b.fails)) {
    const look = { radius, color: "#1d2329", weight: 1, fillColor: fails ? FAILING : "#fff", fillOpacity: 1 };
    L.circleMarker(point, { ...look, bubblingMouseEvents: false })
      .bindTooltip(() => element("span", "", consumerTitle(net, i)))
      .on("click", () => choose("consumers", net, i, false))
      .addTo(markerLayer);
  }
}

// A source fails by its own probability, or with its system when the load exceeds the capacity.
function sourceFaults(state, name) {
  const own = ofState(OUTCOME.sources, state).find((row) => row.source === name);
  return [
    ...(own && !own.meets_norm ? [`${WORDS.measures.probability} ${number(own.probability, 4)} — ${WORDS.below_norm}`] : []),
    ...(statusOf(state, "capacity") === "failed" ? [WORDS.overloaded] : []),
  ];
}

function markPlant(state) {
  const { net } = state;
  for (const [kind, name, node] of net.stations) {
    symbol(net.points[node], kind, `${WORDS[kind]}: ${name}`, () => choose("nodes", net, node, false));
  }
  for (const [name, node] of net.sources) {
    const faults = sourceFaults(state, name);
    const title = [`${WORDS.source}: ${name}`, ...faults].join("; ");
    symbol(net.points[node], faults.length ? "source failed" : "source", title, () => choose("systems", net, 0, false));
  }
}

// The failing systems are named first, and a name that would cover another waits for a closer view.
function nameSystems(states) {
  const taken = [];
  const fails = (state) => statusOf(state, "overall") === "failed";
  for (const state of [...states].sort((a, b) => fails(b) - fails(a))) {
    const { net } = state;
    const point = net.points[net.sources[0]?.[1] ?? 0];
    const at = map.latLngToContainerPoint(point);
    const half = Math.min(4.5 * net.system.length + 8, 110);
    const box = L.bounds([at.x - half, at.y - 34], [at.x + half, at.y - 10]);
    if (!map.getBounds().contains(point) || taken.some((other) => other.intersects(box))) continue;
    taken.push(box);
    const html = element("span", statusOf(state, "overall") || "", net.system);
    L.marker(point, { icon: L.divIcon({ className: "system-name", iconSize: [0, 0], html }), keyboard: false })
      .on("click", () => choose("systems", net, 0, true))
      .addTo(markerLayer);
  }
}

function drawMarkers() {
  const states = shownStates();
  markerLayer.clearLayers();
  markConsumers(states);
  states.forEach(markPlant);
  nameSystems(states);
}

{
  const kinds = new Set(DATA.networks.flatMap((net) => net.stations.map(([kind]) => kind)));
  const keys = { source: WORDS.source, "source failed": WORDS.failing_source };
  for (const kind of kinds) keys[kind] = WORDS[kind];
  if (DATA.networks.some((net) => net.consumers.length)) {
    Object.assign(keys, { consumer: WORDS.consumer, "consumer failed": WORDS.failing_consumer });
  }
  const legend = L.control({ position: "bottomright" });
  const entry = ([className, label]) => element("div", "", element("i", `symbol ${className}`), label);
  legend.onAdd = () => element("div", "symbols", ...Object.entries(keys).map(entry));
  legend.addTo(map);
}

if (DATA.inMetres) {
  const span = (points) => Math.hypot(...Object.values(L.bounds(points).getSize()));
  const ratio = span(DATA.networks.flatMap((net) => net.places)) / span(DATA.networks.flatMap((net) => net.points.map((p) => [p.lng, p.lat])));
  map.distance = (from, to) => ratio * L.CRS.Simple.distance(from, to);
  const Scale = L.Control.Scale.extend({
    _updateScale(bar, text, share) {
      L.Control.Scale.prototype._updateScale.call(this, bar, text.replace("km", WORDS.km).replace("m", WORDS.m), share);
    },
  });
  new Scale({ imperial: false, maxWidth: 160 }).addTo(map);
}
