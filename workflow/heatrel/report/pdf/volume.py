"""Binding the laid-out parts: contents, figures, frame, page numbers, links and bookmarks."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from heatrel import __version__
from heatrel.report.document import Document, Figure, Heading, Part
from heatrel.report.layout.style import Style, page_size
from heatrel.report.pdf.binder import Binder
from heatrel.report.pdf.cache import RENDERERS, Entry, Page, Renderer
from heatrel.report.pdf.contents import Contents
from heatrel.report.pdf.frame import draw_frame, folio, running_title
from heatrel.report.pdf.packing import Pack, pack
from heatrel.report.pdf.pen import Pen

FRAME_KINDS = ((False, True), (False, False), (True, False))
"""Whether the page is landscape, and whether it is the title page."""


class _Pages:
    """Adds sheets to a binder, each with its frame and number."""

    def __init__(self, binder: Binder, document: Document, style: Style, drawn: Callable[[Figure], Pack]) -> None:
        self._binder, self._document, self._style, self._drawn = binder, document, style, drawn
        self._count = 0
        self._pen = Pen()
        self._pen.encoder("regular")  # the page numbers' font, even if no frame has text
        for landscape, title_page in FRAME_KINDS:
            self._pen.begin(landscape)
            draw_frame(self._pen, document, style, landscape, title_page)
        content = self._pen.finish()
        forms, pages = pack(content, as_forms=True), pack(content)
        self._frames = {
            kind: binder.take(forms, form.contents) for kind, form in zip(FRAME_KINDS, forms.pages, strict=True)
        }
        self._font_name = self._pen.encoder("regular").font
        self._font = binder.take(pages, pages.pages[0].resources["/Font"][self._font_name])
        self._save, self._restore = binder.stream("q"), binder.stream("Q")

    def add(self, sheets: list[Page], packs: dict[Renderer, Pack], part: Part | None = None) -> None:
        for sheet in sheets:
            title_page = self._count == 0
            self._count += 1
            streams = []
            resources: dict[str, dict] = {"/Font": {"/Folio": self._font}, "/XObject": {}}
            for source, index in sheet.layers:
                layer, take = packs[source].pages[index], partial(self._binder.take, packs[source])
                streams += [self._save, take(layer.contents), self._restore]
                for kind, named in layer.resources.items():
                    resources.setdefault(kind, {}).update({name: take(item) for name, item in named.items()})
            stamps = self._place_figures(sheet, part, resources["/XObject"]) if part else []
            resources["/XObject"]["/Frame"] = self._frames[sheet.landscape, title_page]
            stamps.append("/Frame Do")
            if not title_page:
                number = folio(self._pen, self._count, self._document, self._style, sheet.landscape)
                stamps.append(number.replace(self._font_name, "/Folio"))
            streams.append(self._binder.stream("\n".join(stamps)))
            self._binder.add_page(page_size(sheet.landscape), streams, resources)

    def _place_figures(self, sheet: Page, part: Part, forms: dict) -> list[str]:
        operators = []
        for index, box in sheet.figures:
            figure, name = part.blocks[index], f"/Figure{index}"
            assert isinstance(figure, Figure)
            drawn = self._drawn(figure)
            (form,) = drawn.pages
            forms[name] = self._binder.take(drawn, form.contents)
            scale = min(box.width / form.width, box.height / form.height)
            x, y = box.left + (box.width - form.width * scale) / 2, page_size(sheet.landscape)[1] - box.bottom
            operators.append(f"q {scale:.4f} 0 0 {scale:.4f} {x:.2f} {y:.2f} cm {name} Do Q")
        return operators


def bind(
    document: Document,
    entries: list[tuple[Part | None, Entry]],
    drawn: Callable[[Figure], Pack],
    target: Path,
) -> None:
    """Write the volume. Every entry must be in the cache."""
    cover, *parts = (entry.load() for _, entry in entries)
    body = [sheet for part in parts for sheet in part.sheets]
    contents, pen = Contents(document, cover.style), Pen()
    first = len(cover.sheets) + len(contents.pages) + 1
    lists = contents.draw(pen, {name: first + page for name, (page, _) in _anchors(body).items()})

    binder = Binder()
    pages = _Pages(binder, document, cover.style, drawn)
    for (part, entry), laid in zip(entries, (cover, *parts), strict=True):
        pages.add(laid.sheets, {source: entry.pages(source) for source in RENDERERS}, part)
        if part is None:
            pages.add(lists, {"drawn": pack(pen.finish())})

    sheets = [*cover.sheets, *lists, *body]
    anchors = _anchors(sheets)
    for page, sheet in enumerate(sheets):
        for name, box in sheet.links:
            if name not in anchors:
                raise LookupError(f"page {page + 1} refers to {name!r}, which is not in the document")
            binder.add_link(page, box, *anchors[name])
    headings = [block for block in document.blocks() if isinstance(block, Heading)]
    binder.add_bookmarks((mark.level, mark.title, *anchors[mark.id]) for mark in (*contents.titles, *headings))
    metadata = {
        "/Title": running_title(document.cover),
        "/Author": document.cover.contractor,
        "/Subject": document.cover.code,
        "/Producer": f"heatrel {__version__}",
    }
    binder.write(target, metadata)


def _anchors(sheets: list[Page]) -> dict[str, tuple[int, float]]:
    """Where each block begins: the index of its sheet, and the distance from that sheet's top."""
    anchors: dict[str, tuple[int, float]] = {}
    for page, sheet in enumerate(sheets):
        for name, top in sheet.anchors.items():
            anchors.setdefault(name, (page, top))
    return anchors
