"""Writing next year's project: its tables, its config, and all that the engineer has said about them."""

import contextlib
import math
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
from heatrel.project.settings import Settings
from heatrel.project.tables.inputs import OTHER_WORK, USER_TABLES
from heatrel.project.variants import adopted_variant
from heatrel.run.edits import copy_edits, take_from_output
from heatrel.run.run import hash_inputs
from heatrel.versions.diff.pairing import Record
from heatrel.versions.next_year.accepted import follow_accepted
from heatrel.versions.next_year.carried import ORIGINALS, Carried, write_corrections
from heatrel.versions.next_year.config import UNSET, Edits, edited_as_yaml, edited_data
from heatrel.versions.next_year.due import Outcomes, as_scheduled, chosen, from_file
from heatrel.versions.next_year.fresh import FreshFiles, copy_fresh_files, has_network_errors
from heatrel.versions.next_year.fresh_corrections import followed_corrections
from heatrel.versions.next_year.fresh_work import FreshWork
from heatrel.versions.next_year.loads import hand_over_loads
from heatrel.versions.next_year.new_folder import new_folder
from heatrel.versions.next_year.remarks import config_reminders, described, table_reminders
from heatrel.versions.next_year.same import OwnFiles
from heatrel.versions.next_year.sheets import NotEditableError
from heatrel.versions.next_year.tables import Inventory
from heatrel.versions.next_year.this_year import LAST_YEAR, ThisYear
from heatrel.versions.stored import write_folder

CONFIG, INPUTS, TEMPLATES, PREVIOUS = "config.yaml", "inputs", "templates", "previous"
RECORD = "actualisation.txt"


