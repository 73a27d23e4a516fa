"""Warnings that the engineer has accepted, and the line of reading.yaml that accepts one."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from heatrel.project.files import digest
from heatrel.project.messages import Finding
from heatrel.project.spelling import fold

Entry = tuple[str, str, str]
"""An accepted warning's code, its object, and its `seen` mark. The last two may be blank."""

_ROW_NUMBERS = re.compile(r"\brows? \d.*?(?=[;:]|$| [a-z]+ )")
_MARK_LENGTH = 6


def weighed(finding: Finding, objects: Sequence[Sequence[str]], accepted: Iterable[Entry]) -> Finding:
    """A warning with the line that would accept it, or as a note if it is accepted already.

    `objects` holds, for each row that it is about, the names of that row's object, the most lasting first. The mark
    stands for what the warning says and of which objects, so it changes with them, and not when rows only move.
    """
    if finding.severity != "warning":
        return finding
    if len(objects) < 2:
        own = objects[0] if objects else ()
        subject = next(filter(None, (*finding.quoted[:1], *own, finding.heading)), "")
        called: Sequence[Sequence[str]] = [(*finding.quoted, *own, finding.heading)]
    else:
        subject, called = "", objects
    said = _ROW_NUMBERS.sub("", finding.message.en)
    seen = "x" + digest(said, *sorted(names[0] for names in objects if names))[:_MARK_LENGTH]
    named = {name and fold(name) for code, name, mark in accepted if code == finding.code and mark in ("", seen)}
    if "" in named or (named and all(not named.isdisjoint(map(fold, names)) for names in called)):
        return replace(finding, severity="note", is_accepted=True)
    shown = f"object: {json.dumps(subject, ensure_ascii=False)}, " * bool(subject)
    return replace(finding, accept=f"- {{code: {finding.code}, {shown}seen: {seen}}}")
