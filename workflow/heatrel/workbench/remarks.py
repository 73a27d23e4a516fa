"""What the page says when something is wrong: its own refusals, and the commands' findings."""

import re
from collections.abc import Iterable
from dataclasses import replace

from heatrel.ingest.config import with_setting_names
from heatrel.ingest.formats.settings_rows import setting_rows
from heatrel.project.messages import Finding, RunError, explain

_CLAUSE_END = re.compile(r";(?![^«]*»)(?![^{]*\})\s*")
_FOR_THE_TERMINAL = re.compile(r"reading\.yaml|`heatrel|columns: \{|\{file: ")
_CODE = re.compile(r"^(\w+) \[\w+\]")
_MOST_ERRORS, _LONGEST_LIST = 7, 50


class Declined(Exception):
    """An action that is not carried out. Its arguments are lines for the user."""


class Outdated(Declined):
    """The page that asks for a change shows the project as it no longer is."""

    def __init__(self) -> None:
        super().__init__(
            "Файлы проекта изменились в другой вкладке или вне этой страницы, поэтому ничего не записано. "
            "Обновите страницу и повторите; введённое вами сохранится."
        )


def said(text: str, group: str = "") -> str:
    """A message without the clauses that send the user to a terminal or to YAML; the page has buttons for those."""
    first, *rest = _CLAUSE_END.split(_CODE.sub(r"\1", text))
    kept = with_setting_names("; ".join([first, *(one for one in rest if not _FOR_THE_TERMINAL.search(one))]), group)
    return kept[:1].upper() + kept[1:]


def worded(finding: Finding) -> str:
    """A finding's message. One about a group of settings may name the others in it by their short keys."""
    group = "climate" if finding.code == "no_climate" else setting_of(finding).rpartition(".")[0]
    text, _, rows = finding.message.ru.partition("; строки ")
    shortened = f"{text}; таких строк: {len(finding.rows)}" if len(rows) > _LONGEST_LIST and finding.rows else ""
    return said(shortened or finding.message.ru, f"{group}.")


def setting_of(finding: Finding) -> str:
    """The key of the setting or the group of settings that a finding is about, if it is about one."""
    rows = setting_rows()
    keys = (key for key in rows if f"{key}.".startswith(f"{finding.column}.") or finding.column.startswith(f"{key}."))
    return next(keys, "") if finding.column and finding.table in ("", "config") else ""


def place(finding: Finding) -> str:
    """Where a finding lies: a cell, or a setting by its name on the page."""
    if key := setting_of(finding):
        row = setting_rows()[key]
        return f"Настройки: {row.name if finding.column.startswith(key) else row.group}"
    if finding.code == "title_incomplete":
        return "Настройки: Титульный лист"
    return replace(finding, file=finding.file.rpartition("/")[2]).place("ru")


def error_lines(findings: Iterable[Finding]) -> list[str]:
    errors = [one for one in findings if one.severity == "error"]
    lines = [". ".join(filter(None, (place(one), worded(one)))) for one in errors[:_MOST_ERRORS]]
    return lines + [f"И ещё ошибок: {len(errors) - _MOST_ERRORS}."] * (len(errors) > _MOST_ERRORS)


def explained(error: Declined | RunError | OSError) -> list[str]:
    if isinstance(error, Declined):
        return list(error.args)
    return error_lines((error if isinstance(error, RunError) else explain(error)).findings)
