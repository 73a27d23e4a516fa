"""The calls with which templates make tables, figures, formulas and references.

Each call stores its block and prints a placeholder. When the templates have run, the blocks take the places of
their placeholders and get their numbers.
"""

import inspect
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from pydantic import Field

from heatrel.files import digest
from heatrel.private import running_template
from heatrel.report.compose import markdown
from heatrel.report.compose.library import Library, Place
from heatrel.report.compose.tables import make_table
from heatrel.report.document import (
    Block,
    Figure,
    Formula,
    Heading,
    Inline,
    Items,
    Paragraph,
    Part,
    Span,
    Table,
)
from heatrel.report.drawings import DRAWING_JSON, Drawing
from heatrel.report.vocabulary import russian_word

_NEW_PART = "+"


@dataclass(frozen=True)
class _Label:
    id: str = ""
    numbered: bool = True
    appendix: bool = False


@dataclass(frozen=True)
class Kept:
    """The blocks, labels and references that placeholders stand for. Keys are the same in every run."""

    blocks: dict[str, Annotated[Table | Figure | Formula, Field(discriminator="kind")]] = field(default_factory=dict)
    labels: dict[str, _Label] = field(default_factory=dict)
    references: dict[str, tuple[str, Place]] = field(default_factory=dict)
    """The id as it was written, and the first line that refers to it."""
    ids: list[str] = field(default_factory=list)

    def add(self, other: "Kept") -> None:
        self.blocks.update(other.blocks)
        self.labels.update(other.labels)
        self.references.update(other.references | self.references)
        self.ids.extend(other.ids)


def _calling_line() -> Place:
    """The line of the template that is running."""
    frame = inspect.currentframe()
    while frame is not None:
        if template := running_template(frame):
            return Place(template.filename, template.get_corresponding_lineno(frame.f_lineno))
        frame = frame.f_back
    return Place()


def _anchor(name: str) -> str:
    """An id that every format accepts, whatever the template called the block."""
    return name if re.fullmatch(r"[A-Za-z][\w-]*", name, re.ASCII) else f"id-{digest(name)}"


def _check_latex(latex: str) -> None:
    from matplotlib.mathtext import MathTextParser

    MathTextParser("path").parse(f"${latex}$")


class _Numbering:
    """Numbers run by chapter: 6.2 in the sixth, А.1 in the first appendix."""

    def __init__(self, appendix_word: str) -> None:
        self._appendix_word = appendix_word
        self._chapters: Counter[bool] = Counter()
        self._counts: Counter[str] = Counter()
        self._headings: list[int] = []
        self._chapter = ""
        self._unnumbered = 0
        self.numbers: dict[str, str] = {}

    def _dotted(self, *counts: int) -> str:
        return ".".join(filter(None, [self._chapter, *map(str, counts)]))

    def heading(self, title: markdown.Title, label: _Label) -> Heading:
        number = ""
        if label.numbered and title.level == 1:
            self._chapters[label.appendix] += 1
            count = self._chapters[label.appendix]
            number = self._chapter = russian_word("appendix_letters")[count - 1] if label.appendix else str(count)
            self._counts.clear()
            self._headings = []
        elif label.numbered:
            *upper, own = [*self._headings, *[0] * title.level][: title.level - 1]
            self._headings = [*upper, own + 1]
            number = self._dotted(*self._headings)
        else:
            self._unnumbered += 1
        name = label.id or _anchor(f"heading {number or -self._unnumbered}")
        self.numbers[name] = number or title.text
        shown = f"{self._appendix_word} {number}" if label.appendix else number
        return Heading(name, title.level, shown, title.text)

    def block(self, block: Table | Figure | Formula) -> Block:
        self._counts[block.kind] += 1
        self.numbers[block.id] = self._dotted(self._counts[block.kind])
        return replace(block, number=self.numbers[block.id])


