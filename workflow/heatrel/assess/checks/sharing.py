"""Whether the sources of one network can really stand in for each other, as their sums and means assume."""

from dataclasses import replace

import numpy as np

from heatrel.assess.accidents.incident import incident_of
from heatrel.assess.checks.norms import Examined
from heatrel.assess.columns import once
from heatrel.assess.networks.heads import equipment_of, has_loads, normal_of, solve_normal, source_heads_m
from heatrel.assess.networks.layout import Layout
from heatrel.assess.study import Study
from heatrel.network.graph import Flags, sums
from heatrel.network.hydraulics.normal import Normal
from heatrel.project.model import Project

_EXTRA_HEAD_M = 60
"""How much more than the others a source may be set to hold, where its head is not given."""
_OVERLOAD = 1.02


def leans_on_other_sources(system: Examined) -> bool:
    """A source under the norm passes in the mean with others, which cannot keep its buildings warm when it stops."""
    study, whole, sources = system.study, system.state.layout.whole, system.rows("sources")
    weak = np.isin(whole.outlets["source"], sources["source"][~sources["meets_norm"].astype(bool)])
    if not (weak.any() and system.figures["source_meets_norm"] and has_loads(whole)):
        return False
    normal = normal_of(study.project, whole)
    stops = (incident_of(study, system.state, "source", own) for own in np.unique(whole.source_of_outlet[weak]))
    return any(replace(stop, normal=normal).totals["cold_consumers"] for stop in stops)


def _over_limit(project: Project, whole: Layout, normal: Normal) -> Flags:
    """By source node and substation: whether its source gives more than its capacity."""
    equipment, nodes = equipment_of(project, whole), normal.circuit.sources
    source, node = equipment.outlets[: len(whole.source_of_outlet)].T
    at = np.searchsorted(nodes, node)
    # Sources at one node share its flow, so their limits are added.
    label = np.full(len(nodes), len(equipment.limit_t_h))
    label[at] = source
    first = np.unique(source, return_index=True)[1]
    limit_t_h = sums(label[at[first]], equipment.limit_t_h[source[first]], label.max() + 1)
    over = sums(label, normal.given_t_h, label.max() + 1) > _OVERLOAD * limit_t_h
    return over[label] & np.isin(nodes, node)


@once
def _is_out_of_reach(study: Study, whole: Layout) -> bool:
    if len(whole.network.sources) < 2 or not has_loads(whole):
        return False
    project, sharing = study.project, (state for state in study.states if state.layout.whole is whole)
    if any((study.rows("capacity", state)["deficit_gcal_h"] != 0).any() for state in sharing):
        return False
    if not (over := _over_limit(project, whole, normal := normal_of(project, whole))).any():
        return False
    may_rise = np.isnan(source_heads_m(whole)) & ~over & np.isin(normal.circuit.sources, whole.network.sources)
    raised = solve_normal(project, whole, normal.held_m + _EXTRA_HEAD_M * may_rise)
    return bool(_over_limit(project, whole, raised).any())


def has_capacity_out_of_reach(system: Examined) -> bool:
    """The sources' capacities add up to the load, but the pipes and heads leave one to give more than it has."""
    return _is_out_of_reach(system.study, system.state.layout.whole)
