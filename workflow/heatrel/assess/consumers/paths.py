"""The paths: their routes, the probability along them, and their observed rates."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from heatrel.assess.consumers.failure_weights import (
    Points,
    WeightsByState,
    availability_at_nodes,
    default_building_at,
    delivery_points,
    probability_at,
)
from heatrel.assess.consumers.points import verdicts
from heatrel.assess.networks.layout import Layout
from heatrel.assess.sections.rates import age_years
from heatrel.assess.study import State, Study, Tables, stack, state_rows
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


def _picked(study: Study, states: list[State], rows: dict[tuple[str, int, str], slice]) -> list[HeatPath]:
    """The least reliable and the farthest delivery point over a system's horizons."""
    ranked: dict[str, list[tuple[float, str]]] = {"least_reliable": [], "farthest": []}
    for state in states:
        layout = state.layout
        points = np.flatnonzero(study.column("nodes", "delivery_point")[rows[state.key]] & ~layout.network.is_source)
        if len(points):
            probability = study.column("nodes", "probability")[rows[state.key]]
            for kind, score in (("least_reliable", probability), ("farthest", -layout.routes.distance_m)):
                best = points[score[points].argmin()]
                ranked[kind].append((score[best], layout.node_names[best]))
    kinds = {min(found)[1]: kind for kind, found in reversed(ranked.items()) if found}
    return [HeatPath(wording(f"{kind}_path").ru, (node,), kind) for node, kind in reversed(kinds.items())]


def _paths_by_system(study: Study, states: dict[str, list[State]]) -> dict[str, list[HeatPath]]:
    given: dict[str, list[HeatPath]] = {}
    for row in study.project.inputs["paths"].itertuples():
        given.setdefault(row.system, []).append(HeatPath(row.path, (*filter(None, row.via.split("\n")), row.to_node)))
    rows = state_rows(study.tables["nodes"])
    return {
        system: given.get(system) or _picked(study, [state for state in own if state.scenario == own[0].scenario], rows)
        for system, own in states.items()
    }


def end_building(study: Study, state: State, node: int, consumer_probability: Floats) -> Floats:
    """The building of the least reliable consumer at a path's end, else the default one."""
    here = np.flatnonzero(state.layout.consumers["index"] == node)
    if not len(here):
        return default_building_at(study, np.array([node])).building[0]
    return delivery_points(study, state.layout).building[here[consumer_probability[here].argmin()]]


class _Walk:
    """One path through a system's states. It is followed for the building at its end, at every step."""

    def __init__(self, study: Study, path: HeatPath) -> None:
        self.study, self.path = study, path
        self._routes: dict[Layout, Ints] = {}
        self._building = np.empty(0)
        self._weights_by_state = WeightsByState(study, self._points)

    def route(self, layout: Layout) -> Ints:
        """Rows of section, node left and node reached; none where the path does not exist in this layout."""
        if layout not in self._routes:
            stops = [layout.node_index.get(name, -1) for name in self.path.stops]
            length_m = layout.sections["length_m"]
            steps = None if -1 in stops else route_through(layout.network, length_m, layout.routes, stops)
            self._routes[layout] = np.array(steps or [], dtype=np.int64).reshape(-1, 3)
        return self._routes[layout]

    def _points(self, study: Study, layout: Layout) -> Points:
        nodes = self.route(layout)[:, 2]
        return Points(nodes, np.tile(self._building, (len(nodes), 1)))

    def steps(self, state: State, consumer_probability: Floats) -> dict[str, Any]:
        study, layout = self.study, state.layout
        section, left, node = self.route(layout).T
        building = end_building(study, state, node[-1], consumer_probability)
        if not np.array_equal(building, self._building):
            self._building, self._weights_by_state = building, WeightsByState(study, self._points)
        probability = probability_at(study, state, self._weights_by_state.of(state))
        availability = availability_at_nodes(study, state)
        tapped, count = layout.network.forest.nearest(node)[layout.consumers["index"]], layout.network.node_count
        return {
            "path": self.path.name,
            "step": np.arange(1, len(node) + 1),
            "section": layout.sections["section"][section],
            "node": layout.node_names[node],
            **verdicts(study.settings.norms, probability, None if availability is None else availability[node]),
            "from_node": layout.node_names[left],
            "distance_m": layout.sections["length_m"][section].cumsum(),
            "attached_consumers": np.bincount(tapped, minlength=count)[node],
            "attached_load_gcal_h": np.bincount(tapped, layout.consumers["load_gcal_h"], count)[node],
            "chosen_as": self.path.chosen_as,
            "beta_h": building[0],
        }


def _observed_rates(walk: _Walk, state: State) -> Iterator[tuple[str, str, float, float]]:
    study, settings = walk.study, walk.study.settings
    sections = walk.route(state.layout)[:, 0] + state.rows.start
    sections = sections[~np.isnan(study.column("stock", "failures")[sections])]
    if len(sections):
        age = age_years(settings, settings.base_year, study.column("stock", "year_laid")[sections])
        length_km = study.column("stock", "length_m")[sections] / 1000
        yield state.system, walk.path.name, *path_rates(study.column("stock", "failures")[sections], age, length_km)


def paths(study: Study) -> Tables:
    """`paths` and `path_rates`."""
    by_system: dict[str, list[State]] = {}
    for state in study.states:
        by_system.setdefault(state.system, []).append(state)
    walks = {name: [_Walk(study, path) for path in own] for name, own in _paths_by_system(study, by_system).items()}
    rows = state_rows(study.tables["consumer_probability"])
    probability = study.column("consumer_probability", "probability")
    steps = [
        (state, walk.steps(state, probability[rows.get(state.key, slice(0, 0))]))
        for state in study.states
        for walk in walks[state.system]
        if len(walk.route(state.layout))
    ]
    rates = [row for name, own in walks.items() for walk in own for row in _observed_rates(walk, by_system[name][0])]
    return {
        "paths": stack(steps, _STEP_COLUMNS),
        "path_rates": from_records(rates, ["system", "path", "mean_rate_per_km_year", "steady_rate_per_km_year"]),
    }
