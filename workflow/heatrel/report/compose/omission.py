"""Removing from the text whatever refers to a part that `report.omit` has dropped.

A reference in parentheses takes only the parentheses with it. Any other takes its sentence, or only the
sentence's last clause where the rest stands without it. In a table's cell it takes its clause.
"""

import re
from collections.abc import Iterable, Iterator, Set
from dataclasses import replace
from itertools import accumulate, compress, pairwise

from heatrel.report.compose.markdown import REFERENCE_MARK, unmask
from heatrel.report.compose.numbering import with_texts
from heatrel.report.document import Block, Formula, Inline, Items, Paragraph, Span, plain
from heatrel.report.russian import MISSING

_ASIDE = re.compile(r"\s?\((?:[^()]|\([^()]*\))*\)")
_QUOTED = re.compile(r"«(?:[^«»]|«[^«»]*»)*»")
_STOP = re.compile(r"[.!?] (?=[«\w])")
_SHORTENED = re.compile(r"(?:^|(?<![\d⁰¹²³⁴-⁹])[\s.])[^\W\d]{1,2}$")
"""A word of one or two letters before a full stop is an initial or "ул.", unless it is the unit of a number."""


def _sentences(text: str) -> Iterator[range]:
    enclosed = {at for pattern in (_ASIDE, _QUOTED) for found in pattern.finditer(text) for at in range(*found.span())}
    starts = [
        found.end()
        for found in _STOP.finditer(text)
        if found.start() not in enclosed
        and not text[found.end()].islower()
        and not _SHORTENED.search(text[: found.start()])
    ]
    return (range(start, stop) for start, stop in pairwise([0, *starts, len(text)]))


class Omission:
    """`gone` holds the ids of all the blocks that were dropped."""

    def __init__(self, gone: Set[str]) -> None:
        self._gone = gone

    def _dangling(self, text: str) -> list[int]:
        return [found.start() for found in REFERENCE_MARK.finditer(text) if unmask(found[1]) in self._gone]

    def _endings(self, text: str) -> Iterator[range]:
        """The end of each sentence that can go alone: after a semicolon, or a comma that follows a sound reference."""
        for sentence in _sentences(text):
            own = [place for place in self._dangling(text) if place in sentence]
            before = text[sentence.start : own[0]] if own else ""
            sound = [found.end() for found in REFERENCE_MARK.finditer(before)]
            cut = max(before.rfind("; "), before.find(", ", sound[-1]) if sound else -1)
            if cut > 0 and not text[sentence.start : sentence.stop].rstrip().endswith(":"):
                yield range(
                    sentence.start + cut, sentence.start + len(text[sentence.start : sentence.stop].rstrip()) - 1
                )

    def _inline(self, spans: Inline, drop_last: bool = False) -> Inline:
        text = plain(spans)
        if not (places := self._dangling(text) + [len(text) - 1] * drop_last):
            return spans
        # "По формуле (3.1)" is no aside: without the number the sentence says nothing.
        asides = (found for found in _ASIDE.finditer(text) if not REFERENCE_MARK.fullmatch(found[0].strip()[1:-1]))
        stretches = [*(range(*found.span()) for found in asides), *self._endings(text), *_sentences(text)]
        cut = {at for place in places for at in next(stretch for stretch in stretches if place in stretch)}
        last = max((at for at, letter in enumerate(text) if at not in cut and letter != " "), default=-1)
        starts = accumulate((len(span.text) for span in spans), initial=0)
        texts = (
            "".join(letter for at, letter in enumerate(span.text, start) if at not in cut and at <= last)
            for span, start in zip(spans, starts, strict=False)
        )
        return tuple(replace(span, text=kept) for span, kept in zip(spans, texts, strict=True) if kept)

    def _phrase(self, text: str) -> str:
        """A cell, caption or heading, which has clauses in place of sentences."""
        if not self._dangling(text):
            return text
        bare = _ASIDE.sub(lambda found: "" if self._dangling(found[0]) else found[0], text)
        kept = "".join(clause for clause in re.split("(?=[,;] )", bare) if not self._dangling(clause)).lstrip(",; ")
        return kept[:1].upper() + kept[1:] if text[0].isupper() and kept else kept or MISSING

    def _items(self, block: Items) -> Items | None:
        left = list(map(self._inline, block.items))
        kept = list(filter(None, left))
        if kept and kept[-1][-1].text.endswith(";") and plain(block.items[-1]).endswith("."):
            *spans, end = kept[-1]
            kept[-1] = (*spans, replace(end, text=end.text[:-1] + "."))
        return replace(block, items=tuple(kept), keys=tuple(compress(block.keys, left))) if kept else None

    def block(self, block: Block) -> Block | None:
        """What is left of a block, if anything."""
        match block:
            case Paragraph():
                return replace(block, spans=spans) if (spans := self._inline(block.spans)) else None
            case Items():
                return self._items(block)
            case Formula():
                # A symbol keeps its explanation, and loses only the clause that points away.
                return replace(block, where=tuple(map(self._explanation, block.where)))
        return with_texts(block, self._inline, self._phrase)

    def _explanation(self, line: Inline) -> Inline:
        if not self._dangling(plain(line)):
            return line
        *spans, last = line
        clauses = (*spans, replace(last, text=last.text[:-1]))
        return (*(replace(span, text=self._phrase(span.text)) for span in clauses), Span(last.text[-1]))

    def blocks(self, blocks: Iterable[Block]) -> tuple[Block, ...]:
        """The blocks that are left. A list that is gone takes with it the sentence that introduced it."""
        kept: list[Block] = []
        for block in blocks:
            if left := self.block(block):
                kept.append(left)
            elif isinstance(block, Items) and kept and isinstance(lead := kept[-1], Paragraph):
                rest = self._inline(lead.spans, drop_last=plain(lead.spans).endswith(":"))
                kept[-1:] = [replace(lead, spans=rest)] if rest else []
        return tuple(kept)
