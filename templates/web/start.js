
// The controls, and the first view.

function refresh() {
  drawNetwork();
  showChosen(false);
  drawLists();
  map.whenReady(drawMarkers);
}

function showWhole() {
  refresh();
  map.invalidateSize(); // the legend has taken its room
  fit(shownStates().flatMap(({ net }) => net.points));
}

function offer(id, values, label, changed = refresh) {
  byId(id).append(...[...new Set(values)].map((value) => new Option(label(value), value)));
  byId(id).addEventListener("change", changed);
}

offer("system", ["", ...DATA.networks.map((net) => net.system)], (name) => name || WORDS.all_systems, showWhole);
offer("scenario", DATA.states.map((state) => state.scenario), (name) => WORDS.scenarios[name]);
offer("year", DATA.states.map((state) => state.year), String);
offer("measure", [...Object.keys(DATA.states[0].atNodes), "age"], (name) => WORDS.measures[name]);
byId("search").addEventListener("input", search);
byId("search").addEventListener("keydown", (event) => event.key === "Enter" && byId("found").querySelector("button")?.click());
map.on("moveend", drawMarkers);
map.on("click", (event) => {
  const hit = sectionAt(event.latlng);
  if (hit) choose("sections", hit.state.net, hit.section, false);
});
showWhole();
