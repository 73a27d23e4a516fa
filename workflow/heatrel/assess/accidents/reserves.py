"""The path method's check of its reserves.

That method takes a ring or a link to be perfect. Here each is solved as well. It is weak if a building that counts
as fed would pass its least temperature during the repair, at the design outdoor temperature.
"""

from dataclasses import dataclass, replace

import numpy as np

from heatrel.assess.accidents.incident import design_outdoor_c
from heatrel.assess.consumers.failure_weights import building_figures, building_kinds
from heatrel.assess.networks.heads import has_loads
from heatrel.assess.sections.probability import elements
from heatrel.assess.study import State, Study, Tables, stack
from heatrel.method.cooling import indoor_after_c
from heatrel.network.graph import Flags, Floats, first_of_each, sums
from heatrel.network.outages import Outages
from heatrel.project.tables.networks import WEAK_RESERVES
from heatrel.project.tables.store import table_of


@dataclass(frozen=True)
class _Solved:
    """A state's outages with their partial supplies. The arrays after `repair_h` are by effect."""

    outages: Outages
    repair_h: Floats
    """By element."""
    end_temp_c: Floats
    """In the coldest of the buildings that pass their limit, after the outage's longest repair; else infinite."""
    cold_consumers: Floats
    cold_load_gcal_h: Floats

    @property
    def weak(self) -> Flags:
        return self.cold_consumers > 0


def _solved(study: Study, state: State) -> _Solved | None:
    """None if there is no reserve that the method in force takes on trust, or no load to try it with."""
    layout = state.layout
    if study.method.PARTIAL_SUPPLY or not (layout.whole.network.has_other_ways and has_loads(layout)):
        return None
    outages, repair_h = study.outages_of(state, solved=True), elements(study, state)[1]
    time_h, design_c = outages.lasting_h(repair_h), design_outdoor_c(study.project)
    end_c, (count, load) = np.full(len(time_h), np.inf), np.zeros((2, len(time_h)))
    buildings, kind = building_kinds(building_figures(layout.consumers))
    for number, (beta_h, indoor_c, min_c) in enumerate(buildings):
        own_c = indoor_after_c(time_h, outages.supply, design_c, beta_h, indoor_c, design_c)
        behind, behind_gcal_h = (
            outages.forest.up(layout.at_nodes((kind == number) * each))[outages.node]
            for each in (1.0, layout.consumers["load_gcal_h"])
        )
        cold = (outages.supply > 0) & (own_c < min_c) & (behind > 0)
        end_c[cold] = np.minimum(end_c, own_c)[cold]
        count += cold * behind
        load += cold * behind_gcal_h
    return _Solved(outages, repair_h, end_c, count, load)


def dependable_outages(study: Study, state: State) -> Outages:
    """`study.outages_of(state)`, but under the path method a reserve that cannot carry its load counts as a cut-off."""
    solved = _solved(study, state)
    if solved is None or not solved.weak.any():
        return study.outages_of(state)
    outages, kept = solved.outages, solved.weak | (solved.outages.supply == 0)
    return replace(outages, outage=outages.outage[kept], node=outages.node[kept], supply=np.zeros(kept.sum()))


def _weak_rows(state: State, solved: _Solved) -> dict[str, np.ndarray]:
    """A row for each outage, named after the element with the longest repair. The coldest comes first."""
    outages, weak = solved.outages, np.flatnonzero(solved.weak)
    weak = weak[np.argsort(solved.end_temp_c[weak].round(6), kind="stable")]
    coldest = weak[np.sort(np.unique(outages.outage[weak], return_index=True)[1])]
    slowest, outage = first_of_each(outages.of_element, -solved.repair_h), outages.outage[coldest]
    element, listed = slowest[np.searchsorted(outages.of_element[slowest], outage)], state.layout.elements
    return {
        "element_kind": listed.kind[element],
        "element_system": listed.system[element],
        "element": listed.name[element],
        "repair_h": solved.repair_h[element],
        "relative_supply": outages.supply[coldest],
        "end_temp_c": solved.end_temp_c[coldest],
        "cold_consumers": sums(outages.outage, solved.cold_consumers, outages.count)[outage],
        "load_gcal_h": sums(outages.outage, solved.cold_load_gcal_h, outages.count)[outage],
    }


def weak_reserves(study: Study) -> Tables:
    """The table `weak_reserves`, which has no rows under the Markov method, and a warning for each system in it."""
    solved = ((state, _solved(study, state)) for state in study.states)
    pieces = [(state, _weak_rows(state, own)) for state, own in solved if own and own.weak.any()]
    for state, rows in reversed({state.system: (state, rows) for state, rows in reversed(pieces)}.values()):
        study.add(
            "weak_reserve",
            {"table": "sections"},
            system=state.system,
            name=rows["element"][0],
            percent=round(100 * float(rows["relative_supply"][0]), 1),
            temperature=round(float(rows["end_temp_c"][0]), 1),
            count=len(rows["element"]),
        )
    return {"weak_reserves": table_of(WEAK_RESERVES, stack(pieces))}
