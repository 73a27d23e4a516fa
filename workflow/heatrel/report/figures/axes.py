"""What charts share: round ticks written the Russian way, and the lines of the norms."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from heatrel.method.arrays import Floats
from heatrel.report import russian
from heatrel.report.document.drawings import Level
from heatrel.report.figures.legend import Key
from heatrel.report.figures.lettering import height_mm, width_mm, wrapped
from heatrel.report.figures.looks import TEXT, TICK_PT, TITLE_PT, Stroke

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
    axes.set_xlabel(title := wrapped(title, TITLE_PT, length_mm, 2), **TEXT)
    return height_mm("", TICK_PT) + height_mm(title, TITLE_PT) * bool(title) + 4
