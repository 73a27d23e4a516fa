"""What the categories of reliability demand: no loss of supply for the first, and a bounded break for the second."""

from typing import NamedTuple

import numpy as np

from heatrel.assess.accidents.incident import design_outdoor_c
from heatrel.assess.consumers.failure_weights import BUILDING, default_building_at
from heatrel.assess.measures import local_reserves
from heatrel.assess.networks.heads import has_loads
from heatrel.assess.sections.probability import elements
from heatrel.assess.study import State, Study
from heatrel.method.arrays import Floats
from heatrel.method.repair import LONGEST_REPAIR_H
from heatrel.network.graph import Flags, Ints
from heatrel.network.outages import Outages


class Breaches(NamedTuple):
    """How each consumer stands against its category. With no consumers, the delivery points count as dwellings."""

    least_supply: Floats
    """The relative supply in the single failure that is worst for it."""
    longest_cut_h: Floats
    """The longest repair during which its supply cannot hold the indoor limit at the design temperature."""
    first: Flags
    """It is of category 1, has no local reserve, and one failure leaves it under the full supply."""
    second: Flags
    """It is of category 2, has no local reserve, and its longest cut is too long."""


def _worst_down(outages: Outages, by_effect: Floats) -> Floats:
    """At each node, the greatest value among the effects that hold for it; 0 with none."""
    own = np.zeros(len(outages.forest.parent))
    np.maximum.at(own, outages.node, by_effect)
    return outages.forest.down(own, np.maximum)


def _longest_cut_h(study: Study, outages: Outages, longest_h: Floats, nodes: Ints, building: Floats) -> Floats:
    _, indoor_c, min_c = building.T
    design_c, found = design_outdoor_c(study.project), np.zeros(len(nodes))
    needed = (min_c - design_c) / (indoor_c - design_c)
    for supply in np.unique(needed):
        found[needed == supply] = _worst_down(outages, longest_h * (outages.supply < supply))[nodes[needed == supply]]
    return found


def breaches(study: Study, state: State) -> Breaches:
    """Test a state's consumers against their categories. Where there are loads the rings are solved, in any method."""
    layout, consumers = state.layout, state.layout.consumers
    solved = layout.whole.network.has_other_ways and has_loads(layout)
    outages = study.store.get(study.project, layout, solved=True) if solved else study.outages_of(state)
    by_outage_h = np.zeros(outages.count)
    np.maximum.at(by_outage_h, outages.of_element, elements(study, state)[1])
    longest_h = by_outage_h[outages.outage]
    if len(nodes := consumers["index"]):
        building = np.column_stack([consumers[name] for name in BUILDING]).astype(float)
        category = np.where(local_reserves(study, state), 3, consumers["category"])
    else:
        nodes, building = layout.bare_points, default_building_at(study, layout.bare_points).building
        category = np.full(len(nodes), 2)
    # No second main can reserve the valves of a building's own chamber, so category 1 is judged without their failures.
    happens = outages.by_outage(np.where(layout.elements.of_kind("valve"), 0.0, 1.0))[outages.outage] > 0
    supply = 1 - _worst_down(outages, (1 - outages.supply) * happens)[nodes]
    cut_h = _longest_cut_h(study, outages, longest_h, nodes, building)
    short = supply < study.settings.hydraulics.full_supply
    return Breaches(supply, cut_h, (category == 1) & short, (category == 2) & (cut_h > LONGEST_REPAIR_H))


def short_of_category_1(study: Study, state: State) -> Flags:
    """The consumers that break the rule of category 1."""
    first = state.layout.consumers["category"] == 1
    return breaches(study, state).first if first.any() else first
