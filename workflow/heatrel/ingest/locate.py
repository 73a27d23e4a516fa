"""Finding a project's input files. This runs at every start, so it imports nothing heavy."""

import difflib
import os
import re
from collections.abc import Collection
from pathlib import Path

from heatrel.ingest.forms.settings_rows import is_workbook
from heatrel.ingest.guess.headings import table_hinted, table_named
from heatrel.project.messages import Text
from heatrel.project.messages.log import Log, perhaps
from heatrel.project.settings import Settings
from heatrel.project.tables.inputs import READ_TABLES

# Formats in which one file can hold several tables.
BOOKS = frozenset({".xlsx", ".xlsm", ".xls", ".ods", ".docx", ".geojson"})
MAPS = frozenset({".geojson", ".shp", ".tab", ".mif", ".gpkg"})
FORMATS = BOOKS | MAPS | {".csv", ".tsv", ".txt", ".dbf", ".json"}
# The files of one name that are read together with a table or a layer.
_COMPANIONS = {
    ".dbf": (".cpg", ".dbt", ".fpt"),
    ".shp": (".dbf", ".shx", ".prj", ".cpg", ".dbt", ".fpt"),
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
    ".gpkg": (".gpkg-wal",),
}
_REQUIRED = {table.name for table in READ_TABLES.values() if table.required}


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


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(1000)
    except OSError:
        return b""


def is_map(path: Path) -> bool:
    """A .tab file is MapInfo's if it starts so, and else text with tabs."""
    if path.suffix.lower() != ".tab":
        return path.suffix.lower() in MAPS
    return _head(path).lstrip(b"\xef\xbb\xbf \r\n").lower().startswith(b"!table")


def companions(path: Path) -> dict[str, Path]:
    """The files that are read together with this one, by their suffixes in lower case."""
    suffixes: tuple[str, ...] = _COMPANIONS.get(path.suffix.lower(), ())
    if path.suffix.lower() == ".tab" and re.search(rb"(?im)^\s*type\s+dbf\b", _head(path)):
        suffixes += (".dbf",)
    beside_it = sorted(path.parent.iterdir()) if suffixes else []
    alike = (other for other in beside_it if other.stem.casefold() == path.stem.casefold() and other.is_file())
    return {other.suffix.lower(): other for other in alike if other.suffix.lower() in suffixes}


def layer_table(name: str) -> str | None:
    """The table that a layer is named after. An export may put the map's name in front, as in «teplo_Участки»."""
    return table_named(name) or table_named(name.rpartition("_")[2]) or table_hinted(name)


def _without_copies(config: Path, files: list[Path], log: Log) -> list[Path]:
    """The files that are no part of a layer. A layer gives way to a table or a GeoJSON file that was made from it."""
    layers = [path for path in files if is_map(path) and path.suffix.lower() != ".geojson"]
    parts = {other for path in layers for other in companions(path).values()}
    kept = [path for path in files if path not in parts]
    copies = {path.stem: path for path in kept if path.suffix.lower() in FORMATS and path not in layers}
    for path in (path for path in layers if path.stem in copies and table_named(path.stem)):
        table, other = table_named(path.stem), copies[path.stem].name
        log.at(file=shown_name(config, path)).add("table_passed_over", table=table, other=other)
        kept.remove(path)
    return kept


def table_name_near(name: str, given: Collection[str | None]) -> str | None:
    """The name of a table that is not given, if `name` looks like a misspelling of it or holds it."""
    names = [own for t in READ_TABLES.values() if t.name not in given for own in (t.name, t.ru.lower())]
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
        log.add("table_name_doubt.part", name=Text(hinted, READ_TABLES[hinted].ru))
    elif path.suffix.lower() not in (".txt", ".json"):
        log.add("unknown_file")


def table_files(config: Path, settings: Settings, log: Log) -> list[Path]:
    """The files to read: those named after a table and, if they are not enough, the folder's workbooks."""
    place, own = beside(config, settings.inputs), [beside(config, config.name)] * is_workbook(config)
    try:
        if place.is_file():
            return list(dict.fromkeys([*own, place]))
        files = sorted(p for p in place.iterdir() if p.is_file() and not p.name.startswith((".", "~$")))
    except (OSError, ValueError):
        raise log.at(file=config.name).refusal("inputs_not_found", column="inputs", path=place) from None
    files = _without_copies(config, [path for path in files if path not in own], log)
    chosen = [path for path in files if path.suffix.lower() in FORMATS and table_named(path.stem)]
    given = {table_named(path.stem) for path in chosen}
    # Further sections may be a proposal that adds rings, so they are taken only if no file is plainly the sections.
    hinted = {path: table_hinted(path.stem) for path in files if path.suffix.lower() in FORMATS and path not in chosen}
    chosen += [path for path, table in hinted.items() if table and not (table == "sections" and table in given)]
    given |= {hinted.get(path) for path in chosen}
    if not given >= _REQUIRED:
        chosen += [path for path in files if (path.suffix.lower() in BOOKS or is_map(path)) and path not in chosen]
    elif any(map(is_map, chosen)):  # a map's other layers name its nodes
        chosen += [path for path in files if is_map(path) and path not in chosen]
    for path in files:
        if path not in chosen and path.suffix.lower() not in (".yaml", ".yml"):
            _report_unread(path, given, log.at(file=shown_name(config, path)))
    return own + chosen


def input_files(config: Path, settings: Settings) -> list[Path]:
    """Every file whose content can change the tables that are read."""
    tables = table_files(config, settings, Log())
    reading = config.absolute().parent.glob("reading.yaml")
    return sorted({*tables, *reading, *(other for path in tables for other in companions(path).values())})
