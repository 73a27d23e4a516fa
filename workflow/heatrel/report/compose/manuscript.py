"""The calls with which templates make tables, figures, formulas and references.

Each call stores its block and prints a placeholder. When the templates have run, the blocks take the places of
their placeholders and get their numbers.
"""

import inspect
import re
from collections import Counter
from collections.abc import Callable, Collection, Container, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice, pairwise
from typing import Any, get_args

from heatrel.project.private import running_template
from heatrel.project.settings import OptionalPart
from heatrel.report.compose import arrangement, markdown
from heatrel.report.compose.abbreviations import used_abbreviations
from heatrel.report.compose.arrangement import BareHeading, Item, PageBreak, Parcel, Receiver
from heatrel.report.compose.library import Library, TemplateLine
from heatrel.report.compose.naming import with_ids
from heatrel.report.compose.numbering import Label, Links, Numbering, anchor
from heatrel.report.compose.omission import Omission
from heatrel.report.compose.tables import make_table
from heatrel.report.document import Block, Figure, Formula, Items, Paragraph, Part, PrintedTable, Span, plain
from heatrel.report.document.drawings import DRAWING_JSON, Drawing
from heatrel.report.layout.arranging import run_on

_ABBREVIATIONS = Paragraph((Span(markdown.mark("block", "abbreviations")),))
"""Stands for their list until all the rest of the text is known."""


def _calling_line() -> TemplateLine:
    """The line of the template that is running."""
    frame = inspect.currentframe()
    while frame is not None:
        if template := running_template(frame):
            return TemplateLine(template.filename, template.get_corresponding_lineno(frame.f_lineno))
        frame = frame.f_back
    return TemplateLine()


def _check_latex(latex: str) -> None:
    from matplotlib.mathtext import MathTextParser

    MathTextParser("path").parse(f"${latex}$")


