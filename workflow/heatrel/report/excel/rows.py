"""Puts long tables' rows into a workbook that XlsxWriter made with their headings alone.

A city has millions of cells. XlsxWriter takes them one call at a time; here each distinct value of a column
is turned into XML once.
"""

import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

_ROWS_AT_ONCE = 20_000
_LONGEST_TEXT = 32_767
# What XML cannot hold, and text that Excel would take for the escape of such a character.
_SPECIAL = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def _cell(value: Any, style: str) -> str:
    if not isinstance(value, str):
        if not math.isinf(value):
            return f"<c{style}><v>{value!r}</v></c>"
        value = "∞" if value > 0 else "−∞"
    if not value:
        return "<c/>"
    text = _SPECIAL.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(value[:_LONGEST_TEXT]))
    space = ' xml:space="preserve"' if value != value.strip() else ""
    return f'<c{style} t="inlineStr"><is><t{space}>{text}</t></is></c>'


def _rows(frame: pd.DataFrame, styles: Mapping[int, str]) -> Iterator[str]:
    columns = []
    for number, (_, column) in enumerate(frame.items(), 1):
        codes, values = pd.factorize(column)
        cells = [_cell(value, styles.get(number, "")) for value in values.tolist()]
        columns.append((np.array([*cells, "<c/>"], dtype=object), codes.astype(np.int32)))
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        some = zip(*(cells[codes[start : start + _ROWS_AT_ONCE]].tolist() for cells, codes in columns), strict=True)
        yield "".join(f'<row r="{number}">{"".join(row)}</row>' for number, row in enumerate(some, start + 2))


def _filled(sheet: str, frame: pd.DataFrame) -> Iterator[str]:
    """A sheet's XML with the rows under its heading. Each cell takes its column's format."""
    styles = {
        number: f' s="{style}"'
        for first, last, style in re.findall(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"', sheet)
        for number in range(int(first), int(last) + 1)
    }
    corner = xl_rowcol_to_cell(len(frame), len(frame.columns) - 1)
    head, closing, tail = re.sub(r'(?<=<dimension ref=")[^"]*', f"A1:{corner}", sheet).partition("</sheetData>")
    yield head
    yield from _rows(frame, styles)
    yield closing + tail


def fill_sheets(skeleton: IO[bytes], frames: Mapping[int, pd.DataFrame], target: Path) -> None:
    """Copy a workbook to `target`, adding rows to the sheets with these numbers."""
    by_name = {f"xl/worksheets/sheet{number}.xml": frame for number, frame in frames.items()}
    with (
        zipfile.ZipFile(skeleton) as source,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name in source.namelist():
            content = source.read(name).decode()
            # A member opened by name is dated 1980, so the bytes do not depend on the clock.
            with archive.open(name, "w") as member:
                for piece in _filled(content, by_name[name]) if name in by_name else [content]:
                    member.write(piece.encode())
