"""The project that next year's is made from, with its last outputs and the measures that it has scheduled."""

from pathlib import Path

from heatrel.ingest.load import load_project
from heatrel.project.files import read_json
from heatrel.project.folder import MANIFEST, default_output
from heatrel.project.messages import Text
from heatrel.project.messages.log import wording
from heatrel.project.model import Assessed, Project
from heatrel.run.run import hash_inputs
from heatrel.versions.diff.progress import measures_of
from heatrel.versions.next_year.config import same_settings
from heatrel.versions.stored import read_folder


def _section_ids(project: Project) -> set[tuple[str, str]]:
    sections = project.inputs["sections"]
    return set(zip(sections["system"], sections["section"], strict=True))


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
        if not (are_same and same_settings(self.settings, stored.settings, chosen or {})):
            return "actualise.edited"
        read = {Path(file).name for file in self.project.inputs["origins"]["file"]}
        is_corrected = "corrected" in set(self.project.inputs["assumed"]["code"]) - set(
            stored.inputs["assumed"]["code"]
        )
        is_read_alike = read <= stored.input_hashes.keys() and _section_ids(stored) <= _section_ids(self.project)
        return "" if is_read_alike and not is_corrected else "actualise.read_otherwise"
