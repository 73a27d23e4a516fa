"""The normal state: every consumer draws its design flow, and each source holds its head."""

from dataclasses import dataclass, field

import numpy as np

from heatrel.network.graph import Flags, Floats, Ints
from heatrel.network.hydraulics.circuit import Circuit
from heatrel.network.hydraulics.controls import Controls

LEAST_HEAD_M = 1e-3
"""A junction may have less, as before a pump station. Its supply is then not told by its head."""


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
    held_m: Floats = field(default_factory=lambda: np.empty(0))
    """The head that each source node holds while its source is not at its limit."""
    controls: Controls | None = None
    """The states of the circuit's feeds and lifting pipes."""
    hub_head_m: Floats = field(default_factory=lambda: np.empty(0))
    """At each of the circuit's nodes that is not the network's."""

    @property
    def flow_t_h(self) -> Floats:
        """The size of the flow in every section."""
        network = self.circuit.network
        flow_t_h = self.drawn_t_h[network.fed_node]
        flow_t_h[network.core_sections] = (np.abs(self.root) * self.circuit.capacity)[: len(network.core_sections)]
        return flow_t_h

    @property
    def given_t_h(self) -> Floats:
        """What each source node gives. It is negative where stronger sources push water into it."""
        circuit, sections = self.circuit, len(self.circuit.network.core_sections)
        onward_t_h = circuit.difference[:sections].T @ (self.root * circuit.capacity)[:sections]
        return onward_t_h[circuit.place[circuit.sources]] + self.drawn_t_h[circuit.sources]

    @property
    def stalled(self) -> Flags:
        """Which pump stations run and pass no water, since the head beyond them is too great."""
        return np.empty(0, dtype=bool) if self.controls is None else self.controls.blocked[self.circuit.pump_row, 0]

    def kept(self, head_m: Floats) -> Floats:
        """Heads at every node over their normal ones, which is q²."""
        return np.divide(head_m, self.head_m, out=np.ones(len(head_m)), where=self.head_m > LEAST_HEAD_M).clip(0)


def normal_state(
    circuit: Circuit, design_t_h: Floats, source_head_m: Floats, consumer_head_m: float, zone: Ints | None = None
) -> Normal:
    """The state with a design flow at each node, and a head or NaN for each source.

    A source without a head takes the greatest that is given in its connected part. The parts where none is
    given share the one head that leaves their worst consumer `consumer_head_m`. With `zone`, a label for each
    node, only the parts of one zone share it. Heads that are given may be too low: look at the worst node's.
    """
    network, part = circuit.network, circuit.feeds.part
    greatest_m = np.full(network.node_count, np.nan)
    np.fmax.at(greatest_m, part[network.sources], source_head_m)
    level_m = greatest_m[part]

    # Heads are counted from the part's level, since the flows do not depend on it.
    drawn_t_h = network.forest.up(design_t_h)
    below_m = np.nan_to_num(source_head_m - level_m[network.sources])
    controls = circuit.normal_controls(below_m)
    core_m, root = circuit.solve_for_flows(circuit.at_places(drawn_t_h), below_m, controls)
    rise_m = np.zeros(network.node_count)
    hanging = network.feeder >= 0
    rise_m[hanging] = -circuit.resistance[network.feeder[hanging]] * drawn_t_h[hanging] ** 2
    rise_m[circuit.nodes[circuit.is_real]] = core_m[circuit.is_real]
    rise_m = network.forest.down(rise_m)

    unset, draws = np.isnan(level_m), design_t_h > 0
    zone = np.zeros_like(part) if zone is None else zone
    lowest_m = np.zeros(zone.max() + 1)
    np.minimum.at(lowest_m, zone[unset & draws], rise_m[unset & draws])
    level_m[unset] = consumer_head_m - lowest_m[zone[unset]]
    head_m = level_m + rise_m
    worst = int(np.argmin(np.where(draws, head_m, np.inf)))
    held_m, hub_head_m = level_m[network.sources] + below_m, (core_m + level_m[circuit.home])[~circuit.is_real]
    return Normal(circuit, head_m, design_t_h, drawn_t_h, root, worst, held_m, controls, hub_head_m)
