"""The notation in which the vocabulary is written, and whether a heading's words fit a phrase in it.

A phrase is word stems in any order. So `длин/протяжен ?трасс !ветх` fits «Протяжённость трассы» and «Длина».

    /   parts the forms of one word
    ?   marks a word that may be left out
    !   marks words that rule the phrase out
    $   ends a stem that is a whole word, as any of up to three letters is
    @   says that the phrase needs a unit
    |   parts equal phrases
    >   parts better phrases from worse
    +   marks phrases for the parts of one figure, which are read together
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from heatrel.project.spelling import one_alphabet

Stems = tuple[str, ...]


def stems_in(text: str) -> Stems:
    return tuple(one_alphabet(text).split("/"))


def starts_any(words: Sequence[str], stems: Stems) -> bool:
    """Whether any of the words is one of the stems, or one with an ending."""
    return any(f"{word}$".startswith(stems) for word in words)


def _is_form(word: str, stems: Stems) -> bool:
    """Whether a word is one of the stems, with an ending or cut short."""
    if word in stems or f"{word}$" in stems:
        return True
    open_ended = (stem for stem in stems if len(stem) > 3 and stem[-1] != "$")
    return len(word) > 2 and any(word.startswith(stem) or stem.startswith(word) for stem in open_ended)


@dataclass(frozen=True)
class Phrase:
    """One way to name the table or the column `meaning`. The best have the `rank` 0."""

    meaning: str
    rank: int
    needed: tuple[Stems, ...]
    allowed: Stems
    barred: Stems
    needs_unit: bool
    is_part: bool
    is_vague: bool
    """Each word that it needs is noise in other phrases, so it is tried after them."""

    def fits(self, heading: Sequence[str], has_unit: bool = False) -> bool:
        return (
            all(any(_is_form(word, stems) for word in heading) for stems in self.needed)
            and all(_is_form(word, self.allowed) for word in heading)
            and not starts_any(heading, self.barred)
            and (has_unit or not self.needs_unit)
        )


def parsed_phrases(meaning: str, text: str, noise: str) -> Iterator[Phrase]:
    """The phrases of one entry of the vocabulary. Any of them may hold the words of `noise` too."""
    for rank, tier in enumerate(text.split(">")):
        for phrase in tier.split("|"):
            own = [word for word in phrase.split() if word[0] not in "!@+"]
            needed = tuple(stems_in(word) for word in own if word[0] != "?")
            allowed = stems_in("/".join([*(word.lstrip("?") for word in own), noise]))
            barred = tuple(stem for word in phrase.split() if word[0] == "!" for stem in stems_in(word[1:]))
            is_vague = all(set(stems) & set(stems_in(noise)) for stems in needed)
            yield Phrase(meaning, rank, needed, allowed, barred, "@" in phrase, "+" in tier, is_vague)
