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


_Clusters = dict[tuple[int, int], list[list[int]]]
"""By the numbers of pivots and of neighbours: each cluster's pivots, and then its neighbours."""


def _bridged(links: dict[int, set[int]], node: int) -> list[int] | None:
    """The commonest case, done quickly: take a node out of the middle of a line, and give its neighbours."""
    first, second = pair = sorted(links[node])
    if first not in links or second not in links or second in links[first]:
        return None
    if len(links[first]) < 2 or len(links[second]) < 2:
        return None
    del links[node]
    links[first].remove(node)
    links[first].add(second)
    links[second].remove(node)
    links[second].add(first)
    return pair


def _round(links: dict[int, set[int]], by_shape: _Clusters) -> None:
    """Take out clusters with nearly the fewest neighbours, and join the neighbours of each."""
    limit = max(2, 1.5 * min(map(len, links.values())))
    touched: set[int] = set()
    for count, node in sorted([(len(near), node) for node, near in links.items() if len(near) <= limit]):
        if node in touched:
            continue
        if count == 2 and (pair := _bridged(links, node)):
            touched.update(pair)
            by_shape.setdefault((1, 2), []).append([node, *pair])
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


def steps_side_by_side(nodes: Ints, ends: Ints, network_of: Ints) -> list[Step]:
    """Steps for several networks at once, in which each has the order that it would have alone."""
    near: dict[int, set[int]] = {node: set() for node in nodes.tolist()}
    for first, second in [*ends.tolist(), *ends[:, ::-1].tolist()]:
        if first != second and first in near:
            near[first].add(second)
    networks: dict[int, dict[int, set[int]]] = {}
    for (node, own), network in zip(near.items(), network_of[nodes].tolist(), strict=True):
        networks.setdefault(network, {})[node] = own
    steps = []
    while any(networks.values()):
        by_shape: _Clusters = {}
        for links in filter(None, networks.values()):
            _round(links, by_shape)
        for (size, _), clusters in sorted(by_shape.items()):
            table = np.array(clusters, dtype=np.int64).T
            steps.append(Step(table[:size], table[size:]))
    return steps


def elimination_steps(nodes: Ints, ends: Ints) -> list[Step]:
    """Steps that eliminate all of some nodes, which pipes with these ends join. Any other end stays."""
    return steps_side_by_side(nodes, ends, np.zeros(nodes.max(initial=0) + 1, dtype=np.int64))
