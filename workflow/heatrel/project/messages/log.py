"""Looking messages up in the catalogue, and collecting findings.

The catalogue is the folder `catalogue`, with a file for each topic. An entry has its `en` and `ru` wording, with
blanks in braces. One with a `severity` is a finding, and its name is the finding's code, which never changes once
released. A second wording of a code is named `["code.case"]`. An entry with no severity is a plain phrase.

A finding that stands for an assumption also has `assumed.en` and `assumed.ru`: what was assumed, as the volume lists
it, with no blanks and no names of settings or columns. Every row that it is logged for is then recorded.
Such a warning bears on the verdict, and so does one with `verdict = true`.
A warning with `whole_column = true` says how a column is read. Once accepted, it stays so as rows come and go.
"""

import json
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from heatrel.project.messages import SEVERITIES, Choice, Finding, InputError, Lang, Text, split_row
from heatrel.project.tables.inputs import READ_TABLES

_SHOWN_ROWS = 8
_PART = re.compile(r"(?<=\d \()(?:file|файл) (\d+)(?=\))")
_SHOWN_CHARACTERS = 300
_CONTROLS = dict.fromkeys([*range(32), *range(127, 160)], " ")


@cache
def codes() -> dict[str, dict[str, Any]]:
    """Each finding's entry, by its code."""
    return {name: entry for name, entry in catalogue().items() if "severity" in entry}


@cache
def bears_on_verdict(code: str) -> bool:
    """Whether what a warning is about can change a figure or a status, or leave one in doubt."""
    cases = (entry for name, entry in codes().items() if name.partition(".")[0] == code)
    return any(entry.get("verdict") or "assumed" in entry for entry in cases)


def gravity(one: Finding) -> tuple[int, bool]:
    """The key that sorts errors first, then the warnings that bear on the verdict, other warnings, and notes."""
    return list(SEVERITIES).index(one.severity), one.severity == "warning" and not bears_on_verdict(one.code)


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    """The gravest first, and otherwise by table and row."""
    tables = {name: i for i, name in enumerate(READ_TABLES)}
    return sorted(findings, key=lambda one: (gravity(one), tables.get(one.table, -1), one.file, one.row or 0))


@cache
def catalogue() -> dict[str, dict[str, Any]]:
    """Every entry by its name, with the `group` of its file."""
    entries: dict[str, dict[str, Any]] = {}
    for path in sorted(Path(__file__).with_name("catalogue").glob("*.toml")):
        topic = tomllib.loads(path.read_text(encoding="utf-8"))
        group = topic.pop("group")
        if twice := entries.keys() & topic.keys():
            raise ValueError(f"{path.name} repeats {sorted(twice)}")
        entries |= {name: {"group": group, **entry} for name, entry in topic.items()}
    return entries


def _shown(value: Any, lang: Lang) -> str:
    if isinstance(value, Text):
        return value(lang)
    if isinstance(value, float):
        return f"{value:.10g}".replace(".", "," if lang == "ru" else ".")
    text = str(value).translate(_CONTROLS)
    return text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "…"


def wording(code: str, **values: Any) -> Text:
    """A code's message with its blanks filled in."""

    def filled(lang: Lang) -> str:
        return catalogue()[code][lang].format(**{name: _shown(value, lang) for name, value in values.items()})

    return Text(filled("en"), filled("ru"))


def finding(code: str, place: Mapping[str, Any] | None = None, **values: Any) -> Finding:
    """A finding from the catalogue. `place` may hold `table`, `file`, `sheet`, `row` and `column`."""
    return Finding(codes()[code]["severity"], code.partition(".")[0], wording(code, **values), **(place or {}))


def table_title(table: str) -> Text:
    """What a message calls an input table."""
    return Text(table, READ_TABLES[table].ru if table in READ_TABLES else table)