class _Making:
    """Next year's project while it is written into the folder `draft`."""

    def __init__(self, old: ThisYear, year: int, horizons: list[int], draft: Path) -> None:
        self._old, self.year, self._draft, self.project = old, year, draft, old.project
        self._carried = Carried(old.config, old.settings)
        self.edits: dict[tuple[str, ...], Any] = {("base_year",): year, ("horizons",): horizons}
        """The changes to the settings."""
        self.config = draft / CONFIG
        self.notes: list[Text] = []
        self.changed: list[Text] = []

    def _leave_the_rest(self, inventory: Inventory, done: Sequence[Record], kept: Sequence[Record]) -> Outcomes:
        """Make the new table of measures: those that are done and `kept` there, and those still to be done."""
        settled = {id(as_scheduled(measure)) for measure in done}
        gone = {
            (m["row"], m["section"]) for m in self._old.scheduled if m["scenario"] == "measures" and id(m) in settled
        }
        begun = {row for row, _ in gone}
        inventory.rows["measures"] = [
            *(_as_row(measure) | {"done": True} for measure in kept),
            # Left in the past, a measure that nobody confirmed would be computed as if it had been done. What is left
            # of a route cannot stay in the route's row.
            *(
                row | {"year": max(row["year"], self.year + 1)} | ({"row": None} if row["row"] in begun else {})
                for row in inventory.rows["measures"]
                if (row["row"], row["section"]) not in gone
            ),
        ]
        left = (measure for measure in self._old.due(self.year) if id(measure) not in settled)
        return [(measure, "postponed" if measure["scenario"] == "measures" else "replanned") for measure in left]

    def _settle_variants(self, inventory: Inventory) -> set[int]:
        """Keep the adopted variant adopted. Returns the rows of those that lost, once it is complete."""
        adopted, rows = adopted_variant(self.project.inputs), inventory.rows["measures"]
        named = [row for row in rows if row.get("variant")]
        if any(row["variant"] == adopted for row in named):
            # What is left of a route has no row: it keeps its place in a clean table, and comes last in the user's own.
            if {named[0]["variant"], min(named, key=lambda row: row["row"] or math.inf)["variant"]} != {adopted}:
                self.edits["variant",] = adopted
            return set()
        inventory.rows["measures"] = [row for row in rows if not row.get("variant")]
        if named:
            self.notes.append(wording("actualise.variant_complete", name=adopted, count=len(named)))
        if self.project.settings.variant:
            self.edits["variant",] = None
        return {row["row"] for row in named}

    def _write_config(self, edits: Edits) -> None:
        write_bytes(self.config, edited_as_yaml(self._old.config, self._old.settings, {**self.edits, **edits}))

    def _edit_in_place(self, files: OwnFiles) -> None:
        """Edit the user's files, and read them back. Raises NotEditableError unless they give the inventory."""
        old, inputs = self._old.config, self._old.settings.inputs
        files.find_edits()
        place = files.new_name(beside(old, inputs)).as_posix()
        moved: Edits = {} if beside(self.config, inputs) == beside(self.config, place) else {("inputs",): place}
        files.edit_in_place(self._draft, {**self.edits, **moved})
        if is_workbook(old):
            self.config = self._draft / files.new_name(beside(old, old.name)).name
        else:
            self._write_config(moved)
        with contextlib.suppress(InputError):
            if files.agrees_with(load_project(self.config, keep_disconnected=True)[0]):
                self.notes, self.changed = self.notes + files.notes, files.changed
                return
        raise NotEditableError(", ".join(files.edited_names))

    def _write_clean(self, inventory: Inventory, files: OwnFiles | None) -> None:
        """The checked tables: as CSV files, or as one workbook in place of the user's own `files`.

        They need no table of headings, and do not name a map's coordinate system as its layers did.
        """
        old, settings, crs = self._old.config, self._old.settings, self.project.coordinate_system
        edits: dict[tuple[str, ...], Any] = {("columns",): {}} if settings.columns else {}
        if crs and crs != settings.gis.crs:
            edits["gis", "crs"] = crs
        if files and is_workbook(old):
            self.config = self._draft / Path(old.name).with_suffix(".xlsx")
            data = edited_data(settings, {**self.edits, **edits, ("inputs",): UNSET})
            return write_bytes(self.config, files.russian_workbook(data))
        if files:
            write_bytes(self._draft / WORKBOOK, files.russian_workbook(None))
        else:
            inventory.write(self._draft / INPUTS, self.year)
        self._write_config(edits | {("inputs",): WORKBOOK if files else INPUTS})

    def on_old_files(self, done: Sequence[Record], form: str) -> Outcomes:
        """Write the finished work into this year's inventory."""
        inventory, old = Inventory(self.project), self._old
        kept = inventory.carry_out(done)
        outcomes = [(one, _outcome_of(one, is_kept=one in kept)) for one in done]
        outcomes += self._leave_the_rest(inventory, done, kept)
        self.notes += hand_over_loads(self.project, inventory.rows, self.year)
        not_adopted, is_clean = self._settle_variants(inventory), form != "same"
        if is_clean:
            self._write_clean(inventory, None)
        else:
            files = OwnFiles(old.config, self.project, inventory, self.year, not_adopted, self._carried)
            try:
                self._edit_in_place(files)
            except NotEditableError as refusal:
                remove(self._draft)
                self._write_clean(inventory, files)
                files.copy_originals(self._draft / ORIGINALS)
                book, is_clean = self.config.name if is_workbook(self.config) else WORKBOOK, True
                self.notes.append(
                    wording("actualise.one_workbook", old=refusal.args[0], file=book, originals=ORIGINALS)
                )
        self._carried.put_by(self._draft, inventory, self.year, is_clean)
        try:
            load_project(self.config)
        except InputError as error:
            raise InputError([finding("not_actualised"), *error.findings]) from None
        self.notes += [wording("actualise.divided", name=name) for name in inventory.divided]
        self.notes += table_reminders(self.project, [] if form == "same" else old.findings, self.year)
        return outcomes

    def on_fresh_files(self, done: Sequence[Record], source: Path, is_sound: bool = True) -> Outcomes:
        """The utility's files say what was done, and are not edited. If their network turns out to have errors, it is
        all done again without relying on it.
        """
        inventory, old, carried = Inventory(self.project), self._old, self._carried
        copy_fresh_files(old, carried, source, self._draft / INPUTS)
        carried.write_reading(self._draft)
        self.edits["inputs",] = INPUTS
        if (columns := carried.columns()) != old.settings.columns:
            self.edits["columns",] = columns
        self._write_config({})
        fresh = FreshFiles(old, carried, inventory, self.config, is_sound)
        work = FreshWork(fresh)
        outcomes, kept = work.outcomes(done)
        finished = [*done, *(one for one, outcome in outcomes if outcome == "shown")]
        outcomes += self._leave_the_rest(inventory, [one for one, _ in outcomes], kept)
        if any(one.get("variant") for one in finished) and not any(one["variant"] for one in fresh.programme):
            self._settle_variants(inventory)
            self._write_config({})
        fresh.write_own_tables()
        corrections = [*followed_corrections(fresh, work.confirmed), *work.confirmed.values()]
        write_corrections(self._draft, work.with_due_jobs(corrections, finished))
        if is_sound and has_network_errors(self.config):
            remove(self._draft)
            self.notes.clear()
            self.edits.pop(("variant",), None)
            return self.on_fresh_files(done, source, is_sound=False)
        if old.settings.failure_scenarios:
            self._write_config({("failure_scenarios",): fresh.failure_scenarios()})
        follow_accepted(old.config, self.config)
        self.notes += fresh.notes
        return outcomes

    def point_back(self, folder: Path) -> None:
        """The settings that change whatever the tables are. `folder` is where the project will lie."""
        settings, outputs = self._old.settings, self._old.outputs
        self.edits["previous",] = _relative(outputs, folder) if outputs else PREVIOUS
        if settings.title.date:
            self.edits["title", "date"] = ""
        if name := settings.report.templates:
            self.edits["report", "templates"], source = TEMPLATES, beside(self._old.config, name)
            if not source.is_dir() or folder.is_relative_to(source.resolve()):
                raise InputError([finding("no_such_path.templates", {"file": self._old.config.name}, path=source)])

    def add_the_rest(self, folder: Path) -> None:
        """The templates, the edits made in Word, and the old results if they were not found."""
        old, unfinished = self._old, self._draft / "unfinished"
        rename(self.config, unfinished)  # should this run be killed, its draft must not pass for a project
        if name := old.settings.report.templates:
            shutil.copytree(beside(old.config, name), self._draft / TEMPLATES, copy_function=shutil.copyfile)
        copy_edits(old.config, self.config)
        if old.outputs is None:
            from heatrel.assess.pipeline import assess

            assessed = assess(*load_project(old.config))
            write_folder(replace(assessed, input_hashes=hash_inputs(old.config, old.settings)), self._draft / PREVIOUS)
            self.notes.append(wording("actualise.computed", folder=folder / PREVIOUS))
        rename(unfinished, self.config)
        self.notes += config_reminders(old.settings, self.year)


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


