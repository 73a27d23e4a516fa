"""From the networks as they stand to the list of jobs: who needs help, the search, the years and the reserves."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.study import Study
from heatrel.assess.systems.sources import sources_by_state
from heatrel.method.probability import meets
from heatrel.plan.measures.found_links import found_links
from heatrel.plan.measures.jobs import Job
from heatrel.plan.measures.links import Candidate, built_links, candidates_of, ends_of
from heatrel.plan.measures.prices import Prices, budget, yearly_budget
from heatrel.plan.measures.reserves import local_reserves_for, network_target, source_reserves_for
from heatrel.plan.measures.trials import (
    Horizons,
    Measure,
    Snapshot,
    adopted,
    cost_of,
    joined_to,
    narrowed,
    network_probabilities,
    snapshots,
    trial,
    wary,
)
from heatrel.plan.measures.years import RUNNING_IN_YEARS, Calendar
from heatrel.plan.programme.demands import feeding_the_short
from heatrel.plan.results.schedule import Scheduled
from heatrel.plan.results.staging import Purse, in_order_of_payment, staged
from heatrel.plan.results.usefulness import curve, for_wear_alone, ranked
from heatrel.plan.search.lapses import brought_forward, standing, years_to_hold
from heatrel.plan.search.linking import around_links
from heatrel.plan.search.rounds import Found, search
from heatrel.plan.search.timing import as_early_as_possible, levelled
from heatrel.plan.search.town import Town
from heatrel.project.messages import InputError

_WORKS_A_SECOND = 25
"""The effort that each unit of `time_limit_s` allows."""


@dataclass(frozen=True)
class Chosen:
    """A plan."""

    summary: Mapping[str, Any]
    """The row of `plan_search`, but for the cost."""
    jobs: Sequence[Scheduled] = ()
    """The most useful first."""
    targets: Mapping[tuple[str, int], float] = field(default_factory=dict)
    """The probability that each network has to reach, by system and horizon."""
    out_of_reach: Sequence[tuple[int, str, str, str]] = ()
    """The points that fail whatever money there is."""
    curve: Callable[[], Sequence[tuple[float, ...]]] = tuple


def _is_weak(town: Town, at: Snapshot, probability: float) -> bool:
    """Whether a system needs jobs by a horizon: for a point, for its network, or for its worn pipe."""
    kept_worn = town.overdue(at).any()
    short = not meets(probability, town.targets[at.state.system, at.state.year])
    return at.state.year - 1 in town.calendar.eves and bool(kept_worn or short or town.needy(at).any())


@dataclass(frozen=True)
class _Done:
    """Some jobs, and the networks recomputed with them."""

    town: Town
    jobs: Sequence[Job]

    @property
    def measures(self) -> list[Measure]:
        return [measure for job in self.jobs for measure in job]

    @cached_property
    def study(self) -> Study:
        return trial(self.town.part(self.measures), self.measures).run(INDICATORS)

    @cached_property
    def after(self) -> Horizons:
        return snapshots(self.study) if self.jobs else {}

    @cached_property
    def ranked(self) -> list[Job]:
        return ranked(self.town.before, self.after, self.jobs)

    def worse_than(self, other: "_Done") -> set[str]:
        """The systems in which a point, or the network, falls short that does not with other jobs."""
        own, theirs = network_probabilities(self.study), network_probabilities(other.study)
        worse = {key[0] for key in own if not meets(own[key], min(self.town.targets[key], theirs[key]))}
        for system, horizons in self.after.items():
            for new, old in zip(horizons, other.after[system], strict=True):
                if (self.town.needy(wary(new)) & ~self.town.needy(wary(old))).any():
                    worse.add(system)
        return worse

    def out_of_reach(self) -> Iterator[tuple[int, str, str, str]]:
        """The points that still fail with these jobs and with every local reserve."""
        reserving = "local_reserve" in self.town.study.settings.plan.actions
        for system, horizons in {**self.town.before, **self.after}.items():
            for at in horizons:
                broken = at.breaks_category & ~(at.unreserved & reserving)
                for point in np.flatnonzero(wary(at).failing | broken).tolist():
                    yield at.state.year, system, at.state.layout.node_names[at.nodes[point]], at.consumers[point]


def _links(town: Town, weak: Sequence[str]) -> Iterator[Candidate]:
    """The user's links and those found on the map, each once, less those that the scheme builds."""
    study, on_map = town.study, {}
    if study.settings.plan.links == "nearby":
        needy = {system: town.needy(town.before[system][-1]) for system in weak}
        on_map = found_links(study, town.calendar, town.prices, town.before, needy)
    seen = built_links(study)
    for system in weak:
        for link in (*candidates_of(study, system, town.before, town.calendar, town.prices), *on_map.get(system, ())):
            first = link.choices[0]
            ends = ends_of(system, first.from_node, first.to_system, first.to_node)
            if ends not in seen or link.batch is None:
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


