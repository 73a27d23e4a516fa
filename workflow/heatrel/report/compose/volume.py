"""Composes the volume: runs the templates on the results, and numbers what they print."""

import traceback
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Literal

import jinja2

from heatrel.project.messages import RunError
from heatrel.project.model import Assessed
from heatrel.project.settings import Report
from heatrel.report.compose.citations import of_their_time
from heatrel.report.compose.cover import cover_of
from heatrel.report.compose.library import Library, TemplateLine
from heatrel.report.compose.manuscript import Manuscript
from heatrel.report.compose.markdown import Written
from heatrel.report.compose.sandbox import Sandbox
from heatrel.report.compose.sharing import with_chapters
from heatrel.report.compose.view import scenarios_of, systems_of
from heatrel.report.document import Cover, Document, Labels

# Figures take most of a build's time, so a volume of more systems than this has fewer for each.
_FEW_SYSTEMS = 5
# Up to this many, the calculation of every section is printed.
_FEW_SECTIONS = 300
# A firm that has one of these expects a chapter for each system.
_ON_EVERY_SYSTEM = frozenset({"volume.md", "system.md", "own/system.md"})


def compose(assessed: Assessed, templates: Path | None = None) -> Document:
    """The whole volume. Files in `templates` replace the built-in ones of the same name."""
    library = Library(templates)
    try:
        return _volume(assessed, library, abridged=True)
    except RunError:
        if not library.own:
            raise
    # A firm's text may refer to a table or figure that an abridged volume leaves out.
    return _volume(assessed, library, abridged=False)


def _volume(assessed: Assessed, library: Library, abridged: bool) -> Document:
    settings, systems = assessed.settings, systems_of(assessed)
    compact = settings.report.detail != "full" and len(systems) > _FEW_SYSTEMS
    shares = compact and abridged and _ON_EVERY_SYSTEM.isdisjoint(library.own)
    chaptered = with_chapters(assessed) if shares else {system.name for system in systems}
    context = {
        "assessed": assessed,
        "settings": settings,
        "results": assessed.results,
        "inputs": assessed.inputs,
        "norms": settings.norms,
        "years": settings.horizons,
        "scenarios": scenarios_of(assessed),
        "markov": settings.method.name == "markov",
        "detail": settings.report.detail,
        "systems": systems,
        "several_systems": len(systems) > 1,
        "few_sections": len(assessed.inputs["sections"]) <= _FEW_SECTIONS,
        "compact": compact,
        "abridged": abridged,
        "cite": of_their_time(library.data("citations.yaml"), settings),
        "chaptered": [system for system in systems if system.name in chaptered],
        "sharing": [system for system in systems if system.name not in chaptered],
    }
    cover = cover_of(settings, library.data("words.yaml")["cover"])
    return _compose(library, "volume.md", context, cover, settings.report)


def compose_template(
    name: str,
    context: Mapping[str, Any],
    cover: Cover,
    *,
    frame: Literal["gost", "plain"] = "plain",
    templates: Path | None = None,
) -> Document:
    """A document of its own, from one template."""
    return _compose(Library(templates), name, context, cover, Report(frame=frame))


def _compose(
    library: Library,
    name: str,
    context: Mapping[str, Any],
    cover: Cover,
    report: Report,
) -> Document:
    draft, sandbox, words = Manuscript(library, report.omit), Sandbox(library), library.data("words.yaml")
    sandbox.globals.update({**draft.calls(), "words": words, "cite": library.data("citations.yaml"), **context})
    sandbox.globals["passage"] = lambda name, system: Written(sandbox.get_template(name).render(system=system))
    try:
        text = sandbox.get_template(name).render()
    except RunError:
        raise
    except Exception as error:
        if (place := _faulty_line(error, library)) is None:
            raise
        cause = " ".join(str(error).split())
        if not isinstance(error, jinja2.TemplateError) or isinstance(error, jinja2.TemplateNotFound):
            cause = f"{type(error).__name__}: {cause}"
        raise place.refusal("bad_template", cause=cause) from error
    library.refuse_misnamed()
    chapter = str(report.chapter or "")
    parts = draft.parts(text, words["labels"]["appendix"], chapter)
    return Document(
        cover=replace(cover, logo=cover.logo or library.logo()),
        parts=parts,
        frame=report.frame,
        chapter=chapter,
        stylesheet=library.text("style.css"),
        labels=_labels(words["labels"]),
    )


def _labels(words: Mapping[str, Any]) -> Labels:
    given: dict[str, Any] = {field.name: words[field.name] for field in fields(Labels) if field.name in words}
    given |= {key: tuple(map(str, word)) for key, word in given.items() if isinstance(word, list)}
    return Labels(**given)


def _faulty_line(error: Exception, library: Library) -> TemplateLine | None:
    """The innermost line of the user's templates that led to an error; none if the fault is not theirs."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [TemplateLine(frame.filename, frame.lineno) for frame in frames if library.is_own(frame.filename)]
    return own[-1] if own else None
