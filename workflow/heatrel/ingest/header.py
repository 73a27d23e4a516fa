"""Finding the headings of a table, on one row or on several."""

import re
from dataclasses import dataclass

from heatrel.ingest.grid import Cell, Grid, as_text
from heatrel.ingest.headings import IGNORE, Heading, Recogniser
from heatrel.ingest.units import UNITS, words

_SEARCHED_ROWS = 60
_DEEPEST = 3
_NUMERIC = re.compile(r"[-+]?[\d\s.,]+")
_OTHER_UNITS = {words(unit) for unit in ("°C", "лет", "год", "г.", "шт.", "ед.", "руб.", "тыс. руб.", "-")}


@dataclass(frozen=True)
class Header:
    """The rows `first` to `last` of a grid, and the text and the meaning of each column's heading."""

    first: int
    last: int
    texts: list[str]
    headings: list[Heading | None]

    @property
    def columns(self) -> set[str]:
        return {heading.column for heading in self.headings if heading} - {IGNORE}

    @property
    def merit(self) -> tuple[int, int, int]:
        found = [heading for heading in self.headings if heading]
        return len(self.columns), len(found), sum(heading.unit is not None for heading in found)


def is_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_NUMERIC.fullmatch(cell))


def _is_wordy(row: list[Cell]) -> bool:
    return any(cell != "" for cell in row) and sum(map(is_numeric, row)) <= len(row) // 5


def _is_units(row: list[Cell]) -> bool:
    named = [words(as_text(cell)) for cell in row if cell != ""]
    return any(named) and all(unit in UNITS or unit in _OTHER_UNITS for unit in named)


def _stacks(rows: list[list[Cell]]) -> list[list[str]]:
    """Each column's heading from top to bottom. A heading also covers the blank cells to its right."""
    width = max(map(len, rows))
    texts = [[as_text(cell) for cell in row] + [""] * (width - len(row)) for row in rows]
    stacks: list[list[str]] = []
    for own in map(list, zip(*texts, strict=True)):
        top = next((level for level, text in enumerate(own) if text), 0)
        stacks.append(stacks[-1][:top] + own[top:] if stacks else own)
    return [list(dict.fromkeys(filter(None, stack))) for stack in stacks]


def _header(grid: Grid, first: int, last: int, recognise: Recogniser) -> Header:
    stacks = _stacks(grid.rows[first : last + 1])
    return Header(first, last, [" ".join(stack) for stack in stacks], list(map(recognise.stacked, stacks)))


def header_at(grid: Grid, first: int, recognise: Recogniser) -> Header:
    """The header that starts on a row, with as many rows below as add to its meaning."""
    best = _header(grid, first, first, recognise)
    for last in range(first + 1, min(first + _DEEPEST, len(grid.rows))):
        if not _is_wordy(grid.rows[last]):
            break
        deeper = _header(grid, first, last, recognise)
        if deeper.merit > best.merit or (last == best.last + 1 and _is_units(grid.rows[last])):
            best = deeper
    return best


def find_header(grid: Grid, recognise: Recogniser) -> Header | None:
    """The first header that names about as many columns as any; None if the grid has no words at all."""
    if grid.shapes:
        return _header(grid, 0, 0, recognise)
    headers: list[Header] = []
    filled = (i for i, row in enumerate(grid.rows) if any(cell != "" for cell in row))
    for _, index in zip(range(_SEARCHED_ROWS), filled, strict=False):
        if any(len(header.columns) >= 2 and index > header.last + _DEEPEST for header in headers):
            break
        if _is_wordy(grid.rows[index]):
            headers.append(header_at(grid, index, recognise))
    if not headers:
        return None
    # Of equals, the one on the fewest rows leaves a title out, and the widest is the likeliest.
    return max(headers, key=lambda h: (h.merit, sum(map(bool, h.texts)), h.first - h.last, -h.first))
