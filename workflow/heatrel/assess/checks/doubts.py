"""What bars a pass: the data that were not given, and the settings and assumptions that a pass rests on.

A doubt is a test of one system in one year, or a new calculation of the town (`retrials.py`). Each has a name, under
which the block `cause_NAME` of messages/catalogue/24-checks.toml says what to supply.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.checks import retrials
from heatrel.assess.checks.norms import Examined, examined, network_passes
from heatrel.assess.checks.recorded import has_stopping_source, systems_with_stopping_stations
from heatrel.assess.checks.sharing import has_capacity_out_of_reach, leans_on_other_sources
from heatrel.assess.columns import Columns, in_service, once, take
from heatrel.assess.study import Study
from heatrel.assess.systems.sources import sources_by_state
from heatrel.method.probability import meets
from heatrel.network.graph import Flags

LEAST_COVERAGE = 0.8
OF_THE_RECORD = ("rate", "repair", "long_repair", "source_stops", "station_stops")
"""The doubts of the check `record`. All the others belong to `data`."""
_PASSED_DOWNSTREAM = ("coverage", "feeder", "source_stops", "station_stops")
"""The doubts of a system that are also those of any system which it feeds."""
_DOUBTFUL_CLIMATE = ("sample_climate", "few_cold_rows", "season_short", "unusual_climate")


@once
def assumed(study: Study, *codes: str) -> Columns:
    """The assumptions that have some codes."""
    return take(study.columns("assumptions"), np.isin(study.column("assumptions", "code"), codes))


@once
def coverage(study: Study) -> dict[str, float]:
    """The computed share of the length that the sources' passports give, in each system where one gives it."""
    sections, sources = (study.given(name) for name in ("sections", "sources"))
    sections, sources = (take(own, in_service(own, study.settings.base_year)) for own in (sections, sources))
    passport_m = pd.Series(sources["network_length_m"]).groupby([sources["system"], sources["source"]]).max().dropna()
    heating_m = sections["length_m"] * (sections["network"] != "hot_water")
    computed_m = {system: heating_m[sections["system"] == system].sum() for system, _ in passport_m.index}
    return {system: metres / passport_m[system].sum() for system, metres in computed_m.items() if metres}


def _lacks_loads(system: Examined) -> bool:
    """A joined system with no loads counts too, since it would seem to draw no water."""
    whole = system.state.layout.whole
    unloaded = set(whole.sections["system"]) - set(whole.consumers["system"][whole.consumers["load_gcal_h"] > 0])
    return bool(unloaded - (set() if "consumer" in system.points else {system.state.system}))


def _excludes_consumers(system: Examined) -> bool:
    """Whether `on_disconnected: exclude` has left out consumers: any in the town for good, or its own in this year."""
    study, state, consumers = system.study, system.state, system.study.given("consumers")
    if study.settings.on_disconnected != "exclude":
        return False
    listed = (in_service(consumers, state.year) & (consumers["system"] == state.system)).sum()
    return "consumers" in assumed(study, "excluded")["table"] or len(state.layout.consumers["index"]) < listed


NOT_GIVEN: dict[str, Callable[[Examined], Any]] = {
    "source": lambda system: system.figures["source_assumed"],
    # A source of a joined system counts too, since with no capacity it would back up any load.
    "capacity": lambda system: np.isnan(system.state.layout.whole.by_source("capacity_gcal_h")).any(),
    "consumers": lambda system: "consumer" not in system.points,
    "loads": _lacks_loads,
    "head": lambda system: system.rows("normal_heads")["lacks_head"].any(),
    "feeder": lambda system: system.state.system in assumed(system.study, "substation_as_source")["system"],
    "coverage": lambda system: not meets(coverage(system.study).get(system.state.system, 1), LEAST_COVERAGE),
    "excluded": _excludes_consumers,
    "climate": lambda system: len(assumed(system.study, *_DOUBTFUL_CLIMATE)["code"]),
}
"""The things without which a check cannot be made, each with the test of whether a system lacks it."""


def _has_unsized_reserve(system: Examined) -> bool:
    """A ring or a link whose diameter is assumed has not earned its place as a reserve."""
    rows, whole = assumed(system.study, "diameter_upstream"), system.state.layout.whole
    if not (unsized := set(zip(rows["system"], rows["name"], strict=True))):
        return False
    reserves = take(whole.sections, whole.network.fed_node < 0 if len(whole.network.shut) else whole.network.on_ring)
    return not unsized.isdisjoint(zip(reserves["system"], reserves["section"], strict=True))


def _has_weak_bare_end(system: Examined) -> bool:
    """Whether a dead end that is under the norm has no consumer in any year, as when one was left off the list."""
    layout, name = system.state.layout, system.state.system
    is_end = np.bincount(layout.network.ends.ravel(), minlength=layout.network.node_count) == 1
    weak = is_end & (layout.node_systems == name) & ~system.rows("nodes")["probability_meets_norm"].astype(bool)
    bare = set(layout.node_names[weak])
    for table in map(system.study.given, ("consumers", "sources")) if bare else ():
        bare -= set(table["node"][table["system"] == name])
    return bool(bare)


def doubts(study: Study) -> dict[str, Flags]:
    """For each doubt, the states that it keeps from passing."""

    def where(test: Callable[[Examined], Any]) -> Flags:
        return np.array([bool(test(system)) for system in examined(study)])

    found = {name: where(test) for name, test in NOT_GIVEN.items()} | retrials.earned_by_settings(study)
    found |= {
        "years": where(lambda system: system.rows("year_extremes")["decides"].any()),
        "diameters": network_passes(study) & where(_has_unsized_reserve),
        "valves": retrials.rests_on_valves(study),
        "p0": retrials.rests_on_p0(study),
        "repair": found.get("repair", False) | retrials.rests_on_typed_repairs(study),
        "long_repair": retrials.rests_on_usual_repairs(study),
        "source_stops": where(has_stopping_source),
        "station_stops": where(lambda system: system.state.system in systems_with_stopping_stations(study)),
        "weak_source": where(leans_on_other_sources),
        "capacity_out_of_reach": where(has_capacity_out_of_reach),
        "ends": network_passes(study) & where(_has_weak_bare_end),
    }
    number, sources = {state.key: place for place, state in enumerate(study.states)}, sources_by_state(study)
    feeding = [[number.get((*key[:2], source.system), own) for source in sources[key]] for key, own in number.items()]
    return found | {name: found[name] | [found[name][own].any() for own in feeding] for name in _PASSED_DOWNSTREAM}
