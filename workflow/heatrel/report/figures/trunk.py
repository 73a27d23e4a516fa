"""A tree as engineers draw one: the longest run as a straight trunk, and the branches in rows beside it."""

import math

import numpy as np
from numpy.typing import NDArray

MOST_COLUMNS = 58
"""With more nodes than this across a page their names would touch, so a longer trunk turns back."""


def forest_in_rows(order: list[int], parent: list[int]) -> NDArray[np.float64]:
    """The column and row of each node, tree under tree. `order` has parents first; a root's parent is −1."""
    children: list[list[int]] = [[] for _ in order]
    reach = [0] * len(order)
    for node in reversed(order):
        children[node].sort(key=lambda child: (-reach[child], child))
        if parent[node] >= 0:
            children[parent[node]].append(node)
            reach[parent[node]] = max(reach[parent[node]], reach[node] + 1)
    places, top = np.zeros((len(order), 2)), 0.0
    for root in (node for node in order if parent[node] < 0):
        tree = _tree_in_rows(root, children, reach[root] + 2)
        own = _folded(np.array(list(tree.values()), float))
        places[list(tree)] = own + np.array([0, top - own[:, 1].max()])
        top -= np.ptp(own[:, 1]) + 1
    return places


def _tree_in_rows(root: int, children: list[list[int]], columns: int) -> dict[int, tuple[float, int]]:
    places: dict[int, tuple[float, int]] = {}
    taken = {side: np.zeros(columns, int) for side in (-1, 1)}
    forks: dict[tuple[int, int], list[int]] = {}
    # Branches are placed from the far end back and only run onwards, so none can cross another.
    waiting = [(root, -1, 0, 0)]
    while waiting:
        first, fork, column, side = waiting.pop()
        run = [first]
        while children[run[-1]]:
            run.append(children[run[-1]][0])
        row = 0
        if first != root:
            span = slice(column, column + len(run))
            side = side or (-1 if taken[-1][span].max() <= taken[1][span].max() else 1)
            taken[side][span] = row = taken[side][span].max() + 1
            forks.setdefault((fork, side), []).append(first)
        for step, node in enumerate(run):
            places[node] = (column + step, side * row)
            waiting += [(branch, node, column + step, side) for branch in children[node][:0:-1]]
    # Of several branches to one side of a fork, the nearer ones lean onwards to let the others pass.
    for (fork, _), firsts in forks.items():
        start = places[fork][0]
        for turn, first in enumerate(reversed(firsts)):
            places[first] = (start + (0.9 - start % 1) * turn / len(firsts), places[first][1])
    return places


def _folded(places: NDArray[np.float64]) -> NDArray[np.float64]:
    """A long strip bent back and forth. At each bend the outer rows swing wider than the inner ones."""
    columns = math.floor(places[:, 0].max()) + 1
    if columns <= MOST_COLUMNS:
        return places
    width = math.ceil(columns / math.ceil(columns / (MOST_COLUMNS - 6)))
    band, column = np.divmod(np.floor(places[:, 0]), width)
    along = places[:, 0] - band * width
    down, depth = places[:, 1].max() - places[:, 1], np.ptp(places[:, 1])
    back = band % 2 == 1
    down = np.where(back, depth - down, down)
    along += np.where((column == width - 1) & (band < band.max()), (depth - down) * 0.7, 0)
    along -= np.where((column == 0) & (band > 0), down * 0.7, 0)
    return np.column_stack([np.where(back, width - 1 - along, along), -(band * (depth + 1) + down)])
