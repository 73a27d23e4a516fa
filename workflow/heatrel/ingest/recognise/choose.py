"""Deciding which of a block's columns to read, and saying what is left out or lacking."""

import difflib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from heatrel.ingest.parse.draft import Draft
from heatrel.ingest.readers.grid import Cell, as_text
from heatrel.ingest.recognise.header import Header
from heatrel.ingest.recognise.headings import IGNORE, Heading, Recogniser
from heatrel.ingest.recognise.units import without_unit, words
from heatrel.messages import Text
from heatrel.messages.log import Log, perhaps
from heatrel.spelling import fold, tidy
from heatrel.tables.inputs import USER_TABLES

# The columns that can take the place of one that is needed.
STAND_INS = {
    "from_node": {"ends"},
    "to_node": {"ends"},
    "length_m": {"single_length_m"},
    "diameter_m": {"nominal_diameter_m", "outer_diameter_m"},
    "year_laid": {"age_years", "year_relaid"},
}
_TWO_NAMES = re.compile(r"\w\W*[–—→]|\w\s+[-/]|\sдо\s|[^\W\d].*[-/].*[^\W\d]")
# Headings of results, which share a word with an input and must not be mapped to it.
_RESULT = re.compile(r"(?i)поток|интенсивн|вероятн|доля|rate|flow|probab")
_FROM_GEOMETRY = {"from_node", "to_node", "length_m", "node", "x", "y"}


@dataclass(frozen=True)
class Source:
    """A recognised heading and the cells under it."""

    heading: Heading
    cells: Sequence[Cell]

    @property
    def is_blank(self) -> bool:
        return not any(cell != "" for cell in self.cells)

    def meaning(self, column: str) -> "Source":
        return Source(replace(self.heading, column=column), self.cells)


def lacking(table: str, found: set[str], has_geometry: bool = False) -> list[str]:
    """The columns that a table needs and that nothing among `found` gives."""
    needed = [c.name for c in USER_TABLES[table].columns if c.required]
    given = found | _FROM_GEOMETRY if has_geometry else found
    return [name for name in needed if name not in given and not STAND_INS.get(name, set()) & given]


def holds_ends(cells: Sequence[Cell]) -> bool:
    """Whether most of a column's cells are like «ТК-1 – ТК-2», and not ids."""
    return 2 * sum(bool(_TWO_NAMES.search(as_text(cell)[:200])) for cell in cells) > len(cells)


def _reassign(table: str, found: dict[str, list[Source]], sections: Draft | None) -> None:
    """Headings whose meaning depends on what else the table has."""
    own_id = table.removesuffix("s")
    if table == "sections" and not found.keys() & {"from_node", "to_node", "ends"} and "section" in found:
        first = found["section"][0]
        if first.heading.rank <= 0 and holds_ends(first.cells):
            found["ends"] = [found["section"].pop(0).meaning("ends")]
    if table == "sections" and found.keys() >= {"from_node", "to_node", "ends"} and "section" not in found:
        names = [cell for cell in found["ends"][0].cells if cell != ""]
        if len(set(names)) == len(names):
            found["section"] = [found.pop("ends")[0].meaning("section")]
    if table == "consumers" and "name" not in found and len(found.get("consumer", ())) > 1:
        first = found["consumer"][0]
        if first.heading.rank == 1 and len(set(first.cells)) < len(first.cells):
            found["name"] = [found["consumer"].pop(0).meaning("name")]
    # On a map, a building or a source is itself the node that its section ends at.
    if table in ("consumers", "sources") and "node" not in found and sections:
        nodes = {fold(name) for ends in sections.each("from_node", "to_node") for name in ends} - {""}
        for name in ("name", own_id):
            cells = found[name][0].cells if found.get(name) else ()
            if 2 * sum(fold(tidy(as_text(cell))) in nodes for cell in cells) > len(cells):
                found["node"] = [found[name][0].meaning("node")]
                if name == "name" and "address" in found:
                    del found["name"]
                break


def choose(
    header: Header, columns: list[Sequence[Cell]], table: str, sections: Draft | None, log: Log
) -> dict[str, Source]:
    """The one source of each column."""
    found: dict[str, list[Source]] = {}
    for heading, cells in zip(header.headings, columns, strict=True):
        if heading and heading.column != IGNORE:
            found.setdefault(heading.column, []).append(Source(heading, cells))
    for sources in found.values():
        sources.sort(key=lambda source: (source.is_blank, source.heading.rank))
    _reassign(table, found, sections)
    for column, sources in found.items():
        for other in sources[1:]:
            best = sources[0]
            if other.is_blank or (other.cells, other.heading.unit) == (best.cells, best.heading.unit):
                continue
            code = (
                "duplicate_column"
                if max(other.heading.rank, 0) == max(best.heading.rank, 0) and best.heading.rank > -2
                else "column_passed_over"
            )
            log.add(code, column=column, read=best.heading.text, other=other.heading.text, table=table)
    for source in found.get("heating_gcal_h", [])[:1]:
        if source.heading.rank > 0:
            log.add("load_as_heating", column="heating_gcal_h", heading=source.heading.text)
    return {column: sources[0] for column, sources in found.items() if sources}


def _likeness(text: str, recognise: Recogniser, column: str) -> float:
    """How like a column's own names a heading is, from 0 to 1."""
    whole = words(text[:200])
    heading = " ".join(next((rest for rest, _ in without_unit(whole)), whole))
    names = (column, recognise.columns[column].ru.split(",")[0])
    if any((found := recognise(word)) and found.column == column for word in text[:200].split() if len(word) > 3):
        return 0.8
    texts = (heading, " ".join(whole))
    return max(difflib.SequenceMatcher(None, a, " ".join(words(b))).ratio() for a in texts for b in names)


def report_headings(
    unknown: list[str], found: set[str], missing: list[str], recognise: Recogniser, row: int | None, log: Log
) -> None:
    """Say which needed columns are missing, with the line that would map one, and which are not read."""
    unknown = list(dict.fromkeys(map(tidy, unknown)))
    for column in missing:
        likely = max(unknown, key=lambda text: _likeness(text, recognise, column), default=None)
        likely = likely if likely and (len(unknown) == 1 or _likeness(likely, recognise, column) > 0.4) else None
        heading = json.dumps(likely or "…", ensure_ascii=False)
        name = Text(column, f"«{recognise.columns[column].ru}» ({column})")
        line = f"columns: {{{log.table}: {{{heading}: {column}}}}}"
        log.add("missing_column", row, column, name=name, line=line)
    absent = [name for name in USER_TABLES[log.table].names if name not in found and name not in missing]
    plain = []
    for text in unknown:
        likeness, column = max(((_likeness(text, recognise, name), name) for name in absent), default=(0, ""))
        if likeness >= 0.8 and not _RESULT.search(text):
            line = f"columns: {{{log.table}: {{{json.dumps(text, ensure_ascii=False)}: {column}}}}}"
            log.add("heading_doubt", row, column, heading=text, line=line, hint=perhaps(column))
        else:
            plain.append(text)
    if plain:
        log.add("column_ignored", row, headings="; ".join(plain))
