"""Each year's load against the capacity of the sources that reach it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.loads import loads_of
from heatrel.assess.study import Study, Tables, stack
from heatrel.project.tables.networks import CAPACITY
from heatrel.project.tables.store import table_of


def _balances(layout: Layout) -> Iterator[dict[str, Any]]:
    """A row for each part of the network that the system has nodes in."""
    whole = layout.whole
    part, of_part, _ = loads_of(whole)
    sources, capacity_gcal_h = whole.sources, whole.by_source("capacity_gcal_h")
    for label in np.unique(part[whole.node_systems == layout.system]).tolist():
        own, load_gcal_h = part[sources["index"]] == label, of_part[label]
        deficit_gcal_h = np.maximum(0, np.round(load_gcal_h - capacity_gcal_h[own].sum(), 9))
        # Sources with no capacity leave the balance open only if the others do not cover the load.
        covered = np.nansum(capacity_gcal_h[own]) >= load_gcal_h > 0
        yield {
            "source_names": ", ".join(sources["source"][own]),
            "capacity_gcal_h": capacity_gcal_h[own].sum(),
            "load_gcal_h": load_gcal_h,
            "deficit_gcal_h": 0.0 if covered else deficit_gcal_h,
            "row": sources["row"][own][0],
        }


def capacity(study: Study) -> Tables:
    """The table `capacity`. A deficit is reported once, in the first year that has it."""
    rows, reported = [(state, row) for state in study.states for row in _balances(state.layout)], set()
    for state, row in rows:
        if row["deficit_gcal_h"] > 0 and (state.system, names := row["source_names"]) not in reported:
            reported.add((state.system, names))
            figures = {name: round(float(row[f"{name}_gcal_h"]), 3) for name in ("load", "capacity")}
            place = {"table": "sources", "row": row["row"], "column": "capacity_gcal_h"}
            study.add("capacity_deficit", place, year=state.year, system=state.system, names=names, **figures)
    return {"capacity": table_of(CAPACITY, stack(rows))}
