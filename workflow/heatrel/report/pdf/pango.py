"""A firm's stylesheet needs WeasyPrint, which needs the Pango library. What is done, and said, without it."""

import contextlib
import importlib
import io
import sys
import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any

import tinycss2

from heatrel.project.messages import Finding
from heatrel.project.messages.log import finding, wording
from heatrel.project.resources import TEMPLATES


@cache
def _loader_reason() -> str:
    """Why WeasyPrint cannot be loaded, if it cannot."""
    try:
        # WeasyPrint prints its own advice, in English and without the commands.
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            importlib.import_module("weasyprint")
    # A library of the wrong version loads, and then lacks a function.
    except (OSError, ImportError, AttributeError) as error:
        return " ".join(str(error).split()) or type(error).__name__
    return ""


def _standard() -> str:
    return (TEMPLATES / "style.css").read_text(encoding="utf-8")


def stylesheets(own: str) -> tuple[str, ...]:
    """What WeasyPrint is to apply: the standard stylesheet, and over it the firm's, which holds only what it changes.

    Nothing, if the firm has none or there is no Pango. The prose is then set on the canvas, in the standard look.
    """
    own = own.removeprefix("\ufeff")
    return () if own in ("", _standard()) or _loader_reason() else (_standard(), own)


def pango_findings(own: str) -> list[Finding]:
    """What to say of a firm's stylesheet if there is no Pango: why, and each rule that the PDF lacks."""
    standard = _declarations(_standard())
    lost: dict[tuple[int, str], list[str]] = {}
    for (selector, declaration), line in _declarations(own.removeprefix("\ufeff")).items():
        if (selector, declaration) not in standard:
            lost.setdefault((line, selector), []).append(declaration)
    if not (lost and _loader_reason()):
        return []
    system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")
    return [
        finding("pango_missing", reason=_loader_reason(), advice=wording(f"pango_on_{system}")),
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
