"""The lists of a build's summary, and how they are cut to fit one screen."""

import csv
import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from heatrel.project.csv_text import unguarded
from heatrel.project.messages import Lang
from heatrel.project.messages.log import wording
from heatrel.project.tables.schema import Table

# A new console window of Windows has 30 rows of 120 characters, and the prompt takes the last row.
SCREEN_ROWS, SCREEN_COLUMNS = 29, 120
Row = dict[str, str]


def read_rows(path: Path) -> list[Row]:
    """A result table as text. The command does not wait for pandas to load."""
    with path.open(encoding="utf-8", newline="") as file:
        return [{name: unguarded(cell) for name, cell in row.items()} for row in csv.DictReader(file)]


@dataclass(frozen=True)
class CutList:
    """Lines under a heading, the gravest first. The workbook's sheet of `table` has them all."""

    heading: str
    lines: Sequence[str]
    table: Table

    def first(self, most: int, lang: Lang) -> list[str]:
        """The heading, so many lines of up to two rows each, and where to find the rest. Nothing if it is empty."""
        lines = [textwrap.shorten(line, 2 * SCREEN_COLUMNS - 2, placeholder=" …") for line in self.lines[:most]]
        if len(self.lines) > most:
            lines.append(wording("summary_rest", count=len(self.lines) - most, sheet=self.table.ru)(lang))
        return [self.heading, *(f"  {line}" for line in lines)] if lines else []


def on_one_screen(parts: Sequence[str | CutList], lang: Lang) -> list[str]:
    """Single lines whole, and as many of each list's lines as leave it all on one screen."""
    for most in range(SCREEN_ROWS, -1, -1):
        lines = [line for part in parts for line in ([part] if isinstance(part, str) else part.first(most, lang))]
        if sum(math.ceil(len(line) / SCREEN_COLUMNS) for line in lines) <= SCREEN_ROWS:
            break
    return lines
