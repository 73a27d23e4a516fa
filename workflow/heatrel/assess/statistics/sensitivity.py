"""How far λ0, β, the repair times and the age cap move P at each system's worst point."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.climate import cooling
from heatrel.assess.consumers.failure_weights import (
    FailureWeights,
    Points,
    WeightsByState,
    delivery_points,
    failure_weights,
    probability_at,
)
from heatrel.assess.sections.probability import elements, working_with
from heatrel.assess.sections.rates import alpha, rates
from heatrel.assess.statistics.fit import fit
from heatrel.assess.statistics.points import point_names
from heatrel.assess.study import SCENARIOS, STATE_KEY, State, Study
from heatrel.method.arrays import Floats
from heatrel.method.probability import meets
from heatrel.project.settings import Rate, Settings

RATE_FACTORS = (0.5, 1.5)
TIME_FACTORS = (0.75, 1.25)
CAP_STEP_YEARS = 5


@dataclass(frozen=True)
class _Case:
    """A study with one assumption changed. The factors apply on top of its tables."""

    study: Study
    rate_factor: float = 1
    beta_factor: float = 1
    repair_factor: float = 1

    def probability(self, state: State, point: Points, known: dict[tuple[float, float], FailureWeights]) -> float:
        """`known` keeps the point's weights, which the cases that change only the rates share."""
        failures, repair_h = elements(self.study, state)
        failures[: len(state.layout.network.ends)] *= self.rate_factor
        repair_h = repair_h * self.repair_factor
        if (factors := (self.beta_factor, self.repair_factor)) not in known:
            point = Points(point.node, point.building * (self.beta_factor, 1, 1))
            known[factors] = failure_weights(self.study, self.study.outages_of(state), repair_h, point)
        weighted = known[factors].total(failures)
        return float(self.study.method.probability(weighted, working_with(self.study, failures, repair_h))[0])


def _with_settings(study: Study, settings: Settings) -> Study:
    """A study on the same tables, whose findings go nowhere."""
    return Study(replace(study.project, settings=settings), dict(study.tables), study.store)


def _with_beta(study: Study, factor: float) -> _Case:
    """The Markov method reads β from the point, and the path method from the cooling times."""
    settings = study.settings
    buildings = settings.buildings.model_copy(update={"beta_h": settings.buildings.beta_h * factor})
    changed = _with_settings(study, settings.model_copy(update={"buildings": buildings}))
    return _Case(changed.run([cooling]), beta_factor=factor)


def _with_cap(study: Study, cap: float) -> _Case:
    """A fitted λ0 is fitted anew, since the cap changes the exposure as well as the forecast."""
    method = study.settings.method
    rate = method.rate.model_copy(update={"age_cap": None if np.isinf(cap) else cap})
    changed = _with_settings(
        study, study.settings.model_copy(update={"method": method.model_copy(update={"rate": rate})})
    )
    return _Case(changed.run([fit, alpha, rates] if study.project.fits_rate else [alpha, rates]))


def _rate_factors(study: Study) -> tuple[float, float]:
    """The ends of λ0's interval where it is fitted, as factors."""
    found = study.tables["fit"].iloc[0]
    if found["rate_model"] not in ("fitted", "blended"):
        return RATE_FACTORS
    return found["fitted_low"] / found["fitted_per_km_year"], found["fitted_high"] / found["fitted_per_km_year"]


def _caps(cap: float | None) -> tuple[float, float]:
    usual = Rate().age_cap
    assert usual is not None
    return (usual, np.inf) if cap is None else (max(1, cap - CAP_STEP_YEARS), cap + CAP_STEP_YEARS)


def _cases(study: Study) -> dict[str, list[tuple[float, _Case]]]:
    return {
        "rate": [(factor, _Case(study, rate_factor=factor)) for factor in _rate_factors(study)],
        "beta": [(factor, _with_beta(study, factor)) for factor in TIME_FACTORS],
        "repair": [(factor, _Case(study, repair_factor=factor)) for factor in TIME_FACTORS],
        "age_cap": [(cap, _with_cap(study, cap)) for cap in _caps(study.settings.method.rate.age_cap)],
    }


def _worst(study: Study) -> Iterator[tuple[State, Floats]]:
    """Each system's worst state without measures, and its narrowest pass with all of them, with P at its points.

    Where the measures give no pass, it is their worst state. In a tie, it is the earliest.
    """
    weights_by_state, settings = WeightsByState(study), study.settings
    final = max((state.scenario for state in study.states if state.scenario in SCENARIOS), key=SCENARIOS.index)
    worst: dict[tuple[str, str], tuple[tuple[bool, float], State, Floats]] = {}
    for state in study.states:
        if state.scenario == "base" or (state.scenario == final and state.year > settings.base_year):
            probability = probability_at(study, state, weights_by_state.of(state))
            rank = state.scenario != "base" and not meets(probability.min(), settings.norms.network), probability.min()
            if (key := (state.scenario, state.system)) not in worst or rank < worst[key][0]:
                worst[key] = rank, state, probability
    yield from ((state, probability) for _, state, probability in worst.values())


def sensitivity(study: Study) -> pd.DataFrame:
    """The rows of `sensitivity` and of `final_sensitivity`, which their `scenario` tells apart."""
    cases, norm = _cases(study), study.settings.norms.network
    rows: list[dict[str, Any]] = []
    for state, probability in _worst(study):
        worst, points = int(probability.argmin()), delivery_points(study, state.layout)
        point = Points(points.node[[worst]], points.building[[worst]])
        place = {name: column[worst] for name, column in point_names(state.layout).items()}
        place |= dict(zip(STATE_KEY, state.key, strict=True)) | {"probability": probability[worst]}
        known: dict[tuple[float, float], FailureWeights] = {}
        for assumption, ends in cases.items():
            row = place | {"assumption": assumption, "flips_verdict": False}
            for side, (value, case) in zip(("lower", "upper"), ends, strict=True):
                changed = case.probability(state, point, known)
                row |= {f"{side}_value": value, f"probability_at_{side}": changed}
                row["flips_verdict"] |= meets(changed, norm) != meets(probability[worst], norm)
            rows.append(row)
    return pd.DataFrame(rows)
