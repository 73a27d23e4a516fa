"use strict";
// Trying measures on the report's map. A card gets buttons that add them, and the server says what comes of them.

const trying = byId("trying");
const GAIN = "#00b7eb";
const storedAs = `tried ${location.pathname}`;
let tried = JSON.parse(sessionStorage.getItem(storedAs)) ?? [];
let start = null; // the node at which a route or a link begins
let latest = 0;
let typedName = "";

function showTried() {
  const size = (measure, name, label) => {
    const input = Object.assign(element("input", ""), { value: measure[name] ?? "", size: 4 });
    input.addEventListener("input", () => keepTried((measure[name] = input.value)));
    return element("label", "", label, input);
  };
  const line = (measure) => {
    const away = button(() => change(tried.filter((other) => other !== measure)), "✕");
    const sizes = measure.action === "link" ? [element("small", "", size(measure, "length_m", "длина, м "), size(measure, "diameter_m", "Ду, мм "))] : [];
    return element("li", "", element("span", "", measure.label, ...sizes), Object.assign(away, { type: "button", className: "quiet", title: "Убрать" }));
  };
  byId("tried").replaceChildren(...tried.map(line), ...(start ? [element("li", "hint", `От узла ${start.name}: теперь щёлкните по другому концу.`)] : []));
  byId("trial-hint").hidden = tried.length > 0 || Boolean(start);
  keepTried();
}

function keepTried() {
  sessionStorage.setItem(storedAs, (trying.elements.measures.value = JSON.stringify(tried)));
}

function forgetOutcome() {
  latest++;
  byId("tried-out").replaceChildren();
}

function change(measures) {
  [tried, start] = [measures, null];
  showTried();
  keepTrail(0);
  forgetOutcome();
  const isWhole = tried.every(({ action, length_m, diameter_m }) => action !== "link" || (length_m && diameter_m));
  if (isWhole) return compute();
  byId("tried-out").replaceChildren(element("p", "hint", "Укажите длину и диаметр перемычки и нажмите «Рассчитать»."));
  [...byId("tried").querySelectorAll("input")].find((input) => !input.value).focus();
}

function markOutcome({ gain, lose, sections }) {
  const found = (kind, names, place) => {
    const wanted = new Set(names.map((pair) => pair.join("\n")));
    const isWanted = (net, row) => wanted.has(`${DATA.systems[net[kind].system[row]].name}\n${net[kind].name[row]}`);
    return networksOf(currentView().systems).flatMap((net) => rowsOf(net[kind]).filter((row) => isWanted(net, row)).map((row) => place(net, row)));
  };
  map.mark([
    { colour: MARKS.chosen, lines: [...found("sections", sections, lineOf), ...tried.map(({ line }) => line).filter(Boolean)] },
    { colour: GAIN, dots: found("consumers", gain, homeOf) },
    { colour: MARKS.cut_off, dots: found("consumers", lose, homeOf) },
  ]);
}

async function compute() {
  const own = ++latest;
  const isAsked = tried.length > 0 || trying.elements.budget.value.trim();
  byId("tried-out").replaceChildren(isAsked ? element("p", "hint", "Идёт расчёт…") : "");
  if (!isAsked) return;
  const answer = await ask(trying.action, new FormData(trying), (lines) => {
    if (own === latest) byId("tried-out").replaceChildren(element("div", "box error", ...lines.map((line) => element("p", "", line))));
  });
  const outcome = await answer?.json();
  if (!outcome || own !== latest) return;
  byId("tried-out").innerHTML = outcome.html;
  const name = byId("keep").elements.name;
  if (name) Object.assign(name, { value: typedName, oninput: () => (typedName = name.value) });
  byId("year").value = trying.elements.horizon.value;
  showScenario("measures");
  markOutcome(outcome);
}

