"""Writing next year's project: its tables, its config, and all that the engineer has said about them."""

import contextlib
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from heatrel.ingest.formats.settings_rows import is_workbook
from heatrel.ingest.forms.blank import WORKBOOK
from heatrel.ingest.load import load_project
from heatrel.ingest.locate import beside
from heatrel.project.files import remove, rename, write_bytes
from heatrel.project.folder import default_output
from heatrel.project.messages import InputError, Lang, Text
from heatrel.project.messages.log import finding, wording
from heatrel.project.tables.inputs import OTHER_WORK, USER_TABLES
from heatrel.project.variants import adopted_variant
from heatrel.run.edits import copy_edits, take_from_output
from heatrel.run.run import hash_inputs
from heatrel.versions.diff.pairing import Record
from heatrel.versions.next_year.carried import ORIGINALS, Carried
from heatrel.versions.next_year.config import Edits, edited_data, write_config
from heatrel.versions.next_year.due import chosen, from_file
from heatrel.versions.next_year.fresh import FreshFiles, copy_fresh_files, renew_marks
from heatrel.versions.next_year.loads import hand_over_loads
from heatrel.versions.next_year.new_folder import new_folder
from heatrel.versions.next_year.remarks import config_reminders, described, table_reminders
from heatrel.versions.next_year.same import OwnFiles
from heatrel.versions.next_year.sheets import NotEditableError
from heatrel.versions.next_year.tables import Inventory
from heatrel.versions.next_year.this_year import ThisYear
from heatrel.versions.stored import write_folder

CONFIG, INPUTS, TEMPLATES, PREVIOUS = "config.yaml", "inputs", "templates", "previous"
_UNFINISHED = "unfinished"
LAST_YEAR = 2200
RECORD = "actualisation.txt"

Outcomes = list[tuple[Record, str]]
"""Measures, each with what became of it."""


