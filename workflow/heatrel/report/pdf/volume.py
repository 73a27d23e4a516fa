"""Binding the laid-out parts: contents, figures, frame, page numbers, links and bookmarks."""

from pathlib import Path
from typing import Any

from heatrel import __version__
from heatrel.report.document import Document, Figure, Part, PrintedHeading
from heatrel.report.figures import figure_file
from heatrel.report.layout.frame import running_title
from heatrel.report.layout.style import page_size
from heatrel.report.pdf.binder import Binder, pages_of
from heatrel.report.pdf.cache import Laid, Page
from heatrel.report.pdf.contents import Contents
from heatrel.report.pdf.frame import draw_frame, folio
from heatrel.report.pdf.pen import Pen


class _Pages:
    """Adds pages to a binder, each with its frame and number. `everything` lists them all beforehand."""

    def __init__(self, binder: Binder, document: Document, cover: Laid, figures: Path, everything: list[Page]) -> None:
        self._binder, self._document, self._style, self._figures = binder, document, cover.style, figures
        self._count = 0
        self._kinds = [
            (page.landscape, index < len(cover.pages), index == len(cover.pages))
            for index, page in enumerate(everything)
        ]
        """Whether each page is turned, is the title page, and has the large title block."""
        self._pen = Pen()
        self._pen.encoder("regular")  # the page numbers' font, even if no frame has text
        kinds = list(dict.fromkeys(self._kinds))
        for landscape, title_page, large in kinds:
            self._pen.begin(landscape)
            draw_frame(self._pen, document, cover.style, landscape, title_page, len(everything) * large)
        frames: Any = pages_of(self._pen.finish())
        self._frames = dict(zip(kinds, map(binder.form, frames), strict=True))
        self._font_name = self._pen.encoder("regular").font
        self._font = binder.take(frames[0]["/Resources"]["/Font"].raw_get(self._font_name))
        self._save, self._restore = binder.stream("q"), binder.stream("Q")

    def add(self, part: Part | None, laid: Laid) -> None:
        files = {source: pages_of(content) for source, content in laid.pdfs.items()}
        for page in laid.pages:
            _, title_page, large = kind_of_page = self._kinds[self._count]
            self._count += 1
            streams = []
            resources: dict[str, dict] = {"/Font": {"/Folio": self._font}, "/XObject": {}}
            for source, index in page.layers:
                layer: Any = files[source][index]
                streams += [self._save, self._binder.take(layer.raw_get("/Contents")), self._restore]
                for kind in layer["/Resources"]:
                    if isinstance(named := layer["/Resources"][kind], dict) and named:
                        resources.setdefault(kind, {}).update(self._binder.take(named))
            stamps = self._place_figures(page, part, resources["/XObject"]) if part else []
            resources["/XObject"]["/Frame"] = self._frames[kind_of_page]
            stamps.append("/Frame Do")
            if not title_page:
                printed = self._document.first_page + self._count - 1
                number = folio(self._pen, printed, self._document, self._style, page.landscape, large)
                stamps.append(number.replace(self._font_name, "/Folio"))
            streams.append(self._binder.stream("\n".join(stamps)))
            self._binder.add_page(page_size(page.landscape), streams, resources)

    def _place_figures(self, page: Page, part: Part, forms: dict) -> list[str]:
        operators = []
        for index, box in page.figures:
            figure, name = part.blocks[index], f"/Figure{index}"
            assert isinstance(figure, Figure)
            (drawn,) = pages_of(figure_file(figure.drawing, self._figures).read_bytes())
            forms[name], width = self._binder.form(drawn), float(drawn.mediabox.width)
            scale = min(box.width / width, box.height / float(drawn.mediabox.height))
            x, y = box.left + (box.width - width * scale) / 2, page_size(page.landscape)[1] - box.bottom
            operators.append(f"q {scale:.4f} 0 0 {scale:.4f} {x:.2f} {y:.2f} cm {name} Do Q")
        return operators


def bind(document: Document, parts: list[tuple[Part | None, Laid]], figures: Path, target: Path) -> None:
    """Write the volume, from its title page and its parts. The contents go between the front parts and the others."""
    cover, binder, pen = parts[0][1], Binder(), Pen()
    front = [(part, laid) for part, laid in parts if part is None or part.front]
    body = [(part, laid) for part, laid in parts if part is not None and not part.front]
    before, after = ([page for _, laid in group for page in laid.pages] for group in (front, body))
    contents = Contents(document, cover.style)
    anchors = _anchors([*before, *(Page(False) for _ in contents.pages), *after])
    lists = contents.draw(pen, {name: document.first_page + index for name, (index, _) in anchors.items()})
    pages = [*before, *lists, *after]

    bound = _Pages(binder, document, cover, figures, pages)
    for part, laid in (*front, (None, Laid(pages=lists, style=cover.style, pdfs={"drawn": pen.finish()})), *body):
        bound.add(part, laid)

    anchors = _anchors(pages)
    for number, page in enumerate(pages):
        for name, box in page.links:
            if name not in anchors:
                raise LookupError(f"page {number + 1} refers to {name!r}, which is not in the document")
            binder.add_link(number, box, *anchors[name])
    headings = [block for block in document.blocks() if isinstance(block, PrintedHeading)]
    marks = sorted((*contents.titles, *headings), key=lambda mark: anchors[mark.id][0])
    binder.add_bookmarks((mark.level, mark.title, *anchors[mark.id]) for mark in marks)
    metadata = {
        "/Title": running_title(document.cover),
        "/Author": document.cover.contractor,
        "/Subject": document.cover.code,
        "/Producer": f"heatrel {__version__}",
    }
    binder.write(target, metadata)


def _anchors(pages: list[Page]) -> dict[str, tuple[int, float]]:
    """Where each block begins: the index of its page, and the distance from that page's top."""
    anchors: dict[str, tuple[int, float]] = {}
    for number, page in enumerate(pages):
        for name, top in page.anchors.items():
            anchors.setdefault(name, (number, top))
    return anchors
