"""A plan built as the money comes in: the most useful jobs first, and the long ones in stages."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from heatrel.plan.measures.trials import Measure, cost_of
from heatrel.plan.results.schedule import Chosen, Scheduled
from heatrel.project.settings import Settings

LONGEST_PLAN_YEARS = 30
# Each stage pays the job's fixed cost again, so one is begun only with this many times that in hand.
_LEAST_STAGE = 4


def _cut(measures: Sequence[Measure], money: float, least_m: float) -> tuple[list[Measure], list[Measure]]:
    """What some money builds of a job, from the source outwards, and what is left. A section may be cut in two."""
    if not cost_of(measures) > money:
        return list(measures), []
    first, order = measures[0], {own.section: n for n, own in reversed(list(enumerate(measures)))}
    if not first.length_m > 0 or first.action == "link" or money < _LEAST_STAGE * first.fixed:
        return [], list(measures)
    stage, rest, money = list[Measure](), list[Measure](), money - first.fixed
    for _, group in groupby(sorted(measures, key=lambda own: order[own.section]), key=lambda own: own.section):
        trench = [own._replace(fixed=0) for own in group]
        length_m, cost = trench[0].length_m, cost_of(trench)
        done_m = length_m if cost <= money else math.floor(min(length_m * money / cost, length_m - least_m))
        if rest or done_m < min(least_m, length_m):
            done_m = 0
        for part, metres in ((stage, done_m), (rest, length_m - done_m)):
            part += [own._replace(length_m=metres, cost=own.cost * metres / length_m) for own in trench if metres]
        money -= cost * done_m / length_m
    if sum(own.length_m for own in stage) < least_m:
        return [], list(measures)
    return [stage[0]._replace(fixed=first.fixed), *stage[1:]], [rest[0]._replace(fixed=first.fixed), *rest[1:]]


def _ends(job: Scheduled, stage: Sequence[Measure], reached: set[str]) -> tuple[str, str]:
    """The chambers between which a stage lies. `reached` are those that the job has come to so far."""
    if len(stage) == len(job.measures):
        return job.ends
    farther = {}
    for own in job.measures:
        if own.section not in farther:
            farther[own.section] = (own.from_node, own.to_node)[:: 1 if own.from_node in reached else -1]
            reached.update(farther[own.section])
    return farther[stage[0].section][0], farther[stage[-1].section][1]


def staged(jobs: Sequence[Scheduled], income: Mapping[int, float], carried: bool, least_m: float) -> list[Scheduled]:
    """The jobs' stages, given the money that each year brings, and whether what is unspent is `carried` over.

    A job that is tied to a work of the scheme comes first once its year has come. Then come the reserves, and the jobs
    for the nearest horizon. Each waits until the one before it is finished. What has no price keeps its year.
    """

    def urgency(job: Scheduled) -> tuple[bool, bool]:
        return math.isnan(job.scheme_year), bool(job.measures[0].section)

    priced = sorted((job for job in jobs if not math.isnan(job.measures[0].cost)), key=urgency)
    left, money = {number: list(job.measures) for number, job in enumerate(priced)}, 0.0
    stages: dict[int, list[list[Measure]]] = {number: [] for number in left}
    for year, new_money in income.items():
        money = money * carried + new_money
        for number in [number for number in left if priced[number].earliest_year <= year]:
            stage, left[number] = _cut(left[number], money, max(1, least_m))
            if stage:
                stages[number].append([own._replace(year=year) for own in stage])
                money -= cost_of(stage)
            if left[number]:
                break
            del left[number]
    found = [job for job in jobs if math.isnan(job.measures[0].cost)]
    for number, job in enumerate(priced):
        # A part of a duplicate carries no water, so one that is never finished is not begun.
        unfinished = {own.section for own in left.get(number, ()) if own.action == "duplicate"}
        done = [kept for stage in stages[number] if (kept := [own for own in stage if own.section not in unfinished])]
        for place, stage in enumerate(done, 1):
            found.append(
                job._replace(measures=stage, ends=_ends(job, stage, {job.ends[0]}), stage=place, stages=len(done))
            )
    return found


def under_yearly_budget(chosen: Chosen, budget: float, settings: Settings) -> Chosen:
    """The plan from the year after the base year on, for thirty years at most."""
    years = range(settings.base_year + 1, max(settings.base_year + LONGEST_PLAN_YEARS, *settings.horizons) + 1)
    jobs = staged(chosen.jobs, dict.fromkeys(years, budget), True, settings.plan.min_job_m)

    def cost(some: Sequence[Scheduled], before: float = math.inf) -> float:
        return cost_of(measure for job in some for measure in job.measures if measure.year < before)

    late = any(cost(jobs, year) < cost(chosen.jobs, year) * (1 - 1e-9) for year in settings.horizons)
    reserves = cost([job for job in chosen.jobs if not job.measures[0].section])
    summary = dict(chosen.summary) | {
        "budget_per_year": budget,
        "budget_limits": late or chosen.summary.get("budget_limits", False),
        "cost_without_budget": chosen.summary.get("cost_without_budget", 0) + reserves,
        "staging_cost": sum(job.measures[0].fixed for job in jobs if job.stage > 1),
    }
    return replace(chosen, summary=summary, jobs=jobs)
