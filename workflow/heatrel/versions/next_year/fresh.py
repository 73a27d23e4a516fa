"""Next year's project on the utility's fresh files, in which rows may have moved and ids may have been renumbered."""

import contextlib
import json
import re
import shutil
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from heatrel.ingest.config import load_settings
from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.load import as_read, named_copy, read_drafts
from heatrel.ingest.locate import beside, companions, input_files
from heatrel.ingest.reading import load_reading, reading_path
from heatrel.ingest.rules.corrections import Correction
from heatrel.ingest.rules.objects import Objects, id_column, is_row_number, names_of
from heatrel.ingest.rules.placing import by_ends, within
from heatrel.ingest.rules.programme import place_measures
from heatrel.ingest.whereabouts import located
from heatrel.ingest.words.headings import IGNORE, recognise
from heatrel.project.files import file_hash, remove, write_bytes
from heatrel.project.messages import Finding, InputError, Text
from heatrel.project.messages.accepted import mark_of
from heatrel.project.messages.log import Log, finding, in_order, table_title, wording
from heatrel.project.model import Assessed
from heatrel.project.settings import Settings
from heatrel.project.spelling import fold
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
_NETWORK = ("sections", "sources")
_KINDS = ("node", "source", "consumer")
_REFERENCES = ("system", "to_system", "section", "from_node", "to_node", *_KINDS)
"""The columns that name an object."""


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


def _marks(draft: Draft) -> dict[int, tuple[Any, ...]]:
    """By row, what it is known by whatever its id, and even before its system is settled."""
    table = draft.log.table
    own = {"sections": ("from_node", "to_node"), "sources": ("source",), "failures": ("date",)}
    columns = own.get(table) or [name for name in ("year", "node", "to_node") if name in draft.frame]
    return {row: tuple(sorted(fold(str(cell)) for cell in cells)) for row, *cells in draft.each("row", *columns)}


def _year_of(record: Record) -> str:
    """The year of a failure or of a yearly total. Blank if it is not known."""
    years = (re.match(r"(19|20)\d\d", str(record.get(name))) for name in ("date", "year"))
    return next((found[0] for found in years if found), "")


def _network_errors(config: Path) -> bool:
    """Whether a project has an error that leaves it in doubt what is joined to what, or in which system."""
    log = Log()
    try:
        read_drafts(config, load_settings(config), log)
    except InputError:
        return True
    errors = (one for one in log.findings if one.severity == "error" and one.table in ("", *_NETWORK))
    return any(one.row is None or one.column in ("ends", *_REFERENCES) for one in errors)


