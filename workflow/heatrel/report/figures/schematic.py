"""Where to draw the nodes of a network that has no coordinates. Nothing here needs matplotlib.

The rings are spread out first, and the dead-end trees grow from them.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from heatrel.method.arrays import Floats
from heatrel.report.document.drawings import WIDTH_MM, NetworkMap
from heatrel.report.figures.fishbone import Fishbones, Places
from heatrel.report.figures.rings import spread_rings

Indexes = NDArray[np.intp]
SMALL_NETWORK = 160
"""Up to this many nodes, there is room on a page to mark each."""
CLOSE_VIEW = 40
"""A map with coordinates and more nodes than this may show only a part of itself."""
FEW_RINGS = 3
_FEW_NODES = 14
ASPECT, _FLAT = 1.5, 2.2
"""The width of a diagram over its height; and of a small one, which shares its page with text."""


def positions(node_count: int, edges: ArrayLike, sources: Sequence[int]) -> tuple[Floats, Floats]:
    """The x and y of each node, to be drawn at one scale with y upwards. `edges` are pairs of nodes."""
    if not node_count:
        return np.zeros(0), np.zeros(0)
    pairs = np.asarray(edges, np.intp).reshape(-1, 2)
    graph = _graph(node_count, pairs[pairs[:, 0] != pairs[:, 1]])
    part_count, part = connected_components(graph, directed=False)
    order, parent = _spanning_forest(graph, part, sources)
    ring_count = graph.nnz // 2 - node_count + part_count
    places = _shelved(_grown(graph, part, order, parent), part)
    # Stretching crosses nothing, and lets a long, thin network use the page.
    least, most = (0.7, 1.5) if ring_count > FEW_RINGS else (0.2, 8)
    stretch = (np.ptp(places.real) + 1) / (np.ptp(places.imag) + 1) / (ASPECT if node_count > SMALL_NETWORK else _FLAT)
    return places.real, places.imag * np.clip(stretch, least, most)


def is_close_up(network: NetworkMap) -> bool:
    """Whether a map may show only a part of itself. A small network is shown whole, whatever is asked."""
    return network.zoom and len(network.nodes) > (CLOSE_VIEW if network.x else SMALL_NETWORK)


def is_turned(network: NetworkMap) -> bool:
    """Whether a map is drawn with north to the left, because upright it would leave most of the page's width blank."""
    return network.in_metres and bool(network.x) and bool(np.ptp(network.y) > 1.2 * np.ptp(network.x))


def snug(network: NetworkMap) -> NetworkMap:
    """The map, made lower if a wide, flat network would leave much of its height blank."""
    if is_close_up(network):
        return network
    if network.x:
        x, y = np.array((network.y, network.x) if is_turned(network) else (network.x, network.y))
    elif len(network.nodes) <= SMALL_NETWORK:
        x, y = positions(len(network.nodes), network.edges, network.sources)
    else:
        return network
    if not len(x) or not np.ptp(x) > 0:
        return network
    legend_rows = 2 * bool(network.values) + math.ceil((len(network.layers) + len(network.marks)) / 3)
    needed_mm = (WIDTH_MM - 20) * np.ptp(y) / np.ptp(x) + 30 + 5 * legend_rows
    if len(network.nodes) <= _FEW_NODES:
        needed_mm = min(needed_mm, 90)
    return replace(network, height_mm=float(np.fmin(network.height_mm, np.ceil(needed_mm))))


def _graph(node_count: int, pairs: Indexes) -> csr_array:
    both = np.r_[pairs, pairs[:, ::-1]].astype(np.int32)
    return csr_array((np.ones(len(both)), (both[:, 0], both[:, 1])), shape=(node_count, node_count))


def _spanning_forest(graph: csr_array, part: Indexes, sources: Sequence[int]) -> tuple[Indexes, Indexes]:
    """Nodes by distance from their part's root, its first source, and each one's parent (−1 for a root)."""
    count = len(part)
    candidates = np.r_[np.asarray(sources, np.intp), np.arange(count)]
    roots = candidates[np.unique(part[candidates], return_index=True)[1]]
    # One search covers every part, from an added node that is joined to all the roots.
    pairs = np.r_[np.column_stack(graph.nonzero()), np.column_stack([roots, np.full(len(roots), count)])]
    order, parent = breadth_first_order(_graph(count + 1, pairs), count)
    return order[1:], np.where(parent == count, -1, parent)[:count]


