"""What each work would do to each norm, as matrices.

A *row* is one norm at one point and horizon. Its value is Σ weight × failures over the elements, divided by its limit.
A relaying or a duplicate lowers its own section's failures. A valve or a link gives *reliefs*: each takes the failures
of some other element off some of the rows. A valve's or a link's own failures are one more element.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from heatrel.method.repair import LONGEST_REPAIR_H
from heatrel.network.graph import Flags, Floats, Ints
from heatrel.plan.measures.links import Candidate, part_of_batch, same_elements
from heatrel.plan.measures.options import Options, added_valves, valve_failures
from heatrel.plan.measures.trials import LEAST_LOAD_GCAL_H, Measure, Snapshot
from heatrel.plan.programme.demands import BY_SECTION, Demand, counted, demands_of, ones_at
from heatrel.plan.programme.segments import BOTH_ENDS, Beyond, Segments, at_chambers

# A point is left out if even the worst plan keeps it under this share of its limit.
_NEAR_LIMIT = 0.9
# A point that cannot reach the norm is given all but this share of the gain that is possible.
_FORGONE = 0.01


class Watch(NamedTuple):
    """The rows of one demand."""

    at: Snapshot
    number: int
    """The demand's place in `demands_of`."""
    check: str
    limit: float
    points: Ints
    """The point of each row."""
    row_of_point: Ints
    """The model's row that stands for each point; −1 if none does."""

    @property
    def unit(self) -> float:
        """What its values are divided by."""
        return self.limit or 1


