"""From a sheet and its reading to a draft. Nothing here guesses what a heading means."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, filterfalse
from typing import Any

import numpy as np
import pandas as pd

from heatrel.ingest.draft import Draft, RawColumn, is_blank
from heatrel.ingest.formats.grid import Grid, as_text
from heatrel.ingest.read.blocks import BlockReader
from heatrel.ingest.read.columns import BlockColumns, Source, Sources, first_filled
from heatrel.ingest.read.dates import with_years
from heatrel.ingest.read.outage_times import TIME_COLUMNS, read_moments
from heatrel.ingest.read.pipe_kinds import read_kind_columns, read_kind_labels, take_marks_off_ends
from heatrel.ingest.read.remarks import drop_cancelled, question_remarks, read_remarks, take_states_off_ends
from heatrel.ingest.read.rows import Block, RowWalk
from heatrel.ingest.read.spread import spread
from heatrel.ingest.read.year_ranges import YEAR_IN_WORDS, with_last_years, with_ranges_apart, years_in_words
from heatrel.ingest.reading import GROUP, SheetReading
from heatrel.ingest.words.headings import Heading
from heatrel.ingest.words.units import money_unit
from heatrel.ingest.words.vocabulary import REMARK, lacking
from heatrel.project.messages.log import Log, SheetSummary

_ADDED = re.compile(r"length_m|gcal|failures|cost$|^count|^hours")
"""The amounts: several columns that give one of them are its parts."""
_JOINED = ("address", "name", "cause")
_MOST_CONNECTORS = 0.1
_LETTER_APART = re.compile(r"(?<=\d), (?:корп\. )?(?=[^\W\d]$)|корп\. (?=к)")
_WITH_WALL = re.compile(r"(?i)\d\d\s*[xх×*]\s*\d")


def _report_rivals(name: str, sources: list[Source], values: Sequence[Any], numbers: list[int], log: Log) -> None:
    """Where several of a sheet's columns give one value and disagree, only the first is read."""
    own = [cells for source, cells in zip(sources, values, strict=True) if source.place >= 0]
    differs = (len(set(filterfalse(is_blank, row))) > 1 for row in zip(*own, strict=True))
    log.add_rows("columns_disagree", list(compress(numbers, differs)) if own[1:] else [], name)


def _together(name: str, sources: list[Source], values: list[np.ndarray], numbers: list[int], log: Log) -> np.ndarray:
    """One column from several. Amounts are added and an address is joined; else the first that is filled counts.

    What is not one of the sheet's own columns, such as a constant, only fills the blanks.
    """
    parts = pd.DataFrame(dict(enumerate(values))).replace("", np.nan)
    own = parts.loc[:, [source.place >= 0 for source in sources]]
    if _ADDED.search(name):
        whole = own.sum(axis=1, min_count=1).round(9)
    elif name in _JOINED:
        marks = [", корп. " if "корп" in source.heading.text.lower() else ", " for source in sources]
        rows = (
            "".join(m + cell for m, cell in zip(marks, row, strict=False) if pd.notna(cell)) for row in own.to_numpy()
        )
        whole = pd.Series([_LETTER_APART.sub("", row[2:]) or None for row in rows], dtype=object)
    else:
        whole = parts[0]
        _report_rivals(name, sources, values, numbers, log)
    for place in parts:
        whole = whole.where(whole.notna(), parts[place])
    return whole.to_numpy(float) if values[0].dtype == float else whole.fillna("").to_numpy(object)


def _with_whole_dates(source: Source, numbers: list[int], log: Log) -> Source:
    """A log's «15 марта» is in the year of the records around it, or else in that which the sheet is named after."""
    cells, named = source.cells, re.findall(r"20\d\d", log.sheet or log.file)
    if not (days := with_years(cells, int(named[0]) if len(named) == 1 else None)):
        return source
    first = min(days)
    log.add_rows("date_without_year", [numbers[i] for i in days], "date", cell=cells[first], value=as_text(days[first]))
    return replace(source, cells=[days.get(i, cell) for i, cell in enumerate(cells)])


