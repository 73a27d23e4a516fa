"""The output folder: its manifest, and how a new set of files takes the place of the old one.

The manifest names every file of the set with its hash. It is taken away first and put back last, so a folder
that has one holds a single run's outputs. The old files all leave before any new one arrives, and a journal
lets a failed or killed exchange be undone.
"""

import itertools
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from heatrel import __version__
from heatrel.project.files import copy_to_disk, file_hash, flush, hash_or_none, read_json, remove, rename, write_json
from heatrel.project.messages import InputError, RunError
from heatrel.project.messages.log import finding
from heatrel.project.ownership import is_taken, json_object, refuse

FORMAT_VERSION = 2
"""Since format 2, a text in a table that begins like a formula has an apostrophe before it."""
MANIFEST = "manifest.json"
WORK = "work"
MARK = ".heatrel"
"""The file by which a work folder is known to be heatrel's own."""
OUTDATED = "outdated"
TABLE_FOLDERS = ("results", "snapshot")
FORMATS = {
    "pdf": "volume.pdf",
    "docx": "volume.docx",
    "xlsx": "results.xlsx",
    "html": "report.html",
    "geojson": "network.geojson",
}
ISSUE = "snapshot/volume.json.gz"
"""The text of volume.docx as it was issued. The folder ISSUES, in `work`, keeps that of each earlier build too."""
ISSUES = "issues"
_JOURNAL = {"arriving": list, "leaving": list, "kept": dict}


def default_output(config: Path) -> Path:
    """`outputs` beside the config, or beside the `config` folder that holds it."""
    folder = config.absolute().parent
    return (folder.parent if folder.name == "config" else folder) / "outputs"


def edits_file(config: Path) -> Path:
    """Where the edits made in Word are stored. Several configs may share a folder, so each has its own file."""
    return config.absolute().parent / "edits" / f"{config.stem}.yaml"


def _is_output(name: str) -> bool:
    """Whether a name in a manifest is one that this program writes. No other is ever moved."""
    path = PurePosixPath(name)
    is_table = str(path.parent) in TABLE_FOLDERS and path.suffix == ".csv" and path.stem.isidentifier()
    return is_table or name in (*FORMATS.values(), ISSUE)


def published_manifest(folder: Path) -> dict[str, Any]:
    """The manifest of what the folder holds now; that of an empty set if there is none to be read."""
    try:
        manifest = read_json(folder / MANIFEST)
        newer = manifest["format_version"] > FORMAT_VERSION
        files = {} if newer else {name: sha for name, sha in manifest["files"].items() if _is_output(name)}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {"files": {}}
    if newer:
        raise InputError([finding("newer_folder", {"file": str(folder)})])
    return manifest | {"files": files}


def _is_own_manifest(path: Path) -> bool:
    return {"format_version", "program_version", "files"} <= json_object(path).keys()


def _is_own_work(work: Path) -> bool:
    """Release 0.1.0 left no mark, so its work folder is known by the description of its last run."""
    return (work / MARK).is_file() or {"program", "settings", "input_hashes"} <= json_object(work / "run.json").keys()


def _is_vacant(path: Path) -> bool:
    return not is_taken(path) or (path.is_dir() and not any(path.iterdir()))


def refuse_foreign(folder: Path) -> None:
    """Stop if a build would have to delete, overwrite or move something that heatrel did not put in a folder."""
    own_work = _is_own_work(folder / WORK)
    foreign = [path for path in (*(folder / name for name in (OUTDATED, *TABLE_FOLDERS)), folder) if path.is_file()]
    foreign += [] if own_work or _is_vacant(folder / WORK) else [folder / WORK]
    if not own_work and not _is_own_manifest(folder / MANIFEST):
        foreign += [folder / name for name in (MANIFEST, *FORMATS.values()) if is_taken(folder / name)]
        foreign += [path for name in TABLE_FOLDERS for path in sorted(folder.glob(f"{name}/*.csv"))]
    refuse(foreign)


def claim(folder: Path) -> None:
    """Mark a folder as heatrel's own, unless `refuse_foreign` objects."""
    refuse_foreign(folder)
    (folder / WORK).mkdir(parents=True, exist_ok=True)
    if not (folder / WORK / MARK).exists():
        (folder / WORK / MARK).write_bytes(b"heatrel keeps its working files here. The folder can be deleted.\n")