class Draft:
    """A document while its templates run. `calls` lists the methods that they may use."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._kept = Kept()
        self._ids: set[str] = set()

    def calls(self) -> dict[str, Callable[..., Any]]:
        methods = (self.table, self.figure, self.formula, self.label, self.ref, self.new_part, self.exists)
        return {method.__name__: method for method in methods}

    def _claim(self, name: str) -> str:
        if _anchor(name) in self._ids:
            raise _calling_line().refusal("bad_template.id_twice", id=name)
        self._ids.add(_anchor(name))
        self._kept.ids.append(_anchor(name))
        return _anchor(name)

    def _keep(self, block: Table | Figure | Formula) -> str:
        self._kept.blocks[block.id] = block
        return markdown.mark("block", block.id)

    def table(self, id: str, *args: Any, **options: Any) -> str:
        return self._keep(replace(make_table(*args, **options), id=self._claim(id)))

    def figure(self, id: str, caption: str, drawing: Drawing) -> str:
        if self._library.is_own(_calling_line().file):
            drawing = DRAWING_JSON.validate_json(DRAWING_JSON.dump_json(drawing, warnings=False))
        return self._keep(Figure(self._claim(id), "", markdown.as_typed(caption), drawing))

    def formula(self, id: str, caller: Callable[[], str]) -> str:
        """The body is a line of LaTeX, then a line for each symbol."""
        first, *lines = [line.strip() for line in caller().replace(markdown.NOTHING, "").splitlines() if line.strip()]
        latex = markdown.unmask(first.replace(markdown.mask(","), "{,}"))
        if self._library.is_own(_calling_line().file):
            _check_latex(latex)
        if lines and not latex.endswith((",", ".")):
            latex += ","
        ends = [";"] * (len(lines) - 1) + ["."]
        where = (markdown.Written(line.rstrip(";.") + end) for line, end in zip(lines, ends, strict=False))
        return self._keep(Formula(self._claim(id), "", latex, tuple(map(markdown.inline, where))))

    def label(self, id: str = "", numbered: bool = True, appendix: bool = False) -> str:
        label = _Label(self._claim(id) if id else "", bool(numbered), bool(appendix))
        self._kept.labels[key := digest(repr(label))] = label
        return markdown.mark("label", key)

    def ref(self, id: str) -> str:
        self._kept.references.setdefault(_anchor(id), (id, _calling_line()))
        return markdown.mark("reference", _anchor(id))

    def new_part(self) -> str:
        return markdown.mark("block", _NEW_PART)

    def exists(self, id: str) -> bool:
        """Whether something above has this id."""
        return _anchor(id) in self._ids

    def apart(self, render: Callable[[], str]) -> tuple[str, Kept]:
        """Run one template, and give its text together with the blocks that it made, for caching."""
        outer, self._kept = self._kept, Kept()
        text, own, self._kept = render(), self._kept, outer
        self._kept.add(own)
        return text, own

    def adopt(self, kept: Kept) -> bool:
        """Take the cached blocks of a template in place of running it, unless one of their ids is already in use."""
        if free := self._ids.isdisjoint(kept.ids):
            self._ids.update(kept.ids)
            self._kept.add(kept)
        return free

    def parts(self, text: str, appendix_word: str) -> tuple[Part, ...]:
        """The document's parts, from all that the templates printed."""
        numbering = _Numbering(appendix_word)
        parts: list[list[Block]] = [[]]
        for item in markdown.blocks(text):
            if isinstance(item, markdown.Title):
                if item.level == 1:
                    parts.append([])
                label = _Label() if item.label is None else self._kept.labels[item.label]
                parts[-1].append(numbering.heading(item, label))
            elif not isinstance(item, str):
                parts[-1].append(item)
            elif item == _NEW_PART:
                parts.append([])
            else:
                parts[-1].append(numbering.block(self._kept.blocks[item]))
        links = _Links(self._kept.references, numbering.numbers)
        return tuple(Part(tuple(map(links.block, blocks))) for blocks in parts if blocks)


class _Links:
    """Puts numbers in the place of references' marks."""

    def __init__(self, references: dict[str, tuple[str, Place]], numbers: dict[str, str]) -> None:
        self._references, self._numbers = references, numbers

    def _target(self, key: str) -> str:
        name, place = self._references[markdown.unmask(key)]
        if _anchor(name) not in self._numbers:
            raise place.refusal("bad_template.no_id", id=name)
        return _anchor(name)

    def _text(self, text: str) -> str:
        return markdown.REFERENCE_MARK.sub(lambda found: self._numbers[self._target(found[1])], text)

    def _rows(self, rows: list[list[str]]) -> list[list[str]]:
        if not markdown.REFERENCE_MARK.search("".join(map("".join, rows))):
            return rows
        return [list(map(self._text, row)) for row in rows]

    def _pieces(self, spans: Inline) -> Iterator[Span]:
        for span in spans:
            for place, piece in enumerate(markdown.REFERENCE_MARK.split(span.text)):
                if place % 2:
                    yield replace(span, text=self._numbers[self._target(piece)], target=self._target(piece))
                elif piece:
                    yield replace(span, text=piece)

    def _inline(self, spans: Inline) -> Inline:
        return tuple(self._pieces(spans))

    def block(self, block: Block) -> Block:
        match block:
            case Paragraph():
                return Paragraph(self._inline(block.spans))
            case Items():
                return replace(block, items=tuple(map(self._inline, block.items)))
            case Formula():
                return replace(block, where=tuple(map(self._inline, block.where)))
            case Table():
                caption, note = self._text(block.caption), self._inline(block.note)
                return replace(block, caption=caption, rows=self._rows(block.rows), note=note)
            case Figure():
                return replace(block, caption=self._text(block.caption))
        return replace(block, text=self._text(block.text))
