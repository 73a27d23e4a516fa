"""The one cache: files named by a hash of what they were made from, which later runs of the same program reuse."""

from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path

from heatrel.project.files import remove


@dataclass(frozen=True)
class Cache:
    """Its folders. The parts of the program that fill one are handed its path, and work without one too."""

    root: Path

    @property
    def outages(self) -> Path:
        """What each failure cuts off, for each layout of a network."""
        return self.root / "outages"

    @property
    def figures(self) -> Path:
        return self.root / "figures"

    @property
    def pages(self) -> Path:
        """The laid-out pages of each part of the volume."""
        return self.root / "pages"

    def pages_without_pango(self) -> list[Path]:
        return list(self.pages.glob("*.canvas"))


def keep_named(folder: Path, stems: Container[str]) -> None:
    """Drop the files that this run has no use for. A hidden one is a draft that another job is writing."""
    for path in folder.glob("[!.]*"):
        if path.stem not in stems:
            remove(path)


def keep_used_since(folder: Path, moment: float) -> None:
    """Drop the files that have not been written or read since some time."""
    for path in folder.glob("[!.]*"):
        if path.stat().st_mtime < moment:
            remove(path)