class Manuscript:
    """A document while its templates run. `calls` lists the methods that they may use."""

    def __init__(self, library: Library, omit: Collection[str] = ()) -> None:
        self._library, self._omit = library, omit
        self._words = library.data("words.yaml")["labels"]
        self._kept: list[Item] = []
        self._labels = [Label()]
        """A placeholder holds its item's place in `_kept`, or its label's in this list. The first is no label."""
        self._typed = Counter[str]()
        self._references: dict[str, tuple[str, TemplateLine]] = {}
        """Each id as it was written, and the first line that refers to it."""
        self._ids: set[str] = set()
        self.cited: dict[str, tuple[str, ...]] = {}

    def calls(self) -> dict[str, Callable[..., Any]]:
        blocks = (self.table, self.figure, self.formula, self.abbreviations, self.new_part, self.send, self.receive)
        methods = (*blocks, self.label, self.ref, self.exists, self.omitted)
        return {method.__name__: method for method in methods}

    def _claim(self, name: str) -> str:
        if anchor(name) in self._ids:
            raise _calling_line().refusal("bad_template.id_twice", id=name)
        self._ids.add(anchor(name))
        return anchor(name)

    def _keep(self, item: Item) -> str:
        self._kept.append(item)
        return markdown.mark("block", str(len(self._kept) - 1))

    def table(self, id: str, *args: Any, **options: Any) -> str:
        table, word = make_table(*args, **options), self._words["note"]
        if table.note and not plain(table.note).startswith(word):
            table = replace(table, note=(Span(f"{word} – "), *table.note))
        return self._keep(replace(table, id=self._claim(id)))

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

    def label(
        self, id: str = "", numbered: bool = True, appendix: bool | str = False, front: bool = False, part: str = ""
    ) -> str:
        """`appendix` may be the appendix's status. `part` is its name in `report.omit`, if that is not the id."""
        status = appendix if isinstance(appendix, str) else ""
        if appendix and not status:
            status = self._words["appendix_status"]
        part = self._optional(part) if part else id.replace("-", "_")
        name, status = self._claim(id) if id else "", markdown.as_typed(status)
        self._labels.append(Label(name, bool(numbered), status, bool(front), part))
        return markdown.mark("label", str(len(self._labels) - 1))

    def ref(self, id: str) -> str:
        first, place = self._references.get(anchor(id)), _calling_line()
        if first is None or (self._library.is_own(place.file) and not self._library.is_own(first[1].file)):
            self._references[anchor(id)] = (id, place)
        return markdown.mark("reference", anchor(id))

    def new_part(self) -> str:
        return self._keep(PageBreak())

    def send(self, appendix: str, title: str = "", *, caller: Callable[[], str]) -> str:
        """The body goes where `receive` names this appendix."""
        return self._keep(Parcel(appendix, markdown.as_typed(title), list(self._items(caller()))))

    def receive(self, appendix: str) -> str:
        return self._keep(Receiver(appendix))

    def abbreviations(self) -> str:
        """A line for each entry of abbreviations.yaml that the volume uses."""
        return self._keep(_ABBREVIATIONS)

    def omitted(self, part: str) -> bool:
        """Whether `report.omit` drops this part."""
        return self._optional(part) in self._omit

    def _optional(self, part: str) -> str:
        if part not in get_args(OptionalPart):
            raise _calling_line().refusal("bad_template.no_part", part=part, known=", ".join(get_args(OptionalPart)))
        return part

    def exists(self, id: str) -> bool:
        """Whether something above has this id."""
        return anchor(id) in self._ids

    def _items(self, text: str) -> Iterator[Item]:
        """What the templates printed, block by block. «Таблица – Название» above a typed table is its caption."""
        opening, caption = re.compile(rf"{re.escape(self._words['table'])}\s*[\d.]*\s*[–—:.-]\s+"), ""
        for piece, following in pairwise([*markdown.blocks(text), None]):
            match piece:
                case int():
                    yield self._kept[piece]
                case markdown.TypedHeading():
                    yield BareHeading(piece.level, *self._labelled(piece.text))
                case markdown.TypedPicture():
                    yield self._named(Figure("", "", piece.caption, self._library.picture(piece.file)))
                case markdown.TypedTable():
                    yield self._named(self._typed_table(piece, caption))
                    caption = ""
                case Paragraph() if isinstance(following, markdown.TypedTable) and opening.match(plain(piece.spans)):
                    caption = opening.sub("", plain(piece.spans), count=1)
                case Paragraph() | Items():
                    yield piece

    def _labelled(self, words: str) -> tuple[str, Label]:
        """A heading or a caption without the placeholder of its label, and that label."""
        found = markdown.LABEL_MARK.search(words)
        return markdown.LABEL_MARK.sub("", words).strip(), self._labels[int(found[1]) if found else 0]

    def _typed_table(self, typed: markdown.TypedTable, caption: str) -> PrintedTable:
        if typed.overfull:
            raise self._library.line_with(typed.overfull).refusal("bad_template.cells", line=typed.overfull)
        file = self._library.file_with([*(plain(column.heading) for column in typed.columns), *chain(*typed.rows)])
        return PrintedTable("", "", caption, typed.columns, typed.rows, file=file)

    def _named(self, block: PrintedTable | Figure) -> PrintedTable | Figure:
        """A typed table or picture takes its id from the label in its caption, or else from the caption."""
        caption, label = self._labelled(block.caption)
        name = label.id or anchor(f"{block.kind} {caption}")
        self._typed[name] += 1
        return replace(block, id=name + "-again" * (self._typed[name] - 1), caption=caption)

    def parts(self, text: str, appendix_word: str, chapter: str = "") -> tuple[Part, ...]:
        """The document's parts, from all that the templates printed. `chapter` goes before every number."""
        printed, numbering = list(self._items(text)), Numbering(appendix_word, chapter)
        staying = arrangement.without_omitted(printed, self._omit)
        items, merged = arrangement.without_lone_subsections(arrangement.delivered(staying))
        parts, numbers = arrangement.numbered_parts(items, numbering), numbering.numbers
        numbers |= {name: numbers[title] for name, title in merged.items()}
        omitted = set(arrangement.ids_in(printed)).difference(arrangement.ids_in(staying))
        if gone := omitted | self._rewritten_away(numbers):
            parts = [replace(part, blocks=Omission(gone).blocks(part.blocks)) for part in parts]
        return run_on(self._finished(parts, Links(partial(self._target, numbers, merged), numbers)))

    def _rewritten_away(self, present: Container[str]) -> set[str]:
        """What built-in text refers to, and a chapter that the firm has rewritten lacks. It must keep its own id."""
        own = self._library.own
        wanted = (name for name, (_, at) in self._references.items() if own and not self._library.is_own(at.file))
        return {name for name in wanted if name not in present and f"{name}.md" not in own}

    def _finished(self, parts: list[Part], links: Links) -> list[Part]:
        """The parts with the list of abbreviations, the numbers of the references and the ids of the paragraphs."""

        def finished(block: Block) -> Sequence[Block]:
            if block != _ABBREVIATIONS:
                return [links.block(block)]
            everything = chain.from_iterable(part.blocks for part in parts)
            return used_abbreviations(self._library.data("abbreviations.yaml"), everything)

        final = [(list(chain(*map(finished, part.blocks))), part.front) for part in parts]
        self.cited, named = links.cited, with_ids(block for blocks, _ in final for block in blocks)
        return [Part(tuple(islice(named, len(blocks))), front) for blocks, front in final if blocks]

    def _target(self, numbers: dict[str, str], merged: dict[str, str], key: str) -> str:
        name, place = self._references[markdown.unmask(key)]
        if anchor(name) not in numbers:
            raise place.refusal("bad_template.no_id", id=name)
        return merged.get(anchor(name), anchor(name))
