"""The measures on the networks of all the systems that need any."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from heatrel.assess.study import Study
from heatrel.plan.exhaustive import improved
from heatrel.plan.highs import Clock
from heatrel.plan.prices import Prices
from heatrel.plan.search import Context, Search
from heatrel.plan.solver import Solution
from heatrel.plan.trials import Measure, Snapshot, cost_of
from heatrel.plan.years import Calendar

_PROVEN_GAP = 1e-6
_MANY_MEASURES = 50
"""A budget is shared out among the sections of the whole plan alone, if it has more measures than this."""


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


def _within(budget: float | None, calendar: Calendar, measures: Sequence[Measure]) -> bool:
    periods = np.array([calendar.period(measure.year) for measure in measures], dtype=np.int64)
    return budget is None or np.bincount(periods, [m.cost for m in measures]).max(initial=0) <= budget * (1 + 1e-12)


def plan_networks(
    study: Study,
    calendar: Calendar,
    before: Mapping[str, Sequence[Snapshot]],
    targets: Mapping[tuple[str, int], float],
) -> NetworkPlan:
    """Systems are planned one by one. Only a budget that this would overrun ties them together."""
    settings = study.settings.plan
    context = Context(study, before, targets, calendar, Prices(study), Clock(settings.time_limit_s))
    with context.clock.share(1 if settings.budget_per_horizon is None else 0.5):
        found = [_best(Search(context, [system])) for system in before]
    measures = unlimited = [measure for own in found for measure in own.measures]
    cost = cost_of(measures)
    gap = _gap(cost, math.fsum(own.bound for own in found))
    bound = cost * (1 - gap)
    limited = not _within(settings.budget_per_horizon, calendar, measures)
    if limited:
        only = {(m.system, m.section) for m in unlimited} if len(unlimited) > _MANY_MEASURES else None
        found = [_best(Search(context, list(before), settings.budget_per_horizon, only))]
        measures = list(found[0].measures)
        gap, bound = _gap(found[0].unmet_gcal_h, found[0].bound), math.nan
    estimated = any(own.estimated for own in found)
    context.prices.report()
    if context.clock.ran_out:
        study.note(
            "warning",
            "plan_time_limit",
            f"the search for a plan was stopped after {settings.time_limit_s:g} s, and the best plan so far is "
            "taken; another run may give another plan; raise plan.time_limit_s",
            "поиск плана остановлен по истечении отведённого времени, принят лучший из найденных планов; при "
            "повторном расчёте план может оказаться другим; увеличьте plan.time_limit_s",
            table="config",
        )
    summary = {
        "plan_status": "time_limit" if context.clock.ran_out else "near_optimal" if gap or estimated else "optimal",
        "cost": cost_of(measures),
        "cost_bound": bound,
        "optimality_gap": gap,
        "bound_estimated": estimated,
        "budget_limits": limited,
        "cost_without_budget": cost,
    }
    return NetworkPlan(measures, unlimited, summary)
