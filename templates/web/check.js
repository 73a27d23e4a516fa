
// The network as it was read, which report/web/check.py describes. A click on an element with `data-finding` shows that finding.

const DATA = JSON.parse(document.getElementById("data").textContent);
const LINES = { stranded: "#d00000", ring: "#1f6fd0", fed: "#7d8791" };
const DOTS = { gap_open: "#d000c0", gap_closed: "#14953c", fault: "#f0a000", consumer: "#fff" };

// The network is scaled to a square of a fixed size. A degree of longitude shrinks with the latitude.
const extent = L.bounds(DATA.sections.length ? DATA.sections.flatMap((section) => section.route) : [[0, 0]]);
const size = Math.max(extent.getSize().x, extent.getSize().y) || 1;
const squeeze = !DATA.schematic && size < 3 && Math.abs(extent.min.y) < 85 ? Math.cos((extent.min.y * Math.PI) / 180) : 1;
const at = ([x, y]) => [(256 * (y - extent.min.y)) / size, (256 * squeeze * (x - extent.min.x)) / size];

// What was clicked is announced as the event `picked`, for a page that can do more than show it.
function showThing(thing) {
  const lines = (thing.route ? [thing] : (thing.sections ?? []).map((number) => DATA.sections[number])).map(({ route }) => route.map(at));
  const halos = thing.point ? [at(thing.point)] : [];
  map.mark([{ colour: "#ffe14d", lines, halos }]);
  return [...lines.flat(), ...halos];
}

const map = new NetworkMap(document.getElementById("map"), {
  titleOf: (thing) => thing.text,
  picked(thing) {
    showThing(thing);
    document.querySelector(`[data-finding="${DATA.findings.indexOf(thing)}"]`)?.scrollIntoView({ block: "center" });
    document.dispatchEvent(new CustomEvent("picked", { detail: thing }));
  },
});
const sources = DATA.sources.map(([text, point]) => ({ point: at(point), className: "source", title: text, target: { text, point } }));
const marked = DATA.findings.filter(({ point }) => point);
map.draw({
  colours: Object.values(LINES),
  lines: DATA.sections.map((section) => ({ ends: section.route.map(at), colour: LINES[section.kind], target: section })),
  dots: [
    ...marked.map((finding) => ({ point: at(finding.point), colour: DOTS[finding.mark], urgent: true, target: finding })),
    ...DATA.consumers.map(([text, point]) => ({ point: at(point), colour: DOTS.consumer, target: { text, point } })),
  ],
  symbols: sources,
  names: sources,
});

document.addEventListener("click", ({ target }) => {
  const finding = DATA.findings[target.closest("button[data-finding]")?.dataset.finding];
  if (finding) map.fit(showThing(finding), 12);
});

const key = (kind, sign) => element("span", "", sign, DATA.words[kind]);
const isDrawn = (kind) => kind === "consumer" || marked.some(({ mark }) => mark === kind);
document.getElementById("legend").append(
  ...Object.keys(LINES).reverse().map((kind) => key(kind, swatch(LINES[kind]))),
  key("source", element("i", "symbol source")),
  ...Object.keys(DOTS).filter(isDrawn).map((kind) => key(kind, swatch(DOTS[kind], "dot"))),
  DATA.sections.length ? (DATA.schematic ? DATA.words.schematic : "") : DATA.words.no_network,
);
map.fit([at([extent.min.x, extent.min.y]), at([extent.max.x, extent.max.y])]);
