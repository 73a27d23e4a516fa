"""The tables of a Word document, such as last year's volume."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from lxml import etree

from heatrel.ingest.formats.archive import check_whole, opened, parsed
from heatrel.ingest.formats.grid import Cell, Grid, check_size
from heatrel.project.messages.log import Log

_PROPOSAL = re.compile(
    r"(?i)предл[ао][гж]|рекоменд|подлежащ|переложенн|(?<!без )(?<!без учёта )(?<!без учета )мероприяти"
)
_SET = ("", "1", "true")
_MARKS = {"noBreakHyphen": "-", "tab": " ", "br": "\n", "cr": "\n"}


@dataclass(frozen=True)
class _Table:
    number: int
    caption: str
    grid: Grid


def _value(element: etree._Element, path: str) -> str | None:
    """The `val` of a property: "" if it has none, and None if the property is absent."""
    found = element.find("/".join("{*}" + step for step in path.split("/")))
    return None if found is None else next((v for key, v in found.attrib.items() if key.endswith("}val")), "")


def _text(element: etree._Element) -> str:
    """The visible text. A raised footnote mark is dropped, or 120 with the note 2 would read as 1202."""
    parts = []
    for item in element.iter("{*}p", "{*}r"):
        if item.tag.endswith("}p"):
            parts.append("\n")
        elif _value(item, "rPr/vertAlign") != "superscript" and _value(item, "rPr/vanish") not in _SET:
            names = ((str(child.tag).rpartition("}")[2], child) for child in item)
            parts += [child.text or "" if name == "t" else _MARKS.get(name, "") for name, child in names]
    return "".join(parts).strip()


def _children(element: etree._Element, *names: str) -> Iterator[etree._Element]:
    """Children of some kinds, also from inside content controls."""
    for child in element:
        name = str(child.tag).rpartition("}")[2]
        if name in names:
            yield child
        elif name in ("sdt", "sdtContent", "customXml"):
            yield from _children(child, *names)


def _grid(table: etree._Element, log: Log) -> Grid:
    rows: list[list[Cell]] = []
    tops: dict[int, int] = {}
    bottoms: dict[tuple[int, int], int] = {}
    for element in _children(table, "tr"):
        if _value(element, "trPr/del") is not None:
            continue
        starts = [int(_value(element, "trPr/gridBefore") or 0)]
        cells = list(_children(element, "tc"))
        for cell in cells:
            starts.append(starts[-1] + max(1, int(_value(cell, "tcPr/gridSpan") or 1)))
        check_size(len(rows), starts[-1], log)
        row: list[Cell] = [""] * starts[-1]
        for column, cell in zip(starts, cells, strict=False):
            if _value(cell, "tcPr/vMerge") in ("", "continue") and column in tops:
                bottoms[tops[column], column] = len(rows)
            else:
                tops[column], row[column] = len(rows), _text(cell)
        rows.append(row)
    return Grid(rows, merged=[(top, left, bottom, left) for (top, left), bottom in bottoms.items()])


def _tables(body: etree._Element, log: Log) -> Iterator[_Table]:
    caption, number = "", 0
    for element in _children(body, "p", "tbl"):
        if element.tag.endswith("}p"):
            caption = _text(element) or caption
        else:
            number += 1
            yield _Table(number, caption, _grid(element, log))
            caption = ""


def _joined(tables: list[_Table], name: str | None) -> Grid:
    """Several tables as one, with their rows numbered through. A caption may name a system."""
    numbers: list[int] = []
    whole = Grid([], table=name, numbers=numbers)
    for table in tables:
        whole.table_starts.append(start := numbers[-1] + 1 if numbers else 1)
        if table.caption:
            whole.captions.add(len(whole.rows))
            whole.rows.append([table.caption])
            numbers.append(start)
        shift = len(whole.rows)
        whole.rows += table.grid.rows
        numbers += range(start, start + len(table.grid.rows))
        whole.merged += [(top + shift, left, bottom + shift, right) for top, left, bottom, right in table.grid.merged]
    whole.sheet = "№ " + ", ".join(str(table.number) for table in tables)
    whole.other_names = tuple(f"№ {table.number}" for table in tables)
    return whole


def read_docx(content: bytes, identify: Callable[[Grid], str | None], log: Log) -> list[Grid]:
    """A grid for each kind of table. A table with no headings may continue the one before it."""
    with opened(content, "DOCX", log) as archive:
        check_whole(archive, log)
        tables = [t for body in parsed(archive, "word/document.xml").iter("{*}body") for t in _tables(body, log)]
    kinds: dict[str | None, list[_Table]] = {}
    kind, width, proposes = None, 0, False
    for table in (table for table in tables if not table.grid.is_blank()):
        continues = not table.caption or table.caption.lower().startswith(("продолжение", "окончание"))
        same_width = width == (width := max(map(len, table.grid.rows)))
        kind = identify(replace(table.grid, sheet=f"№ {table.number}")) or (kind if continues and same_width else None)
        proposes = (continues and proposes) or bool(_PROPOSAL.search(table.caption))
        if kind == "sections" and proposes:
            log.at(sheet=f"№ {table.number}").add("proposal_skipped", caption=table.caption)
        else:
            kinds.setdefault(kind, []).append(table)
    strangers = [_joined([table], None) for kind in (None, "ignore") for table in kinds.pop(kind, ())]
    return [_joined(tables, name) for name, tables in kinds.items()] + strangers
