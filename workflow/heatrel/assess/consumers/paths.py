"""The paths: their routes, the probability along them, and their observed rates."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from heatrel.assess.columns import once, take
from heatrel.assess.consumers.failure_weights import (
    FailureWeights,
    Points,
    availability_at_nodes,
    default_building_at,
    delivery_points,
    failure_weights,
    probability_at,
)
from heatrel.assess.consumers.points import verdicts
from heatrel.assess.networks.layout import Layout
from heatrel.assess.sections.probability import elements
from heatrel.assess.sections.rates import age_years
from heatrel.assess.study import State, Study, Tables, stack
from heatrel.method.ageing import path_rates
from heatrel.network.graph import Floats, Ints
from heatrel.network.routes import route_through
from heatrel.project.messages.log import wording
from heatrel.project.tables.store import from_records

_STEP_COLUMNS = ("path", "step", "section", "node", "probability", "meets_norm", "from_node", "distance_m")


@dataclass(frozen=True)
class HeatPath:
    name: str
    stops: tuple[str, ...]
    """The `via` nodes, and last the end."""
    chosen_as: str = "given"


def _picked(study: Study, states: list[State]) -> list[HeatPath]:
    """The least reliable and the farthest delivery point over the horizons of a system's first scenario."""
    ranked: dict[str, list[tuple[float, str]]] = {"least_reliable": [], "farthest": []}
    for state in (state for state in states if state.scenario == states[0].scenario):
        layout, nodes = state.layout, study.rows("nodes", state)
        if len(points := np.flatnonzero(nodes["delivery_point"] & ~layout.network.is_source)):
            for kind, score in (("least_reliable", nodes["probability"]), ("farthest", -layout.routes.distance_m)):
                best = points[score[points].argmin()]
                ranked[kind].append((score[best], layout.node_names[best]))
    kinds = {min(found)[1]: kind for kind, found in reversed(ranked.items()) if found}
    return [HeatPath(wording(f"{kind}_path").ru, (node,), kind) for node, kind in reversed(kinds.items())]


def end_building(study: Study, state: State, node: int) -> Floats:
    """The building of the least reliable consumer at a node, else the default one."""
    if not len(here := np.flatnonzero(state.layout.consumers["index"] == node)):
        return default_building_at(study, np.array([node])).building[0]
    probability = study.rows("consumer_probability", state)["probability"]
    return delivery_points(study, state.layout).building[here[probability[here].argmin()]]


@once
def _route(study: Study, layout: Layout, path: HeatPath) -> Ints:
    """Rows of section, node left and node reached; none where the path does not exist in this layout."""
    stops = [layout.node_index.get(name, -1) for name in path.stops]
    steps = None if -1 in stops else route_through(layout.network, layout.sections["length_m"], layout.routes, stops)
    return np.array(steps or [], dtype=np.int64).reshape(-1, 3)


def _steps(study: Study, state: State, path: HeatPath, known: dict[Any, FailureWeights]) -> dict[str, Any]:
    """A path's rows of `paths`. Every step is judged for the building at its end. `known` has the weights so far."""
    layout = state.layout
    section, left, node = _route(study, layout, path).T
    building = end_building(study, state, node[-1])
    if (key := (layout, path, *building)) not in known:
        points = Points(node, np.tile(building, (len(node), 1)))
        known[key] = failure_weights(study, study.outages_of(state), elements(study, state)[1], points)
    probability, availability = probability_at(study, state, known[key]), availability_at_nodes(study, state)
    tapped, count = layout.network.forest.nearest(node)[layout.consumers["index"]], layout.network.node_count
    return {
        "path": path.name,
        "step": np.arange(1, len(node) + 1),
        "section": layout.sections["section"][section],
        "node": layout.node_names[node],
        **verdicts(study.settings.norms, probability, None if availability is None else availability[node]),
        "from_node": layout.node_names[left],
        "distance_m": layout.sections["length_m"][section].cumsum(),
        "attached_consumers": np.bincount(tapped, minlength=count)[node],
        "attached_load_gcal_h": np.bincount(tapped, layout.consumers["load_gcal_h"], count)[node],
        "chosen_as": path.chosen_as,
        "beta_h": building[0],
    }


def _observed_rates(study: Study, state: State, path: HeatPath) -> Iterator[tuple[str, str, float, float]]:
    """The path's row of `path_rates`, if any of its sections has a count of failures."""
    rows = _route(study, state.layout, path)[:, 0] + state.rows.start
    own = take(study.columns("stock"), rows[~np.isnan(study.column("stock", "failures")[rows])])
    if len(own["failures"]):
        age = age_years(study.settings, study.settings.base_year, own["year_laid"])
        yield state.system, path.name, *path_rates(own["failures"], age, own["length_m"] / 1000)


def paths(study: Study) -> Tables:
    """`paths` and `path_rates`, along the user's paths, or along two that are picked for a system that has none."""
    states, chosen = defaultdict[str, list[State]](list), defaultdict[str, list[HeatPath]](list)
    for state in study.states:
        states[state.system].append(state)
    for row in study.project.inputs["paths"].itertuples():
        chosen[row.system].append(HeatPath(row.path, (*filter(None, row.via.split("\n")), row.to_node)))
    chosen |= {system: _picked(study, own) for system, own in states.items() if system not in chosen}
    known: dict[Any, FailureWeights] = {}
    walked = [
        (own, path) for own in study.states for path in chosen[own.system] if len(_route(study, own.layout, path))
    ]
    rates = [
        row for name, own in states.items() for path in chosen[name] for row in _observed_rates(study, own[0], path)
    ]
    return {
        "paths": stack(((state, _steps(study, state, path, known)) for state, path in walked), _STEP_COLUMNS),
        "path_rates": from_records(rates, ["system", "path", "mean_rate_per_km_year", "steady_rate_per_km_year"]),
    }
