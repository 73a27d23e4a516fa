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


def outages_key(project: Project, layout: Layout) -> str:
    """A hash of all that a layout's outages depend on. Ages and the climate are no part of it."""
    solved = project.method.PARTIAL_SUPPLY
    return digest(layout.key, project.isolation, project.settings.hydraulics.model_dump_json() if solved else "")


def cut_offs(layout: Layout, isolation: str) -> Outages:
    """Who is cut off by each element's failure under some isolation, with no hydraulics."""
    return gather_outages(layout.network, isolate(layout.network, isolation), elements=layout.elements)


def _work_out(project: Project, layout: Layout) -> Outages:
    if not project.method.PARTIAL_SUPPLY:
        return cut_offs(layout, project.isolation)
    isolation = isolate(layout.network, project.isolation)
    reduced = reduced_supply(project, layout, isolation.shutdowns)
    return gather_outages(layout.network, isolation, reduced, layout.elements)


class OutageStore:
    """Keeps outages in memory and, given a folder, in files named by their hash."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._known: dict[str, Outages] = {}

    def get(self, project: Project, layout: Layout) -> Outages:
        key = outages_key(project, layout)
        if key not in self._known:
            self._known[key] = self._fetch(key, project, layout)
        return self._known[key]

    def _fetch(self, key: str, project: Project, layout: Layout) -> Outages:
        if self._folder is None:
            return _work_out(project, layout)
        path = self._folder / f"{key}.npz"
        if path.exists():
            path.touch()  # what a run has not used is pruned after it
            with np.load(path) as arrays:
                return Outages(layout.network.forest, *(arrays[name] for name in _ARRAYS))
        outages = _work_out(project, layout)
        with replacing(path) as draft, draft.open("wb") as file:
            np.savez(file, **{name: getattr(outages, name) for name in _ARRAYS})
        return outages
