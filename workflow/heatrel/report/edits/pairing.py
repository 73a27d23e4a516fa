"""Which line of the returned file is which line of the issue.

Only the text and the order are used. Bookmarks and other marks do not survive cutting, pasting and retyping.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import product

import numpy as np
from rapidfuzz.distance import LCSseq
from rapidfuzz.process import cdist

from heatrel.report.edits.lines import OBJECTS, VolumeLine

IN_PLACE, ELSEWHERE = 0.35, 0.6
"""The least likeness of a reworded line that is where it was, and of one that was also moved."""


def _words(line: VolumeLine) -> list[str]:
    cells = [text for row in (*line.columns, *line.rows[:5]) for text in row]
    return re.findall(r"\w+", " ".join([line.text, *cells]).casefold())[:2000]


def _common(first: VolumeLine, second: VolumeLine) -> int:
    return LCSseq.similarity(_words(first), _words(second))


def likeness(first: Sequence[VolumeLine], second: Sequence[VolumeLine]) -> np.ndarray:
    """From 0 to 1 for each pair: the share of words in common, of the shorter line and of both."""
    words = [[_words(line) for line in lines] for lines in (first, second)]
    common = cdist(*words, scorer=LCSseq.similarity)
    old, new = (np.array([max(len(one), 1) for one in side], dtype=np.float32) for side in words)
    shared = common / np.add.outer(old, new) + common / np.minimum.outer(old, new) / 2
    return np.where(np.equal.outer(*([line.sort for line in lines] for lines in (first, second))), shared, 0)


def paired(old: Sequence[VolumeLine], new: Sequence[VolumeLine]) -> dict[int, int]:
    """For each new line that has one, the place of its old line."""
    keys = [
        [(line.sort, line.text, line.id * (line.kind == "formula"), *map(tuple, line.columns)) for line in lines]
        for lines in (old, new)
    ]
    pairs: dict[int, int] = {}
    gaps = []
    for tag, start, stop, first, last in SequenceMatcher(None, keys[0], keys[1], autojunk=False).get_opcodes():
        if tag == "equal":
            pairs.update(zip(range(first, last), range(start, stop), strict=True))
        else:
            gaps.append((range(start, stop), range(first, last)))
    taken = set(pairs.values())

    def pair(place: int, old_place: int) -> None:
        if place not in pairs and old_place not in taken:
            pairs[place] = old_place
            taken.add(old_place)

    def free(olds: Sequence[int], news: Sequence[int]) -> tuple[list[int], list[int]]:
        return [place for place in olds if place not in taken], [place for place in news if place not in pairs]

    homes = {place: olds for olds, news in gaps for place in news}

    def is_from_home(place: int, old_place: int) -> bool:
        """Whether a line that stood here has more of these words than one from elsewhere, as after a split."""
        if old_place in homes[place] or new[place].kind in ("heading", *OBJECTS):
            return False
        shared = _common(old[old_place], new[place])
        return any(_common(old[other], new[place]) > shared for other in homes[place])

    def is_look_alike(place: int, old_place: int) -> bool:
        """Whether a text from elsewhere has other figures, as the same sentence about another system has."""
        then, now = (set(re.findall(r"\d+,\d+|«[^«»]+»", line.text)) for line in (old[old_place], new[place]))
        return new[place].is_prose and old_place not in homes[place] and bool(then - now and now - then)

    def by_likeness(olds: list[int], news: list[int], least: float) -> None:
        if olds and news:
            scores = likeness([old[place] for place in olds], [new[place] for place in news])
            for row, column in sorted(np.argwhere(scores >= least).tolist(), key=lambda at: -scores[at[0], at[1]]):
                both = news[column], olds[row]
                if news[column] not in pairs and not is_from_home(*both) and not is_look_alike(*both):
                    pair(*both)

    everything = range(len(old)), range(len(new))
    twins = defaultdict(list)
    for place in free(*everything)[0]:
        twins[keys[0][place]].append(place)
    for place in free(*everything)[1]:
        if same := [other for other in twins[keys[1][place]] if other not in taken]:
            # Systems' chapters repeat each other, so a moved line keeps to its neighbour.
            pair(place, min(same, key=lambda other: abs(other - pairs.get(place - 1, place) - 1)))
    for gap in gaps:
        by_likeness(*free(*gap), ELSEWHERE)
    by_likeness(*free(*everything), ELSEWHERE)
    for gap in gaps:
        by_likeness(*free(*gap), IN_PLACE)

    def afresh(place: int, other: int) -> None:
        """Pair a line that was written anew with the one of its kind whose place it has."""
        is_free = 0 <= other < len(old) and not new[place].columns
        if is_free and (old[other].kind, old[other].level) == (new[place].kind, new[place].level):
            pair(place, other)

    # A heading is known by what it heads, wherever a move has left the two.
    for place in reversed(range(len(new) - 1)):
        if new[place].kind == "heading" and place + 1 in pairs:
            afresh(place, pairs[place + 1] - 1)
    for gap in gaps:
        for other, place in product(*free(*gap)):
            afresh(place, other)
    for place in range(1, len(new)):
        if new[place].kind == "heading" and place - 1 in pairs:
            afresh(place, pairs[place - 1] + 1)
    # A paragraph that still has a text in its own place was not moved: its look-alike elsewhere is a copy.
    for olds_here, news_here in gaps:
        for copy, other in [(at, one) for at, one in pairs.items() if one in olds_here and at not in news_here]:
            left = [at for at in news_here if at not in pairs and new[at].kind == old[other].kind == "paragraph"]
            if old[other].is_prose and any(old[other].text in new[at].text for at in news_here if at in pairs):
                del pairs[copy]  # it was joined to its neighbour
            elif left:
                scores = likeness([old[other]], [new[at] for at in left])[0]
                if old[other].is_verdict or keys[0][other] != keys[1][copy] or scores.max() >= IN_PLACE:
                    pairs[left[scores.argmax()]] = pairs.pop(copy)
    return pairs


def moved(pairs: dict[int, int]) -> set[int]:
    """The fewest new lines without which the others are in their old order."""
    places = sorted(pairs)
    order = [pairs[place] for place in places]
    blocks = LCSseq.opcodes(order, sorted(order)).as_matching_blocks()
    return set(places).difference(*(places[block.a : block.a + block.size] for block in blocks))
