"""What part of a plan brings what load up to the norms. Each point of the curve is recomputed."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from heatrel.assess.study import Study
from heatrel.network.graph import Floats, Ints
from heatrel.plan.demands import LEAST_LOAD_GCAL_H, flow_limit, probability_rows
from heatrel.plan.trials import Measure, Snapshot, cost_of, narrowed, survey

Horizons = Mapping[str, Sequence[Snapshot]]

_STEPS, _STEPS_IF_LARGE, _LARGE_ELEMENTS = 10, 4, 3000
_RANKINGS = 100


def _at(horizons: Horizons, year: int) -> list[Snapshot]:
    return [at for own in horizons.values() for at in own if at.state.year == year]


def _failing(systems: Sequence[Snapshot]) -> tuple[float, int]:
    """The load and the number of the points that fail."""
    load = math.fsum(at.load_gcal_h[at.failing].sum() for at in systems)
    return load, sum(int(at.failing.sum()) for at in systems)


def _gains(before: Snapshot, after: Snapshot, measures: Sequence[Measure]) -> tuple[sparse.sparray, Floats, Floats]:
    """For the points that are too unreliable: about what each measure takes off, their excess, and their load."""
    limit = flow_limit(before.study.settings.norms.network)
    points = np.flatnonzero(~before.judged["probability_meets_norm"])
    rows = probability_rows(before, points) * before.working
    due = [n for n, m in enumerate(measures) if m.system == before.state.system and m.year < before.state.year]
    names = pd.Index([measures[n].section for n in due], dtype=object)
    old, new = (pd.Index(at.sections("section")).get_indexer(names) for at in (before, after))
    left = after.failures[new] * [measures[n].action == "relay" for n in due]
    saved = np.maximum(0, before.failures[old] - left) * (old >= 0)
    places = np.maximum(0, old), np.array(due, dtype=np.int64)
    gains = rows @ sparse.csr_array((saved, places), shape=(len(before.failures), len(measures)))
    # What a point has gained beyond that is put down to the valves of the duplicates that weigh on it.
    flow = rows @ before.failures
    beyond = flow - after.working * after.weights.total(after.failures)[points] - gains.sum(axis=1)
    doubling = np.array([measures[n].action == "duplicate" for n in due], dtype=float)
    near = rows @ sparse.csr_array((doubling, places), shape=(len(before.failures), len(measures)))
    each = np.divide(beyond, near.sum(axis=1), out=np.zeros(len(points)), where=(near.sum(axis=1) > 0) & (beyond > 0))
    return gains + near * each[:, None], flow - limit, np.maximum(LEAST_LOAD_GCAL_H, before.load_gcal_h[points])


def _ranked(before: Sequence[Snapshot], after: Sequence[Snapshot], measures: Sequence[Measure]) -> Ints:
    """The measures, those first that do most for their cost towards what the others have left undone."""
    pieces = [_gains(old, new, measures) for old, new in zip(before, after, strict=True)]
    gains = sparse.coo_array(sparse.vstack([piece[0] for piece in pieces]))
    excess, load = (np.concatenate([piece[n] for piece in pieces]) for n in (1, 2))
    (row, column), cost = gains.coords, np.array([measure.cost for measure in measures])
    # A link's gain is not estimated here, and one is chosen only where it does more than the rest could.
    order = [n for n, measure in enumerate(measures) if measure.action == "link"]
    while len(order) < len(measures):
        left = (excess - np.bincount(row, gains.data * np.isin(column, order), len(excess)))[row]
        part = np.divide(np.minimum(gains.data, left), left, out=np.zeros(len(row)), where=left > 0)
        worth = np.bincount(column, load[row] * part, len(measures)) / cost
        best = np.argsort(-worth, kind="stable")
        order += best[~np.isin(best, order)][: 1 + len(measures) // _RANKINGS].tolist()
    return np.array(order)


def curve(study: Study, before: Horizons, after: Horizons, measures: Sequence[Measure]) -> list[tuple[float, ...]]:
    """Rows of `plan_curve`, for the horizon at which the whole plan does most. All hold the same systems."""

    def brought_up(year: int, done: Horizons) -> tuple[int, float]:
        (old_load, old_count), (load, count) = _failing(_at(before, year)), _failing(_at(done, year))
        return old_count - count, old_load - load

    year = max(reversed(study.settings.horizons), key=lambda year: brought_up(year, after)[::-1])
    if brought_up(year, after)[0] <= 0:
        return []
    ranked = [measures[n] for n in _ranked(_at(before, year), _at(after, year), measures)]
    steps = _STEPS_IF_LARGE if sum(len(at.failures) for at in _at(before, year)) > _LARGE_ELEMENTS else _STEPS
    spent = np.cumsum([measure.cost for measure in ranked])
    counts = 1 + np.searchsorted(spent, spent[-1] * np.arange(1, steps) / steps)
    if len(ranked) <= steps:
        counts = np.arange(1, len(ranked))
    rows: list[tuple[float, ...]] = [(0, year, 0, 0, 0, 0)]
    for step, count in enumerate(sorted({*counts.tolist(), len(ranked)}), 1):
        done = after if count == len(ranked) else survey(narrowed(study, [year]), ranked[:count])
        rows.append((step, year, count, cost_of(ranked[:count]), *brought_up(year, done)))
    return rows
