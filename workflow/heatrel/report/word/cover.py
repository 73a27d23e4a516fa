"""The title page."""

import io
from functools import partial

from PIL import Image

from heatrel.report.document import Cover, Document
from heatrel.report.layout.cover import GAP_SHARES, SIGNATURE_SHARES, cover_groups
from heatrel.report.layout.pictures import read_logo
from heatrel.report.layout.standard import CELL, text_area
from heatrel.report.layout.style import MM
from heatrel.report.russian.words import russian_word
from heatrel.report.word import ooxml
from heatrel.report.word.ooxml import paragraph, run, space_before, twips
from heatrel.report.word.package import WordFile
from heatrel.report.word.paging import count_lines
from heatrel.report.word.styles import COVER_STYLES, STYLES

SPARE_PT = 30
"""Left empty at the foot, so that a line more than expected does not start a second page."""
_LOGO_PIXELS = 1700
"""The widest logo at 600 dpi."""


def cover(document: Document, file: WordFile) -> str:
    """Groups of lines, spread over the page."""
    page, area = document.cover, text_area(document.frame, False)
    groups = cover_groups(page, document.labels)
    logo, used_pt = _logo(page.logo, file) if page.logo else (paragraph("Spacer"), 0)
    used_pt += sum(_height_pt(COVER_STYLES[line.kind], line.printed, area.width) for group in groups for line in group)
    for pair in page.signatures:
        widths = (share * area.width - 6 for share in SIGNATURE_SHARES[::2])
        used_pt += max(map(partial(_height_pt, "Signature"), pair, widths))
    firms, approval, title, date = (
        "".join(paragraph(COVER_STYLES[line.kind], run(line.printed)) for line in group) for group in groups
    )
    spare_pt = max(0, area.height - SPARE_PT - used_pt)
    gaps = (paragraph("Spacer", "", space_before(share * spare_pt)) for share in GAP_SHARES)
    below = (approval, title, _signatures(page, area.width), date)
    return logo + firms + "".join(gap + group for gap, group in zip(gaps, below, strict=True))


def _height_pt(style_id: str, text: str, width_pt: float) -> float:
    style = STYLES[style_id]
    return style.margin_top + count_lines(text, style_id, width_pt) * style.line_height + style.margin_bottom


def _signatures(page: Cover, width_pt: float) -> str:
    if not page.signatures:
        return ""
    widths = [twips(share * width_pt / MM) for share in SIGNATURE_SHARES]
    blank = f"<w:tcBorders>{ooxml.borders(['bottom'], CELL.rule_width)}</w:tcBorders>"
    rows = (
        ooxml.cell(widths[0], paragraph("Signature", run(post), '<w:ind w:right="120"/>'), align="bottom")
        + ooxml.cell(widths[1], paragraph("Signature"), blank, align="bottom")
        + ooxml.cell(widths[2], paragraph("Signature", run(name), '<w:ind w:left="120"/>'), align="bottom")
        for post, name in page.signatures
    )
    return ooxml.table_start("Layout", widths) + "".join(map(ooxml.row, rows)) + "</w:tbl>"


def _logo(encoded: str, file: WordFile) -> tuple[str, float]:
    """The logo's paragraph, and its height in points."""
    content, is_png, size_mm = read_logo(encoded)
    if not is_png:  # python-docx does not know every kind of JPEG
        image, png = Image.open(io.BytesIO(content)).convert("RGB"), io.BytesIO()
        image.thumbnail((_LOGO_PIXELS, _LOGO_PIXELS))
        image.save(png, "PNG", icc_profile=None)
        content = png.getvalue()
    picture = file.picture(content, size_mm, russian_word("word")["logo"])
    return paragraph("Cover", picture), size_mm[1] * MM + STYLES["Cover"].line_height
