"""The doubts about the data that leave a verdict uncertain."""

from dataclasses import replace

import numpy as np
import pandas as pd

from heatrel.assess.statistics.what_if import changes_verdict, norms_met, what_if
from heatrel.assess.study import STATE_KEY, State, Study
from heatrel.method.probability import meets
from heatrel.network.graph import Flags
from heatrel.project.settings import Rate
from heatrel.run import stages


def by_state(study: Study, table: str) -> pd.DataFrame:
    """A table that has at most one row for a state, in the order of the states. The other rows are blank."""
    return study.tables["network_probability"][STATE_KEY].merge(study.tables[table], how="left", on=STATE_KEY)


def _interval_unsettled(study: Study) -> Flags:
    """The record confirms a pass only at all of the points, and a failure at any one."""
    found, norm = by_state(study, "intervals"), study.settings.norms.network
    holds_norm = meets(found["probability_high"].to_numpy(), norm) & (found["probability_low"] < norm)
    passes = meets(found["probability"].to_numpy(), norm)
    unconfirmed = np.where(passes, found["unsettled_points"] > 0, False)
    return np.asarray(holds_norm | unconfirmed, dtype=bool)


def _interval_denies(study: Study) -> Flags:
    found = by_state(study, "intervals")
    passes = meets(found["probability"].to_numpy(), study.settings.norms.network)
    return np.asarray((found["contradicted_points"] > 0) & (passes | (found["confirmed_failing"] == 0)), dtype=bool)


def _rests_on_cap(study: Study) -> Flags:
    """Whether the verdict is another under the usual cap on age."""
    settings, usual = study.settings, Rate().age_cap
    cap, oldest = settings.method.rate.age_cap, study.column("alpha", "age_years").max()
    if cap == usual or oldest <= min(cap or np.inf, usual or np.inf):
        return np.zeros(len(study.states), dtype=bool)
    method = settings.method.model_copy(update={"rate": settings.method.rate.model_copy(update={"age_cap": usual})})
    project = replace(study.project, settings=settings.model_copy(update={"method": method}))
    refit = [stages.fit] if project.fits_rate else []
    return changes_verdict(study, what_if(study, project, {}, [*refit, stages.alpha, stages.rates]))


def _rests_on_diameters(study: Study) -> Flags:
    """A ring or a link whose diameter is assumed has not earned its place as a reserve."""
    assumed, stock = study.tables["assumptions"], study.tables["stock"]
    rows = assumed[assumed["code"] == "diameter_upstream"]
    doubtful = pd.MultiIndex.from_frame(stock[["system", "section"]]).isin(
        pd.MultiIndex.from_frame(rows[["system", "name"]])
    )

    def relies(state: State) -> bool:
        network = state.layout.whole.network
        in_reserve = network.fed_node < 0 if len(network.shut) else network.on_ring
        return bool((doubtful[state.network_rows] & in_reserve).any())

    return np.array([doubtful.any() and relies(state) for state in study.states]) & norms_met(study).all(axis=1)


def data_doubts(study: Study, contradicted: Flags) -> dict[str, Flags]:
    """For each cause, the states whose verdict it puts in doubt.

    `contradicted` are those in which the check `record` already says that the record denies the verdict.
    """
    sample = (study.tables["assumptions"]["code"] == "sample_climate").any()
    networks = study.tables["network_probability"]
    return {
        "years": by_state(study, "year_extremes")["decides"].eq(True).to_numpy(dtype=bool, na_value=False),
        "diameters": _rests_on_diameters(study),
        "climate": np.full(len(study.states), sample),
        "interval": _interval_unsettled(study) | (_interval_denies(study) & ~contradicted),
        "age_cap": _rests_on_cap(study),
        "weakest_section": networks["network_meets_norm"].to_numpy() & ~networks["worst_route_meets_norm"].to_numpy(),
    }
