"""Editing a user's workbook in place, with each changed cell marked."""

import datetime
import io
import re
import warnings
import zipfile
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import openpyxl
from lxml import etree
from openpyxl.comments import Comment
from openpyxl.styles import PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.cell_range import CellRange

from heatrel.ingest.formats.grid import Unreadable, as_text
from heatrel.ingest.formats.workbook import read_workbook
from heatrel.project.messages.log import Log, wording
from heatrel.project.private import copy_look
from heatrel.versions.next_year.formulas import Place, dependents
from heatrel.versions.next_year.sheets import Edit

MARK = PatternFill("solid", fgColor="FFC6EFCE")
_XML = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
# What openpyxl does not write back, by the names of its parts in the workbook's archive.
_PARTS = {
    "pictures": r"xl/(media|richData)/|xl/cellimages",
    "queries": r"customXml/|xl/(connections|queryTables/|model/)",
    "arrays": r"xl/metadata",
    "shapes": r"xl/(slicer|timeline|activeX/|ctrlProps/|embeddings/|charts/|diagrams/)",
    "other": r"xl/(?!worksheets/|drawings/|theme/|_rels/|printerSettings/|comments|sharedStrings|calcChain|persons/)",
}
_NEW_COLUMN_WIDTH = 20


def write_cell(sheet: Any, row: int, column: int, value: Any) -> Any:
    """Put a value in a cell. Text stays text, even if it starts with an equals sign."""
    cell = sheet.cell(row, column)
    cell.value = int(value) if isinstance(value, float) and value.is_integer() else value
    if isinstance(value, str):
        cell.data_type = "s"
    return cell


class Book:
    """An XLSX or XLSM file, or a copy of the values of a workbook in another format."""

    def __init__(self, content: bytes, year: int | None, suffix: str = ".xlsx") -> None:
        """`year` is that of the actualisation. Without one, changed cells are not marked."""
        self._year = year
        self._changed: set[Place] = set()
        self._outdated: set[Place] = set()
        self._following: set[Place] = set()
        self.has_old_results, self._original = False, content
        self.lost: list[str] = []
        """The kinds of thing that saving has dropped or simplified."""
        self.is_copy = not content.startswith(b"PK") or suffix == ".ods"
        if self.is_copy:
            self.book = self._values = _copy_of_values(content)
            return
        with warnings.catch_warnings(record=True) as dropped:
            warnings.simplefilter("always")
            self.book = openpyxl.load_workbook(io.BytesIO(content), keep_vba=suffix == ".xlsm", rich_text=True)
            self._values = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
        self.lost += ["other"] * any("removed" in str(warning.message) for warning in dropped)

    def edit(self, name: str, edits: Iterable[Edit], last_row: int = 0) -> list[Edit]:
        """Returns the edits that were made. The rows below `last_row` are new, and take its look."""
        sheet = self.book[name] if name in self.book else self.book.create_sheet(name)
        width, made = sheet.max_column, []
        for edit in edits:
            _unmerge(sheet, edit.row, edit.column)
            cell = sheet.cell(edit.row, edit.column)
            is_formula = cell.data_type == "f"
            if is_formula and edit.follows_formula:
                self._following.add((name, edit.row, edit.column))
                self.has_old_results = True
                continue
            was = str(getattr(cell.value, "text", cell.value)) if is_formula else edit.was
            if edit.column > width:
                copy_look(cell, sheet.cell(edit.row, width))
                cell.number_format = "General"
                _widen(sheet, edit.column)
            elif edit.row > last_row > 0:
                copy_look(cell, sheet.cell(last_row, edit.column))
            if write_cell(sheet, edit.row, edit.column, edit.value).is_date:
                cell.number_format = "General"
            if self._year:
                cell.fill = MARK
            if self._year and was and (is_formula or not edit.only_aged):
                note = wording("actualise.cell_was", year=self._year, was=was).ru
                own = cell.comment
                cell.comment = Comment(f"{own.text}\n{note}" if own else note, own.author if own else "heatrel")
            made.append(edit._replace(was=was))
            self._changed.add((name, edit.row, edit.column))
        _extend_ranges(sheet, last_row, {edit.row for edit in made})
        return made

    def settle_formulas(self, read: Collection[Place]) -> dict[str, list[Edit]]:
        """By sheet, the edits that keep the `read` cells from following the changed ones.

        A year typed as `=F3` would make its pipe new together with the pipe above. Other formulas are left to follow.
        """
        reached = dependents(self.book, self._changed, lambda place: place in read)
        self._outdated = {place for place in reached if place not in read}
        held = defaultdict(list)
        for name, row, column in sorted(reached - self._outdated - self._following):
            held[name].append(Edit(row, column, self._values[name].cell(row, column).value))
        return held

    def content(self) -> bytes:
        """The saved workbook. openpyxl drops the formulas' results, so those that still hold are put back."""
        saved, result = io.BytesIO(), io.BytesIO()
        self.book.calculation.fullCalcOnLoad = True
        self.book.save(saved)
        sheets = {sheet.path.lstrip("/"): sheet.title for sheet in self.book.worksheets if sheet.title in self._values}
        with zipfile.ZipFile(saved) as old, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new:
            for name in old.namelist():
                part = old.read(name)
                if name in sheets and b"<f" in part:
                    part = self._with_results(part, self._values[sheets[name]])
                new.writestr(name, part)
        if not self.is_copy:
            self.lost = list(dict.fromkeys([*_lost_parts(self._original, result.getvalue()), *self.lost]))
        return result.getvalue()

    def _with_results(self, part: bytes, values: Any) -> bytes:
        root = etree.fromstring(part)
        for formula in root.iterfind(f"{_XML}sheetData/{_XML}row/{_XML}c/{_XML}f"):
            element = formula.getparent()
            cell = values[element.get("r")]
            if (values.title, cell.row, cell.column) in self._outdated:
                continue
            value, kind = cell.value, {"s": "str", "d": "n"}.get(cell.data_type, cell.data_type)
            if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
                value = to_excel(value, self.book.epoch)
            result = element.find(f"{_XML}v")
            result = etree.SubElement(element, f"{_XML}v") if result is None else result
            result.text = "" if value is None else str(int(value) if isinstance(value, bool) else value)
            element.set("t", kind)
        return etree.tostring(root, xml_declaration=True, encoding="UTF-8")


