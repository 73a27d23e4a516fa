"""Next year's input tables: the work that was done, written into the inventory."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from heatrel.assess.systems.sources import BACKUP_SOURCE, BACKUPS
from heatrel.changes.matching import name_of
from heatrel.changes.pairing import Record, records
from heatrel.files import replacing
from heatrel.messages import InputError
from heatrel.project import Project
from heatrel.tables.inputs import DUPLICATE_SUFFIX, USER_TABLES


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


class Inventory:
    """A project's tables as rows to edit, in the order that the user gave them."""

    def __init__(self, project: Project) -> None:
        self.rows = {name: records(project.inputs[name].sort_values("row", kind="stable")) for name in USER_TABLES}
        self._sections = {name_of(row, "section"): row for row in self.rows["sections"]}
        self._needs_valves = project.isolation == "valves"

    def carry_out(self, done: Sequence[Record]) -> list[Record]:
        """Write the measures in, as the `measures` scenario applies them. Returns those that cannot be."""
        for measure in sorted(done, key=lambda measure: (measure["year"], measure["action"] != "link")):
            if measure["action"] == "relay":
                self._relay(measure)
            elif measure["action"] in ("link", "duplicate"):
                self._build(measure)
        reserves = [measure for measure in done if measure["action"].startswith("backup")]
        return [measure for measure in reserves if not self._reserve(measure, reserves)]

    def _section(self, measure: Record) -> Record:
        if name_of(measure, "section") not in self._sections:
            name = measure["section"]
            raise InputError.of(
                "not_built",
                f'work on section "{name}" is confirmed, but the measure that builds that section is not',
                f"подтверждена работа на участке «{name}», но не подтверждено его строительство",
            )
        return self._sections[name_of(measure, "section")]

    def _relay(self, measure: Record) -> None:
        """The old pipe's failures are no evidence about the new one."""
        section = self._section(measure)
        if measure["year"] >= section["year_laid"]:
            diameter_m = measure.get("diameter_m") if "planned" in measure else None
            section.update(year_laid=measure["year"], failures=None, diameter_m=diameter_m or section["diameter_m"])

    def _build(self, measure: Record) -> None:
        if measure["action"] == "link":
            twins, pipe = (
                [],
                {name: measure[name] for name in ("system", "from_node", "to_node", "length_m", "diameter_m")},
            )
            name = measure["section"] or " – ".join(sorted((measure["from_node"], measure["to_node"])))
        else:
            twins = [self._section(measure)]
            pipe, name = twins[0] | {"parallel": True, "failures": None}, measure["section"] + DUPLICATE_SUFFIX
        while (measure["system"], name) in self._sections:
            name += "′"
        section = pipe | {"section": name, "year_laid": measure["year"]}
        self._sections[measure["system"], name] = section
        self.rows["sections"].append(section)
        if self._needs_valves:
            self._add_valves([*twins, section])

    def _add_valves(self, sections: list[Record]) -> None:
        """A reserve pipe, and the pipe that it backs up, can each be shut alone."""
        placed = {(valve["system"], valve["section"], valve["node"]) for valve in self.rows["valves"]}
        self.rows["valves"] += [
            {"valve": f"{row['section']}/{node}", "system": row["system"], "section": row["section"], "node": node}
            for row in sections
            for node in (row["from_node"], row["to_node"])
            if (row["system"], row["section"], node) not in placed
        ]

    def _reserve(self, measure: Record, reserves: list[Record]) -> bool:
        """One reserve of a source about which nothing is known would declare the others lacking."""
        source = name_of(measure, "source")
        outlets = [row for row in self.rows["sources"] if name_of(row, "source") == source]
        actions = {other["action"] for other in reserves if name_of(other, "source") == source}
        described = any(row[action] is not None for row in outlets for action in BACKUPS)
        if not (described or measure["action"] == BACKUP_SOURCE or actions >= BACKUPS.keys()):
            return False
        for row in outlets:
            row[measure["action"]] = True
        return True

    def write(self, folder: Path, base_year: int) -> None:
        """A CSV file for each table that has rows. Ages become years, so that they need no moving."""
        for row in self.rows["sections"]:
            whole = float(row["year_laid"]).is_integer()
            row["age_years"] = None if whole else round(base_year - row["year_laid"], 9)
            row["year_laid"] = row["year_laid"] if whole else None
        for row in self.rows["paths"]:
            row["via"] = row["via"].replace("\n", "; ")
        for name, rows in self.rows.items():
            columns = [column for column in USER_TABLES[name].names if any(_cell(row.get(column)) for row in rows)]
            if rows:
                with replacing(folder / f"{name}.csv") as draft, draft.open("w", encoding="utf-8", newline="") as file:
                    lines = [columns, *([_cell(row.get(column)) for column in columns] for row in rows)]
                    csv.writer(file, lineterminator="\n").writerows(lines)
