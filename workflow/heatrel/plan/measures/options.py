"""What may be done to each section of one system, and the failures that it would then have."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.networks.layout import take
from heatrel.assess.sections.probability import exposure
from heatrel.network.graph import Flags, Floats, Ints
from heatrel.plan.measures.trials import Measure, Snapshot
from heatrel.plan.measures.years import Calendar, Schedule

_DESCRIBED = ("section", "length_m", "diameter_m", "laying", "from_node", "to_node")


@dataclass(frozen=True)
class Work:
    """One way to treat a section."""

    action: str
    years: Schedule


@dataclass(frozen=True)
class Options:
    """Arrays by section, work and horizon. Work 0 is to leave the section alone.

    The elements of all the system's horizons are numbered in one run, and `element` gives a section's number
    at each horizon, or −1. `charged` is the failures a year that count against the points. A relaying earns nothing in
    the horizon's own year.
    """

    system: str
    sections: dict[str, np.ndarray]
    works: list[Work]
    doubled: Flags
    """By work and horizon: a duplicate stands by then."""
    element: Ints
    allowed: Flags
    charged: Floats

    @cached_property
    def times(self) -> Ints:
        """How many times each work pays for the section."""
        return np.array([len(work.years) for work in self.works])

    @cached_property
    def duplicating(self) -> Flags:
        """By work."""
        return np.array([work.action == "duplicate" for work in self.works])

    def only(self, kept: Flags) -> "Options":
        return replace(
            self,
            sections=take(self.sections, kept),
            element=self.element[kept],
            allowed=self.allowed[kept],
            charged=self.charged[kept],
        )

    def section_of(self, element: Ints, element_count: int) -> Ints:
        """Each element's section; −1 for a valve or an added pipe."""
        numbers = np.broadcast_to(np.arange(len(self.element), dtype=float)[:, None], self.element.shape)
        return self.spread(numbers, np.full(element_count, -1.0))[element].astype(np.int64)

    def spread(self, by_section: Floats, rest: Floats) -> Floats:
        """Values by section and horizon as values by element. Valves and added pipes keep `rest`."""
        values = rest.copy()
        values[self.element[self.element >= 0]] = by_section[self.element >= 0]
        return values

    def measures(self, section: int, work: int, cost: float) -> list[Measure]:
        name, length_m, diameter_m, _, start, end = (self.sections[column][section] for column in _DESCRIBED)
        action, years = self.works[work].action, self.works[work].years
        system = self.sections["system"][section]
        return [Measure(y, action, system, name, length_m, diameter_m, cost, "", start, end) for y in years]


def missing_valves(snapshot: Snapshot) -> Ints:
    """By section and end: the valves that a duplicate brings, one on the new pipe and one on the old if it has none."""
    network = snapshot.state.layout.network
    if snapshot.isolation == "section":
        return np.zeros(network.ends.shape, dtype=np.int64)
    count = np.full(network.ends.shape, 2)
    section, node = network.valves.T
    count[section, (network.ends[section, 1] == node).astype(int)] = 1
    return count


def valve_failures(snapshot: Snapshot) -> float:
    """The failures a year of one valve."""
    return snapshot.study.settings.method.rate.valve_per_year * snapshot.study.method.VALVES_FAIL


def added_valves(snapshot: Snapshot) -> Floats:
    """By section and end: the failures a year of the valves that a duplicate brings, and that shut the chamber."""
    network = snapshot.state.layout.network
    count = missing_valves(snapshot) * ~network.is_source[network.ends]
    return count.astype(float) * valve_failures(snapshot) * (snapshot.isolation == "valves")


def _left_by_duplicate(snapshot: Snapshot, section_limit: float) -> Floats:
    """An estimate of the failures that still count once a section is duplicated; NaN where it is no use."""
    study, layout = snapshot.study, snapshot.state.layout
    useless = layout.sections["reserve"] > 0
    if study.method.NETWORK_BY_SETTING and study.settings.method.network == "weakest_section":
        useless = useless | (snapshot.failures * exposure(study, snapshot.repair_h) > section_limit)
    return np.where(useless, np.nan, added_valves(snapshot).sum(axis=1))


def _works(calendar: Calendar, actions: Collection[str]) -> list[Work]:
    """In the order that settles a tie: fewer works, then later years, then a relaying before a duplicate."""
    works = [Work("relay", years) for years in calendar.relayings if "relay" in actions]
    works += [Work("duplicate", (year,)) for year in calendar.eves if "duplicate" in actions]
    return [Work("", ()), *sorted(works, key=lambda work: (len(work.years), [-year for year in work.years]))]


def _standing(works: Sequence[Work], calendar: Calendar) -> Flags:
    years = [work.years[0] if work.action == "duplicate" else np.inf for work in works]
    return np.array(years)[:, None] < calendar.horizons


