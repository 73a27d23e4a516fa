"""Writing files whole, and hashing them."""

import hashlib
import json
import os
import shutil
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

# On Windows an antivirus or the search index holds a new file for a moment. These pauses add up to three seconds.
_PAUSES_S = (0.05, 0.1, 0.2, 0.4, 0.75, 1.5)


def _patiently(action: Callable[[], object]) -> None:
    for pause in _PAUSES_S:
        try:
            action()
            return
        except PermissionError:
            time.sleep(pause)
    action()


def rename(source: Path, target: Path) -> None:
    """Move a file or a folder, in place of any file at `target`. A refusal is tried again for a few seconds."""
    _patiently(lambda: source.replace(target))


def remove(path: Path) -> None:
    """Remove a file or a folder, if it is there."""
    _patiently(lambda: shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink(missing_ok=True))


@contextmanager
def on_signals(handler: Callable[..., object], *names: str) -> Iterator[None]:
    """Within the block, answer those of some signals that this system has, unless they are ignored or taken."""
    with ExitStack() as handlers:
        for number in (getattr(signal, name) for name in names if hasattr(signal, name)):
            is_free = signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler)
            if is_free and threading.current_thread() is threading.main_thread():
                handlers.callback(signal.signal, number, signal.signal(number, handler))
        yield


def stopped_as_by_ctrl_c() -> AbstractContextManager[None]:
    """Let a request to stop, or the closing of the terminal, unwind the block as Ctrl+C does."""
    return on_signals(signal.default_int_handler, "SIGTERM", "SIGHUP", "SIGBREAK")


def _draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.{os.getpid()}.draft")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write to, which takes the place of `path` only if the block succeeds.

    The draft may be made a folder, provided that there is none at `path` yet.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = _draft_of(path)
    try:
        yield draft
        rename(draft, path)
    finally:
        remove(draft)


def copy_to_disk(source: Path, target: Path) -> None:
    """Copy a file, and wait until the disk has it, so that a power cut cannot leave a part of it under its name."""
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
    flush(target)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def replace_together(files: Mapping[Path, Path | None]) -> None:
    """Put a copy of a file at each path, or for None remove what is there. If one fails, all stays as it was.

    The old files all leave before any new one arrives. The first path is the first to leave and the last to arrive.
    """
    with ExitStack() as cleanup, ExitStack() as undo:
        for folder in sorted({parent for path in files for parent in path.resolve().parents if not parent.exists()}):
            folder.mkdir()
            cleanup.callback(_remove_if_empty, folder)
        # A draft's name is the same in every run, so that the next one clears away what a kill has left.
        drafts = {path: [path.with_name(f".{path.name}.{age}") for age in ("new", "old")] for path in files}
        for path, source in files.items():
            for draft in drafts[path]:
                cleanup.callback(remove, draft)
            if source:
                copy_to_disk(source, drafts[path][0])
        leaving = [(path, old) for path, (_, old) in drafts.items() if path.exists()]
        arriving = [(new, path) for path, (new, _) in reversed(drafts.items()) if files[path]]
        for source, target in leaving + arriving:
            rename(source, target)
            undo.callback(rename, target, source)
        undo.pop_all()


def flush(path: Path) -> None:
    with path.open("r+b") as file:  # Windows flushes only a file that is open for writing
        os.fsync(file.fileno())


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file, whole or not at all."""
    with replacing(path) as draft:
        draft.write_bytes(content)


def write_json(path: Path, data: Any) -> None:
    """Write readable JSON, whole or not at all."""
    write_bytes(path, (json.dumps(data, ensure_ascii=False, indent=2) + "\n").encode())


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())


def file_hash(path: Path) -> str:
    """The SHA-256 of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def hash_or_none(path: Path) -> str | None:
    return file_hash(path) if path.is_file() else None


def digest(*parts: bytes | str) -> str:
    """A short hash of several parts, fit for a file name."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()[:20]


def files_digest(paths: Iterable[Path]) -> str:
    """One hash of the names and contents of some files, wherever they lie."""
    return digest(*(f"{path.name} {file_hash(path)}" for path in sorted(paths)))
