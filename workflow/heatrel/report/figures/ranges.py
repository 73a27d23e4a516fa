"""Horizontal bars between two values: waterfalls and sensitivity charts."""

import numpy as np
from matplotlib.figure import Figure

from heatrel.report.document.drawings import WIDTH_MM, Ranges
from heatrel.report.figures.axes import every_so_many, level_keys, number_axis, numbers
from heatrel.report.figures.charts import FILLS
from heatrel.report.figures.legend import add_legend
from heatrel.report.figures.lettering import height_mm, width_mm, wrapped
from heatrel.report.figures.looks import CROWDED_PT, TEXT, TICK_PT

NAMES_MM = 62.0
NOTES_MM = 38.0


def draw_ranges(figure: Figure, ranges: Ranges) -> None:
    """Names at the left, bars, and notes in a column at the right. A bar that runs backwards is hatched."""
    axes, keys, count = figure.subplots(), level_keys(ranges.levels), max(len(ranges.categories), 1)
    starts, ends = numbers(ranges.starts), numbers(ranges.ends)
    levels = numbers([level.value for level in ranges.levels])
    length_mm = WIDTH_MM - 8
    for texts, most_mm in ((ranges.categories, NAMES_MM), (ranges.notes, NOTES_MM)):
        length_mm -= min(
            most_mm, max((width_mm(wrapped(text, TICK_PT, most_mm), TICK_PT) for text in texts), default=0)
        )
    below_mm = add_legend(figure, keys, ranges.height_mm / 4, loc="outside lower center")
    below_mm += number_axis(axes, np.r_[starts, ends, levels], ranges.value_label, length_mm)

    pitch = (ranges.height_mm - below_mm - 4) / count
    size_pt = TICK_PT if pitch >= 2 * height_mm("", TICK_PT) else CROWDED_PT
    line_mm = height_mm("", size_pt)
    shown = every_so_many(len(ranges.categories), pitch, line_mm)
    for side, texts, most_mm in (
        (axes, ranges.categories, NAMES_MM),
        (axes.secondary_yaxis("right"), ranges.notes, NOTES_MM),
    ):
        labels = [wrapped(texts[row], size_pt, most_mm, max(1, int(pitch / line_mm))) if texts else "" for row in shown]
        side.set_yticks(shown, labels, size=size_pt, verticalalignment="center", **TEXT)
        side.tick_params(axis="y", length=0, pad=5)
    axes.set_ylim(count - 0.5, -0.5)

    axes.grid(axis="x")
    for chosen, fill in ((ends >= starts, FILLS[0]), (ends < starts, FILLS[1])):
        axes.barh(np.flatnonzero(chosen), (ends - starts)[chosen], min(0.64, 7 / pitch), starts[chosen], **fill.options)
    for x, key in zip(levels, keys, strict=True):
        axes.axvline(x, **key.strokes[0].options)
