"""The chapters: each block of the volume in Word's styles."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path

from heatrel.report.document import (
    Block,
    Document,
    Figure,
    Formula,
    Items,
    Paragraph,
    PrintedHeading,
    PrintedTable,
    plain,
)
from heatrel.report.document.drawings import WIDTH_MM, Picture
from heatrel.report.figures import picture_file
from heatrel.report.layout.standard import RUN_ON_PT, text_area
from heatrel.report.layout.style import MM
from heatrel.report.word import ooxml
from heatrel.report.word.contents import BODY_BOOKMARK
from heatrel.report.word.cross_references import References
from heatrel.report.word.equations import equation
from heatrel.report.word.ooxml import (
    KEEP_LINES,
    KEEP_NEXT,
    NO_PAGE_BREAK,
    PAGE_BREAK,
    TAB,
    in_list,
    paragraph,
    run,
    twips,
)
from heatrel.report.word.package import WordFile
from heatrel.report.word.page_setup import Frames, PageKind, Placed, section, section_break
from heatrel.report.word.styles import FIRST_NUMBERED_LIST, INDENT_MM, STYLES, indent
from heatrel.report.word.tables import grid

GAP_PT = 8
"""Between a table or the explanation of a formula, and the text that follows."""
NUMBER_MM = 20
FORMULA_PT, TALL_FORMULA_PT, TALLEST_FORMULA_PT = 32, 50, 64
"""A formula of one line, one with a fraction or a sum, and one with both, with the space around them."""
CAPTION_ROOM_MM = 22


def figure_scale(figure: Figure, frame: str, landscape: bool) -> float:
    """Under 1 if the figure and its caption would be taller than the page."""
    return min(1.0, (text_area(frame, landscape).height / MM - CAPTION_ROOM_MM) / figure.drawing.height_mm)


def add_figures(file: WordFile, document: Document, blocks: Sequence[Placed], folder: Path) -> dict[str, str]:
    """Store each figure's picture. Return the runs that show them, by the figures' ids."""
    drawn = {}
    for placed in blocks:
        if isinstance(figure := placed.block, Figure):
            scale = figure_scale(figure, document.frame, placed.landscape)
            width_mm = figure.drawing.width_mm if isinstance(figure.drawing, Picture) else WIDTH_MM
            size_mm = (width_mm * scale, figure.drawing.height_mm * scale)
            content = picture_file(figure.drawing, folder).read_bytes()
            drawn[figure.id] = file.picture(content, size_mm, document.labels.caption(figure))
    return drawn


def needs_gap(before: Block | None, block: Block) -> bool:
    """Whether text follows something that leaves no space after itself."""
    tight = (isinstance(before, PrintedTable) and not before.note) or (isinstance(before, Formula) and before.where)
    return bool(tight) and isinstance(block, Paragraph | Items)


def gap_above(before: Block | None, block: Block) -> float:
    """The space, beyond its style's own, above a block that does not start a page."""
    return RUN_ON_PT if isinstance(block, PrintedHeading) and block.level == 1 else GAP_PT * needs_gap(before, block)


def formula_height_pt(formula: Formula) -> int:
    """The row that holds a formula is at least this tall, which is more than most need: so its height is known."""
    fractions, sums = "frac" in formula.latex, r"\sum" in formula.latex or r"\prod" in formula.latex
    return (FORMULA_PT, TALL_FORMULA_PT, TALLEST_FORMULA_PT)[fractions + sums]


def is_item_kept(placed: Placed, place: int) -> bool:
    """Whether an item of a list, or a line that explains a formula, stays on the page of what follows it."""
    block = placed.block
    lines = block.items if isinstance(block, Items) else block.where if isinstance(block, Formula) else ()
    return placed.keep_next if place == len(lines) - 1 else 0 < len(lines) - 1 - place < placed.last_rows


def leads_in(block: Paragraph) -> bool:
    """Whether a paragraph must stay with the list or the formula that it introduces."""
    return plain(block.spans).endswith(":")


