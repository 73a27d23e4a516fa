"""What the browser map needs beyond the result tables: routes, valves, outages and the heaviest sections.

It is kept as the sparse arrays that the calculation uses, since as tables it would run to millions of rows.
"""

from dataclasses import dataclass

import numpy as np

from heatrel.assess.consumers.failure_weights import FailureWeights, WeightsByState
from heatrel.assess.networks.layout import Layout
from heatrel.assess.sections.probability import elements
from heatrel.assess.study import State, Study
from heatrel.network.graph import Floats, Ints
from heatrel.network.isolation import segments
from heatrel.network.outages import Outages

HEAVIEST = 5


@dataclass(frozen=True)
class MapState:
    """One system in one year of one scenario. Nodes, sections and consumers are in the result tables' order."""

    state: State
    outages: Outages
    heaviest: Ints
    """Shape (consumers, HEAVIEST): the sections that weigh most on each consumer, padded with −1."""
    shares: Floats
    """Their parts of −ln P."""


def heaviest_sections(weights: FailureWeights, failures: Floats, section_count: int) -> tuple[Ints, Floats]:
    """The few sections with the greatest terms at each point, and their shares of the point's sum."""
    failures_of_sections = np.where(np.arange(len(failures)) < section_count, failures, 0)
    slot, term = weights.slot, weights.weight * failures_of_sections[weights.element]
    # Deal a slot's terms into as many heaps as are wanted. None that is under the least heap's greatest can count.
    greatest = np.zeros((len(weights.slots.parent), HEAVIEST))
    np.maximum.at(greatest.ravel(), slot * HEAVIEST + np.arange(len(slot)) % HEAVIEST, term)
    kept = np.flatnonzero((term >= greatest.min(axis=1)[slot]) & (term > 0))
    slot, element, term = slot[kept], weights.element[kept], term[kept]
    order = np.lexsort((-term, slot))
    rank = np.arange(len(slot)) - np.searchsorted(slot, slot)
    top = rank < HEAVIEST
    terms = np.zeros((len(weights.slots.parent), HEAVIEST))
    sections = np.full(terms.shape, -1)
    terms[slot[top], rank[top]], sections[slot[top], rank[top]] = term[order[top]], element[order[top]]
    for level in weights.slots.levels[1:]:
        above = weights.slots.parent[level]
        both = np.hstack([terms[above], terms[level]])
        best = np.argsort(-both, axis=1, kind="stable")[:, :HEAVIEST]
        terms[level] = np.take_along_axis(both, best, 1)
        sections[level] = np.take_along_axis(np.hstack([sections[above], sections[level]]), best, 1)
    terms, sections = terms[weights.slot_of_point], sections[weights.slot_of_point]
    shares = np.divide(terms, weights.total(failures)[:, None], out=np.zeros(terms.shape), where=terms > 0)
    return np.where(terms > 0, sections, -1), shares


def closing_valves(layout: Layout, isolation: str) -> tuple[Ints, dict[int, list[int]]]:
    """A group number for each section, and the valves that shut each group off."""
    section, node = layout.network.valves.T
    group, node_group = np.arange(len(layout.network.ends)), np.full(layout.network.node_count, -1)
    if isolation == "valves":
        group, node_group = segments(layout.network)
    valves: dict[int, list[int]] = {}
    for valve, sides in enumerate(zip(group[section].tolist(), node_group[node].tolist(), strict=True)):
        for side in sides:
            if side >= 0 and sides[0] != sides[1]:
                valves.setdefault(side, []).append(valve)
    return group, valves


def map_states(study: Study) -> list[MapState]:
    """What the map shows of each system, in each year of each scenario."""
    weights_by_state, shown = WeightsByState(study), []
    for state in study.states:
        failures, count = elements(study, state)[0], len(state.layout.consumers["index"])
        heaviest, shares = heaviest_sections(weights_by_state.of(state), failures, len(state.layout.network.ends))
        shown.append(MapState(state, study.outages_of(state), heaviest[:count], shares[:count]))
    return shown
