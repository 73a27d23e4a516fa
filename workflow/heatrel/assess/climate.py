"""The season in force, and how fast the default building cools in it."""

import numpy as np
import pandas as pd

from heatrel.assess.columns import filled, once
from heatrel.assess.study import Study, Tables
from heatrel.method.arrays import Floats
from heatrel.method.cooling import SeasonCurve, SeasonTable, cooling_h
from heatrel.method.protocol import Conditions
from heatrel.project.model import Project
from heatrel.project.settings import Climate

Season = SeasonCurve | SeasonTable
ASSUMED_BELOW_DESIGN_H = 50.0


def below_design_h(climate: Climate) -> float:
    """The hours colder than the design temperature. СП 131.13330 does not print them, so they may be assumed."""
    return ASSUMED_BELOW_DESIGN_H if climate.below_design_h is None else climate.below_design_h


def season_table(project: Project) -> SeasonTable | None:
    """The user's climate table, if there is one. Rows that add up to less than the season are scaled up to it."""
    rows = project.inputs["climate"]
    if not (len(rows) and (hours := np.asarray(rows["hours"], dtype=float)).sum() > 0):
        return None
    order = np.argsort(outdoor_c := np.asarray(rows["outdoor_temp_c"]), kind="stable")
    season_h = project.settings.climate.season_h or float(hours.sum())
    return SeasonTable(season_h, outdoor_c[order], hours[order] * max(1, season_h / hours.sum()))


def find_season(project: Project) -> Season | None:
    """Given both, the path method takes the table and the Markov method the five figures."""
    climate, table = project.settings.climate, season_table(project)
    season_h = table.season_h if table else climate.season_h
    frost_h = climate.below_design_h if table else below_design_h(climate)
    figures = (season_h, climate.design_temp_c, climate.mean_temp_c, climate.min_temp_c, frost_h)
    known = [figure for figure in figures if figure is not None]
    curve = SeasonCurve(*known) if len(known) == len(figures) else None
    return (table or curve) if project.method.PREFERS_CLIMATE_TABLE else (curve or table)


def season_of(project: Project) -> Season:
    """The season of a project that has passed `preflight`."""
    season = find_season(project)
    assert season is not None
    return season


def conditions_of(project: Project) -> Conditions:
    """The climate and the default building, as the methods' formulas take them."""
    settings, default = project.settings, project.settings.buildings
    building = default.beta_h, default.indoor_temp_c, default.min_temp_c
    weighted = settings.method.exposure == "weighted"
    return Conditions(season_of(project), settings.climate.design_temp_c, building, weighted)


def cooling(study: Study) -> Tables:
    """`cooling`, the climate rows with their cooling times, and `season`."""
    season, building = season_of(study.project), study.settings.buildings
    outdoor_c, hours = season.rows()
    time_h = cooling_h(outdoor_c, building.beta_h, building.indoor_temp_c, building.min_temp_c)
    summary = {
        "season_h": season.season_h,
        "mean_temp_c": season.mean_c,
        "table_h": hours.sum(),
        "from_curve": isinstance(season, SeasonCurve),
    }
    return {
        "cooling": pd.DataFrame({"outdoor_temp_c": outdoor_c, "hours": hours, "cooling_h": time_h}),
        "season": pd.DataFrame([summary]),
    }


@once
def _median_building(study: Study) -> list[float]:
    own = study.given("consumers")
    return [
        np.median(filled(own[name], usual)) if len(own[name]) else usual for name, usual in study.settings.buildings
    ]


def weight_of_breaks(study: Study, hours: Floats) -> Floats:
    """How much a full break of each duration counts against the town's median building; 0 if the climate is amiss."""
    project, no_supply = study.project, np.zeros(len(hours))
    if find_season(project) is None or (study.method.PARTIAL_SUPPLY and study.settings.climate.design_temp_c is None):
        return no_supply
    building = np.tile(np.array(_median_building(study), dtype=float), (len(hours), 1))
    return study.method.failure_weight(hours, np.arange(len(hours)), no_supply, building, conditions_of(project))
