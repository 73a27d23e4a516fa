"""One system's network with its names, sources and consumers. States that differ only in age share one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd

from heatrel.files import digest
from heatrel.network.elements import Elements
from heatrel.network.graph import Flags, Floats, Ints, Network, sums
from heatrel.network.routes import Routes, shortest_routes
from heatrel.project import Project
from heatrel.tables.store import natural_key
from heatrel.variants import sources_in

Columns = dict[str, np.ndarray]

_TEXTS_THAT_MEASURES_SET = ("section", "from_node", "to_node", "to_system", "laying")
_FIGURES_THAT_MEASURES_SET = ("length_m", "diameter_m", "normally_closed", "reserve", "valve_at_from", "valve_at_to")


def as_columns(table: pd.DataFrame) -> Columns:
    """A table as plain arrays, which are far cheaper to slice for hundreds of states."""
    return {str(name): np.asarray(column) for name, column in table.items()}


def take(columns: Columns, rows: Flags | Ints | slice) -> Columns:
    return {name: column[rows] for name, column in columns.items()}


def in_service(columns: Columns, year: int) -> Flags:
    """Which rows exist in a year. `until_year` is the last year in service."""
    return ~((columns["from_year"] > year) | (columns["until_year"] < year))


def section_ends(sections: Columns) -> dict[tuple[str, str], int]:
    """The number of the section that has each id and end. A divided section answers to its first id at both ends."""
    return {
        (name, node): number
        for end in ("from_node", "to_node")
        for number, (own, whole, node) in enumerate(
            zip(sections["section"], sections["part_of"], sections[end], strict=True)
        )
        for name in (own, whole)
    }


class BySystem:
    """A table's columns, split by system."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._columns = as_columns(table)
        self._rows = table.groupby("system", sort=False).indices

    def __getitem__(self, system: str) -> Columns:
        return take(self._columns, self._rows.get(system, slice(0, 0)))


