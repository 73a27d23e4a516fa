"""Who is fed in part while a ring is open, a pump station is down, or a link has been opened."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from heatrel.assess.networks.heads import has_loads, naming_the_section, normal_of
from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.schedules import drop_c, heat_share
from heatrel.network.graph import NONE
from heatrel.network.hydraulics.detours import harmless_by_detour
from heatrel.network.hydraulics.failures import kept_heads
from heatrel.network.hydraulics.single import fed_through
from heatrel.network.isolation import Shutdown
from heatrel.network.outages import Reduced
from heatrel.network.substations import passed_on
from heatrel.project.messages.log import wording
from heatrel.project.model import Project

_NOTHING = 1e-12
"""Under this share of its head, a node that check valves have starved counts as cut off."""


def reduced_supply(project: Project, layout: Layout, shutdowns: Sequence[Shutdown]) -> Reduced:
    """The core nodes of a whole layout that each shutdown leaves with less than `full_supply`, and their q.

    As in `Outages`, the nodes downstream of those are not listed.
    """
    numbers = [number for number, shutdown in enumerate(shutdowns) if shutdown.touches_ring]
    found = {-1: (NONE, NONE, np.empty(0))}
    if not numbers or not has_loads(layout):
        return found[-1]
    given, normal = project.settings.hydraulics, normal_of(project, layout)
    network, blocks, circuit, full_supply = layout.network, layout.network.blocks, normal.circuit, given.full_supply
    has_substations_in_core = (network.feeder[network.substations] < 0).any()
    # A full flow of cooler water is no full supply, so then no failure can be passed over as harmless.
    enough = np.inf if np.ptp(drop_c(layout, given)[circuit.network.ends[network.shut]], axis=1).any() else full_supply
    block, harmless = harmless_by_detour(normal, blocks, [shutdowns[number].idle for number in numbers], full_supply)
    numbers, above = np.array(numbers)[~harmless].tolist(), blocks.parent_in[block[~harmless]]
    solved = [replace(shutdowns[number], cut=blocks.with_all_below(shutdowns[number].cut)) for number in numbers]
    parent = np.pad(blocks.forest.parent, (0, len(circuit.place) - network.node_count), constant_values=-1)
    with naming_the_section(project, layout, wording("after_failure")):
        for position, kept in kept_heads(normal, solved, enough) if solved else ():
            nodes, number, shutdown = circuit.nodes[: circuit.free], numbers[position], solved[position]
            if len(shutdown.opened):
                heat = heat_share(layout, given, shutdown.idle, shutdown.opened, network.sources)
                kept = kept * np.pad(heat, (0, len(circuit.place) - len(heat)), constant_values=1)[nodes] ** 2
            if has_substations_in_core:  # a shortage at a substation's inlet is passed on to its buildings
                by_node = np.ones(len(circuit.place))
                by_node[nodes] = kept
                through = fed_through(layout.circuits, shutdown.idle, shutdown.opened, shutdown.off, by_node)
                nodes = np.setdiff1d(network.core_nodes, shutdown.cut, assume_unique=True)
                kept = passed_on(by_node, through, nodes)
            short = np.flatnonzero(kept < full_supply**2)
            short = short[parent[nodes[short]] == above[position]]
            short = np.delete(short, np.isin(nodes[short], shutdown.cut)) if len(shutdown.opened) else short
            found[number] = np.full(len(short), number), nodes[short], np.sqrt(kept[short]) * (kept[short] > _NOTHING)
    outage, node, supply = map(np.concatenate, zip(*(found[number] for number in sorted(found)), strict=True))
    return outage, node, supply


def sparing_category_1(project: Project, layout: Layout, shutdowns: Sequence[Shutdown]) -> list[Shutdown]:
    """The shutdowns, with links left closed where opening them would starve a consumer of category 1 that is fed.

    One that has a local reserve keeps no link closed.
    """
    vital = layout.network.blocks.forest.root[layout.consumers["index"][layout.consumers["spared"]]]
    linked = [number for number, shutdown in enumerate(shutdowns) if shutdown.unlinked] if len(vital) else []
    outage, node, _ = reduced_supply(project, layout, [shutdowns[number] for number in linked])
    kept = list(shutdowns)
    for position, number in enumerate(linked):
        unlinked = shutdowns[number].unlinked
        if unlinked and np.isin(np.setdiff1d(vital, unlinked.cut), node[outage == position]).any():
            kept[number] = unlinked
    return kept
