
// The side panel: the search, and what is known of the chosen consumer, section or node.

const MOST_LISTED = 200;
let chosen = null; // { kind, system, name }, which outlives a change of year or scenario

const fact = (label, value, failing) => element("p", failing ? "fact failing" : "fact", label, element("b", "", value));
const heading = (text) => element("h4", "", text);
const consumerTitle = (net, i) => (net.names[i] ? `${net.consumers[i]}: ${net.names[i]}` : net.consumers[i]);
const sectionTitle = (net, s) => `${net.sections[s]} (${net.ends[s].map((node) => net.nodes[node]).join(" – ")})`;

function link(text, kind, net, index) {
  const button = element("button", "", text);
  button.addEventListener("click", () => choose(kind, net, index, true));
  return button;
}

function limited(items, show) {
  const rest = items.length - MOST_LISTED;
  return [...items.slice(0, MOST_LISTED).map(show), rest > 0 ? element("p", "", `${WORDS.more} ${rest}`) : ""];
}

function indicators(columns, index) {
  return Object.entries(columns).map(([name, values]) =>
    fact(WORDS[name], number(values[index] / MILLION), values[index] < Math.round(DATA.norms[name] * MILLION)),
  );
}

function route(net, end) {
  const sections = [];
  for (let node = end; net.cameBy[node] >= 0; ) {
    const section = net.cameBy[node];
    sections.unshift(section);
    node = net.ends[section][0] + net.ends[section][1] - node;
  }
  highlight(net, sections, "#b9e6a8", 13);
  markNodes(net, [end], "#14752c", 7);
  const length = sections.reduce((sum, section) => sum + net.length[section], 0);
  return {
    points: [net.points[end], ...sections.flatMap((section) => line(net, section))],
    content: [
      heading(WORDS.route),
      fact(WORDS.route_length, number(length, 0)),
      fact(WORDS.route_sections, sections.length),
      ...limited(sections, (section) => link(sectionTitle(net, section), "sections", net, section)),
    ],
  };
}

function showNode(state, node) {
  const { points, content } = route(state.net, node);
  return { points, content: [element("h3", "", `${WORDS.node} ${state.net.nodes[node]}`), ...indicators(state.atNodes, node), ...content] };
}

function showConsumer(state, i) {
  const { net } = state;
  const { points, content } = route(net, net.homes[i]);
  const heaviest = state.heaviest[i].filter((section) => section >= 0);
  highlight(net, heaviest, "#f3a6e8", 13);
  const shares = heaviest.map((s, rank) => link(`${state.shares[i][rank]} % — ${sectionTitle(net, s)}`, "sections", net, s));
  return {
    points,
    content: [
      element("h3", "", `${WORDS.consumer} ${consumerTitle(net, i)}`),
      fact(WORDS.node, net.nodes[net.homes[i]]),
      fact(WORDS.load, number(net.load[i], 4)),
      ...indicators(state.atConsumers, i),
      heading(WORDS.heaviest),
      ...(shares.length ? shares : [element("p", "", WORDS.no_heaviest)]),
      ...content,
    ],
  };
}

// Each consumer's supply, in per cent, while a section is down. An effect holds for all that hangs from its node.
function supplies(net, section) {
  const percent = new Map();
  const first = net.firstEffect[section];
  for (let k = first; k < first + net.effectCount[section]; k++) percent.set(net.effectNode[k], net.effectPercent[k]);
  return net.homes.map((node) => {
    while (node >= 0 && !percent.has(node)) node = net.parent[node];
    return percent.get(node);
  });
}

function showSection(state, s) {
  const { net } = state;
  const supply = supplies(net, s);
  const consumers = [...supply.keys()];
  const cut = consumers.filter((i) => supply[i] === 0);
  const reduced = consumers.filter((i) => supply[i] > 0).sort((i, j) => supply[i] - supply[j]);
  const valves = (net.closing[net.group[s]] || []).map((valve) => net.valves[valve]);
  highlight(net, [...net.group.keys()].filter((other) => net.group[other] === net.group[s]), "#c9ccd1", 13);
  highlight(net, [s], "#f3a6e8", 13);
  markNodes(net, reduced.map((i) => net.homes[i]), "#f0a000", 4);
  markNodes(net, cut.map((i) => net.homes[i]), "#d00000", 5);
  markNodes(net, valves.map(([, node]) => node), "#7a1fa2", 7);
  const group = (title, members, text) =>
    members.length
      ? [
          heading(`${title}: ${members.length}`),
          fact(WORDS.load, number(members.reduce((sum, i) => sum + net.load[i], 0), 4)),
          ...limited(members, (i) => link(text(i), "consumers", net, i)),
        ]
      : [];
  return {
    points: [...line(net, s), ...cut.map((i) => net.points[net.homes[i]]), ...valves.map(([, node]) => net.points[node])],
    content: [
      element("h3", "", `${WORDS.section} ${sectionTitle(net, s)}`),
      fact(WORDS.length, number(net.length[s])),
      fact(WORDS.diameter, number(net.diameter[s])),
      fact(WORDS.age, number(state.age[s])),
      fact(WORDS.failures, number(state.failures[s])),
      fact(WORDS.repair, number(state.repair[s])),
      heading(WORDS.valves),
      ...(valves.length ? limited(valves, ([name, node]) => fact(name, net.nodes[node])) : [element("p", "", WORDS.no_valves)]),
      ...group(WORDS.cut_off, cut, (i) => consumerTitle(net, i)),
      ...group(WORDS.reduced, reduced, (i) => `${supply[i]} % — ${consumerTitle(net, i)}`),
      cut.length + reduced.length ? "" : heading(WORDS.nobody),
    ],
  };
}

const SHOW = { consumers: showConsumer, sections: showSection, nodes: showNode, systems: showSystem };

function showChosen(zoom) {
  chosenLayer.clearLayers();
  const state = chosen && shownStates().find(({ net }) => net.system === chosen.system);
  const index = state ? state.net[chosen.kind].indexOf(chosen.name) : -1;
  if (index < 0) {
    byId("details").replaceChildren(element("p", "", chosen ? WORDS.absent : WORDS.hint));
    return;
  }
  const { points, content } = SHOW[chosen.kind](state, index);
  byId("details").replaceChildren(content[0], fact(WORDS.system, chosen.system), ...content.slice(1));
  if (zoom) fit(points);
}

function choose(kind, net, index, zoom) {
  chosen = { kind, system: net.system, name: net[kind][index] };
  byId("found").replaceChildren();
  showChosen(zoom);
}

function search() {
  const fold = (text) => text.toLowerCase().replaceAll("ё", "е");
  const query = fold(byId("search").value.trim());
  const found = [];
  for (const { net } of query ? shownStates() : []) {
    const look = (kind, word, title) =>
      net[kind].forEach((name, index) => {
        const text = title(index);
        const exact = fold(name) === query || (kind === "consumers" && fold(net.names[index]) === query);
        if (fold(text).includes(query)) found.push({ exact, label: `${word} ${text}`, kind, net, index });
      });
    look("consumers", WORDS.consumer, (i) => consumerTitle(net, i));
    look("sections", WORDS.section, (s) => net.sections[s]);
    look("nodes", WORDS.node, (node) => net.nodes[node]);
  }
  const best = found.sort((a, b) => b.exact - a.exact).slice(0, 20);
  const links = best.map(({ label, kind, net, index }) => link(label, kind, net, index));
  byId("found").replaceChildren(...(links.length || !query ? links : [element("p", "", WORDS.nothing_found)]));
}
