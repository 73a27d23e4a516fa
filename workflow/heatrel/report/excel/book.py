"""Writes the workbook: the verdict, the index, the tables and the live sheet."""

import datetime
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_rowcol_to_cell

from heatrel.project.model import Assessed
from heatrel.project.tables.schema import Column
from heatrel.report.compose.library import Library
from heatrel.report.excel.live import write_live_sheet
from heatrel.report.excel.opening import write_opening_sheet
from heatrel.report.excel.sheets import TableSheet, settings_sheet, table_sheets

_ROUBLES, _POWER = "#,##0", "0.00E+00"
_DECIMALS = {digits: "0." + "0" * digits for digits in range(1, 7)}
_HEADER = {"bold": True, "text_wrap": True, "align": "center", "valign": "vcenter", "border": 1, "bg_color": "#E8ECF0"}


def _width(column: Column, cells: list[Any]) -> float:
    longest_word = max(map(len, column.ru.split()))
    content = max(len(cell or "") for cell in cells[:2000]) if column.kind == "text" else 11
    return min(70, max(longest_word + 3, len(column.ru) / 3 + 3, content + 3))


def _number_format(column: Column, cells: list[Any]) -> str:
    """How a column's cells are shown; they keep all their digits. A typical computed figure shows three or more."""
    if column.kind in ("text", "flag"):
        return "@"
    if "cost" in column.name or column.name == "budget":
        return _ROUBLES
    if column.name != "state_probability" and re.search("^(probability|availability)|_probability$", column.name):
        return _DECIMALS[6]
    sizes = np.abs(np.array(cells, dtype=float))
    sizes = sizes[(sizes > 0) & (sizes < math.inf)]
    if (np.abs(sizes - sizes.round(4)) <= 1e-12 * sizes).all():
        return "General"
    return _DECIMALS.get(max(1, 2 - math.floor(math.log10(np.median(sizes)))), _POWER)


def _add_table(page: Any, sheet: TableSheet, formats: Mapping[str, Any], words: Mapping[str, Any]) -> None:
    by_column = [values.to_numpy(object, na_value=None).tolist() for _, values in sheet.rows.items()]
    page.set_row(0, 52)
    page.freeze_panes(1, 0)
    page.repeat_rows(0)
    page.autofilter(0, 0, len(sheet.rows), len(sheet.columns) - 1)
    verdicts, yes_no = [], words["yes_no"]
    failing = {"status": words["status"]["failed"], "meets_norm": yes_no[False], "breaks_category": yes_no[True]}
    for index, (column, cells) in enumerate(zip(sheet.columns, by_column, strict=True)):
        page.set_column(index, index, _width(column, cells), formats[_number_format(column, cells)])
        page.write_string(0, index, column.ru, formats["header"])
        if no := failing.get("meets_norm" if column.name.endswith("meets_norm") else column.name):
            verdicts.append(f'{xl_rowcol_to_cell(1, index, col_abs=True)}="{no}"')
    if verdicts:
        rule = {"type": "formula", "criteria": f"=OR({','.join(verdicts)})", "format": formats["failing"]}
        page.conditional_format(1, 0, len(sheet.rows), len(sheet.columns) - 1, rule)
    _add_rows(page, zip(*by_column, strict=True))


def _add_rows(page: Any, rows: Iterable[tuple[Any, ...]]) -> None:
    """Each cell is written as text or as a number, so that nothing a user typed is taken for a formula or a link."""
    write_string, write_number = page.write_string, page.write_number
    for row, cells in enumerate(rows, 1):
        for column, cell in enumerate(cells):
            if cell is None or cell == "":
                continue
            if isinstance(cell, str):
                write_string(row, column, cell)
            elif math.isinf(cell):
                write_string(row, column, "∞" if cell > 0 else "−∞")
            else:
                write_number(row, column, cell)


