"""The failure scenarios: a few outages of each system, worked through at the design temperature."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from heatrel.assess.accidents.choice import Case, add_listed, picked_cases, source_nodes
from heatrel.assess.accidents.incident import Incident, design_outdoor_c
from heatrel.assess.networks.heads import has_loads, normal_of
from heatrel.assess.networks.layout import Layout
from heatrel.assess.sections.lookup import listed_failures
from heatrel.assess.study import Study, Tables
from heatrel.assess.systems.sources import sources_by_state
from heatrel.method.repair import LONGEST_REPAIR_H
from heatrel.network.closure import close_section, stop_sources
from heatrel.network.graph import reached
from heatrel.network.routes import shortest_routes
from heatrel.tables.scenarios import TABLES
from heatrel.tables.store import from_records, typed

if TYPE_CHECKING:
    from heatrel.network.hydraulics.normal import Normal

NormalOf = Callable[[Layout], "Normal | None"]
Piece = Mapping[str, Any]
"""Columns of equal length."""

_CURVE_POINTS = 25


def _cases(study: Study, normal: NormalOf) -> dict[str, list[Case]]:
    """By system. Failures are picked in its first year, before any measure."""
    cases: dict[str, list[Case]] = {}
    for state in study.states:
        if state.system not in cases:
            before = normal(state.layout)
            cases[state.system] = picked_cases(study, state, before.flow_t_h if before else None)
    for state, section in listed_failures(study):
        add_listed(cases[state.system], state, section)
    return cases


def _incident(study: Study, case: Case, normal: "Normal | None") -> Incident:
    project, layout = study.project, case.state.layout
    if case.source:
        remaining = np.unique(layout.outlets["index"][layout.outlets["source"] != case.source])
        closure, duration_h = stop_sources(layout.network, remaining), float(LONGEST_REPAIR_H)
    else:
        closure = close_section(layout.network, case.section, project.isolation)
        duration_h = float(study.column("repair", "repair_h")[case.state.rows][case.section])
    return Incident(project, layout, normal, closure, case.section, duration_h, design_outdoor_c(project))


def _spare_capacity_gcal_h(study: Study, case: Case, incident: Incident) -> float:
    """Over the parts of the network that the lost source shares. NaN unless capacities and loads are known."""
    layout, nodes = incident.layout, source_nodes(incident.layout)
    shared = reached(layout.network.node_count, layout.network.ends, nodes.pop(case.source)) & ~incident.closure.cut
    others = [source for source in sources_by_state(study)[case.state.key] if source.name in nodes]
    capacity_gcal_h = sum(source.capacity_gcal_h for source in others if shared[nodes[source.name]].any())
    load_gcal_h = layout.consumers["load_gcal_h"][shared[layout.consumers["index"]]].sum()
    return float(capacity_gcal_h - load_gcal_h) if load_gcal_h else np.nan


def _summary(study: Study, case: Case, incident: Incident, worst: Piece) -> Piece:
    pipe = {"section": "", "from_node": "", "to_node": "", "diameter_m": np.nan}
    if not case.source:
        pipe = {name: incident.layout.sections[name][case.section] for name in pipe}
    row = {
        "scenario": case.state.scenario,
        "year": case.state.year,
        **{name: getattr(case, name) for name in ("source", "head_of", "cuts_most", "listed")},
        **pipe,
        "duration_h": incident.duration_h,
        "outdoor_temp_c": incident.outdoor_c,
        "drain_m3": incident.drain_m3,
        **incident.totals,
        "spare_capacity_gcal_h": _spare_capacity_gcal_h(study, case, incident) if case.source else np.nan,
    }
    return {**worst, **{name: [value] for name, value in row.items()}}


def _sections(incident: Incident) -> Piece:
    """A section is cut off or reduced when both of its ends are."""
    best = incident.supply[incident.layout.network.ends].max(axis=1)
    effect = np.select([best == 0, best < 1], ["cut_off", "reduced"], "").astype(object)
    effect[incident.closure.sections] = "out"
    return {
        "section": incident.layout.sections["section"][effect != ""],
        "outage_effect": effect[effect != ""],
    }


def _heads(case: Case, incident: Incident, normal: "Normal", worst: Piece) -> Piece:
    """The route shows most if it leads to the worst of the buildings that are still fed in part."""
    layout, affected = incident.layout, incident.affected
    end = int([*affected["index"][affected["relative_supply"] > 0], *worst["index"]][0])
    routes = layout.routes
    if case.source and not incident.closure.cut[end]:
        routes = shortest_routes(layout.network, layout.sections["length_m"], incident.closure.sources.tolist())
    nodes = [*(left for _, left, _ in routes.to(end)), end]
    return {
        "step": np.arange(len(nodes)),
        "node": layout.node_names[nodes],
        "distance_m": routes.distance_m[nodes],
        "normal_head_m": normal.head_m[nodes],
        "outage_head_m": incident.head_m[nodes],
    }


def _pieces(study: Study, case: Case, normal: "Normal | None") -> Iterator[tuple[str, Piece]]:
    incident = _incident(study, case, normal)
    worst = incident.describe(np.array([incident.worst]))
    yield "failure_scenarios", _summary(study, case, incident, worst)
    yield "failure_valves", incident.shut_at
    yield "failure_sections", _sections(incident)
    yield "failure_consumers", incident.affected
    if normal:
        yield "failure_heads", _heads(case, incident, normal, worst)
    if worst["relative_supply"][0] < 1:
        elapsed_h = np.linspace(0, incident.duration_h, _CURVE_POINTS)
        yield (
            "failure_cooling",
            {"elapsed_h": elapsed_h, "indoor_temp_c": incident.indoor_c(elapsed_h, incident.worst)},
        )


def _table(pieces: list[Piece], names: list[str]) -> pd.DataFrame:
    if not pieces:
        return from_records([], names)
    return typed(pd.DataFrame({name: np.concatenate([piece[name] for piece in pieces]) for name in names}))


def scenarios(study: Study) -> Tables:
    """The `failure_…` tables, with no rows in the path method. It reads `plan`, `stock` and `repair`."""
    normal: NormalOf = cache(lambda layout: normal_of(study.project, layout) if has_loads(layout) else None)
    gathered: dict[str, list[Piece]] = {table.name: [] for table in TABLES}
    for system, cases in (_cases(study, normal) if study.markov else {}).items():
        for number, case in enumerate(cases, 1):
            for name, piece in _pieces(study, case, normal(case.state.layout)):
                count = len(next(iter(piece.values())))
                key = {"system": np.full(count, system, dtype=object), "case": np.full(count, number)}
                gathered[name].append({**piece, **key})
    return {table.name: _table(gathered[table.name], [c.name for c in table.columns]) for table in TABLES}
