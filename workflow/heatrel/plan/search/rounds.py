"""The search: solve the programme, recompute the network with its plan, correct the programme, and again.

The programme knows exactly what a relaying does, but only estimates a duplicate, a valve or a link. So each plan is put
through the ordinary calculation, and every row's limit is moved by the error that was found in it.
"""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from heatrel.network.graph import Flags, Floats, Ints
from heatrel.plan.measures.reserves import local_reserve
from heatrel.plan.measures.trials import Measure, Snapshot, cost_of
from heatrel.plan.programme.demands import counted, demands_of
from heatrel.plan.programme.highs import Effort
from heatrel.plan.programme.model import Model, Watch
from heatrel.plan.programme.rows import Programme
from heatrel.plan.search.postponing import postponed
from heatrel.plan.search.pruning import pruned
from heatrel.plan.search.town import Town, model_of

# The most plans that are chosen whole, and the most times that one of them is added to.
_WHOLE_PLANS, _ADDITIONS, _FREE_WORKS_PER_EFFORT = 10, 7, 4
# Works are left out on trial where some estimate is out by this share of its limit, and so many sections recomputed.
_CLOSE_ESTIMATE, _SECTIONS_PER_EFFORT = 1e-3, 4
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
    reserves_cost: float = 0
    """Of the local reserves that it counts on instead of second feeds."""
    link_sets: Sequence[tuple[Measure, ...]] = ()
    """The links of this plan, and then those of each other plan that was tried, the cheapest first."""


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


@dataclass(frozen=True)
class _Round:
    """A plan, with what the recomputed network has shown of it. The arrays are by row."""

    programme: Programme
    wanted: Floats
    """A last resort is allowed for the rows that the other works cannot bring down to this."""
    allowed: Floats
    error: Floats
    """The true value less the estimate."""
    excess: Floats
    """How far the true value is over what the row can be held to."""
    margin: Floats
    """How much more than that has been asked of the row."""
    in_play: Flags
    measures: Sequence[Measure] = ()
    cost: float = math.inf
    bound: float = 0
    unmet_gcal_h: float = math.inf
    has_room: bool = False
    """Some row is better than was estimated, so a cheaper plan may do."""
    is_new: bool = True
    """The programme has not been solved yet: it has just been given more works."""

    @property
    def is_short(self) -> bool:
        return bool((self.excess > 1e-9).any())

    @property
    def rank(self) -> tuple[float, bool, float]:
        return round(self.unmet_gcal_h, 9), self.is_short, self.cost


