"""The failure scenarios: a few outages of each system, worked through at the design temperature."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from heatrel.assess.accidents.choice import chosen_failures
from heatrel.assess.accidents.every import every_accident
from heatrel.assess.accidents.incident import Incident, incident_of
from heatrel.assess.accidents.piezometric import piezometric_graph
from heatrel.assess.columns import Columns, take
from heatrel.assess.networks.heads import has_loads, normal_of
from heatrel.assess.networks.loads import loads_of
from heatrel.assess.study import SCENARIOS, State, Study, Tables, stack
from heatrel.network.graph import reached
from heatrel.project.tables.scenarios import REMEDIES, WORKED, WORST_ACCIDENTS
from heatrel.project.tables.store import table_of

_CURVE_POINTS = 25


def _spare_capacity_gcal_h(incident: Incident) -> float:
    """The capacity left, less the load, where the lost source fed. NaN unless capacities and loads are known."""
    layout, closure = incident.layout, incident.closure
    network, source, nodes = layout.network, layout.source_of_outlet, layout.outlets["index"]
    passing = network.ends[network.passing(closure.idle, closure.opened)]
    shared = reached(network.node_count, passing, nodes[source == closure.source]) & ~closure.cut
    capacity_gcal_h = layout.by_source("capacity_gcal_h")[np.setdiff1d(source[shared[nodes]], closure.source)].sum()
    load_gcal_h = loads_of(layout).drawn_gcal_h[shared[layout.consumers["index"]]].sum()
    return float(capacity_gcal_h - load_gcal_h) if load_gcal_h else np.nan


def _summary(state: State, incident: Incident) -> dict[str, Any]:
    """What has failed and what comes of it, as columns of `failure_scenarios`."""
    failed = {"section": "", "source": "", "pump": "", "from_node": "", "to_node": "", "diameter_m": np.nan}
    if incident.kind == "section":
        pipe = take(state.layout.sections, int(np.searchsorted(state.layout.sections_in_whole, incident.section)))
        failed |= {name: pipe[name] for name in ("from_node", "to_node", "diameter_m")}
    return failed | {
        incident.kind: incident.name,
        "duration_h": incident.duration_h,
        "outdoor_temp_c": incident.outdoor_c,
        "drain_m3": incident.drain_m3,
        **incident.totals,
        "spare_capacity_gcal_h": _spare_capacity_gcal_h(incident) if incident.kind == "source" else np.nan,
        "open_sections": ", ".join(incident.section_labels[incident.closure.opened]),
        "stopped_pumps": ", ".join(incident.stopped_pumps),
    }


def _sections(incident: Incident) -> Columns:
    """A section is cut off or reduced when both of its ends are."""
    best = incident.supply[incident.layout.network.ends].max(axis=1)
    effect = np.select([best == 0, best < 1], ["cut_off", "reduced"], "").astype(object)
    effect[incident.closure.sections], effect[incident.closure.opened] = "out", "opened"
    return {"section": incident.section_labels[effect != ""], "outage_effect": effect[effect != ""]}


def _worked(state: State, incident: Incident, reasons: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """One failure's rows, by table."""
    worst, affected = incident.describe(np.array([incident.worst])), incident.affected
    yield "failure_scenarios", worst | reasons | _summary(state, incident)
    yield "failure_valves", incident.shut_at
    yield "failure_sections", _sections(incident)
    yield "failure_consumers", affected
    if incident.normal:
        # The route shows most if it leads to the worst of the buildings that are still fed in part.
        ends = [*affected["index"][affected["relative_supply"] > 0], *worst["index"]]
        yield "failure_heads", piezometric_graph(incident, int(ends[0]))
    if worst["relative_supply"][0] < 1:
        hours = np.linspace(0, incident.duration_h, _CURVE_POINTS)
        yield "failure_cooling", {"elapsed_h": hours, "indoor_temp_c": incident.indoor_c(hours, incident.worst)}


def scenarios(study: Study) -> Tables:
    """The `failure_…` tables, which are the same under both methods."""
    pieces: dict[str, list[Any]] = {table.name: [] for table in WORKED}
    for cases in chosen_failures(study).values():
        for case, ((state, kind, number), reasons) in enumerate(cases.items(), 1):
            normal = normal_of(study.project, state.layout) if has_loads(state.layout) else None
            for name, rows in _worked(state, replace(incident_of(study, state, kind, number), normal=normal), reasons):
                pieces[name].append((state, rows | {"case": case}))
    return {table.name: table_of(table, stack(pieces[table.name])) for table in WORKED}


def remedies(study: Study) -> Tables:
    """`worst_accidents` and `remedies`, in each system as it is today and once the measures and the plan are done."""
    states = [state for state in study.states if state.scenario in SCENARIOS]
    first, worst, severe = {state.system: state for state in reversed(states)}, [], []
    for system, last in {state.system: state for state in states}.items():
        for state in dict.fromkeys([first[system], last]):
            every, remains = every_accident(study, state), {"remains": state is last}
            first_of_kind = np.sort(np.unique(every["element_kind"], return_index=True)[1])
            worst.append((state, take(every, first_of_kind) | remains | {"worst": first_of_kind == 0}))
            harms = ~every["stays_warm"] | ~np.isnan(every["freezes_after_h"])
            severe.append((state, take(every, harms) | remains | {"rank": np.arange(harms.sum()) + 1}))
    return {"worst_accidents": table_of(WORST_ACCIDENTS, stack(worst)), "remedies": table_of(REMEDIES, stack(severe))}
