"""CSV and TSV, in any usual encoding and with any usual separator."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from heatrel.ingest import limits
from heatrel.ingest.formats.encoding import decoded
from heatrel.ingest.formats.grid import Cell, Grid, check_size
from heatrel.project.csv_text import unguarded
from heatrel.project.messages.log import Log

_SEPARATORS = "\t;|,"
_SAMPLE_CHARACTERS = 30_000
_SAMPLE_ROWS = 40
_DECLARED = re.compile(r'"?sep=(.)"?[;,\t]*\r?\n', re.IGNORECASE)
_LOST_LETTERS = re.compile("\ufffd|\\?\\?+[- ]?[0-9]|Р[ўљ°µѕЅё]Р|╨[вЪ░╡╛╜╕]╨|п[╒╟╣╬╫╦]п")
"""Letters that a program could not save, or those of UTF-8 as a code page shows them."""
_LINE_END = re.compile(r"\r\n?|\n")

HeadingCount = Callable[[Sequence[str]], int]


def _records(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _separator(text: str, count_headings: HeadingCount) -> str:
    """The separator under which most headings are recognised, else the one that most rows hold."""

    def merit(separator: str) -> tuple[int, int]:
        rows = [row for row in islice(_records(text[:_SAMPLE_CHARACTERS], separator), _SAMPLE_ROWS) if row[1:]]
        wordy = [row[: limits.COLUMNS] for row in rows if not any(cell[:1].isdigit() for cell in row)]
        # One heading is no sign: a label such as «Число отказов, ед.» gives it wherever a comma is taken to part it.
        return max([1, *map(count_headings, wordy[:10])]), len(rows)

    return max(_SEPARATORS, key=merit)


def _without_empty_end(text: str) -> str:
    """A sheet that is formatted to its last row is saved with a million lines of bare separators."""
    end = len(text.rstrip(_SEPARATORS + " \r\n"))
    return text[: found.end()] if (found := _LINE_END.search(text, end)) else text


def read_text(content: bytes, count_headings: HeadingCount, log: Log, encoding: str = "", separator: str = "") -> Grid:
    """Rows are numbered as a spreadsheet numbers them: a cell of several lines is still one row."""
    text, encoding = decoded(content, log, encoding)
    text = text.rstrip("\x1a\x00").replace("\r\r\n", "\n")
    if "\x00" in text or re.match(r"\s*(<[?!a-zA-Z]|%PDF|\{\\rtf)", text):
        raise log.refusal("not_a_table")
    if lost := _LOST_LETTERS.search(text):
        log.add("garbled_text", text.count("\n", 0, lost.start()) + 1)
    text = _without_empty_end(text)
    check_size(text.count("\n") - 1, 1, log)
    declared = _DECLARED.match(text)
    text = text[declared.end() :] if declared else text
    if not separator:
        separator = declared[1] if declared and declared[1] not in '" ' else _separator(text, count_headings)
    rows: list[list[Cell]] = [[]] if declared else []
    quoted, guarded, width = '"' in text, "'" in text, 1
    try:
        for record in _records(text, separator):
            if len(record) > width or len(rows) % 10_000 == 1:
                width = max(width, len(record))
                check_size(len(rows), width, log)
            # A quote that is never closed swallows the rows below it.
            if quoted and any(_holds_rows(cell, separator, width) for cell in record if "\n" in cell or "\r" in cell):
                raise log.refusal("open_quote", len(rows) + 1)
            rows.append(list(map(str.strip, map(unguarded, record) if guarded else record)))
    except csv.Error:
        raise log.refusal("open_quote", len(rows) + 1) from None
    return Grid(rows, separator=separator, encoding=encoding)


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    return width > 1 and cell.count(separator) >= max(width - 1, 2)
