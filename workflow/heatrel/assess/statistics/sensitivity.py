"""How far λ0, β, the repair times and the age cap move P at each system's worst point."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from heatrel.assess.columns import take
from heatrel.assess.consumers.failure_weights import Points, delivery_points, failure_weights
from heatrel.assess.consumers.points import at_delivery_points
from heatrel.assess.sections.probability import elements, working_with
from heatrel.assess.statistics.fit import AGEING
from heatrel.assess.study import SCENARIOS, State, Study, Tables, stack
from heatrel.assess.what_if import what_if
from heatrel.method.probability import meets
from heatrel.project.settings import USUAL_AGE_CAP
from heatrel.project.tables.statistics import FINAL_SENSITIVITY, SENSITIVITY
from heatrel.project.tables.store import table_of

RATE_FACTORS = (0.5, 1.5)
TIME_FACTORS = (0.75, 1.25)
CAP_STEP_YEARS = 5
Cases = dict[str, dict[float, Callable[[State, Points], float]]]
"""For each assumption, its lower and its upper value, each with the function that gives P under it."""


def _probability(study: Study, factors: dict[str, float], state: State, point: Points) -> float:
    """P at one point, with factors on the sections' failure `rate`, the building's `beta` or the `repair` times."""
    failures, repair_h = elements(study, state)
    failures[: len(state.layout.network.ends)] *= factors.get("rate", 1)
    repair_h *= factors.get("repair", 1)
    point = Points(point.node, point.building * (factors.get("beta", 1), 1, 1))
    weighted = failure_weights(study, study.outages_of(state), repair_h, point).total(failures)
    return float(study.method.probability(weighted, working_with(study, failures, repair_h))[0])


def _cases(study: Study) -> Cases:
    found, cap = study.tables["fit"].iloc[0], study.settings.method.rate.age_cap
    rate_factors = RATE_FACTORS
    if found["rate_model"] in ("fitted", "blended"):  # the ends of λ0's interval
        rate_factors = tuple(found[["fitted_low", "fitted_high"]] / found["fitted_per_km_year"])
    factors = {"rate": rate_factors, "beta": TIME_FACTORS, "repair": TIME_FACTORS}
    caps = (USUAL_AGE_CAP, None) if cap is None else (max(1, cap - CAP_STEP_YEARS), cap + CAP_STEP_YEARS)
    aged = {own or np.inf: what_if(study, AGEING, {"method.rate.age_cap": own}) for own in caps}
    return {
        **{name: {own: partial(_probability, study, {name: own}) for own in ends} for name, ends in factors.items()},
        "age_cap": {own: partial(_probability, changed, {}) for own, changed in aged.items()},
    }


def _rows(
    study: Study, cases: Cases, states: list[State], passes_first: bool
) -> Iterator[tuple[State, dict[str, Any]]]:
    """The rows for each system's worst state among some, or its worst one that passes. In a tie it is the earliest."""
    norm = study.settings.norms.network
    least = dict(zip(study.states, study.column("network_probability", "worst_route_probability"), strict=True))
    for system in dict.fromkeys(state.system for state in states):
        own = (state for state in states if state.system == system)
        state = min(own, key=lambda state: (passes_first and not meets(least[state], norm), least[state]))
        figures, points = at_delivery_points(study, state), delivery_points(study, state.layout)
        worst = int(figures["probability"].argmin())
        point, place = Points(points.node[[worst]], points.building[[worst]]), take(figures, worst)
        for assumption, ends in cases.items():
            row: dict[str, Any] = {"assumption": assumption, "flips_verdict": False}
            for side, (value, probability_of) in zip(("lower", "upper"), ends.items(), strict=True):
                changed = probability_of(state, point)
                row |= {f"{side}_value": value, f"probability_at_{side}": changed}
                row["flips_verdict"] |= meets(changed, norm) != meets(least[state], norm)
            yield state, place | row


def sensitivity(study: Study) -> Tables:
    """`sensitivity`, of the worst year without measures; `final_sensitivity`, of the narrowest pass with them all."""
    cases, base = _cases(study), [state for state in study.states if state.scenario == "base"]
    last = max((state.scenario for state in study.states if state.scenario in SCENARIOS), key=SCENARIOS.index)
    final = [
        state for state in study.states if state.scenario == last != "base" and state.year > study.settings.base_year
    ]
    return {
        "sensitivity": table_of(SENSITIVITY, stack(_rows(study, cases, base, passes_first=False))),
        "final_sensitivity": table_of(FINAL_SENSITIVITY, stack(_rows(study, cases, final, passes_first=True))),
    }
