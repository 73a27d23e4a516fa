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

_DIGITS = re.compile(r"[0-9]+")
_SPELLINGS: dict[str, Callable[[Any], str]] = {
    "text": lambda value: guarded(str(value)),
    "flag": lambda value: "true" if value else "false",
    "integer": lambda value: str(int(value)),
    "number": lambda value: repr(value + 0.0),
}
_DTYPES = {
    "text": pd.Series(dtype="str").dtype,
    "flag": np.dtype(bool),
    "integer": np.dtype("int64"),
    "number": np.dtype(float),
}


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


def _as_kind(column: pd.Series, kind: str) -> pd.Series:
    if kind == "text":
        return column.astype("str").fillna("")
    if kind == "flag":
        return column.astype("boolean" if column.isna().any() else bool)
    return column.astype("int64" if kind == "integer" and not column.isna().any() else "float64")


def _has_blanks(column: pd.Series) -> bool:
    """`hasnans` takes several times as long on text."""
    return pd.api.types.infer_dtype(np.asarray(column), skipna=False) != "string"


def typed(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with the types that it has when it is read back. An unlisted column is a number."""
    kinds, result = column_kinds(), frame.copy(deep=False)
    for name, dtype in zip(frame.columns.tolist(), frame.dtypes.tolist(), strict=True):
        kind = kinds.get(name, "number")
        if dtype != _DTYPES[kind] or (kind == "text" and len(frame) and _has_blanks(frame[name])):
            result[name] = _as_kind(frame[name], kind)
    return result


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
        dtype={name: {"text": "str", "flag": "boolean"}.get(kind, "float64") for name, kind in kinds.items()},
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
