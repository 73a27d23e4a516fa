"""A table on the canvas: wrapping its cells, cutting it into pages, and drawing it."""

from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate, groupby
from typing import NamedTuple

from heatrel.report.document import PrintedTable
from heatrel.report.layout.fonts import advances, printable, weight_of
from heatrel.report.layout.line_breaks import SLACK_EM, Line, Styled, wrap_plain
from heatrel.report.layout.style import Box, Look, Style
from heatrel.report.layout.table_fit import ColumnBand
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


class HeadCell(NamedTuple):
    """`box` is measured from the top of the header."""

    box: Box
    lines: list[Line]


class MeasuredBand:
    """One band of a table, measured for a page area."""

    def __init__(self, table: PrintedTable, band: ColumnBand, size: float, style: Style, area: Box) -> None:
        self.table, self.size, self._columns, self._widths = table, size, list(band), list(band.values())
        self._head, self._cell, self._total, self._failing = (
            replace(look, size=size) for look in (style.head, style.cell, style.total, style.failing)
        )
        self._failing_columns: dict[int, set[int]] = {}
        for row, column in table.failing:
            self._failing_columns.setdefault(row, set()).add(column)
        self._page_height = area.height
        self._shown: dict[tuple[Pen, str], dict[tuple[int, str], list[tuple[str, str]]]] = {}
        """What `_set` gave for each weight, place and text. Most of a long table's cells repeat."""
        self._totals = frozenset(table.totals)
        self._edges = list(accumulate(self._widths, initial=area.left))
        self._padding = max(style.cell.padding_x, style.head.padding_x)
        self._rooms_em = [(width - 2 * self._padding) / size for width in self._widths]
        self._head_cells = self._measure_head()
        self.head_height = max(cell.box.bottom for cell in self._head_cells)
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

    def stop_within(self, start: int, room: float, reserve: float, last_rows: int = FEWEST_ROWS) -> int:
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

    def _looks(self, row: int) -> list[Look]:
        usual = self._total if row in self._totals else self._cell
        failing = self._failing_columns.get(row, ())
        return [self._failing if column in failing else usual for column in self._columns]

    def _measure_head(self) -> list[HeadCell]:
        look, columns = self._head, [self.table.columns[column] for column in self._columns]
        own = [
            Styled(column.heading, look.bold, look.italic).wrap(room_em)
            for column, room_em in zip(columns, self._rooms_em, strict=True)
        ]
        groups = []
        for name, run in groupby(range(len(columns)), key=lambda place: columns[place].group):
            places = list(run)
            left, width = self._edges[places[0]], sum(self._widths[place] for place in places)
            if name:
                room_em = (width - 2 * self._padding) / self.size
                groups.append((left, width, Styled(name, look.bold, look.italic).wrap(room_em)))
        upper = max((self._height(len(lines), look) for _, _, lines in groups), default=0.0)
        tops = [upper if column.group else 0.0 for column in columns]
        bottom = max(top + self._height(len(lines), look) for top, lines in zip(tops, own, strict=True))
        cells = [HeadCell(Box(left, 0, width, upper), lines) for left, width, lines in groups]
        for left, top, width, lines in zip(self._edges, tops, self._widths, own, strict=False):
            cells.append(HeadCell(Box(left, top, width, bottom - top), lines))
        return sorted(cells, key=lambda cell: (cell.box.top, cell.box.left))

    def _measure_rows(self, most_lines: int) -> list[Strip]:
        rows = self.table.rows
        lines = [1] * len(rows)
        marked = self._totals | self._failing_columns.keys()
        for place, column in enumerate(self._columns):
            counts = {text: len(self._wrap(text, self._cell, place)) for text in {row[column] for row in rows}}
            if max(counts.values(), default=1) > 1:
                lines = [max(most, counts[row[column]]) for most, row in zip(lines, rows, strict=True)]
        for row in marked:
            for place, (column, look) in enumerate(zip(self._columns, self._looks(row), strict=True)):
                if look is not self._cell:
                    lines[row] = max(lines[row], len(self._wrap(rows[row][column], look, place)))
        return [
            Strip(row, first, min(most_lines, count - first))
            for row, count in enumerate(lines)
            for first in range(0, count, most_lines)
        ]

    def _wrap(self, cell: str, look: Look, place: int) -> list[tuple[str, float]]:
        """A cell's lines, each with its width in ems."""
        weight, text = weight_of(look.bold, look.italic), printable(cell)
        face, room_em = advances(weight), self._rooms_em[place]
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
        self._shade(pen, strips, tops)
        self._draw_head(pen, top)
        self._write_cells(pen, strips, tops)
        across = [y for y, strip in zip(tops[1:], strips[1:], strict=False) if not strip.first_line]
        rules = [(left, y, right, y) for y in (*across, tops[-1])]
        rules += [(x, tops[0], x, tops[-1]) for x in self._edges]
        pen.rules(rules, self._cell.rule_width, self._cell.rule_colour)

    def _draw_head(self, pen: Pen, top: float) -> None:
        look, left = self._head, self._edges[0]
        pen.fill(Box(left, top, self._edges[-1] - left, self.head_height), look.background)
        rules = [(left, top, self._edges[-1], top), (left, top, left, top + self.head_height)]
        for cell in self._head_cells:
            box = replace(cell.box, top=top + cell.box.top)
            inside = replace(box, left=box.left + self._padding, width=box.width - 2 * self._padding)
            pen.write(cell.lines, inside, look)
            rules += [
                (box.left, box.bottom, box.right, box.bottom),
                (box.right, box.top, box.right, box.bottom),
            ]
        pen.rules(rules, look.rule_width, look.rule_colour)

    def _shade(self, pen: Pen, strips: list[Strip], tops: list[float]) -> None:
        left = self._edges[0]
        pen.fill(Box(left, tops[0], self._edges[-1] - left, tops[-1] - tops[0]), self._cell.background)
        for strip, top, bottom in zip(strips, tops, tops[1:], strict=False):
            if strip.row in self._totals or strip.row in self._failing_columns:
                for x, width, look in zip(self._edges, self._widths, self._looks(strip.row), strict=False):
                    if look is not self._cell:
                        pen.fill(Box(x, top, width, bottom - top), look.background)

    def _write_cells(self, pen: Pen, strips: list[Strip], tops: list[float]) -> None:
        size, line_height, columns = self.size, self._cell.line_height, self._columns
        operators, in_force, usual = ["BT"], None, [self._cell] * len(columns)
        for strip, top in zip(strips, tops, strict=False):
            cells = self.table.rows[strip.row]
            is_marked = strip.row in self._totals or strip.row in self._failing_columns
            first_y = pen.page_height - top - self._cell.padding_y - line_height / 2 - BASELINE_EM * size
            alone = f"{first_y:.1f}" if strip.lines == 1 and not strip.first_line else None
            for place, look in enumerate(self._looks(strip.row) if is_marked else usual):
                if look is not in_force:
                    in_force, weight = look, weight_of(look.bold, look.italic)
                    encoder, known = pen.encoder(weight), self._shown.setdefault((pen, weight), {})
                    operators.append(f"{ink(look.colour)} {encoder.select(size)}")
                if (lines := known.get(key := (place, cells[columns[place]]))) is None:
                    lines = known[key] = self._set(encoder, key[1], look, place)
                if alone and lines:
                    operators.append(alone.join(lines[0]))
                    continue
                lines = lines[strip.first_line : strip.first_line + strip.lines]
                y = first_y - (0 if strip.first_line else (strip.lines - len(lines)) * line_height / 2)
                for line in lines:
                    operators.append(f"{y:.1f}".join(line))
                    y -= line_height
        pen.put([*operators, "ET"])

    def _set(self, encoder: Encoder, cell: str, look: Look, place: int) -> list[tuple[str, str]]:
        """The operators of each of a cell's lines, before its height on the page and after it."""
        left, share = self._edges[place] + self._padding, SHARE_LEFT[self.table.columns[self._columns[place]].align]
        return [
            (
                f"1 0 0 1 {left + (self._rooms_em[place] - width_em) * self.size * share:.1f} ",
                f" Tm {encoder.show(text, self.size)}",
            )
            for text, width_em in self._wrap(cell, look, place)
        ]
