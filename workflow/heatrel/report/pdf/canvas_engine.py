"""Prose set on the canvas in the standard look."""

from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import Any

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
from heatrel.report.layout.cover import GAP_SHARES, SIGNATURE_SHARES, CoverLine, cover_groups
from heatrel.report.layout.fonts import printable
from heatrel.report.layout.line_breaks import Styled
from heatrel.report.layout.paging import Slice, paginate, paragraph_slices
from heatrel.report.layout.pictures import read_logo
from heatrel.report.layout.style import MM, Box, Look
from heatrel.report.pdf.pages import PageSetup, ProsePiece, SetPage, Slot, TableEnd
from heatrel.report.pdf.pen import Pen
from heatrel.report.russian import NBSP

INDENT = standard.INDENT_MM * MM
Mark = tuple[Box, Any]
"""A place, from the top left corner of its slice, and what is there: a slot, a reference, an id, or a call to draw."""


def _lines(text: Inline | str, look: Look, width: float, indent: float = 0, justify: bool = False) -> list[list[Mark]]:
    """For each line, its writing and its references."""
    spans = (Span(text),) if isinstance(text, str) else text
    styled, room = Styled(spans, look.bold, look.italic), width - look.margin_left
    edges = list(accumulate((len(printable(span.text)) for span in spans), initial=0))
    breaks, lines = styled.breaks(room / look.size, indent / look.size), []
    for row, (start, stop) in enumerate(breaks):
        shift = indent * (row == 0)
        box = Box(look.margin_left + shift, 0, room - shift, look.line_height)
        spaces = [letter in (" ", NBSP) for letter in styled.text[start:stop]]
        widths = [width_em * look.size for width_em in styled.widths_em[start:stop]]
        stretched = justify and row < len(breaks) - 1 and any(spaces)
        word_space = (box.width - sum(widths)) / sum(spaces) if stretched else 0.0
        along = [0.0, *accumulate(width + word_space * space for width, space in zip(widths, spaces, strict=True))]
        write = partial(Pen.write, lines=[styled.line(start, stop)], look=look, word_space=word_space)
        marks: list[Mark] = [(box, write)]
        for place, span in enumerate(spans):
            low, high = max(edges[place], start) - start, min(edges[place + 1], stop) - start
            if span.target and low < high:
                marks.append((Box(box.left + along[low], 0, along[high] - along[low], box.height), span))
        lines.append(marks)
    return lines


