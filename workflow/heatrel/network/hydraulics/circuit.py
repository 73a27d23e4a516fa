"""The pipes and nodes that have to be solved: a network's core, with its sources and pump stations.

A pipe of resistance S loses S·G·|G| metres at a flow of G t/h. The solver describes it by two other figures:

- its `capacity`, 1/√S, which is the flow at a loss of 1 m;
- its `root`, G·√S, which is the square root of the loss, with the flow's sign. So G = capacity × root.

Newton's method then goes like this. Give each pipe the conductance 1/(S·|G|) of its present flow, and solve that
linear network. If the present flows balance at the nodes, the mean of them and the linear network's flows is exactly
Newton's step. The first step takes the linear network's flows whole, so that they do balance.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from heatrel.network.graph import Flags, Floats, Ints, Network, greatest
from heatrel.network.hydraulics.feeds import Equipment, Feeds
from heatrel.network.hydraulics.linear import LinearNetworks
from heatrel.network.hydraulics.ordering import Step, elimination_steps
from heatrel.network.pumps import PumpStations

LEAST_ROOT = 3e-5
"""Under this root, a loss of 1e-9 m, the law is taken as linear, so that a pipe at rest stays finite."""
MOST_STEPS = 300
MAINS_HEAD_M = 2.0**200
"""The head of the mains: an imaginary node from which a fixed flow is let in. See `controls`."""
_OUTLET_CAPACITY = 1000
"""The capacity of the pipe from a source to one of its outlets, over the source's limit. It loses 1e-6 m."""


class NotConvergedError(ArithmeticError):
    """Newton's method did not settle. `section` names the failure, or the pipe that was furthest off."""

    def __init__(self, section: int) -> None:
        super().__init__(section)
        self.section = section


