"""The full tables, the remarks on the input data, and what reproduces the run."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

import heatrel
from heatrel.project.model import Assessed
from heatrel.project.settings import PRESENTATION
from heatrel.project.tables.inputs import USER_TABLES
from heatrel.report.chapters.settings import without_names
from heatrel.report.compose.view import System, pick, rows
from heatrel.report.russian import known

_PLACE = ["severity", "code", "table", "file", "sheet", "column"]
_MOST_WORDINGS = 20
# What is excluded has a table of its own. The others tell how a file was read, and change no figure.
_NOT_REMARKS = ("excluded", "title_skipped", "unit_converted", "tables_joined")
# What to type is for the engineer at the terminal, and not for the volume's reader.
_ADVICE = re.compile(r"; [^;]*(?:reading\.yaml|`heatrel|columns: \{|: [a-z_]+$).*")
# Settings that name the user's folders, and so would tie the volume to a machine.
_LEFT_OUT = PRESENTATION | {"inputs"}


def consumer_scenarios(system: System) -> list[str]:
    """The scenarios in which the consumers' rows differ from those of the scenario before."""
    kept, last = [], None
    for scenario in system.scenarios:
        own = pick(system.results["consumers"], scenario=scenario).drop(columns="scenario").reset_index(drop=True)
        if len(own) and not own.equals(last):
            kept.append(scenario)
        last = own
    return kept


def consumers_by_scenario(system: System, whole: bool) -> list[tuple[str, pd.DataFrame]]:
    """Every consumer in the first scenario. Unless `whole`, the others have only those that ever fail a norm."""
    table = pick(system.results["consumers"], scenario=system.scenarios)
    first, *others = [(name, pick(table, scenario=name)) for name in consumer_scenarios(system)]
    wanted = table["consumer"] if whole else table["consumer"][~table["meets_norm"]]
    chosen = ((name, own[own["consumer"].isin(wanted)]) for name, own in others)
    return [first, *((name, own) for name, own in chosen if len(own))]


def sections_by_scenario(system: System) -> list[tuple[str, pd.DataFrame]]:
    """Every section in the first scenario; in the others, the years of those that a measure has renewed."""
    first, *others = [(name, pick(system.results["sections"], scenario=name)) for name in system.scenarios]
    renewed = [(name, sections[sections["measure"] != ""]) for name, sections in others]
    return [first, *((name, sections) for name, sections in renewed if len(sections))]


def _file_name(path: str) -> str:
    """A Windows path reads both kinds of slash."""
    return PureWindowsPath(path).name


def _row_ranges(numbers: Iterable[Any]) -> str:
    """Rows as "2–5, 9"."""
    ordered = sorted({int(number) for number in numbers if known(number)})
    runs = ([number for _, number in run] for _, run in groupby(enumerate(ordered), lambda at: at[1] - at[0]))
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _remark(findings: list[dict[Any, Any]], message: str) -> dict[str, Any]:
    first = findings[0]
    table = USER_TABLES.get(first["table"])
    heading = table[first["column"]].ru if table and first["column"] in table.names else first["column"]
    message = without_names(_ADVICE.sub("", message))
    return {
        "table": ", ".join([table.ru, *[heading.removesuffix(", м")] * (first["column"] in table.names)])
        if table
        else "",
        "severity": first["severity"],
        "file": ", ".join(filter(None, (_file_name(first["file"]), first["sheet"]))) or (table.ru if table else ""),
        "rows": _row_ranges(finding["row"] for finding in findings),
        "column": heading,
        "message": message[:1].upper() + message[1:],
    }


def _grouped(findings: pd.DataFrame, more: str | None) -> Iterator[dict[str, Any]]:
    for _, kind in findings.groupby(_PLACE, sort=False):
        wordings: dict[str, list[dict[Any, Any]]] = {}
        for finding in rows(kind):
            wordings.setdefault(finding["message_ru"], []).append(finding)
        groups = list(wordings.values())
        shown = _MOST_WORDINGS if more and len(groups) > _MOST_WORDINGS + 1 else len(groups)
        yield from (_remark(group, group[0]["message_ru"]) for group in groups[:shown])
        if rest := [finding for group in groups[shown:] for finding in group]:
            yield _remark(rest, f"{more}: {len(rest)}")


def remarks(assessed: Assessed, more: str) -> list[dict[str, Any]]:
    """Findings with one wording share a row. Short of full detail, a long run of one kind ends in `more`."""
    findings = assessed.results["findings"]
    return list(
        _grouped(
            findings[~findings["code"].isin(_NOT_REMARKS)],
            None if assessed.settings.report.detail == "full" else more,
        )
    )


def exclusions(assessed: Assessed) -> list[dict[str, Any]]:
    findings = assessed.results["findings"]
    return list(_grouped(findings[findings["code"] == "excluded"], None))


def _entries(key: str, value: Any) -> Iterator[dict[str, str]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _entries(f"{key}.{name}", inner)
    elif value is not None or key.endswith("age_cap"):
        yield {
            "key": key,
            "value": value if isinstance(value, str) else json.dumps(value, ensure_ascii=False),
        }


def settings_in_force(assessed: Assessed) -> list[dict[str, str]]:
    """Each setting that bears on the figures, written as in a config."""
    data = assessed.settings.as_data()
    data["method"]["isolation"] = assessed.isolation
    unused = {"hydraulics", "failure_scenarios"} if assessed.settings.method.name == "path" else set()
    return [entry for key, value in data.items() if key not in _LEFT_OUT | unused for entry in _entries(key, value)]


def version() -> str:
    return heatrel.__version__
