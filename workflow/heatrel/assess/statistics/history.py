"""Failures by year, system and network, and the stage that gathers all the descriptive statistics."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.statistics.by_age import by_age
from heatrel.assess.statistics.log import FailureLog, in_service, read_log
from heatrel.assess.statistics.pipes import PipeKinds, classify
from heatrel.assess.statistics.repair_fit import repair_times
from heatrel.assess.statistics.shaping import table_of
from heatrel.assess.statistics.totals import Totals
from heatrel.assess.study import Study, Tables
from heatrel.project.tables.inputs import NETWORKS, PERIODS
from heatrel.project.tables.statistics import HISTORY, HISTORY_TOTALS
from heatrel.project.tables.store import in_natural_order

_KEY = ["year", "system", "network"]
_ORDER = {name: rank for rank, name in enumerate([*NETWORKS, "total", "unknown", "source"])}


def _lengths(study: Study, log: FailureLog, pipes: PipeKinds) -> Iterator[dict[str, Any]]:
    """Each network's length in each year. A relaid section's route was there before it, so it counts."""
    sections = study.project.inputs["sections"]
    covered = sections["system"].isin(log.systems).to_numpy()
    for year in log.years:
        for network in NETWORKS:
            own = pipes.network == network
            length_m = sections[covered & own & in_service(sections, year)].groupby("system")["length_m"].sum()
            for system, metres in length_m.items():
                yield {"year": year, "system": system, "network": network, "length_km": metres / 1000}


def _summed(records: pd.DataFrame, covered: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """The yearly figures of each group that has records or is `covered`, which gives its length."""
    flags = {period: (records["period"] == period).astype(float) for period in PERIODS}
    groups = records.assign(**flags, heating_h=records["restore_h"].where(flags["heating"] > 0)).groupby(key)
    sums = groups.agg(
        failures=("year", "size"),
        mean_restore_h=("restore_h", "mean"),
        heating_restore_h=("heating_h", "mean"),
        underdelivery_gcal_per_failure=("underdelivery_gcal", "mean"),
        **{period: (period, "sum") for period in PERIODS},
    )
    table = covered.merge(sums.reset_index(), how="outer", on=key).fillna(dict.fromkeys(["failures", *PERIODS], 0))
    per_km = {f"{period}_failures_per_km": table[period] / table["length_km"] for period in PERIODS}
    return table.assign(**per_km, from_log=True, failures_per_km=table["failures"] / table["length_km"])


def _without_false_zeros(rows: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """Where a failure's network is not known, neither network can be said to have had none in that period."""
    unknown = records[records["network"] == "unknown"]
    heating = rows["network"].isin(["main", "distribution"])
    periods = {f"{period}_failures_per_km": unknown[unknown["period"] == period] for period in PERIODS}
    for column, own in (periods | {"failures_per_km": unknown}).items():
        doubted = pd.MultiIndex.from_frame(rows[_KEY[:2]]).isin(list(zip(own["year"], own["system"], strict=True)))
        rows[column] = rows[column].mask(heating & doubted & (rows[column] == 0))
    return rows


def _from_log(study: Study, log: FailureLog, pipes: PipeKinds) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of `history` and of `history_totals`."""
    records = log.records.assign(network=pipes.network_of_record)
    lengths = pd.DataFrame(_lengths(study, log, pipes), columns=[*_KEY, "length_km"]).astype({"length_km": float})
    # A log with no word of any source is a log of the networks alone: it does not say that none failed.
    with_sources = {*log.systems, *records["system"]} if records["of_source"].any() else set()
    groups = {(system, "source") for system in with_sources}
    groups |= set(zip(records["system"], records["network"], strict=True))
    every_year = pd.DataFrame([(year, *group) for year in log.years for group in groups], columns=_KEY)
    covered = pd.concat([lengths, every_year]).astype({"year": int}).drop_duplicates(_KEY)
    rows = _without_false_zeros(_summed(records, covered, _KEY), records)
    whole = lengths.astype({"year": int}).groupby(_KEY[:2], as_index=False)["length_km"].sum()
    # Hot-water pipes that the inventory lacks have no length in the total, so their failures stay out of it too.
    measured = lengths.loc[lengths["network"] == "hot_water", "system"]
    unmeasured = (records["network"] == "hot_water") & ~records["system"].isin(measured)
    return rows, _summed(records[~records["of_source"] & ~unmeasured], whole, _KEY[:2])


def _with_ready_totals(study: Study, rows: pd.DataFrame) -> pd.DataFrame:
    """The user's totals fill in what the log does not cover."""
    ready = Totals(study).rows
    repeated = pd.MultiIndex.from_frame(ready[_KEY]).isin(pd.MultiIndex.from_frame(rows[_KEY]))
    if repeated.any():
        place = {"table": "history", "row": ready.loc[repeated, "row"].min()}
        study.add("history_covered_by_log", place, count=int(repeated.sum()))
    of_periods = ready[["heating_failures_per_km", "test_failures_per_km"]]
    # A rate in one period is not the year's; a count of the whole year is.
    summed = of_periods.sum(axis=1, min_count=2).round(12).fillna(ready["failures_per_km"])
    summed = summed.fillna(ready["failures"] / ready["length_km"])
    ready = ready.assign(from_log=False, failures_per_km=summed)
    both = pd.concat([rows, ready[~repeated]], ignore_index=True)
    return in_natural_order(
        both.assign(order=both["network"].map(_ORDER).astype(np.int64)), ["system", "order", "year"]
    )


def history(study: Study) -> Tables:
    """`history` and `history_totals`, the tables by age and pipe, and `repair_times`."""
    log = read_log(study)
    pipes = classify(study, log)
    rows, totals = _from_log(study, log, pipes) if log.years else (table_of(HISTORY), table_of(HISTORY_TOTALS))
    return {
        "history": table_of(HISTORY, _with_ready_totals(study, rows)),
        "history_totals": table_of(HISTORY_TOTALS, in_natural_order(totals, ["system", "year"])),
        **by_age(study, log, pipes),
        "repair_times": repair_times(study, log),
    }
