"""The utility's ready yearly totals, set against the inventory: counts as rates a km, and rates as counts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from heatrel.assess.columns import filled, in_service, once
from heatrel.assess.statistics.pipes import network_of_sections
from heatrel.assess.study import Study
from heatrel.network.graph import Flags

HEATING_NETWORKS = ("main", "distribution", "total")
_PERIODS = ("heating", "test")


def _described(study: Study, system: str, network: str, year: int) -> Flags:
    """The sections that a row of the totals is about."""
    sections, kind = study.given("sections"), network_of_sections(study)
    own = kind != "hot_water" if network == "total" else kind == network
    return own & (sections["system"] == system) & in_service(sections, year)


@once
def yearly_totals(study: Study) -> pd.DataFrame:
    """The input table `history` with its rates and its counts filled in from each other, and with two lengths.

    `inventory_km` is that of the sections which a row is about, and `length_km` the one that its rates are reckoned on.
    """
    rows, length_km = study.given("history"), study.given("sections")["length_m"] / 1000
    keys = zip(rows["system"], rows["network"], rows["year"], strict=True)
    inventory_km = np.array([length_km[_described(study, *key)].sum() for key in keys])
    own_km = filled(rows["length_m"] / 1000, np.where(inventory_km > 0, inventory_km, np.nan))
    heating, test = (rows[f"{period}_failures"] for period in _PERIODS)
    counted = filled(heating + test, np.fmax(heating, test))
    found = {
        f"{period}_failures_per_km": filled(rows[f"{period}_failures_per_km"], rows[f"{period}_failures"] / own_km)
        for period in _PERIODS
    }
    found["length_km"] = np.where(np.isnan(counted) & np.isnan(rows["length_m"]), np.nan, own_km)
    return pd.DataFrame(rows | found | {"failures": filled(rows["failures"], counted), "inventory_km": inventory_km})


def observed_in_totals(study: Study) -> Iterator[tuple[str, int, float, Flags]]:
    """Each system and past year, with its heating networks' failures in the periods that count, and their sections.

    A count for a network that the inventory lacks is kept whole: those pipes are there under another name.
    """
    rows = yearly_totals(study)
    rows = rows[rows["network"].isin(HEATING_NETWORKS) & (rows["year"] <= study.settings.base_year)]
    known = rows["inventory_km"] > 0
    by_period = {
        period: (rows[f"{period}_failures_per_km"] * rows["inventory_km"]).where(known, rows[f"{period}_failures"])
        for period in _PERIODS
        if period in study.settings.statistics.periods
    }
    rows = rows.assign(counted=pd.DataFrame(by_period, rows.index, dtype=float).sum(axis=1, min_count=1))
    study.add_for_rows("totals_without_sections", "history", rows["row"][~known], "network")
    for _, own in rows.dropna(subset="counted").groupby(["system", "year"]):
        system, year = own["system"].iloc[0], int(own["year"].iloc[0])
        parts = own[own["network"] != "total"]
        own = parts if len(parts) else own
        covered = np.logical_or.reduce([_described(study, system, network, year) for network in own["network"]])
        covered = covered if covered.any() else _described(study, system, "total", year)
        yield system, year, float(own["counted"].sum()), covered
