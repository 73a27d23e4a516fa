"""Finding a project's input files. This runs at every start, so it imports nothing heavy."""

import json
import os
import re
import stat
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from heatrel.ingest.formats.settings_rows import is_workbook
from heatrel.ingest.reading import ProjectReading, load_reading, reading_path
from heatrel.ingest.words.headings import IGNORE, is_set_aside, table_hinted, table_named
from heatrel.project.folder import default_output
from heatrel.project.messages.log import Log
from heatrel.project.settings import Settings
from heatrel.project.tables.inputs import CORRECTIONS, READ_TABLES

_MAPS = frozenset({".geojson", ".shp", ".tab", ".mif", ".gpkg"})
FORMATS = _MAPS | {".xlsx", ".xlsm", ".xls", ".ods", ".docx", ".csv", ".tsv", ".txt", ".dbf", ".json"}
_OTHER_DATA = {".pdf", ".doc", ".rtf", ".odt", ".xlsb", ".mdb", ".accdb", ".zip", ".rar", ".7z", ".dwg", ".dxf", ".kml"}
# The files of one name that are read together with a table or a layer.
_COMPANIONS = {
    ".dbf": (".cpg", ".dbt", ".fpt"),
    ".shp": (".dbf", ".shx", ".prj", ".cpg", ".dbt", ".fpt"),
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
    ".gpkg": (".gpkg-wal",),
}
_REQUIRED = {table.name for table in READ_TABLES.values() if table.required}


class InputFile(NamedTuple):
    path: Path
    name: str
    """Within `inputs`, as the reading names it."""
    shown: str
    """From the config's folder, as findings name it."""
    table: str = ""
    """The table that the reading says the whole file holds, or `ignore`."""
    is_config: bool = False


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
        return path.suffix.lower() in _MAPS
    return _head(path).lstrip(b"\xef\xbb\xbf \r\n").lower().startswith(b"!table")


def companions(path: Path) -> dict[str, Path]:
    """The files that are read together with this one, by their suffixes in lower case."""
    suffixes: tuple[str, ...] = _COMPANIONS.get(path.suffix.lower(), ())
    if path.suffix.lower() == ".tab" and re.search(rb"(?im)^\s*type\s+dbf\b", _head(path)):
        suffixes += (".dbf",)
    beside_it = sorted(path.parent.iterdir()) if suffixes else []
    alike = (other for other in beside_it if other.stem.casefold() == path.stem.casefold() and other.is_file())
    return {other.suffix.lower(): other for other in alike if other.suffix.lower() in suffixes}


def table_called(name: str) -> str | None:
    """The table that a file or a layer is named after, in whole or in part."""
    return table_named(name) or table_hinted(name)


def reading_line(file: str, sheet: str = "", table: str = "") -> str:
    """An entry of reading.yaml, on one line."""
    names = {"file": file, "sheet": sheet}
    pairs = [f"{key}: {json.dumps(name, ensure_ascii=False)}" for key, name in names.items() if name]
    return "- {" + ", ".join([*pairs, f"table: {table}"] if table else pairs) + "}"


def _without_copies(config: Path, files: list[Path], saved: ProjectReading, log: Log) -> list[Path]:
    """The files that are no part of a layer. A layer gives way to a table or a GeoJSON file that was made from it."""
    layers = [path for path in files if is_map(path) and path.suffix.lower() != ".geojson"]
    parts = {other for path in layers for other in companions(path).values()}
    kept = [path for path in files if path not in parts]
    tables = (path for path in kept if path.suffix.lower() in FORMATS and path not in layers)
    copies = {path.stem: path.name for path in tables if saved.stated(path.name).table != IGNORE}
    for path in layers:
        if (other := copies.get(path.stem)) and table_named(path.stem) and not saved.names(path.name):
            line = reading_line(other, table=IGNORE)
            log.at(file=shown_name(config, path)).add("table_passed_over.layer", other=other, line=line)
            kept.remove(path)
    return kept


def _listed(folder: Path, saved: ProjectReading) -> dict[Path, str]:
    """By path, the name of each of the folder's files, and of those in the folders below that the reading names."""
    depths = sorted({0, *(entry.file.count("/") for entry in saved.tables)})
    found = (path for depth in depths for path in sorted(folder.glob("*/" * depth + "*")) if path.is_file())
    names = {path: path.relative_to(folder).as_posix() for path in found if not path.name.startswith((".", "~$"))}
    return {path: name for path, name in names.items() if "/" not in name or saved.names(name)}


