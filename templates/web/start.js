
// The page itself: its controls, the open card, and the first view.

const MOST_FOUND = 20;
const map = new NetworkMap(byId("map"), { picked: (thing) => openCard(thing, false), titleOf });
const cards = new Cards(openCard);
let trail = []; // the things that were opened one from another; the last is shown

const currentView = () => DATA.views.find((view) => view.scenario === byId("scenario").value && String(view.year) === byId("year").value) ?? { systems: [] };

// The chosen system, with those that are joined to it.
function shownSystems() {
  const { systems } = currentView();
  const chosen = systems.find((card) => DATA.systems[card.system].name === byId("system").value);
  return byId("system").value ? systems.filter((card) => card.network === chosen?.network) : systems;
}

// The same thing in the year and the scenario that are now shown, if it exists there.
function nowShown(thing) {
  const { kind, net: earlier, row } = thing;
  if (kind === "jobs") return thing;
  const card = shownSystems().find((one) => DATA.systems[one.system].name === systemOf(thing));
  if (!card || kind === "systems") return card && { kind, card };
  const net = DATA.networks[card.network];
  const found = net[kind].name.findIndex((name, at) => name === earlier[kind].name[row] && net[kind].system[at] === card.system);
  return found < 0 ? undefined : { kind, net, row: found };
}

function showCard(zoom) {
  const chosen = trail.at(-1);
  const thing = chosen && nowShown(chosen);
  const { content, marks, points } = thing ? cards.of(thing) : { content: [WORDS.absent], marks: [], points: [] };
  byId("card").hidden = !chosen;
  byId("back").hidden = trail.length < 2;
  byId("title").textContent = chosen ? titleOf(thing ?? chosen) : "";
  byId("details").replaceChildren(...content);
  byId("details").scrollTop = 0;
  map.mark(marks);
  if (thing) document.dispatchEvent(new CustomEvent("shown", { detail: thing })); // for a page that adds to the card
  if (!zoom || !points.length) return;
  // With its surroundings, or one short section would fill the map.
  const system = shownSystems().find((card) => DATA.systems[card.system].name === systemOf(thing));
  const whole = L.latLngBounds(system ? pointsOf(system) : points);
  map.fit(points, L.CRS.Simple.distance(whole.getNorthEast(), whole.getSouthWest()) / 12 || 1);
}

function refresh() {
  const scene = sceneOf(shownSystems(), byId("measure").value);
  map.draw(scene);
  byId("keys").replaceChildren(...legendOf(scene, byId("measure").value));
  byId("outcome").replaceChildren(...listsOf(currentView(), byId("system").value, { open: openCard, showScenario }));
  showCard(false);
}

function showWhole() {
  refresh();
  map.fit(shownSystems().flatMap(pointsOf));
}

function showScenario(scenario) {
  if (DATA.scenarios.some(([name]) => name === scenario)) byId("scenario").value = scenario;
  refresh();
}

// A click on the map starts a new trail and leaves the map where it is. A link also brings its thing into view.
function openCard(thing, isLink = true) {
  trail = isLink ? [...trail, thing] : [thing];
  byId("found").replaceChildren();
  if (thing.kind === "jobs") {
    if (!thing.card.years.includes(Number(byId("year").value))) byId("year").value = thing.card.years[0];
    showScenario(thing.card.scenario);
  } else if (!nowShown(thing)) {
    byId("system").value = "";
    refresh();
  }
  showCard(isLink);
  byId("card").scrollIntoView({ block: "nearest" });
}

function keepTrail(length) {
  trail = trail.slice(0, length);
  showCard(true);
}

function showFound() {
  const text = byId("search").value.trim();
  const line = (thing) => entry(() => openCard(thing), titleOf(thing), DATA.systems.length > 1 ? systemOf(thing) : "");
  const lines = text ? search(text, currentView().systems).slice(0, MOST_FOUND).map(line) : [];
  byId("found").replaceChildren(...(lines.length || !text ? lines : [element("p", "", WORDS.nothing_found)]));
}

function offer(id, options, changed = refresh) {
  byId(id).append(...options.map(([value, label = value]) => new Option(label, value)));
  byId(id).addEventListener("change", changed);
}

offer("system", [["", WORDS.all_systems], ...DATA.systems.map(({ name }) => [name])], showWhole);
offer("scenario", DATA.scenarios);
offer("year", [...new Set(DATA.views.map((view) => view.year))].sort().map((year) => [year]));
offer("measure", Object.keys(DATA.legends).map((name) => [name, WORDS.measures[name]]));
byId("search").addEventListener("input", showFound);
byId("search").addEventListener("keydown", (event) => event.key === "Enter" && byId("found").querySelector("button")?.click());
byId("back").addEventListener("click", () => keepTrail(-1));
byId("close").addEventListener("click", () => keepTrail(0));
document.addEventListener("keydown", (event) => event.key === "Escape" && keepTrail(0));
if (DATA.metresPerUnit) map.addScale(DATA.metresPerUnit, WORDS);
showWhole();
