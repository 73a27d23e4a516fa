"""What the chapter on failure statistics prints."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from heatrel.project.model import Assessed
from heatrel.report import russian
from heatrel.report.compose.view import System, pick, rows

FORM_YEARS = 5
_TOTAL = "total"


def fit(assessed: Assessed) -> dict[Any, Any]:
    """The one row of `fit`."""
    return assessed.results["fit"].to_dict("records")[0]


def form_years(assessed: Assessed) -> list[int]:
    """The last five years that have ended, and before them what is needed to show five years of data."""
    known = sorted(set(assessed.results["history"]["year"].tolist()))
    last = max([assessed.settings.base_year - 1, *known])
    return sorted({*range(last - FORM_YEARS + 1, last + 1), *known[-FORM_YEARS:]})


def _of_network(system: System, network: str) -> pd.DataFrame:
    own = pick(system.results["history"], network=network)
    if network != _TOTAL:
        return own
    logged = system.results["history_totals"]
    given = own[~own["year"].isin(logged["year"])]
    return (
        pd.concat([logged, given]).sort_values("year")
        if len(logged) and len(given)
        else given
        if len(given)
        else logged
    )


def course(system: System, network: str, key: str, years: Sequence[int]) -> list[float]:
    """One figure of one network, or of the `total`, in each year; NaN where there are no data."""
    return _of_network(system, network).set_index("year")[key].reindex(years).tolist()


def year_names(system: System, years: Sequence[int], no_data: str) -> list[str]:
    """Years for a chart's axis. One without data says so, since a missing bar looks like a zero."""
    known = set(system.results["history"]["year"].tolist())
    return [str(year) if year in known else f"{year} ({no_data})" for year in years]


def _cell(record: dict[Any, Any], key: str, digits: int, no_data: str) -> str:
    """A ready total is printed as it was given, and a small figure is never rounded to nothing."""
    value = record.get(key, math.nan)
    if not russian.known(value):
        nothing_failed = record.get("heating_failures_per_km" if key == "heating_restore_h" else "failures") == 0
        return russian.MISSING if nothing_failed and "per_km" not in key else no_data
    if not record["from_log"] and round(value, 4) == value:
        return russian.num(value)
    return russian.sig(value, 2) if 0 < value < 10**-digits else russian.fixed(value, digits)


def yearly(system: System, years: Sequence[int], lines: Sequence[Sequence[Any]], no_data: str) -> list[dict[str, str]]:
    """Rows with a column for each year. A line is a label, a network, a column and its decimals.

    A line with no figure in any year is left out, unless it heads a line that has one: a label that starts
    with a dash belongs to the line above. A mean over no failures is printed as a dash.
    """
    by_network = {
        network: {record["year"]: record for record in _of_network(system, network).to_dict("records")}
        for network in {line[1] for line in lines}
    }
    kept, heads_a_row = [], False
    for label, network, key, digits in reversed(lines):
        cells = {str(year): _cell(by_network[network].get(year, {}), key, digits, no_data) for year in years}
        dependent, filled = label.startswith("–"), bool(set(cells.values()) - {no_data, russian.MISSING})
        if filled or (heads_a_row and not dependent):
            kept.append({"label": label} | cells)
        heads_a_row = dependent and (filled or heads_a_row)
    return kept[::-1]


def form(system: System, years: Sequence[int], lines: Sequence[Sequence[Any]], no_data: str) -> list[dict[str, str]]:
    """Like `yearly`, for an official form, which keeps every line; or nothing, if no line has a figure."""
    filled = {
        row.pop("label"): row
        for row in yearly(system, years, [(str(n), *line[1:]) for n, line in enumerate(lines)], no_data)
    }
    blank = dict.fromkeys(map(str, years), no_data)
    return [{"label": line[0]} | filled.get(str(n), blank) for n, line in enumerate(lines)] if filled else []


def source_years(system: System, years: Sequence[int], no_data: str) -> list[dict[str, str]]:
    """A row for each year with the sources' outages, their mean time and underdelivery; or nothing without any data."""
    known = {record["year"]: record for record in rows(_of_network(system, "source"))}
    figures = {"failures": 0, "mean_restore_h": 1, "underdelivery_gcal_per_failure": 2}
    return [
        {"year": str(year)} | {key: _cell(known.get(year, {}), key, digits, no_data) for key, digits in figures.items()}
        for year in (years if known.keys() & set(years) else ())
    ]


def source_outages(system: System) -> list[dict[str, Any]]:
    """The log's records of sources, in order of date."""
    log = system.inputs["failures"]
    own = log[(log["source"] != "") & (log["section"] == "")].sort_values("date", kind="stable")
    return [row | {"day": f"{pd.Timestamp(row['date']):%d.%m.%Y}"} for row in rows(own)]


def operators(system: System) -> list[str]:
    return [name for name in system.inputs["sources"]["operator"].unique().tolist() if name]


def ends(system: System, network: str, years: Sequence[int]) -> list[tuple[int, str]]:
    """A network's failures a km, as printed, in the first and the last of some years that have them."""
    known = pick(_of_network(system, network), year=list(years)).dropna(subset="failures_per_km")
    records = known.iloc[[0, -1]].to_dict("records") if len(known) > 1 else []
    return [(record["year"], _cell(record, "failures_per_km", 3, "")) for record in records]


def worst_records(assessed: Assessed, count: int) -> pd.DataFrame:
    """The sections that failed repeatedly and most above the common rate, with their inventory."""
    records = assessed.results["section_records"]
    excess = records["failures"] - records["expected_failures"]
    chosen = records.loc[excess[(records["failures"] > 1) & (excess > 0)].nlargest(count).index]
    return chosen.merge(assessed.inputs["sections"].drop(columns="failures"), on=["system", "section"])


def peak_band(assessed: Assessed) -> dict[Any, Any]:
    """The band of ages with the highest rate over all pipes, among those with a fair share of the exposure."""
    bands = pick(assessed.results["age_bands"], pipe="all")
    bands = bands[bands["km_years"] >= bands["km_years"].mean() / 4]
    return bands.nlargest(1, "rate_per_km_year").to_dict("records")[0]


def side_by_side(
    systems: Sequence[System],
    years: Sequence[int],
    figures: Sequence[Sequence[Any]],
    networks: dict[str, str],
    no_data: str,
) -> list[dict[str, str]]:
    """Many systems' `figures` (a label, a column, its decimals): of all their networks, or else of each one."""
    found = []
    for system in systems:
        records = [record | {"network": _TOTAL} for record in system.records("history_totals")]
        records = records or system.records("history")
        for network in (name for name in networks if any(record["network"] == name for record in records)):
            own = {record["year"]: record for record in records if record["network"] == network}
            for label, key, digits in figures:
                cells = {str(year): _cell(own.get(year, {}), key, digits, no_data) for year in years}
                name = label[0].upper() + label[1:] if network == _TOTAL else f"{networks[network]}: {label}"
                if set(cells.values()) - {no_data, russian.MISSING}:
                    found.append({"system": system.name, "label": name} | cells)
    return found
