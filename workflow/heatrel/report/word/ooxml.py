"""The smallest pieces of WordprocessingML: runs, paragraphs, fields and grids.

Word refuses a file whose properties are out of the schema's order, so they are put in order here, once.
"""

import re
from collections.abc import Sequence
from html import escape
from typing import Any

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

TWIPS_PER_PT = 20
TWIPS_PER_MM = 1440 / 25.4
EMU_PER_MM = 36_000
TAB = "<w:r><w:tab/></w:r>"
FIELD_END = '<w:r><w:fldChar w:fldCharType="end"/></w:r>'
PAGE_BREAK = "<w:pageBreakBefore/>"
NO_PAGE_BREAK = '<w:pageBreakBefore w:val="0"/>'
KEEP_NEXT = "<w:keepNext/>"
KEEP_LINES = "<w:keepLines/>"
LINE_BREAK = "<w:r><w:br/></w:r>"

_PARAGRAPH_ORDER = (
    "pStyle", "keepNext", "keepLines", "pageBreakBefore", "widowControl", "numPr", "pBdr", "tabs", "spacing",
    "ind", "jc", "outlineLvl", "sectPr",
)  # fmt: skip
_NOT_TEXT = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_text(text: str) -> str:
    """The text with a space for each character that XML cannot hold."""
    return _NOT_TEXT.sub(" ", text)


def escaped(text: str) -> str:
    return escape(xml_text(text))


def elements(xml: str) -> list[Any]:
    """Pieces of XML as python-docx's elements, for what it has no call of its own."""
    return list(parse_xml(f"<w:any {nsdecls('w', 'm', 'a', 'wp')}>{xml}</w:any>"))


def twips(length_mm: float) -> int:
    return round(length_mm * TWIPS_PER_MM)


def run(text: str, properties: str = "") -> str:
    if not text:
        return ""
    content, look = escaped(text), properties and f"<w:rPr>{properties}</w:rPr>"
    spaces = ' xml:space="preserve"' if " " in content else ""
    return f"<w:r>{look}<w:t{spaces}>{content}</w:t></w:r>"


def font_size(size_pt: float) -> str:
    return f'<w:sz w:val="{round(2 * size_pt)}"/><w:szCs w:val="{round(2 * size_pt)}"/>'


def paragraph_properties(*properties: str) -> str:
    """Elements, given in any order; empty and repeated ones are left out."""
    ordered = sorted(
        filter(None, dict.fromkeys(properties)), key=lambda xml: _PARAGRAPH_ORDER.index(re.split(r"\W", xml)[2])
    )
    return f"<w:pPr>{''.join(ordered)}</w:pPr>"


def paragraph(style: str, content: str = "", *properties: str) -> str:
    named = f'<w:pStyle w:val="{style}"/>'
    return f"<w:p>{paragraph_properties(named, *properties)}{content}</w:p>"


def commented(xml: str, comments: Sequence[int]) -> str:
    """The same XML, with some stored comments on its first paragraph."""
    for number in comments:
        end = f'<w:commentRangeEnd w:id="{number}"/><w:r><w:commentReference w:id="{number}"/></w:r>'
        xml = xml.replace("</w:pPr>", f'</w:pPr><w:commentRangeStart w:id="{number}"/>', 1)
        xml = xml.replace("</w:p>", f"{end}</w:p>", 1)
    return xml


def space_before(height_pt: float) -> str:
    return f'<w:spacing w:before="{round(height_pt * TWIPS_PER_PT)}"/>'


def in_list(list_id: int, level: int = 0) -> str:
    """The property that numbers a paragraph. List 0 takes its style's number away."""
    return f'<w:numPr><w:ilvl w:val="{level}"/><w:numId w:val="{list_id}"/></w:numPr>'


def field_start(code: str) -> str:
    """All of a field that stands before its result."""
    return (
        '<w:r><w:fldChar w:fldCharType="begin"/></w:r>'
        f'<w:r><w:instrText xml:space="preserve"> {escape(code, quote=False)} </w:instrText></w:r>'
        '<w:r><w:fldChar w:fldCharType="separate"/></w:r>'
    )


def field(code: str, result: str) -> str:
    """A field, with the runs that it shows until it is refreshed."""
    return field_start(code) + result + FIELD_END


def table_start(style: str, widths: Sequence[int], indent: int = 0, corner: tuple[int, int] | None = None) -> str:
    """A table's opening, with fixed widths in twips. Given a `corner` on the sheet, it floats there."""
    floating = ""
    if corner:
        floating = f'<w:tblpPr w:vertAnchor="page" w:horzAnchor="page" w:tblpX="{corner[0]}" w:tblpY="{corner[1]}"/>'
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return (
        f'<w:tbl><w:tblPr><w:tblStyle w:val="{style}"/>{floating}<w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
        f'<w:tblInd w:w="{indent}" w:type="dxa"/><w:tblLayout w:type="fixed"/>'
        f'<w:tblLook w:val="0620"/></w:tblPr><w:tblGrid>{grid}</w:tblGrid>'
    )


def row(cells: str, properties: str = "") -> str:
    return f"<w:tr><w:trPr><w:cantSplit/>{properties}</w:trPr>{cells}</w:tr>"


def cell(width: int, content: str, properties: str = "", align: str = "center") -> str:
    """`properties` are in the schema's order: span, merge, borders, shading, direction."""
    size = f'<w:tcW w:w="{width}" w:type="dxa"/>'
    return f'<w:tc><w:tcPr>{size}{properties}<w:vAlign w:val="{align}"/></w:tcPr>{content}</w:tc>'


def merged(first: bool) -> str:
    """The property of a cell that is one with those above or below it."""
    return '<w:vMerge w:val="restart"/>' if first else "<w:vMerge/>"


def borders(sides: Sequence[str], width_pt: float, gap_pt: int = 0) -> str:
    """Rules on these sides, to be named in the order top, left, bottom, right, insideH, insideV."""
    rule = f'w:val="single" w:sz="{round(8 * width_pt)}" w:space="{gap_pt}" w:color="auto"'
    return "".join(f"<w:{side} {rule}/>" for side in sides)
