"""The map's data as columns of numbers and text.

What stays the same from year to year, such as a system's pipes and consumers, is written once, under `networks`.
`states` has the results of each system, year and scenario. Fractions are whole millionths, rounded down, so that
none is shown above a norm that it fails.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.networks.layout import Layout
from heatrel.assess.study import state_rows
from heatrel.assess.systems.map_data import MapState, closing_valves
from heatrel.network.graph import Floats
from heatrel.project.model import Assessed
from heatrel.project.variants import joined_groups
from heatrel.report.figures.schematic import positions
from heatrel.report.gis.coordinates import completed, in_metres

_MILLION = 1_000_000
_DRAWN_SIZE = 1000.0
Node = tuple[str, str]
"""A system and a name."""
Places = dict[Node, tuple[float, float]]


def _millionths(values: Floats) -> list[int]:
    return np.floor(values * _MILLION + 1e-6).astype(int).tolist()


def _keys(layout: Layout) -> list[Node]:
    """The far end of a link is a node of the other system."""
    whole = layout.whole
    nodes = layout.nodes_in_joined if layout.joined else slice(None)
    return list(zip(whole.node_systems[nodes].tolist(), whole.node_names[nodes].tolist(), strict=True))


def _numbered(layouts: Sequence[Layout]) -> tuple[dict[Node, int], dict[tuple[int, int], float]]:
    """A number for each node of some layouts, and the length of the sections between them."""
    index = {key: n for n, key in enumerate(dict.fromkeys(key for layout in layouts for key in _keys(layout)))}
    lengths: dict[tuple[int, int], float] = {}
    for layout in layouts:
        ends = np.array([index[key] for key in _keys(layout)])[layout.network.ends]
        lengths |= zip(map(tuple, ends.tolist()), layout.sections["length_m"].tolist(), strict=True)
    return index, lengths


def _drawn(layouts: Sequence[Layout], left: float, bottom: float) -> Places:
    """One diagram for all the layouts of joined systems, so that nothing moves when the year is switched."""
    index, edges = _numbered(layouts)
    sources = sorted({index[layout.system, name] for layout in layouts for name in layout.outlets["node"]})
    x, y = positions(len(index), tuple(edges), sources)
    scale = 0.9 * _DRAWN_SIZE / max(np.ptp(x), np.ptp(y), 1e-9)
    x, y = left + (x - x.min()) * scale, bottom + (y - y.min()) * scale
    return dict(zip(index, zip(x.round(3).tolist(), y.round(3).tolist(), strict=True), strict=True))


def _places(assessed: Assessed, layouts: Sequence[Layout]) -> tuple[Places, dict[str, bool]]:
    """Each node's place, and whether they are drawn or in metres."""
    given = {
        (row.system, row.node): (row.x, row.y)
        for row in assessed.inputs["nodes"].dropna(subset=["x", "y"]).itertuples()
    }
    index, lengths = _numbered(layouts)
    ends, length_m = np.array(list(lengths), np.intp).reshape(-1, 2), np.array(list(lengths.values()))
    known = completed(np.array([given.get(key, (np.nan, np.nan)) for key in index], float), ends, length_m)
    if known is not None:
        metres = in_metres(known, ends, length_m)
        points = map(tuple, (known if metres is None else metres.round(2)).tolist())
        return dict(zip(index, points, strict=True)), {"drawn": False, "inMetres": metres is not None}
    links = pd.DataFrame(
        [(layout.system, other) for layout in layouts for other in dict.fromkeys(layout.node_systems.tolist())],
        columns=["system", "to_system"],
    )
    groups = joined_groups(dict.fromkeys(layout.system for layout in layouts), links)
    across = int(np.ceil(np.sqrt(len(groups))))
    places: Places = {}
    for number, group in enumerate(groups):
        own = [layout for layout in layouts if layout.system in group]
        places |= _drawn(own, number % across * _DRAWN_SIZE, -(number // across) * _DRAWN_SIZE)
    return places, {"drawn": True, "inMetres": False}


def _stations(layout: Layout) -> list[tuple[str, str, int]]:
    """The kind, the name and the node of each."""
    number = {name: n for n, (system, name) in enumerate(_keys(layout)) if system == layout.system}
    return [
        (kind, name, number[node])
        for kind, own in (("pump", layout.pumps), ("substation", layout.substations))
        for name, node in zip(own.get(kind, ()), own.get("node", ()), strict=True)
        if node in number
    ]


def _network(sheet: MapState, places: Places, isolation: str) -> dict[str, Any]:
    layout, outages = sheet.state.layout, sheet.outages
    network, sections, consumers = layout.network, layout.sections, layout.consumers
    group, valves = closing_valves(layout, isolation)
    of_section = outages.of_element[: len(network.ends)]
    effects = np.flatnonzero(np.isin(outages.outage, of_section))
    effects = effects[np.argsort(outages.outage[effects], kind="stable")]
    came_by = layout.routes.came_by
    return {
        "system": layout.system,
        "nodes": layout.node_names.tolist(),
        "places": [places[key] for key in _keys(layout)],
        "parent": network.forest.parent.tolist(),
        "cameBy": [came_by[node][0] if node in came_by else -1 for node in range(network.node_count)],
        "sources": list(zip(layout.outlets["source"], layout.outlets["index"].tolist(), strict=True)),
        "stations": _stations(layout),
        "sections": sections["section"].tolist(),
        "ends": network.ends.tolist(),
        "length": sections["length_m"].tolist(),
        "diameter": sections["diameter_m"].tolist(),
        "group": group.tolist(),
        "closing": valves,
        "valves": list(zip(layout.valve_names, network.valves[:, 1].tolist(), strict=True)),
        "firstEffect": np.searchsorted(outages.outage[effects], of_section).tolist(),
        "effectCount": np.bincount(outages.outage[effects], minlength=outages.count)[of_section].tolist(),
        "effectNode": outages.node[effects].tolist(),
        "effectPercent": np.ceil(outages.supply[effects] * 100 - 0.5)
        .clip(outages.supply[effects] > 0)
        .astype(int)
        .tolist(),
        "consumers": consumers["consumer"].tolist(),
        "names": consumers["name"].tolist(),
        "homes": consumers["index"].tolist(),
        "load": consumers["load_gcal_h"].round(6).tolist(),
    }


class _StateColumns:
    """A result table's columns, state by state."""

    def __init__(self, assessed: Assessed, name: str) -> None:
        self._table = assessed.results[name]
        self._rows = state_rows(self._table)

    def of(self, sheet: MapState, column: str) -> Floats:
        return np.asarray(self._table[column])[self._rows.get(sheet.state.key, slice(0, 0))]

    def indicators(self, sheet: MapState) -> dict[str, list[int]]:
        return {
            name: _millionths(self.of(sheet, name)) for name in ("probability", "availability") if name in self._table
        }


def map_columns(assessed: Assessed, sheets: Sequence[MapState]) -> dict[str, Any]:
    """All that the map shows."""
    first_sheets = {sheet.state.layout: sheet for sheet in reversed(sheets)}
    numbers = {layout: number for number, layout in enumerate(dict.fromkeys(s.state.layout for s in sheets))}
    places, placing = _places(assessed, list(numbers))
    sections, nodes, consumers = (_StateColumns(assessed, name) for name in ("sections", "nodes", "consumers"))
    states = [
        {
            "scenario": sheet.state.scenario,
            "year": sheet.state.year,
            "network": numbers[sheet.state.layout],
            "age": sections.of(sheet, "age_years").round(1).tolist(),
            "failures": sections.of(sheet, "failures_per_year").round(6).tolist(),
            "repair": sections.of(sheet, "repair_h").round(1).tolist(),
            "atNodes": nodes.indicators(sheet),
            "atConsumers": consumers.indicators(sheet),
            "heaviest": sheet.heaviest.tolist(),
            "shares": np.rint(sheet.shares * 100).astype(int).tolist(),
        }
        for sheet in sheets
    ]
    norms = assessed.settings.norms
    return {
        "norms": {"probability": norms.network, "availability": norms.availability},
        **placing,
        "networks": [_network(first_sheets[layout], places, assessed.isolation) for layout in numbers],
        "states": states,
    }
