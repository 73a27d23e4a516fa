"""The calls with which templates make tables, figures, formulas and references.

Each call stores its block and prints a placeholder. When the templates have run, the blocks take the places of
their placeholders and get their numbers.
"""

import inspect
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any, get_args

from heatrel.project.files import digest
from heatrel.project.private import running_template
from heatrel.project.settings import OptionalPart
from heatrel.report.compose import markdown
from heatrel.report.compose.abbreviations import used_abbreviations
from heatrel.report.compose.library import Library, TemplateLine
from heatrel.report.compose.naming import with_ids
from heatrel.report.compose.numbering import Label, Links, Numbering
from heatrel.report.compose.omission import Omission
from heatrel.report.compose.sending import END, RECEIVE, SEND, Item, delivered, is_mark, lone_subsections
from heatrel.report.compose.tables import make_table
from heatrel.report.compose.typed import with_typed_blocks
from heatrel.report.document import (
    Block,
    Figure,
    Formula,
    Paragraph,
    Part,
    PrintedTable,
    Span,
    plain,
)
from heatrel.report.document.drawings import DRAWING_JSON, Drawing
from heatrel.report.layout.arranging import run_on

_NEW_PART, _ABBREVIATIONS = "+", "*"
_ABBREVIATIONS_HERE = Paragraph((Span(markdown.mark("block", _ABBREVIATIONS)),))


def _calling_line() -> TemplateLine:
    """The line of the template that is running."""
    frame = inspect.currentframe()
    while frame is not None:
        if template := running_template(frame):
            return TemplateLine(template.filename, template.get_corresponding_lineno(frame.f_lineno))
        frame = frame.f_back
    return TemplateLine()


def _anchor(name: str) -> str:
    """An id that every format accepts, whatever the template called the block."""
    return name if re.fullmatch(r"[A-Za-z][\w-]*", name, re.ASCII) else f"id-{digest(name)}"


def _check_latex(latex: str) -> None:
    from matplotlib.mathtext import MathTextParser

    MathTextParser("path").parse(f"${latex}$")


