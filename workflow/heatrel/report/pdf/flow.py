"""Laying out one part.

WeasyPrint flows the prose as far as the next table, and says where that table begins. The table is drawn from
there, over as many pages as it needs, and the prose goes on from where it ends.
"""

from collections.abc import Iterator, Sequence

from heatrel.report.document import Block, Document, Figure, Formula, Heading, Items, Paragraph, Part, Table
from heatrel.report.drawings import WIDTH_MM
from heatrel.report.layout.arranging import landscape_blocks, overtakers
from heatrel.report.layout.lines import Styled
from heatrel.report.layout.style import MM, Box
from heatrel.report.layout.table_fit import Fit, fit_table
from heatrel.report.pdf import html
from heatrel.report.pdf.cache import Entry, Laid, Page, stylesheets
from heatrel.report.pdf.cover import cover_pages
from heatrel.report.pdf.formulas import Outline, draw_formula, typeset
from heatrel.report.pdf.grid import Grid
from heatrel.report.pdf.pen import Pen
from heatrel.report.pdf.probe import read_style
from heatrel.report.pdf.prose import ProsePage, typesetter_for

FIGURE_GAP_SHARE = 0.2
"""A figure that would leave more of a page than this empty lets the next table go first."""
FORMULA_NUMBER_EM = 4


