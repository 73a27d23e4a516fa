"""The normal state: every consumer draws its design flow, and each source holds its head."""

from dataclasses import dataclass

import numpy as np

from heatrel.network.graph import Flags, Floats, Ints, greatest, least
from heatrel.network.hydraulics.circuit import LEAST_ROOT, MOST_STEPS, Circuit, NotConvergedError
from heatrel.network.hydraulics.controls import Controls

LEAST_HEAD_M = 1e-3
"""A junction may have less, as before a pump station. Its supply is then not told by its head."""
_TOLERANCE = 1e-11
_TOLERANCE_WITH_LIFTS = 1e-8
"""A pump at rest drives two large flows that cancel, and so leaves more rounding error."""


@dataclass(frozen=True)
class Normal:
    """The heads and flows of the normal state. A head is the difference between the supply and the return line."""

    circuit: Circuit
    head_m: Floats
    """At every node of the network."""
    design_t_h: Floats
    """What each node's own consumers draw."""
    drawn_t_h: Floats
    """What each node and its dead-end tree draw."""
    root: Floats
    """The signed square root of the loss in each of the circuit's pipes."""
    worst: int
    """The node with the least head among those that draw water."""
    held_m: Floats
    """The head that each source node holds while its source is not at its limit."""
    controls: Controls
    """The states of the circuit's feeds and lifting pipes."""
    hub_head_m: Floats
    """At each of the circuit's imaginary nodes."""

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
        return self.controls.blocked[self.circuit.pump_row, 0]

    def kept(self, head_m: Floats) -> Floats:
        """Heads at every node over their normal ones, which is q²."""
        return np.divide(head_m, self.head_m, out=np.ones(len(head_m)), where=self.head_m > LEAST_HEAD_M).clip(0)


def _normal_controls(circuit: Circuit, source_head_m: Floats) -> Controls:
    """The sources' limits and the pumps in the normal state.

    All the design flow has to come from somewhere, so the largest source of each connected part has no limit. Of
    equal ones it is the first, so that the names of the nodes decide nothing. Any source may take water in.
    """
    held_m, drop_m = circuit.feed_heads_m(source_head_m)
    controls = Controls(circuit, held_m, 1)
    source, node = circuit.equipment.outlets.T
    first = least(circuit.feeds.of_node[node], source, circuit.network.node_count)
    order = np.lexsort([first[circuit.feed_labels], -circuit.limit_t_h])
    controls.most_t_h[:, 0] = circuit.limit_t_h
    controls.most_t_h[order[np.unique(circuit.feeds.part[circuit.feed_labels[order]], return_index=True)[1]]] = np.inf
    if len(circuit.lifting):
        controls.lift_m[:, 0] = circuit.lifts_m(circuit.pump_stations.normally_running, drop_m)
        controls.checked[:, 0] = (controls.lift_m[:, 0] > 0) & circuit.is_open[circuit.lifting]
    return controls


def _solve_for_flows(
    circuit: Circuit, drawn_t_h: Floats, source_head_m: Floats, controls: Controls
) -> tuple[Floats, Floats]:
    """Newton's method for fixed flows: the heads at the circuit's nodes, and the pipes' roots.

    `drawn_t_h` is what each of those nodes draws. `controls` are left in the states of the solution.
    """
    terms, head_m = np.zeros((circuit.linear.term_count, 1)), np.zeros(len(circuit.nodes))
    conductance, draw = terms[circuit.control_terms :][: circuit.pipes], terms[circuit.control_terms + circuit.pipes :]
    draw[: circuit.free, 0] = -drawn_t_h[: circuit.free]
    head_m[circuit.place[circuit.sources]] = source_head_m
    head_m, root = circuit.with_fixed_heads(head_m)[:, None], np.ones((circuit.pipes, 1))
    capacity = (circuit.capacity * circuit.is_open)[:, None]
    tolerance = _TOLERANCE_WITH_LIFTS if len(circuit.lifting) else _TOLERANCE
    for step in range(MOST_STEPS):
        size = np.maximum(np.abs(root), LEAST_ROOT)
        np.divide(capacity, size, out=conductance)
        controls.fill(terms, root, np.array([step == 0]))
        circuit.linear.solve(terms, head_m, leaking=False)
        loss_m = circuit.difference @ head_m
        controls.add_lifts(loss_m)
        flowing = circuit.is_open[:, None].copy()
        flowing[circuit.lifting] &= ~controls.blocked
        off_m = np.abs(loss_m - root * size) * flowing
        settled = step > 0 and off_m.max(initial=0) <= tolerance * np.abs(head_m[circuit.is_real]).max() + LEAST_ROOT**2
        next_root = flowing * ((root + loss_m / size) / 2 if step else loss_m / size)
        given_t_h = circuit.outflow @ (next_root * capacity)[circuit.at_feeds] + drawn_t_h[circuit.feed_places, None]
        agreed = controls.review(head_m[circuit.watched], next_root, given_t_h, np.array([step]), np.array([settled]))
        if settled and agreed[0]:
            return head_m[:, 0], (root * flowing)[:, 0]
        root = next_root
    raise NotConvergedError(int(circuit.network.core_sections[np.argmax(off_m[: len(circuit.network.core_sections)])]))


def normal_state(
    circuit: Circuit, design_t_h: Floats, source_head_m: Floats, consumer_head_m: float, zone: Ints
) -> Normal:
    """The state with a design flow at each node, and a head or NaN for each source.

    A source without a head takes the greatest that is given in its connected part. `zone` labels each node, and the
    parts of one zone where no head is given share the one that leaves their worst consumer `consumer_head_m`.
    Heads that are given may be too low: look at the worst node's.
    """
    network, part = circuit.network, circuit.feeds.part
    level_m = greatest(part[network.sources], source_head_m, network.node_count)[part]

    # Heads are counted from the part's level, since the flows do not depend on it.
    drawn_t_h = network.forest.up(design_t_h)
    below_m = np.nan_to_num(source_head_m - level_m[network.sources])
    controls = _normal_controls(circuit, below_m)
    core_m, root = _solve_for_flows(circuit, circuit.at_places(drawn_t_h), below_m, controls)
    rise_m = np.zeros(network.node_count)
    hanging = network.feeder >= 0
    rise_m[hanging] = -circuit.resistance[network.feeder[hanging]] * drawn_t_h[hanging] ** 2
    rise_m[circuit.nodes[circuit.is_real]] = core_m[circuit.is_real]
    rise_m = network.forest.down(rise_m)

    unset, draws = np.isnan(level_m), design_t_h > 0
    lowest_m = least(zone[unset & draws], rise_m[unset & draws], network.node_count, 0)
    level_m[unset] = consumer_head_m - lowest_m[zone[unset]]
    head_m = level_m + rise_m
    worst = int(np.argmin(np.where(draws, head_m, np.inf)))
    held_m, hub_head_m = level_m[network.sources] + below_m, (core_m + level_m[circuit.home])[~circuit.is_real]
    return Normal(circuit, head_m, design_t_h, drawn_t_h, root, worst, held_m, controls, hub_head_m)
