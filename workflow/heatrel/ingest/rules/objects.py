"""The object that a row describes: what it is called, and which rows go by a name."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any

from heatrel.ingest.draft import Drafts
from heatrel.ingest.read.dates import parse_date
from heatrel.ingest.rules.placing import by_ends, places_of
from heatrel.project.messages import Text
from heatrel.project.place_words import name_key
from heatrel.project.places import Places
from heatrel.project.spelling import fold
from heatrel.project.tables.inputs import USER_TABLES

_WITH_IDS = ("sections", "sources", "consumers", "valves", "pumps", "substations")
# For the other tables, the cells that tell one row from another.
_TELLING = {
    "consumers": ("node",),
    "paths": ("path",),
    "nodes": ("node",),
    "measures": ("name", "action", "section", "source", "consumer", "year"),
    "candidates": ("from_node", "to_node"),
    "failures": ("date", "address", "section", "cause"),
}
_BY_ROW = re.compile(r"(?i)(?:(.+?)[,;] ?)?(?:строка|стр\.|row) ?([0-9]{1,7})")
_PAIR = ("supply", "return")
_OF_A_PIPE = ("system", "pipe", "from_node", "to_node")


def id_column(table: str) -> str:
    """The column of a table's ids, if it has one."""
    return table.removesuffix("s") if table in _WITH_IDS else ""


def is_row_number(text: str) -> bool:
    """Whether a text names a row by its place, as «строка 15» does."""
    return bool(_BY_ROW.fullmatch(text))


def _text(cell: Any) -> str:
    return cell if isinstance(cell, str) else "" if cell is None or cell != cell else f"{cell:g}"


def _cell_key(text: str) -> str:
    """What the spellings of a cell share. A number keeps its sign."""
    return "-" * text.startswith(("-", "−")) + fold(text.replace(",", "."))


def _telling(table: str) -> tuple[str, ...]:
    return _TELLING.get(table) or tuple(name for name in USER_TABLES[table].order if name != "system")


def names_of(table: str, row: Mapping[Any, Any]) -> list[str]:
    """What a row's object is called. First comes the name that will still hold if the ids are renumbered."""
    if table in ("sections", "candidates"):
        names = [by_ends(row), row.get("section", "")]
    elif table == "consumers":
        names = [row.get("address", ""), row["node"], row["name"], row["consumer"]]
    elif id_column(table):
        names = [row[id_column(table)]]
    else:
        names = [row.get("name") or "; ".join(filter(None, (_text(row[name]) for name in _telling(table))))]
    if table == "measures" and (place := by_ends(row) or row["section"] or row["source"] or row["consumer"]):
        job = f"{place}; {row['name'] or row['action']}"  # a programme may give all its jobs one name
        names += [job, f"{job}; {_text(row['year'])}"]
    return [name for name in names if name]


