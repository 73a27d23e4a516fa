"""The reference: one plain Newton solve for each failure, on the whole network, with SciPy's sparse algebra."""

from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.study import Study


def layout_of(project):
    return Study(project).run([sections_in_service]).states[0].layout


def solve(ends, resistance, fixed_m, drawn):
    """Heads and flows by the global gradient method. `fixed_m` is NaN at the nodes whose heads are sought."""
    count, free = len(ends), np.isnan(fixed_m)
    entries = np.tile([1.0, -1.0], count), (np.repeat(np.arange(count), 2), ends.ravel())
    incidence = sparse.csc_array(entries, shape=(count, len(fixed_m)))
    own = incidence[:, free]
    head_m, flow = np.nan_to_num(fixed_m), resistance**-0.5
    for _ in range(200):
        weight = 1 / np.maximum(2 * resistance * np.abs(flow), 1e-8)
        missing_m = incidence @ head_m - resistance * flow * np.abs(flow)
        surplus = own.T @ flow + drawn[free]
        if max(np.abs(missing_m).max(), np.abs(surplus).max(initial=0)) < 1e-9:
            break
        matrix = (own.T @ (weight[:, None] * own)).tocsc()
        rise_m = spsolve(matrix, -surplus - own.T @ (weight * missing_m)) if free.any() else surplus
        head_m[free] += rise_m
        flow += weight * (missing_m + own @ rise_m)
    else:
        raise AssertionError("the reference did not converge")
    return head_m, flow


class Plain:
    """At the default hydraulic settings. Heads are given for all sources, or for none."""

    def __init__(self, layout):
        self.network = network = layout.network
        length, diameter = layout.sections["length_m"], layout.sections["diameter_m"]
        friction = 0.11 * (0.0005 / diameter) ** 0.25
        self.resistance = 2 * 8 * friction * length * 1.3 / (np.pi**2 * 9.81 * diameter**5 * 3600**2)
        self.design = layout.at_nodes(layout.consumers["load_gcal_h"]) * 12.5
        fixed_m = np.full(network.node_count, np.nan)
        fixed_m[layout.outlets["index"]] = np.nan_to_num(layout.outlets["head_m"])
        self.normal_m = solve(network.ends, self.resistance, fixed_m, self.design)[0]
        if np.isnan(layout.outlets["head_m"]).all():
            self.normal_m += 15 - self.normal_m[self.design > 0].min()

    def heads_during(self, closed=(), shut_off=(), sources=None):
        """With some sections closed, the consumers at some nodes shut off, and only some sources at work."""
        sources = list(self.network.sources if sources is None else sources)
        # A source takes in no water: one that would is stopped, and the network is solved again.
        for stopped in sorted(product([False, True], repeat=len(sources)), key=sum):
            head_m, given = self._solve(closed, shut_off, np.compress(np.logical_not(stopped), sources))
            raised = head_m[sources] > self.normal_m[sources] - 1e-6
            if np.where(stopped, raised, given[sources] > -1e-2).all():
                head_m[list(shut_off)] = 0
                return head_m
        raise AssertionError("no choice of sources is consistent")

    def _solve(self, closed, shut_off, sources):
        count = self.network.node_count
        working = np.setdiff1d(np.arange(len(self.resistance)), closed)
        ends = self.network.ends[working]
        graph = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(count, count))
        _, part = connected_components(graph, directed=False)
        fixed_m = np.append(np.where(np.isin(part, part[sources]), np.nan, 0), 0)
        fixed_m[sources] = self.normal_m[sources]
        drawing = np.setdiff1d(np.flatnonzero(self.design), shut_off)
        ends = np.vstack([ends, np.column_stack([drawing, np.full(len(drawing), count)])])
        resistance = np.append(self.resistance[working], self.normal_m[drawing] / self.design[drawing] ** 2)
        head_m, flow = solve(ends, resistance, fixed_m, np.zeros(count + 1))
        return head_m[:count], np.bincount(ends[:, 0], flow, count + 1) - np.bincount(ends[:, 1], flow, count + 1)

    def supply(self, *arguments):
        return np.sqrt(np.clip(self.heads_during(*arguments) / self.normal_m, 0, 1))
