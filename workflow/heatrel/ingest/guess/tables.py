"""Opening the input files, and proposing which table each sheet or layer holds.

Every sheet is accounted for: it is given a table, or the reading ignores it, or a warning names it.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from heatrel.ingest.formats.encoding import read_bytes
from heatrel.ingest.formats.grid import Grid, as_text
from heatrel.ingest.formats.settings_rows import is_settings_sheet, is_workbook
from heatrel.ingest.formats.text import read_text
from heatrel.ingest.formats.yaml_tree import closest
from heatrel.ingest.guess.columns import PLAIN, VAGUE
from heatrel.ingest.guess.sheet import BY_CONTENT, BY_NAME, BY_SHEET, STATED, FoundSheet
from heatrel.ingest.guess.side_by_side import after_gaps, column_index, parted
from heatrel.ingest.locate import InputFile, is_map, reading_line, table_called
from heatrel.ingest.read.yearly_form import is_yearly_form, unfold_yearly_form
from heatrel.ingest.reading import ProjectReading
from heatrel.ingest.words.headings import IGNORE, is_set_aside, table_hinted, table_named, tables_mentioned
from heatrel.ingest.words.vocabulary import GUIDE_SHEET, lacking
from heatrel.project.messages import Finding, InputError, Text
from heatrel.project.messages.log import Log, perhaps
from heatrel.project.settings import Settings
from heatrel.project.tables.inputs import READ_TABLES

# A sheet that no name speaks for must have one of these columns, under a heading that can mean nothing else.
_TELLING = {
    "sections": ("diameter_m", "nominal_diameter_m", "outer_diameter_m"),
    "sources": ("source",),
    "consumers": ("heating_gcal_h", "consumer", "address"),
    "climate": ("hours",),
    "valves": ("valve",),
    "pumps": ("pump",),
    "substations": ("substation",),
    "nodes": ("x",),
    "measures": ("action",),
    "prices": ("cost_per_m",),
    "failures": ("restore_h", "cause", "on_date", "on_time", "underdelivery_gcal", "count"),
    "history": tuple(name for name in READ_TABLES["history"].names if re.search("failures|restore", name)),
    "corrections": ("was",),
}
_OF_A_SOURCE = {"node", "capacity_gcal_h", "backup_power", "backup_water", "backup_fuel", "schedule", "supply_temp_c"}
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def titled(table: str) -> Text:
    return Text(table, f"«{READ_TABLES[table].ru}»")


def _has_buildings(sheet: FoundSheet) -> bool:
    is_vague = sheet.columns("sources").get("source", PLAIN) >= VAGUE
    return is_vague and sheet.columns("consumers").get("heating_gcal_h", VAGUE) <= PLAIN


def _table_by_content(sheet: FoundSheet, own: str | None, mentioned: Sequence[str] = ()) -> str | None:
    """The table whose needed columns a sheet has: the file's `own`, else the one that explains most of its headings.

    A table that some word of a name or a title has `mentioned` needs no telling column, and wins a tie.
    """
    # Any list of names could be one of sources, so a sheet called «Котельная» must not have buildings' loads.
    if own and sheet.is_whole(own) and (own != "sources" or not _has_buildings(sheet)):
        return own
    scores = {}
    for table in dict.fromkeys([*mentioned, *_TELLING]):
        found = sheet.columns(table)
        if len(found) < 2 or "job" in found or lacking(table, set(found)):
            continue
        vaguest = VAGUE if table == "sections" else PLAIN  # a bare «Диаметр» will do
        is_told = any(found[name] <= vaguest for name in _TELLING.get(table, ()) if name in found)
        if (is_told or table in mentioned) and (table != "sources" or found.keys() & _OF_A_SOURCE):
            scores[table] = len(found) + (table in mentioned) / 2
    best = [table for table, score in scores.items() if score == max(scores.values())]
    return best[0] if len(best) == 1 else None


def _titles(grid: Grid) -> list[str]:
    lines = ([cell for cell in row if cell != ""] for row in grid.rows[:5])
    return [as_text(line[0])[:300] for line in lines if len(line) == 1]


class _Opener:
    """Opens one file into sheets."""

    def __init__(self, file: InputFile, saved: ProjectReading, settings: Settings, log: Log) -> None:
        self.file, self.saved, self.settings, self.log = file, saved, settings, log
        stem = "" if file.is_config else file.path.stem
        self.own = file.table or table_called(stem)
        """The table that the whole file is said to hold, or is named after."""
        self.mentioned = tables_mentioned(stem)

    def sheet(self, grid: Grid) -> FoundSheet:
        """A grid with what the reading states of it. A form with the years across is turned into rows."""
        reading = self.saved.stated(self.file.name, [grid.sheet, *grid.other_names])
        sheet = FoundSheet(grid, self.log.at(sheet=grid.sheet), reading, self.settings)
        if reading.table not in ("", "history") or reading.columns or reading.header_rows or not is_yearly_form(grid):
            return sheet
        # Any table may have a row with two years in it.
        plain = reading.table or _table_by_content(sheet, table_named(grid.sheet) or self.own)
        is_form = plain in (None, "history")
        return FoundSheet(unfold_yearly_form(grid), sheet.log, reading, self.settings) if is_form else sheet

    def _document_table(self, grid: Grid) -> str | None:
        sheet = self.sheet(grid)
        return sheet.table or sheet.grid.table or _table_by_content(sheet, self.own)

    def grids(self) -> list[Grid]:
        """What the file holds. Its first bytes count for more than its suffix, which exports often get wrong."""
        path, log, whole = self.file.path, self.log.at(table=self.own or ""), self.sheet(Grid([]))
        content, suffix, encoding = read_bytes(path, log), path.suffix.lower(), whole.reading.encoding
        if suffix == ".dbf":
            from heatrel.ingest.formats.dbf import read_dbf

            return [read_dbf(path, content, log, encoding)]
        if suffix == ".json" or is_map(path):
            from heatrel.ingest.guess.layers import read_map

            return read_map(path, content, self.own, lambda name: self.sheet(Grid([], name)), log)
        if suffix == ".docx":
            from heatrel.ingest.formats.word import read_docx

            return read_docx(content, self._document_table, log)
        if content.startswith((_ZIP, _OLE)):
            from heatrel.ingest.formats.workbook import read_workbook

            return read_workbook(content, log, lambda name: self.sheet(Grid([], name)).table != IGNORE)
        count = whole.recogniser(self.own or "sections").count
        return [read_text(content, count, log, encoding, whole.reading.separator)]

    def _tables_on(self, grid: Grid) -> list[Grid]:
        """A sheet is parted where the reading says, or at its blank columns if each part is a table by itself."""
        reading = self.saved.stated(self.file.name, [grid.sheet, *grid.other_names])
        if grid.shapes or grid.has_short_names or grid.table_starts:
            return [grid]
        if "split_at" in reading.model_fields_set or reading.table:
            return parted(grid, list(map(column_index, reading.split_at)))
        parts = parted(grid, after_gaps(grid))
        sheets = map(self.sheet, parts)
        return parts if parts[1:] and all(one.table or _table_by_content(one, None) for one in sheets) else [grid]

    def _name_table(self, sheet: FoundSheet, is_alone: bool) -> None:
        """Give a sheet its table: by the reading, by its format, by its name or its file's, or by its headings."""
        grid, own = sheet.grid, self.own
        if sheet.table:
            # What is said of a whole layer does not make its points sections.
            of_a_part = self.saved.stated(self.file.name, [grid.sheet]).table == sheet.table != IGNORE
            sheet.take_for(grid.table if grid.table and grid.other_names and of_a_part else sheet.table, STATED)
        elif grid.table == IGNORE:
            sheet.take_for(IGNORE, BY_CONTENT)
        elif self.file.table and is_alone:  # a file outside the project, which is asked for as one table
            sheet.take_for(self.file.table, STATED)
        elif grid.hidden:
            sheet.leave_out("hidden_sheet")
        elif grid.table:
            sheet.take_for(grid.table, BY_NAME if grid.table == own else BY_SHEET)
        else:
            # A name holds unless the headings are plainly those of another table.
            named = (table_named(self.file.path.stem) == own and is_alone and own) or table_named(grid.sheet)
            likely = named or own
            mentioned = [table for text in (grid.sheet, *_titles(grid)) for table in tables_mentioned(text)]
            if table := _table_by_content(sheet, likely, mentioned + self.mentioned) or named:
                sheet.take_for(table, BY_NAME if table == own else BY_SHEET if table == named else BY_CONTENT)

    def sheets(self) -> list[FoundSheet]:
        """Those that hold anything. A sheet whose table is not known has none yet."""
        grids = self.grids()
        for grid in (grid for grid in grids if is_settings_sheet(grid.sheet) and not self.file.is_config):
            self.log.at(sheet=grid.sheet).add("settings_sheet_unused")
        grids = [grid for grid in grids if not is_settings_sheet(grid.sheet) and grid.sheet != GUIDE_SHEET]
        grids = [part for grid in grids for part in self._tables_on(grid)]
        found = [self.sheet(grid) for grid in grids if grid.table == IGNORE or not grid.is_blank()]
        visible = [sheet for sheet in found if not sheet.grid.hidden]
        if self.own and not found:
            if not READ_TABLES[self.own].required:
                self.log.at(table=self.own).add("empty_file")
            blank = self.sheet(Grid([]))
            blank.take_for(self.own, BY_NAME)
            return [blank]
        for sheet in found:
            self._name_table(sheet, is_alone=len(visible) == 1)
        unknown = [sheet for sheet in found if not sheet.table]
        if (own := self.own) and unknown and all(sheet.table != own for sheet in found):
            # The likeliest sheet and its twins are read all the same, to say which column they lack.
            likeliest = max(unknown, key=lambda sheet: len(sheet.columns(own)))
            for sheet in unknown:
                if sheet is likeliest or sheet.columns(own) == likeliest.columns(own) != {}:
                    sheet.take_for(own, BY_NAME)
        return found