def _tables_among(paths: Iterable[Path]) -> set[str | None]:
    """The tables that some files are named after, and None if one of a known format is named after none."""
    return {table_called(path.stem) for path in paths if path.suffix.lower() in FORMATS}


def _from_folders(config: Path, place: Path, names: dict[Path, str], log: Log) -> dict[Path, str]:
    """The files of the subfolders that hold the sections, if nothing above can. Other subfolders are reported."""
    is_beside_config, named = place == beside(config, "."), {name.partition("/")[0] for name in names.values()}
    is_needed = _tables_among(names).isdisjoint({None, "sections"}) and not is_workbook(config)
    found: dict[Path, str] = {}
    for folder in sorted(path for path in place.glob("[!.]*") if path.is_dir() and path.name not in named):
        own = _listed(folder, ProjectReading())
        tables = _tables_among(own)
        has_network = ("sections" in tables or any(map(is_map, own))) and not is_set_aside(folder.name, "sections")
        if is_beside_config:  # results and other projects lie there too
            is_foreign = folder.name == default_output(config).name or any(path.suffix == ".yaml" for path in own)
            has_network, tables = False, set() if is_foreign else tables - {None}
        if has_network and is_needed:
            found |= {path: f"{folder.name}/{name}" for path, name in own.items()}
        elif tables:
            code = "folder_unopened" if has_network else "unknown_file.unopened"
            log.at(file=shown_name(config, folder)).add(code, line=reading_line(f"{folder.name}/*"))
    return found


def _to_open(files: list[InputFile], saved: ProjectReading, log: Log) -> list[InputFile]:
    """Tables are opened whatever they are called. Last year's volume or a map may only repeat them, so those are
    opened if they are named after a table or in the reading, or if the project needs them.
    """
    readable = [file for file in files if file.path.suffix.lower() in FORMATS or file.table]
    meant = [file for file in readable if saved.names(file.name) or table_called(file.path.stem)]
    is_whole = {file.table or table_called(file.path.stem) for file in meant} >= _REQUIRED
    has_map = any(is_map(file.path) and file.table != IGNORE for file in meant)
    chosen = []
    for file in files:
        suffix, here = file.path.suffix.lower(), log.at(file=file.shown)
        if file in meant:
            chosen.append(file)
        elif suffix in _OTHER_DATA:
            here.add("format_not_read")
        elif is_whole and (suffix == ".docx" or (is_map(file.path) and not has_map)):
            here.add("unknown_file.unopened", line=reading_line(file.name))
        elif file in readable and suffix not in (".txt", ".json"):
            chosen.append(file)
    return chosen


def find_files(config: Path, settings: Settings, saved: ProjectReading, log: Log) -> list[InputFile]:
    """The files of a project, with those that its reading ignores. The corrections may also lie beside the config."""
    place, own = beside(config, settings.inputs), beside(config, config.name)
    try:
        is_one_file = stat.S_ISREG(place.stat().st_mode)
        names = _listed(place.parent if is_one_file else place, saved)
        around = [path for path in _listed(own.parent, ProjectReading()) if path.suffix.lower() in FORMATS]
    except (OSError, ValueError):
        raise log.at(file=config.name).refusal("inputs_not_found", column="inputs", path=place) from None
    if not is_one_file:
        names |= _from_folders(config, place, names, log)
    paths = [place, *(path for path in names if saved.names(names[path]))] if is_one_file else [*names]
    paths += [path for path in around if table_named(path.stem) == CORRECTIONS.name]
    files = []
    for path in dict.fromkeys([*[own] * is_workbook(config), *_without_copies(config, paths, saved, log)]):
        name = names.get(path, path.name).encode(errors="replace").decode()
        files.append(InputFile(path, name, shown_name(config, path), saved.whole_table(name), path == own))
    if is_one_file:
        return [file for file in files if file.path.suffix.lower() in FORMATS or file.table or file.path == place]
    return _to_open(files, saved, log)


def input_files(config: Path, settings: Settings) -> list[Path]:
    """Every file whose content can change the tables that are read."""
    files, reading = find_files(config, settings, load_reading(config), Log()), reading_path(config)
    tables = [file.path for file in files if file.table != IGNORE]
    others = (other for path in tables for other in companions(path).values())
    return sorted({*tables, *others, *[reading] * reading.exists()})
