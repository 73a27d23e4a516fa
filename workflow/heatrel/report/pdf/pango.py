"""Whether WeasyPrint can run here, and what the user is told if it cannot."""

import contextlib
import importlib
import io
import sys
import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any

import tinycss2

from heatrel.project.messages import Finding, Text
from heatrel.project.messages.log import finding, wording
from heatrel.project.resources import TEMPLATES


@cache
def _loader_reason() -> str:
    try:
        # WeasyPrint prints its own advice, in English and without the commands.
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            importlib.import_module("weasyprint")
    # A library of the wrong version loads, and then lacks a function.
    except (OSError, ImportError, AttributeError) as error:
        return " ".join(str(error).split()) or type(error).__name__
    return ""


def pango_problem() -> Text | None:
    """Why WeasyPrint cannot load Pango, if it cannot."""
    return wording("pango_reason", reason=reason) if (reason := _loader_reason()) else None


def pango_findings(stylesheet: str = "") -> list[Finding]:
    """What to say of a PDF that is set without Pango: why, and each rule of a firm's `stylesheet` that it lacks."""
    if not (problem := pango_problem()):
        return []
    standard = set(_declarations((TEMPLATES / "style.css").read_text(encoding="utf-8")))
    lost: dict[tuple[int, str], list[str]] = {}
    for (selector, declaration), line in _declarations(stylesheet.removeprefix("\ufeff")).items():
        if (selector, declaration) not in standard:
            lost.setdefault((line, selector), []).append(declaration)
    if not lost:
        return [finding("pango_missing", reason=problem)]
    system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")
    return [
        finding("pango_missing.stylesheet", reason=problem, advice=wording(f"pango_on_{system}")),
        *(
            finding("css_not_applied", {"file": "style.css", "row": line}, rule=_rule(selector, declarations))
            for (line, selector), declarations in lost.items()
        ),
    ]


def _rule(selector: str, declarations: list[str]) -> str:
    return f"{selector} {{ {'; '.join(declarations)} }}" if any(declarations) else selector


def _declarations(stylesheet: str) -> dict[tuple[str, str], int]:
    """Each selector with each thing that it sets, and the line on which its rule starts."""
    found: dict[tuple[str, str], int] = {}
    for rule in tinycss2.parse_stylesheet(stylesheet, skip_comments=True, skip_whitespace=True):
        if rule.type != "error":
            keyword = f"@{rule.at_keyword} " if rule.type == "at-rule" else ""
            selector = (keyword + _written(rule.prelude)).strip()
            found |= {(selector, declaration): rule.source_line for declaration in _contents(rule.content)}
    return found


def _contents(tokens: Any) -> Iterator[str]:
    if tokens is None:
        yield ""
        return
    for item in tinycss2.parse_blocks_contents(tokens, skip_comments=True, skip_whitespace=True):
        if item.type == "declaration":
            yield f"{item.lower_name}: {_written(item.value)}{' !important' * item.important}"
        elif item.type != "error":
            yield _written([item])


def _written(tokens: Any) -> str:
    return " ".join(tinycss2.serialize(tokens).split())
