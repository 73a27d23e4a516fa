"""A failure log that gives the moments when the supply went off and came back, in place of a duration."""

import datetime
import re
from collections.abc import Sequence

from heatrel.ingest.formats.grid import Cell, Moment, as_text
from heatrel.ingest.read.cells import DateReader, Refused
from heatrel.ingest.read.columns import Source
from heatrel.ingest.words.headings import Heading
from heatrel.project.messages.log import Log

_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?([./-])\d\d?\1(?:\d{4}|\d\d)(?: ?г\.?)?|\d\d? [^\W\d]{3,9} \d{4}(?: ?г\.?)?")
_CLOCK = re.compile(r"[вtT, ]*(\d\d?)(?:(?:[:.,-]| ?ч\.? ?)([0-5]\d)(?::\d\d| ?мин\.?)?| ?ч\.?)?,? *")
_WITHOUT_YEAR = re.compile(r"(?<![\d.:])\d\d?\.(\d\d)(?![\d.])")
_DAY_RANGE = re.compile(r"(\d\d?) ?[-–—/] ?(\d\d?)(\.\d\d?\.(?:\d{4}|\d\d))(?: ?г\.?)?")
_LONGEST_REPAIR_DAYS = 14
_SERIAL_DAYS = range(20_000, 80_000)
_TIME_COLUMNS = ("off_time", "on_date", "on_time")
# A stated duration may be rounded, or typed as hours.minutes. One that is further off is a different figure.
_SLACK_H = 1.0


def _split(cell: Cell, in_days: bool) -> tuple[Cell, float | None]:
    """A cell's date, or "", and its time of day in hours. `in_days`: a bare number is a share of a day."""
    if isinstance(cell, datetime.date):
        return cell, cell.hours if isinstance(cell, Moment) else None
    if isinstance(cell, datetime.timedelta):
        return "", cell.total_seconds() / 3600
    if isinstance(cell, float) and (in_days or int(cell) in _SERIAL_DAYS):
        return float(int(cell)) or "", 24 * (cell % 1) if in_days or cell % 1 else None
    text = f"{cell:.2f}" if isinstance(cell, float) else as_text(cell)
    date = _DATE.search(text)
    clock = _CLOCK.fullmatch(text.replace(date[0], "") if date else text)
    return date[0] if date else "", int(clock[1]) + int(clock[2] or 0) / 60 if clock and int(clock[1]) <= 24 else None


def _moments(*columns: Sequence[Cell]) -> tuple[list[Cell], list[float | None]]:
    """The date and the time of day in each row. Either may stand in either column; a later column's time wins."""
    dates: list[Cell] = [""] * len(columns[0])
    clocks: list[float | None] = [None] * len(dates)
    for cells in columns:
        in_days = all(isinstance(cell, float) and 0 <= cell < 1 for cell in cells if cell != "")
        timed = any(isinstance(cell, Moment) for cell in cells)  # then a bare date in the column is midnight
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


def _with_year(cell: Cell, off_day: int | None, may_be_day: bool = True) -> Cell:
    """«14:00 13.01» is the first such moment after the supply went off.

    A bare «11.02» may be a day or a time of day. It is the day if that is one on which the repair could have ended.
    """
    text = f"{cell:.2f}" if isinstance(cell, float) else cell if isinstance(cell, str) else ""
    if not (off_day and (found := _WITHOUT_YEAR.search(text))):
        return cell
    off = datetime.date.fromordinal(off_day)
    days = (off + datetime.timedelta(days) for days in range(_LONGEST_REPAIR_DAYS + 1))
    if ":" in text or (may_be_day and any(found[0].zfill(5) == f"{day:%d.%m}" for day in days)):
        return text.replace(found[0], f"{found[0]}.{off.year + (int(found[1]) < off.month)}")
    return cell


def _stated_h(source: Source | None, row: int) -> float:
    """A duration that is given as a plain number of hours, else 0."""
    if source is None or (source.heading.unit and source.heading.unit.factor != 1):
        return 0
    text = as_text(source.cells[row]).replace(",", ".")
    return float(text) if re.fullmatch(r"\d{1,4}(\.\d+)?", text) else 0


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


def with_durations(sources: dict[str, Source], numbers: Sequence[int], log: Log) -> dict[str, Source]:
    """The log's columns, with the moments off and on turned into `date` and `restore_h`."""
    if not sources.keys() & set(_TIME_COLUMNS):
        return sources
    own_dates, stated = _cells(sources, "date"), sources.get("restore_h")
    # «15-16.02.2024» gives the day on which the supply went off, and that on which it came back.
    ranges = [_DAY_RANGE.fullmatch(cell.strip()) if isinstance(cell, str) else None for cell in own_dates]
    own_dates = [days[1] + days[3] if days else cell for days, cell in zip(ranges, own_dates, strict=True)]
    off_dates, off_clocks = _moments(own_dates, _cells(sources, "off_time"))
    off_days = _days(off_dates, DateReader(off_dates))
    on_days = list(map(_with_year, _cells(sources, "on_date"), off_days))
    on_times = list(map(_with_year, _cells(sources, "on_time"), off_days, (day == "" for day in on_days)))
    on_dates, on_clocks = _moments(on_days, on_times)
    on_dates = [date or (days[2] + days[3] if days else "") for days, date in zip(ranges, on_dates, strict=True)]
    given = [
        on != "" or at != "" for on, at in zip(_cells(sources, "on_date"), _cells(sources, "on_time"), strict=True)
    ]
    read = DateReader([*off_dates, *on_dates])
    durations = list(_cells(sources, "restore_h"))
    said: dict[str, list[int]] = {"duration_from_times": [], "duration_conflict": [], "times_unusable": []}
    moments = zip(_days(off_dates, read), off_clocks, _days(on_dates, read), on_clocks, strict=True)
    for i, (off_day, off_h, on_day, on_h) in enumerate(moments):
        hours = -1.0
        if off_day and off_h is not None and on_h is not None and (on_day or on_dates[i] == ""):
            hours = round(24 * (on_day - off_day) + on_h - off_h if on_day else (on_h - off_h) % 24, 6)
        if hours >= 0:
            conflict = _stated_h(stated, i) and abs(_stated_h(stated, i) - hours) > _SLACK_H
            longer = max(hours, _stated_h(stated, i)) if conflict else hours
            durations[i] = datetime.timedelta(hours=longer)
            said["duration_conflict" if conflict else "duration_from_times"].append(numbers[i])
        elif given[i] and durations[i] == "":
            said["times_unusable"].append(numbers[i])
    for code, rows in said.items():
        log.add_rows(code, rows, "restore_h")

    kept = {name: source for name, source in sources.items() if name not in _TIME_COLUMNS}
    if any(off_dates):
        heading = (sources.get("date") or sources["off_time"].meaning("date")).heading
        kept["date"] = Source(heading, [date or own for date, own in zip(off_dates, own_dates, strict=True)])
    return kept | {"restore_h": Source(stated.heading if stated else Heading("", "restore_h", -1), durations)}
