
// The card of each kind of thing: its content, and the marks that it puts on the map.
// A card asks its page for one thing, `open(thing)`, which follows a link.

const MOST_LISTED = 100;
const SIGNS = { met: "✓", failed: "✕", uncertain: "?", not_assessed: "–" };
const MARKS = { chosen: "#ffe14d", shut_with: "#c9ccd1", cut_off: "#b000d0", reduced: "#00a08a", valves: "#6b3d10", route: "#b9e6a8", heaviest: "#f3a6e8" };

const badge = (status) => element("span", `badge ${status}`, `${SIGNS[status]} ${WORDS.status[status]}`);
const heading = (text) => element("h4", "", text);
const fact = (label, text, fails) => (text ? element("p", fails ? "fact failing" : "fact", element("span", "", label), element("b", "", text)) : "");
const mark = (name, shapes) => ({ colour: MARKS[name], label: WORDS.marks[name], ...shapes });

function button(clicked, ...children) {
  const made = element("button", "", ...children);
  made.addEventListener("click", clicked);
  return made;
}

// A long list is shown a part at a time.
function listed(items, show) {
  const rest = items.slice(MOST_LISTED);
  const more = button(() => more.replaceWith(...listed(rest, show)), `${WORDS.more} ${rest.length}…`);
  return [...items.slice(0, MOST_LISTED).map(show), ...(rest.length ? [more] : [])];
}

class Cards {
  constructor(open) {
    this.open = open;
  }

  link(thing, before = "") {
    const made = button(() => this.open(thing), before + titleOf(thing));
    if (thing.kind === "consumers" && thing.net.consumers.whyFails[thing.row]) made.className = "at-risk";
    return made;
  }

  list(name, title, net, kind, rows, before = () => "") {
    const links = listed(rows, (row) => this.link({ kind, net, row }, before(row)));
    return rows.length ? element("div", name, ...[title].flat(), ...links) : "";
  }

  indicators(table, row) {
    const label = (name) => `${WORDS[name]} (${WORDS.norm.toLowerCase()}\u00a0${DATA.norms[name]})`;
    return Object.keys(DATA.norms).map((name) => fact(label(name), table[name][row], table[`${name}Fails`][row]));
  }

  route(net, end) {
    const sections = [];
    for (let node = end; net.nodes.cameBy[node] >= 0; ) {
      sections.unshift(net.nodes.cameBy[node]);
      node = net.sections.ends[sections[0]].find((other) => other !== node);
    }
    return {
      content: this.list("route", [heading(WORDS.route), fact(WORDS.route_length, net.nodes.distance[end])], net, "sections", sections),
      marks: [mark("route", { lines: sections.map((section) => lineOf(net, section)) }), mark("chosen", { halos: [net.nodes.point[end]] })],
    };
  }

  nodes({ net, row }) {
    const { content, marks } = this.route(net, row);
    const here = standingAt(net, row);
    const consumers = this.list("here", heading(`${WORDS.consumers_here}: ${here.length}`), net, "consumers", here);
    return { marks, content: [...this.indicators(net.nodes, row), consumers, content] };
  }

  consumers({ net, row }) {
    const own = net.consumers;
    const { content, marks } = this.route(net, own.node[row]);
    const count = net.sections.name.length; // the elements are the sections, and after them the valves and the stations
    const heaviest = own.heaviest[row].filter((number) => number >= 0);
    const shares = heaviest.map((number, rank) => {
      const share = `${own.shares[row][rank]} % — `;
      if (number < count) return this.link({ kind: "sections", net, row: number }, share);
      return button(() => this.open({ kind: "nodes", net, row: net.elements.node[number - count] }), share + net.elements.title[number - count]);
    });
    const lines = heaviest.filter((number) => number < count).map((section) => lineOf(net, section));
    const halos = heaviest.filter((number) => number >= count).map((number) => net.nodes.point[net.elements.node[number - count]]);
    return {
      marks: [marks[0], mark("heaviest", { lines, halos }), marks[1]],
      content: [
        element("p", "check", WORDS.verdict, own.whyFails[row] ? badge("failed") : element("span", "badge", WORDS.no_fault)),
        own.whyFails[row] && element("p", "why failing", own.whyFails[row]),
        ...this.indicators(own, row),
        fact(WORDS.consumer_id, own.name[row]),
        fact(WORDS.node, net.nodes.name[own.node[row]]),
        fact(WORDS.load, own.load[row]),
        fact(WORDS.category, own.category[row]),
        fact(WORDS.longest_cut, own.longestCut[row]),
        element("div", "heaviest", heading(WORDS.heaviest), ...(shares.length ? shares : [WORDS.no_heaviest])),
        content,
      ],
    };
  }

