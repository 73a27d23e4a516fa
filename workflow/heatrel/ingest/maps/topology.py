"""How the lines of a map join: junctions, branches in mid-line, mended gaps and gaps that stay open.

Everything here is in metres on a plane. A *junction* is a place at which ends of lines meet. A *node* is a junction
together with the name that the lines give it, so one name in two places is two nodes, and so are two names in one.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise, product
from typing import Literal, NamedTuple

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet

from heatrel.ingest import limits
from heatrel.ingest.formats.grid import Point
from heatrel.ingest.parts import connected_parts
from heatrel.ingest.words.node_names import identifies_nothing
from heatrel.project.ways import Pipe, Ways

Node = tuple[str, int]
"""A name, perhaps blank, and a junction."""
REACH_M = 1.0
"""A point belongs to an end of a line within this distance, with no remark."""
_SOURCE: Node = ("", -1)
_QUERIED_AT_ONCE = 500
_DETOUR = 10
"""Two places are parted by a gap if the way between them along the pipes is this many times `mend_m`."""


class TooDense(Exception):
    """So many features lie on one another that they cannot be compared."""


@dataclass
class Line:
    """One unbroken line. `index` is its row's place in the table."""

    index: int
    geometry: shapely.LineString
    names: tuple[str, str]
    system: str = ""
    feeds: bool = True
    """False for a return or a hot-water pipe, through which nothing counts as reached."""
    turned: bool = False
    ends: list[Node] = field(default_factory=list)
    cuts: list[tuple[float, Node]] = field(default_factory=list)
    """The nodes in mid-line, each with its distance from the start."""

    @property
    def stops(self) -> list[tuple[float, Node]]:
        return [(0.0, self.ends[0]), *self.cuts, (self.geometry.length, self.ends[1])]


class Event(NamedTuple):
    """Something that the user should hear of, at a node and towards another line."""

    kind: Literal["ring_at_branch", "gap_mended", "gap_open", "gap_named", "gap_named_far"]
    node: Node
    other: Line
    distance: float


class _Approach(NamedTuple):
    """A node that lies near a line which does not end at it."""

    distance: float
    node: Node
    line: int
    along: float


def near_pairs(tree: shapely.STRtree, geometries: np.ndarray, reach_m: float) -> list[tuple[int, int]]:
    """Each geometry's index with that of each member of the tree within reach."""
    pairs: list[tuple[int, int]] = []
    for start in range(0, len(geometries), _QUERIED_AT_ONCE):
        own, other = tree.query(geometries[start : start + _QUERIED_AT_ONCE], "dwithin", reach_m)
        if len(pairs) + len(own) > limits.NEAR_PAIRS:
            raise TooDense
        pairs += zip((own + start).tolist(), other.tolist(), strict=True)
    return pairs


