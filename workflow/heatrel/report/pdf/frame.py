"""What stands around the text: the ГОСТ frame and stamps, or a running title, and the page number."""

from dataclasses import replace
from itertools import accumulate

from heatrel.report.document import Document, Labels
from heatrel.report.layout import frame as form
from heatrel.report.layout.fonts import advances
from heatrel.report.layout.line_breaks import Styled
from heatrel.report.layout.style import MM, Align, Box, Look, Style, page_size
from heatrel.report.pdf.pen import BASELINE_EM, Pen, ink


def draw_frame(
    pen: Pen, document: Document, style: Style, landscape: bool, title_page: bool, page_count: int = 0
) -> None:
    """All that is the same on every page of one kind. With a `page_count`, the title block is the large one."""
    look = style.frame
    if document.frame == "gost":
        border = _border(landscape)
        pen.rules(border.sides, look.rule_width, look.rule_colour)
        _draw_side_stamp(pen, border, document.labels, look)
        if not title_page:
            _draw_title_block(pen, document, landscape, look, page_count)
    elif not title_page:
        area = style.area(landscape)
        box = Box(area.left, area.top - 12 * MM, area.width, 8 * MM)
        _write_within(pen, form.running_title(document.cover), box, look)
        pen.rules([(box.left, box.bottom, box.right, box.bottom)], look.rule_width / 3, look.rule_colour)


def folio(pen: Pen, number: int, document: Document, style: Style, landscape: bool, large: bool = False) -> str:
    """The operators that print a page's number."""
    if document.frame == "gost":
        cell = next(cell for cell in form.title_block(document, large) if cell.field == "page")
        box, scale = _cell_box(cell, landscape, large), cell.scale
    else:
        area = style.area(landscape)
        box, scale = Box(area.left, area.bottom + 3 * MM, area.width, 6 * MM), form.FOLIO_SCALE
    width_em = advances("regular").width_em(str(number))
    size = min(style.frame.size * scale, (box.width - 2 * MM) / width_em)
    x = box.left + (box.width - width_em * size) / 2
    y = page_size(landscape)[1] - box.top - box.height / 2 - BASELINE_EM * size
    encoder = pen.encoder("regular")
    shown = f"{encoder.select(size)} {x:.2f} {y:.2f} Td {encoder.show(str(number), size)}"
    return f"BT {ink(style.frame.colour)} {shown} ET"


def _border(landscape: bool) -> Box:
    width, height = page_size(landscape)
    left, edge = form.BINDING_MM * MM, form.EDGE_MM * MM
    return Box(left, edge, width - left - edge, height - 2 * edge)


def _cell_box(cell: form.StampCell, landscape: bool, large: bool) -> Box:
    border = _border(landscape)
    left, top = border.right - form.BLOCK_WIDTH_MM * MM, border.bottom - form.block_height_mm(large) * MM
    return Box(left + cell.left * MM, top + cell.top * MM, cell.width * MM, cell.height * MM)


def _write_within(pen: Pen, words: str, box: Box, look: Look, align: Align = "center") -> None:
    """Inside a box, wrapped between words, and in smaller type if that is what it takes."""
    text, box = Styled(words, look.bold, look.italic), replace(box, left=box.left + MM / 2, width=box.width - MM)

    def is_too_large() -> bool:
        cuts_a_word = text.longest_word_em * look.size > box.width and look.size > 5
        return cuts_a_word or text.count_lines(box.width / look.size) * look.line_height > box.height - MM / 2

    while is_too_large():
        look = replace(look, size=look.size * 0.95)
    pen.write(text.wrap(box.width / look.size), box, look, align)


def _draw_title_block(pen: Pen, document: Document, landscape: bool, look: Look, page_count: int) -> None:
    large = page_count > 0
    cells = {cell: _cell_box(cell, landscape, large) for cell in form.title_block(document, large)}
    pen.rules([side for box in cells.values() for side in box.sides[:2]], look.rule_width, look.rule_colour)
    for cell, box in cells.items():
        if words := str(page_count) if cell.field == "pages" else cell.text:
            _write_within(pen, words, box, replace(look, size=look.size * cell.scale), cell.align)


def _draw_side_stamp(pen: Pen, border: Box, labels: Labels, look: Look) -> None:
    left, cells = border.left - (form.SIDE_LABEL_MM + form.SIDE_BLANK_MM) * MM, form.side_stamp(labels)
    levels = [border.bottom - mm * MM for mm in accumulate((length for _, length in cells), initial=0)]
    rules = [(left, y, border.left, y) for y in levels]
    rules += [(x, levels[0], x, levels[-1]) for x in (left, left + form.SIDE_LABEL_MM * MM)]
    pen.rules(rules, look.rule_width, look.rule_colour)
    for (words, length_mm), bottom in zip(cells, levels, strict=False):
        # A quarter turn, which brings the page's top left corner to the cell's bottom left.
        pen.put([f"q 0 1 -1 0 {left + pen.page_height:.2f} {pen.page_height - bottom:.2f} cm"])
        _write_within(pen, words, Box(0, 0, length_mm * MM, form.SIDE_LABEL_MM * MM), look)
        pen.put(["Q"])