def _lost_parts(original: bytes, saved: bytes) -> Iterator[str]:
    """The kinds of part that a workbook has fewer of once saved. Any drawing may have been simplified."""

    def kinds(archive: zipfile.ZipFile) -> Counter[str]:
        names = (name for name in archive.namelist() if not name.endswith((".rels", "/")))
        return Counter(next((kind for kind, part in _PARTS.items() if re.match(part, name)), "") for name in names)

    with zipfile.ZipFile(io.BytesIO(original)) as old, zipfile.ZipFile(io.BytesIO(saved)) as new:
        yield from filter(None, kinds(old) - kinds(new))
        # LibreOffice writes an empty drawing for every sheet that has a comment.
        if any(name.startswith("xl/drawings/drawing") and b"Anchor" in old.read(name) for name in old.namelist()):
            yield "shapes"


def _widen(sheet: Any, column: int) -> None:
    """Give a new column a width, unless it has one: Excel takes overlapping widths for a damaged file."""
    if not any((own.min or 0) <= column <= (own.max or 0) for own in sheet.column_dimensions.values()):
        sheet.column_dimensions[get_column_letter(column)].width = _NEW_COLUMN_WIDTH


def _extend_ranges(sheet: Any, last_row: int, new_rows: set[int]) -> None:
    """A filter or a table that ended with the data takes in the rows that now follow it."""
    end = last_row
    while end + 1 in new_rows:
        end += 1
    for owner in (sheet.auto_filter, *(own for table in sheet.tables.values() for own in (table, table.autoFilter))):
        if owner is not None and owner.ref and (block := CellRange(owner.ref)).max_row == last_row:
            block.expand(down=end - last_row)
            owner.ref = block.coord


def _unmerge(sheet: Any, row: int, column: int) -> None:
    """Part a cell from those that it is merged with. Each row keeps the value."""
    for block in list(sheet.merged_cells.ranges):
        if block.min_row <= row <= block.max_row and block.min_col <= column <= block.max_col:
            first = sheet.cell(block.min_row, block.min_col)
            sheet.unmerge_cells(block.coord)
            for below in range(block.min_row + 1, block.max_row + 1):
                cell = sheet.cell(below, block.min_col)
                cell.value = first.value
                copy_look(cell, first)


def _copy_of_values(content: bytes) -> Any:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for grid in read_workbook(content, Log()):
        sheet = book.create_sheet(grid.sheet)
        sheet.sheet_state = "hidden" if grid.hidden else "visible"
        for index, row in enumerate(grid.rows):
            for column, cell in enumerate(row, 1):
                if cell != "":
                    write_cell(sheet, grid.number(index), column, _plain(cell))
        for top, left, bottom, right in grid.merged:
            sheet.merge_cells(None, grid.number(top), left + 1, grid.number(bottom), right + 1)
    return book


def _plain(cell: Any) -> Any:
    if isinstance(cell, datetime.date):
        return cell if isinstance(cell, datetime.datetime) else datetime.datetime(cell.year, cell.month, cell.day)
    return as_text(cell) if isinstance(cell, Unreadable) else cell


def add_columns(sheet: Any, columns: Mapping[str, Mapping[int, Any]]) -> None:
    """Put further columns on the right of a sheet whose headings are in its first row."""
    first = sheet.max_column + 1
    for place, (heading, cells) in enumerate(columns.items(), first):
        copy_look(write_cell(sheet, 1, place, heading), sheet.cell(1, first - 1))
        for row, cell in cells.items():
            write_cell(sheet, row, place, _plain(cell))
