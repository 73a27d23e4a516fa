"""Recognising the names of tables and the headings of columns."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from heatrel.ingest.words import vocabulary
from heatrel.ingest.words.phrases import Phrase, parsed_phrases, starts_any, stems_in
from heatrel.ingest.words.units import UNITS, Unit, factor, is_money, is_unit, money_unit, without_unit, words
from heatrel.project.money import money_in
from heatrel.project.spelling import one_alphabet, tidy

IGNORE = "ignore"
STATED_RANK = -2
"""That of a heading whose meaning the user has stated. One of our own names has -1."""
_LONGEST_HEADING = 300
_BROKEN_WORD = re.compile(r"(?i)(?<=[а-яё])[-‐‑] *(?=[а-яё])")
_CONTRACTION = re.compile(r"(?i)(?<=[а-яё])-(к[аеи]?|ок|ков|да?|дов|во|ци[июя]|с?ть|ни[ея]|ра?)\b")
_OF_PIPES = r"[-‐‑– ]{0,3}тр(?:уб(?:н[а-я]*)?)?(?![а-я])"
ONE_PIPE = rf"(?:\bодно|\b1[-‐‑– ]?н?о|\b1(?= ?[-‐‑–]|тр| трубн| тр\w*\W+и[сз])|(?<=\bв )1){_OF_PIPES}"
"""«Однотрубном», however it is shortened: «1-тр.», «1-но трубн.», «однотр.». Such a length is twice the route."""
TWO_PIPES = rf"\b(?:двух|2[-‐‑– ]?(?:у?[хx])?){_OF_PIPES}"
_SUPPLY, _RETURN = r"\b(?:подач[аи]|прям(?:ая|ой|ка)|под|[тt]-?1)\b", r"\b(?:обрат(?:к[аи])?|обр|[тt]-?2)\b"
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
    **dict.fromkeys(("outer_diameter_m", "nominal_diameter_m"), f"{_NOT_THE_PIPE}/обратн/оболоч"),
    "wall_m": _NOT_THE_PIPE,
    "repair_h": "норматив/допустим",
}
_COPIES = "old/bak/backup/copy/draft/result/копи/стар/архив/черновик/прошл/результат"
_PROPOSALS = (
    "new/plan/propos/future/резервн/нов/перспектив/проект/план/предложен/предлагаем/строительств/реконструкц/замен/"
    "мероприят/вариант/вывод/демонт/исключен/паропровод/паров/пар$/конденсат/хвс/недейств"
)
_LEGEND = re.compile(r"(?<![\w/])(\d{1,2}|[^\W\d]) ?[-–—=:] ?([^\W\d][^,;()=\d]*?)(?= ?(?:[,;)\d]|$))")
# The letter that a formula gives to a quantity: «(Li)», «(t_n)», «, λ,».
_LETTER = r"[A-Za-zα-ω](?:_\w{1,4}|[ijk]?)|[LlzZα-ω][а-я]{1,3}"
_SYMBOL = re.compile(rf"\( ?(?:{_LETTER}|[A-Za-z][a-z]) ?\)|(?<=[а-я, ] )(?:{_LETTER})(?=,|$)")
_NUMBERED = re.compile(r"(.*?) ?\[(\d{1,4})\]")
_DBF_NAME_BYTES = 10
Name = tuple[tuple[str, ...], int | None]
"""What a reading calls a column: the words of its heading, and perhaps its number."""


@dataclass(frozen=True)
class Heading:
    """What a heading means. Of two headings for one column, the lower `rank` wins."""

    text: str
    column: str
    rank: int = 0
    unit: Unit | None = None
    is_part: bool = False
    """It gives a part of the column, as the overground length does, and the other parts may stand beside it."""
    constants: tuple[tuple[str, str], ...] = ()
    """Other columns, each with the value that it has where a cell under this heading is filled."""

    def columns(self, table: str) -> list[str]:
        """All that it gives."""
        return [self.column, *(meant.column for name, _ in self.constants if (meant := recognise(table, name)))]


@cache
def _column_phrases(table: str) -> list[Phrase]:
    """A table's phrases, the most exacting first."""
    entries = ((name, vocabulary.phrases(table, name)) for name in vocabulary.readable_columns(table))
    found = (phrase for name, text in entries for phrase in parsed_phrases(name, text, vocabulary.NOISE))
    return sorted(found, key=lambda phrase: (-len(phrase.needed), phrase.is_vague))


