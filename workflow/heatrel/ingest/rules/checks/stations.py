"""Checks of pump stations and substations, and of sources that may really be one of those."""

from collections import defaultdict

from heatrel.ingest.draft import Draft, Drafts, Row
from heatrel.ingest.parts import connected_parts
from heatrel.ingest.rules.checks.sense import differing
from heatrel.ingest.rules.idle import serve_together
from heatrel.ingest.words.node_names import is_named_like_a_station
from heatrel.project.mentions import Named


def _leaving(node: Named, pipes: list[tuple[str, Named, Named]], outlets: set[Named]) -> list[str]:
    """The sections at a node that only it feeds; on a ring, those that start there."""
    part = connected_parts([(a, b) for _, a, b in pipes if node not in (a, b)])
    fed = {part.get(outlet, outlet) for outlet in outlets}
    own = [(name, a == node, b if a == node else a) for name, a, b in pipes if node in (a, b)]
    downstream = [name for name, _, far in own if part.get(far, far) not in fed]
    return downstream or [name for name, starts, _ in own if starts]


def place_pumps(pumps: Draft, sections: Draft, sources: Draft) -> None:
    """A pump station that names only its node, as on a map, is put on the one section by which the water leaves."""
    unplaced = pumps.blank("section") & ~pumps.blank("node")
    if not unplaced.any():
        return
    pipes = [(name, *ends) for name, ends in zip(sections.frame["section"], sections.ends(), strict=True)]
    outlets = set(sources.each("system", "node"))
    found = {node: _leaving(node, pipes, outlets) for node in pumps.each("system", "node", where=unplaced)}
    own = (found.get(node, []) for node in pumps.each("system", "node"))
    pumps.fill("section", [names[0] if len(names) == 1 else "" for names in own], "pump_section_inferred")
    for row, name, *node in pumps.each("row", "pump", "system", "node", where=unplaced & pumps.blank("section")):
        pumps.refuse("pump_section_unknown", row, "section", name=name, node=node[1], count=len(found[tuple(node)]))


def _check_failure_figures(stations: Draft, name: str) -> None:
    no_rate, no_time = stations.blank("failures_per_year"), stations.blank("repair_h")
    for column, blank in (("failures_per_year", no_rate & ~no_time), ("repair_h", no_time & ~no_rate)):
        for row, own in stations.each("row", name, where=blank):
            stations.refuse("station_half_rated", row, column, name=own)
    if unrated := list(stations.each("row", name, where=no_rate & no_time)):
        stations.log.add_rows(
            "station_never_fails", [row for row, _ in unrated], "failures_per_year", name=unrated[0][1]
        )


def _check_substation_nodes(substations: Draft, sources: Draft) -> None:
    """A boiler house may become a substation, so only years in service that overlap are a fault."""
    at_node: dict[Named, list[Row]] = defaultdict(list)
    for draft in (sources, substations):
        for row in draft.frame[~draft.blank("node")].to_dict("records"):
            for other in at_node[row["system"], row["node"]] if draft is substations else ():
                if serve_together(row, other):
                    code = "substations_share_node" if "substation" in other else "substation_at_source"
                    first = draft.log.shown_row(other["row"], row["row"]) if "substation" in other else ""
                    draft.refuse(code, row["row"], "node", node=row["node"], first=first)
            at_node[row["system"], row["node"]].append(row)


def _check_false_sources(sources: Draft, sections: Draft) -> None:
    rows = list(sources.each("row", "system", "source", "node"))
    suspects = {name for _, _, name, _ in rows if is_named_like_a_station(name)}
    if not suspects:
        return
    part = connected_parts(sections.ends())
    feeding = {part.get((system, node)): name for _, system, name, node in rows if name not in suspects}
    for row, system, name, node in rows:
        if name in suspects and (system, node) in part:
            other = feeding.get(part[system, node])
            sources.log.add(
                "substation_as_source" if other else "substation_as_source.alone", row, "source", name=name, other=other
            )


def check_stations(drafts: Drafts) -> None:
    pumps, substations = drafts["pumps"], drafts["substations"]
    if len(pumps.frame):
        _check_failure_figures(pumps, "pump")
        for row, section, first in differing(pumps, ("system", "section"), "node"):
            if section:
                pumps.refuse("pumps_opposed", row, "node", first=first, section=section)
    if len(substations.frame):
        _check_failure_figures(substations, "substation")
        _check_substation_nodes(substations, drafts["sources"])
    _check_false_sources(drafts["sources"], drafts["sections"])
