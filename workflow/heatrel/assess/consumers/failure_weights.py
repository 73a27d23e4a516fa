"""How much each element's failures weigh on each point, in either method.

Both methods find P at a point from Σ failures a year × weight, over the elements that the point depends on. The
weight of one element on one building is `failure_weight` in `method/markov.py` or `method/path.py`. This module
keeps those weights without a consumers × elements matrix. They depend on repair times and not on ages, so all
the years that have the same network share them.
"""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from heatrel.assess.climate import conditions_of
from heatrel.assess.columns import Columns, once
from heatrel.assess.networks.layout import Layout
from heatrel.assess.sections.probability import elements, working_with
from heatrel.assess.study import State, Study
from heatrel.network.graph import Floats, Forest, Ints, greatest, least, spans, sums
from heatrel.network.outages import Outages
from heatrel.project.files import digest

BUILDING = ("beta_h", "indoor_temp_c", "min_temp_c")
_PAIRS_AT_ONCE = 50_000
"""Few enough for the processor's cache."""


@dataclass(frozen=True)
class Points:
    """Places where the supply is judged: a node, and a building as a row of `BUILDING` values."""

    node: Ints
    building: Floats


def building_figures(buildings: Columns) -> Floats:
    """A row of `BUILDING` values for each of some consumers."""
    return np.column_stack([buildings[name] for name in BUILDING]).astype(float)


def buildings_in(study: Study, layout: Layout) -> Columns:
    """A layout's consumers. With none, the default dwelling stands at each delivery point, with no id and no load."""
    if len(layout.consumers["index"]):
        return layout.consumers
    usual = {name: float(value) for name, value in study.settings.buildings}
    usual |= {"category": 2, "local_reserve": False, "load_gcal_h": np.nan, "heating_gcal_h": 0.0}
    blanks = dict.fromkeys(("system", "consumer", "name"), np.full(count := len(layout.bare_points), "", dtype=object))
    return {"index": layout.bare_points, **blanks, **{name: np.full(count, value) for name, value in usual.items()}}


def default_building_at(study: Study, nodes: Ints) -> Points:
    """The default building at some nodes."""
    default = [getattr(study.settings.buildings, name) for name in BUILDING]
    return Points(nodes, np.tile(np.array(default, dtype=float), (len(nodes), 1)))


@once
def delivery_points(study: Study, layout: Layout) -> Points:
    """The consumers in their order, and then `layout.bare_points`."""
    points, own = default_building_at(study, layout.delivery_nodes), building_figures(layout.consumers)
    points.building[: len(own)] = own if study.method.OWN_BUILDINGS else _weakest_at(layout.consumers["index"], own)
    return points


def _weakest_at(node: Ints, building: Floats) -> Floats:
    """For each building, the least β, the highest limit and the least margin over the limit among those at its node."""
    beta_h, indoor_c, min_c = building.T
    count = node.max(initial=-1) + 1
    beta_h, margin_c = (least(node, values, count)[node] for values in (beta_h, indoor_c - min_c))
    min_c = greatest(node, min_c, count)[node]
    return np.column_stack([beta_h, min_c + margin_c, min_c])


@dataclass(frozen=True)
class FailureWeights:
    """The weight of each element's failures on each point.

    Points on one branch depend on the same upstream pipes, so a weight is stored once, at the node where the
    supply is lost, and holds for all that lies below. It also depends on the building, so each node has a *slot*
    for each kind of building at or below it, and the slots form trees as the nodes do.

    On a line source – A – B with one kind of building, A's slot holds the first section's weight and B's the
    second's. The point B has the weights of its slot and of all the slots above it: both sections.

    `slot`, `element` and `weight` list the weights that are not 0, in order of slot.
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

    def of_elements(self, by_point: Floats) -> Floats:
        """Σ value × weight for each element, over the points: the reverse of `total`."""
        below = self.slots.up(sums(self.slot_of_point, by_point, len(self.slots.parent)))
        return sums(self.element, self.weight * below[self.slot], self.element_count)

    @cached_property
    def _bounds(self) -> Ints:
        return np.searchsorted(self.slot, np.arange(len(self.slots.parent) + 1))

    def on(self, point: int) -> tuple[Ints, Floats]:
        """The elements that weigh on one point, each once, and their weights."""
        chain = np.array(self.slots.chain(int(self.slot_of_point[point])))
        entries = spans(self._bounds[chain], self._bounds[chain + 1] - self._bounds[chain])
        return self.element[entries], self.weight[entries]


def building_kinds(building: Floats) -> tuple[Floats, Ints]:
    """The distinct rows in order, and each row's number among them. `np.unique` by rows is many times slower."""
    order = np.lexsort(building.T[::-1])
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = (building[order[1:]] != building[order[:-1]]).any(axis=1)
    kind = np.empty(len(order), dtype=np.int64)
    kind[order] = is_new.cumsum() - 1
    return building[order[is_new]], kind


