"""The workbook's sheets, headings and formats."""

import datetime
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_rowcol_to_cell

from heatrel.project.model import Assessed
from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.schema import Column
from heatrel.project.variants import VARIANT_PREFIX
from heatrel.report.compose.library import Library
from heatrel.report.excel.live import write_live_sheet
from heatrel.report.excel.opening import write_opening_sheet
from heatrel.report.excel.wording import in_russian

# Excel's limit is 1,048,576; a longer table runs on to further sheets.
MOST_ROWS = 1_000_000
_TAB_LENGTH = 31
# The tables that a chief engineer looks for, which come before the rest.
_FIRST = ("at_risk", "verdicts", "priorities", "jobs", "assumptions", "data_requests")
_HEADER = {"bold": True, "text_wrap": True, "align": "center", "valign": "vcenter", "border": 1, "bg_color": "#E8ECF0"}


@dataclass(frozen=True)
class _TableSheet:
    tab: str
    table: str
    columns: list[Column]
    rows: pd.DataFrame


def _without_repeats(frame: pd.DataFrame, variants: pd.DataFrame | None) -> pd.DataFrame:
    """A table without the rows that a variant only copies from another scenario."""
    if variants is None or variants.empty or not {"scenario", "year", "system"} <= set(frame.columns):
        return frame
    copied = variants[variants["same_as"] != ""]
    states = pd.MultiIndex.from_arrays([VARIANT_PREFIX + copied["variant"], copied["year"], copied["system"]])
    return frame[~pd.MultiIndex.from_frame(frame[["scenario", "year", "system"]]).isin(states)]


def _sheets(assessed: Assessed, words: Mapping[str, Any]) -> Iterator[_TableSheet]:
    tables = result_tables()
    for name in (name for name in dict.fromkeys([*_FIRST, *tables]) if name in assessed.results):
        table, frame = tables[name], assessed.results[name]
        if name not in (*_FIRST, "systems"):
            frame = _without_repeats(frame, assessed.results.get("variants"))
        columns = [c for c in table.columns if c.name in frame and c.name not in words["left_out"].get(name, ())]
        shown = pd.DataFrame({c.name: in_russian(frame[c.name], c.kind, name, words) for c in columns}, copy=False)
        for number, start in enumerate(range(0, len(shown), MOST_ROWS), 1):
            suffix = f" ({number})" if number > 1 else ""
            yield _TableSheet(
                table.ru[: _TAB_LENGTH - len(suffix)] + suffix, name, columns, shown.iloc[start : start + MOST_ROWS]
            )


def _width(column: Column, values: pd.Series) -> float:
    longest_word = max(map(len, column.ru.split()))
    content = values.iloc[:2000].str.len().max() if column.kind == "text" else 10
    return min(70, max(longest_word + 3, len(column.ru) / 3 + 3, content + 2))


def _add_headings(page: Any, sheet: _TableSheet, formats: Mapping[str, Any], words: Mapping[str, Any]) -> None:
    page.set_row(0, 52)
    page.freeze_panes(1, 0)
    page.repeat_rows(0)
    page.autofilter(0, 0, len(sheet.rows), len(sheet.columns) - 1)
    verdicts = []
    for index, column in enumerate(sheet.columns):
        near_one = column.name.startswith(("probability", "availability")) or column.name.endswith("_probability")
        look = (
            "text"
            if column.kind == "text"
            else "probability"
            if near_one and column.name != "state_probability"
            else ""
        )
        page.set_column(index, index, _width(column, sheet.rows[column.name]), formats.get(look))
        page.write_string(0, index, column.ru, formats["header"])
        if column.name == "status" or (column.kind == "flag" and column.name.endswith("meets_norm")):
            no = words["status"]["failed"] if column.name == "status" else words["yes_no"][False]
            verdicts.append(f'{xl_rowcol_to_cell(1, index, col_abs=True)}="{no}"')
    if verdicts:
        rule = {"type": "formula", "criteria": f"=OR({','.join(verdicts)})", "format": formats["failing"]}
        page.conditional_format(1, 0, len(sheet.rows), len(sheet.columns) - 1, rule)


def _add_rows(page: Any, rows: pd.DataFrame) -> None:
    """Each cell is written as text or as a number, so that nothing a user typed is taken for a formula or a link."""
    write_string, write_number = page.write_string, page.write_number
    for row, cells in enumerate(rows.itertuples(index=False, name=None), 1):
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                if cell:
                    write_string(row, column, cell)
            elif cell is pd.NA or cell is None or cell != cell:
                continue
            elif math.isinf(cell):
                write_string(row, column, "∞" if cell > 0 else "−∞")
            else:
                write_number(row, column, cell)


def _add_contents(
    page: Any, assessed: Assessed, sheets: list[_TableSheet], formats: Mapping[str, Any], words: Any
) -> None:
    title = assessed.settings.title
    page.set_column(0, 2, 36)
    page.write_string(0, 0, title.place, formats["title"])
    page.write_string(1, 0, title.volume, formats["title"])
    page.write_string(2, 0, words["legend"])
    page.write_row(4, 0, words["contents_headings"], formats["header"])
    for row, sheet in enumerate(sheets, 5):
        page.write_url(row, 0, f"internal:'{sheet.tab}'!A1", string=sheet.tab)
        page.write_string(row, 1, f"results/{sheet.table}.csv")
        page.write_number(row, 2, len(sheet.rows))


def _fill(book: Any, assessed: Assessed, words: Mapping[str, Any]) -> None:
    created = datetime.datetime(assessed.settings.base_year, 1, 1)
    book.set_properties({"title": assessed.settings.title.volume, "created": created})
    formats = {
        "header": book.add_format(_HEADER),
        "title": book.add_format({"bold": True, "font_size": 13}),
        "text": book.add_format({"num_format": "@"}),
        "probability": book.add_format({"num_format": "0.000000"}),
        "failing": book.add_format({"bg_color": "#FFC7CE", "font_color": "#9C0006"}),
        "given": book.add_format({"font_color": "#0B4FA8"}),
    }
    sheets = list(_sheets(assessed, words))
    write_opening_sheet(book, assessed, formats, words)
    _add_contents(book.add_worksheet(words["contents"]), assessed, sheets, formats, words)
    # The tables go to disk a row at a time, which takes a quarter of the memory. The other sheets cannot:
    # in this mode, a cell above the last one written is dropped.
    book.constant_memory = True
    for sheet in sheets:
        page = book.add_worksheet(sheet.tab)
        _add_headings(page, sheet, formats, words)
        _add_rows(page, sheet.rows)
    book.constant_memory = False
    if len(assessed.results["worked_path"]):
        write_live_sheet(book.add_worksheet(words["live"]["tab"]), assessed, formats, words["live"])


def write_workbook(assessed: Assessed, target: Path, templates: Path | None = None) -> None:
    """Write the workbook. Tables with no rows have no sheet."""
    library = Library(templates)
    words = library.data("words.yaml") | library.data("exports.yaml")["workbook"]
    with TemporaryDirectory(dir=target.parent, ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(target, {"tmpdir": scratch, "strings_to_formulas": False, "strings_to_urls": False})
        _fill(book, assessed, words)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the system's own error, such as a full disk
