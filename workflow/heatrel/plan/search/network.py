"""The measures on the networks of all the systems that need any."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from heatrel.assess.study import Study
from heatrel.plan.measures.prices import Prices, budget
from heatrel.plan.measures.trials import Measure, Snapshot, cost_of, joined_to, narrowed, survey, wary, with_measures
from heatrel.plan.measures.years import Calendar
from heatrel.plan.programme.demands import LEAST_LOAD_GCAL_H
from heatrel.plan.programme.highs import Clock
from heatrel.plan.search.confidence import Caution
from heatrel.plan.search.exhaustive import improved
from heatrel.plan.search.rounds import Context, Search
from heatrel.plan.search.solver import Solution

_PROVEN_GAP = 1e-6
_MANY_MEASURES = 50
"""A budget is shared out among the sections of the whole plan alone, if it has more measures than this."""
# Under a confidence the leeway is set freely in the first rounds, but in a large network, and then only made stricter.
_ROUNDS, _MOST_ROUNDS, _LARGE_ELEMENTS, _SETTLED = 2, 8, 3000, 0.02


@dataclass(frozen=True)
class NetworkPlan:
    measures: Sequence[Measure]
    unlimited: Sequence[Measure]
    """The plan that there would be without a budget."""
    summary: Mapping[str, float | str]
    """The row of `plan_search`."""


def _best(search: Search) -> Solution:
    solution = search.run()
    if search.only is not None:
        return replace(solution, estimated=True)
    return improved(search, solution) if solution.estimated else solution


def _gap(value: float, bound: float) -> float:
    gap = (value - bound) / value if value > 0 else 0
    return gap if gap > _PROVEN_GAP else 0


def _within(most: float | None, calendar: Calendar, measures: Sequence[Measure]) -> bool:
    periods = np.array([calendar.period(measure.year) for measure in measures], dtype=np.int64)
    return most is None or np.bincount(periods, [m.total for m in measures]).max(initial=0) <= most * (1 + 1e-12)


def after_measures(context: Context, done: Sequence[Measure]) -> Context:
    """The context in which some measures count as the user's own."""
    study = with_measures(context.study, done)
    touched = narrowed(study, context.calendar.horizons, {measure.system for measure in done})
    return replace(context, study=study, before={**context.before, **context.survey(touched, ())})


def _confident(context: Context, system: str, caution: Caution) -> Solution:
    """The cheapest plan found that gives every point its chance; failing that, the one that leaves the least short."""
    tried: list[tuple[float, Solution]] = []
    rounds = _ROUNDS if len(context.before[system][-1].failures) < _LARGE_ELEMENTS else 0
    for number in range(_MOST_ROUNDS):
        solution = _best(Search(context, [system]))
        part = narrowed(context.study, context.calendar.horizons, {system, *(m.to_system for m in solution.measures)})
        after = [wary(at) for at in survey(part, solution.measures)[system]]
        in_time = [at for at in after if at.state.year - 1 in context.calendar.eves]
        short = sum(np.maximum(LEAST_LOAD_GCAL_H, at.load_gcal_h) @ (caution.short(at) | at.failing) for at in in_time)
        again = any(solution.measures == earlier.measures for _, earlier in tried)
        tried.append((float(short), solution))
        settled = caution.learn(after, only_stricter=number >= rounds) < _SETTLED or again or number >= rounds
        if (
            (settled and min(own for own, _ in tried) == 0)
            or (again and solution.unmet_gcal_h)
            or context.clock.is_over
        ):
            break
    best = min(tried, key=lambda own: (own[0], own[1].cost))[1]
    return replace(best, estimated=True)


def _one_by_one(context: Context, weak: Sequence[str], caution: Caution | None) -> list[Solution]:
    """Of joined systems, those without a source go first, as they ask the most of the mains that they share."""
    found: list[Solution] = []
    for system in sorted(weak, key=lambda system: len(context.before[system][-1].state.layout.outlets["node"]) > 0):
        near = set(joined_to(context.study, [system]))
        done = [m for own in found if any({m.system, m.to_system} & near for m in own.measures) for m in own.measures]
        own = after_measures(context, done) if done else context
        solution = _best(Search(own, [system])) if caution is None else _confident(own, system, caution)
        found.append(replace(solution, estimated=True) if len(near) > 1 or done else solution)
    return found


def plan_networks(
    study: Study,
    calendar: Calendar,
    before: Mapping[str, Sequence[Snapshot]],
    targets: Mapping[tuple[str, int], float],
) -> NetworkPlan:
    """The plan for the systems of `before`, with no regard to a confidence or to the map."""
    context = Context(study, before, targets, calendar, Prices(study), Clock(study.settings.plan.time_limit_s))
    found = plan_systems(context, list(before))
    context.prices.report()
    context.report_time_limit()
    return found


def plan_systems(context: Context, weak: Sequence[str], caution: Caution | None = None) -> NetworkPlan:
    """Systems are planned one by one. Only a budget that this would overrun ties them together."""
    most, calendar = budget(context.study), context.calendar
    with context.clock.share(1 if most is None else 0.5):
        found = _one_by_one(context, weak, caution)
    measures = unlimited = [measure for own in found for measure in own.measures]
    cost = cost_of(measures)
    gap = _gap(cost, math.fsum(own.bound for own in found))
    bound = cost * (1 - gap)
    limited = not _within(most, calendar, measures)
    if limited:
        only = {(m.system, m.section) for m in unlimited} if len(unlimited) > _MANY_MEASURES else None
        found = [_best(Search(context, weak, most, only))]
        measures = list(found[0].measures)
        gap, bound = _gap(found[0].unmet_gcal_h, found[0].bound), math.nan
    estimated = any(own.estimated for own in found)
    summary: dict[str, float | str] = {
        "plan_status": "time_limit" if context.clock.ran_out else "near_optimal" if gap or estimated else "optimal",
        "cost": cost_of(measures),
        "budget": math.nan if most is None else most,
        "cost_bound": bound,
        "optimality_gap": gap,
        "bound_estimated": estimated,
        "budget_limits": limited,
        "cost_without_budget": cost,
    }
    return NetworkPlan(measures, unlimited, summary)