class Actualisation:
    """One run of `heatrel actualise`."""

    def __init__(self, old: ThisYear, year: int) -> None:
        if not old.settings.base_year < year < LAST_YEAR:
            raise InputError([finding("bad_year.actualise", base_year=old.settings.base_year, last=LAST_YEAR)])
        self._old, self.year, self.config, self.project = old, year, old.config, old.project
        self.due = [measure for measure in old.scheduled if measure["year"] <= year]
        self.notes = list(old.notes)
        self.changed: list[Text] = []
        """A line for each of the user's cells that was changed."""
        self.new_config = CONFIG
        """The name of the new project's config, or of its workbook."""

    def moved_horizons(self) -> list[int]:
        settings = self.project.settings
        return [min(year + self.year - settings.base_year, LAST_YEAR) for year in settings.horizons]

    def _leave_the_rest(self, inventory: Inventory, done: Sequence[Record], kept: Sequence[Record]) -> Outcomes:
        """Make the new table of measures: those that are done and `kept` there, and those still to be done."""
        settled = {id(measure.get("planned", measure)) for measure in done}
        gone = {
            (m["row"], m["section"]) for m in self._old.scheduled if m["scenario"] == "measures" and id(m) in settled
        }
        begun = {row for row, _ in gone}
        inventory.rows["measures"] = [
            *(_as_row(measure) for measure in kept),
            # Left in the past, a measure that nobody confirmed would be computed as if it had been done. What is left
            # of a route cannot stay in the route's row.
            *(
                row | {"year": max(row["year"], self.year + 1)} | ({"row": None} if row["row"] in begun else {})
                for row in inventory.rows["measures"]
                if (row["row"], row["section"]) not in gone
            ),
        ]
        left = (measure for measure in self.due if id(measure) not in settled)
        return [(measure, "postponed" if measure["scenario"] == "measures" else "replanned") for measure in left]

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
        previous = _relative(self._old.outputs, folder) if self._old.outputs else PREVIOUS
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
        return "same" if is_workbook(self.config) and not setting.model_fields_set else setting.format

    def _write_config(self, draft: Path, edits: Edits) -> None:
        if not write_config(self.config, self.project.settings, edits, draft / CONFIG):
            self.notes.append(wording("actualise.config_anew"))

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
        files.carried.write_for_clean_tables(draft, files.after, self.year - settings.base_year)
        if on_sheet:
            self.new_config = book
        else:
            self._write_config(draft, edits)

    def _copy_templates(self, folder: Path, draft: Path) -> None:
        if not (name := self.project.settings.report.templates):
            return
        source = beside(self.config, name)
        if not source.is_dir() or folder.resolve().is_relative_to(source.resolve()):
            raise InputError([finding("no_such_path.templates", {"file": self.config.name}, path=source)])
        shutil.copytree(source, draft / TEMPLATES, copy_function=shutil.copyfile)

    def _compute_previous(self, folder: Path) -> None:
        from heatrel.assess.pipeline import assess

        assessed = assess(*load_project(self.config))
        write_folder(replace(assessed, input_hashes=hash_inputs(self.config, assessed.settings)), folder)

    def _on_old_files(self, draft: Path, done: Sequence[Record], edits: Edits, form: str) -> Outcomes:
        """Write the finished work into this year's inventory."""
        inventory, carried = Inventory(self.project), Carried(self.config, self.project.settings)
        kept = inventory.carry_out(done)
        outcomes = [(one, _outcome_of(one, is_kept=one in kept)) for one in done]
        outcomes += self._leave_the_rest(inventory, done, kept)
        self.notes += hand_over_loads(self.project, inventory.rows, self.year)
        not_adopted, variant = self._settle_variants(inventory)
        if form == "same":
            files = OwnFiles(self.config, self.project, inventory, self.year, not_adopted, carried)
            self._write_same(draft, files, {**edits, **variant})
        else:
            inventory.write(draft / INPUTS, self.year)
            carried.write_for_clean_tables(draft, inventory, self.year - self.project.settings.base_year)
            self._write_config(draft, {**edits, **variant, **self._for_clean_tables(INPUTS)})
        _check(draft / self.new_config)
        self.notes += [wording("actualise.divided", name=name) for name in inventory.divided]
        self.notes += table_reminders(self.project, [] if form == "same" else self._old.findings, self.year)
        return outcomes

    def on_fresh_files(
        self, draft: Path, done: Sequence[Record], edits: Edits, source: Path, is_sound: bool = True
    ) -> Outcomes:
        """The utility's files say what was done, and are not edited. If their network turns out to have errors, it is
        all done again without relying on it.
        """
        inventory, carried = Inventory(self.project), Carried(self.config, self.project.settings)
        copy_fresh_files(self._old, carried, source, draft / INPUTS)
        carried.write_utility_reading(draft)
        edits = {**edits, ("inputs",): INPUTS}
        if (columns := carried.columns()) != self.project.settings.columns:
            edits["columns",] = columns
        write_config(self.config, self.project.settings, edits, draft / CONFIG)
        fresh = FreshFiles(self._old, carried, inventory, draft / CONFIG, is_sound)
        restated = fresh.restated(inventory.rows["measures"])
        inventory.rows["measures"] = [row for row in inventory.rows["measures"] if row["row"] not in restated]
        shown = [measure for measure in self._old.scheduled if fresh.shows_done(measure)]
        listed = [
            one for one in self.due if one["scenario"] == "measures" and one["row"] in restated and one not in shown
        ]
        claimed = [
            one for one in done if one.get("planned", one) not in (*shown, *listed) and not fresh.shows_done(one)
        ]
        kept = [one for one in claimed if one["action"] != OTHER_WORK]
        outcomes = [*((one, "shown") for one in shown), *((one, "restated") for one in listed)]
        outcomes += [(one, "kept.fresh" if one in kept else "closed") for one in claimed]
        outcomes += self._leave_the_rest(inventory, [*shown, *listed, *claimed], kept)
        carried.write_utility_reading(draft, fresh.write_own_tables(inventory))
        fresh.write_corrections(draft, bool(restated), [*shown, *done])
        if fresh.is_matched_wrongly():
            for path in list(draft.iterdir()):
                remove(path)
            return self.on_fresh_files(draft, done, edits, source, is_sound=False)
        if self.project.settings.failure_scenarios:
            edits["failure_scenarios",] = fresh.failure_scenarios()
        self._write_config(draft, edits)
        fresh.follow_accepted()
        renew_marks(self.config, draft / CONFIG)
        self.notes += fresh.notes
        return outcomes

    def write(
        self, folder: Path, done: Sequence[Record], horizons: list[int], form: str = "", fresh: Path | None = None
    ) -> Outcomes:
        """Make the new project, whole or not at all: in a `form`, `csv` or `same`, or else on `fresh` files."""
        folder = folder.resolve()
        edits = self._edits(folder, horizons)
        with new_folder(folder) as draft:
            if fresh:
                outcomes = self.on_fresh_files(draft, done, edits, fresh)
            else:
                outcomes = self._on_old_files(draft, done, edits, form or self._chosen_format())
            # Until all else is written, the draft must not pass for a project, should this run be killed.
            rename(draft / self.new_config, draft / _UNFINISHED)
            self._copy_templates(folder, draft)
            copy_edits(self.config, draft / self.new_config)
            if self._old.outputs is None:
                self._compute_previous(draft / PREVIOUS)
                self.notes.append(wording("actualise.computed", folder=folder / PREVIOUS))
            rename(draft / _UNFINISHED, draft / self.new_config)
        self.notes += config_reminders(self.project.settings, self.year)
        return outcomes


