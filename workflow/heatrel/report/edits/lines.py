"""A volume as a flat list of lines: the things that an engineer adds, moves or deletes one at a time."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Literal

from heatrel.project.files import digest
from heatrel.report.document import (
    Block,
    Document,
    Figure,
    Formula,
    Inline,
    Items,
    Paragraph,
    PrintedHeading,
    PrintedTable,
    Span,
    plain,
)
from heatrel.report.document.drawings import WIDTH_MM

LineKind = Literal["heading", "paragraph", "item", "numbered", "note", "where", "table", "figure", "formula"]
"""`item` and `numbered` are the items of lists, `note` stands under a table, and `where` explains a formula."""
OBJECTS = ("table", "figure", "formula")
_UNMARKED_VALUE = re.compile(r"(«[^«»]+»|\d+(?:,\d+)?)")


@dataclass(frozen=True)
class VolumeLine:
    kind: LineKind
    spans: Inline = ()
    """The text, or the caption, without its number."""
    id: str = ""
    number: str = ""
    level: int = 0
    columns: list[tuple[str, str]] = field(default_factory=list)
    """Each column's group and heading."""
    rows: list[list[str]] = field(default_factory=list)
    failing: int = 0
    """How many of a table's cells are under a norm."""
    content: str = ""
    """A formula's LaTeX, the hash of a picture of the engineer's, or the firm's file in which a table is typed."""
    size_mm: tuple[float, float] = (0, 0)

    @property
    def text(self) -> str:
        return squeezed(plain(self.spans))

    @property
    def sort(self) -> str:
        """A paragraph can become a heading or an item, but never a table."""
        return self.kind if self.kind in OBJECTS else "text"

    @property
    def is_verdict(self) -> bool:
        return names_a_verdict(self.id)

    @property
    def is_prose(self) -> bool:
        return self.kind not in ("heading", *OBJECTS)


def names_a_verdict(name: str) -> bool:
    """Whether an id is that of a paragraph that its template names `@verdict`, or of an item in the list under it."""
    return name.split("/")[1:2] == ["verdict"]


def squeezed(text: str) -> str:
    return " ".join(text.split())


def _with_values(spans: Inline) -> Inline:
    """A heading, a caption or a note that has no marked values: its numbers and quoted names count as computed."""
    if any(span.value for span in spans):
        return spans
    marked, names = [], count(1)
    for span in spans:
        parts = enumerate([span.text] if span.target or span.script else _UNMARKED_VALUE.split(span.text))
        marked += [replace(span, text=part, value=f"n{next(names)}" if odd % 2 else "") for odd, part in parts if part]
    return tuple(marked)


def lines_of(document: Document) -> list[VolumeLine]:
    numbers = {
        block.id: block.number.split()[-1] if block.number else getattr(block, "text", "")
        for block in document.blocks()
        if not isinstance(block, Paragraph | Items)
    }

    def titled(kind: LineKind, block: PrintedHeading | PrintedTable | Figure, text: str) -> VolumeLine:
        pieces = enumerate(document.cited.get(text, [text]))
        spans = tuple(Span(numbers[piece], target=piece) if place % 2 else Span(piece) for place, piece in pieces)
        return VolumeLine(kind, _with_values(spans), block.id, numbers[block.id])

    def of_block(block: Block) -> Iterator[VolumeLine]:
        match block:
            case PrintedHeading():
                yield replace(titled("heading", block, block.text), level=block.level)
            case Paragraph():
                yield VolumeLine("paragraph", block.spans, block.id)
            case Items():
                for key, item in zip(block.keys, block.items, strict=True):
                    yield VolumeLine("numbered" if block.numbered else "item", item, f"{block.id}/{key}")
            case Formula():
                yield VolumeLine("formula", (), block.id, block.number, content=block.latex)
                for spans in block.where:
                    yield VolumeLine("where", spans, f"{block.id}/where/{digest(plain(spans).split('—')[0])[:8]}")
            case Figure():
                size_mm = (getattr(block.drawing, "width_mm", WIDTH_MM), block.drawing.height_mm)
                yield replace(titled("figure", block, block.caption), size_mm=size_mm)
            case PrintedTable():
                columns = [(column.group, plain(column.heading)) for column in block.columns]
                line = titled("table", block, block.caption)
                yield replace(line, columns=columns, rows=block.rows, failing=len(block.failing), content=block.file)
                yield VolumeLine("note", _with_values(block.note), f"{block.id}/note")

    lines: dict[str, VolumeLine] = {}
    for line in (line for block in document.blocks() for line in of_block(block)):
        while line.id in lines:
            line = replace(line, id=f"{line.id}~")
        if line.text or line.kind in OBJECTS:
            lines[line.id] = line
    return list(lines.values())


def headings_above(lines: Iterable[VolumeLine]) -> dict[str, str]:
    """The id of the heading under which each line stands. A chapter's own heading has none."""
    above: dict[str, str] = {}
    open_headings: list[VolumeLine] = []
    for line in lines:
        if line.kind == "heading":
            open_headings = [heading for heading in open_headings if heading.level < line.level]
        above[line.id] = open_headings[-1].id if open_headings else ""
        if line.kind == "heading":
            open_headings.append(line)
    return above
