"""«Результат»: the map of report.html, and trying measures or a budget on it."""

import json
from dataclasses import replace
from typing import Any

from flask import Response, g, jsonify, request

from heatrel.project.messages import InputError, refuse_errors
from heatrel.project.spelling import fold
from heatrel.project.tables.inputs import ACTIONS
from heatrel.project.variants import adopted_variant, variant_names
from heatrel.report.web.page import ATLAS_FILES
from heatrel.report.web.side_panel import money
from heatrel.workbench.own_tables import Cells
from heatrel.workbench.remarks import Declined, error_lines
from heatrel.workbench.screens.common import done, page, project_routes, seen, typed_number, typed_year
from heatrel.workbench.screens.notes import own_measures
from heatrel.workbench.screens.project import keeping
from heatrel.workbench.settings_form import config_with
from heatrel.workbench.trial import TRIED, try_out, variant_rows

routes = project_routes("result")
_CELLS = ("system", "source", "section", "from_node", "to_system", "to_node", "consumer", "length_m", "diameter_m")


@routes.get("/result")
def show() -> str:
    project, (outcome, has_plan) = g.edition.project, g.edition.outcome()
    sources = project.inputs["sources"].groupby("system")["source"].unique()
    return page(
        "result.html",
        data=outcome.atlas | {"sources": {system: list(names) for system, names in sources.items()}},
        words=outcome.atlas["words"],
        atlas_files=ATLAS_FILES,
        has_plan=has_plan,
        settings=project.settings,
        variants=variant_names(project.inputs),
        adopted=adopted_variant(project.inputs),
    )


@routes.get("/result/plan")
def wait_for_plan() -> Response:
    g.edition.planned.result()
    return done()


def _tried() -> list[Cells]:
    """The measures that were picked on the map, as rows of the table."""
    picked: list[dict[str, Any]] = json.loads(request.form["measures"])
    year = typed_year("year", "Год выполнения", g.edition.settings.base_year) if picked else 0
    if any(one["action"] == "link" and not (one.get("length_m") and one.get("diameter_m")) for one in picked):
        raise Declined("Укажите длину и диаметр перемычки.")
    return [
        {"year": str(year), "action": one["action"]}
        | {name: f"{one[name]}{' мм' * (name == 'diameter_m')}" for name in _CELLS if one.get(name)}
        for one in picked
        if one["action"] in ACTIONS
    ]


def _budget() -> float | None:
    is_given = request.form["budget"].strip()
    return round(1e6 * typed_number("budget", "Бюджет, млн руб. в год", 0.01, 1e6)) if is_given else None


@routes.post("/result/trial")
def trial() -> Response:
    with g.desk.alone(seen()):
        tried, budget, horizons = _tried(), _budget(), g.edition.settings.horizons
    year = request.form.get("horizon", 0, int)
    if year not in horizons or (tried and year < int(tried[0]["year"])):
        raise Declined(
            "Год выполнения позже года сравнения. Выберите другой год или добавьте расчётный год в настройках."
        )
    try:
        made = try_out(g.edition, tried, "on_adopted" in request.form, budget, year)
    except InputError as error:  # the rows of a trial are no place that the user has seen
        raise Declined(
            *error_lines(
                replace(one, table="", file="", row=None, column="", heading="") if one.file == TRIED else one
                for one in error.findings
            )
        ) from None
    gain, lose = made.consumers()
    words = g.edition.outcome()[0].atlas["words"]
    marks = {"gain": gain[["system", "consumer"]], "lose": lose[["system", "consumer"]], "sections": made.sections}
    asked = {
        "tried": tried,
        "budget": budget,
        "asked": request.form,
        "adopted": adopted_variant(g.edition.project.inputs),
    }
    html = page("trial.html", trial=made, gain=gain, lose=lose, words=words, money=money, **asked)
    return jsonify(html=html, **{name: table.to_numpy().tolist() for name, table in marks.items()})


@routes.post("/result/keep")
def keep() -> Response:
    """The measures become a variant, and the budget a setting."""
    with g.desk.alone(seen()):
        project, tried, budget = g.edition.project, _tried(), _budget()
        name, adopted = " ".join(request.form.get("name", "").split()), adopted_variant(project.inputs)
        texts, files = {"plan.budget_per_year": str(budget)} if budget else {}, {}
        if tried:
            if not name or fold(name) in map(fold, ("все", "all", *variant_names(project.inputs))):
                raise Declined("Дайте варианту название, которого ещё нет в проекте.")
            own, rows = own_measures(), variant_rows(project, name, tried, "on_adopted" in request.form)
            files = dict(keeping(g.desk, own, own.edited(rows)))
            texts |= {"variant": adopted} if adopted and not project.settings.variant else {}
        if texts:
            files[g.desk.config] = config_with(g.desk.config, texts)
        title = f"сохранение варианта «{name}»" if tried else "годовой бюджет"
        g.desk.change(seen(), title, files, lambda new: refuse_errors(new.examination.findings))
    return done(f"Вариант «{name}» сохранён. " * bool(tried) + "Бюджет записан в настройки." * bool(budget))


@routes.post("/result/adopt")
def adopt() -> Response:
    name = request.form["name"]
    g.desk.change(seen(), f"принятие варианта «{name}»", {g.desk.config: config_with(g.desk.config, {"variant": name})})
    return done(f"Принят вариант «{name}».")
