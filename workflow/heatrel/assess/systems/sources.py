"""The sources' probabilities, and the system's product."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.columns import Columns, once, take
from heatrel.assess.networks.layout import Layout
from heatrel.assess.study import State, Study, Tables, stack
from heatrel.method.probability import meets
from heatrel.method.source import SUPPLIES, mean_probability, supply_factor

BACKUP_SOURCE = "backup_source"
BACKUPS = {f"backup_{supply}": supply for supply in SUPPLIES}


@dataclass(frozen=True)
class HeatSource:
    """A source in one state. Unknown figures are NaN."""

    system: str
    name: str
    capacity_gcal_h: float
    load_gcal_h: float
    described: bool
    """The table says whether it has at least one of the reserves."""
    reserves: frozenset[str]
    """Those that it has, named as the actions that add them."""
    first_reserves: frozenset[str]
    """Those that it had before any measure."""
    parts: frozenset[int]
    """The connected parts of the network in which it reaches a delivery point of the system that is judged."""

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

    def is_improved(self, norm: float) -> bool:
        """Whether measures have given it a backup source, or raised its probability."""
        before = replace(self, reserves=self.first_reserves)
        return BACKUP_SOURCE in self.reserves - before.reserves or self.probability(norm) > before.probability(norm)


def _first_given(values: np.ndarray) -> Any:
    return next((value for value in values if not pd.isna(value)), math.nan)


def _described(own: Columns, parts: set[int]) -> HeatSource:
    """A source, from the rows of its outlets."""
    flags = {action: _first_given(own[action]) for action in (*BACKUPS, BACKUP_SOURCE)}
    given = {action: bool(flag) for action, flag in flags.items() if not pd.isna(flag)}
    reserves = frozenset(action for action, present in given.items() if present)
    figures = _first_given(own["capacity_gcal_h"]), _first_given(own["load_gcal_h"])
    described = not given.keys().isdisjoint(BACKUPS)
    return HeatSource(own["system"][0], own["source"][0], *figures, described, reserves, reserves, frozenset(parts))


@once
def _sources_of(layout: Layout) -> list[HeatSource]:
    """A system's own sources, and those of other systems that reach it. These come without their connected loads."""
    whole, judged, found = layout.whole, set(layout.parts[layout.delivery_nodes].tolist()), []
    for number in range(len(whole.sources["source"])):
        outlets = take(whole.outlets, whole.source_of_outlet == number)
        source = _described(outlets, judged.intersection(whole.parts[outlets["index"]].tolist()))
        if source.system == layout.system or source.parts:
            found.append(source if source.system == layout.system else replace(source, load_gcal_h=math.nan))
    return found


@once
def sources_by_state(study: Study) -> dict[tuple[str, int, str], list[HeatSource]]:
    """The sources at work in each state, with the reserves that measures have added by then."""

    def improved(source: HeatSource, state: State) -> HeatSource:
        done = study.reserves_by(state.scenario, state.year)
        meant = ((action, source.system, name) for action in (*BACKUPS, BACKUP_SOURCE) for name in (source.name, ""))
        return source.after(action for action, _, _ in done.intersection(meant))

    return {state.key: [improved(source, state) for source in _sources_of(state.layout)] for state in study.states}


def product(study: Study, sources: Sequence[HeatSource], network: float | Mapping[int, float]) -> dict[str, Any]:
    """The sources' and the system's probabilities, with their verdicts.

    Each part of the network is judged by the sources that reach it, and the worst part stands for the system.
    `network` is the network's probability, of each part or of them all.
    """
    norms, of_sources, of_system = study.settings.norms, [], []
    for part in set().union(*(source.parts for source in sources)):
        own = [source for source in sources if part in source.parts]
        probabilities = [source.probability(norms.source) for source in own]
        of_sources.append(mean_probability(probabilities, [source.capacity_gcal_h for source in own]))
        of_system.append(of_sources[-1] * (network[part] if isinstance(network, Mapping) else network) * norms.consumer)
    return {
        "source_probability": min(of_sources),
        "source_meets_norm": meets(min(of_sources), norms.source),
        "system_probability": min(of_system),
        "system_meets_norm": meets(min(of_system), norms.system),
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


def _by_part(study: Study, state: State, network: Mapping[str, Any]) -> float | dict[int, float]:
    """P at the worst delivery point of each part, unless `method.network` names one figure for the whole network."""
    if network["network_probability"] != network["worst_route_probability"]:
        return float(network["network_probability"])
    points = state.layout.delivery_nodes
    part, probability = state.layout.parts[points], study.rows("nodes", state)["probability"][points]
    return {label: float(probability[part == label].min()) for label in set(part.tolist())}


def _system_row(study: Study, state: State, sources: list[HeatSource]) -> dict[str, Any]:
    network = take(study.rows("network_probability", state), 0)
    row = product(study, sources, _by_part(study, state, network))
    parts = [row["source_meets_norm"], row["system_meets_norm"], network["network_meets_norm"]]
    own = [source for source in sources if source.system == state.system]
    loads = [source.load_gcal_h for source in own if not math.isnan(source.load_gcal_h)]
    consumers = state.layout.consumers["load_gcal_h"]
    # The sources' figure stands only if it is whole, or if there is nothing else.
    if len(loads) < max(1, len(own)) and len(consumers):
        loads = consumers.tolist()
    return row | {
        "meets_norm": all(parts) and network.get("availability_meets_norm", True),
        "source_assumed": any(source.assumed for source in sources),
        "load_gcal_h": math.fsum(loads) if loads else math.nan,
    }


def system_product(study: Study) -> Tables:
    """`sources`, and `system_product`: source × network × consumer, and the verdict on all the norms."""
    sources, norm = sources_by_state(study), study.settings.norms.source
    return {
        "sources": stack((state, _source_row(source, norm)) for state in study.states for source in sources[state.key]),
        "system_product": stack((state, _system_row(study, state, sources[state.key])) for state in study.states),
    }
