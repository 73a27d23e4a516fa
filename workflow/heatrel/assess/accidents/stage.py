"""The failure scenarios: a few outages of each system, worked through at the design temperature."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.accidents.choice import Case, add_worst, case_of, picked_cases
from heatrel.assess.accidents.every import every_accident
from heatrel.assess.accidents.incident import Incident, incident_of
from heatrel.assess.accidents.piezometric import piezometric_graph
from heatrel.assess.accidents.remedies import remedies
from heatrel.assess.networks.heads import by_source, has_loads, normal_of
from heatrel.assess.networks.layout import Columns, Layout
from heatrel.assess.networks.loads import loads_of
from heatrel.assess.sections.lookup import listed_failures
from heatrel.assess.study import State, Study, Tables
from heatrel.network.graph import reached
from heatrel.network.hydraulics.normal import Normal
from heatrel.project.tables.scenarios import WORKED
from heatrel.project.tables.store import from_records, typed

NormalOf = Callable[[Layout], Normal | None]
Piece = Mapping[str, Any]
"""Columns of equal length."""

_CURVE_POINTS = 25


def _cases(study: Study, normal: NormalOf, accidents_in: Callable[[State], Columns]) -> dict[str, list[Case]]:
    """By system. Failures are picked in its first year, before any measure."""
    cases: dict[str, list[Case]] = {}
    for state in study.states:
        if state.system not in cases:
            before = normal(state.layout.whole)
            flow_t_h = before.flow_t_h[state.layout.sections_in_whole] if before else None
            cases[state.system] = picked_cases(study, state, flow_t_h)
            add_worst(cases[state.system], state, accidents_in(state))
    for state, section in listed_failures(study):
        case_of(cases[state.system], state, section).listed = True
    return cases


def _spare_capacity_gcal_h(incident: Incident) -> float:
    """The capacity left, less the load, where the lost source fed. NaN unless capacities and loads are known."""
    layout, closure = incident.layout, incident.closure
    network, source, nodes = layout.network, layout.source_of_outlet, layout.outlets["index"]
    passing = np.append(np.flatnonzero(network.is_open), closure.opened)
    shared = reached(network.node_count, network.ends[passing], nodes[source == closure.source]) & ~closure.cut
    capacity_gcal_h = by_source(layout, "capacity_gcal_h")[np.setdiff1d(source[shared[nodes]], closure.source)].sum()
    load_gcal_h = loads_of(layout).drawn_gcal_h[shared[layout.consumers["index"]]].sum()
    return float(capacity_gcal_h - load_gcal_h) if load_gcal_h else np.nan


def _summary(case: Case, incident: Incident, worst: Piece) -> Piece:
    pipe = {"section": "", "from_node": "", "to_node": "", "diameter_m": np.nan}
    if incident.kind == "section":
        pipe = {name: case.state.layout.sections[name][case.section] for name in pipe}
    row = {
        "scenario": case.state.scenario,
        "year": case.state.year,
        **{name: getattr(case, name) for name in ("source", "pump", "head_of", "cuts_most", "listed")},
        **{name: getattr(case, name) for name in ("worst_section", "coldest_section")},
        **pipe,
        "duration_h": incident.duration_h,
        "outdoor_temp_c": incident.outdoor_c,
        "drain_m3": incident.drain_m3,
        **incident.totals,
        "spare_capacity_gcal_h": _spare_capacity_gcal_h(incident) if case.source else np.nan,
        "open_sections": ", ".join(incident.section_labels[incident.closure.opened]),
        "stopped_pumps": ", ".join(incident.stopped_pumps),
    }
    return {**worst, **{name: [value] for name, value in row.items()}}


def _sections(incident: Incident) -> Piece:
    """A section is cut off or reduced when both of its ends are."""
    best = incident.supply[incident.layout.network.ends].max(axis=1)
    effect = np.select([best == 0, best < 1], ["cut_off", "reduced"], "").astype(object)
    effect[incident.closure.sections], effect[incident.closure.opened] = "out", "opened"
    return {"section": incident.section_labels[effect != ""], "outage_effect": effect[effect != ""]}


def _heads(incident: Incident, worst: Piece) -> Piece:
    """The route shows most if it leads to the worst of the buildings that are still fed in part."""
    affected = incident.affected
    return piezometric_graph(incident, int([*affected["index"][affected["relative_supply"] > 0], *worst["index"]][0]))


def _pieces(study: Study, case: Case, normal: Normal | None) -> Iterator[tuple[str, Piece]]:
    incident = replace(incident_of(study, case.state, *case.failed), normal=normal)
    worst = incident.describe(np.array([incident.worst]))
    yield "failure_scenarios", _summary(case, incident, worst)
    yield "failure_valves", incident.shut_at
    yield "failure_sections", _sections(incident)
    yield "failure_consumers", incident.affected
    if normal:
        yield "failure_heads", _heads(incident, worst)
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
    """The `failure_…` tables, `worst_accidents` and `remedies`, which are the same under both methods."""
    known: dict[tuple[str, int, str], Columns] = {}

    def accidents_in(state: State) -> Columns:
        if state.key not in known:
            known[state.key] = every_accident(study, state)
        return known[state.key]

    normal: NormalOf = cache(lambda layout: normal_of(study.project, layout) if has_loads(layout) else None)
    gathered: dict[str, list[Piece]] = {table.name: [] for table in WORKED}
    for system, cases in _cases(study, normal, accidents_in).items():
        for number, case in enumerate(cases, 1):
            for name, piece in _pieces(study, case, normal(case.state.layout.whole)):
                count = len(next(iter(piece.values())))
                key = {"system": np.full(count, system, dtype=object), "case": np.full(count, number)}
                gathered[name].append({**piece, **key})
    worked = {table.name: _table(gathered[table.name], [c.name for c in table.columns]) for table in WORKED}
    return worked | remedies(study, accidents_in)
