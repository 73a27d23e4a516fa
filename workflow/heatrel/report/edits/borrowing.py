"""The generated sentences that the engineer has carried to another line, by a split, a join or a copy."""

from collections.abc import Container, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from rapidfuzz import fuzz, process

from heatrel.report.document import Inline, plain
from heatrel.report.edits.conclusions import repeats
from heatrel.report.edits.issue import Issue
from heatrel.report.edits.lines import VolumeLine, squeezed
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


def _without(text: str, sentence: GeneratedSentence) -> str:
    found = fuzz.partial_ratio_alignment(text, sentence.text)
    return text[: found.src_start] + text[found.src_end :] if found else ""


class Lenders:
    """The sentences of an issue. `touched` are the lines that he has reworded or deleted, and `gone` the latter."""

    def __init__(self, issue: Issue, touched: Container[str], gone: Container[str]) -> None:
        self._issue, self._gone = issue, gone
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
        for *_, name in process.extract(text, self._prose, scorer=fuzz.partial_ratio, score_cutoff=_SAME_SENTENCE):
            for one in self.under(name):
                if all(squeezed(span.text) in text for span in one.spans if span.value):
                    yield one

    def _alike(
        self, name: str, line: VolumeLine, split_off: Sequence[GeneratedSentence]
    ) -> Iterator[GeneratedSentence]:
        own = self.under(name)
        for text in (squeezed(plain(sentence)) for sentence in sentences(line.spans)):
            is_first = True
            # Two items of a list, once joined, are one sentence. So what a source leaves over is looked up again.
            while len(text) >= _SHORTEST_SENTENCE or is_first:
                is_new = line.is_prose and not any(_score(text, one) for one in own)
                # Of equals, the first is taken, so the nearest come first.
                others = [*own, *split_off, *self._loose, *(self._copied(text) if is_new else ())]
                scored = [(_score(text, one), one) for one in others if is_first or len(one.text) < 1.2 * len(text)]
                if is_first:
                    scored += [(fuzz.ratio(text, one.text, score_cutoff=_REWORDED_SENTENCE), one) for one in split_off]
                score, best = max(scored, key=lambda one: one[0], default=(0, None))
                if not (score and best):
                    break
                yield best
                text, is_first = _without(text, best), False

    def of(
        self, name: str, line: VolumeLine, heading: str, split_off: Sequence[GeneratedSentence]
    ) -> list[GeneratedSentence]:
        """The sentences of other lines that a line now has, whole or in part, and had not as it was issued."""
        own = self.under(name)
        known = list(dict.fromkeys([*own, *self._alike(name, line, split_off)]))
        # A verdict is known by its bold words, however short it is and however it was joined to the text.
        verdicts = [one.id for one in self._issue.lines if one.is_verdict]
        for verdict in sorted(verdicts, key=lambda one: (self._issue.above.get(one) != heading, one not in self._gone)):
            for one in self.under(verdict):
                if repeats(line.spans, one.spans) and not any(repeats(other.spans, one.spans) for other in known):
                    known.append(one)
        return [one for one in known if one not in own]