class _Column:
    """Cuts what is added to it into slices, whose content is a list of marks."""

    def __init__(self, labels: Labels, area: Box, setup: PageSetup) -> None:
        self._labels, self._area, self._setup = labels, area, setup
        self.slices: list[Slice] = []

    def text(self, text: Inline | str, look: Look, indent: float = 0, keep: bool = False) -> None:
        """With `keep`, it stays in one piece and on the page of what follows. Other indented text is justified."""
        look = look.spaced(self._setup.spacing)
        lines = _lines(text, look, self._area.width, indent, justify=indent > 0 and not keep)
        self.slices += paragraph_slices(lines, look, keep, keep)

    def room(self, height: float, *marks: Mark, **options: Any) -> None:
        self.slices.append(Slice(height, content=list(marks), **options))

    def change_last(self, **changes: Any) -> None:
        self.slices[-1] = self.slices[-1]._replace(**changes)

    def add(self, piece: ProsePiece) -> None:
        start = len(self.slices)
        match piece:
            case PrintedHeading():
                self._heading(piece)
            case Paragraph():
                self.text(piece.spans, standard.TEXT, INDENT)
            case Items():
                for place, item in enumerate(piece.items):
                    look = standard.TEXT if place == len(piece.items) - 1 else standard.ITEM
                    self.text((Span(standard.item_sign(piece, place)), *item), look, INDENT)
            case TableEnd():
                self.room(piece.filled)
                if piece.table.note:
                    self.text(piece.table.note, standard.NOTE)
                self.change_last(after=standard.AFTER_TABLE_PT)
            case Slot():
                self._slot(piece)
        if isinstance(piece, PrintedHeading | Slot):
            self.slices[start].content.append((Box(0, 0, 0, 0), (piece.block if isinstance(piece, Slot) else piece).id))

    def _heading(self, block: PrintedHeading) -> None:
        look = standard.heading_look(block.level)
        if block.status:
            upper = replace(look, align="center", margin_bottom=0)
            looks = (upper, replace(upper, bold=False), replace(look, align="center"))
            for line, own in zip(block.lines, looks, strict=True):
                self.text(line, own, keep=True)
        else:
            run_on = block.level == 1 and self.slices
            self.text(block.title, replace(look, margin_top=standard.RUN_ON_PT) if run_on else look, INDENT, keep=True)

    def _slot(self, slot: Slot) -> None:
        box = Box(0, 0, self._area.width, slot.height)
        match block := slot.block:
            case PrintedTable():
                self.text(self._labels.caption(block), standard.TABLE_CAPTION, keep=True)
                self.room(slot.height, (box, slot))
            case Figure():
                self.room(slot.height, (box, slot), keep_next=True, before=standard.FIGURE.margin_top)
                self.text(self._labels.caption(block), standard.FIGURE_CAPTION, keep=True)
                self.change_last(keep_next=False)
            case Formula():
                self._formula(block, box, slot)

    def _formula(self, block: Formula, box: Box, slot: Slot) -> None:
        if self.slices and self.slices[-1].content:  # it stays with the words before it, but not with a table
            self.change_last(keep_next=True)
        look, text = standard.FORMULA, standard.TEXT.spaced(self._setup.spacing)
        self.room(box.height, (box, slot), keep_next=True, before=look.margin_top, after=look.margin_bottom)
        if block.number:
            number = Styled(f"({block.number})").wrap(box.width)
            self.slices[-1].content.append((box, partial(Pen.write, lines=number, look=text, align="right")))
        first = len(self.slices)
        for line in block.where:
            self.text(line, standard.WHERE, keep=True)
        if block.where:
            self.slices[first].content[:0] = _lines(f"{self._labels.where} ", text, box.width)[0]
        self.change_last(keep_next=False, after=max(self.slices[-1].after, standard.AFTER_WHERE_PT))

    def signature(self, post: str, name: str, look: Look) -> None:
        """A post, a line to sign on, and a name, which all end at one height."""
        left, middle, right = (share * self._area.width for share in SIGNATURE_SHARES)
        sides = {0.0: _lines(post, look, left - 5), left + middle + 5: _lines(name, look, right - 5)}
        height = max(map(len, sides.values())) * look.line_height
        marks = (
            (box.moved(x, height - (len(lines) - row) * look.line_height), write)
            for x, lines in sides.items()
            for row, [(box, write)] in enumerate(lines)
        )
        self.room(height, *marks, (Box(left, height, middle, 0), Pen.underline), before=look.margin_top)

    def pages(self) -> list[SetPage]:
        area, landscape = self._area, self._setup.landscape
        pages = [SetPage(landscape, bottom=area.top)]
        places = paginate(self.slices, area.height, area.height - self._setup.first_cut)
        for one, (number, top) in zip(self.slices, places, strict=True):
            if number == len(pages):
                pages.append(SetPage(landscape))
            page = pages[-1]
            page.bottom = area.top + top + one.height + one.after
            for box, what in one.content:
                box = box.moved(area.left, area.top + top)
                match what:
                    case Slot():
                        page.slots[what.number] = box
                    case Span():
                        page.links.append((what.target, box))
                    case str():
                        page.anchors[what] = box.top
                    case _:
                        page.content.append(partial(what, box=box))
        return pages


class CanvasEngine:
    def __init__(self, frame: str) -> None:
        self.style = standard.standard_style(frame)

    def set(self, pieces: list[ProsePiece], labels: Labels, setup: PageSetup) -> list[SetPage]:
        column = _Column(labels, self.style.area(setup.landscape), setup)
        for piece in pieces:
            column.add(piece)
        return column.pages()

    def cover(self, cover: Cover, labels: Labels, scale: float, spare: float) -> list[SetPage]:
        def scaled(look: Look) -> Look:
            return replace(
                look,
                size=look.size * scale,
                margin_top=look.margin_top * scale,
                margin_bottom=look.margin_bottom * scale,
            )

        column = _Column(labels, area := self.style.portrait, PageSetup(False))
        if cover.logo:
            content, _, size_mm = read_logo(cover.logo)
            across, down = (mm * MM for mm in size_mm)
            logo = Box((area.width - across) / 2, 0, across, down), partial(Pen.picture, content=content)
            column.room(down, logo, after=standard.TEXT.size)
        firms, approval, title, date = cover_groups(cover, labels)
        for share, group in zip((0, *GAP_SHARES), (firms, approval, title, cover.signatures, date), strict=True):
            if share:
                column.room(share * spare)
            for line in group:
                if isinstance(line, CoverLine):
                    column.text(line.printed, scaled(standard.COVER[line.kind]))
                else:
                    column.signature(line[0], line[1], scaled(standard.SIGNATURE))
        return column.pages()

    def paint(self, pages: list[Any]) -> bytes:
        """Nothing: the prose is drawn with the tables' pen, and so shares their fonts."""
        return b""