  sections({ net, row }) {
    const own = net.sections;
    const runs = net.outages.runs[own.outage[row]];
    const percent = new Map();
    for (let at = 0; at < runs.length; at += 3) {
      for (const consumer of net.outages.order.slice(runs[at], runs[at + 1])) percent.set(consumer, runs[at + 2]);
    }
    const [cut, reduced] = [true, false].map((isCut) => [...percent.keys()].filter((consumer) => (percent.get(consumer) === 0) === isCut));
    const valves = net.groups.valves[own.group[row]] || [];
    const others = rowsOf(own).filter((other) => other !== row);
    const shut = others.filter((other) => own.group[other] === own.group[row]);
    const beside = others.filter((other) => own.ends[other].every((node) => own.ends[row].includes(node)));
    const homes = (consumers) => consumers.map((consumer) => homeOf(net, consumer));
    const totals = (word, count, load) => [heading(`${word}: ${count[row]}`), fact(WORDS.load, load[row])];
    const valve = (number) => fact(net.valves.name[number], net.nodes.name[net.valves.node[number]]);
    return {
      marks: [
        mark("shut_with", { lines: shut.map((other) => lineOf(net, other)) }),
        mark("chosen", { lines: [lineOf(net, row)] }),
        mark("valves", { dots: valves.map((number) => net.nodes.point[net.valves.node[number]]) }),
        mark("reduced", { dots: homes(reduced) }),
        mark("cut_off", { dots: homes(cut) }),
      ],
      content: [
        ...["length", "du", "laid", "age", "failures", "repair"].map((name) => fact(WORDS[name], own[name][row])),
        fact(WORDS.laying_kind, own.laying[row]),
        this.list("beside", heading(WORDS.beside), net, "sections", beside),
        this.list("cut", totals(WORDS.cut_off, own.cutCount, own.cutLoad), net, "consumers", cut),
        this.list("reduced", totals(WORDS.reduced, own.reducedCount, own.reducedLoad), net, "consumers", reduced, (one) => `${percent.get(one)} % — `),
        percent.size || !net.consumers.name.length ? "" : heading(WORDS.nobody),
        element("div", "valves", heading(WORDS.valves), ...(valves.length ? listed(valves, valve) : [WORDS.no_valves])),
      ],
    };
  }

  systems({ card }) {
    const { grade, reasons = [] } = DATA.systems[card.system];
    const check = ([name, status, figures]) => element("p", "check", element("span", "", WORDS.check[name], element("small", "", figures)), badge(status));
    return {
      marks: [],
      points: pointsOf(card),
      content: [
        element("p", "check", element("b", "", WORDS.verdict), badge(card.status)),
        fact(WORDS.data_grade, grade),
        element("ul", "reasons", ...reasons.map((reason) => element("li", "", reason))),
        ...card.checks.map(check),
        ...card.symbols.filter(([kind]) => kind.endsWith("failed")).map(([, title]) => element("p", "failing", title)),
        this.list("failing-consumers", heading(`${WORDS.at_risk}: ${card.atRisk.length}`), DATA.networks[card.network], "consumers", card.atRisk),
      ],
    };
  }

  jobs({ card }) {
    return {
      marks: [mark("chosen", { lines: card.lines, halos: card.points })],
      content: [
        ...card.facts.map(([label, text]) => fact(label, text)),
        card.reason ? element("p", "remark", card.reason) : "",
        card.checkFirst ? element("p", "remark check-first", card.checkFirst) : "",
      ],
    };
  }

  // The whole card, with a key to its marks, and the `points` to bring into view.
  of(thing) {
    const { content, marks, points } = this[thing.kind](thing);
    const placesOf = ({ lines = [], halos = [], dots = [] }) => [...lines.flat(), ...halos, ...dots];
    const keys = marks.filter((one) => placesOf(one).length).map((one) => element("span", "", swatch(one.colour, one.lines?.length ? "line" : "dot"), one.label));
    const system = thing.kind === "systems" ? "" : fact(WORDS.system, systemOf(thing));
    return { marks, points: points ?? marks.flatMap(placesOf), content: [element("div", "keys", ...keys), system, ...content] };
  }
}
