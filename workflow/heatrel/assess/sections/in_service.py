"""Which sections are in service in each scenario and year, and when each was laid."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.columns import BySystem, Columns, as_floats, filled, take
from heatrel.assess.measures import scenario_measures
from heatrel.assess.sections.reach import Reach
from heatrel.assess.sections.works import OWN_VALVES, PIPE_ACTIONS, UNTOUCHED, Measure, Pipes
from heatrel.assess.study import Study, Tables
from heatrel.project.tables.store import typed
from heatrel.project.variants import joined_groups, repeated_systems

_TEXTS = ["system", "section", "from_node", "to_node", "to_system", "laying"]
_FIGURES = ["length_m", "diameter_m", "valve_spacing_m", "repair_h", "year_laid", "failures", "normally_closed", "row"]
_LIFE = ["from_year", "until_year"]


def _report(study: Study, code: str, measure: Measure, column: str, **values: Any) -> None:
    """A finding on one of the user's measures. The plan's own have no row."""
    if not math.isnan(measure["row"]):
        study.add(code, {"table": "measures", "row": measure["row"], "column": column}, **values)


def _by_year(
    study: Study, inventory: BySystem, measures: list[Any], groups: list[list[str]], reach: Reach
) -> Iterator[tuple[int, dict[str, Columns]]]:
    """Each horizon of one scenario, with the sections that are in service and fed in each system."""
    works: dict[str, list[Any]] = {system: [] for group in groups for system in group}
    for measure in measures:
        if measure["action"] in PIPE_ACTIONS:
            works.get(measure["system"], []).append(measure)
    pipes = {system: Pipes(inventory[system], own, partial(_report, study)) for system, own in works.items()}
    horizons = study.settings.horizons
    losses = [(one["year"], one["system"]) for one in measures if one["action"] in ("close_source", "remove")]
    # A closure must leave its consumers fed in its own year, and not only by the next horizon.
    for year in sorted({*horizons, *(year for year, _ in losses if study.settings.base_year <= year < horizons[-1])}):
        fed: dict[str, Columns] = {}
        losing = set(works) if year in horizons else {system for then, system in losses if then == year}
        for group in (group for group in groups if not losing.isdisjoint(group)):
            serving = {system: pipes[system].in_year(year) for system in group}
            fed |= reach.sections(year, serving, [removal for system in group for removal in pipes[system].removed])
        if year in horizons:
            yield year, fed


def sections_in_service(study: Study) -> Tables:
    """The table `stock`: a row for each section in service, for each scenario, year and system.

    A variant has rows only for the systems in which it differs from every earlier scenario.
    """
    inputs = study.project.inputs
    given = take(study.given("sections"), study.given("sections")["network"] != "hot_water")
    figures = {name: as_floats(given[name]) for name in (*_FIGURES, *_LIFE)}
    untouched = {
        name: np.full(len(given["row"]), value, object if value == "" else float) for name, value in UNTOUCHED.items()
    }
    valves = dict.fromkeys(OWN_VALVES, filled(as_floats(given["own_valves"]), 0))
    inventory = BySystem({name: given[name] for name in _TEXTS} | figures | untouched | valves)
    systems = list(dict.fromkeys(given["system"]))
    repeated = repeated_systems(inputs) if "variant" in study.scenarios else {}
    pieces = []
    reported: set[tuple[Any, ...]] = set()
    for scenario, measures in scenario_measures(study).items():
        groups = joined_groups([name for name in systems if (scenario, name) not in repeated], given, measures)
        listed = measures.assign(normally_closed=as_floats(measures["normally_closed"])).to_dict("records")
        for year, fed in _by_year(study, inventory, listed, groups, Reach(study, scenario, reported)):
            for now in (fed[system] for system in systems if system in fed):
                count = len(now["section"])
                pieces.append(now | {"scenario": np.full(count, scenario, object), "year": np.full(count, year)})
    columns = ["scenario", "year", *_TEXTS, *_FIGURES, *UNTOUCHED]
    table = pd.DataFrame({name: np.concatenate([piece[name] for piece in pieces]) for name in columns})
    if table.empty and not any(finding.severity == "error" for finding in study.findings):
        study.add("nothing_in_service", {"table": "sections"})
    return {"stock": typed(table.assign(material_m2=2 * table["diameter_m"] * table["length_m"]))}
