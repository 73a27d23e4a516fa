"""Finds the computed figures, names and references again in a text that the engineer has reworded.

His text is never altered: a stretch is tied to a computed value only if it reads as that value does.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from difflib import SequenceMatcher
from itertools import chain, pairwise, zip_longest
from typing import NamedTuple

from heatrel.report.document import Inline, Span, plain
from heatrel.report.edits.lines import VolumeLine, squeezed
from heatrel.report.edits.markup import joined
from heatrel.report.russian.words import russian_word

FIGURE_ALONE = "#"
"""After a value's name: only its number is meant, as when «17 потребителей» was made «17 абонентов»."""
_NUMBER = r"\d+(?:[,.]\d+|\s\d{3}(?!\d))*"
_TOKEN = re.compile(rf"{_NUMBER}|[^\W\d]+|\S")
_FIGURE = re.compile(rf"(?<![\w,.-])({_NUMBER})(?:\s+([^\W\d]{{1,4}}))?")
_LONGEST_FIGURE = 9
"""In words and signs. A longer value, such as the title of a law, is text that he may reword."""


def figure_alone(text: str) -> str:
    """A value that begins with a number, less the words after its last digit."""
    return found[0] if (found := re.match(r"−?\d(?:.*[\d⁰¹²³⁴-⁹])?", text)) else ""


def _tokens(text: str) -> list[str]:
    return [squeezed(token) for token in _TOKEN.findall(text)]


def _compounds(text: str) -> Iterator[re.Match[str]]:
    """Each date, fraction or range: «2026/2027», «с 2026 по 2030»."""
    return re.finditer(rf"{_NUMBER}(?:(?:{russian_word('edits')['between_figures']}){_NUMBER})+", text)


def differing_words(first: str, second: str) -> int:
    """How many words, numbers and signs of two texts differ, place by place."""
    return sum(one != other for one, other in zip_longest(_tokens(first), _tokens(second)))


class Overtyped(NamedTuple):
    """A number of his where a computed one has gone, or another unit after a computed one."""

    change: str
    """Such as «560 → 0,56»."""
    source: Inline
    is_sure: bool
    """The words around it are still those of the computed one."""


