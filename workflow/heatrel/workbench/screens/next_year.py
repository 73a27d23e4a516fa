"""«Следующий год»: the utility's fresh files, the measures that were done, and the new project."""

import re
from pathlib import Path

from flask import Response, g, redirect, request, url_for
from werkzeug.exceptions import NotFound
from werkzeug.wrappers import Response as Answer

from heatrel.project.files import digest, file_hash, remove, write_bytes
from heatrel.project.messages import InputError
from heatrel.versions.next_year.actualisation import LAST_YEAR, DueMeasure, due_measures
from heatrel.workbench.desk import files_in
from heatrel.workbench.remarks import Declined, Outdated, error_lines
from heatrel.workbench.screens.common import done, page, project_routes, seen, typed_year, uploads, workbench
from heatrel.workbench.screens.volume import volume_state
from heatrel.workbench.shelf import checked_name, home_of, project_at
from heatrel.workbench.task import Command, Task

routes = project_routes("next_year")


def _fresh_folder() -> Path:
    """Where the fresh files wait until the new project is made."""
    return Path(g.desk.config.parent, ".heatrel", "next-year", g.desk.config.name)


def _year() -> int:
    least = g.edition.settings.base_year + 1
    return typed_year("year", "Новый базовый год", least) if "year" in request.values else int(least)


def _due(year: int) -> list[DueMeasure]:
    config, folder = g.desk.config, _fresh_folder()
    fresh = files_in(folder)
    built = digest(*(f"{path.name} {file_hash(path)}" for path in [*fresh, *g.desk.output.glob("manifest.json")]))
    return list(
        g.edition.once(f"due {year} {built}", lambda: due_measures(config, year, folder if fresh else None)).measures
    )


def _horizons(year: int) -> list[str]:
    years = re.split(r"[;,\s]+", request.form["horizons"].strip(";, "))
    if not all(re.fullmatch("[0-9]{4}", one) and year <= int(one) <= LAST_YEAR for one in years):
        raise Declined(f"Расчётные годы: нужны годы не ранее {year}, через точку с запятой.")
    return years


def _mark(due: list[DueMeasure]) -> str:
    """The measures are ticked by their numbers, so the list must be the one that the page showed."""
    return digest(*(one.text.ru for one in due))


def _folder_name(year: int) -> str:
    name, base = g.desk.output.parent.name, str(g.edition.settings.base_year)
    return str(name.replace(base, str(year)) if base in name else f"{name} {year}")


@routes.get("/next-year")
def show() -> str:
    g.edition.project  # noqa: B018 (this year's errors come first)
    year, fresh = _year(), [path.name for path in files_in(_fresh_folder())]
    due, faults = [], []
    try:
        due = _due(year)
    except InputError as error:
        faults = error_lines(error.findings)
    return page(
        "next_year.html",
        year=year,
        fresh=fresh,
        horizons=[year, *(own for own in g.edition.settings.horizons if own > year)],
        due=due,
        faults=faults,
        mark=_mark(due),
        name=_folder_name(year),
        home=home_of(g.desk.config),
        state=volume_state(g.desk),
    )


@routes.post("/next-year/files")
def change_files() -> Response:
    """Add fresh files, or take one away again."""
    with g.desk.alone(seen()):
        if name := request.form.get("remove"):
            remove(_fresh_folder() / checked_name(name))
        else:
            write_bytes(_fresh_folder().parents[1] / ".gitignore", b"*\n")
            for name, content in uploads().items():
                write_bytes(_fresh_folder() / name, content)
    return done()


@routes.post("/next-year/make")
def make() -> Response:
    desk, fresh, year, name = g.desk, _fresh_folder(), _year(), checked_name(request.form["name"].strip())
    folder = home_of(desk.config) / name
    with desk.alone(seen()):
        if folder.exists():
            raise Declined(f"Папка «{folder}» уже есть. Дайте новому проекту другое имя.")
        if request.form["mark"] != _mark(_due(year)):
            raise Outdated
        ticked = ",".join(map(str, request.form.getlist("done", int))) or "none"
        words = ["actualise", desk.config, folder, "--year", year, "--done", ticked, "--horizons", *_horizons(year)]
        words += ["--inputs", fresh] if files_in(fresh) else []
        pages = url_for("next_year.show"), url_for("next_year.opened", name=name)
        desk.task = Task([Command("Создание проекта", words)], *pages, {"done": lambda: remove(fresh)})
    return done()


@routes.get("/next-year/opened")
def opened() -> Answer:
    if not (config := project_at(home_of(g.desk.config) / checked_name(request.args["name"]))):
        raise NotFound
    return redirect(workbench().address_of(config, "questions.show"))