def _add_contents(
    page: Any, assessed: Assessed, sheets: list[TableSheet], formats: Mapping[str, Any], words: Any
) -> None:
    """The index: each sheet as a link under its group, and what it holds."""
    title, row = assessed.settings.title, 5
    page.set_landscape()
    page.fit_to_pages(1, 0)
    for column, width in enumerate((34, 32, 8, 100)):
        page.set_column(column, column, width, formats["@"] if column == 3 else None)
    page.write_string(0, 0, title.place, formats["title"])
    page.write_string(1, 0, title.volume, formats["title"])
    page.write_string(2, 0, words["legend"])
    page.write_row(4, 0, [*words["contents_headings"], words["about_heading"]], formats["header"])
    for group, own in groupby(sheets, lambda sheet: sheet.group):
        page.write_string(row + 1, 0, group, formats["title"])
        row += 2
        for sheet in own:
            page.write_url(row, 0, f"internal:'{sheet.tab}'!A1", string=sheet.tab)
            file = sheet.table and f"results/{sheet.table}.csv"
            page.write_row(row, 1, [file, len(sheet.rows), words["about"].get(sheet.table)])
            row += 1
    if len(assessed.results["worked_path"]):
        page.write_url(row + 1, 0, f"internal:'{words['live']['tab']}'!A1", string=words["live"]["tab"])
        page.write_string(row + 1, 3, words["live"]["title"])


def _formats(book: Any) -> dict[str, Any]:
    return {
        "header": book.add_format(_HEADER),
        "title": book.add_format({"bold": True, "font_size": 13}),
        **{code: book.add_format({"num_format": code}) for code in ("General", _ROUBLES, _POWER, *_DECIMALS.values())},
        "@": book.add_format({"num_format": "@", "indent": 1}),
        "probability": book.add_format({"num_format": _DECIMALS[6]}),
        "failing": book.add_format({"bg_color": "#FFC7CE", "font_color": "#9C0006"}),
        "given": book.add_format({"font_color": "#0B4FA8"}),
    }


def _add_sheets(book: Any, sheets: list[TableSheet], formats: Mapping[str, Any], words: Mapping[str, Any]) -> None:
    # The tables go to disk a row at a time, which takes a quarter of the memory. The other sheets cannot:
    # in this mode, a cell above the last one written is dropped.
    book.constant_memory = True
    for sheet in sheets:
        page = book.add_worksheet(sheet.tab)
        if sheet.group == sheets[0].group:
            page.set_tab_color("#24384D")
        _add_table(page, sheet, formats, words)
    book.constant_memory = False


@contextmanager
def _new_book(assessed: Assessed, target: Path, templates: Path | None) -> Iterator[tuple[Any, Any, Any]]:
    """A workbook with its formats and its words, which is saved when the block ends."""
    library = Library(templates)
    words = library.data("words.yaml") | library.data("exports.yaml")["workbook"]
    with TemporaryDirectory(dir=target.parent, ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(target, {"tmpdir": scratch, "strings_to_formulas": False, "strings_to_urls": False})
        created = datetime.datetime(assessed.settings.base_year, 1, 1)
        book.set_properties({"title": assessed.settings.title.volume, "created": created})
        yield book, _formats(book), words
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the system's own error, such as a full disk


def write_workbook(assessed: Assessed, target: Path, templates: Path | None = None) -> None:
    """Write the workbook. Tables with no rows have no sheet."""
    with _new_book(assessed, target, templates) as (book, formats, words):
        sheets = [*table_sheets(assessed, words), settings_sheet(assessed, words)]
        write_opening_sheet(book, assessed, formats, words)
        _add_contents(book.add_worksheet(words["contents"]), assessed, sheets, formats, words)
        _add_sheets(book, sheets, formats, words)
        if len(assessed.results["worked_path"]):
            write_live_sheet(book.add_worksheet(words["live"]["tab"]), assessed, formats, words["live"])


def write_changes(new: Assessed, tables: Mapping[str, pd.DataFrame], target: Path) -> None:
    """Write the tables of a comparison as a workbook of their own."""
    with _new_book(new, target, None) as (book, formats, words):
        _add_sheets(book, list(table_sheets(replace(new, results=dict(tables)), words)), formats, words)