@dataclass(frozen=True, eq=False)
class Layout:
    """`sections`, `outlets` and `consumers` are the columns of `stock`, `sources` and `consumers`.

    The last two have `index`, the number of their node. Consumers have the default building and category
    filled in, and `load_gcal_h`. A section's `year_laid` and `measure` vary by state: take them from `stock`.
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
    valves_fail: bool = True
    """Valves are failing elements in the Markov method alone."""

    @cached_property
    def elements(self) -> Elements:
        """Everything that can fail under the method in force."""
        names, system = self.sections["section"], self.system
        kinds = [Elements.listed("section", names, system, section=np.arange(len(names)))]
        if self.valves_fail:
            kinds.append(Elements.listed("valve", self.valve_names, system, *self.network.valves.T))
        return Elements.stacked(kinds)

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
        # An end node stays one when a measure duplicates its section or links it to another.
        own = self.network.ends[self.sections["added"] == 0]
        neighbours = np.bincount(np.unique(np.sort(own), axis=0).ravel(), minlength=self.network.node_count)
        ends = np.flatnonzero((neighbours == 1) & ~self.network.is_source)
        return ends if len(ends) else np.arange(self.network.node_count)

    @cached_property
    def routes(self) -> Routes:
        return shortest_routes(self.network, self.sections["length_m"], self.network.sources.tolist())

    @cached_property
    def key(self) -> str:
        """A hash of all that the outages depend on, the settings apart."""
        arrays = [self.network.ends, self.network.valves, self.outlets["index"], self.outlets["head_m"]]
        arrays += [self.sections["length_m"], self.sections["diameter_m"]]
        arrays += [self.at_nodes(self.consumers["load_gcal_h"])]
        return digest(*(array.tobytes() for array in arrays), *self.outlets["source"])


class Layouts:
    """Builds each distinct layout of a stock once."""

    def __init__(self, project: Project, stock: pd.DataFrame) -> None:
        self._stock = as_columns(
            stock.drop(columns=["scenario", "year", "year_laid", "measure"]).astype({"normally_closed": float})
        )
        self._tables = {name: BySystem(project.inputs[name]) for name in ("valves", "paths")}
        self._sources = cache(lambda scenario: BySystem(sources_in(project.inputs, scenario)))
        self._tables["consumers"] = BySystem(_with_defaults(project))
        self._adds_valves = project.isolation == "valves"
        self._valves_fail = project.method.VALVES_FAIL
        self._built: dict[tuple[str | bytes, ...], Layout] = {}

    def of(self, system: str, year: int, rows: slice, scenario: str = "base") -> Layout:
        sections = take(self._stock, rows)
        outlets, consumers = self._sources(scenario)[system], self._tables["consumers"][system]
        working, supplied = in_service(outlets, year), in_service(consumers, year)
        texts = ("\0".join(sections[name]) for name in _TEXTS_THAT_MEASURES_SET)
        figures = (sections[name].tobytes() for name in _FIGURES_THAT_MEASURES_SET)
        key = (system, *texts, *figures, working.tobytes(), supplied.tobytes())
        if key not in self._built:
            self._built[key] = self._build(system, sections, take(outlets, working), take(consumers, supplied))
        return self._built[key]

    def _build(self, system: str, sections: Columns, outlets: Columns, consumers: Columns) -> Layout:
        names = sorted({*sections["from_node"], *sections["to_node"], *outlets["node"]}, key=natural_key)
        index = {name: number for number, name in enumerate(names)}

        def numbers(nodes: Sequence[str] | np.ndarray) -> Ints:
            return np.array([index.get(node, -1) for node in nodes], dtype=np.int64)

        ends = np.sort(np.column_stack([numbers(sections["from_node"]), numbers(sections["to_node"])]))
        outlets["index"], consumers["index"] = numbers(outlets["node"]), numbers(consumers["node"])
        valve_names, valves = self._valves(system, sections, index)
        path_ends = numbers(self._tables["paths"][system]["to_node"])
        return Layout(
            system,
            Network(len(names), ends, np.unique(outlets["index"]), valves),
            np.array(names, dtype=object),
            sections,
            outlets,
            take(consumers, consumers["index"] >= 0),
            valve_names,
            np.unique(path_ends[path_ends >= 0]),
            self._valves_fail,
        )

    def _valves(self, system: str, sections: Columns, index: dict[str, int]) -> tuple[np.ndarray, Ints]:
        given = self._tables["valves"][system]
        number = section_ends(sections) if len(given["valve"]) else {}
        valves = [
            (name, number[section, node], index[node])
            for name, section, node in zip(given["valve"], given["section"], given["node"], strict=True)
            if (section, node) in number
        ]
        # A reserve pipe is of no use unless it, and the pipe that it backs up, can be shut alone.
        reserved = sections["reserve"] * self._adds_valves > 0
        built = sections["added"] == 1
        ends_of_built = {*sections["from_node"][built], *sections["to_node"][built]}
        placed = {valve[1:] for valve in valves}
        valves += [
            (f"{sections['section'][section]}/{node}", section, index[node])
            for section in np.flatnonzero(reserved + sections["valve_at_from"] + sections["valve_at_to"]).tolist()
            for node, asked in sorted(
                (sections[f"{end}_node"][section], sections[f"valve_at_{end}"][section]) for end in ("from", "to")
            )
            if (asked or (reserved[section] and node in ends_of_built)) and (section, index[node]) not in placed
        ]
        places = np.array([valve[1:] for valve in valves], dtype=np.int64).reshape(-1, 2)
        return np.array([valve[0] for valve in valves], dtype=object), places


def _with_defaults(project: Project) -> pd.DataFrame:
    defaults = {**project.settings.buildings.model_dump(), "category": 2, "hot_water_gcal_h": 0}
    consumers = project.inputs["consumers"].fillna(defaults)
    return consumers.assign(load_gcal_h=consumers["heating_gcal_h"] + consumers["hot_water_gcal_h"])
