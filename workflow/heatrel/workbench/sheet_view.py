"""One sheet of the utility's files as it looks, with what each column and row was taken for."""

from bisect import bisect_left
from collections import defaultdict
from functools import cached_property
from itertools import count
from typing import NamedTuple

from heatrel.ingest.formats.grid import as_text
from heatrel.ingest.intake import Intake
from heatrel.ingest.read.rows import Block
from heatrel.ingest.words.headings import IGNORE, Recogniser
from heatrel.ingest.words.vocabulary import stand_ins
from heatrel.project.messages import Finding, split_row
from heatrel.workbench.edition import Edition

PAGE_ROWS = 200
_UNITS = {
    "m": ("мм", "см", "м", "км"),
    "gcal_h": ("Гкал/ч", "ккал/ч", "МВт", "кВт"),
    "h": ("мин", "ч", "сут"),
    "rub": ("руб.", "тыс. руб.", "млн руб."),
    "rub_per_m": ("руб./м", "тыс. руб./м", "тыс. руб./км", "млн руб./км"),
}


class SheetColumn(NamedTuple):
    key: str
    """What the reading calls it."""
    meanings: list[str]
    """The columns that it gives: none if it is not read, and seldom more than one."""
    unit: str
    units: tuple[str, ...]
    """Those that it could be in."""
    constants: tuple[tuple[str, str], ...]
    """The values of other columns that its heading stands for."""


class SheetRow(NamedTuple):
    number: int
    kind: str
    """`heading`, `data`, or `skipped` for a title, a total and the like."""
    cells: list[str]
    shown: list[str]
    """The same as a Russian spreadsheet shows them."""
    columns: list[SheetColumn]
    """Those of the headings that it stands under."""


class SheetView:
    def __init__(self, edition: Edition, place: int) -> None:
        self.intake: Intake = edition.intake
        self.sheet, self._proposal = self.intake.sheets[place], self.intake.proposals.get(place)
        self.table, self._edition = self.sheet.table, edition
        self.reading = (self._proposal or self.sheet).reading
        self._blocks = self._proposal.layout.blocks if self._proposal else []
        self._columns = list(map(self._columns_of, self._blocks))
        self._starts = [block.header.first for block in self._blocks]
        self._data_rows = {number for block in self._blocks for number in block.numbers}

    def _columns_of(self, block: Block) -> list[SheetColumn]:
        known, found = Recogniser(self.table, self.reading.columns), []
        for place, (key, stack) in enumerate(zip(block.header.keys, block.header.stacks, strict=True)):
            stated = known.stated(stack, place)
            meant = [heading for heading in stated if heading.column != IGNORE]
            units = _UNITS.get(known.columns[meant[0].column].unit, ()) if meant else ()
            unit = meant[0].unit.name if units and meant[0].unit else ""
            constants = stated[0].constants if stated else ()
            found.append(SheetColumn(key, [heading.column for heading in meant], unit, units, constants))
        return found

    @property
    def has_headings(self) -> bool:
        return bool(self._blocks)

    def has_column(self, key: str) -> bool:
        return any(column.key == key for columns in self._columns for column in columns)

    def constants_of(self, key: str) -> tuple[tuple[str, str], ...]:
        return next((column.constants for columns in self._columns for column in columns if column.key == key), ())

    @property
    def header_rows(self) -> str:
        """The rows of the first headings, as the reading would state them."""
        ends = [
            self.sheet.grid.number(i) for block in self._blocks[:1] for i in (block.header.first, block.header.last)
        ]
        return "-".join(map(str, dict.fromkeys(ends)))

    def place_of(self, row: SheetRow, name: str) -> int | None:
        """Where in a row the column that a finding names was read from."""
        wanted = [name, *sorted(stand_ins(self.table, name))] if name else []
        return next((i for own in wanted for i, column in enumerate(row.columns) if own in column.meanings), None)

    def index_of(self, number: int) -> int:
        """The place of the row that has a number, or of the nearest."""
        grid = self.sheet.grid
        return max(0, min(bisect_left(range(len(grid.rows)), number, key=grid.number), len(grid.rows) - 1))

    def row(self, index: int) -> SheetRow:
        grid, block = self.sheet.grid, max(0, bisect_left(self._starts, index + 1) - 1)
        header, number = self._blocks[block].header if self._blocks else None, grid.number(index)
        is_heading = header and header.first <= index <= header.last
        kind = "heading" if is_heading else "data" if number in self._data_rows else "skipped"
        texts = list(map(as_text, grid.rows[index]))
        shown = [
            text.replace(".", ",") if isinstance(cell, float) else text
            for cell, text in zip(grid.rows[index], texts, strict=True)
        ]
        return SheetRow(number, kind, texts, shown, self._columns[block] if header else [])

    def rows(self, page: int) -> list[SheetRow]:
        """A page of rows. A later one repeats the headings that it stands under."""
        start, stop = page * PAGE_ROWS, min((page + 1) * PAGE_ROWS, len(self.sheet.grid.rows))
        above = [block.header for block in self._blocks if block.header.last < start][-1:]
        return list(map(self.row, [*(i for one in above for i in range(one.first, one.last + 1)), *range(start, stop)]))

    @cached_property
    def findings(self) -> dict[int | None, list[Finding]]:
        """The errors, open warnings and corrections of each row; under None, those of the whole sheet."""
        examined, log, found = self._edition.examination, self.sheet.log, defaultdict(list)
        for one in examined.findings:
            if one.severity == "note" and one.code != "corrected":
                continue
            draft = examined.drafts.get(one.table)
            parts = dict(zip(count(), draft.log.parts if draft else ()))
            places = {(one.file, one.sheet or log.sheet, one.row)}
            places |= {
                (own.file, own.sheet, split_row(row)[1])
                for row in one.rows
                for own in [parts.get(split_row(row)[0], one)]
            }
            for file, sheet, number in places:
                if (file, sheet) == (log.file, log.sheet):
                    found[number].append(one)
        return found


def sheet_view(edition: Edition, file: str, sheet: str) -> SheetView | None:
    """A sheet by the names that a finding gives it; with no `sheet`, the file's first."""
    places = (i for i, one in enumerate(edition.intake.sheets) if one.log.file == file and sheet in ("", one.log.sheet))
    place = next(places, None)
    return None if place is None else edition.once(f"sheet {place}", lambda: SheetView(edition, place))