@cache
def _table_phrases() -> list[Phrase]:
    entries = vocabulary.TABLE_NAMES.items()
    found = (phrase for name, text in entries for phrase in parsed_phrases(name, text, vocabulary.TABLE_NOISE))
    return sorted(found, key=lambda phrase: phrase.is_vague)


@lru_cache(maxsize=4096)
def table_named(name: str) -> str | None:
    """The table that a file's stem or a sheet's name stands for."""
    named = [word for word in words(name) if not word.isdigit() and word != "номер"]
    table = next((phrase.meaning for phrase in _table_phrases() if phrase.fits(named)), None)
    # «Котельная № 2» is the name of one source, and may head any of its tables.
    return None if table == "sources" and re.search(r"(?i)кот(\b|ельная).*\d", name) else table


def table_hinted(name: str) -> str | None:
    """The table whose name starts a longer one, as in «Участки котельной 2», or ends an export's: «Gorod_uch»."""
    first, *rest = words(name) or ("",)
    starting = table_named(first) if rest else None
    ending = table_named(name.rpartition("_")[2]) if "_" in name else None
    table = ending or (starting if starting in ("sections", "consumers", "failures") else None)
    return table if table and not is_set_aside(name, table) else None


def tables_mentioned(text: str) -> list[str]:
    """The tables that some words of a name or a title stand for, as «повреждений» in «Журнал учёта повреждений»."""
    own = words(text[:_LONGEST_HEADING])
    named = (table_named(" ".join(own[i : i + size])) for i in range(len(own)) for size in (2, 1) if len(own[i]) > 3)
    return list(dict.fromkeys(filter(None, named)))


def is_set_aside(name: str, table: str) -> bool:
    """Whether the name of a file or a sheet says that it is a copy, or a proposal where facts are wanted."""
    is_of_future = table in ("measures", "candidates", "prices", "reserve_prices", "corrections")
    return starts_any(words(name), stems_in(_COPIES if is_of_future else f"{_COPIES}/{_PROPOSALS}"))


def legend_in(heading: str) -> dict[str, str]:
    """The codes that a heading explains, as «Тип прокладки (1 – подземная, 2 – надземная)» does."""
    legend = dict(_LEGEND.findall(heading[:_LONGEST_HEADING]))
    return legend if len(legend) > 1 else {}


@lru_cache(maxsize=20_000)
def recognise(table: str, text: str) -> Heading | None:
    """The column of `table` that a heading stands for, and the unit that it names."""
    if len(text) > _LONGEST_HEADING:
        return None
    name, _, unit = text.partition(", ")
    if unit and name in vocabulary.readable_columns(table) and (meant := unit_in(table, unit, name)):
        return Heading(text, name, 0, meant)
    # A hyphen may part two words, break one («протя-жённость») or shorten one («уч-ка»).
    full = re.sub(f"(?i){TWO_PIPES}", "двухтрубном", re.sub(f"(?i){ONE_PIPE}", "однотрубном", text))
    spellings = (full, _BROKEN_WORD.sub("", full), _BROKEN_WORD.sub("", _CONTRACTION.sub("", full)))
    bare = (_SYMBOL.sub("", full), _LEGEND.sub("", full) if legend_in(full) else full)
    # Beside «Длина ГВС», «Длина отопления» is the section's own.
    is_of_pipe = table == "sections" and re.search("(?i)длин|протяж|диаметр", full)
    piped = _pipes_spelt(re.sub(r"(?i)(?<=.)\b(отоплени[ея]|цо)\b", "", full) if is_of_pipe else full)
    found = (_meaning(table, text, words(spelling)) for spelling in dict.fromkeys((*spellings, *bare, piped)))
    return next(filter(None, found), None)


def _pipes_spelt(text: str) -> str:
    """«Подача» and «обратка» in the words of the vocabulary. A heading that names both is about the section."""
    text = re.sub(f"(?i){_RETURN}", "обратного", re.sub(f"(?i){_SUPPLY}", "подающего", text))
    return re.sub(r"подающего\.? ?/ ?обратного", "", text)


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
                return Heading(text, column.name, phrase.rank, unit, phrase.is_part)
    return _cost_meaning(table, text)


