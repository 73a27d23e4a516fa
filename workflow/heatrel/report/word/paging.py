"""The page on which each block will stand, for the contents to show until Word refreshes them."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

from heatrel.report.document import (
    Document,
    Figure,
    Formula,
    Inline,
    Items,
    Paragraph,
    PrintedHeading,
    PrintedTable,
    Span,
)
from heatrel.report.layout.contents import BETWEEN_LISTS_PT
from heatrel.report.layout.frame import large_block_cut
from heatrel.report.layout.paging import Slice, paginate, paragraph_slices
from heatrel.report.layout.standard import text_area
from heatrel.report.layout.style import MM, Look
from heatrel.report.layout.table_fit import ColumnBand
from heatrel.report.word.body import figure_scale, formula_height_pt, gap_above, is_item_kept, leads_in
from heatrel.report.word.contents import is_tail, listings
from heatrel.report.word.metrics import cell_lines, lines_taken
from heatrel.report.word.page_setup import Placed
from heatrel.report.word.styles import CELL_PADDING_PT, RULE_PT, STYLES
from heatrel.report.word.tables import header_groups, is_kept_with_next

_Run = tuple[bool, list[Slice]]
"""Whether the pages are turned, and what stands on them from one forced page break to the next."""


def paginated(document: Document, blocks: Sequence[Placed]) -> tuple[dict[str, int], int]:
    """The page of each block that has an id, and the number of pages."""
    front = [placed for placed in blocks if placed.front]
    runs = [*_runs(document, front), (False, list(_contents(document))), *_runs(document, blocks[len(front) :])]
    found, count = {}, 1
    for landscape, slices in runs:
        area, page = text_area(document.frame, landscape), -1
        cut = large_block_cut(document, area, landscape) if count == 1 else 0
        for one, (page, _) in zip(slices, paginate(slices, area.height, area.height - cut), strict=True):
            if isinstance(one.content, str):
                found[one.content] = document.first_page + count + page
        count += page + 1
    return found, count


def _contents(document: Document) -> Iterator[Slice]:
    width_pt, lists = text_area(document.frame, False).width, listings(document)
    for turn, listing in enumerate(lists):
        title, *rest = _lines(listing.title, "TOCHeading", width_pt, keep_next=True)
        yield from (title._replace(before=BETWEEN_LISTS_PT * bool(turn)), *rest)
        for place, entry in enumerate(listing.entries):
            keep = is_tail(turn == len(lists) - 1, place, listing.entries)
            # The page number takes room on the last line.
            yield from _lines(f"{entry.text} 00", entry.style, width_pt, keep)


def _runs(document: Document, blocks: Sequence[Placed]) -> list[_Run]:
    runs: list[_Run] = []
    before = None
    for placed in blocks:
        first, *rest = _slices(document, placed)
        if placed.opens_part or placed.landscape != runs[-1][0]:
            runs.append((placed.landscape, []))
        elif gap_pt := gap_above(before, placed.block):
            first = first._replace(before=gap_pt)
        runs[-1][1].extend([first._replace(content=getattr(placed.block, "id", None)), *rest])
        before = placed.block
    return runs


def _slices(document: Document, placed: Placed) -> Iterator[Slice]:
    width_pt = text_area(document.frame, placed.landscape).width
    match block := placed.block:
        case PrintedHeading():
            *upper, last = block.lines
            for line in upper:
                yield from (one._replace(after=0) for one in _lines(line, "Heading1", width_pt, keep_next=True))
            yield from _lines(last, f"Heading{block.level}", width_pt, keep_next=True)
        case Paragraph():
            yield from _lines(block.spans, "BodyText", width_pt, leads_in(block) or placed.keep_next)
        case Items():
            for place, item in enumerate(block.items):
                sign = Span(f"{place + 1})\u00a0" if block.numbered else "–\u00a0")
                yield from _lines((sign, *item), "ListBullet", width_pt, is_item_kept(placed, place))
        case Formula():
            yield Slice(formula_height_pt(block), bool(block.where) or placed.keep_next)
            for place, explanation in enumerate(block.where):
                yield from _lines(explanation, "Where", width_pt, is_item_kept(placed, place))
        case Figure():
            height_mm = block.drawing.height_mm * figure_scale(block, document.frame, placed.landscape)
            yield Slice(height_mm * MM, True, STYLES["Figure"].before_pt)
            yield from _lines(document.labels.caption(block), "Caption", width_pt, placed.keep_next)
        case PrintedTable():
            assert placed.fit
            for place, band in enumerate(placed.fit.bands):
                caption = document.labels.continued if place else document.labels.caption(block)
                yield from _lines(caption, "TableCaption", width_pt, keep_next=True)
                yield from _rows(block, band, placed.fit.size, placed)
            if block.note:
                yield from _lines(block.note, "Note", width_pt, placed.keep_next)


def count_lines(text: Inline | str, style_id: str, width_pt: float) -> int:
    """How many lines a paragraph takes."""
    style = STYLES[style_id]
    room_em, indent_em = ((width_pt - style.left_mm * MM) / style.size_pt, style.first_mm * MM / style.size_pt)
    return lines_taken((Span(text),) if isinstance(text, str) else text, room_em, indent_em, style.bold, style.italic)


def _lines(text: Inline | str, style_id: str, width_pt: float, keep_next: bool = False) -> list[Slice]:
    style = STYLES[style_id]
    look = Look(style.line_pt, 1, margin_top=style.before_pt, margin_bottom=style.after_pt)
    lines = [None] * count_lines(text, style_id, width_pt)
    return paragraph_slices(lines, look, keep_next, whole=keep_next or style.keep_lines)


def _rows(table: PrintedTable, band: ColumnBand, size_pt: float, placed: Placed) -> Iterator[Slice]:
    line_pt = STYLES[f"Cell{size_pt:.0f}"].line_pt

    def room_em(width_pt: float) -> float:
        return (width_pt - 2 * CELL_PADDING_PT[0]) / size_pt

    def row_pt(lines: int) -> float:
        return lines * line_pt + 2 * CELL_PADDING_PT[1] + RULE_PT

    rooms = [room_em(width) for width in band.widths]
    headings = [
        row_pt(lines_taken(table.columns[column].heading, room))
        for column, room in zip(band.columns, rooms, strict=True)
    ]
    edges = list(accumulate(band.widths, initial=0.0))
    groups = [(name, places) for name, places in header_groups(table, band) if name]
    upper_pt = max(
        (row_pt(cell_lines(name, room_em(edges[at[-1] + 1] - edges[at[0]]))) for name, at in groups), default=0
    )
    lower_pt = max((headings[place] for _, places in groups for place in places), default=0)
    header_pt = max(upper_pt + lower_pt, *headings) + RULE_PT
    yield Slice(header_pt, bool(table.rows))
    bold = {*table.failing, *((index, column) for index in table.totals for column in band.columns)}
    for index, texts in enumerate(table.rows):
        cells = zip(band.columns, rooms, strict=True)
        lines = max(cell_lines(texts[column], room, (index, column) in bold) for column, room in cells)
        keep = is_kept_with_next(table, index, placed.last_rows, placed.keep_next)
        yield Slice(row_pt(lines), keep, header=header_pt)
