"""The contents and the lists of tables and figures. They are drawn last, when every page number is known."""

from dataclasses import dataclass, replace

from heatrel.report.document import Document, PrintedHeading
from heatrel.report.layout.arranging import FEWEST_LINES, SPACINGS
from heatrel.report.layout.contents import BETWEEN_LISTS_PT, lists_of
from heatrel.report.layout.fonts import advances, weight_of
from heatrel.report.layout.frame import large_block_cut
from heatrel.report.layout.line_breaks import Fragment, Line, line_em, lines_in
from heatrel.report.layout.style import Box, Look, Style
from heatrel.report.pdf.cache import Page
from heatrel.report.pdf.pen import Pen

NUMBER_EM = 3.2
"""The width kept for page numbers. It is fixed, so the lists' length does not depend on the numbers."""
HANGING_EM = 1.5
LEADER = " ."


@dataclass(frozen=True)
class Item:
    """A list's title, or an entry that points to the block `target`."""

    target: str
    lines: list[Line]
    look: Look
    box: Box
    is_title: bool


class Contents:
    def __init__(self, document: Document, style: Style) -> None:
        self._style, area = style, style.portrait
        follows_cover = not any(part.front for part in document.parts)
        self._first_cut = large_block_cut(document, area) if follows_cover else 0.0
        lists = lists_of(document)
        looks = {0: replace(style.entry, margin_left=0), 1: style.chapter_entry, 2: style.entry}
        for spacing in SPACINGS:
            self.pages: list[list[Item]] = []
            self.titles: list[PrintedHeading] = []
            self._top = 0.0
            for title, _, entries in lists:
                self._add_list(title, [(one.block_id, one.text, looks[one.level].spaced(spacing)) for one in entries])
            if len(self.pages) <= 1 or self._top - area.top >= FEWEST_LINES * style.text.line_height:
                break

    @property
    def _bottom(self) -> float:
        return self._style.portrait.bottom - (self._first_cut if len(self.pages) == 1 else 0)

    def _add_list(self, title: str, entries: list[tuple[str, str, Look]]) -> None:
        heading = PrintedHeading(f"list:{len(self.titles)}", 1, "", title)
        self.titles.append(heading)
        # A list follows the last one on its page if its title and a few entries fit there.
        if self.pages and self._bottom - self._top > (FEWEST_LINES + 3) * self._style.text.line_height:
            self._top += BETWEEN_LISTS_PT
        else:
            self._turn_page()
        self._add(heading.id, title, self._style.title, is_title=True)
        for target, words, look in entries:
            self._add(target, words, look, is_title=False)

    def _turn_page(self) -> None:
        self.pages.append([])
        self._top = self._style.portrait.top

    def _add(self, target: str, words: str, look: Look, is_title: bool) -> None:
        area = self._style.portrait
        width = area.width - look.margin_left
        lines = lines_in(words, look, width - (0 if is_title else NUMBER_EM + HANGING_EM) * look.size)
        most = int(area.height / 2 / look.line_height) or 1
        for start in range(0, len(lines), most):
            some = lines[start : start + most]
            height = len(some) * look.line_height
            if self._top + look.margin_top + height > self._bottom:
                self._turn_page()
            elif self.pages[-1]:
                self._top += look.margin_top
            box = Box(area.left + look.margin_left, self._top, width, height)
            self.pages[-1].append(Item(target, some, look, box, is_title))
            self._top = box.bottom + look.margin_bottom

    def draw(self, pen: Pen, numbers: dict[str, int]) -> list[Page]:
        """`numbers` has the page of each block, by id."""
        pages = []
        for items in self.pages:
            page = Page(False, [("drawn", pen.begin(False))])
            for item in items:
                if item.is_title:
                    pen.write(item.lines, item.box, item.look)
                    page.anchors[item.target] = item.box.top
                else:
                    _draw_entry(pen, item, numbers[item.target])
                    page.links.append((item.target, item.box))
            pages.append(page)
        return pages


def _draw_entry(pen: Pen, item: Item, number: int) -> None:
    look, box = item.look, item.box
    for row, line in enumerate(item.lines):
        indent = HANGING_EM * look.size * bool(row)
        last = Box(box.left + indent, box.top + row * look.line_height, box.width - indent, look.line_height)
        pen.write([line], last, look, "left")
    # The dots end at the same distance from the margin in every entry, so they stand in columns.
    step_em = advances("regular").width_em(LEADER)
    folio = [Fragment(str(number), weight_of(look.bold, look.italic))]
    kept_em = step_em * (line_em(folio) // step_em + 2)
    dots = int((last.width / look.size - line_em(item.lines[-1]) - kept_em) / step_em)
    leader = [Fragment(LEADER * dots, "regular")]
    pen.write([leader], replace(last, width=last.width - kept_em * look.size), look, "right")
    pen.write([folio], last, look, "right")
