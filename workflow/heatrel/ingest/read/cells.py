"""Reading cells that hold names, dates, flags and words from a list."""

import datetime
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from heatrel.ingest.formats.grid import Cell, as_text
from heatrel.ingest.words.choices import meanings, only_names_pipe, spelt_out
from heatrel.ingest.words.job_names import action_named
from heatrel.project.messages import Text
from heatrel.project.spelling import one_alphabet, tidy
from heatrel.project.tables.inputs import OTHER_WORK, InputColumn

# A name that a spreadsheet turned into a date stays marked so until all the other names are known.
DATE_MARK = "\x01"
NO_YEAR = 4  # a leap year, for dates that show only a day and a month


class Reading(NamedTuple):
    """A cell's value, and the codes of the repairs that it took."""

    value: Any
    repairs: tuple[str, ...] = ()


class Refused(Exception):
    """A cell cannot be read, for the reason that `code` stands for."""

    def __init__(self, code: str, **values: Any) -> None:
        self.code, self.values = code, values


def _folded(*texts: str) -> frozenset[str]:
    return frozenset(one_alphabet(text) for text in texts)


DASH = _folded("-", "--", "---")
# Every way of saying that a value is not known, in the one alphabet.
UNKNOWN = re.compile(
    r"нет (данн|свед|инф|паспорт|документ|значен)\w*\.?"
    r"|(данны\w|сведени\w|информация) (отсутству\w+|нет|не предоставл\w+)"
    r"|не ?(изв|неизв|установлен[оаы]?$|определ|опр\b|указ|задан|предоставл|представл|выясн)\w*\.?"
    r"|(требует )?уточн\w+\.?"
    r"|[нб][/\\. ]*[дсиу]\.?|без данных|\?+|-+|\.{2,}|…|_+|"
    + one_alphabet(r"unknown|not known|no data|missing|tbd|#?n[/.]?a[.]?|#н/д|nan|<?null>?|none")
)
DITTO = _folded('"', '-"-', "-//-", "-«-", "-»-", "〃", "то же", "тоже", "-||-")
_YES = _folded("yes", "y", "true", "t", "1", "да", "д", "есть", "имеется", "истина", "+", "v", "✓")
_NO = DASH | _folded("no", "n", "false", "f", "0", "нет", "отсутствует", "не имеется", "ложь")
_NO |= _folded("отсутствуют", "нет резерва", *(f"не предусмотрен{ending}" for ending in ("", "о", "а", "ы")))
_FUELS = re.compile("мазут|дизел|дт$|уголь|газ$|суг$|дрова|торф")

_OUT_OF_USE = re.compile(r"\bнет?\b|отсутств|демонт|законсерв|неиспр|план|проект")
_MONTH_NAMES = ("янв фев мар апр май июн июл авг сен окт ноя дек", "jan feb mar apr may jun jul aug sep oct nov dec")
_MONTHS = {name: number for names in _MONTH_NAMES for number, name in enumerate(names.split(), 1)} | {"мая": 5}
_TIME = r"(?: ?г\.?| года)?(?:[ t,]+\d{1,2}[:.]\d\d(?::\d\d(?:\.\d+)?)? ?(?:z|[ap]m|[-+]\d\d:?\d\d)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-./]?)(\d\d?)\2(\d\d?){_TIME}")
_YEAR_LAST = re.compile(rf"(\d\d?)([-./])(\d\d?)\2(\d{{4}}|\d\d){_TIME}")
_MONTH_NAMED = re.compile(rf"(\d\d?)[-. ]+([^\W\d]{{3,9}})[-., ]+(\d{{4}}|\d\d){_TIME}")
_MONTH_FIRST = re.compile(rf"([a-z]{{3,9}})\.? (\d\d?),? (\d{{4}}){_TIME}")
# Most names are like ТК-1-12, and need no tidying and cannot have been dates.
PLAIN_NAME = re.compile(r"(?!\w{3}-\d\d$|\d{4}-)(?:[0-9A-Za-zА-я]{1,40}[- ]){0,8}[0-9]{1,20}")
_MAY_BE_DATE = re.compile(r"\d+[-.]|\w{3}[-.]\d\d$")
_SHORT_DATE = re.compile(r"(\d\d?)[-.]([^\W\d]{3})|([^\W\d]{3})[-.](\d\d)")


def _full_year(digits: str | int) -> int:
    year = int(digits)
    return year if year >= 100 else year + (2000 if year < 50 else 1900)


def parse_date(text: str, month_first: bool = False) -> datetime.date | None:
    text = tidy(text).lower()
    if (found := _YEAR_FIRST.fullmatch(text)) and (found[2] or len(found[3] + found[4]) == 4):
        year, month, day = int(found[1]), int(found[3]), int(found[4])
    elif found := _YEAR_LAST.fullmatch(text):
        day, month, year = int(found[1]), int(found[3]), _full_year(found[4])
        if month_first and found[2] == "/":
            day, month = month, day
    elif found := _MONTH_NAMED.fullmatch(text):
        day, month, year = int(found[1]), _MONTHS.get(found[2][:3], 0), _full_year(found[3])
    elif found := _MONTH_FIRST.fullmatch(text):
        day, month, year = int(found[2]), _MONTHS.get(found[1][:3], 0), int(found[3])
    else:
        return None
    try:
        return datetime.date(year, month, day)
    except ValueError:
        return None


