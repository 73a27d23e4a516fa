"""The numbers of headings, tables, figures and formulas, and of the references to them."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from heatrel.project.files import digest
from heatrel.report.compose.markdown import REFERENCE_MARK
from heatrel.report.document import Block, Figure, Formula, Inline, Items, Paragraph, PrintedHeading, PrintedTable, Span
from heatrel.report.russian.words import russian_word


@dataclass(frozen=True)
class Label:
    """What a template says about a heading."""

    id: str = ""
    numbered: bool = True
    status: str = ""
    """Set for an appendix."""
    front: bool = False
    part: str = ""
    """The name under which `report.omit` drops the heading and all under it."""


def anchor(name: str) -> str:
    """An id that every format accepts, whatever the template called the block."""
    return name if re.fullmatch(r"[A-Za-z][\w-]*", name, re.ASCII) else f"id-{digest(name)}"


class Numbering:
    """Numbers run by chapter: 6.2 in the sixth, А.1 in the first appendix. `book_chapter` goes before them all."""

    def __init__(self, appendix_word: str, book_chapter: str) -> None:
        self._appendix_word, self._book_chapter = appendix_word, book_chapter
        self._chapters: Counter[bool] = Counter()
        self._counts: Counter[str] = Counter()
        self._headings: list[int] = []
        self._chapter = ""
        self._above: list[str] = []
        self._front = False
        self.numbers: dict[str, str] = {}
        """What a reference prints, by id."""

    def _dotted(self, *counts: int) -> str:
        return ".".join(filter(None, [self._book_chapter, self._chapter, *map(str, counts)]))

    def heading(self, level: int, text: str, label: Label) -> PrintedHeading:
        """A heading that has no id gets one from its words and the headings above it."""
        number, appendix = "", bool(label.status) and level == 1
        if level == 1:
            self._front = label.front
        numbered = label.numbered and not self._front
        if numbered and level == 1:
            self._chapters[appendix] += 1
            count = self._chapters[appendix]
            self._chapter = russian_word("appendix_letters")[count - 1] if appendix else str(count)
            self._counts.clear()
            self._headings, number = [], self._dotted()
        elif numbered:
            *upper, own = [*self._headings, *[0] * level][: level - 1]
            self._headings = [*upper, own + 1]
            number = self._dotted(*self._headings)
        name = label.id or anchor(" / ".join([*self._above[: level - 1], text, ""]))
        while not label.id and name in self.numbers:
            name += "-again"
        self._above = [*self._above[: level - 1], name]
        self.numbers[name] = number or text
        if appendix and number:
            return PrintedHeading(name, level, f"{self._appendix_word} {number}", text, status=label.status)
        return PrintedHeading(name, level, number, text)

    def block(self, block: PrintedTable | Figure | Formula) -> Block:
        self._counts[block.kind] += 1
        self.numbers[block.id] = self._dotted(self._counts[block.kind])
        return replace(block, number=self.numbers[block.id])


def with_texts(block: Block, inline: Callable[[Inline], Inline], bare: Callable[[str], str]) -> Block:
    """A block with a change made wherever references may stand: `inline` in styled text, and `bare` in plain."""
    match block:
        case Paragraph():
            return replace(block, spans=inline(block.spans))
        case Items():
            return replace(block, items=tuple(map(inline, block.items)))
        case Formula():
            return replace(block, where=tuple(map(inline, block.where)))
        case PrintedTable():
            rows = block.rows
            if REFERENCE_MARK.search("".join(map("".join, rows))):  # most tables have none, and some are very long
                rows = [list(map(bare, row)) for row in rows]
            return replace(block, caption=bare(block.caption), rows=rows, note=inline(block.note))
        case Figure():
            return replace(block, caption=bare(block.caption))
    return replace(block, text=bare(block.text))


class Links:
    """Replaces the placeholders of references with numbers. `target` gives the id that a placeholder names."""

    def __init__(self, target: Callable[[str], str], numbers: dict[str, str]) -> None:
        self._target, self._numbers = target, numbers
        self.cited: dict[str, tuple[str, ...]] = {}
        """What becomes `Document.cited`."""

    def _text(self, text: str) -> str:
        linked = REFERENCE_MARK.sub(lambda found: self._numbers[self._target(found[1])], text)
        if linked != text:
            pieces = enumerate(REFERENCE_MARK.split(text))
            self.cited[linked] = tuple(self._target(piece) if place % 2 else piece for place, piece in pieces)
        return linked

    def _pieces(self, spans: Inline) -> Iterator[Span]:
        for span in spans:
            for place, piece in enumerate(REFERENCE_MARK.split(span.text)):
                if place % 2:
                    yield replace(span, text=self._numbers[self._target(piece)], target=self._target(piece))
                elif piece:
                    yield replace(span, text=piece)

    def block(self, block: Block) -> Block:
        return with_texts(block, lambda spans: tuple(self._pieces(spans)), self._text)
