"""Who is fed in part while a ring is open, a pump station is down, or a link has been opened."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from heatrel.assess.networks.heads import has_loads, naming_the_section, normal_of
from heatrel.assess.networks.layout import Layout
from heatrel.messages.log import wording
from heatrel.network.graph import NONE, Floats, Ints
from heatrel.network.hydraulics.failures import kept_heads
from heatrel.network.hydraulics.normal import Normal
from heatrel.network.hydraulics.single import fed_through
from heatrel.network.isolation import Shutdown
from heatrel.network.outages import Reduced
from heatrel.network.substations import passed_on
from heatrel.project import Project

_NOTHING = 1e-12
"""Under this share of its head, a node that check valves have starved counts as cut off."""
_LEAST_SHARE = 500
"""A thread gets at least so many outages, which fill its batch just as all of them would."""


def _short_nodes(
    project: Project, layout: Layout, normal: Normal, shutdowns: Mapping[int, Shutdown]
) -> dict[int, tuple[Ints, Floats]]:
    """By shutdown, the nodes that it leaves short and their q. One that leaves none may be missing."""
    full_supply, numbers = project.settings.hydraulics.full_supply, list(shutdowns)
    network, circuits, circuit = layout.network, layout.circuits, normal.circuit
    secondary_core = (network.feeder[network.substations] < 0).any()
    found = {}
    with naming_the_section(project, layout, wording("after_failure")):
        for position, kept in kept_heads(normal, list(shutdowns.values()), full_supply):
            nodes, shutdown = circuit.nodes[: circuit.free], shutdowns[numbers[position]]
            if secondary_core:
                by_node = np.ones(len(circuit.place))
                by_node[nodes] = kept
                through = fed_through(circuits, shutdown.idle, shutdown.opened, shutdown.off)
                nodes = np.setdiff1d(network.core_nodes, shutdown.cut, assume_unique=True)
                kept = passed_on(by_node, through, nodes)
            short = np.flatnonzero(kept < full_supply**2)
            found[numbers[position]] = nodes[short], np.sqrt(kept[short]) * (kept[short] > _NOTHING)
    return found


def reduced_supply(project: Project, layout: Layout, shutdowns: Sequence[Shutdown], threads: int = 1) -> Reduced:
    """The core nodes of a whole layout that each shutdown leaves fed, but with less than `full_supply`.

    No bit of the result depends on the number of `threads`.
    """
    solved = [(number, shutdown) for number, shutdown in enumerate(shutdowns) if shutdown.touches_ring]
    if not solved or not has_loads(layout):
        return NONE, NONE, np.empty(0)
    solve = partial(_short_nodes, project, layout, normal_of(project, layout))
    if (threads := min(threads, len(solved) // _LEAST_SHARE)) < 2:
        found = solve(dict(solved))
    else:
        with ThreadPoolExecutor(threads) as pool:
            found = dict(ChainMap(*pool.map(solve, (dict(solved[first::threads]) for first in range(threads)))))
    numbers = np.array(sorted(found), dtype=np.int64)
    short_nodes, supplies = ([found[number][part] for number in numbers] for part in (0, 1))
    outage = np.repeat(numbers, np.array([len(some) for some in short_nodes], dtype=np.int64))
    return outage, np.concatenate([NONE, *short_nodes]), np.concatenate([np.empty(0), *supplies])
