"""The sources that the sections speak of, for the engineer to start his own table from."""

from collections import Counter, defaultdict
from itertools import chain

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.read.joining import part_numbers
from heatrel.ingest.rules.outlets import SourceNames, sources_of_parts
from heatrel.ingest.words.node_names import PLANT
from heatrel.project.place_words import name_key
from heatrel.workbench.own_tables import Cells


def _outlets(ends: list[tuple[str, str]]) -> list[str]:
    """Where a network is fed: at the nodes that are named as plants, or at the one dead end that all rows lead from.

    A false source would flatter the network, so a «Котельная» that a section leads to counts only if no other does,
    and in doubt the node is left blank.
    """
    pipes, reached = Counter(chain(*dict.fromkeys(ends))), {end for _, end in ends}
    plants, starts = list(filter(PLANT.search, pipes)), [node for node in pipes if node not in reached]
    is_plain = len(starts) == 1 == pipes[starts[0]]
    return [node for node in plants if node not in reached] or plants or (starts if is_plain else [""])


def likely_sources(drafts: Drafts, as_read: Draft) -> list[Cells]:
    """A row for each likely outlet of the networks that have no source yet. `as_read` has the sections' own systems,
    before any was inferred.

    A source is called as the sections' column «Источник», their sheet or the line above them has it; else as its node
    or its system is.
    """
    sections, outlets = drafts["sections"], drafts["sources"].distinct("node")
    if sections.frame.empty:
        return []
    filled_down = as_read.frame["system"].replace("", None).groupby(part_numbers(as_read)).ffill().fillna("")
    systems, networks = dict(zip(as_read.frame["row"], filled_down, strict=True)), defaultdict(list)
    titles = [*(band.text for band in sections.bands if not band.is_title), *(one.sheet for one in sections.log.parts)]
    labels = sources_of_parts(sections, SourceNames(filter(PLANT.search, titles)))
    for label, (row, name, a, b) in zip(labels, sections.each("row", "source", "from_node", "to_node"), strict=True):
        networks[systems.get(row, ""), name or label].append((a, b))
    unfed = {key: ends for key, ends in networks.items() if outlets.isdisjoint(chain(*ends))}
    found = [(system, name, node) for (system, name), ends in unfed.items() for node in _outlets(ends)]
    uses, rows = Counter(node for *_, node in found), list[Cells]()
    for system, name, node in found:
        own = node if PLANT.search(node) and uses[node] == 1 else ""
        source = own if name_key(own) == name_key(name) else name or own  # a sheet is «Кот.№1» for short
        rows.append({"source": source or system or node, "system": system, "node": node})
    return [row for row in rows if row["source"]]
