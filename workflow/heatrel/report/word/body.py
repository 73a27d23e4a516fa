"""The chapters: each block of the volume in Word's styles. Tables are fitted, and pages turned, as in the PDF."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, groupby
from pathlib import Path

from heatrel.report.document import (
    Block,
    Document,
    Figure,
    Formula,
    Inline,
    Items,
    Paragraph,
    Part,
    PrintedHeading,
    PrintedTable,
    Span,
    plain,
)
from heatrel.report.document.drawings import WIDTH_MM, Picture
from heatrel.report.figures import picture_file
from heatrel.report.layout.arranging import FEWEST_LINES, fitted, rough_height
from heatrel.report.layout.paging import Slice
from heatrel.report.layout.standard import INDENT_MM, RUN_ON_PT, WHERE_MM, item_sign, standard_style
from heatrel.report.layout.style import MM
from heatrel.report.layout.table_fit import Fit
from heatrel.report.word import ooxml
from heatrel.report.word.cross_references import References
from heatrel.report.word.equations import equation
from heatrel.report.word.ooxml import KEEP_NEXT, NO_PAGE_BREAK, TAB, in_list, paragraph, run, twips
from heatrel.report.word.package import WordFile
from heatrel.report.word.paging import Galley
from heatrel.report.word.styles import FIRST_NUMBERED_LIST, STYLES, indent
from heatrel.report.word.tables import add_band

GAP_PT = 8
"""Between a table or the explanation of a formula, and the text that follows."""
NUMBER_MM = 20
FORMULA_PT = (32, 50, 64)
"""A formula of one line, one with a fraction or a sum, and one with both. Most need less, so the height is known."""
CAPTION_ROOM_MM = 22
_SLACK_PT = 1.0
"""Added at each side of a cell: columns are measured in STIX, and Times New Roman is now and then wider."""


def _kept(lines: Sequence[Inline], keep: bool, tail: int) -> Iterator[tuple[Inline, bool]]:
    """The items of a list or of an explanation, each with whether it stays on the page of what follows it."""
    return (
        (line, left < tail if left else keep) for left, line in zip(reversed(range(len(lines))), lines, strict=True)
    )


class Body:
    """Writes parts, one after another, as `galleys`. `figures` is the folder of drawn figures."""

    def __init__(self, document: Document, references: References, file: WordFile, figures: Path) -> None:
        self._document, self._references, self._file, self._figures = document, references, file, figures
        self._comments = [(block_id, file.comment(text)) for block_id, text in document.remarks]
        self._lists = count(FIRST_NUMBERED_LIST)
        style = standard_style(document.frame)
        self._style = replace(style, cell=replace(style.cell, padding_x=style.cell.padding_x + _SLACK_PT))
        self.galleys: list[Galley] = []

    def add(self, part: Part) -> None:
        fits, turned = fitted(part.blocks, self._style)
        for landscape, places in groupby(range(len(turned)), key=turned.__getitem__):
            self.galleys.append(out := Galley(self._document.frame, landscape, self.galleys))
            indexes, before = list(places), None
            tails = self._tails(part.blocks, indexes)
            for index in indexes:
                block = part.blocks[index]
                # Word would join two tables that touch, and a formula stands in a table.
                if isinstance(block, Formula) and (out.page_break or isinstance(before, PrintedTable | Formula)):
                    out.add([paragraph("Spacer", "", out.page_break)])
                out.anchors[block.id], start = len(out.slices), len(out.xml)
                keep = index in tails and index != indexes[-1]
                self._block(out, block, before, fits.get(index), keep, tails.get(index, 0))
                if comments := [number for name, number in self._comments if name == block.id]:
                    out.xml[start] = [ooxml.commented("".join(out.xml[start]), comments)]
                before = block

    def _tails(self, blocks: Sequence[Block], indexes: list[int]) -> dict[int, int]:
        """The blocks that end a galley, each with how many of its last rows or items are tied to that end.

        So wherever Word breaks the pages, the last one is not nearly empty.
        """
        tails, wanted, line = {}, float(FEWEST_LINES), self._style.text.line_height
        for index in reversed(indexes):
            block, tails[index] = blocks[index], round(wanted)
            wanted -= (
                len(block.rows) + 3 if isinstance(block, PrintedTable) else rough_height(block, self._style) / line
            )
            if wanted <= 0 and not isinstance(block, PrintedHeading):
                break
        return tails

    def _block(self, out: Galley, block: Block, before: Block | None, fit: Fit | None, keep: bool, tail: int) -> None:
        """With `keep`, the block stays on the page of the next one."""
        tight = (isinstance(before, PrintedTable) and not before.note) or (isinstance(before, Formula) and before.where)
        inline, gap = self._references.inline, GAP_PT if tight else 0
        match block:
            case PrintedHeading():
                self._heading(out, block, starts_page=before is None)
            case Paragraph():
                leads_in = plain(block.spans).endswith(":")
                out.write("BodyText", inline(block.spans), [block.spans], keep=keep or leads_in, gap=gap)
            case Items():
                style, numbers = ("ListNumber", in_list(next(self._lists))) if block.numbered else ("ListBullet", "")
                for place, (item, kept) in enumerate(_kept(block.items, keep, tail)):
                    text = (Span(item_sign(block, place)), *item)
                    out.write(style, inline(item), [text], numbers, keep=kept, gap=gap * (place == 0))
            case Formula():
                self._formula(out, block, keep, tail)
            case Figure():
                self._figure(out, block, keep)
            case PrintedTable():
                assert fit
                self._table(out, block, fit, keep, tail)

    def _heading(self, out: Galley, block: PrintedHeading, starts_page: bool) -> None:
        look = [in_list(0), indent(0), '<w:jc w:val="center"/>'] if block.status else [in_list(0), indent(INDENT_MM)]
        if block.id in self._references.counted_headings:
            look = []
        if block.level == 1:  # its style breaks the page
            out.page_break = "" if starts_page else NO_PAGE_BREAK
        gap = RUN_ON_PT * (block.level == 1 and not starts_page)
        out.write(f"Heading{block.level}", self._references.heading(block), block.lines, *look, gap=gap)

    def _formula(self, out: Galley, block: Formula, keep: bool, tail: int) -> None:
        """In a table without rules: in one paragraph with its number, Word would set it small."""
        widths, tied = (twips(out.area.width / MM - NUMBER_MM), twips(NUMBER_MM)), bool(block.where) or keep
        number = self._references.number(block)
        number = run("(") + number + run(")") if block.number else number
        cells = ooxml.cell(widths[0], paragraph("Formula", equation(block), KEEP_NEXT * tied))
        cells += ooxml.cell(widths[1], paragraph("Formula", number, KEEP_NEXT * tied, '<w:jc w:val="right"/>'))
        height_pt = FORMULA_PT[("frac" in block.latex) + (r"\sum" in block.latex or r"\prod" in block.latex)]
        row = ooxml.row(cells, f'<w:trHeight w:val="{height_pt * ooxml.TWIPS_PER_PT}" w:hRule="atLeast"/>')
        out.add([ooxml.table_start("Layout", widths), row, "</w:tbl>"], [Slice(height_pt, tied)])
        lead, hanging = run(self._document.labels.where) + TAB, f'<w:ind w:hanging="{twips(WHERE_MM)}"/>'
        for line, kept in _kept(block.where, keep, tail):
            out.write("Where", lead + self._references.inline(line), [line], hanging, keep=kept)
            lead = hanging = ""

    def _figure(self, out: Galley, block: Figure, keep: bool) -> None:
        """Smaller, if the figure and its caption would be taller than the page."""
        drawing, caption = block.drawing, self._document.labels.caption(block)
        scale = min(1.0, (out.area.height / MM - CAPTION_ROOM_MM) / drawing.height_mm)
        size_mm = ((drawing.width_mm if isinstance(drawing, Picture) else WIDTH_MM) * scale, drawing.height_mm * scale)
        shown = self._file.picture(picture_file(drawing, self._figures).read_bytes(), size_mm, caption)
        room = Slice(size_mm[1] * MM, True, STYLES["Figure"].margin_top)
        out.add([paragraph("Figure", shown, out.page_break)], [room])
        out.write("Caption", self._references.caption(block), [caption], keep=keep)

    def _table(self, out: Galley, block: PrintedTable, fit: Fit, keep: bool, tail: int) -> None:
        labels, references = self._document.labels, self._references
        out.write("TableCaption", references.caption(block), [labels.caption(block)])
        for place, band in enumerate(fit.bands):
            if place:
                number = ooxml.field(rf"REF {references.bookmark(block.id, 'Ref')} \h", run(block.number))
                out.write("TableCaption", run(f"{labels.continued} ") + number, [labels.continued])
            add_band(out, block, band, fit.size, references, keep, tail)
        if block.note:
            out.write("Note", references.inline(block.note), [block.note], keep=keep)
