"""A mixed-integer programme as arrays, solved by HiGHS whole or in independent pieces."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import connected_components

from heatrel.network.graph import Flags, Floats, Ints

# Nodes and not seconds end a hard search, so that every machine ends it at the same plan.
# A search that is allowed a gap gets a quarter of them.
_NODES_TIMES_VARIABLES = 2_000_000
_OPTIMAL, _INFEASIBLE = 0, 2


class Clock:
    """The time limit, and whether it has cut anything short."""

    def __init__(self, limit_s: float) -> None:
        self._limit_s, self._end = limit_s, time.monotonic() + limit_s
        self.ran_out = False
        self.needed_s = 0.0
        """If some work was not begun because the whole limit would not do for it, the least that it needs."""

    def needs(self, least_s: float) -> None:
        """End the time at once if it is too short anyway. The plan then does not depend on the machine's speed."""
        if least_s > self._limit_s:
            self._end, self.ran_out, self.needed_s = -math.inf, True, max(self.needed_s, least_s)

    def left_s(self) -> float:
        """Ask only about work that is given up if no time is left."""
        left_s = max(0, self._end - time.monotonic())
        self.ran_out |= left_s == 0
        return left_s

    @property
    def is_over(self) -> bool:
        return time.monotonic() >= self._end

    @contextmanager
    def share(self, share: float) -> Iterator[None]:
        """Let some work have a share of the time that is left, and keep the rest for what follows."""
        end = self._end
        self._end -= (1 - share) * max(0, end - time.monotonic())
        try:
            yield
        finally:
            self._end = end


@dataclass(frozen=True)
class Answer:
    values: Floats | None
    """The best found, if any."""
    bound: float
    """No values give less. It is infinite if there can be none."""


@dataclass(frozen=True)
class Problem:
    """The least `objective` × values, with `matrix` × values ≤ `upper` and each value from 0 to `most`."""

    objective: Floats
    matrix: sparse.csr_array
    upper: Floats
    most: Floats
    whole: Floats

    def part(self, rows: Ints, columns: Ints) -> "Problem":
        matrix = self.matrix[rows][:, columns]
        return Problem(self.objective[columns], matrix, self.upper[rows], self.most[columns], self.whole[columns])

    def solve(self, gap: float, clock: Clock, offset: float = 0) -> Answer:
        """Stop within a relative gap of the bound. Both count `offset`, a cost that is already settled."""
        if (self.upper >= 0).all():
            return Answer(np.zeros(len(self.most)), offset)
        if not (left_s := clock.left_s()):
            return Answer(None, offset)
        # The solver's tolerances are absolute, so a usual cost is made about a hundred.
        unit = float(np.median(self.objective[self.objective > 0])) / 100 if self.objective.any() else 1
        nodes = _NODES_TIMES_VARIABLES // (1 + int(self.whole.sum())) // (4 if gap else 1)
        found = milp(
            np.append(self.objective, offset) / unit,
            integrality=np.append(self.whole, 1),
            bounds=Bounds(np.append(0 * self.most, 1), np.append(self.most, 1)),
            constraints=LinearConstraint(
                sparse.hstack([self.matrix, sparse.csr_array((len(self.upper), 1))]), ub=self.upper
            ),
            options={"mip_rel_gap": gap, "node_limit": nodes, "time_limit": left_s},
        )
        if found.status == _INFEASIBLE:
            return Answer(None, math.inf)
        if found.status != _OPTIMAL:
            clock.left_s()
        return Answer(None if found.x is None else found.x[:-1], max(offset, unit * (found.mip_dual_bound or 0)))

    def pieces(self, loose: Flags, weak: float) -> Iterator[tuple[Ints, Ints]]:
        """Rows and columns that have nothing to do with the others, weak entries apart.

        An entry is weak if its row is `loose` and it is under the share `weak` of that row's greatest.
        """
        entries = sparse.coo_array(self.matrix)
        (row, column), size = entries.coords, np.abs(entries.data)
        greatest = np.zeros(len(self.upper))
        np.maximum.at(greatest, row, size)
        strong = ~loose[row] | (size >= weak * greatest[row])
        # A column is not lost for being weak everywhere: it joins the row where it is strongest.
        order = np.argsort(-size * loose[row], kind="stable")
        strong[order[np.unique(column[order], return_index=True)[1]]] = True
        count = sum(entries.shape)
        places = row[strong], len(self.upper) + column[strong]
        _, label = connected_components(sparse.csr_array((size[strong], places), shape=(count, count)), directed=False)
        of_row, of_column = np.split(label, [len(self.upper)])
        for piece in np.unique(of_row[self.upper < 0]).tolist():
            yield np.flatnonzero(of_row == piece), np.flatnonzero(of_column == piece)
