"""Nodes that a table leaves blank, or calls by a name that identifies nothing, such as «уз»."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from itertools import chain, compress, count, pairwise

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.parts import connected_parts, on_rings
from heatrel.ingest.words.node_names import identifies_nothing
from heatrel.project.mentions import Named
from heatrel.project.messages import split_row
from heatrel.project.messages.log import row_list
from heatrel.project.spelling import fold

_HEAT = ("", "\n")
"""Stands for all the sources together, so that a line from one to another counts as a ring."""
_ENDS = ("from_node", "to_node")


class _Rows:
    """The sections' ends as lists to edit. A line of a map is left alone, since its place identifies its nodes."""

    def __init__(self, sections: Draft) -> None:
        self.sections = sections
        self.starts, self.ends, self.systems, self.numbers, self.pipes = (
            sections.frame[column].tolist() for column in (*_ENDS, "system", "row", "pipe")
        )
        self.lengths = sections.frame["length_m"].fillna(0).tolist()
        self.links = {
            i
            for i, (system, far, closed, *ends) in enumerate(
                sections.each("system", "to_system", "normally_closed", *_ENDS)
            )
            if far not in ("", system) or (closed == 1 and not any(map(identifies_nothing, ends)))
        }
        """The declared links. The ring that one closes is no accident of a name."""
        self.runs: dict[tuple[str, int], list[int]] = defaultdict(list)
        """The rows of each pipe in each file, in their order."""
        for i, (pipe, row) in enumerate(zip(self.pipes, self.numbers, strict=True)):
            if row not in sections.shapes:
                self.runs["" if pipe == "supply" else pipe, split_row(row)[0]].append(i)
        self._names: dict[Hashable, str] = {}
        self._counters: dict[str, count[int]] = defaultdict(lambda: count(1))

    def namer(self) -> Callable[[str, Hashable], str]:
        """Gives names such as «уз б/н 1», the same one for the same key."""
        taken = {fold(name) for name in {*self.starts, *self.ends}}

        def name(kind: str, key: Hashable) -> str:
            if key not in self._names:
                offers = (f"{kind} б/н {number}" for number in self._counters[kind])
                self._names[key] = next(offer for offer in offers if fold(offer) not in taken)
            return self._names[key]

        return name

    def save(self) -> None:
        self.sections.frame["from_node"], self.sections.frame["to_node"] = self.starts, self.ends


def link_routes(sections: Draft) -> None:
    """In a route printed row after row, a blank end and the next row's blank start are one node.

    A stretch that is printed again, in another route or for the return pipe, gets the same nodes and so makes no ring.
    """
    if not sections.blank("to_node").any() or sections.missing & set(_ENDS):
        return
    rows = _Rows(sections)
    name, linked, loose = rows.namer(), [], []
    unread = {row for row, column in sections.refused if column in (*_ENDS, "ends")}
    for run in rows.runs.values():
        stretches = [[run[0]]]
        for above, i in pairwise(run):
            is_blank = (
                not rows.ends[above] and not rows.starts[i] and not unread & {rows.numbers[k] for k in (above, i)}
            )
            if is_blank and rows.systems[i] in ("", rows.systems[above]):
                stretches[-1].append(i)
            else:
                stretches.append([i])
        for stretch in stretches:
            first, last, lengths = stretch[0], stretch[-1], tuple(rows.lengths[i] for i in stretch)
            forward = (rows.starts[first], rows.ends[last], lengths)
            key = min(forward, (rows.ends[last], rows.starts[first], lengths[::-1]))
            for place, (above, i) in enumerate(pairwise(stretch), 1):
                along = place if key == forward else len(stretch) - place
                rows.ends[above] = rows.starts[i] = name("Узел", (rows.systems[first], key, along))
                linked += [rows.numbers[above], rows.numbers[i]]
            if sections.from_zulu and rows.starts[last] and not rows.ends[last] and rows.numbers[last] not in unread:
                rows.ends[last] = name("Узел", (rows.systems[first], forward))
                loose.append(rows.numbers[last])
    rows.save()
    sections.log.add_rows("route_linked", sorted(set(linked)), "to_node")
    sections.log.add_rows("end_unnamed", sorted(loose), "to_node")


def _heating_edges(rows: _Rows, outlets: set[str]) -> list[tuple[Named, Named]]:
    """The heating network, with rows that repeat one another counted once."""
    distinct = {
        (system, min(a, b), max(a, b), length)
        for i, (system, a, b, length, pipe) in enumerate(
            zip(rows.systems, rows.starts, rows.ends, rows.lengths, rows.pipes, strict=True)
        )
        if a and b and a != b and pipe in ("", "supply") and i not in rows.links
    }
    edges = [((system, a), (system, b)) for system, a, b, _ in sorted(distinct)]
    return edges + [(_HEAT, node) for node in sorted({n for edge in edges for n in edge if n[1] in outlets})]


