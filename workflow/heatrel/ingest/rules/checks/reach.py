"""The parts that no source reaches: their likely cause, and leaving them out."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from rapidfuzz.distance import Prefix

from heatrel.ingest.draft import Drafts
from heatrel.ingest.parts import connected_parts
from heatrel.ingest.rules.placing import rows_naming
from heatrel.ingest.words.node_names import PLANT
from heatrel.project.mentions import Named
from heatrel.project.messages.log import perhaps, row_list, wording
from heatrel.project.spelling import Speller
from heatrel.project.tables.inputs import DUPLICATE_SUFFIX, PART_SUFFIX

_TRIED_NAMES = 30
# The cells by which a message calls a row that is left out, and those that it adds in brackets.
_CALLED_BY: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "sections": (("section",), ("from_node", "to_node")),
    "consumers": (("consumer",), ("name", "node")),
    **{f"{kind}s": ((kind,), ()) for kind in ("valve", "pump", "substation", "path")},
    "candidates": (("from_node", "to_node"), ()),
    "measures": (("year", "section", "consumer", "from_node", "to_node"), ()),
    "failures": (("date", "section"), ()),
    "history": (("year",), ()),
}


class Slip(NamedTuple):
    """A cell that is probably misspelt, and what it was meant to be."""

    row: int
    column: str
    name: str
    meant: str


class SlipFinder:
    """Looks for the pair of near names, one stranded and one reached, that would join a part to the rest."""

    def __init__(self, drafts: Drafts, reached: set[Named]) -> None:
        self.cells: dict[Named, list[tuple[int, str]]] = defaultdict(list)
        for column in ("from_node", "to_node"):
            for row, node in zip(drafts["sections"].rows(slice(None)), drafts["sections"].nodes(column), strict=True):
                self.cells[node].append((row, column))
        tables = ("sources", "consumers", "valves", "pumps", "substations", "nodes")
        self.mentions = Counter(node for table in tables for node in drafts[table].nodes("node"))
        self.mentions.update(drafts["paths"].nodes("to_node"))
        self.loose_ends = {node for node in reached if self._weight(node) == 1}
        names = defaultdict(list)
        for system, name in reached:
            names[system].append(name)
        self.spellers = {system: Speller(own) for system, own in names.items()}

    def _weight(self, node: Named) -> int:
        """How often a name is written. A misspelling is usually written once, and a true name more often."""
        return len(self.cells[node]) + self.mentions[node]

    def starts_only(self, node: Named) -> bool:
        return all(column == "from_node" for _, column in self.cells[node])

    def _doubt(self, stranded: Named, reached: Named, slips: int) -> tuple[Any, ...]:
        """The less, the likelier that two names are one."""
        apart = min(abs(a - b) for a, _ in self.cells[stranded] for b, _ in self.cells[reached] or [(0, "")])
        weights = self._weight(stranded), self._weight(reached)
        common = Prefix.similarity(stranded[1], reached[1])
        return (min(weights) > 1) + (not self.starts_only(stranded)) + slips, max(weights) > 1, -common, apart

    def _near(self, node: Named) -> list[tuple[str, int]]:
        """The reached names that a stranded one may be, with the number of slips.

        A name may be cut short at a page break. One that differs by a figure alone is another chamber, unless the
        pipe ends there with nothing on it.
        """
        system, own = node
        cut = [(own[:end], 1) for end in range(2, len(own)) if (system, own[:end]) in self.loose_ends]
        return cut + [
            (name, slips)
            for name, slips in self.spellers[system].near(own)
            if (system, name) in self.loose_ends or re.sub(r"\d", "0", name) != re.sub(r"\d", "0", own)
        ]

    def find(self, part: Iterable[Named]) -> Slip | None:
        likely = sorted(part, key=lambda node: (not self.starts_only(node), self._weight(node), node))
        pairs = [
            (self._doubt(node, (node[0], name), slips), node, (node[0], name))
            for node in likely[:_TRIED_NAMES]
            if node[0] in self.spellers
            for name, slips in self._near(node)
        ]
        if not pairs:
            return None
        _, stranded, reached = min(pairs)
        # Of two names that are each written once, the longer more likely has the stray character.
        suspect = [(self._weight(node), -len(node[1])) for node in (stranded, reached)]
        wrong, right = (reached, stranded) if suspect[1] < suspect[0] and self.cells[reached] else (stranded, reached)
        return Slip(*self.cells[wrong][0], wrong[1], right[1])


def _report(drafts: Drafts, parts: dict[Named, int], reached: set[Named], exclude: bool) -> None:
    sections, finder = drafts["sections"], SlipFinder(drafts, reached)
    members: dict[int, list[Named]] = defaultdict(list)
    for node, number in parts.items():
        if node not in reached and finder.cells.get(node):
            members[number].append(node)
    for nodes in members.values():
        rows = sorted({row for node in nodes for row, _ in finder.cells[node]})
        plants = sorted(node for node in nodes if PLANT.search(node[1]) and finder.starts_only(node))
        slip = finder.find(nodes)
        if slip and (exclude or not plants):
            row, column, name, hint = slip.row, slip.column, slip.name, perhaps(slip.meant)
        else:
            row, column, name = min((*finder.cells[node][0], node[1]) for node in plants or nodes)
            hint = wording("source_missing", name=name)
        if slip or not exclude:
            code = "likely_misspelling" if exclude else "disconnected"
            sections.log.add(code, row, column, name=name, rows=row_list(rows), hint=hint)


def _exclude(drafts: Drafts, reached: set[Named]) -> None:
    """Leave out the stranded sections and consumers, and every row that names them or their nodes."""
    sections, consumers, measures = drafts["sections"], drafts["consumers"], drafts["measures"]
    stranded = {"node": {*sections.all_nodes(), *consumers.nodes("node")} - reached}
    pipes = (key for draft in (sections, measures) for key in draft.nodes("section", rows_naming(draft, stranded)))
    lost = stranded | {
        "section": {(s, name + end) for s, name in pipes if name for end in ("", DUPLICATE_SUFFIX, PART_SUFFIX)},
        "consumer": set(consumers.nodes("consumer", rows_naming(consumers, stranded))),
    }
    fed = {"", *(system for system, _ in reached)}
    for table, (naming, in_brackets) in _CALLED_BY.items():
        draft = drafts[table]
        gone = rows_naming(draft, lost) | ~draft.frame["system"].isin(fed)
        for row in draft.frame[gone].to_dict("records"):
            words = [f"{row[name]:g}" if name == "year" else row[name] for name in naming]
            more = " – ".join(filter(None, (row[name] for name in in_brackets)))
            name = " ".join(filter(None, (*words, more and f"({more})")))
            draft.log.add("excluded", row["row"], kind=wording(f"row_of_{table}"), name=name, system=row["system"])
        draft.drop(gone)
    drafts["nodes"].drop(rows_naming(drafts["nodes"], stranded))


def check_reach(drafts: Drafts, exclude: bool, keep: bool) -> None:
    """Report, or leave out, what no source reaches in any year, even over the links that are planned."""
    sections, measures = drafts["sections"], drafts["measures"]
    heating = sections.frame["network"] != "hot_water"
    edges = [
        (start if start[1] else end, end if end[1] else start)
        for draft, where in ((sections, heating), (measures, measures.frame["action"] == "link"))
        for start, end in draft.ends(where)
        if start[1] or end[1]
    ]
    parts = connected_parts(edges)
    outlets = list(drafts["sources"].each("system", "node"))
    # Where a source's own node is wrong, that error already says why its system is not reached.
    unsure = {system for system, name in outlets if (system, name) not in parts}
    fed = {parts[node] for node in outlets if node in parts}
    reached = {node for node, number in parts.items() if number in fed or node[0] in unsure or "" in unsure}
    if len(reached) < len(parts):
        _report(drafts, parts, reached, exclude)
    if exclude and not keep and not drafts["sections"].log.has_errors():
        fed_systems = {system for system, _ in reached}
        on_hot_water = sections.all_nodes(~heating)
        _exclude(drafts, reached | {node for node in on_hot_water - parts.keys() if node[0] in fed_systems})
