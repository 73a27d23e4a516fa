"""Tables on disk: UTF-8, commas, decimal points, full precision, `true` and `false`.

A text that a spreadsheet would run as a formula has an apostrophe before it; see `csv_text`.
In memory, blank text is "" and a blank number is NaN. Integers and flags are int64 and bool when no
cell is blank, else float64 and pandas' nullable boolean.
"""

import csv
import io
import re
from collections import UserDict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from heatrel.project.csv_text import guarded, unguarded
from heatrel.project.files import replacing
from heatrel.project.tables.catalogue import column_kinds
from heatrel.project.tables.schema import Table

_DIGITS = re.compile(r"[0-9]+")
_SPELLINGS: dict[str, Callable[[Any], str]] = {
    "text": lambda value: guarded(str(value)),
    "flag": lambda value: "true" if value else "false",
    "integer": lambda value: str(int(value)),
    "number": lambda value: repr(value + 0.0),
}
_TEXT = pd.Series(dtype="str").dtype


@lru_cache(maxsize=2**19)
def natural_key(name: str) -> tuple[str, str]:
    """A sort key that puts ТК-2 before ТК-10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(12), name), name


def in_natural_order(frame: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The rows sorted by some columns, with text in natural order, and numbered anew."""

    def rank(column: pd.Series) -> pd.Series:
        if pd.api.types.is_numeric_dtype(column):
            return column
        return column.map({name: i for i, name in enumerate(sorted(column.unique(), key=natural_key))})

    return frame.sort_values(list(by), key=rank, kind="stable", ignore_index=True)


def _as_kind(column: pd.Series, kind: str) -> Any:
    """A column's values in the type of its kind. One that has that type already is not copied."""
    values = np.asarray(column)
    if kind == "text":
        if pd.api.types.infer_dtype(values, skipna=False) not in ("string", "empty"):  # `hasnans` is slow on text
            return pd.array(np.where(pd.isna(values), "", values.astype(object)), dtype=_TEXT)
        return column if column.dtype == _TEXT else pd.array(values, dtype=_TEXT)
    if column.dtype == (dtype := {"flag": bool, "integer": np.int64, "number": float}[kind]):
        return column
    if not (blank := pd.isna(values)).any():
        return column.astype(dtype)
    return pd.array(values, dtype="boolean") if kind == "flag" else np.where(blank, np.nan, values).astype(float)


def typed_columns(columns: Iterable[tuple[Any, pd.Series]], index: pd.Index | None = None) -> pd.DataFrame:
    """Some named columns as a table, with the types that it has when it is read back. An unlisted one is a number."""
    own = {name: _as_kind(column, column_kinds().get(name, "number")) for name, column in columns}
    return pd.DataFrame(own, index, copy=False)


def typed(frame: pd.DataFrame) -> pd.DataFrame:
    return typed_columns(frame.items(), frame.index)


def table_of(table: Table, rows: pd.DataFrame | None = None) -> pd.DataFrame:
    """The rows with exactly the table's columns, typed. Columns that they lack are blank."""
    rows = pd.DataFrame() if rows is None else rows.reset_index(drop=True)
    blank = pd.Series(np.nan, rows.index)
    return typed_columns(((column.name, rows.get(column.name, blank)) for column in table.columns), rows.index)


def from_records(records: Iterable[Any], columns: Iterable[str]) -> pd.DataFrame:
    """A typed table from dicts or tuples; it has its columns even with no rows."""
    return typed(pd.DataFrame(list(records), columns=list(columns)))


def _cells(name: Any, column: pd.Series) -> list[str]:
    """A town has millions of cells but few distinct values, so each value is spelled once."""
    codes, values = pd.factorize(np.asarray(column))
    spelled = map(_SPELLINGS[column_kinds().get(name, "number")], values.tolist())
    return np.array([*spelled, ""], dtype=object)[codes].tolist()


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """Write a table, whole or not at all."""
    columns = [_cells(name, column) for name, column in frame.items()]
    # Before Python 3.13, `csv` does not take a lone carriage return for a reason to quote its cell.
    quoting: Any = csv.QUOTE_ALL if any("\r" in "".join(cells) for cells in columns) else csv.QUOTE_MINIMAL
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n", quoting=quoting)
        writer.writerow(frame.columns)
        writer.writerows(zip(*columns, strict=True))


def read_table(path: Path) -> pd.DataFrame:
    """Read what `write_table` wrote, to the last bit."""
    return parse_table(path.read_bytes())


def parse_table(content: bytes, is_guarded: bool = True, only_known: bool = False) -> pd.DataFrame:
    """A table from its file's bytes. Output folders of format 1 put no apostrophe before a formula.

    `only_known` leaves out the columns that this release does not describe.
    """
    names = next(csv.reader(io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")))
    kinds = {name: column_kinds().get(name, "number") for name in names if name in column_kinds() or not only_known}
    frame = pd.read_csv(
        io.BytesIO(content),
        encoding="utf-8",
        usecols=list(kinds),
        dtype={name: {"text": "object", "flag": "boolean"}.get(kind, "float64") for name, kind in kinds.items()},
        keep_default_na=False,
        na_values={name: [""] for name, kind in kinds.items() if kind != "text"},
    )
    if is_guarded and b"'" in content:
        frame = frame.assign(**{name: frame[name].map(unguarded) for name, kind in kinds.items() if kind == "text"})
    return typed(frame)


class _Unread(UserDict[str, Any]):
    """Tables that are each read when first asked for."""

    def __getitem__(self, name: str) -> pd.DataFrame:
        if isinstance(self.data[name], partial):
            self.data[name] = self.data[name]()
        return self.data[name]


def read_tables(paths: Iterable[Path], read: Callable[[Path], pd.DataFrame] = read_table) -> dict[str, pd.DataFrame]:
    """Several tables, by the stems of their files. Each is read when it is first used."""
    return cast(dict[str, pd.DataFrame], _Unread({path.stem: partial(read, path) for path in sorted(paths)}))
