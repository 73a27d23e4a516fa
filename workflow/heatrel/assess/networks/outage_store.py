"""Outages, worked out once for each layout and kept between stages and between runs."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from heatrel.assess.networks.building import Known
from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.reuse import Solved, marks_of, still_to_solve
from heatrel.assess.networks.supply import reduced_supplies, reduced_supply
from heatrel.network.hydraulics.side_by_side import SMALL_CORE
from heatrel.network.isolation import Shutdown, isolate
from heatrel.network.outages import Outages, Reduced, gather_outages
from heatrel.project.files import digest, replacing
from heatrel.project.model import Project

_ARRAYS = ("of_element", "outage", "node", "supply")


def outages_key(project: Project, layout: Layout, solved: bool | None = None) -> str:
    """A hash of all that a layout's outages depend on. Ages and the climate are no part of it."""
    solved = project.method.PARTIAL_SUPPLY if solved is None else solved
    return digest(layout.key, project.isolation, project.settings.hydraulics.model_dump_json() if solved else "")


def _own_part(layout: Layout, whole: Outages) -> Outages:
    if layout.joined is None:
        return whole
    return whole.restricted(layout.network.forest, layout.nodes_in_joined, layout.elements_in_whole)


def cut_offs(layout: Layout, isolation: str) -> Outages:
    """Who is cut off by each element's failure under some isolation, with no hydraulics."""
    network = layout.whole.network
    return _own_part(layout, gather_outages(network, isolate(network, isolation), elements=layout.whole.elements))


def _flows_key(project: Project, layout: Layout) -> str:
    return digest(layout.flows_key, project.settings.hydraulics.model_dump_json())


class OutageStore:
    """Keeps outages in memory and, given a folder, in files named by their hash.

    All the stages and trials of a calculation share it, so it also holds the layouts and the failure weights that
    they have in common.
    """

    def __init__(self, folder: Path | None = None, threads: int = 1) -> None:
        self._folder, self.threads = folder, threads
        self._known: dict[str, Outages] = {}
        self._solved: dict[str, Solved] = {}
        self.layouts: Known = {}
        self.weights: dict[str, Any] = {}

    def get(self, project: Project, layout: Layout, solved: bool | None = None) -> Outages:
        """The outages with partial supplies if `solved`; by default, if the method in force counts those."""
        solved = project.method.PARTIAL_SUPPLY if solved is None else solved
        key = outages_key(project, layout, solved)
        if key not in self._known:
            self.fill(project, [layout], solved)
            self._known[key] = _own_part(layout, self._known[outages_key(project, layout.whole, solved)])
        return self._known[key]

    def fill(self, project: Project, layouts: Iterable[Layout], solved: bool | None = None) -> None:
        """Have the outages of some layouts' whole networks at hand. Small ones are solved far faster together."""
        solved = project.method.PARTIAL_SUPPLY if solved is None else solved
        wanted = {outages_key(project, layout.whole, solved): layout.whole for layout in layouts}
        missing = {
            key: layout
            for key, layout in wanted.items()
            if key not in self._known and not self._load(project, key, layout)
        }
        isolations = {one: isolate(one.network, one.isolation or project.isolation) for one in missing.values()}
        shutdowns = {layout: isolation.shutdowns for layout, isolation in isolations.items()}
        large = [layout for layout in shutdowns if solved and len(layout.network.core_sections) > SMALL_CORE]
        small = {layout: own for layout, own in shutdowns.items() if solved and layout not in large}
        reduced = reduced_supplies(project, small, self.threads)
        for key, layout in missing.items():
            marks = marks_of(shutdowns[layout] if layout in large else ())
            own = self._reduced(project, layout, shutdowns[layout], marks) if len(marks) else reduced.get(layout)
            outages = gather_outages(layout.network, isolations[layout], own, layout.elements)
            arrays: dict[str, Any] = {name: getattr(outages, name) for name in _ARRAYS}
            arrays |= {"marks": marks, "first_reduced": len(outages.node) - (len(own[0]) if own else 0)}
            self._keep(project, key, layout, arrays)
            if self._folder is not None:
                with replacing(self._folder / f"{key}.npz") as draft, draft.open("wb") as file:
                    np.savez(file, **arrays)

    def _reduced(self, project: Project, layout: Layout, shutdowns: list[Shutdown], marks: np.ndarray) -> Reduced:
        if (earlier := self._solved.get(_flows_key(project, layout))) is None:
            return reduced_supply(project, layout, shutdowns, self.threads)
        places = earlier.places_of(shutdowns, marks)
        return earlier.with_new(
            places, reduced_supply(project, layout, still_to_solve(shutdowns, places), self.threads)
        )

    def _keep(self, project: Project, key: str, layout: Layout, arrays: Mapping[str, Any]) -> None:
        self._known[key] = own = Outages(layout.network.forest, *(arrays[name] for name in _ARRAYS))
        if len(marks := arrays["marks"]):
            rows = slice(int(arrays["first_reduced"]), None)
            reduced = own.outage[rows] - layout.network.node_count, own.node[rows], own.supply[rows]
            self._solved[_flows_key(project, layout)] = Solved(marks, reduced)

    def _load(self, project: Project, key: str, layout: Layout) -> bool:
        if self._folder is None or not (path := self._folder / f"{key}.npz").exists():
            return False
        path.touch()  # what a run has not used is pruned after it
        with np.load(path) as arrays:
            self._keep(project, key, layout, arrays)
        return True
