"""The changes made from the page, kept in the project so that each can be undone, even after a restart.

Each is a numbered folder under `.heatrel/history`, with the files as they were and a record of their hashes.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from heatrel.ingest.locate import beside, shown_name
from heatrel.project.files import copy_to_disk, hash_or_none, remove, rename, replacing, write_bytes, write_json
from heatrel.project.ownership import json_object
from heatrel.workbench.remarks import Declined

_RECORD = "change.json"


def _put_back(path: Path, kept: Path) -> None:
    if not kept.exists():
        return remove(path)
    with replacing(path) as draft:
        copy_to_disk(kept, draft)


class History:
    def __init__(self, config: Path) -> None:
        self._config, self._folder = config, config.parent / ".heatrel" / "history" / config.name

    def _numbers(self) -> list[int]:
        return sorted(int(path.name) for path in self._folder.glob("*") if path.name.isdecimal())

    def _last(self) -> tuple[Path, dict[str, Any]]:
        """The newest change that was completed and is not undone."""
        entries = (self._folder / str(number) for number in reversed(self._numbers()))
        records = ((entry, json_object(entry / _RECORD)) for entry in entries)
        return next((pair for pair in records if {"title", "after"} <= pair[1].keys()), (self._folder, {}))

    @property
    def last_title(self) -> str:
        return str(self._last()[1].get("title", ""))

    @contextmanager
    def change(self, title: str, paths: Sequence[Path]) -> Iterator[None]:
        """A block that writes or removes these files, each whole. If it fails, they are all put back."""
        entry, before = self._folder / str(max(self._numbers(), default=0) + 1), list(map(hash_or_none, paths))
        entry.mkdir(parents=True)
        write_bytes(self._folder.parents[1] / ".gitignore", b"*\n")
        for number, path in enumerate(paths):
            if path.is_file():
                copy_to_disk(path, entry / str(number))
        try:
            yield
            after = {shown_name(self._config, path): hash_or_none(path) for path in paths}
            if list(after.values()) == before:
                return remove(entry)
            write_json(entry / _RECORD, {"title": title, "after": after})
        except BaseException:
            for number, path in enumerate(paths):
                if hash_or_none(path) != before[number]:
                    _put_back(path, entry / str(number))
            remove(entry)
            raise

    def undo(self, folders: Sequence[Path]) -> str:
        """Undo the last change, whose files must lie in some of the `folders`. Returns its title."""
        entry, record = self._last()
        if not record:
            raise Declined("Отменять нечего.")
        after: Mapping[str, str | None] = record["after"]
        paths = [beside(self._config, name) for name in after]
        for number, (path, left) in enumerate(zip(paths, after.values(), strict=True)):
            is_as_left = hash_or_none(path) in (left, hash_or_none(entry / str(number)))
            if not (is_as_left and any(path.is_relative_to(folder) for folder in folders)):
                rename(entry / _RECORD, entry / "not-undone.json")
                raise Declined(
                    f"Действие «{record['title']}» отменить нельзя: файл «{path.name}» с тех пор изменён вне этой "
                    "страницы. Он оставлен как есть."
                )
        for number, path in enumerate(paths):
            _put_back(path, entry / str(number))
        remove(entry)
        return str(record["title"])
