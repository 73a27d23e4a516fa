"""How much each element's failures weigh on each point, in either method.

At a point, −ln P = scale × Σ failures a year × weight, over the elements. In the path method the weight is the
exposure of a section that cuts the point off, and the scale is 1. In the Markov method the weight is T/8760,
and the scale is p0. Weights depend on repair times and not on ages, so horizons share them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heatrel.assess.climate import season_of
from heatrel.assess.networks.layout import Layout
from heatrel.assess.sections.probability import elements, exposure, working
from heatrel.assess.study import State, Study
from heatrel.method.arrays import YEAR_H
from heatrel.method.cooling import critical_outdoor_c
from heatrel.method.probability import failure_free
from heatrel.network.graph import Floats, Forest, Ints, spans, sums
from heatrel.network.outages import Outages

BUILDING = ("beta_h", "indoor_temp_c", "min_temp_c")
_PAIRS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Points:
    """Places where the supply is judged: a node, and a building as a row of `BUILDING` values."""

    node: Ints
    building: Floats


def bare(study: Study, nodes: Ints) -> Points:
    """The default building at some nodes."""
    default = [getattr(study.settings.buildings, name) for name in BUILDING]
    return Points(nodes, np.tile(np.array(default, dtype=float), (len(nodes), 1)))


def delivery_points(study: Study, layout: Layout) -> Points:
    """The consumers in their order, and then `layout.bare_points`."""
    consumers = layout.consumers
    points = bare(study, np.concatenate([consumers["index"], layout.bare_points]))
    if study.markov:
        points.building[: len(consumers["index"])] = np.column_stack([consumers[name] for name in BUILDING])
    return points


@dataclass(frozen=True)
class Influence:
    """Sparse weights on a forest of slots. A slot is a node with one kind of building at or below it.

    A point's weights are those of its slot and of all that slot's ancestors. `slot`, `element` and `weight`
    list the weights that are not 0, in order of slot.
    """

    slots: Forest
    slot_of_point: Ints
    slot: Ints
    element: Ints
    weight: Floats
    element_count: int

    def total(self, by_element: Floats) -> Floats:
        """Σ value × weight at each point."""
        own = sums(self.slot, self.weight * by_element[self.element], len(self.slots.parent))
        return self.slots.down(own)[self.slot_of_point]

    @cached_property
    def _bounds(self) -> Ints:
        return np.searchsorted(self.slot, np.arange(len(self.slots.parent) + 1))

    def on(self, point: int) -> tuple[Ints, Floats]:
        """The elements that weigh on one point, each once, and their weights."""
        chain = np.array(self.slots.chain(int(self.slot_of_point[point])))
        entries = spans(self._bounds[chain], self._bounds[chain + 1] - self._bounds[chain])
        return self.element[entries], self.weight[entries]


def _slots(forest: Forest, node: Ints, kind: Ints) -> tuple[Ints, Forest]:
    """The keys `kind × nodes + node` of the points and of all their ancestors, and the forest on them."""
    count = len(forest.parent)

    def above(keys: Ints) -> Ints:
        return keys - keys % count + forest.parent[keys % count]

    own = kind * count + node
    levels: list[Ints] = []
    for level in reversed(Forest(forest.parent[node], forest.depth[node]).levels):
        levels.append(np.unique(np.concatenate([own[level], *map(above, levels[-1:])])))
    keys = np.sort(np.concatenate(levels))
    depth = forest.depth[keys % count]
    return keys, Forest(np.where(depth > 0, np.searchsorted(keys, above(keys)), -1), depth)


def _grouped(labels: Ints, count: int) -> Callable[[Ints], tuple[Ints, Ints]]:
    """A function from some labels to pairs: the position of a label, and an item that bears it."""
    order, sizes = np.argsort(labels, kind="stable"), np.bincount(labels, minlength=count)
    starts = sizes.cumsum() - sizes
    return lambda wanted: (
        np.repeat(np.arange(len(wanted)), sizes[wanted]),
        order[spans(starts[wanted], sizes[wanted])],
    )


def _weigher(study: Study, repair_h: Floats) -> Callable[[Ints, Floats, Floats], Floats]:
    """A function from elements, relative supplies and buildings to weights."""
    if not study.markov:
        share = exposure(study, repair_h)
        return lambda element, supply, building: share[element]
    season, design_c = season_of(study.project), study.settings.climate.design_temp_c
    assert design_c is not None

    def hours_share(element: Ints, supply: Floats, building: Floats) -> Floats:
        beta_h, indoor_c, min_c = building.T
        critical_c = critical_outdoor_c(repair_h[element], supply, beta_h, indoor_c, min_c, design_c)
        return season.hours_colder(critical_c) / YEAR_H

    return hours_share


def influence(study: Study, outages: Outages, repair_h: Floats, points: Points) -> Influence:
    """The weights of elements with these repair times on these points."""
    node_count = len(outages.forest.parent)
    buildings, kind = np.unique(points.building, axis=0, return_inverse=True)
    keys, slots = _slots(outages.forest, points.node, kind)
    effects_at = _grouped(outages.node, node_count)
    elements_of = _grouped(outages.of_element[: len(repair_h)], outages.count)
    weigh = _weigher(study, repair_h)

    pairs = sums(outages.node, outages.by_outage(np.ones(len(repair_h)))[outages.outage], node_count)
    batch = pairs[keys % node_count].cumsum() // _PAIRS_AT_ONCE
    pieces = []
    for some in np.split(np.arange(len(keys)), np.flatnonzero(np.diff(batch)) + 1):
        position, effect = effects_at(keys[some] % node_count)
        pair, element = elements_of(outages.outage[effect])
        slot = some[position[pair]]
        weight = weigh(element, outages.supply[effect[pair]], buildings[keys[slot] // node_count])
        pieces.append((slot[weight > 0], element[weight > 0], weight[weight > 0]))
    slot, element, weight = (np.concatenate(arrays) for arrays in zip(*pieces, strict=True))
    return Influence(
        slots, np.searchsorted(keys, kind * node_count + points.node), slot, element, weight, len(repair_h)
    )


class Influences:
    """The influence on one choice of points in each state, worked out once for each layout."""

    def __init__(self, study: Study, choose: Callable[[Study, Layout], Points] = delivery_points) -> None:
        self._study, self._choose = study, choose
        self._latest: dict[str, tuple[Layout, Influence]] = {}

    def of(self, state: State) -> Influence:
        layout, found = self._latest.get(state.system, (None, None))
        if found is None or layout is not state.layout:
            _, repair_h = elements(self._study, state)
            points = self._choose(self._study, state.layout)
            found = influence(self._study, self._study.outages(state), repair_h, points)
            self._latest[state.system] = state.layout, found
        return found


def probability_at(study: Study, state: State, weights: Influence) -> Floats:
    """P at the points of an influence."""
    failures, _ = elements(study, state)
    return failure_free((working(study, state) if study.markov else 1) * weights.total(failures))


def down_share(study: Study, state: State) -> Floats:
    """The Markov method's p_f: the probability that each element is the one that is down."""
    failures, repair_h = elements(study, state)
    return failures / YEAR_H * repair_h * working(study, state)


def availability_at_nodes(study: Study, state: State) -> Floats:
    """K at every node."""
    return np.maximum(0, 1 - study.outages(state).at_nodes(down_share(study, state)))
