"""Next year's project on the utility's fresh files, in which rows may have moved and ids may have been renumbered."""

import contextlib
import re
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from heatrel.ingest.config import load_settings
from heatrel.ingest.draft import Drafts
from heatrel.ingest.guess.headings import IGNORE
from heatrel.ingest.load import as_read, named_copy, read_drafts
from heatrel.ingest.locate import beside, input_files
from heatrel.ingest.reading import load_reading, reading_path
from heatrel.ingest.rules.corrections import Correction
from heatrel.ingest.rules.objects import Objects, is_row_number, names_of
from heatrel.ingest.rules.programme import place_measures
from heatrel.ingest.whereabouts import located
from heatrel.project.files import file_hash, remove, write_bytes
from heatrel.project.messages import Finding, InputError, Text
from heatrel.project.messages.accepted import mark_of
from heatrel.project.messages.log import Log, finding, in_order, table_title, wording
from heatrel.project.model import Assessed
from heatrel.project.settings import Settings
from heatrel.project.tables.inputs import OTHER_WORK
from heatrel.project.tables.store import typed
from heatrel.versions.diff.matching import Matching
from heatrel.versions.diff.pairing import Record, ends
from heatrel.versions.diff.progress import Progress, measures_of, target
from heatrel.versions.next_year.carried import CORRECTIONS_FILE, Carried, aged, files_of, write_corrections
from heatrel.versions.next_year.tables import Inventory
from heatrel.versions.next_year.this_year import ThisYear

# What holds for each piece of a section that the utility has divided.
_OF_EVERY_PIECE = (IGNORE, "year_laid", "age_years", "year_relaid", "laying", "network", "repair_h", "valve_spacing_m")


def copy_fresh_files(old: ThisYear, carried: Carried, source: Path, folder: Path) -> None:
    """Copy a folder's files, or one workbook. A copy of this year's corrections stays behind: they are written anew."""
    if not source.exists():
        raise InputError([finding("no_such_path", {"file": str(source)}, key="--inputs", path=source)])
    source, own = source.resolve(), {beside(old.config, name) for name in files_of(carried.table)}
    shared = {beside(old.config, name) for draft in carried.named.values() for name in files_of(draft)}
    known = {file_hash(path) for path in own - shared}
    opened = input_files(old.config, old.settings.model_copy(update={"inputs": str(source)}))
    listed = [path for path in source.glob("*") if path.is_file() and not path.name.startswith((".", "~$"))]
    for path in dict.fromkeys([*listed, *(path for path in opened if path.is_relative_to(source))]):
        if path.suffix.lower() not in (".yaml", ".yml", ".cmd") and file_hash(path) not in known:
            copy = folder / (path.relative_to(source) if source.is_dir() else path.name)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    folder.mkdir(parents=True, exist_ok=True)


def _warnings(config: Path) -> list[Finding]:
    """What reading a project warns of, with the warnings that are accepted."""
    log = Log()
    with contextlib.suppress(InputError):
        return [one for one in located(log, read_drafts(config, load_settings(config), log)) if one.about]
    return []


def renew_marks(old: Path, new: Path) -> None:
    """An accepted warning that is now about fewer of the same objects stays accepted."""
    if not any(one.seen for one in load_reading(new).accepted):
        return
    text, accepted = reading_path(new).read_text("utf-8"), [one for one in _warnings(old) if one.is_accepted]
    for now in (one for one in _warnings(new) if not one.is_accepted):
        for then in filter(now.is_within, accepted):
            text = text.replace(mark_of(then), f"{mark_of(then)} {mark_of(now)}")
    write_bytes(reading_path(new), text.encode())


def _version(settings: Settings, named: Drafts) -> Assessed:
    """Tables that may still have faults, in the form that `Matching` takes."""
    inputs = {name: typed(draft.frame.reindex(columns=[*draft.table.names, "row"])) for name, draft in named.items()}
    inputs["sections"] = inputs["sections"].fillna({"length_m": 1, "diameter_m": 0, "year_laid": 0})
    return Assessed(settings, inputs, {})


def _undated(file: str) -> str:
    return re.sub(r"\d{4}", "", Path(file).stem).casefold()


