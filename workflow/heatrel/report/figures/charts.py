"""Charts of lines, points and bars, alone or stacked over one horizontal axis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from heatrel.report.drawings import Chart, Series
from heatrel.report.figures import axes
from heatrel.report.figures.axes import MARGIN_MM, TICK_MM, TICK_PT, TITLE_PT, BottomAxis
from heatrel.report.figures.legend import Key, Legend
from heatrel.report.figures.lettering import line_mm, widest_mm, wrapped
from heatrel.report.figures.scales import Scale, linear_scale, log_scale, numbers, written
from heatrel.report.figures.sheet import Fill, Floats, Rect, Sheet, Stroke, Symbol

# The three lists differ in length, so that no two of the first hundred series look the same.
COLOURS = ("#14467d", "#d95f02", "#1b7837", "#762a83", "#555555", "#1f9bb5", "#8c510a")
DASHES = ((), (5, 2), (1.3, 1.5), (6, 1.6, 1.3, 1.6), (3, 3))
SHAPES = ("o", "s", "^", "D", "v", "P")
FILLS = (
    Fill("#4a7db5"), Fill("#fdc086", "////"), Fill("#e4f1dc", "xxxx"), Fill("#3d2352"),
    Fill("#d9d9d9", "...."), Fill("#a6dbe6", "\\\\\\\\"), Fill("#ffffff"), Fill("#dfc27d", "----"),
)  # fmt: skip
BREAK_MM = 7.0
"""The strip under a broken axis, for a level far below the data."""
INSET_MM = 1.5
"""Between the frame and the end of a scale, so that a line at the very end is seen."""


@dataclass(frozen=True)
class _Side:
    """A chart's vertical axis. `far` is a level so far below the data that the axis is broken to show it."""

    scale: Scale
    far: float | None
    from_frame: bool

    @property
    def labels(self) -> list[str]:
        return [*self.scale.labels, *([] if self.far is None else [written(self.far)])]

    def place(self, values: Sequence[float] | Floats, box: Rect) -> Floats:
        start = box.bottom + (BREAK_MM if self.far is not None else 0 if self.from_frame else INSET_MM)
        places = self.scale.place(values, start, box.top - INSET_MM)
        return np.where(np.asarray(values) == self.far, box.bottom + BREAK_MM / 3.5, places)


def draw_charts(sheet: Sheet, charts: Sequence[Chart]) -> None:
    """Fill the sheet with charts, one above another. A lone chart has its legend below, others above."""
    if not charts:
        return
    share_mm = sheet.box.height / len(charts)
    legends = [Legend([_keys(chart)], sheet.box.width - 2 * MARGIN_MM, share_mm / 3.5) for chart in charts]
    spare_mm = sheet.box.height - sum(legend.height_mm for legend in legends) - 2 * MARGIN_MM
    gaps_mm = 3.0 * (len(charts) - 1)
    # The bottom axis depends on the side axes' width, and they on its height: size them for the deepest one.
    depth_mm = min(32.0, spare_mm / 3)
    least_mm = (spare_mm - gaps_mm - 10 - (depth_mm if charts[-1].categories else 0)) / len(charts)
    sides = [_side(chart, int(min(8, least_mm / 5.5))) for chart in charts]
    labels_mm = max(widest_mm(side.labels, TICK_PT) for side in sides) + 2 * TICK_MM + 1.5
    title_lines = 1
    while True:
        left = MARGIN_MM + title_lines * line_mm(TITLE_PT) + labels_mm
        bottom = _bottom_axis(charts, left, sheet.box.right - 2 * MARGIN_MM, depth_mm)
        height_mm = (spare_mm - gaps_mm - bottom.height_mm) / len(charts)
        if title_lines == 4 or all(len(wrapped(c.y_label, TITLE_PT, height_mm)) <= title_lines for c in charts):
            break
        title_lines += 1

    top = sheet.box.top - MARGIN_MM
    for chart, side, legend in zip(charts, sides, legends, strict=True):
        top -= legend.height_mm if len(charts) > 1 else 0
        legend.draw(sheet, MARGIN_MM, top if len(charts) > 1 else MARGIN_MM)
        box = Rect(left, top - height_mm, bottom.right, top)
        _draw_chart(sheet, chart, box, side, bottom)
        title = wrapped(chart.y_label, TITLE_PT, height_mm, title_lines)
        sheet.text(title, left - labels_mm, top - height_mm / 2, TITLE_PT, (1, 0.5), upright=True)
        top = box.bottom - 3.0
    bottom.draw_labels(sheet, box.bottom)


