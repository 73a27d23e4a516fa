"""The sources' probabilities, and the system's product."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.measures import scenario_measures
from heatrel.assess.networks.capacity import feeding_outlets
from heatrel.assess.networks.layout import BySystem, Columns, take
from heatrel.assess.study import State, Study, Tables, stack
from heatrel.method.probability import meets
from heatrel.method.source import SUPPLIES, mean_probability, supply_factor

BACKUP_SOURCE = "backup_source"
BACKUPS = {f"backup_{supply}": supply for supply in SUPPLIES}


@dataclass(frozen=True)
class HeatSource:
    """A source in one state. Unknown figures are NaN."""

    name: str
    capacity_gcal_h: float
    load_gcal_h: float
    described: bool
    """The table says whether it has at least one of the reserves."""
    reserves: frozenset[str]
    """Those that it has, named as the actions that add them."""

    def after(self, actions: Iterable[str]) -> "HeatSource":
        return replace(self, reserves=self.reserves.union(actions))

    @property
    def assumed(self) -> bool:
        return not (self.described or BACKUP_SOURCE in self.reserves or self.reserves >= BACKUPS.keys())

    @property
    def factors(self) -> dict[str, float]:
        """The factor for each supply; NaN where the table says nothing and measures have not settled all."""
        known = self.described or self.reserves >= BACKUPS.keys()
        return {
            supply: supply_factor(supply, action in self.reserves, self.capacity_gcal_h) if known else math.nan
            for action, supply in BACKUPS.items()
        }

    def probability(self, norm: float) -> float:
        if BACKUP_SOURCE in self.reserves:
            return 1.0
        return norm if self.assumed else math.prod(self.factors.values())


def _first_given(values: np.ndarray) -> Any:
    return next((value for value in values if not pd.isna(value)), math.nan)


def _described(outlets: Columns, name: str) -> HeatSource:
    own = take(outlets, outlets["source"] == name)
    flags = {action: _first_given(own[action]) for action in BACKUPS}
    given = {action: bool(flag) for action, flag in flags.items() if not pd.isna(flag)}
    reserves = frozenset(action for action, present in given.items() if present)
    if any(flag for flag in own.get(BACKUP_SOURCE, ()) if not pd.isna(flag)):
        reserves |= {BACKUP_SOURCE}
    return HeatSource(
        name, _first_given(own["capacity_gcal_h"]), _first_given(own["load_gcal_h"]), bool(given), reserves
    )


def sources_by_state(study: Study) -> dict[tuple[str, int, str], list[HeatSource]]:
    """The sources at work in each state, with the reserves that measures have added by then.

    A system with no source of its own has those that feed it, without their connected loads.
    """
    measures = {
        scenario: BySystem(table[table["action"].isin([*BACKUPS, BACKUP_SOURCE])])
        for scenario, table in scenario_measures(study).items()
    }
    found: dict[tuple[str, int, str], list[HeatSource]] = {}
    for state in study.states:
        layout, found[state.key] = state.layout, []
        has_own = len(layout.outlets["index"]) > 0
        feeding = layout.outlets if has_own else take(layout.whole.outlets, feeding_outlets(layout))
        for system, name in dict.fromkeys(zip(feeding["system"], feeding["source"], strict=True)):
            done = measures[state.scenario][system]
            done = take(done, (done["year"] <= state.year) & np.isin(done["source"], [name, ""]))
            source = _described(take(feeding, feeding["system"] == system), name).after(done["action"])
            found[state.key].append(source if has_own else replace(source, load_gcal_h=math.nan))
    return found


def product(study: Study, sources: Sequence[HeatSource], network_probability: float) -> dict[str, Any]:
    """The sources' and the system's probabilities, with their verdicts."""
    norms = study.settings.norms
    probabilities = [source.probability(norms.source) for source in sources]
    together = mean_probability(probabilities, [source.capacity_gcal_h for source in sources])
    system = together * network_probability * norms.consumer
    return {
        "source_probability": together,
        "source_meets_norm": meets(together, norms.source),
        "system_probability": system,
        "system_meets_norm": meets(system, norms.system),
    }


def _source_row(source: HeatSource, norm: float) -> dict[str, Any]:
    return {
        "source": source.name,
        "capacity_gcal_h": source.capacity_gcal_h,
        **{f"{supply}_factor": factor for supply, factor in source.factors.items()},
        "backed_up": BACKUP_SOURCE in source.reserves,
        "source_assumed": source.assumed,
        "probability": source.probability(norm),
        "meets_norm": meets(source.probability(norm), norm),
    }


def _system_row(study: Study, state: State, sources: list[HeatSource], network: Mapping[str, Any]) -> dict[str, Any]:
    row = product(study, sources, network["network_probability"])
    parts = [row["source_meets_norm"], row["system_meets_norm"], network["network_meets_norm"]]
    loads = [source.load_gcal_h for source in sources if not math.isnan(source.load_gcal_h)]
    consumers = state.layout.consumers["load_gcal_h"]
    # The sources' figure stands only if it is whole, or if there is nothing else.
    if len(loads) < len(sources) and len(consumers):
        loads = consumers.tolist()
    return row | {
        "meets_norm": all(parts) and network.get("availability_meets_norm", True),
        "source_assumed": any(source.assumed for source in sources),
        "load_gcal_h": math.fsum(loads) if loads else math.nan,
    }


def system_product(study: Study) -> Tables:
    """`sources`, and `system_product`: source × network × consumer, and the verdict on all the norms."""
    sources, norm = sources_by_state(study), study.settings.norms.source
    networks = study.tables["network_probability"].to_dict("records")
    return {
        "sources": stack((state, _source_row(source, norm)) for state in study.states for source in sources[state.key]),
        "system_product": stack(
            (state, _system_row(study, state, sources[state.key], network))
            for state, network in zip(study.states, networks, strict=True)
        ),
    }
