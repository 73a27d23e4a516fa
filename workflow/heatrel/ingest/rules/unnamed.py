"""Nodes that a table leaves blank, or calls by a name that identifies nothing, such as «уз».

They get names such as «уз б/н 1». The lines of a map are left alone, since their places identify their nodes.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from functools import cache
from itertools import chain, compress, count, pairwise

from heatrel.ingest.draft import Draft, Drafts, Row
from heatrel.ingest.parts import connected_parts, on_rings
from heatrel.ingest.words.node_names import identifies_nothing
from heatrel.project.mentions import Named
from heatrel.project.messages import split_row
from heatrel.project.messages.log import row_list
from heatrel.project.spelling import fold

Namer = Callable[[str, Hashable], str]
"""Gives a new name to a kind of node, and the same one again for the same key."""
Edge = tuple[Named, Named]
_HEAT = ("", "\n")
"""Stands for all the sources together, so that a line from one to another counts as a ring."""
_ENDS = ("from_node", "to_node")
_SUPPLY = ("", "supply")


def _namer(sections: Draft) -> Namer:
    taken = set(map(fold, sections.node_names()))
    numbers: dict[str, count[int]] = defaultdict(lambda: count(1))
    return cache(lambda kind, key: next(name for n in numbers[kind] if fold(name := f"{kind} б/н {n}") not in taken))


def _rows(sections: Draft) -> list[Row]:
    """The cells that matter here. The ends may be edited, and then saved with `_save`."""
    columns = [*_ENDS, "system", "to_system", "normally_closed", "row", "pipe", "length_m"]
    return sections.frame[columns].fillna({"length_m": 0}).to_dict("records")


def _save(sections: Draft, rows: list[Row]) -> None:
    for end in _ENDS:
        sections.frame[end] = [row[end] for row in rows]


def _runs(rows: Iterable[Row]) -> list[list[Row]]:
    """The rows of each pipe in each file, in their order."""
    runs = defaultdict(list)
    for row in rows:
        runs["" if row["pipe"] in _SUPPLY else row["pipe"], split_row(row["row"])[0]].append(row)
    return list(runs.values())


def link_routes(sections: Draft) -> None:
    """In a route printed row after row, a blank end and the next row's blank start are one node.

    A stretch that is printed again, in another route or for the return pipe, gets the same nodes and so makes no ring.
    """
    if not sections.blank("to_node").any() or sections.missing & set(_ENDS):
        return
    rows, name, stretches, linked, loose = _rows(sections), _namer(sections), [], [], []
    unread = {row for row, column in sections.refused if column in (*_ENDS, "ends")}
    for run in _runs(row for row in rows if row["row"] not in sections.shapes):
        stretches.append([run[0]])
        for above, row in pairwise(run):
            is_blank = not above["to_node"] and not row["from_node"] and not unread & {above["row"], row["row"]}
            if is_blank and row["system"] in ("", above["system"]):
                stretches[-1].append(row)
            else:
                stretches.append([row])
    for stretch in stretches:
        first, last, lengths = stretch[0], stretch[-1], tuple(row["length_m"] for row in stretch)
        forward = first["from_node"], last["to_node"], lengths
        key = min(forward, (last["to_node"], first["from_node"], lengths[::-1]))
        for place, (above, row) in enumerate(pairwise(stretch), 1):
            along = place if key == forward else len(stretch) - place
            above["to_node"] = row["from_node"] = name("Узел", (first["system"], key, along))
            linked += [above["row"], row["row"]]
        if sections.from_zulu and last["from_node"] and not last["to_node"] and last["row"] not in unread:
            last["to_node"] = name("Узел", (first["system"], forward))
            loose.append(last["row"])
    _save(sections, rows)
    sections.log.add_rows("route_linked", sorted(linked), "to_node")
    sections.log.add_rows("end_unnamed", sorted(loose), "to_node")


def _is_link(row: Row) -> bool:
    """Whether a row is a declared link. The ring that it closes is no accident of a name."""
    is_shut = row["normally_closed"] == 1 and not any(identifies_nothing(row[end]) for end in _ENDS)
    return is_shut or row["to_system"] not in ("", row["system"])


def _heating_edges(rows: list[Row], outlets: set[str]) -> list[Edge]:
    """The heating network, with rows that repeat one another counted once."""
    supplies = (row for row in rows if row["pipe"] in _SUPPLY and not _is_link(row))
    distinct = {(row["system"], *sorted(row[end] for end in _ENDS), row["length_m"]) for row in supplies}
    edges = [((system, a), (system, b)) for system, a, b, _ in sorted(distinct) if a and a != b]
    return edges + [(_HEAT, node) for node in sorted(set(chain(*edges))) if node[1] in outlets]


def _on_rings(edges: list[Edge]) -> set[Named]:
    return set(chain.from_iterable(compress(edges, on_rings(edges))))


def _visits(rows: list[Row], name: str) -> list[tuple[Row, Row | None]]:
    """Each row that ends at a name, with the next row if that starts there. Empty if the order is less plain."""
    visits: list[tuple[Row, Row | None]] = []
    for run in _runs(rows):
        leaving = [row for row in run if row["from_node"] == name]
        pairs = [(row, below) for row, below in pairwise([*run, {}]) if row["to_node"] == name]
        if leaving and leaving != [below for _, below in pairs]:
            return []
        visits += [(row, below if leaving else None) for row, below in pairs]
    return visits


def _part_by_order(drafts: Drafts, rows: list[Row], node: Named, name: Namer) -> list[Named]:
    """Make a node of each visit, and return the new nodes. Buildings go to the dead ends in their own order."""
    (system, kind), consumers = node, drafts["consumers"].frame
    visits = _visits([row for row in rows if row["system"] == system], kind)
    keys = {(row["from_node"], row["length_m"]) for row, _ in visits if row["pipe"] in _SUPPLY}
    housed = (consumers["node"] == kind) & consumers["system"].isin(["", system])
    are_dead_ends = not any(below for _, below in visits)
    if (len(keys) < 2 and are_dead_ends) or (housed.any() and not (are_dead_ends and housed.sum() == len(keys))):
        return []
    for row, below in visits:
        row["to_node"] = name(kind, (node, row["from_node"], row["length_m"]))
        if below:
            below["from_node"] = row["to_node"]
    made = list(dict.fromkeys(row["to_node"] for row, _ in visits if row["pipe"] in _SUPPLY))
    if housed.any():
        consumers.loc[housed, "node"] = made
    if len(made) > 1:
        numbers = sorted(row["row"] for row, _ in visits)
        drafts["sections"].log.add_rows("vague_node_parted", numbers, "to_node", name=kind, count=len(made))
    return [(system, new) for new in made]


def _can_be_opened(nodes: set[Named], edges: list[Edge], housed: set[str]) -> bool:
    """Whether each node just joins two sections, and nothing is stranded if all become pairs of dead ends."""
    degree = Counter(chain(*edges))
    if any(degree[node] != 2 or node[1] in housed for node in nodes):
        return False
    opened = [tuple((end, i) if end in nodes else end for end in edge) for i, edge in enumerate(edges)]
    return max(connected_parts(opened).values()) == max(connected_parts(edges).values())  # type: ignore[arg-type]


def part_vague_nodes(drafts: Drafts) -> None:
    """A name that identifies nothing closes no ring.

    It is parted where the order of the rows shows how. Failing that the ring is opened there, or the name is refused.
    """
    sections, outlets = drafts["sections"], drafts["sources"].distinct("node")
    names = sections.node_names() - outlets
    vague = set(filter(identifies_nothing, names))
    if set(filter(str.isdigit, names)) == {"0"}:  # a database's blank, where no other node goes by a bare number
        vague |= {"0"}
    if not vague or sections.shapes:
        return
    rows, name = _rows(sections), _namer(sections)
    ringed = sorted(node for node in _on_rings(_heating_edges(rows, outlets)) if node[1] in vague)
    parted = {new for node in ringed for new in _part_by_order(drafts, rows, node, name) or [node]}
    edges = _heating_edges(rows, outlets)
    suspects = parted & _on_rings(edges)
    can_be_opened = suspects and _can_be_opened(suspects, edges, drafts["consumers"].distinct("node"))
    for node in sorted(suspects):
        own = [row for row in rows if row["system"] == node[0] and node[1] in (row["from_node"], row["to_node"])]
        numbers, kind = [row["row"] for row in own], node[1].partition(" б/н")[0]
        if can_be_opened:
            for row in own:
                near, far = _ENDS if row["from_node"] == node[1] else _ENDS[::-1]
                row[near] = name(kind, (node, row[far], row["length_m"], "open"))
            sections.log.add_rows("vague_ring_opened", numbers, "to_node", name=kind)
        else:
            column = _ENDS[own[0]["to_node"] == node[1]]
            sections.refuse("vague_node", numbers[0], column, name=kind, rows=row_list(numbers))
    _save(sections, rows)