def _x_values(series: Series) -> Floats:
    return numbers(series.x) if series.x else np.arange(len(series.y), dtype=float)


def _bar_pitch(chart: Chart) -> float:
    """The distance along the axis between neighbouring groups of bars."""
    places = np.unique(np.concatenate([[], *(_x_values(s) for s in chart.series if s.style == "bars")]))
    return float(np.nanmin(np.diff(places))) if np.isfinite(places).sum() > 1 else 1.0


def _bottom_axis(charts: Sequence[Chart], left: float, right: float, depth_mm: float) -> BottomAxis:
    last = charts[-1]
    if last.categories:
        return axes.category_axis(last.categories, last.x_label, left, right, depth_mm)
    values = np.concatenate([[], *(_x_values(series) for chart in charts for series in chart.series)])
    axis = axes.number_axis(values, last.x_label, left, right)
    pitch = max((_bar_pitch(chart) for chart in charts if _has_bars(chart)), default=0.0)
    low, high = axis.scale.low - pitch / 2, axis.scale.high + pitch / 2
    return replace(axis, scale=replace(axis.scale, low=low, high=high))


def _has_bars(chart: Chart) -> bool:
    return any(series.style == "bars" for series in chart.series)


def _side(chart: Chart, most_steps: int) -> _Side:
    data = np.concatenate([[], *(numbers(series.y) for series in chart.series)])
    data = data[np.isfinite(data)]
    levels = numbers([level.value for level in chart.levels])
    bars = _has_bars(chart)
    if chart.log_y:
        # A bar needs some length even if it is the shortest.
        values = np.concatenate([data, levels, data / 1.5 if bars else []])
        return _Side(log_scale(values, most_steps, chart.y_max), None, bars)
    if not len(data):
        return _Side(linear_scale(levels, most_steps, chart.y_max), None, bars)
    low, span = data.min(), np.ptp(data)
    if bars and (chart.y_max is None or low < chart.y_max / 2):
        return _Side(linear_scale(np.r_[data, levels, 0], most_steps, chart.y_max), None, True)
    if bars:
        # Probabilities near their bound would all look alike as bars from zero.
        least = np.nanmin(np.r_[low, levels])
        values = np.r_[data, levels, chart.y_max, max(0, least - (chart.y_max - least) / 5)]
        return _Side(linear_scale(values, most_steps, chart.y_max), None, True)
    far = levels[levels < low - 12 * span]
    if span > abs(low) * 1e-10 and len(far) == 1:
        return _Side(linear_scale(np.r_[data, levels[levels != far[0]]], most_steps - 1, chart.y_max), far[0], False)
    return _Side(linear_scale(np.r_[data, levels], most_steps, chart.y_max), None, False)


def _series_keys(chart: Chart) -> list[Key]:
    """How each series looks. Bars and lines take their styles in turn, each from the first."""
    keys: list[Key] = []
    for series in chart.series:
        bars = sum(key.fill is not None for key in keys)
        if series.style == "bars":
            keys.append(Key(series.label, fill=FILLS[bars % len(FILLS)]))
            continue
        turn = len(keys) - bars
        colour = COLOURS[(turn + _has_bars(chart)) % len(COLOURS)]
        pen = Stroke(colour, 1.3, DASHES[turn % len(DASHES)])
        symbol = Symbol(SHAPES[turn % len(SHAPES)], 4.2, "white" if turn % 2 else colour, colour)
        marked = series.style in ("marked", "points") or turn >= len(DASHES)
        keys.append(Key(series.label, () if series.style == "points" else (pen,), symbol if marked else None))
    return keys


def _keys(chart: Chart) -> list[Key]:
    """The legend. A lone series needs none: the axis names it."""
    keys = _series_keys(chart)
    if len(keys) == 1 and (not chart.levels or keys[0].label == chart.y_label):
        keys = []
    return keys + [Key(level.label, (axes.level_pen(index),)) for index, level in enumerate(chart.levels)]


