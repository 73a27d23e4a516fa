"""`timing: level`: the cost of the jobs, spread over the years before each horizon."""

from collections.abc import Iterator, Sequence

from heatrel.plan.measures.jobs import ON_RUNS, Job, Jobs
from heatrel.plan.measures.trials import Measure, cost_of
from heatrel.plan.measures.years import Calendar

# A job is built in stages if it takes over this many years' shares, and a stage costs this many times its fixed cost.
_MOST_SHARES, _LEAST_STAGE = 1.5, 20


def _years_of(calendar: Calendar, period: int) -> list[int]:
    """A horizon's own year takes no job, as a new pipe is still running in then."""
    return [year for year in calendar.years if calendar.period(year) == period and year not in calendar.horizons]


def as_early_as_possible(rules: Jobs, reserve: Measure) -> Measure:
    """A reserve in the first year of its period, whatever the timing: it does not wear, and is wanted now."""
    first_year, years = rules.earliest_year((reserve,)), _years_of(rules.calendar, rules.calendar.period(reserve.year))
    return reserve._replace(year=min(year for year in (*years, reserve.year) if year >= first_year))


def _staged(rules: Jobs, jobs: Sequence[Job], share: float) -> Iterator[Job]:
    for job in jobs:
        long = job[0].action in ON_RUNS and cost_of(job) > _MOST_SHARES * share
        yield from rules.in_stages(job, max(share, _LEAST_STAGE * job[0].fixed)) if long else [job]


def _spread(rules: Jobs, jobs: Sequence[Job], years: Sequence[int]) -> Iterator[Job]:
    share = sum(map(cost_of, jobs)) / len(years)
    spent = dict.fromkeys(years, 0.0)
    # A job never moves later. Those with the least time are placed first, and among them the most useful.
    for job in sorted(_staged(rules, jobs, share), key=lambda job: job[0].year):
        first_year = rules.earliest_year(job)
        if possible := [year for year in years if first_year <= year <= job[0].year]:
            with_room = (year for year in possible if spent[year] + cost_of(job) / 2 <= share)
            year = next(with_room, min(possible, key=spent.__getitem__))
            spent[year] += cost_of(job)
            job = tuple(measure._replace(year=year) for measure in job)
        yield job


def levelled(rules: Jobs, ranked: Sequence[Job]) -> list[Job]:
    """The jobs in their new years. `ranked` has the most useful first."""
    moved, calendar = list[Job](), rules.calendar
    for period in range(len(calendar.horizons)):
        own = [job for job in ranked if calendar.period(job[0].year) == period]
        years = _years_of(calendar, period)
        moved += _spread(rules, own, years) if own and years else own
    return moved