def _report_unknown(sheets: list[FoundSheet], given: set[str]) -> None:
    """A sheet that is nearly a table gets a warning of its own. The other sheets of a file share one."""
    plain: dict[str, list[FoundSheet]] = {}
    absent = [
        name for table in READ_TABLES.values() if table.name not in given for name in (table.name, table.ru.lower())
    ]
    for sheet in sheets:
        found = {table: set(sheet.columns(table)) for table in ("sections", "consumers")}
        lacks = {table: lacking(table, own) for table, own in found.items() if own & {"from_node", "ends", "node"}}
        nearly = next((table for table, names in lacks.items() if len(names) == 1), None)
        name = sheet.grid.sheet or Path(sheet.log.file).stem
        if near := closest(name, absent, 0.75) or next((own for own in absent if own in name.lower()), None):
            sheet.leave_out("table_name_doubt", hint=perhaps(near))
        elif nearly:
            column = READ_TABLES[nearly][lacks[nearly][0]]
            sheet.take_for(nearly, BY_CONTENT)
            sheet.leave_out("table_incomplete", table=titled(nearly), name=Text(column.name, f"«{column.ru}»"))
        elif not sheet.grid.sheet:
            sheet.leave_out("unknown_file.no_workbook" if is_workbook(Path(sheet.log.file)) else "unknown_file")
        else:
            plain.setdefault(sheet.log.file, []).append(sheet)
    for own in plain.values():
        line = reading_line(own[0].reading.file, own[0].grid.sheet, "…")
        own[0].log.at(sheet="").add("unknown_sheet", names="; ".join(sheet.grid.sheet for sheet in own), line=line)
        for sheet in own:
            sheet.take_for(IGNORE, BY_CONTENT)


