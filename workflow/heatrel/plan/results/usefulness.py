"""The order of the jobs by what they do for their cost, and what each part of the plan then brings up to the norms."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from heatrel.assess.study import Study
from heatrel.plan.measures.jobs import Job
from heatrel.plan.measures.trials import LEAST_LOAD_GCAL_H, Horizons, Snapshot, cost_of, narrowed, plan_table, survey
from heatrel.plan.programme.demands import flow_limit
from heatrel.plan.results.leaving_out import NOTICEABLE, JobEffects, effects_between

_RANKINGS = 100
# Each step of the curve is one more calculation of the network, so a larger one gets fewer.
_MOST_STEPS, _STEPS_TIMES_ELEMENTS = 10, 10_000


def _effects(
    before: Horizons, after: Horizons, jobs: Sequence[Job], targets: Mapping[Any, float] | None = None
) -> list[JobEffects]:
    """The jobs are numbered from 1."""
    table = plan_table((own._replace(job=number) for number, job in enumerate(jobs, 1) for own in job), as_listed=True)
    return list(effects_between(before, after, table, targets))


def ranked(before: Horizons, after: Horizons, jobs: Sequence[Job]) -> list[Job]:
    """The jobs, those first that do most for their cost towards what the earlier ones have left undone."""
    if len(jobs) < 2 or not (effects := _effects(before, after, jobs)):
        return list(jobs)
    columns = []
    for job in range(1, len(jobs) + 1):
        gain = np.concatenate([own.gain(job) for own in effects])
        columns.append((points := np.flatnonzero(gain > NOTICEABLE), np.full(len(points), job - 1), gain[points]))
    row, column, gain = map(np.concatenate, zip(*columns, strict=True))
    load = np.maximum(LEAST_LOAD_GCAL_H, np.concatenate([own.before.load_gcal_h for own in effects]))
    limit = flow_limit(effects[0].before.study.settings.norms.network)
    excess = np.concatenate([own.before.flow - limit for own in effects])
    cost = np.array([cost_of(job) or 1e-9 for job in jobs])
    in_general = np.bincount(column, load[row] * gain, len(jobs)) / cost
    row, column, gain = (own[excess[row] > 0] for own in (row, column, gain))
    order: list[int] = []
    while len(order) < len(jobs):
        left = (excess - np.bincount(row, gain * np.isin(column, order), len(excess)))[row]
        part = np.divide(np.minimum(gain, left), left, out=np.zeros(len(row)), where=left > 0)
        best = np.lexsort((-in_general, -np.bincount(column, load[row] * part, len(cost)) / cost))
        order += best[~np.isin(best, order)][: 1 + len(cost) // _RANKINGS].tolist()
    return [jobs[number] for number in order]


def for_wear_alone(before: Horizons, after: Horizons, jobs: Sequence[Job], targets: Mapping[Any, float]) -> set[Job]:
    """The relayings that can be left out together with no point falling short. The least useful are tried first."""
    effects, spared = _effects(before, after, jobs, targets), list[int]()
    with_all = [own.passing(()) for own in effects]
    for number, job in reversed(list(enumerate(jobs, 1))):
        if job[0].action == "relay":
            touched = ((own, passing) for own, passing in zip(effects, with_all, strict=True) if number in own.jobs)
            if all(
                (own.passing([*spared, number]) | ~(passing | own.helped(number))).all() for own, passing in touched
            ):
                spared.append(number)
    return {jobs[number - 1] for number in spared}


def curve(study: Study, before: Horizons, after: Horizons, jobs: Sequence[Job]) -> list[tuple[float, ...]]:
    """Rows of `plan_curve`, for the horizon at which all the jobs do most. They come the most useful first."""

    def at(horizons: Horizons, year: int) -> list[Snapshot]:
        return [own for system in after for own in horizons.get(system, ()) if own.state.year == year]

    def brought_up(year: int, done: Horizons) -> tuple[int, float]:
        pairs = zip(at(before, year), at(done, year), strict=True)
        changes = [(1 * old.failing - new.failing, old.load_gcal_h) for old, new in pairs]
        return sum(int(own.sum()) for own, _ in changes), math.fsum(own @ load for own, load in changes)

    year = max(reversed(study.settings.horizons), key=lambda year: brought_up(year, after)[::-1])
    if brought_up(year, after)[0] <= 0:
        return []
    steps = int(np.clip(_STEPS_TIMES_ELEMENTS // sum(len(own.failures) for own in at(before, year)), 2, _MOST_STEPS))
    spent = np.cumsum([cost_of(job) for job in jobs])
    counts = 1 + np.searchsorted(spent, spent[-1] * np.arange(1, steps) / steps)
    rows: list[tuple[float, ...]] = [(0, year, 0, 0, 0, 0)]
    for step, count in enumerate(sorted({*(counts if len(jobs) > steps else range(1, len(jobs))), len(jobs)}), 1):
        part = [measure for job in jobs[:count] for measure in job]
        gained = brought_up(year, after if count == len(jobs) else survey(narrowed(study, [year]), part))
        rows.append((step, year, len(part), cost_of(part), *gained))
    return rows
