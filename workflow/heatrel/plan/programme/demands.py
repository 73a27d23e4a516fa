"""The norms as linear rows: Σ weight × failures a year ≤ limit. They take p0 = 1."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from heatrel.assess.sections.probability import exposure
from heatrel.network.graph import Floats, Forest, Ints
from heatrel.plan.measures.trials import Snapshot

# A point without a load still counts for something when a budget has to be shared out.
LEAST_LOAD_GCAL_H = 1e-4
_LEAST_LIMIT = 1e-13


def flow_limit(probability: float) -> float:
    """The flow of failures at which a probability is just held."""
    return max(_LEAST_LIMIT, -math.log(probability))


def _ancestry(forest: Forest, nodes: Ints) -> sparse.csr_array:
    """A row for each of some nodes, with ones at the node and at its ancestors."""
    shape = len(nodes), len(forest.parent)
    rows, columns = [np.arange(len(nodes))], [nodes]
    while len(columns[-1]):
        parents = forest.parent[columns[-1]]
        rows.append(rows[-1][parents >= 0])
        columns.append(parents[parents >= 0])
    row, column = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.ones(len(row)), (row, column)), shape=shape)


def probability_rows(snapshot: Snapshot, points: Ints, elements: Ints | None = None) -> sparse.csr_array:
    """The weights of the elements, or of some of them, in −ln P at some points."""
    weights = snapshot.weights
    ancestry = _ancestry(weights.slots, weights.slot_of_point[points])
    wanted = (np.bincount(ancestry.indices, minlength=ancestry.shape[1]) > 0)[weights.slot]
    if elements is not None:
        wanted &= (np.bincount(elements, minlength=weights.element_count) > 0)[weights.element]
    kept, shape = np.flatnonzero(wanted), (ancestry.shape[1], weights.element_count)
    own = sparse.csr_array((weights.weight[kept], (weights.slot[kept], weights.element[kept])), shape=shape)
    return ancestry @ (own if elements is None else own[:, elements])


def _availability_rows(snapshot: Snapshot, points: Ints) -> sparse.csr_array:
    count = len(snapshot.failures)
    if not len(points):
        return sparse.csr_array((0, count))
    outages = snapshot.outages
    shape = len(outages.forest.parent), outages.count
    touched = sparse.csr_array((np.ones(len(outages.node)), (outages.node, outages.outage)), shape=shape)
    causes = (snapshot.downtime, (outages.of_element[:count], np.arange(count)))
    by_outage = _ancestry(outages.forest, snapshot.nodes[points]) @ touched
    return by_outage @ sparse.csr_array(causes, shape=(outages.count, count))


def _network_choice(snapshot: Snapshot) -> str:
    return snapshot.study.settings.method.network if snapshot.study.method.NETWORK_BY_SETTING else "worst_route"


def point_flow_limit(snapshot: Snapshot, target: float) -> float:
    """The flow of failures that a point may have, where the network needs the probability `target`."""
    return flow_limit(target if _network_choice(snapshot) == "worst_route" else snapshot.study.settings.norms.network)


def _network_rows(snapshot: Snapshot, sections: np.ndarray) -> sparse.csr_array:
    """The rows that `method.network` adds to those of the points."""
    choice, count = _network_choice(snapshot), len(snapshot.failures)
    if choice == "worst_route":
        return sparse.csr_array((0, count))
    share = exposure(snapshot.study, snapshot.repair_h)
    if choice == "weakest_section":
        column = pd.Index(snapshot.sections("section")).get_indexer(pd.Index(sections))
        return sparse.csr_array((share[column], (np.arange(len(column)), column)), shape=(len(column), count))
    cut_nodes = snapshot.outages.cut_off(np.ones(snapshot.state.layout.network.node_count))
    return sparse.csr_array((share * (cut_nodes[:count] > 0))[None, :])


@dataclass(frozen=True)
class Watched:
    """The points, and under `weakest_section` the sections, that some plan could leave under a norm."""

    for_probability: Ints
    for_availability: Ints
    sections: np.ndarray

    def rows(self, snapshot: Snapshot) -> sparse.csr_array:
        """Their rows in a snapshot of the same system and horizon."""
        pieces = [
            probability_rows(snapshot, self.for_probability),
            _availability_rows(snapshot, self.for_availability),
            _network_rows(snapshot, self.sections),
        ]
        return sparse.vstack(pieces, format="csr")


@dataclass(frozen=True)
class Demands:
    """One horizon's rows. A verdict is a point, or the network, that is met if all of its rows are."""

    watched: Watched
    weights: sparse.csr_array
    limit: Floats
    verdict: Ints
    load_gcal_h: Floats
    """By verdict."""


def demands_of(snapshot: Snapshot, target: float, most_failures: Floats) -> Demands:
    """`target` is the network's probability that is needed. Rows that hold even at the worst are left out."""
    norms, choice = snapshot.study.settings.norms, _network_choice(snapshot)
    point_limit = point_flow_limit(snapshot, target) * snapshot.leeway
    outage_limit = max(_LEAST_LIMIT, 1 - norms.availability)
    flow = most_failures * exposure(snapshot.study, snapshot.repair_h) if choice == "weakest_section" else 0
    watched = Watched(
        np.flatnonzero(snapshot.weights.total(most_failures) > point_limit),
        np.flatnonzero(snapshot.outage_time(most_failures) > outage_limit),
        snapshot.sections("section")[np.flatnonzero(flow > flow_limit(target))],
    )
    weights = watched.rows(snapshot)
    counts = [len(watched.for_probability), len(watched.for_availability)]
    counts.append(weights.shape[0] - sum(counts))
    points = np.concatenate([watched.for_probability, watched.for_availability, np.full(counts[2], -1)])
    distinct, verdict = np.unique(points, return_inverse=True)
    load = np.maximum(LEAST_LOAD_GCAL_H, np.append(snapshot.load_gcal_h, 0)[distinct])
    limit = np.append(point_limit[watched.for_probability], np.repeat([outage_limit, flow_limit(target)], counts[1:]))
    return Demands(watched, weights, limit, verdict, load)


def merge_alike(matrices: Sequence[sparse.csr_array], limit: Floats, verdict: Ints) -> tuple[Ints, Ints]:
    """Verdicts with the same rows, as of consumers on one route, become one.

    Returns the rows that are kept, and each old verdict's new number.
    """
    together = sparse.hstack(matrices, format="csr")
    together.sort_indices()
    keys = [b""] * (int(verdict.max(initial=-1)) + 1)
    bounds = together.indptr.tolist()
    for row, own in enumerate(verdict.tolist()):
        entries = slice(bounds[row], bounds[row + 1])
        keys[own] += together.indices[entries].tobytes() + together.data[entries].tobytes() + limit[row].tobytes()
    numbers: dict[bytes, int] = {}
    merged = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)
    return np.flatnonzero(np.isin(verdict, np.unique(merged, return_index=True)[1])), merged
