"""The piezometric graph: the supply and return lines over the ground, with the route's nodes named above."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from heatrel.method.arrays import Floats
from heatrel.report.document.drawings import WIDTH_MM, Piezometric
from heatrel.report.figures.axes import number_axis, numbers, round_ticks, tick_labels
from heatrel.report.figures.legend import Key, add_legend
from heatrel.report.figures.lettering import height_mm, wrapped
from heatrel.report.figures.looks import CROWDED_PT, GRID_COLOUR, TITLE_PT, Fill, Stroke, Symbol

_SUPPLY, _RETURN, _DASHES = "#b2182b", "#14467d", (4, 2)
_STROKES = (Stroke(_SUPPLY, 0.9, _DASHES), Stroke(_RETURN, 0.9, _DASHES), Stroke(_SUPPLY, 1.6), Stroke(_RETURN, 1.6))
_GROUND = Fill("#e8dcc4", edge="#8c510a")
_NAME_MM = 24.0
_LENGTH_MM = WIDTH_MM - 20
_LEAST_SPAN_M = 10.0


def _named(graph: Piezometric, x_mm: Floats) -> Iterator[int]:
    """The points whose names have room: the ends, then the stations, then the rest in their order."""
    taken: list[float] = []
    for point in (0, len(x_mm) - 1, *graph.stations, *range(len(x_mm))):
        if all(abs(x_mm[point] - other) >= height_mm("", CROWDED_PT) for other in taken):
            taken.append(x_mm[point])
            yield point


def draw_piezometric(figure: Figure, graph: Piezometric) -> None:
    """The lines before the failure are dashed. A line that has no two points, as beyond a cut, is not in the legend."""
    axes, x = figure.subplots(), numbers(graph.x)
    lines, ground = [numbers(line.y) for line in graph.lines], numbers(graph.ground.y)
    has_ground = bool(np.isfinite(ground).all())
    levels = np.concatenate([*lines, ground - 1 if has_ground else [0.0]])
    ticks = round_ticks(np.r_[levels, np.nanmin(levels) + _LEAST_SPAN_M], 8)
    axes.set_yticks(ticks, tick_labels(ticks))
    axes.set(ylim=ticks[[0, -1]], ylabel=wrapped(graph.y_label, TITLE_PT, graph.height_mm / 2, 2))
    axes.grid(axis="y")
    number_axis(axes, x, graph.x_label, _LENGTH_MM)

    named = sorted(_named(graph, x / np.ptp(axes.get_xlim()) * _LENGTH_MM))
    names = [wrapped(graph.names[point], CROWDED_PT, _NAME_MM, 1) for point in named]
    axes.secondary_xaxis("top").set_xticks(x[named], names, size=CROWDED_PT, rotation=90)
    axes.vlines(x[named], ticks[0], ticks[-1], GRID_COLOUR, linewidth=0.35, zorder=0)

    keys = []
    for series, line, stroke in zip(graph.lines, lines, _STROKES, strict=True):
        gaps = list(graph.closed) if stroke.dashes_pt else []
        axes.plot(np.insert(x, gaps, np.nan), np.insert(line, gaps, np.nan), **stroke.options)
        if not stroke.dashes_pt:
            axes.plot(x[named], line[named], clip_on=False, **Symbol("o", 3, stroke.colour, stroke.colour).options)
        if np.isfinite(line).sum() > 1:
            keys.append(Key(series.label, (stroke,)))
    if has_ground:
        axes.fill_between(x, ticks[0], ground, **_GROUND.options)
        keys.append(Key(graph.ground.label, fill=_GROUND))
    add_legend(figure, keys, 20, loc="outside lower center")
