"""Networks that are separate though their nodes have the same names, as each boiler house has its ТК-1."""

from collections import Counter, defaultdict
from itertools import product

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.read.joining import part_numbers
from heatrel.ingest.rules.outlets import SourceNames, sources_of_parts
from heatrel.ingest.rules.parts import connected_parts
from heatrel.project.tables.store import natural_key


def _restarts(sections: Draft, sources: Draft) -> list[int] | None:
    """A number for each row that rises where a new source's rows begin, if those stretches have names in common.

    One network passes through a node once. So stretches are separate if each is whole, and both pass through the same
    two nodes or have a section between the same two.
    """
    waiting, numbers, rows = dict(sources.each("node", "source")), [], defaultdict(list)
    for start, end in sections.each("from_node", "to_node"):
        if (source := waiting.get(start)) is not None:
            waiting = {node: own for node, own in waiting.items() if own != source}
        numbers.append(len(waiting))
        rows[len(waiting)].append((start, end))
    if len(rows) < 2 or (sections.frame["parallel"] == 1).any():
        return None
    outlets = [(node, f"\n{source}") for node, source in sources.each("node", "source")]
    for own in rows.values():
        part = connected_parts(own + outlets)
        if len({part[start] for start, _ in own}) > 1:
            return None
    pairs = Counter(pair for own in rows.values() for pair in set(own))
    passed = Counter(node for own in rows.values() for node in {a for a, _ in own} & {b for _, b in own})
    return numbers if max(pairs.values()) > 1 or sum(count > 1 for count in passed.values()) > 1 else None


def keep_networks_apart(drafts: Drafts) -> None:
    """Sheets, or stretches of rows, that each start from a source of their own are systems, though each has a ТК-1."""
    sections, sources = drafts["sections"], drafts["sources"]
    blank = sections.blank("system")
    if not (blank.any() if sections.log.parts else blank.all()):
        return
    named_alike = len(sources.distinct("system")) == 1 or bool(sections.shapes)
    numbers = part_numbers(sections) if sections.log.parts else None if named_alike else _restarts(sections, sources)
    if numbers is None:
        return
    # Each connected piece of a sheet is looked at alone, since one export may hold several networks.
    edges = [
        ((number, a), (number, b))
        for number, (a, b) in zip(numbers, sections.each("from_node", "to_node"), strict=True)
    ]
    piece = connected_parts(edges)
    labels = dict(zip(numbers, sources_of_parts(sections, SourceNames(sources.distinct("source"))), strict=True))
    named = {
        (number, node) for number, own, ends in zip(numbers, blank, edges, strict=True) if not own for _, node in ends
    }
    fed: dict[int, set[str]] = defaultdict(set)
    for (node, system, source), number in product(sources.each("node", "system", "source"), labels):
        # Several boiler houses may each be just «Котельная» on their own sheets.
        is_another = labels[number] not in ("", source) and source in labels.values()
        if (number, node) in piece and (number, node) not in named and not is_another:
            fed[piece[number, node]].add(system or source)
    groups = set(map(frozenset, fed.values()))
    shared = Counter(node for number, node in piece if piece[number, node] in fed or (number, node) in named)
    is_each_fed = all(piece[start] in fed or start in named for start, _ in edges)
    is_apart = len(groups) + bool(named) > 1 and sum(map(len, groups)) == len(frozenset().union(*groups))
    if is_apart and (is_each_fed or sum(count > 1 for count in shared.values()) > 1):
        names = [", ".join(sorted(fed.get(piece[start], ()), key=natural_key)) for start, _ in edges]
        # A piece with no source is cut off by a slip, or lies on a further sheet of its system.
        of_sheet = {
            number: {name for own, name in zip(numbers, names, strict=True) if name and own == number}
            for number in labels
        }
        names = [
            name or (min(of_sheet[n]) if len(of_sheet[n]) == 1 else "") for n, name in zip(numbers, names, strict=True)
        ]
        sections.fill("system", names, "system_from_sheet" if sections.log.parts else "networks_apart")
        systems = {name: ", ".join(sorted(group, key=natural_key)) for group in groups for name in group}
        sources.fill("system", [systems.get(source, "") for source in sources.frame["source"]])
