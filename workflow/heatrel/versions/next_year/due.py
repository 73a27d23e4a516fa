"""The measures that fell due, and the ones among them that the user says were done."""

import re
from collections.abc import Hashable, Sequence
from pathlib import Path

import pandas as pd

from heatrel.ingest.draft import Draft
from heatrel.ingest.load import read_measures
from heatrel.ingest.rules.placing import places_of, require_known, settle_by_places
from heatrel.ingest.rules.programme import link_id, place_measures
from heatrel.project.messages import Finding, InputError, Text, refuse_errors
from heatrel.project.messages.log import Log, finding, wording
from heatrel.project.model import Project
from heatrel.project.tables.inputs import OTHER_WORK, USER_TABLES
from heatrel.project.tables.store import from_records, typed
from heatrel.versions.diff.pairing import Record, records
from heatrel.versions.diff.progress import acts_on, target

Outcomes = list[tuple[Record, str]]
"""Measures, each with what became of it."""

_NEEDED = {
    "link": ("from_node", "to_node", "length_m", "diameter_m"),
    "valve": ("section", "node"),
    OTHER_WORK: (),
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
            raise InputError([finding("bad_choice.done", word=word, count=len(due))])
    return [due[number - 1] for number in sorted(numbers)]


def as_scheduled(finished: Record) -> Record:
    """The scheduled measure that some finished work answers to; or the work itself, if it was not scheduled."""
    return finished.get("planned") or finished


def _placed(path: Path, project: Project, scheduled: Sequence[Record]) -> Draft:
    """A table of measures in the project's own names. The links that are scheduled count as sections."""
    done = read_measures(path)
    tables = {name: project.inputs[name] for name in USER_TABLES}
    if links := [measure | {"section": link_id(measure)} for measure in scheduled if measure["action"] == "link"]:
        links_table = from_records(links, tables["sections"].columns)
        tables["sections"] = pd.concat([tables["sections"], links_table], ignore_index=True)
    drafts = {name: Draft(table, Log(table=name)) for name, table in tables.items()} | {"measures": done}
    places = places_of(drafts)
    settle_by_places(done, places, set(tables["sections"]["system"]))
    place_measures(drafts)
    for column in ("section", "source", "consumer", "from_node", "to_node"):
        is_link = done.frame["action"] == "link"
        require_known(done, column, column.rpartition("_")[2], places, is_link if "node" in column else ~is_link)
    return done


def _fault(row: Record, sources: Sequence[Record], year: int) -> tuple[str, Text] | None:
    """The column at fault in a row of finished work, and why. A system's only source need not be named."""
    action = row["action"]
    if row["year"] > year:
        return "year", wording("done.too_late", year=year)
    if acts_on(action) == "source" and not row["source"]:
        own = {source["source"] for source in sources if source["system"] == row["system"]}
        row["source"] = own.pop() if len(own) == 1 else ""
    if blank := next((column for column in _NEEDED.get(action, [acts_on(action)]) if not row[column]), None):
        return blank, wording("missing_value")
    if action == "link" and row["from_node"] == row["to_node"] and row["to_system"] in ("", row["system"]):
        return "to_node", wording("done.one_end")
    return None


def _unfit_relaying(row: Record, sections: dict[Hashable, Record]) -> tuple[str, Text] | None:
    """A relaying may cover a part of its section, and a second pipe is as long as the first."""
    section = sections.get((row["system"], row["section"]))
    if section is None or row["action"] not in ("relay", "duplicate"):
        return None
    if row["action"] == "relay" and row["year"] < section["year_laid"]:
        return "year", wording("done.laid_later", year=section["year_laid"])
    excess = (row["length_m"] or section["length_m"]) / section["length_m"] - 1
    if excess > _SAME_LENGTH or (excess < -_SAME_LENGTH and row["action"] == "duplicate"):
        return "length_m", wording("done.other_length", length=section["length_m"])
    if excess > -_SAME_LENGTH:
        row["length_m"] = section["length_m"]
    return None


def from_file(path: Path, project: Project, scheduled: Sequence[Record], year: int) -> list[Record]:
    """The work that a table of measures lists as done. It need not have been due, or planned at all.

    A row that answers to a scheduled measure has that measure as `planned`.
    """
    table, sources, done = _placed(path, project, scheduled), records(project.inputs["sources"]), []
    findings = table.log.findings
    refuse_errors(findings)
    sections: dict[Hashable, Record] = {(r["system"], r["section"]): r for r in records(project.inputs["sections"])}
    waiting = list(scheduled)
    for row in sorted(
        records(typed(table.frame[[*table.table.names, "row"]])), key=lambda row: (row["year"], row["row"])
    ):
        if fault := _fault(row, sources, year) or _unfit_relaying(row, sections):
            findings.append(Finding("error", "bad_done_measure", fault[1], "measures", row["row"], fault[0], path.name))
            continue
        planned = next((measure for measure in waiting if target(measure) == target(row)), None)
        waiting = [measure for measure in waiting if measure is not planned]
        section = row["section"] or (planned["section"] if planned else "")
        # What the row leaves blank was done as it was planned.
        sizes = {name: planned.get(name) for name in _SIZES if planned and row[name] in (None, "")}
        done.append(row | sizes | {"section": section, "planned": planned})
    refuse_errors(sorted(findings, key=lambda one: one.row or 0))
    return done
