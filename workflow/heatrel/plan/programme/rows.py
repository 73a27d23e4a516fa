"""A model as a mixed-integer programme.

The variables are, in order: the works, each 0 or 1; how much of each relief is had; the waivers, each of which excuses
some rows at a price, as a local reserve excuses a hospital's; and those of `job_rows`.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from heatrel.network.graph import Flags, Floats, Ints
from heatrel.plan.programme.demands import ones_at
from heatrel.plan.programme.highs import BUDGET, NORM, OPENS, RULE, TIE, Effort, Problem
from heatrel.plan.programme.job_rows import gap_rows, job_rows
from heatrel.plan.programme.model import Model

# An element that alone breaks a row twice over is counted as no more than that, which tightens the bound.
_CEILING = 2.0
# HiGHS lets a row be broken by 1e-6.
_MARGIN = 2e-6
# Of two plans that cost the same, the one with fewer works wins, and a relaying wins over a duplicate.
_TIE_BREAK = 1e-6


def _unbeaten(model: Model, budgeted: bool) -> Flags:
    """Sites × works: those that help some row, and that the same action in other years does not do as well."""
    options = model.options
    weighs = (model.weights.sum(axis=0) > 0) & (model.site >= 0)
    lowered = 1.0 * (model.failures[weighs] < model.failures[weighs, :1])
    by_site = ones_at(model.site[weighs], np.arange(weighs.sum()), (len(options.sites), weighs.sum()))
    opens = (model.opened_by.sum(axis=0) > 0)[:, None] & options.standing.any(axis=1)
    kept = options.allowed & ((by_site @ lowered > 0) | opens)
    for work in np.flatnonzero(kept.any(axis=0))[::-1]:
        rivals = (options.actions == options.actions[work]) & (options.done >= options.done[work]).all(axis=1)
        if budgeted:
            rivals &= ((options.spending > 0) <= (options.spending[work] > 0)).all(axis=1)
        rivals[work] = False
        better = kept[:, rivals] & (options.cost[:, rivals] <= options.cost[:, [work]])
        if options.actions[work] == "relay":
            better &= (options.failures[:, rivals] <= options.failures[:, [work]]).all(axis=2)
        kept[:, work] &= ~better.any(axis=1)
    return kept


def _worth_offering(model: Model, budgeted: bool) -> Flags:
    """Those works, and the same on neighbouring sections that could join two jobs, lengthen one or close a gap."""
    options, kept = model.options, _unbeaten(model, budgeted)
    runs, (lower, upper) = options.runs, options.runs.short_gaps
    other = model.duplicated | kept[: len(runs.names), options.actions == "duplicate"].any(axis=1)
    for work in np.flatnonzero(kept[: len(runs.names)].any(axis=0)):
        own = runs.with_fillers(kept[: len(runs.names), work])
        while options.actions[work] == "duplicate":
            apart = (own[lower] & (own | other)[upper]) | (other[lower] & own[upper])
            if own[between := runs.feeder[lower[apart]]].all():
                break
            own[between] = True
        kept[: len(own), work] = own & options.allowed[: len(own), work]
    return kept


class Programme:
    """`waiver` gives each row its waiver's number, or −1. `budget` is the most that each period may cost."""

    def __init__(self, model: Model, waiver: Ints, waiver_cost: Floats, budget: float | None) -> None:
        options, runs = model.options, model.options.runs
        self.model, self._waiver, self._scale = model, waiver, np.maximum(1, 1.02 * model.least)
        self.site, self.work = site, work = np.nonzero(_worth_offering(model, budget is not None))
        count, reliefs, waived = len(site), len(model.element), np.flatnonzero(waiver >= 0)
        on_site = ones_at(site, np.arange(count), (len(options.sites) + 1, count))
        old = self._shares(model.weights, model.failures[:, 0])
        self._start = old.sum(axis=1)

        element, column = sparse.coo_array(on_site[model.site]).coords
        change = self._shares(model.weights[:, element], model.failures[element, work[column]]) - old[:, element]
        effect = change @ ones_at(np.arange(len(column)), column, (len(column), count))
        left = model.failures[element, work[column]] / np.maximum(model.failures[element, 0], 1e-300)
        taken = sparse.csr_array((np.maximum(0, 1 - left), (element, column)), shape=(len(model.site), count))
        _, first, rivals = np.unique(model.rivals, return_index=True, return_inverse=True)
        one_of_rivals = ones_at(rivals, np.arange(reliefs), (len(first), reliefs))
        excess = (self._start + effect.maximum(0).sum(axis=1) + 1 - model.norm / self._scale)[waived]
        excused = sparse.csr_array((-excess, (waived, waiver[waived])), shape=(len(waiver), len(waiver_cost)))

        jobs, (gaps, gaps_upper) = job_rows(options, site, work), gap_rows(model, site, work)
        spent = (options.spending[work] * options.cost[site, work, None]).T
        fixed = jobs.cost * (jobs.period == np.arange(len(spent))[:, None])
        self._unit = float(np.median(paid)) / 100 if len(paid := spent[spent > 0]) else 1
        most = np.inf if budget is None else budget / self._unit * (1 - 1e-9)
        # Each group of rows: its kind, its upper limit, and its entries for the works, reliefs, waivers and jobs.
        gains = self._shares(model.relieved, model.failures[model.element, 0])
        groups: list[tuple[Any, Any, list[Any]]] = [
            (NORM, 0, [effect, -gains, excused, None]),
            (TIE, 1, [on_site[np.flatnonzero(np.bincount(site) > 1)], None, None, None]),
            (OPENS, 0, [-model.opens(site, work), sparse.eye_array(reliefs), None, None]),
            (TIE, 1, [taken[model.element[first]], one_of_rivals, None, None]),
            (jobs.kind, 0, [jobs.on_works, None, None, jobs.own]),
            (RULE, gaps_upper, [gaps, None, None, None]),
            (BUDGET, most, [sparse.csr_array(spent / self._unit), None, None, sparse.csr_array(fixed / self._unit)]),
        ]
        matrix = sparse.block_array([blocks for *_, blocks in groups], format="csr")
        matrix.eliminate_zeros()
        kind, upper = (np.concatenate([np.broadcast_to(own[n], own[2][0].shape[0]) for own in groups]) for n in (0, 1))
        self._group = np.repeat(np.arange(4), [count, reliefs, len(waiver_cost), len(jobs.cost)])
        tie_break = 100 * _TIE_BREAK * (1 + (options.actions[work] != "relay"))
        cost = np.concatenate([spent.sum(axis=0), np.zeros(reliefs), waiver_cost, jobs.cost]) / self._unit
        cost[:count] += tie_break
        section = runs.of_measures(options.sites)
        place = np.append(np.argsort(runs.from_the_source), 0)[section[site]]
        place = np.pad(place, (0, len(cost) - count), constant_values=-1)
        self._problem = Problem(matrix, upper, kind, cost, np.isin(self._group, (0, 2)), place, self._group == 1)
        self._values = np.zeros(len(cost))

    def _shares(self, weights: sparse.sparray, failures: Floats) -> sparse.csc_array:
        found = sparse.coo_array(weights)
        share = np.minimum(_CEILING, found.data * failures[found.col] / self._scale[found.row])
        return sparse.csc_array((share, found.coords), shape=found.shape)

    def _within(self, limit: Floats) -> Problem:
        # A waiver must excuse its row alone, however far a correction has lowered the limit.
        least = np.where(self._waiver >= 0, self.model.norm / self._scale - 0.99, -np.inf)
        upper = np.maximum(limit / self._scale, least) - self._start - _MARGIN * self.model.norm
        return replace(self._problem, upper=np.append(upper, self._problem.upper[len(limit) :]))

    def solve(self, limit: Floats, effort: Effort) -> float:
        """Find the cheapest plan that keeps each row within its limit. Returns a bound on its cost."""
        nothing = np.zeros(len(self._values))
        self._values, bound = self._within(limit).solve(nothing, np.arange(len(self.site)), effort)
        return bound * self._unit

    def mend(self, limit: Floats, effort: Effort) -> None:
        """Bring the plan within stricter limits, changing it only near the rows that break. What is built stays."""
        problem = self._within(limit)
        values = problem.with_full_reliefs(self._values)
        works = problem.helpful(values)
        built = (values[works] > 0.5) & (self.model.options.actions[self.work[works]] != "relay")
        self._values, _ = problem.solve(values, works[~built], effort)

    def plan(self) -> Ints:
        """Each site's work."""
        plan, chosen = np.zeros(len(self.model.options.sites), dtype=np.int64), self._values[: len(self.site)] > 0.5
        plan[self.site[chosen]] = self.work[chosen]
        return plan

    def waivers(self) -> Flags:
        """Which waivers the plan takes."""
        return self._values[self._group == 2] > 0.5
