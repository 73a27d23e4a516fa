"""Newton's method on many failures side by side, one in each column of the arrays.

The sources keep their heads, up to their limits. Each core node's consumers and dead-end tree are one fixed
resistance, which is a pipe to zero head.

The error is bounded, not guessed. After a step the flows balance, and a pipe's loss misses its law by at most
the square of the step in its root. So the heads are exact for a network with a pump of that head in each pipe,
and no pump can move any node by more than its own head. The consumers' pumps all stand at zero head, so together
they move it no more than the strongest does. That one's head and the sum of the others' bound every head's error.
This holds with limits and check valves too, once the step contradicts none of their states.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from heatrel.network.graph import Flags, Floats, Ints
from heatrel.network.hydraulics.circuit import LEAST_ROOT, MOST_STEPS, NotConvergedError
from heatrel.network.hydraulics.controls import Controls
from heatrel.network.hydraulics.normal import LEAST_HEAD_M, Normal
from heatrel.network.isolation import NONE, Shutdown

_TOLERANCE = 1e-6
"""The bound on the error of q, for a q from `_LEAST_SUPPLY` up."""
_LEAST_SUPPLY = 1e-3
TRICKLE = 1e-30
"""The capacity of a node that draws nothing. It gives a node that is cut off a head, of zero."""
_SETTLED_M = 1e-6
_COLUMNS = 128
_MOST_TERMS = 20_000_000
"""Bounds a batch's memory, at about 25 bytes a term."""


def _cells(rows_by_column: list[Ints]) -> tuple[Ints, Ints]:
    counts = [len(rows) for rows in rows_by_column]
    return np.concatenate(rows_by_column), np.repeat(np.arange(len(counts)), counts)


def harmless_and_solved(least: Floats, error: Floats, first: Flags, full_supply: float) -> tuple[Flags, Flags]:
    """The verdicts on some failures, from the least q² in each, the bound on its error, and whether it is step one."""
    # In the first step the linear network's heads go only half of Newton's way from the normal state.
    harmless = np.where(first, 2 * least - 1, least) - error > full_supply**2
    return harmless, ~first & (error < 2 * _TOLERANCE * np.maximum(np.sqrt(least.clip(0)), _LEAST_SUPPLY))


class _AfterFailure(Controls):
    """A source may give the greater of its limit and its normal flow, and takes in no water."""

    def __init__(self, normal: Normal, columns: int, lost: int) -> None:
        circuit, before = normal.circuit, normal.controls
        assert before is not None
        held_m, self._drop_m = circuit.feed_heads_m(normal.held_m)
        super().__init__(circuit, held_m, columns)
        given_t_h, left_t_h = before.given_t_h[:, 0], circuit.feeds.limits_t_h(circuit.feed_labels, lost)
        self._most_t_h = np.where(left_t_h < circuit.limit_t_h, left_t_h, np.maximum(left_t_h, given_t_h))
        self.least_t_h[:] = 0
        self._first_t_h = np.where(given_t_h < 0, 0, np.minimum(before.fixed_t_h[:, 0], self._most_t_h))
        self._normal_lift_m = before.lift_m[:, 0]
        self._usual_lift_m = circuit.lifts_m(circuit.pump_stations.normally_running, self._drop_m)
        self._first_blocked = before.blocked[:, 0]

    def start(self, column: int, shutdown: Shutdown, passing: Flags) -> bool:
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
        self.checked[:, column] = checked = (lift_m > 0) & passing
        self.blocked[:, column] = checked & self._first_blocked
        return bool((lift_m == self._normal_lift_m).all())


