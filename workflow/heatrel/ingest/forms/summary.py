"""The summary that `heatrel check` opens with: which file, sheet and column became what, and each system's totals."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from heatrel.ingest.draft import Drafts
from heatrel.ingest.understood import system_totals
from heatrel.ingest.words.vocabulary import readable_columns
from heatrel.project.messages import Lang
from heatrel.project.messages.log import SheetSummary, wording
from heatrel.project.spelling import tidy
from heatrel.project.tables.inputs import READ_TABLES

_DIGITS = {"length_km": 3, "load_gcal_h": 3, "mean_age_years": 1, "unknown_year_km": 3}
_LINE_WIDTH = 110


@dataclass(frozen=True)
class Summary:
    """The summary's text in one language, for the terminal and for the page."""

    lang: Lang
    readings: list[tuple[str, list[str]]]
    """A line on each table, and a phrase on each of its columns."""
    systems_title: str
    systems: list[list[str]]
    """A row of headings and a row for each system and for their sum, or nothing."""

    def lines(self) -> Iterator[str]:
        if self.readings:
            yield wording("check.read")(self.lang) + ":"
        for title, columns in self.readings:
            yield f"  {title}"
            yield from (f"      {line}" for line in _packed(columns))
        if self.systems:
            yield from ("", f"{self.systems_title}:")
        widths = [max(map(len, column)) for column in zip(*self.systems, strict=True)]
        for name, *figures in self.systems:
            yield "  ".join(["", name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])])
        if self.readings:
            yield ""


def _packed(phrases: list[str]) -> list[str]:
    lines: list[str] = []
    for phrase in phrases:
        if lines and len(lines[-1]) + len(phrase) < _LINE_WIDTH:
            lines[-1] += f"; {phrase}"
        else:
            lines.append(phrase)
    return lines


def _described(reading: SheetSummary, lang: Lang) -> tuple[str, list[str]]:
    known = readable_columns(reading.table)
    columns = []
    for column, heading in reading.headings.items():
        name = known[column].ru if lang == "ru" and column in known else column
        columns.append(name if heading == name else wording("check.heading", heading=heading, column=name)(lang))
    if reading.unread:
        columns.append(wording("check.unread", headings="; ".join(reading.unread))(lang))
    place = wording("check.sheet", file=reading.file, sheet=reading.sheet) if reading.sheet else reading.file
    table = READ_TABLES[reading.table].ru if lang == "ru" else reading.table
    return wording("check.reading", place=place, table=table, rows=reading.rows)(lang), columns


def _figure(name: str, value: Any, lang: Lang) -> str:
    if name not in _DIGITS:
        return tidy(str(value)) or "–"
    return "–" if math.isnan(value) else f"{value:.{_DIGITS[name]}f}".replace(".", "," if lang == "ru" else ".")


def summary_of(readings: Sequence[SheetSummary], drafts: Drafts, base_year: int, lang: Lang) -> Summary:
    totals = list(system_totals(drafts, base_year)) if drafts else []
    if totals[1:]:
        sums = {name: sum(total[name] for total in totals) for name in totals[0] if name != "system"}
        totals.append({"system": wording("check.all_systems")(lang), **sums, "mean_age_years": math.nan})
    rows = [[_figure(name, value, lang) for name, value in total.items()] for total in totals]
    headings = [[wording(f"check.{name}")(lang) for name in total] for total in totals[:1]]
    described = [_described(reading, lang) for reading in readings if reading.rows]
    return Summary(lang, described, wording("check.systems", year=base_year)(lang), headings + rows)
