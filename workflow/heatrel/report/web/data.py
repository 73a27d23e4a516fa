"""The map's data as columns of numbers and text.

A network holds what its states share. Fractions are whole millionths, rounded down, so that none is shown
above a norm that it fails.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from heatrel.assess.networks.layout import Layout
from heatrel.assess.study import state_rows
from heatrel.assess.systems.map_data import MapState, closing_valves
from heatrel.network.graph import Floats
from heatrel.project import Assessed
from heatrel.report.figures.schematic import positions

_MILLION = 1_000_000
_DRAWN_SIZE = 1000.0
Places = dict[str, tuple[float, float]]


def _millionths(values: Floats) -> list[int]:
    return np.floor(values * _MILLION + 1e-6).astype(int).tolist()


def _drawn(layouts: Sequence[Layout], left: float, bottom: float) -> Places:
    """One diagram for all of a system's layouts, so that nothing moves when the year is switched."""
    names = list(dict.fromkeys(name for layout in layouts for name in layout.node_names))
    index = {name: number for number, name in enumerate(names)}
    pairs = (layout.node_names[layout.network.ends].tolist() for layout in layouts)
    edges = dict.fromkeys((index[first], index[second]) for some in pairs for first, second in some)
    sources = sorted({index[name] for layout in layouts for name in layout.outlets["node"]})
    x, y = positions(len(names), tuple(edges), sources)
    scale = 0.9 * _DRAWN_SIZE / max(np.ptp(x), np.ptp(y), 1e-9)
    x, y = left + (x - x.min()) * scale, bottom + (y - y.min()) * scale
    return dict(zip(names, zip(x.round(3).tolist(), y.round(3).tolist(), strict=True), strict=True))


def _places(assessed: Assessed, layouts: dict[str, list[Layout]]) -> tuple[dict[str, Places], bool]:
    """Each system's nodes, and whether they are drawn: unless all have coordinates, none is used."""
    given: dict[str, Places] = {system: {} for system in layouts}
    for row in assessed.inputs["nodes"].dropna(subset=["x", "y"]).itertuples():
        given.setdefault(row.system, {})[row.node] = row.x, row.y
    if all(given[system].keys() >= set(layout.node_names) for system, own in layouts.items() for layout in own):
        return given, False
    across = int(np.ceil(np.sqrt(len(layouts))))
    return {
        system: _drawn(own, number % across * _DRAWN_SIZE, -(number // across) * _DRAWN_SIZE)
        for number, (system, own) in enumerate(layouts.items())
    }, True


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
        "places": [places[name] for name in layout.node_names],
        "parent": network.forest.parent.tolist(),
        "cameBy": [came_by[node][0] if node in came_by else -1 for node in range(network.node_count)],
        "sources": list(zip(layout.outlets["source"], layout.outlets["index"].tolist(), strict=True)),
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


def map_data(assessed: Assessed, sheets: Sequence[MapState]) -> dict[str, Any]:
    first_sheets = {sheet.state.layout: sheet for sheet in reversed(sheets)}
    numbers = {layout: number for number, layout in enumerate(dict.fromkeys(s.state.layout for s in sheets))}
    by_system: dict[str, list[Layout]] = {}
    for layout in numbers:
        by_system.setdefault(layout.system, []).append(layout)
    places, drawn = _places(assessed, by_system)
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
        "drawn": drawn,
        "networks": [_network(first_sheets[layout], places[layout.system], assessed.isolation) for layout in numbers],
        "states": states,
    }
