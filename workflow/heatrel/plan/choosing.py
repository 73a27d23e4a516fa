"""From the weak systems to the list of jobs: the possible links, the search, the years and the local reserves."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.study import Study
from heatrel.method.probability import meets
from heatrel.network.graph import Flags
from heatrel.plan.measures.category import breaks_category, own_reserves
from heatrel.plan.measures.found_links import found_links
from heatrel.plan.measures.jobs import ON_RUNS, Job
from heatrel.plan.measures.links import Candidate, built_links, candidates_of, ends_of
from heatrel.plan.measures.prices import Prices, budget, yearly_budget
from heatrel.plan.measures.trials import (
    Measure,
    Snapshot,
    cost_of,
    joined_to,
    narrowed,
    network_probabilities,
    snapshots,
    trial,
    wary,
)
from heatrel.plan.measures.years import ONE_TRENCH_YEARS, Calendar
from heatrel.plan.programme.demands import point_flow_limit
from heatrel.plan.results.curve import curve
from heatrel.plan.results.schedule import Chosen, Scheduled
from heatrel.plan.results.staging import staged
from heatrel.plan.results.usefulness import Horizons, Usefulness
from heatrel.plan.search.confidence import risk
from heatrel.plan.search.rounds import Found, Town, search
from heatrel.plan.search.timing import as_early_as_possible, levelled

_WORKS_A_SECOND = 25
"""The effort that each unit of `time_limit_s` allows."""


def _needy(town: Town, at: Snapshot) -> Flags:
    """The points that the plan has to help at a horizon, if a measure can precede it."""
    limit = point_flow_limit(at, town.targets[at.state.system, at.state.year])
    short = at.failing | (at.flow > limit + 1e-9) | breaks_category(at)
    if town.confidence:
        short |= risk(town.study, at, town.confidence) > 1
    return short & (at.state.year - 1 in town.calendar.eves)


def _part(town: Town, measures: Sequence[Measure]) -> Study:
    """A study of the systems that some measures touch."""
    systems = {name for measure in measures for name in (measure.system, measure.to_system)}
    return narrowed(town.study, town.calendar.horizons, systems)


@dataclass(frozen=True)
class _Done:
    """Some jobs, and the networks recomputed with them."""

    town: Town
    plain: Horizons
    """The networks before the plan, as the volume shows them."""
    jobs: Sequence[Job]

    @property
    def measures(self) -> list[Measure]:
        return [measure for job in self.jobs for measure in job]

    @cached_property
    def study(self) -> Study:
        return trial(_part(self.town, self.measures), self.measures).run(INDICATORS)

    @cached_property
    def after(self) -> Horizons:
        return snapshots(self.study) if self.jobs else {}

    @cached_property
    def usefulness(self) -> Usefulness:
        return Usefulness(self.plain, self.after, self.jobs)

    def worse_than(self, other: "_Done") -> set[str]:
        """The systems in which a point, or the network, falls short that does not with other jobs."""
        own, theirs = network_probabilities(self.study), network_probabilities(other.study)
        targets = self.town.targets
        worse = {key[0] for key in own if not meets(own[key], min(targets[key], theirs[key]))}
        for system, horizons in self.after.items():
            for new, old in zip(horizons, other.after[system], strict=True):
                if (_needy(self.town, wary(new)) & ~_needy(self.town, wary(old))).any():
                    worse.add(system)
        return worse


def _links(town: Town, weak: Sequence[str]) -> Iterator[Candidate]:
    """The user's links and those found on the map, each once, less those that the scheme builds."""
    study, on_map = town.study, {}
    if study.settings.plan.links == "nearby":
        needy = {system: _needy(town, town.before[system][-1]) for system in weak}
        on_map = found_links(study, town.calendar, town.prices, town.before, needy)
    seen = built_links(study)
    for system in weak:
        for link in (*candidates_of(study, town.before[system], town.calendar, town.prices), *on_map.get(system, ())):
            first = link.choices[0]
            if (
                ends := ends_of(system, first.from_node, first.to_system, first.to_node)
            ) not in seen or link.batch is None:
                seen.add(ends)
                yield link


