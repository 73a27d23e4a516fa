"""Sources by their names: which one a cell, a sheet or a title speaks of, and at which node it stands."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from pathlib import PurePosixPath

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.words.node_names import PLANT
from heatrel.project.messages import split_row
from heatrel.project.place_words import name_key


class SourceNames:
    """Finds the one name that a text gives, whatever its case and abbreviations: «Кот.№1» for «Котельная № 1».

    It reads titles, not sentences as `Places` does: a bare «101» may be a name, and «Котельная № 1, 2» is not one.
    """

    def __init__(self, names: Iterable[str]) -> None:
        self._names = {name: key for name in sorted(names) if (key := name_key(name))}
        self.named_in = cache(self._named_in)

    def _named_in(self, text: str) -> str:
        """The name that the text holds, the longest if one holds another; else the only one that it abridges."""
        key = name_key(text)

        def holds(long: tuple[str, ...], short: tuple[str, ...]) -> bool:
            # «Котельная» is not named by «Котельная № 2», nor «1» by any text with that figure in it.
            ends = (i + len(short) for i in range(len(long)) if long[i : i + len(short)] == short)
            return long == short or (
                len("".join(short)) > 2 and any(not "".join(long[end : end + 1]).isdigit() for end in ends)
            )

        found = {name: own for name, own in self._names.items() if holds(key, own)}
        found = {
            name: own
            for name, own in found.items()
            if not any(own != other and holds(other, own) for other in found.values())
        }
        names = list(found) or [name for name, own in self._names.items() if key and own[: len(key)] == key]
        if not names and any(map(str.isalpha, text)):  # «Южная» for «Котельная „Южная“»
            names = [name for name, own in self._names.items() if key and key in (own[1:], own[2:])]
        if not names and (short := re.fullmatch(r"(?i)[кk][-. №]*(\d+)", text)):
            return self.named_in(f"котельная {short[1]}")
        return text if text in self._names else names[0] if len(names) == 1 else ""


def sources_of_parts(draft: Draft, names: SourceNames) -> list[str]:
    """For each row, the source that its sheet, its file or the line above it is named after, or blank."""
    logs, bands = draft.log.parts or [draft.log], [names.named_in(band.text) for band in draft.bands]
    parts = [names.named_in(log.sheet) or names.named_in(PurePosixPath(log.file).stem) for log in logs]
    titles = {
        split_row(band.row)[0]: name for band, name in zip(draft.bands, bands, strict=True) if name and band.is_title
    }
    rows = ((split_row(row)[0], bands[band] if band >= 0 else "") for row, band in draft.each("row", "band"))
    return [above or parts[part] or titles.get(part, "") for part, above in rows]


def place_sources(drafts: Drafts) -> None:
    """A source with no node stands at the node of its name, or at the only boiler house among its own sections."""
    sources, sections = drafts["sources"], drafts["sections"]
    unplaced = sources.blank("node") & ~sources.blank("source")
    if not unplaced.any():
        return
    if sections.frame.empty or sections.missing & {"from_node", "to_node"}:
        sources.missing |= {"node"}  # the sections' own error says why no node can be found
        return
    names = SourceNames(sources.distinct("source"))
    nodes = sections.node_names()
    plants = {node for node in nodes if PLANT.search(node)}
    by_key, own = defaultdict(set), defaultdict(set)
    for node in nodes:
        by_key[name_key(node)].add(node)
    labels = sources_of_parts(sections, names)
    for label, (source, system, *ends) in zip(
        labels, sections.each("source", "system", "from_node", "to_node"), strict=True
    ):
        own[names.named_in(source) or names.named_in(system) or label].update(plants.intersection(ends))

    def node_of(source: str) -> str:
        alone = plants if len(sources.distinct("source")) == 1 else set()
        near = {node for node in plants if names.named_in(node) == source}
        found = nodes & {source} or by_key[name_key(source)] or own[source] or near or alone
        return min(found) if len(found) == 1 else ""

    found = {source: node_of(source) for source in sources.distinct("source")}
    sources.fill("node", [found.get(source, "") for source in sources.frame["source"]], "source_at_its_name")
    for row, source in sources.each("row", "source", where=unplaced & sources.blank("node")):
        sources.refuse("source_unplaced", row, "node", name=source)
