"""Proposing what a sheet's codes stand for, and which of its rows are objects."""

import re
from collections import Counter
from typing import Any

from heatrel.ingest.formats.grid import Moment, as_text
from heatrel.ingest.guess.columns import ColumnGuess
from heatrel.ingest.guess.headings import legend_in
from heatrel.ingest.read.choices import meanings
from heatrel.ingest.read.columns import Source
from heatrel.project.spelling import tidy

_PLANNED = re.compile(r"(?<!не)(?<!не )(?<!не-)\bпланов|\bппр\b|профилакт|по графику|(?<!un)planned|\bscheduled")
_FAILED = re.compile(r"авари|поврежд|отказ|инцидент|порыв|свищ|теч[ьи]|утечк|разрыв|испытан|опрес|failure|leak|burst")
_TESTS = re.compile(r"опрес+ов|испытан|\bги\b")
_EVENT_ID = re.compile(r"(?i)(№|номер|код|\bid\b).*(заявк|отключен|инцидент|событи|авари|нарушени|карточк)")
_EVENT = ("date", "off_time", "restore_h", "on_date", "on_time", "system", "source", "fed_by", "section", "from_node",
          "to_node", "pipe", "cause", "diameter_m", "nominal_diameter_m")  # fmt: skip
_MOST_KINDS = 200
_NAMED_ONCE = {"consumers": ("section", "source"), "sections": ("source",)}
"""The columns that a table may fill in only on the first row of a group."""


def _texts(source: Source) -> list[str]:
    """The different things that a column says, if they are few enough to be kinds."""
    texts = [tidy(cell) for cell in dict.fromkeys(source.cells) if isinstance(cell, str) and cell]
    return texts if len(texts) <= _MOST_KINDS else []


def _codes(guess: ColumnGuess) -> dict[str, dict[str, str]]:
    """A heading may give its own legend. A log may mark the failures in tests by a remark."""
    values = {}
    for column, (source, *_) in guess.found.items():
        spec = guess.recognise.columns[column]
        if (spec.form == "choice" or spec.kind == "flag") and (legend := legend_in(guess.raw(source).heading)):
            values[column] = legend
    for source in list(guess.unread) if guess.table == "failures" else ():
        texts = _texts(source)
        if "period" not in guess.found and any(meanings("period", text) == ["test"] for text in texts):
            guess.take(source, "period")
            values["period"] = {text: "test" if _TESTS.search(text.lower()) else "" for text in texts}
    return values


def _planned_outages(guess: ColumnGuess) -> dict[str, list[str]]:
    """A log may list the planned outages among the failures."""
    dropped, keys = {}, guess.block.header.keys
    for source in [*guess.unread, *guess.found.get("cause", ())]:
        planned = [
            text for text in _texts(source) if _PLANNED.search(text.lower()) and not _FAILED.search(text.lower())
        ]
        is_kind: object = re.match(
            r"(?i)вид|тип|категори|характер|причин|признак|статус|kind|type|cause", keys[source.place]
        )
        if re.fullmatch(r"(?i)(планов\w+|planned)( отключение)?\??", keys[source.place]):
            planned, is_kind = [text for text in _texts(source) if text.lower() in ("да", "yes", "true", "+")], True
        if planned and is_kind and not re.search("(?i)ремонт|работ|устранен", keys[source.place]):
            dropped[keys[source.place]] = planned
            rows = [
                row
                for row, cell in zip(guess.block.numbers, source.cells, strict=True)
                if tidy(as_text(cell)) in planned
            ]
            guess.log.add_rows("planned_outages", rows, heading=keys[source.place], cell=planned[0])
            guess.unread = [other for other in guess.unread if other is not source]
    return dropped


def _one_event(guess: ColumnGuess) -> list[str]:
    """A log may have a row for each stage of a repair, or for each building that an outage left cold."""
    keys, dates = guess.block.header.keys, guess.first("date")

    def repeats(sources: list[Source]) -> list[int]:
        events = list(zip(*(source.cells for source in sources), strict=True))
        events = [tuple((cell, getattr(cell, "hours", 0)) for cell in event) for event in events]
        counts = Counter(event for event in events if event[0][0] != "")
        return [row for row, event in zip(guess.block.numbers, events, strict=True) if counts[event] > 1]

    if dates is None:
        return []
    # Numbers may start anew each year, so rows of one number are one event only if they stand together.
    ids = [own for own in guess.unread if _EVENT_ID.search(keys[own.place])][:1]
    runs = (
        [cell for cell, above in zip(ids[0].cells, ("", *ids[0].cells), strict=False) if "" != cell != above]
        if ids
        else []
    )
    event = [source for name in _EVENT if (source := guess.first(name))]
    if ids and repeats(ids):
        event = ids if len(runs) == len(set(runs)) else [*ids, dates]
    elif "address" not in guess.found:
        return []
    headings, rows = [keys[source.place] for source in event], repeats(event)
    is_timed = "off_time" in guess.found or any(
        isinstance(cell, Moment) or ":" in as_text(cell) for cell in dates.cells
    )
    if event[0] is dates and not is_timed:
        guess.log.add_rows("one_event.perhaps", rows * ("restore_h" in guess.found), headings=", ".join(headings))
        return []
    guess.log.add_rows("one_event", rows, headings=", ".join(headings))
    guess.unread = [other for other in guess.unread if other not in event or not rows]
    return headings if rows else []


def _named_once(guess: ColumnGuess) -> list[str]:
    """The columns in which a name stands on the first row of its group alone."""
    found = []
    for column in _NAMED_ONCE.get(guess.table, ()):
        cells = source.cells if (source := guess.first(column)) else ("",)
        names = [cell for cell in cells if cell != ""]
        if cells and cells[0] != "" and len(set(names)) == len(names) < len(cells):
            found.append(column)
    return found


def guess_rows(guess: ColumnGuess, stated: set[str]) -> dict[str, Any]:
    """The keys of a reading that speak of codes and rows, but for those that are `stated`."""
    proposal: dict[str, Any] = {"values": _codes(guess), "fill_down": _named_once(guess)}
    if guess.table == "failures" and not stated & {"keep", "drop"}:
        proposal["drop"] = _planned_outages(guess)
    if guess.table == "failures" and "one_per" not in stated:
        proposal["one_per"] = _one_event(guess)
    return {key: value for key, value in proposal.items() if value}