class Flow:
    """The sheets of one part, as they are filled."""

    def __init__(self, document: Document) -> None:
        self._document, self._labels = document, document.labels
        self._typesetter = typesetter_for(stylesheets(document))
        self._style = read_style(self._typesetter, document.frame)
        self._pen = Pen()
        self._sheets: list[Page] = []
        self._prose: list[ProsePage] = []
        self._landscape = False
        self._resumed = ""
        """The HTML that stands for the filled part of the last sheet; empty if a new sheet is to begin."""
        self._waiting: list[str] = []
        self._slots: dict[int, Outline | Figure] = {}

    @property
    def _area(self) -> Box:
        return self._style.area(self._landscape)

    def save(self, entry: Entry) -> None:
        prose = self._typesetter.paint(self._prose)
        entry.save(Laid(self._sheets, self._style), {"prose": prose, "drawn": self._pen.finish()})

    def add_cover(self) -> None:
        for page in cover_pages(self._document, self._typesetter, self._area):
            self._sheets.append(Page(False))
            self._take(page)

    def add_part(self, part: Part) -> None:
        blocks = part.blocks
        fits = {i: fit_table(block, self._style) for i, block in enumerate(blocks) if isinstance(block, Table)}
        turned = landscape_blocks(blocks, {i for i, fit in fits.items() if fit.landscape}, self._style)
        for index in self._order(blocks, turned):
            block = blocks[index]
            match block:
                case Heading():
                    self._waiting.append(html.heading(block))
                case Paragraph():
                    self._waiting.append(f"<p>{html.inline(block.spans)}</p>")
                case Items():
                    self._waiting.append(html.items(block))
                case Formula():
                    self._add_formula(block, index)
                case Figure():
                    self._add_figure(block, index)
                case Table():
                    self._add_table(block, index, fits[index])
        self._flush()

    def _order(self, blocks: Sequence[Block], turned: list[bool]) -> Iterator[int]:
        """The blocks' indices in the order of printing. The page is turned as each needs."""
        index = 0
        while index < len(blocks):
            if turned[index] != self._landscape:
                self._flush()
                self._landscape, self._resumed = turned[index], ""
            block, ahead = blocks[index], overtakers(blocks, turned, index, self._style)
            if ahead and isinstance(block, Figure) and self._leaves_a_gap(block):
                yield from ahead
                yield index
                index = ahead.stop
            else:
                yield index
                index += 1

    def _leaves_a_gap(self, figure: Figure) -> bool:
        source_text = "".join([self._resumed, *self._waiting, html.slot("here", 0)])
        page = self._typesetter.lay_out(source_text, self._document.frame, self._landscape)[-1]
        room = self._area.bottom - page.places[html.slot_id("here")].top
        return self._area.height * FIGURE_GAP_SHARE < room < sum(self._figure_heights(figure))

    def _add_formula(self, formula: Formula, index: int) -> None:
        look = self._style.formula
        outline = typeset(formula, look, self._area.width - 2 * FORMULA_NUMBER_EM * look.size)
        self._slots[index] = outline
        self._waiting.append(html.formula(formula, index, max(outline.height, look.line_height), self._labels))

    def _figure_heights(self, figure: Figure) -> tuple[float, float]:
        """Of the drawing, shrunk if the page cannot hold it, and roughly of its caption and margins."""
        text, area = self._style.text, self._area
        caption_lines = Styled(self._labels.caption(figure)).count_lines(area.width / text.size)
        caption = (caption_lines + 1) * text.line_height
        tallest = max(area.height - caption, area.height / 2)
        return min(figure.drawing.height_mm * min(MM, area.width / WIDTH_MM), tallest), caption

    def _add_figure(self, figure: Figure, index: int) -> None:
        self._slots[index] = figure
        self._waiting.append(html.figure(figure, index, self._figure_heights(figure)[0], self._labels))

    def _add_table(self, table: Table, index: int, fit: Fit) -> None:
        if fit.landscape != self._landscape:
            fit = fit_table(table, self._style, turned=True)
        area, note = self._area, self._note_height(table)
        grids = [Grid(table, band, fit.size, self._style, area) for band in fit.bands]
        self._waiting.append(html.table_start(table, index, grids[0].least_room(note), self._labels))
        top = self._flush()[html.slot_id(index)].top
        self._sheets[-1].layers.append(("drawn", self._pen.begin(self._landscape)))
        for grid in grids:
            if grid is not grids[0]:
                room = area.bottom - top - 3 * self._style.continued.line_height
                top = self._continue(table, top if grid.least_room(note) <= room else None)
            top = self._draw_rows(grid, top, note if grid is grids[-1] else 0)
        self._resumed = html.table_end(table, top - area.top)
        if table.note:
            self._waiting.append("")

    def _note_height(self, table: Table) -> float:
        look = self._style.note
        lines = Styled(table.note, look.bold, look.italic).count_lines(0.95 * self._area.width / look.size)
        return min(look.margin_top + lines * look.line_height + 1, self._area.height / 4) if table.note else 0

    def _draw_rows(self, grid: Grid, top: float, reserve: float) -> float:
        """Draw a band from `top` of the last sheet on, and say where it ends."""
        start = 0
        while True:
            stop = grid.stop_within(start, self._area.bottom - top, reserve)
            grid.draw(self._pen, start, stop, top)
            if stop == len(grid.strips):
                return top + grid.height(start, stop)
            start, top = stop, self._continue(grid.table, None)

    def _continue(self, table: Table, below: float | None) -> float:
        """Write that the table goes on, below some height or on a new sheet, and say where it does."""
        look, area = self._style.continued, self._area
        if below is None:
            self._sheets.append(Page(self._landscape, [("drawn", self._pen.begin(self._landscape))]))
        top = area.top if below is None else below + look.line_height
        words = f"{self._labels.continued} {table.number}"
        lines = Styled(words.upper() if look.uppercase else words, look.bold, look.italic).wrap(area.width / look.size)
        box = Box(area.left, top, area.width, len(lines) * look.line_height)
        self._pen.write(lines, box, look)
        return box.bottom + look.margin_bottom

    def _flush(self) -> dict[str, Box]:
        """Lay out the waiting prose, and give the places of what is on its last page."""
        if not self._waiting:
            return {}
        source_text = "".join([self._resumed, *self._waiting])
        pages = self._typesetter.lay_out(source_text, self._document.frame, self._landscape)
        for number, page in enumerate(pages):
            if number or not self._resumed:
                self._sheets.append(Page(self._landscape))
            self._take(page)
        self._resumed, self._waiting, self._slots = "", [], {}
        return pages[-1].places

    def _take(self, page: ProsePage) -> None:
        """Put a page of prose on the last sheet, and fill its slots."""
        sheet = self._sheets[-1]
        self._prose.append(page)
        sheet.layers.append(("prose", len(self._prose)))  # the file's first page is the alphabet
        sheet.links += page.links
        sheet.anchors |= html.block_tops(page.places)
        for index, content in self._slots.items():
            box = page.places.get(html.slot_id(index))
            if box and isinstance(content, Figure):
                width = box.height * WIDTH_MM / content.drawing.height_mm
                sheet.figures.append((index, Box(box.left + (box.width - width) / 2, box.top, width, box.height)))
            elif box and isinstance(content, Outline):
                sheet.layers.append(("drawn", self._pen.begin(self._landscape)))
                draw_formula(self._pen, content, box, self._style.formula)
