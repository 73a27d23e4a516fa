"""Telling heatrel's own files from the user's, so that no command deletes or overwrites what it did not write."""

import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from heatrel.project.files import file_hash, read_json, replace_together, write_json
from heatrel.project.messages import InputError
from heatrel.project.messages.log import finding


def is_taken(path: Path) -> bool:
    """Whether anything has this name, even a link that leads nowhere."""
    return path.exists() or path.is_symlink()


def json_object(path: Path) -> dict[str, Any]:
    """What a JSON file holds. Empty if it is missing, unreadable or not an object."""
    try:
        content = read_json(path)
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def refuse(paths: Iterable[Path]) -> None:
    """Stop, naming the user's files that stand in the way, if there are any."""
    if findings := [finding("not_ours", {"file": str(path)}) for path in paths]:
        raise InputError(findings)


class Ledger:
    """The hashes of the files that a command wrote last time, kept in a hidden file.

    A file that the ledger does not list may have been written by a release that kept none, or by a run that was
    killed. `looks_ours` judges those by their content.
    """

    def __init__(self, path: Path, looks_ours: Callable[[Path], bool]) -> None:
        self._path, self._looks_ours = path, looks_ours
        self._hashes = json_object(path).get("heatrel", {})

    def owns(self, path: Path) -> bool:
        """Whether a file is as the command left it."""
        if not path.is_file() or path.is_symlink():
            return False
        return file_hash(path) == self._hashes[path.name] if path.name in self._hashes else self._looks_ours(path)

    def _refuse_foreign(self, paths: Collection[Path]) -> None:
        """Stop if one of the files to be written is the user's, or has been edited."""
        in_the_way = [path for path in paths if is_taken(path) and not self.owns(path)]
        in_the_way += sorted({folder for path in paths for folder in path.parents if folder.is_file()})
        refuse([*in_the_way, *([self._path] if is_taken(self._path) and not self._hashes else [])])

    def replace(self, files: Mapping[Path, Path | None]) -> None:
        """Do `replace_together`, and note the new files. The ledger leaves first and comes back last."""
        self._refuse_foreign(files)
        hashes = self._hashes | {path.name: file_hash(source) for path, source in files.items() if source}
        with tempfile.TemporaryDirectory() as scratch:
            write_json(ledger := Path(scratch) / "ledger.json", {"heatrel": dict(sorted(hashes.items()))})
            replace_together({self._path: ledger, **files})
