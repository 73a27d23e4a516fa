"""The first screen: a new project, an example, or one that exists."""

from datetime import date
from pathlib import Path

from flask import Blueprint, Response, redirect, request, url_for
from werkzeug.exceptions import NotFound
from werkzeug.wrappers import Response as Answer

from heatrel.workbench.remarks import Declined
from heatrel.workbench.screens.common import done, page, typed_year, workbench
from heatrel.workbench.shelf import key_of, name_of, project_at

routes = Blueprint("start", __name__)
EXAMPLES = {
    "district": ("Район", "три котельные, больница, два варианта развития и цены; данные условные"),
    "town": ("Условный город", "файлы двух организаций в том виде, в каком их передают; данные условные"),
    "kyshtym": ("Кыштым", "расчёт по путям; данные из опубликованной схемы теплоснабжения 2012 года"),
    "stations": ("Насосные и ЦТП", "две связанные системы с насосными станциями; данные условные"),
}


@routes.get("/")
def first() -> Answer:
    config = workbench().first
    return redirect(workbench().address_of(config) if config else url_for("start.show"))


@routes.get("/projects")
def show() -> str:
    shelf = workbench().shelf
    projects = {key_of(config): (name_of(config), config) for config in shelf.projects()}
    return page("start.html", projects=projects, home=shelf.home, examples=EXAMPLES, year=date.today().year)


@routes.post("/projects/new")
def new() -> Response:
    if not (place := " ".join(request.form["place"].split())):
        raise Declined("Укажите город или округ.")
    return done(go=workbench().address_of(workbench().shelf.new(place, typed_year("year", "Базовый год"))))


@routes.post("/projects/example")
def example() -> Response:
    if (name := request.form["example"]) not in EXAMPLES:
        raise NotFound
    return done(go=workbench().address_of(workbench().shelf.example(name, EXAMPLES[name][0])))


@routes.post("/projects/open")
def by_path() -> Response:
    text = request.form["path"].strip().strip('"').replace("\0", "")  # Explorer copies a path with its quotes
    if not (config := project_at(workbench().shelf.home / Path(text).expanduser()) if text else None):
        raise Declined(
            f"По пути «{text}» нет проекта: нужна папка с файлом config.yaml или книга с листом «Настройки»."
        )
    return done(go=workbench().address_of(config))
