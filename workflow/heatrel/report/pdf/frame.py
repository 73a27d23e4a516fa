"""What stands around the text: the ГОСТ frame and stamps, or a running title, and the page number."""

from dataclasses import replace
from itertools import accumulate

from heatrel.report.document import Cover, Document, Labels
from heatrel.report.layout.fonts import advances
from heatrel.report.layout.lines import Styled
from heatrel.report.layout.style import MM, Box, Look, Style, page_size
from heatrel.report.pdf.pen import BASELINE_EM, Pen, ink

# The dimensions are those of form 2a of ГОСТ 2.104, in millimetres.
BINDING_MM, EDGE_MM = 20, 5
BLOCK_COLUMNS_MM = (7, 10, 23, 15, 10, 110, 10)
BLOCK_ROW_MM = 5
SHEET_LABEL_MM = 7
SIDE_CELLS_MM = (25, 35, 25, 25, 35)
SIDE_LABEL_MM, SIDE_BLANK_MM = 5, 7

CODE_SCALE, FOLIO_SCALE = 1.5, 1.25


def running_title(cover: Cover) -> str:
    """The title page's three lines as one. The place is not declined, so it is a sentence of its own."""
    return ". ".join(words.removesuffix(".") for words in (cover.scheme, cover.place, cover.volume) if words)


def draw_frame(pen: Pen, document: Document, style: Style, landscape: bool, title_page: bool) -> None:
    """All that is the same on every page of one kind."""
    look, cover = style.frame, document.cover
    if document.frame == "gost":
        border = _border(landscape)
        pen.rules(_sides(border), look.rule_width, look.rule_colour)
        _draw_side_stamp(pen, border, document.labels, look)
        if not title_page:
            _draw_title_block(pen, border, document, look)
    elif not title_page:
        area = style.area(landscape)
        box = Box(area.left, area.top - 12 * MM, area.width, 8 * MM)
        _write_within(pen, running_title(cover), box, look)
        pen.rules([(box.left, box.bottom, box.right, box.bottom)], look.rule_width / 3, look.rule_colour)


def folio(pen: Pen, number: int, document: Document, style: Style, landscape: bool) -> str:
    """The operators that print a page's number."""
    if document.frame == "gost":
        border = _border(landscape)
        width, height = BLOCK_COLUMNS_MM[-1] * MM, (3 * BLOCK_ROW_MM - SHEET_LABEL_MM) * MM
        box = Box(border.right - width, border.bottom - height, width, height)
    else:
        area = style.area(landscape)
        box = Box(area.left, area.bottom + 3 * MM, area.width, 6 * MM)
    width_em = advances("regular").width_em(str(number))
    size = min(style.frame.size * FOLIO_SCALE, (box.width - MM) / width_em)
    x = box.left + (box.width - width_em * size) / 2
    y = page_size(landscape)[1] - box.top - box.height / 2 - BASELINE_EM * size
    encoder = pen.encoder("regular")
    shown = f"{encoder.select(size)} {x:.2f} {y:.2f} Td {encoder.show(str(number), size)}"
    return f"BT {ink(style.frame.colour)} {shown} ET"


def _border(landscape: bool) -> Box:
    width, height = page_size(landscape)
    return Box(BINDING_MM * MM, EDGE_MM * MM, width - (BINDING_MM + EDGE_MM) * MM, height - 2 * EDGE_MM * MM)


def _sides(box: Box) -> list[tuple[float, float, float, float]]:
    across = [(box.left, y, box.right, y) for y in (box.top, box.bottom)]
    return across + [(x, box.top, x, box.bottom) for x in (box.left, box.right)]


def _write_within(pen: Pen, words: str, box: Box, look: Look) -> None:
    """Centred in a box, wrapped, and in smaller type if that is what it takes."""
    text = Styled(words, look.bold, look.italic)
    while True:
        room_em = (box.width - 0.6 * MM) / look.size
        if text.count_lines(room_em) * look.line_height <= box.height:
            break
        look = replace(look, size=look.size * 0.95)
    pen.write(text.wrap(room_em), box, look, "center")


def _draw_title_block(pen: Pen, border: Box, document: Document, look: Look) -> None:
    row, labels = BLOCK_ROW_MM * MM, document.labels
    widths = [mm * MM for mm in BLOCK_COLUMNS_MM]
    edges = list(accumulate(widths, initial=border.right - sum(widths)))
    top, bottom = border.bottom - 3 * row, border.bottom
    sheet = Box(edges[6], top, widths[6], SHEET_LABEL_MM * MM)
    heavy = [(x, top, x, bottom) for x in edges[:-1]]
    heavy += [(edges[0], top, edges[7], top), (edges[0], bottom - row, edges[5], bottom - row)]
    pen.rules([*heavy, (sheet.left, sheet.bottom, sheet.right, sheet.bottom)], look.rule_width, look.rule_colour)
    pen.rules([(edges[0], top + row, edges[5], top + row)], look.rule_width / 3, look.rule_colour)
    for words, left, width in zip(labels.title_block, edges, widths, strict=False):
        _write_within(pen, words, Box(left, bottom - row, width, row), look)
    box = Box(edges[5] + MM, top + MM / 2, widths[5] - 2 * MM, 3 * row - MM)
    if document.cover.code:
        _write_within(pen, document.cover.code, box, replace(look, size=look.size * CODE_SCALE))
    else:
        _write_within(pen, running_title(document.cover), box, look)
    _write_within(pen, labels.sheet, sheet, look)


def _draw_side_stamp(pen: Pen, border: Box, labels: Labels, look: Look) -> None:
    left = border.left - (SIDE_LABEL_MM + SIDE_BLANK_MM) * MM
    levels = [border.bottom - mm * MM for mm in accumulate(SIDE_CELLS_MM, initial=0)]
    rules = [(left, y, border.left, y) for y in levels]
    rules += [(x, levels[0], x, levels[-1]) for x in (left, left + SIDE_LABEL_MM * MM)]
    pen.rules(rules, look.rule_width, look.rule_colour)
    for words, bottom, length_mm in zip(labels.side_stamp, levels, SIDE_CELLS_MM, strict=False):
        # A quarter turn, which brings the page's top left corner to the cell's bottom left.
        pen.put([f"q 0 1 -1 0 {left + pen.page_height:.2f} {pen.page_height - bottom:.2f} cm"])
        _write_within(pen, words, Box(0, 0, length_mm * MM, SIDE_LABEL_MM * MM), look)
        pen.put(["Q"])
