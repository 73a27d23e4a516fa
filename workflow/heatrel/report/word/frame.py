"""Each kind of page: its size and margins, and its ГОСТ frame and stamps or its running title and page number."""

import base64
from collections.abc import Iterable
from itertools import pairwise
from typing import Literal, NamedTuple, get_args

from heatrel.report.document import Document
from heatrel.report.layout import frame as form
from heatrel.report.layout.line_breaks import Styled
from heatrel.report.layout.standard import CELL, MARGINS_MM, text_area
from heatrel.report.layout.style import MM
from heatrel.report.russian.words import russian_word
from heatrel.report.word import ooxml
from heatrel.report.word.ooxml import EMU_PER_MM, paragraph, run, twips
from heatrel.report.word.opened import OpenedFile
from heatrel.report.word.package import WordFile
from heatrel.report.word.styles import FRAME_RULE_PT, SINGLE, STYLES

PageKind = Literal["cover", "portrait", "landscape", "first"]
"""The first page is the one after the title page. It has the large title block."""
_HEADER_FOOTER_MM = {"gost": (5, 4.5), "plain": (11, 9)}
"""From the top of the page to the header, and from its bottom to the footer."""
FIRST_SHAPE_ID = 1_000_000
"""Past the numbers of the pictures, with which shapes share one count."""
_PAGE_NUMBER = ooxml.field("PAGE", run("2"))


class PageFrame(NamedTuple):
    """The ids of a page's header and footer, and the margins in twips that a firm's own ones need."""

    header: str
    footer: str
    margins: dict[str, int]


Frames = dict[PageKind, PageFrame]


def sheet_mm(landscape: bool) -> tuple[int, int]:
    return (297, 210) if landscape else (210, 297)


def section(document: Document, frames: Frames, sheet: PageKind, first: bool = False) -> str:
    """The properties of a section, which to Word is a series of like pages. The `first` has the large stamp."""
    landscape = sheet == "landscape"
    width, height = map(twips, sheet_mm(landscape))
    standard = map(twips, (*MARGINS_MM[document.frame, landscape], *_HEADER_FOOTER_MM[document.frame]))
    sides = dict(zip(("top", "right", "bottom", "left", "header", "footer"), standard, strict=True))
    margins = " ".join(f'w:{side}="{size}"' for side, size in (sides | frames[sheet].margins).items())
    numbers = f'<w:pgNumType w:start="{document.first_page}"/>' * (sheet == "cover" and document.first_page > 1)
    kinds: dict[str, PageKind] = {"default": sheet, "first": "first"} if first else {"default": sheet}
    parts = "".join(
        f'<w:{part}Reference w:type="{use}" r:id="{frames[kind][place]}"/>'
        for place, part in enumerate(("header", "footer"))
        for use, kind in kinds.items()
    )
    return (
        f'<w:sectPr>{parts}<w:type w:val="nextPage"/>'
        f'<w:pgSz w:w="{width}" w:h="{height}" w:orient="{"landscape" if landscape else "portrait"}"/>'
        f'<w:pgMar {margins} w:gutter="0"/>{numbers}{"<w:titlePg/>" * first}</w:sectPr>'
    )


def add_frames(file: WordFile, document: Document, first_landscape: bool, page_count: int, given: Frames) -> Frames:
    """Store a header and a footer for each kind of page that has not been `given` the firm's own."""
    parts = dict(given)
    for shape_id, sheet in enumerate(get_args(PageKind), FIRST_SHAPE_ID):
        if sheet in given:
            continue
        landscape = first_landscape if sheet == "first" else sheet == "landscape"
        header = footer = paragraph("Spacer")
        if document.frame == "gost":
            header = _side_stamp(document, landscape) + paragraph("Spacer", _border(shape_id, landscape))
            if sheet != "cover":
                footer = _title_block(document, landscape, sheet == "first", page_count) + footer
        elif sheet != "cover":
            width_mm = text_area(document.frame, landscape).width / MM
            title = _shrunk(form.running_title(document.cover), STYLES["Header"].size, width_mm, 8)
            header = paragraph("Header", title, f"<w:pBdr>{ooxml.borders(['bottom'], CELL.rule_width, 3)}</w:pBdr>")
            footer = paragraph("Footer", _PAGE_NUMBER)
        parts[sheet] = PageFrame(*file.header_and_footer(header, footer), {})
    return parts


def frame_texts(document: Document) -> list[list[str]]:
    """The texts of each header or footer that the volume may have, so that a change to one can be told."""
    blocks = ([cell.text for cell in form.title_block(document, large) if not cell.field] for large in (True, False))
    own = (
        [*blocks, list(document.labels.side_stamp)]
        if document.frame == "gost"
        else [[form.running_title(document.cover)]]
    )
    return own + (OpenedFile(base64.b64decode(document.reference)).stamp_texts() if document.reference else [])


def _shrunk(text: str, size_pt: float, width_mm: float, height_mm: float) -> str:
    """A run in the largest type, up to this size, that fits a box."""
    while size_pt > 4 and Styled(text).count_lines((width_mm - 1) * MM / size_pt) * size_pt * SINGLE > height_mm * MM:
        size_pt -= 0.5
    return run(text, ooxml.font_size(size_pt))


