"""The norms in the one form that a programme can hold: at each point, Σ weight × failures a year ≤ limit.

P ≥ 0.9 is Σ ω·T ≤ −ln 0.9, and K ≥ 0.97 is Σ ω·z ≤ 0.03, both at p0 = 1. For a category every element counts as one
failure, the weight is 1 where that failure breaks the category's rule, and the limit is 0. The rule that worn pipe with
repeated failures is relaid has the same form: each such section is a point, and counts 1 until it is.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from heatrel.assess.accidents.incident import design_outdoor_c
from heatrel.assess.consumers.failure_weights import delivery_points
from heatrel.assess.measures import local_reserves
from heatrel.assess.networks.heads import has_loads
from heatrel.assess.sections.probability import exposure
from heatrel.method.repair import LONGEST_REPAIR_H
from heatrel.network.graph import Flags, Floats, Forest, Ints
from heatrel.network.outages import Outages
from heatrel.plan.measures.options import MOST_FAILURES
from heatrel.plan.measures.trade import on_routes_to, worn_out
from heatrel.plan.measures.trials import Horizons, Snapshot

_LEAST_LIMIT = 1e-13
CATEGORIES = ("category_1", "category_2")
BY_SECTION = ("network", "worn_out")
"""The checks whose points are sections, not delivery points."""


def flow_limit(probability: float) -> float:
    """The flow of failures at which a probability is just held."""
    return max(_LEAST_LIMIT, -math.log(probability))


def ones_at(row: Ints, column: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(row)), (row, column)), shape=shape)


def _ancestry(forest: Forest, nodes: Ints) -> sparse.csr_array:
    """A row for each of some nodes, with ones at the node and at all those upstream of it."""
    rows, columns = [np.arange(len(nodes))], [nodes]
    while len(columns[-1]):
        parents = forest.parent[columns[-1]]
        rows.append(rows[-1][parents >= 0])
        columns.append(parents[parents >= 0])
    return ones_at(np.concatenate(rows), np.concatenate(columns), (len(nodes), len(forest.parent)))


@dataclass(frozen=True)
class Demand:
    """One norm, for one system at one horizon.

    A weight is kept once, at the place in `forest` where the supply is lost, and holds for all the points below it.
    """

    check: str
    limit: float
    forest: Forest
    place: Ints
    """By point."""
    applies: Flags
    """By point."""
    touched: sparse.csr_array
    """Places × outages."""
    causes: sparse.csr_array
    """Outages × elements. The product of the two matrices is the weights."""

    @property
    def counts(self) -> str:
        """What its weights multiply: the `failures` a year, or under a rule one for each element."""
        return self.check if not self.limit else "failures"

    def values(self, failures: Floats) -> Floats:
        """The sum at each point."""
        return self.forest.down(self.touched @ (self.causes @ failures))[self.place]

    def rows(self, points: Ints) -> sparse.csr_array:
        """Points × elements: the weights."""
        return _ancestry(self.forest, self.place[points]) @ self.touched @ self.causes


def counted(at: Snapshot, counts: str) -> Floats:
    """By element, what a demand's weights multiply."""
    if counts == "worn_out":
        return np.pad(1.0 * worn_out(at), (0, len(at.failures) - len(at.worn)))
    return np.minimum(at.failures, MOST_FAILURES) if counts == "failures" else np.ones(len(at.failures))


def _of_outages(outages: Outages, effects: Flags, by_element: Floats) -> tuple[sparse.csr_array, sparse.csr_array]:
    element = np.flatnonzero(by_element)
    places, shape = (outages.of_element[element], element), (outages.count, len(by_element))
    touched = ones_at(outages.node[effects], outages.outage[effects], (len(outages.forest.parent), outages.count))
    return touched, sparse.csr_array((by_element[element], places), shape=shape)


def _network_choice(at: Snapshot) -> str:
    return at.study.settings.method.network if at.study.method.NETWORK_BY_SETTING else "worst_route"


