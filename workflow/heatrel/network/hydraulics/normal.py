"""The normal state: every consumer draws its design flow, and each source holds its head."""

from dataclasses import dataclass

import numpy as np

from heatrel.network.graph import Floats, components
from heatrel.network.hydraulics.circuit import Circuit


@dataclass(frozen=True)
class Normal:
    """Heads are differences between the supply and the return line."""

    circuit: Circuit
    head_m: Floats
    """At every node of the network."""
    design_t_h: Floats
    """What each node's own consumers draw."""
    drawn_t_h: Floats
    """What each node and its dead-end tree draw."""
    root: Floats
    """Of each of the circuit's pipes."""
    worst: int
    """The node with the least head among those that draw water."""

    @property
    def flow_t_h(self) -> Floats:
        """The size of the flow in every section."""
        network = self.circuit.network
        flow_t_h = self.drawn_t_h[network.fed_node]
        flow_t_h[network.core_sections] = np.abs(self.root) * self.circuit.capacity
        return flow_t_h

    @property
    def given_t_h(self) -> Floats:
        """What each source gives. It is negative where stronger sources push water into it."""
        circuit = self.circuit
        onward_t_h = circuit.difference.T @ (self.root * circuit.capacity)
        return (onward_t_h + self.drawn_t_h[circuit.nodes])[circuit.free :]


def normal_state(circuit: Circuit, design_t_h: Floats, source_head_m: Floats, consumer_head_m: float) -> Normal:
    """The state with a design flow at each node, and a head or NaN for each source.

    A source without a head takes the greatest that is given in its connected part. The parts where none is
    given share the one head that leaves their worst consumer `consumer_head_m`. Heads that are given may be
    too low: look at the worst node's.
    """
    network = circuit.network
    part = components(network.node_count, network.ends)
    greatest_m = np.full(network.node_count, np.nan)
    np.fmax.at(greatest_m, part[network.sources], source_head_m)
    level_m = greatest_m[part]

    # Heads are counted from the part's level, since the flows do not depend on it.
    drawn_t_h = network.forest.up(design_t_h)
    below_m = np.nan_to_num(source_head_m - level_m[network.sources])
    core_m, root = circuit.solve_for_flows(drawn_t_h[circuit.nodes], below_m)
    rise_m = np.zeros(network.node_count)
    hanging = network.feeder >= 0
    rise_m[hanging] = -circuit.resistance[network.feeder[hanging]] * drawn_t_h[hanging] ** 2
    rise_m[circuit.nodes] = core_m
    rise_m = network.forest.down(rise_m)

    unset, draws = np.isnan(level_m), design_t_h > 0
    level_m[unset] = consumer_head_m - rise_m[unset & draws].min(initial=0)
    head_m = level_m + rise_m
    return Normal(circuit, head_m, design_t_h, drawn_t_h, root, int(np.argmin(np.where(draws, head_m, np.inf))))
