"""Checks of pump stations and substations, and of sources that may really be one of those."""

import re
from collections import defaultdict

from heatrel.ingest.parse.draft import Draft, Drafts
from heatrel.ingest.parse.parts import connected_parts

_STATION = re.compile(
    r"(?<![^\W\d_])([цик]тр?п|трп|тп|[пн]нс|ctp|itp)(?![^\W\d_])|теплов\w* пункт|теплопункт|насосн|substation|pump",
    re.IGNORECASE,
)
_PLANT = re.compile(r"кот[.её]|тэц|грэс|тэс|бмк|тепловой насос|теплонасос|boiler|chp|plant|heat pump", re.IGNORECASE)


def is_named_like_a_station(name: str) -> bool:
    """«ЦТП-3» is, and «Котельная у ЦТП-3» is not."""
    return bool(_STATION.search(name)) and not _PLANT.search(name)


def place_pumps(pumps: Draft, sections: Draft) -> None:
    """A pump station that names only its node, as on a map, is put on the one section that starts there."""
    unplaced = pumps.blank("section") & ~pumps.blank("node")
    if not unplaced.any():
        return
    starting = defaultdict(list)
    for system, node, section in sections.each("system", "from_node", "section"):
        starting[system, node].append(section)
    found = [starting[place] for place in pumps.each("system", "node")]
    pumps.fill("section", [own[0] if len(own) == 1 else "" for own in found], "pump_section_inferred")
    for row, name, *place in pumps.each("row", "pump", "system", "node", where=unplaced & pumps.blank("section")):
        count = len(starting[tuple(place)])
        pumps.refuse("pump_section_unknown", row, "section", name=name, node=place[1], count=count)


def _check_failure_figures(stations: Draft, name: str) -> None:
    no_rate, no_time = stations.blank("failures_per_year"), stations.blank("repair_h")
    for column, blank in (("failures_per_year", no_rate & ~no_time), ("repair_h", no_time & ~no_rate)):
        for row, own in stations.each("row", name, where=blank):
            stations.refuse("station_half_rated", row, column, name=own)
    if unrated := list(stations.each("row", name, where=no_rate & no_time)):
        stations.log.add_rows(
            "station_never_fails", [row for row, _ in unrated], "failures_per_year", name=unrated[0][1]
        )


def _check_directions(pumps: Draft) -> None:
    first: dict[tuple[str, str], tuple[int, str]] = {}
    for row, system, section, node in pumps.each("row", "system", "section", "node", where=~pumps.blank("section")):
        first_row, first_node = first.setdefault((system, section), (row, node))
        if node != first_node:
            pumps.refuse("pumps_opposed", row, "node", first=first_row, section=section)


def _years(draft: Draft) -> list[tuple[float, float]]:
    return list(zip(draft.frame["from_year"].fillna(0), draft.frame["until_year"].fillna(9999), strict=True))


def _check_substation_nodes(substations: Draft, sources: Draft) -> None:
    """A boiler house may become a substation, so only years in service that overlap are a fault."""
    taken = defaultdict(list)
    for place, years in zip(sources.each("system", "node"), _years(sources), strict=True):
        taken[place].append((None, *years))
    for (row, system, node), (start, end) in zip(
        substations.each("row", "system", "node"), _years(substations), strict=True
    ):
        for first, since, until in taken[system, node]:
            if node and max(start, since) <= min(end, until):
                substations.refuse(
                    "substations_share_node" if first else "substation_at_source", row, "node", node=node, first=first
                )
        taken[system, node].append((row, start, end))


def _check_false_sources(sources: Draft, sections: Draft) -> None:
    rows = list(sources.each("row", "system", "source", "node"))
    suspects = {name for _, _, name, _ in rows if is_named_like_a_station(name)}
    if not suspects:
        return
    ends = sections.each("system", "from_node", "to_system", "to_node")
    part = connected_parts([((system, a), (other or system, b)) for system, a, other, b in ends])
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
        _check_directions(pumps)
    if len(substations.frame):
        _check_failure_figures(substations, "substation")
        _check_substation_nodes(substations, drafts["sources"])
    _check_false_sources(drafts["sources"], drafts["sections"])