def _ringed(edges: list[tuple[Named, Named]], suspects: Iterable[Named]) -> list[Named]:
    """The suspects that some ring runs through."""
    return sorted(set(suspects).intersection(chain.from_iterable(compress(edges, on_rings(edges)))))


def _visits(rows: _Rows, node: Named) -> list[tuple[int, int | None]] | None:
    """Each row that ends at a name, with the next row, which starts there; None if the order is not so plain."""
    system, name = node
    visits: list[tuple[int, int | None]] = []
    for run in rows.runs.values():
        own = [i for i in run if rows.systems[i] == system]
        leaving = {i for i in own if rows.starts[i] == name}
        pairs = [(i, below) for i, below in pairwise([*own, -1]) if rows.ends[i] == name]
        if leaving and leaving != {below for _, below in pairs}:
            return None
        visits += [(i, below if leaving else None) for i, below in pairs]
    return visits


def _part_by_order(rows: _Rows, node: Named, consumers: Draft, name: Callable[[str, Hashable], str]) -> list[Named]:
    """Make a node of each visit, and return the new nodes. Buildings go to the dead ends in their own order."""
    visits = _visits(rows, node) or []
    keys = {(rows.starts[i], rows.lengths[i]) for i, _ in visits if rows.pipes[i] in ("", "supply")}
    housed = (consumers.frame["node"] == node[1]) & consumers.frame["system"].isin(["", node[0]])
    dead_ends = all(below is None for _, below in visits)
    if (len(keys) < 2 and dead_ends) or (housed.any() and not (dead_ends and housed.sum() == len(keys))):
        return []
    made = []
    for i, below in visits:
        rows.ends[i] = name(node[1], (node, rows.starts[i], rows.lengths[i]))
        made += [rows.ends[i]] * (rows.pipes[i] in ("", "supply"))
        if below is not None:
            rows.starts[below] = rows.ends[i]
    made = list(dict.fromkeys(made))
    if housed.any():
        consumers.frame.loc[housed, "node"] = made
    if len(made) > 1:
        numbers = sorted(rows.numbers[i] for i, _ in visits)
        rows.sections.log.add_rows("vague_node_parted", numbers, "to_node", name=node[1], count=len(made))
    return [(node[0], new) for new in made]


def _rows_at(rows: _Rows, node: Named) -> list[int]:
    ends = zip(rows.systems, rows.starts, rows.ends, strict=True)
    return [i for i, (system, *pair) in enumerate(ends) if system == node[0] and node[1] in pair]


def _open_rings(rows: _Rows, nodes: list[Named], edges: list[tuple[Named, Named]], housed: set[str]) -> bool:
    """Turn nodes that join just two sections into two dead ends, if that strands nothing."""
    opened = set(nodes)
    degree = Counter(end for edge in edges for end in edge if end in opened)
    if any(degree[node] != 2 or node[1] in housed for node in nodes):
        return False
    apart = [tuple((end, i) if end in opened else end for end in edge) for i, edge in enumerate(edges)]
    if len(set(connected_parts(apart).values())) > len(set(connected_parts(edges).values())):  # type: ignore[arg-type]
        return False
    name = rows.namer()
    for node in nodes:
        own = _rows_at(rows, node)
        for i in own:
            near, far = (rows.starts, rows.ends) if rows.starts[i] == node[1] else (rows.ends, rows.starts)
            near[i] = name(node[1].partition(" б/н")[0], (node, far[i], rows.lengths[i], "open"))
        shown = node[1].partition(" б/н")[0]
        rows.sections.log.add_rows("vague_ring_opened", [rows.numbers[i] for i in own], "to_node", name=shown)
    return True


def part_vague_nodes(drafts: Drafts) -> None:
    """A name that identifies nothing closes no ring: it is parted where the table shows how, and else refused."""
    sections, consumers = drafts["sections"], drafts["consumers"]
    outlets = drafts["sources"].distinct("node")
    names = sections.node_names() - outlets
    vague = set(filter(identifies_nothing, names))
    if set(filter(str.isdigit, names)) == {"0"}:  # a database's blank, where no other node goes by a bare number
        vague |= {"0"}
    if not vague or sections.shapes:
        return
    rows = _Rows(sections)
    edges, name = _heating_edges(rows, outlets), rows.namer()
    suspects = _ringed(edges, (node for edge in edges for node in edge if node[1] in vague))
    suspects = [new for node in suspects for new in _part_by_order(rows, node, consumers, name) or [node]]
    edges = _heating_edges(rows, outlets)
    suspects = _ringed(edges, suspects)
    if suspects and not _open_rings(rows, suspects, edges, consumers.distinct("node")):
        for node in suspects:
            own = _rows_at(rows, node)
            numbers, column = [rows.numbers[i] for i in own], _ENDS[rows.ends[own[0]] == node[1]]
            sections.refuse("vague_node", numbers[0], column, name=node[1].partition(" б/н")[0], rows=row_list(numbers))
    rows.save()