def _groups(town: Town, weak: Sequence[str]) -> list[list[str]]:
    """The weak systems in the groups that are planned together: those that are joined, or that a link could join."""
    groups: list[set[str]] = []
    for system in weak:
        linked = (link.choices[0].to_system for link in town.links if link.choices[0].system == system)
        own = {*joined_to(town.study, [system]), *(other for other in linked if other in weak)}
        groups = [group for group in groups if not group & own] + [own.union(*(g for g in groups if g & own))]
    return [[system for system in town.before if system in group] for group in groups]


def _cheapest(town: Town, groups: Sequence[Sequence[str]], since: int = 0) -> Found:
    """The plans of all the groups, which share the effort by their size."""
    sizes = np.array([sum(len(town.before[system][-1].failures) for system in group) for group in groups])
    efforts = _WORKS_A_SECOND * town.study.settings.plan.time_limit_s * sizes / sizes.sum()
    found = [search(town, group, effort, since) for group, effort in zip(groups, efforts, strict=True)]
    measures = [measure for own in found for measure in own.measures]
    gap = math.fsum(own.gap * cost_of(own.measures) for own in found) / (cost_of(measures) or 1)
    return Found(measures, gap, any(own.estimated for own in found))


def _first_affordable(town: Town, measures: Sequence[Measure], yearly: float) -> int:
    """The first horizon by which a yearly budget pays for what a plan needs.

    It is ten years off at most, if any horizon is, so that the town does not wait for the jobs of a distant one.
    """
    first_year, horizons = town.study.settings.base_year + 1, town.calendar.horizons
    near = [year for year in horizons if first_year < year <= first_year + ONE_TRENCH_YEARS]
    paid = (h for h in near if cost_of(own for own in measures if own.year < h) <= yearly * (h - first_year))
    return next(paid, max(near, default=0))


def _in_yearly_runs(done: _Done, yearly: float) -> _Done:
    """The long jobs cut at chambers into runs of about a year's money, so that each takes its turn by its own use."""
    rules, jobs = done.town.jobs, list[Job]()
    for job in done.jobs:
        jobs += rules.in_stages(job, yearly) if job[0].action in ON_RUNS and cost_of(job) > yearly else [job]
    return replace(done, jobs=jobs)


def _spread(done: _Done) -> _Done:
    """The jobs over the years. Systems that this would leave short keep the years that the search gave them."""
    at = done.town
    moved, kept = levelled(at.study, at.calendar, at.jobs, done.usefulness.ranked()), set[str]()
    while True:
        jobs = [
            *(job for job in moved if job[0].system not in kept),
            *(job for job in done.jobs if job[0].system in kept),
        ]
        spread = replace(done, jobs=at.jobs.of([measure for job in jobs for measure in job]))
        if not (worse := spread.worse_than(done)):
            return spread
        if worse <= kept:
            return done
        kept |= worse


def _scheduled(done: _Done, ranked: Sequence[Job]) -> Iterator[Scheduled]:
    count, load = done.usefulness.helped()
    helped = dict(zip(map(id, done.jobs), zip(count.tolist(), load.tolist(), strict=True), strict=True))
    jobs, settings = done.town.jobs, done.town.study.settings.plan
    budgeted = (settings.budget_per_year, settings.budget_per_horizon) != (None, None)
    # A relaid pipe needs three years to run in, while a duplicate helps at once. So a budget pays for it first.
    for job in sorted(
        ranked, key=lambda job: (done.town.calendar.period(job[0].year), budgeted and job[0].action != "relay")
    ):
        earliest = jobs.earliest_year(done.town.study, job) if budgeted else job[0].year
        yield Scheduled(job, jobs.ends(job), *helped[id(job)], earliest, jobs.scheme_year(job))


