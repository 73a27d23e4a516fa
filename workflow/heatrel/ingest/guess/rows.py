"""Proposing what a sheet's codes stand for, and which of its rows are objects."""

import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import compress, groupby
from typing import Any

from heatrel.ingest.draft import RawColumn
from heatrel.ingest.formats.grid import as_text
from heatrel.ingest.guess.columns import OWN_NAME, ColumnGuess, mostly
from heatrel.ingest.read.columns import Source
from heatrel.ingest.read.header import YEAR_ALONE
from heatrel.ingest.read.remarks import may_say_idle
from heatrel.ingest.reading import GROUP, SheetReading
from heatrel.ingest.words.choices import QUALIFIER, meanings, pipe_named
from heatrel.ingest.words.headings import legend_in
from heatrel.ingest.words.vocabulary import REMARK
from heatrel.project.spelling import tidy

_PLANNED = re.compile(r"(?<!не)(?<!не )(?<!не-)\bпланов|\bппр\b|профилакт|по графику|(?<!un)planned|\bscheduled")
_FAILED = re.compile(r"авари|поврежд|отказ|инцидент|порыв|свищ|теч[ьи]|утечк|разрыв|испытан|опрес|failure|leak|burst")
_TESTS = re.compile(r"опрес+ов|испытан|\bги\b")
_KIND_HEADING = re.compile(r"(?i)вид|тип|категори|характер|причин|признак|статус|kind|type|cause")
_CLOCK = re.compile(r"[ T](?!0?0:00)\d\d?:\d\d")
_TICKET = re.compile(r"(?i)(№|номер|\bid\b).*(заявк|отключен|инцидент|событи|авари|нарушени|карточк)")
_EVENT = ("date", "off_time", "restore_h", "on_date", "on_time", "system", "source", "fed_by", "section", "from_node",
          "to_node", "pipe", "cause", "diameter_m", "nominal_diameter_m")  # fmt: skip
_TWO_ENDS = re.compile(r"(?i)\bмежду\b|\bот .+ до |\d ?[-–—] ?[^\W\d]{2}")
_ZULU_LAYINGS = {"1": "overground", "2": "channel", "3": "channelless", "4": "basement"}
_MOST_KINDS = 200
_MOST_STAGE_DAYS = 3
_GROUPS: dict[str, dict[str, Callable[[str], object]]] = {
    "sections": {
        "laying": lambda line: len(line) < 40 and re.search("прокладк|сети", line) and meanings("laying", line)
    },
    "measures": {"year": YEAR_ALONE.fullmatch, "variant": re.compile(r"(вариант|сценарий) №? ?\d").match},
    "consumers": {"category": re.compile(r"(i{1,3}|[123](-?я)?) категория").fullmatch},
}
_NAMED_ONCE = {"consumers": ("section", "source"), "sections": ("source",)}
"""The columns that a table may fill in only on the first row of a group."""


def _texts(source: Source) -> list[str]:
    """The different things that a column says, if they are few enough to be kinds."""
    texts = [tidy(cell) for cell in dict.fromkeys(source.cells) if isinstance(cell, str) and cell]
    return texts if len(texts) <= _MOST_KINDS else []


def _codes(guess: ColumnGuess, stated: SheetReading) -> dict[str, dict[str, str]]:
    """A heading may give its own legend. A log may mark the failures in tests by a remark."""
    values = {}
    for column, (source, *_) in guess.found.items():
        spec = guess.recognise.columns[column]
        is_guess = source.heading.rank != OWN_NAME and not (guess.block.is_from_zulu or stated.values)
        if (spec.form == "choice" or spec.kind == "flag") and (legend := legend_in(guess.raw(source).heading)):
            values[column] = legend
        elif column == "laying" and is_guess and mostly([as_text(c) in _ZULU_LAYINGS for c in source.cells if c != ""]):
            values[column] = _ZULU_LAYINGS
            guess.log.add("laying_codes", column=column, heading=source.heading.text)
    for source in list(guess.unread) if guess.table == "failures" else ():
        texts = _texts(source)
        if "period" not in guess.found and any(meanings("period", text) == ["test"] for text in texts):
            guess.take(source, "period")
            tests = {text for text in texts if _TESTS.search(text.lower()) and not QUALIFIER.search(text)}
            values["period"] = {text: "test" * (text in tests) for text in texts}
    return values


def _planned_in(heading: str, texts: list[str]) -> list[str]:
    """The values of a column that mark a planned outage. A planned repair still mends a failure."""
    if re.fullmatch(r"(?i)(планов\w+|planned)( отключение)?\??", heading):
        return [text for text in texts if text.lower() in ("да", "yes", "true", "+")]
    if not _KIND_HEADING.match(heading) or re.search("(?i)ремонт|работ|устранен", heading):
        return []
    return [text for text in texts if _PLANNED.search(text.lower()) and not _FAILED.search(text.lower())]


def _planned_outages(guess: ColumnGuess) -> dict[str, list[str]]:
    """A log may list the planned outages among the failures."""
    dropped = {}
    for source in [*guess.unread, *guess.found.get("cause", ())]:
        heading = guess.key(source)
        if planned := _planned_in(heading, _texts(source)):
            dropped[heading] = planned
            rows = compress(guess.block.numbers, (tidy(as_text(cell)) in planned for cell in source.cells))
            guess.log.add_rows("planned_outages", list(rows), heading=heading, cell=planned[0])
            guess.unread = [other for other in guess.unread if other is not source]
    return dropped


