"""One sheet or layer that was found among the inputs."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from heatrel.ingest.formats.grid import Grid, as_text, is_filled
from heatrel.ingest.guess.trials import holds_ends
from heatrel.ingest.locate import reading_line
from heatrel.ingest.read.header import YEAR_ALONE, Header, find_header, is_numeric
from heatrel.ingest.reading import SheetReading
from heatrel.ingest.words.headings import IGNORE, Recogniser, table_named
from heatrel.ingest.words.vocabulary import lacking
from heatrel.project.messages.log import Log
from heatrel.project.settings import Settings
from heatrel.project.tables.inputs import READ_TABLES

STATED, BY_NAME, BY_SHEET, BY_CONTENT = range(4)
"""What shows which table a sheet holds, the surest first."""


@dataclass
class FoundSheet:
    """A sheet, a layer or a file of one table, with what reading.yaml states of it and the table it is taken for."""

    grid: Grid
    log: Log
    reading: SheetReading
    settings: Settings
    rank: int = STATED
    _headers: dict[str, Header | None] = field(default_factory=dict)

    @property
    def table(self) -> str:
        return self.reading.table

    @property
    def names(self) -> tuple[str, ...]:
        return self.grid.sheet, *self.grid.other_names

    def recogniser(self, table: str) -> Recogniser:
        """The config's `columns` hold for every file, and give way to a meaning that the reading states."""
        mappings = (mapping for name, mapping in self.settings.columns.items() if table_named(name) == table)
        shared = {heading: [name] for mapping in mappings for heading, name in mapping.items()}
        own = {text: names for text, names in self.reading.columns.items() if names != [IGNORE] or text not in shared}
        return Recogniser(table, shared | own)

    def header(self, table: str) -> Header | None:
        if table not in self._headers:
            self._headers[table] = find_header(self.grid, self.recogniser(table), self.reading.header_rows)
        return self._headers[table]

    def columns(self, table: str) -> dict[str, int]:
        """The columns that it would give as some table, each with the rank of its best heading."""
        header = self.header(table)
        meant = [(i, heading) for i, heading in enumerate(header.headings if header else ()) if heading]
        best_last = sorted((heading for _, heading in meant), key=lambda heading: -heading.rank)
        found = {name: heading.rank for heading in best_last for name in heading.columns(table)}
        rows = self.grid.rows[header.last + 1 : header.last + 30] if header and table == "sections" else []
        for place in (i for i, heading in meant if heading.column == "section" and "from_node" not in found):
            if holds_ends([row[place] for row in rows if row[place:] and not is_numeric(row[place])]):
                found["ends"] = 0
        if table == "measures" and header:
            lines = ("".join(map(as_text, row)) for row in self.grid.rows[header.last + 1 : header.last + 4])
            if any(map(YEAR_ALONE.fullmatch, lines)):
                found["year"] = 0
        stated = dict.fromkeys(self.reading.constant, 0)
        return {name: rank for name, rank in (found | stated).items() if name != IGNORE}

    def is_whole(self, table: str) -> bool:
        return not lacking(table, set(self.columns(table)))

    def take_for(self, table: str, rank: int) -> None:
        self.reading, self.rank = self.reading.model_copy(update={"table": table}), rank
        self.log = self.log.at(table="" if table == IGNORE else table)

    def leave_out(self, code: str, **values: Any) -> None:
        """Say that it is not read, and how to have it read."""
        table = self.table if self.table in READ_TABLES else "…"
        self.log.add(code, **{"line": reading_line(self.reading.file, self.grid.sheet, table), **values})
        self.take_for(IGNORE, BY_CONTENT)

    @cached_property
    def has_rows(self) -> bool:
        """The sheets of a blank workbook hold only their headings."""
        return sum(map(is_filled, self.grid.rows[:100])) > 1 or bool(self.grid.shapes)
