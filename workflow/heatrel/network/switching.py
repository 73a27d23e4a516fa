"""The switch-over after a failure: which normally closed sections are opened, and what is fed then."""

from dataclasses import dataclass

import numpy as np

from heatrel.network.graph import Flags, Ints, Network
from heatrel.network.substations import UNFED, Circuits


@dataclass(frozen=True)
class Switching:
    """The state of a network after the switch-over."""

    opened: Ints
    """The normally closed sections that are opened."""
    cut: Flags
    """The nodes that still get nothing."""
    off: Ints
    """The nodes of the sources and substations that give no water."""


def switch_over(network: Network, circuits: Circuits, idle: Ints, sources: Ints, substation: int = -1) -> Switching:
    """Open each normally closed section that touches a part which is cut off, unless no water would come of it.

    `idle` are the sections that the repair keeps shut, `sources` the source nodes at work, and `substation` the
    node of one that has failed.
    """
    ends, working = circuits.network.ends, network.is_open.copy()
    working[idle] = False
    through = circuits.fed_through(working, sources, substation)
    opened = np.setdiff1d(network.shut, idle)
    opened = opened[(through[ends[opened]] == UNFED).any(axis=1)]
    if len(opened):
        working[opened] = True
        through = circuits.fed_through(working, sources, substation)
        opened = opened[through[ends[opened, 0]] != UNFED]
    dry = (through[circuits.inlets] == UNFED) | (circuits.substations == substation)
    off = np.append(np.setdiff1d(network.sources, sources), circuits.substations[dry])
    return Switching(opened, through[: network.node_count] == UNFED, off)
