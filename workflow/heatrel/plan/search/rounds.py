"""The search: solve the programme, recompute the network with its plan, correct the programme, and again.

The programme knows exactly what a relaying does, but only estimates a duplicate, a valve or a link. So each plan is put
through the ordinary calculation, and every row's limit is moved by the error that was found in it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from heatrel.assess.statistics.fit import has_estimates
from heatrel.assess.statistics.intervals import drawn_flows
from heatrel.assess.statistics.posterior import Posterior
from heatrel.assess.study import Study
from heatrel.network.graph import Flags, Floats, Ints
from heatrel.plan.measures.jobs import Jobs
from heatrel.plan.measures.links import Candidate
from heatrel.plan.measures.options import options_of
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.reserves import local_reserve
from heatrel.plan.measures.trade import overdue, rules_of
from heatrel.plan.measures.trials import Horizons, Measure, Snapshot, cost_of, narrowed, survey, wary
from heatrel.plan.measures.years import Calendar
from heatrel.plan.programme.demands import counted, demands_of, flow_limit
from heatrel.plan.programme.highs import Effort
from heatrel.plan.programme.model import Model, ModelBuilder, Watch
from heatrel.plan.programme.rows import Programme
from heatrel.plan.search.postponing import postponed

# As far as the effort goes, the first rounds choose the whole plan anew. Later ones only add to it.
_FREE_ROUNDS, _ROUNDS, _FREE_WORKS_PER_EFFORT = 5, 9, 4
# A last resort is allowed for a point that all the other works together would not bring within this share of its limit.
_WELL_WITHIN = 0.9
LONGEST_FEED_M = 300
"""A local reserve that has no price is taken to cost as much as a second feed of this length. It is an assumption."""
# Under a budget, so much load brought up to the norms is worth the whole of it.
_LOAD_WORTH_A_BUDGET_GCAL_H = 1e-3


class Found(NamedTuple):
    """The plan for the networks of some systems."""

    measures: Sequence[Measure] = ()
    gap: float = 0
    """The share of its cost, or under a budget of the load that it leaves short, by which another might do better."""
    estimated: bool = False
    """That rests on the programme's estimates."""


@dataclass
class Town:
    """The networks before the plan, and what is asked of them."""

    study: Study
    before: Horizons
    targets: Mapping[tuple[str, int], float]
    """The network's probability that is needed, by system and horizon."""
    calendar: Calendar
    prices: Prices
    feeding: Mapping[int, set[tuple[str, str]]]
    """By horizon, the system and id of each section on the route to a point that is under the norm with no plan."""
    links: list[Candidate] = field(default_factory=list)

    @cached_property
    def jobs(self) -> Jobs:
        return Jobs(self.study, self.before, self.prices, self.calendar)

    @cached_property
    def confidence(self) -> float | None:
        return self.study.settings.plan.confidence if has_estimates(self.study) else None

    def overdue(self, at: Snapshot) -> Flags:
        """By section: the rule on worn pipe has it relaid."""
        return overdue(at, self.feeding[at.state.year])

    def risk(self, at: Snapshot, confidence: float | None) -> Floats:
        """By point, its greatest −ln P in the best share `confidence` of the record's draws, over what the norm allows.

        The draws are ranked by their worst point, so the system has the confidence just when no risk is over 1.
        """
        if not confidence:
            return np.zeros(len(at.nodes))
        drawn = Posterior(Study(self.study.project, at.study.tables, at.study.store)).failures_per_year(at.state)
        flows = drawn_flows(at.study, at.state, at.weights, drawn)
        best = np.argsort(flows.max(axis=0), kind="stable")[: math.ceil(confidence * flows.shape[1] - 1e-9)]
        return flows[:, best].max(axis=1).astype(float) / flow_limit(self.study.settings.norms.network)

    def part(self, measures: Sequence[Measure], systems: Sequence[str] = ()) -> Study:
        """A study of some systems, and of those that some measures touch."""
        touched = {*systems, *(name for measure in measures for name in (measure.system, measure.to_system))}
        return narrowed(self.study, self.calendar.horizons, touched)

    def after(self, systems: Sequence[str], measures: Sequence[Measure]) -> dict[tuple[str, int], Snapshot]:
        """Some systems at each horizon, recomputed with some measures."""
        found = survey(self.part(measures, systems), measures)
        return {(system, at.state.year): wary(at) for system, own in found.items() for at in own}


