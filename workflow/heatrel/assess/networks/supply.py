"""Who is fed in part while a ring is open, a pump station is down, or a link has been opened."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from heatrel.assess.networks.heads import has_loads, naming_the_section, normal_of, pipes_and_flows
from heatrel.assess.networks.layout import Layout
from heatrel.network.graph import NONE, Floats, Ints
from heatrel.network.hydraulics.failures import kept_heads
from heatrel.network.hydraulics.normal import Normal
from heatrel.network.hydraulics.side_by_side import Problem, is_small_and_plain, kept_heads_together
from heatrel.network.hydraulics.single import fed_through
from heatrel.network.isolation import Shutdown
from heatrel.network.outages import Reduced
from heatrel.network.substations import passed_on
from heatrel.project.messages.log import wording
from heatrel.project.model import Project

_NOTHING = 1e-12
"""Under this share of its head, a node that check valves have starved counts as cut off."""
_LEAST_SHARE = 500
"""A thread gets at least so many outages, which fill its batch just as all of them would."""


def _supply(kept: Floats) -> Floats:
    """q, from a head over the normal one."""
    return np.sqrt(kept) * (kept > _NOTHING)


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
                through = fed_through(circuits, shutdown.idle, shutdown.opened, shutdown.off, by_node)
                nodes = np.setdiff1d(network.core_nodes, shutdown.cut, assume_unique=True)
                kept = passed_on(by_node, through, nodes)
            short = np.flatnonzero(kept < full_supply**2)
            found[numbers[position]] = nodes[short], _supply(kept[short])
    return found


def _alone(project: Project, layout: Layout, solved: list[tuple[int, Shutdown]], threads: int) -> Reduced:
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


def _problem(project: Project, layout: Layout, solved: list[tuple[int, Shutdown]]) -> Problem | None:
    """A layout for solving beside others, if it suits that. Two sources at one node may reach their limits."""
    if len(layout.outlets["index"]) != 1 or not is_small_and_plain(layout.network):
        return None
    head_m = float(layout.outlets["head_m"][0])
    return Problem(layout.network, *pipes_and_flows(project, layout), head_m, [shutdown for _, shutdown in solved])


def reduced_supplies(
    project: Project, shutdowns: Mapping[Layout, Sequence[Shutdown]], threads: int = 1
) -> dict[Layout, Reduced]:
    """For each of some whole layouts, the core nodes that each shutdown leaves with less than `full_supply`.

    No bit of a result depends on the other layouts, or on the number of `threads`.
    """
    given, found = project.settings.hydraulics, dict.fromkeys(shutdowns, (NONE, NONE, np.empty(0)))
    rings = {layout: [pair for pair in enumerate(own) if pair[1].touches_ring] for layout, own in shutdowns.items()}
    rings = {layout: own for layout, own in rings.items() if own and has_loads(layout)}
    small = {layout: problem for layout, own in rings.items() if (problem := _problem(project, layout, own))}
    solved = kept_heads_together(list(small.values()), given.consumer_head_m, given.full_supply)
    together = dict(zip(small, solved, strict=True))
    for layout, own in rings.items():
        if short := together.get(layout):
            found[layout] = np.array([number for number, _ in own])[short[0]], short[1], _supply(short[2])
        else:
            found[layout] = _alone(project, layout, own, threads)
    return found


def reduced_supply(project: Project, layout: Layout, shutdowns: Sequence[Shutdown], threads: int = 1) -> Reduced:
    """The same for one layout."""
    return reduced_supplies(project, {layout: shutdowns}, threads)[layout]
