"""Supply after failures, many solved side by side.

The sources keep their heads. Each core node's consumers and dead-end tree are one fixed resistance, which is
a pipe to zero head. Every failure starts from the normal state and has a column in the arrays; when it has
settled, the next failure takes its column.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from heatrel.network.graph import Flags, Floats
from heatrel.network.hydraulics.circuit import LEAST_ROOT, MOST_STEPS, NotConvergedError
from heatrel.network.hydraulics.normal import Normal
from heatrel.network.isolation import Shutdown

_TOLERANCE = 1e-6
"""Of the last step's change in q. The error that is left is several times smaller."""
_MARGIN = 5
"""A q that is above `full_supply` by this many last steps will stay above it."""
_TRICKLE = 1e-30
"""The capacity of a node that draws nothing. It gives a node that is cut off a head, of zero."""
_COLUMNS = 64
_MOST_TERMS = 16_000_000


class _Batch:
    """The rows of `capacity` and `root` are the circuit's pipes, and then its free nodes' consumers."""

    def __init__(self, normal: Normal, columns: int) -> None:
        self._circuit = circuit = normal.circuit
        nodes, head_m = circuit.nodes[: circuit.free], normal.head_m[circuit.nodes]
        self._normal_root = np.concatenate([normal.root, np.sqrt(head_m[: circuit.free])])
        consumers = normal.drawn_t_h[nodes] / self._normal_root[circuit.pipes :]
        self._normal_capacity = np.concatenate([circuit.capacity, np.maximum(consumers, _TRICKLE)])
        self._feed = circuit.feed(head_m[circuit.free :])
        self._per_m = np.repeat(1 / head_m[: circuit.free, None], columns, axis=1)
        self._head_m = np.repeat(head_m[:, None], columns, axis=1)
        self._terms = np.zeros((circuit.linear.term_count, columns))
        self._capacity, self._root, self._size = np.ones((3, len(self._normal_root), columns))
        self._cut = np.zeros((circuit.free, columns), dtype=bool)
        self.supply, self._earlier = np.ones((2, circuit.free, columns))
        self.steps = np.zeros(columns, dtype=np.int64)

    def start(self, column: int, shutdown: Shutdown) -> None:
        circuit = self._circuit
        cut = circuit.place[shutdown.cut]
        self._root[:, column] = self._normal_root
        self._capacity[:, column] = self._normal_capacity
        self._capacity[np.searchsorted(circuit.network.core_sections, shutdown.idle), column] = 0
        self._capacity[circuit.pipes + cut, column] = _TRICKLE
        self._cut[:, column] = False
        self._cut[cut, column] = True
        self.steps[column] = 0

    def step(self) -> None:
        """One of Newton's steps in every column."""
        circuit, root, size, terms = self._circuit, self._root, self._size, self._terms
        pipes, free = circuit.pipes, circuit.free
        np.maximum(np.abs(root, out=size), LEAST_ROOT, out=size)
        np.divide(self._capacity, size, out=terms[: pipes + free])
        terms[pipes + free : pipes + 2 * free] = self._feed @ terms[:pipes]
        circuit.linear.solve(terms, self._head_m)

        np.divide(circuit.difference @ self._head_m, size[:pipes], out=size[:pipes])
        np.divide(self._head_m[:free], size[pipes:], out=size[pipes:])
        first = np.flatnonzero(self.steps == 0)
        root[:, first] = size[:, first]
        root += size
        root *= 0.5
        self.steps += 1

    def settled(self, full_supply: float) -> Flags:
        """Bring `supply` up to date, with 1 at the nodes that are cut off, and say which columns are done."""
        self.supply, self._earlier = supply, earlier = self._earlier, self.supply
        np.sqrt(np.multiply(self._head_m[: len(supply)], self._per_m, out=supply), out=supply)
        supply[self._cut] = 1
        earlier -= supply
        change = np.abs(earlier, out=earlier).max(axis=0, initial=0)
        harmless = supply.min(axis=0, initial=1) - _MARGIN * change > full_supply
        return (self.steps > 2) & ((change < _TOLERANCE) | harmless)


def supplies(
    normal: Normal, shutdowns: Sequence[Shutdown], full_supply: float
) -> Iterator[tuple[int, Floats]]:
    """For each shutdown, in the order in which they settle: its number, and √(H/H_normal) at the free nodes.

    A node that is cut off has 1. Where no value is under `full_supply`, the values are rough.
    """
    columns = min(len(shutdowns), _COLUMNS, 1 + _MOST_TERMS // (1 + normal.circuit.linear.term_count))
    batch, waiting = _Batch(normal, columns), iter(range(len(shutdowns)))
    running: dict[int, int] = {}
    vacant = list(range(columns))
    while True:
        for column, number in zip(vacant, waiting, strict=False):
            batch.start(column, shutdowns[number])
            running[column] = number
        if not running:
            return
        batch.step()
        vacant = [
            column for column in np.flatnonzero(batch.settled(full_supply)).tolist() if column in running
        ]
        for column in vacant:
            yield running.pop(column), batch.supply[:, column].copy()
        for column, number in running.items():
            if batch.steps[column] >= MOST_STEPS:
                raise NotConvergedError(shutdowns[number].section)