// What can be tried on a thing: each is a button's label, and what a click does.
function offers({ kind, net, row, card }) {
  const system = systemOf({ kind, net, row, card });
  const add = (text, action, label, cells) => [text, () => change([...tried, { action, system, label: `${WORDS.action[action]}: ${label}`, ...cells }])];
  net ??= DATA.networks[card.network];
  const atNode = (node) => {
    const here = { name: net.nodes.name[node], system: DATA.systems[net.nodes.system[node]].name, point: net.nodes.point[node] };
    if (!start) return [[`Трасса или перемычка от ${here.name}…`, () => ((start = here), showTried(), keepTrail(0), map.mark([{ colour: MARKS.chosen, halos: [here.point] }]))]];
    if (start.name === here.name && start.system === here.system) return [];
    const [ends, name] = [{ system: start.system, from_node: start.name, to_node: here.name }, `${start.name} – ${here.name}`];
    const length_m = DATA.metresPerUnit ? Math.round(DATA.metresPerUnit * L.point(start.point).distanceTo(here.point)) : "";
    const link = add(`Построить перемычку ${name}`, "link", name, { ...ends, length_m, line: [start.point, here.point], to_system: start.system === here.system ? "" : here.system });
    return start.system === here.system ? [add(`Переложить трассу ${name}`, "relay", name, ends), link] : [link];
  };
  if (kind === "sections") {
    const [name, cells] = [endsOf(net, row).join(" – "), { section: net.sections.name[row] }];
    const own = [add("Переложить участок", "relay", name, cells), add("Проложить резервный трубопровод", "duplicate", name, cells)];
    return [...(start ? [] : own), ...net.sections.ends[row].flatMap(atNode)];
  }
  if (kind === "consumers") return [add("Поставить местный резервный источник", "local_reserve", net.consumers.title[row], { consumer: net.consumers.name[row] }), ...atNode(net.consumers.node[row])];
  if (kind === "nodes") return atNode(row);
  const ofSource = (source) => [
    add(`Закрыть источник «${source}»`, "close_source", source, { source }),
    ...["backup_power", "backup_water", "backup_fuel"].map((action) => add(`${source}: ${WORDS.action[action]}`, action, source, { source })),
  ];
  if (kind !== "systems") return [];
  const outlets = new Set(card.symbols.filter(([look]) => look.startsWith("source")).map(([, , node]) => node));
  return [...(start ? [] : (DATA.sources[system] ?? []).flatMap(ofSource)), ...[...outlets].flatMap(atNode)];
}

document.addEventListener("shown", ({ detail: thing }) => {
  const buttons = offers(thing).map(([text, clicked]) => button(clicked, text));
  if (buttons.length) byId("details").prepend(element("div", "offers", heading("Попробовать"), ...buttons));
});
trying.addEventListener("submit", (event) => (event.preventDefault(), compute()));
trying.addEventListener("input", forgetOutcome);
byId("clear").addEventListener("click", () => ((trying.elements.budget.value = ""), change([])));
document.addEventListener("sent", ({ detail: form }) => {
  if (form.id !== "keep") return;
  sessionStorage.removeItem(storedAs);
  kept.put("view", [form.elements.horizon.value, form.elements.name ? `variant:${form.elements.name.value.trim()}` : "plan"]);
  trying.reset();
});
showTried();

// What has just been kept is shown in the year on which it was tried.
const keptView = kept.take("view");
if (keptView) {
  byId("year").value = keptView[0];
  showScenario(keptView[1]);
}

// A plan that takes long arrives later.
if (byId("planning")) {
  let isTouched = false;
  for (const kind of ["pointerdown", "keydown", "wheel"]) addEventListener(kind, () => (isTouched = true), { capture: true });
  ask(byId("planning").dataset.source).then((answer) => {
    if (answer && isTouched) byId("planning").replaceChildren(button(() => location.reload(), "Работы подобраны: показать"));
    else if (answer) kept.put("view", keptView), location.reload();
  });
}
