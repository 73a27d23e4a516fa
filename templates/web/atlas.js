
// The page's data, which report/web/atlas.py describes, and how a view of the town is drawn.
// A thing is {kind, net, row}: a row of a network's sections, nodes or consumers. A system or a job is {kind, card}.

const DATA = JSON.parse(document.getElementById("data").textContent);
const WORDS = DATA.words;
const COLOURS = ["#a50f15", "#f0662b", "#d4a800", "#4aa3c7", "#1f4e9c"];
const FAILING = "#d7191c";
const byId = (id) => document.getElementById(id);

for (const table of DATA.networks.flatMap(Object.values)) {
  for (const name in table) table[name] = DATA.columns[table[name]];
}

const rowsOf = (table) => [...table.name.keys()];
const lineOf = (net, section) => net.sections.ends[section].map((node) => net.nodes.point[node]);
const homeOf = (net, consumer) => net.nodes.point[net.consumers.node[consumer]];
const spotOf = (net, consumer) => net.nodes.spot[net.consumers.node[consumer]];
const endsOf = (net, section) => net.sections.ends[section].map((node) => net.nodes.name[node]);
const networksOf = (systems) => [...new Set(systems.map((card) => DATA.networks[card.network]))];
const pointsOf = (card) => DATA.networks[card.network].nodes.point.filter((_, node) => DATA.networks[card.network].nodes.system[node] === card.system);
const standingAt = (net, node) => rowsOf(net.consumers).filter((consumer) => spotOf(net, consumer) === net.nodes.spot[node]);
const systemOf = ({ kind, net, row, card }) => (kind === "jobs" ? card.system : DATA.systems[card ? card.system : net[kind].system[row]].name);

function titleOf(thing) {
  const { kind, net, row, card } = thing;
  if (kind === "jobs") return card.title;
  if (kind === "systems") return systemOf(thing);
  if (kind === "sections") return `${WORDS.section} ${net.sections.name[row]} (${endsOf(net, row).join(" – ")})`;
  return kind === "nodes" ? `${WORDS.node} ${net.nodes.name[row]}` : net.consumers.title[row];
}

// Consumers that stand at one spot share a dot, and a click on it opens their node.
function dotsOf(net) {
  const spots = new Map();
  for (const row of rowsOf(net.consumers)) {
    const shared = spots.get(spotOf(net, row));
    const urgent = Boolean(net.consumers.whyFails[row] || shared?.urgent);
    const target = shared ? { kind: "nodes", net, row: net.consumers.node[row] } : { kind: "consumers", net, row };
    spots.set(spotOf(net, row), { point: homeOf(net, row), colour: urgent ? FAILING : "#fff", urgent, target });
  }
  return [...spots.values()];
}

// Some systems' cards, and what to colour their sections by, as a scene for a NetworkMap.
function sceneOf(systems, measure) {
  const networks = networksOf(systems);
  const lines = (net) =>
    net.sections[`${measure}Colour`].map((rank, row) => ({ ends: lineOf(net, row), colour: COLOURS[rank], target: { kind: "sections", net, row } }));
  const symbols = (card) =>
    card.symbols.map(([className, title, row]) => {
      const net = DATA.networks[card.network];
      const target = className.startsWith("source") ? { kind: "systems", card } : { kind: "nodes", net, row };
      return { point: net.nodes.point[row], className, title, target };
    });
  // A name stands at its system's source. One that has none left is named in its midst, and gives way to the others.
  const sourceOf = (card) => symbols(card).find(({ className }) => className.startsWith("source"));
  const name = (card) => {
    const [target, points] = [{ kind: "systems", card }, pointsOf(card)];
    const midst = [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
    const title = titleOf(target) + (sourceOf(card) ? "" : ` (${WORDS.no_source})`);
    return { point: sourceOf(card)?.point ?? midst, className: card.status, title, target };
  };
  const names = [...systems.filter(sourceOf), ...systems.filter((card) => !sourceOf(card))].map(name);
  return { colours: COLOURS, lines: networks.flatMap(lines), dots: networks.flatMap(dotsOf), symbols: systems.flatMap(symbols), names };
}

function legendOf(scene, measure) {
  const kinds = new Set(scene.symbols.map(({ className }) => className));
  const symbols = { source: WORDS.source, "source failed": WORDS.failing_source, pump: WORDS.pump, substation: WORDS.substation };
  const dots = [["#fff", WORDS.consumer], [FAILING, WORDS.failing_consumer]].filter(([colour]) => scene.dots.some((dot) => dot.colour === colour));
  return [
    ...DATA.legends[measure].map((label, rank) => element("span", "", swatch(COLOURS[rank]), label)),
    ...Object.keys(symbols).filter((kind) => kinds.has(kind)).map((kind) => element("span", "", element("i", `symbol ${kind}`), symbols[kind])),
    ...dots.map(([colour, label]) => element("span", "", swatch(colour, "dot"), label)),
    DATA.isDiagram ? WORDS.drawn : "",
  ];
}
