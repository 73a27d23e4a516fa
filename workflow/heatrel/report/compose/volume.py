"""Composes the volume: runs the templates on the results, and numbers what they print."""

import traceback
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from heatrel.project.messages import RunError
from heatrel.project.model import Assessed
from heatrel.project.settings import Report
from heatrel.report.chapters.decision import Decision
from heatrel.report.compose.citations import of_their_time
from heatrel.report.compose.cover import cover_of
from heatrel.report.compose.library import Library, TemplateLine
from heatrel.report.compose.manuscript import Manuscript
from heatrel.report.compose.markdown import Written
from heatrel.report.compose.sandbox import Sandbox
from heatrel.report.compose.sharing import with_chapters
from heatrel.report.compose.view import scenarios_of, systems_of
from heatrel.report.document import Cover, Document, Labels
from heatrel.report.russian.words import built_in

# Figures take most of a build's time, so a volume of more systems than this has fewer for each.
_FEW_SYSTEMS = 5
# Up to this many, every section is listed even short of full detail.
_FEW_SECTIONS = 150
# What a firm writes in one of these is meant for every system, so each keeps its chapter.
_ON_EVERY_SYSTEM = frozenset({"volume.md", "system.md", "own/system.md"})


def compose(assessed: Assessed, templates: Path | None = None) -> Document:
    """The whole volume. Files in `templates` replace the built-in ones of the same name."""
    library = Library(templates)
    settings, systems = assessed.settings, systems_of(assessed)
    compact = settings.report.detail != "full" and len(systems) > _FEW_SYSTEMS
    shares = compact and _ON_EVERY_SYSTEM.isdisjoint(library.own)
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
        "decided": Decision(assessed, systems),
        "several_systems": len(systems) > 1,
        "few_sections": len(assessed.inputs["sections"]) <= _FEW_SECTIONS,
        "compact": compact,
        "cite": of_their_time(library.data("citations.yaml"), settings),
        "chaptered": [system for system in systems if system.name in chaptered],
        "sharing": [system for system in systems if system.name not in chaptered],
    }
    cover = cover_of(settings, library.data("words.yaml")["cover"])
    return replace(_compose(library, "volume.md", context, cover, settings.report), year=settings.base_year)


def compose_changes(new: Assessed, tables: Mapping[str, pd.DataFrame]) -> Document:
    """The chapter on changes as a document of its own, from the tables of a comparison."""
    settings, words = new.settings, built_in("words.yaml")["cover"]
    cover = replace(cover_of(settings, words), subtitle=words["changes"], approval=None, signatures=())
    context = {"results": tables, "settings": settings, "norms": settings.norms, "alone": True}
    return compose_template("changes.md", context, cover)


def compose_template(name: str, context: Mapping[str, Any], cover: Cover, templates: Path | None = None) -> Document:
    """A document of its own, from one template and with no frame."""
    return _compose(Library(templates), name, context, cover, Report(frame="plain"))


def _compose(library: Library, name: str, context: Mapping[str, Any], cover: Cover, report: Report) -> Document:
    draft, sandbox, words = Manuscript(library, report.omit), Sandbox(library), library.data("words.yaml")
    sandbox.globals.update({**draft.calls(), "words": words, "cite": library.data("citations.yaml"), **context})
    sandbox.globals["passage"] = lambda name, system: Written(sandbox.get_template(name).render(system=system))
    library.refuse_withdrawn(sandbox)
    try:
        text = sandbox.get_template(name).render()
    except RunError:
        raise
    except Exception as error:
        if (refusal := _refusal(error, library)) is None:
            raise
        raise refusal from error
    library.refuse_misnamed()
    chapter = str(report.chapter or "")
    parts = draft.parts(text, words["labels"]["appendix"], chapter)
    return Document(
        cover=replace(cover, logo=cover.logo or library.logo()),
        parts=parts,
        cited=draft.cited,
        frame=report.frame,
        chapter=chapter,
        first_page=report.first_page,
        reference=library.reference(),
        lists_captions=report.detail == "full",
        stylesheet=library.text("style.css"),
        labels=_labels(words["labels"]),
    )


def _labels(words: Mapping[str, Any]) -> Labels:
    given: dict[str, Any] = {field.name: words[field.name] for field in fields(Labels) if field.name in words}
    given |= {key: tuple(map(str, word)) for key, word in given.items() if isinstance(word, list)}
    return Labels(**given)


def _refusal(error: Exception, library: Library) -> RunError | None:
    """An error in running the templates, at the firm's line that led to it; none if the firm had no part in it."""
    cause = " ".join(str(error).split())
    if not isinstance(error, jinja2.TemplateError) or isinstance(error, jinja2.TemplateNotFound):
        cause = f"{type(error).__name__}: {cause}"
    lines = [TemplateLine(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    own = [line for line in lines if library.is_own(line.file)]
    inner = [line for line in lines if line.file.endswith(".md")]
    copies = [name for name in library.copies if name in library.used]
    if own and not (copies and inner[-1:] != own[-1:]):
        return own[-1].refusal("bad_template", cause=cause)
    if not (copies and inner):
        return None
    # A built-in template has missed something that the firm's copy of another does not give it.
    about = {"name": Path(inner[-1].file).name, "line": str(inner[-1].line), "copies": ", ".join(copies)}
    place = own[-1] if own else TemplateLine(str(library.own[copies[0]]))
    return place.refusal("bad_template.outdated", cause=cause, **about)
