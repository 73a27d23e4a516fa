"""The cache of laid-out parts. A part's pages carry no frame and no numbers, so they fit any place."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter

from heatrel.project import files
from heatrel.report.document import BLOCK_JSON, Document, Part
from heatrel.report.layout.style import Box, Style
from heatrel.report.pdf.pango import stylesheets

Renderer = Literal["prose", "drawn"]
RENDERERS: tuple[Renderer, ...] = ("prose", "drawn")


@dataclass
class Page:
    """One page of the volume."""

    landscape: bool
    layers: list[tuple[Renderer, int]] = field(default_factory=list)
    """Pages of the part's two PDF files, which are laid one over another in the order of reading."""
    figures: list[tuple[int, Box]] = field(default_factory=list)
    """A figure's index among the part's blocks, and its place."""
    links: list[tuple[str, Box]] = field(default_factory=list)
    anchors: dict[str, float] = field(default_factory=dict)
    """How far down the page each block begins, by id."""


@dataclass(frozen=True)
class Laid:
    sheets: list[Page]
    style: Style


_LAID_JSON = TypeAdapter(Laid)


@dataclass(frozen=True)
class Entry:
    """The files of one part in the cache."""

    folder: Path
    key: str

    @property
    def index(self) -> Path:
        return self.folder / f"{self.key}.json"

    def pdf(self, source: Renderer) -> Path:
        return self.folder / f"{self.key}-{source}.pdf"

    @property
    def paths(self) -> list[Path]:
        return [*map(self.pdf, RENDERERS), self.index]

    def exists(self) -> bool:
        return all(path.exists() for path in self.paths)

    def save(self, laid: Laid, pdfs: dict[Renderer, bytes]) -> None:
        for source, content in pdfs.items():
            files.write_bytes(self.pdf(source), content)
        files.write_bytes(self.index, _LAID_JSON.dump_json(laid))

    def load(self) -> Laid:
        return _LAID_JSON.validate_json(self.index.read_bytes())


def is_under_large_block(document: Document, part: Part) -> bool:
    """Whether the part begins on the page after the title page. With no front part, the contents do."""
    return part.front and part is document.parts[0]


def entries(document: Document, folder: Path) -> list[tuple[Part | None, Entry]]:
    """The title page, as `None`, and then the parts, each under a hash of all that its pages depend on."""
    common = files.digest(document.frame, repr(document.labels), *stylesheets(document.stylesheet))
    found: list[tuple[Part | None, Entry]] = [(None, Entry(folder, files.digest(common, repr(document.cover))))]
    for part in document.parts:
        blocks = (files.digest(BLOCK_JSON.dump_json(block)) for block in part.blocks)
        found.append((part, Entry(folder, files.digest(common, str(is_under_large_block(document, part)), *blocks))))
    return found
