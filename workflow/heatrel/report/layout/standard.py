"""The standard look, for Word and for a PDF that has no stylesheet of a firm's.

It says the same as `templates/style.css`, and a test holds the two together.
"""

from dataclasses import replace
from functools import cache

from heatrel.report.document import Items
from heatrel.report.layout.style import MM, Box, Look, Style, page_size

MARGINS_MM = {
    ("gost", False): (13, 10, 25, 25),
    ("gost", True): (11, 10, 24, 25),
    ("plain", False): (22, 12, 20, 25),
    ("plain", True): (22, 15, 17, 20),
}
"""Top, right, bottom and left, by frame and by whether the page is turned."""
INDENT_MM = 12.5
WHERE_MM = 8
"""The indent of a formula's explanation, in which the word "где" stands."""
RUN_ON_PT = 24
"""Above a chapter that does not start a page."""
AFTER_TABLE_PT = 10

TEXT = Look(12, 1.25, margin_bottom=3)
ITEM = replace(TEXT, margin_bottom=2)
HEADINGS = {
    1: Look(15, 1.25, bold=True, margin_bottom=12),
    2: Look(13, 1.25, bold=True, margin_top=14, margin_bottom=6),
    3: Look(12, 1.25, bold=True, margin_top=12, margin_bottom=6),
    4: Look(12, 1.25, bold=True, italic=True, margin_top=12, margin_bottom=6),
}
TABLE_CAPTION = Look(12, 1.25, margin_top=9, margin_bottom=4)
FIGURE = Look(12, 1.25, margin_top=8)
FIGURE_CAPTION = Look(12, 1.25, align="center", margin_top=4, margin_bottom=10)
FORMULA = Look(13, 1.25, margin_top=9, margin_bottom=9)
WHERE = Look(12, 1.25, margin_left=WHERE_MM * MM)
AFTER_WHERE_PT = 6
NOTE = Look(10, 1.25, margin_top=4)
CELL = Look(10, 1.15, rule_width=0.5, padding_x=3.2, padding_y=1.5)
FRAME = Look(9, 1.1, rule_width=1.1)
_SMALL = Look(12, 1.25, align="center", margin_bottom=6)
_LARGE = Look(19.2, 1.25, bold=True, align="center", margin_bottom=3.84)
_MIDDLE = Look(13.8, 1.25, align="center", margin_bottom=6.9)
COVER = {
    "contractor": _SMALL,
    "customer": _SMALL,
    "approval": replace(_SMALL, align="left", margin_left=100 * MM),
    "scheme": _LARGE,
    "place": _LARGE,
    "period": _MIDDLE,
    "volume": Look(16.8, 1.25, bold=True, align="center", margin_top=26.88, margin_bottom=8.4),
    "subtitle": _MIDDLE,
    "code": replace(_MIDDLE, margin_top=22.08),
    "date": _SMALL,
}
"""By the kind of a `CoverLine`."""
SIGNATURE = Look(12, 1.15, margin_top=14.4)


def heading_look(level: int) -> Look:
    return HEADINGS[min(level, 4)]


def item_sign(block: Items, place: int) -> str:
    """What stands before an item of a list."""
    return f"{place + 1})\u00a0" if block.numbered else "–\u00a0"


def text_area(frame: str, landscape: bool) -> Box:
    """The part of a page inside its margins, in points."""
    top, right, bottom, left = (mm * MM for mm in MARGINS_MM[frame, landscape])
    width, height = page_size(landscape)
    return Box(left, top, width - left - right, height - top - bottom)


def _grey(level: int) -> tuple[float, float, float]:
    return level / 255, level / 255, level / 255


@cache
def standard_style(frame: str) -> Style:
    return Style(
        portrait=text_area(frame, False),
        landscape=text_area(frame, True),
        text=TEXT,
        title=HEADINGS[1],
        chapter_entry=Look(12, 1.25, bold=True, margin_top=4, margin_bottom=2),
        entry=Look(12, 1.25, margin_left=6 * MM, margin_bottom=2),
        continued=TABLE_CAPTION,
        note=NOTE,
        head=replace(CELL, align="center", background=_grey(0xF2)),
        cell=CELL,
        total=replace(CELL, bold=True),
        failing=replace(CELL, bold=True, background=_grey(0xD4)),
        formula=FORMULA,
        frame=FRAME,
    )
