"""Prose set by WeasyPrint, under the standard stylesheet and a firm's own. It is kept from fetching anything."""

import os
from dataclasses import replace
from functools import cache
from typing import Any

import weasyprint
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher, URLFetcherResponse

from heatrel.project.private import page_box, remove_fonts_at_exit
from heatrel.report.document import Cover, Labels
from heatrel.report.layout.cover import GAP_SHARES
from heatrel.report.layout.fonts import ALPHABET, FILES, font_bytes
from heatrel.report.layout.pictures import read_logo
from heatrel.report.layout.style import Box, page_size
from heatrel.report.pdf import html
from heatrel.report.pdf.pages import PageSetup, ProsePiece, SetPage
from heatrel.report.pdf.probe import PT_PER_PX, SAMPLE, read_style

STRUCTURE = """
@page { size: A4 portrait !important; background: none !important; bleed: 0 !important }
@page gost-landscape { size: A4 landscape !important }
@page plain-landscape { size: A4 landscape !important }
html.gost { page: gost }
html.plain { page: plain }
html.gost.landscape { page: gost-landscape }
html.plain.landscape { page: plain-landscape }
html, body { margin: 0 !important; padding: 0 !important; background: none !important }
h1, h2, h3, h4 { bookmark-level: none !important }
h1, h2, h3, h4, figure, .formula, .caption, .slot, .cover, .table-start { display: block !important }
.slot, .table-end { margin-top: 0 !important; padding: 0 !important; border: none !important }
.tied { white-space: nowrap }
.table-start, figure, .formula { break-inside: avoid !important }
"""
"""What the layout relies on, whatever the stylesheet says. A page is made of layers, so none has a ground."""
_FONTS = {f"font:{name}": (family, weight) for family in FILES for weight, name in FILES[family].items()}


class _Fetcher(URLFetcher):
    """Gives the volume's fonts, and leaves the rest to a fetcher that allows only `data:` addresses."""

    def fetch(self, url: str, headers: Any = None) -> URLFetcherResponse:
        return URLFetcherResponse(url, font_bytes(*_FONTS[url])) if url in _FONTS else super().fetch(url, headers)


class PangoEngine:
    """The later of the `stylesheets` override the earlier."""

    def __init__(self, stylesheets: tuple[str, ...], frame: str) -> None:
        self._frame, self._fetcher, self._fonts = frame, _Fetcher(allowed_protocols=["data"]), FontConfiguration()
        remove_fonts_at_exit(self._fonts)
        faces = "".join(
            f'@font-face {{ font-family: "{family}"; src: url("{url}");'
            f" font-weight: {'bold' if 'bold' in weight else 'normal'};"
            f" font-style: {'italic' if 'italic' in weight else 'normal'} }}"
            for url, (family, weight) in _FONTS.items()
        )
        self._sheets = [
            weasyprint.CSS(string=sheet, font_config=self._fonts, url_fetcher=self._fetcher)
            for sheet in (faces, *stylesheets, STRUCTURE)
        ]
        letters = html.text(ALPHABET)
        self._specimen = self._render(f"<p>{letters} <b>{letters}</b> <i>{letters}</i></p>")
        self.style = read_style(self._render(SAMPLE).pages, self._render("", landscape=True).pages[0], frame)

    def _render(self, body: str, landscape: bool = False, rules: str = "") -> Any:
        """`rules` are CSS for these pages alone."""
        start = f'<!DOCTYPE html><html lang="ru" class="{self._frame}{" landscape" * landscape}">'
        source = weasyprint.HTML(string=f"{start}<body>{body}</body></html>", url_fetcher=self._fetcher)
        sheets = [*self._sheets, weasyprint.CSS(string=rules)] if rules else self._sheets
        return source.render(font_config=self._fonts, stylesheets=sheets)

    def cover(self, cover: Cover, labels: Labels, scale: float, spare: float) -> list[SetPage]:
        if cover.logo:
            read_logo(cover.logo)  # refuses a picture that WeasyPrint would leave out in silence
        pages = self._render(html.cover(cover, labels, [spare * share for share in GAP_SHARES], scale)).pages
        bottom = _places(pages[-1], html.SLOT)[str(len(GAP_SHARES))].top
        return [replace(_taken(page, False), bottom=bottom) for page in pages]

    def set(self, pieces: list[ProsePiece], labels: Labels, setup: PageSetup) -> list[SetPage]:
        rules = ""
        if setup.spacing != 1:
            rules += f"body {{ line-height: {self.style.text.spaced(setup.spacing).leading:.3f} }}"
        if setup.first_cut:
            margin = page_size(setup.landscape)[1] - self.style.area(setup.landscape).bottom + setup.first_cut
            rules += f"@page :first {{ margin-bottom: {margin:.2f}pt !important }}"
        pages = self._render(html.prose(pieces, labels), setup.landscape, rules).pages
        return [_taken(page, setup.landscape) for page in pages]

    def paint(self, pages: list[Any]) -> bytes:
        """The first page has the alphabet, which makes the file's fonts equal to other parts'."""
        # Without HarfBuzz-Subset the fonts are cut by fontTools, which would stamp them with the time.
        os.environ.setdefault("SOURCE_DATE_EPOCH", "0")
        return self._specimen.copy([self._specimen.pages[0], *pages]).write_pdf()


def _box(corners: tuple[float, float, float, float]) -> Box:
    left, top, right, bottom = (value * PT_PER_PX for value in corners)
    return Box(left, top, right - left, bottom - top)


def _places(page: Any, kind: str) -> dict[str, Box]:
    """Where a page's slots or blocks are, by their names."""
    return {html.name_of(one): _box(corners) for one, corners in page.anchors.items() if one.startswith(kind)}


def _taken(page: Any, landscape: bool) -> SetPage:
    """The page's links are taken off it. They point into other parts, so they are written when those are bound."""
    root = page_box(page).children[0]
    slots = {int(name): box for name, box in _places(page, html.SLOT).items()}
    anchors = {name: box.top for name, box in _places(page, html.BLOCK).items()}
    links = [(html.name_of(target), _box(corners)) for _, target, corners, box in page.links if box.element_tag == "a"]
    page.anchors, page.links = {}, []
    bottom = float(root.content_box_y() + root.height) * PT_PER_PX
    return SetPage(landscape, links=links, anchors=anchors, content=[page], slots=slots, bottom=bottom)


pango_engine = cache(PangoEngine)
