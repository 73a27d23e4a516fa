"""Putting the rows of the other tables on the network, by what their cells name."""

from collections.abc import Container, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from heatrel.ingest.draft import Draft, Drafts, Row
from heatrel.ingest.words.node_names import is_named_like_a_station
from heatrel.project.mentions import Named
from heatrel.project.messages import Choice, Text
from heatrel.project.messages.log import wording
from heatrel.project.place_words import HOUSE, name_key
from heatrel.project.places import Place, Places, listed, within
from heatrel.project.spelling import fold

_OF_A_KIND = ("section", "source", "consumer")
# The columns that may say where a row is in free words.
_IN_WORDS = {"consumers": ("address", "name"), "failures": ("section", "address"), "measures": ("name", "address")}


def places_of(drafts: Drafts, planned: Iterable[Named] = ()) -> Places:
    return Places({name: draft.frame.copy(deep=False) for name, draft in drafts.items()}, planned)


def by_ends(row: Mapping[Any, Any]) -> str:
    """The two ends that a row gives in cells of their own, as one text."""
    return f"{row['from_node']} – {row['to_node']}" if row.get("from_node") and row.get("to_node") else ""


def rows_naming(draft: Draft, things: Mapping[str, Container[Named]]) -> np.ndarray:
    """Whether each row names one of some things. They are given by their kind: `node`, `section` or `consumer`."""
    found = np.zeros(len(draft.frame), dtype=bool)
    for column in draft.table.columns if len(found) else ():
        if own := things.get("node" if column.form in ("node", "nodes") else column.name):
            cells = draft.nodes(column.name)
            found |= [any((system, name) in own for name in cell.split("\n")) for system, cell in cells]
    return found


def ask_which(draft: Draft, row: int, column: str, text: str, found: list[Place], places: Places) -> None:
    """An error for a text that may mean several places, with each as a choice for the cell in `column`."""
    code = "ambiguous_place.route" if any(one.names[1:] for one in found) else "ambiguous_place"
    offer = places.choices(
        found, column, "to_system" if column == "to_node" and "to_system" in draft.frame else "system"
    )
    draft.refuse(code, row, column, offer=offer, name=text, places=listed(found))


def respell(draft: Draft, column: str, kind: str, places: Places, where: Any = True) -> list[tuple[int, str, str]]:
    """Put the project's own name in each cell of a column. Returns the row, system and text of each stranger."""
    if draft.frame.empty:
        return []
    names, strangers, changed = draft.frame[column].tolist(), [], []
    rows, systems = draft.frame["row"].tolist(), draft.systems_of(column)
    for i in np.flatnonzero(~draft.blank(column) & where).tolist():
        row, system, text = rows[i], systems[i], names[i]
        if (row, "system") in draft.refused:
            continue
        found = places.find_in(kind, text, system)
        if not found:
            strangers.append((row, system, text))
        elif len(found) > 1:
            ask_which(draft, row, column, text, found, places)
        elif found[0].name != text:
            names[i] = found[0].name
            changed.append((row, text, names[i]))
    if changed:
        draft.frame[column] = names
    note_found(draft, column, changed)
    return strangers


def note_found(draft: Draft, column: str, found: list[tuple[int, str, str]]) -> None:
    """Say what was understood, given each row, its text and the name that it stands for."""
    for code, is_spelling in (("name_respelled", True), ("place_found", False)):
        if own := [one for one in found if one[1] != one[2] and (fold(one[1]) == fold(one[2])) == is_spelling]:
            draft.log.add_rows(code, [row for row, *_ in own], column, cell=own[0][1], value=own[0][2])


def require_known(draft: Draft, column: str, kind: str, places: Places, where: Any = True) -> None:
    """`respell`, with an error for each cell that names nothing."""
    for row, system, name in respell(draft, column, kind, places, where):
        hint = places.hint(kind, name, system)
        if column == "to_node" and "to_system" in draft.frame and places.find(kind, name):
            hint = wording("name_in_to_system", elsewhere=hint)
        draft.refuse(f"unknown_{kind}", row, column, name=name, hint=hint)


