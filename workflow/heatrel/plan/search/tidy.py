"""The last touches to a plan: no work that can be spared, and none before it is needed."""

import math
from dataclasses import replace

import numpy as np

from heatrel.network.graph import Floats, Ints
from heatrel.plan.programme.job_rows import fixed_costs, short_sections
from heatrel.plan.programme.model import ROUNDING, Choice, Model
from heatrel.plan.programme.rows import spending

_NO_WORK = np.array([0])


class _Plan:
    """A choice that is changed a little at a time, while every row that holds goes on holding."""

    def __init__(self, model: Model, choice: Choice, giving_up: bool, unspent: Floats) -> None:
        self._model, self._spending, self.unspent = model, spending(model), unspent
        self.work, self.valves = choice.work.copy(), list(choice.valves)
        self._value = model.evaluate(choice)
        self._by_splits = model.by_splits(self.work, self.valves)
        self._fixed, self._short = fixed_costs(model, self.work), short_sections(model, self.work)
        self._splitting = model.splits.opened_by.sum(axis=0) > 0
        self._splitting[model.split_sections[model.split_sections >= 0]] = True
        reached = self._value / (1 + ROUNDING)
        self._most = np.where(reached <= 1, 1, math.inf if giving_up else reached)

    def _holds(self, value: Floats) -> bool:
        return bool((value <= self._most * (1 + ROUNDING)).all())

    def _affords(self, more: Floats) -> bool:
        """Whether a change in the spending by period adds nothing in all, and fits each period's budget."""
        return bool(more.sum() <= 1e-9 * np.abs(more).sum() and ((more <= 0) | (more <= self.unspent)).all())

    def take_first(self, sections: Ints, works: Ints) -> None:
        """Give some sections, which now have one work, the first of some others that will do."""
        model, now = self._model, self.work[sections[0]]
        position, row, weight = model.entries(sections)
        shares = model.share(row, weight * model.options.charged[sections[position], :, model.row_horizon[row]].T)
        for other in works.tolist():
            work = self.work.copy()
            work[sections] = other
            value = self._value + np.bincount(row, shares[other] - shares[now], len(self._value))
            by_splits = model.by_splits(work, self.valves) if self._splitting[sections].any() else self._by_splits
            value += self._by_splits - by_splits
            if not self._holds(value) or short_sections(model, work) > self._short:
                continue
            fixed, (new, old) = fixed_costs(model, work), model.cost[sections][:, [other, now]].sum(axis=0)
            more = new * self._spending[other] - old * self._spending[now] + fixed - self._fixed
            if self._affords(more):
                self.work, self._value, self._by_splits, self._fixed = work, value, by_splits, fixed
                self.unspent = self.unspent - more
                return

    def spare_valve(self, valve: int) -> None:
        """Drop a valve, or else set it as late as will do."""
        model, rest = self._model, [other for other in self.valves if other != valve]
        later = [n for n in np.flatnonzero(model.valve_place == model.valve_place[valve]).tolist() if n > valve]
        for instead in ([], *([other] for other in reversed(later))):
            by_splits, more = model.by_splits(self.work, rest + instead), np.zeros(len(self.unspent))
            for own, sign in ((valve, -1), *((other, 1) for other in instead)):
                more[model.calendar.period(model.valves[own].year)] += sign * model.valves[own].total
            value = self._value + self._by_splits - by_splits
            if self._holds(value) and self._affords(more):
                self.valves, self._value, self._by_splits = rest + instead, value, by_splits
                self.unspent = self.unspent - more
                return


def _moved_together(model: Model, work: Ints, chosen: Ints) -> list[Ints]:
    """The chosen sections in the groups that change their year or action as one: by job, where jobs have rules."""
    if model.runs is None:
        return list(chosen[:, None])
    groups = []
    for own in np.unique(work[chosen]).tolist():
        sections = chosen[work[chosen] == own]
        label = model.runs.labels(model.in_runs[sections])
        groups += [sections[label == number] for number in range(label.max() + 1)]
    return groups


def tidy(model: Model, choice: Choice, giving_up: bool, unspent: Floats) -> tuple[Choice, Floats]:
    """The tidied choice, and what it leaves unspent in each period. The dearest sections go first.

    A row that does not hold gets no worse, unless it is being given up.
    """
    plan = _Plan(model, choice, giving_up, unspent)
    chosen = np.flatnonzero(choice.work)
    chosen = chosen[np.argsort(-model.price[chosen], kind="stable")]
    for sections in chosen[:, None]:
        plan.take_first(sections, _NO_WORK)
    for valve in choice.valves:
        plan.spare_valve(valve)
    for sections in _moved_together(model, plan.work, chosen[plan.work[chosen] > 0]):
        earlier = model.options.allowed[sections, : plan.work[sections[0]]]
        plan.take_first(sections, np.flatnonzero(earlier.all(axis=0)))
    return replace(choice, work=plan.work, valves=tuple(plan.valves)), plan.unspent