class FreshFiles:
    """The fresh tables, matched to this year's as `heatrel diff` would match them."""

    def __init__(self, old: ThisYear, carried: Carried, inventory: Inventory, config: Path, is_sound: bool) -> None:
        """`config` is the new project's, whose folder of inputs holds the fresh files.

        Unless their network `is_sound`, the matching is not relied on: no work counts as shown, nothing is renamed,
        and each object goes by its ends or its name, which will find it once the errors are mended.
        """
        self._old, self._carried, self._config, self._is_sound = old, carried, config, is_sound
        self._settings = load_settings(config)
        self._inputs = beside(config, self._settings.inputs)
        self.notes: list[Text] = [] if is_sound else [wording("actualise.not_matched")]
        self._named = self._read_fresh(inventory)
        self._objects = Objects(self._named)
        placed = {name: draft.scratch_copy() for name, draft in self._named.items()}
        place_measures(placed)
        self._matching = Matching(_version(old.settings, carried.named), _version(self._settings, placed))
        self._progress = Progress(self._matching)
        self._systems = self._matching.systems if is_sound else {}
        self._renamed = {kind: self._matching.renaming(kind) if is_sound else {} for kind in _KINDS}
        self._matches = {
            (table, row["row"]): match if is_sound else replace(match, new=())
            for table in ("sections", "consumers", "sources", "valves")
            for match in getattr(self._matching, table)
            for row in match.old
        }
        for table in (name for name in ("failures", "history") if name not in self._lacking):
            self._keep_past_years(table, inventory)

    def _keep_past_years(self, table: str, inventory: Inventory) -> None:
        """Carry over the records of the years that a fresh log, or a fresh table of totals, no longer covers.

        A log covers a year if it has at least half as many records of it as before: a stray one is not enough.
        """
        old, fresh = self._carried.named[table], self._named[table]
        then, now = ({row["row"]: row for row in draft.frame.to_dict("records")} for draft in (old, fresh))
        counted = {row["row"]: row for row in inventory.rows[table]}  # as corrected
        years = {number: _year_of(counted.get(number, row)) for number, row in then.items()}
        if table == "history":
            given = {(row["system"], _year_of(row)) for row in now.values()}
            systems = {number: self._systems.get(row["system"], row["system"]) for number, row in then.items()}
            past = {number for number, year in years.items() if (systems[number], year) not in given}
        else:
            files = {number: _undated(old.log.place_of(number)[0]) for number in then}
            had, has = Counter((files[number], year) for number, year in years.items()), Counter[tuple[str, str]]()
            for number, row in now.items():  # a file of a new name may stand for any of the old ones
                file, names = _undated(fresh.log.place_of(number)[0]), {name for name, _ in had}
                has.update((name, _year_of(row)) for name in ({file} & names or names))
            marks, known = _marks(old), set(_marks(fresh).values())
            past = {n for n, year in years.items() if year and 2 * has[files[n], year] < had[files[n], year]}
            sheets = {number: old.log.place_of(number)[:2] for number in then}
            gone = {sheets[n] for n in past} - {sheets[n] for n in then if years[n] and n not in past}
            past = {n for n in past if marks[n] not in known} | {n for n in then if not years[n] and sheets[n] in gone}
        own = self._own_rows.setdefault(table, set())
        if added := (past - own) & counted.keys():
            listed = ", ".join(sorted({years[number] for number in added} - {""}))
            self.notes.append(wording("actualise.past_years", table=table_title(table), count=len(added), years=listed))
        own |= past

    def _read_fresh(self, inventory: Inventory) -> Drafts:
        """The fresh tables, with the sections and the sources of this year's files that nothing fresh replaces."""
        log = Log()
        drafts, _ = as_read(self._config, self._settings, log)
        if drafts["sections"].frame.empty or drafts["sections"].missing & {"from_node", "to_node"}:
            raise InputError([finding("not_actualised.fresh"), *in_order(log.findings)])
        named, old = named_copy(drafts, self._settings), self._carried.named
        # If no file of sections is recognised, the utility has renamed everything, and all of it is replaced.
        is_recognised = self._unreplaced("sections", named) != files_of(old["sections"])
        copied = {file for name in _NETWORK if files_of(named[name]) for file in self._unreplaced(name, named)}
        for file in sorted(copied) if is_recognised else ():
            self._copy(file)
        if copied and is_recognised:
            drafts, _ = as_read(self._config, self._settings, Log())
        self._lacking = [name for name, draft in drafts.items() if not files_of(draft) and inventory.rows[name]]
        if "sources" in self._lacking:  # they settle the systems, without which nothing can be matched
            inventory.write(self._inputs, self._settings.base_year, ["sources"])
            drafts, _ = as_read(self._config, self._settings, Log())
            remove(self._inputs / "sources.csv")
        named = named_copy(drafts, self._settings) if copied or "sources" in self._lacking else named
        self._own_rows = {name: set(old[name].frame["row"]) for name in self._lacking}
        for name in named.keys() - {*_NETWORK, *self._lacking, "measures"} if is_recognised else ():
            files, known = self._unreplaced(name, named), set(_marks(named[name]).values())
            rows = (row for row, mark in _marks(old[name]).items() if mark not in known)
            self._own_rows[name] = {row for row in rows if old[name].log.place_of(row)[0] in files}
        return named

    def _unreplaced(self, table: str, fresh: Drafts) -> set[str]:
        """This year's files of a table, such as the engineer's own, of which the fresh ones have neither the name
        nor half of the objects.
        """
        old, known = self._carried.named[table], set(_marks(fresh[table]).values())
        names = {_undated(file) for draft in fresh.values() for file in files_of(draft)}
        if table == "failures":  # «Журнал 2027» does not replace «Журнал 2026»
            names = {_undated(file) for file in files_of(old) if (self._inputs / Path(file).name).exists()}
        found = defaultdict(list)
        for row, mark in _marks(old).items():
            found[old.log.place_of(row)[0]].append(mark in known)
        return {file for file, own in found.items() if _undated(file) not in names and 2 * sum(own) < len(own)}

    def _copy(self, file: str) -> None:
        path, folder = beside(self._old.config, file), beside(self._old.config, self._old.settings.inputs)
        into = self._inputs / (path.parent.relative_to(folder) if path.parent.is_relative_to(folder) else "")
        into.mkdir(parents=True, exist_ok=True)
        for own in (path, *companions(path).values()):
            if not (into / own.name).exists():
                shutil.copyfile(own, into / own.name)
        self.notes.append(wording("actualise.file_carried", file=file))

    def is_matched_wrongly(self) -> bool:
        """Whether the matching was relied on, though the project that is now written has a faulty network."""
        return self._is_sound and _network_errors(self._config)

    def shows_done(self, measure: Record) -> bool:
        """Whether the fresh inventory has a measure's work in it."""
        return self._is_sound and measure["action"] != OTHER_WORK and self._progress.of(measure)[0] == "done"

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
        """A row of this year's, in the fresh names. An object that has no one counterpart goes by its ends or its
        name, since its id may be another's by now.
        """
        if "system" not in row:
            return row
        names = {column: self._systems.get(row.get(column, ""), row.get(column)) for column in ("system", "to_system")}

        def renamed(kind: str, named: tuple[str, str]) -> str:
            return self._renamed[kind].get(named, named)[1]

        for column in ("node", "from_node", "to_node", "source", "consumer"):
            system = (row.get("to_system") if column == "to_node" else "") or row["system"]
            names[column] = renamed(column.rpartition("_")[2], (system, row.get(column, "")))
        if "via" in row:
            names["via"] = "\n".join(renamed("node", (row["system"], node)) for node in row["via"].split("\n"))
        consumer = row["system"], row.get("consumer", "")
        if consumer[1] and "heating_gcal_h" not in row and consumer not in self._renamed["consumer"]:
            for rows in self._carried.objects.find("consumers", consumer[1], consumer[0])[:1]:
                own = self._carried.objects.records("consumers")[rows[0]]
                names["consumer"] = own["name"] or own["node"]
        if match := self._matching.of_section.get((row["system"], row.get("section", ""))):
            own = next(one for one in match.old if one["section"] == row["section"])
            pieces = [one for one in match.new if not row.get("node") or (names["system"], names["node"]) in ends(one)]
            is_one = self._is_sound and len(pieces) == len(match.old) == 1
            names["section"] = pieces[0]["section"] if is_one else " – ".join(renamed("node", end) for end in ends(own))
        return row | {name: value for name, value in names.items() if name in row}

    def _reference(self, text: str, column: str, system: str) -> str:
        """A cell that names another object, such as a record's section, as it must be written in the fresh files."""
        kind = column.rpartition("_")[2]
        found = within(self._carried.objects.places.find(kind, text, system), "" if kind == "system" else system)
        if len(found) != 1:
            return text
        row = self._in_fresh_names({"system": found[0].system, column: found[0].name})
        now = [one.name for one in self._objects.places.find(kind, text, row["system"])]
        return text if self._is_sound and now == [row[column]] else str(row[column])

    def failure_scenarios(self) -> list[Record]:
        """The config's list, with the fresh ids."""
        wanted = []
        for one in self._old.settings.failure_scenarios:
            rows = self._carried.objects.find("sections", one.section, one.system)
            own = self._carried.objects.records("sections")[rows[0][0]] if len(rows) == 1 else one.model_dump()
            wanted.append(self._in_fresh_names({name: own[name] for name in ("section", "system")}))
        return wanted

    def write_own_tables(self, inventory: Inventory) -> set[str]:
        """Add the measures, and the rows that the fresh files lack. Returns the old files that these replace."""
        old, written = self._carried.named, set()
        for name, rows in self._own_rows.items():
            inventory.rows[name] = [row for row in inventory.rows[name] if name in self._lacking or row["row"] in rows]
        for name in (name for name in inventory.rows if name in (*self._own_rows, "measures") and inventory.rows[name]):
            inventory.rows[name] = list(map(self._in_fresh_names, inventory.rows[name]))
            suffix = "-own" * (self._inputs / f"{name}.csv").exists()
            inventory.write(self._inputs, self._settings.base_year, [name], suffix)
            files = {old[name].log.place_of(row["row"])[0] for row in inventory.rows[name] if row.get("row")}
            said = {"table": table_title(name), "file": f"{name}{suffix}.csv"}
            self.notes.append(wording("actualise.table_carried", **said))
            written |= files
        fresh = {_undated(file) for name in self._named.keys() - self._lacking for file in files_of(self._named[name])}
        absent = {file for draft in old.values() for file in files_of(draft) if _undated(file) not in fresh}
        if replaced := absent - written:
            self.notes.append(wording("actualise.files_replaced", files="; ".join(sorted(replaced))))
        return absent & written

    def _followed(self, correction: Correction) -> Iterator[Record]:
        """A correction as it must be written to name the same objects in the fresh files."""
        cells = aged(correction, self._settings.base_year - self._old.settings.base_year)
        table, column, lasting = cells["table"], correction.column, self._carried.lasting_name(correction)
        if column in _REFERENCES and column != id_column(table):
            cells |= {name: self._reference(cells[name], column, lasting["system"]) for name in ("value", "was")}
        match = self._matches.get((table, correction.rows[0])) if correction.rows else None
        if match is None:
            row = self._carried.objects.records(table)[correction.rows[0]] if correction.rows else {}
            ids = {fold(row[name]): name for name in ("section", "consumer") if row.get(name)}
            parts = (lasting if is_row_number(cells["object"]) else cells)["object"].split(";")
            lasting["object"] = ";".join(
                self._reference(row[name], name, row["system"]) if (name := ids.get(fold(part))) else part
                for part in parts
            )
            if correction.outcome == "gone" and id_column(table) and lasting["object"].isdecimal():
                lasting["object"] += f" ({self._old.settings.base_year})"  # lest it fit whatever gets this id
        lasting["system"] = self._systems.get(lasting["system"], lasting["system"])
        is_one = match and len(match.old) == len(match.new) == 1 and not (match.uncertain and column == IGNORE)
        is_divided = match and len(match.old) == 1 < len(match.new) and column in _OF_EVERY_PIECE
        if match and (is_one or is_divided):
            yield from (cells | self._objects.name_of(table, new["row"], column, cells["object"]) for new in match.new)
        else:
            yield cells | lasting

    def _is_built(self, measure: Record) -> bool:
        """Whether the fresh inventory has the link that a measure builds, or a pipe as new as it would lay."""
        text = by_ends(measure) if measure["action"] in ("relay", "link") else ""
        rows = (rows[0] for rows in self._objects.find("sections", text, measure["system"]))
        years = [self._objects.records("sections")[row]["year_laid"] for row in rows]
        return bool(years) and (measure["action"] == "link" or max(years) >= measure["year"])

    def _postponed(self, rows: list[Record], done: Sequence[Record]) -> list[Record]:
        """The corrections, with one that puts off each job of the fresh programme that is due and not known as done."""
        year, confirmed = self._settings.base_year, {target(self._progress.renamed(one)) for one in done}
        dated = {
            found[0]: row
            for row in rows
            if row["table"] == "measures" and (meant := recognise("measures", row["column"])) and meant.column == "year"
            for found in self._objects.find("measures", row["object"], row["system"])[:1]
        }
        late = {}
        for one in measures_of(self._matching.new):
            own = dated.get(one["row"], {})
            is_corrected = own.get("value", "").isdecimal() and own["was"] == f"{one['year']:.0f}"
            is_due = (int(own["value"]) if is_corrected else one["year"]) <= year
            if is_due and one["action"] != OTHER_WORK and target(one) not in confirmed and not self._is_built(one):
                cells = {"table": "measures", "column": "Год", "value": str(year + 1), "was": f"{one['year']:.0f}"}
                reason = {"reason": wording("actualise.not_confirmed").ru}
                late[one["row"]] = cells | reason | self._objects.name_of("measures", one["row"], "year")
        if late:
            self.notes.append(wording("actualise.fresh_due", count=len(late), year=year, next=year + 1))
        return [*(row for row in rows if not any(row is dated.get(number) for number in late)), *late.values()]

    def write_corrections(self, folder: Path, restated: bool, done: Sequence[Record]) -> None:
        """Write the new project's corrections. A row that is carried over holds its corrected values, and needs none.

        `restated` says whether a fresh programme replaces any measures, and `done` lists the finished ones.
        """
        carried = {*self._lacking, *([] if restated else ["measures"])}
        rows = [
            row
            for one in self._carried.of_the_utility()
            if one.cells["table"] not in carried and self._own_rows.get(one.cells["table"], set()).isdisjoint(one.rows)
            for row in self._followed(one)
        ]
        if rows:
            self.notes.append(wording("actualise.corrections_carried", count=len(rows), file=CORRECTIONS_FILE))
        write_corrections(folder, self._postponed(rows, done))

    def follow_accepted(self) -> None:
        """A warning that reading.yaml accepts for an id stays with that object."""
        path, accepted = reading_path(self._config), load_reading(self._config).accepted
        if not (ids := {(one.code, one.object) for one in accepted if one.object and not one.seen}):
            return
        text = path.read_text("utf-8")
        for warning in (one for one in _warnings(self._old.config) if one.is_accepted and id_column(one.table)):
            for row in filter(None, map(self._carried.objects.records(warning.table).get, warning.rows)):
                if (warning.code, was := row[id_column(warning.table)]) in ids:
                    entry = rf"(code: *{warning.code},?\s+object: *)([\"']?){re.escape(was)}\2(?=\s*[,}}\n#]|$)"
                    name = json.dumps(names_of(warning.table, row)[0], ensure_ascii=False).replace("\\", "\\\\")
                    text = re.sub(entry, rf"\g<1>{name}", text)
        write_bytes(path, text.encode())
