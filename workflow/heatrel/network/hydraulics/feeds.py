"""The sources' limits: which outlets share one, and in which networks one can be reached."""

from dataclasses import dataclass

import numpy as np

from heatrel.network.graph import Flags, Floats, Ints, Network, components


@dataclass(frozen=True)
class Equipment:
    """The figures of a network's sources and pump stations. A substation counts as a source."""

    outlets: Ints
    """Shape (outlets, 2): a source's number, and a node that it feeds."""
    limit_t_h: Floats
    """By source, over all of its outlets; infinite where it has no limit."""
    pump_head_m: Floats
    """By pump station."""


class Feeds:
    """The sources, grouped into *feeds*: the points where water enters under one limit.

    A feed is a source with all of its outlets, and with any other source at one of those nodes. Where there is no
    limit to share, each outlet is a feed of its own. `of_node` labels each by its lowest node.
    """

    def __init__(self, network: Network, equipment: Equipment) -> None:
        self._equipment = equipment
        source, node = equipment.outlets.T
        first = np.full(len(equipment.limit_t_h), network.node_count)
        np.minimum.at(first, source, node)
        pairs = np.column_stack([first[source], node])
        pairs = pairs[np.isfinite(equipment.limit_t_h[source]) & (first[source] != node)]
        self.of_node = components(network.node_count, pairs)
        self.part = components(network.node_count, np.vstack([network.ends[network.is_open], pairs]))
        """For each node, its connected part in the normal state. A source with a limit joins its outlets."""
        self.is_controlled = self._controlled(network, pairs)
        """By node: whether the feeds of its network can reach a limit or be pushed back."""

    def _controlled(self, network: Network, pairs: Ints) -> Flags:
        """Which nodes are in a network with several feeds, a pump or a reserve link.

        In any other, a failure can only lower the one source's flow, so its limit never matters.
        """
        whole = components(network.node_count, np.vstack([network.ends, pairs])) if len(network.shut) else self.part
        source, node = self._equipment.outlets.T
        distinct = np.unique(np.column_stack([source, self.of_node[node]]), axis=0)
        controlled = np.bincount(whole[distinct[:, 1]], minlength=network.node_count) > 1
        controlled[whole[network.ends[np.append(network.shut, network.pumps[:, 0]), 0]]] = True
        return controlled[whole]

    def limits_t_h(self, feeds: Ints, lost: int = -1) -> Floats:
        """The greatest flow of each of some feeds. `lost` is the number of a source that is down, if one is."""
        source, node = self._equipment.outlets[self._equipment.outlets[:, 0] != lost].T
        source, feed = np.unique(np.stack([source, self.of_node[node]]), axis=1)
        return np.bincount(feed, self._equipment.limit_t_h[source], len(self.of_node))[feeds].astype(float)
