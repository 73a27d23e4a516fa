"""The title page."""

from heatrel.report.document import Cover, Document
from heatrel.report.layout.logo import read_logo
from heatrel.report.layout.style import MM
from heatrel.report.vocabulary import russian_word
from heatrel.report.word import ooxml
from heatrel.report.word.ooxml import paragraph, run, space_before, twips
from heatrel.report.word.package import Pictures
from heatrel.report.word.page import text_area
from heatrel.report.word.paging import count_lines
from heatrel.report.word.styles import RULE_PT, STYLES

SIGNATURE_COLUMNS_MM = (74, 50, 51)
SPARE_PT = 30
"""Left empty at the foot, so that a line more than expected does not start a second page."""
GAP_SHARES = (0.36, 0.07, 0.30, 0.27)
"""Of the free height: above the title, above the volume's name, above the signatures, and above the date."""

Line = tuple[str, str]
"""A style and its text."""


def cover(document: Document, pictures: Pictures) -> str:
    """Groups of centred lines, spread over the page."""
    page, labels, area = document.cover, document.labels, text_area(document.frame, False)
    firms = ((labels.contractor, page.contractor), (labels.customer, page.customer))
    groups: list[list[Line]] = [
        [("Cover", name and f"{label}: {name}") for label, name in firms],
        [("Title", page.scheme), ("Title", page.place)],
        [("Subtitle", page.volume), ("CoverLarge", page.subtitle), ("CoverLarge", page.code)],
        [("Cover", page.date)],
    ]
    top, title, volume, date = ([line for line in group if line[1]] for group in groups)
    used_pt = sum(_height_pt(*line, area.width) for line in top + title + volume + date)
    used_pt += sum(
        max(
            _height_pt("Signature", text, mm * MM - 6) for text, mm in zip(pair, SIGNATURE_COLUMNS_MM[::2], strict=True)
        )
        for pair in page.signatures
    )
    logo, logo_pt = _logo(page.logo, pictures) if page.logo else (paragraph("Spacer"), 0)
    used_pt += logo_pt
    gaps_pt = [share * max(0, area.height - SPARE_PT - used_pt) for share in GAP_SHARES]
    return (
        logo
        + _group(top, 0)
        + _group(title, gaps_pt[0])
        + _group(volume, gaps_pt[1])
        + paragraph("Spacer", "", space_before(gaps_pt[2]))
        + _signatures(page)
        + _group(date, gaps_pt[3])
    )


def _height_pt(style_id: str, text: str, width_pt: float) -> float:
    style = STYLES[style_id]
    return style.before_pt + count_lines(text, style_id, width_pt) * style.line_pt + style.after_pt


def _group(lines: list[Line], gap_pt: float) -> str:
    return "".join(
        paragraph(style, run(text), "" if place else space_before(gap_pt)) for place, (style, text) in enumerate(lines)
    )


def _signatures(page: Cover) -> str:
    if not page.signatures:
        return ""
    widths = [twips(width) for width in SIGNATURE_COLUMNS_MM]
    blank = f"<w:tcBorders>{ooxml.borders(['bottom'], RULE_PT)}</w:tcBorders>"
    rows = (
        ooxml.cell(widths[0], paragraph("Signature", run(post), '<w:ind w:right="120"/>'), align="bottom")
        + ooxml.cell(widths[1], paragraph("Signature"), blank, align="bottom")
        + ooxml.cell(widths[2], paragraph("Signature", run(name), '<w:ind w:left="120"/>'), align="bottom")
        for post, name in page.signatures
    )
    return ooxml.table_start("Layout", widths) + "".join(map(ooxml.row, rows)) + "</w:tbl>"


def _logo(encoded: str, pictures: Pictures) -> tuple[str, float]:
    """The logo's paragraph, and its height in points."""
    content, kind, size_mm = read_logo(encoded)
    picture = pictures.add(content, size_mm, russian_word("word")["logo"], kind)
    return paragraph("Cover", picture), size_mm[1] * MM + STYLES["Cover"].line_pt