def _valves_on_rings(at: Snapshot, year: int) -> list[Measure]:
    """Under `chamber` isolation, a valve at each end of each ring pipe."""
    ring = at.state.layout.network.on_ring & (at.sections("added") == 0) & (at.isolation == "chamber")
    places = (
        zip(at.sections("section")[ring], at.sections(end)[ring], strict=True) for end in ("from_node", "to_node")
    )
    return [Measure(year, "valve", at.state.system, section, node=node) for own in places for section, node in own]


def _model(town: Town, systems: Sequence[str], budgeted: bool) -> tuple[Model | None, Flags]:
    """The model, and the sections whose duplicate is a last resort."""
    horizons, runs = [at for system in systems for at in town.before[system]], town.jobs.runs(*systems)
    rules = rules_of(horizons, runs, town.calendar)
    links = [link for link in town.links if link.choices[0].system in systems]
    with_links = cache(lambda together: town.after(systems, together))

    def with_link(link: Candidate, at: Snapshot) -> Snapshot | None:
        first = link.choices[0]
        if at.state.system not in (first.system, first.to_system) or first.year >= at.state.year:
            return None
        batch = [link] if link.batch is None else [own for own in links if own.batch == link.batch]
        together = tuple(own.choices[0] for own in batch if own.choices[0].system == first.system)
        return with_links(together)[at.state.system, at.state.year]

    def with_valves(at: Snapshot) -> Snapshot:
        return with_links(valves)[at.state.system, at.state.year]

    valves = tuple(dict.fromkeys(valve for at in horizons for valve in _valves_on_rings(at, town.calendar.years[0])))
    worst_draw = partial(town.risk, confidence=1) if town.confidence else None
    options = options_of(horizons, runs, rules)
    builder = ModelBuilder(options, town.targets, town.overdue, links, with_link, with_valves, worst_draw, budgeted)
    for at in horizons:
        if at.state.year - 1 in town.calendar.eves:
            builder.add(at)
    model = builder.model(rules.first_year)
    return model and model.twinning_only_for(model.norm == 0, rules.sound_and_thin), rules.last_resort


def _reserve_cost(town: Town, at: Snapshot, point: int) -> float:
    if not math.isnan(cost := local_reserve(at, point, town.prices).cost):
        return cost
    runs, settings = town.jobs.runs(at.state.system), town.study.settings.plan
    route = runs.of_state(at)[[step[0] for step in at.state.layout.routes.to(int(at.nodes[point]))]]
    metres = LONGEST_FEED_M + settings.job_cost_m + 4 * settings.valve_cost_m
    return metres * float(runs.price_per_m[route].min()) if len(route) else 0


def _waivers(town: Town, model: Model, budget: float | None) -> tuple[Ints, Floats]:
    """Each row's waiver or −1, and the waivers' costs.

    A consumer of category 1 may get a local reserve instead of a second feed. Under a budget, any point may be left
    short at a horizon, at a cost in proportion to its load.
    """
    numbers: dict[object, int] = {}
    waiver, costs = np.full(len(model.norm), -1), list[float]()
    for watch in model.watches:
        reserving = watch.check == "category_1" and "local_reserve" in town.study.settings.plan.actions
        for point in watch.points.tolist() if reserving or budget is not None else ():
            row, state = watch.row_of_point[point], watch.at.state
            key = (
                (state.system, watch.at.consumers[point])
                if reserving
                else (state.key, watch.check != "network" and point + 1)
            )
            waiver[row] = numbers.setdefault(key, len(numbers))
            if len(numbers) > len(costs):
                by_load = model.load_gcal_h[row] / _LOAD_WORTH_A_BUDGET_GCAL_H * (budget or 1)
                costs.append(_reserve_cost(town, watch.at, point) if reserving else by_load)
    return waiver, np.array(costs)


def _recomputed(town: Town, model: Model, after: Mapping[tuple[str, int], Snapshot]) -> tuple[Floats, Floats]:
    """By row, its true value under a plan, and the most that it may be: the norm, or less under a confidence."""
    demands = cache(lambda key: demands_of(after[key], town.targets[key]))

    def value(watch: Watch) -> Floats:
        demand = demands(key := (watch.at.state.system, watch.at.state.year))[watch.number]
        return demand.values(counted(after[key], demand.counts)) / watch.unit

    def at_risk(watch: Watch) -> Floats:
        if watch.check != "probability":
            return np.zeros(len(watch.row_of_point))
        return town.risk(after[watch.at.state.system, watch.at.state.year], town.confidence)

    true, risks = model.greatest(value), model.greatest(at_risk)
    return true, np.minimum(model.norm, np.divide(true, risks, out=np.ones(len(true)), where=risks * true > 0))


