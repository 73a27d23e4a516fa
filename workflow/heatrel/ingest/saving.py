"""`heatrel check --save`: writing the guessed reading into reading.yaml, after all that is already there."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from heatrel.ingest.config import load_settings
from heatrel.ingest.formats.encoding import decode, read_bytes
from heatrel.ingest.formats.yaml_tree import plain_spaces
from heatrel.ingest.guess.proposal import Proposal
from heatrel.ingest.guess.sheet import FoundSheet
from heatrel.ingest.intake import Intake, read_inputs
from heatrel.ingest.reading import READING_FILE, SheetReading, load_reading, matches, reading_path
from heatrel.ingest.words.headings import IGNORE, Recogniser
from heatrel.project.files import write_bytes
from heatrel.project.messages.log import Log

_DATED = re.compile(r"(?<![\d№])(?:\d\d[._-]\d\d[._-])?20\d\d(?:[._-]\d\d[._-]\d\d|-20\d\d)?(?!\d)")
_OPENING = "# Как читать исходные файлы (см. docs/ru/2-data.md). How the input files are read (see docs/reading.md).\n"


def _pattern(name: str, others: set[str]) -> str:
    """A name with `*` for its year or date, so that it fits next year's too, unless it would fit another now."""
    pattern = _DATED.sub("*", name)
    return name if any(matches(pattern, other) for other in others - {name}) else pattern


def _unstated(stated: SheetReading, proposal: Proposal) -> dict[str, Any]:
    """What the guess has added to a sheet's reading, as YAML is to show it."""
    whole, known = proposal.reading, Recogniser(stated.table, stated.columns)
    entry: dict[str, Any] = {}
    for key in ("encoding", "header_rows", "columns", "values", "fill_down", "drop", "one_per"):
        value = getattr(whole, key)
        if key == "columns":
            said = {
                name
                for block in proposal.layout.blocks
                for place, stack in enumerate(block.header.stacks)
                if known.stated(stack, place)
                for name in (block.header.keys[place], f"{block.header.keys[place]} [{place + 1}]")
            }
            value = {text: names[0] if len(names) == 1 else names for text, names in value.items() if text not in said}
        elif key == "values":
            value = {name: codes for name, codes in value.items() if name not in stated.values}
        elif key in stated.model_fields_set:
            continue
        elif key == "header_rows" and value:
            value = value[0] if value[0] == value[1] else f"{value[0]}-{value[1]}"
        if value:
            entry[key] = value
    return entry


def _entries(intake: Intake, stated_tables: list[str]) -> Iterator[dict[str, Any]]:
    files = {file.name for file in intake.files}
    for place, sheet in sorted(enumerate(intake.sheets), key=lambda pair: pair[1].reading.file):
        entry: dict[str, Any] = {} if stated_tables[place] else {"table": sheet.table}
        # A form with the years across has been turned into rows, whose headings are not the file's.
        if (proposal := intake.proposals.get(place)) and not sheet.grid.is_unfolded:
            entry |= _unstated(sheet.reading, proposal)
        file = sheet.reading.file
        beside = [other for other in intake.sheets if other.reading.file == file]
        name = _own_name(sheet) and _pattern(_own_name(sheet), set(map(_own_name, beside)))
        if entry and (sheet.table == IGNORE or sheet.has_rows):
            yield {"file": _pattern(file, files)} | ({"sheet": name} if name else {}) | entry


def _own_name(sheet: FoundSheet) -> str:
    return sheet.grid.sheet if sheet.grid.table_starts else sheet.names[-1]


def _with_entries(text: str, entries: list[dict[str, Any]]) -> str:
    """The text of reading.yaml with more entries at the end of `tables`. Its comments and its layout stay."""
    root: Any = yaml.compose(text, yaml.SafeLoader)
    key, listed = next(
        ((key, value) for key, value in (root.value if root else ()) if key.value == "tables"), (None, None)
    )

    def block(indent: int) -> str:
        dumped = yaml.safe_dump(entries, allow_unicode=True, sort_keys=False, width=1000)
        return "".join(" " * indent + line for line in dumped.splitlines(keepends=True))

    if (root and root.flow_style) or (listed and listed.value and listed.flow_style):
        end = (listed or root).end_mark.index - 1
        dumped = yaml.safe_dump(
            entries, allow_unicode=True, sort_keys=False, default_flow_style=True, width=1000
        ).strip()
        before = text[:end].rstrip()
        comma = "" if before[-1] in "[{," else ","
        return f"{text[:end]}{comma} {dumped[1:-1] if listed else f'tables: {dumped}'}{text[end:]}"
    text = text if text.endswith("\n") else text + "\n"
    if key is None or listed is None:
        return f"{text}tables:\n{block(2)}"
    if not listed.value:
        end = text.index("\n", listed.end_mark.index) + 1
        return (
            text[: listed.start_mark.index].rstrip(" ")
            + text[listed.end_mark.index : end]
            + block(key.start_mark.column + 2)
            + text[end:]
        )
    end = listed.end_mark.index
    end = len(text) if end >= len(text) - 1 else text.rfind("\n", 0, end) + 1
    return text[:end] + block(listed.start_mark.column) + text[end:]


def save_reading(config: Path) -> int:
    """Write what the guess proposes and reading.yaml does not state yet. Returns how many entries that took."""
    saved, path, log = load_reading(config), reading_path(config), Log(file=READING_FILE)
    intake = read_inputs(config, load_settings(config), saved, Log())
    entries = list(_entries(intake, [saved.stated(sheet.reading.file, sheet.names).table for sheet in intake.sheets]))
    if entries:
        text = decode(read_bytes(path, log), log) if path.exists() else _OPENING
        line_end = "\r\n" if "\r\n" in text else "\n"
        text = _with_entries(plain_spaces(text.replace("\r\n", "\n")), entries)
        write_bytes(path, text.replace("\n", line_end).encode())
    return len(entries)
