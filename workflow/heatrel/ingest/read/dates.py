"""Dates, as people type them and as spreadsheets spoil them."""

import datetime
import re
from collections.abc import Sequence

from heatrel.ingest.formats.grid import Cell, as_text
from heatrel.project.spelling import tidy

DAY_ZERO = datetime.date(1899, 12, 30)
"""That from which a spreadsheet counts its days."""
NO_YEAR = 4
"""A leap year, for dates that show only a day and a month."""
_SERIAL_DAYS = range(21_000, 60_000)
"""From 1957 to 2064. A year with one digit too many, as 20011, is none of them."""
_MONTH_NAMES = ("янв фев мар апр май июн июл авг сен окт ноя дек", "jan feb mar apr may jun jul aug sep oct nov dec")
_MONTHS = {name: number for names in _MONTH_NAMES for number, name in enumerate(names.split(), 1)} | {"мая": 5}
_TIME = re.compile(r"(?:^|[ t,]+)(?:в )?\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:z|[ap]m|[-+]\d\d:?\d\d)?|[ ,]+\d\d?\.\d\d$")
_AROUND_A_DATE = re.compile(r"[«»\"]|(?<=\d) ?(?:г|года)\b\.?")
_DATES = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>\d{4})([-./])(?P<month>\d\d?)\2(?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d\d?)([-./,])(?P<month>\d\d?)\2 ?(?P<year>\d{4}|\d\d)",
        r"(?P<day>\d\d?)[-. ]+(?P<month>[^\W\d]{3,9})[-., ]+(?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    )
]
_DAY_AND_MONTH = re.compile(r"\d\d?(?:\.\d\d| [^\W\d]{3,9})\.?")
_SHORT_DATE = re.compile(r"(\d\d?)[-.]([^\W\d]{3})|([^\W\d]{3})[-.](\d\d)")
_WHOLE_DATE = re.compile(r"\d\d\.\d\d\.(19|20)\d\d|(19|20)\d\d-\d\d-\d\d( 00:00:00)?")


def _full_year(digits: str | int) -> int:
    year = int(digits)
    return year if year >= 100 else year + (2000 if year < 50 else 1900)


def parse_date(text: str, month_first: bool = False) -> datetime.date | None:
    text = _AROUND_A_DATE.sub("", _TIME.sub("", tidy(text).lower())).strip(" .,")
    if not (found := next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None)):
        return None
    day = int(found["day"])
    month = int(found["month"]) if found["month"].isdigit() else _MONTHS.get(found["month"][:3], 0)
    try:
        return datetime.date(_full_year(found["year"]), *((day, month) if month_first else (month, day)))
    except ValueError:
        return None


def serial_day(text: str) -> datetime.date | None:
    """The day that a spreadsheet shows as a figure such as 45337, once the cell has lost its format."""
    found = re.fullmatch(r"([0-9]{5})([.,][0-9]+)?", text)
    return DAY_ZERO + datetime.timedelta(int(found[1])) if found and int(found[1]) in _SERIAL_DAYS else None


def with_years(cells: Sequence[Cell], year: int | None) -> dict[int, datetime.date]:
    """By its index, the day of each cell such as «15 марта»: that nearest to the last whole date, or else in `year`."""
    short = {cell for cell in set(cells) if isinstance(cell, str) and _DAY_AND_MONTH.fullmatch(cell)}
    if not short:
        return {}
    dates = {cell: parse_date(as_text(cell)) for cell in set(cells)}
    near, found = next(filter(None, map(dates.get, cells)), None), {}
    for index, cell in enumerate(cells):
        near = dates[cell] or near
        if cell in short:
            years = range(near.year - 1, near.year + 2) if near else [year] * bool(year)
            if days := [day for own in years if (day := parse_date(f"{str(cell).rstrip('.')}.{own}"))]:
                found[index] = min(days, key=lambda day: abs(day - (near or day)))
    return found


def date_for_name(text: str, is_node: bool) -> datetime.date | None:
    """The date in 05.янв or янв.45, as a spreadsheet saves the name 5-1 or 1-45; for a node, also in 05.01.2024."""
    if (short := _SHORT_DATE.fullmatch(text.lower())) and (month := _MONTHS.get(short[2] or short[3])):
        if short[4]:
            return datetime.date(_full_year(short[4]), month, 1)
        return parse_date(f"{NO_YEAR:04}-{month}-{short[1]}")
    return parse_date(text) if is_node and _WHOLE_DATE.fullmatch(text) else None