def _repeats(sources: list[Source]) -> list[bool]:
    """Which rows agree with another under all of some headings, the first of which is filled in."""
    events = list(zip(*(source.cells for source in sources), strict=True))
    counts = Counter(event for event in events if event[0] != "")
    return [counts[event] > 1 for event in events]


def _by_ticket(tickets: Source, dates: Source) -> list[Source]:
    """Numbers may start anew each year, so the date counts too, unless a ticket's stages each have their own."""
    days = defaultdict(set)
    for ticket, date in zip(tickets.cells, dates.cells, strict=True):
        days[ticket].add(as_text(date)[:10])
    runs = [ticket for ticket, _ in groupby(tickets.cells) if ticket != ""]
    is_one_repair = len(runs) == len(set(runs)) and all(len(days[ticket]) <= _MOST_STAGE_DAYS for ticket in runs)
    return [tickets] if is_one_repair and _repeats([tickets]) != _repeats([tickets, dates]) else [tickets, dates]


def _one_event(guess: ColumnGuess) -> list[str]:
    """A log may have a row for each stage of a repair, or for each building that an outage left cold."""
    dates = guess.first("date")
    tickets = next((own for own in guess.unread if _TICKET.search(guess.key(own)) and any(_repeats([own]))), None)
    if dates is None or not (tickets or "address" in guess.found):
        return []
    event = _by_ticket(tickets, dates) if tickets else [own for name in _EVENT if (own := guess.first(name))]
    if not tickets:  # two ends name a pipe, and two pipes are two failures
        address = guess.found["address"][0]
        event += [address] * any(_TWO_ENDS.search(as_text(cell)) for cell in compress(address.cells, _repeats(event)))
    headings, rows = list(map(guess.key, event)), list(compress(guess.block.numbers, _repeats(event)))
    clocks = (isinstance(cell, datetime.datetime) or _CLOCK.search(as_text(cell)) for cell in dates.cells)
    if not (tickets or any(clocks) or ((off := guess.first("off_time")) and all(cell != "" for cell in off.cells))):
        guess.log.add_rows("one_event.perhaps", rows * ("restore_h" in guess.found), headings=", ".join(headings))
        return []
    guess.log.add_rows("one_event", rows, headings=", ".join(headings))
    guess.unread = [other for other in guess.unread if other not in event or not rows]
    return headings if rows else []


def _left_out(names: Source, beside: Source) -> list[int]:
    """The rows below the first that have no name, though the cell beside it is filled."""
    pairs = enumerate(zip(names.cells, beside.cells, strict=True))
    return [index for index, (name, other) in pairs if name == "" != other and names.cells[0] != ""]


def _named_once(guess: ColumnGuess) -> list[str]:
    """The columns in which a name stands on the first row of its group alone."""
    found = []
    for column in _NAMED_ONCE.get(guess.table, ()):
        cells = source.cells if (source := guess.first(column)) else ("",)
        names = [cell for cell in cells if cell != ""]
        if cells and cells[0] != "" and len(set(names)) == len(names) < len(cells):
            found.append(column)
    parts = guess.found.get("address", []) if guess.table == "consumers" else []
    if parts[1:] and _left_out(*parts[:2]):  # a street over its houses
        found.append(guess.key(parts[0]))
    ends, lengths = guess.first("ends"), guess.first("length_m", "single_length_m")
    if ends and lengths and guess.table == "sections" and "from_node" not in guess.found and not guess.is_drawn:
        rows = _left_out(ends, lengths)
        guess.log.add_rows("section_continued", [guess.block.numbers[i] for i in rows], "ends")
        found += ["ends"] * bool(rows)
    return found


def _groups(guess: ColumnGuess) -> dict[str, str]:
    """The column that the lines between the rows give, as «2027 год» does in a programme."""
    lines = [line for band in sorted(set(guess.block.bands)) if (line := guess.block.group(band))]
    for column, says in _GROUPS.get(guess.table, {}).items():
        if lines and column not in guess.found and all(says(line.lower()) for line in lines):
            guess.log.add("groups_read", column=column, cell=lines[0])
            return {column: GROUP}
    lines = [line for line in lines if not (guess.table == "sections" and pipe_named(line))]  # those are read anyway
    is_idle = guess.table in _GROUPS and may_say_idle(RawColumn(GROUP, (), lines), guess.table)
    return {REMARK: GROUP} if is_idle and REMARK in guess.recognise.columns else {}


def guess_rows(guess: ColumnGuess, stated: SheetReading) -> dict[str, Any]:
    """The keys of a reading that speak of codes and rows, but for those that are `stated`."""
    proposal: dict[str, Any] = {"values": _codes(guess, stated)}
    if stated.constant or "constant" not in stated.model_fields_set:
        proposal["constant"] = {} if GROUP in stated.constant.values() else _groups(guess)
    if "fill_down" not in stated.model_fields_set:
        proposal["fill_down"] = _named_once(guess)
    if guess.table == "failures" and not stated.model_fields_set & {"keep", "drop"}:
        proposal["drop"] = _planned_outages(guess)
    if guess.table == "failures" and "one_per" not in stated.model_fields_set:
        proposal["one_per"] = _one_event(guess)
    return {key: value for key, value in proposal.items() if value}
