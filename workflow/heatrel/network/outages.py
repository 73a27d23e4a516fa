"""Who loses heat in each outage, and how much.

An *effect* is one line of that record: in this outage, this node gets the share q < 1 of its design flow. It holds
for all the nodes downstream of that one too, and those are not listed. So the failure of a dead-end section is one
line, however many buildings it cuts off, and a city needs no table of every consumer against every section.
Downstream are the node's dead ends, and the rings that get their water through it alone: see `Blocks`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heatrel.network.elements import Elements
from heatrel.network.graph import NONE, Floats, Forest, Ints, Network, greatest, least, numbers_in, sums
from heatrel.network.isolation import Isolation

Reduced = tuple[Ints, Ints, Floats]
"""Core nodes that are fed in part: the number of the shutdown, the node, and its q."""


@dataclass(frozen=True)
class Outages:
    """All the outages of a network. Elements that are shut together, as between two valves, cause the same one.

    `of_element` is the outage of each row of `Elements`. `outage`, `node` and `supply` (q) list the effects.
    """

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
        """At each node, the sum of value × `weight` over the elements whose failure leaves it short.

        With failures a year as the values, it is how often the node is short of heat. `weight` is by effect.
        """
        own = sums(self.node, self.by_outage(by_element)[self.outage] * weight, len(self.forest.parent))
        return self.forest.down(own)

    def worst_at_nodes(self, by_effect: Floats) -> Floats:
        """At each node, the greatest value among the effects that hold for it; 0 with none."""
        return self.forest.down(greatest(self.node, by_effect, len(self.forest.parent), 0), np.maximum)

    def lasting_h(self, repair_h: Floats) -> Floats:
        """By effect: the longest repair among the elements that cause it."""
        return greatest(self.of_element, repair_h, self.count, 0)[self.outage]

    def cut_off(self, by_node: Floats) -> Floats:
        """For each element, the sum of a quantity over the nodes that its failure cuts off."""
        behind = self.forest.up(by_node)[self.node] * (self.supply == 0)
        return sums(self.outage, behind, self.count)[self.of_element]

    def restricted(self, nodes: Ints, elements: Ints) -> "Outages":
        """The effects on one of several joined systems. `nodes` and `elements` are its own."""
        node = numbers_in(nodes, self.node)
        forest = Forest.of(numbers_in(nodes, self.forest.parent[nodes]))
        return Outages(
            forest, self.of_element[elements], self.outage[node >= 0], node[node >= 0], self.supply[node >= 0]
        )

    def supply_during(self, element: int) -> Floats:
        """Every node's relative supply while one element is down."""
        effects = self.outage == self.of_element[element]
        return self.forest.down(least(self.node[effects], self.supply[effects], len(self.forest.parent), 1), np.minimum)

    def supply_at(self, node: int) -> Floats:
        """One node's relative supply while each element is down."""
        effects = np.isin(self.node, self.forest.chain(node))
        return least(self.outage[effects], self.supply[effects], self.count, 1)[self.of_element]


def gather_outages(network: Network, isolation: Isolation, reduced: Reduced | None, elements: Elements) -> Outages:
    """Join the nodes that each failure cuts off (`isolation`) with those that it leaves short (`reduced`)."""
    of_element = elements.values(isolation.by_kind)
    tops = np.unique(of_element[of_element < network.node_count])
    cuts = [shutdown.cut for shutdown in isolation.shutdowns]
    cut_in = np.repeat(np.arange(len(cuts)), np.array([len(cut) for cut in cuts], dtype=np.int64))
    reduced_in, reduced_node, supply = reduced or (NONE, NONE, np.empty(0))
    return Outages(
        network.blocks.forest,
        of_element,
        outage=np.concatenate([tops, network.node_count + cut_in, network.node_count + reduced_in]),
        node=np.concatenate([tops, *cuts, reduced_node]),
        supply=np.concatenate([np.zeros(len(tops) + len(cut_in)), supply]),
    )
