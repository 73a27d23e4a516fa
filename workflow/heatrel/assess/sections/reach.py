"""The sections and consumers that no source reaches in some year, and the measure that has cut them off."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.networks.joining import to_systems
from heatrel.assess.networks.layout import BySystem, Columns, in_service, take, together
from heatrel.assess.sections.works import Measure
from heatrel.assess.study import Study
from heatrel.network.graph import Flags, Ints, components
from heatrel.project.messages import Text
from heatrel.project.messages.log import wording
from heatrel.project.variants import adopted_variant, own_measures, sources_in, variant_of


def _serving(table: BySystem, systems: Sequence[str], year: int) -> Columns:
    """The rows of some systems that are in service in a year."""
    return take(rows := table.of(systems), in_service(rows, year))


def _places(rows: Mapping[str, Any], node: str) -> Any:
    """Keys that tell apart the nodes of one name in different systems, for columns or for a single row."""
    system = to_systems(rows) if node == "to_node" else rows["system"]
    return np.asarray(system, dtype=object) + "\n" + rows[node]


class _Parts:
    """The connected parts of some joined systems in one year. A part is known by a number."""

    def __init__(self, sections: Columns, outlets: Columns, consumers: Columns, alone: bool) -> None:
        rows = [(sections, "from_node"), (sections, "to_node"), (outlets, "node"), (consumers, "node")]
        self._is_one_system = alone and not any(sections["to_system"].tolist())
        groups = [table[node] if self._is_one_system else _places(table, node) for table, node in rows]
        codes, self._names = pd.factorize(np.concatenate(groups))
        first, second, sources, homes = np.split(codes, np.cumsum([len(group) for group in groups[:-1]]))
        self._part = components(len(self._names), np.column_stack([first, second]))
        self.of_section, self.of_consumer, self._fed = self._part[first], self._part[homes], self._part[sources]

    def fed(self, parts: Ints) -> Flags:
        return np.isin(parts, self._fed)

    def unfed_at(self, places: Sequence[str]) -> Ints:
        """The parts that hold any of these nodes, and no source."""
        places = [place.partition("\n")[2] for place in places] if self._is_one_system else places
        parts = np.unique(self._part[pd.Index(self._names).isin(places)])
        return parts[~self.fed(parts)]


class Reach:
    """Finds the sections that a source reaches in one scenario, and reports the rest.

    `reported` is shared between the scenarios, so that a fault is told once, where it first appears.
    """

    def __init__(self, study: Study, scenario: str, reported: set[tuple[Any, ...]]) -> None:
        self._study, self._scenario, self._reported = study, scenario, reported
        self._sources, self._consumers = (
            BySystem(sources_in(study.project.inputs, scenario)),
            BySystem(study.given("consumers")),
        )

    def sections(
        self, year: int, by_system: Mapping[str, Columns], removed: Sequence[tuple[Measure, dict[str, Any]]]
    ) -> dict[str, Columns]:
        """Those that are fed, among the sections of some joined systems. `removed` is what measures took out."""
        systems = list(by_system)
        sections, consumers = together(list(by_system.values())), _serving(self._consumers, systems, year)
        parts = _Parts(sections, _serving(self._sources, systems, year), consumers, len(systems) == 1)
        fed = parts.fed(parts.of_section)
        if fed.all() and parts.fed(parts.of_consumer).all():
            return dict(by_system)
        blamed = np.empty(0, dtype=np.int64)
        for measure, places in self._causes(year, systems, removed):
            if len(lost := np.setdiff1d(parts.unfed_at(places), blamed)):
                blamed = np.union1d(blamed, lost)
                stranded = take(consumers, np.isin(parts.of_consumer, lost))
                self._blame(measure, year, stranded, int(np.isin(parts.of_section, lost).sum()))
        for kind, rows, part in (("section", sections, parts.of_section), ("consumer", consumers, parts.of_consumer)):
            self._report(kind, year, take(rows, ~parts.fed(part) & ~np.isin(part, blamed)))
        return {system: take(sections, fed & (sections["system"] == system)) for system in systems}

    def _causes(
        self, year: int, systems: Sequence[str], removed: Sequence[tuple[Measure, dict[str, Any]]]
    ) -> list[tuple[Measure, list[str]]]:
        """The closures and removals so far, each with the nodes that it may have left without heat."""
        measures, causes = own_measures(self._study.project.inputs, self._scenario), list[Any]()
        for measure in measures[measures["action"] == "close_source"].to_dict("records"):
            if measure["system"] in systems and measure["year"] <= year:
                outlets = self._sources[measure["system"]]
                causes.append((measure, _places(outlets, "node")[outlets["source"] == measure["source"]].tolist()))
        ends = ("from_node", "to_node")
        return causes + [(measure, [_places(pipe, end) for end in ends]) for measure, pipe in removed]

    def _first_time(self, *key: Any) -> bool:
        new = key not in self._reported
        self._reported.add(key)
        return new

    def _blame(self, measure: Measure, year: int, consumers: Columns, section_count: int) -> None:
        """One finding for all that a measure leaves without a source. Pipes that serve nobody may be left so."""
        closure, system = measure["action"] == "close_source", measure["system"]
        if count := len(consumers["consumer"]):
            code = "source_closed_unfed" if closure else "removal_cuts_off"
        elif len(self._consumers[system]["consumer"]):
            code = "pipes_abandoned"
        else:
            code = "source_closed_unfed.pipes" if closure else "removal_cuts_off.pipes"
        if self._first_time(code, measure["row"]):
            load = np.nansum(consumers["heating_gcal_h"]) + np.nansum(consumers["hot_water_gcal_h"])
            variant = variant_of(self._scenario) or adopted_variant(self._study.project.inputs)
            self._study.add(
                code,
                {"table": "measures", "row": measure["row"]},
                variant=wording("in_variant", name=variant) if variant else Text("", ""),
                name=measure["source" if closure else "section"],
                system=system,
                year=year,
                count=count or section_count,
                load=round(float(load), 3),
            )

    def _report(self, kind: str, year: int, stranded: Columns) -> None:
        if year not in self._study.settings.horizons:
            return
        code = "excluded.in_year" if self._study.settings.on_disconnected == "exclude" else "disconnected_in_year"
        for system, name, row in zip(stranded["system"], stranded[kind], stranded["row"], strict=True):
            if self._first_time(kind, system, name):
                place = {"table": f"{kind}s", "row": row}
                self._study.add(code, place, year=year, kind=wording(f"a_{kind}"), name=name, system=system)
