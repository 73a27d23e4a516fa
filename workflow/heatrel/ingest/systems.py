"""Settling the system of every row that does not name one."""

import re
from collections import defaultdict
from itertools import pairwise

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.log import perhaps
from heatrel.ingest.parts import connected_parts
from heatrel.ingest.spelling import Speller, fold
from heatrel.tables.store import natural_key

_BAND_LABEL = re.compile(r"(?i)^(система( теплоснабжения)?|зона( действия)?|источник|system) ?: ?|[:.]$")


def _distinct(draft: Draft, column: str) -> set[str]:
    return set(draft.frame[column].unique()) - {""}


def _fill(draft: Draft, systems: list[str], code: str = "") -> None:
    """Give the rows that have no system theirs; `systems` has an entry, perhaps blank, for every row."""
    wanted = [not own and bool(new) for own, new in zip(draft.frame["system"].tolist(), systems, strict=True)]
    if any(wanted):
        values = [system for system, needed in zip(systems, wanted, strict=True) if needed]
        draft.frame.loc[wanted, "system"] = values
        if code:
            draft.log.add_rows(code, draft.rows(wanted), "system", name=values[0])


def _known_systems(drafts: Drafts) -> dict[str, str]:
    """The system that each folded name of a system or of a source stands for."""
    systems = {
        fold(name): name for d in drafts.values() if "system" in d.frame for name in _distinct(d, "system")
    }
    return {
        fold(source): system for source, system in drafts["sources"].each("source", "system") if system
    } | systems


def _mentioned(text: str, known: dict[str, str]) -> str:
    """The one system that a line of text names."""
    key = fold(text)
    found = (
        [name for name in known if name and re.search(rf"{re.escape(name)}(?![0-9])", key)]
        if key not in known
        else [key]
    )
    systems = {known[name] for name in found if not any(name != other and name in other for other in found)}
    return systems.pop() if len(systems) == 1 else ""


def _bands_are_systems(sections: Draft, sources: Draft) -> bool:
    """Whether every band of the sections holds a source's node, and so can stand alone."""
    outlets = _distinct(sources, "node")
    fed: dict[str, bool] = defaultdict(bool)
    for band, start, end in sections.each("band", "from_node", "to_node"):
        fed[sections.bands[band].text if band >= 0 else ""] |= start in outlets or end in outlets
    return (
        "" not in fed
        and all(fed.values())
        and (len(fed) > 1 or not sections.bands[sections.frame["band"][0]].is_title)
    )


def _read_bands(draft: Draft, known: dict[str, str], as_they_stand: bool) -> None:
    """A line that names a system holds until the next such line."""
    systems, current = [], ""
    used = set(draft.frame["band"]) if "band" in draft.frame else set()
    for index, band in enumerate(draft.bands):
        name = _BAND_LABEL.sub("", band.text)
        system = _mentioned(name, known) or (
            known.setdefault(fold(name), name) if as_they_stand and index in used else ""
        )
        if not system and not band.is_title:
            draft.log.add("line_skipped", band.row, cell=band.text)
        current = system or current
        systems.append(current)
    if "system" in draft.frame and used:
        _fill(draft, [systems[band] if band >= 0 else "" for band in draft.frame["band"]], "system_from_band")


def _fill_down(draft: Draft) -> None:
    """A system that is named only on the first of its rows holds for those below."""
    names = draft.frame["system"].tolist()
    if all(names) or not any(names) or not names[0] or any(a and a == b for a, b in pairwise(names)):
        return
    for i in range(1, len(names)):
        names[i] = names[i] or names[i - 1]
    _fill(draft, names, "system_from_above")


