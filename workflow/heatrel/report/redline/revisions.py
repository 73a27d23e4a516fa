"""The list of the tables, figures, formulas and passages that differ between two volumes."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from textwrap import shorten

import pandas as pd
from docx.oxml.ns import qn

from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.store import from_records
from heatrel.report.redline.alignment import Pairs
from heatrel.report.redline.volume_text import EQUATIONS, FIRST_OBJECT, TextBlock
from heatrel.report.word.opened import VALUE
from heatrel.report.word.styles import STYLES

_OPENING_CHARACTERS = 90
_HEADING = re.compile(r"heading (\d)")
_TYPED_NUMBER = re.compile(r"(?:(\w+\s[\d.]*\w)\n.*\n|([\d.]*\w\.[\d.]+)\s)?(.*)", re.DOTALL)
_CAPTION = re.compile(r"(?:\D+?\s(\S*\d)(?:\s–\s|$))?(.*)", re.DOTALL)
_OBJECT = re.compile(f"[{FIRST_OBJECT}-\U0010ffff]")
_TABLE_CAPTION, _FIGURE_CAPTION, _NOTE, _WHERE = (
    STYLES[name].name.lower() for name in ("TableCaption", "Caption", "Note", "Where")
)
_CONTENTS = ("toc ", "table of figures")


@dataclass(eq=False)
class _Item:
    """What a reader takes for one thing: a table with its caption and note, or a formula with its explanation."""

    block: str
    number: str
    caption: str
    heading: "_Item | None" = None


def _heading(block: TextBlock, level: int, depths: list[int], pattern: str) -> _Item:
    """`depths` count the headings so far, as Word does."""
    if any(one.get(VALUE) == "0" for one in block.element.iter(qn("w:numId"))):
        appendix, section, text = _TYPED_NUMBER.findall(block.text)[0]
        return _Item("heading", appendix or section, text)
    *upper, own = [*depths, *[0] * level][:level]
    depths[:] = [*upper, own + 1]
    return _Item("heading", pattern.replace("%1", ".".join(map(str, depths))), block.text)


def _item(block: TextBlock, last: _Item) -> _Item:
    """The item that a block starts; or `last`, if it goes on with that."""
    if block.kind in (_TABLE_CAPTION, _FIGURE_CAPTION):
        number, caption = _CAPTION.findall(block.text)[0]
        if block.kind == _FIGURE_CAPTION and last.block == "figure" and not last.number:
            last.number, last.caption = number, caption
        if last.number == number and last.block in ("table", "figure") and last.caption.startswith(caption):
            return last
        return _Item("table", number, caption)
    if (last.block, block.kind) in (("table", _NOTE), ("formula", _WHERE)):
        return last
    if len(block.rows) == 1 and any(True for _ in block.element.iter(*EQUATIONS)):
        return _Item("formula", block.rows[0].cells[-1].strip("()"), "")
    if block.rows:
        return last if last.block == "table" else _Item("table", "", "")
    words = _OBJECT.sub("", block.text).strip()
    return _Item("text" if words else "figure", "", shorten(words, _OPENING_CHARACTERS, placeholder="…"))


def _items(blocks: Iterable[TextBlock], pattern: str) -> Iterator[tuple[TextBlock, _Item]]:
    """Each block with its item. Blank lines and the contents belong to none."""
    depths: list[int] = []
    heading = last = _Item("heading", "", "")
    for block in blocks:
        if not (block.text.strip() or block.rows) or block.kind.startswith(_CONTENTS):
            continue
        if level := _HEADING.match(block.kind):
            heading = last = _heading(block, int(level[1]), depths, pattern)
        else:
            last = _item(block, last)
        last.heading = heading
        yield block, last


def revisions(pairs: Pairs[TextBlock], old_pattern: str, new_pattern: str) -> pd.DataFrame:
    """The table `change_volume`. The patterns are those of the chapters' numbers.

    A section that only one volume has is listed by its heading alone.
    """
    items: dict[TextBlock | None, _Item] = dict(_items((old for old, _ in pairs if old), old_pattern))
    items.update(_items((new for _, new in pairs if new), new_pattern))
    found = [(items.get(old), items.get(new), old and new and old.says_the_same(new)) for old, new in pairs]
    earlier = {new: old for old, new, _ in reversed(found) if old and new}
    later = {old: new for old, new, _ in reversed(found) if old and new}
    changed = (
        (earlier.get(new), new) if new else (earlier[later[old]], later[old]) if old in later else (old, None)
        for old, new, is_same in found
        if (old or new) and not is_same
    )
    lone = {old or new for old, new, _ in found if not (old and new)}
    rows = []
    for old, new in dict.fromkeys(changed):
        item = new or old
        assert item and item.heading
        if (old and new) or item is item.heading or item.heading not in lone:
            heading = later.get(item.heading, item.heading)
            place = {"heading_number": heading.number, "heading": heading.caption, "block": item.block}
            numbers = {"old_number": old.number if old else "", "new_number": new.number if new else ""}
            change = "edited" if old and new else "added" if new else "removed"
            rows.append(place | numbers | {"change": change, "caption": item.caption})
    return from_records(rows, [column.name for column in result_tables()["change_volume"].columns])


def no_revisions() -> pd.DataFrame:
    return revisions([], "", "")