class Topology:
    """The nodes of some lines. Attach the points, then call `connect`, then take the `pieces`."""

    def __init__(self, lines: list[Line], join_m: float, mend_m: float) -> None:
        self.lines, self.join_m, self.mend_m = lines, join_m, max(mend_m, join_m)
        self.events: list[Event] = []
        self.same = DisjointSet()
        """The nodes that have been found to be one."""
        self.lines_at: dict[Node, list[Line]] = defaultdict(list)
        self.at_junction: dict[int, list[Node]] = defaultdict(list)
        self._geometries = np.array([line.geometry for line in lines], dtype=object)
        self._lengths = shapely.length(self._geometries).tolist()
        self._tree = shapely.STRtree(self._geometries)
        self._find_junctions()

    def _find_junctions(self) -> None:
        """Junctions are numbered from west to east, and each lies where most of its lines end."""
        ends = np.stack([shapely.get_coordinates(shapely.get_point(self._geometries, i)) for i in (0, -1)], axis=1)
        spots, spot_of_end, counts = np.unique(ends.reshape(-1, 2), axis=0, return_inverse=True, return_counts=True)
        points = shapely.points(spots)
        self._spots = shapely.STRtree(points)
        alone = [(i, i) for i in range(len(spots))]
        part = connected_parts(alone + near_pairs(self._spots, points, self.join_m))
        self._junction_of_spot = [part[i] for i in range(len(spots))]
        commonest = {part[i]: i for i in np.lexsort((-np.arange(len(spots)), counts)).tolist()}
        self.places: list[Point] = [tuple(spots[commonest[j]].tolist()) for j in range(len(commonest))]
        self._junctions = [[part[a], part[b]] for a, b in spot_of_end.reshape(-1, 2).tolist()]
        self._neighbours: dict[int, set[int]] = defaultdict(set)
        for a, b in near_pairs(self._spots, points, self.mend_m):
            self._neighbours[part[a]].add(part[b])

    def nearest_junction(self, point: Point, reach_m: float) -> tuple[int, float] | None:
        """The nearest junction within reach, and its distance."""
        found, distance = self._spots.query_nearest(shapely.Point(point), max(reach_m, 1e-9), True, all_matches=False)
        return (self._junction_of_spot[found[0]], float(distance[0])) if len(found) else None

    def nearest_line(self, point: Point, reach_m: float) -> tuple[Line, float, float] | None:
        """The nearest feeding line within reach, the distance along it, and the distance to it."""
        spot = shapely.Point(point)
        near = [self.lines[i] for i in sorted(self._tree.query(spot, "dwithin", reach_m).tolist())]
        line = min(near, key=lambda line: (not line.feeds, line.geometry.distance(spot)), default=None)
        return line and (line, line.geometry.project(spot), line.geometry.distance(spot))

    def make_nodes(self, point_names: Iterable[Node]) -> None:
        """Give each line its two nodes. `point_names` are the names that points give to junctions."""
        offered = defaultdict(list)
        for name, junction in sorted(point_names):
            offered[junction].append(name)
        self._turn_lines(offered)
        given = defaultdict(set)
        for line, junctions in zip(self.lines, self._junctions, strict=True):
            for name, junction in zip(line.names, junctions, strict=True):
                given[junction].update([name] * bool(name))
        for line, junctions in zip(self.lines, self._junctions, strict=True):
            for name, junction in zip(line.names, junctions, strict=True):
                agreed = [own for own in offered[junction] if own in given[junction]]
                node = name or min(agreed or given[junction] or offered[junction] or [""]), junction
                line.ends.append(node)
                self._add(node, line)
        self._join_by_name()

    def _add(self, node: Node, line: Line) -> None:
        if node not in self.same:
            self.same.add(node)
            self.at_junction[node[1]].append(node)
        self.lines_at[node].append(line)

    def _turn_lines(self, offered: dict[int, list[str]]) -> None:
        """Reverse each line that is drawn against the order of its named ends, as its neighbours' names show."""
        uses = Counter(name for line in self.lines for name in set(line.names))
        touches = Counter((name, junction) for junction, names in offered.items() for name in names * 2)
        around = [[self._neighbours[junction] for junction in junctions] for junctions in self._junctions]
        for line, (first, last) in zip(self.lines, around, strict=True):
            touches.update((name, junction) for name in set(line.names) if name for junction in first | last)
        for number, (line, (start, end)) in enumerate(zip(self.lines, self._junctions, strict=True)):
            for_turning = sum(
                sign * (touches[name, end] - touches[name, start]) / uses[name]
                for name, sign in zip(line.names, (1, -1), strict=True)
            )
            if for_turning > 1e-9:
                self._junctions[number], line.turned = [end, start], True
                self._geometries[number] = line.geometry = line.geometry.reverse()

    def _join_by_name(self) -> None:
        """Ends that miss each other a little are one node if both bear a name that identifies it."""
        for name, junction in sorted(self.lines_at):
            for other in sorted(self._neighbours[junction]) if name else ():
                node, twin = (name, junction), (name, other)
                if twin in self.same and not identifies_nothing(name) and self.same.merge(node, twin):
                    self.events.append(Event("gap_named", node, self.lines_at[twin][0], self._apart(junction, other)))

    def _apart(self, junction: int, other: int) -> float:
        return math.dist(self.places[junction], self.places[other])

    def node_on(self, line: Line, along: float, name: str = "") -> Node:
        """A new node in mid-line."""
        spot = line.geometry.interpolate(along)
        self.places.append((spot.x, spot.y))
        node = name, len(self.places) - 1
        self._add(node, line)
        self._cut(line, along, node)
        return node

    def _cut(self, line: Line, along: float, node: Node) -> None:
        """A line that joins the same two nodes close by is cut too, or it would pass for a reserve of both parts."""
        spot, ends = shapely.Point(self.places[node[1]]), {self.same[end] for end in line.ends}
        line.cuts.append((along, node))
        for twin in {id(other): other for other in self.lines_at[line.ends[0]] if other is not line}.values():
            if {self.same[end] for end in twin.ends} == ends and twin.geometry.dwithin(spot, self.mend_m):
                twin.cuts.append((twin.geometry.project(spot), node))

    def _approaches(self) -> list[_Approach]:
        nodes = [node for node, lines in self.lines_at.items() if any(node in line.ends for line in lines)]
        points = shapely.points([self.places[junction] for _, junction in nodes])
        found = []
        for own, number in near_pairs(self._tree, points, self.mend_m):
            node, point, line = nodes[own], points[own], self.lines[number]
            if any(self.same.connected(node, end) for end in line.ends):
                continue
            beside = [other for other in self.lines_at[node] if other.feeds or not line.feeds]
            if any(other.system in ("", line.system) or not line.system for other in beside):
                found.append(_Approach(line.geometry.distance(point), node, number, line.geometry.project(point)))
        return sorted(found)

    def _nearest_end(self, approach: _Approach) -> tuple[Node, float]:
        ends = self.lines[approach.line].ends
        distance, end = min((self._apart(end[1], approach.node[1]), end) for end in ends)
        return end, distance

    def _is_branch(self, approach: _Approach, buildings: set[Node]) -> bool:
        """Whether an end lies on a line. A service pipe's end at its building may merely lie over a main."""
        inside = self.join_m < approach.along < self._lengths[approach.line] - self.join_m
        dead_end = approach.node in buildings and len(self.lines_at[approach.node]) == 1
        return approach.distance <= self.join_m + 1e-9 and inside and not dead_end

    def links(self, lines: Iterable[Line]) -> list[tuple[Node, Node]]:
        """Pairs of nodes that are one, or that one of some lines joins. Every node is in some pair."""
        along = [(line.ends[0], node) for line in lines for node in (line.ends[1], *(node for _, node in line.cuts))]
        return [(node, self.same[node]) for node in self.same] + along

    def connect(self, sources: set[Node], buildings: set[Node], undrawn: Iterable[tuple[Node, Node]]) -> None:
        """Split lines at their branches, join what no source reaches, and note the gaps that stay.

        `undrawn` are the ends of the sections that have no geometry.
        """
        links = [*self.links(line for line in self.lines if line.feeds), *undrawn, *product([_SOURCE], sources)]
        parts = DisjointSet(chain(*links))
        for link in links:
            parts.merge(*link)
        gaps = []
        for approach in self._approaches():
            line = self.lines[approach.line]
            if not self._is_branch(approach, buildings):
                gaps += [approach] * line.feeds
            elif not any(node == approach.node for _, node in line.cuts):
                self._cut(line, approach.along, approach.node)
                if line.feeds and not parts.merge(approach.node, line.ends[0]):
                    self.events.append(Event("ring_at_branch", approach.node, line, approach.distance))
            elif line.feeds:
                parts.merge(approach.node, line.ends[0])
        if sources:
            gaps = [gap for gap in gaps if not self._mend(gap, parts)]
            self._rejoin_by_name(parts)
        self._merge_close_cuts()
        self._note_gaps(gaps, sources | buildings)

    def _mend(self, gap: _Approach, parts: DisjointSet) -> bool:
        """All that sources reach counts as one part, so a gap is closed only where it is the first feed."""
        line = self.lines[gap.line]
        if not parts.merge(gap.node, line.ends[0]):
            return False
        end, distance = self._nearest_end(gap)
        if distance <= self.mend_m:
            self.same.merge(end, gap.node)
        else:
            self._cut(line, gap.along, gap.node)
        self.events.append(Event("gap_mended", gap.node, line, distance if distance <= self.mend_m else gap.distance))
        return True

    def _rejoin_by_name(self, parts: DisjointSet) -> None:
        """On a schematic map a name may be all that ties a part to its source."""
        namesakes = defaultdict(list)
        for node, lines in sorted(self.lines_at.items()):
            if node[0] and any(line.feeds and node[0] in line.names for line in lines):
                namesakes[lines[0].system, node[0]].append(node)
        pairs = [
            (self._apart(a[1], b[1]), a, b)
            for (_, name), nodes in namesakes.items()
            if 1 < len(nodes) < 50 and not identifies_nothing(name)
            for place, a in enumerate(nodes)
            for b in nodes[:place]
        ]
        for distance, a, b in sorted(pairs):
            if parts.merge(a, b):
                self.same.merge(a, b)
                self.events.append(Event("gap_named_far", a, self.lines_at[b][0], distance))

    def _merge_close_cuts(self) -> None:
        for line, length in zip(self.lines, self._lengths, strict=True):
            kept = [(0.0, line.ends[0])]
            for along, node in sorted(line.cuts):
                if along - kept[-1][0] <= self.join_m:
                    self.same.merge(kept[-1][1], node)
                elif length - along <= self.join_m:
                    self.same.merge(line.ends[1], node)
                else:
                    kept.append((along, node))
            line.cuts = kept[1:]

    def pieces(self, line: Line) -> Iterator[tuple[Node, Node, tuple[float, float]]]:
        """The ends of each part of a line between its nodes, and their distances from the line's start."""
        for (start, a), (end, b) in pairwise(line.stops):
            yield self.same[a], self.same[b], (start, end)

    def _note_gaps(self, gaps: list[_Approach], served: set[Node]) -> None:
        """A gap is a loose end near a line, or two nodes near each other, with no short way between them."""
        pieces = (piece for line in self.lines if gaps and line.feeds for piece in self.pieces(line))
        ways = Ways(Pipe(("", ""), (a, b), end - start) for a, b, (start, end) in pieces)
        noted: set[frozenset[Node]] = set()
        for gap in sorted(gaps, key=lambda gap: len(ways.at[self.same[gap.node]])):
            line, node = self.lines[gap.line], self.same[gap.node]
            end, distance = self._nearest_end(gap)
            at_end = distance <= self.mend_m
            is_loose = len(ways.at[node]) == 1 and (gap.node not in served or gap.distance <= self.join_m)
            pair = frozenset((node, self.same[end] if at_end else ("", -2 - gap.line)))
            if pair in noted or not (at_end or is_loose) or (at_end and {gap.node, end} <= served):
                continue
            near = ways.reach([node], farthest=_DETOUR * self.mend_m)
            way = min(near.get(self.same[stop], (math.inf,))[0] + abs(along - gap.along) for along, stop in line.stops)
            if way > _DETOUR * self.mend_m:
                noted.add(pair)
                self.events.append(Event("gap_open", gap.node, line, distance if at_end else gap.distance))
