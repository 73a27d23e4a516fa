"""The title page."""

import base64
import io

from PIL import Image, ImageFile

from heatrel.messages import InputError
from heatrel.report.document import Document
from heatrel.report.pdf import markup
from heatrel.report.pdf.prose import ProsePage, Typesetter
from heatrel.report.pdf.style import MM, Box

GAP_SHARES = (0.38, 0.37, 0.25)
"""How the spare height is shared: above the title, above the signatures, above the date."""
LEAST_SPARE = 15 * MM
SCALES = (1.0, 0.85, 0.7, 0.55)


def cover_pages(document: Document, typesetter: Typesetter, area: Box) -> list[ProsePage]:
    """One page, in smaller type if the names are long; more only if the smallest type does not hold them."""

    def pages(spare: float, scale: float) -> list[ProsePage]:
        gaps = [spare * share for share in GAP_SHARES]
        return typesetter.lay_out(markup.cover(document.cover, document.labels, gaps, scale), document.frame, False)

    if document.cover.logo:
        _check_logo(document.cover.logo)
    for scale in SCALES:
        packed = pages(0, scale)
        spare = area.bottom - packed[-1].places[markup.slot_id("end")].top - 1
        if len(packed) == 1 and spare > LEAST_SPARE:
            return pages(spare, scale)
    return packed


def _check_logo(logo: str) -> None:
    """WeasyPrint would leave out a damaged picture, or half of it, without a word."""
    lenient, ImageFile.LOAD_TRUNCATED_IMAGES = ImageFile.LOAD_TRUNCATED_IMAGES, False
    try:
        Image.open(io.BytesIO(base64.b64decode(logo)), formats=["PNG", "JPEG"]).load()
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise InputError.of(
            "bad_logo",
            "the logo in report.templates is damaged, or is not a PNG or JPEG picture",
            "логотип в папке report.templates повреждён или не является рисунком PNG или JPEG",
        ) from error
    finally:
        ImageFile.LOAD_TRUNCATED_IMAGES = lenient
