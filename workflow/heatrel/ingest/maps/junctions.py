"""Naming the nodes of a drawn network, and tying the other tables' points and names to them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
import pandas as pd
import shapely

from heatrel.ingest import limits
from heatrel.ingest.draft import Draft, Drafts, node_columns
from heatrel.ingest.formats.grid import Point
from heatrel.ingest.maps.crs import Plane, fit_degrees, is_geographic
from heatrel.ingest.maps.pieces import Piece, place_valves, split_sections
from heatrel.ingest.maps.topology import REACH_M, Line, Node, TooDense, Topology
from heatrel.ingest.maps.trenches import alongside_others
from heatrel.ingest.parts import connected_parts
from heatrel.ingest.rules.apart import system_of
from heatrel.ingest.rules.derive import number_rows
from heatrel.ingest.whereabouts import coordinates
from heatrel.ingest.words.node_names import identifies_nothing
from heatrel.project.settings import Gis
from heatrel.project.spelling import fold

_GIVEN, _SOURCE, _BUILDING, _GENERATED = range(4)
"""Where a node's name comes from, the surest first."""
_OWN_NAMES = {"sources": (_SOURCE, "source"), "consumers": (_BUILDING, "name")}
_OWN_NAMES |= {"pumps": (_SOURCE, "pump"), "substations": (_SOURCE, "substation")}
_NOT_FEEDING = ("return", "hot_water")
_OFF_THE_MAP, _BEHIND_OUTLETS = -2, -3
"""In place of a junction: for a node that is not drawn, and for a source as what joins its outlets."""


@dataclass
class _Spot:
    """A cell of another table that names, or should name, the node at a place."""

    draft: Draft
    index: int
    row: int
    column: str
    name: str
    point: Point
    node: Node | None = None


def _spots(draft: Draft, in_degrees: bool) -> Iterator[_Spot]:
    """The points of a table, or both ends of each of its lines."""
    for column in ("from_node", "to_node") if "from_node" in draft.frame else ("node",):
        for index, (row, name) in enumerate(draft.each("row", column) if draft.shapes else ()):
            if shape := draft.shapes.get(row):
                yield _Spot(draft, index, row, column, name, shape.end if column == "to_node" else shape.start)
    if "x" in draft.frame and not draft.shapes:  # a table of nodes, which may be in other coordinates than the layers
        for index, (row, name, x, y) in enumerate(draft.each("row", "node", "x", "y")):
            if math.isfinite(x + y) and (not in_degrees or fit_degrees([shapely.Point(x, y)])):
                yield _Spot(draft, index, row, "node", name, (x, y))


def _lines(sections: Draft, plane: Plane) -> list[Line]:
    """A line for each part of each drawn section. A row's names are those of its first and last ends."""
    frame = sections.frame
    drawn = np.flatnonzero(frame["row"].isin(sections.shapes.keys()))
    flat = plane.flat(np.array([sections.shapes[row].geometry for row in frame["row"][drawn]], dtype=object))
    starts, ends = frame["from_node"].tolist(), frame["to_node"].tolist()
    systems = frame["system"].where(frame["system"] != "", frame["source"]).tolist()
    feeds = (~frame.filter(["pipe", "network"]).isin(_NOT_FEEDING).any(axis=1)).tolist()
    lines = []
    for index, geometry in zip(drawn.tolist(), flat, strict=True):
        parts = list(getattr(geometry, "geoms", [geometry]))
        for place, part in enumerate(parts, 1):
            names = starts[index] if place == 1 else "", ends[index] if place == len(parts) else ""
            lines.append(Line(index, part, names, systems[index], feeds[index]))
    return lines


