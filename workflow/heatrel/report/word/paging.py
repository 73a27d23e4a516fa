"""An estimate of the page on which Word will put each block, for the contents to show at first."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from heatrel.report.document import (
    Document,
    Figure,
    Formula,
    Heading,
    Inline,
    Items,
    Paragraph,
    Span,
    Table,
)
from heatrel.report.layout.fonts import advances, printable
from heatrel.report.layout.lines import Styled, wrap_plain
from heatrel.report.layout.style import MM
from heatrel.report.layout.table_fit import Band
from heatrel.report.word.body import GAP_PT, figure_scale, leads_in, needs_gap
from heatrel.report.word.contents import BETWEEN_LISTS_PT, listings
from heatrel.report.word.page import Placed, text_area
from heatrel.report.word.styles import CELL_PADDING_PT, RULE_PT, SINGLE, STYLES
from heatrel.report.word.tables import header_groups, is_kept_with_next

FORMULA_PT, TALL_FORMULA_PT = 28, 45
"""A formula of one line, and one with a fraction or a sum, with the space around them."""


class _Slice(NamedTuple):
    """What no page break parts: a line, a row or a picture. `header_pt` is repeated if it opens a page."""

    height_pt: float
    keep_next: bool = False
    before_pt: float = 0
    after_pt: float = 0
    header_pt: float = 0


class _Pages:
    def __init__(self) -> None:
        self.number = 1
        self.found: dict[str, int] = {}
        self._height_pt = self._used_pt = self._after_pt = 0.0
        self._kept: list[tuple[_Slice, str]] = []

    def turn(self, height_pt: float) -> None:
        self.settle()
        self.number += 1
        self._height_pt, self._used_pt, self._after_pt = height_pt, 0, 0

    def add(self, slices: Iterable[_Slice], block_id: str = "") -> None:
        for one in slices:
            self._kept.append((one, block_id))
            if not one.keep_next:
                self.settle()

    def settle(self) -> None:
        """Put down the slices that are kept together, on a new page if this one has no room for them."""
        if not self._kept:
            return
        height_pt = 0.0
        for one, _ in self._kept:
            height_pt += max(self._after_pt, one.before_pt) + one.height_pt
            self._after_pt = one.after_pt
        if self._used_pt and self._used_pt + height_pt > self._height_pt:
            first = self._kept[0][0]
            self.number, self._used_pt = self.number + 1, first.header_pt - first.before_pt
        self._used_pt += height_pt
        for _, block_id in self._kept:
            self.found.setdefault(block_id, self.number)
        self._kept.clear()


def estimated_pages(document: Document, blocks: Sequence[Placed]) -> dict[str, int]:
    """The page of each block that has an id."""
    pages, area = _Pages(), text_area(document.frame, False)
    pages.turn(area.height)
    for turn, listing in enumerate(listings(document)):
        pages.add(_lines(listing.title, "TOCHeading", area.width, True, BETWEEN_LISTS_PT * bool(turn)))
        for entry in listing.entries:
            # The page number takes room on the last line.
            pages.add(_lines(f"{entry.text} 00", entry.style, area.width))
    before = None
    for placed in blocks:
        if not before or placed.opens_part or placed.landscape != before.landscape:
            pages.turn(text_area(document.frame, placed.landscape).height)
        gap_pt = GAP_PT * needs_gap(before.block if before else None, placed.block)
        pages.add(_slices(document, placed, gap_pt), getattr(placed.block, "id", ""))
        before = placed
    pages.settle()
    return pages.found


def _slices(document: Document, placed: Placed, gap_pt: float) -> Iterator[_Slice]:
    width_pt = text_area(document.frame, placed.landscape).width
    match block := placed.block:
        case Heading():
            yield from _lines(block.title, f"Heading{block.level}", width_pt, keep_next=True)
        case Paragraph():
            yield from _lines(block.spans, "BodyText", width_pt, leads_in(block), gap_pt)
        case Items():
            for place, item in enumerate(block.items):
                yield from _lines((Span("– "), *item), "ListBullet", width_pt, before_pt=gap_pt * (place == 0))
        case Formula():
            tall = any(command in block.latex for command in ("frac", r"\sum", r"\prod"))
            yield _Slice(TALL_FORMULA_PT if tall else FORMULA_PT, bool(block.where))
            for line in block.where:
                yield from _lines(line, "Where", width_pt)
        case Figure():
            height_mm = block.drawing.height_mm * figure_scale(block, document.frame, placed.landscape)
            yield _Slice(height_mm * MM, True, STYLES["Figure"].before_pt)
            yield from _lines(document.labels.caption(block), "Caption", width_pt)
        case Table():
            assert placed.fit
            for place, band in enumerate(placed.fit.bands):
                caption = document.labels.continued if place else document.labels.caption(block)
                yield from _lines(caption, "TableCaption", width_pt, keep_next=True)
                yield from _rows(block, band, placed.fit.size)
            if block.note:
                yield from _lines(block.note, "Note", width_pt)


def count_lines(text: Inline | str, style_id: str, width_pt: float) -> int:
    """How many lines a paragraph takes."""
    style = STYLES[style_id]
    indent = Span("\N{NO-BREAK SPACE}" * round(style.first_mm * MM / (style.size_pt / 4)))
    spans = (indent, *((Span(text),) if isinstance(text, str) else text))
    room_pt = width_pt - style.left_mm * MM
    return Styled(spans, style.bold, style.italic).count_lines(room_pt / style.size_pt)


def _lines(
    text: Inline | str, style_id: str, width_pt: float, keep_next: bool = False, before_pt: float = 0
) -> Iterator[_Slice]:
    """A paragraph's lines. Neither its first nor its last is left alone on a page."""
    style, last = STYLES[style_id], count_lines(text, style_id, width_pt) - 1
    for line in range(last + 1):
        keep = keep_next if line == last else line in (0, last - 1)
        before = max(before_pt, style.before_pt) * (line == 0)
        yield _Slice(style.line_pt, keep, before, style.after_pt * (line == last))


def _rows(table: Table, band: Band, size_pt: float) -> Iterator[_Slice]:
    def room_em(width_pt: float) -> float:
        return (width_pt - 2 * CELL_PADDING_PT[0]) / size_pt

    def row_pt(lines: int) -> float:
        return lines * size_pt * SINGLE + 2 * CELL_PADDING_PT[1] + RULE_PT

    rooms = [room_em(width) for width in band.widths]
    headings = [
        row_pt(Styled(table.columns[column].heading).count_lines(room))
        for column, room in zip(band.columns, rooms, strict=True)
    ]
    edges = list(accumulate(band.widths, initial=0.0))
    groups = [(name, places) for name, places in header_groups(table, band) if name]
    upper_pt = max(
        (row_pt(_cell_lines(name, room_em(edges[at[-1] + 1] - edges[at[0]]))) for name, at in groups),
        default=0,
    )
    lower_pt = max((headings[place] for _, places in groups for place in places), default=0)
    header_pt = max(upper_pt + lower_pt, *headings)
    yield _Slice(header_pt, bool(table.rows))
    for index, texts in enumerate(table.rows):
        lines = max(map(_cell_lines, (texts[column] for column in band.columns), rooms))
        yield _Slice(row_pt(lines), is_kept_with_next(table, index), header_pt=header_pt)


@lru_cache(maxsize=65_536)
def _cell_lines(text: str, room_em: float) -> int:
    shown = printable(text)
    return 1 if advances("regular").width_em(shown) <= room_em else len(wrap_plain(shown, "regular", room_em))
