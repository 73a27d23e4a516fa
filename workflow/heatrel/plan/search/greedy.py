"""A sufficient plan in a few passes, for when the time has run out before the solver has a good one."""

import numpy as np
from scipy import sparse

from heatrel.network.graph import Flags
from heatrel.plan.programme.model import ROUNDING, Choice, Model


def _covering(model: Model, allowed: Flags) -> Choice | None:
    """In each pass, every row that does not hold takes the section that does most for all such rows for its cost."""
    options = model.options
    work = np.where(allowed, np.log1p(options.charged).sum(axis=2), np.inf).argmin(axis=1)
    sections = np.flatnonzero(work)
    gains = sparse.csr_array(-model.effect(sections, work[sections]))
    cost = np.maximum(model.cost[sections, work[sections]] * options.times[work[sections]], 1e-300)
    choice = model.nothing()
    while True:
        excess = model.evaluate(choice) - 1
        short = np.flatnonzero(excess > ROUNDING)
        if not len(short):
            return choice
        entries = sparse.coo_array(gains[short])
        helps = (entries.data > 0) & (choice.work[sections[entries.col]] == 0)
        row, column = entries.row[helps], entries.col[helps]
        worth = np.bincount(column, np.minimum(1, entries.data[helps] / excess[short[row]]), len(sections)) / cost
        order = np.argsort(-worth[column], kind="stable")
        helped, first = np.unique(row[order], return_index=True)
        if len(helped) < len(short):
            return None
        taken = sections[column[order[first]]]
        choice.work[taken] = work[taken]


def _cost(model: Model, choice: Choice) -> float:
    on_sections = model.cost[np.arange(len(choice.work)), choice.work] @ model.options.times[choice.work]
    return float(on_sections + sum(link.total for link in choice.links))


def or_greedy(model: Model, choice: Choice) -> Choice:
    """The choice, or a cheaper one that holds. That has only relayings if they will do, which need no new survey."""
    allowed = model.options.allowed
    quick = _covering(model, allowed & ~model.options.duplicating) or _covering(model, allowed)
    return quick if quick and _cost(model, quick) < _cost(model, choice) else choice
