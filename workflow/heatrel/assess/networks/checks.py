"""The stage that checks each network's equipment and its normal state."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heatrel.assess.columns import take
from heatrel.assess.networks.heads import has_loads, head_findings, pump_finding
from heatrel.assess.networks.joining import is_normally_closed
from heatrel.assess.networks.layout import Layout
from heatrel.assess.study import State, Study, Tables
from heatrel.network.isolation import segments
from heatrel.network.pumps import PumpStations
from heatrel.project.messages import Finding, Text
from heatrel.project.messages.log import wording
from heatrel.project.model import Project
from heatrel.project.variants import variant_of

_SEGMENT_SECTIONS, _SEGMENT_SHARE, _SECTIONS_TO_A_VALVE = 5, 1 / 3, 20
"""A table of valves looks partial if one segment has this many sections and this share, or valves are this rare."""


def _unloaded(project: Project, layout: Layout) -> Iterator[Finding]:
    """Warn of a system that has rings or links and no loads. It draws no water, so any ring seems to carry it."""
    if not (layout.network.has_other_ways and project.method.PARTIAL_SUPPLY):
        return
    loaded = set(layout.consumers["system"][layout.consumers["load_gcal_h"] > 0])
    if names := [name for name in dict.fromkeys(layout.sections["system"]) if name not in loaded]:
        code = "joined_without_loads" if loaded else "rings_without_loads"
        yield project.said(code, {"table": "consumers"}, system=", ".join(names))


def _in(state: State, finding: Finding) -> Finding:
    """A warning that holds only with some measures says so, or it would read as a slip in the inventory."""
    if state.scenario == "base" or finding.severity != "warning":
        return finding
    variant = wording("in_variant", name=name) if (name := variant_of(state.scenario)) else Text("", "")
    lead = wording("with_measures", variant=variant, year=state.year)
    return replace(finding, message=Text(lead.en + finding.message.en, lead.ru + finding.message.ru))


def check_supply(study: Study) -> Tables:
    """A stage that only adds findings, on each network's normal state and its equipment. It reads `stock`."""
    # A fault that lasts through the horizons is told once, as it first appears.
    found: dict[tuple[str, str | int], Finding] = {}
    layouts = {state.layout.whole: state for state in reversed(study.states)}
    for layout, state in reversed(layouts.items()):
        checks = [_unloaded, head_findings, _unlimited_sources, _reversed_pumps, _needed_links]
        for check in checks if state.scenario != "base" else [*checks, _bypasses, _sparse_valves]:
            for finding in check(study.project, layout):
                place = layout.system if finding.row is None else finding.row
                found.setdefault((finding.code, place), _in(state, finding))
    study.findings += found.values()
    return {}


def _unlimited_sources(project: Project, layout: Layout) -> Iterator[Finding]:
    """Warn of a source that shares a network and has no capacity, since it would seem to back up any load."""
    if not (layout.source_of_outlet.any() and has_loads(layout)):
        return
    unlimited = take(layout.sources, layout.has_neighbour & np.isnan(layout.by_source("capacity_gcal_h")))
    for name, row in zip(unlimited["source"], unlimited["row"], strict=True):
        yield project.said("source_unlimited", {"table": "sources", "row": row, "column": "capacity_gcal_h"}, name=name)


def _reversed_pumps(project: Project, layout: Layout) -> Iterator[Finding]:
    """Warn of a pump that faces the normal flow. One on a closed link may be meant for the other side's feed."""
    stopped = ~PumpStations(layout.circuits.network).normally_running
    for pump in np.flatnonzero(stopped & layout.network.is_open[layout.network.pumps[:, 0]]).tolist():
        yield pump_finding(project, layout, pump, "pump_reversed")


def _needed_links(project: Project, layout: Layout) -> Iterator[Finding]:
    """Warn of a normally closed section that is taken as open, since nothing else feeds what lies beyond it."""
    sections = layout.sections
    for number in np.flatnonzero(is_normally_closed(sections) & layout.network.is_open & (sections["added"] == 0)):
        place = {"table": "sections", "row": sections["row"][number], "column": "normally_closed"}
        code = "closed_but_needed" if sections["normally_closed"][number] == 1 else "link_kept_open"
        yield project.said(code, place, name=sections["section"][number], system=sections["system"][number])


def _bypasses(project: Project, layout: Layout) -> Iterator[Finding]:
    """Warn of a substation that feeds nothing, or that a ring passes by, so that its network counts as primary."""
    network, parted, stations = layout.network, layout.circuits.network, layout.substations
    for number, (node, inlet) in enumerate(zip(network.substations, layout.circuits.inlets, strict=True)):
        primary = np.flatnonzero((parted.ends == inlet).any(axis=1) & network.is_open)
        around = np.unique(parted.ends[primary].sum(axis=1) - inlet)
        is_empty = node not in parted.ends and node not in layout.consumers["index"]
        place = {"table": "substations", "row": stations["row"][number], "column": "node"}
        words = {"name": stations["substation"][number], "node": stations["node"][number]}
        if len(around) > 1:
            sections = ", ".join(layout.sections["section"][primary])
            code = "substation_bypassed" if is_empty else "substation_on_ring"
            yield project.said(code, place, **words, sections=sections)
        elif is_empty and len(layout.consumers["index"]):
            yield project.said("substation_idle", place, **words)


def _sparse_valves(project: Project, layout: Layout) -> Iterator[Finding]:
    if layout.isolation != "valves":
        return
    sections, segment = layout.sections, segments(layout.network)[0]
    for system in dict.fromkeys(sections["system"]):
        own = sections["system"] == system
        if system not in project.inputs["valves"]["system"].array:
            continue
        largest = np.flatnonzero(segment == np.bincount(segment[own]).argmax())
        valves = int(own[layout.network.valves[:, 0]].sum())
        partial = len(largest) >= _SEGMENT_SHARE * own.sum() or own.sum() > _SECTIONS_TO_A_VALVE * valves
        if partial and len(largest) >= _SEGMENT_SECTIONS:
            widest = largest[sections["diameter_m"][largest].argmax()]
            yield project.said(
                "valves_sparse",
                {"table": "valves"},
                system=system,
                valves=valves,
                total=int(own.sum()),
                count=len(largest),
                length=round(float(sections["length_m"][largest].sum())),
                name=sections["section"][widest],
                ends=f"{sections['from_node'][widest]} – {sections['to_node'][widest]}",
            )
