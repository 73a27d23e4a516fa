"""XLSX, ODS and XLS."""

import datetime
import io
from collections.abc import Callable

import xlrd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from heatrel.ingest.formats.archive import opened
from heatrel.ingest.formats.grid import Cell, Grid, Survey, Unreadable, as_cell, check_size
from heatrel.ingest.formats.ods import survey_ods
from heatrel.ingest.formats.xlsx import survey_xlsx
from heatrel.project.messages.log import Log


def _grid(book: CalamineWorkbook, name: str, survey: Survey, hidden: bool) -> Grid:
    sheet = book.get_sheet_by_name(name)
    values = sheet.to_python(skip_empty_area=False) if sheet.end else []
    rows = [[value if type(value) is float else as_cell(value) for value in row] for row in values]
    for (row, column), cell in survey.unreadable.items():
        rows.extend([] for _ in range(len(rows), row + 1))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = cell
    numbers = survey.numbers if len(survey.numbers) >= len(rows) else None
    grid = Grid(rows, name, numbers=numbers, merged=survey.merged, hidden=hidden)
    grid.hidden_rows, grid.struck_rows = survey.hidden_rows, survey.struck_rows
    return grid


def _read_zipped(content: bytes, log: Log, wanted: Callable[[str], object]) -> list[Grid]:
    with opened(content, "XLSX, ODS", log) as archive:
        is_ods = "content.xml" in archive.namelist()
        content, surveys = (content, survey_ods(archive, log)) if is_ods else survey_xlsx(archive, wanted, log)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return [
            _grid(book, sheet.name, surveys.get(sheet.name, Survey()), sheet.visible != SheetVisibleEnum.Visible)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and wanted(sheet.name)
        ]
    except (CalamineError, OSError, ValueError):
        raise log.refusal("file_damaged", format="XLSX, ODS") from None


def _xls_cell(cell: xlrd.sheet.Cell, date_mode: int) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Unreadable("cell_error", xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_000_000:
        # A small count of days is a duration, such as 26:30.
        if cell.value < 60:
            return datetime.timedelta(days=cell.value)
        return as_cell(xlrd.xldate_as_datetime(cell.value, date_mode))
    return as_cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)


def _read_xls(content: bytes, log: Log, wanted: Callable[[str], object]) -> list[Grid]:
    try:
        options = {"formatting_info": True, "ragged_rows": True, "logfile": io.StringIO()}
        book = xlrd.open_workbook(file_contents=content, **options)
        if book.codepage is None and book.biff_version < 80:  # 1C writes Excel 95 files with no code page
            book = xlrd.open_workbook(file_contents=content, encoding_override="cp1251", **options)
    except Exception:  # xlrd meets damage with errors of every type
        raise log.refusal("file_damaged", format="XLS") from None
    grids = []
    for sheet in (sheet for sheet in book.sheets() if wanted(sheet.name)):
        check_size(sheet.nrows, sheet.ncols, log.at(sheet=sheet.name))
        grids.append(
            Grid(
                [[_xls_cell(cell, book.datemode) for cell in row] for row in sheet.get_rows()],
                sheet.name,
                merged=[(top, left, below - 1, right - 1) for top, below, left, right in sheet.merged_cells],
                hidden_rows={index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden},
                hidden=sheet.visibility != 0,
            )
        )
    return grids


def read_workbook(content: bytes, log: Log, wanted: Callable[[str], object] = lambda name: True) -> list[Grid]:
    """A grid for each sheet whose name is wanted."""
    return (_read_zipped if content.startswith(b"PK") else _read_xls)(content, log, wanted)
