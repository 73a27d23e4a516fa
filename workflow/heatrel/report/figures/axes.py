"""What charts share: round ticks written the Russian way, names along an axis, and the lines of the norms."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from heatrel.report import russian
from heatrel.report.document.drawings import Level
from heatrel.report.figures.legend import Key
from heatrel.report.figures.lettering import height_mm, width_mm, wrapped
from heatrel.report.figures.looks import CROWDED_PT, TEXT, TICK_PT, TITLE_PT, Stroke

Floats = NDArray[np.float64]
_LIMIT = 1e100
"""Values are held within this and its inverse, so that matplotlib's sums on them do not overflow."""
_LEVEL_DASHES = ((9, 2.5, 1.5, 2.5), (12, 3), (1.5, 1.5), (9, 2, 1.5, 2, 1.5, 2))


def numbers(values: Sequence[float | None]) -> Floats:
    """The values as an array, with NaN for each that cannot be drawn."""
    array = np.array(values, float)
    array[~np.isfinite(array)] = np.nan
    array[np.abs(array) < 1 / _LIMIT] = 0
    return np.clip(array, -_LIMIT, _LIMIT)


def level_keys(levels: Sequence[Level]) -> list[Key]:
    """The first level is red, since it is usually the norm."""
    return [
        Key(level.label, (Stroke("#333333" if turn else "#b2182b", 1.1, _LEVEL_DASHES[turn % len(_LEVEL_DASHES)]),))
        for turn, level in enumerate(levels)
    ]


def extent(values: Floats) -> tuple[float, float]:
    """The least and the greatest value, moved apart if they are the same."""
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    if high - low > abs(high) * 1e-10:
        return low, high
    margin = 1 if high == round(high) and 1 < abs(high) < 10_000 else abs(high) / 10
    return (low - margin, high + margin) if high else (0.0, 1.0)


def round_ticks(values: Floats, most_steps: int, may_be_whole: bool = True) -> Floats:
    """Ticks that take in all the values. Whole values, such as years, get whole ticks."""
    whole = may_be_whole and not np.nansum(values % 1)
    return np.array(MaxNLocator(max(most_steps, 2), steps=[1, 2, 5, 10], integer=whole).tick_values(*extent(values)))


def tick_labels(ticks: Floats) -> list[str]:
    """Evenly spaced ticks, each in full and to the same decimal: 0,99995; tiny and huge ones as 2,5·10⁻⁵."""
    last_digit = math.floor(math.log10(ticks[1] - ticks[0]) + 0.01)
    steps = np.round(ticks / 10.0**last_digit)
    if 1e-3 <= np.abs(ticks).max() < 1e7:
        return [
            russian.fixed(tick, max(0, -last_digit)) if step else "0" for tick, step in zip(ticks, steps, strict=True)
        ]
    return [russian.sci(step * 10.0**last_digit, len(f"{abs(step):.0f}")) for step in steps]


def number_axis(axes: Axes, values: Floats, title: str, length_mm: float, margin: float = 0) -> float:
    """Set a horizontal axis of numbers, with as many ticks as have room for their labels. Return its depth."""
    low, high = extent(values)
    spare = (high - low) / 40
    low, high = low - margin - spare * bool(low), high + margin + spare
    for most_steps in (14, 10, 7, 5, 3, 2):
        ticks = round_ticks(values, most_steps)
        labels = tick_labels(ticks)
        if (ticks[1] - ticks[0]) / (high - low) * length_mm > 1.5 * width_mm("\n".join(labels), TICK_PT) + 3:
            break
    axes.set_xticks(ticks, labels)
    axes.set_xlim(low, high)
    return height_mm("", TICK_PT) + _titled(axes, title, length_mm)


def category_axis(axes: Axes, names: Sequence[str], title: str, length_mm: float, most_mm: float) -> float:
    """Set a horizontal axis of names, and return its depth.

    They lie level where their words fit, and otherwise stand upright; of a crowd, every so many are shown.
    """
    pitch = length_mm / len(names)
    axes.set_xlim(-0.5, len(names) - 0.5)
    for size_pt in (TICK_PT, CROWDED_PT):
        if pitch > 3 and all(width_mm(word, size_pt) <= pitch - 1.2 for name in names for word in name.split()):
            labels = [wrapped(name, size_pt, pitch - 1.2) for name in names]
            if (depth_mm := max(height_mm(label, size_pt) for label in labels)) <= most_mm:
                axes.set_xticks(range(len(names)), labels, size=size_pt, **TEXT)
                return depth_mm + _titled(axes, title, length_mm)
    line_mm = height_mm("", CROWDED_PT)
    shown = every_so_many(len(names), pitch, line_mm)
    labels = [wrapped(names[index], CROWDED_PT, most_mm, max(1, int(pitch / line_mm - 0.2))) for index in shown]
    axes.set_xticks(shown, labels, size=CROWDED_PT, rotation=90, multialignment="right", **TEXT)
    return width_mm("\n".join(labels), CROWDED_PT) + _titled(axes, title, length_mm)


def _titled(axes: Axes, title: str, length_mm: float) -> float:
    """Put a title under the horizontal axis. Return the depth that it and the ticks take."""
    axes.set_xlabel(title := wrapped(title, TITLE_PT, length_mm, 2), **TEXT)
    return height_mm(title, TITLE_PT) * bool(title) + 4


def every_so_many(count: int, pitch_mm: float, needed_mm: float) -> list[int]:
    """Evenly spaced indexes whose labels have room, the first and the last among them."""
    shown = list(range(0, count, math.ceil(needed_mm / pitch_mm)))
    return [*shown[:-1], count - 1] if len(shown) > 1 else shown
