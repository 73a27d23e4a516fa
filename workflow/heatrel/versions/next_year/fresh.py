"""Next year's project on the utility's fresh files, in which rows may have moved and ids may have been renumbered."""

import re
import shutil
from collections import Counter, defaultdict
from itertools import chain, count
from pathlib import Path
from typing import Any

from heatrel.ingest.config import load_settings
from heatrel.ingest.draft import Draft
from heatrel.ingest.formats.yaml_text import edited_yaml
from heatrel.ingest.load import as_read, named_copy
from heatrel.ingest.locate import beside, companions, input_files
from heatrel.ingest.reading import READING_FILE
from heatrel.ingest.words.headings import table_named
from heatrel.project.files import file_hash, remove, write_bytes
from heatrel.project.messages import InputError, Text
from heatrel.project.messages.log import Log, finding, in_order, table_title, wording
from heatrel.project.spelling import fold
from heatrel.project.tables.inputs import USER_TABLES
from heatrel.versions.diff.pairing import Record, grouped
from heatrel.versions.diff.progress import measures_of, target
from heatrel.versions.next_year.accepted import examined
from heatrel.versions.next_year.carried import Carried, files_of
from heatrel.versions.next_year.reading import follow_sheets, undated
from heatrel.versions.next_year.renaming import REFERENCES, Renaming
from heatrel.versions.next_year.tables import Inventory
from heatrel.versions.next_year.this_year import ThisYear

_NETWORK = ("sections", "sources")


def copy_fresh_files(old: ThisYear, carried: Carried, source: Path, folder: Path) -> None:
    """Copy a folder's files, or one workbook. A copy of this year's corrections stays behind: they are written anew."""
    if not source.exists():
        raise InputError([finding("no_such_path", {"file": str(source)}, key="--inputs", path=source)])
    source, own = source.resolve(), {beside(old.config, name) for name in files_of(carried.table)}
    shared = {beside(old.config, name) for name in files_of(*carried.named.values())}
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


def _past_failures(old: Draft, fresh: Draft, years: dict[int, str]) -> set[int]:
    """The rows of this year's log, whose `years` are given, that a fresh one no longer covers.

    It covers a year if it has at least half as many records of it as before: a stray one is not enough. A record with
    no date goes on if all the rest of its sheet does.
    """
    files = {row: undated(file) for row, file in _files(old).items()}
    names, had, has = set(files.values()), Counter((files[n], years[n]) for n in years), Counter[tuple[str, str]]()
    for row in fresh.frame.to_dict("records"):  # a file of a new name may stand for any of the old ones
        has.update((name, _year_of(row)) for name in ({undated(fresh.log.place_of(row["row"])[0])} & names or names))
    past = {n for n, year in years.items() if year and 2 * has[files[n], year] < had[files[n], year]}
    sheets = {n: old.log.place_of(n)[:2] for n in years}
    gone = {sheets[n] for n in past} - {sheets[n] for n in years if years[n] and n not in past}
    marks, known = _marks(old), set(_marks(fresh).values())
    return {n for n in past if marks[n] not in known} | {n for n in years if not years[n] and sheets[n] in gone}


def has_network_errors(config: Path) -> bool:
    """Whether a project has an error that leaves it in doubt what is joined to what, or in which system."""
    _, findings, drafts = examined(config)
    errors = (one for one in findings if one.severity == "error" and one.table in ("", *_NETWORK))
    return not drafts or any(one.row is None or one.column in ("ends", *REFERENCES) for one in errors)


def _files(draft: Draft) -> dict[int, str]:
    """By row, the file that it lies in."""
    return {row: draft.log.place_of(row)[0] for row in draft.frame["row"].tolist()}


