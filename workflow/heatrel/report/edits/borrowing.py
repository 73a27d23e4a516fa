"""The generated sentences that the engineer has carried to another line, by a split, a join or a copy."""

from collections.abc import Container, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

from rapidfuzz import fuzz, process

from heatrel.report.document import Inline, plain
from heatrel.report.edits.conclusions import repeats
from heatrel.report.edits.issue import Issue
from heatrel.report.edits.lines import VolumeLine, names_a_verdict, squeezed
from heatrel.report.edits.markup import from_markup
from heatrel.report.edits.sentences import sentences

_SAME_SENTENCE, _SHORTEST_SENTENCE = 85, 16
"""How like a generated sentence, in percent, a text must be to be a part of it; and the fewest letters that tell."""
_REWORDED_SENTENCE = 60
"""The same for a sentence that is missing from the paragraph just before."""


class GeneratedSentence(NamedTuple):
    source: str
    """The id of its line."""
    spans: Inline
    text: str


def _score(text: str, sentence: GeneratedSentence) -> float:
    is_long = min(len(text), len(sentence.text)) >= _SHORTEST_SENTENCE
    return float(fuzz.partial_ratio(text, sentence.text, score_cutoff=_SAME_SENTENCE)) if is_long else 0


def _values(sentence: GeneratedSentence) -> list[str]:
    return [squeezed(span.text) for span in sentence.spans if span.value]


def _has_values(text: str, sentence: GeneratedSentence) -> bool:
    return all(value in text for value in _values(sentence))


class Whereabouts(NamedTuple):
    """Where a line stands in the file that came back."""

    name: str
    chapter: str
    after: str
    """The last generated line up to it."""
    split_off: Sequence[GeneratedSentence]
    """The sentences that the paragraph before it has lost."""


def _without(text: str, sentence: GeneratedSentence) -> str:
    found = fuzz.partial_ratio_alignment(text, sentence.text)
    return text[: found.src_start] + text[found.src_end :] if found else ""


class Lenders:
    """The sentences of an issue. `touched` are the lines that he has reworded or deleted, and `gone` the latter."""

    def __init__(self, issue: Issue, touched: Container[str], gone: Container[str]) -> None:
        self._issue, self._gone = issue, gone
        self._order = {name: place for place, name in enumerate(issue.above)}
        self.under = cache(self._under)
        self._prose = {line.id: line.text for line in issue.lines if line.is_prose}
        deleted_before = (name for name in issue.beneath if name not in issue.by_id)
        self._loose = [
            one for name in (*filter(touched.__contains__, self._prose), *deleted_before) for one in self.under(name)
        ]

    def _under(self, name: str) -> list[GeneratedSentence]:
        """The generated sentences that an issued line was made of."""
        beneath = self._issue.under(name)
        return [
            GeneratedSentence(source, spans, squeezed(plain(spans)))
            for source, text in {name: beneath.was or "", **beneath.borrowed}.items()
            for spans in sentences(from_markup(text))
        ]

    def missing(self, name: str, left: str) -> list[GeneratedSentence]:
        """The sentences of an issued paragraph that are not in what is `left` of it."""
        under = self.under(name) if name in self._prose else ()
        return [one for one in under if fuzz.partial_ratio(one.text, left) < _SAME_SENTENCE]

    def _copied(self, text: str) -> Iterator[GeneratedSentence]:
        """The sentences, anywhere, of which a text may be a copy: it has all their figures and names."""
        alike = process.extract(text, self._prose, scorer=fuzz.partial_ratio, score_cutoff=_SAME_SENTENCE, limit=None)
        return (one for *_, name in alike for one in self.under(name) if _has_values(text, one))

    def _is_near(self, one: GeneratedSentence, at: Whereabouts) -> bool:
        return one in (*self.under(at.name), *at.split_off) or self._issue.chapter_of(one.source) == at.chapter

    def _likeliest(self, scores: Mapping[GeneratedSentence, float], at: Whereabouts) -> list[GeneratedSentence]:
        """Of sentences that fit alike, the nearest in the same chapter, or else the one that he took away, or all."""

        def rank(one: GeneratedSentence) -> tuple[float, ...]:
            distance = abs(self._order.get(one.source, 0) - self._order.get(at.after, 0))
            return scores[one], one in self.under(at.name), one in at.split_off, one.source in self._gone, -distance

        best = max(scores, key=rank)
        rivals = [one for one in scores if scores[one] == scores[best] or _values(one) == _values(best) != []]
        if near := [one for one in rivals if self._is_near(one, at)]:
            return [max(near, key=rank)]
        gone = [one for one in rivals if one.source in self._gone]
        return [best] if gone == [best] or len({one.source for one in rivals}) == 1 else rivals

    def _alike(self, line: VolumeLine, at: Whereabouts) -> Iterator[list[GeneratedSentence]]:
        own, lost = self.under(at.name), self.missing(at.name, line.text)
        for text in (squeezed(plain(sentence)) for sentence in sentences(line.spans)):
            is_first = True
            # Systems' chapters repeat each other, so a sentence reworded in its place may look like another system's.
            is_reworded = any(fuzz.ratio(text, one.text) >= _REWORDED_SENTENCE for one in lost)
            # Two items of a list, once joined, are one sentence. So what a source leaves over is looked up again.
            while len(text) >= _SHORTEST_SENTENCE or is_first:
                is_new = line.is_prose and not any(_score(text, one) and _has_values(text, one) for one in own)
                others = [*own, *at.split_off, *self._loose, *(self._copied(text) if is_new else ())]
                scores = {one: _score(text, one) for one in others if is_first or len(one.text) < 1.2 * len(text)}
                for one in at.split_off if is_first else ():
                    scores[one] = max(scores[one], fuzz.ratio(text, one.text, score_cutoff=_REWORDED_SENTENCE))
                scores = {
                    one: score
                    for one, score in scores.items()
                    if score and (score == 100 or not is_reworded or self._is_near(one, at))
                }
                # Look-alikes are told apart by their figures and names, before anything else.
                if any(_values(one) and _has_values(text, one) for one in scores):
                    scores = {one: score for one, score in scores.items() if _has_values(text, one)}
                if not scores:
                    break
                yield (sources := self._likeliest(scores, at))
                text, is_first = _without(text, sources[0]), False

    def of(self, line: VolumeLine, at: Whereabouts) -> list[list[GeneratedSentence]]:
        """The sentences of other lines that a line now has, whole or in part, and had not as it was issued.

        Each is a list of its possible sources, which has one item unless the source cannot be told.
        """
        own = self.under(at.name)
        found = [*([one] for one in own), *self._alike(line, at)]
        # A verdict is known by its bold words, however short it is and however it was joined to the text.
        verdicts = (one for other in self._issue.lines if other.is_verdict for one in self.under(other.id))
        left = [one for one in verdicts if repeats(line.spans, one.spans)]
        left = [one for one in left if self._is_near(one, at) or not names_a_verdict(at.name)]
        while left := [one for one in left if not any(repeats(other.spans, one.spans) for other in chain(*found))]:
            found.append(self._likeliest(dict.fromkeys(left, 100), at))
        return list({sources[0]: sources for sources in found if sources[0] not in own}.values())
