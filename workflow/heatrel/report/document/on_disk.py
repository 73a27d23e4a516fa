"""The composed volume on disk, between the steps of a build.

The first line is the document as JSON, with only the key and the height of each drawing. Each further line is one
drawing. A city's maps are most of the file, and only the step that draws them reads those.
"""

from dataclasses import replace
from pathlib import Path

from heatrel.project.files import digest, write_bytes
from heatrel.report.document import DOCUMENT_JSON, Block, Document, Figure
from heatrel.report.document.drawings import DRAWING_JSON, Drawn, Picture


def write_document(document: Document, path: Path) -> None:
    drawings: set[tuple[str, bytes]] = set()

    def without_drawing(block: Block) -> Block:
        if not isinstance(block, Figure):
            return block
        drawings.add((block.drawing.kind, content := DRAWING_JSON.dump_json(block.drawing)))
        if isinstance(block.drawing, Picture):  # Word and the web page show its own bytes
            return block
        return replace(block, drawing=Drawn(digest(content), block.drawing.height_mm))

    parts = tuple(replace(part, blocks=tuple(map(without_drawing, part.blocks))) for part in document.parts)
    lines = [DOCUMENT_JSON.dump_json(replace(document, parts=parts)), *(content for _, content in sorted(drawings))]
    write_bytes(path, b"\n".join(lines))


def read_document(path: Path) -> Document:
    """The document, in which each figure's drawing is a `Drawn` or a `Picture`."""
    with path.open("rb") as file:
        return DOCUMENT_JSON.validate_json(file.readline())


def read_drawings(path: Path) -> list[bytes]:
    """The JSON of each distinct drawing. They come one kind after another, so that workers can take equal shares."""
    return path.read_bytes().split(b"\n")[1:]