class Body:
    """Writes the blocks in order. `drawn` has the run that shows each figure, by the figure's id."""

    def __init__(
        self, document: Document, references: References, frames: Frames, drawn: Mapping[str, str], file: WordFile
    ) -> None:
        self._comments = [(block_id, file.comment(text)) for block_id, text in document.remarks]
        self._document, self._references = document, references
        self._frames, self._drawn = frames, drawn
        self._lists = count(FIRST_NUMBERED_LIST)
        self._landscape: bool | None = None
        self._first_section = True

    def write(self, blocks: Sequence[Placed], contents: Callable[[str], Iterable[str]]) -> Iterator[str]:
        """All that follows the title page. `contents` writes the lists, given a property for their first paragraph."""
        front = [placed for placed in blocks if placed.front]
        yield from self._blocks(front)
        yield from contents((yield from self._new_page(False)))
        yield f'<w:bookmarkStart w:id="0" w:name="{BODY_BOOKMARK}"/>'
        yield from self._blocks(blocks[len(front) :])
        yield paragraph("Spacer", '<w:bookmarkEnd w:id="0"/>') + section(self._document, self._frames, *self._section())

    def _section(self) -> tuple[PageKind, bool]:
        return "landscape" if self._landscape else "portrait", self._first_section

    def _new_page(self, landscape: bool) -> Generator[str, None, str]:
        """Start a section if the page turns. Otherwise return the property with which a paragraph breaks the page."""
        turns, opening = self._landscape not in (None, landscape), PAGE_BREAK * (self._landscape == landscape)
        if turns:
            yield section_break(self._document, self._frames, *self._section())
            self._first_section = False
        self._landscape = landscape
        return opening

    def _blocks(self, blocks: Sequence[Placed]) -> Iterator[str]:
        before = None
        for placed in blocks:
            block, opening = placed.block, ""
            starts_page = placed.opens_part or placed.landscape != self._landscape
            if starts_page:
                opening = yield from self._new_page(placed.landscape)
            elif gap_pt := gap_above(before, block):
                opening = ooxml.space_before(gap_pt)
            # Word would join two tables that touch, and a formula stands in a table.
            if isinstance(block, Formula) and (opening or isinstance(before, PrintedTable | Formula)):
                yield paragraph("Spacer", "", opening)
            pieces = self._block(placed, opening, starts_page)
            yield ooxml.commented(next(pieces, ""), [number for name, number in self._comments if name == block.id])
            yield from pieces
            before = block

    def _block(self, placed: Placed, opening: str, starts_page: bool) -> Iterator[str]:
        """`opening` is a property for the block's first paragraph."""
        inline, kept = self._references.inline, (KEEP_NEXT, KEEP_LINES)
        match block := placed.block:
            case PrintedHeading():
                look: tuple[str, ...] = ()
                if block.id not in self._references.counted_headings:
                    look = (
                        (in_list(0), indent(0), '<w:jc w:val="center"/>')
                        if block.status
                        else (in_list(0), indent(INDENT_MM))
                    )
                if block.level == 1:
                    look, opening = (*look, NO_PAGE_BREAK * (not starts_page)), "" if starts_page else opening
                yield paragraph(f"Heading{block.level}", self._references.heading(block), *look, opening)
            case Paragraph():
                yield paragraph("BodyText", inline(block.spans), opening, *kept * (leads_in(block) or placed.keep_next))
            case Items():
                style, numbers = ("ListNumber", in_list(next(self._lists))) if block.numbered else ("ListBullet", "")
                for place, item in enumerate(block.items):
                    keep = kept * is_item_kept(placed, place)
                    yield paragraph(style, inline(item), numbers, opening * (place == 0), *keep)
            case Formula():
                yield self._formula(block, placed)
            case Figure():
                yield self._figure(block, placed, opening)
            case PrintedTable():
                yield from self._table(block, placed, opening)

    def _formula(self, block: Formula, placed: Placed) -> str:
        """In a table without rules: in one paragraph with its number, Word would set it small."""
        widths = twips(text_area(self._document.frame, placed.landscape).width / MM - NUMBER_MM), twips(NUMBER_MM)
        keep = KEEP_NEXT * (bool(block.where) or placed.keep_next)
        number = self._references.number(block)
        number = run("(") + number + run(")") if block.number else number
        cells = ooxml.cell(widths[0], paragraph("Formula", equation(block), keep))
        cells += ooxml.cell(widths[1], paragraph("Formula", number, keep, '<w:jc w:val="right"/>'))
        height = f'<w:trHeight w:val="{formula_height_pt(block) * ooxml.TWIPS_PER_PT}" w:hRule="atLeast"/>'
        written = ooxml.table_start("Layout", widths) + ooxml.row(cells, height) + "</w:tbl>"
        lead, hanging = run(self._document.labels.where) + TAB, f'<w:ind w:hanging="{twips(STYLES["Where"].left_mm)}"/>'
        for place, line in enumerate(block.where):
            first, kept = place == 0, (KEEP_NEXT, KEEP_LINES) * is_item_kept(placed, place)
            written += paragraph("Where", lead * first + self._references.inline(line), hanging * first, *kept)
        return written

    def _figure(self, block: Figure, placed: Placed, opening: str) -> str:
        caption = paragraph("Caption", self._references.caption(block), KEEP_NEXT * placed.keep_next)
        return paragraph("Figure", self._drawn[block.id], opening) + caption

    def _table(self, block: PrintedTable, placed: Placed, opening: str) -> Iterator[str]:
        fit = placed.fit
        assert fit
        yield paragraph("TableCaption", self._references.caption(block), opening)
        for place, band in enumerate(fit.bands):
            if place:
                number = ooxml.field(rf"REF {self._references.bookmark(block.id, 'Ref')} \h", run(block.number))
                yield paragraph("TableCaption", run(f"{self._document.labels.continued} ") + number)
            yield from grid(block, band, fit.size, self._references, placed.last_rows, placed.keep_next)
        if block.note:
            yield paragraph("Note", self._references.inline(block.note), *(KEEP_NEXT, KEEP_LINES) * placed.keep_next)
