"""Charts of lines, points and bars, alone or stacked over one horizontal axis."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from heatrel.method.arrays import Floats
from heatrel.report import russian
from heatrel.report.document.drawings import WIDTH_MM, Chart, Series
from heatrel.report.figures.axes import level_keys, number_axis, numbers, round_ticks, tick_labels
from heatrel.report.figures.legend import Key, add_legend
from heatrel.report.figures.lettering import height_mm, width_mm, wrapped
from heatrel.report.figures.looks import TEXT, TICK_PT, TITLE_PT, Fill, Stroke, Symbol

# The three lists differ in length, so that no two of the first hundred series look the same.
COLOURS = ("#14467d", "#d95f02", "#1b7837", "#762a83", "#555555", "#1f9bb5", "#8c510a")
DASHES = ((), (5, 2), (1.3, 1.5), (6, 1.6, 1.3, 1.6), (3, 3))
SHAPES = ("o", "s", "^", "D", "v", "P")
FILLS = (
    Fill("#4a7db5"), Fill("#fdc086", "////"), Fill("#e4f1dc", "xxxx"), Fill("#3d2352"),
    Fill("#d9d9d9", "...."), Fill("#a6dbe6", "\\\\\\\\"), Fill("#ffffff"), Fill("#dfc27d", "----"),
)  # fmt: skip
_BREAK = Symbol(((-1, -0.45), (1, 0.45)), 7)
_STEP_MM = 5.5
"""The least distance between the ticks of a vertical axis."""


def draw_charts(figure: Figure, charts: Sequence[Chart], whole_mm: float) -> None:
    """Fill the figure with charts, one above another. A lone chart has its legend below, others above."""
    if not charts:
        return
    stack, spare_mm = figure.subplots(len(charts), sharex=True, squeeze=False)[:, 0], whole_mm - 3.0 * len(charts)
    for chart, axes in zip(charts, stack, strict=True):
        keys, most_mm = _legend_keys(chart), whole_mm / len(charts) / 3.5
        if len(charts) == 1:
            spare_mm -= add_legend(figure, keys, most_mm, loc="outside lower center")
        else:
            above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}
            spare_mm -= add_legend(axes, keys, most_mm, "", WIDTH_MM - 50, **above)
    # matplotlib fits the margins to the labels, but not the labels to the axes: so judge the axes' least size.
    least_mm = (spare_mm - 10) / len(charts)
    levels = [_vertical_axis(axes, chart, least_mm) for chart, axes in zip(charts, stack, strict=True)]
    labels = "\n".join(label.get_text() for axes in stack for label in axes.get_yticklabels())
    title_mm = max(height_mm(wrapped(chart.y_label, TITLE_PT, least_mm, 4), TITLE_PT) for chart in charts)
    length_mm = WIDTH_MM - width_mm(labels, TICK_PT) - title_mm - 7
    along = np.concatenate([[], *(_x_values(series) for chart in charts for series in chart.series)])
    pitch = max((_bar_pitch(chart) for chart in charts if _has_bars(chart)), default=0.0)
    spare_mm -= number_axis(stack[-1], along, charts[-1].x_label, length_mm, pitch / 2)
    for chart, axes, own_levels in zip(charts, stack, levels, strict=True):
        axes.set_ylabel(wrapped(chart.y_label, TITLE_PT, spare_mm / len(charts) + 2 * (len(charts) > 1), 4), **TEXT)
        axes.grid()
        for y, key in zip(own_levels, level_keys(chart.levels), strict=True):
            axes.axhline(y, **key.strokes[0].options)
        styled = list(zip(chart.series, _series_keys(chart), strict=True))
        _draw_bars(axes, chart, [(series, key.fill) for series, key in styled if key.fill], length_mm)
        for series, key in styled:
            if not key.fill:
                _draw_line(axes, series, key)
    figure.align_ylabels()


def _x_values(series: Series) -> Floats:
    return numbers(series.x) if series.x else np.arange(len(series.y), dtype=float)


def _has_bars(chart: Chart) -> bool:
    return any(series.style == "bars" for series in chart.series)


def _bar_pitch(chart: Chart) -> float:
    """The distance along the axis between neighbouring groups of bars."""
    places = np.unique(np.concatenate([[], *(_x_values(s) for s in chart.series if s.style == "bars")]))
    return float(np.nanmin(np.diff(places))) if np.isfinite(places).sum() > 1 else 1.0


def _vertical_axis(axes: Axes, chart: Chart, length_mm: float) -> Floats:
    """Set the axis, and return the heights at which to draw the levels."""
    data = np.concatenate([[], *(numbers(series.y) for series in chart.series)])
    data, levels = data[np.isfinite(data)], numbers([level.value for level in chart.levels])
    bars, cap, most_steps = _has_bars(chart), chart.y_max, max(2, int(min(8, length_mm / _STEP_MM)))
    values, far = np.r_[data, levels], np.zeros(len(levels), bool)
    if bars and len(data) and cap is not None and data.min() >= cap / 2:
        # Probabilities near their bound would all look alike as bars from zero.
        values = np.r_[values, cap, max(0, np.nanmin(values) - (cap - np.nanmin(values)) / 5)]
    elif bars:
        values = np.r_[values, 0]
    elif len(data) and np.ptp(data) > abs(data.min()) * 1e-10:
        # One norm far below the data would flatten them, so the axis is broken to show it.
        far = levels < data.min() - 12 * np.ptp(data)
        far &= far.sum() == 1
        values = np.r_[data, levels[~far]]
    ticks = round_ticks(values, max(2, most_steps - far.sum()), may_be_whole=cap is None)
    labels, top = tick_labels(ticks), ticks[-1]
    if cap is not None and cap > ticks[0] and not (values > cap).any():
        top = min(top, cap + (ticks[1] - ticks[0]) * 1e-6)
    shown, per_mm = ticks <= top, (top - ticks[0]) / length_mm
    ticks, labels = ticks[shown], labels[: shown.sum()]
    bottom = ticks[0] - per_mm * (8.5 if far.any() else 0 if bars else 1.5)
    if far.any():
        ticks, labels = np.r_[ticks[0] - 6 * per_mm, ticks], [russian.num(levels[far][0], 12), *labels]
        cuts = np.repeat(ticks[1] - np.array([2.5, 3.3]) * per_mm, 2)
        axes.plot([0, 1, 0, 1], cuts, transform=axes.get_yaxis_transform(), clip_on=False, **_BREAK.options)
    axes.set_yticks(ticks, labels)
    axes.set_ylim(bottom, top + 1.5 * per_mm)
    return np.where(far, ticks[0], levels)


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
        stroke = Stroke(colour, 1.3, DASHES[turn % len(DASHES)])
        symbol = Symbol(SHAPES[turn % len(SHAPES)], 4.2, "white" if turn % 2 else colour, colour)
        marked = series.style in ("marked", "points") or turn >= len(DASHES)
        keys.append(Key(series.label, () if series.style == "points" else (stroke,), symbol if marked else None))
    return keys


def _legend_keys(chart: Chart) -> list[Key]:
    """A lone series needs no key: the axis names it."""
    keys = _series_keys(chart)
    if len(keys) == 1 and (not chart.levels or keys[0].label == chart.y_label):
        keys = []
    return keys + level_keys(chart.levels)


def _draw_bars(axes: Axes, chart: Chart, bars: list[tuple[Series, Fill]], length_mm: float) -> None:
    """Each series as one collection: `Axes.bar` makes an object of every bar, and a route may have hundreds."""
    per_mm, base = np.ptp(axes.get_xlim()) / length_mm, max(0.0, axes.get_ylim()[0])
    for turn, (series, fill) in enumerate(bars):
        width = np.clip(0.76 * _bar_pitch(chart) / len(bars), 0.12 * per_mm, 14 * per_mm)
        x, y = _x_values(series) + (turn - len(bars) / 2) * width, numbers(series.y)
        y = np.maximum(y, base) if base else y
        corners = [[(a, base), (a, b), (a + width, b), (a + width, base)] for a, b in zip(x, y, strict=True) if b == b]
        # An outline would be all that is seen of a very thin bar.
        fill = replace(fill, hatch=None, edge="none") if width < 0.7 * per_mm and turn < 2 else fill
        axes.add_collection(PolyCollection(corners, **fill.options), autolim=False)


def _draw_line(axes: Axes, series: Series, key: Key) -> None:
    x, y = _x_values(series), numbers(series.y)
    known = np.isfinite(x + y)
    for stroke in key.strokes:
        axes.plot(x, y, drawstyle="steps-post" if series.style == "steps" else "default", **stroke.options)
        alone = known & ~np.r_[False, known[:-1]] & ~np.r_[known[1:], False]
        if alone.any():
            axes.plot(x[alone], y[alone], **(key.symbol or Symbol("o", 3, stroke.colour, stroke.colour)).options)
    if key.symbol and key.strokes:
        # Symbols stand far enough apart not to hide their line.
        apart = None if known.sum() <= 12 else 0.016 if known.sum() <= 60 else 0.045
        axes.plot(x[known], y[known], markevery=apart, clip_on=False, in_layout=False, **key.symbol.options)
    elif key.symbol:
        axes.plot(x, y, clip_on=False, in_layout=False, **key.symbol.scaled(1 if len(x) <= 100 else 0.6).options)
