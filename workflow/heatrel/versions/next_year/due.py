"""The measures that fell due, and the ones among them that the user says were done."""

import re
from collections.abc import Hashable, Sequence
from pathlib import Path

from heatrel.ingest.load import read_one
from heatrel.project.messages import Finding, InputError, Text, refuse_errors
from heatrel.project.model import Project
from heatrel.project.spelling import fold
from heatrel.versions.diff.pairing import Record, ends, records
from heatrel.versions.diff.progress import target

_NEEDED = {
    "link": ("from_node", "to_node", "length_m", "diameter_m"),
    "valve": ("section", "node"),
    "close_source": (),
    "local_reserve": ("consumer",),
}
_SIZES = ("length_m", "diameter_m", "laying", "normally_closed")
_SAME_LENGTH = 0.05
_RANGE = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")


def chosen(due: Sequence[Record], choice: str) -> list[Record]:
    """The due measures that `--done` names: `all`, `none`, `measures`, `plan`, or numbers such as `1,3-5`."""
    numbers: set[int] = set()
    for word in choice.replace(",", " ").split():
        found = _RANGE.fullmatch(word)
        if word in ("all", "none", "measures", "plan"):
            numbers |= {n for n, measure in enumerate(due, 1) if word in ("all", measure["scenario"])}
        elif found and 1 <= int(found[1]) <= int(found[2] or found[1]) <= len(due):
            numbers |= set(range(int(found[1]), int(found[2] or found[1]) + 1))
        else:
            raise InputError.of(
                "bad_choice",
                f'--done: "{word}" is not all, measures, plan or a number from the list that --list prints '
                f"(measures due: {len(due)}); give a file with --done-file",
                f"--done: «{word}» — это не all, measures, plan и не номер из списка, который выводит --list "
                f"(мероприятий в нём: {len(due)}); файл указывается ключом --done-file",
            )
    return [due[number - 1] for number in sorted(numbers)]


class _Names:
    """The project's sections, sources and nodes, whatever their spelling."""

    def __init__(self, project: Project, scheduled: Sequence[Record]) -> None:
        sections = records(project.inputs["sections"])
        links = [measure for measure in scheduled if measure["action"] == "link"]
        self._names = {
            "section": {(row["system"], row["section"]) for row in (*sections, *links)},
            "source": {(row["system"], row["source"]) for row in records(project.inputs["sources"])},
            "consumer": {(row["system"], row["consumer"]) for row in records(project.inputs["consumers"])},
            "node": {node for row in sections for node in ends(row)},
        }

    def find(self, kind: str, system: str, name: str) -> list[tuple[str, str]]:
        """A blank system stands for any, and so does a blank source."""
        if (system, name) in self._names[kind]:
            return [(system, name)]
        wanted = fold(system), fold(name)
        return sorted(
            (owner, own)
            for owner, own in self._names[kind]
            if wanted[0] in ("", fold(owner)) and (wanted[1] == fold(own) or (kind == "source" and not name))
        )


def _settle(row: Record, names: _Names, year: int) -> tuple[str, Text] | None:
    """Give a row the project's own names. Returns the column at fault and the cause, if there is one."""
    action = row["action"]
    if row["year"] > year:
        return "year", Text(
            f"work that is done cannot be later than {year}", f"выполненная работа не может быть позже {year} года"
        )
    needed = () if action.startswith("backup") else _NEEDED.get(action, ("section",))
    if blank := next((column for column in needed if not row[column]), None):
        return blank, Text("a value is needed", "нужно значение")
    for column in needed[:2] or ("source",):
        system = "to_system" if column == "to_node" and row["to_system"] else "system"
        found = names.find(column.rpartition("_")[2], row[system], row[column])
        if not found:
            return column, Text(f'the project has no "{row[column]}"', f"в проекте нет «{row[column]}»")
        if len(found) > 1:
            return column, Text(
                "this fits several; give the system and the name", "подходит несколько; укажите систему и имя"
            )
        row[system], row[column] = found[0]
    if action == "link" and row["from_node"] == row["to_node"] and row["to_system"] in ("", row["system"]):
        return "to_node", Text("a link's ends must differ", "концы перемычки должны различаться")
    return None


def _unfit_relaying(row: Record, sections: dict[Hashable, Record]) -> tuple[str, Text] | None:
    """A relaying may cover a part of its section, and a second pipe is as long as the first."""
    section = sections.get((row["system"], row["section"]))
    if section is None or row["action"] not in ("relay", "duplicate"):
        return None
    if row["action"] == "relay" and row["year"] < section["year_laid"]:
        laid = f"{section['year_laid']:g}"
        return "year", Text(f"the section was laid later, in {laid}", f"участок проложен позже, в {laid} году")
    excess = (row["length_m"] or section["length_m"]) / section["length_m"] - 1
    if excess > _SAME_LENGTH or (excess < -_SAME_LENGTH and row["action"] == "duplicate"):
        length = f"{section['length_m']:g}"
        return "length_m", Text(f"the section is {length} m long", f"длина участка {length} м")
    if excess > -_SAME_LENGTH:
        row["length_m"] = section["length_m"]
    return None


def from_file(path: Path, project: Project, scheduled: Sequence[Record], year: int) -> list[Record]:
    """The work that a table of measures lists as done. It need not have been due, or planned at all.

    A row that answers to a scheduled measure has that measure as `planned`.
    """
    names, findings, done = _Names(project, scheduled), [], []
    sections: dict[Hashable, Record] = {(r["system"], r["section"]): r for r in records(project.inputs["sections"])}
    waiting = list(scheduled)
    for row in sorted(records(read_one(path, "measures")), key=lambda row: (row["year"], row["row"])):
        if fault := _settle(row, names, year) or _unfit_relaying(row, sections):
            findings.append(Finding("error", "bad_done_measure", fault[1], "measures", row["row"], fault[0], path.name))
            continue
        planned = next((measure for measure in waiting if target(measure) == target(row)), None)
        waiting = [measure for measure in waiting if measure is not planned]
        section = row["section"] or (planned["section"] if planned else "")
        # What the row leaves blank was done as it was planned.
        sizes = (
            {name: planned.get(name) if row[name] in (None, "") else row[name] for name in _SIZES} if planned else {}
        )
        done.append(row | sizes | {"section": section, "planned": planned})
    refuse_errors(sorted(findings, key=lambda finding: finding.row or 0))
    return done
