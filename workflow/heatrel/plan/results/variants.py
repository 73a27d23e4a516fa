"""The variants of development side by side, with what each costs."""

import numpy as np
import pandas as pd

from heatrel.assess.study import STATE_KEY, Study, Tables
from heatrel.plan.measures.prices import Prices
from heatrel.project.tables.store import from_records
from heatrel.project.tables.variants import VARIANTS
from heatrel.project.variants import (
    VARIANT_PREFIX,
    adopted_variant,
    described_measures,
    repeated_systems,
    variant_names,
)

_FIGURES = ["network_probability", "failing_consumers", "failing_load_gcal_h", "underdelivery_gcal"]


def measure_costs(study: Study, prices: Prices, measures: pd.DataFrame) -> pd.Series:
    """Roubles for each described measure: its own `cost`, else its metres of pipe at their price; else NaN."""
    action, cost = measures["action"], measures["cost"].copy()
    metres = measures["length_m"].where(action.isin(["relay", "duplicate", "link"]))
    metres = metres.mask(action == "valve", study.settings.plan.valve_cost_m)
    wanted = cost.isna() & metres.notna() & measures["diameter_m"].notna()
    if len(study.project.inputs["prices"]) and wanted.any():
        pipes = measures[wanted]
        cost[wanted] = metres[wanted] * prices.per_m(pipes["diameter_m"].to_numpy(), pipes["laying"].to_numpy())
    return cost


def _computed(study: Study) -> pd.DataFrame:
    """The figures and the verdict of every state that was computed, by its key."""
    systems = study.tables["network_probability"].join(study.tables["system_underdelivery"][["underdelivery_gcal"]])
    status = study.column("verdicts", "status")[study.column("verdicts", "check") == "overall"]
    return systems.set_index(STATE_KEY)[_FIGURES].assign(status=status)


def compare_variants(study: Study) -> Tables:
    """`variants`, which has no rows unless a measure names a variant."""
    inputs, columns = study.project.inputs, [column.name for column in VARIANTS.columns]
    if not (names := variant_names(inputs)):
        return {"variants": from_records((), columns)}
    computed, repeated, prices = _computed(study).to_dict("index"), repeated_systems(inputs), Prices(study)
    measures = {name: described_measures(inputs, VARIANT_PREFIX + name) for name in names}
    measures = {name: own.assign(cost=measure_costs(study, prices, own)) for name, own in measures.items()}
    prices.report()
    priced, adopted = any(own["cost"].notna().any() for own in measures.values()), adopted_variant(inputs)
    rows = []
    for name, own in measures.items():
        for year in study.settings.horizons:
            costs = dict(list(own[own["year"] <= year].groupby("system")["cost"]))
            for system in inputs["sections"]["system"].unique():
                same_as = repeated.get((VARIANT_PREFIX + name, system), "")
                if figures := computed.get((same_as or VARIANT_PREFIX + name, year, system)):
                    cost = costs.get(system, pd.Series(dtype=float))
                    total = cost.sum(min_count=min(1, len(cost))) if priced else np.nan
                    row = {"variant": name, "year": year, "system": system, "adopted": name == adopted}
                    rows.append(
                        row | figures | {"cost": total, "unpriced_measures": cost.isna().sum(), "same_as": same_as}
                    )
    return {"variants": from_records(rows, columns)}
