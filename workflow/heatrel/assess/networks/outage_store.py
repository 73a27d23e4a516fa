"""Outages, worked out once for each layout and kept between stages and between runs."""

from pathlib import Path

import numpy as np

from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.supply import reduced_supply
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


def _work_out(project: Project, layout: Layout, solved: bool, threads: int) -> Outages:
    isolation = isolate(layout.network, layout.isolation or project.isolation)
    reduced = reduced_supply(project, layout, isolation.shutdowns, threads) if solved else None
    return gather_outages(layout.network, isolation, reduced, layout.elements)


class OutageStore:
    """Keeps outages in memory and, given a folder, in files named by their hash."""

    def __init__(self, folder: Path | None = None, threads: int = 1) -> None:
        self._folder, self._threads = folder, threads
        self._known: dict[str, Outages] = {}

    def get(self, project: Project, layout: Layout, solved: bool | None = None) -> Outages:
        """The outages with partial supplies if `solved`; by default, if the method in force counts those."""
        solved = project.method.PARTIAL_SUPPLY if solved is None else solved
        key = outages_key(project, layout, solved)
        if key not in self._known:
            self._known[key] = (
                self._fetch(key, project, layout, solved)
                if layout.joined is None
                else _own_part(layout, self.get(project, layout.joined, solved))
            )
        return self._known[key]

    def _fetch(self, key: str, project: Project, layout: Layout, solved: bool) -> Outages:
        if self._folder is None:
            return _work_out(project, layout, solved, self._threads)
        path = self._folder / f"{key}.npz"
        if path.exists():
            path.touch()  # what a run has not used is pruned after it
            with np.load(path) as arrays:
                return Outages(layout.network.forest, *(arrays[name] for name in _ARRAYS))
        outages = _work_out(project, layout, solved, self._threads)
        with replacing(path) as draft, draft.open("wb") as file:
            np.savez(file, **{name: getattr(outages, name) for name in _ARRAYS})
        return outages
