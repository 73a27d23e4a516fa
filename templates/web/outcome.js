
// The side panel's lists: each system's verdict, the variants of development and the jobs.

const MARKS = { met: "✓", failed: "✕", uncertain: "?", not_assessed: "–" };
const MOST_UNFOLDED = 8;
const PROBABILITIES = ["source", "network", "system", "availability"];
const badge = (status) => element("span", `badge ${status}`, `${MARKS[status]} ${WORDS.status[status]}`);
const money = (roubles) => `${number(roubles / MILLION, 2)} ${WORDS.millions}`;

function button(clicked, ...children) {
  const made = element("button", "", ...children);
  made.addEventListener("click", clicked);
  return made;
}

function select(id, value) {
  byId(id).value = value;
  byId(id).dispatchEvent(new Event("change"));
}

// A probability is cut and not rounded, so that none is shown at a norm that it fails.
function checkFigures({ check, status, value, norm, count, cause }) {
  if (cause) return cause.split(" ").map((one) => WORDS.cause[one]).join(", ");
  if (value !== undefined && PROBABILITIES.includes(check)) {
    return `${number(Math.floor(value * 1e4 + 1e-6) / 1e4)}, ${WORDS.norm.toLowerCase()} ${number(norm)}`;
  }
  if (check === "capacity" && value !== undefined && norm !== undefined) {
    return WORDS.load_of_capacity.replace("{}", number(value, 2)).replace("{}", number(norm, 2));
  }
  return status === "failed" && count ? `${WORDS.consumers_count}: ${count}` : "";
}

function showSystem(state) {
  const { net } = state;
  const checks = ofState(OUTCOME.checks, state).filter((row) => row.status !== "not_assessed");
  const atRisk = ofState(OUTCOME.atRisk, state).map((row) => net.consumers.indexOf(row.consumer));
  const row = (one) => element("p", "check", element("span", "", WORDS.check[one.check], element("small", "", checkFigures(one))), badge(one.status));
  return {
    points: net.points,
    content: [
      element("h3", "", WORDS.checks),
      ...checks.map(row),
      ...net.sources.flatMap(([name]) => sourceFaults(state, name).map((fault) => element("p", "failing", `${name}: ${fault}`))),
      ...(atRisk.length ? [heading(`${WORDS.at_risk}: ${atRisk.length}`)] : []),
      ...limited(atRisk, (i) => link(consumerTitle(net, i), "consumers", net, i)),
    ],
  };
}

function verdictList(states) {
  const order = ["failed", "uncertain", "met"];
  const judged = states.filter((state) => statusOf(state, "overall"));
  judged.sort((a, b) => order.indexOf(statusOf(a, "overall")) - order.indexOf(statusOf(b, "overall")));
  const entry = (state) => {
    const open = ofState(OUTCOME.checks, state).filter((row) => row.check !== "overall" && order.slice(0, 2).includes(row.status));
    const name = element("span", "", state.net.system, element("small", "", open.map((row) => WORDS.check[row.check]).join("; ")));
    return button(() => choose("systems", state.net, 0, true), name, badge(statusOf(state, "overall")));
  };
  // Many sound systems are folded away, so that the variants and the jobs stay in sight.
  const sound = judged.filter((state) => statusOf(state, "overall") === "met");
  if (sound.length <= MOST_UNFOLDED) return [WORDS.verdict, limited(judged, entry)];
  const folded = element("details", "", element("summary", "", `${WORDS.sound_systems}: ${sound.length}`), ...limited(sound, entry));
  return [WORDS.verdict, [...limited(judged.slice(0, -sound.length), entry), folded]];
}

function variantList(inView) {
  const rows = OUTCOME.variants.filter((row) => String(row.year) === byId("year").value && inView(row));
  const entry = (variant) => {
    const own = rows.filter((row) => row.variant === variant);
    const sum = (column) => own.reduce((total, row) => total + (row[column] || 0), 0);
    const status = ["failed", "uncertain", "met"].find((one) => own.some((row) => row.status === one)) || "not_assessed";
    const cost = sum("unpriced_measures") ? (sum("cost") ? `${WORDS.at_least} ${money(sum("cost"))}` : WORDS.unpriced) : sum("cost") ? money(sum("cost")) : "";
    const facts = element("small", "", `${WORDS.at_risk.toLowerCase()}: ${sum("failing_consumers")}${cost && `; ${cost}`}`);
    const name = element("span", "", own[0].adopted ? `${variant} (${WORDS.adopted})` : variant, facts);
    return button(() => select("scenario", `variant:${variant}`), name, badge(status));
  };
  return [WORDS.variants, [...new Set(rows.map((row) => row.variant))].map(entry)];
}

