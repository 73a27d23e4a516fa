"""From the weak systems to the jobs, in order: links from the map, second feeds, the search, the years, reserves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.statistics.fit import has_estimates
from heatrel.assess.study import Study
from heatrel.method.probability import meets
from heatrel.network.graph import Flags
from heatrel.plan.measures.category import own_reserves, second_feeds, unreserved
from heatrel.plan.measures.found_links import found_links
from heatrel.plan.measures.jobs import Job
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.trials import (
    Measure,
    Snapshot,
    cost_of,
    narrowed,
    network_probabilities,
    snapshots,
    survey,
    trial,
    wary,
)
from heatrel.plan.measures.years import Calendar
from heatrel.plan.programme.demands import point_flow_limit
from heatrel.plan.programme.highs import Clock
from heatrel.plan.results.curve import curve
from heatrel.plan.results.schedule import Chosen, Scheduled
from heatrel.plan.results.usefulness import Horizons, Usefulness
from heatrel.plan.search.confidence import Caution
from heatrel.plan.search.network import NetworkPlan, after_measures, plan_systems
from heatrel.plan.search.rounds import Context
from heatrel.plan.search.timing import as_early_as_possible, levelled


@dataclass(frozen=True)
class _Town:
    """The networks before the plan, and what is asked of them."""

    context: Context
    plain: Horizons
    """As the volume shows them. The context's are as the search sees them."""
    caution: Caution | None

    def needy(self, at: Snapshot) -> Flags:
        """The points of a wary snapshot that the plan has to help, if a measure can precede its year."""
        short = at.failing | (
            at.flow > point_flow_limit(at, self.context.targets[at.state.system, at.state.year]) + 1e-9
        )
        short |= self.caution.short(at) if self.caution else False
        return short & (at.state.year - 1 in self.context.calendar.eves)

    def part(self, measures: Sequence[Measure]) -> Study:
        """A study of the systems that some measures touch."""
        systems = {name for measure in measures for name in (measure.system, measure.to_system)}
        return narrowed(self.context.study, self.context.calendar.horizons, systems)


@dataclass(frozen=True)
class _Done:
    """Some jobs, and the networks recomputed with them."""

    town: _Town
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
    def usefulness(self) -> Usefulness:
        return Usefulness(self.town.plain, self.after, self.jobs)

    def worse_than(self, other: "_Done") -> set[str]:
        """The systems in which a point, or the network, falls short that does not with other jobs."""
        own, theirs = network_probabilities(self.study), network_probabilities(other.study)
        targets = self.town.context.targets
        worse = {key[0] for key in own if not meets(own[key], min(targets[key], theirs[key]))}
        for system, horizons in self.after.items():
            for new, old in zip(horizons, other.after[system], strict=True):
                if (self.town.needy(wary(new)) & ~self.town.needy(wary(old))).any():
                    worse.add(system)
        return worse


def _town(
    study: Study, calendar: Calendar, plain: Horizons, targets: Mapping[tuple[str, int], float], prices: Prices
) -> tuple[_Town, Horizons]:
    """The town, and its wary snapshots."""
    settings, before = study.settings.plan, {system: list(map(wary, own)) for system, own in plain.items()}
    caution = Caution(study, targets) if settings.confidence and has_estimates(study) else None
    context = Context(study, before, targets, calendar, prices, Clock(settings.time_limit_s), view=wary)
    if caution is not None:
        for horizons in before.values():
            caution.learn(horizons)
        seen = {system: list(map(caution.view, own)) for system, own in before.items()}
        context = replace(context, before=seen, view=lambda at: caution.view(wary(at)))
    return _Town(context, plain, caution), before


def _second_feeds(town: _Town, before: Horizons) -> list[Measure]:
    """None under a budget, which goes to the load that is under the norms."""
    at, settings = town.context, town.context.study.settings.plan
    if settings.budget_per_horizon is not None:
        return []

    def links(system: str) -> list[Measure]:
        return [link for candidate in at.candidates(system) for link in candidate.choices]

    def after(measures: Sequence[Measure]) -> Horizons:
        return {system: list(map(wary, own)) for system, own in survey(town.part(measures), measures).items()}

    return second_feeds(before, at.calendar, at.jobs, at.prices, links, after)


