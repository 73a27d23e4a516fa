"""What the categories of reliability demand: no loss of supply for the first, and a bounded break for the second."""

from typing import NamedTuple

import numpy as np

from heatrel.assess.accidents.incident import design_outdoor_c
from heatrel.assess.consumers.failure_weights import buildings_in
from heatrel.assess.networks.building import has_local_reserve
from heatrel.assess.sections.probability import elements
from heatrel.assess.study import State, Study
from heatrel.method.arrays import Floats
from heatrel.method.repair import LONGEST_REPAIR_H
from heatrel.method.survival import holding_supply
from heatrel.network.graph import Flags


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


def breaches(study: Study, state: State) -> Breaches:
    """Test a state's consumers against their categories. Where there are loads the rings are solved, in any method."""
    buildings, outages = buildings_in(study, state.layout), study.outages_of(state, solved=True)
    reserved = has_local_reserve(buildings, study.reserves_by(state.scenario, state.year))
    nodes, category = buildings["index"], np.where(reserved, 3, buildings["category"])
    # No second main can reserve the valves of a building's own chamber, so category 1 is judged without their failures.
    happens = outages.by_outage(np.where(state.layout.elements.of_kind("valve"), 0.0, 1.0))[outages.outage] > 0
    supply = 1 - outages.worst_at_nodes((1 - outages.supply) * happens)[nodes]

    design_c, lasting_h = design_outdoor_c(study.project), outages.lasting_h(elements(study, state)[1])
    needed = holding_supply(design_c, buildings["indoor_temp_c"], buildings["min_temp_c"], design_c)
    cut_h = np.zeros(len(nodes))
    for own in np.unique(needed):
        cut_h[needed == own] = outages.worst_at_nodes(lasting_h * (outages.supply < own))[nodes[needed == own]]
    short = supply < study.settings.hydraulics.full_supply
    return Breaches(supply, cut_h, (category == 1) & short, (category == 2) & (cut_h > LONGEST_REPAIR_H))


def short_of_category_1(study: Study, state: State) -> Flags:
    """The consumers that break the rule of category 1."""
    first = state.layout.consumers["category"] == 1
    return breaches(study, state).first if first.any() else first
