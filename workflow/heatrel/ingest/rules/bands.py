"""Systems that a table names once: in a band above their rows, in their first row, or by their source."""

import re
from collections import defaultdict
from itertools import pairwise

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.rules.outlets import SourceNames, sources_of_parts
from heatrel.project.messages import split_row
from heatrel.project.place_words import name_key

_BAND_LABEL = re.compile(r"(?i)^(система( теплоснабжения)?|зона( действия)?|источник|system) ?: ?|[:.]$")


def named_systems(drafts: Drafts) -> set[str]:
    """Those that the sections and the sources name. No other table has a say in how the network is parted."""
    return drafts["sections"].distinct("system") | drafts["sources"].distinct("system")


def _known_systems(drafts: Drafts, systems: set[str]) -> dict[str, str]:
    """The system that each name of a system or of a source stands for."""
    by_source = {source: system for source, system in drafts["sources"].each("source", "system") if system}
    return by_source | {name: name for name in systems}


def _bands_are_systems(sections: Draft, sources: Draft) -> bool:
    """Whether every band of the sections holds a source's node, and so can stand alone."""
    outlets = sources.distinct("node")
    fed: dict[str, bool] = defaultdict(bool)
    for band, start, end in sections.each("band", "from_node", "to_node"):
        fed[sections.bands[band].text if band >= 0 else ""] |= start in outlets or end in outlets
    only_a_title = len(fed) == 1 and sections.bands[sections.frame["band"][0]].is_title
    return "" not in fed and all(fed.values()) and not only_a_title


def _read_bands(draft: Draft, known: dict[str, str], sources: Draft) -> None:
    """A line that names a system holds until one that names a system or a source, or the end of its sheet."""
    names, plants, systems = SourceNames(known), SourceNames(sources.distinct("source")), []
    current: dict[int, str] = {}
    for band in draft.bands:
        system, part = known.get(names.named_in(_BAND_LABEL.sub("", band.text)), ""), split_row(band.row)[0]
        if system or (not band.is_title and plants.named_in(band.text)):
            current[part] = system
        elif not band.is_title:
            draft.log.add("line_skipped", band.row, cell=band.text)
        systems.append(current.get(part, ""))
    if "system" in draft.frame and any(systems) and len(draft.frame):
        draft.fill("system", [systems[band] if band >= 0 else "" for band in draft.frame["band"]], "system_from_band")


def _fill_down(draft: Draft) -> None:
    """A system that is named only on the first of its rows holds for those below it in its sheet."""
    names, parts = draft.frame["system"].tolist(), [split_row(row)[0] for row in draft.frame["row"].tolist()]
    if all(names) or not any(names) or not names[0] or any(a and a == b for a, b in pairwise(names)):
        return
    for i in range(1, len(names)):
        names[i] = names[i] or names[i - 1] * (parts[i] == parts[i - 1])
    draft.fill("system", names, "system_from_above")


def _read_source_column(draft: Draft, column: str, known: dict[str, str], code: str) -> None:
    if column in draft.frame and draft.distinct(column):
        names = SourceNames(known)
        draft.fill("system", [known.get(names.named_in(name), "") for name in draft.frame[column]], code)


def read_named_systems(drafts: Drafts) -> None:
    """Fill in the systems that the layout of the sections and of the sources gives."""
    sections, sources = drafts["sections"], drafts["sources"]
    known, own = _known_systems(drafts, named_systems(drafts)), {name: name for name in sources.distinct("source")}
    names = SourceNames(own)
    if not known and sections.bands and _bands_are_systems(sections, sources):
        lines = (_BAND_LABEL.sub("", sections.bands[band].text) for band in sorted(set(sections.frame["band"])))
        known = {line: names.named_in(line) or line for line in lines}
    elif not known and len({names.named_in(band.text) for band in sections.bands if not band.is_title} - {""}) > 1:
        known = own
    for draft in (sections, sources):
        _read_bands(draft, known, sources)
    for draft in (draft for draft in drafts.values() if "system" in draft.frame):
        _fill_down(draft)
    # Where only some of the files name their systems, the sources of the others are systems of their own.
    systems = named_systems(drafts)
    known = (own if sections.log.parts or not systems else {}) | _known_systems(drafts, systems)
    _read_source_column(sections, "source", known, "system_from_source")
    by_key = {name_key(name): name for name in named_systems(drafts)}
    sources.fill("system", [by_key.get(name_key(name), "") for name in sources.frame["source"]])


def respell_systems(draft: Draft, known: dict[str, str], systems: set[str]) -> None:
    """A cell may call a system by any of the `known` names, shortened or not: «Кот.№2» for «Котельная № 2 „ПМК“»."""
    names = SourceNames(known)
    for column in {"system", "to_system"}.intersection(draft.frame):
        meant = {text: known[name] for text in draft.distinct(column) - systems if (name := names.named_in(text))}
        for text in sorted(text for text in meant if name_key(text) != name_key(names.named_in(text))):
            rows = draft.rows(draft.frame[column] == text)
            draft.log.add_rows("name_respelled", rows, column, cell=text, value=meant[text])
        draft.frame[column] = draft.frame[column].replace(meant)


def read_systems_of_sources(draft: Draft, drafts: Drafts, systems: set[str]) -> None:
    """Another table may give a row's system by its source, in a cell, in a band or in the name of its sheet."""
    known = _known_systems(drafts, systems)
    _read_bands(draft, known, drafts["sources"])
    if "system" not in draft.frame or draft.frame.empty:
        return
    respell_systems(draft, known, systems)
    if len(systems) > 1:
        _read_source_column(draft, "source" if draft.log.table == "consumers" else "fed_by", known, "system_of_source")
        labels = sources_of_parts(draft, SourceNames(known)) if draft.blank("system").any() else []
        draft.fill("system", [known.get(label, "") for label in labels or [""] * len(draft.frame)], "system_of_source")
