"""Who is fed in part while a ring is open, a pump station is down, or a link has been opened."""

from collections.abc import Sequence

import numpy as np

from heatrel.assess.networks.heads import has_loads, naming_the_section, normal_of
from heatrel.assess.networks.layout import Layout
from heatrel.messages.log import wording
from heatrel.network.graph import NONE
from heatrel.network.hydraulics.failures import kept_heads
from heatrel.network.hydraulics.single import fed_through
from heatrel.network.isolation import Shutdown
from heatrel.network.outages import Reduced
from heatrel.network.substations import passed_on
from heatrel.project import Project

_NOTHING = 1e-12
"""Under this share of its head, a node that check valves have starved counts as cut off."""


def reduced_supply(project: Project, layout: Layout, shutdowns: Sequence[Shutdown]) -> Reduced:
    """The core nodes of a whole layout that each shutdown leaves fed, but with less than `full_supply`."""
    solved = [number for number, shutdown in enumerate(shutdowns) if shutdown.touches_ring]
    if not solved or not has_loads(layout):
        return NONE, NONE, np.empty(0)
    normal, full_supply = normal_of(project, layout), project.settings.hydraulics.full_supply
    network, circuits, circuit = layout.network, layout.circuits, normal.circuit
    secondary_core = (network.feeder[network.substations] < 0).any()
    found = {}
    with naming_the_section(project, layout, wording("after_failure")):
        for position, kept in kept_heads(normal, [shutdowns[number] for number in solved], full_supply):
            nodes, shutdown = circuit.nodes[: circuit.free], shutdowns[solved[position]]
            if secondary_core:
                by_node = np.ones(len(circuit.place))
                by_node[nodes] = kept
                through = fed_through(circuits, shutdown.idle, shutdown.opened, shutdown.off)
                nodes = np.setdiff1d(network.core_nodes, shutdown.cut, assume_unique=True)
                kept = passed_on(by_node, through, nodes)
            short = np.flatnonzero(kept < full_supply**2)
            found[solved[position]] = nodes[short], np.sqrt(kept[short]) * (kept[short] > _NOTHING)
    numbers = np.array(sorted(found), dtype=np.int64)
    short_nodes, supplies = ([found[number][part] for number in numbers] for part in (0, 1))
    outage = np.repeat(numbers, np.array([len(some) for some in short_nodes], dtype=np.int64))
    return outage, np.concatenate([NONE, *short_nodes]), np.concatenate([np.empty(0), *supplies])
