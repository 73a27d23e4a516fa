"""Where to draw the nodes of a network that has no coordinates. Nothing here needs matplotlib."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from heatrel.report.figures.rows import tree_in_rows

Floats = NDArray[np.float64]
ASPECT = 1.55
"""The width of a diagram over its height."""


def positions(node_count: int, edges: ArrayLike, sources: Sequence[int]) -> tuple[Floats, Floats]:
    """The x and y of each node, to be drawn at one scale with y upwards. `edges` are pairs of nodes."""
    if not node_count:
        return np.zeros(0), np.zeros(0)
    pairs = np.asarray(edges, np.int32).reshape(-1, 2)
    both = np.r_[pairs, pairs[:, ::-1]]
    graph = csr_array((np.ones(len(both)), (both[:, 0], both[:, 1])), shape=(node_count, node_count))
    count, part = connected_components(graph, directed=False)
    places, floor = np.zeros((node_count, 2)), 0.0
    for index in range(count):
        nodes = np.flatnonzero(part == index)
        root = next((int(np.searchsorted(nodes, s)) for s in sources if part[s] == index), 0)
        order, parent = breadth_first_order(graph[nodes][:, nodes], root)
        own = tree_in_rows(order.tolist(), parent.tolist())
        places[nodes] = own - (0, own[:, 1].max() - floor)
        floor = places[nodes, 1].min() - 1
    columns, rows = np.ptp(places, axis=0) + 1
    return places[:, 0], places[:, 1] * min(columns / ASPECT / rows, max(1, columns / 4))
