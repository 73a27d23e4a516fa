"""Reading cells that hold names, flags and words from a list."""

import datetime
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from heatrel.ingest.formats.grid import Cell, as_text
from heatrel.ingest.read.dates import date_for_name, parse_date, serial_day
from heatrel.ingest.words.choices import has_leftover, meanings, only_names_pipe, spelt_out
from heatrel.ingest.words.job_names import action_named
from heatrel.project.messages import Text
from heatrel.project.spelling import one_alphabet, tidy
from heatrel.project.tables.inputs import OTHER_WORK, InputColumn

# A name that a spreadsheet turned into a date stays marked so until all the other names are known.
DATE_MARK = "\x01"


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
UNSET = re.compile(r"0+([.,]0*)*|(3[01]\.12\.1899|1899-12-3[01])\b.*")
"""What a database writes in a field that was never filled in."""
DITTO = _folded('"', '-"-', "-//-", "-«-", "-»-", "〃", "то же", "тоже", "-||-")
_YES = _folded("yes", "y", "true", "t", "1", "да", "д", "есть", "имеется", "истина", "+", "v", "✓")
_NO = DASH | _folded("no", "n", "false", "f", "0", "нет", "отсутствует", "не имеется", "ложь")
_NO |= _folded("отсутствуют", "нет резерва", *(f"не предусмотрен{ending}" for ending in ("", "о", "а", "ы")))
DOUBTED = ("words_doubted",)
"""The repair of a cell that is taken at its worse meaning, because not all of its words are understood."""
# The words that name a reserve, and so say that there is one.
_TWO_FEEDS = r"(2|два|двух)( независим\w+)? ввод"
_RESERVES = {
    "backup_fuel": r"мазут|диз|дт\b|уголь|газ\b|суг\b|дрова|торф",
    "backup_power": rf"дгу|дэс|дизель|{_TWO_FEEDS}",
    "backup_water": rf"баки?\b|[её]мкост|скважин|{_TWO_FEEDS}",
}
_OF_A_RESERVE = (
    r"(да|есть|имеется|и|в|на|с|т|м|м3|м³|куб|шт|квт|ква|сут|суток|авр|\d\w*)\b|"
    r"топл|топочн|резерв|аварийн|запас|аккумулят|вод[аы]|генерат|электро|стационар|наличи|каменн|бур|природн|сжижен|марк"
)
# Most names are like ТК-1-12, and need no tidying and cannot have been dates.
PLAIN_NAME = re.compile(r"(?!\w{3}-\d\d$|\d{4}-)(?:[0-9A-Za-zА-я]{1,40}[- ]){0,8}[0-9]{1,20}")


def _slashed(text: str) -> tuple[int, int] | None:
    found = re.match(r"(\d\d?)/(\d\d?)/", text)
    return (int(found[1]), int(found[2])) if found else None


class DateReader:
    """Reads a column of dates. With slashes, the column itself must show whether the day comes first."""

    def __init__(self, cells: Iterable[Cell]) -> None:
        slashed = [found for cell in cells if isinstance(cell, str) and (found := _slashed(cell))]
        self.day_first = any(first > 12 >= second for first, second in slashed)
        self.month_first = any(second > 12 >= first for first, second in slashed)

    def __call__(self, cell: Cell) -> Reading:
        text = as_text(cell)
        parts, serial = _slashed(text), serial_day(text)
        if parts and parts[0] != parts[1] and max(parts) <= 12 and self.day_first == self.month_first:
            raise Refused("ambiguous_date")
        day = serial or parse_date(text, month_first=bool(parts) and self.month_first and not self.day_first)
        if day is None or not 1950 <= day.year <= 2200:
            raise Refused("bad_date")
        return Reading(day.isoformat(), ("date_format",) if parts or serial else ())


def read_flag(cell: Cell, column: InputColumn) -> Reading:
    text = tidy(as_text(cell)).lower().rstrip(".")
    if one_alphabet(text) in _YES | _NO:
        return Reading(one_alphabet(text) in _YES)
    if column.name == "normally_closed" and (state := meanings("state", text)):
        is_sure = len(state) == 1 and not has_leftover("state", text)
        return Reading(state == ["closed"], ("word_read",)) if is_sure else Reading(True, DOUBTED)
    if column.name in _RESERVES and re.match(r"нет\b", text):
        return Reading(False, ("word_read",))
    if column.name in _RESERVES and re.match(rf"(да|есть|имеется)\b|{_RESERVES[column.name]}", text):
        rest = re.sub(rf"\b({_RESERVES[column.name]}|{_OF_A_RESERVE})\w*", "", text)
        return Reading(False, DOUBTED) if re.search(r"[\w?%]", rest) else Reading(True, ("word_read",))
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
    # «Отопление» as a section's network, or as a record's pipe, says only that it is no hot-water pipe.
    if not found and column.name in ("network", "pipe") and "source" not in column.choices and only_names_pipe(text):
        return Reading(None)
    if column.name == "laying" and (found[1:] or text.lower().startswith(("смешан", "комбинир"))):
        return Reading(None, ("laying_mixed",))
    is_doubted = found[1:] or (column.name != "action" and has_leftover(column.name, text))
    # In the yearly totals a blank network is all of them, which is no safer than any other.
    if not found or (is_doubted and "source" in column.choices):
        raise Refused("bad_choice", choices=choices_of(column))
    if is_doubted:
        return Reading(None, DOUBTED)
    return Reading(found[0], ("word_read",))


def read_name(cell: Cell, column: InputColumn) -> Reading:
    if column.form == "nodes":
        parts = re.split(r"[;|\n\r→]|->", as_text(cell))
        return Reading("\n".join(filter(None, map(tidy, parts))))
    text = tidy(as_text(cell))
    if column.form == "plain":
        return Reading(text)
    day = cell if isinstance(cell, datetime.date) else date_for_name(text, column.form == "node")
    if day:
        return Reading(DATE_MARK + day.isoformat()[:10])
    if text[:1].isdigit() and re.fullmatch(r"\d[.,]\d+E\+\d\d", text):
        raise Refused("rounded_name")
    return Reading(text)