def _cheapest(town: Town, groups: Sequence[Sequence[str]], effort: float) -> Found:
    """The plans of all the groups, which share the effort by their size."""
    sizes = np.array([sum(len(town.before[system][-1].failures) for system in group) for group in groups])
    found = [around_links(town, group, effort * size / sizes.sum()) for group, size in zip(groups, sizes, strict=True)]
    measures = [measure for own in found for measure in own.measures]
    gap = math.fsum(own.gap * cost_of(own.measures) for own in found) / (cost_of(measures) or 1)
    return Found(measures, gap, any(own.estimated for own in found))


def _spread(done: _Done) -> _Done:
    """The jobs over the years. Systems that this would leave short keep the years that the search gave them."""
    moved, kept = levelled(done.town.jobs, done.ranked), set[str]()
    while True:
        measures = [own for job in moved for own in job if own.system not in kept]
        spread = _Done(done.town, done.town.jobs.of(measures + [own for own in done.measures if own.system in kept]))
        if not (worse := spread.worse_than(done)):
            return spread
        if worse <= kept:
            return done
        kept |= worse


def _without_lapses(done: _Done) -> _Done:
    """The jobs early enough to keep a network that has come up to the norms there in every year, where that can be.

    They are tried a year before the lapse, then in time to run in, then in time to do so before a horizon that lies
    just before the lapse, and last as early as the trade allows.
    """
    town, watched = done.town, years_to_hold(done.town, done.measures)

    def lapses_of(own: _Done) -> set[tuple[str, int]]:
        return {key for key, met in standing(town, own.measures, watched).items() if not met}

    lapses = lapses_of(done)
    for lead in (1, RUNNING_IN_YEARS, RUNNING_IN_YEARS + 3, len(town.calendar.years)):
        if (moved := list(brought_forward(town, done.jobs, lapses, lead))) == done.measures:
            continue
        earlier = _Done(town, town.jobs.of(moved))
        left, worse, better = lapses_of(earlier), earlier.worse_than(done), set[str]()
        for group in _groups(town, list(done.after)):
            now, before = (sum(system in group for system, _ in own) for own in (left, lapses))
            if now < before and worse.isdisjoint(group):
                better.update(group)
        kept = [own for own in done.measures if own.system not in better]
        done = _Done(town, town.jobs.of([own for own in moved if own.system in better] + kept)) if better else done
        lapses = {key for key in left if key[0] in better} | {key for key in lapses if key[0] not in better}
    return done


