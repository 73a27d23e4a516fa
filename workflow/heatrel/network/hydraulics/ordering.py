"""The order in which `linear` takes the nodes out.

Taking out a node joins all of its neighbours to one another, so those with the fewest neighbours go first: the
chambers along a main, and then the junctions. Nodes that do not touch go in one step, to save calls of NumPy.
"""

from dataclasses import dataclass

import numpy as np

from heatrel.network.graph import Ints

_NEARLY_FEWEST = 1.3
"""A round takes the nodes with up to so many times the fewest neighbours. Less gives more rounds, but fewer sums."""


@dataclass(frozen=True)
class Step:
    """Clusters of nodes that are taken out at once. They do not touch, and have equally many nodes and neighbours."""

    pivots: Ints
    """Shape (nodes in a cluster, clusters)."""
    around: Ints
    """Shape (neighbours of a cluster, clusters): the nodes that its elimination joins to one another."""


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
    links: dict[int, set[int]] = {node: set() for node in nodes.tolist()}
    for node, other in np.vstack([ends, ends[:, ::-1]]).tolist():
        if node in links and other != node:
            links[node].add(other)
    steps = []
    while links:
        steps += _round(links)
    return steps
