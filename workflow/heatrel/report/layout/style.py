"""Boxes on a page, and the computed styles of what stands in them.

Lengths are in points, and places are measured from the top left corner of the page.
"""

from dataclasses import dataclass, replace
from typing import Literal

MM = 72 / 25.4
A4_PT = (210 * MM, 297 * MM)
SMALLEST_TABLE_PT = 8.0

Colour = tuple[float, float, float]
BLACK: Colour = (0.0, 0.0, 0.0)
Align = Literal["left", "center", "right"]


def page_size(landscape: bool) -> tuple[float, float]:
    return (A4_PT[1], A4_PT[0]) if landscape else A4_PT


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def sides(self) -> list[tuple[float, float, float, float]]:
        """The ends of its top, left, bottom and right."""
        x, y, to_x, to_y = self.left, self.top, self.right, self.bottom
        return [(x, y, to_x, y), (x, y, x, to_y), (x, to_y, to_x, to_y), (to_x, y, to_x, to_y)]

    def moved(self, across: float, down: float) -> "Box":
        return Box(self.left + across, self.top + down, self.width, self.height)


@dataclass(frozen=True)
class Look:
    """The computed style of one element. `leading` is the height of a line over the size of the type."""

    size: float
    leading: float
    bold: bool = False
    italic: bool = False
    uppercase: bool = False
    align: Align = "left"
    colour: Colour = BLACK
    background: Colour | None = None
    rule_width: float = 0
    rule_colour: Colour = BLACK
    padding_x: float = 0
    padding_y: float = 0
    margin_left: float = 0
    margin_top: float = 0
    margin_bottom: float = 0

    @property
    def line_height(self) -> float:
        return self.size * self.leading

    def spaced(self, spacing: float) -> "Look":
        """With its lines closer or further apart, but never so close that they touch."""
        return replace(self, leading=max(self.leading * spacing, min(self.leading, 1.08)))


@dataclass(frozen=True)
class Style:
    portrait: Box
    landscape: Box
    text: Look
    title: Look
    """The heading of the contents and of the lists."""
    chapter_entry: Look
    entry: Look
    continued: Look
    note: Look
    head: Look
    cell: Look
    total: Look
    failing: Look
    formula: Look
    frame: Look

    def area(self, landscape: bool) -> Box:
        """The part of a page inside its margins."""
        return self.landscape if landscape else self.portrait
