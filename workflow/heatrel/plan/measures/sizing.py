"""The diameter of a found link: the least standard one that carries the load."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from heatrel.assess.networks.heads import has_loads
from heatrel.assess.study import Study
from heatrel.network.graph import Floats, Ints
from heatrel.plan.measures.nearby import LinkDraft
from heatrel.plan.measures.trials import Measure, Snapshot, survey

STANDARD_M = (
    np.array([32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300, 350, 400, 500, 600, 700, 800, 1000, 1200, 1400]) / 1000
)
# Three halvings try this many sizes, down from the widest that could be of use.
_SIZES = 8
# A link carries the load if it delivers this share of what the widest one adds.
_ENOUGH = 0.99


def _delivered_gcal_h(at: Snapshot, failed: Sequence[str]) -> Floats:
    """The load that is supplied while each of some sections is down, by the hydraulics."""
    layout = at.state.layout
    outages, load = (
        at.study.store.get(at.study.project, layout, solved=True),
        layout.at_nodes(layout.consumers["load_gcal_h"]),
    )
    elements = pd.Index(at.sections("section")).get_indexer(pd.Index(failed, dtype=object))
    return np.array([outages.supply_during(element) @ load for element in elements.tolist()])


def sized(study: Study, before: Snapshot, batch: Sequence[LinkDraft], links: Sequence[Measure]) -> Floats:
    """The diameters of a batch's links, which `links` gives with their names and years; NaN for one of no use.

    Each is tried with the heaviest section that it backs up out of service. All are tried at once, by halving.
    Without loads there is nothing to solve, and a link is as wide as the pipe that it continues.
    """
    widest = np.searchsorted(STANDARD_M, [0.95 * link.diameter_m for link in links]).clip(max=len(STANDARD_M) - 1)
    if not has_loads(before.state.layout):
        return STANDARD_M[widest]
    failed = [proposal.heaviest for proposal in batch]
    without = _delivered_gcal_h(before, failed)

    def added_gcal_h(size: Ints) -> Floats:
        tried = [link._replace(diameter_m=diameter_m) for link, diameter_m in zip(links, STANDARD_M[size], strict=True)]
        return _delivered_gcal_h(survey(study, tried)[before.state.system][-1], failed) - without

    most = added_gcal_h(widest)
    low, high = np.maximum(0, widest - _SIZES + 1), widest
    while (low < high).any():
        middle = (low + high) // 2
        enough = added_gcal_h(middle) >= _ENOUGH * most
        low, high = np.where(enough, low, np.minimum(high, middle + 1)), np.where(enough, middle, high)
    return np.where(most > 0, STANDARD_M[high], np.nan)
