"""Next year's input tables: the work that was done, written into the inventory."""

import csv
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from heatrel.assess.sections.works import PIPE_ACTIONS, SAME_LENGTH_M, joint_name
from heatrel.assess.systems.sources import BACKUP_SOURCE, BACKUPS
from heatrel.ingest.parts import connected_parts
from heatrel.project.csv_text import guarded
from heatrel.project.files import replacing
from heatrel.project.messages import InputError
from heatrel.project.model import Project
from heatrel.project.tables.inputs import DUPLICATE_SUFFIX, PART_SUFFIX, USER_TABLES
from heatrel.project.variants import every_measure
from heatrel.versions.diff.matching import name_of
from heatrel.versions.diff.pairing import Record, ends, records, serves

_OF_A_LINK = ("system", "from_node", "to_node", "to_system", "normally_closed", "length_m")


def cell_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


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

    def carry_out(self, done: Sequence[Record]) -> list[Record]:
        """Write the measures in, as the `measures` scenario applies them. Returns those that have no place there."""
        works = {
            "link": self._link,
            "duplicate": self._duplicate,
            "relay": self._relay,
            "valve": self._valve,
            "remove": self._remove,
            "close_source": self._close,
            "local_reserve": self._local_reserve,
        }
        order = [*PIPE_ACTIONS, "close_source", "local_reserve"]
        reserves = [measure for measure in done if measure["action"].startswith("backup")]
        kept = [measure for measure in reserves if not self._reserve(measure, reserves)]
        kept += [measure for measure in done if measure["action"] == "valve" and not self._by_valves(measure)]
        written = (measure for measure in done if measure["action"] in works and measure not in kept)
        for measure in sorted(written, key=lambda measure: (measure["year"], order.index(measure["action"]))):
            works[measure["action"]](measure)
        return kept

    def cells_of(self, measure: Record, done: Sequence[Record]) -> tuple[str, list[Record], Record]:
        """The table, the rows and the new cells in which one of the measures that are `done` can be told.

        There are no rows for work that adds a row or changes what feeds what.
        """
        action = measure["action"]
        kind = "source" if action.startswith("backup") else "consumer" if action == "local_reserve" else "section"
        table = f"{kind}s"
        rows = [row for row in self.before[table] if measure.get(kind) and name_of(row, kind) == name_of(measure, kind)]
        if kind != "section":
            return table, rows if kind == "consumer" or _can_hold(rows, measure, done) else [], {action: True}
        if action != "relay" or not rows or 0 < (measure["length_m"] or 0) < rows[0]["length_m"] - SAME_LENGTH_M:
            return table, [], {}
        is_alone = sum(row["row"] == rows[0]["row"] for row in self.before[table]) == 1  # a map's line may be several
        cells = {name: value for name, value in _new_pipe(measure).items() if value != rows[0][name]}
        return table, rows if is_alone else [], cells | {"year_laid": max(measure["year"], rows[0]["year_laid"])}

    def _by_valves(self, row: Record) -> bool:
        """Whether the row's system has a table of valves. If not, one new row would pass for all its valves."""
        return self._project.isolation_of(row["system"]) == "valves"

    def _section(self, measure: Record) -> Record:
        if name_of(measure, "section") not in self._sections:
            name = measure["section"]
            raise InputError.of(
                "not_built",
                f'work on section "{name}" is confirmed, but the measure that builds that section is not',
                f"подтверждена работа на участке «{name}», но не подтверждено его строительство",
            )
        return self._sections[name_of(measure, "section")]

    def _pieces(self, measure: Record) -> list[Record]:
        """A measure's section from its start to its end, with the parts that relayings have just divided off."""
        return [self._section(measure), *self._parts.get(name_of(measure, "section"), ())]

    def _covered(self, measure: Record) -> list[Record]:
        """The pieces that a measure is done to: all, or for a shorter length only the one that kept the id."""
        pieces = self._pieces(measure)
        is_partial = 0 < (measure["length_m"] or 0) < sum(piece["length_m"] for piece in pieces) - SAME_LENGTH_M
        return pieces[:1] if is_partial else pieces

    def _add(self, name: str, pipe: Record) -> Record:
        while (pipe["system"], name) in self._sections:
            name += "′"
        section = dict.fromkeys(USER_TABLES["sections"].names) | pipe | {"section": name, "row": None}
        self._sections[pipe["system"], name] = section
        self.rows["sections"].append(section)
        return section

    def _relay(self, measure: Record) -> None:
        section = self._section(measure)
        if measure["year"] < section["year_laid"]:
            return
        is_part = 0 < (measure["length_m"] or 0) < section["length_m"] - SAME_LENGTH_M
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
        length_m = round(sum(piece["length_m"] for piece in pieces), 9)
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

    def _remove(self, measure: Record) -> None:
        self._retire(self._pieces(measure), measure["year"])

    def _close(self, measure: Record) -> None:
        outlets = [row for row in self.rows["sources"] if name_of(row, "source") == name_of(measure, "source")]
        self._retire(outlets, measure["year"])

    def _local_reserve(self, measure: Record) -> None:
        for row in self.rows["consumers"]:
            if name_of(row, "consumer") == name_of(measure, "consumer"):
                row["local_reserve"] = True

    def _retire(self, rows: list[Record], year: int) -> None:
        """Take sections or outlets out of service, and with them the pipes that only they fed."""
        fed = self._fed(year)
        for row in rows:
            row["until_year"] = min(row["until_year"] or year, year - 1)
        for key in fed - self._fed(year):
            self._sections[key]["until_year"] = min(self._sections[key]["until_year"] or year, year - 1)

    def _fed(self, year: int) -> set[tuple[str, str]]:
        """The sections that some source reaches in a year."""
        serving = {key: row for key, row in self._sections.items() if serves(row, year)}
        part = connected_parts(map(ends, serving.values()))
        fed = {part.get(name_of(row, "node")) for row in self.rows["sources"] if serves(row, year)}
        return {key for key, row in serving.items() if part[ends(row)[0]] in fed}

    def _reserve(self, measure: Record, reserves: list[Record]) -> bool:
        """Enter a source's new reserve in its rows, and say whether that could be done."""
        outlets = [row for row in self.rows["sources"] if name_of(row, "source") == name_of(measure, "source")]
        if not _can_hold(outlets, measure, reserves):
            return False
        for row in outlets:
            row[measure["action"]] = True
        return True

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
                with (
                    replacing(folder / f"{stems[name]}.csv") as draft,
                    draft.open("w", encoding="utf-8", newline="") as file,
                ):
                    lines = [columns, *([guarded(row[column]) for column in columns] for row in rows)]
                    csv.writer(file, lineterminator="\n").writerows(lines)
