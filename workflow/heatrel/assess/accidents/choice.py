"""Which failures of a system are worked through, and why each was chosen."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from heatrel.assess.accidents.every import every_accident
from heatrel.assess.columns import take
from heatrel.assess.networks.heads import has_loads, normal_of
from heatrel.assess.sections.lookup import listed_failures
from heatrel.assess.study import State, Study
from heatrel.network.graph import Floats

MOST_CUTTING = 3
"""How many of the failures that cut off most are taken."""
UNCHOSEN = {"head_of": "", "cuts_most": False, "listed": False, "worst_section": False, "coldest_section": False}
"""The columns of `failure_scenarios` that say why a failure was chosen."""

Cases = dict[tuple[State, str, int], dict[str, Any]]
"""Those columns for each failure, which is known by its state, its kind and its number in the whole network."""


def _cut_sizes(study: Study, state: State) -> list[Floats]:
    """What each section's failure cuts off, as keys of a sort: delivery points, and above all load."""
    whole = state.layout.whole
    points = np.bincount(whole.delivery_nodes, minlength=whole.network.node_count).astype(float)
    outages, load_gcal_h = study.store.get(study.project, whole), whole.at_nodes(whole.consumers["load_gcal_h"])
    return [outages.cut_off(values)[state.layout.sections_in_whole].round(9) for values in (points, load_gcal_h)]


def _head_sections(study: Study, state: State, cut_sizes: list[Floats]) -> dict[int, str]:
    """The section that carries most from each source, with that source. With no loads it is the widest."""
    layout, outlets, heads = state.layout, state.layout.outlets, dict[int, str]()
    sizes = [*cut_sizes, layout.sections["diameter_m"]]
    if has_loads(layout):
        sizes = [sizes[-1], normal_of(study.project, layout).flow_t_h[layout.sections_in_whole].round(6)]
    for name in dict.fromkeys(outlets["source"]):
        own = np.flatnonzero(np.isin(layout.network.ends, outlets["index"][outlets["source"] == name]).any(axis=1))
        if len(own):
            heads.setdefault(int(own[np.lexsort([-size[own] for size in sizes])[0]]), name)
    return heads


def _most_cutting(sizes: list[Floats], repair_h: Floats) -> Iterator[int]:
    """Of the sections that cut off the same, the one that takes longest to repair stands for all."""
    seen: set[tuple[float, ...]] = set()
    for section in np.lexsort([-repair_h, *(-size for size in sizes)]).tolist():
        size = tuple(column[section] for column in sizes)
        if len(seen) == MOST_CUTTING or not any(size):
            return
        if size not in seen:
            seen.add(size)
            yield section


def _picked(study: Study, state: State) -> Cases:
    """A state's head sections, sources that have a neighbour, pump stations, and the failures that do most harm."""
    cases: Cases = defaultdict(UNCHOSEN.copy)
    layout, sizes = state.layout, _cut_sizes(study, state)
    heads, in_whole = _head_sections(study, state, sizes), layout.sections_in_whole.tolist()
    for section, source in heads.items():
        cases[state, "section", in_whole[section]]["head_of"] = source
    for kind, number in sorted(layout.stations, key=lambda station: station[0] != "source"):
        if kind == "pump" or (kind == "source" and layout.whole.has_neighbour[number]):
            cases[state, kind, number] = UNCHOSEN.copy()
    for section in _most_cutting(sizes, study.column("repair", "repair_h")[state.rows]):
        alike = (head for head in heads if all(size[head] == size[section] for size in sizes))
        cases[state, "section", in_whole[next(alike, section)]]["cuts_most"] = True
    every = every_accident(study, state)
    felt = take(every, (every["element_kind"] == "section") & np.isfinite(every["spare_c"]))
    if numbers := felt["number"].tolist():
        cases[state, "section", numbers[0]]["worst_section"] = True
        cases[state, "section", numbers[felt["spare_c"].argmin()]]["coldest_section"] = True
    return cases


def chosen_failures(study: Study) -> dict[str, Cases]:
    """By system: those that are picked in its first year, before any measure, and those that the user lists."""
    cases: dict[str, Cases] = {}
    for state in study.states:
        if state.system not in cases:
            cases[state.system] = _picked(study, state)
    for state, section in listed_failures(study):
        cases[state.system][state, "section", section]["listed"] = True
    return cases
