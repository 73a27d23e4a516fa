"""What a new valve would part from a consumer.

Under `valves` isolation a segment is all the pipes that are shut together. In the line source – a – b – c with no
valves, a failure of b–c cuts off a consumer at a. A valve anywhere between a and that pipe, set alone or brought by a
duplicate, spares him that.
Where a ring lies inside a segment, no one valve parts anything on it, so its sections are offered one at each end.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from heatrel.network.graph import Network
from heatrel.network.isolation import fed_by_chamber, segments, unvalved_ends

# The pairs of a consumer and a pipe grow as the square of a segment's size, so no valve is sought in a larger one.
_LONGEST_SEGMENT = 400

Beyond = tuple[int, tuple[int, ...], int]
"""An element, the sections between it and the consumer, and its far end: −1 for a valve, or `BOTH_ENDS`."""
BOTH_ENDS = -2


def at_chambers(network: Network, by_duplicates: bool) -> dict[int, tuple[Beyond, ...]]:
    """Under `chamber` isolation, by core node: the ring pipes whose repair shuts its chamber for want of a valve.

    A duplicate of any pipe there brings valves for the whole chamber. That counts only where no valve may be bought.
    """
    found: dict[int, tuple[Beyond, ...]] = {}
    for section in np.intersect1d(network.unvalved, np.flatnonzero(network.on_ring)).tolist():
        for chamber in unvalved_ends(network, section):
            beside = tuple(np.flatnonzero((network.ends == chamber).any(axis=1)).tolist()) if by_duplicates else ()
            pipe: Beyond = section, beside, int(network.ends[section].sum()) - chamber
            if chamber not in network.ends[section]:  # another part of the section lies between, and takes the valve
                parts = dict(network.past_joints(section, end)[::-1] for end in network.ends[section].tolist())
                pipe = section, beside or (parts[chamber],), -1
            for node in fed_by_chamber(network, chamber).tolist():
                found[node] = *found.get(node, ()), pipe
    return found


class Segments:
    """The segments of a network."""

    def __init__(self, network: Network, with_valves: bool) -> None:
        self._network, count = network, len(network.ends)
        of_section, self._of_node = segments(network)
        valved = set(map(tuple, network.valves.tolist()))
        self._ends = network.ends.tolist()
        self._sections_at: dict[int, list[int]] = {}
        joints = np.zeros(count + network.node_count)
        for section, ends in enumerate(self._ends):
            for node in ends:
                if (section, node) not in valved and not network.is_source[node]:
                    self._sections_at.setdefault(node, []).append(section)
                    joints[of_section[section]] += 1
        sections, nodes = (np.bincount(own[own >= 0], minlength=len(joints)) for own in (of_section, self._of_node))
        self._usable = sections <= _LONGEST_SEGMENT
        self._in_ring = (network.on_ring & (joints >= sections + nodes)[of_section]).tolist()
        self._valves_at: dict[int, list[int]] = {}
        self._valves_on: dict[int, list[int]] = {}
        for element, (section, node) in enumerate(network.valves.tolist() if with_valves else (), count):
            self._valves_at.setdefault(node, []).append(element)
            self._valves_on.setdefault(section, []).append(element)
        self._before: dict[int, list[int]] = {}
        for section, behind in network.search.behind.items():
            for node in network.search.order[behind].tolist():
                self._before.setdefault(node, []).extend(self._ends[section])

    def _walk(self, node: int, between: tuple[int, ...], seen: set[int], crossed: set[int]) -> Iterator[Beyond]:
        yield from ((valve, between, -1) for valve in self._valves_at.get(node, ()))
        for section in self._sections_at.get(node, ()):
            far = sum(self._ends[section]) - node
            if self._in_ring[section]:
                if section not in crossed:
                    crossed.add(section)
                    yield section, between, BOTH_ENDS
                    if far not in seen and section in self._sections_at.get(far, ()):
                        seen.update((node, far))
                        yield from self._walk(far, between, seen, crossed)
            elif section not in between:
                yield from ((valve, (*between, section), -1) for valve in self._valves_on.get(section, ()))
                if far not in seen:
                    yield section, between, far
                    if section in self._sections_at.get(far, ()):
                        yield from self._walk(far, (*between, section), seen, crossed)

    def beyond(self, node: int) -> tuple[Beyond, ...]:
        """What a new valve could part from a point at a node. None can part it from the way that its water comes."""
        chain = self._network.forest.chain(node)
        passed = {*chain, *self._before.get(chain[-1], ())}
        starts = [start for start in sorted(passed) if self._of_node[start] >= 0 and self._usable[self._of_node[start]]]
        crossed: set[int] = set()
        found = [item for start in starts for item in self._walk(start, (), passed, crossed)]
        met = Counter(item[0] for item in found)
        # A valve that was met from both of its sides cuts the point off from either.
        return tuple(item for item in found if (item[1] or item[2] != -1) and met[item[0]] == 1)
