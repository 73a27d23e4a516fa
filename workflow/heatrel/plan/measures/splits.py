"""What new valves do under `valves` isolation, whether they are set alone or come with a duplicate.

They split a segment, so that an element beyond them no longer cuts off the points on this side. In the line
source – a – b – c, a valve between a and b spares a consumer at a the failures of the section b–c. Such an element,
with the sections that lie between it and the point, is called a relief.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse

from heatrel.network.graph import Flags, Floats, Ints, Network
from heatrel.network.isolation import segments
from heatrel.plan.measures.options import Options, added_valves, valve_failures
from heatrel.plan.measures.trials import Snapshot
from heatrel.plan.programme.demands import Demands

# Reliefs grow as the square of a segment's size. In a longer one they are found only by the next survey.
_LONGEST_SEGMENT = 60
_LONGEST_FOR_VALVES = 400

Relief = tuple[int, tuple[int, ...], int]
"""An element, the sections between it and the point, and a section's far end (−1 for a valve)."""

Place = tuple[str, str]
"""The names of a section and of one of its ends."""


class _Segments:
    """A network's segments, those that are trees, as seen from its nodes."""

    def __init__(self, network: Network, with_valves: bool, longest: int) -> None:
        self._network, count = network, len(network.ends)
        of_section, self._of_node = segments(network)
        valved = self.valved = set(map(tuple, network.valves.tolist()))
        self._ends = network.ends.tolist()
        self._sections_at: dict[int, list[int]] = {}
        joints = np.zeros(count + network.node_count)
        for section, ends in enumerate(self._ends):
            for node in ends:
                if (section, node) not in valved and not network.is_source[node]:
                    self._sections_at.setdefault(node, []).append(section)
                    joints[of_section[section]] += 1
        sections, nodes = (np.bincount(own[own >= 0], minlength=len(joints)) for own in (of_section, self._of_node))
        self._usable = (joints == sections + nodes - 1) & (sections <= longest)
        self._valves_at: dict[int, list[int]] = {}
        self._valves_on: dict[int, list[int]] = {}
        for element, (section, node) in enumerate(network.valves.tolist() if with_valves else (), count):
            self._valves_at.setdefault(node, []).append(element)
            self._valves_on.setdefault(section, []).append(element)
        self._before: dict[int, list[int]] = {}
        for section, behind in network.search.behind.items():
            for node in network.search.order[behind].tolist():
                self._before.setdefault(node, []).extend(self._ends[section])

    def _walk(self, node: int, between: tuple[int, ...], seen: set[int]) -> Iterator[Relief]:
        yield from ((valve, between, -1) for valve in self._valves_at.get(node, ()))
        for section in self._sections_at.get(node, ()):
            if section not in between:
                far = sum(self._ends[section]) - node
                yield from ((valve, (*between, section), -1) for valve in self._valves_on.get(section, ()))
                if far not in seen:
                    yield section, between, far
                    if section in self._sections_at.get(far, ()):
                        yield from self._walk(far, (*between, section), seen)

    def reliefs(self, node: int) -> list[Relief]:
        """Those of a point at a node. Nothing parts it from the nodes that all its water passes."""
        chain = self._network.forest.chain(node)
        passed = {*chain, *self._before.get(chain[-1], ())}
        starts = [start for start in sorted(passed) if self._of_node[start] >= 0 and self._usable[self._of_node[start]]]
        found = [relief for start in starts for relief in self._walk(start, (), passed)]
        met = Counter(relief[0] for relief in found)
        # A valve that was met from both of its sides cuts the point off from either.
        return [relief for relief in found if (relief[1] or relief[2] >= 0) and met[relief[0]] == 1]


@dataclass(frozen=True)
class Splits:
    """Arrays by relief."""

    weights: sparse.csr_array
    """Rows × reliefs: the weights that it takes off."""
    element: Ints
    horizon: Ints
    opened_by: sparse.csr_array
    """Reliefs × sections of `Options`: the share of the element's failures that a duplicate there takes off."""

    places: Sequence[Place] = ()
    """Where a single valve could be set."""
    valved_by: sparse.csr_array = field(default_factory=lambda: sparse.csr_array((0, 0)))
    """Reliefs × places: 1 where a valve there gives the relief."""
    valve_flow: sparse.csr_array = field(default_factory=lambda: sparse.csr_array((0, 0)))
    """Rows × places: about what that valve's own failures add."""

    def only(self, rows: Ints, sections: Flags) -> "Splits":
        return replace(
            self,
            weights=self.weights[rows],
            opened_by=self.opened_by[:, np.flatnonzero(sections)],
            valve_flow=self.valve_flow[rows],
        )


def _valves_for(snapshot: Snapshot, found: _Segments, reliefs: Iterable[Relief]) -> sparse.csr_array:
    """Reliefs × the ends of the sections, two for each: 1 where a new valve would give the relief."""
    ends = snapshot.state.layout.network.ends
    free = np.ones(ends.shape, dtype=bool)
    for section, node in found.valved:
        free[section, int(ends[section, 1] == node)] = False
    far_ends = ends[:, 1].tolist()
    own = [
        [2 * section + side for section in between for side in (0, 1)]
        + ([2 * element + (far_ends[element] != far)] if far >= 0 else [])
        for element, between, far in reliefs
    ]
    column = np.fromiter(chain.from_iterable(own), dtype=np.int64)
    starts = np.cumsum([0, *map(len, own)])
    matrix = sparse.csr_array((1.0 * free.ravel()[column], column, starts), shape=(len(own), ends.size))
    matrix.eliminate_zeros()
    return matrix


