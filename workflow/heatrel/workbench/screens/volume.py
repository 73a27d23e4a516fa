"""«Том»: building it, opening its files, and reviewing the edits made in Word."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from difflib import SequenceMatcher
from pathlib import Path
from tempfile import TemporaryDirectory

from flask import Response, g, request, send_file, url_for
from werkzeug.exceptions import NotFound

from heatrel.cli.diff import PDF, REDLINE, WORKBOOK
from heatrel.ingest.locate import beside
from heatrel.project.files import hash_or_none
from heatrel.project.folder import FORMATS, edits_file, published_manifest, settle
from heatrel.project.messages import InputError
from heatrel.report.edits.issue import HELD_BACK
from heatrel.run.edits import edits_to_review, settle_edit, take_edits
from heatrel.run.run import plan_run
from heatrel.workbench.desk import Desk
from heatrel.workbench.remarks import Declined, worded
from heatrel.workbench.screens.common import done, page, project_routes, seen, uploads
from heatrel.workbench.screens.project import launch
from heatrel.workbench.task import Command, Task

routes = project_routes("volume")
_FILES = {
    FORMATS["pdf"]: ("Том в PDF", "для печати и подписи"),
    FORMATS["docx"]: ("Том в Word", "правки, сделанные в этом файле, сохранятся при следующих сборках"),
    FORMATS["xlsx"]: ("Таблицы в Excel", "все результаты по участкам и потребителям"),
    FORMATS["html"]: ("Карта для заказчика", "один файл, открывается без программы"),
    FORMATS["geojson"]: ("Слой для ГИС", "сеть с результатами"),
    REDLINE: ("Том с исправлениями", "отличия от прошлой версии в режиме рецензирования Word"),
    PDF: ("Что изменилось и почему", "записка в PDF"),
    WORKBOOK: ("Изменения в Excel", "по участкам, потребителям и мероприятиям"),
}


def volume_state(desk: Desk) -> str:
    """`absent`, `outdated`, `edited` in Word, or `fresh`."""
    manifest, word_file = published_manifest(desk.output), FORMATS["docx"]
    if word_file not in manifest["files"]:
        return "absent"
    if hash_or_none(desk.output / word_file) not in (None, manifest["files"][word_file]):
        return "edited"
    with suppress(InputError):
        if plan_run(desk.config).build == manifest.get("build"):
            return "fresh"
    return "outdated"


def _output_file(name: str) -> Path:
    path: Path = g.desk.output / name
    if name not in _FILES or not path.is_file() or path.resolve().parent != g.desk.output.resolve():
        raise NotFound
    return path


def _compared(generated: str, edited: str) -> Iterator[tuple[str, str]]:
    """The engineer's wording in pieces, each with the tag that marks it as added or deleted, if it is."""
    old, new = generated.split(), edited.split()
    for kind, start, stop, new_start, new_stop in SequenceMatcher(None, old, new).get_opcodes():
        yield "del", " ".join(old[start:stop]) * (kind != "equal")
        yield "ins" * (kind != "equal"), " ".join(new[new_start:new_stop])


@routes.get("/volume")
def show() -> str:
    return page(
        "volume.html",
        state=volume_state(g.desk),
        files={name: words for name, words in _FILES.items() if (g.desk.output / name).is_file()},
        held_back=HELD_BACK,
        compared=_compared,
        review=edits_to_review(g.desk.config, g.desk.output),
    )


def _commands(desk: Desk) -> Iterator[Command]:
    yield Command("Сборка тома", ["build", desk.config])
    if desk.settings and desk.settings.previous:
        yield Command("Сравнение с прошлой версией", ["diff", beside(desk.config, desk.settings.previous), desk.output])


@routes.post("/volume/build")
def build() -> Response:
    desk, here = g.desk, url_for("volume.show")
    with desk.alone(seen()):
        g.edition.project  # noqa: B018 (its errors are shown at once)
        desk.task = Task(list(_commands(desk)), here, here, {"cancelled": lambda: settle(desk.output)})
    return done()


@routes.get("/volume/<name>")
def file(name: str) -> Response:
    """Read whole, since on Windows a file that is being sent could not be replaced."""
    is_viewed = name.endswith((".pdf", ".html")) and "save" not in request.args
    answer = send_file(io.BytesIO(_output_file(name).read_bytes()), download_name=name, as_attachment=not is_viewed)
    answer.headers["Content-Security-Policy"] = (
        "frame-ancestors 'none'" if name.endswith(".pdf") else "sandbox allow-scripts"
    )
    return answer


@routes.post("/volume/open")
def open_file() -> Response:
    name = request.form["name"]
    launch(_output_file(name) if name else g.desk.output)
    return done()


@routes.post("/volume/edits")
def take_word_file() -> Response:
    """A copy of the volume that came back with a reviewer's edits."""
    (name, content), *others = uploads().items()
    if others or not name.lower().endswith(".docx"):
        raise Declined("Сюда кладут один файл: том этого проекта в формате Word (.docx). Исходные данные — в «Проект».")
    desk = g.desk
    with desk.alone(seen()), TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(content)
        with desk.history.change(f"приём правок из «{name}»", [edits_file(desk.config)]):
            taken, _ = take_edits(desk.config, desk.output, Path(folder, name))
    return done(re.sub(r" в \S*edits\S*\.yaml", " в проекте", desk.without_paths(worded(taken))))


@routes.post("/volume/review")
def review() -> Response:
    desk, keep = g.desk, request.form["answer"] == "keep"
    with desk.alone(seen()), desk.history.change("решение о правке текста", [edits_file(desk.config)]):
        settle_edit(desk.config, desk.output, request.form["key"], keep)
    return done("Решение записано; оно войдёт в том при следующей сборке.")
