"""Settling the system of every row that does not name one.

The sections come first: by the layout of their table (`bands`), by sheets that repeat one another's names (`apart`),
and last by the sources that they are connected to. A row of another table is then in the system of what it names.
"""

from collections import Counter, defaultdict

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.parts import connected_parts
from heatrel.ingest.rules.apart import keep_networks_apart, system_of
from heatrel.ingest.rules.bands import named_systems, read_named_systems, read_systems_of_sources, respell_systems
from heatrel.ingest.rules.placing import places_of, settle_by_places
from heatrel.ingest.rules.unnamed import part_vague_nodes
from heatrel.project.messages.log import perhaps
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
    """Each part's system, as its sources, its sections or its consumers call it; failing that, its sources' names."""
    systems: dict[int, set[str]] = {}
    for table, node in (("sources", "node"), ("sections", "from_node"), ("sections", "to_node")):
        systems = _found_in_parts(drafts[table], "system", node, part) | systems
    sources, called = drafts["sources"], _found_in_parts(drafts["consumers"], "system", "node", part)
    plants = _found_in_parts(sources, "source", "node", part)
    # The consumers may give a network its name, but not one that would make it one with another.
    uses = Counter(name for number in {*called, *plants} for name in {*called.get(number, ()), *plants.get(number, ())})
    uses.update(named_systems(drafts))
    for number, names in plants.items():
        if number not in systems:
            own = called.get(number, set())
            systems[number] = own if len(own) == 1 == uses[min(own)] else {system_of(names)}
            if len(names) > 1:
                sources.log.add("sources_joined", column="system", names=system_of(names))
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


def _borrow_name(drafts: Drafts) -> None:
    """A town's only system, which its sections and sources do not name, is called as the other tables call it."""
    network = drafts["sections"], drafts["sources"]
    others = (one for table, one in drafts.items() if table not in ("sections", "sources") and "system" in one.frame)
    names = {name for draft in others for name in draft.distinct("system")}
    if len(names) == len(named_systems(drafts)) == 1:
        for draft in network:
            draft.frame.loc[~draft.blank("system"), "system"] = min(names)


def _report_joined(drafts: Drafts, stated: set[int]) -> None:
    """Warn of networks that do not touch and have come into one system, unless cells say so of each.

    `stated` are the rows of the sources that name their systems.
    """
    sections, sources = drafts["sections"], drafts["sources"]
    outlets = list(sources.each("row", "system", "source", "node"))
    part = connected_parts([*sections.ends(), *(((s, node), (s, f"\n{name}")) for _, s, name, node in outlets)])
    sure, nodes = {part[s, node] for row, s, _, node in outlets if row in stated}, sections.all_nodes()
    fed: dict[str, dict[int, str]] = defaultdict(dict)
    for _, system, source, node in outlets:
        if (system, node) in nodes:
            fed[system][part[system, node]] = source
    for system, own in fed.items():
        if len(own) > 1 and not sure.issuperset(own):
            sources.log.add("networks_joined", column="system", name=system, names=system_of(own.values()))


def _links(drafts: Drafts) -> list[tuple[str, str]]:
    """The ids of the links that are to be built."""
    rows = drafts["measures"].each("system", "section", "action")
    return [(system, section) for system, section, action in rows if system and action == "link"]


def settle_systems(drafts: Drafts) -> None:
    """Afterwards a row's system is blank only if it has an error, or names something that no system has."""
    sections, sources = drafts["sections"], drafts["sources"]
    is_named, is_stated = bool(named_systems(drafts)), not sections.blank("system").any()
    stated = set(sources.rows(~sources.blank("system")))
    read_named_systems(drafts)
    keep_networks_apart(drafts)
    part_vague_nodes(drafts)  # before such a name can join two networks into one system
    if sections.blank("system").any():
        _settle_by_connection(drafts)
    if not is_named:
        _borrow_name(drafts)
    present = sections.distinct("system")
    respell_systems(sources, {name: name for name in present}, present)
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
                draft.frame["likely_system"] = draft.frame["on_row"].map(dict(sections.each("row", "system")))
            settle_by_places(draft, places_of(drafts, _links(drafts)), present)
        for column in ("system", "to_system")[: 1 + ("to_system" in draft.frame)]:
            for row, name in draft.each("row", column, where=~draft.frame[column].isin([*present, ""])):
                draft.refuse("unknown_system", row, column, name=name, hint=perhaps(speller.nearest(name)))
                draft.refused.update([(row, "to_node")] * (column == "to_system"))
    if not is_stated and len(sources.frame) > 1:
        _report_joined(drafts, stated)