class _Joiner:
    """One pass over a project's drafts, from the lines' geometry to the sections' named ends."""

    def __init__(self, drafts: Drafts, system: str, gis: Gis) -> None:
        self.drafts, self.sections, self.gis = drafts, drafts["sections"], gis
        self.plane = Plane.around(np.array([s.geometry for s in self.sections.shapes.values()], dtype=object), system)
        self.topology = Topology(_lines(self.sections, self.plane), gis.join_m, gis.mend_m)
        others = (draft for draft in drafts.values() if draft is not self.sections)
        self.spots = [spot for draft in others for spot in _spots(draft, is_geographic(system))]
        flat = self.plane.flat(shapely.points(np.reshape([spot.point for spot in self.spots], (-1, 2))))
        for spot, (x, y) in zip(self.spots, shapely.get_coordinates(flat).tolist(), strict=True):
            spot.point = x, y
        self.labels: dict[Node, tuple[int, str]] = {}
        """Each node's name, after the rank of where it comes from."""
        self.namesakes: dict[str, list[Node]] = defaultdict(list)
        """The nodes by their folded names."""

    def run(self) -> None:
        topology, valves = self.topology, self.drafts["valves"]
        doubled = {line.index for line in alongside_others(topology.lines, self.gis.join_m, self.gis.mend_m)}
        self.sections.frame["alongside"] = self.sections.frame.index.isin(doubled)
        near = ((spot.name, topology.nearest_junction(spot.point, REACH_M)) for spot in self.spots if spot.name)
        topology.make_nodes((name, found[0]) for name, found in near if found)
        self._label()
        for spot in self.spots:
            spot.node = self._attach(spot)
        self._label()
        self._take_own_names()
        outlets, buildings = self._nodes_of("sources"), self._nodes_of("consumers")
        topology.connect({node for _, node in outlets}, {node for _, node in buildings}, self._undrawn())
        self._tell_networks_apart(outlets)
        names = self._final_names()
        self._rename_references(names)
        self._fill_points(names)
        self._report(names)
        split_sections(self.drafts, self._pieces(names), self.gis)
        place_valves(valves, self.sections, {spot.row: spot.point for spot in self.spots if spot.draft is valves})

    def _label(self) -> None:
        """Take in the names of the nodes that are new."""
        for node in (node for node in self.topology.lines_at if node not in self.labels):
            self.labels[node] = (_GIVEN if node[0] else _GENERATED), node[0]
            self.namesakes[fold(node[0])].append(node)

    def _attach(self, spot: _Spot) -> Node | None:
        """The node of its name close by; else that of its name anywhere; else the nearest end; else a new node."""
        topology, table, name, point = self.topology, spot.draft.log.table, spot.name, spot.point
        splits = "from_node" not in spot.draft.frame and table != "nodes"
        reach = max(REACH_M, self.gis.mend_m) if table != "nodes" else REACH_M
        junction, distance = topology.nearest_junction(point, reach) or (-1, math.inf)
        here = topology.at_junction[junction]
        if name and fold(name) in self.namesakes:
            if node := next((node for node in here if node[0] == name), None):
                return node
            if not identifies_nothing(name):
                return min(self.namesakes[fold(name)], key=lambda node: math.dist(topology.places[node[1]], point))
        if table == "nodes" and name:
            return None
        node = max(here, key=lambda node: any(line.feeds for line in topology.lines_at[node]), default=None)
        if not node and splits and (on_line := topology.nearest_line(point, reach)):
            line, along, distance = on_line
            node = topology.node_on(line, along, name)
        if node and distance > REACH_M:
            spot.draft.log.add("point_moved", spot.row, spot.column, distance=round(distance, 2))
        elif not node and not name and table != "nodes":
            spot.draft.refuse("point_off_network", spot.row, spot.column, reach=reach)
        return node

    def _take_own_names(self) -> None:
        """Name a nameless node after the source, station or building that stands at it alone, or else by a number."""
        taken, uses = {*self.namesakes, *map(fold, self.sections.node_names())}, defaultdict(set)
        for spot in self.spots:
            rank, column = _OWN_NAMES.get(spot.draft.log.table, (0, ""))
            if spot.node and column and (name := spot.draft.frame[column].iat[spot.index]):
                uses[fold(name)].add((rank, name, spot.node))
        for key, own in uses.items():
            rank, name, node = min(own)
            if key not in taken and all(other == node for *_, other in own):
                self.labels[node] = min(self.labels[node], (rank, name))
                taken.add(key)
        fresh = (name for number in count(1) if fold(name := f"Точка {number}") not in taken)
        for node in sorted(self.namesakes.pop("", ())):
            if not self.labels[node][1]:
                self.labels[node] = _GENERATED, next(fresh)
            self.namesakes[fold(self.labels[node][1])].append(node)

    def _named(self, name: str) -> list[Node]:
        """The nodes that a row without geometry may mean. A name that the map lacks is a node off the map."""
        return self.namesakes.get(fold(name)) or [(name, _OFF_THE_MAP)]

    def _nodes_of(self, table: str) -> list[tuple[int, Node]]:
        """The nodes at which a table's rows stand, each after its row's place in the table."""
        draft = self.drafts[table]
        undrawn = ((i, name) for i, (row, name) in enumerate(draft.each("row", "node")) if row not in draft.shapes)
        by_name = [(index, node) for index, name in undrawn if name for node in self._named(name)]
        return [(spot.index, spot.node) for spot in self.spots if spot.draft is draft and spot.node] + by_name

    def _undrawn(self) -> Iterator[tuple[Node, Node]]:
        for row, start, end in self.sections.each("row", "from_node", "to_node"):
            if row not in self.sections.shapes and start and end:
                yield self._named(start)[0], self._named(end)[0]

    def _tell_networks_apart(self, outlets: list[tuple[int, Node]]) -> None:
        """Networks that do not touch, each with a source and a ТК-1 of its own, are systems, and keep their names."""
        lines, sources = self.topology.lines, self.drafts["sources"]
        plants = [system or source for system, source in sources.each("system", "source")]
        if len(set(plants)) < 2 or all(line.system for line in lines):
            return
        feeds = [(node, (plants[index], _BEHIND_OUTLETS)) for index, node in outlets]
        part, fed = connected_parts([*self.topology.links(lines), *self._undrawn(), *feeds]), defaultdict(set)
        for node, (plant, _) in feeds:
            fed[part[node]].add(plant)
        told = (nodes for nodes in self.namesakes.values() if not identifies_nothing(self.labels[nodes[0]][1]))
        if not any(len({part[node] for node in nodes} & fed.keys()) > 1 for nodes in told):
            return
        names = {number: system_of(own) for number, own in fed.items()}
        systems = [""] * len(self.sections.frame)
        for line in (line for line in lines if not line.system):
            systems[line.index] = line.system = names.get(part[line.ends[0]], "")
        self.sections.fill("system", systems, "system_inferred")
        sources.fill("system", [names.get(part.get((plant, _BEHIND_OUTLETS), -1), "") for plant in plants])

    def _final_names(self) -> dict[Node, str]:
        """Each node's name. The second place of one name in one system gets «(2)» after it, and so on."""
        topology = self.topology
        groups = defaultdict(list)
        for members in sorted(map(sorted, topology.same.subsets()), key=lambda members: members[0][1]):
            best = min(members, key=lambda node: (self.labels[node][0], -len(topology.lines_at[node]), node))
            groups[self.labels[best][1]].append(members)
        names: dict[Node, str] = {}
        for name, places in groups.items():
            numbered = (new for number in count(2) if fold(new := f"{name} ({number})") not in self.namesakes)
            used_in: set[str] = set()
            parted = []
            for members in places:
                systems = {line.system for node in members for line in topology.lines_at[node]}
                is_free = not used_in or not (used_in & systems or "" in used_in | systems)
                names |= dict.fromkeys(members, name if is_free else next(numbered))
                parted += [members[0]] * (not is_free)
                used_in |= systems
            if parted:
                first, second = self._places([places[0][0], parted[0]])
                code = "namesakes_numbered" if identifies_nothing(name) else "name_in_two_places"
                row, new, other = self._row_at(parted[0]), names[parted[0]], coordinates(first)
                self.sections.log.add(code, row, at=second, name=name, count=len(parted) + 1, new=new, other=other)
        return names

    def _rename_references(self, names: dict[Node, str]) -> None:
        """A row without geometry follows a node that took another name, and may not name one that was parted."""
        for draft, column in node_columns(self.drafts):
            cells, generated = draft.frame[column].tolist(), []
            for index, row in enumerate(draft.frame["row"].tolist()):
                nodes = self.namesakes.get(fold(cells[index]), []) if row not in draft.shapes else []
                meant = sorted({names[node] for node in nodes})
                if len(meant) > 1:
                    draft.refuse("node_ambiguous", row, column, name=cells[index], names="; ".join(meant[:5]))
                elif meant:
                    generated += [row] * (self.labels[nodes[0]][0] == _GENERATED)
                    cells[index] = meant[0]
            draft.frame[column] = pd.Series(cells, dtype="str")
            draft.log.add_rows("generated_name_used", generated, column)

    def _fill_points(self, names: dict[Node, str]) -> None:
        """Give each point its node, and in `on_row` a section there, which tells its system from a namesake's."""
        own: dict[tuple[str, str], dict[int, Node]] = defaultdict(dict)
        for spot in self.spots:
            if spot.node and spot.draft.shapes:
                own[spot.draft.log.table, spot.column][spot.index] = spot.node
        for (table, column), found in own.items():
            draft, indexes = self.drafts[table], list(found)
            unnamed = draft.blank(column) & draft.frame.index.isin(indexes)
            draft.log.add_rows("node_from_geometry", draft.rows(unnamed), column)
            draft.frame.loc[indexes, column] = [names[node] for node in found.values()]
            draft.frame.loc[indexes, "on_row"] = [self._row_at(self.topology.same[node]) for node in found.values()]

    def _row_at(self, node: Node) -> int:
        """The row of the first line at a node."""
        return int(self.sections.frame["row"].iat[self.topology.lines_at[node][0].index])

    def _places(self, nodes: list[Node]) -> list[Point]:
        return self.plane.original([self.topology.places[junction] for _, junction in nodes])

    def _report(self, names: dict[Node, str]) -> None:
        events, log, frame = self.topology.events, self.sections.log, self.sections.frame
        log.add_rows("line_split", self.sections.rows([line.index for line in self.topology.lines if line.cuts]))
        for (kind, node, other, metres), place in zip(events, self._places([one.node for one in events]), strict=True):
            said = {"name": names[node], "other": frame["section"].iat[other.index], "distance": round(metres, 2)}
            log.add(kind, self._row_at(node), at=place, join=self.gis.join_m, **said)

    def _pieces(self, names: dict[Node, str]) -> dict[int, list[Piece]]:
        """The parts of each drawn section, by its place in the table."""
        same = self.topology.same
        surest = {same[node]: node for node in sorted(same, key=lambda node: len(self.topology.lines_at[node]))}
        places = dict(zip(surest, self._places(list(surest.values())), strict=True))
        pieces = defaultdict(list)
        for line in self.topology.lines:
            for a, b, span in self.topology.pieces(line):
                piece = Piece(names[a], names[b], places[a], places[b], line.geometry, span, line.turned)
                pieces[line.index].append(piece)
        return pieces


def join_lines(drafts: Drafts, system: str, gis: Gis) -> None:
    """Fill in the nodes of the drawn sections and of the points, and split each section at the nodes along it."""
    sections = drafts["sections"]
    number_rows(sections, "section")
    for end in ("from_node", "to_node"):
        drawn = sections.frame["row"].isin(sections.shapes.keys())
        sections.log.add_rows("node_from_geometry", sections.rows(sections.blank(end) & drawn), end)
    try:
        _Joiner(drafts, system, gis).run()
    except TooDense:
        raise sections.log.refusal("map_too_dense", pairs=limits.NEAR_PAIRS) from None
