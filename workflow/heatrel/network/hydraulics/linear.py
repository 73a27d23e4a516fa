"""Heads in a linear network, where each pipe's flow is its conductance times its loss of head.

It is solved as an electrical circuit is, by star-mesh elimination. A node with the conductances g1, …, gn to its
neighbours is taken out, and each two of them are joined by gi·gj/Σg. They also share what it drew. When only the nodes
of fixed head are left, the others are put back in reverse, each at the weighted mean of its neighbours' heads.

That only adds, multiplies and divides positive numbers, so a 10 cm stub beside a long thin pipe costs no accuracy.
Many networks of one shape are solved at once, along the last axis of every array. Nothing here calls BLAS, whose sums
depend on the number of its threads.

A *pivot* is a node that is being taken out. A *term* is a conductance or a draw: one that was given, or one that an
elimination has handed on to the neighbours.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from heatrel.network.graph import Floats, Ints
from heatrel.network.hydraulics.ordering import Step

_BAND_TERMS = 30_000
"""Enough work to be worth a call of NumPy."""


@dataclass(frozen=True)
class _Front:
    """Where one step of elimination finds its terms, and where it leaves the new ones.

    Each pivot has a row: its conductances to the other pivots and to the neighbours, and then its draw.
    """

    pivots: slice
    around: Ints
    size: int
    """Pivots in a cluster."""
    entries: slice
    """Its rows, among those that its `_Round` gathers."""
    handed: slice
    """The terms that the step hands on: a row for each neighbour."""
    shares: slice
    """Where its rows are kept, as shares of their totals. Taking new memory in each solve is slow."""


@dataclass(frozen=True)
class _Round:
    """Steps that take no terms from one another."""

    gather: csr_array
    """Sums the terms that make up their rows."""
    fronts: list[_Front]

    def eliminate(self, terms: Floats, leaking: bool) -> list[tuple[_Front, Floats]]:
        rows = self.gather @ terms
        return [(front, _eliminate(front, rows[front.entries], terms, leaking)) for front in self.fronts]


def _pairs(rows: Ints, columns: Ints, draw: int) -> tuple[Ints, Ints]:
    """The two nodes of each entry of a block (rows, columns + 1, clusters). The draw counts as the last node."""
    row, column = np.broadcast_arrays(rows[:, None], np.concatenate([columns, np.full((1, rows.shape[1]), draw)]))
    return row.ravel(), column.ravel()


def _rounds(steps: list[Step], ends: Ints, free: int) -> list[_Round]:
    """Work out once, for all the solves, which terms add up to each entry of each step's rows."""
    draw = 1 + int(ends.max(initial=free))
    terms = [(ends.min(axis=1), ends.max(axis=1)), (np.arange(free), np.full(free, draw))]
    terms += [_pairs(step.around, step.around, draw) for step in steps]
    entries = [_pairs(step.pivots, np.concatenate([step.pivots, step.around]), draw) for step in steps]
    term_bounds = np.cumsum([len(row) for row, _ in terms]).tolist()[1:]
    entry_bounds = np.cumsum([0, *(len(row) for row, _ in entries)]).tolist()

    # A term belongs to the row of whichever of its two nodes goes first.
    row, column = np.concatenate(terms, axis=1)
    used = np.flatnonzero((row < column) & (row < free))
    keys = np.concatenate([row * (draw + 1) + column for row, column in entries])
    order = np.argsort(keys)
    entry = order[np.searchsorted(keys[order], (row * (draw + 1) + column)[used])]
    order = np.argsort(entry, kind="stable")
    used, starts = used[order].astype(np.int32), np.append(0, np.bincount(entry, minlength=len(keys)).cumsum())
    latest = np.maximum.reduceat(used, starts[entry_bounds[:-1]]).tolist()

    firsts = [0]
    for number in range(1, len(steps)):
        if latest[number] >= term_bounds[firsts[-1]]:
            firsts.append(number)
    rounds = []
    for first, stop in pairwise([*firsts, len(steps)]):
        top, bottom = entry_bounds[first], entry_bounds[stop]
        own, bounds = used[starts[top] : starts[bottom]], (starts[top : bottom + 1] - starts[top]).astype(np.int32)
        fronts = [
            _Front(
                slice(step.pivots[0, 0], step.pivots[-1, -1] + 1),
                step.around,
                len(step.pivots),
                slice(entry_bounds[number] - top, entry_bounds[number + 1] - top),
                slice(*term_bounds[number : number + 2]),
                slice(len(row) + entry_bounds[number], len(row) + entry_bounds[number + 1]),
            )
            for number, step in enumerate(steps[first:stop], first)
        ]
        gather = csr_array((np.ones(len(own)), own, bounds), shape=(bottom - top, len(row) + len(keys)))
        rounds.append(_Round(gather, fronts))
    return rounds


