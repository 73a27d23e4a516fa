"""The folder of next year's project, which appears whole or not at all."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

import psutil

from heatrel.project.files import filling, remove, stopped_as_by_ctrl_c
from heatrel.project.messages import InputError
from heatrel.project.messages.log import finding

_DRAFT = re.compile(r"\..+\.([0-9]{1,9})\.draft")


def _clear_dead_drafts(parent: Path) -> None:
    """Remove the drafts that killed runs left. A draft's name holds the number of the process that wrote it."""
    for path in parent.glob(".*.draft"):
        if (named := _DRAFT.fullmatch(path.name)) and path.is_dir() and not psutil.pid_exists(int(named[1])):
            remove(path)


@contextlib.contextmanager
def new_folder(folder: Path) -> Iterator[Path]:
    """A draft that becomes the content of `folder` if the block succeeds. The folder must be missing or empty."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError([finding("folder_not_empty.actualise", {"file": str(folder)})])
    _clear_dead_drafts(folder.parent)
    made = [parent for parent in folder.parents if not parent.exists()]
    try:
        with stopped_as_by_ctrl_c(), filling(folder) as draft:
            yield draft
    finally:
        for parent in made:
            with contextlib.suppress(OSError):  # it holds the new project
                parent.rmdir()
