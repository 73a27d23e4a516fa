"""Units in headings and in cells."""

import re
from dataclasses import dataclass
from functools import lru_cache

from heatrel.project.money import Money, money_in
from heatrel.project.spelling import one_alphabet, tidy

_GCAL_PER_MWH = 1 / 1.163
_PER_HOUR = ("ч", "час", "h", "hr", "в час")


@dataclass(frozen=True)
class Unit:
    """A unit, and how many of the dictionary's unit `base` it holds."""

    name: str
    base: str
    factor: float


@lru_cache(maxsize=20_000)
def words(text: str) -> tuple[str, ...]:
    """The words and numbers of a heading, in one case and one alphabet."""
    text = re.sub(r"(?<=[а-я])-\s*\n\s*(?=[а-я])", "", text)  # a word broken across two lines
    text = one_alphabet(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", tidy(text)))
    text = re.sub(r"\bп\s*[/\\.]\s*п\b", " пп ", re.sub("[№#]", " номер ", text))
    return tuple(re.findall(r"[^\W\d_]+|\d+", text))


def _hourly(*names: str) -> str:
    return "|".join(f"{name} {hour}" for name in names for hour in _PER_HOUR)


_SPELLINGS = {
    Unit("м", "m", 1): "м|п м|пм|м п|пог м|метр|метры|метров|метрах|metres|meters|м вод ст|м в ст",
    Unit("км", "m", 1000): "км|километры|километров|километрах|тыс м|тыс п м",
    Unit("см", "m", 0.01): "см",
    Unit("мм", "m", 0.001): "мм|миллиметры|миллиметров|миллиметрах",
    Unit("дюйм", "m", 0.0254): "дюйм|дюймы|дюймов|inch|inches",
    Unit("фут", "m", 0.3048): "фут|футы|футов|ft|feet",
    Unit("Гкал/ч", "gcal_h", 1): _hourly("гкал", "gcal", "млн ккал"),
    Unit("Мкал/ч", "gcal_h", 1e-3): _hourly("мкал", "mcal", "тыс ккал"),
    Unit("ккал/ч", "gcal_h", 1e-6): _hourly("ккал", "kcal"),
    Unit("ГДж/ч", "gcal_h", 1 / 4.1868): _hourly("гдж", "gj"),
    Unit("МВт", "gcal_h", _GCAL_PER_MWH): "мвт|mw",
    Unit("кВт", "gcal_h", _GCAL_PER_MWH / 1e3): "квт|kw",
    Unit("Вт", "gcal_h", _GCAL_PER_MWH / 1e6): "вт|w",
    Unit("Гкал", "gcal", 1): "гкал|gcal",
    Unit("тыс. Гкал", "gcal", 1000): "тыс гкал",
    Unit("ГДж", "gcal", 1 / 4.1868): "гдж|gj",
    Unit("МВт·ч", "gcal", _GCAL_PER_MWH): "мвт ч|мвтч|mwh",
    Unit("ч", "h", 1): "ч|час|часа|часы|часов|часах|h|hr|hrs|hours|ч год|час год",
    Unit("мин", "h", 1 / 60): "мин|минут|минуты|минутах|min|minutes",
    Unit("сут", "h", 24): "сут|сутки|суток|дн|дни|дней|days",
    Unit("кгс/см²", "head", 10): "кгс см 2|кгс см²|кгс см|ат|ати",
    Unit("бар", "head", 10.197): "бар|bar",
    Unit("МПа", "head", 101.97): "мпа|mpa",
    Unit("кПа", "head", 0.10197): "кпа|kpa",
    Unit("Гкал/год", "other", 1): "гкал год|гкал в год|gcal year",
    Unit("т/ч", "other", 1): _hourly("т", "м 3", "м³"),
    Unit("м²", "other", 1): "м 2|м²|кв м",
}
UNITS = {words(spelling): unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split("|")}
_OTHER_UNITS = {
    words(unit) for unit in ("°C", "degC", "лет", "год", "г.", "years", "шт.", "ед.", "руб.", "тыс. руб.", "-")
}
_LONGEST = max(map(len, UNITS))


def is_unit(text: str) -> bool:
    return words(text) in UNITS or words(text) in _OTHER_UNITS


def without_unit(heading: tuple[str, ...]) -> list[tuple[tuple[str, ...], Unit]]:
    """Each way of taking one unit out of a heading's words, the last and longest unit first."""
    found = []
    for end in range(len(heading), 1, -1):
        for start in range(max(1, end - _LONGEST), end):
            if unit := UNITS.get(heading[start:end]):
                found.append((heading[:start] + heading[end:], unit))
    return sorted(found, key=lambda pair: len(pair[0]))


def is_money(column_unit: str) -> bool:
    return column_unit.startswith("rub")


def money_unit(text: str) -> Unit | None:
    """The unit of money that some text names, by itself or for a length or a Gcal/h."""
    return unit_of(money_in(text))


def unit_of(money: Money) -> Unit | None:
    if not (money.roubles or money.metres or money.per_gcal_h):
        return None
    base = "rub_per_gcal_h" if money.per_gcal_h else "rub_per_m" if money.metres else "rub"
    return Unit(money.name, base, (money.roubles or 1) / (money.metres or 1))


def factor(unit: Unit, column_name: str, column_unit: str) -> float | None:
    """What a value in `unit` is multiplied by for a column, or None if the column cannot be in that unit."""
    if column_name.endswith("head_m"):
        return unit.factor if unit.base == "head" or unit.name == "м" else None
    if column_name in ("x", "y", "z"):
        return 1 if unit.name == "м" else None
    fits = unit.base == column_unit or (unit.base, column_unit) == ("rub", "rub_per_m")
    return unit.factor if fits else None
