"""What a metre of route and a reserve cost, in roubles."""

import math

import numpy as np

from heatrel.assess.study import Study
from heatrel.method.sizes import nominal_mm
from heatrel.network.graph import Floats
from heatrel.plan.measures.trials import Measure
from heatrel.project.messages import Text
from heatrel.project.money import money_in

_SAME_DIAMETER_M = 5e-4
_BURIED = ("channel", "channelless", "tunnel")


def budget(study: Study) -> float | None:
    """`plan.budget_per_horizon` in roubles. It is typed in the unit of money that the prices' heading names."""
    if (typed := study.settings.plan.budget_per_horizon) is None:
        return None
    origins = study.project.inputs["origins"]
    lines = "\n".join(origins["headings"][origins["table"] == "prices"]).splitlines()
    heading = next((line.partition("=")[2] for line in lines if line.startswith("cost_per_m=")), "")
    return typed * (money_in(heading).roubles or 1)


def yearly_budget(study: Study) -> float | None:
    """`plan.budget_per_year`, which is in roubles and so means nothing without prices."""
    return study.settings.plan.budget_per_year if len(study.project.inputs["prices"]) else None


class Prices:
    """The `prices` table. Without one, a metre costs its diameter."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._table = study.project.inputs["prices"]
        self._known: dict[tuple[float, str], float] = {}
        self._guessed: set[tuple[float, str]] = set()

    def per_m(self, diameter_m: Floats, laying: np.ndarray) -> Floats:
        if self._table.empty:
            return diameter_m
        pipes = list(zip(diameter_m.tolist(), laying.tolist(), strict=True))
        self._known |= {pipe: self._look_up(*pipe) for pipe in set(pipes) - self._known.keys()}
        return np.array([self._known[pipe] for pipe in pipes])

    def _look_up(self, diameter_m: float, laying: str) -> float:
        """The laying's own price, then that of `underground` if it is buried, then the one for any laying."""
        table = self._table
        layings = [laying, *(["underground"] if laying in _BURIED else []), ""]
        lists = [rows for name in layings if len(rows := table[table["laying"] == name])]
        for rows in lists:
            distance_m = np.abs(rows["diameter_m"].to_numpy() - diameter_m)
            if distance_m.min() <= _SAME_DIAMETER_M:
                return float(rows["cost_per_m"].iloc[distance_m.argmin()])
            same_size = rows["diameter_m"].map(nominal_mm) == nominal_mm(diameter_m)
            if same_size.any():
                return float(rows["cost_per_m"][same_size].max())
        self._guessed.add((diameter_m, laying))
        dearest = (lists[0] if lists else table).groupby("diameter_m")["cost_per_m"].max()
        listed_m = dearest.index.to_numpy()
        within_m = np.clip(diameter_m, listed_m[0], listed_m[-1])
        return float(np.interp(within_m, listed_m, dearest.to_numpy()) * diameter_m / within_m)

    def priced(self, reserve: Measure, size_gcal_h: float) -> Measure:
        """A reserve with its cost in the plan. It has none where pipes have no prices to set against it."""
        return reserve if self._table.empty else reserve._replace(cost=self.listed_reserve(reserve, size_gcal_h))

    def listed_reserve(self, reserve: Measure, size_gcal_h: float) -> float:
        """By the row of `reserve_prices` that names it most closely; NaN with none."""
        rows = self._study.project.inputs.get("reserve_prices")
        if rows is None:
            return math.nan
        rows, named = rows[rows["action"] == reserve.action], ["consumer", "source", "system"]
        for name in named:
            rows = rows[rows[name].isin(["", getattr(reserve, name)])]
        if rows.empty:
            return math.nan
        fixed, each = rows.sort_values(named, kind="stable")[["cost", "cost_per_gcal_h"]].fillna(0).iloc[-1]
        return float(fixed + (each * size_gcal_h if each else 0))

    def report(self) -> None:
        """Findings for the pipes that the search priced and the table does not list, and for prices left unused."""
        if self._table.empty and len(self._study.project.inputs.get("reserve_prices", ())):
            self._study.add("reserve_prices_unused", {"table": "reserve_prices"})
        if sizes := [f"{diameter_m:g}" for diameter_m in sorted({pipe[0] for pipe in self._guessed})]:
            listed = Text(", ".join(sizes), "; ".join(sizes).replace(".", ","))
            self._study.add("price_missing", {"table": "prices", "column": "diameter_m"}, diameters=listed)
