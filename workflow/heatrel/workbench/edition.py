"""A project as its files stand at one moment. Each thing is read or computed once, when a page first asks for it."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from heatrel.assess.pipeline import assess, studied
from heatrel.assess.systems.map_data import map_states
from heatrel.cli.check import Examination, examine
from heatrel.ingest.config import load_settings
from heatrel.ingest.correctable import Correctable
from heatrel.ingest.intake import Intake, read_inputs
from heatrel.ingest.reading import load_reading
from heatrel.project.messages import InputError
from heatrel.project.messages.log import Log
from heatrel.project.model import Assessed, Project
from heatrel.project.settings import Settings
from heatrel.report.compose.library import Library
from heatrel.report.web.atlas import atlas
from heatrel.report.web.page import page_words

Value = TypeVar("Value")
_PATIENCE_S = 4


class Mapped(NamedTuple):
    """Every result table, and what the map shows of them."""

    assessed: Assessed
    atlas: dict[str, Any]


def without_plan(project: Project) -> Project:
    """The plan is the slowest stage, and changes no figure of the other scenarios."""
    return replace(project, settings=project.settings.changed({"plan.actions": []}))


def _mapped(project: Project, examination: Examination) -> Mapped:
    assessed, study = studied(project, examination.findings)
    return Mapped(assessed, atlas(assessed, map_states(study), page_words(Library(None))))


class Edition:
    def __init__(self, config: Path, revision: str) -> None:
        self.config, self.revision = config, revision
        self._known: dict[str, Future[Any]] = {}

    def _begun(self, name: str, compute: Callable[[], Value]) -> "Future[Value]":
        """The work goes on in a thread of its own, so that several pages can wait for it, or give up waiting."""

        def run() -> None:
            try:
                future.set_result(compute())
            except Exception as error:
                future.set_exception(error)

        future: Future[Value] = Future()
        if self._known.setdefault(name, future) is future:
            threading.Thread(target=run, daemon=True).start()
        return self._known[name]

    def once(self, name: str, compute: Callable[[], Value]) -> Value:
        return self._begun(name, compute).result()

    @property
    def settings(self) -> Settings:
        """Raises InputError if they are faulty, as all below do if what they need is."""
        return self.once("settings", lambda: load_settings(self.config))

    @property
    def examination(self) -> Examination:
        """What `heatrel check` finds. This alone never raises."""
        return self.once("examination", lambda: examine(self.config, Log()))

    @property
    def intake(self) -> Intake:
        return self.once("intake", lambda: read_inputs(self.config, self.settings, load_reading(self.config), Log()))

    def sheets_of(self, table: str, but: str) -> list[Log]:
        """The places of a table's files and sheets that have rows, but for the file that the page itself writes."""
        sheets = (one for one in self.intake.sheets if one.table == table and one.has_rows)
        return [one.log for one in sheets if one.reading.file != but]

    @property
    def correctable(self) -> Correctable:
        return self.once("correctable", lambda: Correctable(self.config))

    @property
    def project(self) -> Project:
        findings, project = self.examination.findings, self.examination.project
        if project is None or any(finding.severity == "error" for finding in findings):
            raise InputError(findings)
        return project

    @property
    def verdict(self) -> Assessed:
        """The verdict on the base year, and no more than it needs."""

        def compute() -> Assessed:
            project = without_plan(self.project)
            settings = project.settings.changed({"horizons": [project.settings.base_year]})
            inputs = {**project.inputs, **{name: project.inputs[name][:0] for name in ("measures", "alternatives")}}
            return assess(Project(settings, inputs), tables=["verdicts"])

        return self.once("verdict", compute)

    @property
    def planned(self) -> "Future[Mapped]":
        return self._begun("planned", lambda: _mapped(self.project, self.examination))

    def outcome(self) -> tuple[Mapped, bool]:
        """The results, and whether they have the plan. A plan that takes long is left to go on."""
        is_waited_for = "unplanned" not in self._known
        if wait([self.planned], _PATIENCE_S * is_waited_for).done:
            return self.planned.result(), True
        return self.once("unplanned", lambda: _mapped(without_plan(self.project), self.examination)), False
