"""One repair as the dispatcher sees it: the valves to close, the links to open, and who is left without heat."""

from dataclasses import dataclass, field, replace

import numpy as np

from heatrel.network.graph import NONE, Flags, Ints, Network
from heatrel.network.isolation import chambers_of, segments
from heatrel.network.substations import circuits_of
from heatrel.network.switching import switch_over


@dataclass(frozen=True)
class Closure:
    """What is out of service for one repair."""

    sections: Ints
    """The sections that are shut and drained."""
    idle: Ints
    """The sections that water cannot pass: the same, and any that end at a shut node."""
    cut: Flags
    """The nodes whose consumers get nothing."""
    valves: Ints
    """The valves to close, as rows of `Network.valves`."""
    bare_ends: Ints
    """Nodes where a section must be shut, though no valve is known there."""
    sources: Ints
    """The source nodes that stay at work."""
    opened: Ints = field(default_factory=NONE.copy)
    """The normally closed sections to open."""
    off: Ints = field(default_factory=NONE.copy)
    """The nodes of the sources and substations that give no water."""
    pump: int = -1
    """The pump station that has failed, if one has."""
    source: int = -1
    """The number of the source that is lost, if one is."""


def _closure(network: Network, idle: Ints, sources: Ints, substation: int = -1) -> Closure:
    """What stays cut off after the switch-over, when `idle` sections are shut and only `sources` work."""
    after = switch_over(network, circuits_of(network), idle, sources, substation)
    return Closure(NONE, idle, after.cut, NONE, NONE, sources, after.opened, after.off)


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
    closure = _closure(network, idle, network.sources)
    if section in network.unvalved and section in network.core_sections:
        chambers = np.bincount(chambers_of(network, circuits_of(network), section), minlength=network.node_count)
        closure = replace(closure, cut=closure.cut | (network.forest.down(chambers.astype(float)) > 0))
    return replace(closure, sections=sections, valves=valves, bare_ends=np.array(bare_ends, dtype=np.int64))


def without_links(network: Network, closure: Closure, substation: int = -1) -> Closure:
    """The same repair with the reserve links left shut. `substation` is the node of one that has failed."""
    shut = _closure(network, np.union1d(closure.idle, network.shut), closure.sources, substation)
    return replace(closure, cut=closure.cut | shut.cut, opened=shut.opened, off=shut.off)


def stop_sources(network: Network, remaining: Ints, source: int = -1) -> Closure:
    """The closure in which only some of the source nodes work. Water still passes the others."""
    return replace(_closure(network, NONE, remaining), source=source)


def stop_pump(network: Network, pump: int) -> Closure:
    """The closure for a failed pump station, which water passes either way."""
    return replace(_closure(network, NONE, network.sources), pump=pump)


def stop_substation(network: Network, substation: int) -> Closure:
    """The closure for a failed substation, by its number."""
    return _closure(network, NONE, network.sources, int(network.substations[substation]))
