"""Laying out one part.

An engine sets the prose as far as the next table, and says where that table begins. The table is drawn from
there, over as many pages as it needs, and the prose goes on from where it ends.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

from heatrel.report.document import Block, Document, Figure, Formula, Labels, Part, PrintedTable
from heatrel.report.document.drawings import WIDTH_MM
from heatrel.report.layout.arranging import FEWEST_LINES, SPACINGS, fitted, rough_height
from heatrel.report.layout.cover import SCALES
from heatrel.report.layout.frame import is_under_large_block, large_block_cut
from heatrel.report.layout.line_breaks import Styled, lines_in
from heatrel.report.layout.style import MM, Box
from heatrel.report.layout.table_fit import Fit
from heatrel.report.pdf.canvas_engine import CanvasEngine
from heatrel.report.pdf.mathtext import typeset
from heatrel.report.pdf.pages import Laid, PageSetup, ProseEngine, ProsePiece, SetPage, Slot, TableEnd
from heatrel.report.pdf.pango import stylesheets
from heatrel.report.pdf.pen import Pen
from heatrel.report.pdf.table_pages import FEWEST_ROWS, MeasuredBand

FIGURE_GAP_SHARE = 0.2
"""A figure that would leave more of a page than this empty lets the table after it go first."""


def lay_out(document: Document, part: Part | None) -> Laid:
    """The pages of a part. `None` stands for the title page."""
    engine: ProseEngine = CanvasEngine(document.frame)
    if sheets := stylesheets(document.stylesheet):
        from heatrel.report.pdf.pango_engine import pango_engine

        engine = pango_engine(sheets, document.frame)
    return painted(list(_pages(document, part, engine)) if part else _title_page(document, engine), engine)


def painted(pages: list[SetPage], engine: ProseEngine) -> Laid:
    """Draw what was laid out, into the layers of two PDF files."""
    pen, prose = Pen(), []
    for page in pages:
        for is_drawn, content in groupby(page.content, key=callable):
            if is_drawn:
                page.layers.append(("drawn", pen.begin(page.landscape)))
            for one in content:
                if is_drawn:
                    one(pen)
                else:
                    prose.append(one)
                    page.layers.append(("prose", len(prose)))
    return Laid(pages=[*pages], style=engine.style, pdfs={"prose": engine.paint(prose), "drawn": pen.finish()})


def _title_page(document: Document, engine: ProseEngine) -> list[SetPage]:
    """One page, in smaller type if the names are long; more only if the smallest type does not hold them."""
    for scale in SCALES:
        pages = engine.cover(document.cover, document.labels, scale, 0)
        spare = engine.style.portrait.bottom - pages[-1].bottom - 1
        if len(pages) == 1 and spare > 15 * MM:
            return engine.cover(document.cover, document.labels, scale, spare)
    return pages


def _pages(document: Document, part: Part, engine: ProseEngine) -> Iterator[SetPage]:
    """A part's pages. Each stretch of upright or turned ones is set again if it would end on a nearly empty page."""
    style = engine.style
    fits, turned = fitted(part.blocks, style)
    for landscape, places in groupby(range(len(turned)), key=turned.__getitem__):
        indexes, area, tried = list(places), style.area(landscape), []
        cut = large_block_cut(document, area, landscape) * (indexes[0] == 0 and is_under_large_block(document, part))
        for spacing in SPACINGS:
            pages = _Flow(engine, document.labels, PageSetup(landscape, spacing, cut)).fill(part.blocks, indexes, fits)
            tried.append(pages)
            if len(pages) == 1 or pages[-1].bottom - area.top >= FEWEST_LINES * style.text.line_height:
                break
        else:
            pages = max(tried, key=lambda pages: pages[-1].bottom)
        yield from pages


