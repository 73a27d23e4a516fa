"""Ways to look at the result tables: by system, by state, and with horizons as columns."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from heatrel.project.files import digest
from heatrel.project.model import Assessed
from heatrel.report.gis.coordinates import links_of, located_nodes
from heatrel.report.russian import with_guillemets

Row = dict[Any, Any]
"""A row of a table, by the names of its columns."""
SCENARIOS = ("base", "measures", "plan")
_ADDRESS, _WORD = re.compile(r", ?\d+\S?$"), re.compile(r"[^\s\d.,/-]{5}")
_NAMING = ["system", "consumer", "name", "node"]
_UNSEEN = 5e-5
"""A change that does not show in a printed probability."""


class OwnTables(Mapping[str, pd.DataFrame]):
    """One system's rows of every table. All systems share `places`, so a table is grouped once, when first needed."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], places: dict[str, dict[Any, Any]], system: str) -> None:
        self._tables, self._places, self._system = tables, places, system
        self._taken: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._taken and "system" in (table := self._tables[name]):
            if name not in self._places:
                self._places[name] = table.groupby("system", sort=False).indices
            self._taken[name] = table.take(self._places[name].get(self._system, [])).reset_index(drop=True)
        return self._taken.get(name, self._tables[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)


@dataclass(frozen=True)
class System(Assessed):
    """The inputs and results of one system. `key` comes from its name, and makes ids unique."""

    inputs: OwnTables
    results: OwnTables
    name: str = ""
    key: str = ""
    _states: dict[tuple[Any, ...], pd.DataFrame] = field(default_factory=dict, init=False, repr=False)
    _records: dict[str, list[Row]] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def scenarios(self) -> list[str]:
        """The scenarios in which something is done to this system, or to a neighbour so that its figures change."""
        acts = {"base": True, "measures": len(self.inputs["measures"]), "plan": len(self.results["plan"])}
        present = scenarios_of(self)
        pairs = zip(present, ["", *present], strict=False)
        return [scenario for scenario, before in pairs if acts[scenario] or self._differs(scenario, before)]

    def _differs(self, scenario: str, other: str) -> bool:
        table = self.results["verdicts"]
        names, values = np.asarray(table["scenario"]), table["value"].to_numpy(dtype=float)
        own, theirs = values[names == scenario], values[names == other]
        return len(own) == len(theirs) and not np.allclose(own, theirs, rtol=0, atol=_UNSEEN, equal_nan=True)

    @cached_property
    def years(self) -> list[int]:
        """The horizons at which this system exists."""
        return sorted(set(self.results["systems"]["year"].tolist()))

    @cached_property
    def titles(self) -> dict[str, str]:
        """What a reader knows each consumer by, with the quotation marks that the volume uses."""
        return _titles(rows(self.inputs["consumers"][_NAMING].drop_duplicates("consumer")), with_guillemets)

    @property
    def settled(self) -> str:
        """The scenario in which the user's own measures are done: recommendations start from it."""
        return "measures" if "measures" in self.scenarios else "base"

    def at(self, table: str, scenario: str, year: int) -> pd.DataFrame:
        if (key := (table, scenario, year)) not in self._states:
            self._states[key] = pick(self.results[table], scenario=scenario, year=year)
        return self._states[key].copy(deep=False)

    def records(self, table: str) -> list[Row]:
        """A result table's rows, for what is asked of every system of a town again and again. Do not change them."""
        if table not in self._records:
            self._records[table] = rows(self.results[table])
        return self._records[table]


def systems_of(assessed: Assessed) -> list[System]:
    inputs = partial(OwnTables, {**assessed.inputs, "places": located_nodes(assessed), "links": links_of(assessed)}, {})
    results = partial(OwnTables, assessed.results, {})
    return [
        System(assessed.settings, inputs(name), results(name), name=name, key=f"s{digest(name)[:8]}")
        for name in assessed.results["systems"]["system"].unique()
    ]


def _titles(consumers: list[Row], typeset: Callable[[str], str] = str) -> dict[str, str]:
    """What a reader knows each of one system's consumers by: its name, else its id, else its node.

    A title that several share, as «Жилой дом», comes with its node. Where the name is only an address and the
    building's own node has a name, as in ZuluThermo, that comes first.
    """
    bare = [row["name"] or (row["node"] if row["consumer"].isdigit() else row["consumer"]) for row in consumers]
    uses, at_node, titles = Counter(bare), Counter(row["node"] for row in consumers), {}
    for row, title in zip(consumers, bare, strict=True):
        node = row["node"]
        if _ADDRESS.search(row["name"]) and at_node[node] == 1 and _WORD.search(node) and not _ADDRESS.search(node):
            title = f"{typeset(node)}, {title}"
        elif uses[title] > 1:
            title = f"{title} ({row['consumer'] if title == node else node})"
        titles[row["consumer"]] = typeset(title)
    return titles


def consumer_titles(assessed: Assessed) -> dict[tuple[str, str], str]:
    """The title of each of the town's consumers, by its system and its id. The names in it are as typed."""
    by_system: dict[str, list[Row]] = {}
    for row in rows(assessed.inputs["consumers"][_NAMING].drop_duplicates(["system", "consumer"])):
        by_system.setdefault(row["system"], []).append(row)
    return {(system, name): title for system, own in by_system.items() for name, title in _titles(own).items()}


def failed_checks(consumer: Row) -> list[str]:
    """The checks of the verdict that a row of `at_risk` fails."""
    by_category = f"category_{consumer['category']:.0f}"
    checks = {"probability": "network", "availability": "availability", "category": by_category}
    return [check for name, check in checks.items() if consumer.get(f"{name}_meets_norm") is False]


def scenarios_of(assessed: Assessed) -> list[str]:
    present = set(assessed.results["systems"]["scenario"])
    return [scenario for scenario in SCENARIOS if scenario in present]


def pick(frame: pd.DataFrame, **values: Any) -> pd.DataFrame:
    """The rows that have these values; a list allows any of its items."""
    keep = np.ones(len(frame), dtype=bool)
    for name, value in values.items():
        # NumPy compares several times faster than pandas, and a city's volume picks thousands of times.
        column = frame[name].array
        cells = column.to_numpy(object, na_value=None) if column.dtype == "boolean" else np.asarray(column)
        allowed = value if isinstance(value, list | tuple) else [value]
        keep &= np.any([cells == item for item in allowed], axis=0)
    return frame.copy(deep=False) if keep.all() else frame.take(np.flatnonzero(keep))


def rows(frame: pd.DataFrame) -> list[Row]:
    names = frame.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in frame.to_numpy(dtype=object).tolist()]


def gathered(systems: Sequence[System], table: str) -> pd.DataFrame:
    """A result table system by system, each in the scenarios that change it."""
    return pd.concat([pick(system.results[table], scenario=system.scenarios) for system in systems])


def wide(
    frame: pd.DataFrame,
    keys: Sequence[str],
    values: Sequence[str],
    fixed: Sequence[str] = (),
    years: Sequence[int] = (),
) -> pd.DataFrame:
    """One row for each key, in order of appearance, with a column `value@year` for each value and year.

    `fixed` columns come from the key's first row. Values that the frame lacks are skipped, since a run has
    only its own method's columns.
    """
    codes = frame.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()
    first = np.unique(codes, return_index=True)[1]
    columns = {name: frame[name].array.take(first) for name in [*keys, *fixed]}
    row_years = frame["year"].to_numpy(dtype=int)
    for year in years or np.unique(row_years).tolist():
        source = np.full(len(first), -1)
        source[codes[row_years == year]] = np.flatnonzero(row_years == year)
        for name in values:
            if name in frame:
                columns[f"{name}@{year}"] = frame[name].array.take(source, allow_fill=True)
    return pd.DataFrame(columns)