def perhaps(name: str | None) -> Text:
    """The end of a message that suggests a spelling, if there is one."""
    if not name:
        return Text("", "")
    shown = _shown(name, "en")
    return Text(f"; did you mean “{shown}”?", f"; возможно, имелось в виду «{shown}»")


def row_ranges(rows: Iterable[int]) -> str:
    """Row numbers, written as 3, 7–12, 15."""
    present = set(rows)
    starts, ends = ([row for row in sorted(present) if row + step not in present] for step in (-1, 1))
    return ", ".join(str(a) if a == b else f"{a}–{b}" for a, b in zip(starts, ends, strict=True))


def row_list(rows: Sequence[int]) -> Text:
    """The first few row numbers, and how many there are."""
    places = [split_row(row) for row in rows[:_SHOWN_ROWS]]
    apart = len({part for part, _ in places}) > 1
    en, ru = (
        ", ".join(f"{row} ({word} {part + 1})" if apart else str(row) for part, row in places)
        for word in ("file", "файл")
    )
    if len(rows) <= _SHOWN_ROWS:
        return Text(en, ru)
    return Text(f"{en}… ({len(rows)} in all)", f"{ru}… (всего {len(rows)})")


def with_places_named(message: Text, places: Sequence[tuple[str, str]]) -> Text:
    """A message whose `row_list` names each file or sheet, given those of its table in their order."""
    if not _PART.search(message.en):
        return message
    files = [file for file, _ in places]
    names = [sheet if files.count(file) > 1 else Path(file).name for file, sheet in places]
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    texts = message.en, message.ru
    return Text(*(_PART.sub(lambda part: numbered.get(part[1], part[0]), text) for text in texts))


def _with_rows(text: Text, rows: Sequence[int]) -> Text:
    listed = row_list(rows)
    return Text(f"{text.en}; rows {listed.en}", f"{text.ru}; строки {listed.ru}") if rows[1:] else text


def without_rows(message: Text) -> Text:
    """A message about many rows, without their list."""
    return Text(message.en.partition("; rows ")[0], message.ru.partition("; строки ")[0])


class Assumption(NamedTuple):
    """A cell or a setting whose value was assumed. `code` names its entry in the catalogue."""

    code: str
    table: str
    file: str
    sheet: str
    row: int | None
    column: str


class SheetSummary(NamedTuple):
    """What one file or sheet was read as."""

    table: str
    file: str
    sheet: str
    rows: int
    headings: dict[str, str]
    """The user's heading of each column that was read."""
    unread: list[str]
    entry: dict[str, str]
    """The file and the sheet, as reading.yaml names them."""
    keys: dict[str, list[str]]
    """For each column, the headings by which reading.yaml names those that it was read from."""

    def stating(self, column: str, unit: str) -> str:
        """The entry of reading.yaml that gives a column's unit."""
        columns = dict.fromkeys(self.keys.get(column, ()), f"{column}, {unit}")
        pairs = (*self.entry.items(), ("columns", columns))
        return "- {" + ", ".join(f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in pairs) + "}"