@dataclass(frozen=True)
class Model:
    """The rows of some systems at all the horizons. A plan is an array with each site's work."""

    options: Options
    watches: list[Watch]
    weights: sparse.csc_array
    """Rows × elements."""
    site: Ints
    """By element; −1 where nothing can be done to it."""
    horizon: Ints
    """By element."""
    failures: Floats
    """Elements × works."""
    relieved: sparse.csc_array
    """Rows × reliefs: the weights that a relief takes off."""
    element: Ints
    """By relief."""
    rivals: Ints
    """By relief, a number shared by those of which only one can count: several links that back up one pipe."""
    opened_by: sparse.csc_array
    """Reliefs × sites: the share of the relief that building there gives."""

    def by_row(self, value: Callable[[Watch], np.ndarray | float | str]) -> np.ndarray:
        return np.concatenate([np.broadcast_to(value(watch), len(watch.points)) for watch in self.watches])

    @cached_property
    def norm(self) -> Floats:
        """By row, the greatest value that meets the norm: 1, or 0 for a rule."""
        return self.by_row(lambda watch: float(watch.limit > 0))

    @cached_property
    def load_gcal_h(self) -> Floats:
        """By row, its point's load."""
        own = self.by_row(lambda watch: 0 if watch.check in BY_SECTION else watch.at.load_gcal_h[watch.points])
        return np.maximum(LEAST_LOAD_GCAL_H, own)

    @cached_property
    def duplicated(self) -> Flags:
        """By section of the runs: the scheme duplicates it."""
        found = np.zeros(len(self.options.runs.names), dtype=bool)
        for at in {watch.at for watch in self.watches}:
            found[self.options.runs.of_state(at)[at.is_doubled]] = True
        return found

    def failures_under(self, plan: Ints) -> Floats:
        return self.failures[np.arange(len(self.site)), np.append(plan, 0)[self.site]]

    def opened_under(self, plan: Ints) -> Floats:
        """By relief, the sum of the shares that a plan gives."""
        return self.opens(np.arange(len(plan)), plan).sum(axis=1)

    def opens(self, site: Ints, work: Ints) -> sparse.csr_array:
        """Reliefs × some works on some sites: the share that each gives."""
        found = sparse.coo_array(self.opened_by[:, site])
        stands = self.options.standing[work[found.col], self.horizon[self.element[found.row]]]
        return sparse.csr_array((found.data[stands], (found.row[stands], found.col[stands])), shape=found.shape)

    def values(self, plan: Ints) -> Floats:
        """The estimate of each row under a plan."""
        failures = self.failures_under(plan)
        spared = np.minimum(failures[self.element], self.failures[self.element, 0] * self.opened_under(plan))
        best_first = np.argsort(-spared * self.relieved.sum(axis=0), kind="stable")
        counts = np.zeros(len(spared))
        counts[best_first[np.unique(self.rivals[best_first], return_index=True)[1]]] = 1
        return self.weights @ failures - self.relieved @ (spared * counts)

    @cached_property
    def least(self) -> Floats:
        """By row, about the least value that any plan gives it."""
        element = ones_at(np.arange(len(self.element)), self.element, (len(self.element), len(self.site)))
        whole = (self.opened_by >= 1).sum(axis=1) > 0
        return (self.weights - (self.relieved * whole) @ element).maximum(0) @ self.failures.min(axis=1)

    def within_reach(self, wanted: Floats) -> Floats:
        """The limits, eased where no plan can keep them. Half of a category's rule is of no use, so it is dropped."""
        forgone = _FORGONE * np.minimum(self.weights @ self.failures[:, 0] - self.least, self.least)
        eased = np.where(self.norm > 0, (self.least + forgone) * (1 + 1e-5), np.inf)
        return np.where(self.least > wanted + 1e-9, eased, wanted)

    def twinning_only_for(self, rows: Flags, spared: Flags) -> "Model":
        """The model in which a duplicate of the `spared` sections, by section and horizon, helps only some rows."""
        spared = np.pad(spared, ((0, len(self.options.sites) + 1 - len(spared)), (0, 0)))
        idle = spared[self.site, self.horizon] & ~(rows @ self.weights > 0)
        failures = np.where(idle[:, None] & (self.options.actions == "duplicate"), self.failures[:, :1], self.failures)
        opens = sparse.coo_array(self.opened_by)
        kept = ~spared[opens.col, self.horizon[self.element[opens.row]]] | (rows @ self.relieved > 0)[opens.row]
        opened_by = sparse.csc_array((opens.data[kept], (opens.row[kept], opens.col[kept])), shape=opens.shape)
        return replace(self, failures=failures, opened_by=opened_by)

    def sparing(self, last_resort: Flags, wanted: Floats) -> "Model":
        """The model in which a duplicate of these sections helps only the rows that cannot get to `wanted` without.

        It must also bring them to the norm, or halve their failures. A category's rule is kept by nothing else, so it
        is always among those rows.
        """
        spared = np.repeat(last_resort[:, None], len(self.options.calendar.horizons), axis=1)
        without = self.twinning_only_for(self.norm == 0, spared).least
        needed = (without > np.maximum(wanted, self.least) + 1e-9) & (self.least <= np.maximum(self.norm, without / 2))
        return self.twinning_only_for((self.norm == 0) | needed, spared)

    def greatest(self, by_point: Callable[[Watch], Floats]) -> Floats:
        """By row, the greatest value among the points that it stands for."""
        found = np.zeros(len(self.norm) + 1)
        for watch in self.watches:
            np.maximum.at(found, watch.row_of_point, by_point(watch))
        return found[:-1]


def _standing_for(demand: Demand, watched: Flags, beyond: Callable[[int], object]) -> Ints:
    """For each watched point, one whose row will do for it: the last on its branch, or one with the same weights."""
    forest, points = demand.forest, np.flatnonzero(watched)
    last = np.full(len(forest.parent), -1)
    last[demand.place[points]] = points
    for level in reversed(forest.levels[1:]):
        below = level[last[level] >= 0]
        last[forest.parent[below]] = last[below]
    weighty = forest.nearest(np.flatnonzero(demand.touched @ demand.causes.sum(axis=1)))
    alike: dict[object, int] = {}
    found = np.full(len(watched) + 1, -1)
    for point in np.unique(last[demand.place[points]]).tolist():
        found[point] = alike.setdefault((weighty[demand.place[point]], beyond(point)), point)
    return np.where(watched, found[last[demand.place]], -1)


