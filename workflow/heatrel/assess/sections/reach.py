"""The sections and consumers that no source reaches in some year, and the measure that has cut them off."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.columns import BySystem, Columns, in_service, take, together
from heatrel.assess.networks.joining import to_systems
from heatrel.assess.sections.works import Measure
from heatrel.assess.study import Study
from heatrel.network.graph import NONE, Ints, components
from heatrel.project.messages import Text
from heatrel.project.messages.log import wording
from heatrel.project.variants import adopted_variant, own_measures, sources_in, variant_of

Removals = Sequence[tuple[Measure, dict[str, Any]]]
"""Measures that took a section out, each with that section."""


def _serving(table: BySystem, systems: Sequence[str], year: int) -> Columns:
    """The rows of some systems that are in service in a year."""
    return take(rows := table.of(systems), in_service(rows, year))


def _nodes(sections: Columns, *others: Columns) -> Columns:
    """The `system` and `node` of each section's start, then of each one's end, and then of the rows of other tables."""
    starts = {"system": sections["system"], "node": sections["from_node"]}
    return together([starts, {"system": to_systems(sections), "node": sections["to_node"]}, *others])


def _parts(nodes: Columns, section_count: int) -> Ints:
    """For each of those, a label of the connected part that it lies in."""
    system, name = (pd.factorize(column)[0] for column in nodes.values())
    node = pd.factorize(system * len(name) + name)[0]
    return components(len(node), node[: 2 * section_count].reshape(2, -1).T)[node]


class Reach:
    """Finds the sections that a source reaches in one scenario, and reports the rest.

    `reported` is shared between the scenarios, so that a fault is told once, where it first appears.
    """

    def __init__(self, study: Study, scenario: str, reported: set[tuple[Any, ...]]) -> None:
        self._study, self._scenario, self._reported = study, scenario, reported
        self._sources = BySystem(sources_in(study.project.inputs, scenario))
        self._consumers = BySystem(study.given("consumers"))

    def sections(self, year: int, by_system: Mapping[str, Columns], removed: Removals) -> dict[str, Columns]:
        """Those that are fed, among the sections of some joined systems."""
        systems = list(by_system)
        sections, consumers = together(list(by_system.values())), _serving(self._consumers, systems, year)
        outlets, count = _serving(self._sources, systems, year), len(sections["section"])
        part = _parts(nodes := _nodes(sections, outlets, consumers), count)
        of_section, _, of_outlet, of_consumer = np.split(part, np.cumsum([count, count, len(outlets["node"])]))
        unexplained = np.setdiff1d(part, of_outlet)
        if not len(unexplained):
            return dict(by_system)
        for measure, places in self._causes(year, systems, removed):
            at = (part[(nodes["system"] == system) & (nodes["node"] == name)] for system, name in places)
            if len(lost := np.intersect1d(unexplained, np.concatenate([NONE, *at]))):
                unexplained = np.setdiff1d(unexplained, lost)
                stranded = take(consumers, np.isin(of_consumer, lost))
                self._blame(measure, year, stranded, int(np.isin(of_section, lost).sum()))
        self._report("section", year, take(sections, np.isin(of_section, unexplained)))
        self._report("consumer", year, take(consumers, np.isin(of_consumer, unexplained)))
        fed = np.isin(of_section, of_outlet)
        return {system: take(sections, fed & (sections["system"] == system)) for system in systems}

    def _causes(self, year: int, systems: Sequence[str], removed: Removals) -> Iterator[tuple[Measure, list[Any]]]:
        """The closures and removals so far, each with the system and name of the nodes that it may have cut off."""
        measures = own_measures(self._study.project.inputs, self._scenario)
        for measure in measures[measures["action"] == "close_source"].to_dict("records"):
            if (system := measure["system"]) in systems and measure["year"] <= year:
                outlets = self._sources[system]
                yield measure, [(system, node) for node in outlets["node"][outlets["source"] == measure["source"]]]
        for measure, pipe in removed:
            yield measure, [(pipe["system"], pipe["from_node"]), (pipe["to_system"] or pipe["system"], pipe["to_node"])]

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
