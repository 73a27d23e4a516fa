"""Messages in two languages, findings about the user's data, and the errors that carry them."""

import errno
import json
import locale
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from heatrel.project.tables.inputs import READ_TABLES

Lang = Literal["en", "ru"]
Severity = Literal["error", "warning", "note"]
_MOST_REPEATS = 7
_COLUMN_NAME = re.compile(r"(?<![\w.“«])[a-z]+(?:_[a-z]+)+(?![\w:”»])")
_ANY_HEADING = re.compile(r'"…": ("[^"]*")')
_QUOTED = re.compile("“(.+?)”")
ROWS_APART = 10_000_000
"""A table may be joined from several files or sheets. Each further one adds this to the numbers of its rows."""


def split_row(row: int) -> tuple[int, int]:
    """Which of a table's files or sheets a row lies in, from 0, and its number there."""
    return divmod(int(row), ROWS_APART)


@dataclass(frozen=True)
class Text:
    """One message in both languages."""

    en: str
    ru: str

    def __call__(self, lang: Lang) -> str:
        return self.ru if lang == "ru" else self.en


SEVERITIES: dict[Severity, Text] = {
    "error": Text("error", "ошибка"),
    "warning": Text("warning", "предупреждение"),
    "note": Text("note", "замечание"),
}


def locale_language() -> Lang:
    """Russian under a Russian locale, else English."""
    named = (os.environ.get(name) for name in ("LC_ALL", "LC_MESSAGES", "LANG"))
    name = next(filter(None, named), None) or locale.getlocale()[0] or ""
    return "ru" if name.lower().startswith("ru") else "en"


class Choice(NamedTuple):
    """One of the things that a row may mean, and the values that corrections must give its cells to say so."""

    label: Text
    values: Mapping[str, str]
    """By column."""
    row: int = 0
    """One of its finding's `rows`."""


