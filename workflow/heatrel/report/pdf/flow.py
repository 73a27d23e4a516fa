"""Laying out one part.

An engine sets the prose as far as the next table, and says where that table begins. The table is drawn from
there, over as many pages as it needs, and the prose goes on from where it ends.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from typing import Any

from heatrel.report.document import Block, Document, Figure, Formula, Labels, Part, PrintedTable
from heatrel.report.document.drawings import WIDTH_MM
from heatrel.report.layout.arranging import FEWEST_LINES, SPACINGS, fitted, overtakers
from heatrel.report.layout.cover import SCALES
from heatrel.report.layout.frame import large_block_cut
from heatrel.report.layout.line_breaks import Styled, lines_in
from heatrel.report.layout.style import MM, Box
from heatrel.report.layout.table_fit import Fit
from heatrel.report.pdf.cache import Laid, Page, Renderer, is_under_large_block
from heatrel.report.pdf.canvas_engine import CanvasEngine
from heatrel.report.pdf.mathtext import Outline, draw_formula, typeset
from heatrel.report.pdf.pango import stylesheets
from heatrel.report.pdf.pen import Pen
from heatrel.report.pdf.prose_engine import PageSetup, ProseEngine, ProsePiece, SetPage, Slot, TableEnd
from heatrel.report.pdf.table_pages import FEWEST_ROWS, MeasuredBand

FIGURE_GAP_SHARE = 0.2
"""A figure that would leave more of a page than this empty lets the table after it go first."""
FORMULA_NUMBER_EM = 4


@dataclass
class _Planned:
    """A page that is laid out but not yet drawn. Its layers are calls that draw with a pen, or WeasyPrint's pages."""

    page: Page
    layers: list[Any] = field(default_factory=list)


def _engine(document: Document) -> ProseEngine:
    if not (sheets := stylesheets(document.stylesheet)):
        return CanvasEngine(document.frame)
    from heatrel.report.pdf.pango_engine import pango_engine

    return pango_engine(sheets, document.frame)


def lay_out(document: Document, part: Part | None) -> Laid:
    """The pages of a part. `None` stands for the title page."""
    engine, pen, prose = _engine(document), Pen(), []
    pages = list(_planned(document, part, engine) if part else _title_page(document, engine))
    for planned in pages:
        for is_drawn, layers in groupby(planned.layers, key=callable):
            if is_drawn:
                planned.page.layers.append(("drawn", pen.begin(planned.page.landscape)))
            for layer in layers:
                if is_drawn:
                    layer(pen)
                else:
                    prose.append(layer)
                    planned.page.layers.append(("prose", len(prose)))
    pdfs: dict[Renderer, bytes] = {"prose": engine.paint(prose), "drawn": pen.finish()}
    return Laid(pages=[planned.page for planned in pages], style=engine.style, pdfs=pdfs)


def _title_page(document: Document, engine: ProseEngine) -> list[_Planned]:
    """One page, in smaller type if the names are long; more only if the smallest type does not hold them."""
    for scale in SCALES:
        pages = engine.cover(document.cover, document.labels, scale, 0)
        spare = engine.style.portrait.bottom - pages[-1].bottom - 1
        if len(pages) == 1 and spare > 15 * MM:
            pages = engine.cover(document.cover, document.labels, scale, spare)
            break
    return [_Planned(Page(False), [page.content]) for page in pages]


def _planned(document: Document, part: Part, engine: ProseEngine) -> Iterator[_Planned]:
    """A part's pages. Each stretch of upright or turned ones is set again if it would end on a nearly empty page."""
    blocks, style = part.blocks, engine.style
    fits, turned = fitted(blocks, style)
    outlines = {
        i: typeset(block, style.formula, style.area(turned[i]).width - 2 * FORMULA_NUMBER_EM * style.formula.size)
        for i, block in enumerate(blocks)
        if isinstance(block, Formula)
    }
    for landscape, places in groupby(range(len(blocks)), key=turned.__getitem__):
        indexes, tried = list(places), []
        first = indexes[0] == 0 and is_under_large_block(document, part)
        cut = large_block_cut(document, style.area(landscape), landscape) if first else 0.0
        for spacing in SPACINGS:
            run = _Run(engine, document.labels, PageSetup(landscape, spacing, cut), fits, outlines)
            run.fill(blocks, indexes, turned)
            tried.append(run)
            if len(run.planned) == 1 or run.last_filled >= FEWEST_LINES * style.text.line_height:
                break
        else:
            run = max(tried, key=lambda run: run.last_filled)
        yield from run.planned