def slot_trees(forest: Forest, node: Ints, kind: Ints) -> tuple[Ints, Forest]:
    """The slots of some points and of all the nodes above them, as `kind × node count + node`, and their trees."""
    count = len(forest.parent)
    keys, above = kind * count + node, np.where(forest.parent < 0, np.arange(count), forest.parent)
    # Each round reaches twice as far upstream as the one before.
    for _ in range(1 + int(forest.depth[node].max(initial=0)).bit_length()):
        keys = np.sort(np.append(keys, keys - keys % count + above[keys % count]))
        keys, above = keys[np.diff(keys, prepend=-1) > 0], above[above]
    own = keys % count
    depth = forest.depth[own]
    return keys, Forest(np.where(depth > 0, np.searchsorted(keys, keys - own + forest.parent[own]), -1), depth)


def lookup_by(labels: Ints, count: int) -> Callable[[Ints], tuple[Ints, Ints]]:
    """A one-to-many look-up of the items that bear each wanted label.

    With labels [7, 3, 7], wanting [3, 7] gives the positions [0, 1, 1] in the wanted list and the items [1, 0, 2].
    """
    order, sizes = np.argsort(labels, kind="stable"), np.bincount(labels, minlength=count)
    starts = sizes.cumsum() - sizes
    return lambda wanted: (
        np.repeat(np.arange(len(wanted)), sizes[wanted]),
        order[spans(starts[wanted], sizes[wanted])],
    )


def failure_weights(study: Study, outages: Outages, repair_h: Floats, points: Points) -> FailureWeights:
    """The weights of elements with these repair times on these points."""
    node_count = len(outages.forest.parent)
    buildings, kind = building_kinds(points.building)
    keys, slots = slot_trees(outages.forest, points.node, kind)
    in_reach = np.flatnonzero(np.bincount(keys % node_count, minlength=node_count)[outages.node])
    effects_at = lookup_by(outages.node[in_reach], node_count)
    elements_of = lookup_by(outages.of_element[: len(repair_h)], outages.count)
    conditions, kind_of_slot = conditions_of(study.project), keys // node_count

    failing = outages.by_outage(np.ones(len(repair_h)))
    pairs = sums(outages.node[in_reach], failing[outages.outage[in_reach]], node_count)
    batch = pairs[keys % node_count].cumsum() // _PAIRS_AT_ONCE
    slots_of, elements_in, weights = list[Any](), list[Any](), []  # there can be tens of millions, hence the 32 bits
    for some in np.split(np.arange(len(keys)), np.flatnonzero(np.diff(batch)) + 1):
        position, effect = effects_at(keys[some] % node_count)
        effect = in_reach[effect]
        pair, element = elements_of(outages.outage[effect])
        slot, supply = some[position][pair], outages.supply[effect][pair]
        building = buildings.take(kind_of_slot[slot], axis=0)
        weight = study.method.failure_weight(repair_h, element, supply, building, conditions)
        counts = np.flatnonzero(weight > 0)
        slots_of.append(slot[counts].astype(np.int32))
        elements_in.append(element[counts].astype(np.int32))
        weights.append(weight[counts])
    slot_of_point = np.searchsorted(keys, kind * node_count + points.node)
    slot, element = np.concatenate(slots_of), np.concatenate(elements_in)
    return FailureWeights(slots, slot_of_point, slot, element, np.concatenate(weights), len(repair_h))


class WeightsByState:
    """The failure weights on some points in each state, worked out anew only when the network changes."""

    def __init__(self, study: Study, choose: Callable[[Study, Layout], Points] = delivery_points) -> None:
        self._study, self._choose = study, choose
        self._latest: dict[str, tuple[Layout, FailureWeights]] = {}

    def of(self, state: State) -> FailureWeights:
        layout, found = self._latest.get(state.system, (None, None))
        if found is None or layout is not state.layout:
            found = self._work_out(state)
            self._latest[state.system] = state.layout, found
        return found

    def _work_out(self, state: State) -> FailureWeights:
        """Most stages want those on the delivery points, so the store keeps each system's latest."""
        study, (_, repair_h) = self._study, elements(self._study, state)
        outages, points = study.outages_of(state), self._choose(study, state.layout)
        kept = study.store.weights if self._choose is delivery_points else {}
        key = digest(pickle.dumps((study.settings.method.name, conditions_of(study.project), repair_h, points)))
        if not (state.system in kept and kept[state.system][0] is outages and kept[state.system][1] == key):
            kept.pop(state.system, None)  # a city's weights are too large to hold two at once
            kept[state.system] = outages, key, failure_weights(study, outages, repair_h, points)
        return kept[state.system][2]


def probability_at(study: Study, state: State, weights: FailureWeights) -> Floats:
    """P at the points that the weights were made for."""
    failures, repair_h = elements(study, state)
    return study.method.probability(weights.total(failures), working_with(study, failures, repair_h))


def down_share(study: Study, state: State) -> Floats:
    """p_f: the probability that each element is the one that is down; 0 in the path method."""
    downtime = study.method.downtime(*elements(study, state))
    return downtime * float(study.method.all_working(downtime.sum()))


def availability_at_nodes(study: Study, state: State) -> Floats | None:
    """K at every node, if the method has it."""
    return study.method.availability(study.outages_of(state).at_nodes(down_share(study, state)))
