"""What the categories of reliability demand: no loss of supply for the first, and a bounded break for the second."""

import numpy as np

from heatrel.assess.networks.heads import has_loads
from heatrel.assess.study import State, Study
from heatrel.method.arrays import Floats
from heatrel.network.graph import Flags


def least_supply(study: Study, state: State) -> Floats:
    """Each consumer's relative supply in the single failure that is worst for it.

    The path method's perfect ring is no proof of a full supply, so where there are loads it is solved.
    """
    solved = state.layout.whole.network.has_other_ways and has_loads(state.layout)
    outages = study.store.get(study.project, state.layout, solved=True) if solved else study.outages_of(state)
    happens = outages.by_outage(np.ones(len(outages.of_element)))[outages.outage] > 0
    at_nodes = np.ones(len(outages.forest.parent))
    np.minimum.at(at_nodes, outages.node[happens], outages.supply[happens])
    return outages.forest.down(at_nodes, np.minimum)[state.layout.consumers["index"]]


def short_of_category_1(study: Study, state: State) -> Flags:
    """The consumers of category 1 that one failure leaves under the full supply, whatever local reserve they have."""
    first = state.layout.consumers["category"] == 1
    return first & (least_supply(study, state) < study.settings.hydraulics.full_supply) if first.any() else first
