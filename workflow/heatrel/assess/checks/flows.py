"""Whether the pipes can carry their load at all, in the normal state."""

import numpy as np

from heatrel.assess.columns import once, take
from heatrel.assess.measures import local_reserves
from heatrel.assess.networks.heads import assumed_loss_m, has_loads, solve_normal, source_heads_m
from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.schedules import drop_c
from heatrel.assess.study import State, Study, Tables, stack
from heatrel.network.graph import Floats
from heatrel.network.hydraulics.normal import Normal
from heatrel.network.hydraulics.pipes import velocity_m_s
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


def _lacks_head(study: Study, state: State, normal: Normal) -> bool:
    """The heads that were given do not deliver the load, or none is given and a usual pump would not.

    A ring serves a consumer of category 1 out of its spare head, so where there is much of that it must be known too.
    """
    layout, whole, wanted_m = state.layout, state.layout.whole, study.settings.hydraulics.consumer_head_m
    if (
        normal.head_m[normal.worst] < min(_LEAST_HEAD_M, wanted_m / 2)
        or assumed_loss_m(whole, normal) > _MOST_ASSUMED_LOSS_M
    ):
        return True
    vital = layout.consumers["index"][(layout.consumers["category"] == 1) & ~local_reserves(study, state)]
    spare_m = normal.head_m[vital if layout.joined is None else layout.nodes_in_joined[vital]] - wanted_m
    is_unset = np.isnan(source_heads_m(whole)[np.isin(normal.circuit.sources, whole.network.sources)]).any()
    return bool(whole.network.has_other_ways and is_unset and (spare_m > _MOST_ASSUMED_SURPLUS_M).any())


@once
def _normal_flows(study: Study, whole: Layout) -> tuple[Normal, Floats]:
    """The normal state at the heads that were given, and the velocity that each section would have at 150/70."""
    normal = solve_normal(study.project, whole, source_heads_m(whole))
    drops_c = drop_c(whole, study.settings.hydraulics)[whole.circuits.network.ends[:, 0]]
    return normal, velocity_m_s(normal.flow_t_h * drops_c / _KINDEST_DROP_C, whole.sections["diameter_m"])


def flows(study: Study) -> Tables:
    """`overloaded`, the sections that cannot carry their load; and `normal_heads`, for each state that has loads."""
    thin, heads = [], []
    for state in (state for state in study.states if has_loads(state.layout)):
        normal, of_whole = _normal_flows(study, state.layout.whole)
        velocity = of_whole[state.layout.sections_in_whole]
        rows = np.argsort(-velocity, kind="stable")[: np.count_nonzero(velocity > FASTEST_M_S)]
        thin.append((state, take(state.layout.sections | {"velocity_m_s": velocity}, rows)))
        heads.append((state, {"lacks_head": _lacks_head(study, state, normal)}))
    return {"overloaded": table_of(OVERLOADED, stack(thin)), "normal_heads": typed(stack(heads, ["lacks_head"]))}
