"""The title page, as WeasyPrint sets it."""

from heatrel.report.document import Document
from heatrel.report.layout.cover import GAP_SHARES, SCALES
from heatrel.report.layout.logo import read_logo
from heatrel.report.layout.style import MM, Box
from heatrel.report.pdf import html
from heatrel.report.pdf.prose import ProsePage, Typesetter

LEAST_SPARE = 15 * MM


def cover_pages(document: Document, typesetter: Typesetter, area: Box) -> list[ProsePage]:
    """One page, in smaller type if the names are long; more only if the smallest type does not hold them."""

    def pages(spare: float, scale: float) -> list[ProsePage]:
        gaps = [spare * share for share in GAP_SHARES]
        return typesetter.lay_out(html.cover(document.cover, document.labels, gaps, scale), document.frame, False)

    if document.cover.logo:
        read_logo(document.cover.logo)
    for scale in SCALES:
        packed = pages(0, scale)
        spare = area.bottom - packed[-1].places[html.slot_id("end")].top - 1
        if len(packed) == 1 and spare > LEAST_SPARE:
            return pages(spare, scale)
    return packed
