"""Newton's method on many failures at once, one in each column of the arrays, so that each call of NumPy does more.

After a failure the sources keep their heads, up to their limits. The consumers at a core node and on its dead-end tree
keep the resistance that they had, and count as one pipe from that node to zero head.

The steps stop when the error is proven small, in this way. After a step the flows balance, and a pipe's loss misses
its law by at most the square of the change in its root. So the heads are exact for a network that has a small pump
of that head in each pipe, and no pump can move any node's head by more than its own. The pumps in the consumers' pipes
all stand at zero head, so together they move it no more than the strongest does. That one's head plus the sum of the
others' is thus a bound on the error of every head. This holds with limits and check valves too, once the step
contradicts none of their states.
"""

import numpy as np

from heatrel.network.graph import NONE, Flags, Floats, Ints
from heatrel.network.hydraulics.circuit import LEAST_ROOT
from heatrel.network.hydraulics.controls import Controls
from heatrel.network.hydraulics.normal import LEAST_HEAD_M, Normal
from heatrel.network.isolation import Shutdown

_TOLERANCE = 1e-6
"""The bound on the error of q, for a q from `_LEAST_SUPPLY` up."""
_LEAST_SUPPLY = 1e-3
_TRICKLE = 1e-30
"""The capacity of a node that draws nothing. It gives a node that is cut off a head, of zero."""
_SETTLED_M = 1e-6


def _cells(rows_by_column: list[Ints]) -> tuple[Ints, Ints]:
    """The index that picks some rows in each column of an array."""
    counts = [len(rows) for rows in rows_by_column]
    return np.concatenate(rows_by_column), np.repeat(np.arange(len(counts)), counts)


class _AfterFailure(Controls):
    """A source may give the greater of its limit and its normal flow, and takes in no water."""

    def __init__(self, normal: Normal, columns: int, lost: int) -> None:
        circuit, before = normal.circuit, normal.controls
        held_m, self._drop_m = circuit.feed_heads_m(normal.held_m)
        super().__init__(circuit, held_m, columns)
        given_t_h, left_t_h = before.given_t_h[:, 0], circuit.feeds.limits_t_h(circuit.feed_labels, lost)
        self._most_t_h = np.where(left_t_h < circuit.limit_t_h, left_t_h, np.maximum(left_t_h, given_t_h))
        self.least_t_h[:] = 0
        self._first_t_h = np.where(given_t_h < 0, 0, np.minimum(before.fixed_t_h[:, 0], self._most_t_h))
        self._normal_lift_m = before.lift_m[:, 0]
        self._usual_lift_m = circuit.lifts_m(circuit.pump_stations.normally_running, self._drop_m)
        self._first_blocked = before.blocked[:, 0]

    def start(self, column: int, shutdown: Shutdown, capacity: Floats) -> bool:
        """Set a column's limits and pumps, and guess its states. Returns whether the pumps run as they did."""
        circuit = self._circuit
        self.most_t_h[:, column], self.fixed_t_h[:, column] = self._most_t_h, self._first_t_h
        if len(shutdown.off):
            working = circuit.feed_of[~np.isin(circuit.feed_nodes, shutdown.off)]
            off = np.setdiff1d(circuit.feed_of, working)
            self.most_t_h[off, column] = self.fixed_t_h[off, column] = 0
        if not len(circuit.lifting):
            return True
        running = circuit.pump_stations.running(shutdown.idle, shutdown.opened, shutdown.off, shutdown.pump)
        as_before = running is circuit.pump_stations.normally_running
        self.lift_m[:, column] = lift_m = self._usual_lift_m if as_before else circuit.lifts_m(running, self._drop_m)
        self.checked[:, column] = checked = (lift_m > 0) & (capacity[circuit.lifting] > 0)
        self.blocked[:, column] = checked & self._first_blocked
        return bool((lift_m == self._normal_lift_m).all())


