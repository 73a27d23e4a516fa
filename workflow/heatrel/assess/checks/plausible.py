"""Settings and climate tables that are valid, but that no town has: days for hours, a lost minus, a wrong unit.

The climate's limits hold in all 441 places of СП 131.13330.2020.
"""

from functools import reduce

import pandas as pd

from heatrel.project.messages.log import Log
from heatrel.project.model import Project
from heatrel.project.settings import SAMPLE_CLIMATE, SAMPLE_SOURCES, Buildings, Climate, Norms, Settings
from heatrel.project.tables.inputs import USER_TABLES

_SHORTEST_SEASON_H = 93 * 24
_IMPOSSIBLE_SEASON_H = 1000
_DAYS_A_YEAR = 366
_MEAN_SPREAD_C = 7.2
# No place with a design temperature this low has a season whose mean is above zero.
_SURELY_FROSTY_C = -26
_COLD_ROWS_GAP_C, _NO_COLD_ROWS_GAP_C = 5, 10
_MILDEST_FROST_C = -10
_QUICKEST_REPAIR_H = 2
_PER_HOUR_RATE = 1e-4
# Each range is wide: it catches another unit or a slip, and leaves any real choice alone.
_POSSIBLE = {
    "climate.below_design_h": (5, 1000),
    **{f"buildings.{name}": USER_TABLES["consumers"][name].limits for name in Buildings.model_fields},
    "method.rate.initial_per_km_year": (0.001, 50),
    "method.rate.steady_until": (3, 50),
    "method.rate.ageing_scale": (5, 50),
    "hydraulics.roughness_mm": (0.005, 10),
    "hydraulics.local_losses": (0, 3),
    "hydraulics.consumer_head_m": (1, 60),
    "hydraulics.full_supply": (0.9, 1),
    "statistics.main_from_m": (0.05, 1.5),
}


def _check_season(climate: Climate, log: Log) -> None:
    if climate.season_h is None:
        return
    column = "climate.season_days" if climate.season_days else "climate.season_h"
    if climate.season_h <= _DAYS_A_YEAR and not climate.season_days:
        log.add("season_in_days", column=column, hours=climate.season_h)
    elif climate.season_h < _SHORTEST_SEASON_H:
        code = "season_too_short" if climate.season_h < _IMPOSSIBLE_SEASON_H else "season_short"
        log.add(code, column=column, days=round(climate.season_h / 24))


def _check_temperatures(climate: Climate, log: Log) -> None:
    design_c, mean_c = climate.design_temp_c, climate.mean_temp_c
    if design_c is not None and design_c > 0:
        log.add("lost_minus", column="climate.design_temp_c", value=design_c)
    elif design_c is not None and mean_c is not None:
        usual_c = 0.5 * design_c + 9.3
        outside = abs(mean_c - usual_c) > _MEAN_SPREAD_C
        if mean_c > 0 and (outside or design_c <= _SURELY_FROSTY_C) and abs(-mean_c - usual_c) <= _MEAN_SPREAD_C:
            log.add("lost_minus", column="climate.mean_temp_c", value=mean_c)
        elif outside:
            log.add("unusual_climate", column="climate.mean_temp_c", mean=mean_c, design=design_c, usual=round(usual_c))


def _check_table(table: pd.DataFrame, design_c: float | None, log: Log) -> None:
    rows = table[table["hours"] > 0]
    if rows.empty:
        return
    coldest_c, hours = float(rows["outdoor_temp_c"].min()), float(rows["hours"].sum())
    if coldest_c >= 0:
        log.add("no_cold_rows.no_frost", column="outdoor_temp_c")
    elif design_c is not None and coldest_c > design_c + _COLD_ROWS_GAP_C:
        code = "no_cold_rows" if coldest_c > design_c + _NO_COLD_ROWS_GAP_C else "few_cold_rows"
        log.add(code, column="outdoor_temp_c", coldest=coldest_c, design=design_c)
    elif design_c is None and coldest_c > _MILDEST_FROST_C:
        log.add("few_cold_rows.mild", column="outdoor_temp_c", coldest=coldest_c)
    if (mildest_c := float(rows["outdoor_temp_c"].max())) < 0:
        log.add("no_mild_rows", column="outdoor_temp_c", mildest=mildest_c)
    elif hours < _SHORTEST_SEASON_H:
        code = "season_in_days.table" if hours <= _DAYS_A_YEAR else "season_short"
        log.add(code, column="hours", hours=hours, days=round(hours / 24))


def _check_sample(climate: Climate, log: Log) -> None:
    if climate.source.lower() not in SAMPLE_SOURCES:
        return
    if all(getattr(climate, name) == value for name, value in SAMPLE_CLIMATE.items()):
        log.add("sample_climate", column="climate")
    else:
        log.add("sample_climate.source", column="climate.source")


def _check_ranges(settings: Settings, log: Log) -> None:
    rate = settings.method.rate
    per_hour = [name for name in ("initial_per_km_year", "valve_per_year") if 0 < getattr(rate, name) < _PER_HOUR_RATE]
    for name in per_hour:
        value = getattr(rate, name)
        log.add("rate_per_hour", column=f"method.rate.{name}", value=value, yearly=float(f"{value * 8760:.3g}"))
    for key, (low, high) in _POSSIBLE.items():
        value = reduce(getattr, key.split("."), settings)
        if isinstance(value, float | int) and not low <= value <= high and key.rpartition(".")[2] not in per_hour:
            log.add("unusual_setting", column=key, value=float(value), limit=low if value < low else high)
    for name, usual in Norms():
        own = getattr(settings.norms, name)
        if own > usual if name == "consumer" else own < usual:
            log.add("norm_lowered", column=f"norms.{name}", value=own, usual=usual)


def _check_sections(sections: pd.DataFrame, settings: Settings, log: Log) -> None:
    if (
        settings.method.rate.model == "observed"
        and sections["failures"].notna().any()
        and not sections["failures"].any()
    ):
        log.add("no_failures_counted", column="failures")
    if (repair_h := sections["repair_h"].dropna()).size and repair_h.median() < _QUICKEST_REPAIR_H:
        log.add("repairs_too_short", column="repair_h", hours=float(repair_h.median()))


def question_settings(project: Project, log: Log) -> None:
    """Log the findings and the assumptions that the settings and the climate table call for."""
    settings, table = project.settings, project.inputs["climate"]
    climate = settings.climate
    _check_season(climate, log)
    _check_temperatures(climate, log)
    _check_table(table, climate.design_temp_c, log.at(table="climate"))
    _check_sample(climate, log)
    _check_ranges(settings, log)
    _check_sections(project.inputs["sections"], settings, log.at(table="sections"))
    others = (climate.season_h, climate.design_temp_c, climate.mean_temp_c, climate.min_temp_c)
    if table.empty and climate.below_design_h is None and None not in others:
        log.add("below_design_assumed", column="climate.below_design_h")
