"""The ГОСТ frame and its stamps, as cells that each writer draws. Dimensions are in millimetres.

The title blocks are forms 5 and 6 of ГОСТ Р 21.101. With five names over the columns of changes, in place of six,
they have the columns of forms 2 and 2а of ГОСТ 2.104.
"""

from itertools import accumulate, chain, pairwise, repeat, zip_longest
from typing import Literal, NamedTuple

from heatrel.report.document import Cover, Document, Labels, Part
from heatrel.report.layout.style import MM, Align, Box, page_size

BINDING_MM, EDGE_MM = 20, 5
BLOCK_WIDTH_MM, ROW_MM, SHEET_LABEL_MM = 185, 5, 7
CHANGE_COLUMNS_MM = {6: (10, 10, 10, 10, 15, 10), 5: (7, 10, 23, 15, 10)}
SIDE_LABEL_MM, SIDE_BLANK_MM = 5, 7
SIDE_CELLS_MM = (25, 35, 25, 25, 35)
CODE_SCALE, FOLIO_SCALE = 1.5, 1.25
CLEARANCE_MM = 5
"""Between the text and the large title block."""


class StampCell(NamedTuple):
    """Measured from the block's top left corner. `scale` multiplies the frame's type size."""

    left: int
    top: int
    width: int
    height: int
    text: str = ""
    scale: float = 1
    align: Align = "center"
    field: Literal["", "page", "pages"] = ""
    """The cell holds this page's number, or the number of pages."""


def running_title(cover: Cover) -> str:
    """The title page's three lines as one. The place is not declined, so it is a sentence of its own."""
    return ". ".join(words.removesuffix(".") for words in (cover.scheme, cover.place, cover.volume) if words)


def block_height_mm(large: bool) -> int:
    return (8 if large else 3) * ROW_MM


def is_under_large_block(document: Document, part: Part) -> bool:
    """Whether the part begins on the page after the title page. With no front part, the contents do."""
    return part.front and part is document.parts[0]


def large_block_cut(document: Document, area: Box, landscape: bool = False) -> float:
    """By how many points the text is shorter on the page after the title page, which has the large title block."""
    lowest = page_size(landscape)[1] - (EDGE_MM + block_height_mm(True) + CLEARANCE_MM) * MM
    return max(0.0, area.bottom - lowest) if document.frame == "gost" else 0.0


def side_stamp(labels: Labels) -> list[tuple[str, int]]:
    """The words and the length of each cell in the binding margin, from the bottom up."""
    return list(zip(labels.side_stamp, SIDE_CELLS_MM, strict=False))


def title_block(document: Document, large: bool) -> list[StampCell]:
    labels, cover = document.labels, document.cover
    columns = CHANGE_COLUMNS_MM[6 if len(labels.title_block) > 5 else 5]
    edges = list(accumulate(columns, initial=0))
    cells = [
        StampCell(left, row * ROW_MM, right - left, ROW_MM, name if row == 2 else "")
        for row in range(3)
        for (left, right), name in zip(pairwise(edges), chain(labels.title_block, repeat("")), strict=False)
    ]
    if not large:
        return [
            *cells,
            StampCell(65, 0, 110, 15, cover.code, CODE_SCALE),
            StampCell(175, 0, 10, SHEET_LABEL_MM, labels.sheet),
            StampCell(175, SHEET_LABEL_MM, 10, 15 - SHEET_LABEL_MM, scale=FOLIO_SCALE, field="page"),
        ]
    # The form keeps a spare row between those who made the document and those who pass it.
    staff = list(zip_longest(labels.roles[:4], cover.staff[:4], fillvalue="")) + [("", "")] * 4
    for row, (role, name) in enumerate([*staff[:2], ("", ""), *staff[2:4]], 3):
        for (left, right), text in zip(pairwise([0, edges[2], 40, 55, 65]), (role, name, "", ""), strict=True):
            cells.append(StampCell(left, row * ROW_MM, right - left, ROW_MM, text, align="left"))
    return [
        *cells,
        StampCell(65, 0, 120, 15, cover.code, CODE_SCALE),
        StampCell(65, 15, 70, 25, running_title(cover), 1.1),
        StampCell(135, 15, 15, 5, labels.stage),
        StampCell(150, 15, 15, 5, labels.sheet),
        StampCell(165, 15, 20, 5, labels.sheets),
        StampCell(135, 20, 15, 5, cover.stage),
        StampCell(150, 20, 15, 5, field="page"),
        StampCell(165, 20, 20, 5, field="pages"),
        StampCell(135, 25, 50, 15, cover.contractor, 1.1),
    ]
