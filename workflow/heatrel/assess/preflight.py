"""Checks that need the method as well as the tables. They are cheap, so `heatrel check` runs them."""

import numpy as np

from heatrel.assess.checks.assumptions import questioned
from heatrel.assess.climate import find_season, season_table
from heatrel.assess.networks.checks import check_supply
from heatrel.assess.networks.outage_store import OutageStore
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.sections.lookup import check_listed_failures
from heatrel.assess.sections.rates import age_years
from heatrel.assess.sections.repairs import repair
from heatrel.assess.statistics.fit import fit
from heatrel.assess.study import Study, Tables
from heatrel.project.messages import Finding
from heatrel.project.model import Project
from heatrel.project.settings import USUAL_AGE_CAP, Method
from heatrel.project.variants import every_measure

_SEASON_TOLERANCE = 0.02
_CONFIG = {"table": "config"}
_FIGURES = ("season_h", "design_temp_c", "mean_temp_c", "min_temp_c")
_PATH_SETTINGS = ("network", "exposure", "underdelivery")


def _check_climate(study: Study) -> None:
    climate = study.settings.climate
    if find_season(study.project) is None:
        missing = ", ".join(name for name in _FIGURES if getattr(climate, name) is None)
        study.add("no_climate", _CONFIG, missing=missing)
    elif study.method.PARTIAL_SUPPLY and climate.design_temp_c is None:
        study.add("no_design_temperature", _CONFIG)
    table, total_h = season_table(study.project), study.project.inputs["climate"]["hours"].sum()
    if table and abs(total_h / table.season_h - 1) > _SEASON_TOLERANCE:
        place = {"table": "climate", "column": "hours"}
        code = "season_mismatch.short" if total_h < table.season_h else "season_mismatch"
        study.add(code, place, total_h=f"{total_h:.0f}", season_h=f"{table.season_h:.0f}")


def _check_rates(study: Study) -> None:
    settings, sections = study.settings, study.given("sections")
    rate, last_year = settings.method.rate, np.fmin(settings.horizons[-1], sections["until_year"])
    older = int((age_years(settings, last_year, sections["year_laid"]) > USUAL_AGE_CAP).sum())
    if older and (rate.age_cap is None or rate.age_cap > USUAL_AGE_CAP):
        study.add("age_cap_lifted", {"table": "sections", "column": "year_laid"}, cap=float(USUAL_AGE_CAP), count=older)
    if rate.model == "observed":
        uncounted = np.isnan(sections["failures"]) & (sections["year_laid"] <= settings.base_year)
        code = "no_failure_count.at_all" if uncounted.all() else "no_failure_count"
        study.add_for_rows(code, "sections", sections["row"][uncounted], "failures")


def _check_method(study: Study) -> None:
    chosen, inputs = study.settings.method, study.project.inputs
    changed = any(getattr(chosen, name) != getattr(Method(), name) for name in _PATH_SETTINGS)
    if changed and not study.method.NETWORK_BY_SETTING:
        study.add("path_settings_unused", _CONFIG)
    if chosen.isolation == "valves" and not inputs["sections"]["system"].isin(inputs["valves"]["system"]).all():
        study.add("no_valves", _CONFIG)


def _check_measures(study: Study) -> None:
    """Measures that change no figure under these settings."""
    inputs, settings = study.project.inputs, study.settings
    measures, last = every_measure(inputs), settings.horizons[-1]
    by_valves = inputs["valves"]["system"] if settings.method.isolation in (None, "valves") else []
    idle = measures[(measures["action"] == "valve") & ~measures["system"].isin(by_valves)]
    for row in idle.groupby("system")["row"].min():
        study.add("valve_isolates_nothing", {"table": "measures", "row": row, "column": "action"})
    study.add_for_rows(
        "measure_after_horizons", "measures", measures["row"][measures["year"] > last], "year", year=last
    )


def check_settings(study: Study) -> Tables:
    """A stage that only adds findings: whether the settings suit the tables."""
    study.findings += map(study.project.placed, questioned(study.project).findings)
    _check_climate(study)
    _check_rates(study)
    _check_method(study)
    _check_measures(study)
    return {}


def preflight(project: Project, store: OutageStore | None = None) -> list[Finding]:
    """Every finding that can be had without computing an indicator."""
    study = Study(project, store=store or OutageStore())
    for stage in (check_settings, fit, sections_in_service, repair, check_supply, check_listed_failures):
        study.tables.update(stage(study))
    return study.findings


def check_project(study: Study) -> Tables:
    """`preflight` as a stage, which only adds findings."""
    study.findings += preflight(study.project, study.store)
    return {}
