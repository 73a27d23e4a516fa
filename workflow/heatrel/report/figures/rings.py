"""Looped mains, laid out so that distances on the sheet follow distances along the pipes.

This is stress majorisation against a sample of pivot nodes (Ortmann, Klimenta and Brandes, 2016), started
from Pivot MDS (Brandes and Pich, 2006). Its cost grows in step with the network.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from heatrel.report.figures.fishbone import Places

_PAIRS = 100_000
"""About how many distances are kept; small networks keep them all."""
_WORK = 8_000_000


def spread_rings(lengths: csr_array) -> Places:
    """Places for the nodes of a connected graph, given as a symmetric matrix of the lengths of its edges."""
    count = lengths.shape[0]
    pivots, distances = _pivots(lengths, min(count, max(24, _PAIRS // count)))
    # A fixed, uneven nudge parts the two sides of a ring that the first guess puts on one line.
    places = _first_guess(distances) + np.exp(2.4j * np.arange(count)) * lengths.data.min() / 2
    weights = count / len(pivots) / np.where(distances > 0, distances, np.inf) ** 2
    near = lengths.tocoo()
    near_weights = 1 / near.data**2
    total = weights.sum(axis=0) + np.bincount(near.row, near_weights, count)
    for _ in range(int(np.clip(_WORK // distances.size, 6, 150))):
        pull = (weights * _wished(places, places[pivots, None], distances)).sum(axis=0)
        np.add.at(pull, near.row, near_weights * _wished(places[near.row], places[near.col], near.data))
        places = pull / total
    return _squared_up(places, near.row, near.col)


def _wished(own: Places, other: Places, distance: NDArray[np.float64]) -> Places:
    """Where a node would have to stand to be at the right distance from another."""
    away = own - other
    return other + away * (distance / np.maximum(np.abs(away), 1e-9))


def _pivots(lengths: csr_array, count: int) -> tuple[list[int], NDArray[np.float64]]:
    """Nodes far from each other, and the distance from each of them to every node."""
    pivots, rows, nearest = [], [], np.full(lengths.shape[0], np.inf)
    for _ in range(count):
        pivots.append(int(nearest.argmax()))
        rows.append(dijkstra(lengths, indices=pivots[-1]))
        nearest = np.minimum(nearest, rows[-1])
    return pivots, np.array(rows)


def _first_guess(distances: NDArray[np.float64]) -> Places:
    # einsum, unlike a matrix product, adds in the same order on any number of cores.
    squares = distances[:24] ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(np.einsum("in,jn->ij", centred, centred))
    y, x = np.einsum("ik,in->kn", vectors[:, -2:] / np.maximum(values[-2:], 1e-9) ** 0.25, centred)
    places = x + 1j * y
    return places * (distances[0].sum() / np.abs(places - places[0]).sum())


def _squared_up(places: Places, starts: NDArray[np.int32], ends: NDArray[np.int32]) -> Places:
    """Turned so that the mains run as nearly level and plumb as they can, with the long side level."""
    steps = places[ends] - places[starts]
    places = (places - places.mean()) * np.exp(-1j * np.angle((abs(steps) * np.exp(4j * np.angle(steps))).sum()) / 4)
    return places if np.ptp(places.real) >= np.ptp(places.imag) else places * 1j