class _Horizon(NamedTuple):
    """One horizon's reliefs, in that horizon's numbers."""

    weights: sparse.sparray
    element: Ints
    opened_by: sparse.sparray
    valved_by: sparse.csr_array


def _of_horizon(snapshot: Snapshot, found: _Segments, rows: Demands, valving: bool) -> _Horizon:
    points = np.concatenate([rows.watched.for_probability, rows.watched.for_availability])
    numbers: dict[Relief, int] = {}
    pairs = [
        (row, numbers.setdefault(relief, len(numbers)))
        for row, node in enumerate(snapshot.nodes[points].tolist())
        for relief in found.reliefs(node)
    ]
    row, relief = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    element = np.array([own[0] for own in numbers], dtype=np.int64)
    lying = sparse.csr_array((np.ones(len(row)), (row, relief)), shape=(len(rows.limit), len(numbers)))

    # A section's own duplicate leaves the new valves' failures, and those at its far end do not count.
    ends, new_valves = snapshot.state.layout.network.ends, added_valves(snapshot)
    openers = [(n, section, 1.0) for n, (_, between, _) in enumerate(numbers) for section in between]
    openers += [
        (n, section, min(1, new_valves[section, int(ends[section, 1] == far)] / snapshot.failures[section]))
        for n, (section, _, far) in enumerate(numbers)
        if far >= 0 and snapshot.failures[section] > 0
    ]
    number, section, share = np.array(openers).reshape(-1, 3).T
    places = number.astype(np.int64), section.astype(np.int64)
    opened_by = sparse.csr_array((share, places), shape=(len(numbers), len(snapshot.failures)))
    valved_by = _valves_for(snapshot, found, numbers) if valving else sparse.csr_array((len(numbers), ends.size))
    return _Horizon(rows.weights[:, element].multiply(lying), element, opened_by, valved_by)


def _by_place(
    horizons: Sequence[Snapshot], demands: Sequence[Demands], found: Sequence[_Horizon]
) -> tuple[list[Place], sparse.csr_array, sparse.csr_array]:
    """`places`, `valved_by` and `valve_flow` over all the horizons."""
    places: dict[Place, int] = {}
    place, valved_by, flow = [], [], []
    for at, rows, own in zip(horizons, demands, found, strict=True):
        layout, used = at.state.layout, np.unique(own.valved_by.indices)
        names = zip(
            at.sections("section")[used // 2], layout.node_names[layout.network.ends.ravel()[used]], strict=True
        )
        place += [places.setdefault(name, len(places)) for name in names]
        valved_by.append(own.valved_by[:, used])
        flow.append(rows.weights[:, used // 2] * valve_failures(at))
    merging = sparse.csr_array((np.ones(len(place)), (np.arange(len(place)), place)), shape=(len(place), len(places)))
    by_valve, own_flow = (sparse.block_diag(parts, format="csr") @ merging for parts in (valved_by, flow))
    return list(places), by_valve, own_flow


def splits_of(
    horizons: Sequence[Snapshot],
    numbers: Sequence[int],
    demands: Sequence[Demands],
    options: Options,
    valving: bool = False,
) -> Splits:
    """`numbers` are the horizons' places in the calendar. With `valving`, single valves may be set."""
    count, duplicable = len(options.element), options.allowed @ options.duplicating
    if horizons[0].isolation != "valves" or not (valving or duplicable.any()):
        none, no_reliefs = np.empty(0, dtype=np.int64), sparse.csr_array((sum(len(rows.limit) for rows in demands), 0))
        return Splits(no_reliefs, none, none, sparse.csr_array((0, count)), valve_flow=no_reliefs)
    longest = _LONGEST_FOR_VALVES if valving else _LONGEST_SEGMENT
    segments_of = {
        layout: _Segments(layout.network, horizons[0].study.method.VALVES_FAIL, longest)
        for layout in dict.fromkeys(at.state.layout for at in horizons)
    }
    found = [
        _of_horizon(at, segments_of[at.state.layout], rows, valving) for at, rows in zip(horizons, demands, strict=True)
    ]
    firsts = np.cumsum([0, *(len(at.failures) for at in horizons)])
    section, horizon = np.nonzero((options.element >= 0) & duplicable[:, None])
    to_sections = sparse.csr_array(
        (np.ones(len(section)), (options.element[section, horizon], section)), shape=(firsts[-1], count)
    )
    opened_by = sparse.block_diag([own.opened_by for own in found], format="csr") @ to_sections
    places, valved_by, valve_flow = _by_place(horizons, demands, found)
    possible = np.flatnonzero(opened_by.sum(axis=1) + valved_by.sum(axis=1) > 0)
    return Splits(
        sparse.block_diag([own.weights for own in found], format="csr")[:, possible],
        np.concatenate([own.element + first for own, first in zip(found, firsts, strict=False)])[possible],
        np.repeat(numbers, [len(own.element) for own in found])[possible],
        opened_by[possible],
        places,
        valved_by[possible],
        valve_flow,
    )


def most_relieved(splits: Splits, element_count: int) -> sparse.csr_array:
    """Rows × elements: the weights that new valves could take off wholly."""
    whole: Floats = 1.0 * ((splits.opened_by >= 1).sum(axis=1) + splits.valved_by.sum(axis=1) > 0)
    places = np.arange(len(whole)), splits.element
    return splits.weights @ sparse.csr_array((whole, places), shape=(len(whole), element_count))