def _cost_meaning(table: str, text: str) -> Heading | None:
    """A cost's unit may come in pieces, as in «Стоимость 1 км, тыс. руб.»."""
    columns = vocabulary.readable_columns(table)
    for phrase in _column_phrases(table):
        if is_money((column := columns[phrase.meaning]).unit):
            unit = money_unit(text)
            fits = factor(unit, column.name, column.unit) if unit else column.unit != "rub_per_gcal_h"
            if fits and phrase.fits(words(money_in(_BROKEN_WORD.sub("", text)).rest), bool(unit)):
                return Heading(text, column.name, phrase.rank, unit)
    return None


def completed(table: str, text: str) -> Heading | None:
    """The meaning of a field's name whose last word a DBF has cut to a letter or two, as «Год_п»."""
    found = re.fullmatch(r"(.*[\W_])([^\W\d_]{1,2})", text)
    if not found or len(text.encode()) < _DBF_NAME_BYTES - 1:
        return None
    stems = (stem.rstrip("$") for phrase in _column_phrases(table) for own in phrase.needed for stem in own)
    whole = (recognise(table, found[1] + stem) for stem in stems if stem.startswith(one_alphabet(found[2])))
    order = list(vocabulary.readable_columns(table))
    best = min(filter(None, whole), key=lambda meant: (meant.rank, order.index(meant.column)), default=None)
    return best and replace(best, text=text)


def unit_in(table: str, text: str, column: str) -> Unit | None:
    """The unit that some text names, if the column can be in it."""
    spec = vocabulary.readable_columns(table).get(column)
    if spec and is_money(spec.unit):
        return money_unit(text)
    units = (unit for _, unit in without_unit(("", *words(text))))
    return next((unit for unit in units if spec and factor(unit, spec.name, spec.unit)), None)


def without_figures(title: str) -> str:
    """A title without the likes of «5 МВт» and «12 км», whose units are not those of the columns below.

    The length that a price is for stays: «за 100 м».
    """
    priced = r"(?:\bза|руб\w*\W*(?:на|/)|стоимост\w+|цен[аы]|изм\w*\W*) ?\d[\d ,.]*к?м\b"
    priced += r"|\b(?:стоимост|цен|расценк)\w*(?: [^\W\d]+){1,5} (?:100|1 ?000) ?м\b"
    figure = r"(?<![\w№])(?<!№ )(?!20\d\d|1 ?к?м)\d+(?:[.,]\d+)? ?(?:[кмг]?(?:вт|кал)|к?м\b)(?:/ч\w*)?"
    return re.sub(f"(?i)({priced})|{figure}", r"\1", title)


def _stated_meaning(table: str, text: str, target: str) -> Heading:
    """`length_m` only names the column, while `length_km` also says what the values are in."""
    meant = recognise(table, target)
    if meant is None:
        return Heading(text, IGNORE, STATED_RANK)
    own = unit_in(table, text, meant.column)
    return Heading(text, meant.column, STATED_RANK, (own or meant.unit) if meant.rank < 0 else meant.unit or own)


def constant_in(target: str) -> tuple[str, str] | None:
    """The column and the value, if a reading says the likes of `laying = надземная` of a heading."""
    name, sign, value = target.partition("=")
    return (name.strip(), value.strip()) if sign else None


def constant_targets(constants: Sequence[tuple[str, str]]) -> list[str]:
    return [f"{name} = {value}" for name, value in constants]


def target_of(table: str, heading: Heading) -> str:
    """What a reading must say for a heading to get this meaning: the column, and the unit unless that is plain."""
    plain = _stated_meaning(table, heading.text, heading.column)
    column = vocabulary.readable_columns(table)[heading.column]
    unit = heading.unit or UNITS.get(words(column.unit))
    return heading.column if unit is None or plain.unit == unit else f"{heading.column}, {unit.name}"


def mapping_line(table: str, heading: str, column: str) -> str:
    """The line of the config that gives a heading its meaning."""
    return f"columns: {{{table}: {{{json.dumps(tidy(heading), ensure_ascii=False)}: {column}}}}}"


