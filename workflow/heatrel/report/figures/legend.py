"""A legend in a strip of its own, where it can cover nothing."""

from collections.abc import Sequence
from dataclasses import dataclass

from heatrel.report.figures.lettering import line_mm, widest_mm, wrapped
from heatrel.report.figures.sheet import Fill, Sheet, Stroke, Symbol

SAMPLE_MM = 9.0
GAP_MM = 5.0


@dataclass(frozen=True)
class Key:
    """A line of the legend. With nothing to show, it is a title, and starts a row."""

    label: str
    pens: tuple[Stroke, ...] = ()
    symbol: Symbol | None = None
    fill: Fill | None = None

    @property
    def sample_mm(self) -> float:
        """The width of the sample, with the space after it."""
        return SAMPLE_MM + 1.5 if self.pens else 6.0 if self.fill else 4.5 if self.symbol else 0.0


Row = list[tuple[Key, list[str]]]


class Legend:
    """Groups of keys flowed into centred rows. Type shrinks, then labels shorten, to keep within the room."""

    def __init__(self, groups: Sequence[Sequence[Key]], width_mm: float, most_height_mm: float) -> None:
        groups = [[key for key in group if key.label.strip()] for group in groups]
        self.width_mm = width_mm
        for self.size_pt, share, most_lines in (
            (9, 1, 3), (8, 1, 2), (7, 1, 2), (7, 1 / 2, 1), (6, 1 / 3, 1), (6, 1 / 5, 1), (6, 1 / 7, 1),
        ):  # fmt: skip
            self.rows = [row for group in groups for row in self._flowed(group, share, most_lines)]
            if self.height_mm <= most_height_mm:
                break
        while len(self.rows) > 1 and self.height_mm > most_height_mm:
            self.rows[-2:] = [[(Key("…"), ["…"])]]

    @property
    def height_mm(self) -> float:
        return sum(map(self._row_height_mm, self.rows))

    def draw(self, sheet: Sheet, left_mm: float, bottom_mm: float) -> None:
        top = bottom_mm + self.height_mm
        for row in self.rows:
            x, y = left_mm + (self.width_mm - self._row_width_mm(row)) / 2, top - self._row_height_mm(row) / 2
            for key, lines in row:
                _draw_sample(sheet, key, x, y)
                sheet.text(lines, x + key.sample_mm, y, self.size_pt, (0, 0.5))
                x += key.sample_mm + widest_mm(lines, self.size_pt) + GAP_MM
            top -= self._row_height_mm(row)

    def _flowed(self, keys: Sequence[Key], share: float, most_lines: int) -> list[Row]:
        rows: list[Row] = []
        for key in keys:
            room_mm = self.width_mm * share - key.sample_mm - GAP_MM
            entry = (key, wrapped(key.label, self.size_pt, room_mm, most_lines))
            if rows and rows[-1][-1][0].sample_mm and self._row_width_mm([*rows[-1], entry]) <= self.width_mm:
                rows[-1].append(entry)
            else:
                rows.append([entry])
        return rows

    def _row_width_mm(self, row: Row) -> float:
        return sum(key.sample_mm + widest_mm(lines, self.size_pt) + GAP_MM for key, lines in row) - GAP_MM

    def _row_height_mm(self, row: Row) -> float:
        return (max(len(lines) for _, lines in row) + 0.25) * line_mm(self.size_pt)


def _draw_sample(sheet: Sheet, key: Key, x: float, y: float) -> None:
    for pen in key.pens:
        sheet.line([(x, y), (x + SAMPLE_MM, y)], pen)
    if key.fill:
        sheet.boxes([(x, y - 1.2, x + 4.5, y + 1.2)], key.fill)
    if key.symbol:
        sheet.symbols([(x + (key.sample_mm - 1.5) / 2, y)], key.symbol)
