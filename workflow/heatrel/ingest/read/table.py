"""From a grid to a draft: its header found, its columns chosen and read, and the rest reported."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from heatrel.ingest.draft import Draft, RawColumn
from heatrel.ingest.formats.grid import Cell, Grid, as_text
from heatrel.ingest.guess.advice import report_columns
from heatrel.ingest.guess.choose import Source, choose, lacking
from heatrel.ingest.guess.header import find_header
from heatrel.ingest.guess.headings import Recogniser
from heatrel.ingest.read.blocks import BlockReader
from heatrel.ingest.read.outage_times import with_durations
from heatrel.ingest.read.rows import Block, Layout
from heatrel.ingest.read.year_ranges import with_ranges_apart
from heatrel.ingest.rules.idle import drop_cancelled, read_remarks
from heatrel.ingest.rules.pipe_kinds import read_kind_columns, read_kind_labels, take_marks_off_ends
from heatrel.project.messages.log import Log
from heatrel.project.spelling import fold, tidy

_ROW_NUMBER_RANK = 3
"""From this rank on, the heading of a section's id is a bare «№» or «№ п/п»."""


def _unread(block: Block, columns: list[Sequence[Cell]], sources: dict[str, Source]) -> list[RawColumn]:
    """The filled columns whose headings mean nothing, or not what they seemed to."""

    def holds_words(column: str, cells: Sequence[Cell]) -> bool:
        no_figures = column == "diameter_m" and not any(as_text(cell)[:1].isdigit() for cell in cells)
        return no_figures or column in ("pipe", "normally_closed")

    taken = {id(source.cells) for source in sources.values()}
    return [
        RawColumn(tidy(text) or f"[{i}]", block.numbers, cells)
        for i, (text, heading, cells) in enumerate(
            zip(block.header.texts, block.header.headings, columns, strict=True), 1
        )
        if any(cells) and (not heading or (id(cells) not in taken and holds_words(heading.column, cells)))
    ]


def _read_block(
    block: Block, row: int | None, recognise: Recogniser, sections: Draft | None, draft: Draft
) -> tuple[pd.DataFrame, dict[str, str]]:
    """A block's rows, and the user's heading of each column that was read. `row` is that of the headings."""
    log = draft.log
    columns: list[Sequence[Cell]] = list(zip(*block.rows, strict=True)) or [()] * len(block.header.texts)
    sources = choose(block.header, columns, log.table, sections, log)
    unread = _unread(block, columns, sources)
    if log.table == "sections":
        sources = with_ranges_apart(sources)
    elif log.table == "failures":
        sources = with_durations(sources, block.numbers, log)
    missing = lacking(log.table, set(sources), bool(draft.shapes))
    draft.missing.update(missing)
    frame = BlockReader(block, sources, recognise, draft).frame()
    headings = {name: tidy(source.heading.text) for name, source in sources.items()}
    found = set(sources)
    if log.table == "sections":
        kinds = [RawColumn(headings[name], block.numbers, sources[name].cells) for name in found & {"network"}]
        frame.loc[frame["network"] == "hot_water", "pipe"] = "hot_water"
        used = read_kind_columns(frame, kinds + unread, log)
        if used:
            headings.setdefault("pipe", min(used))
        unread = [raw for raw in unread if raw.heading not in used]
        ids = sources.get("section")
        draft.numbered |= ids is None or ids.is_blank or ids.heading.rank >= _ROW_NUMBER_RANK
        found -= {"section"} if draft.numbered else set()
    if log.table in ("sections", "sources", "measures"):
        read_remarks(frame, unread, log.table)
    ends = sections.each("from_node", "to_node") if sections and missing else ()
    report_columns(unread, found, missing, recognise, row, log, {fold(name) for pair in ends for name in pair})
    draft.unread += unread
    return frame, headings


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
        _blank_zero_ages(draft)
        read_kind_labels(draft)
        take_marks_off_ends(draft)
    elif draft.log.table == "failures":
        _repeat_counted(draft)
    elif draft.log.table == "measures":
        drop_cancelled(draft)


def _holds_figures(grid: Grid) -> bool:
    return sum(any(re.search(r"\d", as_text(cell)) for cell in row) for row in grid.rows[:100]) > 1


def read_grid(grid: Grid, recognise: Recogniser, sections: Draft | None, log: Log) -> Draft:
    """A grid as a draft of the table that `log` names."""
    draft = Draft.empty(log)
    header = find_header(grid, recognise)
    if header is None or not (header.columns or grid.shapes or len(header.texts) > 1):
        if not grid.is_blank():
            log.add("no_header", headings=", ".join(c.name for c in draft.table.columns if c.required))
            draft.missing = set(draft.table.names)
        return draft
    layout = Layout(grid, header, recognise, log)
    draft.header_row, draft.bands, draft.shapes = grid.number(header.first) or None, layout.bands, grid.shapes
    draft.table_starts = grid.table_starts
    frames, filled = [], []
    headings: dict[str, str] = {}
    for block in layout.blocks:
        if block.rows or not (len(layout.blocks) > 1 or (header.columns and not draft.table.required)):
            frame, own = _read_block(block, grid.number(block.header.first) or None, recognise, sections, draft)
            frames.append(frame)
            headings = own | headings
            filled += [tidy(text) for i, text in enumerate(block.header.texts) if any(row[i] for row in block.rows)]
    if frames:
        draft.frame = pd.concat(frames, ignore_index=True)
        _finish(draft)
    if draft.frame.empty and not draft.table.required and not frames and _holds_figures(grid):
        log.add("no_rows_read")
    unread = [text for text in dict.fromkeys(filled) if text and not text.endswith(tuple(headings.values()))]
    log.add_reading(len(draft.frame), headings, unread)
    return draft
