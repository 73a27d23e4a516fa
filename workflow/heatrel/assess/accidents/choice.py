"""Which failures of a system are worked through."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from heatrel.assess.networks.layout import Columns, Layout, take
from heatrel.assess.study import State, Study
from heatrel.network.graph import Floats, Ints, components

MOST_CUTTING = 3
"""How many of the failures that cut off most are taken."""


@dataclass
class Case:
    """A failed section, or with `source` or `pump` the loss of that, and the reasons for choosing it."""

    state: State
    section: int
    source: str = ""
    head_of: str = ""
    cuts_most: bool = False
    listed: bool = False
    pump: str = ""
    worst_section: bool = False
    coldest_section: bool = False

    @property
    def failed(self) -> tuple[str, int]:
        """The kind of what fails, and its number in the whole network."""
        whole, system = self.state.layout.whole, self.state.system
        if self.source:
            own = (whole.outlets["source"] == self.source) & (whole.outlets["system"] == system)
            return "source", int(whole.source_of_outlet[own][0])
        if self.pump:
            return "pump", int(np.argmax((whole.pumps["pump"] == self.pump) & (whole.pumps["system"] == system)))
        return "section", int(self.state.layout.sections_in_whole[self.section])


def source_nodes(layout: Layout) -> dict[str, Ints]:
    outlets = layout.outlets
    return {name: outlets["index"][outlets["source"] == name] for name in dict.fromkeys(outlets["source"])}


def _cut_sizes(study: Study, state: State) -> list[Floats]:
    """What each section's failure cuts off, as keys of a sort: delivery points, and above all load."""
    layout = state.layout.whole
    outages = study.store.get(study.project, layout)
    points = np.concatenate([layout.consumers["index"], layout.bare_points])
    by_node = [np.bincount(points, minlength=layout.network.node_count).astype(float)]
    by_node += [layout.at_nodes(layout.consumers["load_gcal_h"])]
    return [outages.cut_off(values)[state.layout.sections_in_whole].round(9) for values in by_node]


def _head_sections(layout: Layout, sizes: list[Floats]) -> Iterator[tuple[str, int]]:
    """For each source that has a pipe, the section at its nodes that is greatest by the last key of a sort."""
    for name, nodes in source_nodes(layout).items():
        own = np.flatnonzero(np.isin(layout.network.ends, nodes).any(axis=1))
        if len(own):
            yield name, int(own[np.lexsort([-size[own] for size in sizes])[0]])


def _sharing(layout: Layout) -> set[str]:
    """The system's sources that have another in their network, if only through a closed link."""
    whole = layout.whole
    part, source = (
        components(whole.network.node_count, whole.network.ends)[whole.outlets["index"]],
        whole.source_of_outlet,
    )
    own = np.flatnonzero(whole.outlets["system"] == layout.system)
    return {whole.outlets["source"][k] for k in own if (source[part == part[k]] != source[k]).any()}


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


def picked_cases(study: Study, state: State, flow_t_h: Floats | None) -> list[Case]:
    """Head sections, lost sources and pump stations, and the failures that cut off most, without repeats.

    `flow_t_h` is the normal flow in each of the system's sections.
    """
    layout, sizes = state.layout, _cut_sizes(study, state)
    diameter_m = layout.sections["diameter_m"]
    heads = dict(_head_sections(layout, [*sizes, diameter_m] if flow_t_h is None else [diameter_m, flow_t_h.round(6)]))
    owners = {section: name for name, section in reversed(heads.items())}
    cases = [Case(state, section, head_of=name) for name, section in heads.items() if owners[section] == name]
    sharing = _sharing(layout)
    lost = [Case(state, heads.get(name, 0), source=name) for name in source_nodes(layout) if name in sharing]
    lost += [Case(state, int(layout.network.pumps[k, 0]), pump=layout.pumps["pump"][k]) for k in layout.station_pumps]
    more = []
    for section in _most_cutting(sizes, study.column("repair", "repair_h")[state.rows]):
        alike = [case for case in cases if all(size[case.section] == size[section] for size in sizes)]
        if alike:
            alike[0].cuts_most = True
        else:
            more.append(Case(state, section, cuts_most=True))
    return cases + lost + more


def case_of(cases: list[Case], state: State, section: int) -> Case:
    """A section's failure among some cases, to which it is added if it is new."""
    for case in cases:
        if case.state is state and case.section == section and not (case.source or case.pump):
            return case
    cases.append(Case(state, section))
    return cases[-1]


def add_worst(cases: list[Case], state: State, accidents: Columns) -> None:
    """Add the worst section's failure and the one that leaves a building coldest, if they leave any short of heat."""
    own = take(accidents, (accidents["element_kind"] == "section") & np.isfinite(accidents["spare_c"]))
    if len(sections := np.searchsorted(state.layout.sections_in_whole, own["number"]).tolist()):
        case_of(cases, state, sections[0]).worst_section = True
        case_of(cases, state, sections[own["spare_c"].argmin()]).coldest_section = True