@dataclass(frozen=True)
class Log:
    """A list of findings, and the place that new ones will name."""

    findings: list[Finding] = field(default_factory=list)
    table: str = ""
    file: str = ""
    sheet: str = ""
    assumptions: list[Assumption] = field(default_factory=list)
    parts: tuple["Log", ...] = ()
    """The place of each file or sheet, for a table that is joined from several."""
    readings: list[SheetSummary] = field(default_factory=list)
    accepted: list[tuple[str, str, str]] = field(default_factory=list)
    """The warnings that the project accepts."""

    def muted(self) -> "Log":
        """The same places, for findings that nobody will read."""
        return self.at(findings=[], assumptions=[], parts=tuple(part.muted() for part in self.parts))

    def at(self, **place: Any) -> "Log":
        """The same list, for another table, file or sheet."""
        return replace(self, **place)

    def add(self, code: str, row: Any = None, column: str = "", at: Any = None, offer: Any = (), **values: Any) -> None:
        """`at` is the finding's place on the map, and `offer` has a Choice for each thing that the row may mean."""
        found = self._finding(code, wording(code, **values), row, column)
        choices = tuple(one._replace(row=int(row)) for one in offer)
        self.findings.append(replace(found, point=at or None, choices=choices) if at or choices else found)
        self._record(code, [row], column)

    def add_rows(
        self, code: str, rows: Sequence[int], column: str = "", offer: Sequence[Choice] = (), **values: Any
    ) -> None:
        """One finding for a repair that was made in many rows, if it was made in any."""
        rows = list(dict.fromkeys(rows))  # the parts of a split line share a row
        if not rows:
            return
        text = wording(code, **values)
        for part in sorted({split_row(row)[0] for row in rows}) if self.parts else [0]:
            own = [row for row in rows if split_row(row)[0] == part] if self.parts else rows
            found = self._finding(code, _with_rows(text, own), own[0], column)
            choices = tuple(one for one in offer if split_row(one.row)[0] == part)
            self.findings.append(replace(found, rows=tuple(own), choices=choices))
        self._record(code, rows, column)

    def findings_on(self, rows: Sequence[int], columns: Sequence[str] = ()) -> list[Finding]:
        """The errors and warnings that reading gave for some cells, or with no columns for whole rows."""
        places = set(map(self.place_of, rows))
        return [
            one
            for one in self.findings
            if one.table == self.table and one.severity != "note" and (not columns or one.column in columns)
            if any((one.file, one.sheet, number) in places for number in one.rows)
        ]

    def withdraw(self, rows: Sequence[int], columns: Sequence[str] = ()) -> None:
        """Take those rows out of `findings_on`. A finding that is about other rows too stays for them."""
        places = set(map(self.place_of, rows))
        for one in self.findings_on(rows, columns):
            self.findings[:] = [other for other in self.findings if other is not one]
            if left := [number for number in one.rows if (one.file, one.sheet, number) not in places]:
                message = _with_rows(without_rows(one.message), left)
                self.findings.append(replace(one, message=message, row=left[0], rows=tuple(left)))

    def shown_row(self, row: int, seen_from: int) -> Text:
        """A row's number for a message about another row, with its file if that is not the same."""
        part, number = split_row(row)
        if part == split_row(seen_from)[0]:
            return Text(str(number), str(number))
        return wording("row_elsewhere", row=number, place=self.parts[part].place)

    def place_of(self, row: int) -> tuple[str, str, int]:
        """The file and the sheet that a row lies in, and its number there."""
        part, number = split_row(row)
        own = self.parts[part] if self.parts else self
        return own.file, own.sheet, number

    @property
    def place(self) -> str:
        return f"{self.file} [{self.sheet}]" if self.sheet else self.file

    def refusal(self, code: str, row: Any = None, column: str = "", **values: Any) -> InputError:
        """An error after which the file cannot be read further."""
        return InputError([self._finding(code, wording(code, **values), row, column)])

    def has_errors(self) -> bool:
        return any(finding.severity == "error" for finding in self.findings)

    def _record(self, code: str, rows: Sequence[int | None], column: str) -> None:
        if "assumed" in codes()[code]:
            for row in rows:
                own = self.parts[split_row(row)[0]] if self.parts and row else self
                self.assumptions.append(Assumption(code, self.table, own.file, own.sheet, row, column))

    def _finding(self, code: str, text: Text, row: Any, column: str) -> Finding:
        own, rows = self, () if row is None else (int(row),)
        if self.parts and row is not None:
            part, row = split_row(row)
            own, text = self.parts[part], with_places_named(text, [(one.file, one.sheet) for one in self.parts])
        number = None if row is None else int(row)
        severity = codes()[code]["severity"]
        return Finding(
            severity, code.partition(".")[0], text, own.table, number, column, own.file, own.sheet, rows=rows
        )
