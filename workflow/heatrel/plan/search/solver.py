"""From models to plans: the cheapest one, or the one that does most within a budget."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from heatrel.network.graph import Floats, Ints
from heatrel.plan.measures.trials import BUILDS, Measure, cost_of
from heatrel.plan.programme.highs import Answer, Clock, Problem
from heatrel.plan.programme.job_rows import fixed_costs, lengthened
from heatrel.plan.programme.model import Choice, Model
from heatrel.plan.programme.rows import Programme
from heatrel.plan.search.greedy import or_greedy
from heatrel.plan.search.tidy import tidy

GAP = 0.005
"""A large programme is solved to within this share of its bound."""
_BUDGET_GAP, _ROUGH_GAP = 0.01, 0.05
_SMALL, _SMALL_ESTIMATE = 400, 60
"""A programme with no more whole variables than this is solved to the optimum."""
_WEAK = 0.2
"""For an estimate, a measure is far from a point if it does less than this share of what the best one does."""
# The solver lets a row be broken by 1e-6. If it has made use of that, it is run again with this margin.
_MARGIN = 1e-5
# A piece of 50,000 variables takes over a minute in the rough pass alone, and the exact pass takes longer still.
_NEVER_TOO_MANY, _MOST_VARIABLES_A_SECOND = 30_000, 500


@dataclass(frozen=True)
class Solution:
    """Loads are summed over the horizons."""

    measures: tuple[Measure, ...]
    unmet_gcal_h: float
    """The load that stays under the norms."""
    depth: float
    """That load, weighted by how far under it stays."""
    bound: float
    """No plan costs less; under a budget, no plan leaves less load under the norms."""
    estimated: bool = False
    """The bound is not proven."""

    @property
    def builds(self) -> tuple[Measure, ...]:
        return tuple(measure for measure in self.measures if measure.action in BUILDS)

    @property
    def cost(self) -> float:
        return cost_of(self.measures)


class _Joint:
    """Some systems' programmes side by side, and under them the budgets that they share."""

    def __init__(self, models: Sequence[Model], budgets: Floats | None, elastic: bool) -> None:
        self.parts = [Programme(model, budgets is not None, elastic) for model in models]
        self.forgone, self._budgets = self._joined("forgone"), budgets
        matrix, upper = sparse.block_diag([part.matrix for part in self.parts], format="csr"), self._joined("upper")
        self.problem = Problem(self._joined("cost"), matrix, upper, self._joined("most"), self._joined("whole"))
        self._margins = 1.0 * self._joined("is_norm")
        if budgets is not None:
            unit = max(budgets.max(), 1e-6 * self.problem.objective.max()) or 1
            self.add(self._joined("spent") / unit, budgets / unit, budgets / unit)

    def _joined(self, name: str) -> Floats:
        return np.concatenate([getattr(part, name) for part in self.parts], axis=-1)

    def add(self, rows: Floats, upper: Floats, margins: Floats) -> None:
        matrix = sparse.vstack([self.problem.matrix, sparse.csr_array(rows)], format="csr")
        self.problem = replace(self.problem, matrix=matrix, upper=np.append(self.problem.upper, upper))
        self._margins = np.append(self._margins, margins)

    def gap(self, estimating: bool) -> float:
        return GAP if self.problem.whole.sum() > (_SMALL_ESTIMATE if estimating else _SMALL) else 0

    def _own(self, values: Floats) -> list[tuple[Programme, Floats]]:
        pieces = np.split(values, np.cumsum([len(part.cost) for part in self.parts]))
        return list(zip(self.parts, pieces, strict=False))

    def choices(self, values: Floats) -> list[Choice]:
        return [part.choice(own) for part, own in self._own(values)]

    def _sound(self, values: Floats) -> bool:
        spent = self._joined("spent") @ np.where(self.problem.whole, values.round(), values)
        affordable = self._budgets is None or (spent <= self._budgets * (1 + 1e-12)).all()
        return bool(affordable) and all(part.sound(own) for part, own in self._own(values))

    def solve(self, how: Callable[[Problem], Answer]) -> Answer:
        answer = how(self.problem)
        if answer.values is None or self._sound(answer.values):
            return answer
        again = how(replace(self.problem, upper=self.problem.upper - _MARGIN * self._margins))
        return replace(again, bound=answer.bound) if again.values is not None else again


def _pieces(part: Programme, problem: Problem, weak: float) -> list[tuple[Ints, Ints]]:
    """The rows and variables of each part of a network.

    With `weak`, parts that only a job would tie together stay apart, and share the rows and variables of that job.
    """
    parted = bool(weak and part.is_job_row.any())
    own_rows = np.flatnonzero(~(part.is_job_row & parted))
    own = np.flatnonzero(~(part.is_joining & parted))
    found = problem.part(own_rows, own).pieces(part.is_norm[own_rows], weak)
    pieces = [(own_rows[some_rows], own[some]) for some_rows, some in found]
    if not parted:
        return pieces
    ties = sparse.csc_array(abs(problem.matrix) * ~part.is_norm[:, None])
    job_ties = sparse.csr_array(ties * part.is_joining)

    def with_jobs(some_rows: Ints, some: Ints) -> tuple[Ints, Ints]:
        while len(more := np.setdiff1d(job_ties[touched := np.unique(ties[:, some].indices)].nonzero()[1], some)):
            some = np.union1d(some, more)
        return np.union1d(some_rows, touched[ties[touched][:, some].sum(axis=1) > 0]), some

    return [with_jobs(*piece) for piece in pieces]


