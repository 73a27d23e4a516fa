"""The season in force, and how fast the default building cools in it."""

import numpy as np
import pandas as pd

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
    if project.inputs["climate"].empty:
        return None
    rows = project.inputs["climate"].sort_values("outdoor_temp_c")
    hours = np.asarray(rows["hours"], dtype=float)
    if not hours.sum() > 0:
        return None
    season_h = project.settings.climate.season_h or float(hours.sum())
    return SeasonTable(season_h, np.asarray(rows["outdoor_temp_c"]), hours * max(1, season_h / hours.sum()))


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


def weight_of_breaks(project: Project, hours: Floats) -> Floats:
    """How much a full break of each duration counts against the town's median building; 0 if the climate is amiss."""
    settings, consumers = project.settings, project.inputs["consumers"]
    if find_season(project) is None or (project.method.PARTIAL_SUPPLY and settings.climate.design_temp_c is None):
        return np.zeros(len(hours))
    median = [consumers[name].fillna(usual).median() if len(consumers) else usual for name, usual in settings.buildings]
    each, building = np.arange(len(hours)), np.tile(np.array(median, dtype=float), (len(hours), 1))
    return project.method.failure_weight(hours, each, np.zeros(len(hours)), building, conditions_of(project))
