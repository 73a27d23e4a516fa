"""The .docx file. python-docx keeps its parts, their types and relationships, its pictures and its styles.

The text alone is streamed in as XML when the file is saved. A city's tables are 70 MB of it, which as a tree
would take ten times the memory.
"""

import io
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.package import Package
from docx.parts.document import DocumentPart
from docx.parts.numbering import NumberingPart
from docx.shared import Mm
from lxml import etree

from heatrel.report.russian.words import russian_word
from heatrel.report.word.ooxml import elements, xml_text

_SETTINGS = (
    '<w:defaultTabStop w:val="709"/><w:compat><w:compatSetting w:name="compatibilityMode"'
    ' w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>'
    '<m:mathPr><m:mathFont m:val="Cambria Math"/><m:dispDef/></m:mathPr><w:themeFontLang w:val="ru-RU"/>'
    '<w:decimalSymbol w:val=","/><w:listSeparator w:val=";"/>'
)
ISSUE_KEYWORD = "heatrel-"
"""Among the file's keywords, before the key of its issue. Word and LibreOffice both keep those."""
_EMPTY_BODY = b"<w:body/>"


class WordFile:
    """A file that starts with no text, and with none of the English styles of python-docx's own template."""

    def __init__(self, title: str, author: str) -> None:
        self._package = Package()
        root: Any = parse_xml(f"<w:document {nsdecls('w', 'r', 'm')}><w:body/></w:document>")
        self._part = DocumentPart(PackURI("/word/document.xml"), CONTENT_TYPE.WML_DOCUMENT_MAIN, root, self._package)
        self._package.relate_to(self._part, RELATIONSHIP_TYPE.OFFICE_DOCUMENT)
        self.numbering = parse_xml(f"<w:numbering {nsdecls('w')}/>")
        lists = NumberingPart(PackURI("/word/numbering.xml"), CONTENT_TYPE.WML_NUMBERING, self.numbering, self._package)
        self._part.relate_to(lists, RELATIONSHIP_TYPE.NUMBERING)
        self.styles = self._part.styles
        self._part.settings.element[:] = elements(_SETTINGS)
        about = self._package.core_properties
        properties: Any = self._package.part_related_by(RELATIONSHIP_TYPE.CORE_PROPERTIES)
        properties.element.clear()  # of today's date, among others
        # Word keeps no more than 255 characters of a property.
        about.title, about.author, about.language = xml_text(title)[:255], xml_text(author)[:255], "ru-RU"
        self._pictures = 0

    def picture(self, content: bytes, size_mm: tuple[float, float], description: str) -> str:
        """Store a picture, once however often it is shown. Return the run that shows it in the line."""
        inline: Any = self._part.new_pic_inline(io.BytesIO(content), Mm(size_mm[0]), Mm(size_mm[1]))
        self._pictures += 1
        inline.docPr.id, inline.docPr.name = self._pictures, f"{russian_word('word')['picture']} {self._pictures}"
        inline.docPr.set("descr", xml_text(description))
        return f"<w:r><w:drawing>{etree.tostring(inline, encoding='unicode')}</w:drawing></w:r>"

    def mark_issue(self, key: str) -> None:
        self._package.core_properties.keywords = key and ISSUE_KEYWORD + key

    def comment(self, text: str) -> int:
        """Store a comment for the margin, and return its number."""
        comment: Any = self._part.comments.add_comment(xml_text(text), "heatrel", None)
        stored: Any = self._part.part_related_by(RELATIONSHIP_TYPE.COMMENTS)
        del stored.element[-1].attrib[qn("w:date")]  # by the clock
        return int(comment.comment_id)

    def header_and_footer(self, header: str, footer: str) -> tuple[str, str]:
        """Store them, and return the ids by which a section refers to them."""
        (top, top_id), (bottom, bottom_id) = self._part.add_header_part(), self._part.add_footer_part()
        top.element[:], bottom.element[:] = elements(header), elements(footer)
        return top_id, bottom_id

    def take_part(self, part: Any, use: str) -> str:
        """Store a part of another file, and return the id by which the text refers to it."""
        return self._part.relate_to(part, use)

    def save(self, path: Path, text: Iterable[str]) -> None:
        """`text` is the body's XML, in pieces. Its pictures must have been stored already."""
        before, after = self._part.blob.split(_EMPTY_BODY)
        pieces = chain([before, b"<w:body>"], (piece.encode() for piece in text), [b"</w:body>", after])
        save_package(self._package, path, pieces)


def save_package(package: Any, path: Path, text: Iterable[bytes]) -> None:
    """Write a package with `text`, in pieces, as the XML of its main part."""
    saved = io.BytesIO()
    package.save(saved)
    with ZipFile(saved) as source, ZipFile(path, "w") as archive:
        for name in source.namelist():
            # python-docx dates each entry by the clock. A new one is dated 1980, on any kind of machine.
            entry = ZipInfo(name)
            entry.compress_type, entry.create_system = ZIP_DEFLATED, 0
            with archive.open(entry, "w") as member:
                member.writelines(
                    text if name == package.main_document_part.partname.membername else [source.read(name)]
                )
