"""Newton's method on many failures side by side, one in each column of the arrays.

The sources keep their heads. Each core node's consumers and dead-end tree are one fixed resistance, which is
a pipe to zero head.

The error is bounded, not guessed. After a step the flows balance, and a pipe's loss misses its law by at most
the square of the step in its root. So the heads are exact for a network with a pump of that head in each pipe,
and no pump can move any node by more than its own head. The consumers' pumps all stand at zero head, so together
they move it no more than the strongest does. That one's head and the sum of the others' bound every head's error.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from heatrel.network.graph import Flags, Floats, Ints
from heatrel.network.hydraulics.circuit import LEAST_ROOT, MOST_STEPS, NotConvergedError
from heatrel.network.hydraulics.normal import Normal
from heatrel.network.isolation import NONE, Shutdown

_TOLERANCE = 1e-6
"""The bound on the error of q, for a q from `_LEAST_SUPPLY` up."""
_LEAST_SUPPLY = 1e-3
_TRICKLE = 1e-30
"""The capacity of a node that draws nothing. It gives a node that is cut off a head, of zero."""
_COLUMNS = 128
_MOST_TERMS = 20_000_000
"""Bounds a batch's memory, at about 25 bytes a term."""


def _cells(rows_by_column: list[Ints]) -> tuple[Ints, Ints]:
    counts = [len(rows) for rows in rows_by_column]
    return np.concatenate(rows_by_column), np.repeat(np.arange(len(counts)), counts)


class _Batch:
    """The rows of `_capacity` and `_root` are the circuit's pipes, and then its free nodes' consumers."""

    def __init__(self, normal: Normal, columns: int) -> None:
        self._circuit = circuit = normal.circuit
        head_m, free = normal.head_m[circuit.nodes], circuit.free
        self._least_head_m = head_m.min()
        self._normal_root = np.concatenate([normal.root, np.sqrt(head_m[:free])])
        consumers = normal.drawn_t_h[circuit.nodes[:free]] / np.sqrt(head_m[:free])
        self._normal_capacity = np.concatenate([circuit.capacity, np.maximum(consumers, _TRICKLE)])

        self._capacity, self._head_m, self._per_m = (
            np.repeat(values[:, None], columns, axis=1) for values in (self._normal_capacity, head_m, 1 / head_m[:free])
        )
        self._terms = np.zeros((circuit.linear.term_count, columns))
        self._root, self._work = np.ones((2, *self._capacity.shape))
        self._shut, self._cut = [NONE] * columns, [NONE] * columns
        self.steps = np.zeros(columns, dtype=np.int64)

    def start(self, column: int, shutdown: Shutdown) -> None:
        """Put a failure in a column. Its first step is from the normal state."""
        circuit, reopened = self._circuit, self._shut[column]
        self._capacity[reopened, column] = self._normal_capacity[reopened]
        idle = np.searchsorted(circuit.network.core_sections, shutdown.idle)
        self._cut[column] = cut = circuit.place[shutdown.cut]
        self._shut[column] = np.concatenate([idle, circuit.pipes + cut])
        self._capacity[idle, column] = 0
        self._capacity[circuit.pipes + cut, column] = _TRICKLE
        self.steps[column] = 0

    def step(self) -> Floats:
        """One step in every column. Returns the bound on each column's error of head, m."""
        circuit, root, work, terms = self._circuit, self._root, self._work, self._terms
        pipes, free = circuit.pipes, circuit.free
        np.copyto(root, self._normal_root[:, None], where=self.steps == 0)
        np.maximum(np.abs(root, out=work), LEAST_ROOT, out=work)
        np.divide(self._capacity, work, out=terms[: pipes + free])
        circuit.linear.solve(terms, self._head_m, leaking=True)

        np.divide(circuit.difference @ self._head_m, work[:pipes], out=work[:pipes])
        np.divide(self._head_m[:free], work[pipes:], out=work[pipes:])
        work -= root
        work *= np.where(self.steps, 0.5, 1)
        work[_cells(self._shut)] = 0
        root += work
        self.steps += 1
        error_m = np.einsum("ij,ij->j", work[:pipes], work[:pipes])
        return error_m + np.square(work[pipes:], out=work[pipes:]).max(axis=0, initial=0)

    def judge(self, error_m: Floats, full_supply: float) -> tuple[Flags, Flags]:
        """Which columns are sure to leave nobody under `full_supply`, and which are solved."""
        free = self._circuit.free
        kept = np.multiply(self._head_m[:free], self._per_m, out=self._work[:free])
        kept[_cells(self._cut)] = 1
        least, error = kept.min(axis=0, initial=1), error_m / self._least_head_m
        # In the first step the linear network's heads go only half of Newton's way from the normal state.
        first = self.steps == 1
        harmless = np.where(first, 2 * least - 1, least) - error > full_supply**2
        return harmless, ~first & (error < 2 * _TOLERANCE * np.maximum(np.sqrt(least), _LEAST_SUPPLY))

    def kept_head(self, column: int) -> Floats:
        """After `judge`: each free node's head over its normal head, which is q². A node that is cut has 1."""
        return self._work[: self._circuit.free, column].copy()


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
