"""Horizontal bars between two values: waterfalls and sensitivity charts."""

import numpy as np

from heatrel.report.drawings import Ranges
from heatrel.report.figures import axes
from heatrel.report.figures.axes import CROWDED_PT, MARGIN_MM, TICK_PT
from heatrel.report.figures.charts import FILLS
from heatrel.report.figures.legend import Key, Legend
from heatrel.report.figures.lettering import line_mm, widest_mm, wrapped
from heatrel.report.figures.scales import numbers
from heatrel.report.figures.sheet import Rect, Sheet

NAMES_MM = 62.0
NOTES_MM = 38.0


def draw_ranges(sheet: Sheet, ranges: Ranges) -> None:
    """Names at the left, bars, and notes in a column at the right. A bar that runs backwards is hatched."""
    keys = [Key(level.label, (axes.level_pen(index),)) for index, level in enumerate(ranges.levels)]
    legend = Legend([keys], sheet.box.width - 2 * MARGIN_MM, sheet.box.height / 4)
    legend.draw(sheet, MARGIN_MM, MARGIN_MM)
    starts, ends = numbers(ranges.starts), numbers(ranges.ends)
    levels = numbers([level.value for level in ranges.levels])
    values, count = np.r_[starts, ends, levels], max(len(ranges.categories), 1)

    # The narrowest that the axis can be gives the most lines that its title can take.
    narrowest = axes.number_axis(values, ranges.value_label, NAMES_MM + 3, sheet.box.right - NOTES_MM - 3)
    bottom, top = MARGIN_MM + legend.height_mm + narrowest.height_mm, sheet.box.top - 2 * MARGIN_MM
    pitch = (top - bottom) / count
    size_pt = TICK_PT if pitch >= 2 * line_mm(TICK_PT) else CROWDED_PT
    most_lines = max(1, int(pitch / line_mm(size_pt)))
    shown = axes.every_so_many(len(ranges.categories), pitch, line_mm(size_pt))
    names = {row: wrapped(ranges.categories[row], size_pt, NAMES_MM, most_lines) for row in shown}
    notes = {row: wrapped(ranges.notes[row], size_pt, NOTES_MM, most_lines) for row in shown if ranges.notes}
    names_mm, notes_mm = (
        max((widest_mm(lines, size_pt) for lines in column.values()), default=0) for column in (names, notes)
    )
    box = Rect(names_mm + 3, bottom, sheet.box.right - notes_mm - 3, top)
    axis = axes.number_axis(values, ranges.value_label, box.left, box.right)

    axis.draw_grid(sheet, box)
    y, half = top - (np.arange(len(starts)) + 0.5) * pitch, min(0.32 * pitch, 3.5)
    bars = np.column_stack([axis.place(starts), y - half, axis.place(ends), y + half])
    for chosen, fill in ((ends >= starts, FILLS[0]), (ends < starts, FILLS[1])):
        sheet.boxes(bars[chosen], fill)
    for index, x in enumerate(axis.place(levels)):
        sheet.line([(x, bottom), (x, top)], axes.level_pen(index))
    axes.draw_frame(sheet, box)
    axis.draw_ticks(sheet, bottom)
    axis.draw_labels(sheet, bottom)
    for row in shown:
        sheet.text(names[row], box.left - 2, y[row], size_pt, (1, 0.5))
        sheet.text(notes.get(row, []), box.right + 2, y[row], size_pt, (0, 0.5))
