"""The moments in a failure log at which the supply went off and came back. The rules make a duration of them."""

import datetime
import re
from collections.abc import Sequence

from heatrel.ingest.formats.grid import Cell, as_text
from heatrel.ingest.read.cells import DateReader, Refused
from heatrel.ingest.read.columns import Source

_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?([./-])\d\d?\1(?:\d{4}|\d\d)(?: ?г\.?)?|\d\d? [^\W\d]{3,9} \d{4}(?: ?г\.?)?")
_CLOCK = re.compile(r"[вtT, ]*(\d\d?)(?:(?:[:.,-]| ?ч\.? ?)([0-5]\d)(?::\d\d| ?мин\.?)?| ?ч\.?)?,? *")
_WITHOUT_YEAR = re.compile(r"(?<![\d.:])\d\d?\.(\d\d)(?![\d.])")
_DAY_RANGE = re.compile(r"(\d\d?) ?[-–—/] ?(\d\d?)(\.\d\d?\.(?:\d{4}|\d\d))(?: ?г\.?)?")
CLOCK_SPAN = re.compile(r"(?:с )?(\d\d?[:.]\d\d) ?(?:[-–—]|до|по) ?(\d\d?[:.]\d\d)")
_LONGEST_REPAIR_DAYS = 14
_SERIAL_DAYS = range(20_000, 80_000)
_TIME_COLUMNS = ("off_time", "on_date", "on_time")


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
    if isinstance(cell, float) and (in_days or int(cell) in _SERIAL_DAYS):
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


def _cells(sources: dict[str, Source], name: str) -> Sequence[Cell]:
    return sources[name].cells if name in sources else [""] * len(next(iter(sources.values())).cells)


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


def _with_spans_apart(sources: dict[str, Source]) -> dict[str, Source]:
    """«С 08:00 до 14:30» as the time off gives the time on too."""
    off, on = list(_cells(sources, "off_time")), list(_cells(sources, "on_time"))
    spans = {i: found for i, cell in enumerate(off) if isinstance(cell, str) and (found := CLOCK_SPAN.fullmatch(cell))}
    for i, found in spans.items():
        off[i], on[i] = found[1], on[i] or found[2]
    parted = {"off_time": off, "on_time": on} if spans else {}
    return sources | {name: Source(sources["off_time"].heading, cells) for name, cells in parted.items()}


def with_moments(sources: dict[str, Source]) -> tuple[dict[str, Source], dict[str, list[str]]]:
    """The log's other columns, with the day off as `date`; and the text of `off_time`, `on_date` and `on_time`."""
    if not sources.keys() & set(_TIME_COLUMNS):
        return sources, {}
    sources, own_dates = _with_spans_apart(sources), _cells(sources, "date")
    # «15-16.02.2024» gives the day on which the supply went off, and that on which it came back.
    ranges = [_DAY_RANGE.fullmatch(cell.strip()) if isinstance(cell, str) else None for cell in own_dates]
    own_dates = [days[1] + days[3] if days else cell for days, cell in zip(ranges, own_dates, strict=True)]
    off_dates, off_clocks = _moments(own_dates, _cells(sources, "off_time"))
    back = {name: _moments(_cells(sources, name)) for name in ("on_date", "on_time")}
    read = DateReader([*off_dates, *back["on_date"][0], *back["on_time"][0]])
    texts = {"off_time": _as_written([""] * len(off_clocks), off_clocks, read)}
    for name, (dates, clocks) in back.items():
        # What has no year, as «11.02», can be understood only from the day off, which a correction may yet give.
        own = zip(_cells(sources, name), dates, _as_written(dates, clocks, read), strict=True)
        texts[name] = [
            text if date or (text and not _may_lack_year(cell)) else _typed(cell) for cell, date, text in own
        ]
    for i, days in enumerate(ranges):
        if days and not any(_DATE.search(texts[name][i]) for name in back):
            texts["on_date"][i] = f"{days[2]}{days[3]} {texts['on_date'][i]}".strip()
    kept = {name: source for name, source in sources.items() if name not in _TIME_COLUMNS}
    if any(off_dates):
        heading = (sources.get("date") or sources["off_time"].meaning("date")).heading
        kept["date"] = Source(heading, [date or own for date, own in zip(off_dates, own_dates, strict=True)])
    return kept, texts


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
