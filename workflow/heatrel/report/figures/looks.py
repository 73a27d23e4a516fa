"""How the figures look: matplotlib's settings for them all, and the lines, symbols and fills that they are made of."""

from dataclasses import dataclass, replace
from typing import Any

from heatrel.report.figures.lettering import LINE_SPACING
from heatrel.report.layout.fonts import ASCENT_EM, DESCENT_EM

TITLE_PT, TICK_PT, CROWDED_PT = 10, 9, 8
GRID_COLOUR = "#d4d4d4"
SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a user's name may have dollar signs in it
    "font.size": TICK_PT,
    "axes.labelsize": TITLE_PT,
    "axes.labelpad": 3,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.8,
    "ytick.major.size": 2.8,
    "xtick.major.pad": 2.6,
    "ytick.major.pad": 2,
    "grid.color": GRID_COLOUR,
    "grid.linewidth": 0.35,
    "hatch.linewidth": 0.4,
    "lines.scale_dashes": False,
    "lines.solid_capstyle": "round",
    "legend.frameon": False,
    "legend.borderpad": 0.1,
    "legend.borderaxespad": 0.2,
    "legend.labelspacing": 0.35,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.5,
    "path.simplify": False,
    "pdf.fonttype": 3,  # searchable, and a fraction of the cost of subsetting a TrueType file for each figure
    "pdf.compression": 4,  # at the usual 6, compressing is a city map's slowest part
}
TEXT: dict[str, Any] = {"linespacing": LINE_SPACING / (ASCENT_EM + DESCENT_EM)}
"""For any text of several lines. matplotlib counts the spacing in heights of the font, and has no setting for it."""


@dataclass(frozen=True)
class Stroke:
    colour: str = "black"
    width_pt: float = 0.6
    dashes_pt: tuple[float, ...] = ()

    @property
    def options(self) -> dict[str, Any]:
        """As matplotlib takes them for a line."""
        dashes = (0, self.dashes_pt) if self.dashes_pt else "-"
        return {"color": self.colour, "linewidth": self.width_pt, "linestyle": dashes}


@dataclass(frozen=True)
class Symbol:
    """`shape` is one of matplotlib's markers, or the corners of a polygon."""

    shape: str | tuple[tuple[float, float], ...]
    size_pt: float
    fill: str = "white"
    edge: str = "black"

    def scaled(self, share: float) -> "Symbol":
        return replace(self, size_pt=self.size_pt * share)

    @property
    def options(self) -> dict[str, Any]:
        """As matplotlib takes them for points that no line joins."""
        shape = self.shape if isinstance(self.shape, str) else list(self.shape)
        edge = {"markeredgecolor": self.edge, "markeredgewidth": min(0.7, self.size_pt / 6)}
        return {"linestyle": "none", "marker": shape, "markersize": self.size_pt, "markerfacecolor": self.fill, **edge}


@dataclass(frozen=True)
class Fill:
    colour: str
    hatch: str | None = None
    edge: str = "#222222"

    @property
    def options(self) -> dict[str, Any]:
        """As matplotlib takes them for an area."""
        return {"facecolor": self.colour, "hatch": self.hatch, "edgecolor": self.edge, "linewidth": 0.4}
