"""Next year's project, made from this year's. The old project is only read."""

import contextlib
import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from heatrel.ingest.forms.blank import WORKBOOK
from heatrel.ingest.forms.settings_rows import is_workbook
from heatrel.ingest.load import load_project
from heatrel.ingest.locate import beside
from heatrel.project.files import remove, rename, write_bytes
from heatrel.project.folder import MANIFEST, default_output
from heatrel.project.messages import Finding, InputError, Text
from heatrel.project.messages.log import wording
from heatrel.project.model import Assessed, Project
from heatrel.project.variants import adopted_variant
from heatrel.run.run import hash_inputs
from heatrel.versions.diff.pairing import Record
from heatrel.versions.diff.progress import measures_of
from heatrel.versions.next_year.config import Edits, edited_data, same_settings, write_config
from heatrel.versions.next_year.loads import hand_over_loads
from heatrel.versions.next_year.new_folder import new_folder
from heatrel.versions.next_year.remarks import reminders
from heatrel.versions.next_year.same import OwnFiles
from heatrel.versions.next_year.sheets import NotEditableError
from heatrel.versions.next_year.tables import Inventory
from heatrel.versions.stored import read_folder, write_folder

CONFIG, INPUTS, TEMPLATES, PREVIOUS = "config.yaml", "inputs", "templates", "previous"
ORIGINALS, _UNFINISHED = "originals", "unfinished"
_LAST_YEAR = 2200


def _section_ids(project: Project | Assessed) -> set[tuple[str, str]]:
    sections = project.inputs["sections"]
    return set(zip(sections["system"], sections["section"], strict=True))