class _Batch:
    """The rows of `_capacity` and `_root` are the circuit's pipes, and then its free nodes' consumers."""

    def __init__(self, normal: Normal, columns: int, lost: int = -1) -> None:
        self._circuit = circuit = normal.circuit
        head_m, free = circuit.at_places(normal.head_m), circuit.free
        judged = head_m > LEAST_HEAD_M
        self._least_head_m, self._unjudged = head_m[judged].min(initial=np.inf), np.flatnonzero(~judged[:free])
        if len(normal.hub_head_m):
            head_m[~circuit.is_real] = normal.hub_head_m
        self._normal_head_m = circuit.with_fixed_heads(head_m)
        size = np.sqrt(np.maximum(np.abs(head_m[:free]), LEAST_ROOT**2))
        self._normal_root = np.concatenate(
            [np.where(circuit.is_open, normal.root, 1), np.copysign(size, head_m[:free])]
        )
        consumers = circuit.at_places(normal.drawn_t_h)[:free] / size
        self._normal_capacity = np.concatenate([circuit.capacity * circuit.is_open, np.maximum(consumers, TRICKLE)])
        self._closed = np.flatnonzero(~circuit.is_open)

        per_m = 1 / np.where(judged, head_m, 1)[:free]
        self._capacity, self._head_m, self._per_m = (
            np.repeat(values[:, None], columns, axis=1) for values in (self._normal_capacity, head_m, per_m)
        )
        self._terms = np.zeros((circuit.linear.term_count, columns))
        self._root, self._work = np.ones((2, *self._capacity.shape))
        self._shut, self._cut, self._opened = [NONE] * columns, [NONE] * columns, [NONE] * columns
        self.steps = np.zeros(columns, dtype=np.int64)
        self._only_shuts = np.ones(columns, dtype=bool)
        """Whether the outage leaves every pipe that still passes water with its normal law."""
        self._controls = _AfterFailure(normal, columns, lost) if circuit.control_terms else None

    def start(self, column: int, shutdown: Shutdown) -> None:
        """Put a failure in a column. Its first step is from the normal state."""
        circuit, core = self._circuit, self._circuit.network.core_sections
        changed = np.concatenate([self._shut[column], self._opened[column]])
        self._capacity[changed, column] = self._normal_capacity[changed]
        idle, closed = np.searchsorted(core, shutdown.idle), self._closed
        self._opened[column] = opened = np.searchsorted(core, shutdown.opened)
        cut = circuit.place[shutdown.cut]
        if len(opened) or len(shutdown.off):
            self._capacity[opened, column] = circuit.capacity[opened]
            closed = np.setdiff1d(closed, opened)
            outlets = circuit.lifting[circuit.outlet_rows]
            idle = np.append(idle, outlets[np.isin(circuit.feed_nodes[circuit.at_hub], shutdown.off)])
        self._cut[column] = cut = cut[cut < circuit.free]
        self._shut[column] = np.concatenate([idle, closed, circuit.pipes + cut])
        self._capacity[idle, column] = 0
        self._capacity[circuit.pipes + cut, column] = TRICKLE
        self.steps[column] = 0
        if self._controls:
            passing = self._capacity[circuit.lifting, column] > 0
            self._only_shuts[column] = self._controls.start(column, shutdown, passing) and not len(opened)

    def step(self) -> Floats:
        """One step in every column. Returns the bound on each column's error of head, m."""
        circuit, root, work, terms, controls = self._circuit, self._root, self._work, self._terms, self._controls
        pipes, free = circuit.pipes, circuit.free
        np.copyto(root, self._normal_root[:, None], where=self.steps == 0)
        np.maximum(np.abs(root, out=work), LEAST_ROOT, out=work)
        np.divide(self._capacity, work, out=terms[circuit.control_terms :][: pipes + free])
        if controls:
            controls.fill(terms, root, self.steps == 0)
        circuit.linear.solve(terms, self._head_m, leaking=True)

        loss_m = circuit.difference @ self._head_m
        if controls:
            controls.add_lifts(loss_m)
        np.divide(loss_m, work[:pipes], out=work[:pipes])
        np.divide(self._head_m[:free], work[pipes:], out=work[pipes:])
        work -= root
        work *= np.where(self.steps, 0.5, 1)
        if controls:
            work[circuit.lifting] = np.where(controls.blocked, -root[circuit.lifting], work[circuit.lifting])
        work[_cells(self._shut)] = 0
        root += work
        self.steps += 1
        error_m = np.einsum("ij,ij->j", work[:pipes], work[:pipes])
        error_m += np.square(work[pipes:], out=work[pipes:]).max(axis=0, initial=0)
        return np.where(self._agreed(controls, error_m), error_m, np.inf) if controls else error_m

    def _agreed(self, controls: Controls, error_m: Floats) -> Flags:
        """Review the controls after a step. Returns the columns whose bound on the error holds."""
        circuit, first = self._circuit, self.steps == 1
        head_m = self._head_m[circuit.watched]
        head_m += (head_m - self._normal_head_m[circuit.watched, None]) * (first & self._only_shuts)
        onward, own = (
            self._root[rows] * self._capacity[rows] for rows in (circuit.at_feeds, circuit.pipes + circuit.feed_places)
        )
        agreed = controls.review(head_m, self._root, circuit.outflow @ onward + own, self.steps, error_m < _SETTLED_M)
        return agreed & (self._only_shuts | ~first)

    def judge(self, error_m: Floats, full_supply: float) -> tuple[Flags, Flags]:
        """Which columns are sure to leave nobody under `full_supply`, and which are solved."""
        free = self._circuit.free
        kept = np.multiply(self._head_m[:free], self._per_m, out=self._work[:free])
        kept[_cells(self._cut)] = kept[self._unjudged] = 1
        least, error = kept.min(axis=0, initial=1), error_m / self._least_head_m
        return harmless_and_solved(least, error, self.steps == 1, full_supply)

    def solution(self, column: int) -> tuple[Floats, Floats]:
        """The heads at the circuit's nodes, and the flows in its pipes."""
        return self._head_m[:, column], (self._root[:, column] * self._capacity[:, column])[: self._circuit.pipes]

    def kept_head(self, column: int) -> Floats:
        """After `judge`: each free node's head over its normal head, which is q². A node that is cut has 1."""
        return self._work[: self._circuit.free, column].clip(0)


