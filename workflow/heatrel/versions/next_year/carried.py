"""What the engineer has said about the utility's files: the reading, the accepted warnings and the corrections.

Clean tables have the corrections in them and need no reading. A project of clean tables keeps both in `originals`, for
the year when the utility sends its files again.
"""

import contextlib
import csv
import io
from collections.abc import Collection, Iterable, Sequence
from functools import reduce
from itertools import compress
from pathlib import Path
from typing import Any

import yaml

from heatrel.ingest.draft import Draft
from heatrel.ingest.formats.encoding import decode
from heatrel.ingest.intake import read_one_file
from heatrel.ingest.load import as_read, named_copy
from heatrel.ingest.reading import READING_FILE, load_reading, matches, reading_path
from heatrel.ingest.rules.corrections import Correction, correct, typed_number
from heatrel.ingest.rules.objects import Objects, names_of
from heatrel.project.csv_text import guarded
from heatrel.project.files import write_bytes
from heatrel.project.messages.log import Log
from heatrel.project.settings import Settings
from heatrel.project.tables.inputs import CORRECTIONS
from heatrel.versions.diff.pairing import Record
from heatrel.versions.next_year.config import last_character
from heatrel.versions.next_year.edits import changed_cells
from heatrel.versions.next_year.tables import Inventory

ORIGINALS = "originals"
CORRECTIONS_FILE = f"{CORRECTIONS.ru}.csv"
_COLUMNS_FILE = "columns.yaml"
# The column that work on an object changes, for each other column that says the same.
_SAYS = {
    **dict.fromkeys(("age_years", "year_relaid", "return_year", "earliest_year", "latest_year"), "year_laid"),
    **dict.fromkeys(("nominal_diameter_m", "outer_diameter_m"), "diameter_m"),
}


class Carried:
    """`named` are the utility's tables before any correction, and `corrections` name their rows."""

    def __init__(self, config: Path, settings: Settings) -> None:
        self._config, self._columns = config, settings.columns
        drafts, self.table = as_read(config, settings, Log())
        self.named = named_copy(drafts, settings)
        self.objects = Objects(self.named)
        self._earlier: list[Correction] = []
        if (kept := config.parent / ORIGINALS / CORRECTIONS_FILE).exists():
            copies = {name: draft.scratch_copy() for name, draft in drafts.items()}
            self._earlier = correct(copies, self.named, read_one_file(kept, CORRECTIONS.name, Log()))
        self.corrections = correct(drafts, self.named, self.table)
        for correction in self.corrections:
            if correction.outcome == "applied":
                correction.cells["was"] = correction.cells["was"] or correction.found

    def of_the_utility(self) -> list[Correction]:
        """Every correction that the utility's own files need, with those that are already in clean tables."""
        own = {(one.cells["table"], *one.rows[:1], one.column): one for one in self.corrections if one.rows}
        earlier = []
        for one in self._earlier:
            if later := own.get((one.cells["table"], *one.rows[:1], one.column)):
                later.cells["was"] = one.cells["was"]
            else:
                earlier.append(one)
        return [*earlier, *(one for one in self.corrections if one.outcome != "settled")]

    def lasting_name(self, correction: Correction) -> Record:
        """A correction's `system` and `object`, in words that do not depend on ids or on the order of rows."""
        table, system = correction.cells["table"], correction.cells["system"]
        row = self.objects.records(table)[correction.rows[0]] if correction.rows else {}
        system, names = row.get("system", system), names_of(table, row) if row else []
        alone = (name for name in names if len(self.objects.find(table, name, system, correction.column)) == 1)
        return {"system": system, "object": next(alone, correction.cells["object"])}

    def outlived(self, inventory: Inventory) -> list[Correction]:
        """Those whose cell the finished work has changed, or whose measure is no longer to be done."""
        touched: set[tuple[str, Any, str]] = set()
        for table in inventory.rows:
            for was, row in inventory.versions(table):
                touched |= {(table, was.get("row"), name) for name in changed_cells(was, row, table)}
        settled = {row["row"] for row in inventory.before["measures"]} - {
            row.get("row") for row in inventory.rows["measures"]
        }
        return [
            one
            for one in (*self._earlier, *self.corrections)
            for row in one.rows
            if (one.cells["table"], row, _SAYS.get(one.column, one.column)) in touched
            or (one.cells["table"] == "measures" and row in settled)
        ]

    def columns(self) -> dict[str, dict[str, str]]:
        """The config's `columns` for the utility's files, with those that a project of clean tables has put by."""
        kept = self._config.parent / ORIGINALS / _COLUMNS_FILE
        earlier = yaml.safe_load(_as_text(kept)) if kept.exists() else {}
        return {name: earlier.get(name, {}) | self._columns.get(name, {}) for name in {**earlier, **self._columns}}

    def write_reading(self, folder: Path, renamed: Iterable[tuple[str, str]]) -> None:
        """Copy reading.yaml, with new names for some files."""
        if (path := reading_path(self._config)).exists():
            text = reduce(lambda text, names: text.replace(*names), renamed, _as_text(path))
            write_bytes(folder / READING_FILE, text.encode())

    def write_utility_reading(self, folder: Path, rewritten: Collection[str] = ()) -> None:
        """The reading of the utility's files, without that of the files which heatrel writes anew."""
        path, kept = reading_path(self._config), self._config.parent / ORIGINALS / READING_FILE
        if not (path.exists() or kept.exists()):
            return
        text = _as_text(kept if kept.exists() else path)
        data = yaml.load(text, yaml.BaseLoader) or {}
        shared = {file for draft in self.named.values() for file in files_of(draft)}
        gone = [Path(file).name for file in (*rewritten, *files_of(self.table) - shared)]
        others = [Path(file).name for file in shared.difference(rewritten)]
        stale = [_fits(entry, gone) and not _fits(entry, others) for entry in data.get("tables") or ()]
        wanted = dict(data)
        if any(stale):
            wanted["tables"] = [
                entry for entry, is_stale in zip(data["tables"], stale, strict=True) if not is_stale
            ] or ""
            text = _without_entries(text, stale)
        if kept.exists() and (accepted := load_reading(self._config).accepted):
            wanted["accepted"] = _as_data(accepted)
        with contextlib.suppress(yaml.YAMLError):
            if (yaml.load(text, yaml.BaseLoader) or {}) == wanted:  # else it is written anew, without its comments
                return write_bytes(folder / READING_FILE, text.encode())
        wanted = {key: value for key, value in wanted.items() if value}
        write_bytes(folder / READING_FILE, yaml.safe_dump(wanted, allow_unicode=True, sort_keys=False).encode())

    def write_for_clean_tables(self, folder: Path, inventory: Inventory, years_later: int) -> None:
        """The accepted warnings go on beside the config. The reading and the corrections wait in `originals`."""
        self.write_utility_reading(folder / ORIGINALS)
        if accepted := load_reading(self._config).accepted:
            text = yaml.safe_dump({"accepted": _as_data(accepted)}, allow_unicode=True, sort_keys=False)
            write_bytes(folder / READING_FILE, text.encode())
        if columns := self.columns():
            write_bytes(folder / ORIGINALS / _COLUMNS_FILE, yaml.safe_dump(columns, allow_unicode=True).encode())
        self._keep(folder, self.of_the_utility(), inventory, years_later)

    def copy_earlier(self, folder: Path, inventory: Inventory, years_later: int) -> None:
        """Hand on what this project has itself kept in `originals`."""
        if (kept := self._config.parent / ORIGINALS / READING_FILE).exists():
            write_bytes(folder / ORIGINALS / READING_FILE, kept.read_bytes())
        self._keep(folder, self._earlier, inventory, years_later)
        if (kept := self._config.parent / ORIGINALS / _COLUMNS_FILE).exists():
            write_bytes(folder / ORIGINALS / _COLUMNS_FILE, kept.read_bytes())

    def _keep(self, folder: Path, corrections: list[Correction], inventory: Inventory, years_later: int) -> None:
        outlived = set(map(id, self.outlived(inventory)))
        own = (one for one in corrections if id(one) not in outlived)
        write_corrections(folder / ORIGINALS, [aged(one, years_later) | self.lasting_name(one) for one in own])


