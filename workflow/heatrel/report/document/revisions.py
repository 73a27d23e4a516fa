"""Which tables, figures, formulas and passages differ between two volumes."""

import difflib
import re
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from textwrap import shorten

import pandas as pd

from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.store import from_records
from heatrel.report.document import (
    Block,
    Document,
    Figure,
    Formula,
    Inline,
    Items,
    Paragraph,
    PrintedHeading,
    PrintedTable,
)
from heatrel.report.document.drawings import DRAWING_JSON
from heatrel.report.russian.words import russian_word

_OPENING_CHARACTERS = 90
_SYSTEM_KEY = re.compile(r"(?<![a-z\d])s[\da-f]{8}(?![a-z\d])")
_YEARS = re.compile(rf"\d{{4}}(?=\s{russian_word('year_stem')})")
_FIGURES = re.compile(r"\d+(?:,\d+)?")


@dataclass
class _Section:
    """A heading and the blocks up to the next one."""

    heading: PrintedHeading
    blocks: list[Block] = field(default_factory=list)


def _words(spans: Inline) -> str:
    """The text without its references, whose numbers move whenever something is put in above."""
    return "".join("…" if span.target else span.text for span in spans)


def _passage(block: Paragraph | Items) -> str:
    return _words(block.spans) if isinstance(block, Paragraph) else " ".join(map(_words, block.items))


def _content(block: Block) -> Hashable:
    match block:
        case PrintedTable():
            return (
                block.caption,
                block.columns,
                tuple(map(tuple, block.rows)),
                block.failing,
                _words(block.note),
            )
        case Figure():
            # A difference in the last digits of a figure's data cannot be seen.
            data = DRAWING_JSON.dump_json(block.drawing).decode()
            return block.caption, re.sub(r"-?\d+\.\d{7,}(e-?\d+)?", lambda found: f"{float(found[0]):.6g}", data)
        case Formula():
            return block.latex, tuple(map(_words, block.where))
        case PrintedHeading():
            return block.text
    return _passage(block)


def _identity(block: Block) -> Hashable:
    """What stays of a block when its figures change."""
    if isinstance(block, Paragraph | Items):
        return _FIGURES.sub("", _passage(block))
    return block.kind, _YEARS.sub("", block.caption) if isinstance(block, PrintedTable | Figure) else block.id


def _slot(block: Block) -> str:
    """What two blocks in the same place must share for one to be the other reworded."""
    return "" if isinstance(block, Paragraph | Items) else _SYSTEM_KEY.sub("", block.id)


def _sections(document: Document, renamed: Mapping[str, str]) -> dict[Hashable, _Section]:
    """Sections by the words of their headings and of those above, since numbers and ids may move."""
    sections: dict[Hashable, _Section] = {}
    above: list[str] = []
    current = sections[()] = _Section(PrintedHeading("", 1, "", ""))
    for block in (block for part in document.parts for block in part.blocks):
        if not isinstance(block, PrintedHeading):
            current.blocks.append(block)
            continue
        text = re.sub("«(.*)»", lambda name: f"«{renamed.get(name[1], name[1])}»", block.text)
        above = [*above[: block.level - 1], text]
        key = tuple(above)
        while key in sections:
            key += ("",)
        current = sections[key] = _Section(block)
    return sections


def _aligned(old: list[Block], new: list[Block]) -> Iterator[tuple[Block | None, Block | None]]:
    """The blocks of one section in pairs."""
    matcher = difflib.SequenceMatcher(None, list(map(_identity, old)), list(map(_identity, new)), autojunk=False)
    for tag, old_start, old_stop, new_start, new_stop in matcher.get_opcodes():
        olds, news = old[old_start:old_stop], new[new_start:new_stop]
        if tag == "equal":
            yield from zip(olds, news, strict=True)
            continue
        for block in news:
            place = next((place for place, other in enumerate(olds) if _slot(other) == _slot(block)), None)
            yield None if place is None else olds.pop(place), block
        yield from ((block, None) for block in olds)


def _row(heading: PrintedHeading, old: Block | None, new: Block | None) -> dict[str, str]:
    block = new or old
    assert block is not None
    if isinstance(block, Paragraph | Items):
        kind, caption = "text", shorten(_passage(block), _OPENING_CHARACTERS, placeholder="…")
    else:
        kind, caption = block.kind, getattr(block, "caption", getattr(block, "text", ""))
    return {
        "heading_number": heading.number,
        "heading": heading.text,
        "block": kind,
        "old_number": getattr(old, "number", ""),
        "new_number": getattr(new, "number", ""),
        "change": "edited" if old and new else "added" if new else "removed",
        "caption": caption,
    }


def revisions(old: Document, new: Document, renamed: Mapping[str, str]) -> pd.DataFrame:
    """The table `change_volume`. `renamed` gives the new names of systems.

    A section that only one volume has is listed by its heading alone.
    """
    before, after = _sections(old, renamed), _sections(new, {})
    rows = []
    for key, section in after.items():
        if key not in before:
            rows.append(_row(section.heading, None, section.heading))
            continue
        pairs = [(before[key].heading, section.heading), *_aligned(before[key].blocks, section.blocks)]
        rows += [
            _row(section.heading, first, second)
            for first, second in pairs
            if first is None or second is None or _content(first) != _content(second)
        ]
    removed = (section.heading for key, section in before.items() if key not in after)
    rows += [_row(replace(heading, number=""), heading, None) for heading in removed]
    return from_records(rows, [column.name for column in result_tables()["change_volume"].columns])