def _systems_named(draft: Draft, row: Row, places: Places) -> Iterator[set[str]]:
    """For each cell that names something, the systems that have it."""
    table = draft.log.table
    for column in (name for name in row if row[name] and (f"{name}s" != table or name == "node")):
        if (
            column in ("node", "from_node")
            or (column == "to_node" and not row.get("to_system"))
            or (column == "source" and is_named_like_a_station(row[column]) and not places.find(column, row[column]))
        ):
            yield {place.system for place in places.find("node", row[column])}
        elif column in _OF_A_KIND and not (column == "section" and row.get("action") == "link"):
            kind = "route" if (table, column) == ("measures", "section") else column
            yield {place.system for place in places.find(kind, row[column])}


def _systems_in_words(draft: Draft, row: Row, places: Places) -> Iterator[set[str]]:
    """The same for each name that stands in a sentence or an address, the surest first."""
    table = draft.log.table
    for text in filter(None, (by_ends(row), *(row[column] for column in _IN_WORDS.get(table, ())))):
        if table == "consumers":
            yield {place.system for place in places.find("building", text)}
            continue
        if row.get("action") == "link":
            yield from ({system for system, _ in run[0]} for run in places.ends(text) or ())
        else:
            yield {place.system for place in places.find("route" if table == "measures" else "section", text)}
        yield from ({system for system, _ in named} for named in places.mentioned("node", text))


def settle_by_places(draft: Draft, places: Places, systems: set[str]) -> None:
    """A row that names no system is in the only one that has all that the row names."""
    table, blank = draft.log.table, draft.blank("system")
    chosen: dict[str, list[str]] = {code: [""] * len(blank) for code in ("system_inferred", "system_from_address")}
    for i, row in zip(np.flatnonzero(blank).tolist(), draft.frame[blank].to_dict("records"), strict=True):
        found = list(_systems_named(draft, row, places))
        possible, code = systems.intersection(*filter(None, found)), "system_inferred"
        possible = possible & {row.get("likely_system")} or possible  # such as that of the line which a point is on
        for named in _systems_in_words(draft, row, places) if len(possible) > 1 else ():
            possible, code = possible & named or possible, "system_from_address"
        # Some rows need no system, and one that names what no system has gets an error of its own later.
        may_lack = not found and (table == "reserve_prices" or (table == "measures" and bool(row["name"])))
        if len(possible) == 1:
            chosen[code][i] = min(possible)
        elif all(found) and not may_lack:
            names = sorted(possible or systems)
            offer = [Choice(Text(name, name), {"system": name}) for name in names]
            draft.refuse("system_unsettled", row["row"], "system", offer=offer, names=", ".join(names))
    for code, names in chosen.items():
        draft.fill("system", names, code)


def _nodes_of_consumer(row: Row, places: Places) -> tuple[str, list[Place]]:
    """What a consumer's row says of its place, and the nodes that this may be."""
    system = row["system"]
    if row["node"]:
        return row["node"], places.find_in("building", row["node"], system)
    if row["section"]:
        return row["section"], within(map(places.far_end, places.find("section", row["section"], system)), system)
    texts = [text for text in dict.fromkeys((row["address"], row["name"])) if text]
    texts = [text for text in texts if name_key(text) != (HOUSE,)] or texts
    found = [own for text in texts if (own := places.find_in("building", text, system))]
    shared = [place for place in found[0] if all(place in own for own in found)] if found else []
    return ", ".join(texts), shared or within((place for own in found for place in own), system)


def place_consumers(drafts: Drafts, may_be_absent: bool) -> None:
    """Give each consumer its node, from its node's name, its feeding section, or its own address or name."""
    consumers, places = drafts["consumers"], places_of(drafts)
    if consumers.frame.empty:
        return
    known = drafts["sections"].all_nodes()
    unplaced = [i for i, node in enumerate(consumers.nodes("node")) if node not in known]
    nodes, placed = consumers.frame["node"].tolist(), []
    for i, row in zip(unplaced, consumers.frame.iloc[unplaced].to_dict("records"), strict=True):
        if not consumers.refused.isdisjoint({(row["row"], "system"), (row["row"], "node")}):
            continue
        text, found = _nodes_of_consumer(row, places)
        if len(found) == 1:
            nodes[i] = found[0].name
            placed.append((row["row"], text, nodes[i]))
        elif found:
            ask_which(consumers, row["row"], "node", text, found, places)
        elif text and may_be_absent:
            nodes[i] = text
        elif not row["node"]:
            hint = places.hint("section" if row["section"] else "node", text, row["system"])
            consumers.refuse("consumer_unplaced" if text else "missing_value", row["row"], "node", name=text, hint=hint)
    consumers.frame["node"] = nodes
    note_found(consumers, "node", placed)
