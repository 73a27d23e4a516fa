"""Puts long tables' rows into a workbook that XlsxWriter made with their headings alone.

A city has millions of cells. XlsxWriter takes them one call at a time; here they go as whole columns.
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

from heatrel.project.tables.lines import Spelled, distinct, lines

_LONGEST_TEXT = 32_767
# What XML cannot hold, and text that Excel would take for the escape of such a character.
_SPECIAL = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NOT_PLAIN = re.compile(r"[\x00-\x1f\ufffe\uffff_&<>]")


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


def _are_plain(texts: list[str]) -> bool:
    """Whether `_cell` would write each as it is."""
    is_short = max(map(len, texts), default=0) <= _LONGEST_TEXT
    return all(texts) and is_short and not _NOT_PLAIN.search("".join(texts)) and list(map(str.strip, texts)) == texts


def _cells(column: pd.Series, style: str) -> Spelled:
    codes, values = distinct(column)
    if column.dtype.kind in "fi" and not np.isinf(column).any():
        return [*(f"<c{style}><v>{value!r}</v></c>" for value in values), "<c/>"], codes
    if column.dtype == "str" and _are_plain(values):
        return [*(f'<c{style} t="inlineStr"><is><t>{value}</t></is></c>' for value in values), "<c/>"], codes
    return [*(_cell(value, style) for value in values), "<c/>"], codes


def _rows(frame: pd.DataFrame, styles: Mapping[int, str]) -> Iterator[bytes]:
    numbers = list(map(str, range(2, len(frame) + 2))), np.arange(len(frame))
    columns = [_cells(column, styles.get(number, "")) for number, (_, column) in enumerate(frame.items(), 1)]
    return lines([numbers, *columns], ['<row r="', '">', *[""] * (len(columns) - 1), "</row>"])


def _filled(sheet: str, frame: pd.DataFrame) -> Iterator[bytes]:
    """A sheet's XML with the rows under its heading. Each cell takes its column's format."""
    styles = {
        number: f' s="{style}"'
        for first, last, style in re.findall(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"', sheet)
        for number in range(int(first), int(last) + 1)
    }
    corner = xl_rowcol_to_cell(len(frame), len(frame.columns) - 1)
    head, closing, tail = re.sub(r'(?<=<dimension ref=")[^"]*', f"A1:{corner}", sheet).partition("</sheetData>")
    yield head.encode()
    yield from _rows(frame, styles)
    yield (closing + tail).encode()


def fill_sheets(skeleton: IO[bytes], frames: Mapping[int, pd.DataFrame], target: Path) -> None:
    """Copy a workbook to `target`, adding rows to the sheets with these numbers."""
    by_name = {f"xl/worksheets/sheet{number}.xml": frame for number, frame in frames.items()}
    with (
        zipfile.ZipFile(skeleton) as source,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name in source.namelist():
            content = source.read(name)
            # A member opened by name is dated 1980, so the bytes do not depend on the clock.
            with archive.open(name, "w") as member:
                for piece in _filled(content.decode(), by_name[name]) if name in by_name else [content]:
                    member.write(piece)