class Objects:
    """The rows of each table, by the names of their objects."""

    def __init__(self, drafts: Drafts) -> None:
        self._drafts, self.places = drafts, places_of(drafts)
        self.records = cache(lambda table: {row["row"]: row for row in drafts[table].frame.to_dict("records")[::-1]})
        self._by_cell, self._by_key = cache(self._rows_by_cell), cache(self._rows_by_key)

    def find(self, table: str, text: str, system: str = "", column: str = "") -> list[list[int]]:
        """Each object that a text may mean, as its rows. A source's outlets and a section's two pipes are one."""
        if system:
            systems = self.places.find("system", system)
            system = systems[0].name if len(systems) == 1 else system
        if by_row := _BY_ROW.fullmatch(text):
            return [[row] for row in self._numbered(table, by_row[1] or "", int(by_row[2]), system)]
        rows = self._named(table, text, system)
        if table == "sources":
            return [own for own in self._by_key(table, "system", "source").values() if set(own) & set(rows)]
        if table == "sections" and column != "pipe":
            return list({tuple(sorted(both)): both for both in map(self._with_other_pipe, rows)}.values())
        return [[row] for row in rows]

    def name_of(self, table: str, row: int, column: str = "", *tried: str) -> dict[str, str]:
        """A correction's `system` and `object` for a row: the first of its names that fits it alone."""
        own = self.records(table)[row]
        system, names = own.get("system", ""), (*tried, *names_of(table, own), self.described(table, row))
        found = ((name, self.find(table, name, system, column)) for name in names)
        name = next((name for name, rows in found if len(rows) == 1 and row in rows[0]), names[-1])
        return {"system": system, "object": name}

    def hint(self, table: str, text: str, system: str) -> Text:
        return self.places.hint(id_column(table), text, system) if id_column(table) else Text("", "")

    def described(self, table: str, row: int) -> str:
        """A row in the words that `find` takes for it alone."""
        log = self._drafts[table].log
        file, sheet, number = log.place_of(row)
        return f"{sheet or file}, строка {number}" if log.parts else f"строка {number}"

    def _numbered(self, table: str, place: str, number: int, system: str) -> list[int]:
        log = self._drafts[table].log
        return [
            row
            for row, cells in self.records(table).items()
            if (own := log.place_of(row))[2] == number and self._is_in(cells, system)
            if not place or fold(place) in (fold(own[1]), fold(own[0]), fold(own[0].rpartition("/")[2]))
        ]

    @staticmethod
    def _is_in(cells: Mapping[Any, Any], system: str) -> bool:
        return not system or cells.get("system", "") in ("", system)

    def _named(self, table: str, text: str, system: str) -> list[int]:
        if key := id_column(table):
            found = self.places.find_in(key, text, system)
            is_by_ends = key == "section" and all(fold(place.name) != fold(text) for place in found)
            if is_by_ends and (by_rows := self._by_rows.find_in(key, text, system)):
                return [int(place.name) for place in by_rows]
            if found or table not in _TELLING:
                return [row for place in found for row in self._by_key(table, "system", key)[place.system, place.name]]
        index, records = self._by_cell(table), self.records(table)
        for parts in ([text], text.split(";")):
            cells = (day.isoformat() if (day := parse_date(part)) else part.strip() for part in parts)
            rows = set.intersection(*(index[_cell_key(cell)] or index[name_key(cell)] for cell in cells))
            if own := sorted(row for row in rows if self._is_in(records[row], system)):
                return own
        return []

    @cached_property
    def _by_rows(self) -> Places:
        """The sections with their rows for ids, since two may have one id, which a correction is to mend."""
        tables = {name: draft.frame for name, draft in self._drafts.items()}
        return Places(
            tables | {"sections": tables["sections"].assign(section=[f"+{row}" for row in tables["sections"]["row"]])}
        )

    def _rows_by_cell(self, table: str) -> dict[Any, set[int]]:
        """The rows by their ends, and by each cell that tells them apart. A choice also goes by its Russian name."""
        index: dict[Any, set[int]] = defaultdict(set)
        columns = [USER_TABLES[table][name] for name in _telling(table)]
        for row, cells in self.records(table).items():
            texts = [text for one in columns for text in (_text(cells[one.name]), one.choices.get(cells[one.name]))]
            for text in filter(None, (*texts, by_ends(cells))):
                index[_cell_key(text)].add(row)
            for text in filter(None, map(cells.get, ("address", "name", "node"))):
                index[name_key(text)].add(row)
        return index

    def _rows_by_key(self, table: str, *columns: str) -> dict[tuple[Any, ...], list[int]]:
        index = defaultdict(list)
        for row, *key in dict.fromkeys(self._drafts[table].each("row", *columns)):
            index[tuple(key)].append(row)
        return index

    def _with_other_pipe(self, row: int) -> list[int]:
        """A section's row, with that of its other pipe if it has just one."""
        system, own, a, b = (self.records("sections")[row][name] for name in _OF_A_PIPE)
        index = self._by_key("sections", *_OF_A_PIPE)
        supply, back = ({*index[system, pipe, a, b], *index[system, pipe, b, a]} for pipe in _PAIR)
        return [*supply, *back] if own in _PAIR and len(supply) == len(back) == 1 else [row]
