"""What may be done, where, and at what cost.

A *site* is a section, a place for a valve or for a pair of them, or a link.
A *work* is an action with its years, such as "relay in 2027".
A plan gives each site one work, and work 0 is to leave it alone.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from heatrel.assess.measures import ONE_TRENCH_YEARS
from heatrel.assess.sections.probability import exposure
from heatrel.assess.sections.rates import initial_rate, renewed_factor
from heatrel.network.graph import Flags, Floats, Ints
from heatrel.plan.measures.runs import Runs
from heatrel.plan.measures.trade import TradeRules
from heatrel.plan.measures.trials import BUILDS, Measure, Snapshot
from heatrel.plan.measures.years import Calendar, Schedule

MOST_FAILURES = 1e6
"""Failures a year are cut off here. With no age cap they may reach 1e80, which would swamp every sum."""


@dataclass(frozen=True)
class Work:
    action: str
    years: Schedule


@dataclass(frozen=True)
class Options:
    """The sites begin with the sections of `runs`, in its order. The arrays are by site, work and horizon."""

    runs: Runs
    calendar: Calendar
    works: list[Work]
    sites: list[Measure]
    """Each site as a measure without its year. A section's has no action, and the cost of laying it once."""
    allowed: Flags
    cost: Floats
    relaid_too: Flags
    """The work is a duplicate with which the old pipe is relaid."""
    failures: Floats
    """Those that still count against the consumers after the work, a year. For a valve or a link, 1 once it stands."""

    @cached_property
    def actions(self) -> np.ndarray:
        return np.array([work.action for work in self.works])

    @cached_property
    def done(self) -> Flags:
        """By work and horizon: it has been done by then."""
        return np.array([min(work.years, default=np.inf) for work in self.works])[:, None] < self.calendar.horizons

    @cached_property
    def standing(self) -> Flags:
        """The same for a duplicate, a valve or a link alone."""
        return self.done & np.isin(self.actions, BUILDS)[:, None]

    @cached_property
    def spending(self) -> Floats:
        """By work and period, the share of the work's cost that falls then."""
        shares = np.zeros((len(self.works), len(self.calendar.horizons)))
        for number, work in enumerate(self.works):
            for year in work.years:
                shares[number, self.calendar.period(year)] += 1 / len(work.years)
        return shares

    def seasons(self) -> Iterator[tuple[int, Flags]]:
        """For relayings and for duplicates in each year: the period, and which works take part."""
        on_runs = [work for work in self.works if work.action in ("relay", "duplicate")]
        for action, year in sorted({(work.action, year) for work in on_runs for year in work.years}):
            yield self.calendar.period(year), np.array([w.action == action and year in w.years for w in self.works])

    def with_sites(self, added: Sequence[Sequence[Measure]]) -> "Options":
        """The options with more valves or links, each given as its measure in every year in which it may be built."""
        number = {work: place for place, work in enumerate(self.works)}
        allowed = np.zeros((len(added), len(self.works)), dtype=bool)
        for site, choices in enumerate(added):
            allowed[site, [0, *(number[Work(own.action, (own.year,))] for own in choices)]] = True
        cost = np.outer([choices[0].total for choices in added], self.actions != "")
        return replace(
            self,
            sites=[*self.sites, *(choices[0] for choices in added)],
            allowed=np.vstack([self.allowed, allowed]),
            cost=np.vstack([self.cost, cost]),
            relaid_too=np.vstack([self.relaid_too, np.zeros_like(allowed)]),
            failures=np.concatenate([self.failures, allowed[:, :, None] & self.standing]),
        )

    def measures(self, plan: Ints) -> Iterator[Measure]:
        """The measures of a plan, which is each site's work."""
        for site in np.flatnonzero(plan).tolist():
            own, work = self.sites[site], self.works[plan[site]]
            cost = (self.cost[site, plan[site]] - own.fixed) / len(work.years)
            if work.action == "valve" and not own.node:
                one = own._replace(year=work.years[0], cost=cost / 2, fixed=own.fixed / 2, from_node="", to_node="")
                yield from (one._replace(node=node) for node in (own.from_node, own.to_node))
                continue
            if self.relaid_too[site, plan[site]]:
                yield own._replace(year=work.years[0], action="relay")
                cost -= own.cost
            yield from (own._replace(year=year, action=work.action, cost=cost) for year in work.years)


def missing_valves(at: Snapshot) -> Ints:
    """By section and end: the valves that a duplicate brings, one on the new pipe and one on the old if it has none."""
    network = at.state.layout.network
    if at.isolation == "section":
        return np.zeros(network.ends.shape, dtype=np.int64)
    count = np.full(network.ends.shape, 2)
    section, node = network.valves.T
    count[section, (network.ends[section, 1] == node).astype(int)] = 1
    return count


