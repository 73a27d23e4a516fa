"""One outage worked through: each building's supply, and how cold it gets."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from heatrel.assess.climate import season_of
from heatrel.assess.consumers.failure_weights import BUILDING
from heatrel.assess.networks.heads import naming_the_section
from heatrel.assess.networks.layout import Columns, Layout
from heatrel.messages import Text
from heatrel.method.cooling import indoor_after_c
from heatrel.network.closure import Closure
from heatrel.network.graph import Floats, Ints
from heatrel.network.hydraulics.pipes import volume_m3
from heatrel.project import Project

if TYPE_CHECKING:
    from heatrel.network.hydraulics.normal import Normal


def design_outdoor_c(project: Project) -> float:
    """The design temperature; the path method may have none, and then the climate's coldest row stands in."""
    design_c = project.settings.climate.design_temp_c
    return float(season_of(project).rows()[0].min()) if design_c is None else design_c


@dataclass(frozen=True)
class Incident:
    """Without `normal` the hydraulics are not solved, and a node that is not cut off is fully supplied."""

    project: Project
    layout: Layout
    normal: "Normal | None"
    closure: Closure
    section: int
    """The one that failed; for a lost source, its head section."""
    duration_h: float
    outdoor_c: float

    @cached_property
    def head_m(self) -> Floats:
        """At every node, during the outage."""
        from heatrel.network.hydraulics.single import heads_during_m

        assert self.normal is not None
        when = Text("with no flow from section", "при отключении участка")
        with naming_the_section(self.project, self.layout, when):
            return heads_during_m(self.normal, self.closure, self.section)

    @cached_property
    def flow_share(self) -> Floats:
        """At every node, its consumers' flow over their design flow."""
        if self.normal is None:
            return np.where(self.closure.cut, 0.0, 1.0)
        return np.sqrt(self.head_m / self.normal.head_m)

    @cached_property
    def supply(self) -> Floats:
        """q at every node."""
        return np.where(self.flow_share < self.project.settings.hydraulics.full_supply, self.flow_share, 1)

    @property
    def drain_m3(self) -> float:
        length_m, diameter_m = (self.layout.sections[name] for name in ("length_m", "diameter_m"))
        return float(volume_m3(length_m, diameter_m)[self.closure.sections].sum())

    @cached_property
    def _buildings(self) -> Columns:
        """The consumers; where there are none, the default building at each delivery point, with no id."""
        if len(self.layout.consumers["index"]):
            return self.layout.consumers
        nodes, default = self.layout.bare_points, self.project.settings.buildings
        values = {name: float(getattr(default, name)) for name in BUILDING} | {"load_gcal_h": np.nan}
        return {
            "index": nodes,
            **dict.fromkeys(["consumer", "name"], np.full(len(nodes), "", dtype=object)),
            **{name: np.full(len(nodes), value) for name, value in values.items()},
        }

    def indoor_c(self, elapsed_h: Floats | float, which: Ints | int) -> Floats:
        """The temperature in some of the buildings. Their controls keep them from overheating in mild weather."""
        node, beta_h, start_c = (self._buildings[name][which] for name in ("index", "beta_h", "indoor_temp_c"))
        design_c = design_outdoor_c(self.project)
        return np.minimum(
            start_c, indoor_after_c(elapsed_h, self.supply[node], self.outdoor_c, beta_h, start_c, design_c)
        )

    @cached_property
    def _ranked(self) -> Ints:
        """The buildings, the worst off first: by how far under its least temperature each ends."""
        node, min_c = self._buildings["index"], self._buildings["min_temp_c"]
        spare_c = self.indoor_c(self.duration_h, np.arange(len(node))) - min_c
        distance_m = self.layout.routes.distance_m[node]
        # Rounded, so that the last bits of a solve do not decide between buildings that are alike.
        untouched, share = self.supply[node] == 1, self.flow_share[node].round(6)
        return np.lexsort([-distance_m, share, np.where(untouched, np.inf, spare_c.round(6))])

    @property
    def worst(self) -> int:
        """The building that is worst off; if none is short of heat, the one that loses most flow."""
        return int(self._ranked[0])

    def describe(self, which: Ints) -> Columns:
        """Some buildings at the end of the outage. `cooling_h` is endless if they never get too cold."""
        own = {name: column[which] for name, column in self._buildings.items()}
        settled_c, end_c = self.indoor_c(np.inf, which), self.indoor_c(self.duration_h, which)
        with np.errstate(all="ignore"):
            fall = np.log((own["indoor_temp_c"] - settled_c) / (own["min_temp_c"] - settled_c))
        return {
            **{name: own[name] for name in ("consumer", "name", "index", "load_gcal_h", "beta_h", "min_temp_c")},
            "node": self.layout.node_names[own["index"]],
            "relative_supply": self.supply[own["index"]],
            "end_temp_c": end_c,
            "cooling_h": np.where(settled_c < own["min_temp_c"], own["beta_h"] * fall, np.inf),
            "stays_warm": end_c >= own["min_temp_c"],
        }

    @cached_property
    def affected(self) -> Columns:
        """The buildings that are short of heat, the worst off first."""
        return self.describe(self._ranked[self.supply[self._buildings["index"][self._ranked]] < 1])

    @property
    def totals(self) -> dict[str, float]:
        """Counts and loads of the consumers that are cut off, fed in part, and too cold in the end."""
        own = self.affected
        real, supply, load = own["consumer"] != "", own["relative_supply"], np.nan_to_num(own["load_gcal_h"])
        return {
            "cut_off_consumers": int((real & (supply == 0)).sum()),
            "cut_off_load_gcal_h": float(load[supply == 0].sum()),
            "reduced_consumers": int((real & (supply > 0)).sum()),
            "reduced_load_gcal_h": float(load[supply > 0].sum()),
            "cold_consumers": int((real & ~own["stays_warm"]).sum()),
            "shortfall_gcal_h": float((load * (1 - supply)).sum()),
        }

    @property
    def shut_at(self) -> Columns:
        """The valves to close, and then with no `valve` the places where none is known."""
        layout, closure = self.layout, self.closure
        section, node = layout.network.valves[closure.valves].T
        blank = np.full(len(closure.bare_ends), "", dtype=object)
        return {
            "valve": np.concatenate([layout.valve_names[closure.valves], blank]),
            "section": np.concatenate([layout.sections["section"][section], blank]),
            "node": layout.node_names[np.concatenate([node, closure.bare_ends])],
        }
