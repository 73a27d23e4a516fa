"""Each section's own probability, and what its failure cuts off."""

import numpy as np
import pandas as pd

from heatrel.assess.climate import conditions_of
from heatrel.assess.study import SECTION_KEY, State, Study, Tables
from heatrel.method import markov, path
from heatrel.method.arrays import YEAR_H, Floats


def shares_by_temperature(study: Study, repair_h: Floats) -> Floats:
    """The path method's exposure of some repair times, by climate row."""
    return path.exposure_by_temperature(repair_h, conditions_of(study.project))


def exposure(study: Study, repair_h: Floats) -> Floats:
    """The share of failures that chill the default building, for some repair times."""
    return path.exposure(repair_h, conditions_of(study.project))


def elements(study: Study, state: State) -> tuple[Floats, Floats]:
    """Failures a year and repair times of `state.layout.elements`. A valve is repaired as its section is."""
    whole, listed = state.layout.whole, state.layout.elements
    section_repair_h = study.column("repair", "repair_h")[state.network_rows]
    valve_rate = np.full(len(whole.network.valves), study.settings.method.rate.valve_per_year)
    by_kind = {
        "section": (study.column("rates", "failures_per_year")[state.network_rows], section_repair_h),
        "valve": (valve_rate, section_repair_h[whole.network.valves[:, 0]]),
        "pump": (whole.pumps.get("failures_per_year"), whole.pumps.get("repair_h")),
        "substation": (whole.substations.get("failures_per_year"), whole.substations.get("repair_h")),
    }
    failures, repair_h = np.empty((2, len(listed)))
    for kind, rows in listed.rows_by_kind.items():
        failures[rows], repair_h[rows] = (np.asarray(column)[listed.number[rows]] for column in by_kind[kind])
    return failures, repair_h


def working(study: Study, state: State) -> float:
    """p0 of a state; 1 in the path method."""
    return working_with(study, *elements(study, state))


def working_with(study: Study, failures_per_year: Floats, repair_h: Floats) -> float:
    """p0 of a system whose elements have these figures."""
    return float(study.method.all_working(study.method.downtime(failures_per_year, repair_h).sum()))


def _consequences(study: Study) -> dict[str, np.ndarray]:
    columns: dict[str, list[np.ndarray]] = {"on_ring": [], "cut_off_consumers": [], "cut_off_load_gcal_h": []}
    for state in study.states:
        whole, own = state.layout.whole, state.layout.sections_in_whole
        load, outages = whole.consumers["load_gcal_h"], study.store.get(study.project, whole)
        columns["on_ring"].append(whole.network.on_ring[own])
        columns["cut_off_consumers"].append(outages.cut_off(whole.at_nodes(np.ones(len(load))))[own])
        columns["cut_off_load_gcal_h"].append(outages.cut_off(whole.at_nodes(load))[own])
    return {name: np.concatenate(arrays) for name, arrays in columns.items()}


def _row_by_row(study: Study) -> pd.DataFrame:
    """The exposure of each section in its first year, with a row for each outdoor temperature that counts."""
    sections = study.tables["stock"]
    first = np.flatnonzero((sections["scenario"] == "base") & ~sections.duplicated(["scenario", "system", "section"]))
    shares = shares_by_temperature(study, study.column("repair", "repair_h")[first])
    section, row = np.nonzero(shares)
    flow = shares[section, row] * study.column("rates", "failures_per_year")[first[section]]
    keys = sections[SECTION_KEY[1:]].iloc[first[section]].reset_index(drop=True)
    climate = study.tables["cooling"].iloc[row].reset_index(drop=True)
    return keys.join(climate).assign(share=shares[section, row], flow_per_year=flow, probability=path.probability(flow))


def _markov_tables(study: Study, table: pd.DataFrame, failures: Floats, repair_h: Floats) -> Tables:
    p0 = np.concatenate([np.full(len(failures[state.rows]), working(study, state)) for state in study.states])
    table = table.assign(
        rate_per_km_h=study.column("rates", "rate_per_km_year") / YEAR_H,
        flow_per_h=failures / YEAR_H,
        restoration_per_h=1 / repair_h,
        state_probability=markov.state_probability(failures, repair_h, p0),
    )
    return {"section_probability": table}


def _path_tables(study: Study, table: pd.DataFrame, failures: Floats, repair_h: Floats) -> Tables:
    share = exposure(study, repair_h)
    flow = failures * share
    table = table.assign(exposure=share, flow_per_year=flow, probability=path.probability(flow))
    return {"section_probability": table, "exposure": _row_by_row(study)}


def section_probability(study: Study) -> Tables:
    """`section_probability` for each section in service, in the columns that the method in force prints.

    The path method also gives `exposure`, with a row for each section and outdoor temperature.
    """
    table = study.tables["stock"][SECTION_KEY].assign(**_consequences(study))
    tables_of = _markov_tables if study.method is markov else _path_tables
    return tables_of(study, table, study.column("rates", "failures_per_year"), study.column("repair", "repair_h"))
