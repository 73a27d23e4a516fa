"""Settling the system of every row that does not name one."""

from collections import defaultdict

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.read.joining import keep_networks_apart
from heatrel.ingest.rules.addresses import systems_from_addresses
from heatrel.ingest.rules.bands import named_systems, read_named_systems
from heatrel.ingest.rules.parts import connected_parts
from heatrel.ingest.rules.unnamed import part_vague_nodes
from heatrel.project.messages.log import perhaps
from heatrel.project.spelling import Speller
from heatrel.project.tables.store import natural_key

Owners = dict[str, dict[str, set[str]]]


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
    elsewhere, sources = named_systems(drafts), drafts["sources"]
    for number, names in _found_in_parts(sources, "source", "node", part).items():
        if number not in systems:
            joined = ", ".join(sorted(names, key=natural_key))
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


def _owners(drafts: Drafts) -> Owners:
    """The systems in which each node, section and source is found."""
    owners: Owners = {name: defaultdict(set) for name in ("node", "section", "source", "consumer")}
    for system, section, start, end in drafts["sections"].each("system", "section", "from_node", "to_node"):
        for kind, name in (("section", section), ("node", start), ("node", end)):
            owners[kind][name].add(system)
    for system, section, action in drafts["measures"].each("system", "section", "action"):
        if system and action == "link":
            owners["section"][section].add(system)
    for system, source in drafts["sources"].each("system", "source"):
        if system:
            owners["source"][source].add(system)
    for system, *names in (
        drafts["consumers"].each("system", "consumer", "name")
        if len(drafts["measures"].frame) or len(drafts["reserve_prices"].frame)
        else ()
    ):
        for name in names:
            owners["consumer"][name].add(system)
    return owners


def _settle_by_references(draft: Draft, owners: Owners, systems: set[str]) -> None:
    """A row's system is the only one that has the nodes, the section and the source that it names."""
    kinds = {c.name: "node" if c.form == "node" else c.name for c in draft.table.columns}
    kinds = {
        column: kind
        for column, kind in kinds.items()
        if kind in owners and (column, draft.table.name) != ("consumer", "consumers")
    }
    chosen, frame = [], draft.frame
    if "to_system" in frame:  # such a row's far end says nothing of its own system
        frame = frame.assign(to_node=frame["to_node"].where(draft.blank("to_system"), ""))
    for row, system, *names in frame[["row", "system", *kinds]].itertuples(index=False):
        found = [owners[kind].get(name) for name, kind in zip(names, kinds.values(), strict=True) if name]
        possible = systems.intersection(*filter(None, found))
        chosen.append(min(possible) if len(possible) == 1 else "")
        # A name that no system has gets an error of its own later.
        for_any = draft.table.name == "reserve_prices" and not found
        if not system and not chosen[-1] and all(found) and not for_any:
            draft.refuse("system_unsettled", row, "system", names=", ".join(sorted(possible or systems)))
    draft.fill("system", chosen, "system_inferred")


def settle_systems(drafts: Drafts) -> None:
    """Afterwards a row's system is blank only if it has an error, or names something that no system has."""
    read_named_systems(drafts)
    keep_networks_apart(drafts)
    part_vague_nodes(drafts)  # before such a name can join two networks into one system
    if drafts["sections"].blank("system").any():
        _settle_by_connection(drafts)
    present = drafts["sections"].distinct("system")
    speller = Speller(present)
    if len(present) > 1:
        systems_from_addresses(drafts)
    for draft in (draft for draft in drafts.values() if "system" in draft.frame and len(draft.frame)):
        if len(present) == 1:
            draft.fill("system", [*present] * len(draft.frame))
        elif draft.blank("system").any():
            _settle_by_references(draft, _owners(drafts), present)
        for row, name in draft.each("row", "system", where=~draft.frame["system"].isin([*present, ""])):
            draft.refuse("unknown_system", row, "system", name=name, hint=perhaps(speller.nearest(name)))
        if "to_system" in draft.frame:
            for row, name in draft.each("row", "to_system", where=~draft.frame["to_system"].isin([*present, ""])):
                draft.refuse("unknown_system", row, "to_system", name=name, hint=perhaps(speller.nearest(name)))
                draft.refused.add((row, "to_node"))