def _as_text(path: Path) -> str:
    return decode(path.read_bytes(), Log())


def _fits(entry: Record, files: Iterable[str]) -> bool:
    return any(matches(entry["file"], file) for file in files)


def _without_entries(text: str, dropped: Sequence[bool]) -> str:
    """The text of reading.yaml without the lines of some entries of `tables`."""
    root: Any = yaml.compose(text, yaml.BaseLoader)
    entries, lines = next(value for key, value in root.value if key.value == "tables").value, text.splitlines(True)
    for entry in reversed(list(compress(entries, dropped))):
        del lines[entry.start_mark.line : text.count("\n", 0, last_character(entry)) + 1]
    return "".join(lines)


def _as_data(accepted: Iterable[Any]) -> list[dict[str, str]]:
    return [one.model_dump(exclude_defaults=True) for one in accepted]


def aged(correction: Correction, years_later: int) -> Record:
    """A correction's cells some years later. Only an age changes."""

    def later(text: str) -> str:
        number = text.replace(",", ".")
        return typed_number(float(number) + years_later) if number.replace(".", "", 1).isdecimal() else text

    cells = correction.cells
    return cells | ({name: later(cells[name]) for name in ("value", "was")} if correction.column == "age_years" else {})


def write_corrections(folder: Path, rows: Sequence[Record]) -> None:
    """The table of corrections, as a CSV file that a Russian Excel opens."""
    if rows:
        text, tables = io.StringIO(), CORRECTIONS["table"].choices
        lines = ([(row | {"table": tables[row["table"]]})[name] for name in CORRECTIONS.names] for row in rows)
        csv.writer(text, delimiter=";").writerows(
            [[column.ru for column in CORRECTIONS.columns], *(list(map(guarded, line)) for line in lines)]
        )
        write_bytes(folder / CORRECTIONS_FILE, text.getvalue().encode("utf-8-sig"))


def files_of(draft: Draft) -> set[str]:
    """The files that a table was read from."""
    return {part.file for part in draft.log.parts or [draft.log] if part.file}
