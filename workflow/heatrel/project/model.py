"""A checked project, and a project with its results."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from heatrel.method import markov, path
from heatrel.method.protocol import ReliabilityMethod
from heatrel.project.messages import Finding, split_row
from heatrel.project.messages.accepted import Entry, weighed
from heatrel.project.messages.log import finding, with_places_named
from heatrel.project.settings import Settings

_METHODS: dict[str, ReliabilityMethod] = {"markov": markov, "path": path}


@dataclass(frozen=True)
class Project:
    """The settings and the checked input tables.

    Every table of `tables.inputs.INPUTS` is present, perhaps with no rows, and has all of its columns and
    `row`, typed as `tables.store` says. `system`, section ids and `year_laid` are filled in, a node has one
    spelling, and rows are in the natural order of their keys. The table `origins` (`table`, `file`,
    `sheet`) says where each came from.
    """

    settings: Settings
    inputs: Mapping[str, pd.DataFrame]

    @property
    def method(self) -> ReliabilityMethod:
        """The method in force: the module `method.markov` or `method.path`."""
        return _METHODS[self.settings.method.name]

    @property
    def rate_model(self) -> str:
        """The rate model that is asked for, with `auto` settled by the records that the project has."""
        model = self.settings.method.rate.model
        if model != "auto":
            return model
        if len(self.inputs["failures"]) or self.inputs["sections"]["failures"].notna().any():
            return "blended"
        return "fitted" if self.inputs["history"]["network"].isin(["main", "distribution", "total"]).any() else "ageing"

    @property
    def fits_rate(self) -> bool:
        """Whether λ0 is to come from the town's record."""
        return self.rate_model in ("fitted", "blended")

    @cached_property
    def isolation(self) -> str:
        """The isolation in force in the town as a whole: `valves` if it is so in any system."""
        return self.settings.method.isolation or ("valves" if len(self.inputs["valves"]) else "chamber")

    def isolation_of(self, system: str) -> str:
        """The isolation in force in one system."""
        return self.settings.method.isolation or ("valves" if system in self._valved_systems else "chamber")

    @cached_property
    def _valved_systems(self) -> set[str]:
        return set(self.inputs["valves"]["system"].unique())

    @cached_property
    def ground_levels_m(self) -> dict[tuple[str, str], float]:
        """By system and node, where they are given."""
        table = self.inputs["nodes"].dropna(subset="z")
        return dict(zip(zip(table["system"], table["node"], strict=True), table["z"], strict=True))

    def said(self, code: str, place: Mapping[str, Any] | None = None, **values: Any) -> Finding:
        """A finding from the catalogue. `place` may hold `table`, `row` and `column`."""
        return self.placed(finding(code, place, **values))

    def placed(self, said: Finding) -> Finding:
        """A finding with the file, the sheet and the heading that its cell came from."""
        part, number = (0, None) if said.row is None or pd.isna(said.row) else split_row(said.row)
        origins = [origin for origin in self._origins if origin["table"] == said.table]
        origin = next(iter(origins[part:]), {})
        message = with_places_named(said.message, [(one["file"], one["sheet"]) for one in origins])
        headings = dict(line.split("=", 1) for line in origin.get("headings", "").split("\n") if line)
        said = replace(said, message=message, row=number, file=origin.get("file", ""), sheet=origin.get("sheet", ""))
        return weighed(said, (), self._accepted).under(headings)

    @cached_property
    def _origins(self) -> list[dict[Any, Any]]:
        return self.inputs["origins"].to_dict("records")

    @cached_property
    def _accepted(self) -> list[Entry]:
        table = self.inputs["accepted"]
        return list(zip(table["code"], table["name"], table["seen"], strict=True))

    @property
    def coordinate_system(self) -> str:
        """The system of the nodes' coordinates: `EPSG:n`, WKT, `local` for metres, or blank if nothing tells."""
        return str(max(self.inputs["origins"].get("crs", ()), default=""))


@dataclass(frozen=True)
class Assessed(Project):
    """A project with its result tables, named as in `tables.catalogue`: all that a report may draw on."""

    results: Mapping[str, pd.DataFrame]
    input_hashes: Mapping[str, str] = field(default_factory=dict)
    """The SHA-256 of each of the user's files, by name."""