class FreshFiles:
    """The fresh tables, matched to this year's as `heatrel diff` would match them."""

    def __init__(self, old: ThisYear, carried: Carried, inventory: Inventory, config: Path) -> None:
        """`config` is the new project's, whose folder of inputs holds the fresh files."""
        self._old, self._carried, self._settings = old, carried, load_settings(config)
        self._inputs = beside(config, self._settings.inputs)
        self.notes: list[Text] = []
        log = Log()
        drafts, _ = as_read(config, self._settings, log)
        if drafts["sections"].frame.empty or drafts["sections"].missing & {"from_node", "to_node"}:
            raise InputError([finding("not_actualised.fresh"), *in_order(log.findings)])
        self._lacking = [name for name, draft in drafts.items() if not files_of(draft) and inventory.rows[name]]
        if "sources" in self._lacking:  # they settle the systems, without which nothing can be matched
            inventory.write(self._inputs, self._settings.base_year, ["sources"])
            drafts, _ = as_read(config, self._settings, Log())
            remove(self._inputs / "sources.csv")
        self._named = named_copy(drafts, self._settings)
        self._objects = Objects(self._named)
        placed = {name: draft.scratch_copy() for name, draft in self._named.items()}
        place_measures(placed)
        self._matching = Matching(_version(old.settings, carried.named), _version(self._settings, placed))
        self._progress = Progress(self._matching)
        self._renamed = {kind: self._matching.renaming(kind) for kind in ("node", "source", "consumer")}
        self._matches = {
            (table, row["row"]): match
            for table in ("sections", "consumers", "sources", "valves")
            for match in getattr(self._matching, table)
            for row in match.old
        }

    def shows_done(self, measure: Record) -> bool:
        """Whether the fresh inventory has a measure's work in it."""
        return measure["action"] != OTHER_WORK and self._progress.of(measure)[0] == "done"

    def restated(self, measures: Sequence[Record]) -> set[int]:
        """The rows of this year's measures that the fresh files replace.

        A fresh programme replaces a whole file that has its name, or any of its jobs. What it has dropped is dropped.
        """
        fresh, files = set(map(target, measures_of(self._matching.new))), files_of(self._named["measures"])
        log = self._carried.named["measures"].log
        own = [(log.place_of(measure["row"])[0], measure) for measure in measures]
        replaced = {file for file, measure in own if target(self._progress.renamed(measure)) in fresh}
        replaced |= {file for file, _ in own if _undated(file) in map(_undated, files)}
        return {measure["row"] for file, measure in own if file in replaced}

    def _in_fresh_names(self, row: Record) -> Record:
        """A row of this year's, in the fresh names. A section that is no longer as it was goes by its ends."""
        if "system" not in row:
            return row
        matching, names = self._matching, {}
        for column in ("system", "to_system"):
            names[column] = matching.systems.get(row.get(column, ""), row.get(column))
        for column in ("node", "from_node", "to_node", "source", "consumer"):
            named = (row.get("to_system") if column == "to_node" else "") or row["system"], row.get(column, "")
            names[column] = self._renamed[column.rpartition("_")[2]].get(named, named)[1]
        if "via" in row:
            names["via"] = "\n".join(matching.nodes.get((row["system"], n), ("", n))[1] for n in row["via"].split("\n"))
        if match := matching.of_section.get((row["system"], row.get("section", ""))):
            own = next(one for one in match.old if one["section"] == row["section"])
            pieces = [one for one in match.new if not row.get("node") or (names["system"], names["node"]) in ends(one)]
            by_ends = " – ".join(matching.nodes.get(node, node)[1] for node in ends(own))
            names["section"] = pieces[0]["section"] if len(pieces) == len(match.old) == 1 else by_ends
        return row | {name: value for name, value in names.items() if name in row}

    def failure_scenarios(self) -> list[Record]:
        """The config's list, with the fresh ids."""
        wanted = []
        for one in self._old.settings.failure_scenarios:
            rows = self._carried.objects.find("sections", one.section, one.system)
            own = self._carried.objects.records("sections")[rows[0][0]] if len(rows) == 1 else one.model_dump()
            wanted.append(self._in_fresh_names({name: own[name] for name in ("section", "system")}))
        return wanted

    def write_own_tables(self, inventory: Inventory) -> set[str]:
        """Add the measures, and the tables that the fresh files lack. Returns the old files that these replace."""
        tables = [name for name in inventory.rows if name == "measures" or name in self._lacking]
        for name in tables:
            inventory.rows[name] = list(map(self._in_fresh_names, inventory.rows[name]))
            if inventory.rows[name]:
                self.notes.append(wording("actualise.table_carried", table=table_title(name)))
        inventory.write(
            self._inputs, self._settings.base_year, tables, suffix="-own" * (self._inputs / "measures.csv").exists()
        )
        due = [one for one in measures_of(self._matching.new) if one["year"] <= self._settings.base_year]
        if due:
            self.notes.append(
                wording("actualise.fresh_due", count=len({one["row"] for one in due}), year=self._settings.base_year)
            )
        old = {file for name in tables if inventory.rows[name] for file in files_of(self._carried.named[name])}
        fresh = {_undated(file) for name in self._named.keys() - self._lacking for file in files_of(self._named[name])}
        return {file for file in old if _undated(file) not in fresh}

    def _followed(self, correction: Correction) -> Iterator[Record]:
        """A correction as it must be written to name the same object in the fresh files."""
        cells = aged(correction, self._settings.base_year - self._old.settings.base_year)
        table, lasting = cells["table"], self._carried.lasting_name(correction)
        cells["system"] = lasting["system"] = self._matching.systems.get(lasting["system"], lasting["system"])
        match = self._matches.get((table, correction.rows[0])) if correction.rows else None
        if match is None:
            is_by_place = is_row_number(cells["object"])
            yield cells | lasting if is_by_place else cells
            return
        is_one = len(match.old) == len(match.new) == 1 and not (match.uncertain and correction.column == IGNORE)
        is_divided = len(match.old) == 1 < len(match.new) and correction.column in _OF_EVERY_PIECE
        if not (is_one or is_divided):
            yield cells | lasting  # its id may be another object's by now
        for new in match.new if is_one or is_divided else ():
            own = self._objects.records(table)[new["row"]]
            names = (cells["object"], *names_of(table, own), self._objects.described(table, own["row"]))
            found = ((name, self._objects.find(table, name, own["system"], correction.column)) for name in names)
            name = next((name for name, rows in found if len(rows) == 1 and own["row"] in rows[0]), names[-1])
            yield cells | {"system": own["system"], "object": name}

    def write_corrections(self, folder: Path, restated: bool) -> None:
        """Those of a table that is carried over are in it already."""
        carried = {*self._lacking, *([] if restated else ["measures"])}
        own = (one for one in self._carried.of_the_utility() if one.cells["table"] not in carried)
        rows = [row for correction in own for row in self._followed(correction)]
        write_corrections(folder, rows)
        if rows:
            self.notes.append(wording("actualise.corrections_carried", count=len(rows), file=CORRECTIONS_FILE))