class _Flow:
    """Consecutive blocks on pages that are all upright or all turned, at one line spacing."""

    def __init__(self, engine: ProseEngine, labels: Labels, setup: PageSetup) -> None:
        self._engine, self._labels, self._setup = engine, labels, setup
        self._style = replace(engine.style, cell=engine.style.cell.spaced(setup.spacing))
        self._area = self._style.area(setup.landscape)
        self._waiting: list[ProsePiece] = []
        """Prose that is not yet set. It starts the first page, or else opens with the end of a table."""
        self._pages: list[SetPage] = []

    def fill(self, blocks: Sequence[Block], indexes: list[int], fits: dict[int, Fit]) -> list[SetPage]:
        queue = indexes.copy()
        while queue:
            match block := blocks[index := queue.pop(0)]:
                case Figure() if queue[:1] == [index + 1] and self._lets_ahead(block, blocks[index + 1]):
                    queue.insert(1, index)
                case Figure():
                    self._waiting.append(Slot(block, index, self._figure_heights(block)[0]))
                case Formula():
                    self._waiting.append(Slot(block, index, typeset(block, self._style.formula, self._area.width)[0]))
                case PrintedTable():
                    self._add_table(block, index, fits[index], is_last=index == indexes[-1])
                case _:
                    self._waiting.append(block)
        if not isinstance(last := self._waiting[-1], TableEnd) or last.table.note:
            self._flush()
        return self._pages

    def _room(self, top: float, page_count: int = 0) -> float:
        """The height that is free below `top`, on the last page so far or on the last of so many."""
        return self._area.bottom - self._setup.first_cut * ((page_count or len(self._pages)) == 1) - top

    def _set_waiting(self) -> list[SetPage]:
        """The waiting prose as pages. The first of them is the last page so far, if there is any."""
        setup = self._setup._replace(first_cut=0) if self._pages[1:] else self._setup
        return self._engine.set(self._waiting, self._labels, setup)

    def _lets_ahead(self, figure: Figure, following: Block) -> bool:
        """Whether a short table is to fill the gap that a figure leaves. Text never does, as it may speak of it."""
        if not isinstance(following, PrintedTable) or rough_height(following, self._style) >= 1.2 * self._area.height:
            return False
        pages = self._set_waiting()
        room = self._room(pages[-1].bottom, len(self._pages[:-1] + pages))
        return self._area.height * FIGURE_GAP_SHARE < room < sum(self._figure_heights(figure))

    def _figure_heights(self, figure: Figure) -> tuple[float, float]:
        """Of the drawing, shrunk if the page cannot hold it, and roughly of its caption and margins."""
        text, area = self._style.text, self._area
        caption_lines = Styled(self._labels.caption(figure)).count_lines(area.width / text.size)
        caption = (caption_lines + 1) * text.line_height * max(self._setup.spacing, 1)
        tallest = max(area.height - caption, area.height / 2)
        natural = figure.drawing.height_mm * min(MM, area.width / WIDTH_MM)
        return min(natural * min(self._setup.spacing, 1), tallest), caption

    def _add_table(self, table: PrintedTable, index: int, fit: Fit, is_last: bool) -> None:
        look, area = self._style.note.spaced(max(self._setup.spacing, 1)), self._area
        lines = Styled(table.note, look.bold, look.italic).count_lines(0.95 * area.width / look.size)
        note = min(look.margin_top + lines * look.line_height + 1, area.height / 4) if table.note else 0
        bands = [MeasuredBand(table, band, fit.size, self._style, area) for band in fit.bands]
        self._waiting.append(Slot(table, index, bands[0].least_room(note)))
        self._flush()
        top = self._pages[-1].slots[index].top
        for band in bands:
            if band is not bands[0]:
                fits_below = band.least_room(note) <= self._room(top) - 3 * self._style.continued.line_height
                top = self._continue(table, top if fits_below else None)
            start, closing = 0, band is bands[-1]
            last_rows = FEWEST_LINES if closing and is_last else FEWEST_ROWS
            while True:
                stop = band.stop_within(start, self._room(top), note * closing, last_rows)
                self._pages[-1].content.append(partial(band.draw, start=start, stop=stop, top=top))
                if stop == len(band.strips):
                    break
                start, top = stop, self._continue(table, None)
            self._pages[-1].bottom = top = top + band.height(start, stop)
        self._waiting.append(TableEnd(table, top - area.top))

    def _continue(self, table: PrintedTable, below: float | None) -> float:
        """Write that the table goes on, below some height or on a new page, and say where it does."""
        look, area = self._style.continued, self._area
        if below is None:
            self._pages.append(SetPage(self._setup.landscape))
        top = area.top if below is None else below + look.line_height
        lines = lines_in(f"{self._labels.continued} {table.number}", look, area.width)
        box = Box(area.left, top, area.width, len(lines) * look.line_height)
        self._pages[-1].content.append(partial(Pen.write, lines=lines, box=box, look=look))
        return box.bottom + look.margin_bottom

    def _flush(self) -> None:
        """Set the waiting prose, and put figures and formulas into their slots."""
        pages, blocks = self._set_waiting(), {one.number: one.block for one in self._waiting if isinstance(one, Slot)}
        for page in pages:
            for index, box in page.slots.items():
                if isinstance(block := blocks[index], Figure):
                    width = box.height * WIDTH_MM / block.drawing.height_mm
                    page.figures.append((index, replace(box, left=box.left + (box.width - width) / 2, width=width)))
                elif isinstance(block, Formula):
                    page.content.append(partial(typeset(block, self._style.formula, self._area.width)[1], box=box))
        for above in self._pages[-1:]:
            first = pages[0]
            first.content[:0], first.links[:0], first.figures[:0] = above.content, above.links, above.figures
            first.anchors = above.anchors | first.anchors
        self._pages[-1:], self._waiting = pages, []
