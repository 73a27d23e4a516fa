"""Corrections made on the page, as rows of the project's table of corrections."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

from heatrel.ingest.correctable import CorrectableCell
from heatrel.ingest.rules.corrections import BLANK, typed_number
from heatrel.ingest.words.headings import recognise
from heatrel.ingest.words.vocabulary import readable_columns
from heatrel.project.messages import InputError
from heatrel.project.tables.inputs import CORRECTIONS, USER_TABLES
from heatrel.versions.next_year.carried import CORRECTIONS_FILE
from heatrel.workbench.desk import Desk
from heatrel.workbench.edition import Edition
from heatrel.workbench.own_tables import Cells, OwnTable
from heatrel.workbench.remarks import Declined, worded

_LEAVE_OUT = "исключить"
_NAMING = ("table", "system", "object", "column")


def own_corrections(desk: Desk) -> OwnTable:
    return OwnTable(desk.config.with_name(CORRECTIONS_FILE), CORRECTIONS.name)


def _is_in_mm(column: str) -> bool:
    return column.endswith(("diameter_m", "wall_m"))


def column_title(table: str, column: str) -> str:
    """What a correction calls a column. It names the unit of both values, which for a pipe's sizes is mm."""
    title = readable_columns(table)[column].ru
    return title + "м" if _is_in_mm(column) and title.endswith(", м") else title


def correction(cell: CorrectableCell, value: str = "", reason: str = "") -> Cells:
    """The row that gives a cell another value, or that leaves its row out if it has no column."""
    named = {"table": CORRECTIONS["table"].choices[cell.table], "system": cell.system, "object": cell.object}
    was = cell.was
    if _is_in_mm(cell.column):
        with suppress(ValueError):  # a blank, or a text that could not be read
            was = typed_number(float(was.replace(",", ".")) * 1000)
    column = column_title(cell.table, cell.column) if cell.column else _LEAVE_OUT
    return named | {"column": column, "value": value or BLANK * bool(cell.column), "was": was, "reason": reason}


def is_of_same_cell(one: Cells, other: Cells) -> bool:
    return all(one[name] == other[name] for name in _NAMING)


def corrected_values(desk: Desk, table: str) -> dict[tuple[str, str], str]:
    """What the page's corrections of a table say, by object and column. One that two systems differ on is left out."""
    found: dict[tuple[str, str], set[str]] = defaultdict(set)
    for row in own_corrections(desk).rows if table in USER_TABLES else ():
        if meant := recognise(table, row["column"]):
            found[row["object"], meant.column].add(row["value"])
    return {key: values.pop() for key, values in found.items() if len(values) == 1}


def _faults(edition: Edition) -> set[str]:
    found = (one for one in edition.examination.findings if one.table == CORRECTIONS.name)
    return {worded(one) for one in found if one.severity == "error" or one.code == "correction_stale"}


def correct(desk: Desk, seen: str, title: str, rows: Sequence[Cells]) -> None:
    """Add corrections, each in place of an earlier one of its cell. One that would not be applied is refused."""

    def check(edition: Edition) -> None:
        if not edition.examination.drafts:
            raise InputError(edition.examination.findings)
        if faults := _faults(edition) - known:
            raise Declined(*sorted(faults))

    table, known = own_corrections(desk), _faults(desk.edition())
    content = table.edited(rows, lambda old: any(is_of_same_cell(old, row) for row in rows))
    desk.change(seen, title, {table.path: content}, check)
