"""«Данные», the questions: what `heatrel check` found, beside the network as it was read and its totals."""

from collections import defaultdict
from dataclasses import replace

from flask import Response, g, request, url_for

from heatrel.ingest.forms.summary import summary_of
from heatrel.ingest.locate import beside
from heatrel.ingest.understood import network_as_read
from heatrel.project.folder import default_output
from heatrel.project.messages import Finding, split_row
from heatrel.project.messages.log import bears_on_verdict
from heatrel.report.web.check import map_as_read
from heatrel.versions.next_year.accepted import Warned, said_again
from heatrel.versions.next_year.actualisation import RECORD
from heatrel.workbench.correcting import correct, correction
from heatrel.workbench.own_tables import SOURCES_FILE
from heatrel.workbench.remarks import Declined, setting_of, worded
from heatrel.workbench.screens.common import done, page, project_routes, seen, workbench
from heatrel.workbench.shelf import project_at
from heatrel.workbench.statements import accepting

routes = project_routes("questions")
_HEADINGS = {
    "error": "Ошибки: пока они есть, расчёт невозможен",
    "unread": "Непрочитанные столбцы: нет ли среди них нужных?",
    "bearing": "Предупреждения, от которых зависит оценка",
    "other": "Прочие предупреждения",
    "old": "Предупреждения, которые были и в прошлом году",
    "note": "Замечания о том, как прочитаны файлы",
}
_FIRST_SETTING = {"no_climate": "climate.design_temp_c", "title_incomplete": "title.customer"}
_SHOWN_OF_A_KIND, _SHOWN_ALONE = 20, 1000


def _said_last_year() -> set[int]:
    """The ids of the warnings that were also given in the project which `previous` was built from, if it is there."""
    previous = g.desk.settings and g.desk.settings.previous and beside(g.desk.config, g.desk.settings.previous)
    config = previous and project_at(previous.parent)
    if not config or default_output(config) != previous:
        return set()
    editions = workbench().desk_of(config).edition(), g.edition
    then, now = (Warned(one.config, one.examination.findings, one.examination.drafts) for one in editions)
    return set(map(id, g.edition.once(f"said again {editions[0].revision}", lambda: list(said_again(then, now)))))


def _kinds() -> dict[tuple[str, str], list[int]]:
    """The numbers of the findings that are not accepted, by heading and then by cause."""
    kinds, old = defaultdict(list), _said_last_year()
    for number, one in enumerate(g.edition.examination.findings):
        heading = one.severity
        if heading == "warning":
            heading = "bearing" if bears_on_verdict(one.code) else "other"
            heading = "old" if id(one) in old else "unread" if one.code == "column_ignored" else heading
        if not one.is_accepted:
            kinds[heading, one.code].append(number)
    return kinds


def _link(finding: Finding) -> tuple[str, str] | None:
    """Where a finding is settled: its setting, its cell or its sheet."""
    if key := setting_of(finding) or _FIRST_SETTING.get(finding.code):
        return "К настройке", url_for("project.show", _anchor=key)
    if finding.table == "corrections" or finding.file == "reading.yaml":
        return "К поправкам и указаниям", url_for("notes.show")
    is_absent = finding.table == "sources" and finding.code in ("missing_table", "empty_table")
    if is_absent or finding.file.endswith(SOURCES_FILE):
        return "Заполнить источники", url_for("sources.show")
    if not finding.file or (finding.file == g.desk.config.name and not finding.sheet):
        return "К проекту", url_for("project.show")
    place = {name: getattr(finding, name) or None for name in ("file", "sheet", "row", "column")}
    return "К ячейке" if finding.row else "К листу", url_for("sheets.show", **place)


@routes.get("/questions")
def show() -> str:
    examined, wanted = g.edition.examination, request.args.get("code")
    most = _SHOWN_ALONE if wanted else _SHOWN_OF_A_KIND
    kinds = {kind: numbers for kind, numbers in _kinds().items() if wanted in (None, kind[1])}
    shown = [number for numbers in kinds.values() for number in numbers[:most]]
    network = g.edition.once("network", lambda: network_as_read(examined.drafts) if examined.drafts else None)
    drawn = map_as_read(network, [examined.findings[number] for number in shown], "ru")
    for number, marked in zip(shown, drawn["findings"], strict=True):
        marked["text"] = worded(examined.findings[number])
    record = g.desk.config.with_name(RECORD)
    return page(
        "questions.html",
        headings=_HEADINGS,
        kinds=kinds,
        most=most,
        findings=examined.findings,
        on_map={number: place for place, number in enumerate(shown)},
        link=_link,
        row_number=lambda row: split_row(row)[1],
        summary=summary_of((), examined.drafts, examined.base_year, "ru"),
        record=record.read_text("utf-8", errors="replace") if record.is_file() else "",
        data=drawn,
    )


@routes.post("/questions/accept")
def accept() -> Response:
    """One warning by its number, or all those of a heading, or of a cause under it."""
    with g.desk.alone(seen()):
        heading, _, code = request.form.get("kind", "").partition(" ")
        numbers = [n for kind, own in _kinds().items() if kind[0] == heading and code in ("", kind[1]) for n in own]
        numbers += request.form.getlist("number", int)
        warnings = [g.edition.examination.findings[number] for number in numbers]
        title = "принятие предупреждения" if len(warnings) == 1 else f"принятие предупреждений ({len(warnings)})"
        g.desk.change(seen(), title, accepting(g.desk.config, (one for one in warnings if one.accept)))
    return done("Принято. Предупреждение вернётся, только если изменится то, о чём оно говорит.")


@routes.post("/questions/choose")
def choose() -> Response:
    """Settle a place that may mean several things, by corrections that name one of them."""
    with g.desk.alone(seen()):
        finding = g.edition.examination.findings[int(request.form["number"])]
        choice = finding.choices[int(request.form["choice"])]
        of_row = replace(finding, rows=(choice.row,))
        rows = [
            correction(cell, value, "выбрано из возможных мест")
            for column, value in choice.values.items()
            for cell in g.edition.correctable.cells(of_row, column)
        ]
        if not rows:
            raise Declined("Эту строку нельзя исправить поправкой.")
        correct(g.desk, seen(), f"выбор «{choice.label.ru}»", rows)
    return done(f"Выбрано: {choice.label.ru}.")
