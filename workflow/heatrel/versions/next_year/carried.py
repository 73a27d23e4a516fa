"""What the engineer has said about the utility's files: the reading, the accepted warnings and the corrections.

Clean tables have the corrections in them and need no reading. A project of clean tables keeps both in `originals`, for
the year when the utility sends its files again.
"""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

import yaml

from heatrel.ingest.draft import Draft
from heatrel.ingest.formats.yaml_text import edited_yaml
from heatrel.ingest.intake import read_one_file
from heatrel.ingest.load import as_read, named_copy
from heatrel.ingest.reading import READING_FILE, load_reading, matches, reading_path
from heatrel.ingest.rules.corrections import BLANK, Correction, correct, typed_number
from heatrel.ingest.rules.objects import Objects
from heatrel.project.files import write_bytes
from heatrel.project.messages.log import Log
from heatrel.project.settings import Settings
from heatrel.project.tables.inputs import CORRECTIONS, USER_TABLES
from heatrel.versions.diff.pairing import Record
from heatrel.versions.next_year.tables import Inventory, csv_text

ORIGINALS = "originals"
CORRECTIONS_FILE = f"{CORRECTIONS.ru}.csv"
_COLUMNS_FILE = "columns.yaml"
OF_THE_PIPE = ("diameter_m", "nominal_diameter_m", "outer_diameter_m", "wall_m", "laying")
"""What a new pipe does not take over from the old one."""
# The column that work on an object changes, for each other column that says the same.
SAYS = {
    **dict.fromkeys(("age_years", "year_relaid", "return_year", "earliest_year", "latest_year"), "year_laid"),
    **dict.fromkeys(("nominal_diameter_m", "outer_diameter_m"), "diameter_m"),
}


class Carried:
    """`named` are the utility's tables before any correction, and `corrections` name their rows."""

    def __init__(self, config: Path, settings: Settings) -> None:
        self._config, self.settings, self._kept = config, settings, config.parent / ORIGINALS
        drafts, self.table = as_read(config, settings, Log())
        self.named = named_copy(drafts, settings)
        self.objects = Objects(self.named)
        self._earlier: list[Correction] = []
        if (kept := self._kept / CORRECTIONS_FILE).exists():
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
        """A correction's `system` and `object`, in words that depend least on ids and on the order of rows."""
        if not correction.rows:
            return {name: correction.cells[name] for name in ("system", "object")}
        return self.objects.name_of(correction.cells["table"], correction.rows[0], correction.column)

    def outlived(self, inventory: Inventory) -> set[int]:
        """The `id` of each correction whose cell the finished work has changed, or whose measure is over."""
        touched = {(table, was.get("row"), name) for table, was, _, cells in inventory.changes() for name in cells}
        settled = inventory.settled_measures()
        return {
            id(one)
            for one in (*self._earlier, *self.corrections)
            for row in one.rows
            if (one.cells["table"], row, SAYS.get(one.column, one.column)) in touched
            or (one.cells["table"] == "measures" and row in settled)
        }

    def columns(self) -> dict[str, dict[str, str]]:
        """The config's `columns` for the utility's files, with those that a project of clean tables has put by."""
        kept, own = self._kept / _COLUMNS_FILE, self.settings.columns
        earlier = yaml.safe_load(kept.read_bytes()) if kept.exists() else {}
        return {name: earlier.get(name, {}) | own.get(name, {}) for name in {**earlier, **own}}

    def _accepted(self) -> list[dict[str, str]]:
        return [one.model_dump(exclude_defaults=True) for one in load_reading(self._config).accepted]

    def write_reading(self, folder: Path) -> None:
        """The reading of the utility's files, with the warnings that are accepted now."""
        if (kept := self._kept / READING_FILE).exists():
            write_bytes(folder / READING_FILE, edited_yaml(kept, lambda data: data.update(accepted=self._accepted())))
        elif (path := reading_path(self._config)).exists():
            write_bytes(folder / READING_FILE, path.read_bytes())
        self.forget_files(folder)

    def forget_files(self, folder: Path, rewritten: Collection[str] = (), fresh: Collection[str] = ()) -> None:
        """Take out of a folder's reading what it says only of the corrections, and of files that are rewritten."""
        shared = files_of(*self.named.values())
        gone, others = {*rewritten, *files_of(self.table) - shared}, shared.difference(rewritten).union(fresh)
        entries = enumerate(load_reading(folder / READING_FILE).tables)
        if stale := [place for place, entry in entries if _fits(entry.file, gone) and not _fits(entry.file, others)]:
            edited = edited_yaml(folder / READING_FILE, lambda data: [data["tables"].pop(i) for i in stale[::-1]])
            write_bytes(folder / READING_FILE, edited)

    def put_by(self, folder: Path, inventory: Inventory, year: int, is_clean: bool) -> None:
        """Keep in `originals` what the tables in a folder do not need: everything if they are clean, and else what this
        project has itself put by. Beside clean tables, only the accepted warnings go on.
        """
        if is_clean and (accepted := self._accepted()):
            _write_yaml(folder / READING_FILE, {"accepted": accepted})
        if is_clean or (self._kept / READING_FILE).exists():
            self.write_reading(folder / ORIGINALS)
        if (is_clean or (self._kept / _COLUMNS_FILE).exists()) and (columns := self.columns()):
            _write_yaml(folder / ORIGINALS / _COLUMNS_FILE, columns)
        outlived, later = self.outlived(inventory), year - self.settings.base_year
        relaid = {was.get("row") for _, was, _, cells in inventory.changes() if "year_laid" in cells}
        waiting = [
            aged(one, later) | self.lasting_name(one)
            for one in (self.of_the_utility() if is_clean else self._earlier)
            if id(one) not in outlived and (not is_of_the_pipe(one) or relaid.isdisjoint(one.rows))
        ]
        write_corrections(folder / ORIGINALS, waiting)


