"""Nodes, lengths and coordinates from the geometry of map layers. The GIS libraries load only if there is a layer."""

import math

import numpy as np
import pandas as pd

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.formats.grid import Point
from heatrel.project.settings import Gis
from heatrel.project.tables.store import from_records

_KEY = ["system", "node"]


def _measure(draft: Draft) -> None:
    frame = draft.frame
    drawn = frame["row"].map({row: max(round(shape.length_m, 3), 0.001) for row, shape in draft.shapes.items()})
    ratio = (frame["length_m"] / drawn).where(drawn > 0.001)
    draft.log.add_rows("length_off_geometry", draft.rows((ratio > 3) | (ratio < 1 / 3)), "length_m")
    wanted = draft.blank("length_m") & drawn.notna()
    most = draft.table["length_m"].limits[1]
    for row, length in zip(draft.rows(wanted & (drawn > most)), drawn[wanted & (drawn > most)], strict=True):
        draft.refuse("line_too_long", row, "length_m", length=length)
    frame.loc[wanted, "length_m"] = drawn[wanted]
    draft.log.add_rows("length_from_geometry", draft.rows(wanted), "length_m")


def read_geometry(drafts: Drafts, gis: Gis) -> None:
    """Fill in the nodes, lengths and coordinates that the features leave out, and split lines at their branches."""
    from heatrel.ingest.maps.coordinates import points_for_outlines, settle_coordinates
    from heatrel.ingest.maps.junctions import join_lines

    system = settle_coordinates(drafts, gis.crs)
    points_for_outlines(drafts, system)
    for draft in drafts.values():
        if draft.shapes and "length_m" in draft.frame:
            _measure(draft)
    if drafts["sections"].shapes and len(drafts["sections"].frame):
        join_lines(drafts, system, gis)
    elif drafts["sections"].frame.empty and drafts["sections"].log.has_errors():
        for draft in (draft for draft in drafts.values() if draft.shapes):
            draft.missing |= {"node"}  # the sections' own error says why the points have no nodes
    nodes = drafts["nodes"]
    if nodes.shapes:
        drawn = nodes.frame["row"].isin(nodes.shapes.keys())
        nodes.frame.loc[drawn, ["x", "y"]] = np.reshape([nodes.shapes[row].start for row in nodes.rows(drawn)], (-1, 2))
        repeated = ["system", "node", "on_row"] if drafts["sections"].shapes else ["system", "node", "x", "y"]
        nodes.drop(nodes.blank("node") | nodes.frame.filter(repeated).duplicated())


def node_places(drafts: Drafts) -> dict[tuple[str, str], Point]:
    """Where each node of each system lies, as far as the `nodes` table and the layers tell."""
    sections, nodes = drafts["sections"], drafts["nodes"]
    places = {(system, node): (x, y) for system, node, x, y in nodes.each("system", "node", "x", "y")}
    if nodes.shapes or nodes.frame.empty:
        for end, side in (("from_node", "start"), ("to_node", "end")) if "piece" in sections.frame else ():
            pieces = sections.each("system", end, "piece")
            places |= {(system, node): getattr(piece, side) for system, node, piece in pieces if piece}
        for draft in (drafts["sources"], drafts["consumers"]):
            for row, system, node in draft.each("row", "system", "node"):
                if row in draft.shapes:
                    places.setdefault((system, node), draft.shapes[row].start)
    return {node: place for node, place in places.items() if math.isfinite(sum(place))}


def add_coordinates(drafts: Drafts) -> None:
    """Give the nodes the places at which the map draws them, unless a table gives their coordinates."""
    nodes = drafts["nodes"]
    if nodes.shapes or nodes.frame.empty:
        drawn = from_records([(*node, *place) for node, place in node_places(drafts).items()], [*_KEY, "x", "y"])
        nodes.frame = pd.merge(drawn, nodes.frame.drop(columns=["x", "y"]), how="left", on=_KEY)


def coordinate_system(drafts: Drafts, gis: Gis) -> str:
    """The system of the nodes' coordinates, as `maps.crs` names it; blank if nothing tells."""
    nodes = drafts["nodes"]
    drawn = (shape.crs for draft in drafts.values() for shape in draft.shapes.values())
    if (nodes.shapes or nodes.frame.empty) and (system := next(drawn, "")):
        return system
    if not gis.crs:
        return ""
    from heatrel.ingest.maps.coordinates import system_in_settings

    return system_in_settings(gis.crs, nodes)
