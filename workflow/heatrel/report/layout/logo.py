"""The firm's logo on the title page."""

import base64
from typing import NamedTuple

from heatrel.project.messages import InputError
from heatrel.project.messages.log import finding
from heatrel.report.layout.pictures import loaded

LOGO_MM = (70, 28)
"""The most room that a logo takes."""


class Logo(NamedTuple):
    content: bytes
    kind: str
    """The file's format: png or jpeg."""
    size_mm: tuple[float, float]


def read_logo(encoded: str) -> Logo:
    """The picture from its base 64. A damaged one is refused: WeasyPrint would print half of it without a word."""
    try:
        content = base64.b64decode(encoded)
        image = loaded(content, ("PNG", "JPEG"))
    except ValueError as error:
        raise InputError([finding("bad_logo")]) from error
    mm_per_pixel = min(25.4 / 96, LOGO_MM[0] / image.width, LOGO_MM[1] / image.height)
    size_mm = (image.width * mm_per_pixel, image.height * mm_per_pixel)
    return Logo(content, "png" if image.format == "PNG" else "jpeg", size_mm)
