"""One system's choices and norms, scaled so that a row holds while its value is at most 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from heatrel.network.graph import Flags, Floats, Ints, spans
from heatrel.plan.measures.links import Candidate, LinkEffect, link_effect
from heatrel.plan.measures.options import Options
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.runs import Runs
from heatrel.plan.measures.splits import Splits, most_relieved, splits_of
from heatrel.plan.measures.trials import Measure, Snapshot
from heatrel.plan.measures.valves import valves_at
from heatrel.plan.measures.years import Calendar
from heatrel.plan.programme.demands import Demands, demands_of, merge_alike

# Without an age cap one section's flow may be 1e80 times its row's limit. Twice the limit breaks the row just as well.
_CEILING = 2.0
# A point that cannot reach the norm is given all but this share of the gain that is possible.
_FORGONE = 0.01
ROUNDING = 1e-12


@dataclass(frozen=True)
class Choice:
    """A plan for one system."""

    work: Ints
    """By section, its work in `Options`."""
    links: tuple[Measure, ...] = ()
    by_links: Floats | float = 0.0
    """What the links add to each row."""
    valves: tuple[int, ...] = ()
    """Its single valves, as places in `Model.valves`."""


@dataclass(frozen=True)
class Model:
    """The rows of all the horizons, over the elements of all the horizons."""

    options: Options
    calendar: Calendar
    price: Floats
    """By section, the cost of one work."""
    failures: Floats
    element_horizon: Ints
    weights: sparse.csc_array
    norm: Floats
    limit: Floats
    """The norm, or more where the norm is out of reach."""
    row_horizon: Ints
    verdict: Ints
    load_gcal_h: Floats
    links: Sequence[LinkEffect]
    splits: Splits
    valve_price: Floats | float = 0.0
    """By section, what the valves of its duplicate cost."""
    valves: Sequence[Measure] = ()
    """Each single valve that may be set, in each year in which it may."""
    runs: Runs | None = None
    """Where jobs have a fixed cost or a least length."""

    @cached_property
    def cost(self) -> Floats:
        """By section and work: what it costs each time that it is done."""
        return self.price[:, None] + np.outer(self.valve_price + 0 * self.price, self.options.duplicating)

    @cached_property
    def in_runs(self) -> Ints:
        """Each section's number in `runs`."""
        assert self.runs is not None
        return self.runs.numbers(self.options.sections["system"], self.options.sections["section"])

    @cached_property
    def valve_place(self) -> Ints:
        """By valve, its place in `splits`."""
        number = {place: n for n, place in enumerate(self.splits.places)}
        return np.array([number[valve.section, valve.node] for valve in self.valves], dtype=np.int64)

    def _standing(self, by_place: sparse.csr_array, horizon: Ints) -> sparse.csc_array:
        """A matrix by valve from one by place, less the rows of the horizons that come before each valve."""
        entries = sparse.coo_array(by_place[:, self.valve_place])
        row, valve = entries.coords
        stands = np.array([own.year for own in self.valves])[valve] < np.array(self.calendar.horizons)[horizon[row]]
        return sparse.csc_array((entries.data[stands], (row[stands], valve[stands])), shape=entries.shape)

    @cached_property
    def valve_openings(self) -> sparse.csc_array:
        """Reliefs × valves: 1 where the valve gives the relief."""
        return self._standing(self.splits.valved_by, self.splits.horizon)

    @cached_property
    def valve_effect(self) -> sparse.csc_array:
        """What each valve's own failures add to each row."""
        return self._standing(sparse.csr_array(self.splits.valve_flow / self.limit[:, None]), self.row_horizon)

    def share(self, row: Ints, flow: Floats) -> Floats:
        """A flow as a part of its row's limit. One that alone breaks the row need be no greater than that."""
        return np.minimum(flow / self.limit[row], _CEILING)

    def shares(self, weights: sparse.sparray, failures: Floats) -> sparse.csc_array:
        """Each element's part of each row."""
        entries = sparse.coo_array(weights)
        row, element = entries.coords
        return sparse.csc_array((self.share(row, entries.data * failures[element]), entries.coords), entries.shape)

    def entries(self, section: Ints) -> tuple[Ints, Ints, Floats]:
        """The weights of some sections: the section's position among them, the row, and the weight."""
        position, horizon = np.nonzero(self.options.element[section] >= 0)
        element = self.options.element[section[position], horizon]
        starts, counts = self.weights.indptr[element], np.diff(self.weights.indptr)[element]
        places = spans(starts, counts)
        return np.repeat(position, counts), self.weights.indices[places], self.weights.data[places]

    def effect(self, section: Ints, work: Ints) -> sparse.csc_array:
        """What each of some works adds to each row."""
        position, row, weight = self.entries(section)
        charged = self.options.charged
        new, old = (charged[section[position], own, self.row_horizon[row]] for own in (work[position], 0))
        change = self.share(row, weight * new) - self.share(row, weight * old)
        return sparse.csc_array((change, (row, position)), shape=(len(self.limit), len(section)))

    @cached_property
    def split_gains(self) -> sparse.csc_array:
        """What each relief of `splits`, in full, takes off each row."""
        return self.shares(self.splits.weights, self.failures[self.splits.element])

    @cached_property
    def split_sections(self) -> Ints:
        return self.options.section_of(self.splits.element, len(self.failures))

    def left_of(self, relief: Ints, work: Ints) -> Floats:
        """For pairs of a relief and a work on its section: failures after the work ÷ failures before it."""
        charged, section = self.options.charged, self.split_sections[relief]
        new, old = (charged[section, own, self.splits.horizon[relief]] for own in (work, 0))
        return np.divide(new, old, out=np.ones(len(old)), where=new < old)

    def by_splits(self, work: Ints, valves: Sequence[int] = ()) -> Floats:
        """What the new valves take off each row."""
        reliefs = np.arange(len(self.splits.element))
        amount = (self.splits.opened_by @ self.options.doubled[work])[reliefs, self.splits.horizon]
        chosen = np.bincount(np.array(valves, dtype=np.int64), minlength=len(self.valves))
        amount = np.minimum(1, amount + self.valve_openings @ chosen)
        pipes = np.flatnonzero((self.split_sections >= 0) & (amount > 0))
        amount[pipes] = np.minimum(amount[pipes], self.left_of(pipes, work[self.split_sections[pipes]]))
        return self.split_gains @ amount - self.valve_effect @ chosen

    def nothing(self) -> Choice:
        return Choice(np.zeros(len(self.price), dtype=np.int64))

    def utmost(self) -> Choice:
        """The work that leaves each section the fewest failures."""
        return Choice(np.log1p(self.options.charged).sum(axis=2).argmin(axis=1))

    def evaluate(self, choice: Choice) -> Floats:
        """The rows' values."""
        charged = self.options.spread(self.options.charged[np.arange(len(choice.work)), choice.work], self.failures)
        value = self.shares(self.weights, charged).sum(axis=1) + choice.by_links
        return value - self.by_splits(choice.work, choice.valves)

    def holds(self, choice: Choice) -> Flags:
        return self.evaluate(choice) <= 1 + ROUNDING

    def shortfall(self, choice: Choice) -> tuple[float, float]:
        """The load left under the norms, summed over the horizons, and that load weighted by how far under."""
        excess = np.zeros(len(self.load_gcal_h))
        np.maximum.at(excess, self.verdict, self.evaluate(choice) / (1 + ROUNDING) * self.limit / self.norm)
        under = excess > 1
        return float(self.load_gcal_h[under].sum()), float(self.load_gcal_h[under] @ np.log(excess[under]))

    def measures(self, choice: Choice) -> list[Measure]:
        sections = np.flatnonzero(choice.work).tolist()
        on_sections = (self.options.measures(s, choice.work[s], self.cost[s, choice.work[s]]) for s in sections)
        valves = (self.valves[valve] for valve in choice.valves)
        return [*(measure for measures in on_sections for measure in measures), *choice.links, *valves]

    def duplicates(self) -> list[list[Measure]]:
        """For each section that may be duplicated, that measure in each year that it may have."""
        works = [n for n, work in enumerate(self.options.works) if work.action == "duplicate"][::-1]
        groups = (
            [self.options.measures(section, n, cost[n])[0] for n in works if self.options.allowed[section, n]]
            for section, cost in enumerate(self.cost.tolist())
        )
        return [group for group in groups if group]

    def within_reach(self) -> "Model":
        """The model with each row that no plan can meet asked for the best that it can have."""
        weights = self.weights - most_relieved(self.splits, len(self.failures))
        for link in self.links:
            weights = weights.minimum(link.weights)
        best = weights @ self.options.spread(self.options.charged.min(axis=1), self.failures)
        forgone = _FORGONE * np.minimum(self.weights @ self.failures - best, best)
        hopeless = best > self.norm
        relaxed = (best + forgone) * (1 + 1e-5)
        return replace(self, limit=np.where(hopeless, relaxed, self.norm))


