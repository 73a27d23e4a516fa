"""A Word file that already exists: a volume, as issued or as edited, or a firm's reference file."""

import io
from collections.abc import Callable
from typing import Any
from zipfile import BadZipFile, ZipFile
from zlib import error as ZlibError

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.package import OpcPackage, Unmarshaller
from docx.opc.packuri import PackURI
from docx.opc.part import Part, XmlPart
from docx.opc.pkgreader import PackageReader
from docx.oxml import parse_xml
from docx.oxml.ns import nsmap, qn
from lxml import etree


def tags(names: str) -> tuple[str, ...]:
    return tuple(qn(f"w:{name}") for name in names.split())


MOST_MEGABYTES = 500
"""Unpacked. A city's volume in full detail has under a hundred."""
VALUE, BODY, PARAGRAPH, RUN, TEXT, TABLE, ROW, CELL, RUN_LOOK, PARAGRAPH_LOOK = tags("val body p r t tbl tr tc rPr pPr")
DELETIONS, WRAPPERS = tags("del moveFrom"), tags("ins moveTo smartTag customXml sdt sdtContent")
RECORDS = tags(
    "moveFromRangeStart moveFromRangeEnd moveToRangeStart moveToRangeEnd rPrChange pPrChange sectPrChange tblPrChange"
    " tblGridChange trPrChange tcPrChange sdtPr sdtEndPr smartTagPr customXmlPr proofErr lastRenderedPageBreak"
)
"""What an editor notes for itself."""
_TEXTS = (CONTENT_TYPE.WML_DOCUMENT_MAIN, CONTENT_TYPE.WML_DOCUMENT_MAIN.replace("document.main", "template.main"))
_PARSED = (CONTENT_TYPE.WML_HEADER, CONTENT_TYPE.WML_FOOTER, CONTENT_TYPE.WML_STYLES, CONTENT_TYPE.WML_NUMBERING)
_STYLE_USES = tags("pStyle rStyle tblStyle basedOn next link")


class TooLarge(ValueError):
    """A file that would unpack to more than is allowed."""


class OpenedFile:
    """A .docx or a .dotx file with its tracked changes accepted. Raises ValueError if the content is neither.

    python-docx unpacks it. The text is left a plain tree, `body`, which is several times quicker to walk.
    `each_row` is given every row of a table as soon as that has been read.
    """

    def __init__(
        self, content: bytes, most_mb: float = MOST_MEGABYTES, each_row: Callable[[Any], None] = lambda row: None
    ) -> None:
        self.package: Any = OpcPackage()
        texts = {}

        def part(name: PackURI, kind: str, _: str, blob: bytes, package: Any) -> Part:
            if kind in _TEXTS:
                texts[name], blob = blob, b""
            return (XmlPart if kind in _PARSED else Part).load(name, kind, blob, package)

        try:
            with ZipFile(file := io.BytesIO(content)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > most_mb * 1e6:
                    raise TooLarge("too large")
            Unmarshaller.unmarshal(PackageReader.from_file(file), self.package, part)
            self.part = self.package.main_document_part
            text = io.BytesIO(texts.pop(self.part.partname))
            for _, row in (rows := etree.iterparse(text, tag=ROW, resolve_entities=False, remove_pis=True)):
                each_row(row)
            self.root = rows.root
            (self.body,) = self.root.iterchildren(BODY)
            self.styles = self.part.part_related_by(RELATIONSHIP_TYPE.STYLES).element
        except (BadZipFile, ZlibError, EOFError, KeyError, RuntimeError, etree.XMLSyntaxError) as error:
            raise ValueError(str(error)) from error
        _accept_changes(self.body)

    def related(self, *kinds: str) -> list[Any]:
        """The XML of the parts of some kinds, such as `footnotes` or `header`."""
        links = (link for link in self.part.rels.values() if link.reltype.rpartition("/")[2] in kinds)
        return [parse_xml(link.target_part.blob) for link in links if not link.is_external]

    def stamp_texts(self) -> list[list[str]]:
        """The paragraphs of each header and footer, but for those with a field, such as the page's number."""
        plain = etree.XPath(".//w:p[not(.//w:p | .//w:fldChar | .//w:fldSimple)]", namespaces=nsmap)
        return [
            list(filter(None, ("".join(one.itertext(TEXT, with_tail=False)) for one in plain(root))))
            for root in self.related("header", "footer")
        ]

    def rename_parts(self, prefix: str) -> None:
        """Give every part a new name, so that another file can take any of them over."""
        for part in list(self.package.iter_parts()):
            part.partname = PackURI(f"{part.partname.baseURI.rstrip('/')}/{prefix}-{part.partname.filename}")


def _accept_changes(body: Any) -> None:
    """A paragraph whose end was deleted runs on into the next. Content controls and the like leave their content."""
    etree.strip_elements(body, *RECORDS)
    etree.strip_tags(body, *WRAPPERS)
    for mark in list(body.iter(*DELETIONS)):
        owner = mark.getparent().getparent()
        if owner.tag == ROW and (table := owner.getparent()) is not None and mark.getparent().tag != CELL:
            table.remove(owner)
            if table.find(ROW) is None:
                table.getparent().remove(table)
        elif owner.tag == PARAGRAPH_LOOK:
            paragraph = owner.getparent()
            following = next(paragraph.itersiblings(PARAGRAPH, TABLE), None)
            if following is not None and following.tag == PARAGRAPH:
                start = int(following.find(PARAGRAPH_LOOK) is not None)
                following[start:start] = paragraph[1:]
                paragraph.getparent().remove(paragraph)
    etree.strip_elements(body, *DELETIONS)


def style_names(styles: Any) -> dict[str, str]:
    """Each style's name by its id. Word deals the ids out anew when it saves, and keeps the names."""
    return {style.styleId: (style.name_val or "").lower() for style in styles.iterchildren(qn("w:style"))}


def restyle(element: Any, ids: dict[str, str]) -> None:
    """Change the ids by which an element, and all in it, refers to styles."""
    for use in element.iter(*_STYLE_USES):
        if (own := ids.get(use.get(VALUE))) is not None:
            use.set(VALUE, own)
