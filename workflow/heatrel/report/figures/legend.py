"""A legend outside the frame, where it can cover nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from heatrel.report.document.drawings import WIDTH_MM
from heatrel.report.figures.lettering import MM_PER_PT, height_mm, width_mm, wrapped
from heatrel.report.figures.looks import TEXT, Fill, Stroke, Symbol

_SIZES = ((9, 1, 3), (8, 1, 2), (7, 1 / 2, 2), (6, 1 / 3, 1), (6, 1 / 5, 1))
"""Tried in turn: the type size, the share of the width that a key may take, and the most lines in its label."""
_GAPS_EM, _BETWEEN_ROWS_EM = 2.0, 0.35


@dataclass(frozen=True)
class Key:
    """An entry of the legend."""

    label: str
    strokes: tuple[Stroke, ...] = ()
    symbol: Symbol | None = None
    fill: Fill | None = None

    def sample(self) -> tuple[Any, ...]:
        lines = [Line2D([], [], **look.options) for look in (*self.strokes, self.symbol) if look]
        return (Patch(**self.fill.options),) if self.fill else tuple(lines) or (Line2D([], [], linestyle="none"),)


def add_legend(
    parent: Figure | Axes,
    keys: Sequence[Key],
    most_mm: float,
    title: str = "",
    room_mm: float = WIDTH_MM - 2,
    **place: Any,
) -> float:
    """Add a legend in as many columns as fit, and return its height. To fit, type shrinks and then labels shorten."""
    keys = [key for key in keys if key.label.strip()]
    if not keys:
        return 0.0
    sample_em = 2.8 if any(key.strokes for key in keys) else 1.4
    for size_pt, share, most_lines in _SIZES:
        em_mm = size_pt * MM_PER_PT
        beside_mm = (sample_em + _GAPS_EM) * em_mm
        labels = [wrapped(key.label, size_pt, room_mm * share - beside_mm, most_lines) for key in keys]
        widths = np.array([width_mm(label, size_pt) + beside_mm for label in labels])
        heights = np.array([height_mm(label, size_pt) + _BETWEEN_ROWS_EM * em_mm for label in labels])
        fitting = (n for n in range(len(keys), 1, -1) if sum(map(max, np.array_split(widths, n))) <= room_mm)
        rows = -(-len(keys) // next(fitting, 1))
        columns = -(-len(keys) // rows)
        if sum(map(max, np.array_split(widths, columns))) > room_mm:
            columns += 1
        title = wrapped(title, size_pt, room_mm, 1)
        tall_mm = max(map(sum, np.array_split(heights, columns))) + bool(title) * (
            height_mm(title, size_pt) + _BETWEEN_ROWS_EM * em_mm
        )
        if tall_mm <= most_mm:
            break
    else:
        if len(keys) > 2 * columns:
            return add_legend(parent, [*keys[: -columns - 1], Key("…")], most_mm, title, room_mm, **place)
    samples: Any = [key.sample() for key in keys]
    sizes: dict[str, Any] = {"fontsize": size_pt, "title_fontsize": size_pt, "handlelength": sample_em}
    legend = parent.legend(samples, labels, ncols=columns, title=title or None, **sizes, **place)
    for text in (legend.get_title(), *legend.get_texts()):
        text.set(**TEXT)
    return float(tall_mm + 0.3 * em_mm)
