"""The rules of the trade that say in which years a section may be dug up, and what is done to it then.

- A trench is dug once. Within ten years of one of the scheme's own works on a section, the plan works on it in that
  same year. It may be earlier only where a horizon lies between, and the job then says that it replaces that work.
- Sound pipe is not relaid. It must be past its steady age at the next horizon, or have a bad record.
- Worn pipe that has failed repeatedly is relaid when it is duplicated.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammainc

from heatrel.network.graph import Flags, Floats, Ints
from heatrel.plan.measures.runs import Runs
from heatrel.plan.measures.trials import Snapshot
from heatrel.plan.measures.years import ONE_TRENCH_YEARS, Calendar

REPEATED_FAILURES = 2
_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class TradeRules:
    """The arrays are by section of `Runs`, and the flags by section and horizon."""

    calendar: Calendar
    first_year: Floats
    """The first year in which the section exists."""
    may_relay: Flags
    may_duplicate: Flags
    worn_out: Flags
    """It is past its steady age, and has failed repeatedly."""
    scheme_section: Ints
    scheme_year: Floats
    """With `scheme_section`, the scheme's own relayings and duplicates that are still to come."""

    def scheme_work_near(self, year: int) -> Floats:
        """By section, the year of the scheme's own work on it within ten years of this one; else NaN."""
        found, near = np.full(len(self.first_year), np.nan), np.abs(self.scheme_year - year) <= ONE_TRENCH_YEARS
        np.fmin.at(found, self.scheme_section[near], self.scheme_year[near])
        return found

    def allow(self, action: str, year: int) -> Flags:
        """The sections that may be relaid, or duplicated, in a year."""
        period, scheme = self.calendar.period(year), self.scheme_work_near(year)
        one_trench = np.isnan(scheme) | (scheme == year) | (scheme >= self.calendar.horizons[period])
        by_state = self.may_relay if action == "relay" else self.may_duplicate
        return by_state[:, period] & one_trench & ~(self.first_year > year)


def _records(at: Snapshot, runs: Runs) -> tuple[Flags, Flags]:
    """The sections that have failed repeatedly, and of them those that are significantly worse than their like.

    That is a count which a Poisson law, at the rate of the town's pipes of that age, reaches one time in twenty.
    """
    count, expected = np.zeros(len(runs.names) + 1), np.ones(len(runs.names) + 1)
    if len(records := at.study.tables.get("section_records", pd.DataFrame())):
        section = runs.numbers(records["system"], records["section"])
        count[section], expected[section] = records["failures"], records["expected_failures"] * records["group_factor"]
    repeated = count[:-1] >= REPEATED_FAILURES
    return repeated, repeated & (gammainc(np.maximum(count, 1), expected)[:-1] < _SIGNIFICANCE)


def rules_of(horizons: Sequence[Snapshot], runs: Runs, calendar: Calendar) -> TradeRules:
    """The rules for the sections of some systems, from their states at the horizons."""
    inputs, settings = horizons[0].study.project.inputs, calendar.settings
    repeated, bad = _records(horizons[0], runs)
    may_relay, may_duplicate, worn_out = np.zeros((3, len(runs.names), len(calendar.horizons)), dtype=bool)
    for at in horizons:
        section, horizon = runs.of_state(at), calendar.horizons.index(at.state.year)
        worn = at.study.column("alpha", "age_years")[at.state.rows] > settings.method.rate.steady_until
        own, as_recorded = at.sections("added") == 0, at.sections("measure") == ""
        may_relay[section, horizon] = own & (worn | (bad[section] & as_recorded))
        may_duplicate[section, horizon] = own & (at.sections("reserve") == 0)
        worn_out[section, horizon] = worn & repeated[section] & as_recorded
    listed, first_year = inputs["sections"], np.full(len(runs.names) + 1, np.nan)
    since = listed[["from_year", "year_laid"]].astype(float).max(axis=1)
    first_year[runs.numbers(listed["system"], listed["section"])] = since
    scheme = inputs["measures"]
    scheme = scheme[scheme["action"].isin(["relay", "duplicate"]) & (scheme["year"] > settings.base_year)]
    section, year = runs.numbers(scheme["system"], scheme["section"]), scheme["year"].to_numpy(dtype=float)
    ours = section >= 0
    return TradeRules(calendar, first_year[:-1], may_relay, may_duplicate, worn_out, section[ours], year[ours])
