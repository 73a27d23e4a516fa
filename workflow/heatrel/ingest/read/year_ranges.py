"""Cells that give a year or an age only roughly: «до 1990», «1990–1997», «более 25 лет», «н/д»."""

import datetime
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from heatrel.ingest.formats.grid import Cell, as_text
from heatrel.ingest.read.cells import DITTO, UNKNOWN, UNSET
from heatrel.ingest.read.columns import Source, Sources, first_filled
from heatrel.ingest.words.headings import Heading
from heatrel.project.spelling import one_alphabet, tidy

Range = tuple[float | None, float | None]
"""The least and the greatest value. An end is None where it is open."""

_LONG_AGO = re.compile(
    r"нет|отсутству\w+|х|ветх\w+|стар(ая|ый|ые)|советск\w+( \w+)?|ссср|бесхоз\w*|" + one_alphabet("old")
)
_UNITS = re.compile(r"(?<![^\W\d])(гг?|год\w*|лет|вкл\w*)(?![^\W\d])\.?|[()]")
_AT_MOST = one_alphabet(r"до|по|ранее|раньше|менее|меньше|не (?:позднее|позже|более|старше)|<=?|≤|before|until|under")
_AT_LEAST = one_alphabet(r"с|от|после|позже|позднее|более|больше|свыше|старше|не (?:ранее|менее)|>=?|≥|after|over")
_FIGURE = r"(\d{1,4})"
_UP_TO = re.compile(rf"(?:{_AT_MOST}) ?{_FIGURE}|{_FIGURE} и (?:ранее|раньше|менее)")
_FROM = re.compile(rf"(?:{_AT_LEAST}) ?{_FIGURE}|{_FIGURE} ?(?:\+|и (?:позже|позднее|более|старше|выше)|- ?н\.? ?в\.?)")
_YEARS = re.compile(r"(?<!\d)(\d{4})(?: ?[-/,] ?(\d\d)(?![-./\d]| ?[%м]))?(?!\d)")
_DECADE = re.compile(r"(?:(?:нач|сер|кон)\w*\.? )?(\d{3}0|[5-9]0) ?-?(?:е|х|ые|ых)")
_ROUGHLY = re.compile(rf"(?:~|≈|ок\.?|около|примерно|ориентировочно|предположительно) ?{_FIGURE}|{_FIGURE} ?\?")
_FIRST_YEAR, _LAST_YEAR = 1900, 2200
YEAR_IN_WORDS = "year_in_words"
"""The column of a draft that keeps the utility's own «до 1990», for a correction to show and to compare."""


def _plain(cell: Cell) -> str:
    return " ".join(_UNITS.sub(" ", one_alphabet(tidy(as_text(cell)))).split())


def _one_sided(text: str) -> Range | None:
    """Both «до» and «после» are taken to include their figure, since passports use them so."""
    if UNKNOWN.fullmatch(text) or _LONG_AGO.fullmatch(text):
        return None, None
    for pattern, gives_least, gives_greatest in ((_UP_TO, False, True), (_FROM, True, False), (_ROUGHLY, True, True)):
        if found := pattern.fullmatch(text):
            figure = float(found[1] or found[2])
            return figure if gives_least else None, figure if gives_greatest else None
    return None


def _listed_years(text: str) -> Range | None:
    """«1985–1997», «1985–97», or the years of a section's parts and repairs: «1985, ремонт 2010»."""
    pairs = [(int(year), int(year[:2] + (short or year[2:]))) for year, short in _YEARS.findall(text)]
    years = [year for first, second in pairs for year in ((first, second) if second > first else (first,))]
    is_open = re.match(_AT_MOST, text)
    return (None if is_open else min(years), max(years)) if len(years) > 1 else None


