"""In a small network no estimate is needed: every set of duplicates, links and valves that could do better is tried."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from heatrel.plan.measures.trials import Measure
from heatrel.plan.measures.years import Calendar
from heatrel.plan.search.rounds import Search
from heatrel.plan.search.solver import Solution

_FEW_SECTIONS = 40
# So many sets are listed at most. Under a budget most of them then prove too dear for one of its periods.
_MOST_SETS, _MOST_SETS_UNDER_A_BUDGET = 600, 5000
Groups = Sequence[Sequence[Measure]]
"""Each duplicate, link or valve, as its measure in each period."""


def _sets_under(groups: Groups, most: float) -> Iterator[tuple[Measure, ...]]:
    """The ways to take at most one measure from each group for no more than a cost."""
    yield ()
    for place, group in enumerate(groups):
        for measure in group:
            if measure.total <= most:
                yield from ((measure, *rest) for rest in _sets_under(groups[place + 1 :], most - measure.total))


def _run_in(calendar: Calendar, measure: Measure) -> Measure:
    """The measure, moved back within its period to the year that gives the new pipe the least wear."""
    period = calendar.period(measure.year)
    years = [year for year in reversed(calendar.years) if calendar.period(year) == period]
    return measure._replace(year=min(years, key=lambda year: calendar.wear(np.array(year))[period]))


def _rivals(search: Search, groups: Groups, best: Solution) -> Iterator[tuple[Measure, ...]]:
    calendar = search.context.calendar
    if search.budget is not None:
        return _sets_under(groups, search.budget * len(calendar.eves))
    # To build early costs no more, so later years are tried for the best set alone.
    earliest = [[_run_in(calendar, group[0])] for group in groups]
    return _sets_under(earliest, math.inf if best.unmet_gcal_h else best.cost * (1 - 1e-9))


def _units(search: Search, built: Sequence[Measure]) -> Sequence[Sequence[Measure]]:
    """What is dropped or moved as one: a job, where jobs have rules, and else a measure."""
    in_jobs = search.context.study.settings.plan.in_jobs
    return search.context.jobs.of(built) if in_jobs else [[measure] for measure in built]


def _name(measure: Measure) -> tuple[str, ...]:
    return measure.system, measure.action, measure.section, measure.node


def _except(built: Sequence[Measure], unit: Sequence[Measure]) -> list[Measure]:
    names = set(map(_name, unit))
    return [measure for measure in built if _name(measure) not in names]


def _without_spare(search: Search, best: Solution) -> Solution:
    for spare in _units(search, best.builds):
        if search.context.clock.left_s():
            without = search.around(_except(best.builds, spare))
            best = without if search.better(without, best) else best
    return best


def _postponed(search: Search, groups: Groups, best: Solution) -> Solution:
    years = {_name(group[0]): {measure.year for measure in group} for group in groups}
    for unit in _units(search, best.builds):
        for year in sorted(set.intersection(*(years.get(_name(measure), set()) for measure in unit)), reverse=True):
            built = [*_except(best.builds, unit), *(measure._replace(year=year) for measure in unit)]
            possible = year > unit[0].year and search.unspent(built).min() >= 0
            if possible and search.context.clock.left_s() and not search.better(best, search.around(built)):
                best = search.around(built)
                break
    return best


def improved(search: Search, found: Solution) -> Solution:
    """The best plan of all, if the network is small and the rivals of the one that was found are few."""
    context = search.context
    if sum(len(context.before[system][-1].sections("section")) for system in search.systems) > _FEW_SECTIONS:
        return found
    groups = search.possible_builds()
    most = _MOST_SETS if search.budget is None else _MOST_SETS_UNDER_A_BUDGET
    sets = list(islice(_rivals(search, groups, found), most + 1))
    rivals = [built for built in sets if context.jobs.long_enough(built)] if len(sets) <= most else []
    if search.budget is not None:
        rivals = [built for built in rivals if search.unspent(built).min() >= 0]
    elif not found.unmet_gcal_h:
        rivals = [built for built in rivals if search.cost_of(built) < found.cost]
    if len(sets) > most or len(rivals) > context.surveys_left:
        best = _without_spare(search, found)
        return replace(best, bound=min(found.bound, best.bound), estimated=True)
    best = found
    for built in sorted(rivals, key=search.cost_of):
        if best.unmet_gcal_h or search.cost_of(built) < best.cost:
            if not context.clock.left_s():
                return replace(best, bound=min(found.bound, best.bound), estimated=True)
            context.surveys_left -= 1
            best = search.around(built) if search.better(search.around(built), best) else best
    return search.around(_postponed(search, groups, best).builds)