def _beyond(at: Snapshot) -> Callable[[int], tuple[Beyond, ...]]:
    """What a new valve could part from a point at a node."""
    network, actions = at.state.layout.network, set(at.study.settings.plan.actions)
    if at.isolation == "valves" and actions & {"valve", "duplicate"}:
        return Segments(network, at.study.method.VALVES_FAIL).beyond
    found = at_chambers(network, "valve" not in actions) if actions & {"valve", "duplicate"} else {}
    return lambda node: found.get(network.forest.root[node], ())


@dataclass
class ModelBuilder:
    """Gathers a model, one system and horizon after another."""

    options: Options
    targets: Mapping[tuple[str, int], float]
    overdue: Callable[[Snapshot], Flags]
    """By section: the rule on worn pipe has it relaid."""
    links: Sequence[Candidate]
    with_link: Callable[[Candidate, Snapshot], Snapshot | None]
    """A system at a horizon once a link is built; None if the link does not reach it."""
    with_valves: Callable[[Snapshot], Snapshot]
    """The same once all its ring pipes have valves at both ends."""
    risk: Callable[[Snapshot], Floats] | None
    """Under a confidence: by point, −ln P in its worst draw, as a share of the norm's."""
    each_point: bool
    """Under a budget every point has rows of its own, since any one may be left out, and categories wait."""
    _watches: list[Watch] = field(default_factory=list)
    _valves: dict[tuple[int, tuple[str, ...]], int] = field(default_factory=dict)
    _parts: list[dict[str, np.ndarray]] = field(default_factory=list)
    _weights: list[sparse.sparray] = field(default_factory=list)
    _relieved: list[sparse.sparray] = field(default_factory=list)
    _openers: list[tuple[int, int, float]] = field(default_factory=list)

    def add(self, at: Snapshot) -> None:
        """Add the rows of a system at a horizon."""
        elements, horizon = at.state.layout.elements, self.options.calendar.horizons.index(at.state.year)
        site = np.where(elements.of_kind("section"), self.options.runs.numbers(elements.system, elements.name), -1)
        allowed = self.options.allowed[site] & (site >= 0)[:, None]
        beyond = cache(_beyond(at))
        demands = list(enumerate(demands_of(at, self.targets[at.state.system, at.state.year])))
        for counts in dict.fromkeys(demand.counts for _, demand in demands):
            if self.each_point and counts != "failures":
                continue
            now, done = (
                counted(at, counts)[:, None],
                self.options.done if counts == "worn_out" else self.options.standing,
            )
            after = self.options.failures[site, :, horizon] if counts == "failures" else now * ~done[:, horizon]
            failures = np.where(allowed, after, now)
            if counts == "category_2":  # a duplicate's own valves take as long to mend as the pipe does
                failures[np.flatnonzero(added_valves(at).any(axis=1))] = 1
            own = [(n, demand) for n, demand in demands if demand.counts == counts]
            watches = [self._watch(at, n, demand, failures.max(axis=1), beyond) for n, demand in own]
            if any(len(watch.points) for watch in watches):
                self._add_rows(at, counts, watches, dict(own), site, failures, beyond)

    def _watch(
        self, at: Snapshot, number: int, demand: Demand, worst: Floats, beyond: Callable[[int], object]
    ) -> Watch:
        watched = demand.applies & (demand.values(worst) > _NEAR_LIMIT * demand.limit)
        if demand.check == "worn_out":
            watched &= self.overdue(at)[at.sections("added") == 0]
        if self.risk and demand.check == "probability":
            watched |= self.risk(at) > _NEAR_LIMIT
        if self.each_point or demand.check in ("category_1", *BY_SECTION):
            stand_in = np.where(watched, np.arange(len(watched)), -1)
        else:
            stand_in = _standing_for(demand, watched, lambda point: beyond(int(at.nodes[point])))
        points, first = np.unique(stand_in[watched]), sum(len(watch.points) for watch in self._watches)
        rows = np.where(watched, first + np.searchsorted(points, stand_in), -1)
        self._watches.append(Watch(at, number, demand.check, demand.limit, points, rows))
        return self._watches[-1]

    def _add_rows(
        self,
        at: Snapshot,
        counts: str,
        watches: Sequence[Watch],
        demands: Mapping[int, Demand],
        site: Ints,
        failures: Floats,
        beyond: Callable[[int], Sequence[Beyond]],
    ) -> None:
        """Add the rows that count the same thing, with their elements and reliefs."""

        def rows_of(own: Mapping[int, Demand]) -> sparse.csr_array:
            return sparse.vstack([own[w.number].rows(w.points) / w.unit for w in watches], format="csr")

        @cache
        def rows_in(new: Snapshot) -> sparse.csr_array:
            return rows_of(dict(enumerate(demands_of(new, self.targets[at.state.system, at.state.year]))))

        weights, horizon = rows_of(demands), self.options.calendar.horizons.index(at.state.year)
        first_element, first_relief = (sum(len(part[name]) for part in self._parts) for name in ("site", "element"))
        nodes = np.concatenate([0 * w.points - 1 if w.check in BY_SECTION else at.nodes[w.points] for w in watches])
        by_row, spared = [beyond(node) if node >= 0 else () for node in nodes.tolist()], weights
        if at.isolation == "chamber" and any(by_row):  # the chamber is then fed the other way round, perhaps in part
            spared = (weights - rows_in(new := self.with_valves(at))[:, same_elements(at, new)]).maximum(0)
        items, relieved = _parted(spared, by_row)
        openers = list(self._valve_openers(at, counts, items, site))
        self._openers += [(first_relief + relief, opener, share) for relief, opener, _, share in openers]
        valves = {opener: section for _, opener, section, _ in openers if section >= 0}
        own_failures = valve_failures(at) * (counts == "failures")
        added, built = [weights[:, list(valves.values())] * own_failures], list(valves)
        element, reliefs = [item[0] for item in items], [relieved]
        rivals = list(-1 - first_relief - np.arange(len(items)))
        for opener, link in enumerate(self.links, len(self.options.sites)):
            if linked := self.with_link(link, at):
                gain, harm = _link_effect(link, at, linked, weights, rows_in(linked), counts)
                backed = np.flatnonzero(gain.sum(axis=0) > 1e-12)
                self._openers += [(first_relief + len(element) + n, opener, 1) for n in range(len(backed))]
                element += backed.tolist()
                rivals += list(first_element + backed)
                reliefs.append(gain[:, backed])
                added.append(sparse.csr_array(harm[:, None]))
                built.append(opener)
        self._weights.append(sparse.hstack([weights, *added]))
        self._relieved.append(sparse.hstack(reliefs))
        part = {
            "site": np.append(site, built).astype(np.int64),
            "horizon": np.full(len(site) + len(built), horizon),
            "failures": np.vstack([failures, np.tile(self.options.standing[:, horizon], (len(built), 1))]),
            "element": first_element + np.array(element, dtype=np.int64),
            "rivals": np.array(rivals, dtype=np.int64),
        }
        self._parts.append(part)

    def _valve_openers(
        self, at: Snapshot, counts: str, items: Sequence[Beyond], site: Ints
    ) -> Iterator[tuple[int, int, int, float]]:
        """What parts each element from its points: the relief, the site, a valve's section or −1, and the share."""
        layout, options, brought = at.state.layout, self.options, added_valves(at)
        ends, sites, valved = (
            layout.network.ends.tolist(),
            site.tolist(),
            set(map(tuple, layout.network.valves.tolist())),
        )
        duplicable = options.allowed @ (options.actions == "duplicate")
        valving = "valve" in at.study.settings.plan.actions
        # A valve takes as long to mend as its pipe, so one on a slow pipe would break category 2's rule itself.
        slow = ((at.repair_h > LONGEST_REPAIR_H) & (counts == "category_2" and valve_failures(at) > 0)).tolist()
        for relief, (element, on_the_way, far) in enumerate(items):
            between = [section for section in on_the_way if not slow[section]]
            places = [(section, [node]) for section in between for node in ends[section]]
            yield from ((relief, sites[section], -1, 1) for section in between if duplicable[sites[section]])
            if far == BOTH_ENDS and not slow[element]:
                places.append((element, [node for node in ends[element] if not layout.network.is_source[node]]))
            if far >= 0 and not slow[element]:
                places.append((element, [sum(ends[element]) - far]))
                # A duplicate leaves only its valves' failures, and those at the far end do not reach these points.
                if counts == "failures" and duplicable[sites[element]] and at.failures[element] > 0:
                    share = brought[element, ends[element].index(far)] / at.failures[element]
                    yield relief, sites[element], -1, min(1, share)
            for section, nodes in places if valving else ():
                if bare := tuple(layout.node_names[node] for node in nodes if (section, node) not in valved):
                    number = self._valves.setdefault((sites[section], bare), len(self._valves))
                    yield relief, len(options.sites) + len(self.links) + number, section, 1

    def _valve_choices(self, section: int, nodes: Sequence[str], first_year: float) -> list[Measure]:
        """A valve, or a pair, in each year in which it may be set. A pair has no `node`, and the cost of two jobs."""
        pipe, calendar = self.options.sites[section], self.options.calendar
        per_m, settings = float(self.options.runs.price_per_m[section]), calendar.settings.plan
        cost, fixed = (len(nodes) * metres * per_m for metres in (settings.valve_cost_m, settings.job_cost_m))
        years = [year for year in calendar.eves if not year < first_year] or calendar.eves[-1:]
        valve = Measure(0, "valve", pipe.system, pipe.section, diameter_m=pipe.diameter_m, cost=cost, fixed=fixed)
        where = (
            valve._replace(node=nodes[0]) if len(nodes) == 1 else valve._replace(from_node=nodes[0], to_node=nodes[1])
        )
        return [where._replace(year=year) for year in years]

    def model(self, first_year: Floats) -> Model | None:
        """None if no point is near a limit. `first_year` is the year from which each section exists."""
        if not self._parts:
            return None
        valves = [self._valve_choices(section, nodes, first_year[section]) for section, nodes in self._valves]
        options = self.options.with_sites([*(link.choices for link in self.links), *valves])
        joined = {name: np.concatenate([part[name] for part in self._parts]) for name in self._parts[0]}
        relief, site, share = np.array(self._openers).reshape(-1, 3).T
        shape = len(joined["element"]), len(options.sites)
        return Model(
            options,
            self._watches,
            weights=sparse.block_diag(self._weights, format="csc"),
            relieved=sparse.block_diag(self._relieved, format="csc"),
            opened_by=sparse.csc_array((share, (relief.astype(np.int64), site.astype(np.int64))), shape=shape),
            **joined,
        )


