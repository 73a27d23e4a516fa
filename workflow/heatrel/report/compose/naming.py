"""Ids for paragraphs and lists that hold from build to build: the heading's id, and then the block's own name."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from heatrel.project.files import digest
from heatrel.report.document import Block, Inline, Items, Paragraph, PrintedHeading


def wording_key(spans: Inline) -> str:
    """A name for a text that its figures, names and references do not change."""
    return digest("".join(span.text for span in spans if not (span.value or span.target)))[:8]


def _distinct(name: str, seen: Counter[str]) -> str:
    seen[name] += 1
    return name if seen[name] == 1 else f"{name}~{seen[name]}"


def with_ids(blocks: Iterable[Block]) -> Iterator[Block]:
    """A paragraph with no `@name` goes by its wording, and a list by the paragraph that leads into it."""
    heading, lead, seen = "", "", Counter[str]()
    for block in blocks:
        if isinstance(block, PrintedHeading):
            heading = lead = block.id
        elif isinstance(block, Paragraph):
            lead = _distinct(f"{heading}/{block.id or wording_key(block.spans)}", seen)
            block = replace(block, id=lead)
        elif isinstance(block, Items):
            own = Counter[str]()
            keys = (key or wording_key(item) for key, item in zip(block.keys, block.items, strict=True))
            block = replace(block, id=_distinct(f"{lead}/list", seen), keys=tuple(_distinct(key, own) for key in keys))
        yield block
