"""One outage in full: what is shut, where, and which nodes that leaves without a source."""

from dataclasses import dataclass

import numpy as np

from heatrel.network.graph import Flags, Ints, Network, reached
from heatrel.network.isolation import NONE, isolate, segments


@dataclass(frozen=True)
class Closure:
    """What is out of service for one repair."""

    sections: Ints
    """Those that are shut and drained."""
    idle: Ints
    """Those that water cannot pass: the same, and any that end at a shut node."""
    cut: Flags
    """The nodes whose consumers get nothing."""
    valves: Ints
    """The valves to close, as rows of `Network.valves`."""
    bare_ends: Ints
    """Nodes where a section must be shut, though no valve is known there."""
    sources: Ints
    """The source nodes that stay at work."""


def _unreached(network: Network, shut: Ints, sources: Ints) -> Flags:
    return ~reached(network.node_count, np.delete(network.ends, shut, axis=0), sources)


def _cut_with_chambers(network: Network, section: int) -> Flags:
    isolation = isolate(network, "chamber")
    own = np.zeros(network.node_count)
    own[isolation.shutdowns[isolation.of_section[section] - network.node_count].cut] = 1
    return network.forest.down(own) > 0


def close_section(network: Network, section: int, isolation: str) -> Closure:
    """The closure for a failed section, under `section`, `valves` or `chamber` isolation."""
    out, inside = np.arange(len(network.ends)) == section, np.zeros(network.node_count, dtype=bool)
    if isolation == "valves":
        of_section, of_node = segments(network)
        out, inside = of_section == of_section[section], of_node == of_section[section]
    sections = np.flatnonzero(out)
    valves = np.flatnonzero(out[network.valves[:, 0]] != inside[network.valves[:, 1]])
    valved = set(map(tuple, network.valves[valves].tolist()))
    ends = ((pipe, node) for pipe in sections.tolist() for node in network.ends[pipe].tolist())
    bare_ends = sorted({node for pipe, node in ends if not inside[node] and (pipe, node) not in valved})
    idle = np.flatnonzero(out | inside[network.ends].any(axis=1))
    if isolation == "chamber" and network.on_ring[section]:
        cut = _cut_with_chambers(network, section)
    else:
        cut = _unreached(network, idle, network.sources)
    return Closure(sections, idle, cut, valves, np.array(bare_ends, dtype=np.int64), network.sources)


def stop_sources(network: Network, remaining: Ints) -> Closure:
    """The closure in which only some of the source nodes work. Water still passes the others."""
    return Closure(NONE, NONE, _unreached(network, NONE, remaining), NONE, NONE, remaining)
