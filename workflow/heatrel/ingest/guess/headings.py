"""Recognising the names of tables and the headings of columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from heatrel.ingest.guess import vocabulary
from heatrel.ingest.read.units import UNITS, Unit, factor, is_money, is_unit, money_unit, without_unit, words
from heatrel.project.money import money_in
from heatrel.project.spelling import one_alphabet
from heatrel.project.tables.inputs import READ_TABLES

IGNORE = "ignore"
_LONGEST_HEADING = 300
_BROKEN_WORD = re.compile(r"(?i)(?<=[а-яё])[-‐‑] *(?=[а-яё])")
_CONTRACTION = re.compile(r"(?i)(?<=[а-яё])-(к[аеи]?|ок|ков|да?|дов|во|ци[июя]|с?ть|ни[ея]|ра?)\b")
_NOT_THE_PIPE = "изоляц/покров/арматур/задвиж/компенсатор/опор/гвс"
_NOT_ITS_AGE = (
    f"{_NOT_THE_PIPE}/норматив/расчетн/остаточ/назначен/гарант/план/проект/ремонт/капремонт/обследован/испытан"
)
# For each column, the stems that make it mean something else when they stand in a heading above it.
_OTHER_SUBJECTS = {
    "year_laid": f"{_NOT_ITS_AGE}/обратн/замен",
    "year_relaid": _NOT_ITS_AGE.replace("/ремонт/капремонт", ""),
    "age_years": _NOT_ITS_AGE,
    "length_m": f"{_NOT_THE_PIPE}/обратн/эквивалент/ветх",
    "diameter_m": f"{_NOT_THE_PIPE}/обратн/оболоч/наружн/условн",
    "wall_m": _NOT_THE_PIPE,
    "repair_h": "норматив/допустим",
}
_SET_ASIDE = (
    "old/bak/backup/copy/draft/new/plan/propos/future/копи/стар/архив/черновик/прошл/резервн/нов/перспектив/проект/"
    "план/предложен/предлагаем/строительств/реконструкц/замен/мероприят/вариант/результат/вывод/демонт/исключен"
)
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
    barred: Stems
    needs_unit: bool

    def fits(self, heading: Sequence[str], has_unit: bool = False) -> bool:
        return (
            all(any(_is_form(word, stems) for word in heading) for stems in self.needed)
            and all(_is_form(word, self.allowed) for word in heading)
            and not any(_starts_with(word, self.barred) for word in heading)
            and (has_unit or not self.needs_unit)
        )


def _starts_with(word: str, stems: Stems) -> bool:
    """Whether a word is one of the stems, or one with an ending."""
    return f"{word}$".startswith(stems)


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
            own = [word for word in phrase.split() if word[0] not in "!@"]
            needed = tuple(tuple(word.split("/")) for word in own if not word.startswith("?"))
            allowed = "/".join([*(word.lstrip("?") for word in own), one_alphabet(noise)])
            barred = tuple(stem for word in phrase.split() if word[0] == "!" for stem in word[1:].split("/"))
            found.append(_Phrase(meaning, rank, needed, tuple(allowed.split("/")), barred, "@" in phrase))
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


def table_hinted(name: str) -> str | None:
    """The table whose name starts a longer one, as in «Участки котельной 2». A copy or a proposal is no table."""
    first, *rest = words(name) or ("",)
    if not rest or is_set_aside(name):
        return None
    return table if (table := table_named(first)) in ("sections", "consumers", "failures") else None


def is_set_aside(name: str) -> bool:
    """Whether the name of a file or a sheet says that it is a copy, a draft or a proposal."""
    stems = tuple(one_alphabet(_SET_ASIDE).split("/"))
    return any(_starts_with(word, stems) for word in words(name))


@lru_cache(maxsize=20_000)
def recognise(table: str, text: str) -> Heading | None:
    """The column of `table` that a heading stands for, and the unit that it names."""
    if len(text) > _LONGEST_HEADING:
        return None
    # A hyphen may part two words, break one («протя-жённость») or shorten one («уч-ка»).
    spellings = (text, _BROKEN_WORD.sub("", text), _BROKEN_WORD.sub("", _CONTRACTION.sub("", text)))
    found = (_meaning(table, text, words(spelling)) for spelling in dict.fromkeys(spellings))
    return next(filter(None, found), None)


def _meaning(table: str, text: str, whole: tuple[str, ...]) -> Heading | None:
    columns = vocabulary.readable_columns(table)
    if not whole:
        return None
    for column in columns.values():
        if whole == words(column.name):
            return Heading(text, column.name, -1, UNITS.get(words(column.unit)))
    for rest, unit in [*without_unit(whole), (whole, None)]:
        for phrase in _column_phrases(table):
            column = columns[phrase.meaning]
            fits = not is_money(column.unit) and (unit is None or factor(unit, column.name, column.unit))
            if fits and phrase.fits(rest, bool(unit)):
                return Heading(text, column.name, phrase.rank, unit)
    return _cost_meaning(table, text)


def _cost_meaning(table: str, text: str) -> Heading | None:
    """A cost's unit may come in pieces, as in «Стоимость 1 км, тыс. руб.»."""
    columns = vocabulary.readable_columns(table)
    for phrase in _column_phrases(table):
        if is_money((column := columns[phrase.meaning]).unit):
            unit = money_unit(text)
            fits = factor(unit, column.name, column.unit) if unit else column.unit != "rub_per_gcal_h"
            if fits and phrase.fits(words(money_in(_BROKEN_WORD.sub("", text)).rest)):
                return Heading(text, column.name, phrase.rank, unit)
    return None


