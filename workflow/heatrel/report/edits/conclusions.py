"""The words that state a conclusion. The templates set them in bold, and they are watched as a computed number is."""

import re
from collections.abc import Iterable, Mapping
from itertools import groupby

from heatrel.report.document import Inline, plain
from heatrel.report.edits.lines import VolumeLine
from heatrel.report.edits.sentences import what_it_says
from heatrel.report.russian.words import russian_word


def _in_bold(spans: Inline) -> list[Inline]:
    return [tuple(run) for bold, run in groupby(spans, key=lambda span: span.bold) if bold]


def _words(spans: Inline) -> str:
    """A negation is tied to its word, so that «выполняются» is not found in «не выполняются»."""
    words = " ".join(re.findall(r"\w+", plain(spans).casefold().replace(*russian_word("edits")["same_letters"])))
    negation = russian_word("edits")["negation"]
    return f" {words} ".replace(f" {negation} ", f" {negation}_")


def lost_conclusions(generated: Inline, printed: Iterable[Inline]) -> list[str]:
    """The bold phrases of a generated line that some printed texts have less often than it has."""
    before, after = _words(generated), " ".join(map(_words, printed))
    phrases = ((plain(phrase), _words(phrase)) for phrase in _in_bold(generated))
    return [text for text, words in phrases if words.strip() and after.count(words) < before.count(words)]


def repeats(text: Inline, sentence: Inline) -> bool:
    """Whether a text has a sentence's conclusion: in bold, or with its lead-in. Spaces and stops do not count."""

    def bare(spans: Inline) -> str:
        return re.sub(r"[\W_]", "", _words(spans))

    stop = max((place + 1 for place, span in enumerate(sentence) if span.bold), default=0)
    phrases = set(map(bare, _in_bold(sentence))) - {""}
    return bool(phrases) and (bare(sentence[:stop]) in bare(text) or not phrases.isdisjoint(map(bare, _in_bold(text))))


def conclusions_by_section(generated: list[VolumeLine], above: Mapping[str, str]) -> dict[str, str]:
    """What is concluded under each heading, less the figures and names."""
    found: dict[str, set[str]] = {line.id: set() for line in generated if line.kind == "heading"}
    for line in generated:
        found.get(above[line.id], set()).update(map(what_it_says, _in_bold(line.spans)))
    return {heading: " | ".join(sorted(phrases)) for heading, phrases in found.items()}
