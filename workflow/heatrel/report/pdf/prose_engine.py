"""What the flow hands to an engine that sets prose, and what it gets back.

Tables, figures and formulas are drawn by the flow. The engine sets their captions, and keeps room for them.
"""

from dataclasses import dataclass, field
from typing import Any, Protocol

from heatrel.report.document import Cover, Figure, Formula, Items, Labels, Paragraph, PrintedHeading, PrintedTable
from heatrel.report.layout.style import Box, Style


@dataclass(frozen=True)
class Slot:
    """A block that is drawn later. For a table, `height` is that of the rows that must stand under its caption."""

    block: Formula | Figure | PrintedTable
    index: int
    """The block's place in its part."""
    height: float


@dataclass(frozen=True)
class TableEnd:
    """Opens prose that goes on below a table, on a page that is already `filled` so far from the top."""

    table: PrintedTable
    filled: float


ProsePiece = PrintedHeading | Paragraph | Items | Slot | TableEnd


@dataclass(frozen=True)
class PageSetup:
    landscape: bool
    spacing: float = 1.0
    """Multiplies the distance between lines."""
    first_cut: float = 0.0
    """The first page's text is shorter by so many points."""


@dataclass(frozen=True)
class SetPage:
    """A page of set prose. `content` is a page for the engine to paint, or a call that draws it with a `Pen`."""

    content: Any
    bottom: float = 0.0
    """Where the text ends. Only the last page's is used."""
    slots: dict[int, Box] = field(default_factory=dict)
    anchors: dict[str, float] = field(default_factory=dict)
    links: list[tuple[str, Box]] = field(default_factory=list)


class ProseEngine(Protocol):
    style: Style

    def cover(self, cover: Cover, labels: Labels, scale: float, spare: float) -> list[SetPage]:
        """The title page, with its type scaled, and with a `spare` height shared between its groups of lines."""

    def set(self, pieces: list[ProsePiece], labels: Labels, setup: PageSetup) -> list[SetPage]:
        """At least one page."""

    def paint(self, pages: list[Any]) -> bytes:
        """A PDF file with the contents that are not drawn with a pen, from its second page on."""
