"""A plan built as the money comes in: the most useful jobs first, and the long ones in stages."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from heatrel.plan.measures.trials import Measure, cost_of
from heatrel.plan.measures.years import ONE_TRENCH_YEARS
from heatrel.plan.results.schedule import Chosen, Scheduled
from heatrel.project.settings import Settings

LONGEST_PLAN_YEARS = 30
LEAST_PART_M = 100
"""Where money can be saved up, no section is opened with less in hand than this length costs. It is an assumption."""
# Each stage pays the job's fixed cost again, so one is begun only with this many times that in hand.
_LEAST_STAGE = 4


class _Purse(NamedTuple):
    """The money of one year."""

    money: float
    to_come: Sequence[float]
    """What each later year will add to it. There is none where what is unspent is lost."""

    def may_open(self, trench: Sequence[Measure], fixed: float, begun: bool) -> bool:
        """Whether to build a part of a section now, rather than save up for the whole of it.

        A part of a duplicate carries no water, so it is begun only if every year can add a fair part until it is done.
        """
        cost = cost_of(trench)
        if begun or not self.to_come:
            return True
        if cost <= self.money + self.to_come[0]:
            return False
        least = cost * LEAST_PART_M / trench[0].length_m
        if trench[0].action != "duplicate":
            return least <= self.money
        return least <= min(self.money, self.to_come[0] - fixed) and cost <= self.money + sum(
            own - fixed for own in self.to_come
        )

    def may_save_for(self, measures: Sequence[Measure]) -> bool:
        """Whether all the money to come will pay for a job's next section, or for a fair part of a relaying."""
        first = measures[0]
        share = min(1, LEAST_PART_M / first.length_m) if first.action == "relay" else 1
        cost = sum(own.cost for own in measures if own.section == first.section)
        return not self.to_come or first.fixed + share * cost <= self.money + sum(self.to_come)


def _cut(
    measures: Sequence[Measure], purse: _Purse, least_m: float, begun: bool
) -> tuple[list[Measure], list[Measure]]:
    """What a year's money builds of a job, from the source outwards, and what is left.

    `begun` says that a part of its next section has been built.
    """
    if not cost_of(measures) > (money := purse.money):
        return list(measures), []
    first, order = measures[0], {own.section: n for n, own in reversed(list(enumerate(measures)))}
    if not first.length_m > 0 or first.action == "link" or money < _LEAST_STAGE * first.fixed:
        return [], list(measures)
    stage, rest, money = list[Measure](), list[Measure](), money - first.fixed
    for _, group in groupby(sorted(measures, key=lambda own: order[own.section]), key=lambda own: own.section):
        trench = [own._replace(fixed=0) for own in group]
        length_m, cost = trench[0].length_m, cost_of(trench)
        done_m = length_m if cost <= money else math.floor(min(length_m * money / cost, length_m - least_m))
        whole_or_opened = cost <= money or purse._replace(money=money).may_open(
            trench, first.fixed, begun and not stage
        )
        if rest or done_m < min(least_m, length_m) or not whole_or_opened:
            done_m = 0
        for part, metres in ((stage, done_m), (rest, length_m - done_m)):
            part += [own._replace(length_m=metres, cost=own.cost * metres / length_m) for own in trench if metres]
        money -= cost * done_m / length_m
    if sum(own.length_m for own in stage) < least_m:
        return [], list(measures)
    return [stage[0]._replace(fixed=first.fixed), *stage[1:]], [rest[0]._replace(fixed=first.fixed), *rest[1:]]


def _without_relaid(measures: Sequence[Measure], relaid: Mapping[tuple[str, str], int], since: int) -> list[Measure]:
    """A second relaying, less the sections whose first one the money has put off until its own time."""
    kept = [own for own in measures if relaid.get((own.system, own.section), 0) < since]
    return [kept[0]._replace(fixed=measures[0].fixed), *kept[1:]] if kept else []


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

    A section that has been opened is finished first. Then comes a job that is tied to a work of the scheme, if it can
    begin in its year, then the reserves, and the rest in their order. Each waits for the one before it, unless all the
    money to come would not pay for that one. What has no price keeps its year.
    """

    def begun(number: int) -> bool:
        return bool(stages[number] and left[number]) and stages[number][-1][-1].section == left[number][0].section

    def urgency(number: int) -> tuple[bool, bool, bool]:
        job = priced[number]
        tied = not math.isnan(job.scheme_year) and (year == job.earliest_year or bool(stages[number]))
        return begun(number), tied, not job.measures[0].section

    priced = [job for job in jobs if not math.isnan(job.measures[0].cost)]
    left, money = {number: list(job.measures) for number, job in enumerate(priced)}, 0.0
    stages: dict[int, list[list[Measure]]] = {number: [] for number in left}
    relaid: dict[tuple[str, str], int] = {}
    for year, new_money in income.items():
        money, to_come = money * carried + new_money, [own for when, own in income.items() if when > year and carried]
        due = [number for number in left if priced[number].earliest_year <= year]
        for number in sorted(due, key=urgency, reverse=True):
            if left[number][0].action == "relay" and not stages[number]:
                left[number] = _without_relaid(left[number], relaid, priced[number].earliest_year)
                if any(year - relaid.get((own.system, own.section), 0) <= ONE_TRENCH_YEARS for own in left[number]):
                    continue
            stage, left[number] = _cut(left[number], _Purse(money, to_come), max(1, least_m), begun(number))
            if stage:
                stages[number].append([own._replace(year=year) for own in stage])
                relaid |= {(own.system, own.section): year for own in stage if own.action == "relay"}
                money -= cost_of(stage)
            if not left[number]:
                del left[number]
            elif _Purse(money, to_come).may_save_for(left[number]):
                break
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
        "staging_cost": sum(job.measures[0].fixed for job in jobs if job.stage > 1 or job.cut_off),
    }
    return replace(chosen, summary=summary, jobs=jobs)
