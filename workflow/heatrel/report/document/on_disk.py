"""The composed volume on disk: a line of JSON for the cover and for each block; a short line opens a part.

A figure's drawing has a line of its own, before the figure. A city's maps are most of the file, and only the step
that draws them needs to read those.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from heatrel.project.files import digest, replacing
from heatrel.report.document import BLOCK_JSON, DOCUMENT_JSON, Block, Document, Figure, Part
from heatrel.report.drawings import DRAWING_JSON, Drawing, Drawn, NetworkMap

GEOMETRY = ("nodes", "edges", "x", "y")
OPENINGS = (b"\n", b"front\n")
"""The line that opens a part of the body, and a front part."""
_DRAWING = b"drawing "
"""It begins the line of a drawing. Then come its kind, its key and its JSON."""


def _lines(block: Block) -> Iterator[bytes]:
    if isinstance(block, Figure):
        key = digest(content := DRAWING_JSON.dump_json(block.drawing))
        yield from (_DRAWING, f"{block.drawing.kind} {key} ".encode(), content, b"\n")
        block = replace(block, drawing=Drawn(key, block.drawing.height_mm))
    yield from (BLOCK_JSON.dump_json(block), b"\n")


def write_document(document: Document, path: Path) -> None:
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(DOCUMENT_JSON.dump_json(replace(document, parts=())) + b"\n")
        for part in document.parts:
            file.write(OPENINGS[part.front])
            file.writelines(piece for block in part.blocks for piece in _lines(block))


def read_document(path: Path, most_parts: int | None = None, drawings: bool = True) -> Document:
    """The whole document, or only its first parts. Without `drawings`, each figure's is a `Drawn`."""
    parts: list[tuple[list[Block], bool]] = []
    seen: dict[Any, Any] = {}
    drawing: Drawing | None = None
    with path.open("rb", buffering=2**20) as file:
        document = DOCUMENT_JSON.validate_json(next(file))
        for line in file:
            if line in OPENINGS:
                if len(parts) == most_parts:
                    break
                parts.append(([], line == OPENINGS[True]))
            elif line.startswith(_DRAWING):
                drawing = _sharing(DRAWING_JSON.validate_json(line.split(b" ", 3)[3]), seen) if drawings else None
            else:
                block = BLOCK_JSON.validate_json(line)
                parts[-1][0].append(replace(block, drawing=drawing) if drawing and isinstance(block, Figure) else block)
    return replace(document, parts=tuple(Part(tuple(blocks), front) for blocks, front in parts))


def read_drawings(path: Path) -> dict[str, bytes]:
    """The JSON of each drawing by its key, one kind after another."""
    with path.open("rb", buffering=2**20) as file:
        found = [line.split(b" ", 3) for line in file if line.startswith(_DRAWING)]
    return {key.decode(): content for _, _, key, content in sorted(found, key=lambda pieces: pieces[1])}


def _sharing(drawing: Drawing, seen: dict[Any, Any]) -> Drawing:
    """The maps of one system hold the same network, which is kept once."""
    if not isinstance(drawing, NetworkMap):
        return drawing
    own = {name: getattr(drawing, name) for name in GEOMETRY}
    return replace(drawing, **{name: seen.setdefault(values, values) for name, values in own.items()})
