"""The reading: which file, sheet and header rows make which table, and what each column and code means.

The guess proposes one for every sheet, in these same terms. What `reading.yaml` states wins over it.
"""

# ruff: noqa: RUF012 (pydantic copies a field's default)
import codecs
import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from heatrel.ingest import limits
from heatrel.ingest.config import validated
from heatrel.ingest.formats.encoding import decode, read_bytes
from heatrel.ingest.formats.yaml_tree import Tree, closest, read_tree
from heatrel.ingest.words.headings import IGNORE, constant_in, recognise, table_named
from heatrel.ingest.words.vocabulary import readable_columns
from heatrel.project.messages import InputError
from heatrel.project.messages.log import Log, perhaps, table_title
from heatrel.project.settings import Group, conflict
from heatrel.project.spelling import tidy
from heatrel.project.tables.inputs import READ_TABLES

READING_FILE = "reading.yaml"
GROUP = "$group"


def _listed(value: Any) -> Any:
    """One value may stand without its brackets, and an empty one is a blank cell."""
    return ["" if one is None else one for one in (value if isinstance(value, list) else [value])]


def _row_span(value: Any) -> Any:
    if value is None:
        return value
    found = re.fullmatch(r"(\d{1,7})(?: *[-–] *(\d{1,7}))?", str(value))
    if not found or not 0 < int(found[1]) <= int(found[2] or found[1]):
        raise conflict("a row's number is needed, or two, as 3-4", "нужен номер строки или два номера, например 3-4")
    return int(found[1]), int(found[2] or found[1])


def _code_page(name: str) -> str:
    try:
        b"a".decode(name, errors="replace")
    except (LookupError, ValueError):
        raise conflict(
            "no encoding has this name; the usual ones are utf-8, cp1251 and cp866",
            "такой кодировки нет; обычно это utf-8, cp1251 или cp866",
        ) from None
    return codecs.lookup(name).name


def _separator(mark: str) -> str:
    if len(mark) != 1 or mark in '"\r\n':
        raise conflict('one character is needed, such as ";" or "\\t"', 'нужен один символ, например ";" или "\\t"')
    return mark


def _column_letters(names: list[str]) -> list[str]:
    if not all(re.fullmatch(r"[A-Za-z]{1,3}|[1-9][0-9]{0,3}", name) for name in names):
        raise conflict("a column's Latin letter or number is needed, as H", "нужна латинская буква столбца или номер")
    return names


def _within_inputs(pattern: str) -> str:
    pattern = pattern.replace("\\", "/").removeprefix("./")
    if not pattern or re.match(r"/|\w:", pattern) or ".." in pattern.split("/"):
        raise conflict("name a file within the folder `inputs`", "укажите файл внутри папки исходных данных")
    return pattern


Texts = Annotated[list[str], BeforeValidator(_listed)]
Blankable = Annotated[str, BeforeValidator(lambda value: "" if value is None else value)]


class SheetReading(Group):
    """How a file, a sheet or a layer is read."""

    file: Annotated[str, AfterValidator(_within_inputs)]
    """The file's name within `inputs`; `*` stands for any letters."""
    sheet: str = ""
    """A sheet or a layer, likewise; all of them if absent."""
    table: str = ""
    """The table that it holds, or `ignore`."""
    encoding: Annotated[str, AfterValidator(_code_page)] = ""
    """The encoding of a text file, a DBF or a layer."""
    separator: Annotated[str, AfterValidator(_separator)] = ""
    """What parts the cells of a text file."""
    split_at: Annotated[Texts, AfterValidator(_column_letters)] = []
    """Where tables stand side by side: the column in which each further one starts."""
    header_rows: Annotated[tuple[int, int] | None, BeforeValidator(_row_span)] = None
    """The first and the last row of the headings, as the file numbers them."""
    columns: dict[str, Texts] = {}
    """By heading: the column that it is, or `ignore`; and `column = value` for what the heading itself says."""
    constant: dict[str, str] = {}
    """By column: a value for every row that has none. `$sheet` and `$file` are those names, and `$group` is the
    lone line of text above the row.
    """
    values: dict[str, dict[str, Blankable]] = {}
    """By column: what each of the file's own codes stands for."""
    fill_down: Texts = []
    """The columns in which a blank cell repeats the one above."""
    keep: dict[str, Texts] = {}
    """By heading: the values of the rows that are read."""
    drop: dict[str, Texts] = {}
    """By heading: the values of the rows that are not."""
    as_data: Texts = []
    """Cells whose rows are data, though they look like titles, totals or the headings of groups."""
    one_per: Texts = []
    """Headings: the rows that agree under all of them are one."""

    def over(self, other: "SheetReading") -> "SheetReading":
        """This reading, with the other's word wherever it is silent. A mapping is filled in key by key."""
        own = {name: getattr(self, name) for name in self.model_fields_set}
        for name in ("columns", "constant", "values"):
            if own.get(name):
                own[name] = own[name] | {key: was for key, was in getattr(other, name).items() if key not in own[name]}
        return other.model_copy(update=own)


