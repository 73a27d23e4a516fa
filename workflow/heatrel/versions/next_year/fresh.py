"""Next year's project on the utility's fresh files, in which rows may have moved and ids may have been renumbered."""

import math
import re
import shutil
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain, count, product
from pathlib import Path
from typing import Any

from heatrel.ingest.config import load_settings
from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.formats.yaml_text import edited_yaml
from heatrel.ingest.load import as_read, named_copy
from heatrel.ingest.locate import beside, companions, input_files
from heatrel.ingest.reading import READING_FILE
from heatrel.ingest.rules.corrections import Correction
from heatrel.ingest.rules.objects import id_column, is_row_number
from heatrel.ingest.rules.placing import by_ends
from heatrel.ingest.words.headings import recognise, table_named
from heatrel.project.files import file_hash, remove, write_bytes
from heatrel.project.messages import InputError, Text
from heatrel.project.messages.log import Log, finding, in_order, table_title, wording
from heatrel.project.spelling import fold
from heatrel.project.tables.inputs import OTHER_WORK, SETTLED, USER_TABLES
from heatrel.versions.diff.pairing import Record, grouped
from heatrel.versions.diff.progress import Progress, measures_of, target
from heatrel.versions.next_year.accepted import examined
from heatrel.versions.next_year.carried import (
    CORRECTIONS_FILE,
    OF_THE_PIPE,
    SAYS,
    Carried,
    aged,
    as_correction,
    files_of,
    write_corrections,
)
from heatrel.versions.next_year.reading import follow_sheets, undated
from heatrel.versions.next_year.renaming import KINDS, Renaming
from heatrel.versions.next_year.tables import Inventory
from heatrel.versions.next_year.this_year import ThisYear

_NETWORK = ("sections", "sources")
_REFERENCES = ("system", "to_system", "section", "from_node", "to_node", *KINDS)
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


def has_network_errors(config: Path) -> bool:
    """Whether a project has an error that leaves it in doubt what is joined to what, or in which system."""
    _, findings, drafts = examined(config)
    errors = (one for one in findings if one.severity == "error" and one.table in ("", *_NETWORK))
    return not drafts or any(one.row is None or one.column in ("ends", *_REFERENCES) for one in errors)


