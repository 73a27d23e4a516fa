"""Tables for the document, formatted a column at a time."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import pandas as pd

from heatrel.report import russian
from heatrel.report.compose.markdown import Written, as_typed, inline
from heatrel.report.document import PrintedTable, TableColumn

_FORMATS: dict[str, Callable[[Any], str]] = {
    "text": lambda text: as_typed(text) if isinstance(text, Written) else str(text),
    "section": russian.section_id,
    "year": lambda year: f"{year:.0f}",
    "mm": russian.mm,
    "num": russian.num,
    "sig": russian.sig,
    "sci": russian.sci,
    "du": russian.du,
}


@dataclass(frozen=True)
class WantedColumn:
    """How one column of a frame is printed."""

    key: str
    heading: str
    format: str | int = "text"
    """A number of decimals, a name in `_FORMATS`, or "p" for a probability ("p6" for six decimals)."""
    group: str = ""
    align: Literal["left", "center", "right"] | None = None
    norm: float | None = None
    verdict: str = ""
    """A column of flags; where it is false, the cell is marked as failing."""
    words: Mapping[Any, str] | None = None
    missing: str = russian.MISSING

    def formatter(self) -> Callable[[Any], str]:
        if (words := self.words) is not None:
            return lambda value: words.get(value, str(value))
        if isinstance(self.format, int):
            return partial(russian.fixed, digits=self.format)
        if probability := re.fullmatch(r"p(\d?)", self.format):
            return partial(russian.prob, norm=self.norm, digits=int(probability[1] or 4))
        return _FORMATS[self.format]

    def cells(self, values: list[Any]) -> list[str]:
        """Each distinct value is formatted once."""
        show = self.formatter()
        texts = {value: show(value) for value in set(values) if russian.known(value) and value != ""}
        return [texts.get(value, self.missing) for value in values]

    def header(self) -> TableColumn:
        if self.align not in (None, "left", "center", "right"):
            raise ValueError(f"align={self.align!r}")
        align = self.align or ("left" if self.format == "text" and self.words is None else "center")
        return TableColumn(inline(self.heading), align, as_typed(self.group))


def by_year(
    key: str, group: str, format: str | int, years: Iterable[int], verdict: str = "", **options: Any
) -> list[WantedColumn]:
    """The columns that `view.wide` made of `key`, under one heading."""
    years = list(years)
    return [
        WantedColumn(
            f"{key}@{year}",
            str(year) if len(years) > 1 else group,
            format,
            group=group if len(years) > 1 else "",
            verdict=verdict and f"{verdict}@{year}",
            **options,
        )
        for year in years
    ]


def _flat(columns: Iterable[Any]) -> Iterator[WantedColumn]:
    """A template may nest its columns in lists, and leave some out with a condition."""
    for column in columns:
        if isinstance(column, list | tuple):
            yield from _flat(column)
        elif column is not None:
            yield column


def _values(source: pd.DataFrame | list[Mapping[str, Any]], key: str) -> list[Any]:
    """One column of a frame, or of some mappings of which at least one has it."""
    if isinstance(source, pd.DataFrame):
        return source[key].tolist() if len(source) else []
    if source and not any(key in row for row in source):
        raise KeyError(key)
    return [row.get(key) for row in source]


def make_table(caption: str, rows: Any, columns: Iterable[Any], note: str = "", totals: int = 0) -> PrintedTable:
    """A table that has no id or number yet. Its last `totals` rows sum up."""
    chosen = list(_flat(columns))
    source = rows if isinstance(rows, pd.DataFrame) else list(rows)
    cells = [column.cells(_values(source, column.key)) for column in chosen]
    failing = [
        (row, place)
        for place, column in enumerate(chosen)
        if column.verdict
        for row, met in enumerate(_values(source, column.verdict))
        if russian.known(met) and not met
    ]
    return PrintedTable(
        id="",
        number="",
        caption=as_typed(caption),
        columns=tuple(column.header() for column in chosen),
        rows=list(map(list, zip(*cells, strict=True))),
        failing=tuple(sorted(failing)),
        totals=tuple(range(len(source) - totals, len(source))),
        note=inline(note),
    )