def _demands(horizons: Sequence[Snapshot], options: Options, targets: Sequence[float]) -> list[Demands]:
    failures = np.concatenate([snapshot.failures for snapshot in horizons])
    ends = np.cumsum([len(snapshot.failures) for snapshot in horizons])[:-1]
    most = np.split(options.spread(options.charged.max(axis=1), failures), ends)
    return [demands_of(*horizon) for horizon in zip(horizons, targets, most, strict=True)]


def model_of(
    horizons: Sequence[Snapshot],
    targets: Sequence[float],
    options: Options,
    calendar: Calendar,
    prices: Prices,
    candidates: Sequence[Candidate],
    with_link: Callable[[Candidate], Sequence[Snapshot] | None],
    runs: Runs | None = None,
    valving: bool = False,
) -> Model:
    """`targets` is the network's probability that each horizon needs. `with_link` gives the horizons once a
    candidate is built. With `valving`, single valves may be set.
    """
    demands = _demands(horizons, options, targets)
    links = [link_effect(link, horizons, after, demands) for link in candidates if (after := with_link(link))]

    weights = sparse.block_diag([rows.weights for rows in demands], format="csr")
    limit = np.concatenate([rows.limit for rows in demands])
    firsts = np.cumsum([0, *(len(rows.load_gcal_h) for rows in demands)])
    verdict = np.concatenate([rows.verdict + first for rows, first in zip(demands, firsts, strict=False)])
    numbers = [calendar.horizons.index(snapshot.state.year) for snapshot in horizons]
    of_links = [part for link in links for part in (link.weights, sparse.csr_array(link.added[:, None]))]
    splits = splits_of(horizons, numbers, demands, options, valving)
    kept, merged = merge_alike([weights, splits.weights, *of_links], limit, verdict)

    # Only a section that weighs on some row is priced, so that a price is not asked for in vain.
    weighs = np.append(np.bincount(weights.indices, minlength=weights.shape[1]) > 0, False)
    matters = weighs[options.element].any(axis=1) | (splits.opened_by.sum(axis=0) > 0)
    if runs is not None:
        in_runs = runs.numbers(options.sections["system"], options.sections["section"])
        matters = runs.with_fillers(np.isin(np.arange(len(runs.names)), in_runs[matters]))[in_runs]
    matters &= options.allowed[:, 1:].any(axis=1)
    price, sections = np.zeros(len(matters)), options.sections
    price[matters] = prices.per_m(sections["diameter_m"][matters], sections["laying"][matters])
    return Model(
        options.only(matters),
        calendar,
        (price * sections["length_m"])[matters],
        np.concatenate([snapshot.failures for snapshot in horizons]),
        np.repeat(numbers, [len(snapshot.failures) for snapshot in horizons]),
        sparse.csc_array(weights[kept]),
        limit[kept],
        limit[kept],
        np.repeat(numbers, [len(rows.limit) for rows in demands])[kept],
        merged[verdict[kept]],
        np.bincount(merged, np.concatenate([rows.load_gcal_h for rows in demands])).astype(float),
        [LinkEffect(link.candidate, link.weights[kept], link.added[kept]) for link in links],
        splits.only(kept, matters),
        (price * sections["new_valves"] * calendar.settings.plan.valve_cost_m)[matters],
        [valve for group in valves_at(splits.places, horizons, calendar, prices) for valve in group],
        runs,
    )
