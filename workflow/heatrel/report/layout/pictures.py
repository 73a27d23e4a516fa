"""A user's photograph or scan, and the firm's logo, made ready for every format of the volume."""

import base64
import io

from PIL import Image, ImageFile, ImageOps

from heatrel.project.messages import InputError
from heatrel.project.messages.log import finding
from heatrel.report.document.drawings import WIDTH_MM, Picture

LOGO_MM = (70, 28)
"""The most room that a logo takes."""
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "TIFF")
_SCREEN_DPI = 96
_TALLEST_MM = 200
_MOST_PIXELS = 2400
"""Along the longer side: over 300 dpi on the page."""


def loaded(content: bytes, formats: tuple[str, ...] = _FORMATS) -> Image.Image:
    """The whole image. Raises ValueError for a damaged one, which WeasyPrint would have Pillow read in part."""
    lenient, ImageFile.LOAD_TRUNCATED_IMAGES = ImageFile.LOAD_TRUNCATED_IMAGES, False
    try:
        image = Image.open(io.BytesIO(content), formats=formats)
        image.load()
    except (OSError, SyntaxError, Image.DecompressionBombError) as error:
        raise ValueError(str(error)) from error
    finally:
        ImageFile.LOAD_TRUNCATED_IMAGES = lenient
    return image


def picture_of(content: bytes, width_mm: float | None = None) -> Picture:
    """An image file, upright and on white, at this width or its own, and no larger than the page allows."""
    source = loaded(content)
    is_photograph = source.format in ("JPEG", "MPO")
    upright = ImageOps.exif_transpose(source).convert("RGBA")
    dpi = max(_SCREEN_DPI, float(source.info.get("dpi", (0,))[0]))
    aspect = upright.height / upright.width
    width_mm = min(width_mm or upright.width / dpi * 25.4, WIDTH_MM, _TALLEST_MM / aspect)
    upright.thumbnail((_MOST_PIXELS, _MOST_PIXELS))
    image, saved = Image.new("RGB", upright.size, "white"), io.BytesIO()
    image.paste(upright, mask=upright)
    image.save(saved, "JPEG" if is_photograph else "PNG", quality=90)
    encoded = base64.b64encode(saved.getvalue()).decode("ascii")
    return Picture(encoded, "jpeg" if is_photograph else "png", width_mm, width_mm * aspect)


def read_logo(encoded: str) -> tuple[bytes, bool, tuple[float, float]]:
    """The file from its base 64, whether it is a PNG, and its size in millimetres. A damaged one is refused."""
    try:
        content = base64.b64decode(encoded)
        image = loaded(content, ("PNG", "JPEG"))
    except ValueError as error:
        raise InputError([finding("bad_logo")]) from error
    mm_per_pixel = min(25.4 / 96, LOGO_MM[0] / image.width, LOGO_MM[1] / image.height)
    return content, image.format == "PNG", (image.width * mm_per_pixel, image.height * mm_per_pixel)