class Accepted(Group):
    """A warning that the engineer has seen, and need not see again."""

    code: str
    """The warning's code."""
    object: str = ""
    """What it is about; if absent, every warning of this code."""
    seen: str = ""
    """The mark that `heatrel check` prints. With it, the warning comes back as soon as it says anything else."""


class ProjectReading(Group):
    """What `reading.yaml` holds."""

    tables: list[SheetReading] = []
    accepted: list[Accepted] = []

    def entries(self, file: str, sheets: Iterable[str] = ()) -> list[SheetReading]:
        """Those that speak of a whole file, or of a sheet in it. A part of a file may go by several names."""
        return [
            entry
            for entry in self.tables
            if _fits_file(entry.file, file) and (not entry.sheet or any(matches(entry.sheet, name) for name in sheets))
        ]

    def names(self, file: str) -> bool:
        """Whether any entry speaks of a file, or of a sheet in it."""
        return any(_fits_file(entry.file, file) for entry in self.tables)

    def whole_table(self, file: str) -> str:
        """The table that a whole file is said to hold. It is not ignored as a whole if a sheet of it is wanted."""
        table, entries = self.stated(file).table, (entry for entry in self.tables if _fits_file(entry.file, file))
        is_wanted = any(entry.sheet and entry.table not in ("", IGNORE) for entry in entries)
        return "" if table == IGNORE and is_wanted else table

    def stated(self, file: str, sheets: Iterable[str] = ()) -> SheetReading:
        """All that is said of a sheet. Of two entries that disagree, the later wins."""
        reading = SheetReading.model_construct(file=file)
        for entry in self.entries(file, list(sheets)):
            reading = entry.over(reading)
        return reading.model_copy(update={"file": file})


def matches(pattern: str, name: str) -> bool:
    """Whether a name fits a pattern with `*` and `?`, in any case. Square brackets are plain characters."""
    return fnmatchcase(tidy(name).casefold(), tidy(pattern).casefold().replace("[", "[[]"))


def _fits_file(pattern: str, name: str) -> bool:
    """A `*` does not reach into the folders below."""
    return pattern.count("/") == name.count("/") and matches(pattern, name)


def reading_path(config: Path) -> Path:
    """Beside the config, or beside the project's workbook."""
    return config.absolute().with_name(READING_FILE)


def _with_table_checked(entry: SheetReading, place: tuple[str, int], tree: Tree) -> SheetReading:
    """The entry with its table under the dictionary's name. Without a table, a column may be that of any."""
    table = entry.table if entry.table in ("", IGNORE) else table_named(entry.table)
    if table is None:
        hint = perhaps(closest(entry.table, [*READ_TABLES, IGNORE]))
        tree.log.add("unknown_table", tree.line((*place, "table")), name=entry.table, hint=hint)
        return entry
    targets = ((heading, name) for heading, names in entry.columns.items() for name in names)
    named = [(("columns", heading), (constant_in(name) or [name])[0]) for heading, name in targets]
    named += [((key, name), name) for key in ("constant", "values", "fill_down") for name in getattr(entry, key)]
    tables = [table] if table in READ_TABLES else list(READ_TABLES)
    headings = entry.columns.keys()
    for location, name in named:
        is_free = name == IGNORE if location[0] == "columns" else location[0] != "constant" and name in headings
        if not is_free and not any(recognise(own, name) for own in tables):
            hint = perhaps(closest(name, [column for own in tables for column in readable_columns(own)]))
            code = "unknown_column" if table in READ_TABLES else "unknown_column.any"
            tree.log.add(code, tree.line((*place, *location)), name=name, table=table_title(table), hint=hint)
    return entry.model_copy(update={"table": table}) if table else entry


def load_reading(config: Path) -> ProjectReading:
    """The project's `reading.yaml`, which may be absent. Raises InputError with every fault, each with its line."""
    path, log = reading_path(config), Log(file=READING_FILE)
    if not path.exists():
        return ProjectReading()
    tree = read_tree(decode(read_bytes(path, log, limits.CONFIG_BYTES), Log(file=READING_FILE)), log)
    reading = validated(tree, ProjectReading)
    if reading:
        tables = [_with_table_checked(entry, ("tables", i), tree) for i, entry in enumerate(reading.tables)]
        reading = reading.model_copy(update={"tables": tables})
    if reading is None or log.has_errors():
        raise InputError(sorted(log.findings, key=lambda finding: finding.row or 0))
    return reading
