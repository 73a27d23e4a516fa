"""Tables that stand side by side on one sheet."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import pairwise

from heatrel.ingest.formats.grid import Grid

_SEARCHED_ROWS = 100


def column_index(name: str) -> int:
    """The place, from 0, of a column that is called by its letters, as H, or by its number."""
    return (int(name) if name.isdigit() else reduce(lambda n, c: 26 * n + ord(c) - 64, name.upper(), 0)) - 1


def after_gaps(grid: Grid) -> list[int]:
    """The place of each filled column that follows a blank one, but for the first."""
    filled = sorted({i for row in grid.rows[:_SEARCHED_ROWS] for i, cell in enumerate(row) if cell != ""})
    return [right for left, right in pairwise(filled) if right > left + 1]


def parted(grid: Grid, starts: Sequence[int]) -> list[Grid]:
    """A sheet for each table, named «Лист1 (1)», «Лист1 (2)» and so on. Each still answers to the whole one's name."""
    if not starts:
        return [grid]
    edges = sorted({0, *starts, max(map(len, grid.rows), default=0)})
    return [
        replace(
            grid,
            rows=[row[left:right] for row in grid.rows],
            sheet=(name := f"{grid.sheet} ({number})".lstrip()),
            merged=[(a, b - left, c, min(d, right - 1) - left) for a, b, c, d in grid.merged if left <= b < right],
            other_names=(grid.sheet, *grid.other_names, name),
        )
        for number, (left, right) in enumerate(pairwise(edges), 1)
    ]
