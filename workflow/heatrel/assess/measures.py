"""The measures of each scenario, and the consumers that they have given a reserve of their own."""

import numpy as np
import pandas as pd

from heatrel.assess.networks.building import has_local_reserve
from heatrel.assess.sections.works import SAME_LENGTH_M
from heatrel.assess.study import State, Study
from heatrel.network.graph import Flags
from heatrel.project.tables.store import typed
from heatrel.project.variants import VARIANT_PREFIX, Inputs, own_measures, variant_names

ONE_TRENCH_YEARS = 10
"""A section is not dug up twice within so many years."""


def taken_over_in(measures: pd.DataFrame, plan: pd.DataFrame, sections: pd.DataFrame) -> pd.Series:
    """For each of the scheme's measures, the year in which the plan does that work instead; else NaN.

    That is so where the plan relays or duplicates the same whole section, up to ten years before the scheme would.
    """
    key, pipes = ["system", "section", "action"], measures["action"].isin(["relay", "duplicate"])
    if not (pipes.any() and len(plan)):
        return pd.Series(np.nan, measures.index)
    own = measures.loc[pipes, [*key, "year", "length_m"]].reset_index(names="measure")
    both = own.merge(plan[[*key, "year", "length_m"]], on=key, suffixes=("", "_planned"))
    both = both.merge(sections[[*key[:2], "length_m"]].drop_duplicates(key[:2]), on=key[:2], suffixes=("", "_whole"))
    both["whole_m"] = both["length_m_whole"] - SAME_LENGTH_M
    is_soon = (both["year"] - both["year_planned"]).between(0, ONE_TRENCH_YEARS)
    done = both[is_soon & ~(both["length_m"] < both["whole_m"])].groupby("measure")
    covered = done["length_m_planned"].sum() >= done["whole_m"].first()
    return done["year_planned"].max()[covered].reindex(measures.index).astype(float)


def beside_plan(inputs: Inputs, plan: pd.DataFrame) -> pd.DataFrame:
    """The scheme's measures once a plan is added to them, with no work done twice.

    One that the plan takes over is dropped. A relaying to another diameter or laying moves to the plan's year instead.
    """
    own = inputs["measures"].reset_index(drop=True)
    if (year := taken_over_in(own, plan, inputs["sections"])).isna().all():
        return own
    changes_pipe = (own["action"] == "relay") & (own["diameter_m"].notna() | (own["laying"] != ""))
    return own.assign(year=year.fillna(own["year"]))[year.isna() | changes_pipe]


def scenario_measures(study: Study) -> dict[str, pd.DataFrame]:
    """The measures of each scenario in force. The plan's have no `row`."""
    inputs, plan = study.project.inputs, study.tables.get("plan", ())
    own = inputs["measures"]
    measures = {"base": own.iloc[:0]}
    if len(own):
        measures["measures"] = own
    if len(plan):
        jobs = study.tables["plan"]
        measures["plan"] = typed(pd.concat([beside_plan(inputs, jobs), jobs.reindex(columns=own.columns)]))
    if "variant" in study.scenarios:
        scenarios = (VARIANT_PREFIX + name for name in variant_names(inputs))
        measures |= {scenario: own_measures(inputs, scenario) for scenario in scenarios}
    return {name: table for name, table in measures.items() if name.partition(":")[0] in study.scenarios}


def local_reserves(study: Study, state: State) -> Flags:
    """Which consumers of a state have an emergency source of their own by its year."""
    return has_local_reserve(state.layout.consumers, study.reserves_by(state.scenario, state.year))
