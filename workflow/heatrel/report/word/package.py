"""The .docx archive: its parts, their types and relationships, and its pictures."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from heatrel.report.document import Document, Items
from heatrel.report.layout.frame import running_title
from heatrel.report.word.ooxml import EMU_PER_MM, escaped
from heatrel.report.word.styles import numbering_xml, styles_xml
from heatrel.report.words import russian_word

_OPEN_XML = "http://schemas.openxmlformats.org"
_RELATED = f"{_OPEN_XML}/officeDocument/2006/relationships"
_NAMESPACES = {
    "w": f"{_OPEN_XML}/wordprocessingml/2006/main",
    "r": _RELATED,
    "m": f"{_OPEN_XML}/officeDocument/2006/math",
    "a": f"{_OPEN_XML}/drawingml/2006/main",
    "pic": f"{_OPEN_XML}/drawingml/2006/picture",
    "wp": f"{_OPEN_XML}/drawingml/2006/wordprocessingDrawing",
    "mc": f"{_OPEN_XML}/markup-compatibility/2006",
    "wps": "http://schemas.microsoft.com/office/word/2010/wordprocessingShape",
}
_DECLARED = " ".join(f'xmlns:{prefix}="{name}"' for prefix, name in _NAMESPACES.items())
_PROLOGUE = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_CONTENT_TYPE = "application/vnd.openxmlformats-"
_SETTINGS = (
    '<w:defaultTabStop w:val="709"/><w:compat><w:compatSetting w:name="compatibilityMode"'
    ' w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>'
    '<m:mathPr><m:mathFont m:val="Cambria Math"/><m:dispDef/></m:mathPr><w:themeFontLang w:val="ru-RU"/>'
    '<w:decimalSymbol w:val=","/><w:listSeparator w:val=";"/>'
)


class Pictures:
    """The pictures that the text shows. One that is shown twice is stored once."""

    def __init__(self) -> None:
        self.names: dict[Path | bytes, str] = {}
        self._shown = 0

    def add(self, picture: Path | bytes, size_mm: tuple[float, float], description: str, kind: str = "png") -> str:
        """The run that shows a picture in the line."""
        name = self.names.setdefault(picture, f"image{len(self.names) + 1}.{kind}")
        self._shown += 1
        title = f"{russian_word('word')['picture']} {self._shown}"
        size = f'cx="{round(size_mm[0] * EMU_PER_MM)}" cy="{round(size_mm[1] * EMU_PER_MM)}"'
        return (
            f'<w:r><w:drawing><wp:inline distT="0" distB="0" distL="0" distR="0"><wp:extent {size}/>'
            f'<wp:docPr id="{self._shown}" name="{title}" descr="{escaped(description)}"/>'
            '<wp:cNvGraphicFramePr><a:graphicFrameLocks noChangeAspect="1"/></wp:cNvGraphicFramePr>'
            f'<a:graphic><a:graphicData uri="{_NAMESPACES["pic"]}"><pic:pic>'
            f'<pic:nvPicPr><pic:cNvPr id="0" name="{name}"/><pic:cNvPicPr/></pic:nvPicPr>'
            f'<pic:blipFill><a:blip r:embed="{Path(name).stem}"/>'
            "<a:stretch><a:fillRect/></a:stretch></pic:blipFill>"
            f'<pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {size}/></a:xfrm>'
            '<a:prstGeom prst="rect"><a:avLst/></a:prstGeom></pic:spPr>'
            "</pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"
        )


def write_package(
    path: Path, document: Document, text: Iterable[str], frames: Mapping[str, str], pictures: Pictures
) -> None:
    """`text` is the body, in pieces; reading it fills `pictures`. `frames` are the headers and footers."""
    blocks = document.blocks()
    lists = sum(isinstance(block, Items) and block.numbered for block in blocks)
    parts = {
        "styles": styles_xml(),
        "numbering": numbering_xml(lists, document.chapter),
        "settings": _SETTINGS,
        **frames,
    }
    kinds = {name: name.rstrip("0123456789") for name in parts}
    with ZipFile(path, "w") as archive:

        def put(name: str, xml: str) -> None:
            archive.writestr(_entry(name), _PROLOGUE + xml)

        put("[Content_Types].xml", _content_types({"document": "document.main", **kinds}))
        core = f"{_OPEN_XML}/package/2006/relationships/metadata/core-properties"
        put(
            "_rels/.rels",
            _relationships({"word/document.xml": f"{_RELATED}/officeDocument", "docProps/core.xml": core}),
        )
        put("docProps/core.xml", _properties(document))
        with archive.open(_entry("word/document.xml"), "w") as body:
            body.write(f"{_PROLOGUE}<w:document {_DECLARED}><w:body>".encode())
            for piece in text:
                body.write(piece.encode())
            body.write(b"</w:body></w:document>")
        for name, content in parts.items():
            root = {"header": "hdr", "footer": "ftr"}.get(kinds[name], name)
            put(f"word/{name}.xml", f"<w:{root} {_DECLARED}>{content}</w:{root}>")
        related = {f"{name}.xml": f"{_RELATED}/{kind}" for name, kind in kinds.items()}
        for picture, name in pictures.names.items():
            related[f"media/{name}"] = f"{_RELATED}/image"
            stored = picture.read_bytes() if isinstance(picture, Path) else picture
            archive.writestr(_entry(f"word/media/{name}"), stored, ZIP_STORED)
        put("word/_rels/document.xml.rels", _relationships(related))


def _entry(name: str) -> ZipInfo:
    """With neither the time nor the kind of machine in it."""
    entry = ZipInfo(name, (1980, 1, 1, 0, 0, 0))
    entry.compress_type, entry.create_system = ZIP_DEFLATED, 0
    return entry


def _content_types(kinds: Mapping[str, str]) -> str:
    defaults = {
        "rels": f"{_CONTENT_TYPE}package.relationships+xml",
        "xml": "application/xml",
        "png": "image/png",
        "jpeg": "image/jpeg",
    }
    own = {f"/word/{name}.xml": f"officedocument.wordprocessingml.{kind}" for name, kind in kinds.items()}
    own["/docProps/core.xml"] = "package.core-properties"
    return (
        f'<Types xmlns="{_OPEN_XML}/package/2006/content-types">'
        + "".join(f'<Default Extension="{ending}" ContentType="{kind}"/>' for ending, kind in defaults.items())
        + "".join(
            f'<Override PartName="{name}" ContentType="{_CONTENT_TYPE}{kind}+xml"/>' for name, kind in own.items()
        )
        + "</Types>"
    )


def _relationships(kinds: Mapping[str, str]) -> str:
    """Each target is known by the stem of its name."""
    listed = (f'<Relationship Id="{Path(name).stem}" Type="{kind}" Target="{name}"/>' for name, kind in kinds.items())
    return f'<Relationships xmlns="{_OPEN_XML}/package/2006/relationships">{"".join(listed)}</Relationships>'


def _properties(document: Document) -> str:
    # Word keeps no more than 255 characters of a property.
    title, author = (escaped(text[:255]) for text in (running_title(document.cover), document.cover.contractor))
    return (
        f'<cp:coreProperties xmlns:cp="{_OPEN_XML}/package/2006/metadata/core-properties"'
        f' xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>{title}</dc:title>'
        f"<dc:creator>{author}</dc:creator><dc:language>ru-RU</dc:language></cp:coreProperties>"
    )
