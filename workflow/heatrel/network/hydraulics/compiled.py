"""A batch of failures whose sums are done by the compiled loops."""

import numpy as np

from heatrel.network.graph import Flags, Floats
from heatrel.network.hydraulics import kernels
from heatrel.network.hydraulics.batch import TRICKLE, Batch, cells
from heatrel.network.hydraulics.circuit import LEAST_ROOT

_FAR_ABOVE_M = 1e100


def _aligned(rows: int, columns: int) -> Floats:
    """Zeros that begin on a line of the processor's cache, which saves a fifth of the time."""
    spare = np.zeros(rows * columns + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][: rows * columns].reshape(rows, columns)


class CompiledBatch(Batch):
    def _make_room(self, columns: int) -> None:
        circuit = self._circuit
        self._rows = kernels.rows_of(circuit.linear.steps, circuit.linear.ends, circuit.free, len(circuit.nodes))
        self._terms = _aligned(circuit.control_terms + len(self._root), columns)
        self._entries, self._per_total = _aligned(len(self._rows.other), columns), _aligned(circuit.free, columns)
        self._ends = np.ascontiguousarray(circuit.ends, np.uint32)
        self._is_plain = ~np.isin(np.arange(circuit.pipes), circuit.lifting)

    def _linearise(self, first: Flags) -> None:
        terms = self._terms[self._circuit.control_terms :]
        kernels.linearise(self._root, self._capacity, self._normal_root, first, LEAST_ROOT, terms)

    def _solve(self) -> None:
        kernels.eliminate(self._rows, self._terms, self._entries, self._per_total, len(self._head_m) + 1)
        kernels.substitute(self._rows, self._entries, self._per_total, self._head_m)

    def _advance(self, part: Floats) -> Floats:
        circuit, controls, head_m = self._circuit, self._controls, self._head_m
        error_m = kernels.advance(
            self._ends, self._is_plain, self._capacity, head_m, part, LEAST_ROOT, TRICKLE, self._root
        )
        if controls and len(rows := circuit.lifting):
            root, (first, second) = self._root[rows], circuit.ends[rows].T
            loss_m = head_m[first] - head_m[second] + controls.lift_m * circuit.forward
            move = np.where(controls.blocked, -root, (loss_m / np.maximum(np.abs(root), LEAST_ROOT) - root) * part)
            move *= self._capacity[rows] > 0
            self._root[rows] += move
            error_m += np.square(move).cumsum(axis=0)[-1]  # `sum` adds a lone column in another order
        return error_m

    def _least_kept(self) -> Floats:
        cut = cells(self._cut)
        cut_m, self._head_m[cut] = self._head_m[cut], _FAR_ABOVE_M
        least = kernels.least_kept(self._head_m, self._per_m)
        self._head_m[cut] = cut_m
        return least