def is_of_the_pipe(correction: Correction) -> bool:
    """Whether a correction ends when its section is relaid."""
    return correction.cells["table"] == "sections" and correction.column in OF_THE_PIPE


def _write_yaml(path: Path, data: Any) -> None:
    write_bytes(path, yaml.safe_dump(data, allow_unicode=True, sort_keys=False).encode())


def _fits(pattern: str, files: Iterable[str]) -> bool:
    return any(matches(pattern, Path(file).name) for file in files)


def aged(correction: Correction, years_later: int) -> Record:
    """A correction's cells some years later. Only an age changes."""

    def later(text: str) -> str:
        number = text.replace(",", ".")
        return typed_number(float(number) + years_later) if number.replace(".", "", 1).isdecimal() else text

    cells = correction.cells
    return cells | ({name: later(cells[name]) for name in ("value", "was")} if correction.column == "age_years" else {})


def as_correction(table: str, column: str, value: Any, reason: str) -> Record:
    """The cells of a correction that puts a value in a column, but for its system and object."""
    spec = USER_TABLES[table][column]
    if value is None or isinstance(value, bool):
        typed = "да" if value else BLANK
    else:
        typed = spec.choices[value] if isinstance(value, str) else typed_number(value)
    return {"table": table, "column": spec.ru, "value": typed, "was": "", "reason": reason}


def write_corrections(folder: Path, rows: Sequence[Record]) -> None:
    """The table of corrections, as a CSV file that a Russian Excel opens."""
    if rows:
        tables, headings = CORRECTIONS["table"].choices, [column.ru for column in CORRECTIONS.columns]
        lines = ([(row | {"table": tables[row["table"]]})[name] for name in CORRECTIONS.names] for row in rows)
        write_bytes(folder / CORRECTIONS_FILE, csv_text([headings, *lines], delimiter=";").encode("utf-8-sig"))


def files_of(*drafts: Draft) -> set[str]:
    """The files that some tables were read from."""
    return {part.file for draft in drafts for part in draft.log.parts or [draft.log] if part.file}
