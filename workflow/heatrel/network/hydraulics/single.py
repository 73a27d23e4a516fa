"""The head at every node during one outage, of a section anywhere or of a source."""

from dataclasses import replace

import numpy as np

from heatrel.network.closure import Closure
from heatrel.network.graph import Floats
from heatrel.network.hydraulics.circuit import Circuit
from heatrel.network.hydraulics.failures import kept_heads
from heatrel.network.hydraulics.normal import Normal
from heatrel.network.isolation import NONE, Shutdown


def _collapse(normal: Normal, closure: Closure) -> tuple[Floats, Floats]:
    """What is left of each dead-end tree as one capacity, and each node's head over its parent's."""
    network, resistance = normal.circuit.network, normal.circuit.resistance
    capacity = np.where(closure.cut, 0, normal.design_t_h / np.sqrt(normal.head_m))
    kept = np.ones(network.node_count)
    for level in reversed(network.forest.levels[1:]):
        kept[level] = 1 / (1 + resistance[network.feeder[level]] * capacity[level] ** 2)
        np.add.at(capacity, network.forest.parent[level], capacity[level] * np.sqrt(kept[level]))
    return capacity, kept


def heads_during_m(normal: Normal, closure: Closure, name_by: int) -> Floats:
    """0 where the supply is cut off. `name_by` is the section to blame if the solve does not converge."""
    circuit, network = normal.circuit, normal.circuit.network
    if len(closure.sources) < len(network.sources):
        circuit = Circuit(network, circuit.resistance, closure.sources)
    capacity, head_m = _collapse(normal, closure)
    changed = replace(normal, circuit=circuit, drawn_t_h=capacity * np.sqrt(normal.head_m))
    shutdown = Shutdown(name_by, np.intersect1d(closure.idle, network.core_sections), NONE, True)
    [(_, kept)] = kept_heads(changed, [shutdown], full_supply=np.inf)
    head_m[circuit.nodes] = normal.head_m[circuit.nodes]
    head_m[circuit.nodes[: circuit.free]] *= kept
    return np.where(closure.cut, 0, network.forest.down(head_m, np.multiply))
