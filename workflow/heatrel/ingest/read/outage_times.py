"""The moments in a failure log at which the supply went off and came back. The rules make a duration of them."""

import datetime
import re
from collections.abc import Sequence

from heatrel.ingest.formats.grid import Cell, as_text
from heatrel.ingest.read.cells import DateReader, Refused
from heatrel.ingest.read.dates import serial_day

_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?([./-])\d\d?\1(?:\d{4}|\d\d)(?: ?г\.?)?|\d\d? [^\W\d]{3,9} \d{4}(?: ?г\.?)?")
_CLOCK = re.compile(r"[вtT, ]*(\d\d?)(?:(?:[:.,-]| ?ч\.? ?)([0-5]\d)(?::\d\d| ?мин\.?)?| ?ч\.?)?,? *")
_WITHOUT_YEAR = re.compile(r"(?<![\d.:])\d\d?\.(\d\d)(?![\d.])")
_DAY_RANGE = re.compile(r"(\d\d?) ?[-–—/] ?(\d\d?)(\.\d\d?\.(?:\d{4}|\d\d))(?: ?г\.?)?")
CLOCK_SPAN = re.compile(r"(?:с )?(\d\d?[:.]\d\d) ?(?:[-–—]|до|по) ?(\d\d?[:.]\d\d)")
_LONGEST_REPAIR_DAYS = 14
TIME_COLUMNS = ("off_time", "on_date", "on_time")


def _typed(cell: Cell) -> str:
    """A cell's text. A spreadsheet takes «11.20» for the number 11.2, and keeps a time of day as a share of the day."""
    return f"{cell:.2f}" if isinstance(cell, float) and cell >= 1 else as_text(cell)


def _split(cell: Cell, in_days: bool) -> tuple[Cell, float | None]:
    """A cell's date, or "", and its time of day in hours. `in_days`: a bare number is a share of a day."""
    if isinstance(cell, datetime.datetime):
        return cell.date(), cell.hour + cell.minute / 60 + cell.second / 3600
    if isinstance(cell, datetime.date):
        return cell, None
    if isinstance(cell, datetime.timedelta):
        return "", cell.total_seconds() / 3600
    if isinstance(cell, float) and (in_days or serial_day(as_text(cell))):
        return float(int(cell)) or "", 24 * (cell % 1) if in_days or cell % 1 else None
    text = f"{cell:.2f}" if isinstance(cell, float) else as_text(cell)
    date = _DATE.search(text)
    rest = text.replace(date[0], "") if date else text
    clock = _CLOCK.fullmatch(rest) or re.search(r"[^\W\d] (\d\d?):([0-5]\d)$", rest)
    return date[0] if date else "", int(clock[1]) + int(clock[2] or 0) / 60 if clock and int(clock[1]) <= 24 else None


def _moments(*columns: Sequence[Cell]) -> tuple[list[Cell], list[float | None]]:
    """The date and the time of day in each row. Either may stand in either column; a later column's time wins."""
    dates: list[Cell] = [""] * len(columns[0])
    clocks: list[float | None] = [None] * len(dates)
    for cells in columns:
        in_days = all(isinstance(cell, float) and 0 <= cell < 1 for cell in cells if cell != "")
        timed = any(isinstance(cell, datetime.datetime) for cell in cells)  # then a bare date in the column is midnight
        for i, cell in enumerate(cells):
            date, clock = (cell, 0.0) if timed and type(cell) is datetime.date else _split(cell, in_days)
            dates[i], clocks[i] = dates[i] or date, clocks[i] if clock is None else clock
    return dates, clocks


def _days(dates: Sequence[Cell], read: DateReader) -> list[int | None]:
    def day(cell: Cell) -> int | None:
        try:
            return datetime.date.fromisoformat(read(cell).value).toordinal()
        except Refused:
            return None

    return [day(cell) if cell != "" else None for cell in dates]


def _with_year(text: str, off_day: int, may_be_day: bool = True) -> str:
    """«14:00 13.01» is the first such moment after the supply went off.

    A bare «11.02» may be a day or a time of day. It is the day if that is one on which the repair could have ended.
    """
    if not (found := _WITHOUT_YEAR.search(text)):
        return text
    off = datetime.date.fromordinal(off_day)
    days = (off + datetime.timedelta(days) for days in range(_LONGEST_REPAIR_DAYS + 1))
    if ":" in text or (may_be_day and any(found[0].zfill(5) == f"{day:%d.%m}" for day in days)):
        return text.replace(found[0], f"{found[0]}.{off.year + (int(found[1]) < off.month)}")
    return text