def year_range(cell: Cell) -> Range | None:
    """The years that a cell allows, unless it names one year or means nothing."""
    text = _plain(cell)
    if UNSET.fullmatch(text) or cell == datetime.timedelta():
        return None, None
    if decade := _DECADE.fullmatch(text):
        start = int(decade[1]) if len(decade[1]) == 4 else 1900 + int(decade[1])
        return start, start + 9
    found = _one_sided(text) or _listed_years(text)
    return found if found and all(end is None or _FIRST_YEAR <= end <= _LAST_YEAR for end in found) else None


def age_range(cell: Cell) -> Range | None:
    """The ages that a cell allows, unless it names one age or means nothing."""
    text = _plain(cell)
    if band := re.fullmatch(r"(?:(?:от|свыше|более) )?(\d\d?) ?(?:-+|…|÷|\.\.+|до) ?(\d\d?)", text):
        ages = sorted(map(float, band.groups()))
        return ages[0], ages[1]
    return _one_sided(text)


def _relaying_range(cell: Cell) -> Range | None:
    """Years among other words, as «2015 (20 м), 2019» or «план 2021–2022», may not have renewed the whole pipe."""
    text = _plain(cell)
    has_words = re.search(r"[^\W\d]|%", re.sub(r"\b(с|по|от|до|и|между)\b|-?(е|х|ые|ых)$", "", text))
    return None if has_words and not _one_sided(text) else year_range(cell)


_BOUNDS = {
    "year_laid": (year_range, ("earliest_year", "latest_year")),
    "age_years": (age_range, ("least_age", "greatest_age")),
    "year_relaid": (_relaying_range, ()),
}


def years_in_words(sources: Sources, rows: int) -> list[str]:
    """Each row's year of laying as it is written, if that is a range; else blank."""
    cells = first_filled(sources.get("year_laid", ()), rows)
    rough = {cell for cell in set(cells) if isinstance(cell, str) and any(year_range(cell) or ())}
    return [tidy(as_text(cell)) if cell in rough else "" for cell in cells]


def _ranges(sources: Sequence[Source], read: Callable[[Cell], Range | None]) -> dict[Cell, Range]:
    return {cell: found for source in sources for cell in set(source.cells) if cell != "" and (found := read(cell))}


def _replaced(sources: Sequence[Source], new: Mapping[Cell, Cell]) -> list[Source]:
    return [replace(source, cells=[new.get(cell, cell) for cell in source.cells]) for source in sources]


def _column_of_ends(name: str, sources: Sequence[Source], ranges: dict[Cell, Range], side: int) -> Source:
    """The least (`side` 0) or the greatest (1) value of the range in each row."""
    cells = first_filled(sources, len(sources[0].cells))
    ends: dict[Cell, Cell] = {cell: cell for cell in set(cells) if one_alphabet(as_text(cell)) in DITTO}
    ends |= {cell: float(end) for cell, pair in ranges.items() if (end := pair[side]) is not None}
    return Source(Heading(sources[0].heading.text, name, -1), [ends.get(cell, "") for cell in cells])


def with_ranges_apart(sources: Sources) -> Sources:
    """The sections' columns, with each range moved out of its cell into the columns for its two ends.

    A range of years of relaying gives its older end, and none if that end is open.
    """
    sources = dict(sources)
    for column, (read, bounds) in _BOUNDS.items():
        if ranges := _ranges(own := sources.get(column, ()), read):
            kept = {cell: float(least) if least and not bounds else "" for cell, (least, _) in ranges.items()}
            sources[column] = _replaced(own, kept)
            for side, name in enumerate(bounds):
                sources[name] = [_column_of_ends(name, own, ranges, side), *sources.get(name, ())]
    return sources


def with_last_years(sources: Sources) -> Sources:
    """The measures' columns, with «2027–2028» and «до 2030» parted into the first year and the last, from which the
    work counts. One with no last year stays as it is, to be refused.
    """
    own = sources.get("year", ())
    if not (spans := {cell: span for cell, span in _ranges(own, year_range).items() if span[1]}):
        return sources
    last = _replaced(own, {cell: float(span[1] or 0) for cell, span in spans.items()})
    return {"first_year": [_column_of_ends("first_year", own, spans, 0)]} | sources | {"year": last}
