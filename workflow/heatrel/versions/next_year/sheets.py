"""Where a table's values lie in the user's own sheet, and how that sheet would write a new one."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from heatrel.ingest.draft import Draft
from heatrel.ingest.formats.grid import Cell, Grid, as_text
from heatrel.ingest.guess.choose import Source, choose
from heatrel.ingest.guess.gather import gather
from heatrel.ingest.guess.header import find_header
from heatrel.ingest.guess.headings import Recogniser, recognisers
from heatrel.ingest.read.numbers import typical_value
from heatrel.ingest.read.rows import Block, Layout
from heatrel.ingest.read.table import read_grid
from heatrel.ingest.read.units import factor
from heatrel.ingest.rules.derive import split_ends
from heatrel.project.messages.log import Log
from heatrel.project.model import Project
from heatrel.project.tables.inputs import USER_TABLES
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


def _columns_of(block: Block, heading_row: int, table: str, sections: Draft | None) -> _Columns:
    cells: list[Any] = [[row[i] for row in block.rows] for i in range(len(block.header.texts))]
    sources = choose(block.header, cells, table, sections, Log(table=table))
    numbers = {id(column): number for number, column in enumerate(cells, 1)}
    places = {name: numbers[id(source.cells)] for name, source in sources.items()}
    return _Columns(heading_row, places, sources, all(source.heading.text.isascii() for source in sources.values()))


@dataclass
class Sheet:
    """One file or sheet of a table, with the edits that it is to get."""

    table: str
    file: str
    grid: Grid
    recognise: Recogniser
    sections: Draft | None = None
    edits: dict[tuple[int, int], Edit] = field(default_factory=dict)

    def __post_init__(self) -> None:
        grid, log = self.grid, Log(table=self.table)
        self.draft = read_grid(grid, self.recognise, self.sections, log)
        """The cells as they were read, before anything was derived or merged."""
        split_ends({self.table: self.draft})
        self._cells = {grid.number(index): row for index, row in enumerate(grid.rows)}
        filled = [number for number, row in self._cells.items() if any(cell != "" for cell in row)]
        self.last_row, self._width = max(filled, default=1), max(map(len, grid.rows), default=0)
        self._under: dict[int, _Columns] = {}
        self._last = _Columns(1, {}, {}, in_english=False)
        header = find_header(grid, self.recognise)
        for block in Layout(grid, header, self.recognise, log).blocks if header else ():
            self._last = _columns_of(block, grid.number(block.header.last), self.table, self.sections)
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
            heading = name if columns.in_english else USER_TABLES[self.table][name].ru
            for number in self._printings_of(columns.heading_row):
                self.edits[number, self._width] = Edit(number, self._width, heading)
        written, place = self._written(columns, name, value), columns.places[name]
        if written is None or as_text(written) != was:
            self.edits[row, place] = Edit(row, place, written, was, **kind)

    def _printings_of(self, heading_row: int) -> set[int]:
        """A long table may repeat its header on every page."""
        return {heading_row} | {number for number, row in self._cells.items() if row == self._cells.get(heading_row)}

    def _written(self, columns: _Columns, name: str, value: Any) -> Value:
        if value is None or value == "":
            return None
        column = self.recognise.columns[name]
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
    readers, origins = recognisers(project.settings.columns), project.inputs["origins"]
    claims, _ = gather(config, project.settings, readers, Log())
    sheets: dict[str, list[Sheet]] = {}
    for table in (name for name in USER_TABLES if name in claims):
        grids = {(part.log.file, part.log.sheet): part.grid for part in (claims[table], *claims[table].further)}
        sections = sheets["sections"][0].draft if sheets else None
        places = origins.loc[origins["table"] == table, ["file", "sheet"]].to_numpy()
        sheets[table] = [Sheet(table, file, grids[file, sheet], readers[table], sections) for file, sheet in places]
    return sheets
