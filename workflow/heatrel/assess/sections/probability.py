"""Each section's own probability, and what its failure cuts off."""

import numpy as np
import pandas as pd

from heatrel.assess.study import SECTION_KEY, State, Study, Tables
from heatrel.method.arrays import YEAR_H, Floats
from heatrel.method.cooling import exposure_shares
from heatrel.method.probability import failure_free, working_probability


def shares_by_temperature(study: Study, repair_h: Floats) -> Floats:
    """The path method's exposure of some repair times, by climate row."""
    return exposure_shares(
        repair_h,
        study.column("cooling", "cooling_h"),
        study.column("cooling", "hours"),
        study.column("season", "season_h")[0],
        weighted=study.settings.method.exposure == "weighted",
    )


def exposure(study: Study, repair_h: Floats) -> Floats:
    """The share of failures that chill the default building, for some repair times."""
    times_h, which = np.unique(repair_h, return_inverse=True)
    return np.minimum(1, shares_by_temperature(study, times_h).sum(axis=1))[which]


def elements(study: Study, state: State) -> tuple[Floats, Floats]:
    """Failures a year and repair times of a state's elements: its sections, then in Markov's its valves."""
    failures = study.column("rates", "failures_per_year")[state.rows]
    repair_h = study.column("repair", "repair_h")[state.rows]
    valved = state.layout.network.valves[:, 0] if study.markov else np.empty(0, dtype=np.int64)
    of_valves = np.full(len(valved), study.settings.method.rate.valve_per_year)
    return np.concatenate([failures, of_valves]), np.concatenate([repair_h, repair_h[valved]])


def working(study: Study, state: State) -> float:
    """p0 of a state."""
    failures, repair_h = elements(study, state)
    return working_probability(failures / YEAR_H, repair_h)


def _consequences(study: Study) -> dict[str, np.ndarray]:
    columns: dict[str, list[np.ndarray]] = {"on_ring": [], "cut_off_consumers": [], "cut_off_load_gcal_h": []}
    for state in study.states:
        layout, outages = state.layout, study.outages(state)
        load, count = layout.consumers["load_gcal_h"], len(layout.network.ends)
        columns["on_ring"].append(layout.network.on_ring)
        columns["cut_off_consumers"].append(outages.cut_off(layout.at_nodes(np.ones(len(load))))[:count])
        columns["cut_off_load_gcal_h"].append(outages.cut_off(layout.at_nodes(load))[:count])
    return {name: np.concatenate(arrays) for name, arrays in columns.items()}


def _row_by_row(study: Study) -> pd.DataFrame:
    stock = study.tables["stock"]
    first = np.flatnonzero((stock["scenario"] == "base") & ~stock.duplicated(["scenario", "system", "section"]))
    shares = shares_by_temperature(study, study.column("repair", "repair_h")[first])
    section, row = np.nonzero(shares)
    flow = shares[section, row] * study.column("rates", "failures_per_year")[first[section]]
    keys = stock[SECTION_KEY[1:]].iloc[first[section]].reset_index(drop=True)
    climate = study.tables["cooling"].iloc[row].reset_index(drop=True)
    return keys.join(climate).assign(share=shares[section, row], flow_per_year=flow, probability=failure_free(flow))


def section_probability(study: Study) -> Tables:
    """`section_probability` for each row of `stock`; in the path method also `exposure`, row by row."""
    table = study.tables["stock"][SECTION_KEY].assign(**_consequences(study))
    failures, repair_h = study.column("rates", "failures_per_year"), study.column("repair", "repair_h")
    if study.markov:
        p0 = np.concatenate([np.full(len(failures[state.rows]), working(study, state)) for state in study.states])
        table = table.assign(
            rate_per_km_h=study.column("rates", "rate_per_km_year") / YEAR_H,
            flow_per_h=failures / YEAR_H,
            restoration_per_h=1 / repair_h,
            state_probability=failures / YEAR_H * repair_h * p0,
        )
        return {"section_probability": table}
    share = exposure(study, repair_h)
    flow = failures * share
    table = table.assign(exposure=share, flow_per_year=flow, probability=failure_free(flow))
    return {"section_probability": table, "exposure": _row_by_row(study)}
