"""A Word file that already exists: an issued volume, or a firm's reference file."""

import io
from typing import Any
from zipfile import BadZipFile, ZipFile
from zlib import error as ZlibError

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.package import OpcPackage, Unmarshaller
from docx.opc.packuri import PackURI
from docx.opc.part import Part, XmlPart
from docx.opc.pkgreader import PackageReader
from docx.oxml.ns import qn
from lxml import etree

MOST_MEGABYTES = 500
"""Unpacked. A city's volume in full detail has under a hundred."""
VALUE = qn("w:val")
_TEXTS = (CONTENT_TYPE.WML_DOCUMENT_MAIN, CONTENT_TYPE.WML_DOCUMENT_MAIN.replace("document.main", "template.main"))
_PARSED = (CONTENT_TYPE.WML_HEADER, CONTENT_TYPE.WML_FOOTER, CONTENT_TYPE.WML_STYLES, CONTENT_TYPE.WML_NUMBERING)
_STYLE_USES = tuple(qn(f"w:{name}") for name in ("pStyle", "rStyle", "tblStyle", "basedOn", "next", "link"))


class OpenedFile:
    """Raises ValueError unless the content is a .docx or a .dotx file.

    python-docx unpacks it. The text is left a plain tree, `body`, which is several times quicker to walk.
    """

    def __init__(self, content: bytes) -> None:
        self.package: Any = OpcPackage()
        texts = {}

        def part(name: PackURI, kind: str, _: str, blob: bytes, package: Any) -> Part:
            if kind in _TEXTS:
                texts[name], blob = blob, b""
            return (XmlPart if kind in _PARSED else Part).load(name, kind, blob, package)

        try:
            with ZipFile(file := io.BytesIO(content)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > MOST_MEGABYTES * 2**20:
                    raise ValueError("too large")
            Unmarshaller.unmarshal(PackageReader.from_file(file), self.package, part)
            self.part = self.package.main_document_part
            self.root = etree.fromstring(
                texts[self.part.partname], etree.XMLParser(resolve_entities=False, remove_pis=True)
            )
            (self.body,) = self.root.iterchildren(qn("w:body"))
            self.styles = self.part.part_related_by(RELATIONSHIP_TYPE.STYLES).element
        except (BadZipFile, ZlibError, EOFError, KeyError, RuntimeError, etree.XMLSyntaxError) as error:
            raise ValueError(str(error)) from error

    def rename_parts(self, prefix: str) -> None:
        """Give every part a new name, so that another file can take any of them over."""
        for part in list(self.package.iter_parts()):
            part.partname = PackURI(f"{part.partname.baseURI.rstrip('/')}/{prefix}-{part.partname.filename}")


def stamp_texts(part: Any) -> list[str]:
    """The paragraphs in a text's headers and footers, but for those with a field, such as the page's number."""
    uses = (RELATIONSHIP_TYPE.HEADER, RELATIONSHIP_TYPE.FOOTER)
    roots = (link.target_part.element for link in part.rels.values() if link.reltype in uses)
    paragraphs = (one for root in roots for one in root.xpath(".//w:p[not(.//w:p | .//w:fldChar | .//w:fldSimple)]"))
    return list(dict.fromkeys(filter(None, ("".join(one.xpath(".//w:t/text()")) for one in paragraphs))))


def style_names(styles: Any) -> dict[str, str]:
    """Each style's name by its id. Word deals the ids out anew when it saves, and keeps the names."""
    return {style.styleId: (style.name_val or "").lower() for style in styles.iterchildren(qn("w:style"))}


def restyle(element: Any, ids: dict[str, str]) -> None:
    """Change the ids by which an element, and all in it, refers to styles."""
    for use in element.iter(*_STYLE_USES):
        if (own := ids.get(use.get(VALUE))) is not None:
            use.set(VALUE, own)
