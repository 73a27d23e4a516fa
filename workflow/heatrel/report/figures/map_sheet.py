"""A figure to draw a map on, in millimetres from its lower left corner. Later marks cover earlier ones."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox
from numpy.typing import ArrayLike

from heatrel.report.figures.looks import TEXT, Fill, Stroke, Symbol


class Rect(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom


class MapSheet:
    def __init__(self, figure: Figure) -> None:
        self._figure = figure
        self._from_mm = Affine2D().scale(1 / 25.4) + figure.dpi_scale_trans
        self.box = Rect(0, 0, *figure.get_size_inches() * 25.4)

    def segments(self, ends: ArrayLike, stroke: Stroke, window: Rect | None = None) -> None:
        """Straight lines, each from a pair of points, cut at the edges of the window."""
        # One line with gaps is drawn many times faster than a collection of lines.
        points = np.insert(np.asarray(ends, float).reshape(-1, 2, 2), 2, np.nan, axis=1).reshape(-1, 2)
        clip = window and TransformedBbox(Bbox.from_extents(*window), self._from_mm)
        self._add(Line2D(*points.T, clip_box=clip, **stroke.options))

    def boxes(self, boxes: ArrayLike, fill: Fill) -> None:
        """Rectangles, each as left, bottom, right and top."""
        corners = np.asarray(boxes, float).reshape(-1, 4)[:, [0, 1, 2, 1, 2, 3, 0, 3]].reshape(-1, 4, 2)
        self._add(PolyCollection(list(corners), **fill.options))

    def symbols(self, points: ArrayLike, symbol: Symbol) -> None:
        self._add(Line2D(*np.asarray(points, float).reshape(-1, 2).T, **symbol.options))

    def text(self, text: str, x: float, y: float, size_pt: float, align: str = "center", **options: Any) -> None:
        self._add(Text(x, y, text, size=size_pt, ha=align, va="center", **TEXT, **options))

    def _add(self, artist: Artist) -> None:
        artist.set(transform=self._from_mm, zorder=1)
        self._figure.add_artist(artist)
