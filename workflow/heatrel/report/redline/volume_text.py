"""The text of a volume's Word file, as heatrel wrote it or as Word or LibreOffice saved it since."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

from docx.oxml.ns import nsmap, qn
from lxml import etree

from heatrel.project.files import digest
from heatrel.report.word import opened
from heatrel.report.word.opened import CELL, PARAGRAPH, ROW, RUN, RUN_LOOK, TABLE, TEXT, VALUE, OpenedFile, tags

EQUATIONS = (qn("m:oMath"), qn("m:oMathPara"))
FIRST_OBJECT = "\U00100000"
"""A picture or an equation stands in a text as one private character, from this one on."""
_SIGNS = dict(zip(tags("tab br cr noBreakHyphen"), "\t\n\n\u2011", strict=True))
_OBJECTS = (*tags("drawing pict object sym"), *EQUATIONS)
_UNWRAPPED = tags("hyperlink fldSimple")
_DROPPED = tags(
    "fldChar instrText bookmarkStart bookmarkEnd softHyphen commentRangeStart commentRangeEnd commentReference"
)
_NOT_PLAIN = (TABLE, *_SIGNS, *_OBJECTS, *_UNWRAPPED, *_DROPPED, *opened.DELETIONS, *opened.WRAPPERS, *opened.RECORDS)
_SHELVED = re.compile(rb' shelved="(\d+)"/>')


class Placeholders(dict[str, str]):
    """The character of each picture and equation, by a hash of its content. Two volumes share one such table."""

    def __missing__(self, content: str) -> str:
        return self.setdefault(content, chr(ord(FIRST_OBJECT) + len(self)))


class Shelf:
    """XML that waits as bytes, while an empty element holds its place. As a tree it would take ten times the memory."""

    def __init__(self) -> None:
        self._pieces: dict[int, bytes] = {}
        self._numbers = count()

    def put(self, place: Any, xml: Iterable[bytes]) -> None:
        """Empty an element, which then stands for some XML."""
        number = next(self._numbers)
        self._pieces[number] = b"".join(xml)
        place.clear()
        place.set("shelved", str(number))

    def take(self, place: Any) -> Any:
        """What an element stands for, as a tree of its own; or the element itself."""
        return etree.fromstring(self._pieces.pop(int(number))) if (number := place.get("shelved")) else place

    def whole(self, element: Any) -> Iterator[bytes]:
        """An element's XML in pieces, with all that belongs in it taken off the shelf."""
        *pieces, last = _SHELVED.split(etree.tostring(element, encoding="UTF-8", with_tail=False))
        for before, number in zip(pieces[::2], pieces[1::2], strict=True):
            yield before[: before.rindex(b"<")] + self._pieces.pop(int(number))
        yield last


class Stretch(NamedTuple):
    """Some text of a paragraph in one look, or the one character that stands for the element `thing`."""

    text: str
    look: Any
    thing: Any = None


class TextRow(NamedTuple):
    element: Any
    cells: tuple[str, ...]


@dataclass(eq=False)
class TextBlock:
    """A paragraph or a table. Only blocks of one `kind` can be the same block reworded."""

    element: Any
    kind: str
    """A paragraph's style, by its name; or `table` and the number of columns."""
    text: str
    """Of a table, its first rows."""
    rows: list[TextRow]

    def says_the_same(self, other: "TextBlock") -> bool:
        return self.text == other.text and [row.cells for row in self.rows] == [row.cells for row in other.rows]


class VolumeText:
    """Tracked changes count as accepted, and comments are left out. A field becomes the text that it shows, since
    Word would otherwise number the deleted tables with the rest.
    """

    def __init__(self, content: bytes, placeholders: Placeholders, shelf: Shelf) -> None:
        self._placeholders, self._shelf = placeholders, shelf
        self._rich_cells: set[Any] = set()
        self._cells: dict[Any, tuple[str, ...]] = {}
        self.file = OpenedFile(content, each_row=self._shelve)
        self.style_names, body, links = opened.style_names(self.file.styles), self.file.body, self.file.part.rels
        etree.strip_elements(body, *_DROPPED)
        etree.strip_tags(body, *_UNWRAPPED)
        for name in [name for name, link in links.items() if "/comments" in link.reltype]:
            del links[name]
        self._rich_cells = {cell for thing in body.iter(*_OBJECTS, *_SIGNS) for cell in thing.iterancestors(CELL)}

    def _shelve(self, row: Any) -> None:
        """Nearly all of a long volume is rows of plain text."""
        if next(row.iter(*_NOT_PLAIN), None) is None and next(row.iterancestors(ROW), None) is None:
            self._cells[row] = self._row(row).cells
            self._shelf.put(row, self._shelf.whole(row))

    def _row(self, row: Any) -> TextRow:
        return TextRow(row, self._cells.get(row) or tuple(map(self._cell_text, row.iterchildren(CELL))))

    def _character(self, thing: Any) -> str:
        if thing.tag in _SIGNS:
            return _SIGNS[thing.tag]
        links = (self.file.part.rels.get(name) for name in thing.xpath(".//@r:*", namespaces=nsmap))
        files = (link.target_part.blob for link in links if link and not link.is_external)
        return self._placeholders[digest(_bare_text(thing), thing.get(qn("w:char"), ""), *map(digest, files))]

    def stretches(self, paragraph: Any) -> list[Stretch]:
        found = []
        for run in paragraph:
            if run.tag == RUN:
                look = None
                for child in run:
                    if (tag := child.tag) == TEXT:
                        found.append(Stretch(child.text or "", look))
                    elif tag == RUN_LOOK:
                        look = child
                    else:
                        found.append(Stretch(self._character(child), look, child))
            elif run.tag in EQUATIONS:
                found.append(Stretch(self._character(run), None, run))
        return found

    def _cell_text(self, cell: Any) -> str:
        if len(cell) <= 2 and cell not in self._rich_cells:
            return _bare_text(cell)
        lines = ("".join(one.text for one in self.stretches(paragraph)) for paragraph in cell.iter(PARAGRAPH))
        return "\r".join(lines)

    def _block(self, element: Any) -> TextBlock:
        if element.tag == TABLE:
            rows = list(map(self._row, element.iterchildren(ROW)))
            columns = max((len(row.cells) for row in rows), default=0)
            return TextBlock(
                element, f"table {columns}", " ".join(cell for row in rows[:2] for cell in row.cells), rows
            )
        style = next((self.style_names.get(use.get(VALUE)) for use in element.iter(qn("w:pStyle"))), None) or "normal"
        turn = "".join(f" {size.get(qn('w:orient'), 'portrait')}" for size in element.iter(qn("w:pgSz")))
        return TextBlock(element, style + turn, "".join(one.text for one in self.stretches(element)), [])

    def blocks(self, parent: Any) -> list[TextBlock]:
        """The paragraphs and tables of the body, or of a cell."""
        return list(map(self._block, parent.iterchildren(PARAGRAPH, TABLE)))

    def heading_pattern(self) -> str:
        """How Word numbers a chapter: `%1`, or `11.%1` within a book."""
        for use in (use for lists in self.file.related("numbering") for use in lists.iter(qn("w:pStyle"))):
            if self.style_names.get(use.get(VALUE)) == "heading 1":
                return next((one.get(VALUE) for one in use.itersiblings(qn("w:lvlText"))), "%1")
        return "%1"


def _bare_text(element: Any) -> str:
    return etree.tostring(element, method="text", encoding="unicode", with_tail=False)