def changes_meaning(above: str, column: str) -> bool:
    """Whether a heading over a group, such as «Изоляция», makes «Год замены» below it mean something else."""
    stems = tuple(one_alphabet(_OTHER_SUBJECTS.get(column, "$")).split("/"))
    return any(_starts_with(word, stems) for word in words(_BROKEN_WORD.sub("", above[:_LONGEST_HEADING])))


def joined(parts: Sequence[str]) -> str:
    """A heading on several rows as one line. A hyphen at the end of a row breaks a word."""
    return re.sub(r"(?i)(?<=[а-яё])[-‐‑]\0(?=[а-яё])", "", "\0".join(parts)).replace("\0", " ")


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
        if spec and is_money(spec.unit):
            return money_unit(text)
        units = (unit for _, unit in without_unit(("", *words(text))))
        return next((unit for unit in units if spec and factor(unit, spec.name, spec.unit)), None)

    def stacked(self, parts: Sequence[str]) -> Heading | None:
        """The meaning of a heading on several rows: all of them together, else the lower ones."""
        if len(parts) > 1 and is_unit(parts[-1]) and (heading := self.stacked(parts[:-1])):
            if (spec := self.columns.get(heading.column)) and is_money(spec.unit):
                return replace(heading, text=joined(parts), unit=money_unit(joined(parts)))
            unit = self.unit_in(parts[-1], heading.column)
            if unit or words(parts[-1]) not in UNITS or heading.text.endswith(f"_{parts[-1]}"):
                return replace(heading, text=joined(parts), unit=unit or heading.unit)
        for start in range(len(parts)):
            if heading := self(joined(parts[start:])):
                if heading.rank > -2 and changes_meaning(joined(parts[:start]), heading.column):
                    return None
                above = self.unit_in(" ".join(parts[:start]), heading.column) if start else None
                return replace(heading, unit=heading.unit or above)
        return None

    def count(self, texts: Sequence[str]) -> int:
        """How many different columns some headings name."""
        return len({heading.column for heading in map(self, texts) if heading})


def recognisers(columns: Mapping[str, Mapping[str, str]]) -> dict[str, Recogniser]:
    return {table: Recogniser(table, columns) for table in READ_TABLES}
