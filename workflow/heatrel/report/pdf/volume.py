"""Binding the laid-out parts: contents, figures, frame, page numbers, links and bookmarks."""

from pathlib import Path
from typing import Any

from heatrel import __version__
from heatrel.report.document import Document, Figure, Part, PrintedHeading
from heatrel.report.figures import figure_file
from heatrel.report.layout.frame import running_title
from heatrel.report.layout.style import page_size
from heatrel.report.pdf.binder import Binder, pages_of
from heatrel.report.pdf.canvas_engine import CanvasEngine
from heatrel.report.pdf.contents import contents
from heatrel.report.pdf.flow import painted
from heatrel.report.pdf.frame import draw_frame, folio
from heatrel.report.pdf.pages import Laid, Page
from heatrel.report.pdf.pen import Pen

Parts = list[tuple[Part | None, Laid]]


def bind(document: Document, parts: Parts, figures: Path, target: Path) -> None:
    """Write the volume, from its title page and its parts. The contents go between the front parts and the others."""
    front, numbers = 1 + sum(part.front for part in document.parts), dict[str, int]()
    lists = contents(document, parts[0][1].style, numbers)
    before, after = ([page for _, laid in own for page in laid.pages] for own in (parts[:front], parts[front:]))
    pages = [*before, *lists, *after]
    # Where each block begins: the index of its page, and the distance from that page's top.
    anchors = {name: (at, top) for at, page in reversed([*enumerate(pages)]) for name, top in page.anchors.items()}
    numbers |= {name: document.first_page + index for name, (index, _) in anchors.items()}
    parts = [*parts[:front], (None, painted(lists, CanvasEngine(document.frame))), *parts[front:]]

    binder = _framed(document, parts, pages, figures)
    for number, page in enumerate(pages):
        for name, box in page.links:
            if name not in anchors:
                raise LookupError(f"page {number + 1} refers to {name!r}, which is not in the document")
            binder.add_link(number, box, *anchors[name])
    marks = [(1, name.split(":", 2)[2], *anchors[name]) for page in lists for name in page.anchors]
    marks += [(one.level, one.title, *anchors[one.id]) for one in document.blocks() if isinstance(one, PrintedHeading)]
    binder.add_bookmarks(sorted(marks, key=lambda mark: mark[2]))
    about = {"/Title": running_title(document.cover), "/Author": document.cover.contractor}
    binder.write(target, about | {"/Subject": document.cover.code, "/Producer": f"heatrel {__version__}"})


def _framed(document: Document, parts: Parts, pages: list[Page], figures: Path) -> Binder:
    """A binder with the parts' `pages`, each under its frame and number."""
    binder, pen, cover = Binder(), Pen(), parts[0][1]
    # Whether each page is turned, is the title page, and has the large title block.
    kinds = [(page.landscape, at < len(cover.pages), at == len(cover.pages)) for at, page in enumerate(pages)]
    font_name = pen.encoder("regular").font  # the page numbers' font, even if no frame has text
    for landscape, title_page, large in dict.fromkeys(kinds):
        pen.begin(landscape)
        draw_frame(pen, document, cover.style, landscape, title_page, len(pages) * large)
    drawn: Any = pages_of(pen.finish())
    frames = dict(zip(dict.fromkeys(kinds), map(binder.form, drawn), strict=True))
    font = binder.take(drawn[0]["/Resources"]["/Font"].raw_get(font_name))
    save, restore, numbered = binder.stream("q"), binder.stream("Q"), enumerate(kinds, document.first_page)
    for part, laid in parts:
        files = {source: pages_of(content) for source, content in laid.pdfs.items()}
        for page, (number, kind) in zip(laid.pages, numbered, strict=False):
            streams, stamps = [], []
            resources: dict[str, dict] = {"/Font": {"/Folio": font}, "/XObject": {}}
            for source, index in page.layers:
                layer: Any = files[source][index]
                streams += [save, binder.take(layer.raw_get("/Contents")), restore]
                for key in layer["/Resources"]:
                    if isinstance(named := layer["/Resources"][key], dict) and named:
                        resources.setdefault(key, {}).update(binder.take(named))
            for index, box in page.figures:
                figure = part and part.blocks[index]
                assert isinstance(figure, Figure)
                (picture,) = pages_of(figure_file(figure.drawing, figures).read_bytes())
                resources["/XObject"][f"/Figure{index}"], width = binder.form(picture), float(picture.mediabox.width)
                scale = min(box.width / width, box.height / float(picture.mediabox.height))
                x, y = box.left + (box.width - width * scale) / 2, page_size(page.landscape)[1] - box.bottom
                stamps.append(f"q {scale:.4f} 0 0 {scale:.4f} {x:.2f} {y:.2f} cm /Figure{index} Do Q")
            resources["/XObject"]["/Frame"], (landscape, title_page, large) = frames[kind], kind
            stamps.append("/Frame Do")
            if not title_page:
                stamps.append(folio(pen, number, document, cover.style, landscape, large).replace(font_name, "/Folio"))
            binder.add_page(page_size(landscape), [*streams, binder.stream("\n".join(stamps))], resources)
    return binder