def _spread(done: _Done) -> _Done:
    """The jobs over the years. Systems that this would leave short keep the years that the search gave them."""
    at = done.town.context
    moved, kept = levelled(at.study, at.calendar, at.jobs, done.usefulness.ranked()), set[str]()
    while True:
        jobs = [
            *(job for job in moved if job[0].system not in kept),
            *(job for job in done.jobs if job[0].system in kept),
        ]
        spread = _Done(done.town, at.jobs.of([measure for job in jobs for measure in job]))
        if not (worse := spread.worse_than(done)):
            return spread
        if worse <= kept:
            return done
        kept |= worse


def _scheduled(done: _Done, ranked: Sequence[Job]) -> list[Scheduled]:
    count, load = done.usefulness.helped()
    helped = dict(zip(map(id, done.jobs), zip(count.tolist(), load.tolist(), strict=True), strict=True))
    return [Scheduled(job, done.town.context.jobs.ends(job), *helped[id(job)]) for job in ranked]


def _local_reserves(done: _Done, before: Horizons) -> list[Scheduled]:
    at, settings = done.town.context, done.town.context.study.settings.plan
    if "local_reserve" not in settings.actions:
        return []
    after = {**before, **{system: list(map(wary, own)) for system, own in done.after.items()}}
    found = own_reserves(after, at.calendar, at.prices)
    if settings.timing == "level":
        found = [(as_early_as_possible(at.study, at.calendar, reserve), load) for reserve, load in found]
    return [Scheduled([reserve], ("", ""), 1, load_gcal_h) for reserve, load_gcal_h in found]


def _out_of_reach(town: _Town, found: NetworkPlan, weak: Sequence[str]) -> list[tuple[int, str, str, str]]:
    """The points that would fail with no budget too."""
    systems = {*weak, *(measure.to_system for measure in found.unlimited)}
    part = narrowed(town.context.study, town.context.calendar.horizons, systems)
    return [
        (at.state.year, system, at.state.layout.node_names[at.nodes[point]], at.consumers[point])
        for system, own in survey(part, found.unlimited).items()
        for at in own
        for point in np.flatnonzero(at.failing).tolist()
    ]


def choose(
    study: Study,
    calendar: Calendar,
    plain: Horizons,
    weak: Sequence[str],
    targets: Mapping[tuple[str, int], float],
    prices: Prices,
) -> Chosen:
    """`plain` has every system's horizons, and `weak` names those whose published figures fall short."""
    town, before = _town(study, calendar, plain, targets, prices)
    settings, context = study.settings.plan, town.context
    weak = [system for system, own in before.items() if system in weak or any(town.needy(at).any() for at in own)]
    if settings.links == "nearby":
        needy = {name: town.needy(own[-1]) for name, own in before.items() if name in weak or len(unreserved(own[-1]))}
        context.found_links = found_links(study, calendar, prices, before, needy)
    feeds = _second_feeds(town, before)
    found = plan_systems(after_measures(context, feeds) if feeds else context, weak, town.caution)
    summary: dict[str, Any] = dict(found.summary) if weak or feeds else {"plan_status": "not_needed"}
    context.report_time_limit()

    done = _Done(town, context.jobs.of([*feeds, *found.measures]))
    if settings.timing == "level" and done.jobs:
        at_once, done = cost_of(done.measures), _spread(done)
        summary["staging_cost"] = max(0, round(cost_of(done.measures) - at_once, 6))
        if summary["staging_cost"] and summary["plan_status"] == "optimal":
            summary["plan_status"] = "near_optimal"
    ranked, points = done.usefulness.ranked(), []
    if done.jobs and not context.clock.ran_out:  # each point is one more solve of the whole network
        touched = {system: plain[system] for system in done.after}
        points = curve(
            town.part(done.measures), touched, done.after, done.measures, ranked if settings.in_jobs else None
        )
    return Chosen(
        summary,
        [*_local_reserves(done, before), *_scheduled(done, ranked)],
        network_probabilities(done.study) if done.jobs else {},
        points,
        _out_of_reach(town, found, weak) if found.summary["budget_limits"] else [],
    )