def _in_pieces(part: Programme, problem: Problem, weak: float, clock: Clock, offset: float) -> Answer:
    """Solve the parts of a network one by one.

    Parts that help each other weakly are solved twice, each counting on what has been chosen for the others.
    """
    pieces = _pieces(part, problem, weak)
    if weak and (variables := max((len(own) for _, own in pieces), default=0)) > _NEVER_TOO_MANY:
        clock.needs(variables / _MOST_VARIABLES_A_SECOND)
    values, bounds = np.zeros(len(problem.most)), np.zeros(len(pieces))
    for sweep, gap in enumerate([_ROUGH_GAP, GAP / 2] if weak else [GAP / 2]):
        for number, (own_rows, own) in enumerate(pieces):
            earlier = values[own] if sweep else part.utmost[own]
            values[own] = 0
            piece = replace(problem, upper=problem.upper - problem.matrix @ values).part(own_rows, own)
            answer = piece.solve(gap, clock)
            if math.isinf(answer.bound) and not weak:
                return answer
            # A piece that has no answer yet takes every work, and `tidy` drops those that can be spared.
            values[own] = earlier if answer.values is None else answer.values
            bounds[number] = piece.objective @ earlier if math.isinf(answer.bound) else answer.bound
    return Answer(values, offset + bounds.sum())


def _most_load(joint: _Joint, gap: float, clock: Clock, offset: float = 0) -> tuple[Answer, float]:
    """The cheapest of the plans that give up the least load, and a bound on that load."""
    with clock.share(0.5):
        least = joint.solve(lambda problem: replace(problem, objective=joint.forgone).solve(gap, clock))
    if least.values is None:
        return Answer(None, offset), 0
    unit, given_up = joint.forgone[joint.forgone > 0].min(initial=1), least.values.round()
    joint.add(joint.forgone[None, :] / unit, np.array([joint.forgone @ given_up / unit + 1e-6]), np.zeros(1))
    if gap:
        joint.problem = replace(joint.problem, most=np.where(joint.forgone > 0, given_up, joint.problem.most))
    cheaper = joint.solve(lambda problem: problem.solve(gap, clock, offset))
    return Answer(least.values, offset) if cheaper.values is None else cheaper, least.bound


def _finish(
    models: Sequence[Model], choices: Sequence[Choice], bound: float, giving_up: bool, budgets: Floats | None
) -> Solution:
    calendar = models[0].calendar
    unspent = np.full(len(calendar.horizons), math.inf) if budgets is None else budgets.copy()
    choices = [lengthened(model, choice) for model, choice in zip(models, choices, strict=True)]
    for model, choice in zip(models, choices, strict=True):
        unspent -= fixed_costs(model, choice.work)
        for measure in model.measures(choice):
            unspent[calendar.period(measure.year)] -= measure.total
    measures, shortfall = [], np.zeros(2)
    for model, choice in zip(models, choices, strict=True):
        choice, unspent = tidy(model, choice, giving_up, unspent)
        measures += model.measures(choice)
        shortfall += model.shortfall(choice)
    return Solution(tuple(measures), float(shortfall[0]), float(shortfall[1]), bound)


def cheapest(model: Model, clock: Clock, estimating: bool, spent: float) -> Solution:
    """The cheapest plan that meets the norms, or comes as near as any can. Its bound counts what is `spent`."""
    model = model.within_reach()
    if model.holds(model.nothing()).all():
        return _finish([model], [model.nothing()], spent, False, None)
    joint = _Joint([model], None, elastic=False)
    part, gap = joint.parts[0], joint.gap(estimating)
    if gap and estimating:
        answer = _in_pieces(part, joint.problem, _WEAK, clock, spent)
    elif gap:
        answer = joint.solve(lambda problem: _in_pieces(part, problem, 0, clock, spent))
    else:
        answer = joint.solve(lambda problem: problem.solve(0, clock, spent))
    if conflict := math.isinf(answer.bound):  # Each row can be met, but not all of them at once.
        joint = _Joint([model], None, elastic=True)
        answer, _ = _most_load(joint, gap, clock, spent)
    choices = [model.utmost()] if answer.values is None else joint.choices(answer.values)
    if clock.ran_out:  # `tidy` would take hours to thin out all the works of a city
        choices = [or_greedy(model, choices[0])]
    solution = _finish([model], choices, answer.bound, conflict and answer.values is not None, None)
    return replace(solution, estimated=bool(gap and estimating))


def most_load(models: Sequence[Model], budgets: Floats, clock: Clock, estimating: bool) -> Solution:
    """The plan that leaves the least load under the norms, within each period's budget."""
    joint = _Joint(models, budgets, elastic=True)
    answer, bound = _most_load(joint, _BUDGET_GAP if joint.gap(estimating) else 0, clock)
    choices = [model.nothing() for model in models] if answer.values is None else joint.choices(answer.values)
    return _finish(models, choices, bound, True, budgets)
