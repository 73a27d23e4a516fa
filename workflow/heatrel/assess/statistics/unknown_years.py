"""Whether the years that had to be assumed decide the verdict, and which of them to ask the utility for."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.consumers.failure_weights import (
    WeightsByState,
    availability_at_nodes,
    delivery_points,
    probability_at,
)
from heatrel.assess.consumers.points import verdicts
from heatrel.assess.sections.probability import elements, working
from heatrel.assess.sections.rates import age_years, alpha, alpha_and_wear, rates
from heatrel.assess.statistics.fit import FITTED, fit
from heatrel.assess.statistics.shaping import table_of
from heatrel.assess.study import State, Study, Tables
from heatrel.assess.what_if import changes_verdict, what_if
from heatrel.method.arrays import Floats
from heatrel.network.graph import Flags
from heatrel.project.tables.doubts import DATA_REQUESTS, YEAR_EXTREMES
from heatrel.project.tables.store import in_natural_order

_RANGE = ["year_laid", "earliest_year", "latest_year"]


def extreme_years(study: Study, ranges: pd.DataFrame, year: int, least: bool) -> Floats:
    """The year within each range that gives the least wear in a year, or the most; in a tie, the assumed one.

    The newest pipe is not the least worn: it fails more often while it is running in.
    """
    settings = study.settings
    distinct, which = np.unique(ranges[_RANGE].fillna(0).to_numpy(dtype=float), axis=0, return_inverse=True)
    chosen = []
    for assumed, earliest, latest in distinct:
        years = np.array([assumed, *np.arange(earliest or np.fmin(settings.worn_year(), assumed), latest + 1)])
        wear = alpha_and_wear(settings.method.rate, age_years(settings, year, years))[1]
        chosen.append(years[wear.argmin() if least else wear.argmax()])
    return np.array(chosen)[which.ravel()]


def _ranges(study: Study) -> pd.DataFrame:
    """The range of each row of `stock`. It is blank for a known year, and once the pipe has been relaid."""
    stock, inventory = study.tables["stock"], study.project.inputs["sections"]
    key = ["system", "row", "year_laid"]
    found = stock[key].merge(inventory[[*key, *_RANGE[1:]]].drop_duplicates(key), how="left")
    return found.where(pd.Series((stock["measure"] == "").to_numpy()), axis=0)


def _at_extreme(study: Study, ranges: pd.DataFrame, least: bool) -> Study:
    """The study with every unknown year at one extreme. A fitted λ0 is fitted anew, to the ages at that extreme."""
    stock, inventory = study.tables["stock"], study.project.inputs["sections"].copy()
    year_laid = stock["year_laid"].to_numpy(dtype=float, copy=True)
    for year in study.settings.horizons:
        own = ranges["latest_year"].notna().to_numpy() & (stock["year"] == year).to_numpy()
        if own.any():
            year_laid[own] = extreme_years(study, ranges[own], year, least)
    if np.array_equal(year_laid, stock["year_laid"]):
        return study
    unknown = inventory["latest_year"].notna()
    inventory.loc[unknown, "year_laid"] = extreme_years(study, inventory[unknown], study.settings.base_year, least)
    project = replace(study.project, inputs={**study.project.inputs, "sections": inventory})
    refit = [fit] if project.fits_rate else []
    return what_if(study, project, {"stock": stock.assign(year_laid=year_laid)}, [*refit, alpha, rates])


def least_worn(study: Study) -> Study:
    """The study with every unknown year at its best."""
    return _at_extreme(study, _ranges(study), least=True)


@dataclass
class _Extremes:
    study: Study
    least_worn: Study
    most_worn: Study

    def __post_init__(self) -> None:
        self._weights = WeightsByState(self.study)

    def _judged(self, study: Study, state: State) -> dict[str, np.ndarray]:
        availability = availability_at_nodes(study, state)
        at_points = None if availability is None else availability[delivery_points(study, state.layout).node]
        return verdicts(study.settings.norms, probability_at(study, state, self._weights.of(state)), at_points)

    def in_doubt(self, state: State) -> tuple[Flags, Floats]:
        """The delivery points whose verdict differs between the extremes, and P at all of them as assumed."""
        young, old = self._judged(self.least_worn, state), self._judged(self.most_worn, state)
        return young["meets_norm"] != old["meets_norm"], self._judged(self.study, state)["probability"]

    def effect(self, state: State, points: Flags, probability: Floats) -> Floats:
        """How far each section's year moves P, summed over some points: Σ P·p0·weight·Δ failures, to first order.

        The sections are those of the whole network, since a system may depend on those that it is joined to.
        """
        reach = self._weights.of(state).of_elements(probability * points)
        swing = np.abs(elements(self.most_worn, state)[0] - elements(self.least_worn, state)[0])
        in_whole = np.argsort(state.layout.elements_in_whole)[: len(state.layout.whole.network.ends)]
        return (working(self.study, state) * reach * swing)[in_whole]


def _ranked(requests: list[pd.DataFrame]) -> pd.DataFrame | None:
    """Each section once, with its greatest effect. Those that can change a verdict come first."""
    if not requests:
        return None
    table = in_natural_order(pd.concat(requests), ["system", "section"])
    table = table.sort_values(["decides", "effect"], ascending=False, kind="stable")
    return table[table["effect"] > 0].drop_duplicates(["system", "section"]).assign(column="year_laid")


def unknown_years(study: Study) -> Tables:
    """`year_extremes` and `data_requests`. They have no rows if every year is known."""
    if study.project.inputs["sections"]["latest_year"].isna().all():
        return {table.name: table_of(table) for table in (YEAR_EXTREMES, DATA_REQUESTS)}
    stock, ranges = study.tables["stock"], _ranges(study)
    extremes = _Extremes(study, _at_extreme(study, ranges, least=True), _at_extreme(study, ranges, least=False))
    decides = changes_verdict(study, extremes.least_worn) | changes_verdict(study, extremes.most_worn)
    if study.project.fits_rate:
        # The pipes on one route may be old and the rest young. The record then gives the λ0 of the young ones.
        young = {name: extremes.least_worn.tables[name] for name in FITTED}
        decides |= changes_verdict(study, what_if(extremes.most_worn, extremes.most_worn.project, young, [rates]))
    cases = {
        "network_probability": study,
        "probability_least_worn": extremes.least_worn,
        "probability_most_worn": extremes.most_worn,
    }
    figures = {name: case.column("network_probability", "network_probability") for name, case in cases.items()}
    rows: list[dict[str, Any]] = []
    requests, is_unknown = [], ranges["latest_year"].notna().to_numpy()
    for number, state in enumerate(study.states):
        sections, unknown, around = stock.iloc[state.rows], is_unknown[state.rows], is_unknown[state.network_rows]
        # The years of other systems can decide too, through a link or through the fitted λ0.
        if not (around.any() or decides[number]):
            continue
        in_doubt, probability = extremes.in_doubt(state)
        length_m = sections["length_m"][unknown].sum()
        rows.append(
            dict(zip(("scenario", "year", "system"), state.key, strict=True))
            | {
                "assumed_sections": unknown.sum(),
                "assumed_length_m": length_m,
                "assumed_share": length_m / sections["length_m"].sum(),
                **{name: column[number] for name, column in figures.items()},
                "points_in_doubt": in_doubt.sum(),
                "decides": decides[number],
            }
        )
        if state.scenario == "base":
            points = in_doubt if in_doubt.any() else probability == probability.min()
            effect = extremes.effect(state, points, probability)
            whole = stock.iloc[state.network_rows]
            requests.append(whole.assign(effect=effect, decides=in_doubt.any() or decides[number])[around])
    return {
        "year_extremes": table_of(YEAR_EXTREMES, pd.DataFrame(rows)),
        "data_requests": table_of(DATA_REQUESTS, _ranked(requests)),
    }