function jobPlace(job) {
  if (job.from_node) return `${job.from_node} – ${job.to_node}`;
  const net = DATA.networks.find((one) => one.system === job.system && one.consumers.includes(job.consumer));
  return net ? consumerTitle(net, net.consumers.indexOf(job.consumer)) : job.source || job.node || job.sections.join(", ");
}

const jobTitle = (job) => `${job.job ? `№ ${job.job}. ` : ""}${job.year}, ${WORDS.action[job.action]}: ${jobPlace(job)}`;

// What a job takes out of service is found in a state that still has it.
function markJob(job, shown) {
  const own = DATA.states.filter((state) => state.net.system === job.system && state !== shown);
  for (const { net } of shown ? [shown, ...own] : own) {
    const sections = job.sections.map((name) => net.sections.indexOf(name)).filter((s) => s >= 0);
    const nodes = [
      net.nodes.indexOf(job.node),
      net.homes[net.consumers.indexOf(job.consumer)],
      ...net.sources.filter(([name]) => name === job.source).map(([, node]) => node),
    ].filter((node) => node >= 0);
    if (!sections.length && !nodes.length) continue;
    highlight(net, sections, "#7be07b", 15);
    for (const node of nodes) {
      L.circleMarker(net.points[node], { radius: 16, stroke: false, fillColor: "#7be07b", fillOpacity: 1, renderer: underlay }).addTo(chosenLayer);
    }
    return [...sections.flatMap((s) => line(net, s)), ...nodes.map((node) => net.points[node])];
  }
  return [];
}

function showJob(job, scenario) {
  const offered = (id) => [...byId(id).options].map((option) => option.value);
  const years = offered("year").sort();
  chosen = null;
  if (byId("system").value !== job.system) byId("system").value = "";
  if (offered("scenario").includes(scenario)) byId("scenario").value = scenario;
  select("year", Number(byId("year").value) >= job.year ? byId("year").value : years.find((year) => year >= job.year) || years.at(-1));
  const points = markJob(job, shownStates().find(({ net }) => net.system === job.system));
  // With its surroundings, or one short section would fill the map.
  const whole = L.latLngBounds(DATA.networks.find((net) => net.system === job.system)?.points || points);
  const reach = L.CRS.Simple.distance(whole.getNorthEast(), whole.getSouthWest()) / 10;
  fit(points.flatMap(({ lat, lng }) => [L.latLng(lat - reach, lng - reach), L.latLng(lat + reach, lng + reach)]));
  const known = (name, label, text) => (job[name] === undefined ? "" : fact(label, text(job[name])));
  byId("details").replaceChildren(
    element("h3", "", jobTitle(job)),
    fact(WORDS.system, job.system),
    job.sections.length ? fact(WORDS.job_sections, job.sections.join(", ")) : "",
    known("length_m", WORDS.length, (metres) => number(metres, 0)),
    known("diameter_m", WORDS.diameter, number),
    known("cost", WORDS.cost, money),
    known("consumers_helped", WORDS.helped, number),
  );
  byId("details").scrollIntoView({ block: "nearest" });
}

function jobList(title, jobs, scenario) {
  const entry = (job) => {
    const facts = [job.system, job.length_m && `${number(job.length_m, 0)} ${WORDS.m}`, job.cost && money(job.cost)];
    return button(() => showJob(job, scenario), element("span", "", jobTitle(job), element("small", "", facts.filter(Boolean).join("; "))));
  };
  return [title, jobs.map(entry)];
}

function drawLists() {
  const inView = (row) => !byId("system").value || row.system === byId("system").value;
  const scenario = byId("scenario").value in OUTCOME.measures ? byId("scenario").value : "measures";
  const parts = {
    verdict: verdictList(shownStates()),
    variants: variantList(inView),
    jobs: jobList(WORDS.jobs, OUTCOME.jobs.filter(inView), "plan"),
    measures: jobList(WORDS.own_measures, (OUTCOME.measures[scenario] || []).filter(inView), scenario),
  };
  const filled = Object.entries(parts).filter(([, [, entries]]) => entries.some(Boolean));
  byId("outcome").replaceChildren(...filled.map(([name, [title, entries]]) => element("div", name, heading(title), ...entries)));
}
