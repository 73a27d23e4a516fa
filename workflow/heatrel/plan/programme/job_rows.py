"""The rules of jobs as rows of the programme, and as checks on a choice.

For one action and one year, let x be 1 for a section that is worked on, and x′ the same for the section that feeds it.
A job begins where x − x′ is 1.

- Each node has a variable for the fixed cost, which is at least that of every section which begins a job there.
- Each short section has a variable a, the share of the least length that its job has in it and below it:
  a ≤ x, and a ≤ its own share + Σ a of the sections that it feeds. A long section's a is its x.
  Where a job begins, Σ a over the sections that leave the node is at least 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from heatrel.network.graph import Flags, Floats, Ints
from heatrel.plan.measures.runs import Runs
from heatrel.plan.programme.model import Choice, Model


@dataclass(frozen=True)
class JobRows:
    """`on_works` × the works + `own` × the jobs' variables ≤ 0."""

    on_works: sparse.sparray
    own: sparse.sparray
    cost: Floats
    period: Ints
    """The period in which each variable's cost falls."""


def _seasons(model: Model) -> Iterator[tuple[int, Flags]]:
    """For each action and year: its period, and which of the works include it."""
    works = model.options.works
    for action, year in sorted({(work.action, year) for work in works for year in work.years}):
        yield model.calendar.period(year), np.array([work.action == action and year in work.years for work in works])


def _picking(column: Ints, count: int) -> sparse.csr_array:
    """A row for each item, with a 1 in its column. An item of −1 has none."""
    row = np.flatnonzero(column >= 0)
    return sparse.csr_array((np.ones(len(row)), (row, column[row])), shape=(len(column), count))


def _of_season(runs: Runs, section: Ints) -> tuple[sparse.sparray, sparse.sparray, Floats]:
    """The rows for one action and year. `section` is each work's section in `runs`, or −1 if it is not of them."""
    own = np.unique(section[section >= 0])
    place = np.full(len(runs.names) + 1, -1)
    place[own] = np.arange(len(own))
    worked = sparse.csr_array(_picking(place[section], len(own)).T)
    fed_by = _picking(place[runs.feeder[own]], len(own))
    begins = worked - fed_by @ worked
    nodes, node = np.unique(runs.junction[own], return_inverse=True)
    at_node = _picking(node, len(nodes))

    price, dearest = runs.price_of(own), np.zeros(len(nodes))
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
    return matrix[:, : len(section)], matrix[:, len(section) :], np.pad(runs.job_cost_m * dearest, (0, len(short)))


def job_rows(model: Model, section: Ints, work: Ints) -> JobRows:
    """The rows for a programme whose variables are these works on these sections."""
    parts = [
        (*_of_season(model.runs, np.where(included[work], model.in_runs[section], -1)), period)
        for period, included in _seasons(model)
        if model.runs is not None and included[work].any()
    ]
    if not parts:
        return JobRows(sparse.csr_array((0, len(work))), sparse.csr_array((0, 0)), np.empty(0), work[:0])
    on_works, own, cost, period = zip(*parts, strict=True)
    periods = np.repeat(period, [len(part) for part in cost])
    return JobRows(sparse.vstack(on_works), sparse.block_diag(own), np.concatenate(cost), periods)


def _worked(model: Model, work: Ints) -> Iterator[tuple[Runs, int, Ints]]:
    """For each action and year that has jobs: the runs, the period, and the sections that are worked on."""
    if model.runs is not None:
        for period, included in _seasons(model):
            if len(sections := np.flatnonzero(included[work])):
                yield model.runs, period, model.in_runs[sections]


def fixed_costs(model: Model, work: Ints) -> Floats:
    """By period, what the jobs on sections cost beside their metres."""
    costs = np.zeros(len(model.calendar.horizons))
    for runs, period, sections in _worked(model, work):
        costs[period] += runs.fixed_cost(sections)
    return costs


def short_sections(model: Model, work: Ints) -> int:
    """How many sections are in a job that is too short."""
    return sum(int(runs.too_short(sections).sum()) for runs, _, sections in _worked(model, work))


def lengthened(model: Model, choice: Choice) -> Choice:
    """The choice with its short jobs made long enough. Only a search that was cut short leaves any."""
    if model.runs is None or not short_sections(model, choice.work):
        return choice
    work = choice.work.copy()
    for own in np.unique(work[work > 0]).tolist():
        free = np.isin(np.arange(len(model.runs.names)), model.in_runs[(work == 0) & model.options.allowed[:, own]])
        work[np.isin(model.in_runs, model.runs.padded(model.in_runs[work == own], free))] = own
    return replace(choice, work=work)
