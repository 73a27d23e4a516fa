"""Prose set by WeasyPrint, under the standard stylesheet and a firm's own."""

from heatrel.project.private import page_box
from heatrel.report.document import Document
from heatrel.report.layout.cover import GAP_SHARES
from heatrel.report.layout.logo import read_logo
from heatrel.report.layout.style import page_size
from heatrel.report.pdf import html
from heatrel.report.pdf.probe import read_style
from heatrel.report.pdf.prose import PT_PER_PX, ProsePage, typesetter_for
from heatrel.report.pdf.prose_engine import PageSetup, ProsePiece, SetPage, Slot


class PangoEngine:
    def __init__(self, document: Document, stylesheets: tuple[str, ...]) -> None:
        self._document = document
        self._typesetter = typesetter_for(stylesheets)
        self.style = read_style(self._typesetter, document.frame)

    def cover(self, scale: float, spare: float) -> list[SetPage]:
        document = self._document
        if document.cover.logo:
            read_logo(document.cover.logo)  # refuses a picture that WeasyPrint would leave out in silence
        body = html.cover(document.cover, document.labels, [spare * share for share in GAP_SHARES], scale)
        pages = self._typesetter.lay_out(body, document.frame, False)
        return [SetPage(page, pages[-1].places[html.slot_id("end")].top) for page in pages]

    def set(self, pieces: list[ProsePiece], setup: PageSetup) -> list[SetPage]:
        rules = ""
        if setup.spacing != 1:
            rules += f"body {{ line-height: {self.style.text.spaced(setup.spacing).leading:.3f} }}"
        if setup.first_cut:
            margin = page_size(setup.landscape)[1] - self.style.area(setup.landscape).bottom + setup.first_cut
            rules += f"@page :first {{ margin-bottom: {margin:.2f}pt !important }}"
        body = html.prose(pieces, self._document.labels)
        pages = self._typesetter.lay_out(body, self._document.frame, setup.landscape, rules)
        slots = {html.slot_id(piece.index): piece.index for piece in pieces if isinstance(piece, Slot)}
        return [
            SetPage(
                page,
                _bottom(page),
                {slots[name]: box for name, box in page.places.items() if name in slots},
                html.block_tops(page.places),
                page.links,
            )
            for page in pages
        ]

    def paint(self, pages: list[SetPage]) -> bytes:
        return self._typesetter.paint([page.content for page in pages])


def _bottom(page: ProsePage) -> float:
    root = page_box(page.page).children[0]
    return float(root.content_box_y() + root.height) * PT_PER_PX
