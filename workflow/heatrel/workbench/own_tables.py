"""The engineer's own two tables, which the page writes as CSV files: his corrections and his variants."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from heatrel.ingest.formats.grid import as_text
from heatrel.ingest.formats.text import read_text
from heatrel.ingest.words.headings import Recogniser, recognise
from heatrel.project.csv_text import guarded
from heatrel.project.messages import refuse_errors
from heatrel.project.messages.log import Log
from heatrel.project.tables.inputs import READ_TABLES

MEASURES_FILE = "Свои мероприятия.csv"
Cells = Mapping[str, str]
"""A row's text by the names of the table's columns."""


class OwnTable:
    """A CSV file, which may not exist yet. Columns that a user has added to it are kept."""

    def __init__(self, path: Path, table: str) -> None:
        self.path, self._table, self._separator = path, READ_TABLES[table], ";"
        self._headings: list[str] = []
        self._rows: list[list[str]] = []
        self.numbers: list[int] = []
        """Those of its rows, as findings name them."""
        if path.exists():
            log = Log(file=path.name)
            grid = read_text(path.read_bytes(), Recogniser(table, {}).count, log)
            refuse_errors(log.findings)
            self._headings, *self._rows = [list(map(as_text, row)) for row in grid.rows if any(row)] or [[]]
            self.numbers = [grid.number(index) for index, row in enumerate(grid.rows) if any(row)][1:]
            self._separator = grid.separator if self._headings else ";"

    def _names(self) -> list[str]:
        return [meant.column if (meant := recognise(self._table.name, text)) else "" for text in self._headings]

    def _named(self, row: list[str]) -> Cells:
        return dict.fromkeys(self._table.names, "") | dict(zip(self._names(), row, strict=False))

    @property
    def rows(self) -> list[Cells]:
        return list(map(self._named, self._rows))

    def edited(
        self, added: Iterable[Cells] = (), is_removed: Callable[[Cells], bool] = lambda row: False
    ) -> bytes | None:
        """The file's new content; None if no row is left."""
        added, names = list(added), self._names()
        new = [own for own in self._table.columns if own.name not in names and any(own.name in row for row in added)]
        names += [column.name for column in new]
        rows = [row for row in self._rows if not is_removed(self._named(row))]
        rows += [[row.get(name, "") for name in names] for row in added]
        text = io.StringIO()
        lines = [[*self._headings, *(column.ru for column in new)], *rows]
        csv.writer(text, delimiter=self._separator).writerows([*map(guarded, line)] for line in lines)
        return text.getvalue().encode("utf-8-sig") if rows else None
