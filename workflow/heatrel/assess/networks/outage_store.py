"""Who loses heat in each failure, worked out once for each layout of the network."""

from dataclasses import replace
from typing import Any

from heatrel.assess.networks.building import Known
from heatrel.assess.networks.heads import has_loads
from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.supply import reduced_supply, sparing_category_1
from heatrel.network.isolation import isolate
from heatrel.network.outages import Outages, gather_outages
from heatrel.project.model import Project


def _own_part(layout: Layout, whole: Outages) -> Outages:
    """Of the outages of several joined systems, what one system's nodes suffer."""
    if layout.joined is None:
        return whole
    return whole.restricted(layout.nodes_in_joined, layout.elements_in_whole)


def cut_offs(layout: Layout, isolation: str) -> Outages:
    """Who is cut off by each element's failure under some isolation, with no hydraulics."""
    network = layout.whole.network
    return _own_part(layout, gather_outages(network, isolate(network, isolation), None, layout.whole.elements))


class OutageStore:
    """Keeps outages in memory. They depend on no age and no climate, so most years and trials of a plan share them.

    All the stages of a calculation have one store, so it also holds their layouts and failure weights.
    """

    def __init__(self) -> None:
        self._known: dict[tuple[object, ...], Outages] = {}
        self.layouts: Known = {}
        self.weights: dict[str, Any] = {}

    def get(self, project: Project, layout: Layout, solved: bool | None = None) -> Outages:
        """The outages with partial supplies if `solved`; by default, if the method in force counts those."""
        solved = project.method.PARTIAL_SUPPLY if solved is None else solved
        solved = solved and layout.whole.network.has_other_ways and has_loads(layout)  # else nobody is fed in part
        key = layout.key, project.settings.hydraulics, solved
        if key not in self._known:
            if layout.joined is not None:
                self._known[key] = _own_part(layout, self.get(project, layout.joined, solved))
            else:
                isolation = isolate(layout.network, layout.isolation)
                isolation = replace(isolation, shutdowns=sparing_category_1(project, layout, isolation.shutdowns))
                reduced = reduced_supply(project, layout, isolation.shutdowns) if solved else None
                self._known[key] = gather_outages(layout.network, isolation, reduced, layout.elements)
        return self._known[key]