@dataclass
class Actualisation:
    """`scheduled` holds the user's measures and those of the last computed plan, by year."""

    config: Path
    year: int
    previous: Path | None = None
    """The last outputs. Without any, the old project is computed into the new folder."""
    notes: list[Text] = field(default_factory=list)
    format: str | None = None
    """`csv` or `same`; by default, the config's."""
    changed: list[Text] = field(default_factory=list)
    """A line for each of the user's cells that was changed."""
    new_config: str = CONFIG
    """The name of the new project's config, or of its workbook."""

    def __post_init__(self) -> None:
        self.project, self._findings = load_project(self.config, keep_disconnected=True)
        if not (base_year := self.project.settings.base_year) < self.year < _LAST_YEAR:
            raise InputError.of(
                "bad_year",
                f"--year must come after the project's base year, {base_year}, and before {_LAST_YEAR}",
                f"--year должен быть позже базового года проекта ({base_year}) и раньше {_LAST_YEAR}",
            )
        self.scheduled = self._scheduled(self._last_outputs())

    @property
    def due(self) -> list[Record]:
        return [measure for measure in self.scheduled if measure["year"] <= self.year]

    def _last_outputs(self) -> Assessed | None:
        """Several configs may share the default folder, so it is taken only if it is this project's."""
        if self.previous is not None:
            return read_folder(self.previous)
        folder, own = default_output(self.config), self.project.settings
        stored = read_folder(folder) if (folder / MANIFEST).exists() else None
        if stored and (stored.settings.base_year, stored.settings.inputs) == (own.base_year, own.inputs):
            self.previous = folder
            return stored
        return None

    def _scheduled(self, stored: Assessed | None) -> list[Record]:
        """A plan that was computed from other inputs may name sections that are gone, so it is not offered."""
        settings, results = self.project.settings, {}
        if stored and self.previous:
            is_same = same_settings(settings, stored.settings, self.previous)
            if is_same and stored.input_hashes == hash_inputs(self.config, settings):
                results = dict(stored.results)
                # A later release may read the same files otherwise, as when it merges a doubled row.
                if not _section_ids(stored) <= _section_ids(self.project):
                    results = {}
                    self.notes.append(wording("actualise.read_otherwise", folder=str(self.previous)))
            else:
                self.notes.append(
                    Text(
                        f"The project was edited after {self.previous} was built. Changes will be counted from "
                        "that build, and its plan is not offered.",
                        f"Проект изменён после расчёта, сохранённого в {self.previous}. Изменения будут "
                        "отсчитываться от этого расчёта; мероприятия его плана не предлагаются.",
                    )
                )
        return measures_of(Assessed(settings, self.project.inputs, results))

    def moved_horizons(self) -> list[int]:
        settings = self.project.settings
        return [min(year + self.year - settings.base_year, _LAST_YEAR) for year in settings.horizons]

    def _outcomes(self, inventory: Inventory, done: Sequence[Record]) -> list[tuple[Record, str]]:
        """Carry out what was done, and leave the rest as the new table of measures."""
        kept = inventory.carry_out(done)
        outcomes = [
            (measure, "done" if measure not in kept else "kept" if "backup" in measure["action"] else "kept.other")
            for measure in done
        ]
        settled = {id(measure.get("planned", measure)) for measure in done}
        left = [measure for measure in self.scheduled if id(measure) not in settled]
        outcomes += [
            (measure, "postponed" if measure["scenario"] == "measures" else "replanned")
            for measure in left
            if measure["year"] <= self.year
        ]
        # Left in the past, a measure that nobody confirmed would be computed as if it had been done.
        settled_rows = {m["row"] for m in self.scheduled if m["scenario"] == "measures" and id(m) in settled}
        own = (row for row in inventory.rows["measures"] if row["row"] not in settled_rows)
        inventory.rows["measures"] = [
            *(_as_row(measure) for measure in kept),
            *(row | {"year": max(row["year"], self.year + 1)} for row in own),
        ]
        return outcomes

    def _settle_variants(self, inventory: Inventory) -> tuple[set[int], Edits]:
        """The rows of the variants that lost, once the adopted one is complete; and the setting that adopts it."""
        adopted, rows = adopted_variant(self.project.inputs), inventory.rows["measures"]
        named = [row for row in rows if row.get("variant")]
        if any(row["variant"] == adopted for row in named):
            is_first = min(named, key=lambda row: row["row"])["variant"] == adopted
            return set(), {} if is_first else {("variant",): adopted}
        inventory.rows["measures"] = [row for row in rows if not row.get("variant")]
        if named:
            self.notes.append(wording("actualise.variant_complete", name=adopted, count=len(named)))
        return {row["row"] for row in named}, {("variant",): None} if self.project.settings.variant else {}

    def _edits(self, folder: Path, horizons: list[int]) -> Edits:
        settings = self.project.settings
        previous = _relative(self.previous, folder) if self.previous else PREVIOUS
        edits: dict[tuple[str, ...], Any] = {
            ("base_year",): self.year,
            ("horizons",): horizons,
            ("previous",): previous,
        }
        resets = {
            ("title", "date"): (settings.title.date, ""),
            ("report", "templates"): (settings.report.templates, TEMPLATES),
        }
        return edits | {keys: value for keys, (given, value) in resets.items() if given}

    def _for_clean_tables(self, inputs: str) -> Edits:
        """Clean tables need no table of headings, and do not name a map's coordinate system as its layers did."""
        settings, crs = self.project.settings, self.project.coordinate_system
        edits: dict[tuple[str, ...], Any] = {("inputs",): inputs}
        if settings.columns:
            edits["columns",] = {}
        if crs and crs != settings.gis.crs:
            edits["gis", "crs"] = crs
        return edits

    def _chosen_format(self) -> str:
        """A project that is one workbook stays one, unless it is told otherwise."""
        setting = self.project.settings.actualise
        return self.format or ("same" if is_workbook(self.config) and not setting.model_fields_set else setting.format)

    def _write_config(self, draft: Path, edits: Edits) -> None:
        if not write_config(self.config, self.project.settings, edits, draft / CONFIG):
            self.notes.append(
                Text(
                    "The config is written anew, without its comments.",
                    "Файл настроек записан заново, без комментариев.",
                )
            )

    def _write_same(self, draft: Path, files: OwnFiles, edits: Edits) -> None:
        """Edit the user's files, and read them back. If they do not give the inventory, write one workbook."""
        settings, on_sheet = self.project.settings, is_workbook(self.config)
        notes = list(self.notes)
        try:
            files.find_edits()
            inputs = files.new_name(beside(self.config, settings.inputs)).as_posix()
            is_kept = beside(draft / CONFIG, settings.inputs) == beside(draft / CONFIG, inputs)
            moved: Edits = {} if is_kept else {("inputs",): inputs}
            if on_sheet:
                self.new_config = files.new_name(beside(self.config, self.config.name)).name
            files.edit_in_place(draft, {**edits, **moved})
            if not on_sheet:
                self._write_config(draft, {**edits, **moved})
            with contextlib.suppress(InputError):
                if files.agrees_with(load_project(draft / self.new_config, keep_disconnected=True)[0]):
                    self.notes += files.notes
                    self.changed = files.changed
                    return
            raise NotEditableError(", ".join(files.edited_names))
        except NotEditableError as refusal:
            remove(draft)
            book = str(Path(self.config.name).with_suffix(".xlsx")) if on_sheet else WORKBOOK
            self.notes = [
                *notes,
                wording("actualise.one_workbook", old=refusal.args[0], file=book, originals=ORIGINALS),
            ]
        edits = {**edits, **self._for_clean_tables(book)}
        data = {key: value for key, value in edited_data(settings, edits).items() if key != "inputs"}
        write_bytes(draft / book, files.russian_workbook(data if on_sheet else None))
        files.copy_originals(draft / ORIGINALS)
        if on_sheet:
            self.new_config = book
        else:
            self._write_config(draft, edits)

    def _copy_templates(self, folder: Path, draft: Path) -> None:
        if not (name := self.project.settings.report.templates):
            return
        source = beside(self.config, name)
        if not source.is_dir() or folder.resolve().is_relative_to(source.resolve()):
            raise InputError.of(
                "no_such_path",
                f"`report.templates`: {source} must be a folder, and must not hold the new project",
                f"`report.templates`: {source} должен быть папкой, и нового проекта в ней быть не должно",
                file=self.config.name,
            )
        shutil.copytree(source, draft / TEMPLATES, copy_function=shutil.copyfile)

    def _compute_previous(self, folder: Path) -> None:
        from heatrel.assess.pipeline import assess

        assessed = assess(*load_project(self.config))
        write_folder(replace(assessed, input_hashes=hash_inputs(self.config, assessed.settings)), folder)

    def write(self, folder: Path, done: Sequence[Record], horizons: list[int]) -> list[tuple[Record, str]]:
        """Make the new project, whole or not at all. Returns what became of each measure done or due."""
        folder = folder.resolve()
        inventory = Inventory(self.project)
        outcomes = self._outcomes(inventory, done)
        self.notes += hand_over_loads(self.project, inventory.rows, self.year)
        not_adopted, variant = self._settle_variants(inventory)
        edits = {**self._edits(folder, horizons), **variant}
        same = self._chosen_format() == "same"
        with new_folder(folder) as draft:
            if same:
                self._write_same(draft, OwnFiles(self.config, self.project, inventory, self.year, not_adopted), edits)
            else:
                inventory.write(draft / INPUTS, self.year)
                self._write_config(draft, {**edits, **self._for_clean_tables(INPUTS)})
            self._copy_templates(folder, draft)
            _check(draft / self.new_config)
            # Until all else is written, the draft must not pass for a project, should this run be killed.
            rename(draft / self.new_config, draft / _UNFINISHED)
            if self.previous is None:
                self._compute_previous(draft / PREVIOUS)
                self.notes.append(
                    Text(
                        f"The old project's outputs were not found, so it was computed into {folder / PREVIOUS}. "
                        "If the issued ones are elsewhere, point `previous` at them.",
                        f"Результаты прежнего проекта не найдены, поэтому он рассчитан в {folder / PREVIOUS}. "
                        "Если выпущенные результаты лежат в другом месте, укажите их в `previous`.",
                    )
                )
            rename(draft / _UNFINISHED, draft / self.new_config)
        self.notes += [wording("actualise.divided", name=name) for name in inventory.divided]
        self.notes += reminders(self.project, [] if same else self._findings, self.year)
        return outcomes


def _as_row(measure: Record) -> Record:
    """A finished measure that stays in the table: the user's own row with the true year, or a new one."""
    own = measure.get("planned", measure)
    if own and own.get("scenario") == "measures":
        return own | {"year": measure["year"]}
    return {name: measure.get(name) for name in ("year", "action", "system", "source", "section", "node", "consumer")}


def _relative(path: Path, start: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), start)).as_posix()
    except ValueError:  # it is on another drive
        return path.resolve().as_posix()


def _check(config: Path) -> None:
    try:
        load_project(config)
    except InputError as error:
        cause = Text(
            "the new project would have these errors, so it is not written",
            "в новом проекте были бы следующие ошибки, поэтому он не записан",
        )
        raise InputError([Finding("error", "not_actualised", cause), *error.findings]) from None
