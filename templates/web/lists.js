
// The lists beside the map: each system's verdict, the variants of development and the jobs.

const MOST_UNFOLDED = 8;
const entry = (clicked, title, note, status, warning) =>
  button(clicked, element("span", "", title, element("small", "", note), warning ? element("small", "check-first", warning) : ""), status ? badge(status) : "");

function verdictList(systems, open) {
  const line = (card) => {
    const { name, grade } = DATA.systems[card.system];
    const note = [card.unmet, `${WORDS.data_grade.toLowerCase()} ${grade}`].filter(Boolean).join("; ");
    return entry(() => open({ kind: "systems", card }), name, note, card.status);
  };
  // A long list is folded after its worst systems, so that the variants and the jobs stay in sight.
  const rest = systems.slice(MOST_UNFOLDED);
  const folded = element("details", "", element("summary", "", `${WORDS.more} ${rest.length}`), ...rest.map(line));
  return [...systems.slice(0, MOST_UNFOLDED).map(line), ...(rest.length ? [folded] : [])];
}

// `system` is the name of the one system that is shown, or blank for all.
function listsOf(view, system, { open, showScenario }) {
  const isShown = (name) => !system || name === system;
  const variants = DATA.variants.filter((line) => line.year === view.year && line.system === system);
  const job = (card) => entry(() => open({ kind: "jobs", card }), card.title, card.note, "", card.checkFirst && WORDS.check_first);
  const jobs = (cards) => listed(cards.filter((card) => isShown(card.system)), job);
  const lists = [
    ["verdict", WORDS.verdict, verdictList(view.systems.filter((card) => isShown(DATA.systems[card.system].name)), open)],
    ["jobs", WORDS.jobs, jobs(DATA.jobs)],
    ["measures", WORDS.own_measures, jobs(DATA.measures[view.scenario] ?? DATA.measures.measures)],
    ["variants", `${WORDS.variants}, ${view.year}`, variants.map((line) => entry(() => showScenario(line.scenario), line.title, line.note, line.status))],
  ];
  return lists.filter(([, , entries]) => entries.length).map(([name, title, entries]) => element("div", name, heading(title), ...entries));
}