def _listed(old: ThisYear, due: Sequence[Record], outcomes: Outcomes) -> list[DueMeasure]:
    names = old.project.inputs["consumers"].set_index(["system", "consumer"])["name"].to_dict()
    numbers = {id(measure): number for number, measure in enumerate(due, 1)}
    own = (DueMeasure(numbers.get(id(as_scheduled(one)), 0), described(one, names), how, one) for one, how in outcomes)
    return sorted(own, key=lambda one: (not one.number, one.number))


def due_measures(config: Path, year: int, inputs: Path | None = None, previous: Path | None = None) -> Actualised:
    """The measures that have fallen due by a year, numbered for `actualise`. No project is written.

    Each is `due`; `shown`, if the fresh files in `inputs` have its work in them; or `confirmed` in an earlier year.
    """
    old, shown = ThisYear(config, previous), []
    due, horizons = old.due(year), _horizons(old.settings, year)
    if inputs:
        with TemporaryDirectory() as folder:
            outcomes = _Making(old, year, horizons, Path(folder, "draft")).on_fresh_files([], inputs)
        shown = [one for one, outcome in outcomes if outcome == "shown"]
    earlier = old.confirmed()
    measures = _listed(
        old, due, [(one, "shown" if one in shown else "confirmed" if one in earlier else "due") for one in due]
    )
    return Actualised(config, year, horizons, measures, old.notes, [])


def _horizons(settings: Settings, year: int, wanted: Sequence[int] = ()) -> list[int]:
    """Those that are wanted, or else the old ones, moved as far as the base year."""
    if not all(year <= one <= LAST_YEAR for one in wanted):
        raise InputError([finding("bad_year.horizons", first=year, last=LAST_YEAR)])
    moved = [min(one + year - settings.base_year, LAST_YEAR) for one in settings.horizons]
    return sorted({year, *wanted}) if wanted else moved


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
    due, years, place = old.due(year), _horizons(old.settings, year, horizons), folder.resolve()
    if isinstance(done, Path):
        finished = from_file(done, old.project, old.scheduled, year)
    else:
        finished = chosen(due, " ".join(map(str, done)))
    named = [as_scheduled(one) for one in finished]
    finished += [one for one in old.confirmed() if one not in named]
    # A project that is one workbook stays one, unless it is told otherwise.
    setting = old.settings.actualise
    form = form or ("same" if is_workbook(config) and not setting.model_fields_set else setting.format)
    taken = [
        Text(one.line("en"), one.line("ru")) for one in take_from_output(config, old.outputs or default_output(config))
    ]
    with new_folder(place, config.name if is_workbook(config) and form == "same" and not inputs else CONFIG) as draft:
        work = _Making(old, year, years, draft)
        work.point_back(place)
        outcomes = work.on_fresh_files(finished, inputs) if inputs else work.on_old_files(finished, form)
        work.add_the_rest(place)
        notes = [*taken, *old.notes, *work.notes]
        made = Actualised(folder / work.config.name, year, years, _listed(old, due, outcomes), notes, work.changed)
        lines = [*made.lines(lang), *(line(lang) for line in made.changed)]
        write_bytes(draft / RECORD, "".join(f"{line}\n" for line in lines).encode())
    return made


def _outcome_of(measure: Record, is_kept: bool) -> str:
    if is_kept:
        return "kept" if "backup" in measure["action"] else "kept.other"
    return "closed" if measure["action"] == OTHER_WORK else "done"


def _as_row(measure: Record) -> Record:
    """A finished measure that stays in the table: the user's own row with the true year, or a new one."""
    own = as_scheduled(measure)
    if own.get("scenario") == "measures":
        return own | {"year": measure["year"]}
    return {name: measure.get(name) for name in USER_TABLES["measures"].names if name != "job"}


def _relative(path: Path, start: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), start)).as_posix()
    except ValueError:  # it is on another drive
        return path.resolve().as_posix()
