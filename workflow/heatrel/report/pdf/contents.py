"""The contents and the lists of tables and figures. They are drawn last, when every page number is known."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from heatrel.report.document import Document
from heatrel.report.layout.arranging import FEWEST_LINES, SPACINGS
from heatrel.report.layout.contents import BETWEEN_LISTS_PT, lists_of
from heatrel.report.layout.fonts import advances, weight_of
from heatrel.report.layout.frame import large_block_cut
from heatrel.report.layout.line_breaks import Fragment, Line, line_em, lines_in
from heatrel.report.layout.style import Box, Look, Style
from heatrel.report.pdf.pages import SetPage
from heatrel.report.pdf.pen import Pen

NUMBER_EM = 3.2
"""The width kept for page numbers. It is fixed, so the lists' length does not depend on the numbers."""
HANGING_EM = 1.5
LEADER = " ."


def contents(document: Document, style: Style, numbers: Mapping[str, int]) -> list[SetPage]:
    """The lists' pages, with their titles as anchors. `numbers` must have each block's page by the time of drawing."""
    area, line = style.portrait, style.text.line_height
    cut = 0.0 if any(part.front for part in document.parts) else large_block_cut(document, area)
    looks = {0: replace(style.entry, margin_left=0), 1: style.chapter_entry, 2: style.entry}
    pages: list[SetPage] = []

    def room() -> float:
        return area.bottom - cut * (len(pages) == 1) - pages[-1].bottom if pages else 0

    def add(words: str, look: Look, target: str, is_title: bool = False) -> None:
        width = area.width - look.margin_left
        lines = lines_in(words, look, width - (NUMBER_EM + HANGING_EM) * look.size * (not is_title))
        most = int(area.height / 2 / look.line_height) or 1
        for some in (lines[start : start + most] for start in range(0, len(lines), most)):
            if look.margin_top + (height := len(some) * look.line_height) > room():
                pages.append(SetPage(False, bottom=area.top))
            page = pages[-1]
            box = Box(area.left + look.margin_left, page.bottom + look.margin_top * bool(page.content), width, height)
            page.bottom = box.bottom + look.margin_bottom
            if is_title:
                page.content.append(partial(Pen.write, lines=some, box=box, look=look))
                page.anchors[target] = box.top
            else:
                page.content.append(
                    partial(_draw_entry, lines=some, box=box, look=look, numbers=numbers, target=target)
                )
                page.links.append((target, box))

    for spacing in SPACINGS:
        pages.clear()
        for turn, (title, _, entries) in enumerate(lists_of(document)):
            # A list follows the last one on its page if its title and a few entries fit there.
            if room() > (FEWEST_LINES + 3) * line:
                pages[-1].bottom += BETWEEN_LISTS_PT
            else:
                pages.append(SetPage(False, bottom=area.top))
            add(title, style.title, f"list:{turn}:{title}", is_title=True)
            for entry in entries:
                add(entry.text, looks[entry.level].spaced(spacing), entry.block_id)
        if len(pages) <= 1 or pages[-1].bottom - area.top >= FEWEST_LINES * line:
            break
    return pages


def _draw_entry(pen: Pen, lines: list[Line], box: Box, look: Look, numbers: Mapping[str, int], target: str) -> None:
    for row, line in enumerate(lines):
        indent = HANGING_EM * look.size * bool(row)
        last = Box(box.left + indent, box.top + row * look.line_height, box.width - indent, look.line_height)
        pen.write([line], last, look, "left")
    # The dots end at the same distance from the margin in every entry, so they stand in columns.
    step_em = advances("regular").width_em(LEADER)
    folio = [Fragment(str(numbers[target]), weight_of(look.bold, look.italic))]
    kept_em = step_em * (line_em(folio) // step_em + 2)
    dots = int((last.width / look.size - line_em(lines[-1]) - kept_em) / step_em)
    pen.write(
        [[Fragment(LEADER * dots, "regular")]], replace(last, width=last.width - kept_em * look.size), look, "right"
    )
    pen.write([folio], last, look, "right")
