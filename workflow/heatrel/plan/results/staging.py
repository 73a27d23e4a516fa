"""A plan built as the money comes in.

The jobs stand in one queue, which does not depend on the money. Each piece of work is done as soon as the money so far
has paid for it and for all that stands before it. So more money never makes a job later.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from heatrel.assess.measures import ONE_TRENCH_YEARS
from heatrel.plan.measures.jobs import ON_RUNS, Job
from heatrel.plan.measures.trials import Measure, cost_of
from heatrel.plan.results.schedule import Scheduled, measures_of, parts_joined

LONGEST_PLAN_YEARS = 30
LEAST_PART_M = 100
"""A section is built in parts of no less than this. It is an assumption."""


class Purse(NamedTuple):
    """The `income` of each of some years, and whether what is unspent is `carried` over to the next."""

    years: Sequence[int]
    income: float
    carried: bool
    spent: float = 0
    """Of the money of the first of `years`. It is below 0 where some has been carried over."""

    def paying(self, cost: float, since: int) -> "Purse":
        """The purse once a cost is paid. Its first year is then that of the payment; it has none if none will do."""
        years, spent = self.years, self.spent
        while years and (spent + cost > self.income or (years[0] < since and not self.carried)):
            years, spent = years[1:], (spent - self.income) * self.carried
        return self._replace(years=years, spent=spent + cost)


def in_order_of_payment(jobs: Iterable[Scheduled]) -> list[Scheduled]:
    """Reserves; then, by horizon: jobs that share a trench with the scheme, valves, relayings and links, duplicates.

    A relaid pipe needs three years to run in, while a duplicate helps at once. Jobs of one kind keep their order.
    What only replaces worn pipe comes last of all, or last for its horizon if a valve is set with its first part.
    """
    jobs = list(jobs)
    valved = {own.trench for own in measures_of(jobs) if own.action == "valve"}

    def turn(job: Scheduled) -> tuple[float, float, int]:
        first = job.measures[0]
        kind = {"valve": 1, "relay": 2, "link": 2}.get(first.action, 3) * bool(first.section)
        due = 0 if not kind else math.inf if math.isnan(job.scheme_year) else job.scheme_year
        period: float = job.rules.calendar.period(first.year) * bool(kind)
        if job.can_wait and due == math.inf:
            return period if any(own.trench in valved for own in job.measures) else math.inf, due, 4
        return period, due, kind

    return sorted(jobs, key=turn)


def _lots(job: Job, least_m: float) -> list[list[Measure]]:
    """A job's sections from the source outwards, each with all that is done in its trench. Short ones go together."""
    trenches: dict[str, list[Measure]] = {}
    for own in job:
        trenches.setdefault(own.section, []).append(own)
    lots, lot_m, left_m = list[list[Measure]](), 0.0, sum(trench[0].length_m for trench in trenches.values())
    for trench in trenches.values():
        if not lots or min(lot_m, left_m) >= least_m:
            lots, lot_m = [*lots, []], 0
        lots[-1] += trench
        lot_m, left_m = lot_m + trench[0].length_m, left_m - trench[0].length_m
    return lots


def _parts(lot: list[Measure], income: float) -> list[list[Measure]]:
    """A lot that costs more than a year brings, with its longest section cut into parts. The odd metres come last.

    A part of a duplicate carries no water, so it is cut only if every year can pay for a part.
    """
    pipes = [own for own in lot if own.action in ON_RUNS]
    if not pipes or cost_of(lot) <= income:
        return [lot]
    longest = max(pipes, key=lambda own: own.length_m)
    trench, whole_m = [own for own in pipes if own.section == longest.section], longest.length_m

    def cut(own: Measure, length_m: float) -> Measure:
        return own._replace(length_m=length_m, cost=own.cost * length_m / whole_m)

    more, part = int(whole_m // LEAST_PART_M) - 1, [cut(own, LEAST_PART_M) for own in trench]
    if more < 1 or (longest.action == "duplicate" and cost_of(part) > income):
        return [lot]
    first = [cut(own, LEAST_PART_M) if own in trench else own for own in lot]
    return [first, *[part] * (more - 1), [cut(own, whole_m - more * LEAST_PART_M) for own in trench]]


def _paid_for(job: Job, fixed: float, purse: Purse, since: int, least_m: float) -> tuple[list[Measure], Purse]:
    """A job's measures in their years, and the purse after them. What the money will never finish is passed over."""
    paid: list[Measure] = []
    for lot in _lots(job, least_m):
        before = paid, purse
        for part in _parts(lot, purse.income):
            if not (after := purse.paying(cost_of(part) + fixed * (not paid), since)).years:
                paid, purse = before if job[0].action == "duplicate" else (paid, purse)
                break
            paid, purse = [*paid, *(own._replace(year=max(since, after.years[0])) for own in part)], after
    return paid, purse


def _stages(job: Scheduled, paid: Sequence[Measure]) -> Iterator[Scheduled]:
    """Each connected run in each year's share of a job. The first bears the fixed cost."""
    years = (parts_joined(own, *ON_RUNS) for _, own in groupby(paid, key=lambda own: own.year))
    runs = [run for measures in years for run in job.rules.of(measures)]
    for number, (first, *rest) in enumerate(runs, 1):
        measures = first._replace(fixed=job.measures[0].fixed * (number == 1)), *rest
        yield job._replace(measures=measures, stage=number, stages=len(runs))


def _undug(job: Job, dug: Mapping[tuple[str, str], int]) -> Job:
    """A job less the sections that an earlier one, put off by the money, digs up within ten years of it."""
    return tuple(
        own._replace(fixed=0)
        for own in job
        if own.action not in ON_RUNS or own.year - dug.get((own.system, own.section), 0) > ONE_TRENCH_YEARS
    )


def staged(jobs: Sequence[Scheduled], purse: Purse) -> list[Scheduled]:
    """The stages of jobs that are paid for in this order. What has no price keeps its year."""
    found = [job for job in jobs if math.isnan(job.measures[0].cost)]
    relaid = {own.trench for own in measures_of(jobs) if own.action == "relay"}
    valves = [own for own in measures_of(jobs) if own.action == "valve" and own.trench in relaid]
    dug: dict[tuple[str, str], int] = {}
    for job in jobs:
        first, rules = job.measures[0], job.rules
        if math.isnan(first.cost) or first in valves or not (measures := _undug(job.measures, dug)):
            continue
        # A valve on a pipe that is relaid is set, and paid for, with that pipe.
        trenches = {own.trench for own in measures if own.action == "relay"}
        measures += tuple(own for own in valves if own.trench in trenches)
        last_dug = max(dug.get((own.system, own.section), 0) for own in measures) * (first.action in ON_RUNS)
        since = max(rules.earliest_year(job.measures), last_dug + ONE_TRENCH_YEARS + 1)
        paid, purse = _paid_for(measures, first.fixed, purse, since, rules.calendar.settings.plan.min_job_m)
        paid = [own for own in paid if not rules.is_too_late(own, first.year)]
        dug |= {(own.system, own.section): own.year for own in paid if own.action in ON_RUNS}
        riding = [own for own in paid if own.action == "valve" != first.action]
        found += [
            *_stages(job, [own for own in paid if own not in riding]),
            *(Scheduled((own,), rules) for own in riding),
        ]
    return found
