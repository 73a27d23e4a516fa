"""The project that next year's is made from, with its last outputs and the measures that it has scheduled."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from heatrel.ingest.load import load_project
from heatrel.project.files import read_json
from heatrel.project.folder import MANIFEST, default_output
from heatrel.project.messages import InputError, Text
from heatrel.project.messages.log import finding, wording
from heatrel.project.model import Assessed, Project
from heatrel.project.settings import PRESENTATION, Settings
from heatrel.run.run import hash_inputs
from heatrel.versions.diff.pairing import Record
from heatrel.versions.diff.progress import measures_of
from heatrel.versions.next_year.config import edited_data
from heatrel.versions.stored import read_folder

LAST_YEAR = 2200


def _section_ids(project: Project) -> set[tuple[str, str]]:
    sections = project.inputs["sections"]
    return set(zip(sections["system"], sections["section"], strict=True))


def _agree(named: Any, old: Any, new: Any) -> bool:
    """Whether two configs' data are the same under each key that `named` has."""
    if not all(isinstance(data, dict) for data in (named, old, new)):
        return bool(old == new)
    return all(_agree(inner, old.get(key), new.get(key)) for key, inner in named.items())


def _same_settings(now: Settings, built: Settings, chosen: Mapping[str, Any]) -> bool:
    """Whether the settings that the user wrote are those that an output folder was built with.

    Defaults change between releases, so only two kinds of key are compared: those that the config has now, and those
    that the build recorded as `chosen`.
    """
    old, new = ({key: value for key, value in s.as_data().items() if key not in PRESENTATION} for s in (built, now))
    return all(_agree(named, old, new) for named in (edited_data(now, {}), chosen))


class ThisYear:
    """`scheduled` holds the user's measures and those of the last computed plan, by year."""

    def __init__(self, config: Path, outputs: Path | None) -> None:
        """`outputs` is the folder of the last build, if it is not the usual one."""
        self.config, self.outputs = config, outputs
        self.project, self.findings = load_project(config, keep_disconnected=True)
        self.settings = self.project.settings
        self.notes: list[Text] = []
        stored = self._last_build()
        if stored and (reason := self._why_plan_is_stale(stored)):
            self.notes.append(wording(reason, folder=self.outputs))
        plan = stored.results if stored and not self.notes else {}
        self.scheduled = measures_of(Assessed(self.settings, self.project.inputs, plan))

    def due(self, year: int) -> list[Record]:
        """The measures whose time has come by a later year."""
        if not self.settings.base_year < year < LAST_YEAR:
            raise InputError([finding("bad_year.actualise", base_year=self.settings.base_year, last=LAST_YEAR)])
        return [measure for measure in self.scheduled if measure["year"] <= year]

    def confirmed(self) -> list[Record]:
        """The work that is confirmed already, and had to stay among the measures."""
        return [one for one in self.scheduled if one.get("done") and one["year"] <= self.settings.base_year]

    def _last_build(self) -> Assessed | None:
        """Several configs may share the usual folder, so it is taken only if it is this project's."""
        if self.outputs is not None:
            return read_folder(self.outputs)
        folder, own = default_output(self.config), self.settings
        stored = read_folder(folder) if (folder / MANIFEST).exists() else None
        if stored and (stored.settings.base_year, stored.settings.inputs) == (own.base_year, own.inputs):
            self.outputs = folder
            return stored
        return None

    def _why_plan_is_stale(self, stored: Assessed) -> str:
        """A plan that was computed from other inputs may name sections that are gone. Blank if it still fits."""
        assert self.outputs
        chosen = read_json(self.outputs / MANIFEST).get("chosen")
        hashes = hash_inputs(self.config, self.settings)
        # Release 0.2.0 and earlier, which record no chosen settings, opened fewer of a folder's files.
        are_same = stored.input_hashes.items() <= hashes.items() if chosen is None else stored.input_hashes == hashes
        if not (are_same and _same_settings(self.settings, stored.settings, chosen or {})):
            return "actualise.edited"
        read = {Path(file).name for file in self.project.inputs["origins"]["file"]}
        is_corrected = "corrected" in set(self.project.inputs["assumed"]["code"]) - set(
            stored.inputs["assumed"]["code"]
        )
        is_read_alike = read <= stored.input_hashes.keys() and _section_ids(stored) <= _section_ids(self.project)
        return "" if is_read_alike and not is_corrected else "actualise.read_otherwise"
