"""The composed volume on disk: a line of JSON for the cover and for each block; a short line opens a part.

Read a line at a time, a city's volume needs a fraction of the memory that one JSON value would.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from heatrel.files import replacing
from heatrel.report.document import BLOCK_JSON, DOCUMENT_JSON, Block, Document, Figure, Part
from heatrel.report.drawings import NetworkMap

GEOMETRY = ("nodes", "edges", "x", "y")
OPENINGS = (b"\n", b"front\n")
"""The line that opens a part of the body, and a front part."""


def write_document(document: Document, path: Path) -> None:
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(DOCUMENT_JSON.dump_json(replace(document, parts=())) + b"\n")
        for part in document.parts:
            file.write(OPENINGS[part.front])
            file.writelines(BLOCK_JSON.dump_json(block) + b"\n" for block in part.blocks)


def read_document(path: Path, most_parts: int | None = None) -> Document:
    """The whole document, or only its first parts."""
    parts: list[tuple[list[Block], bool]] = []
    seen: dict[Any, Any] = {}
    with path.open("rb") as file:
        document = DOCUMENT_JSON.validate_json(next(file))
        for line in file:
            if line in OPENINGS:
                if len(parts) == most_parts:
                    break
                parts.append(([], line == OPENINGS[True]))
            else:
                parts[-1][0].append(_sharing(BLOCK_JSON.validate_json(line), seen))
    return replace(document, parts=tuple(Part(tuple(blocks), front) for blocks, front in parts))


def _sharing(block: Block, seen: dict[Any, Any]) -> Block:
    """The maps of one system hold the same network, which is kept once."""
    if not (isinstance(block, Figure) and isinstance(block.drawing, NetworkMap)):
        return block
    own = {name: getattr(block.drawing, name) for name in GEOMETRY}
    shared = {name: seen.setdefault(values, values) for name, values in own.items()}
    return replace(block, drawing=replace(block.drawing, **shared))
