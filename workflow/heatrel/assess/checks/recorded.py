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
from heatrel.assess.statistics.totals import HEATING_NETWORKS, Totals
from heatrel.assess.study import State, Study
from heatrel.assess.systems.sources import BACKUP_SOURCE, BACKUPS
from heatrel.method.arrays import Floats
from heatrel.method.probability import meets
from heatrel.method.repair import LONGEST_REPAIR_H
from heatrel.method.sizes import nominal_mm
from heatrel.method.source import supply_factor
from heatrel.network.graph import Flags
from heatrel.project.place_words import name_key

GREAT_DIFFERENCE = 2.0
"""A few timed repairs count against the typed times only if they took this many times as long."""


def _lost_with(passes: Passes, repair_h: Floats, **only: Iterable[str]) -> Flags:
    """The states that no longer pass where each repair takes at least so long."""
    table = passes.study.tables["repair"]
    if not (repair_h > table["repair_h"]).any():
        return np.zeros(len(passes.study.states), dtype=bool)
    return passes.lost({}, {"repair": table.assign(repair_h=np.fmax(table["repair_h"], repair_h))}, **only)


def slower_repairs(passes: Passes) -> Flags:
    """The record's repair times deny those that were typed for the sections."""
    study, settings = passes.study, passes.study.settings.method.repair
    ratio, stock = recorded_ratios(study)["repair"], study.tables["stock"]
    slower = each_section(study, np.where(ratio > GREAT_DIFFERENCE, ratio, 1))
    repair_h = study.column("repair", "repair_h") * np.where(stock["repair_h"].notna(), slower, 1)
    if settings.fitted and study.tables["repair_lines"]["repair_records"].any():
        repair_h = np.fmax(repair_h, repair_times_h(study, stock.assign(repair_h=np.nan)))
    return _lost_with(passes, repair_h)


def long_repairs(passes: Passes) -> Flags:
    """A pipe that is still there once took longer to mend in winter than category 2 allows.

    A record that names no section may be of any in its system that has its Ду. So may a year's mean, which
    proves one repair that long.
    """
    study, stock = passes.study, passes.study.tables["stock"]
    records = counted_records(study, read_log(replace(study, findings=[])))
    long = records[(records["period"] == "heating") & ~records["replaced"] & (records["restore_h"] > LONGEST_REPAIR_H)]
    totals = Totals(study).rows.query("heating_failures_per_km != 0")
    totals = totals[totals["network"].isin(HEATING_NETWORKS) & (totals["mean_restore_h"] > LONGEST_REPAIR_H)]
    long = pd.concat([long, totals[["system"]].assign(restore_h=totals["mean_restore_h"], place=-1)])
    longest_h = np.zeros(len(stock))
    for record in long.itertuples():
        if record.place >= 0:
            fits = stock["section"] == record.section
        else:
            fits = pd.isna(record.diameter_m) or stock["diameter_m"].map(nominal_mm) == nominal_mm(record.diameter_m)
        own = fits & (stock["system"] == record.system) & (stock["measure"] == "")
        longest_h[own] = np.maximum(longest_h[own], record.restore_h)
    return _lost_with(passes, longest_h, checks=["category_2"])


def _harm(study: Study, stops: pd.DataFrame, name: str) -> pd.Series:
    """By system and object, how many of its stoppages a year would chill buildings.

    `stops` has a `count` a year, of `restore_h` each. One that was not timed counts as the longest that is allowed.
    """
    hours = stops["restore_h"].astype(float).fillna(LONGEST_REPAIR_H).clip(lower=0.1).to_numpy()
    return (stops["count"] * weight_of_breaks(study.project, hours)).groupby([stops["system"], stops[name]]).sum()


def _under_norm(study: Study, harm: pd.Series) -> pd.Index:
    return harm.index[~meets(np.exp(-harm.clip(lower=0).to_numpy(dtype=float)), study.settings.norms.source)]


def _winter_records(study: Study) -> pd.DataFrame:
    """The log's records of the heating period, each with the `count` a year that it stands for."""
    log = read_log(replace(study, findings=[]))
    return log.records[log.records["period"] == "heating"].assign(count=1 / (log.observed_years or 1))


def _repeated(stops: pd.DataFrame, name: str) -> pd.DataFrame:
    """A single stoppage says little of how often there is one, unless it was longer than is ever allowed."""
    return stops[stops.duplicated(["system", name], keep=False) | (stops["restore_h"] > LONGEST_REPAIR_H)]


def station_stops(study: Study) -> Flags:
    """The log names a station in place of a section, and shows far more stoppages than its own figures allow for."""
    inputs, records = study.project.inputs, _winter_records(study).query("place < 0")
    tables = [inputs[f"{kind}s"].rename(columns={kind: "station"}) for kind in ("pump", "substation")]
    stations = pd.concat([table[["system", "station", "failures_per_year", "repair_h"]] for table in tables])
    if stations.empty or records.empty:
        return np.zeros(len(study.states), dtype=bool)
    stations = stations.assign(station=stations["station"].map(name_key), restore_h=stations["repair_h"])
    stated = _harm(study, stations.assign(count=stations["failures_per_year"].fillna(0)), "station")
    named = records.assign(station=records["section"].where(records["section"] != "", records["address"]).map(name_key))
    logged = _harm(study, _repeated(named, "station"), "station").reindex(stated.index, fill_value=0)
    systems = {system for system, _ in _under_norm(study, logged - GREAT_DIFFERENCE * stated)}
    return np.array([state.system in systems for state in study.states])


def source_stops(study: Study) -> Flags:
    """A source's own stoppages put it under its norm, and it has got no new reserve since. Totals name no source."""
    totals = Totals(study).rows.query("network == 'source'")
    totals = totals[totals.groupby("system")["failures"].transform("sum") > 1]
    yearly = totals["failures"] / totals.groupby("system")["year"].transform("nunique")
    stops = [
        _repeated(_winter_records(study).query("of_source"), "source")[["system", "source", "restore_h", "count"]],
        totals[["system"]].assign(source="", restore_h=totals["mean_restore_h"], count=yearly),
    ]
    failing, measures = _under_norm(study, _harm(study, pd.concat(stops), "source")), scenario_measures(study)

    def is_open(state: State, source: str) -> bool:
        outlets, done = state.layout.outlets, measures[state.scenario]
        own = (outlets["system"] == state.system) & ((outlets["source"] == source) | (source == ""))
        done = done[(done["system"] == state.system) & (done["year"] <= state.year)]
        added = set(done["action"][done["source"].isin(["", *outlets["source"][own]])])
        had = {
            action
            for action in (*BACKUPS, BACKUP_SOURCE)
            if all(flag is True for flag in outlets[action][own].tolist())
        }
        size = outlets["capacity_gcal_h"][own].max(initial=0)
        of_use = {
            BACKUP_SOURCE,
            *(action for action, supply in BACKUPS.items() if supply_factor(supply, False, size) < 1),
        }
        return BACKUP_SOURCE not in had and added.isdisjoint(of_use - had)

    return np.array(
        [any(is_open(own, name) for system, name in failing if system == own.system) for own in study.states]
    )