def _with_moments(sources: Sources, numbers: list[int], log: Log) -> tuple[Sources, dict[str, list[str]]]:
    """A log's other columns, with the day off as `date`; and the text of its moments off and on."""
    dated = [_with_whole_dates(source, numbers, log) for source in sources.get("date", ())]
    if sources.keys().isdisjoint(TIME_COLUMNS):
        return sources | {"date": dated}, {}
    times = {name: sources.get(name, []) for name in TIME_COLUMNS}
    for name, own in times.items():
        _report_rivals(name, own, [source.cells for source in own], numbers, log)
    days, texts = read_moments(*(first_filled(own, len(numbers)) for own in (dated, *times.values())))
    first = replace(dated[0], cells=days) if dated else Source(Heading("", "date"), days)
    return {name: own for name, own in sources.items() if name not in texts} | {"date": [first, *dated[1:]]}, texts


def _frame(columns: BlockColumns, found: Sources, draft: Draft, has_points: bool) -> pd.DataFrame:
    """A block's values, with a column for each that its table can have."""
    log, (rows, sources) = draft.log, spread(columns, found)
    numbers, bands = ([own[i] for i in rows] for own in (columns.numbers, columns.bands))
    texts: dict[str, list[str]] = {}
    if log.table == "sections":
        sources, texts = with_ranges_apart(sources), {YEAR_IN_WORDS: years_in_words(sources, len(numbers))}
    elif log.table == "measures":
        sources = with_last_years(sources)
    elif log.table == "failures":
        sources, texts = _with_moments(sources, numbers, log)
    reader, values = BlockReader(numbers, sources, draft, has_points), {}
    for name, column in reader.columns.items():
        own = sources.get(name, [])
        parts = [reader.values(column, source) for source in own] or [reader.values(column, None)]
        values[name] = _together(name, own, parts, numbers, log) if own[1:] else parts[0]
    values |= {name: np.array(own, object) for name, own in texts.items()}
    if "outer_diameter_m" in sources:  # «530х8» has been read as the bore already
        outer = first_filled(sources["outer_diameter_m"], len(numbers))
        is_bore = np.array([bool(_WITH_WALL.search(as_text(cell))) for cell in outer], bool)
        inner = values["diameter_m"]
        values["diameter_m"] = np.where(is_bore & np.isnan(inner), values["outer_diameter_m"], inner)
    return pd.DataFrame({**values, "row": np.array(numbers, int), "band": np.array(bands, int)})


def _read_block(block: Block, reading: SheetReading, draft: Draft) -> tuple[pd.DataFrame, Sources]:
    """A block's rows, and where each column was read from."""
    log, columns = draft.log, BlockColumns(block, reading, draft.log)
    found = columns.sources()
    draft.from_zulu |= block.is_from_zulu
    frame = _frame(columns, {name: own for name, own in found.items() if name != REMARK}, draft, block.comma_separated)

    def raw(name: str) -> list[RawColumn]:
        return [RawColumn(source.heading.text, columns.numbers, source.cells) for source in found.get(name, ())]

    if log.table == "sections":
        frame.loc[frame["network"] == "hot_water", "pipe"] = "hot_water"
        read_kind_columns(frame, raw("network") + raw(REMARK), log)
    if REMARK in frame:
        read_remarks(frame, raw(REMARK), log.table)
    for source in columns.with_constants():
        for name in source.heading.columns(log.table)[1:]:
            found.setdefault(name, []).append(source)
    draft.missing.update(lacking(log.table, set(found), bool(draft.shapes)))
    return frame, found


def _settle_zero_lengths(sections: Draft) -> None:
    """A few rows of no length are a model's connectors. Many of them were never filled in."""
    zero = sections.frame["length_m"] == 0
    if zero.sum() > max(1, _MOST_CONNECTORS * len(zero)):
        sections.frame.loc[zero, "length_m"] = np.nan
    elif zero.any():
        sections.frame.loc[zero, "length_m"] = sections.table["length_m"].limits[0]
        sections.log.add_rows("zero_length", sections.rows(zero), "length_m")


