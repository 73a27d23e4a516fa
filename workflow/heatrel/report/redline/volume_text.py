"""The text of a volume's Word file, as heatrel wrote it or as Word or LibreOffice saved it since."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import nsmap, qn
from lxml import etree

from heatrel.project.files import digest
from heatrel.report.word.opened import VALUE, OpenedFile, style_names


def tags(names: str) -> tuple[str, ...]:
    return tuple(qn(f"w:{name}") for name in names.split())


PARAGRAPH, RUN, TEXT, TABLE, ROW, CELL, RUN_LOOK, PARAGRAPH_LOOK = tags("p r t tbl tr tc rPr pPr")
EQUATIONS = (qn("m:oMath"), qn("m:oMathPara"))
FIRST_OBJECT = "\U00100000"
"""A picture or an equation stands in a text as one private character, from this one on."""
_SIGNS = dict(zip(tags("tab br cr noBreakHyphen"), "\t\n\n\u2011", strict=True))
_OBJECTS = (*tags("drawing pict object sym"), *EQUATIONS)
_UNWRAPPED = tags("ins moveTo hyperlink fldSimple smartTag customXml sdt sdtContent")
_DROPPED = tags(
    "del moveFrom moveFromRangeStart moveFromRangeEnd moveToRangeStart moveToRangeEnd rPrChange pPrChange sectPrChange"
    " tblPrChange tblGridChange trPrChange tcPrChange fldChar instrText sdtPr sdtEndPr smartTagPr bookmarkStart"
    " bookmarkEnd proofErr lastRenderedPageBreak softHyphen commentRangeStart commentRangeEnd commentReference"
)


class Placeholders(dict[str, str]):
    """The character of each picture and equation, by a hash of its content. Two volumes share one such table."""

    def __missing__(self, content: str) -> str:
        return self.setdefault(content, chr(ord(FIRST_OBJECT) + len(self)))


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


def _accept_changes(body: Any) -> None:
    """Carry out the tracked deletions of rows and of paragraphs' ends."""
    for mark in list(body.iter(*tags("del moveFrom"))):
        owner = mark.getparent().getparent()
        if owner.tag == ROW and (table := owner.getparent()) is not None and mark.getparent().tag != CELL:
            table.remove(owner)
            if table.find(ROW) is None:
                table.getparent().remove(table)
        elif owner.tag == PARAGRAPH_LOOK:
            paragraph = owner.getparent()
            following = paragraph.getnext()
            if following is not None and following.tag == PARAGRAPH:
                start = int(following.find(PARAGRAPH_LOOK) is not None)
                following[start:start] = paragraph[1:]
                paragraph.getparent().remove(paragraph)


class VolumeText:
    """Tracked changes count as accepted, and comments are left out. A field becomes the text that it shows, since
    Word would otherwise number the deleted tables with the rest.
    """

    def __init__(self, content: bytes, placeholders: Placeholders) -> None:
        self.file, self._placeholders = OpenedFile(content), placeholders
        self.style_names, body, links = style_names(self.file.styles), self.file.body, self.file.part.rels
        _accept_changes(body)
        etree.strip_elements(body, *_DROPPED)
        etree.strip_tags(body, *_UNWRAPPED)
        for name in [name for name, link in links.items() if "/comments" in link.reltype]:
            del links[name]
        self._rich_cells = {cell for thing in body.iter(*_OBJECTS, *_SIGNS) for cell in thing.iterancestors(CELL)}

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
            rows = [
                TextRow(row, tuple(map(self._cell_text, row.iterchildren(CELL)))) for row in element.iterchildren(ROW)
            ]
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
        lists = [one.target_part for one in self.file.part.rels.values() if one.reltype == RELATIONSHIP_TYPE.NUMBERING]
        for use in (use for part in lists for use in part.element.iter(qn("w:pStyle"))):
            if self.style_names.get(use.get(VALUE)) == "heading 1":
                return next((one.get(VALUE) for one in use.itersiblings(qn("w:lvlText"))), "%1")
        return "%1"


def _bare_text(element: Any) -> str:
    return etree.tostring(element, method="text", encoding="unicode", with_tail=False)
