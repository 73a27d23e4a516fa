"""Shortest routes from the sources."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csgraph

from heatrel.network.graph import Floats, Network, adjacency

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
    """Along open sections. Ties go to the lower number, so a duplicate never displaces its original."""
    length_m = np.where(network.is_open, length_m, np.inf)
    graph = adjacency(network.node_count, network.ends[network.is_open], length_m[network.is_open])
    distance_m = csgraph.dijkstra(graph, directed=False, indices=list(starts), min_only=True)
    # Every section in both directions, the highest number first, so that the lowest is the last to be stored.
    section = np.repeat(np.arange(len(network.ends)), 2)[::-1]
    left, node = network.ends.ravel()[::-1], network.ends[::-1].ravel()
    on_route = (distance_m[left] + length_m[section] == distance_m[node]) & (distance_m[node] < np.inf)
    steps = zip(section[on_route].tolist(), left[on_route].tolist(), node[on_route].tolist(), strict=True)
    return Routes(distance_m, {step[2]: step for step in steps})


def route_through(network: Network, length_m: Floats, from_sources: Routes, stops: Sequence[int]) -> list[Step] | None:
    """The shortest route from a source through each stop in turn; None if a stop is out of reach."""
    steps = from_sources.to(stops[0])
    for start, stop in pairwise(stops):
        onward = shortest_routes(network, length_m, [start])
        if onward.distance_m[stop] == np.inf:
            return None
        steps += onward.to(stop)
    return steps