def _blank_zero_ages(sections: Draft) -> None:
    """A few pipes may be new, but a column of zeros was never filled in."""
    ages = sections.frame["age_years"]
    zero = (ages == 0) & sections.blank("year_laid")
    if zero.sum() > max(1, ages.count() / 2):
        sections.log.add_rows("zero_unset", sections.rows(zero), "age_years")
        sections.frame.loc[zero, "age_years"] = np.nan


def _repeat_counted(log: Draft) -> None:
    """A record that counts several failures stands for each of them, and they share its underdelivery."""
    counts = log.frame["count"].fillna(1).clip(lower=1).astype(int)
    if (counts > 1).any():
        log.log.add_rows("record_counts_several", log.rows(counts > 1), "count")
        log.frame["underdelivery_gcal"] /= counts
        log.frame = log.frame.loc[log.frame.index.repeat(counts)].reset_index(drop=True)


def _finish(draft: Draft) -> None:
    if draft.log.table == "sections":
        question_remarks(draft)
        _blank_zero_ages(draft)
        _settle_zero_lengths(draft)
        read_kind_labels(draft)
        take_states_off_ends(draft)
        take_marks_off_ends(draft)
    elif draft.log.table == "failures":
        _repeat_counted(draft)
    elif draft.log.table == "measures":
        drop_cancelled(draft)


def _shown(name: str, sources: list[Source]) -> str:
    """The headings that a column is read from. A price's show its unit, in which the plan's budget is typed too."""
    text, unit = " + ".join(one.heading.text for one in sources), sources[0].heading.unit
    return f"{text}, {unit.name}" if name == "cost_per_m" and unit and not money_unit(text) else text


def _holds_figures(grid: Grid) -> bool:
    return sum(any(re.search(r"\d", as_text(cell)) for cell in row) for row in grid.rows[:100]) > 1


def read_sheet(layout: RowWalk, reading: SheetReading, log: Log) -> Draft:
    """A sheet as a draft of the table that its reading names."""
    draft, grid = Draft.empty(log), layout.grid
    draft.header_row = grid.number(layout.blocks[0].header.first) or None
    draft.bands, draft.shapes, draft.table_starts = list(layout.bands), grid.shapes, grid.table_starts
    if any(value == GROUP and name not in (REMARK, "system") for name, value in reading.constant.items()):
        draft.bands = [replace(band, is_title=True) for band in draft.bands]  # they are read, and name no system
    frames, unread = [], []
    headings: dict[str, str] = {}
    keys: dict[str, list[str]] = {}
    for block in layout.blocks_to_read:
        frame, found = _read_block(block, reading, draft)
        frames.append(frame)
        in_sheet = {name: [source for source in own if source.place >= 0] for name, own in found.items()}
        headings = {name: _shown(name, own) for name, own in in_sheet.items() if own} | headings
        for name, own in in_sheet.items():
            keys.setdefault(name, []).extend(block.header.keys[source.place] for source in own)
        read = {source.place: name for name, own in found.items() for source in own}
        for place, (key, cells) in enumerate(zip(block.header.keys, block.columns, strict=True)):
            if read.get(place, REMARK) == REMARK and any(cells):
                draft.unread.append(RawColumn(key, block.numbers, cells))
                unread += [key] * (place not in read)
    if frames:
        draft.frame = pd.concat(frames, ignore_index=True)
        draft.shapes = {row: grid.shapes[row] for row in draft.frame["row"].tolist() if row in grid.shapes}
        _finish(draft)
    elif not draft.table.required and _holds_figures(grid):
        log.add("no_rows_read")
    entry = {"file": reading.file} | ({"sheet": log.sheet} if log.sheet else {})
    unread = list(dict.fromkeys(unread))
    log.readings.append(SheetSummary(log.table, log.file, log.sheet, len(draft.frame), headings, unread, entry, keys))
    return draft