class _Search:
    """Makes each round from an earlier one."""

    def __init__(
        self, town: Town, systems: Sequence[str], whole: Model, last_resort: Flags, budget: float | None
    ) -> None:
        self._town, self._systems, self._budget = town, systems, budget
        self._whole, self._last_resort = whole, last_resort
        self._waiver, self._waiver_cost = _waivers(town, whole, budget)
        self._true = cache(lambda measures: _recomputed(town, whole, town.after(systems, measures)))

    def _programme(self, wanted: Floats) -> Programme:
        return Programme(self._whole.sparing(self._last_resort, wanted), self._waiver, self._waiver_cost, self._budget)

    def _limits(self, model: Model, most: Floats) -> Floats:
        return np.where(self._waiver >= 0, most, model.within_reach(most))

    def start(self) -> _Round:
        """Pipes only get older, so a plan for the last horizon usually does for the others. Their rows wait."""
        before = {(name, at.state.year): at for name in self._systems for at in self._town.before[name]}
        _, allowed = _recomputed(self._town, self._whole, before)
        year, wanted, zeros = self._whole.by_row(lambda watch: watch.at.state.year), _WELL_WITHIN * allowed, 0 * allowed
        in_play = (year == year.max()) | (self._budget is not None)
        return _Round(self._programme(wanted), wanted, allowed, zeros, zeros, zeros, in_play)

    def afresh(self, last: _Round, effort: float) -> _Round:
        """The whole plan chosen anew, with the rows corrected by the last one's errors."""
        programme, in_play = copy(last.programme), last.in_play | (last.excess > 1e-9)
        limit = self._limits(programme.model, last.allowed - last.error)
        bound = programme.solve(np.where(in_play, limit, np.inf), Effort(effort))
        return self._checked(
            replace(last, programme=programme, bound=bound, margin=0 * last.margin, in_play=in_play), limit
        )

    def mended(self, last: _Round, effort: float, number: int) -> _Round:
        """The last plan with additions. They may disappoint too, so a short row is asked for more each time."""
        programme, more = copy(last.programme), np.where(last.excess > 1e-9, (last.excess / 2 + 1e-3) * number, 0)
        margin = (last.margin + more) * programme.model.norm
        programme.mend(limit := self._limits(programme.model, last.allowed - last.error - margin), Effort(effort))
        return self._checked(replace(last, programme=programme, margin=margin, in_play=last.in_play | True), limit)

    def trimmed(self, best: _Round, effort: float) -> _Round:
        """The plan less the works that the recomputed network can do without. Where the estimates were right, none."""
        model, waived = best.programme.model, np.append(best.programme.waivers(), False)[self._waiver]
        if not (np.abs(best.error[model.norm > 0]) > _CLOSE_ESTIMATE).any():
            return best
        with_all, _ = self._true(measures := tuple(best.measures))

        def will_do(rest: tuple[Measure, ...]) -> bool:
            true, allowed = self._true(rest)
            return bool((waived | (true <= np.maximum(allowed, with_all) + 1e-9)).all())

        trials = int(_SECTIONS_PER_EFFORT * effort / len(model.options.runs.names))
        rest = pruned(model, self._town.jobs, measures, will_do, trials)
        return replace(best, measures=rest, cost=best.cost - cost_of(measures) + cost_of(rest))

    def _checked(self, solved: _Round, limit: Floats) -> _Round:
        """The round once its jobs have their years, and the network is recomputed with them."""
        town, programme, wanted, budgeted = self._town, solved.programme, solved.wanted, self._budget is not None
        model, waivers = programme.model, programme.waivers()
        waived = np.append(waivers, False)[self._waiver]
        plan = postponed(model, programme.plan(), np.where(waived, np.inf, limit), budgeted)
        jobs = town.jobs.of(_valves_with_their_pipes(town, [*model.options.measures(plan)]))
        true, allowed = self._true(measures := tuple(own for job in jobs for own in job))
        # Where the other works turn out to do less than was hoped, the last resorts are called in after all.
        hoped, failing = allowed - (true - model.values(plan)), true > allowed + 1e-9
        if (model.least > np.maximum(hoped, self._whole.least) + 1e-9)[failing].any():
            wanted = np.minimum(wanted, hoped)
            if (self._whole.sparing(self._last_resort, wanted).least < model.least - 1e-9).any():
                programme = self._programme(wanted)
        estimate = programme.model.values(plan)
        corrected = self._limits(programme.model, allowed - (true - estimate))
        return replace(
            solved,
            programme=programme,
            wanted=wanted,
            allowed=allowed,
            error=true - estimate,
            excess=np.where(waived, 0, np.maximum(0, estimate - corrected)),
            measures=measures,
            cost=cost_of(measures) + float(self._waiver_cost @ waivers),
            unmet_gcal_h=model.load_gcal_h @ (failing & (budgeted | ~waived)),
            has_room=bool((corrected > limit + 1e-4).any()),
            is_new=programme is not solved.programme,
        )


def _rounds(rounds: _Search, effort: float) -> list[_Round]:
    """Whole plans while the effort lasts and they improve; then additions to those that fall short and are cheaper.

    A row's error depends on what is built, so whole plans may swing between two designs and settle on neither.
    """
    tried, last = list[_Round](), rounds.start()

    def has_effort() -> bool:
        return (len(tried) - 1) * len(last.programme.site) < _FREE_WORKS_PER_EFFORT * effort

    def goes_on() -> bool:
        repeated = any(own.measures == last.measures for own in tried[:-1])
        return last.is_new or ((last.is_short or last.has_room) and not repeated and has_effort())

    while len(tried) < _WHOLE_PLANS and goes_on():
        tried.append(last := rounds.afresh(last, effort))

    def may_win(own: _Round) -> bool:
        best = min(tried, key=lambda other: other.rank)
        return (own.is_short or own.is_new) and (best.is_short or best.is_new or own.cost < best.cost)

    unsettled = {own.measures: own for own in tried if own.is_short and not own.is_new}
    for place, start in enumerate(sorted(unsettled.values(), key=lambda own: own.excess.sum())):
        last = start
        for number in range(1, 1 + _ADDITIONS * (not place or has_effort())):
            if may_win(last):
                tried.append(
                    last := rounds.afresh(last, effort) if last.is_new else rounds.mended(last, effort, number)
                )
    return tried


def search(town: Town, systems: Sequence[str], effort: float, budget: float | None = None) -> Found:
    """The cheapest plan for some systems; with a budget for each period, that which helps most."""
    whole, last_resort = model_of(town, systems, budget is not None)
    if whole is None:
        return Found()
    rounds = _Search(town, systems, whole, last_resort, budget)
    tried = _rounds(rounds, effort)
    best = rounds.trimmed(min(tried, key=lambda own: own.rank), effort)
    plans = (best, *sorted(tried, key=lambda own: own.cost))
    link_sets = [tuple(own for own in plan.measures if own.action == "link") for plan in plans]
    building = (whole.options.actions[best.programme.work] != "relay").any()
    estimated = building and (town.study.method.HAS_AVAILABILITY or len(whole.element) > 0)
    gap = float(1 - best.bound / best.cost) if best.cost else 0
    return Found(
        best.measures,
        gap if gap > 1e-6 else 0,
        bool(estimated or town.confidence),
        best.cost - cost_of(best.measures),
        link_sets,
    )
