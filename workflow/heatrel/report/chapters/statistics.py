"""What the chapter on failure statistics prints."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from heatrel.project.model import Assessed
from heatrel.report import russian
from heatrel.report.compose.view import Row, System, pick, rows

FORM_YEARS = 5
_TOTAL = "total"


def fit(assessed: Assessed) -> Row:
    """The one row of `fit`."""
    return assessed.results["fit"].to_dict("records")[0]


def form_years(assessed: Assessed) -> list[int]:
    """The last five years that have ended, and before them what is needed to show five years of data."""
    known = sorted(set(assessed.results["history"]["year"].tolist()))
    last = max([assessed.settings.base_year - 1, *known])
    return sorted({*range(last - FORM_YEARS + 1, last + 1), *known[-FORM_YEARS:]})


def _of_network(system: System, network: str) -> list[Row]:
    """The log's own totals come last, and so stand over ready ones."""
    own = [record for record in system.records("history") if record["network"] == network]
    return own + system.records("history_totals") * (network == _TOTAL)


def _cell(record: Row, key: str, digits: int, no_data: str) -> str:
    """A ready total is printed as it was given, and a small figure is never rounded to nothing."""
    value = record.get(key, math.nan)
    if not russian.known(value):
        nothing_failed = record.get("heating_failures_per_km" if key == "heating_restore_h" else "failures") == 0
        return russian.MISSING if nothing_failed and "per_km" not in key else no_data
    if not record["from_log"] and round(value, 4) == value:
        return russian.num(value)
    return russian.sig(value, 2) if 0 < value < 10**-digits else russian.fixed(value, digits)


def source_outages(assessed: Assessed) -> list[Row]:
    """The log's records of sources, in order of date."""
    log = assessed.inputs["failures"]
    own = log[(log["source"] != "") & (log["section"] == "")].sort_values("date", kind="stable")
    return [row | {"day": f"{pd.Timestamp(row['date']):%d.%m.%Y}"} for row in rows(own)]


def operators(system: System) -> list[str]:
    return [name for name in system.inputs["sources"]["operator"].unique().tolist() if name]


def worst_records(assessed: Assessed, count: int) -> pd.DataFrame:
    """The sections that failed repeatedly and most above the common rate, with their inventory."""
    records = assessed.results["section_records"]
    excess = records["failures"] - records["expected_failures"]
    chosen = records.loc[excess[(records["failures"] > 1) & (excess > 0)].nlargest(count).index]
    return chosen.merge(assessed.inputs["sections"].drop(columns="failures"), on=["system", "section"])


def form(system: System, years: Sequence[int], lines: Sequence[Sequence[Any]], no_data: str) -> list[dict[str, str]]:
    """Rows with a column for each year. A line is a label, a network, a column and its decimals.

    A line with no figure in any year is left out, unless it heads one that has: a label that starts with a dash
    belongs to the line above. A mean over no failures is printed as a dash.
    """
    by_network = {
        network: {record["year"]: record for record in _of_network(system, network)}
        for network in {line[1] for line in lines}
    }
    found, heads_a_row = [], False
    for label, network, key, digits in reversed(lines):
        cells = {str(year): _cell(by_network[network].get(year, {}), key, digits, no_data) for year in years}
        dependent, filled = label.startswith("–"), bool(set(cells.values()) - {no_data, russian.MISSING})
        if filled or (heads_a_row and not dependent):
            found.append({"system": system.name, "label": label, "network": network} | cells)
        heads_a_row = dependent and (filled or heads_a_row)
    return found[::-1]


def out_of_season(assessed: Assessed) -> float:
    """The share of the networks' recorded failures that came outside the heating season, if those are counted."""
    history = assessed.results["history_totals"]
    if history.empty:
        networks = pick(assessed.results["history"], network=["main", "distribution", _TOTAL])
        history = networks.dropna(subset="failures_per_km")
    whole, heating = (
        (history[key] * history["length_km"]).sum() for key in ("failures_per_km", "heating_failures_per_km")
    )
    counted = set(assessed.settings.statistics.periods) != {"heating"}
    return 1 - heating / whole if whole and counted else 0


def ageing_past_cap(assessed: Assessed) -> dict[str, float] | None:
    """The recorded rates just `before` the age at which wear is held constant and `after` it, if they still rise."""
    cap, bands = assessed.settings.method.rate.age_cap, pick(assessed.results["age_bands"], pipe="all")
    if cap is None:
        return None
    before, after = bands[bands["age_from"] <= cap].tail(1), bands[bands["age_from"] > cap]
    if before.empty or not after["km_years"].sum():
        return None
    rates = {"before": before["rate_per_km_year"].iloc[0], "after": after["failures"].sum() / after["km_years"].sum()}
    return rates if rates["after"] > rates["before"] else None