class FreshFiles:
    """The fresh tables, and what of this year's goes on beside them. Only that is left in the inventory."""

    def __init__(self, old: ThisYear, carried: Carried, inventory: Inventory, config: Path, is_sound: bool) -> None:
        """`config` is the new project's, whose folder of inputs holds the fresh files.

        Unless their network `is_sound`, no work counts as shown, and nothing is renamed.
        """
        self._old, self._carried, self._config, self._is_sound = old, carried, config, is_sound
        self._settings = load_settings(config)
        self._inputs = beside(config, self._settings.inputs)
        self.notes: list[Text] = [] if is_sound else [wording("actualise.not_matched")]
        self.notes += follow_sheets(old.config, config)
        self._named = self._read_fresh(inventory)
        self._renaming = Renaming(carried, self._settings, self._named, is_sound)
        self._objects, self._progress = self._renaming.objects, Progress(self._renaming.matching)
        self._compare_systems()
        self._programme = measures_of(self._renaming.matching.new)
        self.has_variants = any(one["variant"] for one in self._programme)
        self._inventory = inventory
        self._confirmed: dict[tuple[str, int, str], Record] = {}
        """The corrections that tell of confirmed work, by the fresh table, row and column."""
        self._laid = {row["row"]: row["year_laid"] for row in inventory.rows["sections"]}
        for table in (name for name in ("failures", "history") if name not in self._lacking):
            self._keep_past_years(table, inventory)
        self._own_rows["measures"] = self._own_measures(inventory.rows["measures"])
        for name in self._own_rows.keys() - self._lacking:
            inventory.rows[name] = [row for row in inventory.rows[name] if row["row"] in self._own_rows[name]]

    def _compare_systems(self) -> None:
        old, new = (sorted(named["sections"].distinct("system")) for named in (self._carried.named, self._named))
        gone = [name for name in old if self._renaming.system(name) not in new]
        self.notes += [wording("actualise.system_gone", name=name) for name in gone]
        if len(old) != len(new):
            lists = {"old": "; ".join(old), "new": "; ".join(new)}
            self.notes.append(wording("actualise.systems_changed", before=len(old), after=len(new), **lists))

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
            systems = {number: self._renaming.system(row["system"]) for number, row in then.items()}
            past = {number for number, year in years.items() if (systems[number], year) not in given}
        else:
            files = {number: undated(old.log.place_of(number)[0]) for number in then}
            had, has = Counter((files[number], year) for number, year in years.items()), Counter[tuple[str, str]]()
            for number, row in now.items():  # a file of a new name may stand for any of the old ones
                file, names = undated(fresh.log.place_of(number)[0]), {name for name, _ in had}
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
            inventory.write(self._inputs, self._settings.base_year, {"sources": "sources"})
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
        names = {undated(file) for draft in fresh.values() for file in files_of(draft)}
        if table == "failures":  # «Журнал 2027» does not replace «Журнал 2026»
            names = {undated(file) for file in files_of(old) if (self._inputs / Path(file).name).exists()}
        found = defaultdict(list)
        for row, mark in _marks(old).items():
            found[old.log.place_of(row)[0]].append(mark in known)
        return {file for file, own in found.items() if undated(file) not in names and 2 * sum(own) < len(own)}

    def _copy(self, file: str) -> None:
        path, folder = beside(self._old.config, file), beside(self._old.config, self._old.settings.inputs)
        into = self._inputs / (path.parent.relative_to(folder) if path.parent.is_relative_to(folder) else "")
        into.mkdir(parents=True, exist_ok=True)
        for own in (path, *companions(path).values()):
            if not (into / own.name).exists():
                shutil.copyfile(own, into / own.name)
        self.notes.append(wording("actualise.file_carried", file=file))

    def _target(self, measure: Record) -> Hashable:
        return target(self._progress.renamed(measure))

    def _own_measures(self, measures: Sequence[Record]) -> set[int]:
        """The rows of this year's measures that go on. What a fresh programme has dropped is dropped.

        A fresh file replaces the one of its name, or else the one with which it shares the most jobs.
        """
        old, fresh = self._carried.named["measures"], self._named["measures"]
        jobs = {(one["variant"], target(one)): fresh.log.place_of(one["row"])[0] for one in self._programme}
        again = {one["row"]: file for one in measures if (file := jobs.get((one["variant"], self._target(one))))}
        files = {row: undated(old.log.place_of(row)[0]) for row in old.frame["row"].tolist()}
        replaced = set(map(undated, files_of(fresh)))
        for name, rows in grouped(again, again.get).items():
            if undated(str(name)) not in files.values():
                replaced.add(Counter(map(files.get, rows)).most_common()[0][0] or "")
        return {row for row, file in files.items() if file not in replaced and row not in again}

    def _correct_for(self, measure: Record, done: Sequence[Record]) -> bool:
        """Tell of confirmed work in corrections, or in the rows that are carried over. Says whether that can be."""
        table, rows, cells = self._inventory.cells_of(measure, done)
        if rows and (numbers := {row["row"] for row in rows}) <= self._own_rows.get(table, set()):
            for row in (row for row in self._inventory.rows[table] if row["row"] in numbers):
                row.update(cells)
            return True
        if not rows or rows[0]["row"] is None:
            return False
        reason = wording("actualise.confirmed", year=measure["year"]).ru
        main = "year_laid" if table == "sections" else measure["action"]
        # A correction of one outlet holds for the whole source.
        fresh = self._renaming.counterparts(table, rows[0]["row"], main, "")[: 1 if table == "sources" else None]
        for new, column in product(fresh, [name for name in cells if name not in ("earliest_year", "latest_year")]):
            named = self._objects.name_of(table, new, column)
            self._confirmed[table, new, column] = as_correction(table, column, cells[column], reason) | named
        return bool(fresh)

    def outcomes(self, due: Sequence[Record], done: Sequence[Record]) -> tuple[list[tuple[Record, str]], list[Record]]:
        """What became of the measures that the fresh files or the user have settled; and the work that is confirmed and
        must stay among the measures, since the fresh files do not have it and no correction can tell it.
        """

        def is_shown(measure: Record) -> bool:
            return self._is_sound and measure["action"] != OTHER_WORK and self._progress.of(measure)[0] == "done"

        outcomes, kept = [(one, "shown") for one in self._old.scheduled if is_shown(one)], []
        settled, years = {id(one) for one, _ in outcomes}, {target(one): one["year"] for one in self._programme[::-1]}
        for one in done:
            planned, year = one.get("planned", one), years.get(self._target(one))
            if id(planned) in settled or (planned is None and is_shown(one)):
                continue
            settled.add(id(planned or one))
            if one.get("done") and self._is_built(self._progress.renamed(one)):
                outcomes.append((one, "shown"))
            elif self._correct_for(one, done):
                outcomes.append((one, "corrected"))
            elif one["action"] == OTHER_WORK or (year or 0) > self._settings.base_year:
                outcomes.append((one, "restated" if year else "closed"))
            else:
                outcomes.append((one, "kept.fresh"))
                kept += [] if year else [one]
        left = (one for one in due if one["scenario"] == "measures" and id(one) not in settled)
        return outcomes + [(one, "restated") for one in left if one["row"] not in self._own_rows["measures"]], kept

    def failure_scenarios(self) -> list[Record]:
        """The config's list, with the fresh ids."""
        wanted = []
        for one in self._old.settings.failure_scenarios:
            rows = self._carried.objects.find("sections", one.section, one.system)
            own = self._carried.objects.records("sections")[rows[0][0]] if len(rows) == 1 else one.model_dump()
            wanted.append(self._renaming.row({name: own[name] for name in ("section", "system")}))
        return wanted

    def _stem(self, table: str, files: set[str]) -> str:
        """What the file of a table's carried rows is called: as their one file was, if that name is free and was
        theirs alone, and else by the table, in the language of their files.
        """
        taken = {undated(path.name) for path in self._inputs.iterdir()}
        taken |= {undated(file) for name, own in self._carried.named.items() if name != table for file in files_of(own)}
        own = [Path(file).stem for file in files if len(files) == 1 and undated(file) not in taken]
        is_english = all(Path(file).name.isascii() for file in files) and (
            files or self._settings.title.place.isascii()
        )
        usual = [table, f"{table}-own"] if is_english else [f"{USER_TABLES[table].ru} (перенесено)"]
        stems = chain(own, usual, (f"{usual[-1]} {number}" for number in count(2)))
        return next(stem for stem in stems if not (self._inputs / f"{stem}.csv").exists())

    def write_own_tables(self, inventory: Inventory) -> None:
        """Add the measures, and the rows that the fresh files lack. The reading is told of the files that hold them."""
        old, written, entries = self._carried.named, set(), []
        for name in (name for name in inventory.rows if name in self._own_rows and inventory.rows[name]):
            inventory.rows[name] = list(map(self._renaming.row, inventory.rows[name]))
            files = {old[name].log.place_of(row["row"])[0] for row in inventory.rows[name] if row.get("row")}
            stem = self._stem(name, files)
            inventory.write(self._inputs, self._settings.base_year, {name: stem})
            self.notes.append(wording("actualise.table_carried", table=table_title(name), file=f"{stem}.csv"))
            entries += [{"file": f"{stem}.csv", "table": name}] * (table_named(stem) != name)
            written |= files
        fresh = {undated(file) for name in self._named.keys() - self._lacking for file in files_of(self._named[name])}
        absent = {file for draft in old.values() for file in files_of(draft) if undated(file) not in fresh}
        if replaced := absent - written:
            self.notes.append(wording("actualise.files_replaced", files="; ".join(sorted(replaced))))
        self._carried.forget_files(self._config.parent, absent & written)
        if entries:
            path = self._config.parent / READING_FILE
            write_bytes(
                path, edited_yaml(path, lambda data: data.update(tables=[*(data.get("tables") or ()), *entries]))
            )

    def _settled(self, cells: Record, how: str) -> Record:
        """A correction that must no longer count stays in the table for a year, with a mark."""
        self.notes.append(wording(f"actualise.correction_{how}", name=cells["object"], cell=cells["column"]))
        return cells | {"column": f"{SETTLED[how][1]}: {cells['column']}"}

    def _is_relaid(self, then: int, now: int) -> bool:
        """Whether a fresh section is a newer pipe than the engineer knew of."""
        pipe, known = self._objects.records("sections")[now], self._laid.get(then, math.inf)
        is_dated = math.isnan(pipe["latest_year"])
        was = self._carried.objects.records("sections")[then]["year_laid"]
        return bool(is_dated and max(known, was, self._old.settings.base_year - 2) < pipe["year_laid"])

    def _followed(self, correction: Correction) -> Iterator[Record]:
        """A correction as it must be written to name the same objects in the fresh files."""
        cells, renaming = aged(correction, self._settings.base_year - self._old.settings.base_year), self._renaming
        table, column, lasting = cells["table"], correction.column, self._carried.lasting_name(correction)
        if column in _REFERENCES and column != id_column(table):
            cells |= {name: renaming.reference(cells[name], column, lasting["system"]) for name in ("value", "was")}
        row = correction.rows[0] if correction.rows else 0
        for new in (rows := renaming.counterparts(table, row, column, cells["object"]) if row else []):
            tried = [] if is_row_number(cells["object"]) else [cells["object"]]
            own = cells | self._objects.name_of(table, new, column, *tried)
            is_overtaken = table == "sections" and column in OF_THE_PIPE and self._is_relaid(row, new)
            if (table, new, SAYS.get(column, column)) not in self._confirmed:
                yield self._settled(own, "done") if is_overtaken else own
        if not rows:
            if row and not id_column(table):
                lasting["object"] = renaming.with_fresh_ids(
                    lasting["object"], self._carried.objects.records(table)[row]
                )
            cells |= {"object": lasting["object"], "system": renaming.system(lasting["system"])}
            # Its object is gone, and another may have taken the id, the row or the name.
            is_sure = (row and self._is_sound) or cells["object"].isdecimal() or is_row_number(cells["object"])
            is_taken = is_sure and self._objects.find(table, cells["object"], cells["system"], column)
            yield self._settled(cells, "dropped") if is_taken else cells

    def _is_built(self, measure: Record) -> bool:
        """Whether the fresh inventory has the link that a measure builds, or a pipe as new as it would lay."""
        text = by_ends(measure) if measure["action"] in ("relay", "link") else ""
        rows = (rows[0] for rows in self._objects.find("sections", text, measure["system"]))
        years = [self._objects.records("sections")[row]["year_laid"] for row in rows]
        return bool(years) and (measure["action"] == "link" or max(years) >= measure["year"])

    def _postponed(self, rows: list[Record], done: Sequence[Record]) -> list[Record]:
        """The corrections, with one for each job of the fresh programme that is due: it is done, or else put off."""
        year, confirmed = self._settings.base_year, set(map(self._target, done))
        dated = {
            found[0]: row
            for row in rows
            if row["table"] == "measures" and (meant := recognise("measures", row["column"])) and meant.column == "year"
            for found in self._objects.find("measures", row["object"], row["system"])[:1]
        }
        late, finished = {}, {}
        for one in self._programme:
            own = dated.get(one["row"], {})
            is_corrected = own.get("value", "").isdecimal() and own["was"] == f"{one['year']:.0f}"
            is_due = (int(own["value"]) if is_corrected else one["year"]) <= year
            if is_due and (target(one) in confirmed or one["done"] or self._is_built(one)):
                finished[one["row"]] = one
            elif is_due and one["action"] != OTHER_WORK:
                cells = {"table": "measures", "column": "Год", "value": str(year + 1), "was": f"{one['year']:.0f}"}
                reason = {"reason": wording("actualise.not_confirmed").ru}
                late[one["row"]] = cells | reason | self._objects.name_of("measures", one["row"], "year")
        if late:
            self.notes.append(wording("actualise.fresh_due", count=len(late), year=year, next=year + 1))
        mark = as_correction("measures", "done", True, wording("actualise.marked_done").ru)
        marks = (
            mark | self._objects.name_of("measures", row, "done")
            for row, one in finished.items()
            if row not in late and not one["done"]
        )
        return [*(row for row in rows if not any(row is dated.get(number) for number in late)), *late.values(), *marks]

    def write_corrections(self, folder: Path, done: Sequence[Record]) -> None:
        """Write the new project's corrections. A row that is carried over has its corrected values already."""
        rows = [
            row
            for one in self._carried.of_the_utility()
            if (table := one.cells["table"]) not in self._lacking
            and self._own_rows.get(table, set()).isdisjoint(one.rows)
            and one.column != "done"  # these are written anew
            for row in self._followed(one)
        ]
        if rows:
            self.notes.append(wording("actualise.corrections_carried", count=len(rows), file=CORRECTIONS_FILE))
        write_corrections(folder, self._postponed([*rows, *self._confirmed.values()], done))