class Revival:
    """A text from Word, in which more and more stretches are recognised as computed."""

    def __init__(self, spans: Inline) -> None:
        self._text = plain(spans)
        self._looks = [span for span in spans for _ in span.text]
        # A raised «1» after a figure is no part of that figure.
        edges = [at for at, (one, other) in enumerate(pairwise(self._looks), 1) if one.script != other.script]
        stretches = pairwise([0, *edges, len(self._text)])
        self._bounds = [found.span() for stretch in stretches for found in _TOKEN.finditer(self._text, *stretch)]
        self._words = [squeezed(self._text[start:stop]) for start, stop in self._bounds]
        self._claims: dict[int, tuple[int, Span]] = {}
        """By the place of the first letter: the place after the last, and what stands there."""
        self._claimed: set[int] = set()
        self._suspects: list[tuple[list[int], Overtyped]] = []
        """The places of the words that may stand for a computed figure, unless another source accounts for them."""
        self._compounds: set[str] = set()
        """The dates and ranges with a computed part that the generated texts have themselves."""
        start = 0
        for span in spans:
            if span.target:
                self._claim(start, start + len(span.text), span)
            start += len(span.text)

    def _claim(self, start: int, stop: int, span: Span) -> bool:
        if not self._claimed.isdisjoint(range(start, stop)):
            return False
        self._claims[start] = stop, replace(self._looks[start], text=span.text, value=span.value, target=span.target)
        self._claimed.update(range(start, stop))
        return True

    def _claim_words(self, first: int, count: int, span: Span) -> bool:
        return self._claim(self._bounds[first][0], self._bounds[first + count - 1][1], span)

    def recognise(self, source: Inline, suffix: str = "") -> None:
        """Mark the values of a generated text that this one was made from. `suffix` is added to their names."""
        computed = [bool(span.value) for span in source for _ in span.text]
        self._compounds |= {squeezed(one[0]) for one in _compounds(plain(source)) if any(computed[slice(*one.span())])}
        words: list[str] = []
        wanted = []
        for span in source:
            if (span.value or span.target) and span.text.strip():
                wanted.append(
                    (len(words), replace(span, text=span.text.strip(), value=span.value and span.value + suffix))
                )
            words += _tokens(span.text)
        matcher = SequenceMatcher(None, words, self._words, autojunk=False)
        places = {old + step: new + step for old, new, size in matcher.get_matching_blocks() for step in range(size)}
        places |= {-1: -1, len(words): len(self._words)}
        for at, span in wanted:
            if span.value and at in places:
                count = len(_tokens(span.text))
                self._compare_units("".join(words[at + count :][:1]), places[at] + count, source)
        wanted = [(at, span) for at, span in wanted if not self._in_place(at, span, places) and not span.target]
        wanted = [(at, span) for at, span in wanted if not self._anywhere(span)]
        for at, span in wanted:
            name, sign, line = span.value.partition("@")
            if (alone := figure_alone(span.text)) and alone != span.text:
                span = replace(span, text=alone, value=name + FIGURE_ALONE + sign + line)
                if self._in_place(at, span, places) or self._anywhere(span):
                    continue
            if any(map(str.isdigit, span.text)) and len(_tokens(span.text)) <= _LONGEST_FIGURE:
                self._suspect(at, span, places, source)

    def _in_place(self, at: int, span: Span, places: Mapping[int, int]) -> bool:
        count, first = len(_tokens(span.text)), places.get(at)
        if first is None or any(places.get(at + step) != first + step for step in range(count)):
            return False
        # Any sentence may have a «2» of its own.
        has_company = places.get(at - 1) == first - 1 or places.get(at + count) == first + count
        return (has_company or len(span.text) > 2) and self._claim_words(first, count, span)

    def _anywhere(self, span: Span) -> bool:
        own = _tokens(span.text)
        starts = (at for at in range(len(self._words)) if self._words[at : at + len(own)] == own)
        is_telling = len(span.text) > 2 and (any(map(str.isdigit, span.text)) or not span.text.islower())
        return is_telling and any(self._claim_words(at, len(own), span) for at in starts)

    def _compare_units(self, computed: str, place: int, source: Inline) -> None:
        """«560 км» for «560 м» changes the figure as surely as another number does."""
        both = {computed, "".join(self._words[place : place + 1])}
        if len(both) == 2 and all(re.fullmatch(russian_word("edits")["scaled_units"], one) for one in both):
            self._suspects.append(([place], Overtyped(computed, source, True)))

    def _suspect(self, at: int, span: Span, places: Mapping[int, int], source: Inline) -> None:
        """Note the numbers between the words that stood on either side of a figure that has gone."""
        stop = at + len(_tokens(span.text))
        left, right = max(one for one in places if one < at), min(one for one in places if one >= stop)
        first, last = places[left] + 1, places[right] - 1
        if numbers := [one for one in range(first, last + 1) if self._words[one][0].isdigit()]:
            follows = (left, numbers[0]) == (at - 1, first) and first > 0 and len(self._words[first - 1]) > 2
            precedes = (right, numbers[-1]) == (stop, last) and "".join(self._words[last + 1 : last + 2]).isalpha()
            is_sure = follows or precedes or at - left + right - stop <= 3
            self._suspects.append((numbers, Overtyped(span.text, source, is_sure)))

    @property
    def overtyped(self) -> Iterator[Overtyped]:
        for places, found in self._suspects:
            if own := [self._bounds[at] for at in places if self._bounds[at][0] not in self._claimed]:
                start, stop = own[0][0], own[-1][1]
                names = (name.span() for name in re.finditer("«[^«»]+»", self._text))
                start, stop = next((name for name in names if name[0] < start <= stop < name[1]), (start, stop))
                yield found._replace(change=f"{found.change} → {self._text[start:stop]}")

    def freeze_compounds(self) -> None:
        """A value that he has made part of a date or a range is his own text: recomputed alone, it would spoil that."""
        for found in _compounds(self._text):
            start, stop = found.span()
            has_typed = any(self._text[at].isdigit() and at not in self._claimed for at in range(start, stop))
            if (has_typed or "/" in found[0]) and squeezed(found[0]) not in self._compounds:
                self._claims = {
                    first: (last, span)
                    for first, (last, span) in self._claims.items()
                    if span.target or last <= start or first >= stop
                }

    def link(self, numbers: Mapping[tuple[str, str], str]) -> None:
        """Make a reference of each «в таблице 3.2» that he typed. `numbers` has the ids by kind and number."""
        rules = russian_word("edits")
        for kind, stem in rules["referred"].items():
            # «Пункт 6» and «таблица 3 СП 131» are parts of other documents.
            whole = rf"|\d+\b(?!\s+[{rules['capitals']}]{{2}})" if kind in ("table", "figure") else ""
            dotted = r"\w+(?:\.\w+)+"
            listed = rf"\b(?i:{stem})\w*\.?\s+\(?((?:{dotted}{whole})(?:(?:{rules['between_references']}){dotted})*)"
            for found in re.finditer(listed, self._text):
                for number in re.compile(rf"{dotted}|\d+").finditer(self._text, *found.span(1)):
                    if target := numbers.get((kind, number[0])):
                        self._claim(*number.span(), Span(number[0], target=target))

    @property
    def spans(self) -> Inline:
        spans, place = [], 0
        while place < len(self._text):
            place, span = self._claims.get(place) or (place + 1, replace(self._looks[place], text=self._text[place]))
            spans.append(span)
        return joined(spans)


def figures_in(texts: Iterable[str]) -> Iterator[str]:
    """The numbers that could be a result. One of two digits counts only with its noun, and a year does not count."""
    for text in texts:
        for number, word in _FIGURE.findall(text):
            if "." in number or re.fullmatch(r"(19|20)\d\d", number):
                continue
            if len(number) > 2 or word:
                yield squeezed(number) if len(number) > 2 else f"{number} {word}"


def _rounding_to(figure: str) -> str:
    """A pattern for a figure and, if it is a fraction of two digits or more, for the longer ones that round to it."""
    if not re.fullmatch(r"\d+,\d+", figure) or len(figure.replace(",", "").lstrip("0")) < 2:
        return re.escape(figure)
    exact = Decimal(figure.replace(",", "."))
    below = f"{exact - Decimal(1).scaleb(-len(figure.partition(',')[2])):f}".replace(".", ",")
    return rf"{figure}(?:[0-4]\d*)?|{below}[5-9]\d*"


def states(line: VolumeLine, figure: str) -> bool:
    """Whether a number is one of a generated line's results, or one of them rounded."""
    lead, whole = (re.compile(_rounding_to(one)) for one in (figure.split()[0], figure))
    pairs = pairwise((*line.spans, Span("")))
    texts = [span.text + "".join(re.findall(r"^\s[^\W\d]+", after.text)) for span, after in pairs if span.value]
    return any(map(whole.fullmatch, figures_in([*texts, *filter(lead.search, chain.from_iterable(line.rows))])))
