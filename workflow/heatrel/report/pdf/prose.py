"""WeasyPrint, set up with the volume's fonts and stylesheets and kept from fetching anything."""

import os
from dataclasses import dataclass
from functools import cache
from typing import Any

import weasyprint
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher, URLFetcherResponse

from heatrel.project.private import remove_fonts_at_exit
from heatrel.report.layout.fonts import ALPHABET, FILES, font_bytes
from heatrel.report.layout.style import Box
from heatrel.report.pdf import html

PT_PER_PX = 0.75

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


@dataclass(frozen=True)
class ProsePage:
    """A laid-out page, with the places of its elements by id, and of its links by target."""

    page: Any
    places: dict[str, Box]
    links: list[tuple[str, Box]]


class _Fetcher(URLFetcher):
    """Gives the volume's fonts and `data:` addresses, and refuses the network and the disk."""

    def __init__(self) -> None:
        super().__init__(allowed_protocols=["data"])
        self.fonts = {f"font:{name}": (family, weight) for family in FILES for weight, name in FILES[family].items()}

    def fetch(self, url: str, headers: Any = None) -> URLFetcherResponse:
        if url in self.fonts:
            return URLFetcherResponse(url, font_bytes(*self.fonts[url]))
        return super().fetch(url, headers)


class Typesetter:
    """Lays out HTML under the stylesheets, the later of which override the earlier."""

    def __init__(self, stylesheets: tuple[str, ...]) -> None:
        self._fetcher, self._fonts = _Fetcher(), FontConfiguration()
        remove_fonts_at_exit(self._fonts)
        faces = "".join(
            f'@font-face {{ font-family: "{family}"; src: url("{url}");'
            f" font-weight: {'bold' if 'bold' in weight else 'normal'};"
            f" font-style: {'italic' if 'italic' in weight else 'normal'} }}"
            for url, (family, weight) in self._fetcher.fonts.items()
        )
        self._sheets = [
            weasyprint.CSS(string=sheet, font_config=self._fonts, url_fetcher=self._fetcher)
            for sheet in (faces, *stylesheets, STRUCTURE)
        ]
        letters = html.text(ALPHABET)
        self._specimen = self._render(f"<p>{letters} <b>{letters}</b> <i>{letters}</i></p>", "plain")

    def _render(self, body: str, classes: str, rules: str = "") -> Any:
        source_text = f'<!DOCTYPE html><html lang="ru" class="{classes}"><body>{body}</body></html>'
        source = weasyprint.HTML(string=source_text, url_fetcher=self._fetcher)
        sheets = [*self._sheets, weasyprint.CSS(string=rules)] if rules else self._sheets
        return source.render(font_config=self._fonts, stylesheets=sheets)

    def lay_out(self, body: str, frame: str, landscape: bool, rules: str = "") -> list[ProsePage]:
        """`rules` are CSS for these pages alone."""
        pages = []
        for page in self._render(body, f"{frame} landscape" if landscape else frame, rules).pages:
            places = {name: _box(corners) for name, corners in page.anchors.items()}
            links = [
                (html.block_id(target), _box(corners))
                for _, target, corners, box in page.links
                if box.element_tag == "a"
            ]
            # They point into other parts, so they are written when the parts are bound.
            page.anchors, page.links = {}, []
            pages.append(ProsePage(page, places, links))
        return pages

    def paint(self, pages: list[ProsePage]) -> bytes:
        """A PDF of the pages. It opens with the alphabet, which makes its fonts equal to other parts'."""
        # Without HarfBuzz-Subset the fonts are cut by fontTools, which would stamp them with the time.
        os.environ.setdefault("SOURCE_DATE_EPOCH", "0")
        return self._specimen.copy([self._specimen.pages[0], *(page.page for page in pages)]).write_pdf()


def _box(corners: tuple[float, float, float, float]) -> Box:
    left, top, right, bottom = (value * PT_PER_PX for value in corners)
    return Box(left, top, right - left, bottom - top)


typesetter_for = cache(Typesetter)
