"""Each year's load against the capacity of the sources that reach it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from heatrel.assess.networks.heads import by_source
from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.loads import loads_of
from heatrel.assess.study import State, Study, Tables
from heatrel.project.tables.networks import CAPACITY
from heatrel.project.tables.store import from_records


def _balances(layout: Layout) -> Iterator[dict[str, Any]]:
    """A row for each part of the network that the system has nodes in."""
    whole = layout.whole
    part, of_part, _ = loads_of(whole)
    first_outlets = np.unique(whole.source_of_outlet, return_index=True)[1]
    of_source, names = part[whole.outlets["index"][first_outlets]], whole.outlets["source"][first_outlets]
    capacity_gcal_h = by_source(whole, "capacity_gcal_h")
    for label in np.unique(part[whole.node_systems == layout.system]).tolist():
        own, load_gcal_h = of_source == label, of_part[label]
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
    rows = [(state, row) for state in study.states for row in _balances(state.layout)]
    short: dict[tuple[str, str], tuple[State, dict[str, Any]]] = {}
    for state, row in rows:
        if row["deficit_gcal_h"] > 0:
            short.setdefault((state.system, row["source_names"]), (state, row))
    _report(study, short)
    keyed = ({"scenario": state.scenario, "year": state.year, "system": state.system, **row} for state, row in rows)
    return {"capacity": from_records(keyed, [column.name for column in CAPACITY.columns])}
