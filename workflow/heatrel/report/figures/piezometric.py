"""The piezometric graph: the supply and return lines over the ground, with the route's nodes named above."""

from collections.abc import Iterator

import numpy as np

from heatrel.report.drawings import Piezometric
from heatrel.report.figures import axes
from heatrel.report.figures.axes import CROWDED_PT, MARGIN_MM, TICK_MM, TICK_PT, TITLE_PT
from heatrel.report.figures.legend import Key, Legend
from heatrel.report.figures.lettering import line_mm, widest_mm, wrapped
from heatrel.report.figures.scales import linear_scale, numbers
from heatrel.report.figures.sheet import Fill, Floats, Rect, Sheet, Stroke, Symbol

_SUPPLY, _RETURN, _DASHES = "#b2182b", "#14467d", (4, 2)
_PENS = (Stroke(_SUPPLY, 0.9, _DASHES), Stroke(_RETURN, 0.9, _DASHES), Stroke(_SUPPLY, 1.6), Stroke(_RETURN, 1.6))
_GROUND = Fill("#e8dcc4", edge="#8c510a")
_NAME_MM = 24.0
_LEAST_SPAN_M = 10.0


def _named(graph: Piezometric, x: Floats) -> Iterator[int]:
    """The points whose names have room: the ends, then the stations, then the rest in their order."""
    taken: list[float] = []
    for point in (0, len(x) - 1, *graph.stations, *range(len(x))):
        if all(abs(x[point] - other) >= line_mm(CROWDED_PT) for other in taken):
            taken.append(x[point])
            yield point


def draw_piezometric(sheet: Sheet, graph: Piezometric) -> None:
    lines, ground = [numbers(line.y) for line in graph.lines], numbers(graph.ground.y)
    drawn = zip(graph.lines, lines, _PENS, strict=True)
    keys = [Key(series.label, (pen,)) for series, line, pen in drawn if np.isfinite(line).sum() > 1]
    has_ground = bool(np.isfinite(ground).all())
    groups = [keys[:2], keys[2:] + [Key(graph.ground.label, fill=_GROUND)] * has_ground]
    legend = Legend([group for group in groups if group], sheet.box.width - 2 * MARGIN_MM, 20)
    legend.draw(sheet, MARGIN_MM, MARGIN_MM)

    levels = np.concatenate([*lines, ground - 1 if has_ground else [0.0]])
    levels = levels[np.isfinite(levels)]
    scale = linear_scale(np.append(levels, levels.min() + _LEAST_SPAN_M), 8)
    labels_mm = widest_mm(list(scale.labels), TICK_PT) + 2 * TICK_MM + 1.5
    left = MARGIN_MM + line_mm(TITLE_PT) + labels_mm
    bottom = axes.number_axis(numbers(graph.x), graph.x_label, left, sheet.box.right - 3 * MARGIN_MM)
    x = bottom.place(numbers(graph.x))
    names = {point: wrapped(graph.names[point], CROWDED_PT, _NAME_MM, 1) for point in _named(graph, x)}
    names_mm = max(widest_mm(name, CROWDED_PT) for name in names.values()) + 2 * TICK_MM
    box = Rect(
        left, MARGIN_MM + legend.height_mm + bottom.height_mm, bottom.right, sheet.box.top - MARGIN_MM - names_mm
    )

    ticks = scale.place(scale.ticks, box.bottom, box.top)
    sheet.segments([(box.left, y, box.right, y) for y in ticks], axes.GRID)
    sheet.segments([(x[point], box.bottom, x[point], box.top + TICK_MM) for point in names], axes.GRID)
    if has_ground:
        surface = np.column_stack([x, scale.place(ground, box.bottom, box.top)])
        sheet.area([(x[0], box.bottom), *surface, (x[-1], box.bottom)], _GROUND)
    axes.draw_frame(sheet, box)
    for line, pen in zip(lines, _PENS, strict=True):
        points = np.column_stack([x, scale.place(line, box.bottom, box.top)])
        sheet.line(np.insert(points, list(graph.closed), np.nan, axis=0) if pen.dashes_pt else points, pen)
        if not pen.dashes_pt:
            sheet.symbols(points[list(names)], Symbol("o", 3, pen.colour, pen.colour))

    for point, name in names.items():
        sheet.text(name, x[point], box.top + 1.6 * TICK_MM, CROWDED_PT, (0.5, 0), upright=True)
    sheet.segments([(box.left - TICK_MM, y, box.left, y) for y in ticks], axes.FRAME)
    for y, label in zip(ticks, scale.labels, strict=True):
        sheet.text([label], box.left - 1.8 * TICK_MM, y, TICK_PT, (1, 0.5))
    title = wrapped(graph.y_label, TITLE_PT, box.height, 1)
    sheet.text(title, left - labels_mm, (box.bottom + box.top) / 2, TITLE_PT, (1, 0.5), upright=True)
    bottom.draw_ticks(sheet, box.bottom)
    bottom.draw_labels(sheet, box.bottom)
