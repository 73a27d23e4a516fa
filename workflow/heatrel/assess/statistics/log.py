"""The failure log made ready for counting: what it covers, and what each record belongs to."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.climate import find_season
from heatrel.assess.study import Study
from heatrel.method.arrays import YEAR_H
from heatrel.network.graph import Flags

# Where this many failures are expected, none comes about less than once in a thousand times.
_SURELY_SOME = 7
_USUAL_SEASON_MONTHS = 7
_FIRST_MONTH_OF_A_NEW_PIPE = 10
_FIRST_MONTH_OF_SEASON = 7
"""A heating season is counted from July to June."""
_DATES = {"table": "failures", "column": "date"}


@dataclass(frozen=True)
class FailureLog:
    """`records` are those of the years covered, with `period` filled in and these columns added.

    `year`; `place`, the section's row in the inventory or −1; `of_source`; and `replaced`, true where the
    failure belongs to the pipe that the section replaced. `diameter_m` is the section's, where there is one.
    """

    records: pd.DataFrame
    years: list[int]
    systems: list[str]
    """The systems whose networks it covers."""
    observed_years: float = 0
    """The time that it counts for, which is less than its calendar years if it covers some of them in part."""

    @property
    def share(self) -> float:
        """The part of each calendar year that counts as observed."""
        return self.observed_years / max(1, len(self.years))

    @property
    def of_networks(self) -> pd.DataFrame:
        return self.records[~self.records["of_source"]]


def in_service(table: pd.DataFrame, year: int | np.ndarray) -> Flags:
    """Which rows of an input table exist in a year."""
    return ~((table["from_year"].to_numpy() > year) | (table["until_year"].to_numpy() < year))


def exposed(sections: pd.DataFrame, year: int | np.ndarray) -> Flags:
    """Which sections' present pipes could fail in a year: those laid before it."""
    return in_service(sections, year) & (sections["year_laid"].to_numpy() < year)


def warn_of_records(study: Study, records: pd.DataFrame, code: str, column: str, **values: Any) -> None:
    """One finding from the catalogue for some records, if there are any, at the row of the first."""
    if len(records):
        place = {"table": "failures", "row": records["row"].min(), "column": column}
        study.add(code, place, count=len(records), **values)


def _with_periods(study: Study, records: pd.DataFrame) -> pd.DataFrame:
    """A blank period is taken from the date: the season is laid about mid-January, in half-months."""
    season = find_season(study.project)
    months = int(np.clip(round(12 * season.season_h / YEAR_H), 1, 12)) if season else _USUAL_SEASON_MONTHS
    month, day = (records["date"].str[start : start + 2].astype(int) for start in (5, 8))
    first = (1 - months) % 24
    heating = (2 * (month - 1) + (day > 15) - first) % 24 < 2 * months
    blank = records["period"] == ""
    start = f"{1 + 15 * (first % 2):02}.{first // 2 + 1:02}"
    warn_of_records(study, records[blank], "period_from_date", "period", months=months, start=start)
    return records.assign(period=records["period"].mask(blank, np.where(heating, "heating", "test")))


def _gaps(periods: list[int], of_records: pd.Series) -> list[int]:
    """The years or seasons that have no record, if the log is too busy for that to be chance."""
    empty = sorted(set(periods) - set(of_records))
    # Each record's chance to miss all the empty periods is (1 − their share).
    share = len(empty) / max(1, len(periods))
    return empty if share == 1 or -np.log1p(-share) * of_records.isin(periods).sum() >= _SURELY_SOME else []


def _years(study: Study, records: pd.DataFrame) -> list[int]:
    """The years covered. A year that a busy log skips is missing, unless the config vouches for it."""
    given, present = study.settings.statistics, records["year"]
    years = list(range(given.first_year or present.min(), (given.last_year or present.max()) + 1))
    warn_of_records(study, records[~present.isin(years)], "outside_log_years", "date")
    if not (empty := _gaps(years, present)):
        return years
    listed = ", ".join(map(str, empty)) if len(empty) <= 6 else f"{empty[0]}, {empty[1]}, …, {empty[-1]}"
    vouched = bool(given.first_year or given.last_year)
    study.add("empty_log_years.vouched" if vouched else "empty_log_years", _DATES, years=listed)
    return years if vouched else [year for year in years if year not in empty]


def _observed_years(study: Study, records: pd.DataFrame, years: list[int]) -> float:
    """The years that the config states; else the calendar years or the heating seasons touched, whichever are fewer.

    A first or a last year that the log plainly covers in part counts as half.
    """
    given, months = study.settings.statistics, records["date"].str[5:7].astype(int)
    if len(years) < 2 or records.empty:
        return len(years)
    counted = float(len(years))
    for year, side in ((years[0], "first_year"), (years[-1], "last_year")):
        own, others = months[records["year"] == year], months[records["year"] != year]
        missed = others < own.min() if side == "first_year" else others > own.max()
        if not getattr(given, side) and missed.sum() > max(_SURELY_SOME * (len(years) - 1), len(others) / 4):
            study.add("part_of_a_year", _DATES, year=year, setting=side)
            counted -= 0.5
    if given.first_year or given.last_year:
        return counted
    season = records["year"] - (months < _FIRST_MONTH_OF_SEASON)
    seasons = list(range(season.min(), season.max() + 1))
    return min(counted, len(seasons) - len(_gaps(seasons, season)))


def _systems(study: Study, of_networks: pd.DataFrame, last_year: int) -> list[str]:
    """The systems covered. One with no record is not, where its length makes that too unlikely."""
    if of_networks.empty:
        return []
    sections = study.project.inputs["sections"]
    built_m = sections["length_m"].mask(sections["from_year"] > last_year, 0)
    length_m = built_m.groupby(sections["system"], sort=False).sum()
    recorded = length_m.index.isin(of_networks["system"])
    missing = ~recorded & (len(of_networks) * length_m / length_m[recorded].sum() >= _SURELY_SOME)
    for system in length_m.index[missing]:
        study.add("system_not_in_log", {"table": "failures", "column": "system"}, name=system)
    return length_m.index[~missing].tolist()


def read_log(study: Study) -> FailureLog:
    """The project's log, which may be empty."""
    records, sections = study.project.inputs["failures"], study.project.inputs["sections"]
    key = ["system", "section"]
    place = pd.MultiIndex.from_frame(sections[key]).get_indexer(pd.MultiIndex.from_frame(records[key]))
    year = records["date"].str[:4].astype(int).to_numpy()
    # Pipes are laid in summer, so a failure in the autumn of that year is the new pipe's.
    in_autumn = records["date"].str[5:7].astype(int).to_numpy() >= _FIRST_MONTH_OF_A_NEW_PIPE
    was_there = exposed(sections.iloc[place], year) | (in_autumn & exposed(sections.iloc[place], year + 1))
    records = records.assign(
        year=year,
        place=place,
        of_source=(records["source"] != "") & (place < 0),
        replaced=(place >= 0) & ~was_there,
        diameter_m=np.where(place >= 0, sections["diameter_m"].to_numpy()[place], records.get("diameter_m", np.nan)),
    )
    if records.empty:
        return FailureLog(records, [], [])
    years = _years(study, records)
    records = _with_periods(study, records[records["year"].isin(years)])
    systems = _systems(study, records[~records["of_source"]], max(years, default=0))
    return FailureLog(records, years, systems, _observed_years(study, records, years))
