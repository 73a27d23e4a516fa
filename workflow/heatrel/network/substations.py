"""Substations (ЦТП), which part a network into a primary and secondary ones."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from heatrel.network.graph import NONE, Flags, Floats, Ints, Network, components, reached

DIRECT, UNFED = -1, -2
"""In place of a substation's inlet: a source feeds the node with none between, or nothing feeds it."""


@dataclass(frozen=True)
class Circuits:
    """A network as the water sees it: each substation is two nodes, with no pipe between them.

    The substation's own node is the source of its secondary network. Its inlet is a new node, which takes the
    primary network's sections. Inlets are numbered after all the other nodes, and sections keep their numbers.
    """

    network: Network
    heat_sources: Ints
    substations: Ints
    inlets: Ints

    def fed_through(self, working: Flags, sources: Ints, failed: int = -1, kept: Floats | None = None) -> Ints:
        """For each node, the inlet of the substation that its heat comes through, or `DIRECT` or `UNFED`.

        `working` flags the sections that pass water, and `failed` is the node of a substation that is down. If several
        substations feed one part, the worst supplied counts: `kept` is each node's head over its normal one.
        """
        part = components(self.network.node_count, self.network.ends[working])
        through = np.full(len(part), UNFED)
        through[part[sources]] = DIRECT
        primary, secondary, sound = part[self.inlets], part[self.substations], self.substations != failed
        while (next_in_line := sound & (through[primary] != UNFED) & (through[secondary] == UNFED)).any():
            ready = np.flatnonzero(next_in_line)
            if kept is not None:
                ready = ready[np.argsort(-passed_on(kept, through[part], self.inlets[ready]), kind="stable")]
            through[secondary[ready]] = self.inlets[ready]
        return through[part]

    @cached_property
    def normally_through(self) -> Ints:
        return self.fed_through(self.network.is_open, self.heat_sources)

    def with_secondary(self, by_node: Floats) -> Floats:
        """The nodes' loads, followed by those of the inlets: each draws the load of all that its substation feeds."""
        total = np.append(by_node, np.zeros(len(self.inlets)))
        nodes = np.flatnonzero(total) if len(self.inlets) else NONE
        values = total[nodes]
        while len(nodes) and (behind := self.normally_through[nodes] >= 0).any():
            nodes, values = self.normally_through[nodes[behind]], values[behind]
            np.add.at(total, nodes, values)
        return total

    def secondary_of(self, substation: int) -> Flags:
        """Which of the original nodes lose their heat with the substation at a node, that node included."""
        through = self.fed_through(self.network.is_open, self.heat_sources, failed=substation)
        return through[: len(through) - len(self.inlets)] == UNFED


def passed_on(share: Floats, through: Ints, nodes: Ints) -> Floats:
    """The share of its normal supply that reaches each of some nodes, given the shortage at its substation.

    A building with 0.9 in its secondary network, whose substation gets 0.8 from the primary one, has 0.72. A share
    over 1 counts as 1: a surplus in one network does not make up for a shortage in the other.
    """
    product, above = share[nodes].clip(max=1), through[nodes]
    while (behind := above >= 0).any():
        product[behind] *= share[above[behind]].clip(max=1)
        above[behind] = through[above[behind]]
    return product


def _primary_sections(network: Network, substation: int) -> Ints:
    """The sections at a substation's node whose other ends are fed without it."""
    if network.feeder[substation] >= 0:
        return network.feeder[[substation]]
    core, ends = network.core_sections, network.ends[network.core_sections]
    touching = (ends == substation).any(axis=1)
    fed = reached(network.node_count, ends[~touching & network.is_open[core]], network.sources)
    return core[touching & fed[ends].any(axis=1)]


@lru_cache(maxsize=16)
def circuits_of(network: Network) -> Circuits:
    """Part a network at its substations. The core keeps its sections, so that one shutdown fits both networks."""
    substations = network.substations
    inlets = network.node_count + np.arange(len(substations))
    if not len(substations):
        return Circuits(network, network.sources, NONE, NONE)
    ends = network.ends.copy()
    for substation, inlet in zip(substations.tolist(), inlets.tolist(), strict=True):
        primary = _primary_sections(network, substation)
        ends[primary] = np.where(ends[primary] == substation, inlet, ends[primary])
    section, node = network.pumps.T
    parted = replace(
        network,
        node_count=network.node_count + len(inlets),
        ends=ends,
        sources=np.union1d(network.sources, substations),
        pumps=np.column_stack([section, ends[section, (network.ends[section, 1] == node).astype(int)]]),
        substations=NONE,
        anchors=np.append(network.core_nodes, inlets[network.feeder[substations] < 0]),
    )
    return Circuits(parted, network.sources, substations, inlets)
