"""One repair as the dispatcher sees it: the valves to close, the links to open, and who is left without heat."""

from dataclasses import dataclass, field, replace

import numpy as np

from heatrel.network.graph import NONE, Flags, Ints, Network
from heatrel.network.substations import UNFED, circuits_of


@dataclass(frozen=True)
class Closure:
    """What is out of service for one repair."""

    idle: Ints
    """The sections that water cannot pass."""
    sources: Ints
    """The source nodes that stay at work."""
    opened: Ints
    """The normally closed sections to open."""
    cut: Flags
    """The nodes whose consumers get nothing."""
    off: Ints
    """The nodes of the sources and substations that give no water."""
    substation: int = -1
    """The node of the substation that has failed, if one has."""
    sections: Ints = field(default_factory=NONE.copy)
    """The sections that are shut and drained. The other idle ones only end at a node that is shut."""
    valves: Ints = field(default_factory=NONE.copy)
    """The valves to close, as rows of `Network.valves`."""
    bare_ends: Ints = field(default_factory=NONE.copy)
    """Nodes where a section must be shut, though no valve is known there."""
    pump: int = -1
    """The pump station that has failed, if one has."""
    source: int = -1
    """The number of the source that is lost, if one is."""


def switch_over(network: Network, idle: Ints, sources: Ints, substation: int = -1) -> Closure:
    """Open each normally closed section that touches a part which is cut off, unless no water would come of it."""
    circuits = circuits_of(network)
    ends, through = circuits.network.ends, circuits.fed_through(network.passing(idle), sources, substation)
    opened = np.setdiff1d(network.shut, idle)
    opened = opened[(through[ends[opened]] == UNFED).any(axis=1)]
    if len(opened):
        through = circuits.fed_through(network.passing(idle, opened), sources, substation)
        opened = opened[through[ends[opened, 0]] != UNFED]
    dry = (through[circuits.inlets] == UNFED) | (circuits.substations == substation)
    off = np.append(np.setdiff1d(network.sources, sources), circuits.substations[dry])
    return Closure(idle, sources, opened, through[: network.node_count] == UNFED, off, substation)


def without_links(network: Network, closure: Closure) -> Closure:
    """The same repair with the reserve links left shut."""
    shut = switch_over(network, np.union1d(closure.idle, network.shut), closure.sources, closure.substation)
    return replace(closure, cut=closure.cut | shut.cut, opened=shut.opened, off=shut.off)


def stop_sources(network: Network, remaining: Ints, source: int = -1) -> Closure:
    """The closure in which only some of the source nodes work. Water still passes the others."""
    return replace(switch_over(network, NONE, remaining), source=source)


def stop_pump(network: Network, pump: int) -> Closure:
    """The closure for a failed pump station, which water passes either way."""
    return replace(switch_over(network, NONE, network.sources), pump=pump)


def stop_substation(network: Network, substation: int) -> Closure:
    """The closure for a failed substation, by its number."""
    return switch_over(network, NONE, network.sources, int(network.substations[substation]))