def first_years(snapshot: Snapshot, names: np.ndarray) -> Floats:
    """The first year in which each section exists."""
    own = snapshot.study.project.inputs["sections"]
    own = own[own["system"] == snapshot.state.system]
    first_year = np.fmax(own["from_year"].to_numpy(dtype=float), own["year_laid"].to_numpy(dtype=float))
    return first_year[pd.Index(own["section"]).get_indexer(pd.Index(names))]


def options_of(
    horizons: Sequence[Snapshot], calendar: Calendar, actions: Collection[str], limits: Sequence[float]
) -> Options:
    """`limits` is the flow that the network may have at each of these horizons."""
    own = [np.flatnonzero(snapshot.sections("added") == 0) for snapshot in horizons]
    stacked = {
        column: np.concatenate([snapshot.sections(column)[rows] for snapshot, rows in zip(horizons, own, strict=True)])
        for column in _DESCRIBED
    }
    stacked["new_valves"] = np.concatenate(
        [missing_valves(snapshot).sum(axis=1)[rows] for snapshot, rows in zip(horizons, own, strict=True)]
    )
    codes, _ = pd.factorize(stacked["section"])
    sections = {column: values[np.unique(codes, return_index=True)[1]] for column, values in stacked.items()}
    sections["system"] = np.full(len(sections["section"]), horizons[0].state.system, dtype=object)

    shape = (len(sections["section"]), len(calendar.horizons))
    element, old, year_laid, left = (
        np.full(shape, -1),
        np.zeros(shape),
        np.full(shape, np.inf),
        np.zeros(shape),
    )
    start = 0
    places = np.split(codes, np.cumsum([len(rows) for rows in own])[:-1])
    for snapshot, rows, place, limit in zip(horizons, own, places, limits, strict=True):
        at = place, calendar.horizons.index(snapshot.state.year)
        element[at], old[at] = start + rows, snapshot.failures[rows]
        year_laid[at] = snapshot.sections("year_laid")[rows]
        left[at] = _left_by_duplicate(snapshot, limit)[rows]
        start += len(snapshot.failures)

    new = horizons[0].new_per_km_year * sections["length_m"][:, None] / 1000

    def failures(work: Work) -> Floats:
        earlier, latest = (calendar.latest(work.years, counting_own_year) for counting_own_year in (False, True))
        if work.action == "duplicate":
            return np.where(np.isinf(earlier) | np.isnan(left), old, left)
        return np.maximum(*(np.where(laid >= year_laid, new * calendar.wear(laid), old) for laid in (earlier, latest)))

    works = _works(calendar, actions)
    charged = np.stack([failures(work) for work in works], axis=1)
    relays = np.array([work.action == "relay" for work in works])[:, None]
    allowed = (charged < old[:, None]).any(axis=2)
    in_jobs = calendar.settings.plan.in_jobs
    if in_jobs or horizons[0].isolation == "valves":
        # A duplicate's valves may help other sections even where it does nothing for its own.
        allowed |= (~np.isnan(left) & (element >= 0)) @ _standing(works, calendar).T
    if in_jobs:
        # A section that needs no work may still join two jobs, or make one long enough.
        allowed |= (element >= 0)[:, [calendar.period(max(work.years, default=0)) for work in works]] & relays.T
    begins = np.array([min(work.years, default=np.inf) for work in works])
    allowed &= begins >= first_years(horizons[0], sections["section"])[:, None]
    allowed[:, 0] = True
    charged = np.where(allowed[:, :, None], charged, old[:, None])
    return Options(horizons[0].state.system, sections, works, _standing(works, calendar), element, allowed, charged)


def with_joined(own: Options, horizons: Sequence[Snapshot], other: Options, theirs: Sequence[Snapshot]) -> Options:
    """A system's options, and those of another system at the horizons where the two are one network."""
    firsts = np.cumsum([0, *(len(at.failures) for at in horizons)])
    ours = {at.state.year: (at.element_names, first) for at, first in zip(horizons, firsts, strict=False)}
    numbers = []
    for at in theirs:
        names, first = ours.get(at.state.year, (pd.Index([], dtype=object), 0))
        number = names.get_indexer(at.element_names)
        numbers.append(np.where(number >= 0, number + first, -1))
    element = np.append(np.concatenate(numbers), -1)[other.element]
    joined = (element >= 0)[:, None]
    other = replace(other, element=element, charged=other.charged * joined)
    other = other.only(np.asarray(joined.any(axis=(1, 2))))
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(own, name), getattr(other, name)]) for name in ("element", "allowed", "charged")
    }
    sections = {name: np.concatenate([column, other.sections[name]]) for name, column in own.sections.items()}
    return replace(own, sections=sections, **arrays)
