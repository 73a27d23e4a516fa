"""Models solved by HiGHS."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from heatrel.assess.plan.model import Choice, Model
from heatrel.assess.plan.programme import Programme
from heatrel.assess.plan.survey import Measure, cost_of
from heatrel.assess.plan.tidy import tidy
from heatrel.network.graph import Floats

GAP = 0.005
"""A large programme is solved to within this share of its bound."""
_SMALL = 150
"""A programme with no more whole variables than this is solved to the optimum."""
# Nodes and not seconds end a hard search, so that every machine ends it at the same plan.
_NODES_TIMES_VARIABLES = 1_000_000
# The solver lets a row be broken by 1e-6. If it has made use of that, it is run again with this margin.
_MARGIN = 1e-5


class Clock:
    """The time limit, and whether it has cut anything short."""

    def __init__(self, limit_s: float) -> None:
        self._end = time.monotonic() + limit_s
        self.ran_out = False

    def left_s(self) -> float:
        """Ask only before work that is skipped if no time is left."""
        left_s = max(0, self._end - time.monotonic())
        self.ran_out |= left_s == 0
        return left_s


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

    @property
    def cost(self) -> float:
        return cost_of(self.measures)


class _Joint:
    """Some systems' programmes side by side, with the budgets that they share."""

    def __init__(self, models: Sequence[Model], budgets: Floats | None, elastic: bool, clock: Clock) -> None:
        self._parts = [Programme(model, budgets is not None, elastic) for model in models]
        self._clock, self._budgets = clock, budgets
        self._matrix = sparse.block_diag([part.matrix for part in self._parts], format="csr")
        self.cost, self.forgone, self.most = (self._joined(name) for name in ("cost", "forgone", "most"))
        self.small = self._joined("whole").sum() <= _SMALL

    def _joined(self, name: str) -> Floats:
        return np.concatenate([getattr(part, name) for part in self._parts], axis=-1)

    def _constraints(self, margin: float) -> list[LinearConstraint]:
        constraints = [
            LinearConstraint(self._matrix, ub=self._joined("upper") - margin * self._joined("is_norm"))
        ]
        if self._budgets is not None:
            unit = max(float(self._budgets.max()), 1e-6 * self.cost.max()) or 1
            constraints.append(
                LinearConstraint(self._joined("spent") / unit, ub=self._budgets / unit * (1 - margin))
            )
        return constraints

    def minimise(
        self, objective: Floats, margin: float, *more: LinearConstraint
    ) -> tuple[Floats | None, float]:
        """The best values found, if any, and a bound: infinite if no values can exist."""
        if not (left_s := self._clock.left_s()):
            return None, 0
        whole = self._joined("whole")
        unit = float(np.median(objective[objective > 0])) / 100 if objective.any() else 1
        options = {
            "mip_rel_gap": 0 if self.small else GAP,
            "node_limit": _NODES_TIMES_VARIABLES // max(1, int(whole.sum())),
            "time_limit": left_s,
        }
        constraints = [*self._constraints(margin), *more]
        found = milp(
            objective / unit,
            integrality=whole,
            bounds=Bounds(0, self.most),
            constraints=constraints,
            options=options,
        )
        if found.status == 2:
            return None, math.inf
        if found.status != 0:
            self._clock.left_s()
        bound = (
            found.fun
            if found.status == 0 and (self.small or not whole.any())
            else found.get("mip_dual_bound")
        )
        return found.x, max(0, unit * (bound or 0))

    def choices(self, values: Floats) -> list[Choice]:
        pieces = np.split(values, np.cumsum([len(part.cost) for part in self._parts]))
        return [part.choice(piece) for part, piece in zip(self._parts, pieces, strict=False)]

    def sound(self, values: Floats) -> bool:
        """Whether the values, once rounded, keep every row without the solver's tolerance."""
        rounded = np.where(self._joined("whole"), values.round(), values)
        norms, *budgets = (rows.A @ rounded - rows.ub for rows in self._constraints(0))
        return all((over <= 1e-11).all() for over in (norms[self._joined("is_norm") > 0], *budgets))

    def best(self, objective: Floats, *more: LinearConstraint) -> tuple[Floats | None, float]:
        values, bound = self.minimise(objective, 0, *more)
        if values is not None and not self.sound(values):
            values, _ = self.minimise(objective, _MARGIN, *more)
        return values, bound


def _finish(
    models: Sequence[Model], choices: Sequence[Choice], bound: float, giving_up: bool, budgets: Floats | None
) -> Solution:
    calendar = models[0].calendar
    unspent = np.full(len(calendar.horizons), math.inf) if budgets is None else budgets.copy()
    for model, choice in zip(models, choices, strict=True):
        for measure in model.measures(choice):
            unspent[calendar.period(measure.year)] -= measure.cost
    measures, shortfall = [], np.zeros(2)
    for model, choice in zip(models, choices, strict=True):
        choice, unspent = tidy(model, choice, giving_up, unspent)
        measures += model.measures(choice)
        shortfall += model.shortfall(choice)
    return Solution(tuple(measures), float(shortfall[0]), float(shortfall[1]), bound)


def _most_load(joint: _Joint) -> tuple[Floats | None, float, float]:
    """The cheapest of the plans that give up the least load, with bounds on that load and on the cost."""
    values, load_bound = joint.best(joint.forgone)
    if values is None:
        return None, 0, 0
    unit = joint.forgone[joint.forgone > 0].min(initial=1)
    no_more = LinearConstraint(joint.forgone / unit, ub=joint.forgone @ values.round() / unit + 1e-6)
    if not joint.small:
        joint.most = np.where(joint.forgone > 0, values.round(), joint.most)
    cheaper, cost_bound = joint.best(joint.cost, no_more)
    return values if cheaper is None else cheaper, load_bound, cost_bound if cheaper is not None else 0


def cheapest(model: Model, clock: Clock) -> Solution:
    """The cheapest plan that meets the norms, or comes as near to them as any can."""
    model = model.within_reach()
    if model.holds(model.nothing()).all():
        return _finish([model], [model.nothing()], 0, False, None)
    joint = _Joint([model], None, False, clock)
    values, bound = joint.best(joint.cost)
    conflict = math.isinf(bound)
    if conflict:  # Each row can be met, but not all of them at once.
        joint = _Joint([model], None, True, clock)
        values, _, bound = _most_load(joint)
    if values is None:
        return _finish([model], [model.utmost()], bound, False, None)
    return _finish([model], joint.choices(values), bound, conflict, None)


def most_load(models: Sequence[Model], budgets: Floats, clock: Clock) -> Solution:
    """The plan that leaves the least load under the norms, within each period's budget."""
    joint = _Joint(models, budgets, True, clock)
    values, bound, _ = _most_load(joint)
    choices = [model.nothing() for model in models] if values is None else joint.choices(values)
    return _finish(models, choices, bound, True, budgets)
