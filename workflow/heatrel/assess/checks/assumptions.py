"""Everything that was assumed, in one table. The readers log what they assume of a cell; the rest is found here."""

import pandas as pd

from heatrel.assess.checks.plausible import question_settings
from heatrel.assess.study import Study, Tables
from heatrel.assess.vital import is_vital_by_name
from heatrel.method.repair import usual_valve_spacing_km
from heatrel.project.assumed import assumed_table
from heatrel.project.messages.log import Log
from heatrel.project.model import Project
from heatrel.project.tables.doubts import ASSUMPTIONS
from heatrel.project.tables.store import table_of


def has_unknown_valves(project: Project, system: str) -> bool:
    """Whether neither the table of valves nor a setting says what a failure shuts."""
    return project.settings.method.isolation is None and project.isolation_of(system) == "chamber"


def _of_tables(project: Project, log: Log) -> None:
    """The defaults that stand in for what the tables do not say."""
    sections, consumers, sources = (project.inputs[name] for name in ("sections", "consumers", "sources"))
    if len(vital := consumers[is_vital_by_name(consumers)]):
        first = vital["name"].iloc[0] or vital["consumer"].iloc[0]
        log.at(table="consumers").add_rows("category_from_name", vital["row"].tolist(), "category", name=first)
    if len(consumers) and project.settings.hydraulics.supply_temp_c is None:
        for name in ("sources", "substations"):
            blank = project.inputs[name]["row"][project.inputs[name]["supply_temp_c"].isna()]
            log.at(table=name).add_rows("schedule_assumed", blank.tolist(), "supply_temp_c")
    unvalved = [has_unknown_valves(project, system) for system in sources["system"]]
    log.at(table="sources").add_rows("system_without_valves", sources["row"][unvalved].tolist())
    wide = sections["valve_spacing_m"] > 1000 * usual_valve_spacing_km(sections["diameter_m"].to_numpy())
    log.at(table="sections").add_rows("valves_too_far", sections["row"][wide].tolist(), "valve_spacing_m")


def questioned(project: Project) -> Log:
    """The findings and the assumptions on a project that has been read."""
    log = Log(table="config")
    question_settings(project, log)
    _of_tables(project, log)
    return log


def assumptions(study: Study) -> Tables:
    """`assumptions`: those made while the tables were read, and then those of the calculation."""
    later = assumed_table(questioned(study.project).assumptions, study.project.inputs)
    return {"assumptions": table_of(ASSUMPTIONS, pd.concat([study.project.inputs["assumed"], later]))}
