"""Networks that are separate though their nodes have the same names, as each boiler house has its ТК-1."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import compress, groupby, product

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.parts import connected_parts
from heatrel.ingest.read.joining import part_numbers
from heatrel.ingest.rules.outlets import SourceNames, sources_of_parts
from heatrel.project.tables.store import natural_key

Node = tuple[int, str]
"""A sheet or a stretch of rows, and a name in it."""
Fed = dict[int, set[str]]


def _restarts(ends: list[tuple[str, str]], sources: Draft) -> list[int] | None:
    """A number for each row that rises where a new source's rows begin, if those stretches have names in common.

    One network passes through a node once. So stretches are separate if each is whole, and both pass through the same
    two nodes or have a section between the same two.
    """
    waiting, numbers, rows = dict(sources.each("node", "source")), [], defaultdict(list)
    for start, end in ends:
        if (source := waiting.get(start)) is not None:
            waiting = {node: own for node, own in waiting.items() if own != source}
        numbers.append(len(waiting))
        rows[len(waiting)].append((start, end))
    if len(rows) < 2:
        return None
    outlets = [(node, f"\n{source}") for node, source in sources.each("node", "source")]
    for own in rows.values():
        part = connected_parts(own + outlets)
        if len({part[start] for start, _ in own}) > 1:
            return None
    pairs = Counter(pair for own in rows.values() for pair in set(own))
    passed = Counter(node for own in rows.values() for node in {a for a, _ in own} & {b for _, b in own})
    return numbers if max(pairs.values()) > 1 or sum(count > 1 for count in passed.values()) > 1 else None


def _stretches(sections: Draft, sources: Draft) -> list[int]:
    """For each row, a number that tells its sheet from the others, and its stretch of rows within the sheet."""
    may_restart = len(sources.distinct("system")) != 1 and not sections.shapes
    numbers: list[int] = []
    rows = zip(part_numbers(sections), sections.each("from_node", "to_node", "parallel"), strict=True)
    for _, group in groupby(rows, key=lambda row: row[0]):
        own = [cells for _, cells in group]
        is_plain = may_restart and all(parallel != 1 for *_, parallel in own)
        restarts = _restarts([(a, b) for a, b, _ in own], sources) if is_plain else None
        first = max(numbers, default=-1) + 1
        numbers += [first + number for number in restarts or [0] * len(own)]
    return numbers


def _sources_of_pieces(drafts: Drafts, numbers: list[int], piece: dict[Node, int], named: set[Node]) -> Fed:
    """The sources, or their systems, that stand on each connected piece whose rows name no system."""
    sections, sources = drafts["sections"], drafts["sources"]
    labels = dict(zip(numbers, sources_of_parts(sections, SourceNames(sources.distinct("source"))), strict=True))
    fed: Fed = defaultdict(set)
    for (node, system, source), (number, label) in product(sources.each("node", "system", "source"), labels.items()):
        # Several boiler houses may each be just «Котельная» on their own sheets.
        is_another = label not in ("", source) and source in labels.values()
        if (number, node) in piece and (number, node) not in named and not is_another:
            fed[piece[number, node]].add(system or source)
    return dict(fed)


def system_of(names: Iterable[str]) -> str:
    """What the system of some sources is called, if nothing names it."""
    return ", ".join(sorted(names, key=natural_key))


def keep_networks_apart(drafts: Drafts) -> None:
    """Sheets, or stretches of rows, that each start from a source of their own are systems, though each has a ТК-1."""
    sections, sources = drafts["sections"], drafts["sources"]
    blank = sections.blank("system")
    if not (blank.any() if sections.log.parts else blank.all()):
        return
    numbers = _stretches(sections, sources)
    if len(set(numbers)) < 2:
        return
    # Each connected piece of a sheet is looked at alone, since one export may hold several networks.
    edges = [((n, a), (n, b)) for n, (a, b) in zip(numbers, sections.each("from_node", "to_node"), strict=True)]
    piece, named = connected_parts(edges), {node for ends in compress(edges, ~blank) for node in ends}
    fed = _sources_of_pieces(drafts, numbers, piece, named)
    groups = set(map(frozenset, fed.values()))
    if len(groups) + bool(named) < 2 or sum(map(len, groups)) > len(frozenset().union(*groups)):
        return
    names = [system_of(fed.get(piece[start], ())) for start, _ in edges]
    # Beside a piece with no source, which may join the others, only names in common show that they are apart.
    in_common = Counter(node[1] for node in piece if piece[node] in fed or node in named)
    if not all(compress(names, blank)) and sum(count > 1 for count in in_common.values()) < 2:
        return
    of_sheet = defaultdict(set)
    for number, name in compress(zip(numbers, names, strict=True), names):
        of_sheet[number].add(name)
    only = {number: min(own) for number, own in of_sheet.items() if len(own) == 1}
    code = "system_from_sheet" if sections.log.parts else "networks_apart"
    sections.fill("system", [name or only.get(n, "") for n, name in zip(numbers, names, strict=True)], code)
    systems = {name: system_of(group) for group in groups for name in group}
    sources.fill("system", [systems.get(source, "") for source in sources.frame["source"]])
