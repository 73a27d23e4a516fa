"""Who is fed in part while a ring is open."""

from collections.abc import Sequence

import numpy as np

from heatrel.assess.networks.heads import has_loads, naming_the_section, normal_of
from heatrel.assess.networks.layout import Layout
from heatrel.messages import Text
from heatrel.network.hydraulics.failures import kept_heads
from heatrel.network.isolation import NONE, Shutdown
from heatrel.network.outages import Reduced
from heatrel.project import Project


def reduced_supply(project: Project, layout: Layout, shutdowns: Sequence[Shutdown]) -> Reduced:
    """The core nodes that each shutdown leaves fed, but with less than `full_supply`."""
    solved = [number for number, shutdown in enumerate(shutdowns) if shutdown.touches_ring]
    if not solved or not has_loads(layout):
        return NONE, NONE, np.empty(0)

    normal, full_supply = normal_of(project, layout), project.settings.hydraulics.full_supply
    found = {}
    with naming_the_section(project, layout, Text("after the failure of section", "при отказе участка")):
        for position, kept in kept_heads(normal, [shutdowns[number] for number in solved], full_supply):
            short = np.flatnonzero(kept < full_supply**2)
            found[solved[position]] = normal.circuit.nodes[short], np.sqrt(kept[short])
    numbers = np.array(sorted(found), dtype=np.int64)
    nodes, supplies = ([found[number][part] for number in numbers] for part in (0, 1))
    outage = np.repeat(numbers, np.array([len(some) for some in nodes], dtype=np.int64))
    return outage, np.concatenate([NONE, *nodes]), np.concatenate([np.empty(0), *supplies])
