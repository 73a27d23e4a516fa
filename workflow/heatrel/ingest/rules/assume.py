"""Years and diameters that the inventory lacks, taken on the safe side."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from heatrel.ingest.draft import Draft
from heatrel.project.settings import Settings

_YEAR_COLUMNS = ("year_laid", "age_years", "year_relaid", "earliest_year", "latest_year")


def assume_years(sections: Draft, settings: Settings) -> None:
    """Give every section a year. Afterwards `latest_year` is filled in just where the year is assumed.

    A band gives its older end. With no older end the pipe counts as worn, or takes `assume.year_laid`.
    """
    if sections.frame.empty:
        return
    frame, base_year = sections.frame, settings.base_year
    refused = frame["row"].isin([row for row, column in sections.refused if column in _YEAR_COLUMNS])
    earliest = frame["earliest_year"].fillna(np.floor(base_year - frame["greatest_age"]))
    stated_latest = frame["latest_year"].fillna(np.ceil(base_year - frame["least_age"]))
    latest = np.fmin(stated_latest, np.fmin(frame["from_year"], np.fmin(frame["until_year"], base_year)))
    for row in sections.rows(earliest > stated_latest):
        sections.refuse("years_reversed.band", row, "latest_year")

    # Last year's tables come back with the assumed year filled in beside its range. It is still an assumption.
    carried = (frame["year_laid"] < frame["latest_year"]) & ~(frame["year_laid"] < earliest)
    unknown = frame["year_laid"].isna() & ~refused
    in_band = unknown & earliest.notna()
    before = unknown & ~in_band & stated_latest.notna()
    missing = unknown & ~in_band & ~before

    chosen = settings.assume.year_laid
    default = settings.worn_year() if chosen == "worn" else chosen
    year = earliest.where(in_band, np.minimum(default, latest.mask(before, np.fmin(latest, stated_latest - 1))))
    frame["year_laid"] = frame["year_laid"].fillna(year.where(unknown))
    frame["earliest_year"], frame["latest_year"] = earliest.where(unknown | carried), latest.where(unknown | carried)

    log, case = sections.log, "" if chosen == "worn" else ".chosen"
    log.add_rows("year_from_band", sections.rows(in_band), "year_laid")
    log.add_rows("year_still_assumed", sections.rows(carried), "year_laid")
    if math.isnan(default):
        log.add_rows("year_needed", sections.rows(before | missing), "year_laid")
    else:
        log.add_rows(f"year_missing{case}", sections.rows(missing), "year_laid", year=default)
        log.add_rows(f"year_before{case}", sections.rows(before), "year_laid", year=default)


def assume_diameters(sections: Draft, sources: Draft, settings: Settings) -> None:
    """`assume.diameter: upstream`. The walk goes out from the sources, one section at a time on every branch."""
    frame = sections.frame
    blank = sections.blank("diameter_m")
    if settings.assume.diameter != "upstream" or not blank.any():
        return
    diameters = frame["diameter_m"].to_numpy(copy=True)
    leaving: dict[tuple[Any, ...], list[tuple[int, str]]] = defaultdict(list)
    for place, (system, start, end, network) in enumerate(sections.each("system", "from_node", "to_node", "network")):
        leaving[system, start, network == "hot_water"].append((place, end))
        leaving[system, end, network == "hot_water"].append((place, start))
    fed_by = {(*outlet, hot): math.nan for outlet in sources.each("system", "node") for hot in (False, True)}
    seen = set(fed_by)
    while fed_by:
        taken: dict[int, float] = {}
        steps = [(place, node, (node[0], end, node[2])) for node in fed_by for place, end in leaving[node]]
        for place, node, _ in steps:
            if math.isnan(diameters[place]):
                taken[place] = np.fmin(taken.get(place, math.nan), fed_by[node])
        diameters[list(taken)] = list(taken.values())
        fed_by = {}
        for place, _, onward in steps:
            if onward not in seen:
                fed_by[onward] = np.fmax(fed_by.get(onward, math.nan), diameters[place])
        seen.update(fed_by)
    frame["diameter_m"] = diameters
    sections.log.add_rows("diameter_upstream", sections.rows(blank & ~sections.blank("diameter_m")), "diameter_m")
    for row in sections.rows(sections.blank("diameter_m")):
        sections.refuse("missing_value", row, "diameter_m")
