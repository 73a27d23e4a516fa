"""Next year's input tables: the work that was done, written into the inventory."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from heatrel.assess.sections.works import PIPE_ACTIONS, SAME_LENGTH_M, joint_name
from heatrel.assess.systems.sources import BACKUP_SOURCE, BACKUPS
from heatrel.ingest.parts import connected_parts
from heatrel.project.csv_text import guarded
from heatrel.project.files import write_bytes
from heatrel.project.messages import InputError
from heatrel.project.model import Project
from heatrel.project.tables.inputs import DUPLICATE_SUFFIX, PART_SUFFIX, USER_TABLES
from heatrel.project.variants import every_measure
from heatrel.versions.diff.pairing import Record, ends, name_of, records, serves
from heatrel.versions.diff.progress import acts_on
from heatrel.versions.diff.sections import total_m

_BLANKS = (None, "")
_OF_A_LINK = ("system", "from_node", "to_node", "to_system", "normally_closed", "length_m")


def cell_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def csv_text(lines: Iterable[Iterable[str]], **dialect: Any) -> str:
    """Rows as CSV, in which no text passes for a formula."""
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(list(map(guarded, line)) for line in lines)
    return text.getvalue()


def changed_cells(old: Record, new: Record, table: str) -> Record:
    """The values of a row that differ. A blank is None or ""."""
    pairs = ((name, old.get(name), new.get(name)) for name in USER_TABLES[table].names if name != "age_years")
    return {name: now for name, was, now in pairs if now != was and not (was in _BLANKS and now in _BLANKS)}


def _is_shorter(measure: Record, length_m: float) -> bool:
    """Whether a measure covers only a part of a length."""
    return bool(0 < (measure["length_m"] or 0) < length_m - SAME_LENGTH_M)


def _new_pipe(measure: Record) -> Record:
    """The cells of a newly laid pipe: the year of the work, and none of the old pipe's failures."""
    own = {name: measure[name] for name in ("diameter_m", "laying") if measure.get(name)}
    return own | {"year_laid": measure["year"], "failures": None, "earliest_year": None, "latest_year": None}


def _can_hold(outlets: Sequence[Record], reserve: Record, done: Sequence[Record]) -> bool:
    """Whether a source's rows can tell of a new reserve. If none of the three is described, one «да» would make the
    two blanks mean «нет».
    """
    actions = {other["action"] for other in done if name_of(other, "source") == name_of(reserve, "source")}
    described = any(row[action] is not None for row in outlets for action in BACKUPS)
    return described or reserve["action"] == BACKUP_SOURCE or actions >= BACKUPS.keys()


