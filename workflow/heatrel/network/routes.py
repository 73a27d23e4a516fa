"""Shortest routes from the sources."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from heatrel.network.graph import Floats, Network

Step = tuple[int, int, int]
"""A section, the node that it leaves and the node that it reaches."""


@dataclass(frozen=True)
class Routes:
    """The shortest way to every node from the nearest of some starting nodes."""

    distance_m: Floats
    came_by: dict[int, Step]

    def to(self, node: int) -> list[Step]:
        steps = []
        while node in self.came_by:
            steps.append(self.came_by[node])
            node = steps[-1][1]
        return steps[::-1]


def shortest_routes(network: Network, length_m: Floats, starts: Sequence[int]) -> Routes:
    """Dijkstra's search. Ties go to the lower section number, so a duplicate never displaces its original."""
    links: list[list[tuple[float, int, int]]] = [[] for _ in range(network.node_count)]
    for section, ((first, second), length) in enumerate(zip(network.ends.tolist(), length_m.tolist(), strict=True)):
        links[first].append((length, section, second))
        links[second].append((length, section, first))
    distance_m = [np.inf] * network.node_count
    came_by = {}
    queue = [(0.0, -1, -1, start) for start in sorted(starts)]
    while queue:
        so_far, section, left, node = heapq.heappop(queue)
        if distance_m[node] < np.inf:
            continue
        distance_m[node] = so_far
        if section >= 0:
            came_by[node] = (section, left, node)
        for length, onward, other in links[node]:
            if distance_m[other] == np.inf:
                heapq.heappush(queue, (so_far + length, onward, node, other))
    return Routes(np.array(distance_m), came_by)


def route_through(network: Network, length_m: Floats, from_sources: Routes, stops: Sequence[int]) -> list[Step] | None:
    """The shortest route from a source through each stop in turn; None if a stop is out of reach."""
    steps = from_sources.to(stops[0])
    for start, stop in pairwise(stops):
        onward = shortest_routes(network, length_m, [start])
        if onward.distance_m[stop] == np.inf:
            return None
        steps += onward.to(stop)
    return steps
