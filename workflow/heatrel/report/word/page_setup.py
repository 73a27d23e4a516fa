"""The size and margins of Word's pages, and which blocks stand on landscape ones. Tables are fitted as in the PDF."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby
from typing import Literal, NamedTuple

from heatrel.report.document import Block, Document, PrintedHeading, PrintedTable
from heatrel.report.layout.arranging import FEWEST_LINES, fitted, rough_height
from heatrel.report.layout.standard import MARGINS_MM, standard_style
from heatrel.report.layout.style import Style
from heatrel.report.layout.table_fit import Fit
from heatrel.report.word.ooxml import paragraph, twips

PageKind = Literal["cover", "portrait", "landscape", "first"]
"""The first page is the one after the title page. It has the large title block."""
PAGE_KINDS: tuple[PageKind, ...] = ("cover", "portrait", "landscape", "first")


class PageFrame(NamedTuple):
    """The ids of a page's header and footer, and the margins in twips that a firm's own ones need."""

    header: str
    footer: str
    margins: dict[str, int]


Frames = dict[PageKind, PageFrame]

_HEADER_FOOTER_MM = {"gost": (5, 4.5), "plain": (11, 9)}
"""From the top of the page to the header, and from its bottom to the footer."""
_SLACK_PT = 1.0
"""Added at each side of a cell: columns are measured in STIX, and Times New Roman is now and then wider."""


@dataclass(frozen=True)
class Placed:
    """A block and its page. `fit` is set for a table."""

    block: Block
    landscape: bool
    opens_part: bool
    fit: Fit | None
    front: bool = False
    keep_next: bool = False
    """It stays on the page of the next block, which would otherwise be nearly empty."""
    last_rows: int = 0
    """For the same reason, so many of a table's last rows or of a list's last items stay together."""


def sheet_mm(landscape: bool) -> tuple[int, int]:
    return (297, 210) if landscape else (210, 297)


def section(document: Document, frames: Frames, sheet: PageKind, first: bool = False) -> str:
    """The properties of a section, which to Word is a series of like pages. The `first` has the large stamp."""
    landscape = sheet == "landscape"
    width, height = map(twips, sheet_mm(landscape))
    standard = map(twips, (*MARGINS_MM[document.frame, landscape], *_HEADER_FOOTER_MM[document.frame]))
    sides = dict(zip(("top", "right", "bottom", "left", "header", "footer"), standard, strict=True))
    margins = " ".join(f'w:{side}="{size}"' for side, size in (sides | frames[sheet].margins).items())
    numbers = f'<w:pgNumType w:start="{document.first_page}"/>' * (sheet == "cover" and document.first_page > 1)
    kinds: dict[str, PageKind] = {"default": sheet, "first": "first"} if first else {"default": sheet}
    parts = "".join(
        f'<w:{part}Reference w:type="{use}" r:id="{frames[kind][place]}"/>'
        for place, part in enumerate(("header", "footer"))
        for use, kind in kinds.items()
    )
    return (
        f'<w:sectPr>{parts}<w:type w:val="nextPage"/>'
        f'<w:pgSz w:w="{width}" w:h="{height}" w:orient="{"landscape" if landscape else "portrait"}"/>'
        f'<w:pgMar {margins} w:gutter="0"/>{numbers}{"<w:titlePg/>" * first}</w:sectPr>'
    )


def section_break(document: Document, frames: Frames, sheet: PageKind, first: bool = False) -> str:
    """The paragraph that ends such a section."""
    return paragraph("Spacer", "", section(document, frames, sheet, first))


def placed_blocks(document: Document) -> list[Placed]:
    """Every block of the volume, in order."""
    style, placed = _fitting_style(document.frame), []
    for part in document.parts:
        fits, turned = fitted(part.blocks, style)
        own = [Placed(block, turned[i], i == 0, fits.get(i), part.front) for i, block in enumerate(part.blocks)]
        for _, run in groupby(own, key=lambda one: one.landscape):
            placed += _with_tail_kept(list(run), style)
    return placed


def _with_tail_kept(run: list[Placed], style: Style) -> list[Placed]:
    """Tie the last lines of a run of pages together, so that wherever Word breaks it the last page has them all."""
    wanted = float(FEWEST_LINES)
    for index in reversed(range(len(run))):
        block = run[index].block
        run[index] = replace(run[index], keep_next=index + 1 < len(run), last_rows=round(wanted))
        wanted -= (
            len(block.rows) + 3
            if isinstance(block, PrintedTable)
            else rough_height(block, style) / style.text.line_height
        )
        if wanted <= 0 and not isinstance(block, PrintedHeading):
            break
    return run


@cache
def _fitting_style(frame: str) -> Style:
    style = standard_style(frame)
    return replace(style, cell=replace(style.cell, padding_x=style.cell.padding_x + _SLACK_PT))
