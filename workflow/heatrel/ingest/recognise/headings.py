"""Recognising the names of tables and the headings of columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from heatrel.ingest.recognise import vocabulary
from heatrel.ingest.recognise.units import UNITS, Unit, factor, is_unit, without_unit, words
from heatrel.spelling import one_alphabet
from heatrel.tables.inputs import USER_TABLES

IGNORE = "ignore"
_LONGEST_HEADING = 300
Stems = tuple[str, ...]


@dataclass(frozen=True)
class Heading:
    """What a heading means. Of two headings for one column, the lower `rank` wins."""

    text: str
    column: str
    rank: int = 0
    unit: Unit | None = None


@dataclass(frozen=True)
class _Phrase:
    meaning: str
    rank: int
    needed: tuple[Stems, ...]
    allowed: Stems

    def fits(self, heading: Sequence[str]) -> bool:
        return all(any(_is_form(word, stems) for word in heading) for stems in self.needed) and all(
            _is_form(word, self.allowed) for word in heading
        )


def _is_form(word: str, stems: Stems) -> bool:
    """Whether a word is one of the stems, with an ending or cut short."""
    return (
        word in stems
        or f"{word}$" in stems
        or any(
            len(stem) > 3 and stem[-1] != "$" and len(word) > 2 and (word.startswith(stem) or stem.startswith(word))
            for stem in stems
        )
    )


def _phrases(meaning: str, text: str, noise: str) -> list[_Phrase]:
    found = []
    for rank, tier in enumerate(one_alphabet(text).split(">")):
        for phrase in tier.split("|"):
            needed = tuple(tuple(word.split("/")) for word in phrase.split() if not word.startswith("?"))
            allowed = "/".join([*phrase.replace("?", "").split(), one_alphabet(noise)])
            found.append(_Phrase(meaning, rank, needed, tuple(allowed.split("/"))))
    return found


@cache
def _column_phrases(table: str) -> list[_Phrase]:
    """A table's phrases, the most exacting first."""
    columns = vocabulary.readable_columns(table)
    found = [p for name in columns for p in _phrases(name, vocabulary.phrases(table, name), vocabulary.NOISE)]
    # Noise alone can fit a phrase whose own words are noise elsewhere, so those phrases come last.
    noise = set(one_alphabet(vocabulary.NOISE).split("/"))
    return sorted(found, key=lambda p: (-len(p.needed), all(noise & set(stems) for stems in p.needed)))


@cache
def _table_phrases() -> list[_Phrase]:
    names = vocabulary.TABLE_NAMES
    found = [p for name, text in names.items() for p in _phrases(name, text, vocabulary.TABLE_NOISE)]
    noise = set(one_alphabet(vocabulary.TABLE_NOISE).split("/"))
    return sorted(found, key=lambda p: all(noise & set(stems) for stems in p.needed))


def table_named(name: str) -> str | None:
    """The table that a file's stem or a sheet's name stands for."""
    named = [word for word in words(name) if not word.isdigit() and word != "номер"]
    return next((phrase.meaning for phrase in _table_phrases() if phrase.fits(named)), None)


@lru_cache(maxsize=20_000)
def recognise(table: str, text: str) -> Heading | None:
    """The column of `table` that a heading stands for, and the unit that it names."""
    columns = vocabulary.readable_columns(table)
    whole = words(text) if len(text) <= _LONGEST_HEADING else ()
    if not whole:
        return None
    for column in columns.values():
        if whole == words(column.name):
            return Heading(text, column.name, -1, UNITS.get(words(column.unit)))
    for rest, unit in [*without_unit(whole), (whole, None)]:
        for phrase in _column_phrases(table):
            column = columns[phrase.meaning]
            if (unit is None or factor(unit, column.name, column.unit)) and phrase.fits(rest):
                return Heading(text, column.name, phrase.rank, unit)
    return None


class Recogniser:
    """Recognises the headings of one table, with the user's own `columns` first."""

    def __init__(self, table: str, columns: Mapping[str, Mapping[str, str]]) -> None:
        self.table = table
        self.columns = vocabulary.readable_columns(table)
        own = [mapping for name, mapping in columns.items() if table_named(name) == table]
        self.mapped = {words(text) or (text,): target for mapping in own for text, target in mapping.items()}

    def __call__(self, text: str) -> Heading | None:
        target = self.mapped.get(words(text) or (text,)) if self.mapped else None
        if target is None:
            return recognise(self.table, text)
        meant = recognise(self.table, target)
        if meant is None:
            return Heading(text, IGNORE)
        # `length_m` only names the column, while `length_km` also says what the values are in.
        own_unit = self.unit_in(text, meant.column)
        return Heading(text, meant.column, -2, (own_unit or meant.unit) if meant.rank < 0 else meant.unit or own_unit)

    def unit_in(self, text: str, column: str) -> Unit | None:
        """The unit that some text names, if the column can be in it."""
        spec = self.columns.get(column)
        units = (unit for _, unit in without_unit(("", *words(text))))
        return next((unit for unit in units if spec and factor(unit, spec.name, spec.unit)), None)

    def stacked(self, parts: Sequence[str]) -> Heading | None:
        """The meaning of a heading on several rows: all of them together, else the lower ones."""
        if len(parts) > 1 and is_unit(parts[-1]) and (heading := self.stacked(parts[:-1])):
            unit = self.unit_in(parts[-1], heading.column)
            if unit or words(parts[-1]) not in UNITS or heading.text.endswith(f"_{parts[-1]}"):
                return replace(heading, text=" ".join(parts), unit=unit or heading.unit)
        for start in range(len(parts)):
            if heading := self(" ".join(parts[start:])):
                above = self.unit_in(" ".join(parts[:start]), heading.column) if start else None
                return replace(heading, unit=heading.unit or above)
        return None

    def count(self, texts: Sequence[str]) -> int:
        """How many different columns some headings name."""
        return len({heading.column for heading in map(self, texts) if heading})


def recognisers(columns: Mapping[str, Mapping[str, str]]) -> dict[str, Recogniser]:
    return {table: Recogniser(table, columns) for table in USER_TABLES}
