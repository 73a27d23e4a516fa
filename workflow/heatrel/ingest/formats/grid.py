"""A table as it lies in a file, before anything is known about its columns."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from heatrel.ingest import limits
from heatrel.project.messages.log import Log


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds a spreadsheet's error, or a formula that was never calculated."""

    code: str
    text: str = ""

    def __str__(self) -> str:
        return self.text or "="


NOT_CALCULATED = Unreadable("formula_not_calculated")


@dataclass
class Survey:
    """What a sheet's values do not show. Rows and columns count from 0, but row numbers are the user's own."""

    numbers: list[int] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)
    unreadable: dict[tuple[int, int], Unreadable] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)


# A blank cell is "", and text has no spaces around it. A date with a time of day is a `datetime`.
Cell = str | float | datetime.date | datetime.timedelta | Unreadable
Point = tuple[float, float]


@dataclass(frozen=True)
class Shape:
    """Where a feature of a map lies. A point starts and ends in one place."""

    start: Point
    end: Point
    length_m: float
    in_degrees: bool
    geometry: Any = None
    """The whole of it, as Shapely holds it."""
    crs: str = ""
    """Its coordinate system, as `crs.system_named` gives it; blank if its file names none."""


@dataclass
class Grid:
    """The rows of a file, a sheet or a layer."""

    rows: list[list[Cell]]
    sheet: str = ""
    table: str | None = None
    """The table that it holds, or `ignore`, if the format's reader can tell."""
    numbers: list[int] | None = None
    """Each row's number in the user's editor, if they do not simply count from 1."""
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The top, left, bottom and right of each merged range, from 0 and inclusive."""
    captions: set[int] = field(default_factory=set)
    """The indexes of rows that hold the text above a table, and no part of it."""
    table_starts: list[int] = field(default_factory=list)
    """The first row number of each table, where a document's tables are joined."""
    hidden_rows: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)
    """Those with a cell that is struck through."""
    hidden: bool = False
    separator: str = ""
    """What parted the cells, in a text file."""
    encoding: str = ""
    """That of a text file, a DBF or a layer."""
    has_short_names: bool = False
    """Its headings are the names of a DBF's fields, which are cut to ten bytes."""
    is_unfolded: bool = False
    """It was a form with the years across, and has been turned into rows."""
    other_names: tuple[str, ...] = ()
    """What a reading may call it besides `sheet`: one kind of a layer's features, or each of a document's tables."""
    shapes: dict[int, Shape] = field(default_factory=dict)
    """The geometry of each row of a map layer, by row number."""

    def number(self, index: int) -> int:
        return self.numbers[index] if self.numbers else index + 1

    def is_blank(self) -> bool:
        return not self.shapes and not any(map(is_filled, self.rows))


def is_filled(cells: Sequence[Cell]) -> bool:
    """Whether a row or a column holds anything."""
    return cells.count("") < len(cells)


def as_cell(value: Any) -> Cell:
    """A value, as a library gives it, as a cell. A whole number too long for a float stays text."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return str(value).lower()
    if value is None or value != value:
        return ""
    if isinstance(value, float | Decimal) or (isinstance(value, int) and abs(value) < 1e15):
        return float(value)
    if isinstance(value, datetime.datetime):
        return value.date() if value.time() == datetime.time() else value.replace(tzinfo=None)
    if isinstance(value, datetime.time):
        return datetime.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, datetime.date | datetime.timedelta):
        return value
    return "; ".join(map(str, value)) if isinstance(value, list) else str(value)


def as_text(cell: Cell) -> str:
    """A cell as the user sees it."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime.date):
        return f"{cell.day:02}.{cell.month:02}.{cell.year}"
    return str(cell)


def check_size(rows: int, columns: int, log: Log) -> None:
    if rows > limits.ROWS or columns > limits.COLUMNS or rows * columns > limits.CELLS:
        raise log.refusal("table_too_large", rows=limits.ROWS, columns=limits.COLUMNS, cells=limits.CELLS)