class Manuscript:
    """A document while its templates run. `calls` lists the methods that they may use."""

    def __init__(self, library: Library, omit: Collection[str] = ()) -> None:
        self._library, self._omit = library, omit
        self._words = library.data("words.yaml")["labels"]
        self._blocks: dict[str, PrintedTable | Figure | Formula] = {}
        self._labels: dict[str, Label] = {}
        self._references: dict[str, tuple[str, TemplateLine]] = {}
        """Each id as it was written, and the first line that refers to it."""
        self._ids: set[str] = set()
        self.cited: dict[str, tuple[str, ...]] = {}

    def calls(self) -> dict[str, Callable[..., Any]]:
        blocks = (self.table, self.figure, self.formula, self.abbreviations, self.new_part, self.send, self.receive)
        methods = (*blocks, self.label, self.ref, self.exists, self.omitted)
        return {method.__name__: method for method in methods}

    def _claim(self, name: str) -> str:
        if _anchor(name) in self._ids:
            raise _calling_line().refusal("bad_template.id_twice", id=name)
        self._ids.add(_anchor(name))
        return _anchor(name)

    def _keep(self, block: PrintedTable | Figure | Formula) -> str:
        self._blocks[block.id] = block
        return markdown.mark("block", block.id)

    def _keep_typed(self, block: PrintedTable | Figure, label: str | None) -> str:
        name = (label and self._labels[label].id) or _anchor(f"{block.kind} {block.caption}")
        while name in self._blocks:
            name += "-again"
        self._keep(replace(block, id=name))
        return name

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
        label = Label(self._claim(id) if id else "", bool(numbered), markdown.as_typed(status), bool(front), part)
        self._labels[key := digest(repr(label))] = label
        return markdown.mark("label", key)

    def ref(self, id: str) -> str:
        first, place = self._references.get(_anchor(id)), _calling_line()
        if first is None or (self._library.is_own(place.file) and not self._library.is_own(first[1].file)):
            self._references[_anchor(id)] = (id, place)
        return markdown.mark("reference", _anchor(id))

    def new_part(self) -> str:
        return markdown.mark("block", _NEW_PART)

    def send(self, appendix: str, title: str = "", *, caller: Callable[[], str]) -> markdown.Written:
        """The body goes where `receive` names this appendix, under `title` if other titles are sent there too."""
        start = markdown.mark("block", f"{SEND}{appendix} {markdown.as_typed(title)}")
        return markdown.Written(f"{start}\n\n{caller()}\n\n{markdown.mark('block', END)}")

    def receive(self, appendix: str) -> str:
        return markdown.mark("block", RECEIVE + appendix)

    def abbreviations(self) -> str:
        """A line for each entry of abbreviations.yaml that the volume uses."""
        return markdown.mark("block", _ABBREVIATIONS)

    def omitted(self, part: str) -> bool:
        """Whether `report.omit` drops this part."""
        return self._optional(part) in self._omit

    def _optional(self, part: str) -> str:
        if part not in get_args(OptionalPart):
            raise _calling_line().refusal("bad_template.no_part", part=part, known=", ".join(get_args(OptionalPart)))
        return part

    def exists(self, id: str) -> bool:
        """Whether something above has this id."""
        return _anchor(id) in self._ids

    def parts(self, text: str, appendix_word: str, chapter: str = "") -> tuple[Part, ...]:
        """The document's parts, from all that the templates printed. `chapter` goes before every number."""
        items, gone = self._without_omitted(with_typed_blocks(markdown.blocks(text), self._library, self._keep_typed))
        items, merged = self._without_lone_subsections(delivered(items, _NEW_PART))
        numbering = Numbering(appendix_word, chapter)
        parts: list[tuple[list[Block], bool]] = [([], False)]
        # Front parts are printed first, wherever the outline has them, and so are numbered first.
        for front, item in sorted(items, key=lambda pair: not pair[0]):
            if item == _NEW_PART or (isinstance(item, markdown.TypedHeading) and item.level == 1):
                parts.append(([], front))
            if isinstance(item, markdown.TypedHeading):
                parts[-1][0].append(numbering.heading(item.level, item.text, self._label(item), _anchor))
            elif not isinstance(item, str):
                parts[-1][0].append(item)
            elif item == _ABBREVIATIONS:
                parts[-1][0].append(_ABBREVIATIONS_HERE)
            elif item != _NEW_PART:
                parts[-1][0].append(numbering.block(self._blocks[item]))
        numbering.numbers |= {name: numbering.numbers[title] for name, title in merged.items()}
        if self._library.own:
            # A chapter that a firm has rewritten need not have the tables that built-in text refers to.
            # Only the id of the chapter itself must be there.
            built_in = (name for name, (_, at) in self._references.items() if not self._library.is_own(at.file))
            gone |= {
                name for name in built_in if name not in numbering.numbers and f"{name}.md" not in self._library.own
            }
        if gone:
            parts = [(Omission(gone).blocks(blocks), front) for blocks, front in parts]
        everything = [block for blocks, _ in parts for block in blocks]
        listed = []
        if _ABBREVIATIONS_HERE in everything:
            listed = used_abbreviations(self._library.data("abbreviations.yaml"), everything)
        links = Links(partial(self._target, numbering.numbers, merged), numbering.numbers)

        def finished(block: Block) -> Sequence[Block]:
            return listed if block == _ABBREVIATIONS_HERE else [links.block(block)]

        final = [(list(chain(*map(finished, blocks))), front) for blocks, front in parts]
        self.cited = links.cited
        named = with_ids(block for blocks, _ in final for block in blocks)
        return run_on(Part(tuple(islice(named, len(blocks))), front) for blocks, front in final if blocks)

    def _label(self, title: markdown.TypedHeading) -> Label:
        return Label() if title.label is None else self._labels[title.label]

    def _without_lone_subsections(
        self, items: list[tuple[bool, Item]]
    ) -> tuple[list[tuple[bool, Item]], dict[str, str]]:
        """An appendix is not divided into one part. Also gives the id that now stands for each heading that went."""
        labels = {
            place: self._label(one) for place, (_, one) in enumerate(items) if isinstance(one, markdown.TypedHeading)
        }
        lone = lone_subsections(
            [one for _, one in items], lambda title: all((self._label(title).status, self._label(title).id))
        )
        merged = {labels[place].id: labels[title].id for place, title in lone.items() if labels[place].id}
        return [pair for place, pair in enumerate(items) if place not in lone], merged

    def _without_omitted(self, items: Iterable[Item]) -> tuple[list[tuple[bool, Item]], set[str]]:
        """The items that stay, each with whether it is in a front part, and the ids of those that go."""
        staying, gone = [], set()
        front, dropped_level, level_before = False, 0, 0
        for item in items:
            # A heading that is sent to an appendix governs only what is sent with it.
            if is_mark(item, SEND) or item == END:
                dropped_level = level_before = level_before if item == END else dropped_level
                staying.append((front, item))
                continue
            name = item if isinstance(item, str) else ""
            if isinstance(item, markdown.TypedHeading):
                label = self._label(item)
                name, front = label.id, label.front if item.level == 1 else front
                if not dropped_level or item.level <= dropped_level:
                    dropped_level = item.level if label.part in self._omit else 0
            if dropped_level:
                gone.add(name)
            else:
                staying.append((front, item))
        return staying, gone

    def _target(self, numbers: dict[str, str], merged: dict[str, str], key: str) -> str:
        name, place = self._references[markdown.unmask(key)]
        if _anchor(name) not in numbers:
            raise place.refusal("bad_template.no_id", id=name)
        return merged.get(_anchor(name), _anchor(name))