def valve_failures(at: Snapshot) -> float:
    """The failures a year of one valve. They count only where failures are isolated by valves."""
    return at.study.settings.method.rate.valve_per_year * at.study.method.VALVES_FAIL * (at.isolation == "valves")


def added_valves(at: Snapshot) -> Floats:
    """By section and end: the failures a year of the valves that a duplicate brings, and that shut the chamber."""
    network = at.state.layout.network
    count = missing_valves(at) * ~network.is_source[network.ends]
    return count.astype(float) * valve_failures(at)


def _too_weak_to_duplicate(at: Snapshot) -> Flags:
    """Under `weakest_section` each pipe is judged alone, and a second one beside it is no help."""
    count, settings = len(at.sections("section")), at.study.settings
    alone = at.study.method.NETWORK_BY_SETTING and settings.method.network == "weakest_section"
    return alone & (np.exp(-at.failures * exposure(at.study, at.repair_h))[:count] < settings.norms.network)


def _works(calendar: Calendar) -> list[Work]:
    """In the order that settles a tie: fewer relayings first, and then later years."""
    works = [Work("relay", years) for years in calendar.relayings]
    works += [Work(action, (year,)) for action in BUILDS for year in calendar.years]
    return [Work("", ()), *sorted(works, key=lambda work: (len(work.years), [-year for year in work.years]))]


def options_of(horizons: Sequence[Snapshot], runs: Runs, rules: TradeRules) -> Options:
    """What may be done to the sections of some systems."""
    calendar, settings, count = rules.calendar, rules.calendar.settings.plan, len(runs.names)
    old, year_laid, duplicated = np.zeros((3, count, len(calendar.horizons)))
    valves, too_weak, ends = np.zeros(count), np.zeros(count, dtype=bool), np.empty((count, 2), dtype=object)
    for at in horizons:
        section, horizon = runs.of_state(at), calendar.horizons.index(at.state.year)
        old[section, horizon], year_laid[section, horizon] = at.failures[: len(section)], at.sections("year_laid")
        duplicated[section, horizon], valves[section] = added_valves(at).sum(axis=1), missing_valves(at).sum(axis=1)
        too_weak[section] |= _too_weak_to_duplicate(at)
        ends[section] = np.column_stack([at.sections("from_node"), at.sections("to_node")])
    study, systems = horizons[0].study, np.array([system for system, _ in runs.names])
    new = (initial_rate(study) * renewed_factor(study, systems) * runs.length_m)[:, None] / 1000
    per_m = runs.price_per_m
    works, price = _works(calendar), per_m * runs.length_m
    allowed, relaid_too = np.zeros((2, count, len(works)), dtype=bool)
    cost, failures = np.zeros(allowed.shape), np.repeat(old[:, None], len(works), axis=1)
    for number, work in enumerate(works):
        if work.action not in {"relay", "duplicate"}.intersection(settings.actions):
            continue
        allowed[:, number] = rules.allow(work.action, work.years[0]) & ~(too_weak & (work.action == "duplicate"))
        done = [calendar.latest(work.years, counting_own_year) for counting_own_year in (False, True)]
        if work.action == "relay":  # it earns nothing in a horizon's own year
            # The scheme's own relaying of the next ten years is then not done.
            stands = (np.where(laid + ONE_TRENCH_YEARS >= year_laid, new * calendar.wear(laid), old) for laid in done)
            after = np.maximum(*stands)
            cost[:, number] = price * len(work.years)
        else:
            after = np.where(np.isinf(done[0]), old, duplicated)
            until = calendar.period(work.years[0] + ONE_TRENCH_YEARS)
            soon = slice(period := calendar.period(work.years[0]), max(period + 1, until))
            relaid_too[:, number] = rules.worn_out[:, soon].any(axis=1) & ("relay" in settings.actions)
            cost[:, number] = price * (1 + relaid_too[:, number]) + per_m * valves * settings.valve_cost_m
        failures[:, number] = np.where(allowed[:, [number]], after, old)
    allowed[:, 0] = True
    described = zip(runs.names, runs.length_m, runs.diameter_m, price, ends.tolist(), strict=True)
    sites = [Measure(0, "", *name, length, size, own, "", *nodes) for name, length, size, own, nodes in described]
    return Options(runs, calendar, works, sites, allowed, cost, relaid_too, np.minimum(failures, MOST_FAILURES))
