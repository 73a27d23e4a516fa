"""The panel of one cell: correcting it, leaving its row out, or saying something of all the cells like it."""

from typing import NamedTuple

from flask import Response, g, request
from werkzeug.exceptions import NotFound

from heatrel.ingest.correctable import CorrectableCell
from heatrel.ingest.saving import place_in_reading
from heatrel.ingest.words.vocabulary import REMARK, readable_columns
from heatrel.project.messages import Finding, Text
from heatrel.project.tables.inputs import USER_TABLES
from heatrel.workbench.correcting import column_title, correct, correction, is_of_same_cell, own_corrections
from heatrel.workbench.remarks import Declined
from heatrel.workbench.screens.common import done, page, project_routes, seen
from heatrel.workbench.screens.sheets import asked_sheet, state
from heatrel.workbench.sheet_view import SheetColumn, SheetRow, SheetView
from heatrel.workbench.statements import Entry

routes = project_routes("cells")
_RULES = {
    "drop": "пропуск строк со значением «{text}»",
    "keep": "чтение только строк со значением «{text}»",
    "values": "смысл значения «{text}»",
    "fill_down": "заполнение пустых ячеек столбца «{key}»",
    "one_per": "объединение строк по столбцу «{key}»",
    "as_data": "чтение строки «{text}» как данных",
}


class Picked(NamedTuple):
    """The cell that a request names. With no `column` of the sheet, it is the row as a whole."""

    view: SheetView
    row: SheetRow
    column: SheetColumn | None
    place: int
    text: str

    def is_meant_by(self, finding: Finding) -> bool:
        return self.view.place_of(self.row, finding.column) == (self.place if self.column else None)

    def correctable(self, column: str) -> CorrectableCell | None:
        if self.view.table not in USER_TABLES or self.row.kind != "data":
            return None
        log = self.view.sheet.log
        place = Finding("note", "", Text("", ""), self.view.table, self.row.number, "", log.file, log.sheet)
        return next((cell for cell in g.edition.correctable.cells(place, column) if cell.column == column), None)


def _picked() -> Picked:
    if not ((view := asked_sheet()) and view.sheet.grid.rows):
        raise NotFound
    row, place = view.row(view.index_of(request.values.get("row", 0, int))), request.values.get("place", -1, int)
    column = row.columns[place] if 0 <= place < len(row.columns) else None
    return Picked(view, row, column, place, row.cells[place] if 0 <= place < len(row.cells) else "")


@routes.get("/cell")
def show() -> str:
    picked = _picked()
    table, read = picked.view.table, [name for column in picked.row.columns for name in column.meanings]
    names = (
        [name for name in dict.fromkeys([*read, *USER_TABLES[table].names]) if name != REMARK]
        if table in USER_TABLES
        else []
    )
    wanted = [request.args.get("column", ""), *(picked.column.meanings if picked.column else ())]
    name = next((name for name in wanted if name in names), "")
    cell = picked.correctable(name)
    row = correction(cell) if cell else None
    earlier = next((own for own in own_corrections(g.desk).rows if row and is_of_same_cell(own, row)), None)
    return page(
        "cell.html",
        picked=picked,
        findings=[one for one in picked.view.findings.get(picked.row.number, ()) if picked.is_meant_by(one)],
        titles={own: column_title(table, own) for own in names},
        name=name,
        known=readable_columns(table) if names else {},
        correction=row,
        earlier=earlier,
    )


@routes.post("/cell/correct")
def correct_cell() -> Response:
    """With no `column`, the row is left out."""
    with g.desk.alone(seen()):
        column = "" if "leave_out" in request.form else request.form["column"]
        if not ((cell := _picked().correctable(column)) and (column or "leave_out" in request.form)):
            raise Declined("Выберите, что исправить в этой строке.")
        value, reason = (" ".join(request.form.get(name, "").split()) for name in ("value", "reason"))
        title = f"поправка «{cell.object}»" if column else f"исключение «{cell.object}»"
        correct(g.desk, seen(), title, [correction(cell, value * bool(column), reason)])
    return done("Поправка сохранена. Сам файл не изменён." if column else "Строка исключена из расчёта.")


@routes.post("/cell/rule")
def add_rule() -> Response:
    with g.desk.alone(seen()):
        picked, rule = _picked(), request.form["rule"]
        view, key, text = picked.view, picked.column.key if picked.column else "", picked.text
        if rule not in _RULES or not (text if rule == "as_data" else key):
            raise NotFound
        in_force = getattr(view.reading, rule)

        def change(entry: Entry) -> None:
            """What is stated replaces what was guessed, so it goes on from that."""
            entry["table"] = view.table
            if rule == "values":
                name = next((own for own in (picked.column.meanings if picked.column else ()) if own in in_force), key)
                codes = in_force.get(name, {}) | {text: request.form["meaning"].strip()}
                entry[rule] = dict(entry.get(rule) or {}) | {name: codes}
            elif rule in ("drop", "keep"):
                entry[rule] = in_force | {key: list(dict.fromkeys([*in_force.get(key, ()), text]))}
            else:
                entry[rule] = list(dict.fromkeys([*in_force, text if rule == "as_data" else key]))

        own = [place_in_reading(view.intake, view.sheet.reading.file, view.sheet)]
        state(_RULES[rule].format(text=text, key=key), own, change)
    return done("Указание сохранено; лист прочитан заново.")
