"""Outages, worked out once for each layout and kept between stages and between runs."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from heatrel.assess.networks.building import Known
from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.supply import reduced_supplies
from heatrel.files import digest, replacing
from heatrel.network.isolation import isolate
from heatrel.network.outages import Outages, gather_outages
from heatrel.project import Project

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


def _work_out(project: Project, layouts: Iterable[Layout], solved: bool, threads: int) -> Iterator[Outages]:
    isolations = {layout: isolate(layout.network, layout.isolation or project.isolation) for layout in layouts}
    shutdowns = {layout: isolation.shutdowns for layout, isolation in isolations.items()}
    reduced = reduced_supplies(project, shutdowns, threads) if solved else {}
    for layout, isolation in isolations.items():
        yield gather_outages(layout.network, isolation, reduced.get(layout), layout.elements)


class OutageStore:
    """Keeps outages in memory and, given a folder, in files named by their hash.

    All the stages and trials of a calculation share it, so it also holds the layouts and the failure weights that
    they have in common.
    """

    def __init__(self, folder: Path | None = None, threads: int = 1) -> None:
        self._folder, self.threads = folder, threads
        self._known: dict[str, Outages] = {}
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
            key: layout for key, layout in wanted.items() if key not in self._known and not self._load(key, layout)
        }
        for key, outages in zip(missing, _work_out(project, missing.values(), solved, self.threads), strict=False):
            self._known[key] = outages
            if self._folder is not None:
                with replacing(self._folder / f"{key}.npz") as draft, draft.open("wb") as file:
                    np.savez(file, **{name: getattr(outages, name) for name in _ARRAYS})

    def _load(self, key: str, layout: Layout) -> bool:
        if self._folder is None or not (path := self._folder / f"{key}.npz").exists():
            return False
        path.touch()  # what a run has not used is pruned after it
        with np.load(path) as arrays:
            self._known[key] = Outages(layout.network.forest, *(arrays[name] for name in _ARRAYS))
        return True