class _Run:
    """Consecutive blocks on pages that are all upright or all turned, at one line spacing."""

    def __init__(
        self, engine: ProseEngine, labels: Labels, setup: PageSetup, fits: dict[int, Fit], outlines: dict[int, Outline]
    ) -> None:
        self._engine, self._labels, self._setup, self._fits, self._outlines = engine, labels, setup, fits, outlines
        self._style = replace(engine.style, cell=engine.style.cell.spaced(setup.spacing))
        self._area = self._style.area(setup.landscape)
        self._waiting: list[ProsePiece] = []
        """Prose that is not yet set. It starts a page, unless it opens with the end of a table."""
        self.planned: list[_Planned] = []
        self.last_filled = 0.0
        """The height of what stands on the last page."""

    def fill(self, blocks: Sequence[Block], indexes: list[int], turned: list[bool]) -> None:
        for index in self._order(blocks, indexes, turned):
            match block := blocks[index]:
                case Formula():
                    height = max(self._outlines[index].height, self._style.formula.line_height)
                    self._waiting.append(Slot(block, index, height))
                case Figure():
                    self._waiting.append(Slot(block, index, self._figure_heights(block)[0]))
                case PrintedTable():
                    self._add_table(block, index, is_last=index == indexes[-1])
                case _:
                    self._waiting.append(block)
        last = self._waiting[-1]
        if isinstance(last, TableEnd) and not last.table.note:
            self.last_filled = last.filled
        else:
            self.last_filled = self._flush().bottom - self._area.top

    def _order(self, blocks: Sequence[Block], indexes: list[int], turned: list[bool]) -> Iterator[int]:
        """The blocks' indexes in the order of printing."""
        ahead = range(0)
        for index in indexes:
            if index in ahead:
                continue
            block, ahead = blocks[index], overtakers(blocks, turned, index, self._style)
            if not (ahead and isinstance(block, Figure) and self._leaves_a_gap(block)):
                ahead = range(0)
            yield from (*ahead, index)

    def _bottom(self, page_count: int) -> float:
        """Where the text must end on the last of so many pages."""
        return self._area.bottom - (self._setup.first_cut if page_count == 1 else 0)

    def _set_waiting(self) -> tuple[list[SetPage], bool]:
        """The waiting prose as pages, and whether the first of them lies on the last planned page."""
        resumed = bool(self._waiting) and isinstance(self._waiting[0], TableEnd)
        setup = self._setup if len(self.planned) == resumed else replace(self._setup, first_cut=0)
        return self._engine.set(self._waiting, self._labels, setup), resumed

    def _leaves_a_gap(self, figure: Figure) -> bool:
        pages, resumed = self._set_waiting()
        room = self._bottom(len(self.planned) + len(pages) - resumed) - pages[-1].bottom
        return self._area.height * FIGURE_GAP_SHARE < room < sum(self._figure_heights(figure))

    def _figure_heights(self, figure: Figure) -> tuple[float, float]:
        """Of the drawing, shrunk if the page cannot hold it, and roughly of its caption and margins."""
        text, area = self._style.text, self._area
        caption_lines = Styled(self._labels.caption(figure)).count_lines(area.width / text.size)
        caption = (caption_lines + 1) * text.line_height * max(self._setup.spacing, 1)
        tallest = max(area.height - caption, area.height / 2)
        natural = figure.drawing.height_mm * min(MM, area.width / WIDTH_MM)
        return min(natural * min(self._setup.spacing, 1), tallest), caption

    def _add_table(self, table: PrintedTable, index: int, is_last: bool) -> None:
        fit, note = self._fits[index], self._note_height(table)
        bands = [MeasuredBand(table, band, fit.size, self._style, self._area) for band in fit.bands]
        self._waiting.append(Slot(table, index, bands[0].least_room(note)))
        top = self._flush().slots[index].top
        for band in bands:
            if band is not bands[0]:
                room = self._bottom(len(self.planned)) - top - 3 * self._style.continued.line_height
                top = self._continue(table, top if band.least_room(note) <= room else None)
            closing = band is bands[-1]
            top = self._draw_rows(band, top, note * closing, FEWEST_LINES if closing and is_last else FEWEST_ROWS)
        self._waiting.append(TableEnd(table, top - self._area.top))

    def _note_height(self, table: PrintedTable) -> float:
        look = self._style.note.spaced(max(self._setup.spacing, 1))
        lines = Styled(table.note, look.bold, look.italic).count_lines(0.95 * self._area.width / look.size)
        return min(look.margin_top + lines * look.line_height + 1, self._area.height / 4) if table.note else 0

    def _draw_rows(self, band: MeasuredBand, top: float, reserve: float, last_rows: int) -> float:
        """Draw a band from `top` of the last page on, and say where it ends."""
        start = 0
        while True:
            stop = band.stop_within(start, self._bottom(len(self.planned)) - top, reserve, last_rows)
            self.planned[-1].layers.append(partial(band.draw, start=start, stop=stop, top=top))
            if stop == len(band.strips):
                return top + band.height(start, stop)
            start, top = stop, self._continue(band.table, None)

    def _continue(self, table: PrintedTable, below: float | None) -> float:
        """Write that the table goes on, below some height or on a new page, and say where it does."""
        look, area = self._style.continued, self._area
        if below is None:
            self.planned.append(_Planned(Page(self._setup.landscape)))
        top = area.top if below is None else below + look.line_height
        lines = lines_in(f"{self._labels.continued} {table.number}", look, area.width)
        box = Box(area.left, top, area.width, len(lines) * look.line_height)
        self.planned[-1].layers.append(partial(Pen.write, lines=lines, box=box, look=look))
        return box.bottom + look.margin_bottom

    def _flush(self) -> SetPage:
        """Set the waiting prose, and give its last page."""
        pages, resumed = self._set_waiting()
        slots = {piece.index: piece.block for piece in self._waiting if isinstance(piece, Slot)}
        for number, page in enumerate(pages):
            if number or not resumed:
                self.planned.append(_Planned(Page(self._setup.landscape)))
            self._take(page, slots)
        self._waiting = []
        return pages[-1]

    def _take(self, prose: SetPage, slots: dict[int, Formula | Figure | PrintedTable]) -> None:
        """Put a page of prose on the last planned page, and fill its slots."""
        planned = self.planned[-1]
        planned.layers.append(prose.content)
        planned.page.links += prose.links
        planned.page.anchors |= prose.anchors
        for index, box in prose.slots.items():
            if isinstance(block := slots[index], Figure):
                width = box.height * WIDTH_MM / block.drawing.height_mm
                planned.page.figures.append((index, replace(box, left=box.left + (box.width - width) / 2, width=width)))
            elif isinstance(block, Formula):
                look = self._style.formula
                planned.layers.append(partial(draw_formula, outline=self._outlines[index], box=box, look=look))