class Circuit:
    """The core, renumbered for the solver. `nodes` lists its nodes, and `place` is each node's position in that list.

    The first `free` nodes have unknown heads, and stand in the order of elimination. The others have fixed heads.

    `sources` are the source nodes. One that is alone in its network always holds its head. The others may reach their
    limits, and are under `Controls`, as the pump stations are. That takes some imaginary nodes and pipes, which are
    numbered after the real ones:

    - A source that shares one limit among several outlets gets a *hub*, with a pipe to each outlet that lowers the
      head to that outlet's.
    - The *datum* and the *mains* are the two nodes of fixed head that `controls` describes.

    A *lifting* pipe is one that changes the head by itself: a section with a pump, or the pipe from a hub.
    """

    def __init__(self, network: Network, resistance: Floats, sources: Ints, equipment: Equipment) -> None:
        self.network, self.resistance, self.sources = network, resistance, sources
        self.equipment = equipment
        self.feeds = Feeds(network, self.equipment)
        self.feed_nodes = sources[self.feeds.is_controlled[sources]]
        """The source nodes that are under control."""
        self.feed_labels, self.feed_of = np.unique(self.feeds.of_node[self.feed_nodes], return_inverse=True)
        """The feeds that are under control, and the number among them of each of `feed_nodes`."""
        self.limit_t_h = self.feeds.limits_t_h(self.feed_labels)
        has_hub = np.bincount(self.feed_of) > 1
        hubs = network.node_count + np.arange(has_hub.sum())
        entries = self.feed_labels.copy()
        entries[has_hub] = hubs
        self.at_hub = has_hub[self.feed_of]
        """Which of `feed_nodes` have a pipe from a hub."""
        outlets = np.column_stack([entries[self.feed_of], self.feed_nodes])[self.at_hub]
        ends = np.vstack([network.ends[network.core_sections], outlets])
        self.pipes = len(ends)
        outlet_limit_t_h = np.clip(self.limit_t_h[self.feed_of[self.at_hub]], 100, 100_000)
        self.capacity = np.append(resistance[network.core_sections] ** -0.5, _OUTLET_CAPACITY * outlet_limit_t_h)
        """Each pipe's flow at a loss of 1 m, t/h."""
        self.is_open = np.append(network.is_open[network.core_sections], np.ones(len(outlets), dtype=bool))

        pumped, first, self.pump_row = np.unique(network.pumps[:, 0], return_index=True, return_inverse=True)
        self.lifting = np.append(
            np.searchsorted(network.core_sections, pumped), np.arange(self.pipes)[len(network.core_sections) :]
        )
        """The pipes with pumps, and then the outlets' pipes. `pump_row` is each pump station's place among them."""
        self.outlet_rows = slice(len(pumped), None)
        self._number_nodes(np.append(network.core_nodes, hubs), ends, entries)
        inlets = self.place[np.append(network.pumps[first, 1], outlets[:, 0])]
        self.forward = np.where(self.ends[self.lifting, 0] == inlets, 1.0, -1.0)[:, None]
        """The sign of each lifting pipe's forward flow."""
        self.home = np.concatenate([np.arange(network.node_count), self.feed_labels[has_hub], [0, 0]])[self.nodes]
        """For each of `nodes`, itself, or for a hub one of its outlets."""

    def _number_nodes(self, nodes: Ints, ends: Ints, entries: Ints) -> None:
        """Order the nodes and lay out the linear network. `entries` are the nodes where the feeds enter."""
        fixed = np.setdiff1d(self.sources, self.feed_nodes)
        datum = max(self.network.node_count, nodes.max(initial=0) + 1)
        controlled = np.concatenate([entries, entries, *ends[self.lifting].T])
        to_datum = np.arange(len(controlled)) < len(entries)
        controls = np.column_stack([controlled, np.where(to_datum, datum, datum + 1)])
        steps = elimination_steps(np.setdiff1d(nodes, fixed), np.vstack([controls, ends]))
        self.nodes = np.concatenate([*(step.pivots.ravel() for step in steps), fixed, np.unique(controls[:, 1])])
        self.place = np.full(datum + 2, -1)
        self.place[self.nodes] = np.arange(len(self.nodes))
        self.is_real = self.nodes < self.network.node_count
        self.ends, self.feed_places = np.sort(self.place[ends]), self.place[entries]
        self.watched = np.concatenate([self.feed_places, *self.ends[self.lifting].T])
        """The places of the feeds, and of the lifting pipes' first and second ends."""
        self.control_terms = len(controls)
        controls[:, 0] = self.nodes[np.append(self.feed_places, self.watched)]
        self.linear = LinearNetworks(
            [Step(self.place[s.pivots], np.sort(self.place[s.around], axis=0)) for s in steps],
            np.vstack([self.place[controls], self.ends]),
        )
        self.free = self.linear.free
        signs = np.tile([1.0, -1.0], self.pipes), self.ends.ravel(), 2 * np.arange(self.pipes + 1)
        self.difference = csr_array(signs, shape=(self.pipes, len(self.nodes)))
        """The matrix that turns the nodes' heads into each pipe's loss, from its first end to its second."""
        self.at_feeds = np.flatnonzero(np.isin(self.ends, self.feed_places).any(axis=1))
        leaving = self.ends[self.at_feeds] == self.feed_places[:, None, None]
        self.outflow = csr_array(leaving[..., 0].astype(float) - leaving[..., 1])
        """From the flows in the pipes `at_feeds` to what leaves each feed through them."""

    @cached_property
    def pump_stations(self) -> PumpStations:
        return PumpStations(self.network)

    def at_places(self, by_node: Floats) -> Floats:
        """A quantity by node, put into the order of `nodes`. The imaginary ones get 0."""
        return np.where(self.is_real, by_node[self.home], 0)

    def with_fixed_heads(self, head_m: Floats) -> Floats:
        """Write the heads of the datum and the mains into an array of heads at `nodes`."""
        if self.control_terms:
            head_m[-2:] = 0, MAINS_HEAD_M
        return head_m

    def feed_heads_m(self, source_head_m: Floats) -> tuple[Floats, Floats]:
        """The head of each feed, which is its highest outlet's, and how far under it each outlet of a hub lies."""
        own_m = source_head_m[np.searchsorted(self.sources, self.feed_nodes)]
        held_m = greatest(self.feed_of, own_m, len(self.feed_labels))
        return held_m, (held_m[self.feed_of] - own_m)[self.at_hub]

    def lifts_m(self, running: Flags, drop_m: Floats) -> Floats:
        """The head that each lifting pipe adds, with some pump stations running and these drops at the outlets."""
        return np.append(np.bincount(self.pump_row, self.equipment.pump_head_m * running), -drop_m)
