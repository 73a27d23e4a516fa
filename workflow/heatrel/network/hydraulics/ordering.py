"""The order in which nodes are eliminated: fewest neighbours first, many at a time."""

from dataclasses import dataclass

import numpy as np

from heatrel.network.graph import Ints


@dataclass(frozen=True)
class Step:
    """Clusters of nodes, all of one shape, that do not touch and so are eliminated side by side."""

    pivots: Ints
    """Shape (nodes in a cluster, clusters)."""
    around: Ints
    """Shape (neighbours of a cluster, clusters): the nodes that its elimination joins to one another."""


def _round(links: dict[int, set[int]]) -> list[Step]:
    """Take out clusters with nearly the fewest neighbours, and join the neighbours of each."""
    limit = max(2, 1.5 * min(map(len, links.values())))
    touched: set[int] = set()
    by_shape: dict[tuple[int, int], list[list[int]]] = {}
    for _, node in sorted((len(near), node) for node, near in links.items() if len(near) <= limit):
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
    return [
        Step(*np.split(np.array(clusters, dtype=np.int64).T, [size]))
        for (size, _), clusters in sorted(by_shape.items())
    ]


def elimination_steps(nodes: Ints, ends: Ints) -> list[Step]:
    """Steps that eliminate all of some nodes, which pipes with these ends join. Any other end stays."""
    links: dict[int, set[int]] = {node: set() for node in nodes.tolist()}
    for first, second in [*ends.tolist(), *ends[:, ::-1].tolist()]:
        if first != second and first in links:
            links[first].add(second)
    steps = []
    while links:
        steps += _round(links)
    return steps
