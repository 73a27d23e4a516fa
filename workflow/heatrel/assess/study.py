"""A calculation under way: the project, the tables so far, and each system's state in each year."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.columns import Columns, as_columns, once, take
from heatrel.assess.networks.building import Reserves, layouts_of
from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.outage_store import OutageStore
from heatrel.method.protocol import ReliabilityMethod
from heatrel.network.graph import Ints
from heatrel.network.outages import Outages
from heatrel.project.messages import Finding, refuse_errors
from heatrel.project.model import Project
from heatrel.project.settings import Settings
from heatrel.project.variants import own_measures

Tables = dict[str, pd.DataFrame]
SCENARIOS = ("base", "measures", "plan")
STATE_KEY = ["scenario", "year", "system"]
SECTION_KEY = [*STATE_KEY, "section"]


@dataclass(frozen=True)
class State:
    """One system in one year of one scenario."""

    scenario: str
    year: int
    system: str
    rows: slice = field(hash=False)
    """Its sections in `stock`, and in every table that has a row for each row of `stock`."""
    layout: Layout
    network_rows: Ints | slice = field(compare=False)
    """The rows of the sections of `layout.whole`: its own, and those of the systems joined to it."""

    @property
    def key(self) -> tuple[str, int, str]:
        return self.scenario, self.year, self.system


@dataclass
class Study:
    """What a stage takes. A stage is a function of a study that returns new tables by name."""

    project: Project
    tables: Tables = field(default_factory=dict)
    store: OutageStore = field(default_factory=OutageStore)
    scenarios: tuple[str, ...] = (*SCENARIOS, "variant")
    """The scenarios wanted. One that would add no measure is left out, and `variant` stands for each variant."""
    findings: list[Finding] = field(default_factory=list)
    known: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)
    """What has been worked out so far, and need not be again. A copy of the study starts without it."""

    @property
    def settings(self) -> Settings:
        return self.project.settings

    @property
    def method(self) -> ReliabilityMethod:
        return self.project.method

    def run(self, stages: Iterable["Computation"]) -> "Study":
        """Run stages in order, and stop at the first that finds an error."""
        refuse_errors(self.findings)
        for stage in stages:
            self.tables.update(stage(self))
            refuse_errors(self.findings)
        return self

    def add(self, code: str, place: Mapping[str, Any] | None = None, **values: Any) -> None:
        """Record a finding from the catalogue. `place` may hold `table`, `row` and `column`."""
        self.findings.append(self.project.said(code, place, **values))

    def add_for_rows(self, code: str, table: str, rows: Collection[float], column: str, **values: Any) -> None:
        """Record one finding for some rows of an input table, at the first of them. With no rows there is none."""
        if len(rows):
            self.add(code, {"table": table, "row": min(rows), "column": column}, count=len(rows), **values)

    @cached_property
    def states(self) -> list[State]:
        """The states in the order of `stock`."""
        rows = state_rows(self.tables["stock"])
        layouts = layouts_of(self.project, self.columns("stock"), rows, self.store.layouts, self.reserves_by)
        return [State(*key, own, *layout) for (key, own), layout in zip(rows.items(), layouts, strict=True)]

    @once
    def reserves_by(self, scenario: str, year: int) -> Reserves:
        """The reserves that the user's measures and the plan have given to sources and consumers by some year."""
        found, tables = set(), [own_measures(self.project.inputs, scenario)]
        for table in [*tables, self.tables["plan"]] if scenario == "plan" else tables:
            blank = [""] * len(table)  # a plan in an output folder of format 1 names no consumers
            columns = (table.get(name, blank) for name in ("year", "action", "system", "consumer", "source"))
            for then, action, system, consumer, source in zip(*columns, strict=True):
                if then <= year and action.startswith(("local_reserve", "backup_")):
                    found.add((action, system, consumer if action == "local_reserve" else source))
        return found

    def outages_of(self, state: State, solved: bool | None = None) -> Outages:
        """What the failure of each of `state.layout.elements` does. For `solved`, see `OutageStore.get`."""
        return self.store.get(self.project, state.layout, solved)

    def _of_table(self, compute: Callable[[pd.DataFrame], Any], table: pd.DataFrame) -> Any:
        if (key := (compute, id(table))) not in self.known:
            self.known[key] = table, compute(table)  # the table is held, so that no other can get its id
        return self.known[key][1]

    def given(self, table: str) -> Columns:
        """An input table, as arrays."""
        return self._of_table(as_columns, self.project.inputs[table])

    def columns(self, table: str) -> Columns:
        """A table so far, as arrays."""
        return self._of_table(as_columns, self.tables[table])

    def column(self, table: str, name: str) -> np.ndarray:
        return self.columns(table)[name]

    def rows(self, table: str, state: State) -> Columns:
        """A state's rows of a table that lists the states one after another."""
        return take(self.columns(table), self._of_table(state_rows, self.tables[table]).get(state.key, slice(0, 0)))

    def each_section(self, by_state: Iterable[Any]) -> np.ndarray:
        """A value of each state, repeated for its rows of `stock`."""
        return np.repeat(list(by_state), [state.rows.stop - state.rows.start for state in self.states])


Computation = Callable[[Study], Tables]
"""A function that makes some tables from a study."""


def state_rows(table: pd.DataFrame) -> dict[tuple[str, int, str], slice]:
    """The rows of each state in a table that lists the states one after another."""
    keys = [np.asarray(table[name]) for name in STATE_KEY]
    changes = np.flatnonzero(np.logical_or.reduce([key[1:] != key[:-1] for key in keys])) + 1
    bounds = [0, *changes.tolist(), len(table)] if len(table) else []
    return {
        (keys[0][start], int(keys[1][start]), keys[2][start]): slice(start, stop) for start, stop in pairwise(bounds)
    }


def stack(pieces: Iterable[tuple[State, Mapping[str, Any]]], columns: Iterable[str] = ()) -> pd.DataFrame:
    """One table from each state's columns, under the states' keys.

    A piece's columns are arrays, or single values that hold for all of its rows. `columns` names them for
    the case where there is no piece.
    """
    gathered: dict[str, list[np.ndarray]] = {}
    for state, piece in pieces:
        arrays = {
            name: np.asarray(value, dtype=object if isinstance(value, str) else None)
            for name, value in {**dict(zip(STATE_KEY, state.key, strict=True)), **piece}.items()
        }
        count = next((len(array) for array in arrays.values() if array.ndim), 1)
        for name, array in arrays.items():
            gathered.setdefault(name, []).append(array if array.ndim else array.repeat(count))
    if not gathered:
        return pd.DataFrame(columns=[*STATE_KEY, *columns])
    return pd.DataFrame({name: np.concatenate(arrays) for name, arrays in gathered.items()})
