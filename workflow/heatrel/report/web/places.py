"""Where each node stands on the page's map: at its coordinates or, without them, in a diagram."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from heatrel.assess.networks.layout import Layout
from heatrel.project.model import Project
from heatrel.project.variants import joined_groups
from heatrel.report.figures.schematic import positions
from heatrel.report.gis.coordinates import completed, in_metres

_DRAWN_SIZE, _MAP_SIZE = 1000.0, 256
Node = tuple[str, str]
"""A system and a name."""
Places = dict[Node, tuple[float, float]]


@dataclass(frozen=True)
class MapPlaces:
    """The nodes of all years and scenarios in a square of a fixed size, so that none moves from one to another."""

    points: dict[Node, list[float]]
    """North, then east, as the map takes them."""
    is_diagram: bool
    metres_per_unit: float | None


def node_keys(whole: Layout) -> list[Node]:
    return list(zip(whole.node_systems.tolist(), whole.node_names.tolist(), strict=True))


def _numbered(layouts: Sequence[Layout]) -> tuple[dict[Node, int], dict[tuple[int, int], float]]:
    """A number for each node of some layouts, and the length of the sections between them."""
    index = {key: n for n, key in enumerate(dict.fromkeys(key for layout in layouts for key in node_keys(layout)))}
    lengths: dict[tuple[int, int], float] = {}
    for layout in layouts:
        ends = np.array([index[key] for key in node_keys(layout)])[layout.network.ends]
        lengths |= zip(map(tuple, ends.tolist()), layout.sections["length_m"].tolist(), strict=True)
    return index, lengths


def _drawn(layouts: Sequence[Layout], left: float, bottom: float) -> Places:
    """One diagram for all the layouts of joined systems, so that nothing moves when the year is switched."""
    index, edges = _numbered(layouts)
    sources = sorted(
        {index[key] for own in layouts for key in zip(own.outlets["system"], own.outlets["node"], strict=True)}
    )
    x, y = positions(len(index), tuple(edges), sources)
    scale = 0.9 * _DRAWN_SIZE / max(np.ptp(x), np.ptp(y), 1e-9)
    x, y = left + (x - x.min()) * scale, bottom + (y - y.min()) * scale
    return dict(zip(index, zip(x.round(3).tolist(), y.round(3).tolist(), strict=True), strict=True))


def _diagrams(layouts: Sequence[Layout]) -> Places:
    """A diagram for each group of systems that are ever joined, side by side."""
    systems = [list(dict.fromkeys(layout.node_systems.tolist())) for layout in layouts]
    links = pd.DataFrame([(own[0], other) for own in systems for other in own], columns=["system", "to_system"])
    groups = joined_groups(links["to_system"].unique(), links)
    across = int(np.ceil(np.sqrt(len(groups))))
    places: Places = {}
    for number, group in enumerate(groups):
        own = [layout for layout in layouts if layout.node_systems[0] in group]
        places |= _drawn(own, number % across * _DRAWN_SIZE, -(number // across) * _DRAWN_SIZE)
    return places


def placed(project: Project, layouts: Sequence[Layout]) -> MapPlaces:
    """The places of the nodes of some whole networks."""
    nodes = project.inputs["nodes"].dropna(subset=["x", "y"])
    given = {(row.system, row.node): (row.x, row.y) for row in nodes.itertuples()}
    index, lengths = _numbered(layouts)
    ends, length_m = np.array(list(lengths), np.intp).reshape(-1, 2), np.array(list(lengths.values()))
    known = completed(np.array([given.get(key, (np.nan, np.nan)) for key in index], float), ends, length_m)
    metres = None if known is None else in_metres(known, ends, length_m)
    if known is None:
        drawn = _diagrams(layouts)
        xy = np.array([drawn[key] for key in index])
    elif metres is None and np.ptp(known, axis=0).max() < 3 and abs(known[0, 1]) < 85:
        xy = known * [np.cos(np.radians(known[0, 1])), 1]  # a degree of longitude shrinks with the latitude
    else:
        xy = known if metres is None else metres
    unit = float(np.ptp(xy, axis=0).max() or 1) / _MAP_SIZE
    points = ((xy - xy.min(axis=0)) / unit)[:, ::-1].round(4).tolist()
    return MapPlaces(dict(zip(index, points, strict=True)), known is None, None if metres is None else unit)
