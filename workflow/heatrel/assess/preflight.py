"""Checks that need the method as well as the tables. They are cheap, so `heatrel check` runs them."""

import numpy as np

from heatrel.assess.climate import find_season, season_table
from heatrel.assess.networks.checks import check_supply
from heatrel.assess.sections.in_service import stock
from heatrel.assess.sections.lookup import check_listed_failures
from heatrel.assess.sections.rates import age_years
from heatrel.assess.sections.repairs import repair
from heatrel.assess.statistics.fit import fit
from heatrel.assess.study import Study, Tables
from heatrel.messages import Finding
from heatrel.project import Project
from heatrel.settings import Rate

_SEASON_TOLERANCE = 0.02


def _check_climate(study: Study) -> None:
    climate = study.settings.climate
    if find_season(study.project) is None:
        missing = ", ".join(name for name, value in climate if value is None)
        study.note(
            "error",
            "no_climate",
            f"there is no climate table, and `climate` in the config lacks {missing}",
            f"нет таблицы climate, а в разделе climate настроек не заданы {missing}",
            table="config",
        )
    elif study.markov and climate.design_temp_c is None:
        study.note(
            "error",
            "no_design_temperature",
            "the Markov method needs climate.design_temp_c, the design outdoor temperature",
            "для марковского метода нужна расчётная температура наружного воздуха climate.design_temp_c",
            table="config",
        )
    table = season_table(study.project)
    if table and abs((total_h := table.hours.sum()) / table.season_h - 1) > _SEASON_TOLERANCE:
        study.note(
            "warning",
            "season_mismatch",
            f"the table's hours add up to {total_h:.0f}, but the season is set to {table.season_h:.0f} h",
            f"сумма часов в таблице ({total_h:.0f} ч) расходится с заданной продолжительностью "
            f"отопительного периода ({table.season_h:.0f} ч)",
            table="climate",
            column="hours",
        )


def _check_rates(study: Study) -> None:
    settings, sections = study.settings, study.project.inputs["sections"]
    rate, usual_cap = settings.method.rate, Rate().age_cap
    assert usual_cap is not None
    last_year = np.fmin(settings.horizons[-1], sections["until_year"])
    older = int((age_years(settings, last_year, sections["year_laid"]) > usual_cap).sum())
    if older and (rate.age_cap is None or rate.age_cap > usual_cap):
        study.note(
            "warning",
            "age_cap_lifted",
            f"the usual age cap of {usual_cap:g} years is lifted, and the ageing law grows very steeply "
            f"beyond it; older sections: {older}",
            f"снято обычное ограничение срока эксплуатации ({usual_cap:g} лет), за которым закон старения "
            f"даёт очень быстрый рост интенсивности отказов; участков старше этого срока: {older}",
            table="sections",
            column="year_laid",
        )
    uncounted = sections[sections["failures"].isna() & (sections["year_laid"] <= settings.base_year)]
    if rate.model == "observed" and len(uncounted):
        study.note(
            "error" if len(uncounted) == len(sections) else "warning",
            "no_failure_count",
            "the `observed` model needs each section's count of failures, 0 if there were none; a section "
            f"without one can only take the ageing law; such sections: {len(uncounted)}",
            "для модели observed нужно число отказов каждого участка (0, если их не было); участок без него "
            f"можно рассчитать только по закону старения; таких участков: {len(uncounted)}",
            table="sections",
            row=uncounted["row"].min(),
            column="failures",
        )


def _check_method(study: Study) -> None:
    consumers, method = study.project.inputs["consumers"], study.settings.method
    own = consumers[list(type(study.settings.buildings).model_fields)]
    if not study.markov and (own.notna() & (own != list(study.settings.buildings.model_dump().values()))).any(
        axis=None
    ):
        study.note(
            "note",
            "default_building",
            "the path method takes one building for all; the consumers' own β and temperatures are not used",
            "в методе расчётных путей все здания приняты одинаковыми; собственные β и температуры "
            "потребителей не использованы",
            table="consumers",
        )
    if study.markov and (method.network, method.exposure, method.underdelivery) != (
        "worst_route",
        "weighted",
        "network",
    ):
        study.note(
            "warning",
            "path_settings_unused",
            "method.network, method.exposure and method.underdelivery apply to the path method alone",
            "настройки method.network, method.exposure и method.underdelivery действуют только в методе "
            "расчётных путей",
            table="config",
        )
    if method.isolation == "valves" and study.project.inputs["valves"].empty:
        study.note(
            "warning",
            "no_valves",
            "isolation is `valves` but there is no valves table, so a failure shuts all up to the sources",
            "задано отключение задвижками, но таблицы задвижек нет: при отказе отключается вся сеть до источников",
            table="config",
        )


def check_settings(study: Study) -> Tables:
    """A stage that only adds findings: whether the settings suit the tables."""
    _check_climate(study)
    _check_rates(study)
    _check_method(study)
    return {}


def preflight(project: Project) -> list[Finding]:
    """Every finding that can be had without computing an indicator."""
    study = Study(project)
    for stage in (check_settings, fit, stock, repair, check_supply, check_listed_failures):
        study.tables.update(stage(study))
    return study.findings
