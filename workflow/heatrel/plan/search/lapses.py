"""The years between the horizons. A network that has come up to the norms is to stay there until the next one."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.measures import ONE_TRENCH_YEARS
from heatrel.method.probability import meets
from heatrel.plan.measures.jobs import ON_RUNS, Job
from heatrel.plan.measures.trials import Measure, joined_to, narrowed, snapshots, trial
from heatrel.plan.search.town import Town
from heatrel.project.messages import InputError

SystemYear = tuple[str, int]


def standing(town: Town, measures: Sequence[Measure], asked: Collection[SystemYear]) -> dict[SystemYear, bool]:
    """Whether some networks meet the norms in some years. A consumer of category 1 is left to its local reserve."""
    if not asked:
        return {}
    years, systems = sorted({year for _, year in asked}), joined_to(town.study, {system for system, _ in asked})
    for _ in (links := [own for own in measures if own.to_system]):
        ends = ({own.system, own.to_system} for own in links)
        systems = joined_to(town.study, set(systems).union(*(own for own in ends if not own.isdisjoint(systems))))
    try:
        study = trial(narrowed(town.study, years, systems), [own for own in measures if own.system in systems])
        study = study.run(INDICATORS)
    except InputError:  # the tables need to describe a whole network only at the horizons
        return {}
    probability = dict(zip(study.states, study.column("network_probability", "network_probability"), strict=True))
    found = {}
    for at in (at for own in snapshots(study).values() for at in own):
        if (key := (at.state.system, at.state.year)) in asked:
            horizon = next(year for year in town.calendar.horizons if year >= at.state.year)
            target = town.targets.get((at.state.system, horizon), study.settings.norms.network)
            short = at.failing | (at.breaks_category & ~at.unreserved)
            found[key] = bool(meets(probability[at.state], target)) and not short.any()
    return found


def years_to_hold(town: Town, measures: Sequence[Measure]) -> set[SystemYear]:
    """The years of each period that a network begins within the norms, and in which it has jobs."""
    periods = {
        (system, start): range(start + 1, end)
        for start, end in pairwise(town.study.settings.horizons)
        for system in {name for own in measures if start + 1 < own.year < end for name in (own.system, own.to_system)}
        if system and start >= town.study.settings.base_year
    }
    return {(key[0], year) for key, met in standing(town, measures, periods).items() if met for year in periods[key]}


def brought_forward(town: Town, jobs: Sequence[Job], lapses: Collection[SystemYear], lead: int) -> Iterator[Measure]:
    """The jobs, `lead` years before the first lapse in their system and period, as far as the trade allows."""
    calendar, first_lapse = town.calendar, dict[tuple[str, int], int]()
    for system, year in sorted(lapses):
        first_lapse.setdefault((system, calendar.period(year)), year)
    dug: dict[tuple[str, str], list[int]] = {}
    for own in (own for job in jobs for own in job if own.action in ON_RUNS):
        dug.setdefault((own.system, own.section), []).append(own.year)
    for job in jobs:
        first, period = job[0], calendar.period(job[0].year)
        due = [
            first_lapse[key] - lead
            for name in (first.system, first.to_system)
            if (key := (name, period)) in first_lapse
        ]
        if not due:
            yield from job
            continue
        own_budget = calendar.settings.plan.budget_per_horizon is not None  # then a job keeps to its period
        start = [calendar.settings.base_year, *calendar.horizons][period * own_budget]
        year = max(min(due), start + 1, town.jobs.earliest_year(job), _last_dug(job, dug) + ONE_TRENCH_YEARS + 1)
        yield from (own._replace(year=min(own.year, year)) for own in job)


def _last_dug(job: Job, dug: Mapping[tuple[str, str], Sequence[int]]) -> int:
    """The last year in which the plan has dug up one of a job's pipes before; 0 if it has not."""
    years = (year for own in job if own.action in ON_RUNS for year in dug[own.system, own.section])
    return max((year for year in years if year < job[0].year), default=0)
