"""The last touches to a plan: no work that can be spared, and none before it is needed."""

import math
from dataclasses import replace

import numpy as np

from heatrel.network.graph import Floats, Ints
from heatrel.plan.model import MOST_DOWNTIME, ROUNDING, Choice, Model
from heatrel.plan.programme import spending


class _Plan:
    """A choice that is changed one section at a time, while every row that holds goes on holding."""

    def __init__(self, model: Model, choice: Choice, giving_up: bool, unspent: Floats) -> None:
        self._model, self._spending, self.unspent = model, spending(model), unspent
        self.work = choice.work.copy()
        self._value, self._downtime = model.evaluate(choice)
        self._by_splits = model.by_splits(self.work)
        self._splitting = model.splits.opened_by.sum(axis=0) > 0
        self._splitting[model.split_sections[model.split_sections >= 0]] = True
        reached = self._value / (model.room(self._downtime) + ROUNDING)
        self._most = np.where(reached <= 1, 1, math.inf if giving_up else reached)

    def take_first(self, section: int, works: Ints) -> None:
        """Give a section the first of some works that will do."""
        model, now = self._model, self.work[section]
        _, row, weight = model.entries(np.array([section]))
        horizon = model.row_horizon[row]
        shares = model.share(row, weight * model.options.charged[section][:, horizon])
        values = self._value[row] + shares[works] - shares[now]
        downtimes = self._downtime + model.downtime_of(section, works) - model.downtime_of(section, now)
        rooms = 1 + ROUNDING + np.minimum(MOST_DOWNTIME, downtimes)
        spent = model.price[section] * (self._spending[works] - self._spending[now])
        splits = self._splitting[section]
        fits = splits | (values <= self._most[row] * rooms[:, horizon]).all(axis=1)
        fits &= ((spent <= 0) | (spent <= self.unspent)).all(axis=1)
        for place in np.flatnonzero(fits):
            work, value = self.work.copy(), self._value.copy()
            work[section], value[row] = works[place], values[place]
            by_splits = model.by_splits(work) if splits else self._by_splits
            value += self._by_splits - by_splits
            if (value <= self._most * rooms[place, model.row_horizon]).all():
                self.work, self._value, self._by_splits = work, value, by_splits
                self._downtime, self.unspent = downtimes[place], self.unspent - spent[place]
                return


def tidy(model: Model, choice: Choice, giving_up: bool, unspent: Floats) -> tuple[Choice, Floats]:
    """The tidied choice, and what it leaves unspent in each period. The dearest sections go first.

    A row that does not hold gets no worse, unless it is being given up.
    """
    plan = _Plan(model, choice, giving_up, unspent)
    chosen = np.flatnonzero(choice.work)
    chosen = chosen[np.argsort(-model.price[chosen], kind="stable")]
    for section in chosen.tolist():
        plan.take_first(section, np.array([0]))
    for section in chosen[plan.work[chosen] > 0].tolist():
        plan.take_first(section, np.flatnonzero(model.options.allowed[section, : plan.work[section]]))
    return replace(choice, work=plan.work), plan.unspent
