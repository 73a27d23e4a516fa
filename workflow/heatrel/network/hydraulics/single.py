"""Every head and flow during one outage, for a failure scenario and its piezometric graph."""

from dataclasses import dataclass, replace

import numpy as np

from heatrel.network.closure import Closure
from heatrel.network.graph import NONE, Flags, Floats, Ints
from heatrel.network.hydraulics.failures import solve_one
from heatrel.network.hydraulics.normal import LEAST_HEAD_M, Normal
from heatrel.network.isolation import Shutdown
from heatrel.network.substations import UNFED, Circuits, passed_on


@dataclass(frozen=True)
class Regime:
    """The heads and flows of one state of the network. The substations' inlets are nodes too, as in `Circuits`."""

    head_m: Floats
    flow_t_h: Floats
    """In each section, from its first end to its second."""
    running: Flags
    """By pump station."""


def _signed_flows_t_h(normal: Normal, pipe_flow_t_h: Floats, drawn_t_h: Floats) -> Floats:
    """Each section's flow from its first end to its second, from the core's flows and what the dead ends draw."""
    circuit, network = normal.circuit, normal.circuit.network
    core, ends = network.core_sections, network.ends
    flow_t_h = np.where(network.fed_node == ends[:, 1], 1, -1) * drawn_t_h[network.fed_node]
    as_listed = circuit.place[ends[core, 0]] < circuit.place[ends[core, 1]]
    flow_t_h[core] = np.where(as_listed, 1, -1) * pipe_flow_t_h[: len(core)]
    return flow_t_h


def normal_regime(normal: Normal) -> Regime:
    circuit = normal.circuit
    flow_t_h = _signed_flows_t_h(normal, normal.root * circuit.capacity, normal.drawn_t_h)
    return Regime(normal.head_m, flow_t_h, circuit.pump_stations.normally_running)


def _collapse(normal: Normal, cut: Flags) -> tuple[Floats, Floats]:
    """Reduce each dead-end tree to one resistance, leaving out the consumers that are `cut` off.

    Returns the flow that each node and all downstream of it draw at a head of 1 m, and each node's head over that of
    the next node upstream.
    """
    network, resistance = normal.circuit.network, normal.circuit.resistance
    capacity = np.where(cut, 0, normal.design_t_h / np.sqrt(np.maximum(normal.head_m, LEAST_HEAD_M)))
    kept = np.ones(network.node_count)
    for level in reversed(network.forest.levels[1:]):
        kept[level] = 1 / (1 + resistance[network.feeder[level]] * capacity[level] ** 2)
        np.add.at(capacity, network.forest.parent[level], capacity[level] * np.sqrt(kept[level]))
    return capacity, kept


def fed_through(circuits: Circuits, idle: Ints, opened: Ints, off: Ints, kept: Floats | None = None) -> Ints:
    """The substation that feeds each node in an outage. It is the usual one unless a reserve link is opened."""
    if not len(opened):
        return circuits.normally_through
    sound = ~np.isin(circuits.substations, off)
    left = replace(circuits, substations=circuits.substations[sound], inlets=circuits.inlets[sound])
    return left.fed_through(circuits.network.passing(idle, opened), np.setdiff1d(circuits.heat_sources, off), kept=kept)


def regime_during(normal: Normal, closure: Closure, name_by: int, circuits: Circuits) -> Regime:
    """The heads and flows during a repair. Heads are 0 where the supply is cut off.

    `name_by` is the section that the message names if the solve does not converge.
    """
    circuit, network, off = normal.circuit, normal.circuit.network, closure.off
    idle_inlets = closure.cut[circuits.substations] | np.isin(circuits.substations, off)
    if len(closure.opened):  # as in the stored outages, a substation that water reaches still draws its flow
        idle_inlets = fed_through(circuits, closure.idle, closure.opened, off)[circuits.inlets] == UNFED
    cut = np.append(closure.cut, idle_inlets)
    capacity, head_m = _collapse(normal, cut)
    changed = replace(normal, drawn_t_h=capacity * np.sqrt(np.abs(normal.head_m)))
    idle = np.intersect1d(closure.idle, network.core_sections)
    shutdown = Shutdown(name_by, idle, NONE, True, closure.opened, off, closure.pump)
    core_m, pipe_flow_t_h = solve_one(changed, shutdown, closure.source)
    head_m[circuit.nodes[circuit.is_real]] = core_m[circuit.is_real]
    head_m = np.where(cut, 0, network.forest.down(head_m, np.multiply))
    flow_t_h = _signed_flows_t_h(normal, pipe_flow_t_h, capacity * np.sqrt(head_m.clip(0)))
    if len(circuits.inlets):
        kept = normal.kept(head_m)
        through = fed_through(circuits, closure.idle, closure.opened, off, kept)
        behind = np.flatnonzero(through >= 0)
        above = passed_on(kept, through, through[behind])
        # Rounded, so that the last bits of a solve do not make a fully fed substation seem short.
        head_m[behind] *= np.where(above.round(5) < 1, above / kept[behind].clip(1), 1)
    return Regime(head_m, flow_t_h, circuit.pump_stations.running(idle, closure.opened, off, closure.pump))
