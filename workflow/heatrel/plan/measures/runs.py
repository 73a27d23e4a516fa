"""Runs of pipe: which sections of a system make one job, and what a job costs beside its metres.

A run follows the shortest routes from the sources. Sections that leave one node are joined to each other and to the
section that feeds that node. So a run may branch, and it ends where two flows meet on a ring.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat

import numpy as np
import pandas as pd

from heatrel.method.sizes import nominal_mm
from heatrel.network.graph import Flags, Floats, Ints, components
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.trials import Measure, Snapshot

SHORTEST_SINGLE_M = 100
"""No shorter piece of single pipe is left between two duplicates along one route."""
SHORTEST_SINGLE_MAIN_M = 1000
"""The same along one main. It is the distance between sectioning valves in СП 124.13330."""
_SAME_MAIN = 0.75
"""A main goes on while its pipes keep this share of its Ду, which is one size down."""
_EVERY_STEP = 8


@dataclass(frozen=True, eq=False)
class Runs:
    """Some systems' sections, over all the horizons. The arrays are by section."""

    names: Sequence[tuple[str, str]]
    """The system and the section's id."""
    upper_node: np.ndarray
    lower_node: np.ndarray
    feeder: Ints
    """The section that brings water to its upper node; −1 at a source."""
    length_m: Floats
    diameter_m: Floats
    price_per_m: Floats
    job_cost_m: float
    min_job_m: float

    def numbers(self, systems: Iterable[str], sections: Iterable[str]) -> Ints:
        return np.array([self._numbers.get(name, -1) for name in zip(systems, sections, strict=False)], dtype=np.int64)

    def of_measures(self, measures: Sequence[Measure]) -> Ints:
        """The number of each measure's section."""
        return self.numbers((own.system for own in measures), (own.section for own in measures))

    @cached_property
    def _numbers(self) -> dict[tuple[str, str], int]:
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def junction(self) -> Ints:
        """A number for the upper node."""
        places = np.array([system for system, _ in self.names], dtype=object) + "\n" + self.upper_node
        return pd.factorize(places)[0].astype(np.int64)

    @cached_property
    def least_m(self) -> Floats:
        """The least length of a job that holds the section. A network that is shorter than that has no such limit."""
        network = self.labels(np.arange(len(self.names)))
        return np.where(np.bincount(network, self.length_m)[network] < self.min_job_m, 0, self.min_job_m)

    @cached_property
    def _size_mm(self) -> Ints:
        return np.array([nominal_mm(diameter_m) for diameter_m in self.diameter_m.tolist()], dtype=np.int64)

    @cached_property
    def _leaving(self) -> dict[int, Ints]:
        return pd.Series(self.junction).groupby(self.junction).indices

    @cached_property
    def _fed(self) -> dict[int, Ints]:
        return pd.Series(self.feeder).groupby(self.feeder).indices

    def fed_by(self, section: int) -> list[int]:
        return self._fed[section].tolist() if section in self._fed else []

    def neighbours(self, section: int) -> list[int]:
        """The sections with which one could share a job."""
        found = [self.feeder[section], *self._leaving[self.junction[section]].tolist(), *self.fed_by(section)]
        return [int(other) for other in found if other not in (-1, section)]

    @cached_property
    def from_the_source(self) -> Ints:
        """The sections, each after the one that feeds it and with every branch in one stretch."""
        order, waiting = [], self.fed_by(-1)[::-1]
        while waiting:
            order.append(waiting.pop())
            waiting += self.fed_by(order[-1])[::-1]
        return np.array(order, dtype=np.int64)

    def labels(self, sections: Ints) -> Ints:
        """The run of each of some sections, numbered from 0."""
        count = len(sections)
        place = np.full(len(self.names) + 1, -1)
        place[sections] = np.arange(count)
        _, first, own = np.unique(self.junction[sections], return_index=True, return_inverse=True)
        above = place[self.feeder[sections]]
        joined = np.column_stack([np.arange(count), np.where(above >= 0, above, first[own])])
        return np.unique(components(count, joined), return_inverse=True)[1]

    def firsts(self, sections: Ints, label: Ints) -> Ints:
        """Each run's first pipe, as a place in `sections`: the dearest of those that leave its upper node."""
        inside = np.isin(self.feeder[sections], sections)
        order = np.lexsort((sections, -self.price_per_m[sections], inside, label))
        return order[np.unique(label[order], return_index=True)[1]]

    def of_state(self, at: Snapshot) -> Ints:
        """The number of each section that a system has at a horizon."""
        return self.numbers(repeat(at.state.system), at.sections("section"))

    @cached_property
    def short_gaps(self) -> tuple[Ints, Ints]:
        """Pairs of sections. If both are duplicated, the one that feeds the first may not be left single.

        The second lies a short way upstream, or else so far downstream that the duplicate should begin at the source.
        Along a finely divided main, only the 16th, 32nd, 64th… section follows the first eight. That keeps the pairs
        few, and still finds any duplicate that has more sections than the gap below it.
        """
        lower = np.flatnonzero(self.feeder >= 0)
        upper, between_m, found = self.feeder[lower], np.zeros(len(lower)), [np.empty((2, 0), dtype=np.int64)]
        thinnest_mm = self._size_mm[lower]
        while len(lower):
            thinnest_mm, between_m = np.minimum(thinnest_mm, self._size_mm[upper]), between_m + self.length_m[upper]
            upper, step = self.feeder[upper], len(found)
            of_main = (thinnest_mm >= _SAME_MAIN * self._size_mm[upper]) & (
                step <= _EVERY_STEP or step.bit_count() == 1
            )
            near = (upper >= 0) & (between_m < SHORTEST_SINGLE_MAIN_M)
            found.append(np.array([lower, upper])[:, near & (of_main | (between_m < SHORTEST_SINGLE_M))])
            lower, upper, between_m, thinnest_mm = lower[near], upper[near], between_m[near], thinnest_mm[near]
        lower, upper = np.hstack([*found, np.array([*self._head_gaps()], dtype=np.int64).reshape(-1, 2).T])
        return lower, upper

    def _head_gaps(self) -> Iterator[tuple[int, int]]:
        """Each section near the head of a main, with that by which a duplicate from it outgrows the pipe above it."""
        waiting = [(head, 0.0, _SAME_MAIN * self._size_mm[head]) for head in self.fed_by(-1)]
        while waiting:
            section, above_m, least_mm = waiting.pop()
            if above_m >= SHORTEST_SINGLE_MAIN_M or self._size_mm[section] < least_mm:
                continue
            waiting += [(below, above_m + self.length_m[section], least_mm) for below in self.fed_by(section)]
            ends = [(section, self.length_m[section])] if above_m else []
            while ends:
                end, length_m = ends.pop()
                if length_m > above_m:
                    yield section, end
                else:
                    main = (below for below in self.fed_by(end) if self._size_mm[below] >= least_mm)
                    ends += [(below, length_m + self.length_m[below]) for below in main]

    def with_fillers(self, useful: Flags) -> Flags:
        """The useful sections, and those that might be worth working on only to join two jobs or to lengthen one."""
        wanted = useful.copy()
        short = self.length_m < self.least_m
        waiting = [(section, self.length_m[section]) for section in np.flatnonzero(useful & short).tolist()]
        reached_m = dict(waiting)
        while waiting:
            section, length_m = waiting.pop()
            for other in self.neighbours(section):
                wanted[other], longer_m = True, length_m + self.length_m[other]
                if longer_m < reached_m.get(other, self.least_m[other]):
                    reached_m[other] = longer_m
                    waiting.append((other, longer_m))
        # The most that a job can save by going on into each section, and so joining the jobs below it.
        saving, price = np.zeros(len(wanted) + 1), self.price_per_m
        own_saving = wanted * price * (self.job_cost_m + self.least_m * short)
        for section in self.from_the_source[::-1].tolist():
            below = saving[section]
            if below > 0:
                below -= self.length_m[section] * price[section]
            wanted[section] |= below > 0
            saving[self.feeder[section]] += max(below, own_saving[section])
        return wanted