def _leave_out_proposals(sheets: list[FoundSheet]) -> None:
    """A copy or a proposal, by its name, is no further part of a table: it may hold rings that are not built."""

    def is_aside(sheet: FoundSheet) -> bool:
        names = (name for name in (sheet.grid.sheet, Path(sheet.log.file).stem) if not table_named(name))
        return sheet.rank != STATED and any(is_set_aside(name, sheet.table) for name in names)

    for sheet in list(filter(is_aside, sheets)):
        if any(other.table == sheet.table and other.has_rows and not is_aside(other) for other in sheets):
            sheet.leave_out("proposal_skipped.sheet", table=titled(sheet.table))


def _order(sheet: FoundSheet) -> tuple[bool, int]:
    """A file that is named after its table comes first. The reading has no say, or saving it would move the rows."""
    stem = Path(sheet.log.file).stem
    names = table_named(stem), table_hinted(stem), table_named(sheet.grid.sheet)
    return not sheet.has_rows, (*names, sheet.table).index(sheet.table)


def find_sheets(
    files: Sequence[InputFile], saved: ProjectReading, settings: Settings, log: Log
) -> tuple[list[FoundSheet], bool]:
    """Every sheet with its table, or with `ignore`; and whether every file could be opened."""
    sheets: list[FoundSheet] = []
    failures: list[tuple[_Opener, list[Finding]]] = []
    for file in files:
        opener = _Opener(file, saved, settings, log.at(file=file.shown))
        try:
            sheets += opener.sheets()
        except InputError as error:
            failures.append((opener, error.findings))
    _leave_out_proposals([sheet for sheet in sheets if sheet.table in READ_TABLES])
    given = {sheet.table for sheet in sheets}
    _report_unknown([sheet for sheet in sheets if not sheet.table], given)
    is_enough = all(name in given for name, table in READ_TABLES.items() if table.required)
    for opener, errors in failures:
        # A stray file that cannot be opened need not stop a project that is whole without it.
        is_meant = opener.own or opener.mentioned or opener.file.is_config or is_map(opener.file.path)
        is_stray = is_enough and not is_meant
        log.findings.extend(replace(found, severity="warning") if is_stray else found for found in errors)
    return sorted(sheets, key=_order), not failures
