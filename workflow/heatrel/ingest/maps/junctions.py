"""Naming the nodes of a drawn network, and tying the other tables' points and names to them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import count

import numpy as np
import pandas as pd
import shapely

from heatrel.ingest import limits
from heatrel.ingest.draft import Draft, Drafts, node_columns
from heatrel.ingest.formats.grid import Point
from heatrel.ingest.maps.crs import Plane, fit_degrees, is_geographic
from heatrel.ingest.maps.pieces import Piece, place_on_sections, split_sections
from heatrel.ingest.maps.spots import REACH_M, Spot, spots
from heatrel.ingest.maps.topology import Line, Node, TooDense, Topology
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
        self.spots = [spot for draft in drafts.values() if draft is not self.sections for spot in spots(draft)]
        if is_geographic(system):  # a table of nodes may be in other coordinates than the layers
            self.spots = [s for s in self.spots if s.draft.shapes or fit_degrees([shapely.Point(s.point)])]
        flat = self.plane.flat(shapely.points(np.reshape([spot.point for spot in self.spots], (-1, 2))))
        self.points: list[Point] = [(x, y) for x, y in shapely.get_coordinates(flat).tolist()]
        self.labels: dict[Node, tuple[int, str]] = {}
        self.namesakes: dict[str, list[Node]] = defaultdict(list)
        self._by_fold: dict[str, str] = {}

    def run(self) -> None:
        topology = self.topology
        doubled = {line.index for line in alongside_others(topology.lines, self.gis.join_m, self.gis.mend_m)}
        self.sections.frame["alongside"] = [index in doubled for index in range(len(self.sections.frame))]
        near = [topology.nearest_junction(point, REACH_M) for point in self.points]
        topology.make_nodes((s.name, found[0]) for s, found in zip(self.spots, near, strict=True) if found and s.name)
        self._label(list(topology.lines_at))
        nodes = [self._attach(spot, point) for spot, point in zip(self.spots, self.points, strict=True)]
        self._label([node for node in topology.lines_at if node not in self.labels])
        attached = [(spot, node) for spot, node in zip(self.spots, nodes, strict=True) if node]
        self._take_own_names(attached)
        topology.connect(self._nodes_of("sources", attached), self._nodes_of("consumers", attached), self._undrawn())
        self._tell_networks_apart(attached)
        names = self._final_names()
        self._rename_references(names)
        self._fill_points(attached, names)
        self._report(names)
        pieces = self._pieces(names)
        split_sections(self.drafts, pieces, self.gis)
        flat_points = {(id(s.draft), s.index): point for s, point in zip(self.spots, self.points, strict=True)}
        place_on_sections(self.drafts, flat_points)

    def _label(self, nodes: list[Node]) -> None:
        for node in nodes:
            self.labels[node] = (_GIVEN if node[0] else _GENERATED), node[0]
            self.namesakes[node[0]].append(node)

    def _attach(self, spot: Spot, point: Point) -> Node | None:
        """The node of its name close by; else that of its name anywhere; else the nearest end; else a new node."""
        topology, table, name = self.topology, spot.draft.log.table, spot.name
        splits = "from_node" not in spot.draft.frame and table != "nodes"
        reach = max(REACH_M, self.gis.mend_m) if table != "nodes" else REACH_M
        junction, distance = topology.nearest_junction(point, reach) or (-1, math.inf)
        here = topology.at_junction[junction]
        if name and name in self.namesakes:
            if node := next((node for node in here if node[0] == name), None):
                return node
            if not identifies_nothing(name):
                return min(self.namesakes[name], key=lambda node: math.dist(topology.places[node[1]], point))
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

    def _take_own_names(self, attached: list[tuple[Spot, Node]]) -> None:
        """Name a nameless node after the source, station or building that stands at it alone, or else by a number."""
        taken = {fold(name) for name in self.namesakes}
        taken.update(fold(name) for ends in self.sections.each("from_node", "to_node") for name in ends)
        uses = defaultdict(set)
        for spot, node in attached:
            rank, column = _OWN_NAMES.get(spot.draft.log.table, (0, ""))
            if column and (name := spot.draft.frame[column].iat[spot.index]):
                uses[fold(name)].add((rank, name, node))
        for key, own in uses.items():
            rank, name, node = min(own)
            if key not in taken and all(other == node for *_, other in own):
                self.labels[node] = min(self.labels[node], (rank, name))
                taken.add(key)
        fresh = (name for number in count(1) if fold(name := f"Точка {number}") not in taken)
        for node in sorted(self.namesakes.pop("", ())):
            if not self.labels[node][1]:
                self.labels[node] = _GENERATED, next(fresh)
            self.namesakes[self.labels[node][1]].append(node)
        self._by_fold = {fold(name): name for name in self.namesakes}

    def _named(self, name: str) -> list[Node]:
        return self.namesakes.get(self._by_fold.get(fold(name), ""), [])

    def _nodes_of(self, table: str, attached: list[tuple[Spot, Node]]) -> set[Node]:
        draft = self.drafts[table]
        undrawn = (name for row, name in draft.each("row", "node") if name and row not in draft.shapes)
        by_name = {node for name in undrawn for node in self._named(name) or [(name, -2)]}
        return by_name | {node for spot, node in attached if spot.draft is draft}

    def _undrawn(self) -> Iterator[tuple[Node, Node]]:
        for row, *ends in self.sections.each("row", "from_node", "to_node"):
            if row not in self.sections.shapes and all(ends):
                start, end = ((self._named(name) or [(name, -2)])[0] for name in ends)
                yield start, end

    def _tell_networks_apart(self, attached: list[tuple[Spot, Node]]) -> None:
        """Networks that do not touch, each with a source and a ТК-1 of its own, are systems, and keep their names."""
        lines, same, sources = self.topology.lines, self.topology.same, self.drafts["sources"]
        plants = [system or source for system, source in sources.each("system", "source")]
        outlets = [(spot.index, node) for spot, node in attached if spot.draft is sources]
        if len(set(plants)) < 2 or all(line.system for line in lines):
            return
        outlets += [
            (index, node)
            for index, (row, name) in enumerate(sources.each("row", "node"))
            for node in (self._named(name) if name and row not in sources.shapes else ())
        ]
        edges = [(line.ends[0], node) for line in lines for _, node in line.stops]
        edges += [*((node, same[node]) for node in same), *((node, (plants[index], -3)) for index, node in outlets)]
        part, fed = connected_parts([*edges, *self._undrawn()]), defaultdict(set)
        for index, node in outlets:
            fed[part[node]].add(plants[index])
        told = (nodes for name, nodes in self.namesakes.items() if not identifies_nothing(name))
        if not any(len({part[node] for node in nodes} & fed.keys()) > 1 for nodes in told):
            return
        names = {number: system_of(own) for number, own in fed.items()}
        systems = [""] * len(self.sections.frame)
        for line in (line for line in lines if not line.system):
            systems[line.index] = line.system = names.get(part[line.ends[0]], "")
        self.sections.fill("system", systems, "system_inferred")
        sources.fill("system", [names.get(part.get((plant, -3), -1), "") for plant in plants])

    def _final_names(self) -> dict[Node, str]:
        """Each node's name. The second place of one name in one system gets «(2)» after it, and so on."""
        topology = self.topology
        groups = defaultdict(list)
        for members in sorted(map(sorted, topology.same.subsets()), key=lambda members: members[0][1]):
            best = min(members, key=lambda node: (self.labels[node][0], -len(topology.lines_at[node]), node))
            groups[self.labels[best][1]].append(members)
        names: dict[Node, str] = {}
        taken = set(self._by_fold)
        for name, places in groups.items():
            numbered = (new for number in count(2) if fold(new := f"{name} ({number})") not in taken)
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
                self.sections.log.add(
                    "namesakes_numbered" if identifies_nothing(name) else "name_in_two_places",
                    self._row(topology.lines_at[parted[0]][0]),
                    name=name,
                    count=len(parted) + 1,
                    new=names[parted[0]],
                    other=coordinates(first),
                    at=second,
                )
        return names

    def _rename_references(self, names: dict[Node, str]) -> None:
        """A row without geometry follows a node that took another name, and may not name one that was parted."""
        for draft, column in node_columns(self.drafts):
            cells, generated = draft.frame[column].tolist(), []
            for index, row in enumerate(draft.frame["row"].tolist()):
                nodes = self._named(cells[index]) if cells[index] and row not in draft.shapes else []
                meant = sorted({names[node] for node in nodes})
                if len(meant) > 1:
                    draft.refuse("node_ambiguous", row, column, name=cells[index], names="; ".join(meant[:5]))
                elif meant:
                    generated += [row] * (self.labels[nodes[0]][0] == _GENERATED)
                    cells[index] = meant[0]
            draft.frame[column] = pd.Series(cells, dtype="str")
            draft.log.add_rows("generated_name_used", generated, column)

    def _fill_points(self, attached: list[tuple[Spot, Node]], names: dict[Node, str]) -> None:
        """Give each point its node, and in `on_row` a section there, which tells its system from a namesake's."""
        own: dict[tuple[str, str], dict[int, Node]] = defaultdict(dict)
        for spot, node in attached:
            if spot.draft.shapes:
                own[spot.draft.log.table, spot.column][spot.index] = node
        for (table, column), found in own.items():
            draft, indexes = self.drafts[table], list(found)
            draft.log.add_rows(
                "node_from_geometry", draft.rows(draft.blank(column) & draft.frame.index.isin(indexes)), column
            )
            draft.frame.loc[indexes, column] = [names[node] for node in found.values()]
            lines = (self.topology.lines_at[self.topology.same[node]][0] for node in found.values())
            draft.frame.loc[indexes, "on_row"] = list(map(self._row, lines))

    def _row(self, line: Line) -> int:
        return int(self.sections.frame["row"].iat[line.index])

    def _places(self, nodes: list[Node]) -> list[Point]:
        return self.plane.original([self.topology.places[junction] for _, junction in nodes])

    def _report(self, names: dict[Node, str]) -> None:
        events, log = self.topology.events, self.sections.log
        log.add_rows("line_split", sorted({self._row(line) for line in self.topology.lines if line.cuts}))
        for event, place in zip(events, self._places([event.node for event in events]), strict=True):
            if event.kind != "line_split":
                other, distance = self.sections.frame["section"].iat[event.other.index], round(event.distance, 2)
                values = {"name": names[event.node], "other": other, "distance": distance, "join": self.gis.join_m}
                log.add(event.kind, self._row(event.line), at=place, **values)

    def _pieces(self, names: dict[Node, str]) -> dict[int, list[Piece]]:
        """The parts of each drawn section, by its place in the table."""
        same = self.topology.same
        surest = {same[node]: node for node in sorted(same, key=lambda node: len(self.topology.lines_at[node]))}
        places = dict(zip(surest, self._places(list(surest.values())), strict=True))
        pieces = defaultdict(list)
        for line in self.topology.lines:
            start = 0.0
            for a, b, length in self.topology.pieces(line):
                span = start, start + length
                pieces[line.index].append(
                    Piece(names[a], names[b], places[a], places[b], line.geometry, span, line.turned)
                )
                start += length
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
