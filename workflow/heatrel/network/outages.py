"""Who loses supply in each outage, kept sparse.

An effect is an outage, a node and a relative supply q below 1. It holds for the node's whole subtree in
`Network.forest`, and within one outage no effect lies in the subtree of another. So a sum over the outages
that touch each consumer is one pass down the trees, and no consumers × sections matrix is ever formed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heatrel.network.elements import Elements
from heatrel.network.graph import NONE, Floats, Forest, Ints, Network, numbers_in, sums
from heatrel.network.isolation import Isolation

Reduced = tuple[Ints, Ints, Floats]
"""Core nodes that are fed in part: the number of the shutdown, the node, and its q."""


@dataclass(frozen=True)
class Outages:
    """`of_element` is the outage that each row of `Elements` causes. `outage`, `node` and `supply` list the effects."""

    forest: Forest
    of_element: Ints
    outage: Ints
    node: Ints
    supply: Floats

    @cached_property
    def count(self) -> int:
        return int(max(self.of_element.max(initial=0), self.outage.max(initial=0))) + 1

    def by_outage(self, by_element: Floats) -> Floats:
        """Sum values of the elements, or of the sections alone, over each outage."""
        return sums(self.of_element[: len(by_element)], by_element, self.count)

    def at_nodes(self, by_element: Floats, weight: Floats | float = 1.0) -> Floats:
        """At each node, Σ value × weight over the elements that touch it. `weight` is by effect."""
        own = sums(self.node, self.by_outage(by_element)[self.outage] * weight, len(self.forest.parent))
        return self.forest.down(own)

    @cached_property
    def cuts(self) -> Floats:
        """By effect: 1 where the supply is lost altogether, else 0."""
        return (self.supply == 0).astype(float)

    def cut_off(self, by_node: Floats) -> Floats:
        """For each element, the sum of a quantity over the nodes that its failure cuts off."""
        behind = self.forest.up(by_node)[self.node] * self.cuts
        return sums(self.outage, behind, self.count)[self.of_element]

    def greatest_cutting(self, by_element: Floats) -> Floats:
        """At each node, the greatest value among the elements that cut it off; 0 if none does."""
        by_outage = np.zeros(self.count)
        np.maximum.at(by_outage, self.of_element[: len(by_element)], by_element)
        own = np.zeros(len(self.forest.parent))
        np.maximum.at(own, self.node, by_outage[self.outage] * self.cuts)
        return self.forest.down(own, np.maximum)

    def restricted(self, forest: Forest, nodes: Ints, elements: Ints) -> "Outages":
        """The effects on some nodes, of the elements in a new order. `forest` has those nodes, with whole trees."""
        node = numbers_in(nodes, self.node)
        return Outages(
            forest, self.of_element[elements], self.outage[node >= 0], node[node >= 0], self.supply[node >= 0]
        )

    def supply_during(self, element: int) -> Floats:
        """Every node's relative supply while one element is down."""
        own = np.ones(len(self.forest.parent))
        effects = self.outage == self.of_element[element]
        own[self.node[effects]] = self.supply[effects]
        return self.forest.down(own, np.minimum)

    def supply_at(self, node: int) -> Floats:
        """One node's relative supply while each element is down."""
        by_outage = np.ones(self.count)
        effects = np.isin(self.node, self.forest.chain(node))
        by_outage[self.outage[effects]] = self.supply[effects]
        return by_outage[self.of_element]


def gather_outages(
    network: Network, isolation: Isolation, reduced: Reduced | None = None, elements: Elements | None = None
) -> Outages:
    """The effects of an isolation, with those of the hydraulics where there are any.

    The elements that fail are, unless given, every section and every valve.
    """
    of_element = np.append(isolation.of_section, isolation.of_valve) if elements is None else isolation.of(elements)
    tops = np.unique(of_element[of_element < network.node_count])
    cuts = [shutdown.cut for shutdown in isolation.shutdowns]
    cut_in = np.repeat(np.arange(len(cuts)), np.array([len(cut) for cut in cuts], dtype=np.int64))
    reduced_in, reduced_node, supply = reduced or (NONE, NONE, np.empty(0))
    return Outages(
        network.forest,
        of_element,
        outage=np.concatenate([tops, network.node_count + cut_in, network.node_count + reduced_in]),
        node=np.concatenate([tops, *cuts, reduced_node]),
        supply=np.concatenate([np.zeros(len(tops) + len(cut_in)), supply]),
    )
