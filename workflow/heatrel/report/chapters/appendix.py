"""The full tables, the remarks on the input data, and what reproduces the run."""

import re
from collections.abc import Iterator

import pandas as pd

import heatrel
from heatrel.project.messages.log import row_ranges
from heatrel.project.model import Assessed
from heatrel.project.tables.inputs import USER_TABLES
from heatrel.report.chapters.settings import without_names
from heatrel.report.compose.view import Row, System, pick, rows
from heatrel.report.russian import known

_PLACE = ["severity", "code", "table", "file", "sheet", "column"]
_MOST_WORDINGS = 20
# What is excluded has a table of its own. The others tell how a file was read, and change no figure.
_NOT_REMARKS = ("excluded", "title_skipped", "unit_converted", "tables_joined")
# What to type is for the engineer at the terminal, and not for the volume's reader.
_ADVICE = re.compile(r"; [^;]*(?:reading\.yaml|`heatrel|columns: \{|: [a-z_]+$).*")


def sections_by_scenario(system: System) -> list[tuple[str, pd.DataFrame]]:
    """Every section in the first scenario; in the others, the years of those that a measure has renewed."""
    first, *others = [(name, pick(system.results["sections"], scenario=name)) for name in system.scenarios]
    renewed = [(name, sections[sections["measure"] != ""]) for name, sections in others]
    return [first, *((name, sections) for name, sections in renewed if len(sections))]


def _remark(findings: list[Row], message: str) -> Row:
    first = findings[0]
    table = USER_TABLES.get(first["table"])
    place = [table.ru] if table else []
    if table and first["column"] in table.names:
        place.append(table[first["column"]].ru.partition(", ")[0])
    numbers = row_ranges(int(finding["row"]) for finding in findings if known(finding["row"]))
    message = without_names(_ADVICE.sub("", message))
    return {"table": ", ".join(place), "rows": numbers, "message": message[:1].upper() + message[1:]}


def _grouped(findings: pd.DataFrame, more: str | None) -> Iterator[Row]:
    for _, kind in findings.groupby(_PLACE, sort=False):
        wordings: dict[str, list[Row]] = {}
        for finding in rows(kind):
            wordings.setdefault(finding["message_ru"], []).append(finding)
        groups = list(wordings.values())
        shown = _MOST_WORDINGS if more and len(groups) > _MOST_WORDINGS + 1 else len(groups)
        yield from (_remark(group, group[0]["message_ru"]) for group in groups[:shown])
        if rest := [finding for group in groups[shown:] for finding in group]:
            yield _remark(rest, f"{more}: {len(rest)}")


def remarks(assessed: Assessed, more: str) -> list[Row]:
    """Findings with one wording share a row, and a long run of one kind ends in `more`."""
    findings = assessed.results["findings"]
    return list(_grouped(findings[~findings["code"].isin(_NOT_REMARKS)], more))


def exclusions(assessed: Assessed) -> list[Row]:
    findings = assessed.results["findings"]
    return list(_grouped(findings[findings["code"] == "excluded"], None))


def version() -> str:
    return heatrel.__version__
