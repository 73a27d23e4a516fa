"""The temperature schedule in force at each node, which turns its load into a flow of water."""

from typing import Any

import numpy as np

from heatrel.assess.columns import filled, once
from heatrel.assess.networks.layout import Layout
from heatrel.network.graph import Floats, Ints, least
from heatrel.network.substations import UNFED
from heatrel.project.settings import ASSUMED_SUPPLY_C, Hydraulics

_LEAST_DROP_C = 10
"""Where only one of the two temperatures is given, the other is at least this far from it."""


def schedule_c(given: Hydraulics, rows: Any) -> tuple[Floats, Floats]:
    """The supply and return temperatures of some sources or substations: their own, else the setting, else 95/70."""
    supply_c, return_c = (np.asarray(rows[name], dtype=float) for name in ("supply_temp_c", "return_temp_c"))
    supply_c = filled(supply_c, np.fmax(given.supply_temp_c or ASSUMED_SUPPLY_C, return_c + _LEAST_DROP_C))
    return supply_c, filled(return_c, np.minimum(given.return_temp_c, supply_c - _LEAST_DROP_C))


def is_assumed(given: Hydraulics, whole: Layout) -> bool:
    """Whether 95/70 stands in for the schedule of some source or substation of a network."""
    blank = (np.isnan(rows["supply_temp_c"].astype(float)).any() for rows in (whole.outlets, whole.substations))
    return given.supply_temp_c is None and any(blank)


@once
def drop_c(whole: Layout, given: Hydraulics) -> Floats:
    """Supply less return temperature at each node of `whole.circuits`. Of sources that work together, the least."""
    part, feeders = whole.circuits.network.parts(), (whole.outlets, whole.substations)
    drops_c = np.concatenate([np.subtract(*schedule_c(given, rows)) for rows in feeders])
    return least(part[np.concatenate([rows["index"] for rows in feeders])], drops_c, len(part))[part]


def heat_share(whole: Layout, given: Hydraulics, idle: Ints, opened: Ints, sources: Ints) -> Floats:
    """At each node of `whole.circuits`, the heat in a tonne of water over the normal, once some links are opened.

    It is under 1 where a link feeds a part from a network with a cooler schedule. `idle` are the sections under repair,
    and `sources` the source nodes at work.
    """
    circuits, node_drop_c = whole.circuits, drop_c(whole, given)
    ends, share = circuits.network.ends[opened].ravel(), np.ones(len(node_drop_c))
    if len(ends) and np.ptp(node_drop_c[ends]):
        unfed = circuits.fed_through(whole.network.passing(idle), sources) == UNFED
        fed_c, unfed_c = node_drop_c[ends[~unfed[ends]]], node_drop_c[ends[unfed[ends]]]
        share[unfed] = min(1, fed_c.min(initial=np.inf) / unfed_c.max(initial=1))
    return share
