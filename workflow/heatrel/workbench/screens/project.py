"""«Проект»: the utility's files and the settings; and what every screen's heading shows."""

import webbrowser
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from flask import Response, g, jsonify, request
from werkzeug.exceptions import NotFound

from heatrel.ingest.formats.settings_rows import setting_rows
from heatrel.ingest.forms.blank import blank_workbook
from heatrel.ingest.locate import FORMATS
from heatrel.ingest.reading import READING_FILE
from heatrel.project.files import hash_or_none
from heatrel.project.messages import InputError
from heatrel.report.compose.library import Library
from heatrel.report.web.page import page_words
from heatrel.report.web.side_panel import STATUSES
from heatrel.workbench.desk import Desk, Files, files_in
from heatrel.workbench.own_tables import OwnTable
from heatrel.workbench.remarks import Declined, error_lines
from heatrel.workbench.screens.common import done, page, project_routes, seen, uploads
from heatrel.workbench.settings_form import FIRST, NEEDED, as_typed, config_with, field_texts
from heatrel.workbench.statements import Entry, reading_with, stating

routes = project_routes("project")
BLANK_BOOK = "Исходные данные.xlsx"
_NO_DATA = (".yaml", ".yml", ".cmd")


def data_files(desk: Desk) -> dict[str, Path]:
    """The files among the inputs, by name."""
    listed = (path for path in files_in(desk.inputs_folder) if path.suffix.lower() not in _NO_DATA)
    return {path.name: path for path in listed if path.name != "actualisation.txt"}


def launch(path: Path) -> None:
    """Open a file or a folder in the program that the system has for it."""
    if not webbrowser.open(str(path)):
        raise Declined(f"Не удалось открыть. Откройте вручную: {path}")


@routes.get("/")
def show() -> str:
    rows, groups, faults, unknown = setting_rows(), defaultdict(list), [], []
    try:
        g.edition.settings  # noqa: B018
    except InputError as error:
        faults = error_lines(error.findings)
        unknown = [one.column for one in error.findings if one.code == "unknown_setting" and one.column]
    texts: dict[str, str] = {}
    with suppress(InputError):
        texts = field_texts(g.desk.config, g.desk.settings)
    is_in_hours = texts.get("climate.season_h") and not texts["climate.season_days"]
    first = [key for key in FIRST if key != f"climate.season_{'days' if is_in_hours else 'h'}"]
    for key in texts:
        groups["" if key in first else rows[key].group].append(rows[key])
    groups[""].sort(key=lambda row: first.index(row.key))
    defaults = {key: as_typed(row.shown(row.default)) for key, row in rows.items()}
    form = {"groups": groups, "texts": texts, "defaults": defaults, "faults": faults, "unknown": unknown}
    return page("project.html", files=data_files(g.desk), blank_book=BLANK_BOOK, needed=NEEDED, **form)


@routes.post("/settings")
def save_settings() -> Response:
    with g.desk.alone(seen()):
        was = field_texts(g.desk.config, g.desk.settings)
        texts = {key: text for key in was if (text := request.form.get(key, was[key]).strip()) != was[key].strip()}
        names = [setting_rows()[key].name for key in texts]
        if not (texts := texts | dict.fromkeys(request.form.getlist("remove"), "")):
            return done("В настройках ничего не изменилось.")
        title = f"настройка «{names[0]}»" if len(names) == 1 else "изменение настроек"
        g.desk.change(seen(), title, {g.desk.config: config_with(g.desk.config, texts)}, lambda new: new.settings)
    return done("Настройки сохранены.")


