"""A tree drawn as engineers draw one: the longest run as a straight trunk, and each branch in a row of its own."""

import math

import numpy as np
from numpy.typing import NDArray

MOST_COLUMNS = 58
"""With more nodes than this across a page their names would touch, so a longer trunk turns back."""


def tree_in_rows(order: list[int], parent: list[int]) -> NDArray[np.float64]:
    """The column and row of each node. `order` starts at the root and has parents before their children."""
    children: list[list[int]] = [[] for _ in order]
    reach = [0] * len(order)
    for node in reversed(order[1:]):
        children[parent[node]].append(node)
        reach[parent[node]] = max(reach[parent[node]], reach[node] + 1)
    for family in children:
        family.sort(key=lambda node: (-reach[node], node))

    places = np.zeros((len(order), 2))
    taken = {side: [0] * (reach[order[0]] + 1) for side in (-1, 1)}
    # Branches are placed from the far end back and only run onwards, so none can cross another.
    waiting = [(order[0], 0, 0, 0.0)]
    while waiting:
        first, column, side, lean = waiting.pop()
        run = [first]
        while children[run[-1]]:
            run.append(children[run[-1]][0])
        span = slice(column, column + len(run))
        row = 0
        if first != order[0]:
            side = side or min(taken, key=lambda side: max(taken[side][span]))  # noqa: B023
            row = max(taken[side][span]) + 1
            taken[side][span] = [row] * len(run)
            # A later branch from the same node leans aside, to pass those before it.
            lean = lean if (places == (column, side * (row - 1))).all(axis=1).any() or row > 1 else 0.0
        places[run] = [(column + step, side * row) for step in range(len(run))]
        places[first, 0] -= lean
        for step, node in enumerate(run):
            branches = children[node][1:]
            for turn in reversed(range(len(branches))):
                waiting.append((branches[turn], column + step, side, 0.8 * turn / len(branches)))
    return _folded(places)


def _folded(places: NDArray[np.float64]) -> NDArray[np.float64]:
    """A long strip bent back and forth. At each bend the outer rows swing wider than the inner ones."""
    columns = math.ceil(places[:, 0].max()) + 1
    if columns <= MOST_COLUMNS:
        return places
    width = math.ceil(columns / math.ceil(columns / (MOST_COLUMNS - 6)))
    band, column = np.divmod(np.ceil(places[:, 0]), width)
    along = places[:, 0] - band * width
    down, depth = places[:, 1].max() - places[:, 1], np.ptp(places[:, 1])
    back = band % 2 == 1
    down = np.where(back, depth - down, down)
    along += np.where((column == width - 1) & (band < band.max()), (depth - down) * 0.7, 0)
    along -= np.where((column == 0) & (band > 0), down * 0.7, 0)
    return np.column_stack([np.where(back, width - 1 - along, along), -(band * (depth + 1) + down)])
