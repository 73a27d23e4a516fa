"""What charts share: their type sizes, the frame, level lines, and the horizontal axis with its labels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatrel.report.figures.lettering import line_mm, widest_mm, width_mm, wrapped
from heatrel.report.figures.scales import Scale, linear_scale
from heatrel.report.figures.sheet import Floats, Rect, Sheet, Stroke

TITLE_PT = 10
TICK_PT = 9
CROWDED_PT = 8
MARGIN_MM = 1.0
TICK_MM = 1.0
FRAME = Stroke("black", 0.6)
GRID = Stroke("#d4d4d4", 0.35)
_LEVEL_DASHES = ((9, 2.5, 1.5, 2.5), (12, 3), (1.5, 1.5), (9, 2, 1.5, 2, 1.5, 2))


def level_pen(index: int) -> Stroke:
    """The pen of a chart's first, second or later level."""
    return Stroke("#b2182b" if index == 0 else "#333333", 1.1, _LEVEL_DASHES[index % len(_LEVEL_DASHES)])


def draw_frame(sheet: Sheet, box: Rect) -> None:
    left, bottom, right, top = box
    sheet.line([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)], FRAME)


@dataclass(frozen=True)
class BottomAxis:
    """A horizontal axis between two points of the sheet. `labels` holds the lines under each tick."""

    scale: Scale
    left: float
    right: float
    labels: list[list[str]]
    title: list[str]
    size_pt: float = TICK_PT
    upright: bool = False

    @property
    def labels_mm(self) -> float:
        """The depth of the ticks and their labels."""
        if self.upright:
            return 2 * TICK_MM + max(widest_mm(lines, self.size_pt) for lines in self.labels)
        return 2 * TICK_MM + max(map(len, self.labels), default=0) * line_mm(self.size_pt)

    @property
    def height_mm(self) -> float:
        return self.labels_mm + len(self.title) * line_mm(TITLE_PT) + 1.5

    def place(self, values: Sequence[float] | Floats) -> Floats:
        return self.scale.place(values, self.left, self.right)

    def draw_grid(self, sheet: Sheet, box: Rect) -> None:
        sheet.segments([(x, box.bottom, x, box.top) for x in self.place(self.scale.ticks)], GRID)

    def draw_ticks(self, sheet: Sheet, y: float) -> None:
        sheet.segments([(x, y, x, y - TICK_MM) for x in self.place(self.scale.ticks)], FRAME)

    def draw_labels(self, sheet: Sheet, y: float) -> None:
        for x, lines in zip(self.place(self.scale.ticks), self.labels, strict=True):
            half = 0 if self.upright else widest_mm(lines, self.size_pt) / 2
            x = min(max(x, half), sheet.box.right - half)
            sheet.text(lines, x, y - 1.6 * TICK_MM, self.size_pt, (0.5, 1), self.upright)
        sheet.text(self.title, (self.left + self.right) / 2, y - self.labels_mm - 0.5, TITLE_PT, (0.5, 1))


def number_axis(values: Floats, title: str, left: float, right: float, tight: bool = True) -> BottomAxis:
    """An axis of numbers, with as many ticks as have room for their labels."""
    for most_steps in (14, 10, 7, 5, 3, 2):
        scale = linear_scale(values, most_steps, tight=tight)
        places = scale.place(scale.ticks, left, right)
        if len(places) < 2 or places[1] - places[0] > 1.5 * widest_mm(list(scale.labels), TICK_PT) + 3:
            break
    labels = [[label] for label in scale.labels]
    return BottomAxis(scale, left, right, labels, wrapped(title, TITLE_PT, right - left, 2))


def category_axis(names: Sequence[str], title: str, left: float, right: float, depth_mm: float) -> BottomAxis:
    """An axis of names: level where their words fit, otherwise upright, and of a crowd every so many."""
    pitch = (right - left) / len(names)
    heading = wrapped(title, TITLE_PT, right - left, 2)
    for size_pt in (TICK_PT, CROWDED_PT):
        if all(width_mm(word, size_pt) <= pitch - 1.2 for name in names for word in name.split()):
            labels = [wrapped(name, size_pt, pitch - 1.2) for name in names]
            if max(map(len, labels)) * line_mm(size_pt) <= depth_mm and pitch > 3:
                scale = Scale(-0.5, len(names) - 0.5, tuple(range(len(names))))
                return BottomAxis(scale, left, right, labels, heading, size_pt)
    shown = every_so_many(len(names), pitch, line_mm(CROWDED_PT))
    most_lines = max(1, int(pitch / line_mm(CROWDED_PT) - 0.2))
    labels = [wrapped(names[index], CROWDED_PT, depth_mm, most_lines) for index in shown]
    scale = Scale(-0.5, len(names) - 0.5, tuple(shown))
    return BottomAxis(scale, left, right, labels, heading, CROWDED_PT, upright=True)


def every_so_many(count: int, pitch_mm: float, needed_mm: float) -> list[int]:
    """Evenly spaced indexes whose labels have room, the first and the last among them."""
    stride = math.ceil(needed_mm / pitch_mm)
    shown: list[int] = np.arange(0, count, stride).tolist()
    return [*shown[:-1], count - 1] if len(shown) > 1 else shown
