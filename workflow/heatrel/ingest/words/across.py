"""Headings that are values of another column: prices under «Надземная | Канальная», lengths under «Ду 50 | Ду 100»."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from heatrel.ingest.words.choices import QUALIFIER, has_leftover, meanings, uncontracted
from heatrel.ingest.words.headings import STATED_RANK, Heading, joined, recognise, unit_in
from heatrel.ingest.words.job_names import diameters_named
from heatrel.ingest.words.units import is_unit, words
from heatrel.ingest.words.vocabulary import stand_ins
from heatrel.project.spelling import tidy
from heatrel.project.tables.inputs import LAYINGS

Named = tuple[str, str] | None
"""The value that a heading names, and the rest of the heading."""

BROKEN_DOWN = re.compile(
    r"(?i)\bпо (?:\w+ )?(?:диаметр|ду\b|год|период|срок|способ|тип|вид)\w*"
    r"(?: (?:прокладки|ввода|постройки|службы|реализации))?(?: в)?(?: эксплуатаци\w)?(?: \(?(?:ду|мм)\b\)?)*"
)
_LINKING = re.compile(
    r"(?i)\b(?:в т\.? ?ч\b\.?|в том числе|из них|с разбивкой|(?:тип |вид |способ )?прокладк\w+|диаметром)"
)
_LAYING = re.compile(
    rf"(?:{QUALIFIER.pattern.removeprefix('(?i)')}\.? )?"
    r"\b(?:(?:под|над)з(?:емн\w*|\b)|(?:бе[сз])?канальн\w*|подвал\w*|(?:в |без )?канал(?:а|е|ах)\b)"
)
_YEAR = r"(?:19|20)\d\d(?: ?(?:гг?\b\.?|год\w*))?"
_YEARS = re.compile(rf"(?i)\b(?:(?:до|с|от|после|ранее) )?{_YEAR}(?: ?(?:[-–—]|по|до) ?{_YEAR})?")
_AGES = re.compile(r"(?i)\b(?:(?:до|от|свыше|более|менее) )?\d\d?(?: ?(?:[-–—]|до) ?\d\d)? лет\b")
_ONE_YEAR = re.compile(r"(?<![\d.-])(20\d\d)(?: ?г(?:од)?\.?)?(?=(?:,? (?:тыс|млн)?\.? ?руб\.?)?$)")
_PART_RANK = 9
"""Any heading for the whole amount comes before its parts."""


def _cut(pattern: re.Pattern[str], text: str) -> Named:
    return (" ".join(found), pattern.sub(" ", text)) if (found := pattern.findall(text)) else None


def _laying(text: str) -> Named:
    """Words that do not name just one laying are kept as they are, to be questioned as a cell's would be."""
    whole = uncontracted(text)
    named = " ".join(_LAYING.findall(whole))
    if not (found := meanings("laying", named or text) if re.search(r"\w{4}|/", named or text) else []):
        return None
    is_sure = len(found) == 1 and not (named and has_leftover("laying", named))
    return LAYINGS[found[0]] if is_sure else named or text, _LAYING.sub(" ", whole)


def _diameter(text: str) -> Named:
    """A bare figure is a diameter if it is in millimetres, or stands under «по диаметрам»."""
    sizes, rest = diameters_named(text)
    if not sizes and re.search(r"(?i)диаметр|\bпо ду\b|\d ?мм$", text):
        sizes, rest = diameters_named(re.sub(r"\b(?=\d{2,4}(?: ?мм)?$)", "Ø", text))
    return (f"{sizes[0]:g}", " ".join(rest)) if len(sizes) == 1 else None


def _years_of_laying(text: str) -> Named:
    """A length under one year may be the whole length in that year's report."""
    found = _cut(_YEARS, text)
    is_sure = found and (not re.fullmatch(_YEAR, found[0]) or re.search("(?i)прокладки|ввода|постройки", text))
    return found if is_sure else None


def _ages(text: str) -> Named:
    return _cut(_AGES, text)