def _mains(graph: csr_array, order: Indexes, parent: Indexes) -> NDArray[np.bool_]:
    """Whether each node is on a ring, or on the way from the root to one."""
    starts, ends = graph.nonzero()
    closing = np.zeros(len(parent) + 1, bool)
    closing[starts[(parent[starts] != ends) & (parent[ends] != starts)]] = True
    on_main, above = closing.tolist(), parent.tolist()
    for node in order[::-1].tolist():
        on_main[above[node]] |= on_main[node]
    return np.array(on_main[:-1])


def _grown(graph: csr_array, part: Indexes, order: Indexes, parent: Indexes) -> Places:
    """Lay out each connected network by itself: first its looped mains, then the dead-end trees that leave them."""
    on_main = _mains(graph, order, parent)
    hanging = np.flatnonzero(~on_main & (parent >= 0) & on_main[parent])
    tree_parent = parent.copy()
    tree_parent[hanging] = -1
    trees = Fishbones(order[~on_main[order]].tolist(), np.where(on_main, -1, tree_parent).tolist())
    # A node of a main keeps its neighbours far enough off for its widest tree.
    room = np.ones(len(part))
    np.maximum.at(room, parent[hanging], 0.8 + np.maximum(trees.left, trees.right)[hanging])

    places, headings = np.zeros(len(part), complex), np.ones(len(part), complex)
    for index in np.unique(part[on_main]):
        nodes = np.flatnonzero(on_main & (part == index))
        lengths = graph[nodes][:, nodes].tocoo()
        lengths.data = room[nodes[lengths.row]] + room[nodes[lengths.col]]
        places[nodes] = spread_rings(lengths.tocsr())
    families: dict[int, list[int]] = {}
    for top in sorted(hanging.tolist(), key=lambda top: -trees.length[top]):
        families.setdefault(parent[top], []).append(top)
    for node, tops in families.items():
        neighbours = graph.indices[graph.indptr[node] : graph.indptr[node + 1]]
        taken = np.angle(places[neighbours[on_main[neighbours]]] - places[node]).tolist()
        for top in tops:
            taken.append(_free_angle(taken, float(np.angle(places[node]))))
            headings[top] = np.exp(1j * taken[-1])
            places[top] = places[node] + 1.5 * headings[top]
    return trees.places(places, headings)


def _free_angle(taken: list[float], outwards: float) -> float:
    """The middle of the widest gap between the pipes at a node; of two alike, the one that faces outwards."""
    angles = sorted(angle % math.tau for angle in taken)
    gaps = [(end - start, (start + end) / 2) for start, end in pairwise([*angles, angles[0] + math.tau])]
    return max(gaps, key=lambda gap: gap[0] + 0.4 * math.cos(gap[1] - outwards))[1]


def _shelved(places: Places, part: Indexes) -> Places:
    """Separate networks set side by side in rows, the tallest first."""
    points = np.column_stack([places.real, places.imag])
    low, high = np.full((part.max() + 1, 2), np.inf), np.full((part.max() + 1, 2), -np.inf)
    np.minimum.at(low, part, points)
    np.maximum.at(high, part, points)
    sizes = high - low + 2
    shelf_width = max(sizes[:, 0].max(), math.sqrt(sizes.prod(axis=1).sum() * ASPECT))
    shifts, x, top, bottom = np.zeros(len(sizes), complex), 0.0, 0.0, 0.0
    for index in np.argsort(-sizes[:, 1], kind="stable"):
        if x + sizes[index, 0] > shelf_width:
            x, top = 0.0, bottom
        shifts[index] = complex(x - low[index, 0], top - high[index, 1])
        x, bottom = x + sizes[index, 0], min(bottom, top - sizes[index, 1])
    return places + shifts[part]
