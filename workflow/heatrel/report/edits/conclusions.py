"""The words that state a conclusion. They are watched as a computed number is."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import groupby

from heatrel.project.files import digest
from heatrel.report.document import Inline, plain
from heatrel.report.edits.lines import VolumeLine
from heatrel.report.edits.sentences import sentences, what_it_says
from heatrel.report.russian.words import russian_word

_POINTER = re.compile(r" ?\((?:\w+ \{#\}(?:, | \w )?)+\)")
"""Such as «(таблица 5.2, рисунок 5.2)»."""
_WORD = re.compile(r"[^\W\d]{2,}|[<>≤≥]")
"""Not «и» or a comma, which come and go with the length of a list of names."""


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


def reversed_words(generated: Inline, printed: Iterable[Inline]) -> list[str]:
    """The plain words of a generated line that some printed texts turn round: «нет» to «есть», «выше» to «не выше»."""
    rules = russian_word("edits")
    negation, opposites = rules["negation"], dict(rules["opposites"])
    opposites |= {second: first for first, second in opposites.items()}

    def contraries(word: str) -> set[str]:
        bare = word.removeprefix(negation).lstrip("_")
        return {opposites.get(word, ""), *([bare] if bare != word else [negation + word, f"{negation}_{word}"])}

    before, after = Counter(_words(generated).split()), Counter(" ".join(map(_words, printed)).split())
    gained = after - before
    return [word.replace("_", " ") for word in before - after if not contraries(word).isdisjoint(gained)]


def repeats(text: Inline, sentence: Inline) -> bool:
    """Whether a text has a sentence's conclusion: in bold, or with its lead-in. Spaces and stops do not count."""

    def bare(spans: Inline) -> str:
        return re.sub(r"[\W_]", "", _words(spans))

    stop = max((place + 1 for place, span in enumerate(sentence) if span.bold), default=0)
    phrases = set(map(bare, _in_bold(sentence))) - {""}
    return bool(phrases) and (bare(sentence[:stop]) in bare(text) or not phrases.isdisjoint(map(bare, _in_bold(text))))


def concluded_in(lines: Iterable[VolumeLine], above: Mapping[str, str]) -> str:
    """A hash of what some lines say, less the figures, names and references; and of their counts of failing cells."""
    said = set()
    for line in lines:
        texts = [_POINTER.sub("", what_it_says(text)) for text in (sentences(line.spans) if line.is_prose else ())]
        texts += map(plain, _in_bold(line.spans) if line.is_verdict else ())
        said |= {" ".join([above[line.id], *_WORD.findall(text)]) for text in texts}
        said |= {f"{line.id} {line.failing}"} if line.failing else set()
    return digest(*sorted(said))[:12]


def has_own_words(text: Inline, sources: Iterable[Inline]) -> bool:
    """Whether any sentence of a text is not, word for word, one of the generated ones that it was made of."""

    def worded(texts: Iterable[Inline]) -> set[str]:
        written = ("".join(span.text for span in one if not span.target) for spans in texts for one in sentences(spans))
        return {re.sub(r"[\s.,;:]", "", one.casefold()) for one in written}

    return bool(worded([text]) - worded(sources))