def adding(desk: Desk, contents: dict[str, bytes], table: str = "") -> Files:
    """Some files among the inputs. Beside a project's one workbook, they are read only if the reading names them."""
    if desk.settings is None:
        raise Declined("Сначала исправьте настройки: в них указано, где лежат исходные данные.")
    paths = {desk.inputs_folder / name: content for name, content in contents.items()}
    for path in paths:
        if path.suffix.lower() in _NO_DATA or path.name.casefold() in (desk.config.name.casefold(), READING_FILE):
            raise Declined(f"Файл «{path.name}» не добавлен: это файл самого проекта, а не исходные данные.")
    named = [path for path in paths if path.suffix.lower() in FORMATS and path != desk.inputs]
    if not (named and (table or desk.inputs.is_file())):
        return paths
    places = [{"file": path.name} for path in named]
    return {**paths, **stating(desk.config, places, lambda entry: entry.update({"table": table} if table else {}))}


def keeping(desk: Desk, own: OwnTable, content: bytes | None) -> Files:
    """One of the engineer's own tables among the inputs, with its entry in the reading. With no content, both go."""

    def without_file(lists: dict[str, list[Entry]]) -> None:
        lists["tables"][:] = [entry for entry in lists["tables"] if entry["file"] != own.path.name]

    if content is not None:
        return adding(desk, {own.path.name: content}, own.table.name)
    return {own.path: None, **reading_with(desk.config, without_file)} if own.path.exists() else {}


@routes.post("/files")
def add_files() -> Response:
    contents = uploads()
    replaced = [name for name in contents if hash_or_none(g.desk.inputs_folder / name)]
    title = f"добавление файла «{next(iter(contents))}»" if len(contents) == 1 else "добавление файлов"
    g.desk.change(seen(), title, adding(g.desk, contents))
    remark = f" Заменены прежние: {', '.join(replaced)}; их вернёт кнопка «Отменить»." * bool(replaced)
    return done(f"Добавлено файлов: {len(contents)}.{remark}")


@routes.post("/files/blank")
def add_blank_book() -> Response:
    if BLANK_BOOK in data_files(g.desk):
        raise Declined(f"Файл «{BLANK_BOOK}» уже есть в проекте.")
    g.desk.change(seen(), "добавление пустой книги", adding(g.desk, {BLANK_BOOK: blank_workbook()}))
    return done("Пустая книга добавлена. Откройте папку, заполните книгу в Excel и сохраните её.")


@routes.post("/files/remove")
def remove_file() -> Response:
    if (path := data_files(g.desk).get(request.form["name"])) in (None, g.desk.config):
        raise NotFound
    g.desk.change(seen(), f"удаление файла «{request.form['name']}»", {path: None})
    return done(f"Файл «{request.form['name']}» убран из проекта; его вернёт кнопка «Отменить».")


@routes.post("/folder")
def open_folder() -> Response:
    launch(g.desk.inputs_folder)
    return done()


@routes.post("/undo")
def undo() -> Response:
    return done(f"Отменено: {g.desk.undo(seen())}.")


@routes.get("/verdict")
def verdict() -> str:
    """The line under the heading: each system's status in the base year, the worst first."""
    try:
        table = g.edition.verdict.results["verdicts"]
    except InputError as error:
        return page("verdict.html", systems=[], errors=sum(one.severity == "error" for one in error.findings))
    overall, network = (table[table["check"] == name].set_index("system") for name in ("overall", "network"))
    unmet = (
        table[table["status"].isin(STATUSES[:2]) & (table["check"] != "overall")].groupby("system")["check"].agg(list)
    )
    rows = overall[["year", "status"]].join(network[["value", "norm"]]).join(unmet).reset_index().to_dict("records")
    rows.sort(key=lambda row: (STATUSES.index(row["status"]), row["value"]))
    return page("verdict.html", systems=rows, errors=0, words=page_words(Library(None)))


@routes.get("/state")
def state() -> Response:
    """For a page that stays open: whether it is outdated, and how far the long work has come."""
    task = g.desk.task
    progress = task and {
        name: getattr(task, name) for name in ("status", "title", "step", "done", "total", "next_page")
    }
    return jsonify(revision=g.edition.revision, task=progress)


@routes.post("/cancel")
def cancel() -> Response:
    if g.desk.task:
        g.desk.task.cancel()
    return done()
