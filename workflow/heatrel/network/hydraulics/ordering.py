"""The order in which `linear` takes the nodes out.

Taking out a node joins all of its neighbours to one another, so those with the fewest neighbours go first: the
chambers along a main, and then the junctions. Nodes that do not touch go in one step, to save calls of NumPy.
"""

from dataclasses import dataclass

import numpy as np

from heatrel.network.graph import Flags, Ints

_SHUFFLE = 2_654_435_761
"""An odd number, whose multiples all differ in their last 32 bits."""
_NEARLY_FEWEST = 1.3
"""A round takes the nodes with up to so many times the fewest neighbours. Less gives more rounds, but fewer sums."""


@dataclass(frozen=True)
class Step:
    """Clusters of nodes that are taken out at once. They do not touch, and have equally many nodes and neighbours."""

    pivots: Ints
    """Shape (nodes in a cluster, clusters)."""
    around: Ints
    """Shape (neighbours of a cluster, clusters): the nodes that its elimination joins to one another."""


def _distinct(ends: Ints, count: int) -> Ints:
    """The pairs of neighbours, each once in each direction, sorted. Parallel pipes make one pair."""
    first, second = ends[ends[:, 0] != ends[:, 1]].T
    keys = np.sort(np.append(first * count + second, second * count + first))
    return np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], count))


def _apart_in_lines(links: Ints, is_left: Flags) -> Step:
    """Every other node along each unbranched main: nodes with just two neighbours, of which no two touch."""
    counts = np.bincount(links[:, 0], minlength=len(is_left))
    waiting = is_left & (counts == 2)
    nodes = np.flatnonzero(waiting)
    around = links[(counts.cumsum() - 2)[nodes] + np.arange(2)[:, None], 1]
    rank = np.arange(len(nodes))
    turn, taken = np.zeros(len(is_left), dtype=np.int64), np.zeros(len(nodes), dtype=bool)
    # Shuffled turns settle a long line in a few passes, however its nodes are numbered.
    turn[nodes] = (2 * waiting[around].sum(axis=0) + rank % 2 << 32) + rank * _SHUFFLE % 2**32
    while waiting.any():
        ahead = waiting[nodes] & ~(waiting[around] & (turn[around] < turn[nodes])).any(axis=0)
        waiting[nodes[ahead]] = waiting[around[:, ahead]] = False
        taken |= ahead
    return Step(nodes[None, taken], around[:, taken])


def _round(links: dict[int, set[int]]) -> list[Step]:
    """Take the nodes with nearly the fewest neighbours out of `links`, and join the neighbours of each."""
    limit = max(2, _NEARLY_FEWEST * min(map(len, links.values())))
    touched: set[int] = set()
    by_shape: dict[tuple[int, int], list[list[int]]] = {}
    for _, node in sorted([(len(near), node) for node, near in links.items() if len(near) <= limit]):
        if node in touched:
            continue
        whole = links[node] | {node}
        # A neighbour with no neighbour outside goes with the node, at no further cost.
        pivots = {other for other in whole - touched if other in links and links[other] <= whole}
        around = whole - pivots
        for other in filter(links.__contains__, around):
            links[other] |= around
            links[other] -= pivots | {other}
        for pivot in pivots:
            del links[pivot]
        touched |= whole
        by_shape.setdefault((len(pivots), len(around)), []).append(sorted(pivots) + sorted(around))
    tables = [(size, np.array(clusters, dtype=np.int64).T) for (size, _), clusters in sorted(by_shape.items())]
    return [Step(table[:size], table[size:]) for size, table in tables]


def elimination_steps(nodes: Ints, ends: Ints) -> list[Step]:
    """Steps that eliminate all of some nodes, which pipes with these ends join. Any other end stays."""
    count = max(nodes.max(initial=0), ends.max(initial=0)) + 1
    is_left, pairs, steps = np.bincount(nodes, minlength=count) > 0, _distinct(ends, count), []
    while (step := _apart_in_lines(pairs, is_left)).pivots.size:
        steps.append(step)
        is_left[step.pivots] = False
        is_gone = np.bincount(step.pivots[0], minlength=count) > 0
        kept = (pairs[:, 0] < pairs[:, 1]) & ~is_gone[pairs[:, 0]] & ~is_gone[pairs[:, 1]]
        pairs = _distinct(np.vstack([pairs[kept], step.around.T]), count)
    links: dict[int, set[int]] = {node: set() for node in np.flatnonzero(is_left).tolist()}
    for node, other in pairs[is_left[pairs[:, 0]]].tolist():
        links[node].add(other)
    while links:
        steps += _round(links)
    return steps