def _on_networks(town: Town, plain: Horizons, weak: Sequence[str]) -> tuple[Chosen, _Done]:
    """The jobs on the networks of the `weak` systems. `plain` has the horizons as the volume shows them."""
    town.links += _links(town, weak)
    settings, groups, most = town.study.settings.plan, _groups(town, weak), budget(town.study)
    found = _cheapest(town, groups, effort := _WORKS_A_SECOND * settings.time_limit_s)
    done = whole = _Done(town, town.jobs.of(found.measures))
    periods = np.array([town.calendar.period(own.year) for own in found.measures], dtype=np.int64)
    limited = most is not None and np.bincount(periods, [own.total for own in found.measures]).max(initial=0) > most
    if limited:
        found = search(town, [system for group in groups for system in group], effort, most)
        done = _Done(town, town.jobs.of(found.measures))
    if settings.timing == "level" and done.jobs and settings.budget_per_year is None:
        done = _spread(done)
    if yearly_budget(town.study) is None:  # else the money sets the years
        done = _without_lapses(done)
    staging_cost = max(0, round(cost_of(done.measures) - cost_of(found.measures), 6))
    by_period = sorted(done.ranked, key=lambda job: town.calendar.period(job[0].year))
    waiting = for_wear_alone(town.before, done.after, done.ranked, town.targets) if settings.budget_per_year else ()
    jobs = [Scheduled(job, town.jobs, can_wait=job in waiting) for job in by_period]
    if most is not None and limited and not jobs:  # the money brings no point up, so it begins the whole plan
        queue = in_order_of_payment(Scheduled(job, town.jobs) for job in whole.ranked)
        jobs = staged(queue, Purse(town.calendar.eves, most, carried=False))
    exact = not (found.gap or found.estimated or staging_cost or (limited and not done.jobs))
    summary = {
        "plan_status": "optimal" if exact else "near_optimal",
        "budget": most,
        "cost_bound": math.nan if limited else cost_of(found.measures) * (1 - found.gap),
        "optimality_gap": found.gap,
        "bound_estimated": found.estimated,
        "budget_limits": bool(limited),
        "cost_without_budget": cost_of(whole.measures),
        "staging_cost": staging_cost,
    }
    steps = done.ranked if settings.in_jobs else ranked(town.before, done.after, [(own,) for own in done.measures])
    beyond = list(whole.out_of_reach()) if limited or settings.budget_per_year is not None else []
    return Chosen(summary, jobs, {}, beyond, partial(curve, town.part(done.measures), plain, done.after, steps)), done


def _may_free_a_link(town: Town, reserve: Measure) -> bool:
    """Whether a local reserve's consumer may be keeping a link closed: one that stands, or one that could be built."""
    ties = (own for link in town.links if (own := link.choices[0]).to_system)
    standing = any(at.state.layout.consumers["spared"].any() for at in town.before[reserve.system])
    return standing or any(reserve.system in (own.system, own.to_system) for own in ties)


def _with_reserves(town: Town, chosen: Chosen, first: Sequence[Measure], last: Sequence[Measure] = ()) -> Chosen:
    """A plan with some reserves before its jobs, and some after them."""
    before, after = ([Scheduled((own,), town.jobs) for own in some] for some in (first, last))
    summary, cost = {"cost_without_budget": 0, **chosen.summary}, cost_of([*first, *last])
    summary |= {name: summary[name] + cost for name in summary.keys() & {"cost_bound", "cost_without_budget"}}
    return replace(chosen, summary=summary, jobs=[*before, *chosen.jobs, *after], targets=town.targets)


def choose(study: Study, prices: Prices, feeding: Mapping[int, set[tuple[str, str]]] | None = None) -> Chosen:
    """The jobs that the horizons need, with no yearly budget.

    Where the study already has some of the plan's reserves, `feeding` is that of the town without them.
    """
    calendar, settings = Calendar(study.settings), study.settings.plan
    if not settings.actions or not calendar.eves:
        return Chosen({"plan_status": "no_horizon" if settings.actions else "off"})
    try:
        now = trial(narrowed(study, calendar.horizons), ()).run(INDICATORS)
    except InputError:
        # Either nothing is in service by then, or the ordinary stages are about to report the same fault.
        return Chosen({"plan_status": "no_horizon"})
    sources = {(system, year): own for (_, year, system), own in sources_by_state(now).items()}
    targets = {key: network_target(study, own) for key, own in sources.items()}
    plain, probability = snapshots(now), network_probabilities(now)
    before, feeding = (
        {name: list(map(wary, own)) for name, own in plain.items()},
        feeding or feeding_the_short(plain, targets),
    )
    town = Town(study, before, targets, calendar, prices, feeding)
    weak = [
        system
        for system, horizons in town.before.items()
        if any(_is_weak(town, at, probability[system, at.state.year]) for at in horizons)
    ]
    chosen, done = _on_networks(town, plain, weak) if weak else (Chosen({"plan_status": "not_needed"}), _Done(town, ()))
    local = local_reserves_for({**town.before, **done.after}, calendar, prices)
    local = [as_early_as_possible(town.jobs, reserve) for reserve in local]
    if any(_may_free_a_link(town, reserve) for reserve in local):  # the failures then do other things, so choose anew
        return _with_reserves(town, choose(adopted(study, local), prices, feeding), local)
    probability |= network_probabilities(done.study) if done.jobs else {}
    of_sources = source_reserves_for(study, calendar, prices, sources, probability)
    return _with_reserves(town, chosen, local, [as_early_as_possible(town.jobs, own) for own in of_sources])
