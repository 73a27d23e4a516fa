"""Systems that a table names once: in a band above their rows, in their first row, or by their source."""

import re
from collections import defaultdict
from itertools import pairwise

from heatrel.ingest.draft import Draft, Drafts
from heatrel.project.spelling import fold

_BAND_LABEL = re.compile(r"(?i)^(система( теплоснабжения)?|зона( действия)?|источник|system) ?: ?|[:.]$")


def named_systems(drafts: Drafts) -> set[str]:
    return {name for draft in drafts.values() if "system" in draft.frame for name in draft.distinct("system")}


def _known_systems(drafts: Drafts) -> dict[str, str]:
    """The system that each folded name of a system or of a source stands for."""
    by_source = {fold(source): system for source, system in drafts["sources"].each("source", "system") if system}
    return by_source | {fold(name): name for name in named_systems(drafts)}


def _mentioned(text: str, known: dict[str, str]) -> str:
    """The one system that a line of text names. A short name counts only if it is the whole line."""
    key = fold(text)
    if key in known:
        return known[key]
    found = [name for name in known if len(name) > 3 and re.search(rf"{re.escape(name)}(?![0-9])", key)]
    systems = {known[name] for name in found if not any(name != other and name in other for other in found)}
    return systems.pop() if len(systems) == 1 else ""


def _bands_are_systems(sections: Draft, sources: Draft) -> bool:
    """Whether every band of the sections holds a source's node, and so can stand alone."""
    outlets = sources.distinct("node")
    fed: dict[str, bool] = defaultdict(bool)
    for band, start, end in sections.each("band", "from_node", "to_node"):
        fed[sections.bands[band].text if band >= 0 else ""] |= start in outlets or end in outlets
    only_a_title = len(fed) == 1 and sections.bands[sections.frame["band"][0]].is_title
    return "" not in fed and all(fed.values()) and not only_a_title


def _read_bands(draft: Draft, known: dict[str, str], as_they_stand: bool) -> None:
    """A line that names a system holds until the next such line."""
    systems, current = [], ""
    used = set(draft.frame["band"]) if "band" in draft.frame else set()
    for index, band in enumerate(draft.bands):
        name = _BAND_LABEL.sub("", band.text)
        if as_they_stand and index in used:
            known.setdefault(fold(name), name)
        system = _mentioned(name, known)
        if not system and not band.is_title:
            draft.log.add("line_skipped", band.row, cell=band.text)
        current = system or current
        systems.append(current)
    if "system" in draft.frame and any(systems) and used:
        draft.fill("system", [systems[band] if band >= 0 else "" for band in draft.frame["band"]], "system_from_band")


def _fill_down(draft: Draft) -> None:
    """A system that is named only on the first of its rows holds for those below."""
    names = draft.frame["system"].tolist()
    if all(names) or not any(names) or not names[0] or any(a and a == b for a, b in pairwise(names)):
        return
    for i in range(1, len(names)):
        names[i] = names[i] or names[i - 1]
    draft.fill("system", names, "system_from_above")


def _read_source_column(draft: Draft, known: dict[str, str]) -> None:
    if "source" in draft.frame and draft.distinct("source"):
        draft.fill("system", [known.get(fold(name), "") for name in draft.frame["source"]], "system_from_source")


def read_named_systems(drafts: Drafts) -> None:
    """Fill in the systems that the layout of the tables gives."""
    sections, sources = drafts["sections"], drafts["sources"]
    known = _known_systems(drafts)
    stand_alone = not known and bool(sections.bands) and _bands_are_systems(sections, sources)
    for draft in drafts.values():
        _read_bands(draft, known, as_they_stand=stand_alone and draft is sections)
        if "system" in draft.frame:
            _fill_down(draft)
    own_names = {fold(name): name for name in sources.distinct("source")} if not named_systems(drafts) else {}
    _read_source_column(sections, own_names | _known_systems(drafts))
    known = _known_systems(drafts)
    _read_source_column(drafts["consumers"], known)
    sources.fill("system", [known.get(fold(name), "") for name in sources.frame["source"]])
