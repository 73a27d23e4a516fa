"""Nodes, lengths and coordinates from the geometry of map layers."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from heatrel.ingest.parse.draft import Draft, Drafts, node_columns
from heatrel.ingest.parse.parts import connected_parts
from heatrel.ingest.readers.geojson import metres_per_degree
from heatrel.ingest.readers.grid import Point
from heatrel.spelling import fold
from heatrel.tables.store import from_records

JOIN_M = 0.2
"""Ends of lines that are this close are one node."""
REACH_M = 1.0
"""A point belongs to the nearest end of a line within this distance."""


@dataclass(frozen=True)
class Spot:
    """A cell that names, or should name, the node at a place."""

    draft: Draft
    index: int
    column: str
    point: Point


def _spots(draft: Draft) -> list[Spot]:
    shapes = [(i, draft.shapes[row]) for i, row in enumerate(draft.frame["row"]) if row in draft.shapes]
    if "from_node" in draft.frame:
        return [
            Spot(draft, i, column, point)
            for i, s in shapes
            for column, point in (("from_node", s.start), ("to_node", s.end))
        ]
    if "x" in draft.frame and not draft.shapes:
        return [Spot(draft, i, "node", (x, y)) for i, (x, y) in enumerate(draft.each("x", "y")) if np.isfinite(x + y)]
    return [Spot(draft, i, "node", shape.start) for i, shape in shapes]


def _in_metres(spots: list[Spot], sections: Draft) -> np.ndarray:
    points = np.array([spot.point for spot in spots], dtype=float).reshape(-1, 2)
    shapes = sections.shapes.values()
    if not next(iter(shapes)).in_degrees:
        return points
    return points * metres_per_degree(float(np.median([shape.start[1] for shape in shapes])))


def _index(points: np.ndarray) -> Any:
    from scipy.spatial import KDTree  # slow to import, and most projects have no map

    return KDTree(points)


def _junctions(ends: np.ndarray, reach_m: float) -> np.ndarray:
    """A number for each end of a line, the same for those that meet."""
    places, place_of = np.unique(ends, axis=0, return_inverse=True)
    near = _index(places).query_pairs(reach_m)
    part = connected_parts([*((i, i) for i in range(len(places))), *near])
    return np.array([part[place] for place in place_of.ravel().tolist()])


def _own_names(spots: list[Spot], junctions: list[int]) -> list[tuple[int, str, int]]:
    """Sources' and buildings' names that stand at one junction alone, and so can name it; each with a rank."""
    naming = {"sources": (2, "source"), "consumers": (3, "name")}
    found = defaultdict(set)
    for spot, number in zip(spots, junctions, strict=True):
        rank, column = naming.get(spot.draft.log.table, (0, ""))
        if column and (name := spot.draft.frame[column].iat[spot.index]):
            found[fold(name)].add((rank, name, number))
    return [min(uses) for uses in found.values() if len({number for *_, number in uses}) == 1]


def _name_nodes(drafts: Drafts) -> None:
    """Fill each blank node with the name that another feature gives to its place, or with a new one."""
    sections = drafts["sections"]
    ends = _spots(sections)
    others = [spot for draft in drafts.values() if draft is not sections for spot in _spots(draft)]
    places = _in_metres(ends, sections)
    shortest = min((shape.length_m for shape in sections.shapes.values() if shape.length_m), default=JOIN_M)
    junction = _junctions(places, min(JOIN_M, shortest / 2))
    _, nearest = _index(places).query(_in_metres(others, sections), distance_upper_bound=REACH_M)
    junctions = [*junction.tolist(), *np.append(junction, -1)[nearest].tolist()]
    cells = {(id(draft), column): draft.frame[column].tolist() for draft, column in node_columns(drafts)}
    offers: dict[int, list[tuple[int, str]]] = defaultdict(list)
    for spot, number in zip(ends + others, junctions, strict=True):
        # A line may be drawn against the order of its named ends, so a point's name is surer.
        if name := cells[id(spot.draft), spot.column][spot.index]:
            offers[number].append((spot.column != "node", name))
    taken = {fold(name) for names in cells.values() for name in set(names)}
    in_network = {fold(name) for offered in offers.values() for _, name in offered}
    for rank, name, number in _own_names(others, junctions[len(ends) :]):
        if fold(name) not in in_network:
            offers[number].append((rank, name))
            taken.add(fold(name))
    fresh = (name for n in count(1) if fold(name := f"Точка {n}") not in taken)
    names = {number: min(offers[number])[1] if offers[number] else next(fresh) for number in sorted(set(junction))}
    filled = defaultdict(list)
    for spot, number in zip(ends + others, junctions, strict=True):
        column = cells[id(spot.draft), spot.column]
        if not column[spot.index] and number >= 0:
            column[spot.index] = names[number]
            filled[id(spot.draft), spot.column].append(spot.index)
        elif not column[spot.index] and spot.draft is not drafts["nodes"]:
            spot.draft.refuse("point_off_network", spot.draft.frame["row"][spot.index], spot.column, reach=REACH_M)
    for draft, name in node_columns(drafts):
        draft.frame[name] = pd.Series(cells[id(draft), name], dtype="str")
        draft.log.add_rows("node_from_geometry", draft.rows(filled[id(draft), name]), name)


def _measure(draft: Draft) -> None:
    frame = draft.frame
    drawn = frame["row"].map({row: round(shape.length_m, 3) for row, shape in draft.shapes.items() if shape.length_m})
    ratio = frame["length_m"] / drawn
    draft.log.add_rows("length_off_geometry", draft.rows((ratio > 3) | (ratio < 1 / 3)), "length_m")
    wanted = draft.blank("length_m") & drawn.notna()
    most = draft.table["length_m"].limits[1]
    for row, length in zip(draft.rows(wanted & (drawn > most)), drawn[wanted & (drawn > most)], strict=True):
        draft.refuse("line_too_long", row, "length_m", length=length)
    frame.loc[wanted, "length_m"] = drawn[wanted]
    draft.log.add_rows("length_from_geometry", draft.rows(wanted), "length_m")


def read_geometry(drafts: Drafts) -> None:
    """Fill in the nodes, lengths and coordinates that the features' properties leave out."""
    if drafts["sections"].shapes and len(drafts["sections"].frame):
        _name_nodes(drafts)
    for draft in drafts.values():
        if draft.shapes and "length_m" in draft.frame:
            _measure(draft)
    nodes = drafts["nodes"]
    if nodes.shapes:
        for axis, name in enumerate("xy"):
            nodes.frame[name] = [
                nodes.shapes[row].start[axis] if row in nodes.shapes else np.nan for row in nodes.frame["row"]
            ]
        nodes.drop(nodes.blank("node") | nodes.frame.duplicated(["system", "node", "x", "y"]))


def add_coordinates(drafts: Drafts) -> None:
    """Give the nodes that the `nodes` table lacks the places at which the map draws them."""
    nodes = drafts["nodes"]
    if len(nodes.frame) and not nodes.shapes:
        return
    known = {(system, node): (x, y, row) for system, node, x, y, row in nodes.each("system", "node", "x", "y", "row")}
    offered: dict[tuple[str, str], list[Point]] = defaultdict(list)
    for draft in (drafts["sections"], drafts["sources"], drafts["consumers"]):
        cells = {
            name: draft.frame[name].tolist()
            for name in ("system", "node", "from_node", "to_node")
            if name in draft.frame
        }
        for spot in _spots(draft):
            offered[cells["system"][spot.index], cells[spot.column][spot.index]].append(spot.point)
    for key, points in offered.items():
        known.setdefault(key, (*max(sorted(points), key=points.count), np.nan))
    nodes.frame = from_records([(*key, *place) for key, place in known.items()], ["system", "node", "x", "y", "row"])
