"""Tables as plain arrays. A town has hundreds of states, and a call of pandas costs more than a small one's sums."""

from collections.abc import Callable, Iterator, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from heatrel.network.graph import NONE, Flags, Floats, Ints

Columns = dict[str, np.ndarray]
Function = TypeVar("Function", bound=Callable[..., Any])


def as_columns(table: pd.DataFrame) -> Columns:
    return {str(name): np.asarray(column) for name, column in table.items()}


def take(columns: Columns, rows: Flags | Ints | slice | int) -> Columns:
    return {name: column[rows] for name, column in columns.items()}


def together(parts: Sequence[Columns]) -> Columns:
    """The rows of several tables, one table after another, in the columns of the first."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def filled(values: Floats, otherwise: Floats | float) -> Floats:
    """The values, with others in place of the blanks."""
    return np.where(np.isnan(values), otherwise, values)


def as_floats(column: Any) -> Floats:
    """A column as floats. A flag is 1 or 0, and a blank is NaN."""
    return np.where(pd.isna(column), np.nan, column).astype(float)


def in_service(columns: Columns, year: int | Ints) -> Flags:
    """Which rows exist in a year. `until_year` is the last year in service."""
    return ~((columns["from_year"] > year) | (columns["until_year"] < year))


class BySystem:
    """A table's columns, split by system."""

    def __init__(self, table: pd.DataFrame | Columns) -> None:
        self._columns = as_columns(table) if isinstance(table, pd.DataFrame) else table
        numbers, names = pd.factorize(self._columns["system"])
        rows = np.split(np.argsort(numbers, kind="stable"), np.bincount(numbers).cumsum())
        self._rows = dict(zip(names, rows, strict=False))

    def __getitem__(self, system: str) -> Columns:
        return take(self._columns, self._rows.get(system, NONE))

    def items(self) -> Iterator[tuple[str, Columns]]:
        return ((system, self[system]) for system in self._rows)

    def of(self, systems: Sequence[str]) -> Columns:
        """The rows of several systems, one system after another."""
        return take(self._columns, np.concatenate([self._rows.get(system, NONE) for system in systems]))


def once(compute: Function) -> Function:
    """Have a study or a layout remember what a function of it gives. That is shared, so it must not be changed."""

    @wraps(compute)
    def remembered(owner: Any, *arguments: Any) -> Any:
        if (key := (compute, *arguments)) not in owner.known:
            owner.known[key] = compute(owner, *arguments)
        return owner.known[key]

    return cast(Function, remembered)
