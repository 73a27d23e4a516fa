"""A map's scale bar and its arrow to the north."""

import math

from heatrel.report.figures.looks import Fill, Symbol
from heatrel.report.figures.map_sheet import MapSheet, Rect
from heatrel.report.russian import num
from heatrel.report.russian.words import russian_word

STRIP_MM = 7.0
"""They stand in a strip of their own at the foot of the frame, where they can cover nothing."""
_LONGEST_MM = 40.0
_UP = Symbol(((0, 1), (0.45, -1), (0, -0.5), (-0.45, -1), (0, 1)), 11, "black")
_LEFT = Symbol(((-1, 0), (1, 0.45), (0.5, 0), (1, -0.45), (-1, 0)), 11, "black")


def bar_metres(metres_per_mm: float) -> float:
    """The longest round distance that the bar has room for."""
    most = _LONGEST_MM * metres_per_mm
    power = 10.0 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= most)


def draw_bearings(sheet: MapSheet, frame: Rect, metres_per_mm: float, turned: bool) -> None:
    """On a map that is `turned`, north is to the left."""
    words, y = russian_word("bearings"), frame.bottom + STRIP_MM / 2
    metres = bar_metres(metres_per_mm)
    left, length_mm = frame.left + 6, metres / metres_per_mm
    sheet.boxes([(left, y - 0.6, left + length_mm, y + 0.6)], Fill("white"))
    sheet.boxes([(left, y - 0.6, left + length_mm / 2, y + 0.6)], Fill("black"))
    sheet.text("0", left - 1, y, 8, "right")
    label = words["km"].format(num(metres / 1000)) if metres >= 1000 else words["m"].format(num(metres))
    sheet.text(label, left + length_mm + 1, y, 8, "left")
    sheet.symbols([(frame.right - 5, y)], _LEFT if turned else _UP)
    sheet.text(words["north"], frame.right - 8, y, 9, "right")
