"""Choosing a table's type size, the widths of its columns, and which way its page is turned."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from operator import itemgetter

from heatrel.report.document import PrintedTable, TableColumn
from heatrel.report.layout.fonts import advances, printable, weight_of
from heatrel.report.layout.line_breaks import Styled
from heatrel.report.layout.style import SMALLEST_TABLE_PT, Style

LONGEST_WORD_EM = 13.0
"""A longer word is broken rather than allowed to squeeze the other columns."""
TIGHT_TEXT_EM, ROOMY_TEXT_EM = 6.5, 16.0
TIGHT_HEAD_LINES, ROOMY_HEAD_LINES = 6, 4


@dataclass(frozen=True)
class Needs:
    """The widths that a column can use, in ems, from the least to the most."""

    tight: float
    """No word is broken."""
    roomy: float
    """Most cells take one line, and the heading a few."""
    unwrapped: float
    """Every cell takes one line."""
    ample: float
    """The heading takes two lines at most."""


ColumnBand = dict[int, float]
"""Columns that are printed side by side, each with its width in points."""


@dataclass(frozen=True)
class Fit:
    """A table has several bands only if it is too wide even for a turned page."""

    size: float
    landscape: bool
    bands: tuple[ColumnBand, ...]


def fit_table(table: PrintedTable, style: Style, turned: bool = False) -> Fit:
    """Fit a table to an upright page if it can be, unless the page is `turned` already, or else to a landscape one.

    The type is the largest at which most cells take one line. Failing that it is the smallest, with no word broken.
    """
    needs = _needs(table, style)
    padding = 2 * max(style.cell.padding_x, style.head.padding_x)
    everything = range(len(needs))

    def fits(columns: Sequence[int], stage: str, size: float, landscape: bool) -> bool:
        width = sum(getattr(needs[column], stage) * size + padding for column in columns)
        return width <= style.area(landscape).width

    def fit(bands: Sequence[Sequence[int]], size: float, landscape: bool) -> Fit:
        shared = []
        for band in bands:
            room_em = (style.area(landscape).width - padding * len(band)) / size
            widths_em = _share([needs[column] for column in band], room_em)
            shared.append({column: width * size + padding for column, width in zip(band, widths_em, strict=True)})
        return Fit(size, landscape, tuple(shared))

    largest = max(style.cell.size, SMALLEST_TABLE_PT)
    steps = range(math.ceil(largest - SMALLEST_TABLE_PT))
    choices = [*(("roomy", largest - step) for step in steps), ("tight", SMALLEST_TABLE_PT)]
    for landscape in (turned, True):
        for stage, size in choices:
            if fits(everything, stage, size, landscape):
                return fit([everything], size, landscape)

    # Each band repeats the first column, which names the rows, and holds whole groups where it can.
    bands = [[0]]
    for group in column_groups(table, everything[1:]):
        whole = fits([0, *group], "tight", SMALLEST_TABLE_PT, True)
        for columns in [group] if whole else [[column] for column in group]:
            if len(bands[-1]) > 1 and not fits(bands[-1] + columns, "tight", SMALLEST_TABLE_PT, True):
                bands.append([0])
            bands[-1] += columns
    return fit(bands, SMALLEST_TABLE_PT, True)


def column_groups(table: PrintedTable, columns: Sequence[int]) -> list[list[int]]:
    """Neighbours under one header cell. A column in no group stands alone."""
    return [list(run) for _, run in groupby(columns, key=lambda index: table.columns[index].group or index)]


def _share(needs: list[Needs], room_em: float) -> list[float]:
    """Widths that fill the room. Every column gets its least width, then its next, and the rest is shared equally."""
    widths = [0.0] * len(needs)
    for stage in ("tight", "roomy", "unwrapped", "ample"):
        lacks = [max(getattr(need, stage) - width, 0) for need, width in zip(needs, widths, strict=True)]
        met = min(1.0, (room_em - sum(widths)) / sum(lacks)) if any(lacks) else 0.0
        widths = [width + lack * met for width, lack in zip(widths, lacks, strict=True)]
    spare = (room_em - sum(widths)) / len(widths)
    return [width + spare for width in widths]


def _needs(table: PrintedTable, style: Style) -> list[Needs]:
    marked: list[set[str]] = [{table.rows[row][column] for row in table.totals} for column in range(len(table.columns))]
    for row, column in table.failing:
        marked[column].add(table.rows[row][column])
    needs = []
    for group in column_groups(table, range(len(table.columns))):
        for column in group:
            body = _body_needs(Counter(map(itemgetter(column), table.rows)), marked[column], style)
            tight, roomy, ample = _head_needs(table.columns[column], len(group), style.head.bold, style.head.italic)
            tight = max(body.tight, min(tight, LONGEST_WORD_EM), 1.0)
            roomy = max(body.roomy, min(roomy, ROOMY_TEXT_EM), tight)
            needs.append(Needs(tight, roomy, body.unwrapped, ample))
    return needs


@lru_cache(maxsize=1024)
def _head_needs(column: TableColumn, group_size: int, bold: bool, italic: bool) -> tuple[float, ...]:
    """The tight, roomy and ample widths of a heading. Every system's tables repeat the same ones."""
    head, above = Styled(column.heading, bold, italic), Styled(column.group, bold, italic)
    return tuple(
        max(head.room_for(lines), above.room_for(max(lines - 2, 1)) / group_size)
        for lines in (TIGHT_HEAD_LINES, ROOMY_HEAD_LINES, 2)
    )


def _body_needs(cells: Counter[str], marked: set[str], style: Style) -> Needs:
    usual = advances(weight_of(style.cell.bold, style.cell.italic))
    heavy = [advances(weight_of(look.bold, look.italic)) for look in (style.total, style.failing)]
    widths: Counter[float] = Counter()
    word_em = 0.0
    for cell, count in cells.items():
        text = printable(cell)
        for face in heavy if cell in marked else [usual]:
            width_em = face.width_em(text)
            widths[width_em] += count
            if width_em > word_em:
                # Figures, such as "12 500" or "2 – 5", are kept on one line.
                words = text.split(" ") if any(map(str.isalpha, text)) else [text]
                word_em = max(word_em, *map(face.width_em, words))
    widest_em = max(widths, default=0.0)
    tight = max(min(word_em, LONGEST_WORD_EM), min(_usual_width(widths), TIGHT_TEXT_EM))
    return Needs(tight, min(_usual_width(widths), ROOMY_TEXT_EM), widest_em, widest_em)


def _usual_width(widths: Counter[float]) -> float:
    """The width that nine cells in ten do not exceed."""
    left = 0.9 * widths.total()
    for width in sorted(widths):
        left -= widths[width]
        if left <= 0:
            return width
    return 0.0