def _side_stamp(document: Document, landscape: bool) -> str:
    """A table that floats in the binding margin. Its words read from below."""
    widths = (twips(form.SIDE_LABEL_MM), twips(form.SIDE_BLANK_MM))
    corner = (
        twips(form.BINDING_MM) - sum(widths),
        twips(sheet_mm(landscape)[1] - form.EDGE_MM - sum(length for _, length in form.side_stamp(document.labels))),
    )
    rows = []
    for words, length_mm in form.side_stamp(document.labels):
        label = _shrunk(words, STYLES["Stamp"].size, length_mm, form.SIDE_LABEL_MM)
        cells = (
            ooxml.cell(width, paragraph("Stamp", text), '<w:textDirection w:val="btLr"/>')
            for width, text in zip(widths, (label, ""), strict=True)
        )
        rows.append(_row(cells, length_mm))
    return ooxml.table_start("TitleBlock", widths, corner=corner) + "".join(reversed(rows)) + "</w:tbl>"


def _row(cells: Iterable[str], height_mm: float) -> str:
    return ooxml.row("".join(cells), f'<w:trHeight w:val="{twips(height_mm)}" w:hRule="exact"/>')


def _border(shape_id: int, landscape: bool) -> str:
    """A rectangle fixed to the sheet, behind the text."""
    left, top = form.BINDING_MM * EMU_PER_MM, form.EDGE_MM * EMU_PER_MM
    width, height = (side * EMU_PER_MM for side in sheet_mm(landscape))
    size = f'cx="{width - left - top}" cy="{height - 2 * top}"'
    return (
        '<w:r><mc:AlternateContent xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006"'
        ' xmlns:wps="http://schemas.microsoft.com/office/word/2010/wordprocessingShape">'
        '<mc:Choice Requires="wps"><w:drawing>'
        '<wp:anchor distT="0" distB="0" distL="0" distR="0" simplePos="0" relativeHeight="1"'
        ' behindDoc="1" locked="0" layoutInCell="1" allowOverlap="1"><wp:simplePos x="0" y="0"/>'
        f'<wp:positionH relativeFrom="page"><wp:posOffset>{left}</wp:posOffset></wp:positionH>'
        f'<wp:positionV relativeFrom="page"><wp:posOffset>{top}</wp:posOffset></wp:positionV>'
        f'<wp:extent {size}/><wp:effectExtent l="0" t="0" r="0" b="0"/><wp:wrapNone/>'
        f'<wp:docPr id="{shape_id}" name="{russian_word("word")["frame"]}"/><wp:cNvGraphicFramePr/><a:graphic>'
        '<a:graphicData uri="http://schemas.microsoft.com/office/word/2010/wordprocessingShape">'
        f'<wps:wsp><wps:cNvSpPr/><wps:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {size}/></a:xfrm>'
        '<a:prstGeom prst="rect"><a:avLst/></a:prstGeom><a:noFill/>'
        f'<a:ln w="{round(FRAME_RULE_PT / MM * EMU_PER_MM)}"><a:solidFill><a:srgbClr val="000000"/>'
        "</a:solidFill></a:ln></wps:spPr><wps:bodyPr/></wps:wsp></a:graphicData></a:graphic></wp:anchor>"
        "</w:drawing></mc:Choice><mc:Fallback/></mc:AlternateContent></w:r>"
    )


def _title_block(document: Document, landscape: bool, large: bool, page_count: int) -> str:
    """A table with a row and a column between each two of the cells' edges, and cells merged across them."""
    cells = form.title_block(document, large)
    across = sorted({form.BLOCK_WIDTH_MM, *(cell.left for cell in cells)})
    down = sorted({form.block_height_mm(large), *(cell.top for cell in cells)})
    widths = [twips(right) - twips(left) for left, right in pairwise(across)]
    right_mm = sheet_mm(landscape)[0] - form.EDGE_MM - text_area(document.frame, landscape).left / MM
    # A taller footer pushes the text up, and this paragraph keeps the text off the block.
    written = paragraph("Spacer", "", f'<w:spacing w:after="{twips(form.CLEARANCE_MM - 0.5)}"/>') * large
    written += ooxml.table_start("TitleBlock", widths, twips(right_mm) - sum(widths))
    for top, bottom in pairwise(down):
        row = []
        for cell in sorted(cell for cell in cells if cell.top <= top < cell.top + cell.height):
            first, last = across.index(cell.left), across.index(cell.left + cell.width)
            joined = f'<w:gridSpan w:val="{last - first}"/>' * (last - first > 1)
            joined += ooxml.merged(cell.top == top) * (cell.height > bottom - top)
            text = _stamp_text(cell, page_count) if cell.top == top else paragraph("Stamp")
            row.append(ooxml.cell(sum(widths[first:last]), text, joined))
        written += _row(row, bottom - top)
    return written + "</w:tbl>"


def _stamp_text(cell: form.StampCell, page_count: int) -> str:
    if cell.field:
        number = _PAGE_NUMBER if cell.field == "page" else ooxml.field("NUMPAGES", run(str(page_count)))
        return paragraph("Stamp" if cell.scale == 1 else "Footer", number)
    text = _shrunk(cell.text, round(STYLES["Stamp"].size * cell.scale), cell.width, cell.height - 0.5)
    return paragraph("Stamp", text, *('<w:ind w:left="30"/>', '<w:jc w:val="left"/>') * (cell.align == "left"))
