"""What part of a plan brings what load up to the norms. Each point of the curve is recomputed."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from heatrel.assess.study import Study
from heatrel.plan.measures.jobs import Job
from heatrel.plan.measures.trials import Measure, Snapshot, cost_of, narrowed, survey
from heatrel.plan.results.usefulness import Usefulness

Horizons = Mapping[str, Sequence[Snapshot]]

# Each step is one more calculation of the network, so a larger one gets fewer.
_MOST_STEPS, _STEPS_TIMES_ELEMENTS = 10, 10_000


def _at(horizons: Horizons, year: int) -> list[Snapshot]:
    return [at for own in horizons.values() for at in own if at.state.year == year]


def _failing(systems: Sequence[Snapshot]) -> tuple[float, int]:
    """The load and the number of the points that fail."""
    load = math.fsum(at.load_gcal_h[at.failing].sum() for at in systems)
    return load, sum(int(at.failing.sum()) for at in systems)


def curve(
    study: Study, before: Horizons, after: Horizons, measures: Sequence[Measure], ranked: Sequence[Job] | None = None
) -> list[tuple[float, ...]]:
    """Rows of `plan_curve`, for the horizon at which the whole plan does most. All hold the same systems.

    `ranked` has the measures as jobs, the most useful first. Without it each measure is taken alone.
    """

    def brought_up(year: int, done: Horizons) -> tuple[int, float]:
        (old_load, old_count), (load, count) = _failing(_at(before, year)), _failing(_at(done, year))
        return old_count - count, old_load - load

    year = max(reversed(study.settings.horizons), key=lambda year: brought_up(year, after)[::-1])
    if brought_up(year, after)[0] <= 0:
        return []
    ranked = ranked or Usefulness(before, after, [(measure,) for measure in measures]).ranked()
    steps = int(np.clip(_STEPS_TIMES_ELEMENTS // sum(len(at.failures) for at in _at(before, year)), 2, _MOST_STEPS))
    spent = np.cumsum([cost_of(job) for job in ranked])
    counts = 1 + np.searchsorted(spent, spent[-1] * np.arange(1, steps) / steps)
    if len(ranked) <= steps:
        counts = np.arange(1, len(ranked))
    rows: list[tuple[float, ...]] = [(0, year, 0, 0, 0, 0)]
    for step, count in enumerate(sorted({*counts.tolist(), len(ranked)}), 1):
        part = [measure for job in ranked[:count] for measure in job]
        gained = brought_up(year, after if count == len(ranked) else survey(narrowed(study, [year]), part))
        rows.append((step, year, len(part), cost_of(part), *gained))
    return rows