class DueMeasure(NamedTuple):
    """A measure, and what became of it."""

    number: int
    """Its place in the list of due measures, from 1. It is 0 for work that was not due."""
    text: Text
    outcome: str
    """The name of its entry `outcome.…` in the catalogue."""
    record: Record


class Actualised(NamedTuple):
    """Next year's project, and what the user is told of it."""

    config: Path
    year: int
    horizons: list[int]
    measures: list[DueMeasure]
    notes: list[Text]
    changed: list[Text]
    """A line for each of the user's cells that was changed."""

    def lines(self, lang: Lang) -> Iterator[str]:
        """What became of each measure, and what is left to do."""
        yield wording("actualise.due", year=self.year, count=sum(bool(one.number) for one in self.measures))(lang)
        for one in self.measures:
            mark, outcome = f"{one.number}." if one.number else "+", f"outcome.{one.outcome}"
            yield f"{mark:>5} {one.text(lang)} — {wording(outcome, year=self.year + 1)(lang)}"
        yield from (note(lang) for note in self.notes)


def _listed(due: Sequence[Record], outcomes: Outcomes) -> list[DueMeasure]:
    numbers = {id(measure): number for number, measure in enumerate(due, 1)}
    own = (DueMeasure(numbers.get(id(one.get("planned", one)), 0), described(one), how, one) for one, how in outcomes)
    return sorted(own, key=lambda one: (not one.number, one.number))


def due_measures(config: Path, year: int, inputs: Path | None = None, previous: Path | None = None) -> Actualised:
    """The measures that have fallen due by a year, numbered for `actualise`. No project is written.

    Each is `due`, or `shown` if the fresh files in `inputs` have its work in them.
    """
    work = Actualisation(ThisYear(config, previous), year)
    notes, shown = list(work.notes), []
    if inputs:
        with TemporaryDirectory() as draft:
            shown = [
                one
                for one, how in work.on_fresh_files(
                    Path(draft), [], {("base_year",): year, ("horizons",): [year]}, inputs
                )
                if how == "shown"
            ]
    outcomes = [(one, "shown" if one in shown else "due") for one in work.due]
    return Actualised(config, year, work.moved_horizons(), _listed(work.due, outcomes), notes, [])


def actualise(
    config: Path,
    folder: Path,
    year: int,
    done: Iterable[int | str] | Path = (),
    inputs: Path | None = None,
    form: str = "",
    previous: Path | None = None,
    horizons: Sequence[int] = (),
    lang: Lang = "ru",
) -> Actualised:
    """Write next year's project into a new folder, whole or not at all.

    `done` holds the numbers that `due_measures` gives, or is a table of finished work. `inputs` holds the utility's
    fresh files; without them, this year's tables go on in the `form` `same` or `csv`. `lang` is that of the record.
    """
    old = ThisYear(config, previous)
    work = Actualisation(old, year)
    finished = (
        from_file(done, old.project, old.scheduled, year)
        if isinstance(done, Path)
        else chosen(work.due, " ".join(map(str, done)))
    )
    if not all(year <= one <= LAST_YEAR for one in horizons):
        raise InputError([finding("bad_year.horizons", first=year, last=LAST_YEAR)])
    years = sorted({year, *horizons}) if horizons else work.moved_horizons()
    taken = take_from_output(config, old.outputs or default_output(config))
    measures = _listed(work.due, work.write(folder, finished, years, form, inputs))
    notes = [*(Text(one.line("en"), one.line("ru")) for one in taken), *work.notes]
    made = Actualised(folder / work.new_config, year, years, measures, notes, work.changed)
    lines = [*made.lines(lang), *(line(lang) for line in made.changed)]
    write_bytes(folder / RECORD, "".join(f"{line}\n" for line in lines).encode())
    return made


def _outcome_of(measure: Record, is_kept: bool) -> str:
    if is_kept:
        return "kept" if "backup" in measure["action"] else "kept.other"
    return "closed" if measure["action"] == OTHER_WORK else "done"


def _as_row(measure: Record) -> Record:
    """A finished measure that stays in the table: the user's own row with the true year, or a new one."""
    own = measure.get("planned", measure)
    if own and own.get("scenario") == "measures":
        return own | {"year": measure["year"]}
    return {name: measure.get(name) for name in USER_TABLES["measures"].names if name != "job"}


def _relative(path: Path, start: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), start)).as_posix()
    except ValueError:  # it is on another drive
        return path.resolve().as_posix()


def _check(config: Path) -> None:
    try:
        load_project(config)
    except InputError as error:
        raise InputError([finding("not_actualised"), *error.findings]) from None
