"""Axes: where a value falls, and round ticks written the Russian way.

Ticks are worked out in decimal arithmetic, so 0,99995 and 2·10⁻³⁰⁰ are as exact as 5.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from heatrel.report.figures.lettering import SUPERSCRIPTS
from heatrel.report.figures.sheet import Floats

_RAISED = str.maketrans("-0123456789", SUPERSCRIPTS)
_LIMIT = 1e306
"""Values are held within this and its inverse, so that the span of an axis is a number too."""


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    ticks: tuple[float, ...] = ()
    labels: tuple[str, ...] = ()
    log: bool = False

    def place(self, values: ArrayLike, start_mm: float, end_mm: float) -> Floats:
        """Where the values fall on an axis between two points. A logarithmic axis has no place for zero."""
        at, low, high = np.asarray(values, float), self.low, self.high
        if self.log:
            at, low, high = np.log10(np.where(at > 0, at, np.nan)), math.log10(low), math.log10(high)
        return start_mm + (np.clip(at, low, high) - low) / (high - low) * (end_mm - start_mm)


def numbers(values: Sequence[float | None]) -> Floats:
    """The values as an array, with NaN for each that cannot be drawn."""
    array = np.array(values, float)
    array[~np.isfinite(array)] = np.nan
    array[np.abs(array) < 1 / _LIMIT] = 0
    return np.clip(array, -_LIMIT, _LIMIT)


def written(value: Decimal | float) -> str:
    """A number with a decimal comma, a real minus sign, and spaces between thousands from 10 000 up."""
    exact = value if isinstance(value, Decimal) else Decimal(f"{value:.12g}")
    text = f"{exact:,f}" if abs(exact) >= 10_000 else f"{exact:f}"
    return text.replace(",", "\N{NO-BREAK SPACE}").replace(".", ",").replace("-", "−")


def linear_scale(values: Floats, most_steps: int, cap: float | None = None, tight: bool = False) -> Scale:
    """An axis that holds the values and ends on ticks, or with `tight` just beyond the values.

    It stops at `cap` unless a value is beyond it. Whole values, such as years, get whole ticks.
    """
    known = values[np.isfinite(values)]
    whole = bool(len(known)) and bool((known == np.round(known)).all()) and cap is None
    low, high = _extent(known, whole, cap)
    step = _step((high - low) / max(most_steps, 2), whole)
    if tight:
        margin = (high - low) / 40
        low, high = low - margin if low else low, high + margin
    else:
        low, high = math.floor(low / step) * step, math.ceil(high / step) * step
    if cap is not None and (known <= cap).all():
        high = min(high, Decimal(f"{cap:.15g}"))
    ticks = [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return Scale(float(low), float(high), tuple(map(float, ticks)), _labels(ticks))


def log_scale(values: Floats, most_steps: int, cap: float | None = None) -> Scale:
    """An axis of whole powers of ten; a linear one where no value is positive."""
    positive = values[values > 0]
    if not len(positive):
        return linear_scale(values, most_steps, cap)
    high = math.ceil(math.log10(positive.max()))
    low = min(math.floor(math.log10(positive.min())), high - 1)
    powers = range(high, low - 1, -math.ceil((high - low) / max(most_steps, 2)))[::-1]
    plain = low >= -3 and high <= 5
    labels = [written(Decimal(10) ** power) if plain or not power else _power(power) for power in powers]
    return Scale(10.0**low, 10.0**high, tuple(10.0**power for power in powers), tuple(labels), log=True)


def _extent(known: Floats, whole: bool, cap: float | None) -> tuple[Decimal, Decimal]:
    """The least and the greatest value, moved apart if they are the same."""
    low, high = (Decimal(f"{end:.13g}") for end in ((known.min(), known.max()) if len(known) else (0, 0)))
    if high - low > abs(high) / 10**11:
        return low, high
    if not high:
        return low, Decimal(1) if cap is None or cap <= 0 else Decimal(f"{cap:.15g}")
    margin = Decimal(1) if whole and abs(high) < 10_000 else abs(high) / 10
    return low - margin, high + margin


def _step(least: Decimal, whole: bool) -> Decimal:
    """The first of 1, 2, 5, 10, 20 and so on that is no smaller than `least`."""
    steps = (Decimal(digit).scaleb(least.adjusted()).normalize() for digit in (1, 2, 5, 10))
    step = next(step for step in steps if step >= least)
    return max(step, Decimal(1)) if whole else step


def _labels(ticks: list[Decimal]) -> tuple[str, ...]:
    """Each tick in full, with no offset; tiny and huge ones with one power of ten for them all."""
    power = max(map(abs, ticks), default=Decimal(1)).adjusted()
    if -3 <= power <= 6:
        return tuple(written(tick) if tick else "0" for tick in ticks)
    return tuple(f"{written(tick.scaleb(-power))}·{_power(power)}" if tick else "0" for tick in ticks)


def _power(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)
