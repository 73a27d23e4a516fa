"""The rules of the trade that say in which years a section may be dug up, and what is done to it then.

- A trench is dug once. Within ten years of one of the scheme's own works on a section, the plan works on it in that
  same year. It may be earlier only where a horizon lies between, and the job then says that it replaces that work.
- Sound pipe is not relaid. It must be past its steady age at the next horizon, or have a bad record.
- Worn pipe that has failed repeatedly is relaid, where it feeds a point under the norm and where it is duplicated.
- A duplicate beside sound pipe, or beside a thin one, is a last resort. Beside one that is both, it is built only
  for a category.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammainc

from heatrel.assess.measures import ONE_TRENCH_YEARS
from heatrel.assess.study import Study
from heatrel.network.graph import Flags, Floats, Ints
from heatrel.plan.measures.runs import Runs
from heatrel.plan.measures.trials import ADOPTED_ROW, Snapshot
from heatrel.plan.measures.years import Calendar

REPEATED_FAILURES = 2
_SIGNIFICANCE = 0.05
_THINNEST_MAIN_M = 0.14
"""Under Ду 150 a pipe feeds a few buildings, and is mended within hours. It is an assumption."""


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
    last_resort: Flags
    """By section alone: it is duplicated only for a point that nothing else brings up to the norms."""
    sound_and_thin: Flags
    """It is duplicated only for a category."""
    scheme_section: Ints
    scheme_year: Floats
    """With `scheme_section`, the scheme's own relayings, duplicates and sole links that are still to come."""
    is_settled: Flags
    """Such a work is the plan's own, and has had its money. Nothing can be added to its trench."""

    def allow(self, action: str, year: int) -> Flags:
        """The sections that may be relaid, or duplicated, in a year."""
        period, scheme = self.calendar.period(year), np.full(len(self.first_year), np.nan)
        near = np.abs(self.scheme_year - year) <= ONE_TRENCH_YEARS
        np.fmin.at(scheme, self.scheme_section[near], self.scheme_year[near])
        one_trench = np.isnan(scheme) | (scheme == year) | (scheme >= self.calendar.horizons[period])
        one_trench[self.scheme_section[self.is_settled & (near | (year < self.scheme_year))]] = False
        by_state = self.may_relay if action == "relay" else self.may_duplicate
        return by_state[:, period] & one_trench & ~(self.first_year > year)


def _record(at: Snapshot) -> tuple[Floats, Floats]:
    """By section, its failures on record, and how many the town's pipes of its age would have. A new pipe has none."""
    records = at.study.tables.get("section_records", pd.DataFrame())
    if not len(records) or not (own := np.asarray(records["system"]) == at.state.system).any():
        return np.zeros(len(at.worn)), np.ones(len(at.worn))
    count, expected, factor = (np.asarray(records[n])[own] for n in ("failures", "expected_failures", "group_factor"))
    row = pd.Index(np.asarray(records["section"])[own]).get_indexer(at.sections("section"))
    return np.where((row >= 0) & (at.sections("measure") == ""), count[row], 0), (expected * factor)[row]


def worn_out(at: Snapshot) -> Flags:
    """By section: it is past its steady age, and has failed repeatedly."""
    return at.worn & (_record(at)[0] >= REPEATED_FAILURES)


def on_routes_to(at: Snapshot, points: Flags) -> set[tuple[str, str]]:
    """The system and id of each section on the shortest route to some points. It may begin in another system."""
    layout, nodes, found = at.state.layout, at.nodes[points], []
    whole = layout.whole
    came_by = dict(whole.routes.came_by) if len(nodes) else {}
    for node in (nodes if layout.joined is None else layout.nodes_in_joined[nodes]).tolist():
        while step := came_by.pop(node, None):
            found.append(step[0])
            node = step[1]
    return set(zip(whole.sections["system"][found], whole.sections["section"][found], strict=True))


def overdue(at: Snapshot, feeding: Collection[tuple[str, str]]) -> Flags:
    """By section: it is worn out, and is duplicated or among those `feeding` a point under the norm."""
    due = worn_out(at)
    feeds = np.array([(at.state.system, name) in feeding for name in at.sections("section")[due]], dtype=bool)
    due[due] = feeds | (at.sections("reserve")[due] > 0)
    return due


def _has_bad_record(at: Snapshot) -> Flags:
    """By section: it has failed repeatedly, and as often as its like do one time in twenty, by a Poisson law."""
    count, expected = _record(at)
    return (count >= REPEATED_FAILURES) & (gammainc(np.maximum(count, 1), expected) < _SIGNIFICANCE)


def scheme_works(study: Study) -> pd.DataFrame:
    """The scheme's own relayings and duplicates that are still to come."""
    own = study.project.inputs["measures"][["system", "section", "year", "action", "row"]]
    return own[own["action"].isin(["relay", "duplicate"]) & (own["year"] > study.settings.base_year)]


def rules_of(horizons: Sequence[Snapshot], runs: Runs, calendar: Calendar) -> TradeRules:
    """The rules for the sections of some systems, from their states at the horizons."""
    study, count = horizons[0].study, len(runs.names)
    may_relay, may_duplicate, failing = np.zeros((3, count, len(calendar.horizons)), dtype=bool)
    sound, built_in = np.zeros(count, dtype=bool), np.full(count, np.nan)
    for at in sorted(horizons, key=lambda at: -at.state.year):
        section, horizon = runs.of_state(at), calendar.horizons.index(at.state.year)
        own = at.sections("added") == 0
        may_relay[section, horizon] = own & (at.worn | _has_bad_record(at))
        may_duplicate[section, horizon] = ~at.is_doubled
        built_in[section[at.is_sole_link]] = at.sections("year_laid")[at.is_sole_link]
        failing[section, horizon] = worn_out(at)
        sound[section] = ~may_relay[section, horizon]
    thin = runs.diameter_m < _THINNEST_MAIN_M
    barred = thin[:, None] & ~may_relay
    # Worn pipe that is too short for a job waits for the sound pipe round it, and sound pipe that short goes with worn.
    for own in (*may_relay.T, sound):
        label = runs.labels(section := np.flatnonzero(own))
        own[section] = np.bincount(label, runs.length_m[section])[label] >= runs.least_m[section]
    listed, first_year, scheme = study.project.inputs["sections"], np.full(count + 1, np.nan), scheme_works(study)
    since = listed[["from_year", "year_laid"]].astype(float).max(axis=1)
    first_year[runs.numbers(listed["system"], listed["section"])] = since
    section = runs.numbers(scheme["system"], scheme["section"])
    scheme, section = scheme[section >= 0], section[section >= 0]
    links = np.flatnonzero(~np.isnan(built_in))
    first_year[links], section = built_in[links], np.append(section, links)
    is_settled = np.pad(scheme["row"].to_numpy() == ADOPTED_ROW, (0, len(links)))
    works = section, np.append(scheme["year"].to_numpy(dtype=float), built_in[links]), is_settled
    sound[section] = False  # the scheme opens its trench anyway
    return TradeRules(calendar, first_year[:-1], may_relay, may_duplicate, failing, sound | thin, barred, *works)
