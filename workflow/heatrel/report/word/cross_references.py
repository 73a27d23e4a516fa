"""Numbers that Word keeps up by itself, the bookmarks around them, and the text that refers to them."""

import re
from collections import Counter

from heatrel.report.document import Document, Figure, Formula, Inline, Labels, PrintedHeading, PrintedTable, Span
from heatrel.report.russian.words import russian_word
from heatrel.report.word.ooxml import LINE_BREAK, field, run
from heatrel.report.word.styles import HEADING_LEVELS

Numbered = PrintedTable | Figure | Formula
_SCRIPTS = {"": "", "sub": '<w:vertAlign w:val="subscript"/>', "sup": '<w:vertAlign w:val="superscript"/>'}


def sequence(kind: type[Numbered], labels: Labels) -> str:
    """The name under which Word counts tables, figures or formulas. Its own captions use the same names."""
    names = {PrintedTable: labels.table, Figure: labels.figure, Formula: russian_word("word")["formula"]}
    return re.sub(r"\W", "_", names[kind])


class References:
    """Counts headings and captions as Word will on F9. A number that Word would get wrong is written as plain text."""

    def __init__(self, document: Document) -> None:
        self._labels, self._book_chapter = document.labels, document.chapter
        self._places: dict[str, int] = {}
        self._numbers: dict[str, str] = {}
        self.counted_headings: set[str] = set()
        self._depths = [0] * HEADING_LEVELS
        self._counts: Counter[str] = Counter()
        self._chapter = ""
        for block in document.blocks():
            if isinstance(block, PrintedHeading):
                self._count_heading(block)
            elif isinstance(block, Numbered):
                self._numbers[block.id] = self._count_caption(block)
            else:
                continue
            self._places[block.id] = len(self._places) + 1

    def knows(self, block_id: str) -> bool:
        return block_id in self._places

    def bookmark(self, block_id: str, kind: str) -> str:
        """The name of a hidden bookmark: "Toc" is around a heading or a caption, "Ref" around its number."""
        return f"_{kind}{self._places[block_id]:09d}"

    def marked(self, block_id: str, kind: str, content: str) -> str:
        number = 2 * self._places[block_id] + (kind == "Toc")
        start = f'<w:bookmarkStart w:id="{number}" w:name="{self.bookmark(block_id, kind)}"/>'
        return f'{start}{content}<w:bookmarkEnd w:id="{number}"/>'

    def number(self, block: Numbered) -> str:
        return self.marked(block.id, "Ref", self._numbers[block.id])

    def caption(self, block: PrintedTable | Figure) -> str:
        before, _, after = self._labels.caption(block).partition(f" {block.number}")
        return self.marked(block.id, "Toc", run(f"{before} ") + self.number(block) + run(after))

    def heading(self, block: PrintedHeading) -> str:
        """A heading's runs. References to "Приложение А" show the letter alone."""
        if block.id in self.counted_headings or not block.number:
            content = self.marked(block.id, "Ref", run(block.text))
        else:
            number = block.number.split()[-1]
            before, after = block.number.removesuffix(number), block.title.removeprefix(block.number)
            rest = run(after)
            if block.status:
                _, status, text = block.lines
                rest = LINE_BREAK + run(status, '<w:b w:val="0"/>') + LINE_BREAK + run(text)
            content = run(before) + self.marked(block.id, "Ref", run(number)) + rest
        return self.marked(block.id, "Toc", content)

    def inline(self, spans: Inline) -> str:
        return "".join(map(self._span, spans))

    def _span(self, span: Span) -> str:
        shown = run(span.text, "<w:b/>" * span.bold + "<w:i/>" * span.italic + _SCRIPTS[span.script])
        if span.target not in self._places:
            return shown
        switch = r" \r" if span.target in self.counted_headings else ""
        return field(rf"REF {self.bookmark(span.target, 'Ref')}{switch} \h", shown)

    def _count_heading(self, block: PrintedHeading) -> None:
        depths = [*self._depths[: block.level - 1], self._depths[block.level - 1] + 1]
        counted = block.number == ".".join(filter(None, [self._book_chapter, *map(str, depths)]))
        if counted:
            self._depths = depths + [0] * (HEADING_LEVELS - block.level)
            self.counted_headings.add(block.id)
        if block.level == 1:
            self._chapter = block.number if counted else ""
            self._counts.clear()

    def _count_caption(self, block: Numbered) -> str:
        chapter, dot, own = block.number.rpartition(".")
        if not own.isdecimal():
            return run(block.number)
        name = sequence(type(block), self._labels)
        # The first of a chapter is set outright, for programs that do not restart the count at a heading.
        follows = self._counts[name] and int(own) == self._counts[name] + 1
        switch = r"\s 1" if follows else rf"\r {own}"
        self._counts[name] = int(own)
        prefix = field(r"STYLEREF 1 \s", run(chapter)) if dot and chapter == self._chapter else run(chapter)
        return prefix + run(dot) + field(rf"SEQ {name} \* ARABIC {switch}", run(own))
