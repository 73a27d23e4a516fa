"""The ways along the pipes from one node to another."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import count
from math import inf
from typing import Any, NamedTuple

from heatrel.project.mentions import Named

End = tuple[str, Any]
"""A node: a system and a name in it or, on a map, a name and a junction."""
LONGEST_RIVAL = 2
"""Where one side of a ring is this many times as long as the other, «от … до …» can only mean the shorter."""


class Pipe(NamedTuple):
    """A section, as far as finding it goes."""

    named: Named
    ends: tuple[End, End]
    length_m: float
    from_year: float = -inf
    until_year: float = inf
    is_hot_water: bool = False

    def beyond(self, node: End) -> End:
        return self.ends[self.ends[0] == node]


Way = list[Pipe]
Fits = Callable[[Pipe], bool]
"""Says whether a way may lead through a pipe."""
_Reached = dict[End, tuple[float, Pipe | None]]


def any_pipe(pipe: Pipe) -> bool:
    return True


def length_m(way: Way) -> float:
    return sum(pipe.length_m for pipe in way)


def nodes_along(way: Way) -> list[End]:
    """The nodes of a way, from its start to its end."""
    first = way[0].ends
    nodes = [first[bool(way[1:]) and first[0] in way[1].ends]]
    for pipe in way:
        nodes.append(pipe.beyond(nodes[-1]))
    return nodes


class Ways:
    """The pipes at each node."""

    def __init__(self, pipes: Iterable[Pipe]) -> None:
        self.at: dict[End, list[Pipe]] = defaultdict(list)
        for pipe in pipes:
            for end in pipe.ends:
                self.at[end].append(pipe)

    def reach(self, starts: Iterable[End], fits: Fits = any_pipe, goal: Any = None, farthest: float = inf) -> _Reached:
        """Each node's distance from the nearest start, and its last pipe: up to `farthest`, or to well past `goal`."""
        reached: _Reached = {}
        queue: list[tuple[float, int, End, Pipe | None]] = [(0, 0, node, None) for node in sorted(set(starts))]
        order = count(1)
        while queue and queue[0][0] <= farthest:
            distance, _, node, last = heapq.heappop(queue)
            if node in reached:
                continue
            reached[node] = distance, last
            farthest = LONGEST_RIVAL * distance if node == goal else farthest
            for pipe in filter(fits, self.at.get(node, ())):
                heapq.heappush(queue, (distance + pipe.length_m, next(order), pipe.beyond(node), pipe))
        return reached

    def between(self, start: End, end: End, fits: Fits = any_pipe) -> list[Way]:
        """The sections that join two nodes directly; else the shortest way, and its nearest rival round a ring."""
        if direct := [[pipe] for pipe in self.at.get(start, ()) if pipe.beyond(start) == end and fits(pipe)]:
            return direct
        outward = self.reach([start], fits, end)
        if end not in outward or start == end:
            return []
        shortest, back = _way_to(end, outward), self.reach([end], fits, start)
        detours = [
            (outward[node][0] + pipe.length_m + back[pipe.beyond(node)][0], node, pipe)
            for node in outward
            for pipe in self.at[node]
            if fits(pipe) and pipe.beyond(node) in back and pipe not in (outward[node][1], back[pipe.beyond(node)][1])
        ]
        for metres, node, pipe in sorted(detours, key=lambda detour: detour[0]):
            if metres >= LONGEST_RIVAL * length_m(shortest):
                break
            way = [*_way_to(node, outward), pipe, *_way_to(pipe.beyond(node), back)[::-1]]
            shared_m = length_m(list(set(way) & set(shortest)))
            is_near = metres - shared_m < LONGEST_RIVAL * (length_m(shortest) - shared_m)
            if way != shortest and is_near and len({node for own in way for node in own.ends}) > len(way):
                return [shortest, way]
        return [shortest]


def _way_to(node: End, reached: _Reached) -> Way:
    way = []
    while last := reached[node][1]:
        way.append(last)
        node = last.beyond(node)
    return way[::-1]
