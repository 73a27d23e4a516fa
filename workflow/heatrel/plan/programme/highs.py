"""A mixed-integer programme, solved by HiGHS one neighbourhood of the network at a time.

Parts that share no row are solved apart. Each is first solved with fractions of works allowed, which is quick and gives
a bound on the cost. Cuts then forbid the fractions that whole works could not match, and the largest of those that
remain are rounded up, a third at a time. Last, from the source outwards, one neighbourhood after another is solved in
whole works. Ever larger ones are solved again while effort is left. A small network is one neighbourhood, and gets its
optimum. Nothing here looks at the clock.
"""

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from heatrel.network.graph import Flags, Floats, Ints, spans

NORM, OPENS, TIE, RULE, BUDGET = range(5)
"""The kinds of row. `OPENS` binds a relief to the works that give it, a tie binds works or a job's fixed cost, and a
rule is about neighbouring sections."""
_CUTTING_ROUNDS = 3
_FEW = 4
"""So many fractions are left to the neighbourhoods."""
_NEIGHBOURHOOD = 120
"""So many works are chosen together at first."""
_GAP, _NEAR_ENOUGH = 0.02, 0.01
_NODES, _NODES_FOR_A_WHOLE_PART = 20, 1000
_BREACH_COST = 1e7
"""Of a whole limit, where the norms cannot all be kept. A usual work costs 100."""


@dataclass
class Effort:
    """How many more works may be put before HiGHS to improve a plan. A first plan is found whatever is left."""

    left: float


@contextmanager
def _quietly() -> Iterator[None]:
    """HiGHS 1.12 prints a line for its own developers now and then, past Python and whatever its options say."""
    with ExitStack() as undo:
        with suppress(OSError):  # a program started from a window has no output at all
            undo.callback(os.close, kept := os.dup(1))
            undo.callback(os.dup2, kept, 1)
            os.dup2(undo.enter_context(Path(os.devnull).open("wb")).fileno(), 1)
        yield


def _entries(matrix: sparse.csr_array | sparse.csc_array, lines: Ints) -> Ints:
    """The columns that some rows of a CSR matrix have, or the rows that some columns of a CSC one have."""
    return np.unique(matrix.indices[spans(matrix.indptr[lines], matrix.indptr[lines + 1] - matrix.indptr[lines])])