class LinearNetworks:
    """Nodes are numbered in the order of `steps`, with those of fixed head last. Neighbours are ascending.

    The caller fills the first rows of `terms`: each pipe's conductance, and then each free node's draw. That is
    its conductance to zero head if the nodes are `leaking`, and else the fixed flow into it.
    """

    def __init__(self, steps: list[Step], ends: Ints) -> None:
        self.free = sum(step.pivots.size for step in steps)
        self._rounds = _rounds(steps, ends, self.free) if steps else []
        self.term_count = self._rounds[0].gather.shape[1] if steps else len(ends)

    def solve(self, terms: Floats, heads: Floats, leaking: bool) -> None:
        """Write the free nodes' heads into `heads`, above the fixed ones. Later rows of `terms` are working space."""
        eliminated = [pair for one in self._rounds for pair in one.eliminate(terms, leaking)]
        for front, shares in reversed(eliminated):
            _substitute(front, shares, heads, leaking)


def _eliminate(front: _Front, entries: Floats, terms: Floats, leaking: bool) -> Floats:
    """Take out one step's pivots. Returns each one's row as shares of its total conductance."""
    size, around = front.size, len(front.around)
    rows = entries.reshape(size, size + around + 1, -1)
    shares = terms[front.shares].reshape(rows.shape)[:, : size + around + (not leaking)]
    for pivot in range(size):
        row, own = rows[pivot, pivot + 1 :], shares[pivot, pivot + 1 :]
        if pivot:
            row += np.einsum("pn,pjn->jn", shares[:pivot, pivot], rows[:pivot, pivot + 1 :])
        np.multiply(row[: len(own)], 1 / np.add.reduce(row if leaking else row[:-1]), out=own)
    handed = terms[front.handed].reshape(around, around + 1, rows.shape[-1])
    # Only the entries to the right of the diagonal are used. Bands of rows skip most of the others.
    height = 1 + _BAND_TERMS // rows.size
    for top in range(0, around, height):
        left, right = shares[:, size : size + around][:, top : top + height], rows[:, size + top + 1 :]
        if size == 1:
            np.multiply(left[0, :, None], right[0], out=handed[top : top + height, top + 1 :])
        else:
            np.einsum("pin,pjn->ijn", left, right, out=handed[top : top + height, top + 1 :])
    return shares


def _substitute(front: _Front, shares: Floats, heads: Floats, leaking: bool) -> None:
    """Each pivot's head is the weighted mean of the heads of the nodes that outlasted it."""
    size = front.size
    own = heads[front.pivots].reshape(size, -1)
    around = heads.take(front.around, axis=0).reshape(-1, own.shape[1])
    np.einsum("pjn,jn->pn", shares[:, size : size + len(around)], around, out=own)
    if not leaking:
        own += shares[:, -1]
    for pivot in range(size - 1, 0, -1):
        own[:pivot] += shares[:pivot, pivot] * own[pivot]