def _local_reserves(done: _Done) -> list[Scheduled]:
    town, settings = done.town, done.town.study.settings.plan
    if "local_reserve" not in settings.actions:
        return []
    found = own_reserves({**town.before, **done.after}, town.calendar, town.prices)
    if settings.timing == "level":
        found = [(as_early_as_possible(town.study, town.calendar, reserve), load) for reserve, load in found]
    return [Scheduled([reserve], ("", ""), 1, load_gcal_h) for reserve, load_gcal_h in found]


def _out_of_reach(town: Town, measures: Sequence[Measure]) -> list[tuple[int, str, str, str]]:
    """The points that fail even with the whole plan."""
    return [
        (year, system, at.state.layout.node_names[at.nodes[point]], at.consumers[point])
        for (system, year), at in town.after(list(town.before), measures).items()
        for point in np.flatnonzero(at.failing | breaks_category(at)).tolist()
    ]


def choose(
    study: Study,
    calendar: Calendar,
    plain: Horizons,
    weak: Sequence[str],
    targets: Mapping[tuple[str, int], float],
    prices: Prices,
) -> Chosen:
    """`plain` has every system's horizons, and `weak` names those whose networks are under their norm."""
    town = Town(study, {system: list(map(wary, own)) for system, own in plain.items()}, targets, calendar, prices)
    weak = [name for name, own in town.before.items() if name in weak or any(_needy(town, at).any() for at in own)]
    if not weak:
        return Chosen({"plan_status": "not_needed"})
    town.links += _links(town, weak)
    settings, groups, most, yearly = study.settings.plan, _groups(town, weak), budget(study), yearly_budget(study)
    found = _cheapest(town, groups)
    unlimited = found.measures
    # Nothing is spent on a horizon that a yearly budget cannot meet anyway.
    late = yearly is not None and (since := _first_affordable(town, found.measures, yearly)) > calendar.eves[0] + 1
    if late:
        found = _cheapest(town, groups, since)
    done = whole = _Done(town, plain, town.jobs.of(found.measures))
    periods = np.array([calendar.period(own.year) for own in found.measures], dtype=np.int64)
    limited = most is not None and np.bincount(periods, [own.total for own in found.measures]).max(initial=0) > most
    if most is not None and limited:
        systems = [system for group in groups for system in group]
        found = search(town, systems, _WORKS_A_SECOND * settings.time_limit_s, budget=most)
        done = replace(whole, jobs=town.jobs.of(found.measures))
    cost = cost_of(done.measures)
    if settings.timing == "level" and done.jobs and yearly is None:
        done = _spread(done)
    elif yearly is not None and cost > yearly:
        done = _in_yearly_runs(done, yearly)
    staging_cost = max(0, round(cost_of(done.measures) - cost, 6))
    summary: dict[str, Any] = {
        "plan_status": "near_optimal" if found.gap or found.estimated or staging_cost else "optimal",
        "cost": cost,
        "budget": math.nan if most is None else most,
        "cost_bound": math.nan if limited else cost * (1 - found.gap),
        "optimality_gap": found.gap,
        "bound_estimated": found.estimated,
        "budget_limits": bool(limited or late),
        "cost_without_budget": cost_of(unlimited),
        "staging_cost": staging_cost,
    }
    ranked, points = done.usefulness.ranked(), []
    if done.jobs:
        touched = {system: plain[system] for system in done.after}
        points = curve(
            _part(town, done.measures), touched, done.after, done.measures, ranked if settings.in_jobs else None
        )
    firsts = {own for own in found.measures if own.fixed}
    jobs = [job._replace(cut_off=job.measures[0] not in firsts) for job in _scheduled(done, ranked)]
    if most is not None and limited and not jobs:  # the money brings no point up, so it begins the whole plan
        jobs = list(_scheduled(whole, whole.usefulness.ranked()))
        jobs = staged(jobs, dict.fromkeys(calendar.eves, most), False, settings.min_job_m)
        summary |= {"cost": cost_of(own for job in jobs for own in job.measures), "plan_status": "near_optimal"}
    return Chosen(
        summary,
        [*_local_reserves(done), *jobs],
        network_probabilities(done.study) if done.jobs else {},
        points,
        _out_of_reach(town, unlimited) if limited or yearly is not None else [],
    )
