"""The sums of one of Newton's steps as compiled loops, for networks whose outages are worth Numba's start-up.

Every innermost loop runs along the columns, one failure in each, and so becomes vector instructions. No sum crosses
columns, so a failure's result does not depend on its neighbours. The first import compiles the loops and stores them.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order

from heatrel.network.graph import Flags, Floats, Ints
from heatrel.network.hydraulics.ordering import Step

_REALS, _TABLE, _FLAGS, _NUMBERS = numba.float64[::1], numba.float64[:, ::1], numba.boolean[::1], numba.uint32[::1]


def _compiled(*arguments: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile a function for arguments of these types, or load the code that an earlier run has stored."""

    def compile_now(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(arguments, cache=True, nogil=True, error_model="numpy")(function)
        except (RuntimeError, OSError):  # there is nowhere to store it
            return numba.njit(arguments, nogil=True, error_model="numpy")(function)

    return compile_now


class Rows(NamedTuple):
    """The conductances that each free node has when its turn comes. The last in a row leads to zero head.

    A branch of the tree of eliminations is finished before the next is begun, so that its rows stay in the processor's
    cache. The numbers are unsigned, which spares the loops a test for negative indices.
    """

    node: Ints
    """By row."""
    start: Ints
    """By row, its first entry."""
    row: Ints
    """By entry."""
    other: Ints
    """By entry, the later node to which it leads."""
    arriving: Ints
    """The entries that lead to each row's node, row after row."""
    first_arriving: Ints
    term: Ints
    """The terms of the linear network that belong to each row, row after row."""
    first_term: Ints
    term_other: Ints


_ROWS = numba.types.NamedUniTuple(_NUMBERS, len(Rows._fields), Rows)


def _by_row(row: Ints, rows: int) -> tuple[Ints, Ints]:
    """Some things in the order of their rows, and where each row's begin."""
    order = np.argsort(row, kind="stable")
    return order, np.searchsorted(row[order], np.arange(rows + 1))


def rows_of(steps: list[Step], ends: Ints, free: int, zero: int) -> Rows:
    """For the steps and the ends of `LinearNetworks`, whose nodes all leak to the node `zero`."""
    blocks = []
    for step in steps:
        later = np.vstack([step.pivots, step.around, np.full(step.pivots.shape[1], zero)])
        blocks += [later[pivot + 1 :].T for pivot in range(len(step.pivots))]
    nodes, parent = np.arange(free), np.concatenate([block[:, 0] for block in blocks]).clip(max=free)
    tree = csr_array((np.ones(free), (parent, nodes)), shape=(free + 1, free + 1))
    node = depth_first_order(tree, free, return_predecessors=False)[:0:-1]
    row_of = np.append(np.argsort(node), np.full(zero + 1 - free, free))
    row = np.repeat(row_of[:free], np.concatenate([np.full(*block.shape) for block in blocks]))
    entry, start = _by_row(row, free)
    other = np.concatenate([block.ravel() for block in blocks])[entry]
    low, high = np.sort(np.vstack([ends, np.column_stack([nodes, np.full(free, zero)])])).T
    term, first_term = _by_row(np.where(low < high, row_of[low], free), free)
    arrays = node, start, row[entry], other, *_by_row(row_of[other], free), term, first_term, high[term]
    return Rows._make(array.astype(np.uint32) for array in arrays)


@_compiled(_TABLE, _TABLE, _REALS, _FLAGS, numba.float64, _TABLE)
def linearise(root: Floats, capacity: Floats, normal_root: Floats, first: Flags, least: float, terms: Floats) -> None:
    """Give each row the conductance of its present flow. A column's first step is from the normal state."""
    for row in range(len(root)):
        normal = normal_root[row]
        for column in range(len(first)):
            own = root[row, column]
            root[row, column] = own = normal if first[column] else own
            terms[row, column] = capacity[row, column] / max(abs(own), least)


@_compiled(_ROWS, _TABLE, _TABLE, _TABLE, numba.int64)
def eliminate(rows: Rows, terms: Floats, entries: Floats, per_total: Floats, nodes: int) -> None:
    """Star-mesh elimination. Each row collects what the rows before it hand on."""
    _, start, row_of, other, arriving, first_arriving, term, first_term, term_other = rows
    columns, one = terms.shape[1], np.uint32(1)
    place, share = np.zeros(nodes, np.uint32), np.empty(columns)
    for row in range(len(per_total)):
        for entry in range(start[row], start[row + 1]):
            place[other[entry]] = entry
            for column in range(columns):
                entries[entry, column] = 0
        for at in range(first_term[row], first_term[row + 1]):
            target, source = place[term_other[at]], term[at]
            for column in range(columns):
                entries[target, column] += terms[source, column]
        for at in range(first_arriving[row], first_arriving[row + 1]):
            link = arriving[at]
            earlier = row_of[link]
            for column in range(columns):
                share[column] = entries[link, column] * per_total[earlier, column]
            for entry in range(link + one, start[earlier + one]):
                into, handed = entries[place[other[entry]]], entries[entry]
                for column in range(columns):
                    into[column] += share[column] * handed[column]
        share[:] = 0
        for entry in range(start[row], start[row + 1]):
            for column in range(columns):
                share[column] += entries[entry, column]
        for column in range(columns):
            per_total[row, column] = 1 / share[column]


@_compiled(_ROWS, _TABLE, _TABLE, _TABLE)
def substitute(rows: Rows, entries: Floats, per_total: Floats, head_m: Floats) -> None:
    """Each node's head is the weighted mean of the heads of the nodes that outlasted it."""
    start, other, columns = rows.start, rows.other, head_m.shape[1]
    total = np.empty(columns)
    for row in range(len(per_total) - 1, -1, -1):
        total[:] = 0
        for entry in range(start[row], start[row + 1] - np.uint32(1)):
            later = other[entry]
            for column in range(columns):
                total[column] += entries[entry, column] * head_m[later, column]
        node = rows.node[row]
        for column in range(columns):
            head_m[node, column] = total[column] * per_total[row, column]


@_compiled(numba.uint32[:, ::1], _FLAGS, _TABLE, _TABLE, _REALS, numba.float64, numba.float64, _TABLE)
def advance(
    ends: Ints, is_plain: Flags, capacity: Floats, head_m: Floats, part: Floats, least: float, idle: float, root: Floats
) -> Floats:
    """Move the roots a `part` of the way to the linear network's. Returns the bound on each column's error.

    A row with no more than the capacity `idle` stays as it is, and so does a pipe that is not plain.
    """
    columns, pipes = len(part), len(ends)
    in_pipes, at_consumers = np.zeros(columns), np.zeros(columns)
    for row in range(pipes):
        if is_plain[row]:
            first, second = ends[row, 0], ends[row, 1]
            for column in range(columns):
                own, loss_m = root[row, column], head_m[first, column] - head_m[second, column]
                move = (loss_m / max(abs(own), least) - own) * part[column] * (capacity[row, column] > idle)
                root[row, column] = own + move
                in_pipes[column] += move * move
    for node in range(len(root) - pipes):
        roots, capacities = root[pipes + node], capacity[pipes + node]
        for column in range(columns):
            own = roots[column]
            move = (head_m[node, column] / max(abs(own), least) - own) * part[column] * (capacities[column] > idle)
            roots[column] = own + move
            at_consumers[column] = max(at_consumers[column], move * move)
    for column in range(columns):
        in_pipes[column] += at_consumers[column]
    return in_pipes


@_compiled(_TABLE, _REALS)
def least_kept(head_m: Floats, per_m: Floats) -> Floats:
    """In each column the least head over its normal one, and no more than 1. A node with no `per_m` is passed over."""
    least = np.ones(head_m.shape[1])
    for node in range(len(per_m)):
        factor = per_m[node]
        for column in range(len(least) if factor > 0 else 0):
            least[column] = min(least[column], head_m[node, column] * factor)
    return least
