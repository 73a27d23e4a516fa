"""Drawings as files: a vector PDF for the volume, and a PNG of it for Word.

A file is named by its drawing's key, so one that is there is never drawn again, and matplotlib, which is slow
to import, is loaded only when there is something to draw.
"""

import base64
import io
from pathlib import Path

from heatrel.project.files import replacing, write_bytes
from heatrel.report.document.drawings import WIDTH_MM, Drawing, Picture, drawing_key

PICTURE_DPI = 220
"""The resolution to which Word itself reduces pictures for print."""
PALETTE_COLOURS = 64


def _picture_page(picture: Picture) -> bytes:
    """A page as wide as any figure's, with the picture in its middle."""
    from reportlab.lib.units import mm
    from reportlab.lib.utils import ImageReader
    from reportlab.pdfgen.canvas import Canvas

    page = Canvas(None, (WIDTH_MM * mm, picture.height_mm * mm), invariant=True)
    image, left = ImageReader(io.BytesIO(base64.b64decode(picture.content))), (WIDTH_MM - picture.width_mm) / 2
    page.drawImage(image, left * mm, 0, picture.width_mm * mm, picture.height_mm * mm)
    return page.getpdfdata()


def figure_file(drawing: Drawing, folder: Path) -> Path:
    """The drawing as a one-page PDF of exactly its size."""
    path = folder / f"{drawing_key(drawing)}.pdf"
    if path.exists():
        return path
    if isinstance(drawing, Picture):
        write_bytes(path, _picture_page(drawing))
    else:
        from heatrel.report.figures.draw import as_pdf, drawn

        with drawn(drawing) as figure:
            write_bytes(path, as_pdf(figure))
    return path


def picture_file(drawing: Drawing, folder: Path) -> Path:
    """The drawing as a PNG with a palette, made from its PDF so that the two cannot differ; or a picture's file."""
    if isinstance(drawing, Picture):
        if not (path := folder / f"{drawing_key(drawing)}.{drawing.format}").exists():
            write_bytes(path, base64.b64decode(drawing.content))
        return path
    path = folder / f"{drawing_key(drawing)}.png"
    if not path.exists():
        import pypdfium2
        from PIL import Image

        with pypdfium2.PdfDocument(figure_file(drawing, folder).read_bytes()) as pdf:
            picture = pdf[0].render(scale=PICTURE_DPI / 72).to_pil()
        picture = picture.convert("RGB").quantize(PALETTE_COLOURS, Image.Quantize.FASTOCTREE)
        # The paper's colour is averaged with the faintest edges, and would come out a shade grey.
        picture.putpalette([255 if level > 247 else level for level in picture.getpalette()])
        with replacing(path) as draft:
            picture.save(draft, "PNG", dpi=(PICTURE_DPI, PICTURE_DPI), compress_level=6)
    return path
