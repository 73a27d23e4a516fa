"""Which paragraph, table, row or word of the new volume stands for which of the old one.

Things are first paired by the strongest clue, keeping their order. What is left between two pairs goes on to the next
clue, and at last to mere likeness. A poor pairing makes the redline longer, but never wrong.
"""

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TypeVar

import numpy as np
from rapidfuzz import fuzz, process
from rapidfuzz.distance import Indel

from heatrel.report.redline.volume_text import FIRST_OBJECT, TextBlock, TextRow

T = TypeVar("T")
Pairs = list[tuple[T | None, T | None]]
Clue = Callable[[T], Hashable]
"""What two things must share to be paired; None where it tells nothing."""
Wording = Callable[[T], tuple[Hashable, str]]
"""A thing's kind, and the text by which its likeness to others of that kind is judged."""

_LEAST_LIKENESS = 55
_MOST_COMPARED = 40_000
_WORD = re.compile(r"\w+(?:[,.·⁻-]\w+)*|.", re.DOTALL)
_FIGURES = re.compile(rf"[\d{FIRST_OBJECT}-\U0010ffff]+(?:[,.]\d+)*")
_CAPTION_NUMBER = re.compile(r"^\w+\s\S*\d\s–")


def _by_likeness(old: Sequence[T], new: Sequence[T], wording: Wording[T]) -> Iterator[tuple[T | None, T | None]]:
    if len(old) * len(new) > _MOST_COMPARED:
        yield from _by_likeness(old[: len(old) // 2], new[: len(new) // 2], wording)
        yield from _by_likeness(old[len(old) // 2 :], new[len(new) // 2 :], wording)
        return
    (old_kinds, old_texts), (new_kinds, new_texts) = (zip(*map(wording, side), strict=True) for side in (old, new))
    likeness = process.cdist(old_texts, new_texts, scorer=fuzz.ratio)
    likeness[[not text for text in old_texts]] *= _LEAST_LIKENESS / 99  # two blank lines are the weakest of pairs
    likeness *= np.equal.outer(np.array(old_kinds), np.array(new_kinds))

    def within(olds: range, news: range) -> Iterator[tuple[T | None, T | None]]:
        part = likeness[olds.start : olds.stop, news.start : news.stop]
        if not part.size or part.max() < _LEAST_LIKENESS:
            yield from [*((old[place], None) for place in olds), *((None, new[place]) for place in news)]
            return
        row, column = divmod(int(part.argmax()), len(news))
        yield from within(olds[:row], news[:column])
        yield old[olds[row]], new[news[column]]
        yield from within(olds[row + 1 :], news[column + 1 :])

    yield from within(range(len(old)), range(len(new)))


def _paired(old: Sequence[T], new: Sequence[T], clues: Sequence[Clue[T]], wording: Wording[T]) -> Pairs[T]:
    if not (old and new):
        return [*((one, None) for one in old), *((None, one) for one in new)]
    if not clues:
        return list(_by_likeness(old, new, wording))
    numbers: dict[Hashable, int] = {}
    old_keys, new_keys = (
        [blank if key is None else numbers.setdefault(key, len(numbers) + 2) for key in map(clues[0], side)]
        for blank, side in enumerate((old, new))
    )
    pairs: Pairs[T] = []
    old_done = new_done = 0
    for first, second, size in Indel.opcodes(old_keys, new_keys).as_matching_blocks():
        pairs += _paired(old[old_done:first], new[new_done:second], clues[1:], wording)
        old_done, new_done = first + size, second + size
        pairs += zip(old[first:old_done], new[second:new_done], strict=True)
    return pairs


def paired_blocks(old: Sequence[TextBlock], new: Sequence[TextBlock]) -> Pairs[TextBlock]:
    """By headings, then by the same words, then by the same words around other figures, then by a table's head."""

    def wording(block: TextBlock) -> tuple[str, str]:
        return block.kind, _FIGURES.sub("", block.text)

    clues: list[Clue[TextBlock]] = [
        lambda block: (block.kind, block.text) if block.kind == "heading 1" else None,
        lambda block: (block.kind, block.text) if block.kind.startswith("heading") else None,
        lambda block: (block.kind, _CAPTION_NUMBER.sub("", block.text)) if block.text and not block.rows else None,
        lambda block: found if (found := wording(block))[1] else None,
        lambda block: block.rows[0].cells if block.rows else None,
    ]
    return _paired(old, new, clues, wording)


def paired_rows(old: Sequence[TextRow], new: Sequence[TextRow]) -> Pairs[TextRow]:
    """By all their cells, then by the first ones, which name the row's object."""
    clues: list[Clue[TextRow]] = [
        lambda row: row.cells,
        lambda row: (len(row.cells), row.cells[:2]),
        lambda row: (len(row.cells), row.cells[:1]),
    ]
    return _paired(old, new, clues, lambda row: (len(row.cells), " ".join(row.cells)))


def common_words(old: str, new: str) -> Iterator[tuple[int, int, int]]:
    """Where each passage of whole words that two texts share starts in each, and its length; last, their ends.

    A lone space between two changed words is no such passage.
    """
    before, after = _WORD.findall(old), _WORD.findall(new)
    for first, second, size in Indel.opcodes(before, after).as_matching_blocks():
        passage = "".join(before[first : first + size])
        if not passage.isspace():
            yield sum(map(len, before[:first])), sum(map(len, after[:second])), len(passage)
