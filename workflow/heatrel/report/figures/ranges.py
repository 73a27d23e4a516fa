"""The waterfall: a horizontal bar for each cause of a change."""

import numpy as np
from matplotlib.figure import Figure

from heatrel.report.document.drawings import WIDTH_MM, Ranges
from heatrel.report.figures.axes import level_keys, number_axis, numbers
from heatrel.report.figures.charts import FILLS
from heatrel.report.figures.legend import add_legend
from heatrel.report.figures.lettering import wrapped
from heatrel.report.figures.looks import TEXT, TICK_PT

_NAMES_MM, _NOTES_MM = 62.0, 18.0


def draw_ranges(figure: Figure, ranges: Ranges) -> None:
    """Names at the left, bars, and notes in a column at the right. A bar that runs backwards is hatched."""
    axes, keys = figure.subplots(), level_keys(ranges.levels)
    starts, ends = numbers(ranges.starts), numbers(ranges.ends)
    levels = numbers([level.value for level in ranges.levels])
    add_legend(figure, keys, ranges.height_mm / 4, loc="outside lower center")
    number_axis(axes, np.r_[starts, ends, levels], ranges.value_label, WIDTH_MM - _NAMES_MM - _NOTES_MM - 8)
    for side, texts in ((axes, ranges.categories), (axes.secondary_yaxis("right"), ranges.notes)):
        labels = [wrapped(text, TICK_PT, _NAMES_MM, 2) for text in texts]
        side.set_yticks(range(len(texts)), labels, verticalalignment="center", **TEXT)
        side.tick_params(axis="y", length=0, pad=5)
    axes.set_ylim(len(starts) - 0.5, -0.5)
    axes.grid(axis="x")
    for chosen, fill in ((ends >= starts, FILLS[0]), (ends < starts, FILLS[1])):
        axes.barh(np.flatnonzero(chosen), (ends - starts)[chosen], 0.64, starts[chosen], **fill.options)
    for x, key in zip(levels, keys, strict=True):
        axes.axvline(x, **key.strokes[0].options)
