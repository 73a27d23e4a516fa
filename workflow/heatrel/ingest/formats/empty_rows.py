"""Taking the empty rows out of an XLSX file before it is read.

A sheet that is formatted to its last row stores a million rows with no values. They are passed over as bytes, so
they cost no memory and do not count against the limits.
"""

import io
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO

from heatrel.ingest import limits
from heatrel.ingest.formats.grid import check_size
from heatrel.project.messages.log import Log

_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_ROWS_START = re.compile(rb"<(\w+:)?sheetData>")
_ROW_NUMBER = re.compile(rb"""[^>]*?\br=["'](\d{1,9})""")
_ADDRESS = re.compile(rb"""(<(?:\w+:)?(?:c|row) (?:[^>]*? )?r=["'][A-Z]*)\d+""")
_MERGED = re.compile(rb"""(mergeCell ref=["'][A-Z]+)(\d{1,9})(:[A-Z]+)(\d{1,9})""")
_DIMENSION = re.compile(rb"<(\w+:)?dimension [^>]*/>")
_PIECE_BYTES = limits.MEGABYTE
_FEW_EMPTY_ROWS = 5_000


@dataclass
class _Sheet:
    """A sheet's XML: what stands before its rows, the rows that hold anything, and what follows."""

    head: bytes = b""
    rows: list[bytes] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    tail: bytes = b""
    last: int = 0
    """The number of the last row, empty or not."""

    def renumbered(self) -> bytes:
        def merged(found: re.Match[bytes]) -> bytes:
            top, bottom = bisect_left(self.numbers, int(found[2])) + 1, bisect_right(self.numbers, int(found[4]))
            return b"%b%d%b%d" % (found[1], top, found[3], max(top, bottom))

        rows = (_ADDRESS.sub(rb"\g<1>%d" % number, row) for number, row in enumerate(self.rows, 1))
        return b"".join([_DIMENSION.sub(b"", self.head), *rows, _MERGED.sub(merged, self.tail)])


def _pieces(stream: IO[bytes], text: bytes, row_tag: bytes, log: Log) -> Iterator[bytes]:
    """The rest of a sheet, in pieces that start where a row does."""
    while more := stream.read(_PIECE_BYTES):
        text += more
        if (cut := text.rfind(row_tag)) > 0:
            yield text[:cut]
            text = text[cut:]
        elif len(text) > 64 * _PIECE_BYTES:
            raise log.refusal("file_too_large", limit=limits.UNPACKED_BYTES // limits.MEGABYTE)
    yield text


def _filled_rows(stream: IO[bytes], room: int, log: Log) -> _Sheet | None:
    """None for a sheet that has no rows, or does not start as sheets do."""
    text = stream.read(_PIECE_BYTES)
    start = _ROWS_START.search(text)
    if start is None:
        return None
    prefix, sheet = start[1] or b"", _Sheet(text[: start.end()])
    row_tag, end_tag = b"<%brow" % prefix, b"</%bsheetData>" % prefix
    content = re.compile(rb"<%b(?:v>|v |is>|f)" % prefix)
    for piece in _pieces(stream, text[start.end() :], row_tag, log):
        rows, end, rest = (b"", b"", piece) if sheet.tail else piece.partition(end_tag)
        sheet.tail += end + rest
        room -= len(rest)
        if content.search(rows):
            for row in rows.split(row_tag)[1:]:
                sheet.last = int(number[1]) if (number := _ROW_NUMBER.match(row)) else sheet.last + 1
                if content.search(row):
                    sheet.rows.append(row_tag + row)
                    sheet.numbers.append(sheet.last)
                    room -= len(row)
        else:
            number = _ROW_NUMBER.match(rows, max(rows.rfind(row_tag), 0))
            sheet.last = int(number[1]) if number else sheet.last + rows.count(row_tag)
        check_size(len(sheet.rows), 1, log)
        if room < 0:
            raise log.refusal("file_too_large", limit=limits.UNPACKED_BYTES // limits.MEGABYTE)
    return sheet


def without_empty_rows(archive: zipfile.ZipFile, log: Log) -> tuple[bytes, dict[str, list[int]]] | None:
    """A copy of a workbook, and by each changed part the numbers that its rows had. None if few rows are empty."""
    sheets = [part for part in archive.infolist() if _SHEET.fullmatch(part.filename)]
    room = limits.UNPACKED_BYTES - sum(part.file_size for part in archive.infolist() if part not in sheets)
    if room < 0 or sum(part.file_size for part in sheets) > limits.FORMATTED_BYTES:
        raise log.refusal("file_too_large", limit=limits.UNPACKED_BYTES // limits.MEGABYTE)
    changed: dict[str, _Sheet] = {}
    for part in sheets:
        with archive.open(part) as stream:
            sheet = _filled_rows(stream, room, log)
        if sheet and sheet.last > len(sheet.rows) + _FEW_EMPTY_ROWS:
            changed[part.filename] = sheet
            room -= sum(map(len, sheet.rows))
        else:
            room -= part.file_size
    if not changed or room < 0:
        return None
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, changed[name].renumbered() if name in changed else archive.read(name))
    return content.getvalue(), {name: sheet.numbers for name, sheet in changed.items()}
