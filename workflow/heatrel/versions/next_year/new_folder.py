"""The folder of a new project, which appears whole or not at all."""

import contextlib
import errno
import os
import re
from collections.abc import Iterator
from pathlib import Path

import psutil

from heatrel.project.files import read_json, remove, rename, replacing, stopped_as_by_ctrl_c, write_json
from heatrel.project.messages import InputError
from heatrel.project.messages.log import finding

_DRAFT = re.compile(r"\..+\.([0-9]{1,9})\.draft")
_JOURNAL = ".leaving.json"


def _discard(draft: Path) -> None:
    """Remove a draft. If it had begun to move up into its folder, what arrived goes too, unless it was edited since."""
    journal = draft / _JOURNAL
    names = read_json(journal) if journal.exists() else []
    arrived = [draft.parent / Path(name).name for name in names if not (draft / name).exists()]
    for path in filter(Path.exists, arrived if len(arrived) < len(names) else ()):
        if all(own.stat().st_mtime <= journal.stat().st_mtime for own in (path, *path.rglob("*"))):
            remove(path)
    remove(draft)


@contextlib.contextmanager
def _filling(folder: Path, last: str) -> Iterator[Path]:
    """A folder that exists may be the terminal's own, a link or a drive, and is filled from a draft inside it."""
    draft = folder / f".new.{os.getpid()}.draft"
    try:
        yield draft
        names = sorted((path.name for path in draft.iterdir()), key=lambda name: (name == last, name))
        write_json(draft / _JOURNAL, names)
        for name in names:
            if (folder / name).exists():
                raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(folder / name))
            rename(draft / name, folder / name)
    finally:
        _discard(draft)


@contextlib.contextmanager
def new_folder(folder: Path, config: str = "config.yaml") -> Iterator[Path]:
    """A draft that becomes the content of `folder` if the block succeeds. The folder must be missing or empty.

    The file `config` arrives last, so that half a project never passes for one. A draft's name holds the number of its
    process, and what a killed one left is cleared away here.
    """
    for path in (*folder.parent.glob(".*.draft"), *folder.glob(".*.draft")):
        if (named := _DRAFT.fullmatch(path.name)) and path.is_dir() and not psutil.pid_exists(int(named[1])):
            _discard(path)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError([finding("folder_not_empty.actualise", {"file": str(folder)})])
    made = [parent for parent in folder.parents if not parent.exists()]
    try:
        with stopped_as_by_ctrl_c(), _filling(folder, config) if folder.exists() else replacing(folder) as draft:
            yield draft
    finally:
        for parent in made:
            with contextlib.suppress(OSError):  # it holds the new project
                parent.rmdir()