@dataclass(frozen=True)
class Problem:
    """The least `cost` × values, with `matrix` × values ≤ `upper` and every value from 0 to 1."""

    matrix: sparse.csr_array
    upper: Floats
    kind: Ints
    """By row."""
    cost: Floats
    whole: Flags
    place: Ints
    """For a work, its section's place in the order from the source. The other variables have −1."""
    is_relief: Flags

    @cached_property
    def _by_column(self) -> sparse.csc_array:
        return self.matrix.tocsc()

    def part(self, columns: Ints, values: Floats, settled: Floats) -> "Problem":
        """The problem in some variables, with the others held. The rules see only what is `settled`."""
        rows = _entries(self._by_column, columns)
        band = self.matrix[rows]
        own = band[:, columns]
        by_values, by_settled = (band @ held - own @ held[columns] for held in (values, settled))
        upper = self.upper[rows] - np.where(self.kind[rows] == RULE, by_settled, by_values)
        binding = np.flatnonzero(own.maximum(0).sum(axis=1) > upper + 1e-9)
        by_column = self.cost[columns], self.whole[columns], self.place[columns], self.is_relief[columns]
        return Problem(own[binding], upper[binding], self.kind[rows[binding]], *by_column)

    def _beside(self, columns: Ints, *kinds: int) -> Ints:
        rows = _entries(self._by_column, columns)
        return _entries(self.matrix, rows[np.isin(self.kind[rows], kinds)])

    def _with_followers(self, works: Ints) -> Ints:
        """Some works, with the reliefs, the jobs' variables and the waivers that depend on them."""
        tied = self._beside(works, OPENS, TIE, RULE)
        columns = np.union1d(works, tied[self.place[tied] < 0])
        if (is_waiver := self.whole & (self.place < 0)).any():
            in_norms = self._beside(columns, NORM)
            columns = np.union1d(columns, in_norms[is_waiver[in_norms]])
        return columns

    def _near(self, works: Ints) -> Ints:
        """Some works, with the others on their sections and those that could share a job with them."""
        near = np.union1d(works, self._beside(works, RULE))
        return np.flatnonzero(np.isin(self.place, self.place[near]) & (self.place >= 0))

    def _breach(self, values: Floats) -> float:
        return float(np.maximum(0, self.matrix @ values - self.upper - 1e-6).sum())

    def with_full_reliefs(self, values: Floats) -> Floats:
        """HiGHS takes no more of a relief than it needs, but a valve or a link gives all of it."""
        ties = sparse.coo_array(self.matrix[tied := np.isin(self.kind, (OPENS, TIE))] * self.is_relief)
        ties.eliminate_zeros()
        room = (self.upper - self.matrix @ values)[tied][ties.row] / np.bincount(ties.row)[ties.row]
        more = self.is_relief * (1 - values)
        np.minimum.at(more, ties.col, np.maximum(0, room))
        return values + more

    @_quietly()
    def by_highs(
        self, in_whole_works: bool, gap: float = 0, nodes: int = _NODES, strict: bool = False
    ) -> tuple[Floats | None, float]:
        """The values and a bound on their cost. Unless `strict`, norms that cannot be kept are broken least."""
        from scipy.optimize import Bounds, LinearConstraint, milp  # its import is paid only where a plan is needed

        rows, count = np.flatnonzero((self.kind != RULE) | in_whole_works), len(self.cost)
        for soft in (rows[:0], np.flatnonzero(self.kind[rows] == NORM))[: 2 - strict]:
            breaches = sparse.csr_array((-np.ones(len(soft)), (soft, np.arange(len(soft)))), (len(rows), len(soft)))
            found = milp(
                np.append(self.cost, np.full(len(soft), _BREACH_COST)),
                integrality=np.pad(self.whole & in_whole_works, (0, len(soft))),
                bounds=Bounds(0, np.append(np.ones(count), np.full(len(soft), np.inf))),
                constraints=LinearConstraint(sparse.hstack([self.matrix[rows], breaches]), ub=self.upper[rows]),
                options={"mip_rel_gap": 0 if len(soft) else gap, "node_limit": nodes, "presolve": in_whole_works},
            )
            if found.x is not None:
                values = np.where(self.whole & in_whole_works, found.x[:count].round(), found.x[:count])
                bound = found.fun if found.mip_dual_bound is None else found.mip_dual_bound
                return self.with_full_reliefs(values), min(bound, self.cost @ values)
        return None, 0

    @cached_property
    def _helps(self) -> tuple[sparse.csr_array, Floats, sparse.csr_array, Floats]:
        """What each variable takes off each norm, and the fall that the norm needs. Then each variable's ceiling, as a
        matrix on the whole ones and a constant: a work is at most itself, and a relief at most what opens it."""
        norms, opens = self.kind == NORM, self.matrix[self.kind == OPENS]
        of_relief = sparse.csr_array(opens.maximum(0).T)
        ceiling = sparse.csr_array(sparse.diags_array(1.0 * self.whole) - of_relief @ opens.minimum(0))
        besides = np.where(of_relief.sum(axis=1) > 0, of_relief @ self.upper[self.kind == OPENS], ~self.whole)
        return (-self.matrix[norms]).maximum(0), -self.upper[norms], ceiling, besides

    def _cuts(self, values: Floats, granted: Flags) -> sparse.csr_array:
        """Rows that every plan brings up to 1, and that some fractional values do not: knapsack covers.

        Say that a point needs a fall of 10, and the `granted` works give 9. The others must give 1, and a valve that
        would give 5 counts for no more than that 1. So a fifth of the valve no longer does.
        """
        helps, needed, ceiling, besides = self._helps
        left = needed - helps @ np.where(granted, 1, besides)
        rows = np.flatnonzero(left > 1e-5)
        cuts = sparse.csr_array((helps[rows] * ~granted / left[rows, None]) @ ceiling).minimum(1)
        return cuts[(cuts @ values < 0.97) & (cuts.sum(axis=1) >= 1)]

    def with_rows(self, *cuts: sparse.csr_array) -> "Problem":
        matrix, added = (
            sparse.vstack([self.matrix, *(-own for own in cuts)], format="csr"),
            sum(c.shape[0] for c in cuts),
        )
        upper, kind = np.append(self.upper, [-1] * added), np.pad(self.kind, (0, added), constant_values=NORM)
        return replace(self, matrix=matrix, upper=upper, kind=kind)

    def _rounded_up(self, start: Floats) -> tuple[Floats, float]:
        """Values of which few are fractions, and the bound."""
        tight, used, values, bound, is_work = self, start > 0, start.copy(), 0.0, self.place >= 0
        for number in range(_CUTTING_ROUNDS + 1):
            if number:
                tight = tight.with_rows(*(self._cuts(values, values > least) for least in (0.1, 0.5, 0.8, 0.99, 2)))
            if (found := tight.by_highs(False, strict=number > 0))[0] is None:
                break
            (values, bound), earlier, used = (found[0], found[1]), bound, used | (found[0] > 1e-6)
            if bound <= earlier * 1.001:
                break
        near, fixed = self._with_followers(self._near(np.flatnonzero(used & is_work))), np.zeros(len(values))
        while len(parts := np.flatnonzero(is_work & (values > 1e-6) & (values < 1 - 1e-6))) > _FEW:
            largest = parts[np.argsort(-values[parts], kind="stable")[: len(parts) // 3 + 1]]
            fixed[largest[np.unique(self.place[largest], return_index=True)[1]]] = 1
            fixed[is_work & (values >= 1 - 1e-6)] = 1
            tight, free = (
                tight.with_rows(self._cuts(fixed, self.with_full_reliefs(fixed) > 0.99)),
                near[fixed[near] == 0],
            )
            if not len(free) or (rest := tight.part(free, fixed, fixed).by_highs(False, strict=True)[0]) is None:
                break
            values = fixed.copy()
            values[free] = rest
        return values, bound

    def _neighbourhoods(self, works: Ints, size: int) -> list[Ints]:
        works = works[np.argsort(self.place[works], kind="stable")]
        cuts = np.searchsorted(self.place[works], self.place[works[size::size]])
        return [own for own in np.split(works, cuts) if len(own)]

    def solve_connected(self, start: Floats, effort: Effort) -> tuple[Floats, float]:
        works, size = np.flatnonzero(self.place >= 0), _NEIGHBOURHOOD
        values, bound = start.copy(), 0.0
        if len(works) > size:
            (values, bound), settled = self._rounded_up(start), start.copy()
            for own in self._neighbourhoods(self._near(works[(values + start)[works] > 1e-6]), size):
                columns = self._with_followers(own)
                found, _ = self.part(columns, values, settled).by_highs(True, _GAP)
                values[columns] = settled[columns] = settled[columns] if found is None else found
            values = np.where(self.whole, np.ceil(values - 1e-6), values)
        while size < len(works):
            size *= 2
            for own in self._neighbourhoods(works, size) if size < len(works) else ():
                if effort.left > 0 and values[own].any() and not self._near_enough(values, bound):
                    columns = self._with_followers(own)
                    part = self.part(columns, values, values)
                    values[columns] = part.better(values[columns], part.by_highs(True, _GAP)[0])
                    effort.left -= len(own) * size / _NEIGHBOURHOOD
            if effort.left <= 0 or self._near_enough(values, bound):
                return values, bound
        found, proven = self.by_highs(True, 0, _NODES_FOR_A_WHOLE_PART * _NEIGHBOURHOOD // size)
        return self.better(values, found), max(bound, proven)

    def _near_enough(self, values: Floats, bound: float) -> bool:
        return float(self.cost @ values) * (1 - _NEAR_ENOUGH) <= bound and not self._breach(values)

    def better(self, values: Floats, other: Floats | None) -> Floats:
        tried = [values] if other is None else [other, values]
        return min(tried, key=lambda own: self.cost @ own + _BREACH_COST * self._breach(own))

    def helpful(self, values: Floats) -> Ints:
        """The works that could help the norms which some values break, with their neighbours."""
        broken = (self.kind == NORM) & (self.matrix @ values > self.upper + 1e-6)
        helps = broken @ self.matrix.minimum(0) < 0
        openers = self._beside(np.flatnonzero(helps & self.is_relief), OPENS, TIE)
        return self._near(np.union1d(np.flatnonzero(helps), openers))

    def solve(self, start: Floats, works: Ints, effort: Effort) -> tuple[Floats, float]:
        """The best values that differ from `start` only in some works, and a bound on what is chosen anew."""
        unused = self.is_relief & ~(((self.kind == NORM) & np.isfinite(self.upper)) @ self.matrix < 0)
        values = start * ~unused
        columns = np.union1d(self._with_followers(works), np.flatnonzero(self.whole & (self.place < 0)))
        columns = columns[~unused[columns]]
        free, own, bounds = self.part(columns, values, values), values[columns], []
        graph = sparse.block_array([[None, free.matrix], [sparse.csr_array((len(columns), len(free.upper))), None]])
        of_row, of_column = np.split(connected_components(graph, directed=False)[1], [len(free.upper)])
        needy = np.unique(of_row[free.matrix @ own > free.upper + 1e-9])
        for label in needy[np.argsort(np.bincount(of_column, minlength=graph.shape[0])[needy], kind="stable")]:
            if len(some := np.flatnonzero(of_column == label)):
                own[some], bound = free.part(some, own, own).solve_connected(own[some], effort)
                bounds.append(bound)
        values[columns] = own
        return values, math.fsum(bounds)
