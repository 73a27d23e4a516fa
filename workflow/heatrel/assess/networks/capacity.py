"""Each year's load against the capacity of the sources that reach it."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np

from heatrel.assess.networks.heads import by_source
from heatrel.assess.networks.layout import BySystem, Columns, Layout, in_service, take
from heatrel.assess.study import State, Study, Tables
from heatrel.network.graph import Ints, components
from heatrel.project.tables.networks import CAPACITY
from heatrel.project.tables.store import from_records

Connected = dict[tuple[int, str], float]


def parts_of(whole: Layout) -> Ints:
    """A label for each node, the same where open sections or the outlets of one source join them."""
    network, nodes, source = whole.network, whole.outlets["index"], whole.source_of_outlet
    first = nodes[np.unique(source, return_index=True)[1]]
    return components(
        network.node_count, np.vstack([network.ends[network.is_open], np.column_stack([nodes, first[source]])])
    )


def feeding_outlets(layout: Layout) -> Ints:
    """The rows of `layout.whole.outlets` whose water can reach a system's own nodes in the normal state."""
    whole = layout.whole
    part = parts_of(whole)
    return np.flatnonzero(np.isin(part[whole.outlets["index"]], part[whole.node_systems == layout.system]))


def connected_loads(study: Study, sources: BySystem, whole: Layout, part: Ints, year: int) -> Connected:
    """By part and system, the connected load of the system's own sources there; NaN unless all of them have one.

    The load of a source that closes after the base year is still there, unless sources built since take it over.
    """
    listed = sources.of(tuple(dict.fromkeys(whole.node_systems)))
    own = take(listed, in_service(listed, year) | in_service(listed, study.settings.base_year))
    at_work = set(zip(whole.outlets["system"], whole.outlets["source"], strict=True))
    loads: dict[tuple[int, str], dict[str, float]] = {}
    for system, name in dict.fromkeys(zip(own["system"], own["source"], strict=True)):
        outlets, nodes = take(own, (own["system"] == system) & (own["source"] == name)), whole.node_systems == system
        at = nodes & np.isin(whole.node_names, outlets["node"])
        is_new = (outlets["from_year"] > study.settings.base_year).all()
        kind = "closed" if (system, name) not in at_work else "new" if is_new else "old"
        label = int(np.bincount(part[at if at.any() else nodes]).argmax())
        sums = loads.setdefault((label, system), dict.fromkeys(("old", "new", "closed"), 0.0))
        sums[kind] += np.fmax.reduce(outlets["load_gcal_h"])
    return {key: sums["old"] + np.maximum(sums["new"], sums["closed"]) for key, sums in loads.items()}


def _load_gcal_h(consumers: Columns, connected: Mapping[str, float]) -> float:
    """The load of one part, from its consumers and each system's connected load.

    The greater of the two stands, since the inventory may hold only some of the consumers. A system with no source
    of its own is taken to be within the others' connected loads.
    """

    def listed(loads: np.ndarray) -> float:
        return float(loads.sum()) if len(loads) else np.nan

    loads = consumers["load_gcal_h"]
    by_system = [np.fmax(listed(loads[consumers["system"] == name]), load) for name, load in connected.items()]
    return float(np.fmax(listed(loads), sum(by_system)))


def _balances(layout: Layout, part: Ints, connected: Connected) -> Iterator[dict[str, Any]]:
    """A row for each part of the network that the system has nodes in."""
    whole = layout.whole
    source = whole.source_of_outlet
    first_outlets = np.unique(source, return_index=True)[1]
    of_source, names = part[whole.outlets["index"][first_outlets]], whole.outlets["source"][first_outlets]
    capacity_gcal_h = by_source(whole, "capacity_gcal_h")
    for label in np.unique(part[whole.node_systems == layout.system]):
        own, consumers = of_source == label, take(whole.consumers, part[whole.consumers["index"]] == label)
        load_gcal_h = _load_gcal_h(consumers, {name: load for (at, name), load in connected.items() if at == label})
        deficit_gcal_h = np.maximum(0, np.round(load_gcal_h - capacity_gcal_h[own].sum(), 9))
        # Sources with no capacity leave the balance open only if the others do not cover the load.
        covered = np.nansum(capacity_gcal_h[own]) >= load_gcal_h > 0
        yield {
            "source_names": ", ".join(names[own]),
            "capacity_gcal_h": capacity_gcal_h[own].sum(),
            "load_gcal_h": load_gcal_h,
            "deficit_gcal_h": 0.0 if covered else deficit_gcal_h,
            "row": whole.outlets["row"][first_outlets[own][0]],
        }


def _report(study: Study, short: dict[tuple[str, str], tuple[State, dict[str, Any]]]) -> None:
    for state, row in short.values():
        figures = {name: round(float(row[f"{name}_gcal_h"]), 3) for name in ("load", "capacity")}
        place = {"table": "sources", "row": row["row"], "column": "capacity_gcal_h"}
        study.add("capacity_deficit", place, year=state.year, system=state.system, names=row["source_names"], **figures)


def capacity(study: Study) -> Tables:
    """The table `capacity`. A deficit is reported once, in the first year that has it."""
    sources = BySystem(study.project.inputs["sources"])
    parts = cache(parts_of)
    connected = cache(lambda whole, year: (parts(whole), connected_loads(study, sources, whole, parts(whole), year)))
    rows = [
        (state, row)
        for state in study.states
        for row in _balances(state.layout, *connected(state.layout.whole, state.year))
    ]
    short: dict[tuple[str, str], tuple[State, dict[str, Any]]] = {}
    for state, row in rows:
        if row["deficit_gcal_h"] > 0:
            short.setdefault((state.system, row["source_names"]), (state, row))
    _report(study, short)
    keyed = ({"scenario": state.scenario, "year": state.year, "system": state.system, **row} for state, row in rows)
    return {"capacity": from_records(keyed, [column.name for column in CAPACITY.columns])}