def _settle_by_sources(drafts: Drafts) -> None:
    """Sections with no system take that of the sources, or of the other rows, that they are connected to."""
    sections, sources = drafts["sections"], drafts["sources"]
    edges = [
        (a or b, b or a)
        for draft in (sections, drafts["measures"])
        for a, b in draft.each("from_node", "to_node", where=draft.blank("system"))
    ]
    edges += [
        (node, f"\n{source}")
        for source, node in sources.each("source", "node", where=sources.blank("system"))
        if node
    ]
    part = connected_parts(edges)
    part.pop("", None)
    named: dict[int, set[str]] = {}
    witnesses = [
        (sources, "node"),
        (sections, "from_node"),
        (sections, "to_node"),
        (drafts["consumers"], "node"),
    ]
    for draft, column in witnesses:
        found: dict[int, set[str]] = defaultdict(set)
        for system, node in draft.each("system", column):
            if system and node in part:
                found[part[node]].add(system)
        named = found | named
    feeding: dict[int, set[str]] = defaultdict(set)
    for source, node in sources.each("source", "node", where=sources.blank("system")):
        if source and node in part:
            feeding[part[node]].add(source)
    elsewhere = {
        name for draft in drafts.values() if "system" in draft.frame for name in _distinct(draft, "system")
    }
    for number, names in feeding.items():
        joined = ", ".join(sorted(names, key=natural_key))
        named.setdefault(number, elsewhere if len(elsewhere) == 1 else {joined})
        if len(names) > 1:
            sources.log.add("sources_joined", column="system", names=joined)
    settled = {number: next(iter(systems)) for number, systems in named.items() if len(systems) == 1}
    parts = [part.get(a or b, -1) for a, b in sections.each("from_node", "to_node")]
    reported = set()
    for row, system, number in zip(sections.frame["row"], sections.frame["system"], parts, strict=True):
        if not system and len(named.get(number, ())) > 1 and number not in reported:
            reported.add(number)
            sections.refuse("system_unsettled", row, "system", names=", ".join(sorted(named[number])))
    _fill(
        sections, [settled.get(number) or min(named.get(number, {""})) for number in parts], "system_inferred"
    )
    # What no source reaches goes with its neighbours in the table, where its misspelling will be looked for.
    nearby = sections.frame["system"].replace("", None).ffill().bfill().fillna(min(elsewhere, default="1"))
    _fill(sections, nearby.tolist())


def _owners(drafts: Drafts) -> dict[str, dict[str, set[str]]]:
    """The systems in which each node, section and source is found."""
    owners: dict[str, dict[str, set[str]]] = {
        name: defaultdict(set) for name in ("node", "section", "source")
    }
    for system, section, start, end in drafts["sections"].each("system", "section", "from_node", "to_node"):
        for kind, name in (("section", section), ("node", start), ("node", end)):
            owners[kind][name].add(system)
    for system, section, action in drafts["measures"].each("system", "section", "action"):
        if system and action == "link":
            owners["section"][section].add(system)
    for system, source in drafts["sources"].each("system", "source"):
        if system:
            owners["source"][source].add(system)
    return owners


def _settle_by_references(draft: Draft, drafts: Drafts, systems: set[str]) -> None:
    """A row's system is the only one that has the nodes, the section and the source that it names."""
    if len(systems) == 1:
        _fill(draft, [*systems] * len(draft.frame))
        return
    owners = _owners(drafts)
    references = [
        (c.name, "node" if c.form == "node" else c.name)
        for c in draft.table.columns
        if c.form == "node" or c.name in owners
    ]
    possible = [set(systems) for _ in range(len(draft.frame))]
    for column, kind in references:
        for choices, name in zip(possible, draft.frame[column].tolist(), strict=True):
            if name and name in owners[kind]:
                choices &= owners[kind][name]
    _fill(
        draft, [next(iter(choices)) if len(choices) == 1 else "" for choices in possible], "system_inferred"
    )
    _fill_down(draft)
    for row, system, choices, *names in zip(
        draft.frame["row"],
        draft.frame["system"],
        possible,
        *(draft.frame[c] for c, _ in references),
        strict=True,
    ):
        unknown = [
            name and name not in owners[kind] for name, (_, kind) in zip(names, references, strict=True)
        ]
        if not system and not any(unknown):
            draft.refuse("system_unsettled", row, "system", names=", ".join(sorted(choices or systems)))


def settle_systems(drafts: Drafts) -> None:
    """Afterwards a row's system is blank only if it has an error, or names something that no system has."""
    sections, sources = drafts["sections"], drafts["sources"]
    known = _known_systems(drafts)
    unnamed = not _distinct(sources, "system") and not _distinct(sections, "system") and not sources.bands[1:]
    stand_alone = bool(sections.bands) and (unnamed or not known) and _bands_are_systems(sections, sources)
    for draft in drafts.values():
        _read_bands(draft, known, as_they_stand=stand_alone and draft is sections)
    _fill_down(sections)
    known = _known_systems(drafts)
    outlets = _distinct(sources, "source")
    for draft in (sections, drafts["consumers"]):
        if "source" in draft.frame and (draft is sections or known):
            names = draft.frame["source"].tolist()
            systems = {
                n: known.get(fold(n), n if n in outlets and draft is sections else "") for n in set(names)
            }
            _fill(draft, [systems[name] for name in names], "system_from_source")
            known = _known_systems(drafts)
    _fill(sources, [known.get(fold(name), "") for name in sources.frame["source"]])
    if sections.blank("system").any():
        _settle_by_sources(drafts)
    present = _distinct(sections, "system")
    speller = Speller(present)
    for draft in drafts.values():
        if "system" not in draft.frame:
            continue
        if draft.blank("system").any():
            _settle_by_references(draft, drafts, present)
        for row, name in draft.each("row", "system", where=~draft.frame["system"].isin([*present, ""])):
            draft.refuse("unknown_system", row, "system", name=name, hint=perhaps(speller.nearest(name)))
