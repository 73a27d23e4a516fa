"""One open project: its files as they now stand, the changes made to them, and the long work under way."""

import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

from heatrel.ingest.config import load_settings
from heatrel.ingest.locate import beside, input_files
from heatrel.project.files import digest, file_hash, flush, remove, replacing
from heatrel.project.folder import default_output
from heatrel.project.messages import InputError
from heatrel.project.settings import Settings
from heatrel.workbench.edition import Edition
from heatrel.workbench.history import History
from heatrel.workbench.remarks import Declined, Outdated
from heatrel.workbench.shelf import name_of
from heatrel.workbench.task import Task

Files = Mapping[Path, bytes | None]
"""The new content of some files. None removes one."""


def files_in(folder: Path) -> list[Path]:
    """Those that a user sees, without the locks of Excel and Word."""
    return sorted(path for path in folder.glob("[!.]*") if path.is_file() and not path.name.startswith("~$"))


@lru_cache(maxsize=4096)
def _hash_when(path: Path, stamp: tuple[int, ...]) -> str:
    return file_hash(path)


def _mark(path: Path) -> str:
    """A file's name and hash. It is read again only if it has been touched."""
    try:
        stat = path.stat()
        return ascii((str(path), _hash_when(path, (stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))))
    except OSError as error:
        return ascii((str(path), error.errno))


@lru_cache(maxsize=32)
def _settings_when(config: Path, mark: str) -> Settings | None:
    with suppress(InputError):
        return load_settings(config)
    return None


class Desk:
    def __init__(self, config: Path) -> None:
        self.config, self.output, self.history = config, default_output(config), History(config)
        self.name = name_of(config)
        self.task: Task | None = None
        self._edition, self._lock = Edition(config, ""), threading.RLock()

    @property
    def settings(self) -> Settings | None:
        """None if they are faulty."""
        return _settings_when(self.config, _mark(self.config))

    @property
    def inputs(self) -> Path:
        """The folder of the utility's files, or their one workbook."""
        return beside(self.config, self.settings.inputs if self.settings else ".")

    @property
    def inputs_folder(self) -> Path:
        return self.inputs.parent if self.inputs.is_file() else self.inputs

    def without_paths(self, message: str) -> str:
        """A command's message with the project's files by their short names."""
        return message.replace(f"{self.config.parent}{os.sep}", "")

    def edition(self) -> Edition:
        """The project as it is on the disk now."""
        with self._lock:
            paths = {*files_in(self.config.parent), *files_in(self.inputs_folder)}
            with suppress(InputError):
                paths.update(input_files(self.config, self.settings) if self.settings else ())
            revision = digest(*map(_mark, sorted(paths)))
            if revision != self._edition.revision:
                self._edition = Edition(self.config, revision)
            return self._edition

    @contextmanager
    def alone(self, seen: str) -> Iterator[None]:
        """A block in which nothing else changes the project. It must be at the revision that a page has seen."""
        with self._lock:
            if self.task and self.task.status == "running":
                raise Declined(f"Сейчас выполняется: {self.task.title.lower()}. Дождитесь окончания или остановите.")
            if self.edition().revision != seen:
                raise Outdated
            yield

    def change(self, seen: str, title: str, files: Files, check: Callable[[Edition], object] | None = None) -> None:
        """Write some files as one change that can be undone. If `check` of the result raises, nothing is changed."""
        with self.alone(seen):
            before = self._edition
            try:
                with self.history.change(title, list(files)):
                    for path, content in files.items():
                        _write(path, content)
                    if check:
                        check(self.edition())
            except BaseException:
                self._edition = before
                raise

    def undo(self, seen: str) -> str:
        with self.alone(seen):
            folders: Sequence[Path] = (self.config.parent, self.inputs_folder)
            return self.history.undo(folders)


def _write(path: Path, content: bytes | None) -> None:
    if content is None:
        return remove(path)
    with replacing(path) as draft:
        draft.write_bytes(content)
        flush(draft)
