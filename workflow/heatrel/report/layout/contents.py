"""What the contents and the lists of tables and figures hold."""

from typing import NamedTuple

from heatrel.report.document import Document, Figure, PrintedHeading, PrintedTable

BETWEEN_LISTS_PT = 24


class Listed(NamedTuple):
    """`level` is that of a heading, and 0 for a caption."""

    block_id: str
    text: str
    level: int


def lists_of(document: Document) -> list[tuple[str, type, list[Listed]]]:
    """The title, the kind of block and the entries of each list that has any."""
    labels = document.labels
    body = (block for part in document.parts if not part.front for block in part.blocks)
    headings = [
        Listed(one.id, one.title, one.level) for one in body if isinstance(one, PrintedHeading) and one.level <= 2
    ]
    found: list[tuple[str, type, list[Listed]]] = [(labels.contents, PrintedHeading, headings)]
    captioned = [
        block for block in document.blocks() if document.lists_captions and isinstance(block, PrintedTable | Figure)
    ]
    for title, kind in ((labels.tables, PrintedTable), (labels.figures, Figure)):
        found.append((title, kind, [Listed(one.id, labels.caption(one), 0) for one in captioned if type(one) is kind]))
    return [one for one in found if one[2]]
