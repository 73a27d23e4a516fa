"""Failures by year, system and network, and the stage that gathers all the descriptive statistics."""

import numpy as np
import pandas as pd

from heatrel.assess.columns import in_service
from heatrel.assess.statistics.by_age import by_age
from heatrel.assess.statistics.log import FailureLog, read_log
from heatrel.assess.statistics.pipes import PipeKinds, classify
from heatrel.assess.statistics.repair_fit import repair_times
from heatrel.assess.statistics.totals import yearly_totals
from heatrel.assess.study import Study, Tables
from heatrel.project.tables.inputs import NETWORKS, PERIODS
from heatrel.project.tables.statistics import HISTORY, HISTORY_TOTALS
from heatrel.project.tables.store import in_natural_order, table_of

_KEY = ["year", "system", "network"]
_ORDER = {name: rank for rank, name in enumerate([*NETWORKS, "total", "unknown", "source"])}


def _lengths(study: Study, log: FailureLog, pipes: PipeKinds) -> pd.DataFrame:
    """Each network's length in each year. A relaid section's route was there before it, so it counts."""
    sections, years = study.given("sections"), np.array(log.years)
    year, row = np.nonzero(in_service(sections, years[:, None]) & log.covers)
    key = {"year": years[year], "system": sections["system"][row], "network": pipes.network[row]}
    lengths = pd.DataFrame(key).assign(length_km=sections["length_m"][row]).groupby(_KEY)["length_km"].sum() / 1000
    return lengths.reset_index()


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
    unknown = records.loc[records["network"] == "unknown", ["year", "system", "period"]].to_numpy().tolist()
    heating, keys = rows["network"].isin(["main", "distribution"]), list(zip(rows["year"], rows["system"], strict=True))
    for column, periods in [
        *((f"{period}_failures_per_km", [period]) for period in PERIODS),
        ("failures_per_km", PERIODS),
    ]:
        if doubted := {(year, system) for year, system, period in unknown if period in periods}:
            rows[column] = rows[column].mask(heating & np.array([key in doubted for key in keys]) & (rows[column] == 0))
    return rows


def _from_log(study: Study, log: FailureLog, pipes: PipeKinds) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of `history` and of `history_totals`."""
    records, lengths = pd.DataFrame(log.records | {"network": pipes.network_of_record}), _lengths(study, log, pipes)
    # A log with no word of any source is a log of the networks alone: it does not say that none failed.
    with_sources = {*log.systems, *records["system"]} if records["of_source"].any() else set()
    groups = {(system, "source") for system in with_sources}
    groups |= set(zip(records["system"], records["network"], strict=True))
    every_year = pd.DataFrame([(year, *group) for year in log.years for group in groups], columns=_KEY)
    covered = pd.concat([lengths, every_year]).astype({"year": int}).drop_duplicates(_KEY)
    rows = _without_false_zeros(_summed(records, covered, _KEY), records)
    whole = lengths.groupby(_KEY[:2], as_index=False)["length_km"].sum()
    # Hot-water pipes that the inventory lacks have no length in the total, so their failures stay out of it too.
    measured = lengths.loc[lengths["network"] == "hot_water", "system"]
    unmeasured = (records["network"] == "hot_water") & ~records["system"].isin(measured)
    return rows, _summed(records[~records["of_source"] & ~unmeasured], whole, _KEY[:2])


def _with_ready_totals(study: Study, rows: pd.DataFrame) -> pd.DataFrame:
    """The log's rows of `history`, and the utility's yearly totals where the log has none."""
    ready = yearly_totals(study)
    repeated = pd.MultiIndex.from_frame(ready[_KEY]).isin(pd.MultiIndex.from_frame(rows[_KEY]))
    study.add_for_rows("history_covered_by_log", "history", ready["row"][repeated], "")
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
        "repair_times": repair_times(study),
    }