def point_flow_limit(at: Snapshot, target: float) -> float:
    """The flow of failures that a point may have, where the network needs the probability `target`."""
    return flow_limit(target if _network_choice(at) == "worst_route" else at.study.settings.norms.network)


def feeding_the_short(plain: Horizons, targets: Mapping[tuple[str, int], float]) -> dict[int, set[tuple[str, str]]]:
    """By horizon, the sections on the routes to the points under the norm, or under what the system's norm needs."""
    found: dict[int, set[tuple[str, str]]] = {}
    for at in (at for horizons in plain.values() for at in horizons):
        short = at.failing | (at.flow > point_flow_limit(at, targets[at.state.system, at.state.year]) + 1e-9)
        found.setdefault(at.state.year, set()).update(on_routes_to(at, short))
    return found


def _of_sections(at: Snapshot, check: str, limit: float, weight: Floats, together: bool = False) -> Demand:
    """A demand whose points are the sections that no measure has added, or all that cut somebody off `together`."""
    own = np.flatnonzero(at.sections("added") == 0)
    if together:
        own = np.flatnonzero(at.outages.cut_off(np.ones(at.state.layout.network.node_count))[: len(weight)])
    place = np.arange(1 if together else len(own))
    touched = ones_at(np.arange(len(own)) * (not together), own, (len(place), len(weight)))
    causes = sparse.diags_array(weight, format="csr")
    return Demand(check, limit, Forest(0 * place - 1, 0 * place), place, place >= 0, touched, causes)


def _of_categories(at: Snapshot) -> Iterator[Demand]:
    """The rules of `assess/checks/categories.py`. Buildings that need different supplies get a demand each."""
    study, layout = at.study, at.state.layout
    category = np.full(len(at.nodes), 3 if len(layout.consumers["index"]) else 2)
    category[: len(layout.consumers["index"])] = np.where(
        local_reserves(study, at.state), 3, layout.consumers["category"]
    )
    (_, indoor_c, min_c), design_c = delivery_points(study, layout).building.T, design_outdoor_c(study.project)
    rules = (
        (np.full(len(category), study.settings.hydraulics.full_supply), ~layout.elements.of_kind("valve")),
        ((min_c - design_c) / (indoor_c - design_c), at.repair_h > LONGEST_REPAIR_H),
    )
    solved = layout.whole.network.has_other_ways and has_loads(layout)
    for number, (needed, breaking) in enumerate(rules, 1):
        for supply in np.unique(needed[category == number]) if breaking.any() else ():
            outages = study.store.get(study.project, layout, solved=True) if solved else study.outages_of(at.state)
            weights = _of_outages(outages, outages.supply < supply, 1.0 * breaking)
            applies = (category == number) & (needed == supply)
            yield Demand(CATEGORIES[number - 1], 0, outages.forest, at.nodes, applies, *weights)


def demands_of(at: Snapshot, target: float) -> list[Demand]:
    """All the norms of a system at a horizon, in an order that no work changes. The network needs P = `target`."""
    weights, every, count = at.weights, np.ones(len(at.nodes), dtype=bool), len(at.failures)
    starts = np.searchsorted(weights.slot, np.arange(len(weights.slots.parent) + 1))
    own = sparse.csr_array((weights.weight, weights.element, starts), shape=(len(starts) - 1, count))
    limit, same = point_flow_limit(at, target), sparse.eye_array(count, format="csr")
    found = [Demand("probability", limit, weights.slots, weights.slot_of_point, every, own, same)]
    if at.study.method.HAS_AVAILABILITY:
        most = max(_LEAST_LIMIT, 1 - at.study.settings.norms.availability)
        downtime = _of_outages(at.outages, at.outages.supply >= 0, at.downtime)
        found.append(Demand("availability", most, at.outages.forest, at.nodes, every, *downtime))
    if (choice := _network_choice(at)) != "worst_route":
        share = exposure(at.study, at.repair_h)
        found.append(_of_sections(at, "network", flow_limit(target), share, together=choice != "weakest_section"))
    return [*found, _of_sections(at, "worn_out", 0, np.ones(count)), *_of_categories(at)]