def runs_of(horizons: Sequence[Snapshot], prices: Prices) -> Runs:
    """Each section is taken as it stands at the last horizon that has it."""
    described: dict[tuple[str, str], tuple[str, str, float, float, str]] = {}
    feeder_of: dict[tuple[str, str], tuple[str, str]] = {}
    for at in dict(zip((at.state.layout for at in horizons), horizons, strict=True)).values():
        whole, own = at.state.layout.whole, at.state.layout.sections_in_whole  # a route may begin in another system
        ends, names = whole.network.ends[own], [(at.state.system, name) for name in at.sections("section")]
        turned = whole.routes.distance_m[ends[:, 0]] > whole.routes.distance_m[ends[:, 1]]
        ends = np.where(turned[:, None], ends[:, ::-1], ends)
        figures = (at.sections(column) for column in ("length_m", "diameter_m", "laying"))
        described |= dict(zip(names, zip(*whole.node_names[ends].T, *figures, strict=True), strict=True))
        every = list(zip(whole.sections["system"], whole.sections["section"], strict=True))
        steps = map(whole.routes.came_by.get, ends[:, 0].tolist())
        feeder_of |= {name: every[step[0]] if step else ("", "") for name, step in zip(names, steps, strict=True)}
    number = {name: place for place, name in enumerate(described)}
    upper, lower, *sizes, laying = np.array(list(described.values()), dtype=object).T
    feeder = np.array([number.get(feeder_of[name], -1) for name in described])
    (length_m, diameter_m), plan = np.array(sizes, dtype=float), horizons[0].study.settings.plan
    per_m = prices.per_m(diameter_m, laying)
    return Runs(list(described), upper, lower, feeder, length_m, diameter_m, per_m, plan.job_cost_m, plan.min_job_m)
