"""Diameters that the inventory lacks, taken from the pipes that feed them."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from heatrel.ingest.draft import Draft
from heatrel.project.settings import Settings


def assume_diameters(sections: Draft, sources: Draft, settings: Settings) -> None:
    """`assume.diameter: upstream`. The walk goes out from the sources, one section at a time on every branch."""
    frame = sections.frame
    blank = sections.blank("diameter_m")
    if settings.assume.diameter != "upstream" or not blank.any():
        return
    diameters = frame["diameter_m"].to_numpy(copy=True)
    leaving: dict[tuple[Any, ...], list[tuple[int, str]]] = defaultdict(list)
    for place, (system, start, end, network) in enumerate(sections.each("system", "from_node", "to_node", "network")):
        leaving[system, start, network == "hot_water"].append((place, end))
        leaving[system, end, network == "hot_water"].append((place, start))
    fed_by = {(*outlet, hot): math.nan for outlet in sources.each("system", "node") for hot in (False, True)}
    seen = set(fed_by)
    while fed_by:
        taken: dict[int, float] = {}
        steps = [(place, node, (node[0], end, node[2])) for node in fed_by for place, end in leaving[node]]
        for place, node, _ in steps:
            if math.isnan(diameters[place]):
                taken[place] = np.fmin(taken.get(place, math.nan), fed_by[node])
        diameters[list(taken)] = list(taken.values())
        fed_by = {}
        for place, _, onward in steps:
            if onward not in seen:
                fed_by[onward] = np.fmax(fed_by.get(onward, math.nan), diameters[place])
        seen.update(fed_by)
    frame["diameter_m"] = diameters
    sections.log.add_rows("diameter_upstream", sections.rows(blank & ~sections.blank("diameter_m")), "diameter_m")
    for row in sections.rows(sections.blank("diameter_m")):
        sections.refuse("missing_value", row, "diameter_m")