def changes_meaning(above: str, column: str) -> bool:
    """Whether a heading over a group, such as «Изоляция», makes «Год замены» below it mean something else."""
    said = words(_pipes_spelt(_BROKEN_WORD.sub("", above[:_LONGEST_HEADING])))
    return column in _OTHER_SUBJECTS and starts_any(said, stems_in(_OTHER_SUBJECTS[column]))


def joined(parts: Sequence[str]) -> str:
    """A heading on several rows as one line. A hyphen at the end of a row breaks a word."""
    return re.sub(r"(?i)(?<=[а-яё])[-‐‑]\0(?=[а-яё])", "", "\0".join(parts)).replace("\0", " ")


def _key(text: str) -> tuple[str, ...]:
    return words(text) or (text,)


def _names(stack: Sequence[str], place: int) -> list[Name]:
    """What a reading may call a column, the most exact first: by its heading or the lower rows of that, with or
    without the row of units, and by its number in square brackets.
    """
    stacks = [stack, stack[:-1]] if len(stack) > 1 and is_unit(stack[-1]) else [stack]
    texts = [_key(joined(own[start:])) for own in stacks for start in range(len(own))]
    return [*((text, place + 1) for text in (*texts, _key(""))), *((text, None) for text in texts)]


def _name(text: str) -> Name:
    found = _NUMBERED.fullmatch(text)
    return (_key(found[1]), int(found[2])) if found else (_key(text), None)


def heading_place(stacks: Sequence[Sequence[str]], text: str) -> int | None:
    """Where in a header the column stands that a reading names."""
    wanted = (_name(text), (_key(text), None))
    return next((i for i, stack in enumerate(stacks) if any(name in wanted for name in _names(stack, i))), None)


class Recogniser:
    """Recognises the headings of one table: by what a reading states, and else by the vocabulary."""

    def __init__(self, table: str, stated: Mapping[str, Sequence[str]]) -> None:
        self.table = table
        self.columns = vocabulary.readable_columns(table)
        # A heading may itself end in a number in square brackets.
        whole: dict[Name, Sequence[str]] = {
            (_key(text), None): own for text, own in stated.items() if not text.startswith("[")
        }
        self._stated = whole | {_name(text): own for text, own in stated.items()}

    def stated(self, stack: Sequence[str], place: int = -1) -> list[Heading]:
        """The meanings that are stated for a heading, which may be on several rows."""
        names = _names(stack, place) if self._stated else ()
        targets = next((self._stated[name] for name in names if name in self._stated), ())
        constants = tuple(filter(None, map(constant_in, targets)))
        plain = [target for target in targets if not constant_in(target)] or [IGNORE] * bool(targets)
        meant = (_stated_meaning(self.table, tidy(joined(stack)), target) for target in plain)
        return [replace(heading, constants=constants) for heading in meant]

    def __call__(self, text: str) -> Heading | None:
        return next(iter(self.stated([text])), None) or recognise(self.table, text)

    def stacked(self, parts: Sequence[str], place: int) -> Heading | None:
        """The meaning of a heading on several rows: all of them together, else the lower ones."""
        if stated := self.stated(parts, place):
            return stated[0]
        if len(parts) > 1 and is_unit(parts[-1]) and (heading := self.stacked(parts[:-1], place)):
            if (spec := self.columns.get(heading.column)) and is_money(spec.unit):
                return replace(heading, text=joined(parts), unit=money_unit(joined(parts)))
            unit = unit_in(self.table, parts[-1], heading.column)
            if unit or words(parts[-1]) not in UNITS or heading.text.endswith(f"_{parts[-1]}"):
                return replace(heading, text=joined(parts), unit=unit or heading.unit)
        for start in range(len(parts)):
            if heading := recognise(self.table, joined(parts[start:])):
                if changes_meaning(joined(parts[:start]), heading.column):
                    return None
                above = unit_in(self.table, without_figures(" ".join(parts[:start])), heading.column)
                return replace(heading, unit=heading.unit or above)
        return None

    def count(self, texts: Sequence[str]) -> int:
        """How many different columns some headings name."""
        return len({heading.column for heading in map(self, texts) if heading})
