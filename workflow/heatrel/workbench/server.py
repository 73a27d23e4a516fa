"""The web application: who may talk to it, how a failure is shown, and which screens it has."""

import secrets
import traceback
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from flask import Flask, Response, jsonify, request, send_file
from werkzeug.exceptions import HTTPException, NotFound, RequestEntityTooLarge
from werkzeug.wrappers import Request

from heatrel.ingest import limits
from heatrel.project.messages import InputError, RunError
from heatrel.report.web.shell import LEAFLET, WEB
from heatrel.workbench.remarks import Declined, Outdated, explained
from heatrel.workbench.screens import (
    cells,
    next_year,
    notes,
    project,
    questions,
    result,
    sheets,
    sources,
    start,
    volume,
)
from heatrel.workbench.screens.common import Workbench, page

LOOPBACK = "127.0.0.1"
_SCREENS = (start, project, questions, sheets, cells, sources, notes, result, volume, next_year)
_UPLOAD_BYTES = 4 * limits.FILE_BYTES
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    "frame-ancestors 'none'; form-action 'self'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_TURNED_AWAY = (
    "Этот адрес недействителен: при каждом запуске heatrel выдаёт новый. Откройте адрес, который показан в окне "
    "программы, или запустите её снова. Всё сделанное сохранено в папке проекта."
)


class Gate:
    """Lets in only a request that has the key, names this machine as its host, and comes from no other site."""

    def __init__(self, application: Flask, key: str, port: int) -> None:
        self._application, self._key = application, key
        self._hosts = {f"{name}:{port}" for name in (LOOPBACK, "localhost")}

    def __call__(self, environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        key, _, rest = environ.get("PATH_INFO", "").lstrip("/").partition("/")
        host, origin = environ.get("HTTP_HOST"), environ.get("HTTP_ORIGIN")
        is_own = origin == f"http://{host}" or (origin is None and Request(environ).method in ("GET", "HEAD"))
        if not (secrets.compare_digest(key.encode(), self._key.encode()) and host in self._hosts and is_own):
            return Response(_TURNED_AWAY, 403, _HEADERS, mimetype="text/plain")(environ, start_response)
        return self._application(environ | {"SCRIPT_NAME": f"/{key}", "PATH_INFO": f"/{rest}"}, start_response)


def _asset(name: str) -> Response:
    """The page's own styles and scripts, by name alone."""
    folders = (WEB / "workbench", WEB, LEAFLET)
    known = (path for folder in folders for path in folder.iterdir() if path.suffix in (".css", ".js"))
    if not (path := next((path for path in known if path.name == name), None)):
        raise NotFound
    return send_file(path, {".css": "text/css", ".js": "text/javascript"}[path.suffix])  # not by Windows' registry


def _failure(error: Exception) -> tuple[Response | str, int]:
    """A message on the page. The page's script asks for JSON, so that a form keeps what was typed in it."""
    if isinstance(error, Declined | RunError | OSError):
        lines, status = explained(error), 409 if isinstance(error, Outdated) else 422
    elif isinstance(error, RequestEntityTooLarge):
        lines, status = [f"За один раз можно добавить не более {_UPLOAD_BYTES // limits.MEGABYTE} МБ."], 413
    elif isinstance(error, HTTPException):
        lines, status = ["Такой страницы нет, или она устарела. Вернитесь к списку проектов."], error.code or 400
    else:
        traceback.print_exception(error)
        lines, status = (
            ["Внутренняя ошибка программы; файлы проекта целы. Подробности — в окне программы.", repr(error)],
            500,
        )
    if "X-Revision" in request.headers:
        return jsonify(errors=lines, outdated=isinstance(error, Outdated)), status
    return page("failure.html", lines=lines, is_of_data=isinstance(error, InputError)), status


def _with_headers(response: Response) -> Response:
    for name, value in _HEADERS.items():
        if name == "Cache-Control" or name not in response.headers:
            response.headers[name] = value
    return response


def application(home: Path, first: Path | None) -> Flask:
    """`first` is the project that opens at once, and `home` the folder of the others."""
    app = Flask(__name__, static_folder=None)
    app.config.update(MAX_CONTENT_LENGTH=_UPLOAD_BYTES, MAX_FORM_PARTS=5000)
    app.extensions["workbench"] = Workbench(home, first)
    for screen in _SCREENS:
        app.register_blueprint(screen.routes)
    app.add_url_rule("/assets/<name>", "asset", _asset)
    app.register_error_handler(Exception, _failure)
    app.after_request(_with_headers)
    return app
