"""Deciding which of a block's columns to read, and saying what is left out or lacking."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from heatrel.ingest.draft import Draft, RawColumn
from heatrel.ingest.formats.grid import Cell, as_text
from heatrel.ingest.guess.advice import mapping_line, report_columns
from heatrel.ingest.guess.header import Header
from heatrel.ingest.guess.headings import IGNORE, Heading, Recogniser
from heatrel.ingest.read.choices import meanings
from heatrel.project.messages.log import Log
from heatrel.project.spelling import fold, tidy
from heatrel.project.tables.inputs import READ_TABLES

# The columns that can take the place of one that is needed.
STAND_INS = {
    "head_m": {"return_pump_head_m"},
    "from_node": {"ends"},
    "to_node": {"ends"},
    "length_m": {"single_length_m"},
    "diameter_m": {"nominal_diameter_m", "outer_diameter_m"},
    "year_laid": {"age_years", "year_relaid"},
}
_TWO_NAMES = re.compile(r"\w\W*[–—→]|\w\s+[-/]|\sдо\s|[^\W\d].*[-/].*[^\W\d]")
_DESIGN_LIVES = {str(years) for years in (10, 12, 15, 20, 25, 30, 35, 40, 50)}
_RECENT = re.compile(r"20[2-9]\d")
_DOUBTED = ("pipe", "diameter_m", "year_laid", "age_years", "normally_closed")
_FROM_GEOMETRY = {"from_node", "to_node", "length_m", "node", "section", "x", "y"}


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
    needed = [c.name for c in READ_TABLES[table].columns if c.required]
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
    # On a map, a building, a source or a station is itself the node that its section ends at.
    if table in ("consumers", "sources", "pumps", "substations") and "node" not in found and sections:
        nodes = {fold(name) for ends in sections.each("from_node", "to_node") for name in ends} - {""}
        for name in ("name", own_id):
            cells = found[name][0].cells if found.get(name) else ()
            if 2 * sum(fold(tidy(as_text(cell))) in nodes for cell in cells) > len(cells):
                found["node"] = [found[name][0].meaning("node")]
                if name == "name" and "address" in found:
                    del found["name"]
                break


def _means_otherwise(source: Source, table: str, log: Log) -> bool:
    """Whether a column's values show that its heading does not mean what it seemed to."""
    heading = source.heading
    if table != "sections" or heading.rank == -2 or heading.column not in _DOUBTED:
        return False
    texts = {as_text(cell) for cell in source.cells} - {"", "0", "-", "–"}
    if heading.column == "pipe":  # «Трубопровод» may as well hold names or materials
        return not all(meanings("pipe", text) for text in texts)
    if heading.column == "normally_closed":  # «Состояние» may as well say how worn the pipe is
        return heading.rank > 0 and not (texts and all(meanings("state", text) for text in texts))
    if heading.column == "diameter_m":  # «Тр-д» is short for the pipe
        return bool(texts) and all(meanings("pipe", text) and text.isalpha() for text in texts)
    if heading.column == "year_laid":
        if (
            is_dated := heading.rank > 0
            and len(source.cells) > 2
            and len(texts) == 1
            and bool(_RECENT.fullmatch(min(texts)))
        ):
            log.add("report_year", heading=heading.text, line=mapping_line(table, heading.text, "year_laid"))
        return is_dated
    if is_life := heading.rank > 0 and 0 < len(texts) <= 3 and texts <= _DESIGN_LIVES:
        log.add("design_life", heading=heading.text, line=mapping_line(table, heading.text, "age_years"))
    return is_life


def choose(
    header: Header, columns: list[Sequence[Cell]], table: str, sections: Draft | None, log: Log
) -> dict[str, Source]:
    """The one source of each column."""
    found: dict[str, list[Source]] = {}
    for heading, cells in zip(header.headings, columns, strict=True):
        if heading and heading.column != IGNORE and not _means_otherwise(Source(heading, cells), table, log):
            found.setdefault(heading.column, []).append(Source(heading, cells))
    for sources in found.values():
        sources.sort(key=lambda source: (source.is_blank, source.heading.rank))
    _reassign(table, found, sections)
    for column, sources in found.items():
        for other in sources[1:] if (table, column) != ("sections", "pipe") else ():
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


def report_headings(
    unknown: list[str], found: set[str], missing: list[str], recognise: Recogniser, row: int | None, log: Log
) -> None:
    """`report_columns`, for headings whose cells are not at hand."""
    report_columns([RawColumn(text, (), ()) for text in unknown], found, missing, recognise, row, log)