class Batch:
    """Some failures that are being solved: `start` one in each column, `step` them all, and `judge` which are done.

    The rows of `_capacity` and `_root` are the circuit's pipes, and then the consumers at each of its free nodes.
    `lost` is the number of a source that is out of service in all of them, if one is.
    """

    def __init__(self, normal: Normal, columns: int, lost: int = -1) -> None:
        self._circuit = circuit = normal.circuit
        head_m, free = circuit.at_places(normal.head_m), circuit.free
        judged = head_m > LEAST_HEAD_M
        self._least_head_m, self._unjudged = head_m[judged].min(initial=np.inf), np.flatnonzero(~judged[:free])
        head_m[~circuit.is_real] = normal.hub_head_m
        self._normal_head_m = circuit.with_fixed_heads(head_m)
        size = np.sqrt(np.maximum(np.abs(head_m[:free]), LEAST_ROOT**2))
        self._normal_root = np.concatenate(
            [np.where(circuit.is_open, normal.root, 1), np.copysign(size, head_m[:free])]
        )
        consumers = circuit.at_places(normal.drawn_t_h)[:free] / size
        self._normal_capacity = np.concatenate([circuit.capacity * circuit.is_open, np.maximum(consumers, _TRICKLE)])
        self._closed = np.flatnonzero(~circuit.is_open)

        self._per_m = np.divide(1, head_m[:free], out=np.zeros(free), where=judged[:free])
        self._capacity, self._head_m = (np.repeat(one[:, None], columns, 1) for one in (self._normal_capacity, head_m))
        self._root = np.ones(self._capacity.shape)
        self._terms, self._work = np.zeros((circuit.linear.term_count, columns)), np.ones(self._root.shape)
        self._shut, self._cut, self._changed = [NONE] * columns, [NONE] * columns, [NONE] * columns
        self.steps = np.zeros(columns, dtype=np.int64)
        self._only_shuts = np.ones(columns, dtype=bool)
        """Whether the outage leaves every pipe that still passes water with its normal law."""
        self._controls = _AfterFailure(normal, columns, lost) if circuit.control_terms else None

    def start(self, column: int, shutdown: Shutdown) -> None:
        """Put a failure in a column. Its first step is from the normal state."""
        circuit, core = self._circuit, self._circuit.network.core_sections
        capacity, changed = self._capacity[:, column], self._changed[column]
        capacity[changed] = self._normal_capacity[changed]
        idle, closed, opened, cut = core.searchsorted(shutdown.idle), self._closed, NONE, circuit.place[shutdown.cut]
        if len(shutdown.opened) or len(shutdown.off):
            opened = core.searchsorted(shutdown.opened)
            capacity[opened], closed = circuit.capacity[opened], np.setdiff1d(closed, opened)
            outlets = circuit.lifting[circuit.outlet_rows]
            idle = np.append(idle, outlets[np.isin(circuit.feed_nodes[circuit.at_hub], shutdown.off)])
        self._cut[column] = cut = cut[cut < circuit.free]
        self._shut[column] = shut = np.concatenate([idle, closed, consumers := circuit.pipes + cut])
        self._changed[column] = np.append(shut, opened) if len(opened) else shut
        capacity[idle], capacity[consumers] = 0, _TRICKLE
        self.steps[column] = 0
        if self._controls:
            self._only_shuts[column] = self._controls.start(column, shutdown, capacity) and not len(opened)

    def step(self) -> Floats:
        """One step in every column. Returns the bound on each column's error of head, m."""
        controls, first = self._controls, self.steps == 0
        self._linearise(first)
        if controls:
            controls.fill(self._terms, self._root, first)
        self._circuit.linear.solve(self._terms, self._head_m, leaking=True)
        error_m = self._advance(np.where(first, 1, 0.5))
        self.steps += 1
        return np.where(self._agreed(controls, error_m), error_m, np.inf) if controls else error_m

    def _linearise(self, first: Flags) -> None:
        """Give each pipe the conductance of its present flow, which in a `first` step is the normal flow."""
        root, work = self._root, self._work
        np.copyto(root, self._normal_root[:, None], where=first)
        np.abs(root, out=work).clip(LEAST_ROOT, np.inf, out=work)
        np.divide(self._capacity, work, out=self._terms[self._circuit.control_terms :][: len(root)])

    def _advance(self, part: Floats) -> Floats:
        """Move the flows a `part` of the way to those of the linear network, and bound the error that is left."""
        circuit, root, work, controls = self._circuit, self._root, self._work, self._controls
        pipes, loss_m = circuit.pipes, circuit.difference @ self._head_m
        if controls:
            controls.add_lifts(loss_m)
        np.divide(loss_m, work[:pipes], out=work[:pipes])
        np.divide(self._head_m[: circuit.free], work[pipes:], out=work[pipes:])
        work -= root
        work *= part
        if controls:
            work[circuit.lifting] = np.where(controls.blocked, -root[circuit.lifting], work[circuit.lifting])
        work[_cells(self._shut)] = 0
        root += work
        error_m = np.einsum("ij,ij->j", work[:pipes], work[:pipes])
        return error_m + np.square(work[pipes:], out=work[pipes:]).max(axis=0, initial=0)

    def _agreed(self, controls: Controls, error_m: Floats) -> Flags:
        """Switch the states of the controls that a step contradicts. Returns the columns whose error bound holds."""
        circuit, first = self._circuit, self.steps == 1
        head_m = self._head_m[circuit.watched]
        head_m += (head_m - self._normal_head_m[circuit.watched, None]) * (first & self._only_shuts)
        onward, own = (
            self._root[rows] * self._capacity[rows] for rows in (circuit.at_feeds, circuit.pipes + circuit.feed_places)
        )
        agreed = controls.review(head_m, self._root, circuit.outflow @ onward + own, self.steps, error_m < _SETTLED_M)
        return agreed & (self._only_shuts | ~first)

    def judge(self, error_m: Floats, full_supply: float) -> tuple[Flags, Flags]:
        """Which failures are *harmless*, as they are sure to leave nobody under `full_supply`, and which are solved."""
        free, first = self._circuit.free, self.steps == 1
        kept = np.multiply(self._head_m[:free], self._per_m[:, None], out=self._work[:free])
        kept[_cells(self._cut)] = kept[self._unjudged] = 1
        least, error = kept.min(axis=0, initial=1), error_m / self._least_head_m
        # In the first step the linear network's heads go only half of Newton's way from the normal state.
        harmless = np.where(first, 2 * least - 1, least) - error > full_supply**2
        return harmless, ~first & (error < 2 * _TOLERANCE * np.maximum(np.sqrt(least.clip(0)), _LEAST_SUPPLY))

    def solution(self, column: int) -> tuple[Floats, Floats]:
        """The heads at the circuit's nodes, and the flows in its pipes."""
        return self._head_m[:, column], (self._root[:, column] * self._capacity[:, column])[: self._circuit.pipes]

    def kept_head(self, column: int) -> Floats:
        """Each free node's head over its normal head, which is q². A node that is cut has 1."""
        kept = self._head_m[: self._circuit.free, column] * self._per_m
        kept[self._cut[column]] = kept[self._unjudged] = 1
        return np.maximum(kept, 0)
