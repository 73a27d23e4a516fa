"""The measures of each scenario, and the consumers that they have given a reserve of their own."""

import numpy as np
import pandas as pd

from heatrel.assess.networks.layout import BySystem, take, together
from heatrel.assess.study import State, Study, once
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


@once
def measures_in(study: Study, scenario: str, *actions: str) -> BySystem:
    """The measures of a scenario that are of some kinds."""
    tables = study.measures_of(scenario)
    names = ("system", "year", "action", "consumer", "source")
    own = together([{name: np.asarray(table.get(name, np.full(len(table), ""))) for name in names} for table in tables])
    return BySystem(take(own, np.isin(own["action"], actions)))


@once
def local_reserves(study: Study, state: State) -> Flags:
    """Which consumers of a state have an emergency source of their own by its year."""
    added, consumers = measures_in(study, state.scenario, "local_reserve")[state.system], state.layout.consumers
    reserved = set(added["consumer"][added["year"] <= state.year])
    return np.array([name in reserved for name in consumers["consumer"]], dtype=bool) | consumers["local_reserve"]
