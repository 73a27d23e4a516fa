"""The measures of each scenario, and the consumers that they have given a reserve of their own."""

import pandas as pd

from heatrel.assess.networks.building import has_local_reserve
from heatrel.assess.study import State, Study
from heatrel.network.graph import Flags
from heatrel.project.tables.store import typed
from heatrel.project.variants import VARIANT_PREFIX, own_measures, variant_names


def scenario_measures(study: Study) -> dict[str, pd.DataFrame]:
    """The measures of each scenario in force. The plan's have no `row`."""
    inputs, plan = study.project.inputs, study.tables.get("plan", ())
    own = inputs["measures"]
    measures = {"base": own.iloc[:0]}
    if len(own):
        measures["measures"] = own
    if len(plan):
        measures["plan"] = typed(pd.concat([own, study.tables["plan"].reindex(columns=own.columns)]))
    if "variant" in study.scenarios:
        scenarios = (VARIANT_PREFIX + name for name in variant_names(inputs))
        measures |= {scenario: own_measures(inputs, scenario) for scenario in scenarios}
    return {name: table for name, table in measures.items() if name.partition(":")[0] in study.scenarios}


def local_reserves(study: Study, state: State) -> Flags:
    """Which consumers of a state have an emergency source of their own by its year."""
    return has_local_reserve(state.layout.consumers, study.reserves_by(state.scenario, state.year))