class Inventory:
    """A project's tables as rows to edit, in the order that the user gave them. A new row has no `row`."""

    def __init__(self, project: Project) -> None:
        tables = {**project.inputs, "measures": every_measure(project.inputs)}
        self.rows = {name: records(tables[name].sort_values("row", kind="stable")) for name in USER_TABLES}
        self.before = {name: [dict(row) for row in rows] for name, rows in self.rows.items()}
        self._sections = {name_of(row, "section"): row for row in self.rows["sections"]}
        self._project = project
        self.divided: list[str] = []
        """The sections that were relaid in part."""
        self._parts: dict[tuple[str, str], list[Record]] = {}

    def versions(self, table: str) -> list[tuple[Record, Record]]:
        """Each row as it was, or {} for a new one, and as it is. Only the table of measures ever loses a row."""
        if table != "measures":
            return list(zip_longest(self.before[table], self.rows[table], fillvalue={}))
        old = {(row["row"], row["section"]): row for row in self.before[table]}
        return [(old.get((row.get("row"), row["section"]), {}), row) for row in self.rows[table]]

    def changes(self) -> Iterator[tuple[str, Record, Record, Record]]:
        """For each row that differs: its table, the row as it was and as it is, and the cells that differ."""
        for table in self.rows:
            for was, row in self.versions(table):
                if cells := changed_cells(was, row, table):
                    yield table, was, row, cells

    def settled_measures(self) -> set[int]:
        """The rows that the table of measures has lost."""
        return {row["row"] for row in self.before["measures"]} - {row.get("row") for row in self.rows["measures"]}

    def carry_out(self, done: Sequence[Record]) -> list[Record]:
        """Write the measures in, as the `measures` scenario applies them. Returns those that have no place there."""
        kept = []
        for measure in (one for one in done if one["action"].startswith(("backup", "local_reserve"))):
            rows, cells = self.cells_of(measure, done)
            kept += [] if rows else [measure]
            for row in rows:
                row.update(cells)
        kept += [one for one in done if one["action"] == "valve" and not self._by_valves(one)]
        works = {"link": self._link, "duplicate": self._duplicate, "relay": self._relay, "valve": self._valve}
        order = [*PIPE_ACTIONS, "close_source"]
        written = (one for one in done if one["action"] in order and one not in kept)
        for measure in sorted(written, key=lambda one: (one["year"], order.index(one["action"]))):
            works.get(measure["action"], self._retire)(measure)
        return kept

    def cells_of(self, measure: Record, done: Sequence[Record]) -> tuple[list[Record], Record]:
        """The rows and the new cells that tell of a reserve or a whole relaying, which is among those that are `done`.

        There are no rows for work that adds a row or changes what feeds what.
        """
        action, rows = measure["action"], self._named_by(measure)
        if action == "local_reserve" or (action.startswith("backup") and _can_hold(rows, measure, done)):
            return rows, {action: True}
        if action != "relay" or not rows or _is_shorter(measure, rows[0]["length_m"]):
            return [], {}
        is_alone = (
            sum(row["row"] == rows[0]["row"] for row in self.rows["sections"]) == 1
        )  # a map's line may be several
        cells = {name: value for name, value in _new_pipe(measure).items() if value != rows[0][name]}
        return rows if is_alone else [], cells | {"year_laid": max(measure["year"], rows[0]["year_laid"])}

    def _named_by(self, measure: Record) -> list[Record]:
        """The rows of the section, the consumer or the source that a measure is done to."""
        kind = acts_on(measure["action"])
        return [row for row in self.rows[f"{kind}s"] if name_of(row, kind) == name_of(measure, kind)]

    def _by_valves(self, row: Record) -> bool:
        """Whether the row's system has a table of valves. If not, one new row would pass for all its valves."""
        return self._project.isolation_of(row["system"]) == "valves"

    def _pieces(self, measure: Record) -> list[Record]:
        """A measure's section from its start to its end, with the parts that relayings have just divided off."""
        if (name := name_of(measure, "section")) not in self._sections:
            raise InputError.of(
                "not_built",
                f'work on section "{name[1]}" is confirmed, but the measure that builds that section is not',
                f"подтверждена работа на участке «{name[1]}», но не подтверждено его строительство",
            )
        return [self._sections[name], *self._parts.get(name, ())]

    def _covered(self, measure: Record) -> list[Record]:
        """The pieces that a measure is done to: all, or for a shorter length only the one that kept the id."""
        pieces = self._pieces(measure)
        return pieces[:1] if _is_shorter(measure, total_m(pieces)) else pieces

    def _add(self, name: str, pipe: Record) -> Record:
        while (pipe["system"], name) in self._sections:
            name += "′"
        section = dict.fromkeys(USER_TABLES["sections"].names) | pipe | {"section": name, "row": None}
        self._sections[pipe["system"], name] = section
        self.rows["sections"].append(section)
        return section

    def _relay(self, measure: Record) -> None:
        section = self._pieces(measure)[0]
        if measure["year"] < section["year_laid"]:
            return
        is_part = _is_shorter(measure, section["length_m"])
        for piece in [self._divide(section, measure["length_m"])] if is_part else self._covered(measure):
            piece.update(_new_pipe(measure))

    def _divide(self, section: Record, length_m: float) -> Record:
        """Make the last metres of a section a section of their own. The rest keeps the id and the failure rate."""
        left_m = round(section["length_m"] - length_m, 9)
        share, joint = left_m / section["length_m"], joint_name(section["section"], left_m)
        part = self._add(section["section"] + PART_SUFFIX, section | {"from_node": joint, "length_m": length_m})
        for row in (*self.rows["valves"], *self.rows["pumps"]):
            if name_of(row, "section") == name_of(section, "section") and row["node"] == section["to_node"]:
                row["section"] = part["section"]
        places = {name_of(row, "node"): row for row in self.rows["nodes"]}
        start, end = map(places.get, ends(section))
        if start and end:
            axes = [axis for axis in "xyz" if None not in (start.get(axis), end.get(axis))]
            place = {axis: round(start[axis] + share * (end[axis] - start[axis]), 7) for axis in axes}
            self.rows["nodes"].append({"system": section["system"], "node": joint, **place})
        failures = section["failures"] and round(section["failures"] * share, 9)
        section.update(to_node=joint, to_system="", normally_closed=None, length_m=left_m, failures=failures)
        self.divided.append(section["section"])
        self._parts.setdefault(name_of(section, "section"), []).insert(0, part)
        return part

    def _link(self, measure: Record) -> None:
        name = measure["section"] or " – ".join(sorted((measure["from_node"], measure["to_node"])))
        self._add_valves(self._add(name, {column: measure.get(column) for column in _OF_A_LINK} | _new_pipe(measure)))

    def _duplicate(self, measure: Record) -> None:
        pieces = self._covered(measure)
        if abs((measure["length_m"] or 0) - pieces[0]["length_m"]) > SAME_LENGTH_M:
            pieces = self._pieces(measure)
        far_end = {name: pieces[-1][name] for name in ("to_node", "to_system", "normally_closed")}
        length_m = round(total_m(pieces), 9)
        pipe = pieces[0] | far_end | _new_pipe(measure) | {"length_m": length_m, "parallel": True}
        twin = self._add(measure["section"] + DUPLICATE_SUFFIX, pipe)
        if self._by_valves(twin):
            self._valve(pieces[0] | {"node": twin["from_node"]})
            self._valve(pieces[-1] | {"node": twin["to_node"]})
        for pipe in (twin,) if self._by_valves(twin) else (twin, *pieces):
            self._add_valves(pipe)

    def _add_valves(self, section: Record) -> None:
        """Give a new link or second pipe a valve at each end, so that it can be shut off alone."""
        if self._by_valves(section):
            for end in ("from_node", "to_node"):
                self._valve(section | {"node": section[end]})
        elif self._project.isolation_of(section["system"]) == "chamber":
            section["own_valves"] = True

    def _valve(self, measure: Record) -> None:
        pieces = self._pieces(measure)
        piece = next((own for own in pieces if measure["node"] in (own["from_node"], own["to_node"])), pieces[0])
        place = {"system": measure["system"], "section": piece["section"], "node": measure["node"]}
        if not any(place.items() <= valve.items() for valve in self.rows["valves"]):
            self.rows["valves"].append({"valve": f"{place['section']}/{place['node']}", **place})

    def _retire(self, measure: Record) -> None:
        """Take a section or a source out of service, and with it the pipes that only it fed."""
        year = measure["year"]
        fed = self._fed(year)
        for row in self._pieces(measure) if measure["action"] == "remove" else self._named_by(measure):
            row["until_year"] = min(row["until_year"] or year, year - 1)
        for key in fed - self._fed(year):
            self._sections[key]["until_year"] = min(self._sections[key]["until_year"] or year, year - 1)

    def _fed(self, year: int) -> set[tuple[str, str]]:
        """The sections that some source reaches in a year."""
        serving = {key: row for key, row in self._sections.items() if serves(row, year)}
        part = connected_parts(map(ends, serving.values()))
        fed = {part.get(name_of(row, "node")) for row in self.rows["sources"] if serves(row, year)}
        return {key for key, row in serving.items() if part[ends(row)[0]] in fed}

    def as_text(self, base_year: int) -> dict[str, list[dict[str, str]]]:
        """The cells of each table under the dictionary's names. Ages become years, so that they need no moving.

        A diameter that was assumed is left blank, to be assumed again.
        """
        assumed = self._project.inputs["assumed"].query("code == 'diameter_upstream'")
        guessed = {(row["system"], row["name"], row["value"]) for row in records(assumed)}

        def section(row: Record) -> Record:
            age = None if float(row["year_laid"]).is_integer() else round(base_year - row["year_laid"], 9)
            is_guess = (*name_of(row, "section"), row["diameter_m"]) in guessed
            years = {"age_years": age, "year_laid": row["year_laid"] if age is None else None}
            return row | years | ({"diameter_m": None} if is_guess else {})

        paths = [row | {"via": row["via"].replace("\n", "; ")} for row in self.rows["paths"]]
        tables = self.rows | {"sections": list(map(section, self.rows["sections"])), "paths": paths}
        return {
            name: [{column: cell_text(row.get(column)) for column in USER_TABLES[name].names} for row in rows]
            for name, rows in tables.items()
        }

    def write(self, folder: Path, base_year: int, stems: Mapping[str, str] | None = None) -> None:
        """A CSV file for each table that has rows, or for the tables whose files have `stems`."""
        stems = stems or {name: name for name in USER_TABLES}
        for name, rows in self.as_text(base_year).items():
            columns = [column for column in USER_TABLES[name].names if any(row[column] for row in rows)]
            if rows and name in stems:
                lines = [columns, *([row[column] for column in columns] for row in rows)]
                write_bytes(folder / f"{stems[name]}.csv", csv_text(lines, lineterminator="\n").encode())