def _parted(weights: sparse.csr_array, by_row: Sequence[Sequence[Beyond]]) -> tuple[list[Beyond], sparse.csr_array]:
    """The distinct things that a valve could part from some row's point, and the weight of each in those rows."""
    numbers: dict[Beyond, int] = {}
    pairs = [(row, numbers.setdefault(item, len(numbers)), item[0]) for row, own in enumerate(by_row) for item in own]
    row, relief, element = np.array(pairs, dtype=np.int64).reshape(-1, 3).T
    weights.sum_duplicates()
    weight = weights[row, element] if pairs else np.empty(0)
    found = sparse.csr_array((weight, (row, relief)), shape=(len(by_row), len(numbers)))
    found.eliminate_zeros()
    kept, items = np.unique(found.indices), list(numbers)
    return [items[number] for number in kept.tolist()], found[:, kept]


def _link_effect(
    link: Candidate, old: Snapshot, new: Snapshot, before: sparse.csr_array, after: sparse.csr_array, counts: str
) -> tuple[sparse.csr_array, Floats]:
    """Rows × present elements: the weights that a link takes off. And by row, what it adds."""
    same, brought = same_elements(old, new), counted(new, counts)
    gain, brought[same] = before - after[:, same], 0
    if link.batch is not None:
        changed, own = part_of_batch(link.choices[0], old, new)
        gain, brought = sparse.csr_array(gain * changed), brought * own
    return gain.maximum(0), after @ brought - gain.minimum(0) @ counted(old, counts)