def is_intact(folder: Path, build: str) -> bool:
    """Whether the folder holds this build, with every file as it was written."""
    manifest = published_manifest(folder)
    return manifest.get("build") == build and all(
        hash_or_none(folder / name) == sha for name, sha in manifest["files"].items()
    )


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    rename(source, target)


def _set_aside(path: Path, folder: Path, edited: bool) -> None:
    """Keep a file in `outdated`. It takes the place only of an unedited file that an earlier run put there."""
    sha, ledger = file_hash(path), folder / WORK / "outdated.json"
    unedited = json_object(ledger)
    stem = f"{path.stem}-edited-{sha[:8]}" if edited else path.stem
    names = (f"{stem}{f'-{number}' if number > 1 else ''}{path.suffix}" for number in itertools.count(1))
    target = next(
        place
        for place in (folder / OUTDATED / name for name in names)
        if not is_taken(place) or hash_or_none(place) in (sha, unedited.get(place.name, sha))
    )
    _move(path, target)
    if not edited:
        write_json(ledger, unedited | {target.name: sha})


def settle(folder: Path) -> None:
    """Finish with an exchange: undo it unless the new manifest has arrived, and clear its traces."""
    exchange = folder / WORK / "exchange"
    if (exchange / "journal.json").exists():
        journal = json_object(exchange / "journal.json")
        if {key: type(value) for key, value in journal.items()} != _JOURNAL:  # damaged: any old file may hold edits
            for path in sorted(filter(Path.is_file, exchange.glob("old/**/*"))):
                _set_aside(path, folder, edited=True)
        elif (exchange / "new" / MANIFEST).exists():
            for name in filter(_is_output, journal["arriving"]):
                if not (exchange / "new" / name).exists():
                    _move(folder / name, exchange / "new" / name)
            for name in [*filter(_is_output, journal["leaving"]), MANIFEST]:
                if (exchange / "old" / name).exists():
                    _move(exchange / "old" / name, folder / name)
        else:
            for name, edited in journal["kept"].items():
                if (_is_output(name) or name == MANIFEST) and (exchange / "old" / name).exists():
                    _set_aside(exchange / "old" / name, folder, edited)
        (exchange / "journal.json").unlink()
    remove(exchange)


def publish(folder: Path, files: Mapping[str, Path], build: str, description: Mapping[str, Any]) -> list[str]:
    """Make `files`, by their names in the folder, its set. Returns the names of the files set aside.

    A format that was not asked for stays if it is of the same `build`. Otherwise it goes to `outdated`, as
    does any file that was changed by hand.
    """
    claim(folder)
    settle(folder)
    old = published_manifest(folder)
    hashes = {name: file_hash(path) for name, path in files.items()}
    present = {name: hash_or_none(folder / name) for name in sorted({*old["files"], *hashes, *FORMATS.values()})}
    if old.get("build") == build:
        hashes = {name: sha for name, sha in old["files"].items() if present[name] == sha} | hashes
    arriving = [name for name in files if present[name] != hashes[name]]
    leaving = [name for name, sha in present.items() if sha and sha != hashes.get(name)]
    edited = {name: present[name] != old["files"].get(name) for name in leaving}
    kept = {name: by_hand for name, by_hand in edited.items() if by_hand or ("/" not in name and name not in files)}
    if (folder / MANIFEST).is_file() and not _is_own_manifest(folder / MANIFEST):
        kept[MANIFEST] = True
    for name in [*arriving, MANIFEST]:
        if (folder / name).is_dir():
            raise RunError([finding("in_the_way", {"file": str(folder / name)})])

    exchange = folder / WORK / "exchange"
    manifest = {"format_version": FORMAT_VERSION, "program_version": __version__, "build": build, **description}
    try:
        write_json(exchange / "new" / MANIFEST, manifest | {"files": dict(sorted(hashes.items()))})
        for name in arriving:
            copy_to_disk(files[name], exchange / "new" / name)
        write_json(exchange / "journal.json", {"arriving": arriving, "leaving": leaving, "kept": kept})
        flush(exchange / "new" / MANIFEST)
        flush(exchange / "journal.json")
        for name in [MANIFEST, *leaving]:
            if (folder / name).exists():
                _move(folder / name, exchange / "old" / name)
        for name in [*arriving, MANIFEST]:
            _move(exchange / "new" / name, folder / name)
    finally:
        settle(folder)
    return list(kept)
