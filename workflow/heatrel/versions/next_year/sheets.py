"""Where a table's values lie in the user's own sheet, and how that sheet would write a new one."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from heatrel.ingest.draft import Draft
from heatrel.ingest.formats.grid import Cell, Grid, as_text
from heatrel.ingest.guess.proposal import Proposal
from heatrel.ingest.intake import read_inputs
from heatrel.ingest.read.columns import BlockColumns, Source
from heatrel.ingest.read.numbers import typical_value
from heatrel.ingest.read.rows import Block
from heatrel.ingest.read.table import read_sheet
from heatrel.ingest.reading import SheetReading, load_reading
from heatrel.ingest.rules.derive import split_ends
from heatrel.ingest.words.units import factor
from heatrel.ingest.words.vocabulary import REMARK, readable_columns
from heatrel.project.messages.log import Log
from heatrel.project.model import Project
from heatrel.project.tables.inputs import READ_TABLES, SETTLED
from heatrel.versions.diff.pairing import Record, records

Value = str | float | None
_WIDEST_PIPE_M = 3


class NotEditableError(Exception):
    """The file named in the argument cannot take the changes in place."""


class Edit(NamedTuple):
    """A cell's new value. Rows and columns count from 1."""

    row: int
    column: int
    value: Value
    was: str = ""
    only_aged: bool = False
    """The cell holds an age, which grew like all the others."""
    follows_formula: bool = False
    """The cell only repeats what another says, so a formula in it is left alone."""


@dataclass
class _Columns:
    """The columns under one header."""

    heading_row: int
    places: dict[str, int]
    sources: dict[str, Source]
    in_english: bool
    further: dict[str, list[int]] = field(default_factory=dict)
    """The other places of a column that is added up from several."""


def _columns_of(block: Block, heading_row: int, reading: SheetReading) -> _Columns:
    found = BlockColumns(block, reading, Log(table=reading.table)).sources()
    sources = {name: own[0] for name, own in found.items() if own[0].place >= 0 and name != REMARK}
    places = {name: source.place + 1 for name, source in sources.items()}
    further = {name: [one.place + 1 for one in found[name][1:] if one.place >= 0] for name in sources}
    return _Columns(heading_row, places, sources, all(own.heading.text.isascii() for own in sources.values()), further)


@dataclass
class Sheet:
    """One file or sheet of a table, with the edits that it is to get."""

    table: str
    file: str
    grid: Grid
    proposal: Proposal | None = None
    edits: dict[tuple[int, int], Edit] = field(default_factory=dict)

    def __post_init__(self) -> None:
        grid, log, own = self.grid, Log(table=self.table), self.proposal
        self.draft = read_sheet(own.layout, own.reading, log) if own else Draft.empty(log)
        """The cells as they were read, before anything was derived or merged."""
        split_ends({self.table: self.draft})
        self._cells = {grid.number(index): row for index, row in enumerate(grid.rows)}
        filled = [number for number, row in self._cells.items() if any(cell != "" for cell in row)]
        self.last_row, self._width = max(filled, default=1), max(map(len, grid.rows), default=0)
        self._under: dict[int, _Columns] = {}
        self._last = _Columns(1, {}, {}, in_english=False)
        for block in own.layout.blocks if own else ():
            assert own
            self._last = _columns_of(block, grid.number(block.header.last), own.reading)
            self._under |= dict.fromkeys(block.numbers, self._last)
        self.last_data_row = max(self._under, default=0)
        self._has_foot = 0 < self.last_data_row < self.last_row
        self.adds_below_totals = False

    def as_read(self) -> dict[int, Record]:
        return {row["row"]: row for row in records(self.draft.frame)}

    def read_cells(self) -> Iterator[tuple[str, int, int]]:
        """The sheet, row and column of each cell that heatrel reads."""
        for row, columns in self._under.items():
            yield from ((self.grid.sheet, row, column) for column in columns.places.values())

    def has(self, row: int, name: str) -> bool:
        return name in self._under.get(row, self._last).places

    def new_row(self) -> int:
        self.last_row, self.adds_below_totals = self.last_row + 1, self._has_foot
        return self.last_row

    def text(self, row: int, name: str) -> str:
        """What a cell holds now."""
        cells: list[Cell] = self._cells.get(row, [])
        place = self._under.get(row, self._last).places.get(name, len(cells) + 1)
        return as_text(cells[place - 1]) if place <= len(cells) else ""

    def put(self, row: int, name: str, value: Any, **kind: bool) -> None:
        """Write a value in the sheet's own unit and language. A column that it lacks is added on the right."""
        columns, was = self._under.get(row, self._last), self.text(row, name)
        if value in (None, "") and not was:
            return
        if name not in columns.places:
            self._width += 1
            columns.places[name] = self._width
            heading = name if columns.in_english else READ_TABLES[self.table][name].ru
            for number in self._printings_of(columns.heading_row):
                self.edits[number, self._width] = Edit(number, self._width, heading)
        written, place = self._written(columns, name, value), columns.places[name]
        if written is None or as_text(written) != was:
            self.edits[row, place] = Edit(row, place, written, was, **kind)
        for other in columns.further.get(name, ()):
            self.edits[row, other] = Edit(row, other, None)

    def settle(self, row: int, name: str, how: str) -> None:
        """Mark a measure or a correction as over, by a word before one of its cells. No row is ever deleted."""
        text = self.text(row, name)
        self.put(row, name, f"{SETTLED[how][not text.isascii()]}: {text}")

    def _printings_of(self, heading_row: int) -> set[int]:
        """A long table may repeat its header on every page."""
        return {heading_row} | {number for number, row in self._cells.items() if row == self._cells.get(heading_row)}

    def _written(self, columns: _Columns, name: str, value: Any) -> Value:
        if value is None or value == "":
            return None
        column = readable_columns(self.table)[name]
        if column.kind == "flag":
            return str(bool(value)).lower() if columns.in_english else "да" if value else "нет"
        if isinstance(value, str):
            return value if columns.in_english else column.choices.get(value, value)
        source, scale = columns.sources.get(name), 1.0
        if source and source.heading.unit:
            scale = factor(source.heading.unit, name, column.unit) or 1
        if source and name.endswith("diameter_m") and scale == 1 and typical_value(source.cells) > _WIDEST_PIPE_M:
            scale = 0.001
        return float(f"{value / scale:.12g}")


def user_sheets(config: Path, project: Project) -> dict[str, list[Sheet]]:
    """The sheets of each table, in the order in which a row's number refers to them."""
    intake = read_inputs(config, project.settings, load_reading(config), Log())
    found = {
        (own.table, own.log.file, own.log.sheet): (own.grid, intake.proposals.get(i))
        for i, own in enumerate(intake.sheets)
    }
    return {
        table: [
            Sheet(table, part.file, *found[table, part.file, part.sheet]) for part in draft.log.parts or [draft.log]
        ]
        for table, draft in intake.drafts.items()
        if draft.log.file
    }