def _draw_chart(sheet: Sheet, chart: Chart, box: Rect, side: _Side, bottom: BottomAxis) -> None:
    ticks = side.place([*side.scale.ticks, *([] if side.far is None else [side.far])], box)
    sheet.segments([(box.left, y, box.right, y) for y in ticks], axes.GRID)
    if not (chart.categories and _has_bars(chart)):
        bottom.draw_grid(sheet, box)
    styled = list(zip(chart.series, _series_keys(chart), strict=True))
    _draw_bars(sheet, chart, [(series, key.fill) for series, key in styled if key.fill], box, side, bottom)
    for index, y in enumerate(side.place(numbers([level.value for level in chart.levels]), box)):
        sheet.line([(box.left, y), (box.right, y)], axes.level_pen(index))
    axes.draw_frame(sheet, box)
    for series, key in styled:
        if not key.fill:
            points = np.column_stack([bottom.place(_x_values(series)), side.place(numbers(series.y), box)])
            _draw_line(sheet, points, series, key, centred=bool(chart.categories))
    bottom.draw_ticks(sheet, box.bottom)
    sheet.segments([(box.left - TICK_MM, y, box.left, y) for y in ticks], axes.FRAME)
    last_y = -np.inf
    for y, label in sorted(zip(ticks, side.labels, strict=True)):
        if y - last_y >= line_mm(TICK_PT):
            sheet.text([label], box.left - 1.8 * TICK_MM, y, TICK_PT, (1, 0.5))
            last_y = y
    if side.far is not None:
        _draw_break(sheet, box)


def _draw_break(sheet: Sheet, box: Rect) -> None:
    y = box.bottom + BREAK_MM * 0.64
    for x in (box.left, box.right):
        sheet.boxes([(x - 0.5, y - 0.5, x + 0.5, y + 0.5)], Fill("white", edge=""))
        sheet.segments([(x - 1.2, at - 0.5, x + 1.2, at + 0.5) for at in (y - 0.5, y + 0.5)], axes.FRAME)


def _draw_bars(
    sheet: Sheet, chart: Chart, bars: list[tuple[Series, Fill]], box: Rect, side: _Side, bottom: BottomAxis
) -> None:
    if not bars:
        return
    pitch_mm = _bar_pitch(chart) / (bottom.scale.high - bottom.scale.low) * box.width
    width_mm = max(0.12, min(14.0, 0.76 * pitch_mm / len(bars)))
    base = box.bottom if side.scale.log else float(side.place([0.0], box)[0])
    for turn, (series, fill) in enumerate(bars):
        left = bottom.place(_x_values(series)) + (turn - len(bars) / 2) * width_mm
        boxes = np.column_stack([left, np.full(len(left), base), left + width_mm, side.place(numbers(series.y), box)])
        # An outline would be all that is seen of a very thin bar.
        thin = Fill(fill.colour, edge="") if turn < 2 else fill
        sheet.boxes(boxes[np.isfinite(boxes).all(axis=1)], fill if width_mm > 0.7 else thin)


def _draw_line(sheet: Sheet, points: Floats, series: Series, key: Key, centred: bool) -> None:
    known = np.isfinite(points.sum(axis=1))
    for pen in key.pens:
        sheet.line(_stepped(points, centred) if series.style == "steps" else points, pen)
        alone = known & ~np.r_[False, known[:-1]] & ~np.r_[known[1:], False]
        sheet.symbols(points[alone], key.symbol or Symbol("o", 3, pen.colour, pen.colour))
    if key.symbol and key.pens:
        sheet.symbols(_spaced(points[known], 2.6 if known.sum() <= 60 else 7.0), key.symbol)
    elif key.symbol:
        sheet.symbols(points, key.symbol.scaled(1 if len(points) <= 100 else 0.6))


def _stepped(points: Floats, centred: bool) -> Floats:
    """Each value held until the next point, or with `centred` until halfway to its neighbours."""
    x = points[:, 0]
    edges = np.r_[x[:1], (x[1:] + x[:-1]) / 2, x[-1:]] if centred else np.r_[x, x[-1:]]
    return np.column_stack([np.repeat(edges, 2)[1:-1], np.repeat(points[:, 1], 2)])


def _spaced(points: Floats, least_mm: float) -> Floats:
    """Those of a line's points that are far enough apart for their symbols not to hide it."""
    kept: list[list[float]] = []
    for x, y in points.tolist():
        if not kept or abs(x - kept[-1][0]) >= least_mm or (len(points) <= 60 and abs(y - kept[-1][1]) >= least_mm):
            kept.append([x, y])
    return np.array(kept)
