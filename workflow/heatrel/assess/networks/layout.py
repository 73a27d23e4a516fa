"""One system's network with its names, sources and consumers. States that differ only in age share one."""

import re
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, get_args

import numpy as np
import pandas as pd

from heatrel.assess.columns import Columns, take
from heatrel.network.elements import Elements, Kind
from heatrel.network.graph import NONE, Flags, Floats, Ints, Network, components, greatest, numbers_in, sums
from heatrel.network.routes import Routes, shortest_routes
from heatrel.network.substations import Circuits, circuits_of
from heatrel.project.files import digest
from heatrel.project.tables.inputs import PART_SUFFIX

STATIONS = ("pump", "substation", "source")
_PART = re.compile(f"{PART_SUFFIX}′*$")


def whole_ids(ids: np.ndarray) -> np.ndarray:
    """Each section's id, or that of the section which it is a part of. Next year's inventory keeps the parts' ids."""
    return np.array([own.partition(PART_SUFFIX)[0] if _PART.search(own) else own for own in ids], dtype=object)


@dataclass(frozen=True, eq=False)
class Layout:
    """The graph of a system's pipes, and what stands at its nodes.

    `sections`, `outlets` and `consumers` are its rows of `stock`, `sources` and `consumers`. The last two have
    `index`, the number of their node. Consumers have the default building and category filled in, and `load_gcal_h`.
    No link is opened at the cost of those that are `spared`.
    A section's `year_laid` and `measure` vary by state: take them from `stock`.

    Systems that sections join are solved as one network, `whole`. Each still has a layout with its own sections
    and consumers, and with the far ends of its sections to the others. A node through which the others alone feed
    it stands among its network's sources. Its `elements` are all of the whole network's, its own sections first.
    """

    system: str
    network: Network
    node_names: np.ndarray
    sections: Columns
    outlets: Columns
    consumers: Columns
    valve_names: np.ndarray
    path_ends: Ints
    """The last nodes of the user's paths."""
    valves_fail: bool
    """Valves are failing elements in the Markov method alone."""
    isolation: str
    """The isolation in force in this system."""
    pumps: Columns
    """Rows of `pumps`, in the order of `network.pumps`."""
    substations: Columns
    """Rows of `substations`, in the order of `network.substations`, with `index`."""
    node_systems: np.ndarray
    """The system that each node lies in."""
    declared: Columns
    """The sources' rows whose connected load counts, with `at_work` and `is_new`. A closed source's load stays."""
    joined: "Layout | None" = None
    nodes_in_joined: Ints = field(default_factory=NONE.copy)
    known: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)
    """What has been worked out for this layout, such as its normal state."""

    @property
    def whole(self) -> "Layout":
        """The network of this system and of all that are joined to it; most often this layout itself."""
        return self.joined or self

    @cached_property
    def sections_in_whole(self) -> Ints:
        """Each section's number in `whole`."""
        return np.flatnonzero((self.whole.sections["system"] == self.system) | (self.joined is None))

    @cached_property
    def elements_in_whole(self) -> Ints:
        """Each element's number in `whole`."""
        others = np.setdiff1d(np.arange(len(self.whole.elements)), self.sections_in_whole)
        return np.append(self.sections_in_whole, others)

    @cached_property
    def elements(self) -> Elements:
        """Everything that can fail under the method in force. A station needs its failure rate for that."""
        if self.joined is not None:
            theirs = self.joined.elements.picked(self.elements_in_whole)
            section = numbers_in(self.sections_in_whole, theirs.section)
            return replace(theirs, section=section, node=numbers_in(self.nodes_in_joined, theirs.node))
        network, names, systems = self.network, self.sections["section"], self.sections["system"]
        kinds = [Elements.listed("section", names, systems, section=np.arange(len(names)))]
        if self.valves_fail:
            kinds.append(Elements.listed("valve", self.valve_names, systems[network.valves[:, 0]], *network.valves.T))
        if len(network.pumps):
            pumps = Elements.listed("pump", self.pumps["pump"], self.pumps["system"], *network.pumps.T)
            kinds.append(pumps.picked(self.station_pumps[self.pumps["failures_per_year"][self.station_pumps] >= 0]))
        if len(network.substations):
            own = self.substations
            stations = Elements.listed("substation", own["substation"], own["system"], node=network.substations)
            kinds.append(stations.picked(np.flatnonzero(own["failures_per_year"] >= 0)))
        return Elements.stacked(kinds)

    @cached_property
    def station_pumps(self) -> Ints:
        """The first row of `pumps` of each station. It has a second where its section has been duplicated."""
        names = zip(self.pumps["system"], self.pumps["pump"], strict=True)
        return np.flatnonzero(~pd.Index(list(names), tupleize_cols=False).duplicated())

    @cached_property
    def circuits(self) -> Circuits:
        return circuits_of(self.network)

    @cached_property
    def source_of_outlet(self) -> Ints:
        """The number of each outlet's source."""
        return np.asarray(pd.factorize(self.outlets["system"] + "\n" + self.outlets["source"])[0], dtype=np.int64)

    @cached_property
    def sources(self) -> Columns:
        """Each source's first row of `outlets`. How long a source takes to repair is never known."""
        first = np.unique(self.source_of_outlet, return_index=True)[1]
        return take(self.outlets, first) | {"repair_h": np.full(len(first), np.nan)}

    def by_source(self, column: str) -> Floats:
        """For each source, the greatest value that any of its outlets has in a column; NaN if none has one."""
        return greatest(self.source_of_outlet, self.outlets[column], len(self.sources["source"]))

    @cached_property
    def has_neighbour(self) -> Flags:
        """Which sources have another in their network, if only beyond a closed link."""
        part = components(self.network.node_count, self.network.ends)[self.outlets["index"]]
        source = self.source_of_outlet
        meets = ((part[:, None] == part) & (source[:, None] != source)).any(axis=1)
        return np.bincount(source, meets) > 0

    def listed(self, kind: str) -> Columns:
        """The table of each `section`, `pump`, `substation` or `source`. The column of that name has their ids."""
        return getattr(self, f"{kind}s")

    @cached_property
    def stations(self) -> list[tuple[str, int]]:
        """The system's pump stations, substations and sources: the kind of each, and its number in `whole`."""
        whole = self.whole
        return [
            (kind, number)
            for kind in STATIONS
            for number in np.flatnonzero(whole.listed(kind)["system"] == self.system).tolist()
            if kind != "pump" or number in whole.station_pumps
        ]

    @cached_property
    def parts(self) -> Ints:
        """A label for each node, the same for those that the open sections of `whole` join."""
        if self.joined is not None:
            return self.joined.parts[self.nodes_in_joined]
        return self.network.parts()

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.node_names)}

    def at_nodes(self, by_consumer: Floats) -> Floats:
        """The sum over each node's own consumers."""
        return sums(self.consumers["index"], by_consumer, self.network.node_count)

    @cached_property
    def bare_points(self) -> Ints:
        """The delivery points that have no consumer: paths' ends, or with neither, the end nodes."""
        if len(self.consumers["index"]) or len(self.path_ends):
            return np.setdiff1d(self.path_ends, self.consumers["index"])
        # An end node stays one when a measure duplicates its section or links it to another, or when a link is shut.
        own = self.network.ends[(self.sections["added"] == 0) & self.network.is_open]
        neighbours = np.bincount(np.unique(np.sort(own), axis=0).ravel(), minlength=self.network.node_count)
        is_own = (self.node_systems == self.system) if self.joined else np.ones(len(neighbours), dtype=bool)
        ends = np.flatnonzero((neighbours == 1) & ~self.network.is_source & is_own)
        return ends if len(ends) else np.flatnonzero(is_own)

    @cached_property
    def delivery_nodes(self) -> Ints:
        """The nodes at which the supply is judged: each consumer's, and then the bare points."""
        return np.concatenate([self.consumers["index"], self.bare_points])

    @cached_property
    def routes(self) -> Routes:
        return shortest_routes(self.network, self.sections["length_m"], self.network.sources.tolist())

    @cached_property
    def key(self) -> str:
        """A hash of all that the outages depend on, the settings apart."""
        if self.joined is not None:
            return digest(self.joined.key, self.nodes_in_joined.tobytes(), self.sections_in_whole.tobytes())
        arrays = [getattr(self.network, part.name) for part in fields(self.network)[1:]]
        arrays += [self.elements.number[self.elements.of_kind(kind)] for kind in get_args(Kind)]
        arrays += [self.outlets[name] for name in ("index", "head_m", "capacity_gcal_h")]
        arrays += [self.source_of_outlet, pd.factorize(self.outlets["system"])[0]]
        arrays += [self.sections["length_m"], self.sections["diameter_m"], self.at_nodes(self.consumers["load_gcal_h"])]
        arrays += [self.consumers["is_new"], *(self.declared[name] for name in ("load_gcal_h", "at_work", "is_new"))]
        arrays += [own[name] for own in (self.outlets, self.substations) for name in ("supply_temp_c", "return_temp_c")]
        arrays += [self.pumps["head_m"], self.substations["head_m"], self.consumers["spared"]]
        return digest(*(array.tobytes() for array in arrays), self.isolation)
