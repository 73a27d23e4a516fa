"""Whether the years that had to be assumed decide the verdict, and which of them to ask the utility for."""

from dataclasses import replace

import numpy as np
import pandas as pd

from heatrel.assess.columns import once
from heatrel.assess.consumers.failure_weights import WeightsByState
from heatrel.assess.consumers.points import at_delivery_points
from heatrel.assess.sections.probability import elements, working
from heatrel.assess.sections.rates import age_years, alpha_and_wear, rates
from heatrel.assess.statistics.fit import AGEING, FITTED
from heatrel.assess.study import State, Study, Tables, stack
from heatrel.assess.what_if import NORMS_MET, PROBABILITIES, norms_met, what_if
from heatrel.method.arrays import Floats
from heatrel.network.graph import Flags, Ints
from heatrel.project.tables.doubts import DATA_REQUESTS, YEAR_EXTREMES
from heatrel.project.tables.store import in_natural_order, table_of

_RANGE = ["year_laid", "earliest_year", "latest_year"]


def _extreme_years(study: Study, ranges: Floats, least: bool) -> Floats:
    """For each row of a year and a `_RANGE`, the year of laying that gives the least wear then, or the most.

    In a tie it is the assumed one. The newest pipe is not the least worn: it fails more often while it is running in.
    """
    settings, chosen, unknown = study.settings, ranges[:, 1].copy(), ~np.isnan(ranges[:, 3])
    distinct, which = np.unique(np.nan_to_num(ranges[unknown]), axis=0, return_inverse=True)
    extremes = []
    for year, assumed, earliest, latest in distinct:
        years = np.array([assumed, *np.arange(earliest or np.fmin(settings.worn_year(), assumed), latest + 1)])
        wear = alpha_and_wear(settings.method.rate, age_years(settings, year, years))[1]
        extremes.append(years[wear.argmin() if least else wear.argmax()])
    chosen[unknown] = np.array(extremes)[which.ravel()]
    return chosen


@once
def _ranges(study: Study) -> Floats:
    """The year and the `_RANGE` of each row of `stock`. A known year has no bounds, and nor has a relaid pipe."""
    stock, key = study.tables["stock"], ["system", "row", "year_laid"]
    bounds = stock[key].merge(study.project.inputs["sections"][[*key, *_RANGE[1:]]].drop_duplicates(key), how="left")
    ranges = np.column_stack([stock["year"], bounds[_RANGE]])
    ranges[study.column("stock", "measure") != "", 2:] = np.nan
    return ranges


def _at_extreme(study: Study, least: bool) -> Study:
    """The study with every unknown year at one extreme. A fitted λ0 is fitted anew, to the ages at that extreme."""
    stock, inventory = study.tables["stock"], study.project.inputs["sections"]
    year_laid = _extreme_years(study, _ranges(study), least)
    if np.array_equal(year_laid, stock["year_laid"]):
        return study
    now = np.column_stack([np.full(len(inventory), study.settings.base_year), inventory[_RANGE]])
    inputs = {**study.project.inputs, "sections": inventory.assign(year_laid=_extreme_years(study, now, least))}
    aged = replace(study, project=replace(study.project, inputs=inputs))
    aged.states = study.states
    return what_if(aged, (*AGEING, *PROBABILITIES), stock=stock.assign(year_laid=year_laid))


def least_worn(study: Study) -> Study:
    """The study with every unknown year at its best."""
    return _at_extreme(study, least=True)


def _effect(study: Study, young: Study, old: Study, state: State, in_doubt: Flags) -> Floats:
    """How far each section's year moves P, summed over the points in doubt, or else at the worst one.

    That is Σ P·p0·weight·Δ failures, to first order. The sections are those of the whole network, since a system may
    depend on those that it is joined to.
    """
    probability = at_delivery_points(study, state)["probability"]
    points = in_doubt if in_doubt.any() else probability == probability.min()
    reach = WeightsByState(study).of(state).of_elements(probability * points)
    swing = np.abs(elements(old, state)[0] - elements(young, state)[0])
    in_whole = np.argsort(state.layout.elements_in_whole)[: len(state.layout.whole.network.ends)]
    return (working(study, state) * reach * swing)[in_whole]


def _ranked(study: Study, requests: list[tuple[Ints, Floats, Flags]]) -> pd.DataFrame:
    """From rows of `stock`, their effects and whether they decide: each section once, those that decide first."""
    rows, effect, decides = map(np.concatenate, zip(*requests, strict=True))
    table = study.tables["stock"].iloc[rows].assign(effect=effect, decides=decides, column="year_laid")
    table = in_natural_order(table[effect > 0], ["system", "section"])
    return table.sort_values(["decides", "effect"], ascending=False, kind="stable").drop_duplicates(
        ["system", "section"]
    )


def unknown_years(study: Study) -> Tables:
    """`year_extremes` and `data_requests`. They have no rows if every year is known."""
    if np.isnan(study.given("sections")["latest_year"]).all():
        return {table.name: table_of(table) for table in (YEAR_EXTREMES, DATA_REQUESTS)}
    young, old = others = [_at_extreme(study, least) for least in (True, False)]
    if study.project.fits_rate:
        # The pipes on one route may be old and the rest young. The record then gives the λ0 of the young ones.
        others.append(what_if(old, (rates, *PROBABILITIES), None, **{name: young.tables[name] for name in FITTED}))
    differing = np.any([norms_met(other) != norms_met(study) for other in others], axis=0)
    decides = differing.any(axis=1)
    tried = np.array([case.column("network_probability", "network_probability") for case in (study, *others)])
    cases = {"network_probability": study, "probability_least_worn": young, "probability_most_worn": old}
    unknown, length_m = ~np.isnan(_ranges(study)[:, 3]), study.column("stock", "length_m")
    rows, requests = [], []
    for number, state in enumerate(study.states):
        # The years of other systems can decide too, through a link or through the fitted λ0.
        if not ((around := unknown[state.network_rows]).any() or decides[number]):
            continue
        in_doubt = at_delivery_points(young, state)["meets_norm"] != at_delivery_points(old, state)["meets_norm"]
        assumed_m = length_m[state.rows][unknown[state.rows]]
        row = {name: case.column("network_probability", "network_probability")[number] for name, case in cases.items()}
        row |= {"assumed_sections": len(assumed_m), "assumed_length_m": assumed_m.sum()}
        row |= {"assumed_share": assumed_m.sum() / length_m[state.rows].sum(), "points_in_doubt": in_doubt.sum()}
        row |= {"least_probability": tried[:, number].min(), "greatest_probability": tried[:, number].max()}
        row |= {"norms_in_doubt": " ".join(np.array(NORMS_MET)[differing[number]])}
        rows.append((state, row | {"decides": decides[number]}))
        if state.scenario == "base":
            effect, pressing = _effect(study, young, old, state, in_doubt)[around], in_doubt.any() or decides[number]
            requests.append((np.r_[state.network_rows][around], effect, np.full(len(effect), pressing)))
    return {
        "year_extremes": table_of(YEAR_EXTREMES, stack(rows)),
        "data_requests": table_of(DATA_REQUESTS, _ranked(study, requests) if requests else None),
    }
