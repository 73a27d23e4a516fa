"""Editing a user's CSV file: its encoding, separator and line ends stay, and so do the lines that do not change."""

import codecs
import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable

from heatrel.ingest.formats.grid import Grid
from heatrel.project.csv_text import guarded
from heatrel.versions.next_year.sheets import Edit
from heatrel.versions.next_year.tables import cell_text

_BOM = "\ufeff"


def edited_text(content: bytes, grid: Grid, edits: Iterable[Edit]) -> bytes:
    """`grid` is the file as it was read. A row of the edits is a record, which may take several lines."""
    encoding, separator = codecs.lookup(grid.encoding or "utf-8").name, grid.separator
    text = content.decode(encoding)
    mark, text = _BOM * text.startswith(_BOM), text.lstrip(_BOM).rstrip("\x1a\x00")
    line_end = found[0] if (found := re.search(r"\r*\n|\r", text)) else "\r\n"
    lines = re.findall(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+", text)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, written, start = [], [], 0
    for record in reader:
        rows.append(record)
        written.append("".join(lines[start : reader.line_num]))
        start = reader.line_num
    has_points, has_commas = (bool(re.search(rf"\d{point}\d+(?![\d.])", text)) for point in (r"\.", ","))
    point = "," if separator != "," and (has_commas or not has_points) else "."

    by_row = defaultdict(list)
    for edit in edits:
        by_row[edit.row - 1].append(edit)
    old_width = max(map(len, rows), default=0)
    width = max([old_width, *(edit.column for own in by_row.values() for edit in own)])
    for index in range(max([len(rows) - 1, *by_row]) + 1):
        if index == len(rows):
            rows.append([])
            written.append("")
        widened = width > old_width == len(rows[index])
        if index in by_row or widened:
            cells = rows[index] + [""] * (width - len(rows[index]))
            for edit in by_row[index]:
                shown = guarded(edit.value) if isinstance(edit.value, str) else cell_text(edit.value)
                cells[edit.column - 1] = shown.replace(".", point) if isinstance(edit.value, float) else shown
            line = io.StringIO()
            csv.writer(line, delimiter=separator).writerow(cells)
            written[index] = line.getvalue().removesuffix("\r\n") + line_end
    text = "".join(line if line.endswith(("\r", "\n")) else line + line_end for line in written)
    if content.isascii() and not text.isascii() and encoding == "utf-8":
        mark = _BOM  # in a file that had no letter but English ones, Excel needs it to see UTF-8
    try:
        return (mark + text).encode(encoding)
    except UnicodeEncodeError:
        return codecs.BOM_UTF8 + text.encode()
