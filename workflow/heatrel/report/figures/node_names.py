"""Names beside the nodes of a map, each clear of the others and, where it can be, of the pipes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from heatrel.method.arrays import Floats
from heatrel.report.figures.lettering import height_mm, width_mm, wrapped
from heatrel.report.figures.looks import Fill, Stroke, Symbol
from heatrel.report.figures.map_sheet import MapSheet, Rect

CELL_MM = 0.25
LONGEST_MM = 30.0
LEADER_MM = 3.0
"""A name further than this from its node is tied to it by a line."""
LEADER = Stroke("black", 0.5, (0.5, 1.1))
"""Dotted, as no pipe is."""
TAG = Fill("#fff7cc", edge="black")
_SIZES_PT = (9.0, 8.0, 7.0)
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1))


class Name(NamedTuple):
    """`radius_mm` is that of the node's symbol."""

    text: str
    x: float
    y: float
    radius_mm: float
    in_crowd: bool
    """Its node is one of many without names, so it is tied to the node by a line."""
    framed: bool = False


class _Placed(NamedTuple):
    name: Name
    lines: str
    box: Rect
    away_mm: float
    covers: bool


class _Cover:
    """The map as a grid of small cells, each marked if something is drawn on it."""

    def __init__(self, window: Rect) -> None:
        self.cells = np.zeros((int(window.right / CELL_MM) + 2, int(window.top / CELL_MM) + 2), bool)

    def under(self, box: Rect) -> np.ndarray:
        left, bottom, right, top = (max(0, int(side / CELL_MM)) for side in box)
        return self.cells[left : right + 1, bottom : top + 1]

    def add_segments(self, ends: Floats) -> None:
        starts, steps = ends[:, 0], ends[:, 1] - ends[:, 0]
        counts = np.minimum(np.hypot(*steps.T) / (2 * CELL_MM), 2000).astype(int) + 2
        which = np.repeat(np.arange(len(ends)), counts)
        share = (np.arange(len(which)) - (np.cumsum(counts) - counts)[which]) / (counts[which] - 1)
        cells = ((starts[which] + steps[which] * share[:, None]) / CELL_MM).astype(int)
        cells = cells[((cells >= 0) & (cells < self.cells.shape)).all(axis=1)]
        self.cells[cells[:, 0], cells[:, 1]] = True


def draw_names(sheet: MapSheet, window: Rect, names: Sequence[Name], pipes: Floats, kept_clear: Floats) -> None:
    """Name as many nodes as fit, in the order of the list. No name covers the lines `kept_clear`."""
    lines, clear = _Cover(window), _Cover(window)
    lines.add_segments(pipes)
    clear.add_segments(kept_clear)
    for name in names:
        reach = name.radius_mm
        clear.under(Rect(name.x - reach, name.y - reach, name.x + reach, name.y + reach))[:] = True
    tries: list[tuple[float, float, list[_Placed]]] = []
    for size_pt in _SIZES_PT:
        placed = list(_placed(names, size_pt, window, lines, clear.cells.copy()))
        faults = 4 * (len(names) - len(placed)) + sum(one.covers for one in placed)
        tries.append((faults - size_pt * len(names) / 8, size_pt, placed))
        if not faults:
            break
    _, size_pt, placed = min(tries, key=lambda one: one[0])
    sheet.boxes([one.box for one in placed if one.covers], Fill("white", edge="none"))
    sheet.segments([_leader(one) for one in placed if one.away_mm > LEADER_MM], LEADER)
    sheet.boxes([one.box for one in placed if one.name.framed], TAG)
    sheet.symbols([one.name[1:3] for one in placed if one.name.radius_mm < 1], Symbol("o", 3))
    for one in placed:
        sheet.text(one.lines, one.box.left + one.box.width / 2, one.box.bottom + one.box.height / 2, size_pt)


def _placed(names: Sequence[Name], size_pt: float, window: Rect, pipes: _Cover, cells: np.ndarray) -> Iterator[_Placed]:
    taken, lettered = _Cover(window), _Cover(window)
    taken.cells = cells
    for name in names:
        lines = wrapped(name.text, size_pt, LONGEST_MM, 3)
        best = None
        for box, away_mm in _candidates(name, lines, size_pt):
            inside = window.left <= box.left and box.right <= window.right
            if not (inside and window.bottom <= box.bottom and box.top <= window.top) or taken.under(box).any():
                continue
            tried = _Placed(name, lines, box, away_mm, covers=bool(pipes.under(box).any()))
            x, y, end_x, end_y = _leader(tried)
            crossed = Rect(min(x, end_x), min(y, end_y), max(x, end_x), max(y, end_y))
            if away_mm > LEADER_MM and lettered.under(crossed).any():
                continue
            if not tried.covers:
                best = tried
                break
            if best is None and away_mm > LEADER_MM:
                best = tried
        if best:
            taken.under(best.box)[:] = lettered.under(best.box)[:] = True
            if best.away_mm > LEADER_MM:
                taken.add_segments(np.reshape(_leader(best), (1, 2, 2)))
            yield best


def _candidates(name: Name, lines: str, size_pt: float) -> Iterator[tuple[Rect, float]]:
    """Boxes for a name, the most fitting first, each with its distance from the node."""
    width, height = width_mm(lines, size_pt) + 1.2, height_mm(lines, size_pt) - 0.3
    if name.framed:
        width, height = max(width, height) + 0.8, height + 0.8
    near = name.radius_mm + 1.5 * CELL_MM
    for away_mm in (near, near + 3, near + 6, near + 10, near + 16)[name.in_crowd :]:
        for across, up in _SIDES:
            reach = away_mm * (0.75 if across and up and away_mm > near else 1)
            left = name.x + across * reach + (across - 1) * width / 2
            bottom = name.y + up * reach + (up - 1) * height / 2
            yield Rect(left, bottom, left + width, bottom + height), away_mm


def _leader(placed: _Placed) -> tuple[float, float, float, float]:
    name, box = placed.name, placed.box
    return name.x, name.y, min(max(name.x, box.left), box.right), min(max(name.y, box.bottom), box.top)
