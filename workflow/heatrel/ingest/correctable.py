"""From a finding to the correction that would answer it."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from heatrel.ingest.config import load_settings
from heatrel.ingest.load import as_read, named_copy
from heatrel.ingest.rules.corrections import Corrector
from heatrel.ingest.rules.objects import Objects
from heatrel.ingest.words.headings import Heading
from heatrel.project.messages import Choice, Finding, split_row
from heatrel.project.messages.log import Log


class CorrectableCell(NamedTuple):
    """A cell of the utility's tables, as a row of the corrections names it."""

    table: str
    system: str
    object: str
    column: str
    """Blank for a whole row, which a correction can leave out."""
    was: str
    """The utility's value, in the dictionary's unit."""
    row: int
    """Its number in the user's file."""
    choices: Sequence[Choice] = ()


class Correctable:
    """A project's tables before any correction. It reads them once, and can then be asked about many findings."""

    def __init__(self, config: Path) -> None:
        settings = load_settings(config)
        self._drafts, table = as_read(config, settings, Log())
        named = named_copy(self._drafts, settings)
        self._objects, self._corrector = Objects(named), Corrector(self._drafts, named, table)

    def cells(self, finding: Finding, column: str = "") -> list[CorrectableCell]:
        """For each row that a finding is about, its cell in `column`, or else in the finding's own column.

        There is none for a finding on a file, a heading, a setting or a correction.
        """
        table, column = finding.table, column or finding.column
        if table not in self._drafts:
            return []
        draft, known = self._drafts[table], self._objects.records(table)
        column, place = column * (column in draft.frame), (finding.file, finding.sheet, finding.row)
        rows = [row for row in finding.rows if row in known]
        return [
            CorrectableCell(
                table,
                **self._objects.name_of(table, row, column),
                column=column,
                was=column and self._corrector.present(table, row, Heading(column, column)),
                row=split_row(row)[1],
                choices=[one for one in finding.choices if one.row == row],
            )
            for row in rows or (row for row in known if draft.log.place_of(row) == place)
        ]
