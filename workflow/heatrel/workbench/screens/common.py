"""What all the screens share: the open projects, filling a page, and answering a button."""

import math
import re
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, current_app, g, jsonify, request, url_for
from werkzeug.exceptions import NotFound

from heatrel.ingest import limits
from heatrel.report import russian
from heatrel.report.web.shell import page_templates
from heatrel.workbench import remarks
from heatrel.workbench.desk import Desk
from heatrel.workbench.remarks import Declined
from heatrel.workbench.shelf import ProjectShelf, checked_name, key_of

_HELPERS = {
    "said": remarks.said,
    "worded": remarks.worded,
    "place": remarks.place,
    "prob": russian.prob,
    "num": russian.num,
    "known": russian.known,
}


class Workbench:
    """The projects of one running server."""

    def __init__(self, home: Path, first: Path | None) -> None:
        self.shelf, self.first = ProjectShelf(home), first
        self._desks: dict[str, Desk] = {}

    def desk_of(self, config: Path) -> Desk:
        return self._desks.setdefault(key_of(config), Desk(config))

    def address_of(self, config: Path, screen: str = "project.show") -> str:
        """Open a project, and give the address of one of its screens."""
        self.desk_of(config)
        self.shelf.remember(config)
        return url_for(screen, project=key_of(config))

    def desk(self, key: str) -> Desk:
        if key not in self._desks:
            config = next((one for one in self.shelf.projects() if key_of(one) == key), None)
            if config is None:
                raise NotFound
            self.address_of(config)
        return self._desks[key]

    def close(self) -> None:
        for task in filter(None, (desk.task for desk in self._desks.values())):
            task.cancel()


def workbench() -> Workbench:
    found: Workbench = current_app.extensions["workbench"]
    return found


def project_routes(name: str) -> Blueprint:
    """Routes under a project's key. Their views find it in `g.desk`, and its files as they stand in `g.edition`."""
    routes = Blueprint(name, __name__, url_prefix="/<project>")

    @routes.url_value_preprocessor
    def take_project(endpoint: str | None, values: dict[str, Any] | None) -> None:
        g.desk = workbench().desk((values or {}).pop("project"))
        g.edition = g.desk.edition()

    @routes.url_defaults
    def name_project(endpoint: str, values: dict[str, Any]) -> None:
        if "project" not in values:
            values["project"] = key_of(g.desk.config)

    return routes


def page(template: str, **values: Any) -> str:
    known = {"url": url_for, "desk": g.get("desk"), "edition": g.get("edition"), "screen": request.blueprint}
    return page_templates().get_template(f"workbench/{template}").render(_HELPERS | known | values)


def seen() -> str:
    """The revision of the project that the asking page shows."""
    return request.headers.get("X-Revision", "")


def done(message: str = "", go: str = "") -> Response:
    """The answer to a button: the page is loaded anew, or another is opened, and shows the message."""
    return jsonify(message=message, go=go)


def typed_number(name: str, label: str, least: float, most: float, is_whole: bool = False) -> float:
    """A number from the form, with a comma or a point."""
    text = re.sub(r"\s", "", request.values.get(name, "")).replace(",", ".")
    number = float(text) if re.fullmatch(r"-?[0-9]+" + r"(\.[0-9]*)?" * (not is_whole), text) else math.nan
    if not least <= number <= most:
        kind = "целое число" if is_whole else "число"
        raise Declined(f"{label}: нужно {kind} от {least:.10g} до {most:.10g}.".replace("0.0", "0,0"))
    return number


def typed_year(name: str, label: str, least: int = 1900) -> int:
    return int(typed_number(name, label, least, 2199, is_whole=True))


def uploads() -> dict[str, bytes]:
    """The files that were dropped on the page, by their bare names."""
    found: dict[str, bytes] = {}
    for file in request.files.getlist("files"):
        name = re.split(r"[/\\]", file.filename or "")[-1]
        if name and not name.startswith("~$"):
            content = found[checked_name(name)] = file.stream.read(limits.FILE_BYTES + 1)
            if len(content) > limits.FILE_BYTES:
                raise Declined(f"Файл «{name}» больше {limits.FILE_BYTES // limits.MEGABYTE} МБ; такие не читаются.")
    if not found:
        raise Declined("Не выбран ни один файл.")
    return found
