"""The yearly totals, brought to one row for each system, network and year, with each figure in its period."""

import numpy as np
import pandas as pd

from heatrel.ingest.draft import Draft

_KEY = ["system", "network", "year"]
# The whole year's figure, the heating period's and that of the tests: as counts, and as rates.
_TRIPLES = (
    ("failures", "heating_failures", "test_failures"),
    ("failures_per_km", "heating_failures_per_km", "test_failures_per_km"),
)
_FIGURES = [*_TRIPLES[0], *_TRIPLES[1], "mean_restore_h", "underdelivery_gcal_per_failure"]
# Printed forms round each figure by itself.
_ROUNDING = 0.15


def _into_periods(frame: pd.DataFrame) -> None:
    """A row that names its period holds that period's figure. Failures in summer count with those in tests."""
    named = (frame["period"] != "") & (frame["network"] != "source")
    for whole, heating, test in _TRIPLES:
        for column, own in ((heating, frame["period"] == "heating"), (test, frame["period"] != "heating")):
            frame[column] = frame[column].fillna(frame[whole].where(named & own))
        frame[whole] = frame[whole].mask(named)
        off_season = frame["period"].isin(["test", "summer"]) & ~frame.duplicated([*_KEY, "period"], keep=False)
        sums = frame[off_season].groupby(_KEY, dropna=False)[test].transform("sum", min_count=1)
        frame.loc[off_season, test] = sums


def _merge_rows(history: Draft) -> None:
    """Rows of one year and network that give different indicators are one row. Those that disagree stay apart."""
    frame = history.frame
    groups = frame.groupby(_KEY, dropna=False, sort=False)
    agree = (groups[_FIGURES].transform("nunique") <= 1).all(axis=1) & frame["year"].notna()
    columns = [*_FIGURES, "length_m"]
    frame.loc[agree, columns] = groups[columns].transform("first")[agree]
    history.drop(agree & frame.duplicated(_KEY))


def _share_out(history: Draft) -> None:
    """What is left of a year's figure belongs to the period that is not given; all of it, to the heating period."""
    frame, log = history.frame, history.log
    has_parts = (
        frame["network"].isin(["main", "distribution"]).groupby([frame["system"], frame["year"]]).transform("any")
    )
    shared = (frame["network"] != "source") & ~((frame["network"] == "total") & has_parts.eq(True))
    undated = frame[[name for triple in _TRIPLES for name in triple[1:]]].isna().all(axis=1)
    for whole, heating, test in _TRIPLES:
        rest = (frame[whole] - frame[heating].fillna(0) - frame[test].fillna(0)).round(12)
        log.add_rows("period_assumed", history.rows(shared & undated & frame[whole].notna()), whole)
        complete = frame[heating].notna() & frame[test].notna()
        wrong = np.where(complete, rest.abs(), -rest) > _ROUNDING * frame[whole]
        log.add_rows("periods_do_not_add_up", history.rows(wrong), whole)
        to_heating = shared & frame[heating].isna() & (undated | frame[test].notna())
        frame[test] = frame[test].fillna(rest.clip(lower=0).where(shared & frame[heating].notna()))
        frame[heating] = frame[heating].fillna(rest.clip(lower=0).where(to_heating))


def settle_totals(history: Draft) -> None:
    """Call it once each row has its system."""
    if history.frame.empty:
        return
    frame = history.frame
    unnamed = history.blank("network") & ~frame["row"].isin([row for row, _ in history.refused])
    of_source = unnamed & frame["stoppages"].notna().any()
    frame.loc[unnamed, "network"] = np.where(of_source[unnamed], "source", "total")
    history.log.add_rows("totals_of_sources", history.rows(of_source), "network")
    history.log.add_rows("totals_of_all_networks", history.rows(unnamed & ~of_source), "network")
    frame["failures"] = frame["failures"].fillna(frame["stoppages"])
    if frame[_FIGURES].isna().all(axis=None) and not history.refused:
        history.log.add("no_totals", history.header_row)
    _into_periods(frame)
    _merge_rows(history)
    _share_out(history)
