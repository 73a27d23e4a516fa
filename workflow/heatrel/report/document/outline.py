"""A document as plain text, for searching."""

from collections.abc import Iterator

from heatrel.report.document import Block, Document, Figure, Formula, Items, Labels, Paragraph, PrintedHeading, plain


def block_lines(block: Block, labels: Labels) -> Iterator[str]:
    match block:
        case PrintedHeading():
            yield f"{'#' * block.level} {block.number} {block.text}"
        case Paragraph():
            yield plain(block.spans)
        case Items():
            yield from (f"– {plain(item)}" for item in block.items)
        case Formula():
            yield f"{block.latex} ({block.number})"
            yield from map(plain, block.where)
        case Figure():
            yield f"{labels.figure} {block.number} – {block.caption}"
        case _:
            yield f"{labels.table} {block.number} – {block.caption}"
            yield " | ".join(f"{column.group} {plain(column.heading)}".strip() for column in block.columns)
            yield from map(" | ".join, block.rows)
            yield plain(block.note)


def as_text(document: Document) -> str:
    """Every block in order, with a blank line between blocks."""
    blocks = document.blocks()
    return "\n\n".join("\n".join(block_lines(block, document.labels)).strip() for block in blocks)