def holds_date(cell: Cell) -> bool:
    return isinstance(cell, datetime.date) or bool(_DATE.search(as_text(cell)))


def is_later_clock(cells: Sequence[Cell], off_times: Sequence[Cell]) -> bool:
    """Whether cells such as 15:00 are mostly later than the time off, as the time of day is and a duration is not."""
    pairs = [
        (_split(cell, False)[1], _split(off, False)[1])
        for cell, off in zip(cells, off_times, strict=True)
        if isinstance(cell, datetime.timedelta) or ":" in as_text(cell)
    ]
    return 2 * sum(on is not None and off is not None and off < on <= 24 for on, off in pairs) > len(cells)


def _as_written(dates: Sequence[Cell], clocks: Sequence[float | None], read: DateReader) -> list[str]:
    """Moments in one form, as «2024-02-15 09:30». A date that cannot be read stays as it is."""
    days = _days(dates, read)
    texts = (
        datetime.date.fromordinal(day).isoformat() if day else as_text(own)
        for day, own in zip(days, dates, strict=True)
    )
    times = ("" if hours is None else "{}:{:02}".format(*divmod(round(60 * hours), 60)) for hours in clocks)
    return [f"{text} {time}".strip() for text, time in zip(texts, times, strict=True)]


def _may_lack_year(cell: Cell) -> bool:
    return bool(_WITHOUT_YEAR.search(_typed(cell))) and not (isinstance(cell, float) and cell < 1)


def _ends(pattern: re.Pattern[str], cells: Sequence[Cell]) -> dict[int, re.Match[str]]:
    """By its index, each cell that gives both the start of an outage and its end."""
    return {i: found for i, cell in enumerate(cells) if isinstance(cell, str) and (found := pattern.fullmatch(cell))}


def read_moments(
    date: list[Cell], off_time: list[Cell], on_date: list[Cell], on_time: list[Cell]
) -> tuple[list[Cell], dict[str, list[str]]]:
    """The day off in each row, and the text of the three `TIME_COLUMNS` in one form. The lists are changed in place."""
    for i, span in _ends(CLOCK_SPAN, off_time).items():  # «с 08:00 до 14:30»
        off_time[i], on_time[i] = span[1], on_time[i] or span[2]
    for i, days in (ranges := _ends(_DAY_RANGE, date)).items():  # «15-16.02.2024»
        date[i] = days[1] + days[3]
    off_dates, off_clocks = _moments(date, off_time)
    back = {"on_date": (on_date, *_moments(on_date)), "on_time": (on_time, *_moments(on_time))}
    read = DateReader([*off_dates, *(day for _, dates, _ in back.values() for day in dates)])
    texts = {"off_time": _as_written([""] * len(off_clocks), off_clocks, read)}
    for name, (cells, dates, clocks) in back.items():
        # What has no year, as «11.02», can be understood only from the day off, which a correction may yet give.
        own = zip(cells, dates, _as_written(dates, clocks, read), strict=True)
        texts[name] = [text if day or (text and not _may_lack_year(cell)) else _typed(cell) for cell, day, text in own]
    for i, days in ranges.items():
        if not any(_DATE.search(texts[name][i]) for name in back):
            texts["on_date"][i] = f"{days[2]}{days[3]} {texts['on_date'][i]}".strip()
    return [found or own for found, own in zip(off_dates, date, strict=True)], texts


def lateness(off: Sequence[Sequence[Cell]], on: Sequence[Sequence[Cell]]) -> list[tuple[int, float]]:
    """What sorts the rows of one outage by when the supply came back, given their columns of moments off and on."""
    start = next(filter(None, _moments(*off)[1]), 0) if off else 0
    dates, clocks = _moments(*on)
    moments = zip(_days(dates, DateReader(dates)), clocks, strict=True)
    return [(day, hours or 0) if day else (0, -1 if hours is None else (hours - start) % 24) for day, hours in moments]


def hours_off(date: str, off_time: str, on_date: str, on_time: str) -> float | None:
    """How long the supply was off, if a record's cells tell. With no day for its return, that was within 24 hours."""
    if not date:
        return None
    off_day, off_h = datetime.date.fromisoformat(date).toordinal(), _split(off_time, False)[1]
    dates, (on_h,) = _moments([_with_year(on_date, off_day)], [_with_year(on_time, off_day, not on_date)])
    (on_day,) = _days(dates, DateReader(dates))
    if off_h is None or on_h is None or (dates[0] and not on_day):
        return None
    hours = round(24 * (on_day - off_day) + on_h - off_h if on_day else (on_h - off_h) % 24, 6)
    return hours if hours >= 0 else None
