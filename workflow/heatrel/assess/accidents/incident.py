"""One outage worked through: each building's supply, and how cold it gets."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from heatrel.assess.climate import season_of
from heatrel.assess.columns import Columns
from heatrel.assess.consumers.failure_weights import buildings_in
from heatrel.assess.networks.building import has_local_reserve
from heatrel.assess.networks.heads import has_loads, naming_the_section, normal_of
from heatrel.assess.networks.joining import far_end_name
from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.loads import loads_of
from heatrel.assess.networks.schedules import heat_share
from heatrel.assess.study import State, Study
from heatrel.method.cooling import indoor_after_c
from heatrel.method.repair import LONGEST_REPAIR_H
from heatrel.method.survival import building_falls_after_h
from heatrel.network.closure import Closure, stop_pump, stop_sources, stop_substation, without_links
from heatrel.network.graph import Floats, Ints
from heatrel.network.hydraulics.normal import Normal
from heatrel.network.hydraulics.pipes import volume_m3
from heatrel.network.hydraulics.single import Regime, regime_during
from heatrel.network.isolation import close_section
from heatrel.project.messages.log import wording
from heatrel.project.model import Project


def design_outdoor_c(project: Project) -> float:
    """The design temperature; the path method may have none, and then the coldest row with any hours stands in."""
    if (design_c := project.settings.climate.design_temp_c) is not None:
        return design_c
    outdoor_c, hours = season_of(project).rows()
    return float(outdoor_c[hours > 0].min())


def buildings_of(study: Study, state: State) -> Columns:
    """The buildings of a state's whole network, as an accident finds them.

    Those that are `reserved` have an emergency source of their own, and stay warm. The load that the sources declare
    beyond the listed consumers' is shared among them as in the pipes: `drawn_gcal_h` and `heating_gcal_h` include it.
    """
    buildings = buildings_in(study, whole := state.layout.whole)
    listed = buildings["load_gcal_h"].astype(float)
    drawn = loads_of(whole).drawn_gcal_h if len(whole.consumers["index"]) else listed
    scale = np.divide(drawn, listed, out=np.ones(len(drawn)), where=listed > 0)
    reserved = has_local_reserve(buildings, study.reserves_by(state.scenario, state.year))
    loads = {"drawn_gcal_h": drawn, "heating_gcal_h": scale * buildings["heating_gcal_h"]}
    return buildings | loads | {"reserved": reserved}


@dataclass(frozen=True)
class Incident:
    """An outage in a whole network, which may join several systems.

    Without `normal` the hydraulics are not solved, and a node that is not cut off is fully supplied.
    """

    project: Project
    layout: Layout
    buildings: Columns
    normal: Normal | None
    closure: Closure
    section: int
    """The one that failed, or else one at the station or source that did."""
    duration_h: float
    outdoor_c: float
    kind: str = "section"
    """What has failed: a `section`, `pump`, `substation` or `source`."""
    name: str = ""
    system: str = ""
    """The system that it belongs to. Names in the others may carry their system's."""
    duration_assumed: bool = False

    @cached_property
    def regime(self) -> Regime:
        assert self.normal is not None
        with naming_the_section(self.project, self.layout, wording("with_no_flow")):
            return regime_during(self.normal, self.closure, self.section, self.layout.circuits)

    @cached_property
    def flow_share(self) -> Floats:
        """At every node, its consumers' flow over their design flow."""
        kept = 1.0 if self.normal is None else self.normal.kept(self.regime.head_m)[: len(self.closure.cut)]
        return np.where(self.closure.cut, 0.0, np.sqrt(kept))

    def labels(self, names: np.ndarray, systems: np.ndarray) -> np.ndarray:
        """Names that tell the systems apart: one that another system shares is followed by its own system's."""
        foreign = systems != self.system
        if not self.system or not foreign.any():
            return names
        shared = foreign & pd.Index(names).duplicated(keep=False)
        labels = names.copy()
        labels[shared] = list(map(far_end_name, names[shared], systems[shared]))
        return labels

    @cached_property
    def node_labels(self) -> np.ndarray:
        return self.labels(self.layout.node_names, self.layout.node_systems)

    @cached_property
    def section_labels(self) -> np.ndarray:
        return self.labels(self.layout.sections["section"], self.layout.sections["system"])

    @cached_property
    def consumer_labels(self) -> np.ndarray:
        return self.labels(self.layout.consumers["consumer"], self.layout.consumers["system"])

    @cached_property
    def supply(self) -> Floats:
        """q at every node."""
        given, closure = self.project.settings.hydraulics, self.closure
        heat = heat_share(self.layout, given, closure.idle, closure.opened, closure.sources)
        share = self.flow_share * heat[: len(closure.cut)]
        return np.where(share < given.full_supply, share, 1)

    @property
    def drain_m3(self) -> float:
        length_m, diameter_m = (self.layout.sections[name] for name in ("length_m", "diameter_m"))
        return float(volume_m3(length_m, diameter_m)[self.closure.sections].sum())

    @cached_property
    def _buildings(self) -> Columns:
        return self.buildings | ({"consumer": self.consumer_labels} if len(self.consumer_labels) else {})

    def _cooling(self, which: Ints | int) -> tuple[Floats, float, Floats, Floats, float]:
        """What the cooling formulas take, for some of the buildings."""
        own = {name: self.buildings[name][which] for name in ("index", "reserved", "beta_h", "indoor_temp_c")}
        supply = np.where(own["reserved"], 1, self.supply[own["index"]])
        return supply, self.outdoor_c, own["beta_h"], own["indoor_temp_c"], design_outdoor_c(self.project)

    def indoor_c(self, elapsed_h: Floats | float, which: Ints | int) -> Floats:
        """The temperature in some of the buildings. Their controls keep them from overheating in mild weather."""
        return np.minimum(self.buildings["indoor_temp_c"][which], indoor_after_c(elapsed_h, *self._cooling(which)))

    @cached_property
    def _ranked(self) -> Ints:
        """The buildings, the worst off first: by how far under its least temperature each ends."""
        node, min_c = self._buildings["index"], self._buildings["min_temp_c"]
        spare_c = self.indoor_c(self.duration_h, np.arange(len(node))) - min_c
        distance_m = self.layout.routes.distance_m[node]
        # Rounded, so that the last bits of a solve do not decide between buildings that are alike.
        untouched, share = self.supply[node] == 1, self.flow_share[node].round(6)
        foreign = self.layout.node_systems[node] != self.system
        return np.lexsort([-distance_m, share, foreign & untouched, np.where(untouched, np.inf, spare_c.round(6))])

    @property
    def worst(self) -> int:
        """The building that is worst off; if none is short of heat, the one that loses most flow."""
        return int(self._ranked[0])

    def describe(self, which: Ints) -> Columns:
        """Some buildings at the end of the outage. `cooling_h` is endless if they never get too cold."""
        own = {name: column[which] for name, column in self._buildings.items()}
        end_c = self.indoor_c(self.duration_h, which)
        return {
            **{name: own[name] for name in ("consumer", "name", "index", "load_gcal_h", "beta_h", "min_temp_c")},
            "drawn_gcal_h": own["drawn_gcal_h"],
            "node": self.node_labels[own["index"]],
            "relative_supply": self.supply[own["index"]],
            "end_temp_c": end_c,
            "cooling_h": building_falls_after_h(own["min_temp_c"], *self._cooling(which)),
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
        real, supply, load = own["consumer"] != "", own["relative_supply"], np.nan_to_num(own["drawn_gcal_h"])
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
        valves = self.labels(layout.valve_names, layout.sections["system"][layout.network.valves[:, 0]])
        blank = np.full(len(closure.bare_ends), "", dtype=object)
        return {
            "valve": np.concatenate([valves[closure.valves], blank]),
            "section": np.concatenate([self.section_labels[section], blank]),
            "node": self.node_labels[np.concatenate([node, closure.bare_ends])],
        }

    @property
    def stopped_pumps(self) -> list[str]:
        """The sound pump stations that must be stopped, as the water now comes to them from the other side."""
        if self.normal is None:
            return []
        layout, before = self.layout, self.normal.circuit.pump_stations.normally_running
        stopped = before & ~self.regime.running & ~self.closure.cut[layout.network.pumps[:, 1]]
        names = dict.fromkeys(layout.pumps["pump"][stopped])
        return [name for name in names if (self.kind, self.name) != ("pump", name)]


def _touching(layout: Layout, nodes: Ints) -> int:
    """A section at one of some nodes, where the substations' inlets count as nodes."""
    return int(np.argmax(np.isin(layout.circuits.network.ends, nodes).any(axis=1)))


def incident_of(study: Study, state: State, kind: str, number: int, outdoor_c: float | None = None) -> Incident:
    """The loss of a section, pump station, substation or source, by its number in `state.layout.whole`.

    Its hydraulics are not solved. A source, and a station with no repair time, is taken to be out for the longest
    time that a consumer of category 2 may be kept cold.
    """
    project, layout = study.project, state.layout.whole
    network, rows = layout.network, layout.listed(kind)
    repair_h = study.column("repair", "repair_h")[state.network_rows] if kind == "section" else rows["repair_h"]
    if kind == "section":
        section, closure = number, close_section(network, number, layout.isolation)
    elif kind == "pump":
        section, closure = int(network.pumps[number, 0]), stop_pump(network, number)
    elif kind == "substation":
        section, closure = _touching(layout, layout.circuits.inlets[[number]]), stop_substation(network, number)
    else:
        lost, nodes = layout.source_of_outlet == number, layout.outlets["index"]
        section, closure = _touching(layout, nodes[lost]), stop_sources(network, np.unique(nodes[~lost]), number)
    assumed = bool(np.isnan(repair_h[number]))
    duration_h = float(LONGEST_REPAIR_H if assumed else repair_h[number])
    outdoor_c = design_outdoor_c(project) if outdoor_c is None else outdoor_c
    failure = closure, section, duration_h, outdoor_c, kind, rows[kind][number], state.system, assumed
    return _sparing_category_1(Incident(project, layout, buildings_of(study, state), None, *failure))


def _sparing_category_1(incident: Incident) -> Incident:
    """As in the probabilities, no link is opened at the cost of a fed consumer of category 1 with no reserve."""
    layout, closure = incident.layout, incident.closure
    vital = layout.consumers["index"][layout.consumers["spared"]]
    if not (len(vital) and len(closure.opened)):
        return incident
    unlinked = without_links(layout.network, closure)
    starved = with_hydraulics(incident).supply[vital[~unlinked.cut[vital]]] < 1
    return replace(incident, closure=unlinked) if starved.any() else incident


def with_hydraulics(incident: Incident) -> Incident:
    """An incident with its flows solved, if they can leave anyone short. Shutting a dead end only raises the heads."""
    layout, closure = incident.layout, incident.closure
    shifts = incident.kind in ("pump", "source") or len(closure.opened) or layout.network.on_ring[closure.idle].any()
    if not shifts or closure.cut.all() or not has_loads(layout):
        return incident
    return replace(incident, normal=normal_of(incident.project, layout))
