"""From a sheet and its reading to a draft. Nothing here guesses what a heading means."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from heatrel.ingest.draft import Draft, RawColumn
from heatrel.ingest.formats.grid import Grid, as_text
from heatrel.ingest.read.blocks import BlockReader
from heatrel.ingest.read.cells import with_years
from heatrel.ingest.read.columns import BlockColumns, Source
from heatrel.ingest.read.outage_times import with_moments
from heatrel.ingest.read.pipe_kinds import read_kind_columns, read_kind_labels, take_marks_off_ends
from heatrel.ingest.read.remarks import drop_cancelled, question_remarks, read_remarks, take_states_off_ends
from heatrel.ingest.read.rows import Block, RowWalk
from heatrel.ingest.read.spread import spread
from heatrel.ingest.read.year_ranges import YEAR_IN_WORDS, with_last_years, with_ranges_apart, years_in_words
from heatrel.ingest.reading import GROUP, SheetReading
from heatrel.ingest.words.units import money_unit
from heatrel.ingest.words.vocabulary import REMARK, lacking
from heatrel.project.messages.log import Log, SheetSummary

_ADDED = re.compile(r"length_m|gcal|failures|cost$|^count|^hours")
"""The amounts: several columns that give one of them are its parts."""
_JOINED = ("address", "name", "cause")
_MOST_CONNECTORS = 0.1
_LETTER_APART = re.compile(r"(?<=\d), (?:корп\. )?(?=[^\W\d]$)|корп\. (?=к)")
_WITH_WALL = re.compile(r"(?i)\d\d\s*[xх×*]\s*\d")


def _together(name: str, sources: list[Source], values: list[np.ndarray]) -> np.ndarray:
    """One column from several. Amounts are added and an address is joined; else the first that is filled counts."""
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
    for place in parts:
        whole = whole.where(whole.notna(), parts[place])
    return whole.to_numpy(float) if values[0].dtype == float else whole.fillna("").to_numpy(object)


def _report_rivals(name: str, sources: list[Source], values: list[np.ndarray], numbers: list[int], log: Log) -> None:
    """Where several of a sheet's columns give one value and disagree, only the first is read."""
    own = {i: values[i] for i, source in enumerate(sources) if source.place >= 0}
    if len(own) > 1 and not _ADDED.search(name) and name not in _JOINED:
        differs = pd.DataFrame(own).replace("", np.nan).nunique(axis=1) > 1
        log.add_rows("columns_disagree", list(compress(numbers, differs)), name)


def _with_whole_dates(sources: dict[str, Source], numbers: list[int], log: Log) -> dict[str, Source]:
    """A log's «15 марта» is in the year of the records around it, or else in that which the sheet is named after."""
    cells, named = sources["date"].cells if "date" in sources else (), re.findall(r"20\d\d", log.sheet or log.file)
    if not (days := with_years(cells, int(named[0]) if len(named) == 1 else None)):
        return sources
    first = min(days)
    log.add_rows("date_without_year", [numbers[i] for i in days], "date", cell=cells[first], value=as_text(days[first]))
    return sources | {"date": replace(sources["date"], cells=[days.get(i, cell) for i, cell in enumerate(cells)])}


def _frame(columns: BlockColumns, found: dict[str, list[Source]], draft: Draft, has_points: bool) -> pd.DataFrame:
    rows, found = spread(columns, found)
    numbers, bands = ([own[i] for i in rows] for own in (columns.numbers, columns.bands))
    log, sources = draft.log, {name: own[0] for name, own in found.items()}
    as_texts: dict[str, list[str]] = {}
    if log.table == "sections":
        as_texts, sources = {YEAR_IN_WORDS: years_in_words(sources, len(numbers))}, with_ranges_apart(sources)
    elif log.table == "measures":
        sources = with_last_years(sources)
    elif log.table == "failures":
        sources, as_texts = with_moments(_with_whole_dates(sources, numbers, log))
    reader = BlockReader(numbers, sources, draft, has_points)
    values = {name: reader.values(column) for name, column in reader.columns.items()}
    values |= {name: np.array(texts, object) for name, texts in as_texts.items()}
    for name, own in found.items():
        if own[1:] and name in as_texts:
            _report_rivals(name, own, [np.array(source.cells, object) for source in own], numbers, log)
        elif own[1:]:
            further = (BlockReader(numbers, {name: source}, draft, has_points) for source in own[1:])
            parts = [values[name], *(other.values(reader.columns[name]) for other in further)]
            values[name] = _together(name, own, parts)
            _report_rivals(name, own, parts, numbers, log)
    if "outer_diameter_m" in sources:  # «530х8» has been read as the bore already
        is_bore = np.array([bool(_WITH_WALL.search(as_text(cell))) for cell in sources["outer_diameter_m"].cells], bool)
        inner = values["diameter_m"]
        values["diameter_m"] = np.where(is_bore & np.isnan(inner), values["outer_diameter_m"], inner)
    return pd.DataFrame({**values, "row": np.array(numbers, int), "band": np.array(bands, int)})


def _read_block(block: Block, reading: SheetReading, draft: Draft) -> tuple[pd.DataFrame, dict[str, list[Source]]]:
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
