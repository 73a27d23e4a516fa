"""An output folder as stored data, which this release or an earlier one wrote."""

import csv
import hashlib
import io
import re
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel, ValidationError

from heatrel.project.files import files_digest, read_json, remove
from heatrel.project.folder import FORMAT_VERSION, MANIFEST, WORK, publish
from heatrel.project.messages import InputError, RunError
from heatrel.project.messages.log import finding
from heatrel.project.model import Assessed
from heatrel.project.settings import Settings
from heatrel.project.tables.catalogue import column_kinds, result_tables
from heatrel.project.tables.inputs import INPUTS
from heatrel.project.tables.store import read_table, typed, write_table

# No other name in a manifest is ever opened, so none can lead out of the folder.
_TABLE_NAME = re.compile(r"(results|snapshot)/([a-z0-9_]+)\.csv")
_STATE = ("scenario", "year", "system")
_NEEDED = {
    "snapshot/sections.csv": (
        "system",
        "section",
        "from_node",
        "to_node",
        "length_m",
        "diameter_m",
        "year_laid",
    ),
    "snapshot/sources.csv": ("system", "source", "node"),
    "results/systems.csv": (*_STATE, "source_probability", "network_probability", "system_probability"),
}


class _Manifest(BaseModel):
    format_version: int
    settings: dict[str, Any]
    inputs: dict[str, str] = {}
    files: dict[str, str]


def _refusal(code: str, path: Path, **values: Any) -> RunError:
    return InputError([finding(code, {"file": str(path)}, **values)])


def _manifest(folder: Path) -> _Manifest:
    path = folder / MANIFEST
    if not folder.is_dir():
        raise _refusal("no_folder", folder)
    if not path.is_file():
        raise _refusal("incomplete_folder", folder, manifest=MANIFEST)
    try:
        data = read_json(path)
        if (version := data["format_version"]) > FORMAT_VERSION:
            raise _refusal("newer_folder.read", folder, version=version, known=FORMAT_VERSION)
        return _Manifest.model_validate(data)
    except (ValueError, KeyError, TypeError, RecursionError):
        raise _refusal("damaged_folder", path) from None


def _settings(data: dict[str, Any], folder: Path) -> Settings:
    """The stored settings, without the keys that this release does not have."""
    try:
        return Settings.model_validate(data)
    except ValidationError as failure:
        errors = failure.errors()
    if faulty := [error for error in errors if error["type"] != "extra_forbidden"]:
        key = ".".join(map(str, ("settings", *faulty[0]["loc"])))
        raise _refusal("damaged_folder.setting", folder / MANIFEST, key=key)
    for *groups, last in (error["loc"] for error in errors):
        group: Any = data
        for name in groups:
            group = group[name]
        del group[last]
    return _settings(data, folder)


def _content(path: Path, sha256: str) -> bytes:
    """A file as it was written. Git may have turned its line ends into CRLF since."""
    if not path.is_file():
        raise _refusal("incomplete_folder.file", path)
    content = path.read_bytes()
    for form in (content, content.replace(b"\r\n", b"\n")):
        if hashlib.sha256(form).hexdigest() == sha256:
            return form
    raise _refusal("changed_folder", path, manifest=MANIFEST)


def _known_columns(content: bytes) -> bytes:
    """A table without the columns whose kind this release does not know."""
    rows = csv.reader(io.StringIO(content.decode(), newline=""))
    names = next(rows)
    kept = [place for place, name in enumerate(names) if name in column_kinds()]
    if len(kept) == len(names):
        return content
    text = io.StringIO()
    csv.writer(text).writerows([row[place] for place in kept] for row in (names, *rows))
    return text.getvalue().encode()


def _table(folder: Path, name: str, manifest: _Manifest) -> pd.DataFrame:
    content = _content(folder / name, manifest.files[name])
    try:
        with tempfile.TemporaryDirectory() as scratch:
            copy = Path(scratch) / "table.csv"
            copy.write_bytes(_known_columns(content))
            table = read_table(copy, is_guarded=manifest.format_version >= 2)
    except (ValueError, TypeError, IndexError, StopIteration, csv.Error):
        raise _refusal("damaged_folder", folder / name) from None
    if lacking := ", ".join(column for column in _NEEDED.get(name, ()) if column not in table):
        raise _refusal("incomplete_folder.columns", folder / name, names=lacking)
    return table


def read_folder(folder: Path) -> Assessed:
    """The project and results in an output folder. Raises InputError unless its tables are as they were built.

    Tables and columns that this release does not know are left out. Input tables and columns that the folder
    lacks are blank, and result tables and columns that it lacks are absent.
    """
    manifest = _manifest(folder)
    settings = _settings(manifest.settings, folder)
    if lacking := ", ".join(name for name in _NEEDED if name not in manifest.files):
        raise _refusal("incomplete_folder.tables", folder, names=lacking)
    tables: dict[str, dict[str, pd.DataFrame]] = {"snapshot": {}, "results": {}}
    for name in manifest.files:
        found = _TABLE_NAME.fullmatch(name)
        if found and found[2] in (INPUTS if found[1] == "snapshot" else result_tables()):
            tables[found[1]][found[2]] = _table(folder, name, manifest)
    inputs = {
        name: typed(tables["snapshot"].get(name, pd.DataFrame()).reindex(columns=[*table.names, "row"]))
        for name, table in INPUTS.items()
    }
    return Assessed(settings, inputs, tables["results"], manifest.inputs)


def write_folder(assessed: Assessed, folder: Path) -> None:
    """Store tables that were computed in memory as a new output folder, with no rendered files."""
    settings = assessed.settings
    description = {"settings": settings.as_data(), "chosen": settings.chosen(), "inputs": dict(assessed.input_hashes)}
    had_work = (folder / WORK).exists()
    with tempfile.TemporaryDirectory() as scratch:
        files = {}
        for group, tables in (("snapshot", assessed.inputs), ("results", assessed.results)):
            for name, table in tables.items():
                files[f"{group}/{name}.csv"] = path = Path(scratch) / f"{group}-{name}.csv"
                write_table(table, path)
        publish(folder, files, files_digest(files.values()), description)
    if not had_work:
        remove(folder / WORK)
