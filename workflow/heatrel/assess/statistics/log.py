"""The failure log made ready for counting: what it covers, and what each record belongs to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from heatrel.assess.climate import find_season
from heatrel.assess.columns import Columns, in_service, once, take
from heatrel.assess.study import Study
from heatrel.method.arrays import YEAR_H
from heatrel.network.graph import Flags, Ints

# Where this many failures are expected, none comes about less than once in a thousand times.
_SURELY_SOME = 7
_USUAL_SEASON_MONTHS = 7
_FIRST_MONTH_OF_A_NEW_PIPE = 10
_FIRST_MONTH_OF_SEASON = 7
"""A heating season is counted from July to June."""
_DATES = {"table": "failures", "column": "date"}


@dataclass(frozen=True)
class FailureLog:
    """The records of the years that the log covers, with `period` filled in and these columns added.

    `year` and `month`; `place`, the section's row in the inventory or −1; `of_source`; and `replaced`, true where the
    failure belongs to the pipe that the section replaced. `diameter_m` is the section's, where there is one.
    """

    records: Columns
    years: list[int]
    systems: list[str]
    """The systems whose networks it covers: those of which it has a record."""
    covers: Flags | bool = False
    """Which sections of the inventory lie in those systems."""
    observed_years: float = 0
    """The time that it counts for, which is less than its calendar years if it covers some of them in part."""

    @property
    def share(self) -> float:
        """The part of each calendar year that counts as observed."""
        return self.observed_years / max(1, len(self.years))

    @property
    def of_networks(self) -> Columns:
        return take(self.records, ~self.records["of_source"])


def exposed(sections: Columns, year: int | Ints) -> Flags:
    """Which sections' present pipes could fail in a year: those laid before it."""
    return in_service(sections, year) & (sections["year_laid"] < year)


def _periods(study: Study, records: Columns) -> np.ndarray:
    """A blank period is taken from the date: the season is laid about mid-January, in half-months."""
    season = find_season(study.project)
    months = int(np.clip(round(12 * season.season_h / YEAR_H), 1, 12)) if season else _USUAL_SEASON_MONTHS
    first, blank = (1 - months) % 24, records["period"] == ""
    heating = (2 * (records["month"] - 1) + (records["day"] > 15) - first) % 24 < 2 * months
    start = f"{1 + 15 * (first % 2):02}.{first // 2 + 1:02}"
    study.add_for_rows("period_from_date", "failures", records["row"][blank], "period", months=months, start=start)
    return np.where(blank, np.where(heating, "heating", "test"), records["period"])


def _gaps(periods: list[int], of_records: Ints) -> list[int]:
    """The years or seasons that have no record, if the log is too busy for that to be chance."""
    empty = sorted(set(periods) - set(of_records))
    # Each record's chance to miss all the empty periods is (1 − their share).
    share = len(empty) / max(1, len(periods))
    return empty if share == 1 or -np.log1p(-share) * np.isin(of_records, periods).sum() >= _SURELY_SOME else []


def _years(study: Study, records: Columns) -> list[int]:
    """The years covered. A year that a busy log skips is missing, unless the config vouches for it."""
    given, present = study.settings.statistics, records["year"]
    years = list(range(given.first_year or present.min(), (given.last_year or present.max()) + 1))
    study.add_for_rows("outside_log_years", "failures", records["row"][~np.isin(present, years)], "date")
    if not (empty := _gaps(years, present)):
        return years
    listed = ", ".join(map(str, empty)) if len(empty) <= 6 else f"{empty[0]}, {empty[1]}, …, {empty[-1]}"
    vouched = bool(given.first_year or given.last_year)
    study.add("empty_log_years.vouched" if vouched else "empty_log_years", _DATES, years=listed)
    return years if vouched else [year for year in years if year not in empty]


def _observed_years(study: Study, records: Columns, years: list[int]) -> float:
    """The years that the config states; else the calendar years or the heating seasons touched, whichever are fewer.

    A first or a last year that the log plainly covers in part counts as half.
    """
    given, months = study.settings.statistics, records["month"]
    if len(years) < 2 or not len(months):
        return len(years)
    counted = float(len(years))
    for year, side in ((years[0], "first_year"), (years[-1], "last_year")):
        own, others = months[records["year"] == year], months[records["year"] != year]
        missed = others < own.min(initial=12) if side == "first_year" else others > own.max(initial=1)
        if (
            len(own)
            and not getattr(given, side)
            and missed.sum() > max(_SURELY_SOME * (len(years) - 1), len(others) / 4)
        ):
            study.add("part_of_a_year", _DATES, year=year, setting=side)
            counted -= 0.5
    if given.first_year or given.last_year:
        return counted
    season = records["year"] - (months < _FIRST_MONTH_OF_SEASON)
    seasons = list(range(season.min(), season.max() + 1))
    return min(counted, len(seasons) - len(_gaps(seasons, season)))


@once
def read_log(study: Study) -> FailureLog:
    """The project's log, which may be empty."""
    records, sections = study.given("failures"), study.given("sections")
    row_of = {key: row for row, key in enumerate(zip(sections["system"], sections["section"], strict=True))}
    place = np.array(
        [row_of.get(key, -1) for key in zip(records["system"], records["section"], strict=True)], dtype=int
    )
    year, month, day = np.array([date[:10].split("-") for date in records["date"]], dtype=int).reshape(-1, 3).T
    pipes = take(sections, place)
    # Pipes are laid in summer, so a failure in the autumn of that year is the new pipe's.
    was_there = exposed(pipes, year) | ((month >= _FIRST_MONTH_OF_A_NEW_PIPE) & exposed(pipes, year + 1))
    records = records | {"year": year, "month": month, "day": day, "place": place}
    records |= {"of_source": (records["source"] != "") & (place < 0), "replaced": (place >= 0) & ~was_there}
    records["diameter_m"] = np.where(place >= 0, pipes["diameter_m"], records.get("diameter_m", np.nan))
    if not len(place):
        return FailureLog(records, [], [])
    years = _years(study, records)
    records = take(records, np.isin(year, years))
    records["period"] = _periods(study, records)
    # A system that the log never names may belong to another utility, which has handed in none.
    named = set(records["system"][~records["of_source"]])
    systems = [name for name in dict.fromkeys(sections["system"]) if name in named]
    covers = pd.Index(sections["system"]).isin(systems)
    return FailureLog(records, years, systems, covers, _observed_years(study, records, years))


def counted_records(study: Study) -> Columns:
    """The heating network's records in the periods that count. Hot-water pipes fail at a rate of their own."""
    records = read_log(study).of_networks
    network = np.where(records["place"] >= 0, study.given("sections")["network"][records["place"]], "")
    heating = (records["pipe"] != "hot_water") & (network != "hot_water")
    return take(records, heating & np.isin(records["period"], study.settings.statistics.periods))
