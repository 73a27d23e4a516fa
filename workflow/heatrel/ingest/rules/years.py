"""A section's year of laying. No other file decides it.

The year is the one that the row states, or that of its relaying, or follows from its age. Failing those it is assumed,
on the safe side, and `earliest_year` and `latest_year` then hold its range. Of a section's two pipes, the older counts.
"""

from math import isnan

import numpy as np
import pandas as pd

from heatrel.ingest.draft import Draft, Row
from heatrel.project.settings import Settings

_RANGE = ["earliest_year", "latest_year"]
_COLUMNS = ("year_laid", "age_years", *_RANGE)


def _stated(sections: Draft, base_year: int) -> pd.Series:
    """The year that each row gives outright, if it gives one."""
    frame, log = sections.frame, sections.log
    laid, relaid, by_age = frame["year_laid"], frame["year_relaid"], base_year - frame["age_years"]
    is_relaid = (relaid <= base_year) & ~(relaid <= laid.fillna(frame["earliest_year"]))
    conflicts = ~is_relaid & ((by_age - laid).abs() > 1)
    log.add_rows("year_relaid", sections.rows(is_relaid), "year_laid")
    log.add_rows("relaying_ahead", sections.rows(relaid > base_year), "year_laid")
    log.add_rows("age_conflict", sections.rows(conflicts), "age_years")
    # A year that another column gives is known, whatever range was written for it.
    frame.loc[is_relaid | (laid.isna() & by_age.notna()), _RANGE] = np.nan
    year = laid.mask(is_relaid, relaid).mask(conflicts, np.fmin(laid, np.floor(by_age))).fillna(by_age)
    return year.fillna(frame["from_year"].where(frame["from_year"] >= base_year))


def _assume(sections: Draft, settings: Settings) -> None:
    """A band of years gives its older end. With no older end the pipe counts as worn, or takes `assume.year_laid`."""
    frame, base_year = sections.frame, settings.base_year
    earliest = frame["earliest_year"].fillna(np.floor(base_year - frame["greatest_age"]))
    stated_latest = frame["latest_year"].fillna(np.ceil(base_year - frame["least_age"]))
    latest = np.fmin(stated_latest, np.fmin(frame["from_year"], np.fmin(frame["until_year"], base_year)))
    for row in sections.rows(earliest > stated_latest):
        sections.refuse("years_reversed.band", row, "latest_year")

    # Last year's tables come back with the assumed year filled in beside its range. It is still an assumption.
    carried = (frame["year_laid"] < frame["latest_year"]) & ~(frame["year_laid"] < earliest)
    refused = [row for row, column in sections.refused if column in (*_COLUMNS, "year_relaid")]
    unknown = frame["year_laid"].isna() & ~frame["row"].isin(refused)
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
    if isnan(default):
        log.add_rows("year_needed", sections.rows(before | missing), "year_laid")
    else:
        log.add_rows(f"year_missing{case}", sections.rows(missing), "year_laid", year=default)
        log.add_rows(f"year_before{case}", sections.rows(before), "year_laid", year=default)


def _age_by_return_pipe(sections: Draft, base_year: int) -> None:
    """No section is newer than the return pipe that its own row dates. A relaying renews both pipes."""
    frame = sections.frame
    relaid = frame["year_relaid"].where(frame["year_relaid"] <= base_year)
    newest = frame["return_year"].clip(lower=relaid)
    sections.log.add_rows("return_older", sections.rows(newest < frame["year_laid"]), "year_laid")
    for column in ("year_laid", *_RANGE):
        frame[column] = frame[column].clip(upper=newest)


def settle_years(sections: Draft, settings: Settings) -> None:
    """Give every section a year. Afterwards `latest_year` is filled in just where the year is assumed."""
    if sections.frame.empty:
        return
    refused = sections.frame["row"].isin([row for row, column in sections.refused if column == "year_laid"])
    sections.frame["year_laid"] = _stated(sections, settings.base_year).mask(refused)
    _assume(sections, settings)
    _age_by_return_pipe(sections, settings.base_year)


def take_older_year(kept: Row, other: Row) -> None:
    """Date a section by the older of two rows that describe it. The newer one bounds the range of an assumed year."""
    bounds = [row["year_laid"] if isnan(row["latest_year"]) else row["latest_year"] for row in (kept, other)]
    if other["year_laid"] < kept["year_laid"]:
        kept.update({name: other[name] for name in _COLUMNS})
    if not isnan(kept["latest_year"]):
        kept["latest_year"] = min(bounds)
