"""A table on the canvas: wrapping its cells, cutting it into pages, and drawing it."""

from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from heatrel.report.document import Inline, PrintedTable
from heatrel.report.layout.fonts import advances, printable, weight_of
from heatrel.report.layout.line_breaks import SLACK_EM, Line, Styled, wrap_plain
from heatrel.report.layout.style import Box, Look, Style
from heatrel.report.layout.table_fit import ColumnBand, column_groups
from heatrel.report.pdf.pen import BASELINE_EM, SHARE_LEFT, Encoder, Pen, ink

FEWEST_ROWS = 3
"""Neither the first page of a table nor its last has fewer rows."""
SHORT_TABLE_SHARE, GAP_SHARE = 0.5, 0.3
"""A table of up to half a page is not cut if moving it whole leaves no more than this share empty."""
TALLEST_ROW_SHARE = 0.12
"""A row that takes more of a page than this may run on to the next."""


class Strip(NamedTuple):
    """The lines of a row that stay on one page: all of them, unless the row is very tall."""

    row: int
    first_line: int
    lines: int


class MeasuredBand:
    """One band of a table, measured for a page area."""

    def __init__(self, table: PrintedTable, band: ColumnBand, size: float, style: Style, area: Box) -> None:
        self._table, self._band, self._size, self._page_height = table, band, size, area.height
        self._head, self._cell, total, failing = (
            replace(look, size=size) for look in (style.head, style.cell, style.total, style.failing)
        )
        self._usual = dict.fromkeys(band, self._cell)
        self._marked = {row: dict.fromkeys(band, total) for row in table.totals}
        """The look of each cell, for the rows that have more than the usual one."""
        for row, column in table.failing:
            if column in band:
                self._marked.setdefault(row, self._usual.copy())[column] = failing
        self._shown: dict[tuple[Pen, str], dict[tuple[int, str], list[tuple[str, str]]]] = {}
        """What `_set` gave for each weight, column and text. Most of a long table's cells repeat."""
        self._edges = list(accumulate(band.values(), initial=area.left))
        self._lefts = dict(zip(band, self._edges, strict=False))
        self._padding = max(style.cell.padding_x, style.head.padding_x)
        self._rooms_em = {column: (width - 2 * self._padding) / size for column, width in band.items()}
        self._head_cells = self._measure_head()
        self.head_height = max(box.bottom for box, _ in self._head_cells)
        self.strips = self._measure_rows(max(1, int(area.height * TALLEST_ROW_SHARE / self._cell.line_height)))
        heights = (self._height(strip.lines, self._cell) for strip in self.strips)
        self._tops = list(accumulate(heights, initial=0.0))

    def height(self, start: int, stop: int) -> float:
        """Of the header and some strips."""
        return self.head_height + self._tops[min(stop, len(self.strips))] - self._tops[start]

    def least_room(self, reserve: float) -> float:
        """The height that must be free for the table to begin on a page."""
        count = len(self.strips)
        whole = self.height(0, count) + reserve
        if count < 2 * FEWEST_ROWS:
            return min(whole, self._page_height * SHORT_TABLE_SHARE)
        gap = min(whole, self._page_height * GAP_SHARE) if whole <= self._page_height * SHORT_TABLE_SHARE else 0
        return max(gap, self.height(0, FEWEST_ROWS))

    def stop_within(self, start: int, room: float, reserve: float, last_rows: int) -> int:
        """Where a page's strips end. `reserve` is the height of what must follow the last of all.

        The table's last page is left `last_rows`, if this one keeps the fewest that it may have.
        """
        count = len(self.strips)
        if self.height(start, count) + reserve <= room + 0.01:
            return count
        stop = bisect_right(self._tops, self._tops[start] + room - self.head_height + 0.01) - 1
        wanted = min(count - FEWEST_ROWS, max(count - last_rows, start + FEWEST_ROWS))
        return min(count, max(start + 1, min(stop, wanted)))

    @staticmethod
    def _height(lines: int, look: Look) -> float:
        return lines * look.line_height + 2 * look.padding_y

    def _measure_head(self) -> list[tuple[Box, list[Line]]]:
        """The cells with their lines, from the top of the header. Groups' names stand above their columns' headings."""

        def cell(text: Inline | str, columns: list[int], top: float) -> tuple[Box, list[Line]]:
            look, width = self._head, sum(self._band[column] for column in columns)
            lines = Styled(text, look.bold, look.italic).wrap((width - 2 * self._padding) / self._size)
            return Box(self._lefts[columns[0]], top, width, self._height(len(lines), look)), lines

        about, groups = self._table.columns, column_groups(self._table, list(self._band))
        names = [cell(about[group[0]].group, group, 0) for group in groups if about[group[0]].group]
        upper = max((box.bottom for box, _ in names), default=0.0)
        own = [cell(about[column].heading, [column], upper if about[column].group else 0) for column in self._band]
        bottom = max(box.bottom for box, _ in own)
        cells = [(replace(box, height=upper), lines) for box, lines in names]
        cells += [(replace(box, height=bottom - box.top), lines) for box, lines in own]
        return sorted(cells, key=lambda cell: (cell[0].top, cell[0].left))

    def _measure_rows(self, most_lines: int) -> list[Strip]:
        rows = self._table.rows
        lines = [1] * len(rows)
        for column in self._band:
            counts = {text: len(self._wrap(text, self._cell, column)) for text in {row[column] for row in rows}}
            if max(counts.values(), default=1) > 1:
                lines = [max(most, counts[row[column]]) for most, row in zip(lines, rows, strict=True)]
        for row, looks in self._marked.items():
            for column, look in looks.items():
                if look is not self._cell:
                    lines[row] = max(lines[row], len(self._wrap(rows[row][column], look, column)))
        return [
            Strip(row, first, min(most_lines, count - first))
            for row, count in enumerate(lines)
            for first in range(0, count, most_lines)
        ]

    def _wrap(self, cell: str, look: Look, column: int) -> list[tuple[str, float]]:
        """A cell's lines, each with its width in ems."""
        weight, text = weight_of(look.bold, look.italic), printable(cell)
        face, room_em = advances(weight), self._rooms_em[column]
        width_em = face.width_em(text)
        if width_em <= room_em + SLACK_EM:
            return [(text, width_em)]
        return [(line, face.width_em(line)) for line in wrap_plain(text, weight, room_em)]

    def draw(self, pen: Pen, start: int, stop: int, top: float) -> None:
        """The header and some strips, from `top` down."""
        left, right = self._edges[0], self._edges[-1]
        shift = top + self.head_height - self._tops[start]
        tops = [y + shift for y in self._tops[start : stop + 1]]
        strips = self.strips[start:stop]
        pen.fill(Box(left, tops[0], right - left, tops[-1] - tops[0]), self._cell.background)
        for strip, (upper, lower) in zip(strips, pairwise(tops), strict=True):
            for column, look in self._marked.get(strip.row, {}).items():
                if look is not self._cell:
                    pen.fill(Box(self._lefts[column], upper, self._band[column], lower - upper), look.background)
        self._draw_head(pen, Box(left, top, right - left, self.head_height))
        self._write_cells(pen, strips, tops)
        across = [y for y, strip in zip(tops[1:], strips[1:], strict=False) if not strip.first_line]
        rules = [(left, y, right, y) for y in (*across, tops[-1])]
        rules += [(x, tops[0], x, tops[-1]) for x in self._edges]
        pen.rules(rules, self._cell.rule_width, self._cell.rule_colour)

    def _draw_head(self, pen: Pen, whole: Box) -> None:
        pen.fill(whole, self._head.background)
        rules = whole.sides[:2]
        for box, lines in self._head_cells:
            inside = Box(box.left + self._padding, whole.top + box.top, box.width - 2 * self._padding, box.height)
            pen.write(lines, inside, self._head)
            rules += box.moved(0, whole.top).sides[2:]
        pen.rules(rules, self._head.rule_width, self._head.rule_colour)

    def _write_cells(self, pen: Pen, strips: list[Strip], tops: list[float]) -> None:
        size, line_height, operators, in_force = self._size, self._cell.line_height, ["BT"], None
        for strip, top in zip(strips, tops, strict=False):
            cells = self._table.rows[strip.row]
            first_y = pen.page_height - top - self._cell.padding_y - line_height / 2 - BASELINE_EM * size
            alone = f"{first_y:.1f}" if strip.lines == 1 and not strip.first_line else None
            for column, look in self._marked.get(strip.row, self._usual).items():
                if look is not in_force:
                    in_force, weight = look, weight_of(look.bold, look.italic)
                    encoder, known = pen.encoder(weight), self._shown.setdefault((pen, weight), {})
                    operators.append(f"{ink(look.colour)} {encoder.select(size)}")
                if (lines := known.get(key := (column, cells[column]))) is None:
                    lines = known[key] = self._set(encoder, key[1], look, column)
                if alone and lines:
                    operators.append(alone.join(lines[0]))
                    continue
                lines = lines[strip.first_line : strip.first_line + strip.lines]
                y = first_y - (0 if strip.first_line else (strip.lines - len(lines)) * line_height / 2)
                for line in lines:
                    operators.append(f"{y:.1f}".join(line))
                    y -= line_height
        pen.put([*operators, "ET"])

    def _set(self, encoder: Encoder, cell: str, look: Look, column: int) -> list[tuple[str, str]]:
        """The operators of each of a cell's lines, before its height on the page and after it."""
        left, share = self._lefts[column] + self._padding, SHARE_LEFT[self._table.columns[column].align]
        lines, room_em, size = self._wrap(cell, look, column), self._rooms_em[column], self._size
        return [
            (f"1 0 0 1 {left + (room_em - em) * size * share:.1f} ", f" Tm {encoder.show(text, size)}")
            for text, em in lines
        ]
