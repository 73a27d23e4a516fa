"""«Данные», the sources: the engineer's own table of them, for those that no file of the utility's has."""

from flask import Response, g, request

from heatrel.project.messages import refuse_errors
from heatrel.project.tables.inputs import READ_TABLES
from heatrel.workbench.edition import Edition
from heatrel.workbench.likely_sources import likely_sources
from heatrel.workbench.own_tables import SOURCES_FILE, OwnTable
from heatrel.workbench.remarks import Declined
from heatrel.workbench.screens.common import done, page, project_routes, seen
from heatrel.workbench.screens.project import keeping

routes = project_routes("sources")
_ASKED = ("source", "system", "node", "capacity_gcal_h", "load_gcal_h", "backup_power", "backup_water", "backup_fuel")
_SPARE_ROWS, _MOST_NODES = 2, 5000


def _own() -> OwnTable:
    return OwnTable(g.desk.inputs_folder / SOURCES_FILE, "sources")


@routes.get("/sources")
def show() -> str:
    """While the project has errors, sources are proposed for the networks that have none."""
    own, drafts, project = _own().rows, g.edition.examination.drafts, g.edition.examination.project
    likely = likely_sources(drafts, g.edition.intake.drafts["sections"]) if drafts and not project else []
    known = {"system": drafts["sections"].distinct("system"), "node": drafts["sections"].node_names()} if drafts else {}
    return page(
        "sources.html",
        columns=[READ_TABLES["sources"][name] for name in _ASKED],
        rows=[*own, *likely, *[{}] * _SPARE_ROWS],
        likely=range(len(own), len(own) + len(likely)),
        known={name: sorted(texts)[:_MOST_NODES] for name, texts in known.items()},
        elsewhere=g.edition.sheets_of("sources", but=SOURCES_FILE),
    )


@routes.post("/sources")
def save() -> Response:
    """The form's rows take the place of the table's own, whose other columns stay. A faulty table is refused."""

    def check(edition: Edition) -> None:
        refuse_errors([one for one in edition.examination.findings if one.file.endswith(SOURCES_FILE)])

    with g.desk.alone(seen()):
        table, rows = _own(), []
        earlier = dict(enumerate(table.rows))
        for number in range(sum(name.startswith("source.") for name in request.form)):
            typed = {name: " ".join(request.form.get(f"{name}.{number}", "").split()) for name in _ASKED}
            if any(typed.values()) and f"remove.{number}" not in request.form:
                rows.append({name: text for name, text in earlier.get(number, {}).items() if text} | typed)
        if not all(row["source"] for row in rows):
            raise Declined("Дайте название каждому источнику.")
        g.desk.change(seen(), "данные источников", keeping(g.desk, table, table.edited(rows, lambda row: True)), check)
    return done("Источники сохранены.")
