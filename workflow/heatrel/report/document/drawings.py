"""What a figure shows, as plain data. `report.figures` draws it. All text is printed as typed."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field, TypeAdapter

from heatrel.project.files import digest

WIDTH_MM = 170.0


@dataclass(frozen=True)
class Series:
    """`None` in `y` is a gap. Without `x`, the values stand at 0, 1, 2 and so on."""

    label: str
    y: tuple[float | None, ...]
    x: tuple[float, ...] = ()
    style: Literal["line", "marked", "steps", "points", "bars"] = "line"


@dataclass(frozen=True)
class Level:
    """A labelled line across a chart, such as a norm."""

    label: str
    value: float


@dataclass(frozen=True)
class Chart:
    """Lines, points or grouped bars on one pair of axes."""

    x_label: str
    y_label: str
    series: tuple[Series, ...]
    levels: tuple[Level, ...] = ()
    y_max: float | None = None
    """A bound that the axis never passes, such as 1 for a probability."""
    height_mm: float = 85
    kind: Literal["chart"] = "chart"


@dataclass(frozen=True)
class Panels:
    """Charts one above another, sharing the last one's horizontal axis."""

    charts: tuple[Chart, ...]
    height_mm: float = 200
    kind: Literal["panels"] = "panels"


@dataclass(frozen=True)
class Ranges:
    """Horizontal bars from `starts` to `ends`, one a category: the waterfall of a change."""

    value_label: str
    categories: tuple[str, ...]
    starts: tuple[float, ...]
    ends: tuple[float, ...]
    notes: tuple[str, ...] = ()
    """Text beside each bar."""
    levels: tuple[Level, ...] = ()
    height_mm: float = 75
    kind: Literal["ranges"] = "ranges"


@dataclass(frozen=True)
class Piezometric:
    """Levels along a route. `lines` are the supply and the return line before a failure, and then during it."""

    x_label: str
    y_label: str
    x: tuple[float, ...]
    names: tuple[str, ...]
    lines: tuple[Series, ...]
    ground: Series
    stations: tuple[int, ...] = ()
    """The points that are named before the others."""
    closed: tuple[int, ...] = ()
    """The points that a normally closed section leads to. Before the failure, no line runs along it."""
    height_mm: float = 90
    kind: Literal["piezometric"] = "piezometric"


@dataclass(frozen=True)
class Highlight:
    """Sections drawn in one style, with a line in the legend. `edges` index the map's edges."""

    label: str
    edges: tuple[int, ...]
    style: Literal["route", "failed", "cut_off", "reduced", "relaid", "duplicated", "new"]


@dataclass(frozen=True)
class Marks:
    """Nodes drawn with one symbol, with a line in the legend. `nodes` index the map's nodes."""

    label: str
    nodes: tuple[int, ...]
    style: Literal["source", "failing_source", "pump", "substation", "consumer", "failing", "valve", "end"]


@dataclass(frozen=True)
class Tag:
    """A number in a frame, such as a job's. It points at an edge, or at a node if both ends are it."""

    text: str
    ends: tuple[int, int]
    along: float = 0.5
    """The share of the way from the first end to the second at which it points."""


@dataclass(frozen=True)
class NetworkMap:
    """A diagram of one system. Without coordinates it is laid out automatically, from its sources."""

    nodes: tuple[str, ...]
    edges: tuple[tuple[int, int], ...]
    x: tuple[float, ...] = ()
    y: tuple[float, ...] = ()
    values: tuple[float | None, ...] = ()
    """A probability for each edge, shown in classes about `norm`; `None` where it has none."""
    value_label: str = ""
    norm: float | None = None
    layers: tuple[Highlight, ...] = ()
    marks: tuple[Marks, ...] = ()
    labelled: tuple[int, ...] = ()
    """Nodes to name, the most important first; as many are named as fit."""
    zoom: bool = False
    """Show the surroundings of the layers alone, where the whole network would make them too small."""
    height_mm: float = 140
    kind: Literal["map"] = "map"
    tags: tuple[Tag, ...] = ()
    tag_label: str = ""
    in_metres: bool = False
    """`x` and `y` are metres to the east and the north, so the map has a scale."""

    @property
    def sources(self) -> tuple[int, ...]:
        return tuple(node for mark in self.marks if mark.style.endswith("source") for node in mark.nodes)

    @property
    def class_bounds(self) -> list[float]:
        """Between the classes of `values`: far under the norm, under it, near it, and well above."""
        norm = self.norm if self.norm is not None and 0 < self.norm < 1 else 0.9
        risk = 1 - norm
        return [float(f"{max(norm - risk, norm / 2):.12g}"), norm, float(f"{1 - risk / 2:.12g}")]

    @property
    def classes(self) -> list[int]:
        """The class of each edge, 0 being the worst; −1 where it has no value."""
        bounds = self.class_bounds
        return [-1 if value is None or value != value else bisect_right(bounds, value) for value in self.values]

    @property
    def is_line(self) -> bool:
        """Whether it would show only unbranched runs of pipe, whose shape means nothing."""
        if self.x:
            return False
        degrees = list(Counter(node for edge in {frozenset(edge) for edge in self.edges} for node in edge).values())
        return max(degrees, default=0) <= 2 and 1 in degrees


@dataclass(frozen=True)
class Picture:
    """A user's photograph or scan. `content` is its file in base 64."""

    content: str
    format: Literal["png", "jpeg"]
    width_mm: float
    height_mm: float
    kind: Literal["picture"] = "picture"


@dataclass(frozen=True)
class Drawn:
    """Stands for a drawing whose files are made by another step. A page needs no more of it than this."""

    key: str
    height_mm: float
    kind: Literal["drawn"] = "drawn"


Drawing = Annotated[Chart | Panels | Ranges | Piezometric | NetworkMap | Picture | Drawn, Field(discriminator="kind")]
DRAWING_JSON: TypeAdapter[Drawing] = TypeAdapter(Drawing)


def drawing_key(drawing: Drawing) -> str:
    """The stem of the drawing's files: equal drawings are drawn once, in this run or a later one."""
    return drawing.key if isinstance(drawing, Drawn) else digest(DRAWING_JSON.dump_json(drawing))
