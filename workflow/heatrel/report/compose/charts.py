"""The calls with which a template describes a chart. They take lists or columns of a table."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from heatrel.report.compose.markdown import as_typed
from heatrel.report.document.drawings import Chart, Level, Panels, Piezometric, Ranges, Series
from heatrel.report.russian import known

_SEEN_BEND = 0.01
"""A line that strays from straight by less than this share of its rise looks straight."""
_FEW_EVENTS = 2


def _texts(values: Iterable[Any]) -> tuple[str, ...]:
    return tuple(map(as_typed, values))


def _numbers(values: Iterable[Any]) -> tuple[float, ...]:
    return tuple(map(float, values))


def series(label: str, y: Iterable[Any], x: Iterable[Any] = (), style: Any = "line") -> Series:
    """A value that is missing or endless leaves a gap."""
    heights = tuple(float(value) if known(value) and math.isfinite(value) else None for value in y)
    return Series(as_typed(label), heights, _numbers(x), style)


def level(label: str, value: float) -> Level:
    return Level(as_typed(label), float(value))


def chart(
    x_label: str,
    y_label: str,
    series: Iterable[Series],
    levels: Iterable[Level] = (),
    y_max: float | None = None,
    height_mm: float = Chart.height_mm,
) -> Chart:
    labels = as_typed(x_label), as_typed(y_label)
    return Chart(*labels, tuple(series), tuple(levels), y_max, height_mm)


def worth_drawing(drawing: Chart) -> bool:
    """Whether a chart shows more than a sentence would: not so if each series is a straight line or a few counts."""
    return any(map(_has_shape, drawing.series))


def _has_shape(one: Series) -> bool:
    points = [(x, y) for x, y in zip(one.x or range(len(one.y)), one.y, strict=False) if y is not None]
    if len(points) < 3:
        return False
    x, y = np.array(points, float).T
    if one.style == "bars":
        return bool(np.ptp(y)) and not (np.array_equal(y, y.round()) and y.min() >= 0 and y.max() <= _FEW_EVENTS)
    if not np.ptp(x):
        return False
    straight = np.polyval(np.polyfit(x - x.mean(), y, 1), x - x.mean())
    return bool(np.ptp(y) and np.abs(y - straight).max() > _SEEN_BEND * np.ptp(y))


def panels(charts: Iterable[Chart | None], **options: Any) -> Panels:
    return Panels(tuple(filter(None, charts)), **options)


def piezometric(x_label: str, y_label: str, heads: Any, line_labels: Iterable[str], ground_label: str) -> Piezometric:
    """From one scenario's rows of `failure_heads`. A point just beyond a pump station goes by the station's name."""
    columns = ("normal_supply_m", "normal_return_m", "outage_supply_m", "outage_return_m")
    return Piezometric(
        as_typed(x_label),
        as_typed(y_label),
        _numbers(heads["distance_m"]),
        _texts(pump or node for pump, node in zip(heads["pump"], heads["node"], strict=True)),
        tuple(series(label, heads[column]) for label, column in zip(line_labels, columns, strict=True)),
        series(ground_label, heads["ground_m"]),
        tuple(np.flatnonzero(heads["pump"] != "").tolist()),
        tuple(np.flatnonzero(heads["over_link"]).tolist()),
    )


def ranges(
    value_label: str,
    categories: Iterable[Any],
    starts: Iterable[Any],
    ends: Iterable[Any],
    notes: Iterable[Any] = (),
    levels: Iterable[Level] = (),
    **options: Any,
) -> Ranges:
    bars = _texts(categories), _numbers(starts), _numbers(ends), _texts(notes)
    return Ranges(as_typed(value_label), *bars, tuple(levels), **options)
