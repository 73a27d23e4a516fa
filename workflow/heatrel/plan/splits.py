"""What a duplicate does for its neighbours under `valves` isolation.

It comes with valves at both ends, which split its segment. An element beyond it then no longer cuts off the
points on this side. A relief is such an element, with the sections of which any one, duplicated, would do that.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from heatrel.network.graph import Flags, Floats, Ints, Network
from heatrel.network.isolation import segments
from heatrel.plan.demands import Demands
from heatrel.plan.options import Options, added_valves
from heatrel.plan.trials import Snapshot

# Reliefs grow as the square of a segment's size. In a longer one they are found only by the next survey.
_LONGEST_SEGMENT = 60

Relief = tuple[int, tuple[int, ...], int]
"""An element, the sections between it and the point, and a section's far end (−1 for a valve)."""


class _Segments:
    """A network's segments, those that are trees, as seen from its nodes."""

    def __init__(self, network: Network, with_valves: bool) -> None:
        self._network, count = network, len(network.ends)
        of_section, self._of_node = segments(network)
        valved = set(map(tuple, network.valves.tolist()))
        self._ends = network.ends.tolist()
        self._sections_at: dict[int, list[int]] = {}
        joints = np.zeros(count + network.node_count)
        for section, ends in enumerate(self._ends):
            for node in ends:
                if (section, node) not in valved and not network.is_source[node]:
                    self._sections_at.setdefault(node, []).append(section)
                    joints[of_section[section]] += 1
        sections, nodes = (np.bincount(own[own >= 0], minlength=len(joints)) for own in (of_section, self._of_node))
        self._usable = (joints == sections + nodes - 1) & (sections <= _LONGEST_SEGMENT)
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
        met = [relief[0] for relief in found]
        # A valve that was met from both of its sides cuts the point off from either.
        return [relief for relief in found if (relief[1] or relief[2] >= 0) and met.count(relief[0]) == 1]


@dataclass(frozen=True)
class Splits:
    """Arrays by relief."""

    weights: sparse.csr_array
    """Rows × reliefs: the weights that it takes off."""
    element: Ints
    horizon: Ints
    opened_by: sparse.csr_array
    """Reliefs × sections of `Options`: the share of the element's failures that a duplicate there takes off."""

    def only(self, rows: Ints, sections: Flags) -> "Splits":
        return replace(self, weights=self.weights[rows], opened_by=self.opened_by[:, np.flatnonzero(sections)])


def _of_horizon(snapshot: Snapshot, found: _Segments, rows: Demands) -> tuple[sparse.sparray, Ints, sparse.sparray]:
    """The weights, the elements and the openers of one horizon's reliefs, in that horizon's numbers."""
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
    return rows.weights[:, element].multiply(lying), element, opened_by


def splits_of(
    horizons: Sequence[Snapshot], numbers: Sequence[int], demands: Sequence[Demands], options: Options
) -> Splits:
    """`numbers` are the horizons' places in the calendar."""
    study, count = horizons[0].study, len(options.element)
    duplicable = options.allowed @ options.doubled.any(axis=1)
    if study.project.isolation != "valves" or not duplicable.any():
        none = np.empty(0, dtype=np.int64)
        return Splits(
            sparse.csr_array((sum(len(rows.limit) for rows in demands), 0)), none, none, sparse.csr_array((0, count))
        )
    found = {at.state.layout: _Segments(at.state.layout.network, study.method.VALVES_FAIL) for at in horizons}
    weights, elements, openers = zip(
        *(_of_horizon(at, found[at.state.layout], rows) for at, rows in zip(horizons, demands, strict=True)),
        strict=True,
    )
    firsts = np.cumsum([0, *(len(at.failures) for at in horizons)])
    section, horizon = np.nonzero((options.element >= 0) & duplicable[:, None])
    to_sections = sparse.csr_array(
        (np.ones(len(section)), (options.element[section, horizon], section)), shape=(firsts[-1], count)
    )
    opened_by = sparse.block_diag(openers, format="csr") @ to_sections
    possible = np.flatnonzero(opened_by.sum(axis=1) > 0)
    return Splits(
        sparse.block_diag(weights, format="csr")[:, possible],
        np.concatenate([own + first for own, first in zip(elements, firsts, strict=False)])[possible],
        np.repeat(numbers, [len(own) for own in elements])[possible],
        opened_by[possible],
    )


def most_relieved(splits: Splits, element_count: int) -> sparse.csr_array:
    """Rows × elements: the weights that duplicates could take off wholly."""
    whole: Floats = 1.0 * ((splits.opened_by >= 1).sum(axis=1) > 0)
    places = np.arange(len(whole)), splits.element
    return splits.weights @ sparse.csr_array((whole, places), shape=(len(whole), element_count))
