"""Prose set on the canvas in the standard look."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import Any

from reportlab.lib.utils import ImageReader

from heatrel.report.document import (
    Cover,
    Figure,
    Formula,
    Inline,
    Items,
    Labels,
    Paragraph,
    PrintedHeading,
    PrintedTable,
    Span,
)
from heatrel.report.layout import standard
from heatrel.report.layout.cover import GAP_SHARES, SIGNATURE_SHARES, cover_groups
from heatrel.report.layout.fonts import printable
from heatrel.report.layout.line_breaks import Line, Styled
from heatrel.report.layout.logo import Logo, read_logo
from heatrel.report.layout.paging import Slice, paginate, paragraph_slices
from heatrel.report.layout.style import BLACK, MM, Box, Look
from heatrel.report.pdf.pen import Pen
from heatrel.report.pdf.prose_engine import PageSetup, ProsePiece, SetPage, Slot, TableEnd
from heatrel.report.russian import NBSP

INDENT = standard.INDENT_MM * MM


@dataclass(frozen=True)
class _Mark:
    """Something on a page: a line of text, a line to sign on, the logo, the start of a block, or a slot.

    The box is measured from the top left corner of its slice, until the slice is placed.
    """

    box: Box
    line: Line | None = None
    look: Look = standard.TEXT
    word_space: float = 0
    links: tuple[tuple[str, float, float], ...] = ()
    """The target of each reference in the line, how far along the line it starts, and its width."""
    rule: bool = False
    logo: Logo | None = None
    anchor: str = ""
    slot: int | None = None


def _lines(spans: Inline | str, look: Look, width: float, indent: float = 0, justify: bool = False) -> list[_Mark]:
    text, room = Styled(spans, look.bold, look.italic), width - look.margin_left
    own = () if isinstance(spans, str) else spans
    edges = list(accumulate((len(printable(span.text)) for span in own), initial=0))
    references = [(span.target, edges[place], edges[place + 1]) for place, span in enumerate(own) if span.target]
    breaks, marks = text.breaks(room / look.size, indent / look.size), []
    for row, (start, stop) in enumerate(breaks):
        shift = indent * (row == 0)
        spaces = [letter in (" ", NBSP) for letter in text.text[start:stop]]
        widths = [width_em * look.size for width_em in text.widths_em[start:stop]]
        stretched = justify and row < len(breaks) - 1 and any(spaces)
        word_space = (room - shift - sum(widths)) / sum(spaces) if stretched else 0.0
        along = [0.0, *accumulate(width + word_space * space for width, space in zip(widths, spaces, strict=True))]
        inside = [(target, max(low, start) - start, min(high, stop) - start) for target, low, high in references]
        links = tuple((target, along[low], along[high] - along[low]) for target, low, high in inside if low < high)
        box = Box(look.margin_left + shift, 0, room - shift, look.line_height)
        marks.append(_Mark(box, text.line(start, stop), look, word_space, links))
    return marks


def _with(slices: list[Slice], *marks: _Mark, **changes: Any) -> list[Slice]:
    """The slices, with more marks in the first and with its fields changed."""
    return [slices[0]._replace(content=(*marks, *slices[0].content), **changes), *slices[1:]]


class _Column:
    """Cuts pieces into slices, for a column of some width."""

    def __init__(self, labels: Labels, width: float, spacing: float = 1) -> None:
        self._labels, self._width, self._spacing = labels, width, spacing

    def text(
        self, spans: Inline | str, look: Look, indent: float = 0, justify: bool = False, keep: bool = False
    ) -> list[Slice]:
        """With `keep`, the text stays in one piece and on the page of what follows."""
        look = look.spaced(self._spacing)
        lines = [(mark,) for mark in _lines(spans, look, self._width, indent, justify)]
        return paragraph_slices(lines, look, keep, keep)

    def _start(self, block: PrintedHeading | Formula | Figure | PrintedTable) -> _Mark:
        return _Mark(Box(0, 0, 0, 0), anchor=block.id)

    def _room(self, slot: Slot) -> _Mark:
        return _Mark(Box(0, 0, self._width, slot.height), slot=slot.index)

    def slices(self, pieces: list[ProsePiece]) -> list[Slice]:
        found: list[Slice] = []
        for piece in pieces:
            if found and isinstance(piece, Slot) and isinstance(piece.block, Formula):
                found[-1] = found[-1]._replace(keep_next=not isinstance(pieces[0], TableEnd) or len(found) > 1)
            found += self._piece(piece, opens_page=not found)
        return found

    def _piece(self, piece: ProsePiece, opens_page: bool) -> list[Slice]:
        match piece:
            case PrintedHeading():
                return self._heading(piece, opens_page)
            case Paragraph():
                return self.text(piece.spans, standard.TEXT, INDENT, justify=True)
            case Items():
                return list(self._items(piece))
            case TableEnd():
                note = self.text(piece.table.note, standard.NOTE) if piece.table.note else []
                *slices, last = [Slice(piece.filled, content=()), *note]
                return [*slices, last._replace(after=standard.AFTER_TABLE_PT)]
        if isinstance(block := piece.block, Formula):
            return self._formula(block, piece)
        caption = self._labels.caption(block)
        if isinstance(block, PrintedTable):
            above = self.text(caption, standard.TABLE_CAPTION, keep=True)
            return [*_with(above, self._start(block)), Slice(piece.height, content=(self._room(piece),))]
        *below, last = self.text(caption, standard.FIGURE_CAPTION, keep=True)
        picture = Slice(piece.height, True, standard.FIGURE.margin_top, content=(self._start(block), self._room(piece)))
        return [picture, *below, last._replace(keep_next=False)]

    def _heading(self, block: PrintedHeading, opens_page: bool) -> list[Slice]:
        look = standard.heading_look(block.level)
        if not block.status:
            run_on = block.level == 1 and not opens_page
            look = replace(look, margin_top=standard.RUN_ON_PT) if run_on else look
            return _with(self.text(block.title, look, INDENT, keep=True), self._start(block))
        centred = replace(look, align="center", margin_bottom=0)
        looks = (centred, replace(centred, bold=False), replace(look, align="center"))
        slices = [one for line, own in zip(block.lines, looks, strict=True) for one in self.text(line, own, keep=True)]
        return _with(slices, self._start(block))

    def _items(self, block: Items) -> Iterator[Slice]:
        for number, item in enumerate(block.items, 1):
            look = standard.TEXT if number == len(block.items) else standard.ITEM
            sign = Span(f"{number}){NBSP}" if block.numbered else f"–{NBSP}")
            yield from self.text((sign, *item), look, INDENT, justify=True)

    def _formula(self, block: Formula, slot: Slot) -> list[Slice]:
        look, room = standard.FORMULA, self._room(slot)
        marks = [self._start(block), room]
        if block.number:
            number = Styled(f"({block.number})").wrap(self._width)[0]
            marks.append(_Mark(room.box, number, replace(standard.TEXT, align="right")))
        slices = [Slice(slot.height, bool(block.where), look.margin_top, look.margin_bottom, content=tuple(marks))]
        for place, line in enumerate(block.where):
            lines = self.text(line, standard.WHERE, keep=True)
            lead = self.text(f"{self._labels.where} ", standard.TEXT)[0].content if place == 0 else ()
            slices += _with(lines, *lead)
        last = slices[-1]
        return [*slices[:-1], last._replace(keep_next=False, after=max(last.after, standard.AFTER_WHERE_PT))]

    def signature(self, post: str, name: str, look: Look) -> Slice:
        """A post, a line to sign on, and a name, which all end at one height."""
        left, middle, right = (share * self._width for share in SIGNATURE_SHARES)
        sides = {0.0: _lines(post, look, left - 5), left + middle + 5: _lines(name, look, right - 5)}
        height = max(map(len, sides.values())) * look.line_height
        marks = [
            replace(mark, box=replace(mark.box, left=x, top=height - (len(lines) - row) * look.line_height))
            for x, lines in sides.items()
            for row, mark in enumerate(lines)
        ]
        return Slice(height, before=look.margin_top, content=(*marks, _Mark(Box(left, height, middle, 0), rule=True)))


class CanvasEngine:
    def __init__(self, frame: str) -> None:
        self.style = standard.standard_style(frame)

    def set(self, pieces: list[ProsePiece], labels: Labels, setup: PageSetup) -> list[SetPage]:
        column = _Column(labels, self.style.area(setup.landscape).width, setup.spacing)
        return self._pages(column.slices(pieces), setup)

    def _pages(self, slices: list[Slice], setup: PageSetup) -> list[SetPage]:
        area = self.style.area(setup.landscape)
        pages: list[list[_Mark]] = [[]]
        bottom = area.top
        for one, (page, top) in zip(slices, paginate(slices, area.height, area.height - setup.first_cut), strict=True):
            if page == len(pages):
                pages.append([])
            for mark in one.content:
                box = replace(mark.box, left=area.left + mark.box.left, top=area.top + top + mark.box.top)
                pages[-1].append(replace(mark, box=box))
            bottom = area.top + top + one.height + one.after
        return [
            SetPage(
                partial(_draw, marks),
                bottom,
                {mark.slot: mark.box for mark in marks if mark.slot is not None},
                {mark.anchor: mark.box.top for mark in marks if mark.anchor},
                [
                    (target, replace(mark.box, left=mark.box.left + along, width=width))
                    for mark in marks
                    for target, along, width in mark.links
                ],
            )
            for marks in pages
        ]

    def cover(self, cover: Cover, labels: Labels, scale: float, spare: float) -> list[SetPage]:
        def scaled(look: Look) -> Look:
            margins = {"margin_top": look.margin_top * scale, "margin_bottom": look.margin_bottom * scale}
            return replace(look, size=look.size * scale, **margins)  # type: ignore[arg-type]

        column = _Column(labels, width := self.style.portrait.width)
        slices, approval, title, date = (
            [one for line in group for one in column.text(line.printed, scaled(standard.COVER[line.kind]))]
            for group in cover_groups(cover, labels)
        )
        if cover.logo:
            logo = read_logo(cover.logo)
            across, down = (mm * MM for mm in logo.size_mm)
            mark = _Mark(Box((width - across) / 2, 0, across, down), logo=logo)
            slices.insert(0, Slice(down, after=standard.TEXT.size, content=(mark,)))
        signatures = [column.signature(post, name, scaled(standard.SIGNATURE)) for post, name in cover.signatures]
        for share, group in zip(GAP_SHARES, (approval, title, signatures, date), strict=True):
            slices += [Slice(share * spare, content=()), *group]
        return self._pages(slices, PageSetup(False))

    def paint(self, pages: list[Any]) -> bytes:
        """Nothing: the prose is drawn with the tables' pen, and so shares their fonts."""
        return b""


def _draw(marks: list[_Mark], pen: Pen) -> None:
    for mark in marks:
        box = mark.box
        if mark.line is not None:
            pen.write([mark.line], box, mark.look, word_space=mark.word_space)
        elif mark.rule:
            pen.rules([(box.left, box.top, box.right, box.top)], 0.5, BLACK)
        elif mark.logo:
            picture = ImageReader(io.BytesIO(mark.logo.content))
            pen.canvas.drawImage(picture, box.left, pen.page_height - box.bottom, box.width, box.height, "auto")
