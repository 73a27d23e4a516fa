"""The cache of laid-out parts. A part's pages carry no frame and no numbers, so they fit any place."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from heatrel.project.files import digest
from heatrel.report.document import BLOCK_JSON, Document, Part
from heatrel.report.layout.style import Box, Style
from heatrel.report.pdf.pango import stylesheets

Renderer = Literal["prose", "drawn"]
"""WeasyPrint, or the pen."""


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


class Laid(BaseModel, ser_json_bytes="base64", val_json_bytes="base64"):
    """A part, as the cache holds it."""

    pages: list[Page]
    style: Style
    pdfs: dict[Renderer, bytes]


def is_under_large_block(document: Document, part: Part) -> bool:
    """Whether the part begins on the page after the title page. With no front part, the contents do."""
    return part.front and part is document.parts[0]


def entries(document: Document, folder: Path) -> list[tuple[Part | None, Path]]:
    """The title page, as `None`, and then the parts. Each one's file is named by a hash of all that it depends on."""
    common = digest(document.frame, repr(document.labels), *stylesheets(document.stylesheet))

    def key(part: Part | None) -> str:
        if part is None:
            return digest(common, repr(document.cover))
        return digest(common, str(is_under_large_block(document, part)), *map(BLOCK_JSON.dump_json, part.blocks))

    return [(part, folder / f"{key(part)}.json") for part in (None, *document.parts)]
