"""The rules of jobs as rows of the programme.

For one action and one year, let x be 1 for a section that is worked on, and x′ the same for the section that feeds it.
A job begins where x − x′ is 1.

- Each node has a variable for the fixed cost, which is at least that of every section which begins a job there.
- Each short section has a variable a, the share of the least length that its job has in it and below it:
  a ≤ x, and a ≤ its own share + Σ a of the sections that it feeds. A long section's a is its x.
  Where a job begins, Σ a over the sections that leave the node is at least 1.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from heatrel.network.graph import NONE, Floats, Ints
from heatrel.plan.measures.options import Options
from heatrel.plan.measures.runs import Runs
from heatrel.plan.programme.highs import RULE, TIE
from heatrel.plan.programme.model import Model


class JobRows(NamedTuple):
    """`on_works` × the works + `own` × the jobs' variables ≤ 0."""

    on_works: sparse.sparray
    own: sparse.sparray
    kind: Ints
    """By row."""
    cost: Floats
    period: Ints
    """The period in which each variable's cost falls."""


def _picking(column: Ints, count: int) -> sparse.csr_array:
    """A row for each item, with a 1 in its column. An item of −1 has none."""
    row = np.flatnonzero(column >= 0)
    return sparse.csr_array((np.ones(len(row)), (row, column[row])), shape=(len(column), count))


def _of_season(runs: Runs, section: Ints, period: int) -> JobRows:
    """The rows for one action and year. `section` is each work's section in `runs`, or −1 if it is not of them."""
    own = np.unique(section[section >= 0])
    place = np.full(len(runs.names) + 1, -1)
    place[own] = np.arange(len(own))
    worked = sparse.csr_array(_picking(place[section], len(own)).T)
    fed_by = _picking(place[runs.feeder[own]], len(own))
    begins = worked - fed_by @ worked
    nodes, node = np.unique(runs.junction[own], return_inverse=True)
    at_node = _picking(node, len(nodes))

    price, dearest = runs.price_per_m[own], np.zeros(len(nodes))
    np.maximum.at(dearest, node, price)
    is_short = runs.length_m[own] < runs.least_m[own]
    short = np.flatnonzero(is_short)
    # A section's a is `of_long` × the works + `of_short` × the variables a.
    of_long, of_short = sparse.csr_array(worked * ~is_short[:, None]), sparse.csr_array(_picking(short, len(own)).T)
    below, beside = sparse.csr_array(fed_by.T)[short], at_node[short] @ at_node.T
    share = (runs.length_m[own[short]] / runs.least_m[own[short]])[:, None]
    same = sparse.eye_array(len(short))
    rows = [
        [begins * (price / dearest[node])[:, None], -at_node, None],
        [-worked[short], None, same],
        [-worked[short] * share - below @ of_long, None, same - below @ of_short],
        [begins[short] - beside @ of_long, None, -beside @ of_short],
        # This follows from the rest, and shows the solver early that a short section is never worked on alone.
        [2 * worked[short] - (fed_by[short] + below + beside) @ worked, None, None],
    ]
    matrix = sparse.block_array(rows, format="csc")
    cost, kind = np.pad(runs.job_cost_m * dearest, (0, len(short))), np.repeat([TIE, RULE], [len(own), 4 * len(short)])
    return JobRows(matrix[:, : len(section)], matrix[:, len(section) :], kind, cost, np.full(len(cost), period))


def job_rows(options: Options, site: Ints, work: Ints) -> JobRows:
    """The rows for a programme whose variables are these works on these sites."""
    parts = [JobRows(sparse.csr_array((0, len(work))), sparse.csr_array((0, 0)), NONE, np.empty(0), NONE)]
    for period, included in options.seasons():
        if included[work].any():
            parts.append(_of_season(options.runs, np.where(included[work], site, -1), period))
    on_works, own, *arrays = zip(*parts, strict=True)
    return JobRows(sparse.vstack(on_works), sparse.block_diag(own), *map(np.concatenate, arrays))


def gap_rows(model: Model, site: Ints, work: Ints) -> tuple[sparse.csr_array, Floats]:
    """Rows on the works, and their upper limits, by which no short single piece is left between two duplicates.

    If both of a pair of `short_gaps` are duplicated, then so is the section that feeds the first.
    The scheme's own duplicates count too. A section that may not be duplicated is left single.
    """
    runs, (lower, upper) = model.options.runs, model.options.runs.short_gaps
    duplicated = _picking(np.where(model.options.actions[work] == "duplicate", site, -1), len(runs.names)).T.tocsr()
    already, offered = 1.0 * model.duplicated, duplicated.sum(axis=1) > 0
    possible = offered | model.duplicated
    kept = (
        (offered[lower] | offered[upper])
        & possible[lower]
        & possible[upper]
        & (offered & ~model.duplicated)[runs.feeder[lower]]
    )
    lower, upper = lower[kept], upper[kept]
    rows = duplicated[lower] + duplicated[upper] - duplicated[runs.feeder[lower]]
    return rows, np.maximum(0, 1 - already[lower] - already[upper])
