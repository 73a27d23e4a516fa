"""The engineer's own tables, which the page writes as CSV files: his corrections, his variants and his sources."""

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

MEASURES_FILE, SOURCES_FILE = "Свои мероприятия.csv", "Свои источники.csv"
_SEARCHED_ROWS = 20
Cells = Mapping[str, str]
"""A row's text by the names of the table's columns."""


class OwnTable:
    """A CSV file, which may not exist yet. The titles and columns that a user has added to it are kept."""

    def __init__(self, path: Path, table: str) -> None:
        self.path, self.table, self._separator = path, READ_TABLES[table], ";"
        self._titles: list[list[str]] = []
        self._headings: list[str] = []
        self._rows: list[list[str]] = []
        self.numbers: list[int] = []
        """Those of its rows, as findings name them."""
        if path.exists():
            log, count = Log(file=path.name), Recogniser(table, {}).count
            grid = read_text(path.read_bytes(), count, log)
            refuse_errors(log.findings)
            texts = [list(map(as_text, row)) for row in grid.rows] or [[]]
            first = max(range(min(len(texts), _SEARCHED_ROWS)), key=lambda index: count(texts[index]))
            self._titles, self._headings = texts[:first], texts[first]
            below = [index for index in range(first + 1, len(texts)) if any(texts[index])]
            self._rows, self.numbers = [texts[index] for index in below], list(map(grid.number, below))
            self._separator = grid.separator if self._headings else ";"

    def _names(self) -> list[str]:
        """Each column's name; for one of the user's own, its place."""
        meanings = (recognise(self.table.name, text) for text in self._headings)
        return [meant.column if meant else str(place) for place, meant in enumerate(meanings)]

    def _named(self, row: list[str]) -> Cells:
        return dict.fromkeys(self.table.names, "") | dict(zip(self._names(), row, strict=False))

    @property
    def rows(self) -> list[Cells]:
        return list(map(self._named, self._rows))

    def edited(
        self, added: Iterable[Cells] = (), is_removed: Callable[[Cells], bool] = lambda row: False
    ) -> bytes | None:
        """The file's new content; None if no row is left."""
        added, names = list(added), self._names()
        new = [own for own in self.table.columns if own.name not in names and any(own.name in row for row in added)]
        names += [column.name for column in new]
        rows = [row for row in self._rows if not is_removed(self._named(row))]
        rows += [[row.get(name, "") for name in names] for row in added]
        text = io.StringIO()
        lines = [*self._titles, [*self._headings, *(column.ru for column in new)], *rows]
        csv.writer(text, delimiter=self._separator).writerows([*map(guarded, line)] for line in lines)
        return text.getvalue().encode("utf-8-sig") if rows else None