def _valves_with_their_pipes(town: Town, measures: Sequence[Measure]) -> list[Measure]:
    """A valve on a section that the plan or the scheme has dug up before is set then. Half of a pair is set once.

    Under `chamber` isolation a duplicate or a link brings the valves of its two chambers, so they are not bought again.
    """
    dug = {(own.system, own.section): own.year for own in measures if own.action != "valve"}
    brought = {
        (own.system, node): own.year
        for own in sorted(measures, key=lambda own: -own.year)
        if own.action in ("duplicate", "link") and town.study.project.isolation_of(own.system) == "chamber"
        for node in (own.from_node, *[own.to_node] * (not own.to_system))
    }
    valves: dict[tuple[str, str, str], Measure] = {}
    for own in measures:
        if own.action == "valve" and own.year < brought.get((own.system, own.node), math.inf):
            place = own.system, own.section, own.node
            valves[place] = own._replace(year=min(own.year, dug.get(place[:2], own.year), valves.get(place, own).year))
    return [*(own for own in measures if own.action != "valve"), *map(town.jobs.with_the_scheme, valves.values())]


def search(town: Town, systems: Sequence[str], effort: float, budget: float | None = None) -> Found:
    """The cheapest plan for some systems; with a budget for each period, that which helps most."""
    whole, last_resort = _model(town, systems, budget is not None)
    if whole is None:
        return Found()
    waiver, waiver_cost = _waivers(town, whole, budget)
    _, allowed = _recomputed(town, whole, {(name, at.state.year): at for name in systems for at in town.before[name]})
    model = whole.sparing(last_resort, wanted := _WELL_WITHIN * allowed)
    programme = Programme(model, waiver, waiver_cost, budget)
    error, margin = np.zeros((2, len(allowed)))

    def limits() -> Floats:
        return np.where(waiver >= 0, allowed - error - margin, model.within_reach(allowed - error - margin))

    # Pipes only get older, so a plan for the last horizon usually does for the others. Their rows wait until it fails.
    year = model.by_row(lambda watch: watch.at.state.year)
    in_play = (year == year.max()) | (budget is not None)
    limit, tried = np.where(in_play, limits(), np.inf), []
    afresh, previous = True, None
    for number in range(_ROUNDS):
        if afresh:
            bound = programme.solve(limit, Effort(effort))
        else:
            programme.mend(limit, Effort(effort))
        waivers = programme.waivers()
        waived = np.append(waivers, False)[waiver]
        plan = postponed(model, programme.plan(), np.where(waived, np.inf, limits()), budget is not None)
        jobs = town.jobs.of(_valves_with_their_pipes(town, [*model.options.measures(plan)]))
        measures = [own for job in jobs for own in job]
        if previous is None or (plan != previous).any():
            true, allowed = _recomputed(town, model, town.after(systems, measures))
        # Where the other works turn out to do less than was hoped, the last resorts are called in after all.
        hoped = allowed - (true - model.values(plan))
        if called_in := (model.least > np.maximum(hoped, whole.least) + 1e-9)[true > allowed + 1e-9].any():
            wider = whole.sparing(last_resort, wanted := np.minimum(wanted, hoped))
            if called_in := (wider.least < model.least - 1e-9).any():
                model, programme = wider, Programme(wider, waiver, waiver_cost, budget)
        estimate, previous, old_limit = model.values(plan), plan, limits()
        error, kept_margin, margin = true - estimate, margin, 0 * margin
        excess = np.where(waived, 0, np.maximum(0, estimate - limits()))
        short = excess > 1e-9
        unmet = model.load_gcal_h @ ((true > allowed + 1e-9) & ~(waived & (budget is None)))
        cost = cost_of(measures) + waiver_cost @ waivers
        tried.append(((round(unmet, 9), short.any(), cost), measures, bound))
        afresh = number + 1 < _FREE_ROUNDS and number * len(programme.site) < _FREE_WORKS_PER_EFFORT * effort
        afresh |= bool(called_in)
        if not short.any() and not called_in and not (afresh and (limits() > old_limit + 1e-4).any()):
            break
        # A row that is still short is asked for more each time, as the next additions may disappoint too.
        margin = (kept_margin + np.where(short, excess * number / 2 + 1e-3 * number, 0)) * model.norm * (not afresh)
        in_play |= short | (not afresh)
        limit = np.where(in_play, limits(), np.inf)
    (*_, cost), measures, bound = min(tried, key=lambda own: own[0])
    building = (model.options.actions[programme.work] != "relay").any()
    estimated = building and (town.study.method.HAS_AVAILABILITY or len(model.element) > 0)
    gap = float(1 - bound / cost) if cost else 0
    return Found(measures, gap if gap > 1e-6 else 0, bool(estimated or town.confidence))
