"""Drawing on a ReportLab canvas, from the top left corner down.

Text goes to the canvas as ready operators, since its `drawString` costs ten times as much for each cell.
"""

import io
from collections.abc import Iterable
from itertools import groupby

from reportlab import rl_config
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from heatrel.project.private import canvas_document
from heatrel.report.layout import fonts
from heatrel.report.layout.fonts import Weight
from heatrel.report.layout.line_breaks import Line, line_em
from heatrel.report.layout.style import BLACK, Align, Box, Colour, Look, page_size

SHARE_LEFT: dict[Align, float] = {"left": 0.0, "center": 0.5, "right": 1.0}
"""The share of the spare width that lies to the left of the text."""
BASELINE_EM = (fonts.ASCENT_EM - fonts.DESCENT_EM) / 2
"""How far the baseline lies below the middle of a line, as in the prose."""


class Encoder:
    """Turns text in one weight into the operators that show it."""

    def __init__(self, canvas: Canvas, weight: Weight) -> None:
        self._document, self._weight = canvas_document(canvas), weight
        self._glyphs: dict[str, tuple[str, str]] = {}
        # Codes are given in the order of first use. A fixed order makes the font equal in every part.
        self._codes = {ord(letter): self._glyph(letter)[1] for letter in fonts.ALPHABET}
        self.font = self._glyph("0")[0]

    def _glyph(self, letter: str) -> tuple[str, str]:
        """The name of a font in the page's resources, and the letter's code there in hexadecimal."""
        if letter not in self._glyphs:
            font = fonts.font_with(letter, self._weight)
            if font is None:
                return self._glyph("\ufffd")
            [(subset, code)] = font.splitString(letter, self._document)
            self._glyphs[letter] = font.getSubsetInternalName(subset, self._document), code.hex()
        return self._glyphs[letter]

    def select(self, size: float) -> str:
        return f"{self.font} {size:.2f} Tf"

    def show(self, text: str, size: float) -> str:
        """Expects `select` to be in force, and leaves it so."""
        if fonts.COMMON.issuperset(text):
            return f"<{text.translate(self._codes)}>Tj"
        runs = groupby(map(self._glyph, text), key=lambda glyph: glyph[0])
        shown = [f"{font} {size:.2f} Tf <{''.join(code for _, code in run)}>Tj" for font, run in runs]
        return " ".join([*shown, self.select(size)])


def ink(colour: Colour) -> str:
    """The operator that sets the colour of text and fills."""
    return "{:.3f} {:.3f} {:.3f} rg".format(*colour)


class Pen:
    """Draws layers, each of which is one page of the canvas."""

    def __init__(self) -> None:
        rl_config.useA85 = 0  # it would make every stream a quarter longer, and slowly
        self._file = io.BytesIO()
        # ReportLab's own first font would be Helvetica, which it does not embed.
        font = fonts.canvas_font(fonts.MAIN, "regular").fontName
        self.canvas = Canvas(self._file, invariant=True, pageCompression=True, initialFontName=font)
        self._encoders: dict[Weight, Encoder] = {}
        self.layers = 0
        self.page_height = 0.0

    def encoder(self, weight: Weight) -> Encoder:
        if weight not in self._encoders:
            self._encoders[weight] = Encoder(self.canvas, weight)
        return self._encoders[weight]

    def begin(self, landscape: bool) -> int:
        """Start a layer, and give its index."""
        if self.layers:
            self.canvas.showPage()
        self.canvas.setPageSize(page_size(landscape))
        self.page_height = page_size(landscape)[1]
        self.layers += 1
        return self.layers - 1

    def finish(self) -> bytes:
        self.canvas.showPage()
        self.canvas.save()
        return self._file.getvalue()

    def put(self, operators: Iterable[str]) -> None:
        self.canvas.addLiteral("\n".join(operators))

    def fill(self, box: Box, colour: Colour | None) -> None:
        if colour is not None:
            corner = f"{box.left:.2f} {self.page_height - box.bottom:.2f}"
            self.put([f"{ink(colour)} {corner} {box.width:.2f} {box.height:.2f} re f"])

    def rules(self, ends: Iterable[tuple[float, float, float, float]], width: float, colour: Colour) -> None:
        """Straight lines, each from (x, y) to (x, y)."""
        if width > 0:
            top = self.page_height
            path = (f"{x:.2f} {top - y:.2f} m {to_x:.2f} {top - to_y:.2f} l" for x, y, to_x, to_y in ends)
            self.put([f"{ink(colour).upper()} {width:.2f} w 2 J", *path, "S"])

    def underline(self, box: Box) -> None:
        self.rules([(box.left, box.bottom, box.right, box.bottom)], 0.5, BLACK)

    def picture(self, content: bytes, box: Box) -> None:
        image = ImageReader(io.BytesIO(content))
        self.canvas.drawImage(image, box.left, self.page_height - box.bottom, box.width, box.height, "auto")

    def write(self, lines: list[Line], box: Box, look: Look, align: Align | None = None, word_space: float = 0) -> None:
        """Lines of text, midway between the top and the bottom of a box. Each space is wider by `word_space`."""
        middle = box.top + (box.height - (len(lines) - 1) * look.line_height) / 2
        operators = [f"BT {word_space:.3f} Tw" if word_space else "BT", ink(look.colour)]
        for index, line in enumerate(lines):
            x = box.left + (box.width - line_em(line) * look.size) * SHARE_LEFT[align or look.align]
            y = self.page_height - middle - index * look.line_height - BASELINE_EM * look.size
            operators.append(f"1 0 0 1 {x:.2f} {y:.2f} Tm")
            for piece in line:
                encoder, size = self.encoder(piece.weight), look.size * piece.scale
                shown = f"{encoder.select(size)} {encoder.show(piece.text, size)}"
                rise = fonts.SCRIPT_RISE_EM[piece.script] * look.size
                operators.append(f"{rise:.2f} Ts {shown} 0 Ts" if rise else shown)
        self.put([*operators, "0 Tw ET" if word_space else "ET"])