def kept_heads(normal: Normal, shutdowns: Sequence[Shutdown], full_supply: float) -> Iterator[tuple[int, Floats]]:
    """A shutdown's number, and H/H_normal at the circuit's free nodes, with 1 where it cuts them off.

    They come as they are solved, and the next shutdown takes the column. Those that are sure to leave every q
    above `full_supply` are left out.
    """
    columns = min(len(shutdowns), _COLUMNS, 1 + _MOST_TERMS // (1 + normal.circuit.linear.term_count))
    batch, waiting = _Batch(normal, columns), iter(range(len(shutdowns)))
    running: dict[int, int] = {}
    while True:
        for column, number in zip(sorted(set(range(columns)) - running.keys()), waiting, strict=False):
            batch.start(column, shutdowns[number])
            running[column] = number
        if not running:
            return
        harmless, solved = batch.judge(batch.step(), full_supply)
        for column, number in list(running.items()):
            if solved[column] and not harmless[column]:
                yield number, batch.kept_head(column)
            if solved[column] or harmless[column]:
                del running[column]
            elif batch.steps[column] >= MOST_STEPS:
                raise NotConvergedError(shutdowns[number].section)


def solve_one(normal: Normal, shutdown: Shutdown, lost: int = -1) -> tuple[Floats, Floats]:
    """The heads at the circuit's nodes and the flows in its pipes, in one outage. `lost` is a source's number."""
    batch = _Batch(normal, 1, lost)
    batch.start(0, shutdown)
    for _ in range(MOST_STEPS):
        if batch.judge(batch.step(), full_supply=np.inf)[1][0]:
            return batch.solution(0)
    raise NotConvergedError(shutdown.section)
