"""What the browser map needs beyond the result tables: who loses heat, the valves to shut, and the heaviest elements.

Joined systems are taken as one network, since a failure in one of them cuts off the consumers of another.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csgraph

from heatrel.assess.consumers.failure_weights import FailureWeights, WeightsByState
from heatrel.assess.networks.layout import Layout
from heatrel.assess.sections.probability import elements
from heatrel.assess.study import State, Study
from heatrel.network.graph import Floats, Ints, sums
from heatrel.network.isolation import segments
from heatrel.network.outages import Outages

HEAVIEST = 5


@dataclass(frozen=True)
class MapState:
    """One network in one year of one scenario. Its nodes, sections and consumers are numbered as in `whole`."""

    states: list[State]
    """The systems that make up the network; most often one."""
    outages: Outages
    heaviest: Ints
    """Shape (consumers, HEAVIEST): the elements that weigh most on each consumer, padded with −1."""
    shares: Floats
    """Their parts of −ln P."""

    @property
    def whole(self) -> Layout:
        return self.states[0].layout.whole


@dataclass(frozen=True)
class Losses:
    """Who loses heat when each section fails, without a list of consumers for every section.

    `order` lists the consumers branch by branch, so that all those below any node stand side by side. An outage is
    then a few runs of that list. The failure of a dead-end section is one run, however many buildings it cuts off.
    """

    order: Ints
    outage: Ints
    """For each section, its place in `runs`. Sections that are shut together share one."""
    runs: list[list[int]]
    """For each outage, three numbers a run: its start, its end, and its supply in per cent. The least comes first."""
    reduced_count: Floats
    reduced_load_gcal_h: Floats
    """For each section, the consumers that are fed in part."""


def _branch_by_branch(parent: Ints) -> Ints:
    """The nodes of some trees, each followed at once by all that hangs from it."""
    count = len(parent)
    links = coo_array((np.ones(count), (np.where(parent < 0, count, parent), np.arange(count))), shape=(count + 1,) * 2)
    return np.asarray(csgraph.depth_first_order(links.tocsr(), count, return_predecessors=False)[1:])


def losses(whole: Layout, outages: Outages) -> Losses:
    """The effects of the sections' failures on a network's consumers."""
    forest, homes = outages.forest, whole.consumers["index"]
    nodes = _branch_by_branch(forest.parent)
    rank, own = np.argsort(nodes), whole.at_nodes(np.ones(len(homes)))
    first, below = (own[nodes].cumsum() - own[nodes])[rank].astype(int), forest.up(own).astype(int)
    numbers, of_section = np.unique(outages.of_element[: len(whole.network.ends)], return_inverse=True)
    felt = np.isin(outages.outage, numbers) & (below[outages.node] > 0)
    outage, node, supply = np.searchsorted(numbers, outages.outage[felt]), outages.node[felt], outages.supply[felt]
    percent = np.rint(supply * 100).clip(supply > 0, 99).astype(int)
    rows = np.column_stack([outage, first[node], first[node] + below[node], percent])
    runs: list[list[int]] = [[] for _ in numbers]
    for number, start, end, share in rows[np.lexsort((first[node], percent, outage))].tolist():
        if runs[number][-2:] == [start, share]:
            runs[number][-2] = end
        else:
            runs[number] += [start, end, share]
    load = forest.up(whole.at_nodes(whole.consumers["load_gcal_h"]))
    count, load = (sums(outage, value[node] * (supply > 0), len(numbers))[of_section] for value in (below, load))
    return Losses(np.argsort(rank[homes], kind="stable"), of_section, runs, count, load)


def heaviest_elements(weights: FailureWeights, failures: Floats) -> tuple[Ints, Floats]:
    """The few elements with the greatest terms at each point, and their shares of the point's sum."""
    slot, term = weights.slot, weights.weight * failures[weights.element]
    # Deal a slot's terms into as many heaps as are wanted. None that is under the least heap's greatest can count.
    greatest = np.zeros((len(weights.slots.parent), HEAVIEST))
    np.maximum.at(greatest.ravel(), slot * HEAVIEST + np.arange(len(slot)) % HEAVIEST, term)
    kept = np.flatnonzero((term >= greatest.min(axis=1)[slot]) & (term > 0))
    slot, element, term = slot[kept], weights.element[kept], term[kept]
    order = np.lexsort((-term, slot))
    rank = np.arange(len(slot)) - np.searchsorted(slot, slot)
    top = rank < HEAVIEST
    terms = np.zeros((len(weights.slots.parent), HEAVIEST))
    heaviest = np.full(terms.shape, -1)
    terms[slot[top], rank[top]], heaviest[slot[top], rank[top]] = term[order[top]], element[order[top]]
    for level in weights.slots.levels[1:]:
        above = weights.slots.parent[level]
        both = np.hstack([terms[above], terms[level]])
        best = np.argsort(-both, axis=1, kind="stable")[:, :HEAVIEST]
        terms[level] = np.take_along_axis(both, best, 1)
        heaviest[level] = np.take_along_axis(np.hstack([heaviest[above], heaviest[level]]), best, 1)
    terms, heaviest = terms[weights.slot_of_point], heaviest[weights.slot_of_point]
    shares = np.divide(terms, weights.total(failures)[:, None], out=np.zeros(terms.shape), where=terms > 0)
    return np.where(terms > 0, heaviest, -1), shares


def closing_valves(layout: Layout) -> tuple[Ints, dict[int, list[int]]]:
    """A group number for each section, and the valves that shut each group off."""
    section, node = layout.network.valves.T
    group, node_group = np.arange(len(layout.network.ends)), np.full(layout.network.node_count, -1)
    if layout.isolation == "valves":
        group, node_group = segments(layout.network)
    valves: dict[int, list[int]] = {}
    for valve, sides in enumerate(zip(group[section].tolist(), node_group[node].tolist(), strict=True)):
        for side in sides:
            if side >= 0 and sides[0] != sides[1]:
                valves.setdefault(side, []).append(valve)
    return group, valves


def map_states(study: Study) -> list[MapState]:
    """What the map shows of each network, in each year of each scenario."""
    networks: dict[tuple[str, int, Layout], list[State]] = defaultdict(list)
    for state in study.states:
        networks[state.scenario, state.year, state.layout.whole].append(state)
    weights_by_state, shown = WeightsByState(study), []
    for (_, _, whole), states in networks.items():
        heaviest = np.full((len(whole.consumers["index"]), HEAVIEST), -1)
        shares = np.zeros(heaviest.shape)
        for state in states:
            own = np.flatnonzero(whole.consumers["system"] == state.system)
            found, parts = heaviest_elements(weights_by_state.of(state), elements(study, state)[0])
            heaviest[own] = np.append(state.layout.elements_in_whole, -1)[found[: len(own)]]
            shares[own] = parts[: len(own)]
        shown.append(MapState(states, study.store.get(study.project, whole), heaviest, shares))
    return shown
