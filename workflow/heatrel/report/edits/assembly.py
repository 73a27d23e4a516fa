"""Makes a volume of edited lines: numbers them afresh, mends the references, and groups them into blocks."""

import re
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace

from heatrel.project.files import digest
from heatrel.report.compose.markdown import REFERENCE_MARK, mark, unmask
from heatrel.report.compose.numbering import Label, Links, Numbering
from heatrel.report.compose.omission import Omission
from heatrel.report.document import (
    Block,
    Document,
    Figure,
    Formula,
    Inline,
    Items,
    Paragraph,
    Part,
    PrintedHeading,
    PrintedTable,
    plain,
)
from heatrel.report.edits.issue import ReviewItem
from heatrel.report.edits.lines import OBJECTS, VolumeLine
from heatrel.report.layout.arranging import run_on
from heatrel.report.russian import MISSING

_POINTER = re.compile(r"\s?\(\w+\.?\s[^\s()]+\)")
"""Such as «(рисунок 5.2)»."""


def _anchor(name: str) -> str:
    """A paragraph that was made a heading needs an id that every format accepts."""
    return f"id-{digest(name)}" if "/" in name else name


def _bold(spans: Inline) -> str:
    return plain(tuple(span for span in spans if span.bold and not span.target))


class Assembly:
    """`lines` are the lines as printed, and `shortened` those that lost a reference to something deleted."""

    def __init__(
        self,
        document: Document,
        lines: list[VolumeLine],
        own: Mapping[str, PrintedTable | Figure],
        edited: Container[str],
    ) -> None:
        self._document, self._edited = document, edited
        self._blocks: dict[str, Block] = {**{block.id: block for block in document.blocks()}, **own}
        self.review: list[ReviewItem] = []
        self.shortened: set[str] = set()
        self._front: dict[str, bool] = {}
        self._numbers = self._renumber(lines)
        self.lines = [done for line in lines if (done := self._linked(line)).spans or line.kind in OBJECTS]
        self._homes: dict[str, str] = {}
        self.parts = run_on(self._parts())

    def _renumber(self, lines: list[VolumeLine]) -> dict[str, str]:
        document = self._document
        numbering = Numbering(document.labels.appendix, document.chapter)
        body = {block.id for part in document.parts if not part.front for block in part.blocks}
        opening = next((place for place, line in enumerate(lines) if line.level == 1 and line.id in body), len(lines))
        # His own chapter is in front of the contents only if generated lines of the front part follow it.
        in_front = {block.id for part in document.parts if part.front for block in part.blocks}
        last = max((place for place in range(opening) if lines[place].id in in_front), default=-1)
        front, status, chapter_is_numbered = last >= 0, "", False
        for place, line in enumerate(lines):
            old = self._blocks.get(line.id)
            if line.kind == "heading":
                was = old if isinstance(old, PrintedHeading) and old.level == line.level else None
                if line.level == 1:
                    front, status = place <= last, was.status if was else status
                    chapter_is_numbered = not front and (was is None or bool(was.number))
                numbered = chapter_is_numbered and (was is None or bool(was.number))
                label = Label(_anchor(line.id), numbered, status if line.level == 1 else "", front)
                self._blocks[line.id] = numbering.heading(line.level, plain(line.spans), label)
                numbering.numbers[line.id] = numbering.numbers[label.id]
            elif isinstance(old, PrintedTable | Figure | Formula):
                self._blocks[line.id] = numbering.block(old)
            self._front[line.id] = front
        return numbering.numbers

    def _linked(self, line: VolumeLine) -> VolumeLine:
        """A generated reference to what he has deleted goes, as it does under `report.omit`.

        His own shows a dash, unless it stands alone in parentheses, which then go.
        """
        spans, numbers = line.spans, self._numbers
        if gone := {span.target for span in spans if span.target} - numbers.keys():
            self.shortened.add(line.id)
            marked = tuple(replace(one, text=mark("reference", one.target)) if one.target else one for one in spans)
            left = Omission(gone).block(Paragraph(marked))
            rest = left.spans if isinstance(left, Paragraph) else ()
            is_free = line.id not in self._edited or _POINTER.sub("", plain(rest)) == _POINTER.sub("", plain(marked))
            may_go = is_free and line.kind in ("paragraph", "item", "numbered", "note")
            if may_go and _bold(rest) == _bold(spans):  # a conclusion is bold, and must stay
                spans = rest
                self.review.append(ReviewItem(line.id, "shortened", line.text, "".join(sorted(gone))))
            else:
                spans = tuple(replace(one, text=MISSING, target="") if one.target in gone else one for one in spans)
                self.review.append(ReviewItem(line.id, "dangling", occasion="".join(sorted(gone))))
        spans = tuple(replace(one, text=numbers[one.target]) if one.target else one for one in spans)
        line = replace(line, spans=spans, number=numbers.get(line.id, ""))
        table = self._blocks.get(line.id)
        if isinstance(table, PrintedTable):
            self._blocks[line.id] = table = self._with_cells_linked(table)
            line = replace(line, rows=table.rows)
        return line

    def _with_cells_linked(self, table: PrintedTable) -> PrintedTable:
        cited = self._document.cited
        if table.id.startswith("own-") or all(map(cited.keys().isdisjoint, table.rows)):
            return table

        def marked(cell: str) -> str:
            pieces = enumerate(cited.get(cell, [cell]))
            return "".join(mark("reference", piece) if place % 2 else piece for place, piece in pieces)

        rows = [list(map(marked, row)) for row in table.rows]
        gone = set(map(unmask, REFERENCE_MARK.findall("".join(map("".join, rows))))) - self._numbers.keys()
        left = Omission(gone).block(replace(table, rows=rows, note=()))
        linked = Links(unmask, self._numbers).block(left or table)
        assert isinstance(linked, PrintedTable)
        return linked

    def _block(self, line: VolumeLine, last: Block | None) -> tuple[Block, bool]:
        """A line's block, and whether that takes the place of the last one, which the line goes on with."""
        spans = tuple(replace(span, target=_anchor(span.target)) for span in line.spans)
        own = self._blocks.get(line.id)
        if line.kind == "heading" and isinstance(own, PrintedHeading):
            return replace(own, text=plain(spans)), False
        if isinstance(own, PrintedTable):
            return replace(own, caption=plain(spans), note=()), False
        if isinstance(own, Figure):
            return replace(own, caption=plain(spans)), False
        if isinstance(own, Formula):
            return replace(own, where=()), False
        if line.kind == "note" and isinstance(last, PrintedTable) and not last.note:
            return replace(last, note=spans), True
        if line.kind == "where" and isinstance(last, Formula):
            return replace(last, where=(*last.where, spans)), True
        if line.kind not in ("item", "numbered"):
            return Paragraph(spans, id=line.id), False
        if isinstance(last, Items) and last.numbered == (line.kind == "numbered"):
            return replace(last, items=(*last.items, spans), keys=(*last.keys, line.id)), True
        return Items((spans,), line.kind == "numbered", id=line.id, keys=(line.id,)), False

    def _parts(self) -> Iterator[Part]:
        openers = {one.id for part in self._document.parts for one in part.blocks[:1] if getattr(one, "level", 0) != 1}
        blocks: list[Block] = []
        front = False
        for line in self.lines:
            if blocks and (line.level == 1 or line.id in openers):
                yield Part(tuple(blocks), front)
                blocks = []
            block, goes_on = self._block(line, blocks[-1] if blocks else None)
            blocks[len(blocks) - goes_on :], front = [block], self._front[line.id]
            self._homes[line.id] = block.id
        if blocks:
            yield Part(tuple(blocks), front)

    def block_near(self, name: str, order: Sequence[str]) -> str:
        """The block that holds a line. For one that is not printed: the block before it, or else its heading."""
        before = order[: order.index(name) + 1] if name in order else [name.partition("/")[0]]
        return next(
            (self._homes[one] for one in reversed(before) if one in self._homes), next(iter(self._homes.values()))
        )
