"""Headers and footers: the ГОСТ frame with its stamps, or a running title and a page number."""

from collections.abc import Iterable

from heatrel.report.document import Document
from heatrel.report.layout.lines import Styled
from heatrel.report.layout.style import MM
from heatrel.report.pdf import frame as form
from heatrel.report.vocabulary import russian_word
from heatrel.report.word import ooxml
from heatrel.report.word.ooxml import EMU_PER_MM, paragraph, run, twips
from heatrel.report.word.page import PAGE_KINDS, frame_part, sheet_mm, text_area
from heatrel.report.word.styles import FRAME_RULE_PT, RULE_PT, SINGLE, STYLES

FIRST_SHAPE_ID = 1_000_000
"""Past the numbers of the pictures, with which shapes share one count."""
_PAGE_NUMBER = ooxml.field("PAGE", run("2"))


def frame_parts(document: Document) -> dict[str, str]:
    """The content of each sheet's header and footer, by the name of its part."""
    parts: dict[str, str] = {}
    for shape_id, sheet in enumerate(PAGE_KINDS, FIRST_SHAPE_ID):
        landscape = sheet == "landscape"
        header = footer = paragraph("Spacer")
        if document.frame == "gost":
            header = _side_stamp(document, landscape) + paragraph("Spacer", _border(shape_id, landscape))
            footer = footer if sheet == "cover" else _title_block(document, landscape) + footer
        elif sheet != "cover":
            width_mm = text_area(document.frame, landscape).width / MM
            title = _shrunk(form.running_title(document.cover), STYLES["Header"].size_pt, width_mm, 8)
            header = paragraph("Header", title, f"<w:pBdr>{ooxml.borders(['bottom'], RULE_PT, 3)}</w:pBdr>")
            footer = paragraph("Footer", _PAGE_NUMBER)
        parts |= {frame_part("header", sheet): header, frame_part("footer", sheet): footer}
    return parts


def _shrunk(text: str, size_pt: float, width_mm: float, height_mm: float) -> str:
    """A run in the largest type, up to this size, that fits a box."""
    while size_pt > 4 and Styled(text).count_lines((width_mm - 0.6) * MM / size_pt) * size_pt * SINGLE > height_mm * MM:
        size_pt -= 0.5
    return run(text, ooxml.font_size(size_pt))


def _side_stamp(document: Document, landscape: bool) -> str:
    """A table that floats in the binding margin. Its words read from below."""
    widths = (twips(form.SIDE_LABEL_MM), twips(form.SIDE_BLANK_MM))
    corner = (
        twips(form.BINDING_MM) - sum(widths),
        twips(sheet_mm(landscape)[1] - form.EDGE_MM - sum(form.SIDE_CELLS_MM)),
    )
    rows = []
    for words, length_mm in zip(document.labels.side_stamp, form.SIDE_CELLS_MM, strict=False):
        label = _shrunk(words, STYLES["Stamp"].size_pt, length_mm, form.SIDE_LABEL_MM)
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
        '<w:r><mc:AlternateContent><mc:Choice Requires="wps"><w:drawing>'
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


def _title_block(document: Document, landscape: bool) -> str:
    """A table of four rows, since the rule under "Лист" falls between those of the three rows at the left."""
    page, labels, small_pt = document.cover, document.labels, STYLES["Stamp"].size_pt
    *left_mm, code_mm, sheet_label_mm = form.BLOCK_COLUMNS_MM
    step = form.BLOCK_ROW_MM
    heights_mm = (step, form.SHEET_LABEL_MM - step, 2 * step - form.SHEET_LABEL_MM, step)
    code_pt = small_pt * form.CODE_SCALE if page.code else small_pt
    code = _shrunk(page.code or form.running_title(page), code_pt, code_mm - 2, 3 * step - 1)
    names = [_shrunk(words, small_pt, mm, step) for words, mm in zip(labels.title_block, left_mm, strict=False)]
    blank: list[str | None] = [""] * len(left_mm)
    # None continues the cell above.
    texts: list[list[str | None]] = [
        [*blank, code, _shrunk(labels.sheet, small_pt, sheet_label_mm, form.SHEET_LABEL_MM)],
        [*blank, None, None],
        [*[None] * len(left_mm), None, _PAGE_NUMBER],
        [*names, None, None],
    ]
    widths = [twips(mm) for mm in form.BLOCK_COLUMNS_MM]
    right_mm = sheet_mm(landscape)[0] - form.EDGE_MM - text_area(document.frame, landscape).left / MM
    written = ooxml.table_start("TitleBlock", widths, twips(right_mm) - sum(widths))
    for line, height_mm in zip(texts, heights_mm, strict=True):
        cells = (
            ooxml.cell(
                width,
                paragraph("Footer" if text == _PAGE_NUMBER else "Stamp", text or ""),
                ooxml.merged(text is not None),
            )
            for width, text in zip(widths, line, strict=True)
        )
        written += _row(cells, height_mm)
    return written + "</w:tbl>"
