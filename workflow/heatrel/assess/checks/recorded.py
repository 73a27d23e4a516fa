"""The doubts that the town's record raises: it shows something worse than what the calculation takes."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from heatrel.assess.checks.retrial import Passes, each_section
from heatrel.assess.climate import weight_of_breaks
from heatrel.assess.measures import scenario_measures
from heatrel.assess.sections.repairs import repair_times_h
from heatrel.assess.statistics.comparison import recorded_ratios
from heatrel.assess.statistics.evidence import counted_records
from heatrel.assess.statistics.log import read_log
from heatrel.assess.statistics.totals import Totals
from heatrel.assess.study import State, Study
from heatrel.method.arrays import Floats
from heatrel.method.probability import meets
from heatrel.method.repair import LONGEST_REPAIR_H
from heatrel.network.graph import Flags

GREAT_DIFFERENCE = 2.0
"""A few timed repairs count against the formula only if they took this many times as long."""


def _lost_with(passes: Passes, repair_h: Floats, **only: Iterable[str]) -> Flags:
    """The states that no longer pass where each repair takes at least so long."""
    table = passes.study.tables["repair"]
    if not (repair_h > table["repair_h"]).any():
        return np.zeros(len(passes.study.states), dtype=bool)
    return passes.lost({}, {"repair": table.assign(repair_h=np.fmax(table["repair_h"], repair_h))}, **only)


def slower_repairs(passes: Passes) -> Flags:
    """The record's repair times deny those typed for the sections; or, where they are few, the formula's."""
    study = passes.study
    if study.settings.method.repair.fitted and len(study.tables["repair_lines"]):
        return _lost_with(passes, repair_times_h(study, study.tables["stock"].assign(repair_h=np.nan)))
    ratio = recorded_ratios(study)["repair"]
    slower = each_section(study, np.where(ratio > GREAT_DIFFERENCE, ratio, 1))
    return _lost_with(passes, study.column("repair", "repair_h") * slower)


def long_repairs(passes: Passes) -> Flags:
    """A pipe that is still there once took longer to mend in winter than category 2 allows."""
    study, key = passes.study, ["system", "section"]
    records = counted_records(study, read_log(replace(study, findings=[])))
    long = records[(records["period"] == "heating") & ~records["replaced"] & (records["restore_h"] > LONGEST_REPAIR_H)]
    stock = study.tables["stock"]
    longest_h = long.groupby(key)["restore_h"].max().reindex(pd.MultiIndex.from_frame(stock[key])).to_numpy()
    return _lost_with(passes, np.where(stock["measure"] == "", longest_h, np.nan), checks=["category_2"])


def _stops_a_year(study: Study) -> pd.Series:
    """By system and source, the stoppages a year that would chill buildings. Yearly totals name no source.

    One that was not timed counts as the longest that is allowed.
    """
    log, totals = read_log(replace(study, findings=[])), Totals(study).rows.query("network == 'source'")
    logged = log.records[log.records["of_source"] & (log.records["period"] == "heating")] if log.years else log.records
    years = totals.groupby("system")["year"].transform("nunique")
    stops = pd.concat(
        [
            logged[["system", "source", "restore_h"]].assign(count=1 / (log.observed_years or 1)),
            totals[["system"]].assign(source="", restore_h=totals["mean_restore_h"], count=totals["failures"] / years),
        ]
    )
    hours = stops["restore_h"].astype(float).fillna(LONGEST_REPAIR_H).to_numpy()
    return (stops["count"] * weight_of_breaks(study.project, hours)).groupby([stops["system"], stops["source"]]).sum()


def source_stops(study: Study) -> Flags:
    """A source's own stoppages put it under its norm, and it has got no reserve since."""
    stops = _stops_a_year(study)
    failing = stops.index[~meets(np.exp(-stops.to_numpy(dtype=float)), study.settings.norms.source)]
    reserves = {name: own[own["action"].str.startswith("backup")] for name, own in scenario_measures(study).items()}

    def is_open(state: State, source: str) -> bool:
        outlets, done = state.layout.outlets, reserves[state.scenario]
        own = (outlets["system"] == state.system) & ((outlets["source"] == source) | (source == ""))
        done = done[(done["system"] == state.system) & (done["year"] <= state.year)]
        is_mended = done["source"].isin(["", *outlets["source"][own]]).any()
        return not is_mended and any(flag is not True for flag in outlets["backup_source"][own].tolist())

    return np.array(
        [any(is_open(own, name) for system, name in failing if system == own.system) for own in study.states]
    )