def _year(text: str) -> Named:
    return None if "ценах" in text[-20:] else _cut(_ONE_YEAR, text)


_OF_PIPES: dict[str, Callable[[str], Named]] = {"laying": _laying, "nominal_diameter_m": _diameter}
# For each table: the columns whose values may be headings, and the amounts that may stand under them.
_ACROSS: dict[str, tuple[dict[str, Callable[[str], Named]], str]] = {
    "sections": ({**_OF_PIPES, "year_laid": _years_of_laying, "age_years": _ages}, r"\w*(length|diameter)_m"),
    "prices": (_OF_PIPES, "cost_per_m"),
    "measures": ({"year": _year}, r"cost|\w*length_m"),
    "history": ({"year": _year}, r"\w*failures\w*|mean_restore_h"),
}
_USUAL_AMOUNT = {"sections": "length_m", "prices": "cost_per_m", "measures": "cost"}
_GIVEN_BY = {"nominal_diameter_m": "diameter_m"}


def _amount(table: str, text: str, rest: str, heading: Heading | None) -> Heading | None:
    """What the figures under a heading are, going by the `rest` of it."""
    rest = tidy(_LINKING.sub(" ", BROKEN_DOWN.sub(" ", rest)))
    is_bare = not words(rest) or is_unit(rest) or (table == "prices" and "руб" in rest)
    if heading and (heading.rank == STATED_RANK or heading.is_part):
        meant: Heading | None = heading
    else:
        meant = None if is_bare else recognise(table, rest)
    if not meant and table in _USUAL_AMOUNT and (is_bare or (table == "measures" and not heading)):
        meant = Heading(text, _USUAL_AMOUNT[table], unit=unit_in(table, rest, _USUAL_AMOUNT[table]))
    return meant if meant and (meant.constants or re.fullmatch(_ACROSS[table][1], meant.column)) else None


def _parts(table: str, stacks: Sequence[Sequence[str]], known: list[Heading | None]) -> Iterator[tuple[int, Heading]]:
    """The place of each amount whose heading names some values, and its meaning with those as constants."""
    for place, (stack, heading) in enumerate(zip(stacks, known, strict=True)):
        text = rest = tidy(joined(stack))[:300]
        constants = []
        for column, read in _ACROSS[table][0].items():
            if found := read(rest):
                constants.append((column, found[0]))
                rest = tidy(found[1])
        if constants and (meant := _amount(table, text, rest, heading)):
            yield place, replace(meant, text=text, constants=meant.constants or tuple(constants))


def with_values_across(
    table: str, stacks: Sequence[Sequence[str]], headings: list[Heading | None]
) -> list[Heading | None]:
    """A header's meanings, where two or more headings differ in such a value. What a reading states stays."""
    parts = dict(_parts(table, stacks, headings)) if table in _ACROSS else {}
    named = [name for name, _ in {pair for part in parts.values() for pair in part.constants}]
    plain = {heading.column for place, heading in enumerate(headings) if heading and place not in parts}
    given = {
        name
        for name in named
        for own in [_GIVEN_BY.get(name, name)]
        if plain & {own, *stand_ins(table, own)} - {"year_relaid"}
    }
    found = list(headings)
    seen: Counter[object] = Counter()
    for place, part in parts.items():
        own = [name for name, _ in part.constants]
        is_stated = part.rank == STATED_RANK
        if (is_stated and (was := headings[place]) and was.constants) or all(named.count(name) < 2 for name in own):
            continue
        # One length may be broken down twice, by laying and by diameter, and must not be added up twice.
        rank = _PART_RANK + list(_ACROSS[table][0]).index(own[0])
        # Nor must a year's money with the tax and without it; but pipes of 108 and 114 mm are two parts of Ду 100.
        key = part.column, part.constants, stacks[place][-1] * (table == "sections")
        rank += seen[key] * (table != "prices")
        seen[key] += _PART_RANK
        constants = tuple(pair for pair in part.constants if pair[0] not in given)
        found[place] = replace(part, rank=part.rank if is_stated else rank, is_part=True, constants=constants)
    return found
