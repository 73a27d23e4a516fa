"""`heatrel check --save`: writing the guessed reading into reading.yaml, after all that is already there."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from heatrel.ingest.config import load_settings
from heatrel.ingest.formats.yaml_text import edited_yaml
from heatrel.ingest.guess.proposal import Proposal
from heatrel.ingest.guess.sheet import FoundSheet
from heatrel.ingest.intake import Intake, read_inputs
from heatrel.ingest.reading import ProjectReading, SheetReading, load_reading, matches, reading_path
from heatrel.ingest.words.headings import IGNORE, Recogniser
from heatrel.project.files import write_bytes
from heatrel.project.messages.log import Log

_DATED = re.compile(r"(?<![\d№])(?:\d\d[._-]\d\d[._-])?20\d\d(?:[._-]\d\d[._-]\d\d|-20\d\d)?(?!\d)")
OPENING = "# Как читать исходные файлы (см. docs/ru/terminal.md). How the input files are read (see docs/reading.md).\n"


def _pattern(name: str, others: set[str]) -> str:
    """A name with `?` for the digits of its date, to fit its other years too, unless it would fit another now."""
    pattern = _DATED.sub(lambda date: re.sub(r"(20)\d\d|\d\d", r"\1??", date[0]), name)
    return name if any(matches(pattern, other) for other in others - {name}) else pattern


def _unstated(stated: SheetReading, proposal: Proposal) -> dict[str, Any]:
    """What the guess has added to a sheet's reading, as YAML is to show it."""
    known = Recogniser(stated.table, stated.columns)
    said = {
        name
        for block in proposal.layout.blocks
        for place, (key, stack) in enumerate(zip(block.header.keys, block.header.stacks, strict=True))
        if known.stated(stack, place)
        for name in (key, f"{key} [{place + 1}]")
    }
    given: dict[str, Any] = dict.fromkeys(stated.model_fields_set, True)
    given |= {"columns": said, "constant": set(stated.constant), "values": set(stated.values)}
    entry = proposal.reading.model_dump(exclude=given)
    entry["columns"] = {text: names if names[1:] else names[0] for text, names in entry["columns"].items()}
    if rows := entry.get("header_rows"):
        entry["header_rows"] = rows[0] if rows[0] == rows[1] else f"{rows[0]}-{rows[1]}"
    return {key: value for key, value in entry.items() if value}


def _entries(intake: Intake, saved: ProjectReading) -> Iterator[dict[str, Any]]:
    for place, sheet in sorted(enumerate(intake.sheets), key=lambda pair: pair[1].reading.file):
        entry: dict[str, Any] = {} if saved.stated(sheet.reading.file, sheet.names).table else {"table": sheet.table}
        # A form with the years across has been turned into rows, whose headings are not the file's.
        if (proposal := intake.proposals.get(place)) and not sheet.grid.is_unfolded:
            entry |= _unstated(sheet.reading, proposal)
        if entry and (sheet.table == IGNORE or sheet.has_rows):
            yield place_in_reading(intake, sheet.reading.file, sheet) | entry


def place_in_reading(intake: Intake, file: str, sheet: FoundSheet | None) -> dict[str, str]:
    """The `file` and the `sheet` of an entry for one sheet, or for a whole file."""
    beside = {_own_name(other) for other in intake.sheets if other.reading.file == file}
    named = {"sheet": _pattern(_own_name(sheet), beside)} if sheet and _own_name(sheet) else {}
    return {"file": _pattern(file, {one.name for one in intake.files})} | named


def _own_name(sheet: FoundSheet) -> str:
    return sheet.grid.sheet if sheet.grid.table_starts else sheet.names[-1]


def _append(data: dict[str, Any], entries: list[dict[str, Any]]) -> None:
    if data.get("tables"):
        data["tables"].extend(entries)
    else:
        data["tables"] = entries


def save_reading(config: Path) -> int:
    """Write what the guess proposes and reading.yaml does not state yet. Returns how many entries that took."""
    saved, path = load_reading(config), reading_path(config)
    entries = list(_entries(read_inputs(config, load_settings(config), saved, Log()), saved))
    if entries:
        write_bytes(path, edited_yaml(path, lambda data: _append(data, entries), OPENING))
    return len(entries)
