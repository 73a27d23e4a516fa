"""What was understood of the user's files: each system's totals, and the network to draw. It needs no valid project."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from heatrel.ingest.draft import Drafts
from heatrel.ingest.formats.grid import Point
from heatrel.ingest.maps.geometry import node_places
from heatrel.ingest.parts import numbered, on_rings
from heatrel.network.graph import Ints, components, reached
from heatrel.project.mentions import Named
from heatrel.project.tables.store import natural_key


@dataclass(frozen=True)
class NetworkAsRead:
    """The heating sections of every year, with the nodes numbered."""

    nodes: list[Named]
    places: dict[Named, Point]
    ends: Ints
    sections: pd.DataFrame
    """The draft's columns, with `on_ring`, `stranded` and `route`: the points of a drawn line, or None."""
    origins: list[tuple[str, str, int | None]]
    """The file, sheet and row of each section."""
    sources: list[tuple[str, int]]
    consumers: list[tuple[str, int]]


def _in_service(frame: pd.DataFrame, year: int) -> pd.DataFrame:
    return frame[~((frame["from_year"] > year) | (frame["until_year"] < year))]


def _heating(drafts: Drafts) -> pd.DataFrame:
    frame = drafts["sections"].frame
    return frame[(frame["network"] != "hot_water") & (frame["from_node"] != "") & (frame["to_node"] != "")]


def _numbered(drafts: Drafts, some: pd.DataFrame) -> tuple[dict[Named, int], Ints]:
    return numbered(replace(drafts["sections"], frame=some).ends())


def system_totals(drafts: Drafts, base_year: int) -> Iterator[dict[str, Any]]:
    """Each system's heating network in the base year, to hold against its passport. The age is weighted by length."""
    sources, consumers = (_in_service(drafts[name].frame, base_year) for name in ("sources", "consumers"))
    systems = _in_service(_heating(drafts), base_year).groupby("system")
    for system, own in sorted(systems, key=lambda pair: natural_key(str(pair[0]))):
        index, ends = _numbered(drafts, own)
        lengths, served = own["length_m"].fillna(0), consumers[consumers["system"] == system]
        known = own["year_laid"].notna() & own["latest_year"].isna()
        years = (lengths * (base_year - own["year_laid"]))[known].sum()
        yield {
            "system": system,
            "sources": sources["source"][sources["system"] == system].nunique(),
            "sections": len(own),
            "length_km": lengths.sum() / 1000,
            "rings": len(ends) - len(index) + len(np.unique(components(len(index), ends))),
            "consumers": len(served),
            "load_gcal_h": served["heating_gcal_h"].sum() + served["hot_water_gcal_h"].sum(),
            "mean_age_years": years / lengths[known].sum() if lengths[known].any() else np.nan,
            "unknown_year_km": lengths[~known].sum() / 1000,
        }


def _routes(drafts: Drafts, sections: pd.DataFrame) -> list[list[Point] | None]:
    """The user's own line for each section, or the part of it that a split left."""
    if "piece" not in sections:
        return [None] * len(sections)
    shapes = drafts["sections"].shapes
    return [
        piece and piece.points_on(shapes[row].geometry)
        for row, piece in zip(sections["row"], sections["piece"], strict=True)
    ]


def network_as_read(drafts: Drafts) -> NetworkAsRead:
    sections = _heating(drafts)
    index, ends = _numbered(drafts, sections)

    def at_nodes(table: str, *naming: str) -> list[tuple[str, int]]:
        rows = drafts[table].each("system", "node", *naming)
        return [(next(filter(None, names), ""), index[s, node]) for s, node, *names in rows if (s, node) in index]

    sources, consumers = at_nodes("sources", "source"), at_nodes("consumers", "name", "consumer")
    outlets = np.unique(np.array([node for _, node in sources], dtype=np.int64))
    fed = reached(len(index), ends, outlets)
    # A line between two sources counts as a ring.
    on_ring = on_rings([*map(tuple, ends.tolist()), *((-1, node) for node in outlets.tolist())])[: len(ends)]
    marked = sections.assign(on_ring=on_ring, stranded=~fed[ends[:, 0]], route=_routes(drafts, sections))
    origins: list[tuple[str, str, int | None]] = list(map(drafts["sections"].log.place_of, sections["row"]))
    return NetworkAsRead(list(index), node_places(drafts), ends, marked, origins, sources, consumers)
