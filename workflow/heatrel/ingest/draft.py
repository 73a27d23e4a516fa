"""A table between reading and checking."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field, fields, replace
from functools import cache
from itertools import compress
from typing import Any, NamedTuple

import pandas as pd

from heatrel.ingest.formats.grid import Cell, Shape
from heatrel.project.mentions import Named
from heatrel.project.messages.log import Log
from heatrel.project.tables.inputs import READ_TABLES, InputTable
from heatrel.project.tables.store import from_records

Row = dict[Any, Any]
_ALL = slice(None)


def is_blank(value: Any) -> bool:
    return bool(value == "" or pd.isna(value))


@cache
def _no_rows(table: str) -> pd.DataFrame:
    return from_records([], [*READ_TABLES[table].names, "row"])


class RawColumn(NamedTuple):
    """A column as the user's file has it, with the numbers of its rows."""

    heading: str
    rows: Sequence[int]
    cells: Sequence[Cell]


@dataclass(frozen=True)
class Band:
    """A lone line of text, which may name the system of the rows below it."""

    text: str
    row: int
    is_title: bool


@dataclass
class Draft:
    """A table's rows in the user's order. A cell that was refused is blank, so that checking can go on."""

    frame: pd.DataFrame
    log: Log
    header_row: int | None = None
    missing: set[str] = field(default_factory=set)
    """Columns that are needed and were not found."""
    refused: set[tuple[int, str]] = field(default_factory=set)
    """The row and column of each cell that already has an error."""
    bands: list[Band] = field(default_factory=list)
    table_starts: list[int] = field(default_factory=list)
    shapes: dict[int, Shape] = field(default_factory=dict)
    unread: list[RawColumn] = field(default_factory=list)
    """The filled columns that give none of the table's own."""
    from_zulu: bool = False
    """Its headings are those of ZuluThermo, which leaves nodes unnamed and writes 0 for a blank."""
    possible_ids: list[RawColumn] = field(default_factory=list)
    """If its ids are only the numbers of its rows: the unread columns that could be ids."""

    @classmethod
    def empty(cls, log: Log) -> "Draft":
        return cls(_no_rows(log.table).copy(deep=False), log)

    def scratch_copy(self) -> "Draft":
        """A copy on which rules can be tried, and whose findings go nowhere."""
        own = {one.name: copy(getattr(self, one.name)) for one in fields(self)}
        return replace(Draft(**own), log=self.log.muted())

    @property
    def table(self) -> InputTable:
        return READ_TABLES[self.log.table]

    def rows(self, where: Any) -> list[int]:
        """The user's numbers of some rows."""
        return self.frame["row"][where].tolist()

    def each(self, *columns: str, where: Any = _ALL) -> Iterator[tuple[Any, ...]]:
        """Some cells of each row, or of the rows that a mask picks."""
        if self.frame.empty:
            return iter(())
        cells = (self.frame[column] for column in columns)
        return zip(*((own if where is _ALL else own[where]).tolist() for own in cells), strict=True)

    def systems_of(self, column: str, where: Any = _ALL) -> list[str]:
        """The system in which to look for what each cell of a column names: for `to_node`, `to_system` if given."""
        systems = self.frame["system"]
        if column == "to_node" and "to_system" in self.frame:
            systems = systems.where(self.blank("to_system"), self.frame["to_system"])
        return systems[where].tolist()

    def nodes(self, column: str, where: Any = _ALL) -> Iterator[Named]:
        """The system and the name of the node in each cell of a column."""
        return zip(self.systems_of(column, where), self.frame[column][where].tolist(), strict=True)

    def ends(self, where: Any = _ALL) -> list[tuple[Named, Named]]:
        """The two nodes that each row joins."""
        return list(zip(self.nodes("from_node", where), self.nodes("to_node", where), strict=True))

    def all_nodes(self, where: Any = _ALL) -> set[Named]:
        return {node for pair in self.ends(where) for node in pair}

    def node_names(self) -> set[str]:
        """The names of the ends, whatever their systems."""
        return self.distinct("from_node") | self.distinct("to_node")

    def blank(self, column: str) -> pd.Series:
        cells = self.frame[column]
        return cells.isna() if pd.api.types.is_numeric_dtype(cells) else cells.isin([""])

    def distinct(self, column: str) -> set[str]:
        return set(self.frame[column].unique()) - {""}

    def fill(self, column: str, names: list[str], code: str = "") -> None:
        """Fill a text column's blank cells from a list that has an entry, perhaps blank, for every row."""
        wanted = [not own and bool(new) for own, new in zip(self.frame[column].tolist(), names, strict=True)]
        if values := list(compress(names, wanted)):
            self.frame.loc[wanted, column] = values
            if code:
                self.log.add_rows(code, self.rows(wanted), column, name=values[0])

    def refuse(self, code: str, row: int, column: str, **values: Any) -> None:
        """Report a cell, unless it has an error already."""
        if (row, column) not in self.refused and column not in self.missing:
            self.refused.add((row, column))
            self.log.add(code, row, column, **values)

    def withdraw(self, rows: Sequence[int], columns: Sequence[str] = ()) -> None:
        """Take back what was said of some cells that are now corrected, or of whole rows that are left out."""
        self.log.withdraw(rows, columns)
        self.refused -= {(row, name) for row, name in self.refused if row in rows and (not columns or name in columns)}

    def set_rows(self, rows: list[Row]) -> None:
        """Put edited rows in place of the table's own."""
        self.frame = pd.DataFrame(rows, columns=self.frame.columns).astype(self.frame.dtypes)

    def drop(self, where: Any) -> None:
        self.frame = self.frame[~pd.Series(where, index=self.frame.index, dtype=bool)].reset_index(drop=True)


Drafts = dict[str, Draft]


def node_columns(drafts: Drafts) -> list[tuple[Draft, str]]:
    """Every column that holds one node's name."""
    return [(draft, c.name) for draft in drafts.values() for c in draft.table.columns if c.form == "node"]