@dataclass(frozen=True)
class Finding:
    """A remark on the user's data. `row` is numbered as in the user's editor; `code` never changes."""

    severity: Severity
    code: str
    message: Text
    table: str = ""
    row: int | None = None
    column: str = ""
    file: str = ""
    sheet: str = ""
    heading: str = ""
    """The user's own heading of `column`."""
    point: tuple[float, float] | None = None
    """Where it lies on the map."""
    rows: tuple[int, ...] = field(default=(), compare=False)
    """While the tables are being read: every row that it is about, numbered through all the table's files."""
    accept: str = ""
    """For a warning, the line of reading.yaml that accepts it."""
    about: frozenset[str] = field(default=frozenset(), compare=False)
    """For a warning: what it says, and each object that it says it of."""
    is_accepted: bool = False
    """It was a warning, and the engineer has accepted it."""
    choices: tuple[Choice, ...] = field(default=(), compare=False)
    """Where a row may mean several places, each of them."""

    @property
    def quoted(self) -> list[str]:
        """The user's own names and cells that the message quotes."""
        return _QUOTED.findall(self.message.en)

    def under(self, headings: Mapping[str, str], keys: Iterable[str] = ()) -> "Finding":
        """The finding in the user's words, given the heading of each column. Advice on the config keeps its names.

        `keys` are the headings that its own column is read from, if those may be several. Advice names each.
        """
        named = [json.dumps(key, ensure_ascii=False) for key in dict.fromkeys(keys) or [headings.get(self.column, "…")]]

        def reworded(text: str) -> str:
            if "columns: {" in text:
                return _ANY_HEADING.sub(lambda said: ", ".join(f"{key}: {said[1]}" for key in named), text)
            return _COLUMN_NAME.sub(lambda name: headings.get(name[0], name[0]), text)

        message = Text(reworded(self.message.en), reworded(self.message.ru))
        return replace(self, message=message, heading=headings.get(self.column, ""))

    def place(self, lang: Lang) -> str:
        """File, sheet, row and column, as far as they are known."""
        table, column = self.table, self.heading or self.column
        if lang == "ru" and (known := READ_TABLES.get(table)):
            table = f"таблица «{known.ru}»"
            column = known[column].ru if not self.heading and column in known.names else column
        is_setting = self.table == "config" and not self.heading
        parts = [
            (self.file or (Text(table, "настройки")(lang) if self.table == "config" else table), Text("", "")),
            (self.sheet, Text("sheet ", "лист ")),
            (self.row, Text("row ", "строка ")),
            (column, Text("setting ", "параметр ") if is_setting else Text("column ", "столбец ")),
        ]
        return ", ".join(f"{label(lang)}{value}" for value, label in parts if value)

    def line(self, lang: Lang) -> str:
        """The finding as one line for a terminal."""
        parts = [f"{SEVERITIES[self.severity](lang)} [{self.code}]", self.place(lang), self.message(lang)]
        return ": ".join(filter(None, parts))

    def record(self) -> dict[str, Any]:
        """The finding as a row of `findings.csv`."""
        return {
            "severity": self.severity,
            "code": self.code,
            "table": self.table,
            "row": self.row,
            "column": self.column,
            "message": self.message.en,
            "message_ru": self.message.ru,
            "file": self.file,
            "sheet": self.sheet,
            "heading": self.heading,
            "accept": self.accept,
            "is_accepted": self.is_accepted,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Finding":
        """The reverse of `record`."""
        row = record["row"]
        return cls(
            severity=record["severity"],
            code=record["code"],
            message=Text(record["message"], record["message_ru"]),
            row=int(row) if row is not None and row > 0 else None,
            **{name: record[name] for name in ("table", "column", "file", "sheet")},
            **{name: record[name] for name in ("heading", "accept", "is_accepted") if name in record},
        )


class RunError(Exception):
    """A failure that is explained to the user without a traceback."""

    exit_status = 1

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = list(findings)
        super().__init__(self.lines("en"))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.findings,)

    def lines(self, lang: Lang) -> str:
        """The errors and the warnings, a line each. Notes and long repeats are left for `heatrel check`."""
        seen: Counter[str] = Counter()
        lines = []
        for severity in ("error", "warning"):
            for finding in (finding for finding in self.findings if finding.severity == severity):
                seen[finding.code] += 1
                if seen[finding.code] <= (
                    _MOST_REPEATS if severity == "error" or finding.table == "corrections" else 1
                ):
                    lines.append(finding.line(lang))
        if rest := seen.total() - len(lines):
            lines.append(Text(f"and {rest} more; see `heatrel check`", f"и ещё {rest}; см. `heatrel check`")(lang))
        return "\n".join(lines)

    @classmethod
    def of(cls, code: str, en: str, ru: str, **place: Any) -> "RunError":
        """An error with a single finding."""
        return cls([Finding("error", code, Text(en, ru), **place)])


class InputError(RunError):
    """Bad input or settings."""

    exit_status = 2


def refuse_errors(findings: Sequence[Finding]) -> None:
    """Raise an InputError with all the findings, if any is an error."""
    if any(finding.severity == "error" for finding in findings):
        raise InputError(findings)


_CAUSES = {
    errno.ENOSPC: ("disk_full", Text("the disk is full", "на диске нет места")),
    errno.EFBIG: ("disk_full", Text("the file is larger than the system allows", "файл больше, чем допускает система")),
    errno.EACCES: (
        "file_in_use",
        Text(
            "the file is open in another program, such as Word or Excel, or is protected; close it and run again",
            "файл открыт в другой программе, например в Word или Excel, или защищён; закройте его и повторите",
        ),
    ),
}


def explain(error: OSError) -> RunError:
    """A refusal by the operating system, in words."""
    reason = error.strerror or str(error)
    code, cause = _CAUSES.get(error.errno or 0, ("system_error", Text(reason, f"ошибка системы: {reason}")))
    return RunError([Finding("error", code, cause, file=str(error.filename or ""))])
