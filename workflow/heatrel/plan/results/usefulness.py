"""Whom each job helps, and the order of the jobs by what they do for their cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from heatrel.network.graph import NONE, Floats, Ints
from heatrel.plan.measures.jobs import ON_RUNS, Job
from heatrel.plan.measures.links import closed_ring, same_elements
from heatrel.plan.measures.trials import LEAST_LOAD_GCAL_H, Snapshot, cost_of
from heatrel.plan.programme.demands import flow_limit, probability_rows

Horizons = Mapping[str, Sequence[Snapshot]]

# A smaller fall in −ln P does not show in the four digits that are printed.
_NOTICEABLE = 5e-5
_RANKINGS = 100


def _gains(before: Snapshot, after: Snapshot, jobs: Sequence[Job]) -> sparse.csr_array:
    """Points × jobs: about what each job takes off −ln P.

    The fall in each element's term is known. It is put down to the work on that section, and failing that to the
    valves in its segment and the links that make a ring of it.
    """
    points, count = np.arange(len(before.nodes)), len(before.failures)
    names, ends = pd.Index(before.sections("section")), before.state.layout.network.ends
    outage = before.outages.of_element[:count]
    due = {
        n: job for n, job in enumerate(jobs) if job[0].system == before.state.system and job[0].year < before.state.year
    }
    own = {n: names.get_indexer(pd.Index([m.section for m in job], dtype=object)) for n, job in due.items()}
    worked = np.zeros(count + 1, dtype=bool)
    for number, job in due.items():
        worked[own[number]] |= job[0].action in ON_RUNS

    credited, beside = {}, {}
    for number, job in due.items():
        first, sections = job[0], own[number][own[number] >= 0]
        if first.action == "link":
            sections = closed_ring(before, first)
        shut_with = np.flatnonzero(np.isin(outage, outage[sections]) & ~worked[:count])
        credited[number] = sections if first.action == "relay" else np.union1d(sections[worked[sections]], shut_with)
        if first.action == "valve" and len(sections):
            beside[number] = np.flatnonzero((ends == before.state.layout.node_index[first.node]).any(axis=1))

    elements = np.unique(np.concatenate([NONE, *credited.values(), *beside.values()]))
    same = same_elements(before, after)[elements] % len(after.failures)
    left = sparse.csc_array(probability_rows(after, points, same) * after.failures[same])
    fall = probability_rows(before, points, elements) * before.failures[elements] - left
    fall, found = sparse.csc_array(fall.maximum(0) * before.working), sparse.lil_array((len(jobs), len(points)))
    for number, sections in credited.items():
        gain = fall[:, np.searchsorted(elements, sections)].sum(axis=1)
        if number in beside:
            near = np.searchsorted(elements, beside[number])
            gain *= (fall[:, near].sum(axis=1) > 0) & (left[:, near].sum(axis=1) > 0)
        found[[number]] = gain * (gain > _NOTICEABLE)
    return sparse.csr_array(found.T)


@dataclass(frozen=True)
class Usefulness:
    """Some jobs, with the systems' horizons before any of them and after them all."""

    before: Horizons
    after: Horizons
    jobs: Sequence[Job]

    @cached_property
    def _by_horizon(self) -> list[tuple[Snapshot, sparse.csr_array]]:
        pairs = (pair for system in self.after for pair in zip(self.before[system], self.after[system], strict=True))
        return [(old, _gains(old, new, self.jobs)) for old, new in pairs]

    def helped(self) -> tuple[Ints, Floats]:
        """By job: the consumers whose probability it raises, and their load, at the horizon where they are most.

        In a system without consumers the delivery points are counted.
        """
        count, load = np.zeros(len(self.jobs), dtype=np.int64), np.zeros(len(self.jobs))
        for at, gains in self._by_horizon:
            counted = (at.consumers != "") | (at.consumers == "").all()
            count = np.maximum(count, counted.astype(np.int64) @ (gains > 0))
            load = np.maximum(load, at.load_gcal_h @ (gains > 0))
        return count, load

    def ranked(self) -> list[Job]:
        """The jobs, those first that do most for their cost towards what the earlier ones have left undone."""
        if len(self.jobs) < 2:
            return list(self.jobs)
        horizons = [at for at, _ in self._by_horizon]
        gains = sparse.vstack([own for _, own in self._by_horizon], format="csr")
        load = np.maximum(LEAST_LOAD_GCAL_H, np.concatenate([at.load_gcal_h for at in horizons]))
        excess = np.concatenate([at.flow - flow_limit(at.study.settings.norms.network) for at in horizons])
        cost = np.array([cost_of(job) or 1e-9 for job in self.jobs])
        in_general = load @ gains / cost
        failing = sparse.coo_array(gains * (excess > 0)[:, None])
        failing.eliminate_zeros()
        row, column = failing.coords
        order: list[int] = []
        while len(order) < len(self.jobs):
            left = (excess - np.bincount(row, failing.data * np.isin(column, order), len(excess)))[row]
            part = np.divide(np.minimum(failing.data, left), left, out=np.zeros(len(row)), where=left > 0)
            best = np.lexsort((-in_general, -np.bincount(column, load[row] * part, len(cost)) / cost))
            order += best[~np.isin(best, order)][: 1 + len(cost) // _RANKINGS].tolist()
        return [self.jobs[number] for number in order]
