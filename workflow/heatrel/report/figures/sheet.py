"""A sheet to draw on in millimetres from its lower left corner, and to save through matplotlib.

Lines and text go straight to matplotlib's renderer. With its axes, ticks and legends a chart takes several times
as long; `benchmarks/charts.py` measures it.
"""

import io
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox
from numpy.typing import ArrayLike, NDArray

from heatrel.report.figures.lettering import MM_PER_PT, line_mm, runs, widest_mm, width_mm

Floats = NDArray[np.float64]
_TO_POINTS = Affine2D().scale(1 / MM_PER_PT)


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


@dataclass(frozen=True)
class Stroke:
    colour: str = "black"
    width_pt: float = 0.6
    dashes_pt: tuple[float, ...] = ()


@dataclass(frozen=True)
class Symbol:
    """`shape` is one of matplotlib's markers, or the corners of a polygon."""

    shape: str | tuple[tuple[float, float], ...]
    size_pt: float
    fill: str = "white"
    edge: str = "black"

    def scaled(self, share: float) -> "Symbol":
        return replace(self, size_pt=self.size_pt * share)


@dataclass(frozen=True)
class Fill:
    colour: str
    hatch: str = ""
    edge: str = "#222222"


class Sheet(Artist):
    """Later marks cover earlier ones. `lettered` keeps each text and its box, for checking a layout."""

    def __init__(self, width_mm: float, height_mm: float) -> None:
        super().__init__()
        self.box = Rect(0, 0, width_mm, height_mm)
        self.window: Rect | None = None
        """While this is set, lines are cut at its edges."""
        self.lettered: list[tuple[str, Rect]] = []
        self._marks: list[Callable[[Any], None]] = []

    def line(self, points: ArrayLike, pen: Stroke) -> None:
        """A line through points, with a gap at each one that is not a number."""
        self._path(Path(np.asarray(points, float).reshape(-1, 2)), pen)

    def segments(self, ends: ArrayLike, pen: Stroke) -> None:
        """Straight lines, each from a pair of points."""
        points = np.asarray(ends, float).reshape(-1, 2)
        self._path(Path(points, np.tile([Path.MOVETO, Path.LINETO], len(points) // 2)), pen)

    def boxes(self, boxes: ArrayLike, fill: Fill) -> None:
        """Rectangles, each as left, bottom, right and top."""
        sides = np.asarray(boxes, float).reshape(-1, 4)
        corners = sides[:, [0, 1, 2, 1, 2, 3, 0, 3, 0, 1]].reshape(-1, 2)
        codes = np.tile([Path.MOVETO, Path.LINETO, Path.LINETO, Path.LINETO, Path.CLOSEPOLY], len(sides))
        self._path(Path(corners, codes), Stroke(fill.edge or fill.colour, 0.4 if fill.edge else 0), fill)

    def area(self, corners: ArrayLike, fill: Fill) -> None:
        points = np.asarray(corners, float).reshape(-1, 2)
        self._path(Path(np.vstack([points, points[:1]]), closed=True), Stroke(fill.edge, 0.6), fill)

    def symbols(self, points: ArrayLike, symbol: Symbol) -> None:
        """A symbol at each point; those that would coincide are drawn once."""
        places = np.asarray(points, float).reshape(-1, 2)
        places = places[np.isfinite(places).all(axis=1)]
        cells = np.round(places / (symbol.size_pt * MM_PER_PT / 4)) @ [1, 1j]
        path = Path(places[np.sort(np.unique(cells, return_index=True)[1])])
        marker = MarkerStyle(symbol.shape if isinstance(symbol.shape, str) else Path(symbol.shape))
        size = marker.get_transform() + Affine2D().scale(symbol.size_pt)
        pen = Stroke(symbol.edge, min(0.7, symbol.size_pt / 6))

        def mark(renderer: RendererBase) -> None:
            context = _context(renderer, pen)
            renderer.draw_markers(context, marker.get_path(), size, path, _TO_POINTS, to_rgba(symbol.fill))

        if len(places):
            self._marks.append(mark)

    def text(
        self,
        lines: Sequence[str],
        x: float,
        y: float,
        size_pt: float,
        anchor: tuple[float, float] = (0.5, 0.5),
        upright: bool = False,
    ) -> None:
        """Lines of text, as typed. `anchor` is the point of their box, as shares of its sides, put at (x, y).

        Upright text reads from below. Lines are aligned to the anchor's side.
        """
        if not lines:
            return
        length, pitch = widest_mm(list(lines), size_pt), line_mm(size_pt)
        width, height = (pitch * len(lines), length) if upright else (length, pitch * len(lines))
        left, bottom = x - anchor[0] * width, y - anchor[1] * height
        self.lettered.append((" ".join(lines), Rect(left, bottom, left + width, bottom + height)))
        for row, line in enumerate(lines):
            along = (length - width_mm(line, size_pt)) * anchor[upright]
            down = (row + 0.78) * pitch
            start = (left + down, bottom + along) if upright else (left + along, bottom + height - down)
            self._letters(line, start, size_pt, 90 if upright else 0)

    def pdf(self) -> bytes:
        """The sheet as a PDF that depends on neither the clock nor the user's matplotlibrc."""
        content = io.BytesIO()
        with matplotlib.rc_context():
            matplotlib.rcdefaults()
            # Type 3 fonts stay searchable, and cost a fraction of subsetting a TrueType file for each figure.
            matplotlib.rcParams["pdf.fonttype"] = 3
            matplotlib.rcParams["pdf.compression"] = 4  # at the usual 6, compressing is a city map's slowest part
            figure = Figure((self.box.width / 25.4, self.box.height / 25.4), dpi=72, frameon=False)
            figure.add_artist(self)
            metadata = {"CreationDate": None, "Creator": None, "Producer": None}
            FigureCanvasPdf(figure).print_pdf(content, metadata=metadata)
        return content.getvalue()

    def draw(self, renderer: RendererBase) -> None:
        for mark in self._marks:
            mark(renderer)

    def _path(self, path: Path, pen: Stroke, fill: Fill | None = None) -> None:
        window = self.window

        def mark(renderer: RendererBase) -> None:
            context = _context(renderer, pen)
            if window:
                context.set_clip_rectangle(Bbox.from_extents(*(side / MM_PER_PT for side in window)))
            if fill and fill.hatch:
                context.set_hatch(fill.hatch)
                context.set_hatch_color(to_rgba("#222222"))
                context.set_hatch_linewidth(0.4)
            renderer.draw_path(context, path, _TO_POINTS, to_rgba(fill.colour) if fill else None)

        if len(path):
            self._marks.append(mark)

    def _letters(self, line: str, start: tuple[float, float], size_pt: float, angle: float) -> None:
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))

        def mark(renderer: RendererBase) -> None:
            context, along = _context(renderer, Stroke()), 0.0
            for run in runs(line):
                x = start[0] / MM_PER_PT + (along * cos - run.rise * sin) * size_pt
                y = start[1] / MM_PER_PT + (along * sin + run.rise * cos) * size_pt
                font = _font(str(run.font), size_pt * run.scale)
                renderer.draw_text(context, x, y, run.text, font, angle, ismath=False)
                along += run.width

        self._marks.append(mark)


@cache
def _font(file: str, size_pt: float) -> FontProperties:
    return FontProperties(fname=file, size=size_pt)


def _context(renderer: RendererBase, pen: Stroke) -> GraphicsContextBase:
    context = renderer.new_gc()
    context.set_foreground(pen.colour)
    context.set_linewidth(pen.width_pt)
    context.set_capstyle("butt" if pen.dashes_pt else "round")
    context.set_dashes(0, pen.dashes_pt or None)
    return context
