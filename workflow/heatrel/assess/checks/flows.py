"""Whether the pipes can carry their load at all, in the normal state."""

from functools import cache
from typing import NamedTuple

import numpy as np

from heatrel.assess.measures import local_reserves
from heatrel.assess.networks.heads import assumed_loss_m, has_loads, solve_normal, source_heads_m
from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.schedules import drop_c
from heatrel.assess.study import State, Study, Tables, stack
from heatrel.network.graph import Flags, Floats
from heatrel.network.hydraulics.pipes import velocity_m_s
from heatrel.project.model import Project
from heatrel.project.tables.networks import OVERLOADED
from heatrel.project.tables.store import table_of, typed

FASTEST_M_S = 10.0
"""Three times what any design allows."""
_KINDEST_DROP_C = 150 - 70
"""The schedule that needs the least water. A pipe that is too thin at it is too thin at any."""
_MOST_ASSUMED_LOSS_M = 60
"""A boiler house seldom holds more, so a network that loses more must give its heads."""
_MOST_ASSUMED_SURPLUS_M = 5
_LEAST_HEAD_M = 3
"""No building circulates its water on less."""


class NormalFlows(NamedTuple):
    velocity_m_s: Floats
    """In each section, at 150/70."""
    lacks_head: bool
    """The heads that were given do not deliver the load, or none is given and a usual pump would not."""
    has_assumed_surplus: Flags
    """By node: its source's head is not given, and what the farthest consumer needs leaves this node much to spare."""


def _normal_flows(project: Project, whole: Layout) -> NormalFlows:
    normal, drops_c = solve_normal(project, whole, source_heads_m(whole)), drop_c(project.settings.hydraulics, whole)
    flow_t_h = normal.flow_t_h * drops_c[whole.circuits.network.ends[:, 0]] / _KINDEST_DROP_C
    least_m = min(_LEAST_HEAD_M, project.settings.hydraulics.consumer_head_m / 2)
    lacks_head = normal.head_m[normal.worst] < least_m or assumed_loss_m(whole, normal) > _MOST_ASSUMED_LOSS_M
    spare_m = normal.head_m[: whole.network.node_count] - project.settings.hydraulics.consumer_head_m
    is_unset = np.isnan(source_heads_m(whole)[np.isin(normal.circuit.sources, whole.network.sources)]).any()
    velocity = velocity_m_s(flow_t_h, whole.sections["diameter_m"])
    return NormalFlows(velocity, lacks_head, is_unset & (spare_m > _MOST_ASSUMED_SURPLUS_M))


def _lacks_head(study: Study, state: State, found: NormalFlows) -> bool:
    """A ring serves a consumer of category 1 out of its spare head, so that head must be known."""
    layout = state.layout
    nodes = layout.consumers["index"][(layout.consumers["category"] == 1) & ~local_reserves(study, state)]
    in_whole = nodes if layout.joined is None else layout.nodes_in_joined[nodes]
    return found.lacks_head or (layout.whole.network.has_other_ways and bool(found.has_assumed_surplus[in_whole].any()))


def flows(study: Study) -> Tables:
    """`overloaded`, the sections that cannot carry their load, and `normal_heads`, with a row for each state."""
    solved = cache(lambda whole: _normal_flows(study.project, whole))
    thin, heads = [], []
    for state in study.states:
        layout, found = state.layout, solved(state.layout.whole) if has_loads(state.layout) else None
        heads.append((state, {"lacks_head": bool(found and _lacks_head(study, state, found))}))
        velocity = found.velocity_m_s[layout.sections_in_whole] if found else np.empty(0)
        rows = np.argsort(-velocity, kind="stable")[: np.count_nonzero(velocity > FASTEST_M_S)]
        own = {name: layout.sections[name][rows] for name in ("section", "from_node", "to_node", "diameter_m")}
        thin.append((state, own | {"velocity_m_s": velocity[rows]}))
    return {"overloaded": table_of(OVERLOADED, stack(thin)), "normal_heads": typed(stack(heads))}
