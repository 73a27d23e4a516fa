"""An output folder as stored data, which this release or an earlier one wrote."""

import csv
import hashlib
import tempfile
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import pandas as pd
from pydantic import BaseModel, ValidationError

from heatrel.project.files import files_digest, read_json, remove
from heatrel.project.folder import FORMAT_VERSION, MANIFEST, WORK, publish
from heatrel.project.messages import InputError, RunError
from heatrel.project.messages.log import finding
from heatrel.project.model import Assessed
from heatrel.project.settings import Settings
from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.inputs import INPUTS
from heatrel.project.tables.store import parse_table, read_tables, typed, write_table

_STATE = ("scenario", "year", "system")
_NEEDED = {
    "snapshot/sections.csv": ("system", "section", "from_node", "to_node", "length_m", "diameter_m", "year_laid"),
    "snapshot/sources.csv": ("system", "source", "node"),
    "results/systems.csv": (*_STATE, "source_probability", "network_probability", "system_probability"),
}
_IN_USE = WeakValueDictionary[tuple[Path, str | None, int], pd.DataFrame]()
"""The tables that have been parsed, by name, hash and format. Two versions of a project share most of theirs."""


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


def read_folder(folder: Path) -> Assessed:
    """The project and results in an output folder. Raises InputError unless its tables are as they were built.

    Tables and columns that this release does not know are left out. Input tables and columns that the folder
    lacks are blank, and result tables and columns that it lacks are absent. A table is parsed when it is first used.
    """
    manifest = _manifest(folder)
    settings = _settings(manifest.settings, folder)
    if lacking := ", ".join(name for name in _NEEDED if name not in manifest.files):
        raise _refusal("incomplete_folder.tables", folder, names=lacking)
    inputs = [Path(f"snapshot/{name}.csv") for name in INPUTS]
    results = [path for name in result_tables() if (path := Path(f"results/{name}.csv")).as_posix() in manifest.files]
    # No other name in a manifest is ever opened, so none can lead out of the folder.
    hashes = {path: manifest.files.get(path.as_posix()) for path in (*inputs, *results)}
    contents = {path: _content(folder / path, sha256) for path, sha256 in hashes.items() if sha256 is not None}

    def read(path: Path) -> pd.DataFrame:
        key = path, hashes[path], manifest.format_version
        if (table := _IN_USE.get(key)) is not None:
            return table
        try:
            table = parse_table(contents.get(path, b"row"), manifest.format_version >= 2, only_known=True)
        except (ValueError, TypeError, IndexError, StopIteration, csv.Error):
            raise _refusal("damaged_folder", folder / path) from None
        if lacking := ", ".join(column for column in _NEEDED.get(path.as_posix(), ()) if column not in table):
            raise _refusal("incomplete_folder.columns", folder / path, names=lacking)
        if path in inputs and list(table) != (columns := [*INPUTS[path.stem].names, "row"]):
            table = typed(table.reindex(columns=columns))
        return _IN_USE.setdefault(key, table)

    stored = Assessed(settings, read_tables(inputs, read), read_tables(results, read), manifest.inputs)
    for path in map(Path, _NEEDED):  # a folder without them is refused at once
        (stored.inputs if path in inputs else stored.results)[path.stem]
    return stored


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
