"""The pages of a part, from the prose that an engine is handed to the file that the cache holds.

Tables, figures and formulas are drawn by the flow. The engine sets their captions, and keeps room for them.
"""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

from pydantic import BaseModel

from heatrel.report.document import Cover, Figure, Formula, Items, Labels, Paragraph, PrintedHeading, PrintedTable
from heatrel.report.layout.style import Box, Style

Renderer = Literal["prose", "drawn"]
"""WeasyPrint, or the pen."""


class Slot(NamedTuple):
    """A block that is drawn later. For a table, `height` is that of the rows that must stand under its caption."""

    block: Formula | Figure | PrintedTable
    number: int
    """The block's place in its part."""
    height: float


class TableEnd(NamedTuple):
    """Opens prose that goes on below a table, on a page that is already `filled` so far from the top."""

    table: PrintedTable
    filled: float


ProsePiece = PrintedHeading | Paragraph | Items | Slot | TableEnd


class PageSetup(NamedTuple):
    landscape: bool
    spacing: float = 1.0
    """Multiplies the distance between lines."""
    first_cut: float = 0.0
    """The first page's text is shorter by so many points."""


@dataclass
class Page:
    """One page of the volume. It has no frame and no number, so it fits any place."""

    landscape: bool
    layers: list[tuple[Renderer, int]] = field(default_factory=list)
    """Pages of the part's two PDF files, which are laid one over another in the order of reading."""
    figures: list[tuple[int, Box]] = field(default_factory=list)
    """A figure's index among the part's blocks, and its place."""
    links: list[tuple[str, Box]] = field(default_factory=list)
    anchors: dict[str, float] = field(default_factory=dict)
    """How far down the page each block begins, by id."""


@dataclass
class SetPage(Page):
    """A page that is laid out, and has no layers yet."""

    content: list[Any] = field(default_factory=list)
    """Calls that draw with a `Pen`, and pages for the engine to paint."""
    slots: dict[int, Box] = field(default_factory=dict)
    bottom: float = 0.0
    """Where the text ends."""


class Laid(BaseModel, ser_json_bytes="base64", val_json_bytes="base64"):
    """A part, as the cache holds it."""

    pages: list[Page]
    style: Style
    pdfs: dict[Renderer, bytes]


class ProseEngine(Protocol):
    style: Style

    def cover(self, cover: Cover, labels: Labels, scale: float, spare: float) -> list[SetPage]:
        """The title page, with its type scaled, and with a `spare` height shared between its groups of lines."""

    def set(self, pieces: list[ProsePiece], labels: Labels, setup: PageSetup) -> list[SetPage]:
        """At least one page."""

    def paint(self, pages: list[Any]) -> bytes:
        """A PDF file with the contents that are not drawn with a pen, from its second page on."""
