"""Next year's project in the user's own files. Where they cannot be edited, it is one Russian workbook."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from openpyxl.utils import get_column_letter

from heatrel.ingest.formats.encoding import decode
from heatrel.ingest.formats.grid import Grid
from heatrel.ingest.formats.settings_rows import is_workbook
from heatrel.ingest.forms.blank import project_workbook, sheet_columns
from heatrel.ingest.locate import beside, input_files, shown_name
from heatrel.ingest.reading import reading_path
from heatrel.project.files import write_bytes
from heatrel.project.messages import ROWS_APART, Text, split_row
from heatrel.project.messages.log import Log, wording
from heatrel.project.model import Project
from heatrel.project.tables.inputs import CORRECTIONS, USER_TABLES
from heatrel.versions.diff.pairing import Record
from heatrel.versions.next_year.books import MARK, Book, add_columns
from heatrel.versions.next_year.carried import ORIGINALS, Carried, aged
from heatrel.versions.next_year.config import Edits, sheet_edits
from heatrel.versions.next_year.edits import Editor
from heatrel.versions.next_year.sheets import Edit, NotEditableError, Sheet, user_sheets
from heatrel.versions.next_year.tables import Inventory, cell_text, changed_cells
from heatrel.versions.next_year.texts import edited_text

_CONVERTED = (".xls", ".ods")
_RESERVED = ("previous", "templates", "outputs", ORIGINALS)
_ALWAYS_COMPARED = {"sections": {"system", "section", "from_node", "to_node", "length_m", "year_laid"}}


@dataclass
class OwnFiles:
    """The user's files, and the rows that they hold before and after the work."""

    config: Path
    project: Project
    after: Inventory
    year: int
    not_adopted: set[int]
    carried: Carried
    notes: list[Text] = field(default_factory=list)
    changed: list[Text] = field(default_factory=list)
    """A line for each cell that was changed."""

    def __post_init__(self) -> None:
        self._sheets = user_sheets(self.config, self.project)
        self._files = [
            path for path in input_files(self.config, self.project.settings) if path != reading_path(self.config)
        ]
        self._spoilt: list[Path] = []
        self._place = beside(self.config, self.project.settings.inputs)
        self._own = beside(self.config, self.config.name)
        self._edited: dict[Path, list[Sheet]] = defaultdict(list)

    def find_edits(self) -> None:
        self._add_missing_sheets()
        Editor(self._sheets, self.project.settings.base_year, self.year).edit(self.after, self.not_adopted)
        self._edit_corrections()
        for sheet in (sheet for own in self._sheets.values() for sheet in own if sheet.edits):
            self._edited[beside(self.config, sheet.file)].append(sheet)
        if is_workbook(self.config):
            self._edited.setdefault(self._own, [])

    @property
    def edited_names(self) -> list[str]:
        return [path.name for path in self._edited or self._files]

    def _edit_corrections(self) -> None:
        """A correction that the work has overtaken is marked as over. The others get the value that they replace."""
        outlived = self.carried.outlived(self.after)
        for correction in self.carried.corrections:
            cells = aged(correction, self.year - self.project.settings.base_year)
            part, row = split_row(cells["row"])
            sheet = self._sheets[CORRECTIONS.name][part]
            if id(correction) in outlived:
                sheet.settle(row, "column", "done")
            elif correction.outcome == "applied":
                for name in ("value", "was"):
                    if cells[name] != correction.cells[name] or not sheet.text(row, name):
                        sheet.put(row, name, cells[name])

    def _add_missing_sheets(self) -> None:
        """A table that gets its first row becomes a sheet or a file beside the sections."""
        sections = self._sheets["sections"][0]
        for name in (name for name, rows in self.after.rows.items() if rows and not self._sheets.get(name)):
            title, path = USER_TABLES[name].ru, Path(sections.file)
            file = sections.file if is_workbook(path) else path.with_name(f"{title}.csv").as_posix()
            grid = Grid([], title) if is_workbook(path) else Grid([], separator=sections.grid.separator or ";")
            self._sheets[name] = [Sheet(name, file, grid)]

    def new_name(self, path: Path) -> Path:
        """A file's place in the new project: as it was, if it lay in the project's folder."""
        folder = self._place if self._place.is_dir() else self._place.parent
        name = Path(shown_name(self.config, folder))
        is_inside = not name.is_absolute() and not set(name.parts[:1]) & {"..", *_RESERVED}
        name = name if is_inside else Path("inputs")
        if path == folder:
            return name
        is_an_input = path != self._own and path.is_relative_to(folder)
        name = name / path.relative_to(folder) if is_an_input else Path(path.name)
        return name.with_suffix(".xlsx") if path in self._edited and path.suffix.lower() in _CONVERTED else name

    def edit_in_place(self, folder: Path, settings: Edits) -> None:
        """Copy each file, with the cells that must change. `settings` are for a project that is one workbook."""
        for path in sorted({*self._files, *self._edited}):
            content = path.read_bytes() if path.exists() else b""
            if (sheets := self._edited.get(path)) is not None:
                content = self._edit(path, content, sheets, settings if path == self._own else {})
            write_bytes(folder / self.new_name(path), content)
        self.copy_originals(folder / ORIGINALS, self._spoilt)
        if (reading := reading_path(self.config)).exists():
            text = decode(reading.read_bytes(), Log())
            for path in self._edited:
                text = text.replace(path.name, self.new_name(path).name)
            write_bytes(folder / reading.name, text.encode())

    def _edit(self, path: Path, content: bytes, sheets: list[Sheet], settings: Edits) -> bytes:
        name = self.new_name(path).as_posix()
        for sheet in sheets:
            if sheet.adds_below_totals:
                self.notes.append(wording("actualise.below_totals", file=name, table=sheet.draft.table.ru))
        if sheets and sheets[0].grid.separator:
            edits = sorted(sheets[0].edits.values())
            self.changed += _described(name, edits)
            try:
                return edited_text(content, sheets[0].grid, edits)
            except UnicodeError:
                raise NotEditableError(path.name) from None
        if not is_workbook(path):
            raise NotEditableError(path.name)
        try:
            book = Book(content, self.year, path.suffix.lower())
        except Exception:  # openpyxl is stricter than the reader, and objects with errors of every type
            raise NotEditableError(path.name) from None
        for sheet in sheets:
            made = book.edit(sheet.grid.sheet, sorted(sheet.edits.values()), sheet.last_data_row)
            self.changed += _described(f"{name}, {sheet.grid.sheet}", made)
        if settings:
            title, edits = sheet_edits(content, settings)
            self.changed += _described(f"{name}, {title}", book.edit(title, edits))
        own = (sheet for table in self._sheets.values() for sheet in table if beside(self.config, sheet.file) == path)
        for title, edits in book.settle_formulas({place for sheet in own for place in sheet.read_cells()}).items():
            self.changed += _described(f"{name}, {title}", book.edit(title, edits))
        content = book.content()
        remarks = {"values_only": book.is_copy, "formulas": book.has_old_results}
        self.notes += [wording(f"actualise.{key}", old=path.name, file=name) for key, due in remarks.items() if due]
        if book.lost:
            things = Text(*("; ".join(wording(f"lost.{kind}")(lang) for kind in book.lost) for lang in ("en", "ru")))
            self.notes.append(wording("actualise.objects", file=name, things=things, old=f"{ORIGINALS}/{path.name}"))
            self._spoilt.append(path)
        return content

    def agrees_with(self, written: Project) -> bool:
        """Whether the edited files, read afresh, give the inventory that was meant."""
        read = Inventory(written).rows
        for table, rows in self.after.rows.items():
            touched = {name for was, row in self.after.versions(table) for name in changed_cells(was, row, table)}
            names = sorted((touched | _ALWAYS_COMPARED.get(table, set())) - {"parallel", "latest_year"})
            if _contents(rows, names) != _contents(read[table], names):
                return False
        return True

    def russian_workbook(self, settings: Mapping[str, Any] | None) -> bytes:
        """The checked tables, each with the user's columns that heatrel does not read."""
        book = Book(project_workbook(settings, self.after.as_text(self.year)), self.year)
        for table in self.after.rows:
            sheet = book.book[USER_TABLES[table].ru]
            names = [column.name for column in sheet_columns(USER_TABLES[table])]
            for line, (was, row) in enumerate(self.after.versions(table), 2):
                for name in changed_cells(was, row, table):
                    sheet.cell(line, names.index(name) + 1).fill = MARK
            add_columns(sheet, self._unread(table))
        return book.content()

    def _unread(self, table: str) -> dict[str, dict[int, Any]]:
        columns: dict[str, dict[int, Any]] = defaultdict(dict)
        for part, sheet in enumerate(self._sheets.get(table, ())):
            for column in sheet.draft.unread:
                cells = {part * ROWS_APART + row: cell for row, cell in zip(column.rows, column.cells, strict=True)}
                own = ((line, cells.get(row.get("row", -1), "")) for line, row in enumerate(self.after.rows[table], 2))
                columns[column.heading] |= {line: cell for line, cell in own if cell != ""}
        return columns

    def copy_originals(self, folder: Path, paths: Sequence[Path] | None = None) -> None:
        """Keep some of the user's files as they were; by default, all."""
        for path in self._files if paths is None else paths:
            write_bytes(folder / path.name, path.read_bytes())


def _contents(rows: list[Record], names: list[str]) -> Counter[tuple[Any, ...]]:
    """Some columns of a table, in a form to compare. An assumed year is left out: it moves with the base year."""

    def value(row: Record, name: str) -> Any:
        own = None if name == "year_laid" and row.get("latest_year") else row.get(name)
        return round(own, 6) if isinstance(own, float) else None if own == "" else own

    return Counter(tuple(value(row, name) for name in names) for row in rows)


def _described(place: str, edits: list[Edit]) -> Iterator[Text]:
    if aged := sum(edit.only_aged for edit in edits):
        yield wording("actualise.aged", place=place, count=aged)
    for edit in (edit for edit in edits if not edit.only_aged):
        cell, now = f"{get_column_letter(edit.column)}{edit.row}", cell_text(edit.value)
        yield wording("actualise.cell", place=place, cell=cell, was=edit.was or "—", now=now or "—")
