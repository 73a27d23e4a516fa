"""Settling the system of every row that does not name one."""

from collections import defaultdict

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.parts import connected_parts
from heatrel.ingest.rules.apart import keep_networks_apart, system_of
from heatrel.ingest.rules.bands import named_systems, read_named_systems, read_systems_of_sources
from heatrel.ingest.rules.placing import places_of, settle_by_places
from heatrel.ingest.rules.unnamed import part_vague_nodes
from heatrel.project.messages.log import perhaps
from heatrel.project.place_words import name_key
from heatrel.project.spelling import Speller


def _unnamed_parts(drafts: Drafts) -> dict[str, int]:
    """The connected parts of the sections and links that name no system. A source joins its outlets."""
    edges = [
        (a or b, b or a)
        for draft in (drafts["sections"], drafts["measures"])
        for a, b in draft.each("from_node", "to_node", where=draft.blank("system") & draft.blank("to_system"))
        if a or b
    ]
    outlets = drafts["sources"].each("source", "node", where=drafts["sources"].blank("system"))
    return connected_parts(edges + [(node, f"\n{source}") for source, node in outlets if node])


def _found_in_parts(draft: Draft, name: str, node: str, part: dict[str, int]) -> dict[int, set[str]]:
    """For each part, the names in one column of the rows whose node lies in it."""
    found = defaultdict(set)
    for value, place in draft.each(name, node):
        if value and place in part:
            found[part[place]].add(value)
    return found


def _systems_of_parts(drafts: Drafts, part: dict[str, int]) -> dict[int, set[str]]:
    """What the surest witness calls each part's system; if none names it, its sources' names."""
    systems: dict[int, set[str]] = {}
    for table, node in (("sources", "node"), ("sections", "from_node"), ("sections", "to_node"), ("consumers", "node")):
        systems = _found_in_parts(drafts[table], "system", node, part) | systems
    sources = drafts["sources"]
    plants = _found_in_parts(sources, "source", "node", part)
    elsewhere = named_systems(drafts)
    if len(plants) > 1:  # a name that a log gives one network, or that is its source's, says nothing of the others
        own = set(map(name_key, sources.distinct("source")))
        given = {*sources.distinct("system"), *drafts["sections"].distinct("system")}
        elsewhere = {name for name in given if len(elsewhere) == 1 and name_key(name) not in own}
    for number, names in plants.items():
        if number not in systems:
            joined = system_of(names)
            systems[number] = elsewhere if len(elsewhere) == 1 else {joined}
            if len(names) > 1:
                sources.log.add("sources_joined", column="system", names=joined)
    return systems


def _settle_by_connection(drafts: Drafts) -> None:
    """Sections with no system take that of the sources, or of the other rows, that they are connected to."""
    sections, part = drafts["sections"], _unnamed_parts(drafts)
    systems = _systems_of_parts(drafts, part)
    numbers = [part.get(a or b, -1) for a, b in sections.each("from_node", "to_node")]
    doubtful = {number for number, names in systems.items() if len(names) > 1}
    for (row, system), number in zip(sections.each("row", "system"), numbers, strict=True):
        if not system and number in doubtful:
            doubtful.remove(number)
            sections.refuse("system_unsettled", row, "system", names=", ".join(sorted(systems[number])))
    chosen = [min(systems.get(number, {""})) for number in numbers]
    several = len({*chosen, *sections.distinct("system")} - {""}) > 1
    sections.fill("system", chosen, "system_inferred" if several else "")
    # What no source reaches goes with its neighbours in the table, where its misspelling will be looked for.
    nearby = sections.frame["system"].replace("", None).ffill().bfill()
    sections.fill("system", nearby.fillna(min(named_systems(drafts), default="1")).tolist())


def _links(drafts: Drafts) -> list[tuple[str, str]]:
    """The ids of the links that are to be built."""
    rows = drafts["measures"].each("system", "section", "action")
    return [(system, section) for system, section, action in rows if system and action == "link"]


def settle_systems(drafts: Drafts) -> None:
    """Afterwards a row's system is blank only if it has an error, or names something that no system has."""
    read_named_systems(drafts)
    keep_networks_apart(drafts)
    part_vague_nodes(drafts)  # before such a name can join two networks into one system
    if drafts["sections"].blank("system").any():
        _settle_by_connection(drafts)
    present = drafts["sections"].distinct("system")
    speller = Speller(present)
    for table, draft in drafts.items():
        if table not in ("sections", "sources") and len(draft.frame):
            read_systems_of_sources(draft, drafts, present)
        if "system" not in draft.frame or draft.frame.empty:
            continue
        if len(present) == 1:
            draft.fill("system", [*present] * len(draft.frame))
        elif draft.blank("system").any():
            if "on_row" in draft.frame:
                draft.frame["likely_system"] = draft.frame["on_row"].map(dict(drafts["sections"].each("row", "system")))
            settle_by_places(draft, places_of(drafts, _links(drafts)), present)
        for column in ("system", "to_system")[: 1 + ("to_system" in draft.frame)]:
            for row, name in draft.each("row", column, where=~draft.frame[column].isin([*present, ""])):
                draft.refuse("unknown_system", row, column, name=name, hint=perhaps(speller.nearest(name)))
                draft.refused.update([(row, "to_node")] * (column == "to_system"))
