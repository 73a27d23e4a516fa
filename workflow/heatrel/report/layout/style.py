"""What the stylesheet says about the things that are drawn on the canvas.

Lengths are in points, and places are measured from the top left corner of the page.
"""

from dataclasses import dataclass
from typing import Literal

MM = 72 / 25.4
A4_PT = (210 * MM, 297 * MM)
SMALLEST_TABLE_PT = 8.0

Colour = tuple[float, float, float]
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


@dataclass(frozen=True)
class Look:
    """The computed style of one element. `leading` is the height of a line over the size of the type."""

    size: float
    leading: float
    bold: bool
    italic: bool
    uppercase: bool
    align: Align
    colour: Colour
    background: Colour | None
    rule_width: float
    rule_colour: Colour
    padding_x: float
    padding_y: float
    margin_left: float
    margin_top: float
    margin_bottom: float

    @property
    def line_height(self) -> float:
        return self.size * self.leading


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
