"""«Данные», the sheets: each as it looks, with lists that change what it and its columns are taken for."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from flask import Response, g, redirect, request, url_for
from werkzeug.exceptions import NotFound
from werkzeug.wrappers import Response as Answer

from heatrel.ingest.guess.sheet import FoundSheet
from heatrel.ingest.locate import shown_name
from heatrel.ingest.reading import load_reading
from heatrel.ingest.saving import place_in_reading
from heatrel.ingest.words.headings import IGNORE, constant_targets
from heatrel.ingest.words.vocabulary import readable_columns
from heatrel.project.tables.inputs import READ_TABLES
from heatrel.versions.next_year.carried import CORRECTIONS_FILE
from heatrel.workbench.correcting import corrected_values
from heatrel.workbench.remarks import Declined
from heatrel.workbench.screens.common import done, page, project_routes, seen
from heatrel.workbench.screens.project import data_files
from heatrel.workbench.sheet_view import PAGE_ROWS, SheetView, sheet_view
from heatrel.workbench.statements import Entry, stating

routes = project_routes("sheets")
_OF_A_SHEET = ("table", "header_rows", "split_at")
_ENCODINGS = {"utf-8": "Юникод (UTF-8)", "cp1251": "Windows-1251", "cp866": "DOS (866)", "koi8-r": "КОИ-8"}
_SEPARATORS = {";": "точка с запятой", ",": "запятая", "\t": "табуляция", "|": "вертикальная черта"}


def asked_sheet() -> SheetView | None:
    return sheet_view(g.edition, request.values.get("file", ""), request.values.get("sheet", ""))


def _files() -> dict[str, str]:
    """The name in the reading of each file, opened or not, by its name in findings."""
    listed = {shown_name(g.desk.config, path): name for name, path in data_files(g.desk).items()}
    return listed | {file.shown: file.name for file in g.edition.intake.files}


@routes.get("/sheets")
def show() -> str:
    by_file: dict[str, list[FoundSheet]] = defaultdict(list)
    for sheet in g.edition.intake.sheets:
        if sheet.has_rows or sheet.table == IGNORE:
            by_file[sheet.log.file].append(sheet)
    files = _files()
    file = request.args.get("file") or next((name for name in (*by_file, *files) if name != CORRECTIONS_FILE), "")
    view, number = sheet_view(g.edition, file, request.args.get("sheet", "")), request.args.get("row", type=int)
    values: dict[str, Any] = {"files": files, "by_file": by_file, "file": file, "view": view, "number": number}
    if view:
        pages = -(-len(view.sheet.grid.rows) // PAGE_ROWS)
        shown = (
            view.index_of(number) // PAGE_ROWS if number else min(max(request.args.get("page", 0, int), 0), pages - 1)
        )
        values |= {"rows": view.rows(shown) if pages else [], "page": shown, "pages": pages, "page_rows": PAGE_ROWS}
        values["corrected"] = corrected_values(g.desk, view.table)
        values["meanings"] = readable_columns(view.table) if view.table in READ_TABLES else {}
    name = files.get(file, file)
    return page(
        "sheets.html",
        stated=load_reading(g.desk.config).stated(name, view.sheet.names if view else ()),
        faults=[one for one in g.edition.examination.findings if one.file == file and one.severity != "note"],
        tables=READ_TABLES,
        encodings=_ENCODINGS,
        separators=_SEPARATORS,
        column=request.args.get("column", ""),
        **values,
    )


@routes.get("/sheets/section")
def section() -> Answer:
    """The row of a section that was clicked on the map."""
    if "sections" not in (drafts := g.edition.examination.drafts):
        raise NotFound
    file, sheet, number = drafts["sections"].log.place_of(request.args.get("row", 0, int))
    return redirect(url_for("sheets.show", file=file, sheet=sheet or None, row=number))


def state(title: str, places: Sequence[Mapping[str, str]], change: Callable[[Entry], object]) -> None:
    """Say something of some files or sheets. A reading that would be faulty is refused."""
    files = stating(g.desk.config, places, change)
    g.desk.change(seen(), title, files, lambda new: load_reading(new.config))


@routes.post("/sheets/reading")
def change_reading() -> Response:
    """A key of the reading that takes one value. A blank leaves it to the guess."""
    with g.desk.alone(seen()):
        view, key, value = asked_sheet(), request.form["key"], request.form["value"].strip(" ").replace("\\t", "\t")
        if key not in (*_OF_A_SHEET, "encoding", "separator") or request.form["file"] not in _files():
            raise NotFound
        is_of_sheet = view and key in _OF_A_SHEET
        place = place_in_reading(
            g.edition.intake, _files()[request.form["file"]], view.sheet if view and is_of_sheet else None
        )

        def change(entry: Entry) -> None:
            for name in ("columns", "values", "constant", "fill_down") if key == "table" else ():
                entry.pop(name, None)  # they name the columns of the other table
            if value:
                entry[key] = value
            else:
                entry.pop(key, None)

        state(f"указание, как читать «{request.form.get('sheet') or place['file']}»", [place], change)
    return done("Указание сохранено; файл прочитан заново.")


def alike(view: SheetView, key: str) -> list[dict[str, str]]:
    """The sheets of one file that hold the same table and have the same heading, as the reading names them."""
    own = (one for one in view.intake.sheets if one.log.file == view.sheet.log.file and one.table == view.table)
    views = (sheet_view(g.edition, one.log.file, one.log.sheet) for one in own)
    found = (one.sheet for one in views if one and one.has_column(key))
    return [place_in_reading(view.intake, sheet.reading.file, sheet) for sheet in found]


@routes.post("/sheets/column")
def change_column() -> Response:
    with g.desk.alone(seen()):
        key, meaning, unit = (request.form.get(name, "") for name in ("key", "meaning", "unit"))
        if not ((view := asked_sheet()) and (places := alike(view, key))):
            raise NotFound
        plain = f"{meaning}, {unit}" if unit and meaning == request.form.get("was") else meaning
        said = dict(view.constants_of(key)) | {name: request.form[name] for name in request.form.keys() & {"laying"}}
        constants = constant_targets([pair for pair in said.items() if pair[1] and meaning not in ("", IGNORE)])
        target = [plain, *constants] if constants else plain

        def change(entry: Entry) -> None:
            entry["table"] = view.table
            entry["columns"] = {str(text): own for text, own in (entry.get("columns") or {}).items()} | {key: target}

        state(f"смысл столбца «{key}»", places, change)
    return done(f"Столбец «{key}» прочитан заново" + f" на всех листах с ним: {len(places)}" * (len(places) > 1) + ".")


@routes.post("/sheets/constant")
def add_constant() -> Response:
    """A value for every row that has none, such as the system of a boiler house's own sheet."""
    with g.desk.alone(seen()):
        column, value = request.form["column"], request.form["value"].strip()
        if not (view := asked_sheet()):
            raise NotFound
        if not value:
            raise Declined("Укажите значение.")

        def change(entry: Entry) -> None:
            entry.update(table=view.table, constant=dict(entry.get("constant") or {}) | {column: value})

        state(f"общее значение «{value}»", [place_in_reading(view.intake, view.sheet.reading.file, view.sheet)], change)
    return done("Значение принято для всех строк листа, где оно не задано.")
