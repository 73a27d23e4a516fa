"""Sheets and margins, and which way each block's page is turned. Tables are fitted just as in the PDF."""

from dataclasses import dataclass, fields
from functools import cache
from typing import Literal

from heatrel.report.document import Block, Document, Table
from heatrel.report.layout.arranging import landscape_blocks
from heatrel.report.layout.style import MM, Box, Look, Style
from heatrel.report.layout.table_fit import Fit, fit_table
from heatrel.report.word.ooxml import paragraph, twips
from heatrel.report.word.styles import CELL_PADDING_PT, RULE_PT, STYLES, TABLE_SIZES_PT

PageKind = Literal["cover", "portrait", "landscape"]
PAGE_KINDS: tuple[PageKind, ...] = ("cover", "portrait", "landscape")
_MARGINS_MM = {
    ("gost", False): (13, 10, 25, 25),
    ("gost", True): (11, 10, 24, 25),
    ("plain", False): (22, 10, 20, 25),
    ("plain", True): (22, 15, 17, 20),
}
"""Top, right, bottom and left, by frame and by whether the page is turned."""
_HEADER_FOOTER_MM = {"gost": (5, 4.5), "plain": (11, 9)}
"""From the top of the sheet to the header, and from its bottom to the footer."""
_SLACK_PT = 0.4
"""Added at each side of a cell: columns are measured in STIX, and Times New Roman is now and then wider."""


@dataclass(frozen=True)
class Placed:
    """A block and its page. `fit` is set for a table."""

    block: Block
    landscape: bool
    opens_part: bool
    fit: Fit | None


def sheet_mm(landscape: bool) -> tuple[int, int]:
    return (297, 210) if landscape else (210, 297)


def text_area(frame: str, landscape: bool) -> Box:
    """The part of a page inside its margins, in points."""
    top, right, bottom, left = _MARGINS_MM[frame, landscape]
    width, height = sheet_mm(landscape)
    return Box(left * MM, top * MM, (width - left - right) * MM, (height - top - bottom) * MM)


def section(document: Document, sheet: PageKind) -> str:
    """The properties of a run of like pages."""
    landscape = sheet == "landscape"
    width, height = map(twips, sheet_mm(landscape))
    top, right, bottom, left = map(twips, _MARGINS_MM[document.frame, landscape])
    header, footer = map(twips, _HEADER_FOOTER_MM[document.frame])
    parts = "".join(
        f'<w:{part}Reference w:type="default" r:id="{frame_part(part, sheet)}"/>' for part in ("header", "footer")
    )
    return (
        f'<w:sectPr>{parts}<w:type w:val="nextPage"/>'
        f'<w:pgSz w:w="{width}" w:h="{height}" w:orient="{"landscape" if landscape else "portrait"}"/>'
        f'<w:pgMar w:top="{top}" w:right="{right}" w:bottom="{bottom}" w:left="{left}" w:header="{header}"'
        f' w:footer="{footer}" w:gutter="0"/></w:sectPr>'
    )


def frame_part(part: str, sheet: PageKind) -> str:
    """The name of a sheet's header or footer in the package."""
    return f"{part}{PAGE_KINDS.index(sheet) + 1}"


def section_break(document: Document, sheet: PageKind) -> str:
    """The paragraph that ends a run of such pages."""
    return paragraph("Spacer", "", section(document, sheet))


def placed_blocks(document: Document) -> list[Placed]:
    """Every block of the volume, in order."""
    style, placed = _measures(document.frame), []
    for part in document.parts:
        fits = [fit_table(block, style) if isinstance(block, Table) else None for block in part.blocks]
        wide = {index for index, fit in enumerate(fits) if fit and fit.landscape}
        turned = landscape_blocks(part.blocks, wide, style)
        for index, (block, fit, landscape) in enumerate(zip(part.blocks, fits, turned, strict=True)):
            if isinstance(block, Table) and landscape and index not in wide:
                fit = fit_table(block, style, turned=True)
            placed.append(Placed(block, landscape, index == 0, fit))
    return placed


@cache
def _measures(frame: str) -> Style:
    """Word's styles in the terms of the PDF's table fitting."""
    cell = f"Cell{TABLE_SIZES_PT[0]}"
    looks = {field.name: _look("BodyText") for field in fields(Style) if field.type is Look}
    looks |= {
        "cell": _look(cell),
        "head": _look(cell),
        "total": _look(cell, True),
        "failing": _look(cell, True),
    }
    return Style(text_area(frame, False), text_area(frame, True), **looks)


def _look(style_id: str, bold: bool = False) -> Look:
    style, black = STYLES[style_id], (0.0, 0.0, 0.0)
    return Look(
        size=style.size_pt,
        leading=style.leading,
        bold=bold,
        italic=False,
        uppercase=False,
        align="center",
        colour=black,
        background=None,
        rule_width=RULE_PT,
        rule_colour=black,
        padding_x=CELL_PADDING_PT[0] + _SLACK_PT,
        padding_y=CELL_PADDING_PT[1],
        margin_left=0,
        margin_top=style.before_pt,
        margin_bottom=style.after_pt,
    )
