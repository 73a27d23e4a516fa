"""The chapters: each block of the volume in Word's styles."""

from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from heatrel.report.document import Block, Document, Figure, Formula, Heading, Items, Paragraph, Table, plain
from heatrel.report.drawings import WIDTH_MM
from heatrel.report.figures import picture_file
from heatrel.report.layout.style import MM
from heatrel.report.layout.table_fit import Fit
from heatrel.report.word import ooxml
from heatrel.report.word.equations import equation
from heatrel.report.word.ooxml import KEEP_NEXT, PAGE_BREAK, TAB, in_list, paragraph, run, twips
from heatrel.report.word.package import Pictures
from heatrel.report.word.page import Placed, section, section_break, text_area
from heatrel.report.word.references import References
from heatrel.report.word.styles import FIRST_NUMBERED_LIST, INDENT_MM, STYLES, indent
from heatrel.report.word.tables import grid

GAP_PT = 8
"""Between a table or the explanation of a formula, and the text that follows."""
NUMBER_MM = 16
CAPTION_ROOM_MM = 22


def figure_scale(figure: Figure, frame: str, landscape: bool) -> float:
    """Under 1 if the figure and its caption would be taller than the page."""
    return min(1.0, (text_area(frame, landscape).height / MM - CAPTION_ROOM_MM) / figure.drawing.height_mm)


def needs_gap(before: Block | None, block: Block) -> bool:
    """Whether text follows something that leaves no space after itself."""
    tight = (isinstance(before, Table) and not before.note) or (isinstance(before, Formula) and before.where)
    return bool(tight) and isinstance(block, Paragraph | Items)


def leads_in(block: Paragraph) -> bool:
    """Whether a paragraph must stay with the list or the formula that it introduces."""
    return plain(block.spans).endswith(":")


class Body:
    def __init__(self, document: Document, references: References, pictures: Pictures, figures: Path) -> None:
        self._document, self._references = document, references
        self._pictures, self._figures = pictures, figures
        self._lists = count(FIRST_NUMBERED_LIST)

    def write(self, blocks: Sequence[Placed]) -> Iterator[str]:
        """All that follows the contents, with a new section wherever the page turns."""
        landscape, before = False, None
        for placed in blocks:
            block, opening = placed.block, ""
            if placed.landscape != landscape:
                yield section_break(self._document, "landscape" if landscape else "portrait")
            elif placed.opens_part:
                opening = PAGE_BREAK
            elif needs_gap(before, block):
                opening = ooxml.space_before(GAP_PT)
            # Word would join two tables that touch, and a formula stands in a table.
            if isinstance(block, Formula) and (opening or isinstance(before, Table | Formula)):
                yield paragraph("Spacer", "", opening)
            yield from self._block(placed, opening)
            landscape, before = placed.landscape, block
        yield paragraph("Spacer") + section(self._document, "landscape" if landscape else "portrait")

    def _block(self, placed: Placed, opening: str) -> Iterator[str]:
        """`opening` is a property for the block's first paragraph."""
        inline = self._references.inline
        match block := placed.block:
            case Heading():
                counted = block.id in self._references.counted_headings
                typed = () if counted else (in_list(0), indent(INDENT_MM))
                opening = "" if block.level == 1 else opening
                yield paragraph(f"Heading{block.level}", self._references.heading(block), *typed, opening)
            case Paragraph():
                yield paragraph("BodyText", inline(block.spans), opening, KEEP_NEXT * leads_in(block))
            case Items():
                style, numbers = ("ListNumber", in_list(next(self._lists))) if block.numbered else ("ListBullet", "")
                for place, item in enumerate(block.items):
                    yield paragraph(style, inline(item), numbers, opening * (place == 0))
            case Formula():
                yield self._formula(block, placed.landscape)
            case Figure():
                yield self._figure(block, placed.landscape, opening)
            case Table():
                assert placed.fit
                yield from self._table(block, placed.fit, opening)

    def _formula(self, block: Formula, landscape: bool) -> str:
        """In a table without rules: in one paragraph with its number, Word would set it small."""
        width = twips(text_area(self._document.frame, landscape).width / MM - NUMBER_MM)
        keep = KEEP_NEXT * bool(block.where)
        number = self._references.number(block)
        number = run("(") + number + run(")") if block.number else number
        cells = ooxml.cell(width, paragraph("Formula", equation(block), keep)) + ooxml.cell(
            twips(NUMBER_MM), paragraph("Formula", number, keep, '<w:jc w:val="right"/>')
        )
        written = ooxml.table_start("Layout", (width, twips(NUMBER_MM))) + ooxml.row(cells) + "</w:tbl>"
        lead, hanging = (
            run(self._document.labels.where) + TAB,
            f'<w:ind w:hanging="{twips(STYLES["Where"].left_mm)}"/>',
        )
        for place, line in enumerate(block.where):
            first = place == 0
            written += paragraph("Where", lead * first + self._references.inline(line), hanging * first)
        return written

    def _figure(self, block: Figure, landscape: bool, opening: str) -> str:
        scale = figure_scale(block, self._document.frame, landscape)
        picture = self._pictures.add(
            picture_file(block.drawing, self._figures),
            (WIDTH_MM * scale, block.drawing.height_mm * scale),
            self._document.labels.caption(block),
        )
        return paragraph("Figure", picture, opening) + paragraph("Caption", self._references.caption(block))

    def _table(self, block: Table, fit: Fit, opening: str) -> Iterator[str]:
        yield paragraph("TableCaption", self._references.caption(block), opening)
        for place, band in enumerate(fit.bands):
            if place:
                number = ooxml.field(rf"REF {self._references.bookmark(block.id, 'Ref')} \h", run(block.number))
                yield paragraph("TableCaption", run(f"{self._document.labels.continued} ") + number)
            yield from grid(block, band, fit.size, self._references)
        if block.note:
            yield paragraph("Note", self._references.inline(block.note))