class DateReader:
    """Reads a column of dates. With slashes, the column itself must show whether the day comes first."""

    def __init__(self, cells: Iterable[Cell]) -> None:
        slashed = [found for cell in cells if isinstance(cell, str) and (found := _slashed(cell))]
        self.day_first = any(first > 12 >= second for first, second in slashed)
        self.month_first = any(second > 12 >= first for first, second in slashed)

    def __call__(self, cell: Cell) -> Reading:
        repairs: tuple[str, ...] = ()
        text = as_text(cell)
        if isinstance(cell, datetime.date):
            day: datetime.date | None = cell
        elif re.fullmatch(r"[2-7][0-9]{4}([.,][0-9]+)?", text):  # a spreadsheet's count of days
            day, repairs = datetime.date(1899, 12, 30) + datetime.timedelta(int(text[:5])), ("date_format",)
        else:
            parts = _slashed(text)
            if parts and parts[0] != parts[1] and max(parts) <= 12 and self.day_first == self.month_first:
                raise Refused("ambiguous_date")
            day = parse_date(text, month_first=self.month_first and bool(parts) and not self.day_first)
            repairs = ("date_format",) if parts else ()
        if day is None or not 1950 <= day.year <= 2200:
            raise Refused("bad_date")
        return Reading(day.isoformat(), repairs)


def _slashed(text: str) -> tuple[int, int] | None:
    found = re.match(r"(\d\d?)/(\d\d?)/", text)
    return (int(found[1]), int(found[2])) if found else None


def read_flag(cell: Cell, column: InputColumn) -> Reading:
    text = tidy(as_text(cell)).lower().rstrip(".")
    if one_alphabet(text) in _YES | _NO:
        return Reading(one_alphabet(text) in _YES)
    if column.name == "normally_closed" and (state := meanings("state", text)):
        return Reading(state == ["closed"], ("word_read",))
    if column.name == "backup_fuel" and _FUELS.match(text):
        return Reading(not _OUT_OF_USE.search(text), ("word_read",))
    raise Refused("bad_flag")


def choices_of(column: InputColumn) -> Text:
    """What a column may hold, for a message."""
    return Text(
        ", ".join(f"{value} ({ru})" for value, ru in column.choices.items()), ", ".join(column.choices.values())
    )


def read_choice(cell: Cell, column: InputColumn) -> Reading:
    text = as_text(cell)
    if OTHER_WORK in column.choices:  # a job's name says more than its action, so the rules read it
        return Reading(tidy(text))
    for value, russian in column.choices.items():
        if spelt_out(text, value, russian):
            return Reading(value)
    meant = [action_named(text)] if column.name == "action" else meanings(column.name, text)
    found = [value for value in meant if value in column.choices]
    # «Отопление» as a section's kind of network says only that it is no hot-water pipe.
    if not found and column.name == "network" and "source" not in column.choices and only_names_pipe(text):
        return Reading(None)
    # «Надземная, канальная» is two answers, where one is needed.
    if not found or ("overground" in found and len(found) > 1):
        raise Refused("bad_choice", choices=choices_of(column))
    return Reading(found[0], ("word_read",))


def _date_shown(text: str, column: InputColumn) -> datetime.date | None:
    """The date in 05.янв or янв.45, as a spreadsheet saves 5-1 or 1-45; for a node, also in 05.01.2024."""
    if (short := _SHORT_DATE.fullmatch(text.lower())) and (month := _MONTHS.get(short[2] or short[3])):
        if short[4]:
            return datetime.date(_full_year(short[4]), month, 1)
        return parse_date(f"{NO_YEAR:04}-{month}-{short[1]}")
    if column.form == "node" and re.fullmatch(r"\d\d\.\d\d\.(19|20)\d\d|(19|20)\d\d-\d\d-\d\d( 00:00:00)?", text):
        return parse_date(text)
    return None


def read_name(cell: Cell, column: InputColumn) -> Reading:
    if column.form == "nodes":
        parts = re.split(r"[;|\n\r→]|->", as_text(cell))
        return Reading("\n".join(filter(None, map(tidy, parts))))
    text = tidy(as_text(cell))
    if column.form == "plain":
        return Reading(text)
    day = cell if isinstance(cell, datetime.date) else _date_shown(text, column) if _MAY_BE_DATE.match(text) else None
    if day:
        return Reading(DATE_MARK + day.isoformat())
    if text[:1].isdigit() and re.fullmatch(r"\d[.,]\d+E\+\d\d", text):
        raise Refused("rounded_name")
    return Reading(text)