class FreshFiles:
    """The fresh tables, and the rows of this year's that go on beside them.

    `drafts` are the fresh tables as they were read, and `named` the same with their systems and ids settled.
    `lacking` lists the tables that only this year's project has. `own_rows` has the rows that go on, by table.
    """

    def __init__(self, old: ThisYear, carried: Carried, inventory: Inventory, config: Path, is_sound: bool) -> None:
        """`config` is the new project's, whose folder of inputs holds the fresh files.

        Unless their network `is_sound`, no work counts as shown, and nothing is renamed.
        """
        self.old, self.carried, self.inventory, self.config = old, carried, inventory, config
        self.settings = load_settings(config)
        self._inputs = beside(config, self.settings.inputs)
        self.notes: list[Text] = [] if is_sound else [wording("actualise.not_matched")]
        self.notes += follow_sheets(old.config, config)
        self._read()
        self.renaming = Renaming(carried, self.settings, self.named, is_sound)
        self._compare_systems()
        self.programme = measures_of(self.renaming.matching.new)
        for table in (name for name in ("failures", "history") if name not in self.lacking):
            self._keep_past_years(table)
        self.own_rows["measures"] = self._own_measures()
        inventory.rows["measures"] = [
            row for row in inventory.rows["measures"] if row["row"] in self.own_rows["measures"]
        ]

    def _read_again(self) -> Log:
        self.drafts, _ = as_read(self.config, self.settings, log := Log())
        self.named = named_copy(self.drafts, self.settings)
        return log

    def _read(self) -> None:
        """Read the fresh tables, with the sections and the sources of this year's files that nothing replaces."""
        log, old = self._read_again(), self.carried.named
        if self.drafts["sections"].frame.empty or self.drafts["sections"].missing & {"from_node", "to_node"}:
            raise InputError([finding("not_actualised.fresh"), *in_order(log.findings)])
        # If no file of sections is recognised, the utility has renamed everything, and all of it is replaced.
        is_recognised = self._unreplaced("sections") != files_of(old["sections"])
        copied = {file for name in _NETWORK if files_of(self.named[name]) for file in self._unreplaced(name)}
        if copied and is_recognised:
            for file in sorted(copied):
                self._copy(file)
            self._read_again()
        self.lacking = [
            name for name, draft in self.drafts.items() if not files_of(draft) and self.inventory.rows[name]
        ]
        if "sources" in self.lacking:  # they settle the systems, without which nothing can be matched
            self.inventory.write(self._inputs, self.settings.base_year, {"sources": "sources"})
            self._read_again()
            remove(self._inputs / "sources.csv")
        self.own_rows = defaultdict(set, {name: set(_files(old[name])) for name in self.lacking})
        for name in self.named.keys() - {*_NETWORK, *self.lacking, "measures"} if is_recognised else ():
            files, known, marks = self._unreplaced(name), set(_marks(self.named[name]).values()), _marks(old[name])
            self.own_rows[name] = {
                n for n, file in _files(old[name]).items() if file in files and marks[n] not in known
            }

    def _unreplaced(self, table: str) -> set[str]:
        """This year's files of a table, such as the engineer's own, of which the fresh ones have neither the name
        nor half of the objects.
        """
        old, known = self.carried.named[table], set(_marks(self.named[table]).values())
        names = set(map(undated, files_of(*self.named.values())))
        if table == "failures":  # «Журнал 2027» does not replace «Журнал 2026»
            names = {undated(file) for file in files_of(old) if (self._inputs / Path(file).name).exists()}
        marks, files = _marks(old), _files(old)
        again = Counter(file for row, file in files.items() if marks[row] in known)
        had = Counter(files.values())
        return {file for file in had if undated(file) not in names and 2 * again[file] < had[file]}

    def _copy(self, file: str) -> None:
        path, folder = beside(self.old.config, file), beside(self.old.config, self.old.settings.inputs)
        into = self._inputs / (path.parent.relative_to(folder) if path.parent.is_relative_to(folder) else "")
        into.mkdir(parents=True, exist_ok=True)
        for own in (path, *companions(path).values()):
            if not (into / own.name).exists():
                shutil.copyfile(own, into / own.name)
        self.notes.append(wording("actualise.file_carried", file=file))

    def _compare_systems(self) -> None:
        old, new = (sorted(named["sections"].distinct("system")) for named in (self.carried.named, self.named))
        gone = [name for name in old if self.renaming.system(name) not in new]
        self.notes += [wording("actualise.system_gone", name=name) for name in gone]
        if len(old) != len(new):
            lists = {"old": "; ".join(old), "new": "; ".join(new)}
            self.notes.append(wording("actualise.systems_changed", before=len(old), after=len(new), **lists))

    def _keep_past_years(self, table: str) -> None:
        """Carry over the records of the years that a fresh log, or a fresh table of totals, no longer covers."""
        old, fresh = self.carried.named[table], self.named[table]
        counted = {row["row"]: row for row in self.inventory.rows[table]}  # as corrected
        years = {row["row"]: _year_of(counted.get(row["row"], row)) for row in old.frame.to_dict("records")}
        if table == "history":
            given = {(row["system"], _year_of(row)) for row in fresh.frame.to_dict("records")}
            past = {
                n for n, system in old.each("row", "system") if (self.renaming.system(system), years[n]) not in given
            }
        else:
            past = _past_failures(old, fresh, years)
        if added := (past - self.own_rows[table]) & counted.keys():
            listed = ", ".join(sorted({years[number] for number in added} - {""}))
            self.notes.append(wording("actualise.past_years", table=table_title(table), count=len(added), years=listed))
        self.own_rows[table] |= past

    def _own_measures(self) -> set[int]:
        """The rows of this year's measures that go on. What a fresh programme has dropped is dropped.

        A fresh file replaces the one of its name, or else the one with which it shares the most jobs.
        """
        fresh, renamed = self.named["measures"], self.renaming.matching.renamed
        jobs = {(one["variant"], target(one)): fresh.log.place_of(one["row"])[0] for one in self.programme}
        found = (
            (one["row"], jobs.get((one["variant"], target(renamed(one))))) for one in self.inventory.rows["measures"]
        )
        again = {row: file for row, file in found if file}
        files = {row: undated(file) for row, file in _files(self.carried.named["measures"]).items()}
        replaced = set(map(undated, files_of(fresh)))
        for name, rows in grouped(again, again.get).items():
            if undated(str(name)) not in files.values():
                replaced.add(Counter(map(files.get, rows)).most_common()[0][0] or "")
        return {row for row, file in files.items() if file not in replaced and row not in again}

    def failure_scenarios(self) -> list[Record]:
        """The config's list, with the fresh ids."""
        wanted = []
        for one in self.old.settings.failure_scenarios:
            rows = self.carried.objects.find("sections", one.section, one.system)
            own = self.carried.objects.records("sections")[rows[0][0]] if len(rows) == 1 else one.model_dump()
            wanted.append(self.renaming.row({name: own[name] for name in ("section", "system")}))
        return wanted

    def _stem(self, table: str, files: set[str]) -> str:
        """What the file of a table's carried rows is called: as their one file was, if that name is free and was
        theirs alone, and else by the table, in the language of their files.
        """
        others = files_of(*(draft for name, draft in self.carried.named.items() if name != table))
        taken = set(map(undated, {*others, *(path.name for path in self._inputs.iterdir())}))
        own = [Path(file).stem for file in files if len(files) == 1 and undated(file) not in taken]
        is_english = all(Path(file).name.isascii() for file in files) and (files or self.settings.title.place.isascii())
        usual = [table, f"{table}-own"] if is_english else [f"{USER_TABLES[table].ru} (перенесено)"]
        stems = chain(own, usual, (f"{usual[-1]} {number}" for number in count(2)))
        return next(stem for stem in stems if not (self._inputs / f"{stem}.csv").exists())

    def write_own_tables(self) -> None:
        """Add the measures, and the rows that the fresh files lack. The reading is told of the files that hold them."""
        rows, entries = self.inventory.rows, []
        for name in rows:
            is_whole = name == "measures" or name in self.lacking  # these may have rows that no file had
            own = [row for row in rows[name] if is_whole or row["row"] in self.own_rows[name]]
            if own:
                rows[name], log = list(map(self.renaming.row, own)), self.carried.named[name].log
                stem = self._stem(name, {log.place_of(row["row"])[0] for row in own if row.get("row")})
                self.inventory.write(self._inputs, self.settings.base_year, {name: stem})
                self.notes.append(wording("actualise.table_carried", table=table_title(name), file=f"{stem}.csv"))
                entries += [{"file": f"{stem}.csv", "table": name}] * (table_named(stem) != name)
        self._part_with_old_files()
        if entries:
            path = self.config.parent / READING_FILE
            write_bytes(
                path, edited_yaml(path, lambda data: data.update(tables=[*(data.get("tables") or ()), *entries]))
            )

    def _part_with_old_files(self) -> None:
        """Name this year's files that fresh ones of other names replace. The others that are absent have been
        rewritten, or have nothing left to tell, as when all their measures are done; the reading forgets them.
        """
        fresh = files_of(*(draft for name, draft in self.named.items() if name not in self.lacking))
        names, old = set(map(undated, fresh)), self.carried.named
        absent = {file for file in files_of(*old.values()) if undated(file) not in names}
        rows = [(name, row, file) for name, draft in old.items() for row, file in _files(draft).items()]
        own = {file for name, row, file in rows if row in self.own_rows[name]}
        replaced = absent & {file for name, _, file in rows if files_of(self.named[name])} - own
        if replaced:
            self.notes.append(wording("actualise.files_replaced", files="; ".join(sorted(replaced))))
        self.carried.forget_files(self.config.parent, absent - replaced, fresh)
