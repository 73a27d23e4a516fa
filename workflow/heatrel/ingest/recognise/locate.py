"""Finding a project's input files. This runs at every start, so it imports nothing heavy."""

import difflib
import os
from collections.abc import Collection
from pathlib import Path

from heatrel.ingest.recognise.headings import table_hinted, table_named
from heatrel.messages import Text
from heatrel.messages.log import Log, perhaps
from heatrel.settings import Settings
from heatrel.tables.inputs import USER_TABLES

# Formats in which one file can hold several tables.
BOOKS = frozenset({".xlsx", ".xlsm", ".xls", ".ods", ".docx", ".geojson"})
FORMATS = BOOKS | {".csv", ".tsv", ".txt", ".tab", ".dbf", ".json"}
_REQUIRED = {table.name for table in USER_TABLES.values() if table.required}


def beside(config: Path, text: str) -> Path:
    """A path from the config, which may be written in the Windows way."""
    return Path(os.path.normpath(config.absolute().parent / os.path.expanduser(text.replace("\\", "/"))))  # noqa: PTH111


def shown_name(config: Path, path: Path) -> str:
    """A file's name relative to the config, with forward slashes."""
    try:
        name = Path(os.path.relpath(path, config.absolute().parent)).as_posix()
    except ValueError:  # it is on another drive
        name = path.as_posix()
    return name.encode(errors="replace").decode()


def table_name_near(name: str, given: Collection[str | None]) -> str | None:
    """The name of a table that is not given, if `name` looks like a misspelling of it or holds it."""
    names = [own for t in USER_TABLES.values() if t.name not in given for own in (t.name, t.ru.lower())]
    near = difflib.get_close_matches(name.lower(), names, 1, 0.75) or [own for own in names if own in name.lower()]
    return near[0] if near else None


def _report_unread(path: Path, given: set[str | None], log: Log) -> None:
    table = table_named(path.stem)
    if path.suffix.lower() not in FORMATS:
        if table and table not in given:
            log.add("format_not_read")
        return
    if near := table_name_near(path.stem, given):
        log.add("table_name_doubt", hint=perhaps(near + path.suffix))
    elif hinted := table_hinted(path.stem):
        log.add("table_name_doubt.part", name=Text(hinted, USER_TABLES[hinted].ru))
    elif path.suffix.lower() not in (".txt", ".json"):
        log.add("unknown_file")


def table_files(config: Path, settings: Settings, log: Log) -> list[Path]:
    """The files to read: those named after a table and, if they are not enough, the folder's workbooks."""
    place = beside(config, settings.inputs)
    try:
        if place.is_file():
            return [place]
        files = sorted(p for p in place.iterdir() if p.is_file() and not p.name.startswith((".", "~$")))
    except (OSError, ValueError):
        raise log.at(file=config.name).refusal("inputs_not_found", column="inputs", path=place) from None
    chosen = [path for path in files if path.suffix.lower() in FORMATS and table_named(path.stem)]
    given = {table_named(path.stem) for path in chosen}
    # Further sections may be a proposal that adds rings, so they are taken only if no file is plainly the sections.
    hinted = {path: table_hinted(path.stem) for path in files if path.suffix.lower() in FORMATS and path not in chosen}
    chosen += [path for path, table in hinted.items() if table and not (table == "sections" and table in given)]
    given |= {hinted.get(path) for path in chosen}
    if not given >= _REQUIRED:
        chosen += [path for path in files if path.suffix.lower() in BOOKS and path not in chosen]
    elif any(path.suffix.lower() == ".geojson" for path in chosen):  # a map's other layers name its nodes
        chosen += [path for path in files if path.suffix.lower() == ".geojson" and path not in chosen]
    for path in files:
        if path not in chosen and path.suffix.lower() not in (".yaml", ".yml"):
            _report_unread(path, given, log.at(file=shown_name(config, path)))
    return chosen


def code_page_file(table: Path) -> Path | None:
    """The file in which a GIS names the encoding of a DBF."""
    sidecars = (table.with_suffix(suffix) for suffix in (".cpg", ".CPG") if table.suffix.lower() == ".dbf")
    return next((path for path in sidecars if path.is_file()), None)


def input_files(config: Path, settings: Settings) -> list[Path]:
    """Every file whose content can change the tables that are read."""
    tables = table_files(config, settings, Log())
    return sorted([*tables, *filter(None, map(code_page_file, tables))])
