"""Warnings that the engineer has accepted, and the line of reading.yaml that accepts one."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

from heatrel.project.files import digest
from heatrel.project.messages import Finding
from heatrel.project.messages.log import codes
from heatrel.project.spelling import fold

Entry = tuple[str, str, str]
"""An accepted warning's code, its object, and its `seen` marks. The last two may be blank."""

# The numbers of rows, and the years that follow the base year.
_PASSING = re.compile(r"; rows .*|\brows? \d[\d, …]*|(?<= )(19|20)\d\d\b(?! m\b|\.\d)")
_MARK_LENGTH, _MOST_MARKS = 6, 40


def mark_of(warning: Finding) -> str:
    """What `seen` holds. It changes with what the warning says and of which objects, and not when rows only move."""
    return "x" + digest(*sorted(warning.about))[:_MARK_LENGTH]


def line_for_all(warnings: Sequence[Finding]) -> str:
    """One line of reading.yaml that accepts several warnings of one code. For very many, it accepts the whole code."""
    if len(warnings) == 1:
        return warnings[0].accept
    marks = dict.fromkeys(map(mark_of, warnings))
    return f"- {{code: {warnings[0].code}" + (f", seen: {' '.join(marks)}}}" if len(marks) <= _MOST_MARKS else "}")


def weighed(finding: Finding, objects: Sequence[tuple[str, Sequence[str]]], accepted: Iterable[Entry]) -> Finding:
    """A warning with the line that would accept it, or as a note if it is accepted already.

    `objects` holds, for each row that it is about, the system and the object's names, the most lasting first.
    """
    if finding.severity != "warning":
        return finding
    is_of_column = codes().get(finding.code, {}).get("whole_column")
    about = {_PASSING.sub("", finding.message.en), *(f"{system}\n{names[:1]}" for system, names in objects)}
    about = {f"{finding.table}.{finding.column}"} if is_of_column else about
    finding = replace(finding, about=frozenset(about))
    called, subject, seen = [names for _, names in objects], "", mark_of(finding)
    if len(objects) < 2:
        called = [[name for name in (*finding.quoted, *chain(*called), finding.heading) if name]]
        subject = "" if is_of_column else next(iter(called[0]), "")
    own = (name for code, name, marks in accepted if code == finding.code and seen in (marks.split() or [seen]))
    named = {name and fold(name) for name in own}
    if "" in named or (named and all(not named.isdisjoint(map(fold, names)) for names in called)):
        return replace(finding, severity="note", is_accepted=True)
    shown = f"object: {json.dumps(subject, ensure_ascii=False)}, " * bool(subject)
    return replace(finding, accept=f"- {{code: {finding.code}, {shown}seen: {seen}}}")
