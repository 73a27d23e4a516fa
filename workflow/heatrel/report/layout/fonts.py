"""The typefaces: matplotlib's STIX, and its DejaVu for what STIX lacks. The machine's fonts are not used."""

import io
import unicodedata
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from fontTools import ttLib
from fontTools.pens.transformPen import TransformPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

Weight = Literal["regular", "bold", "italic", "bold-italic"]

FILES: dict[str, dict[Weight, str]] = {
    "Heatrel Serif": {
        "regular": "STIXGeneral",
        "bold": "STIXGeneralBol",
        "italic": "STIXGeneralItalic",
        "bold-italic": "STIXGeneralBolIta",
    },
    "Heatrel Spare": {
        "regular": "DejaVuSerif",
        "bold": "DejaVuSerif-Bold",
        "italic": "DejaVuSerif-Italic",
        "bold-italic": "DejaVuSerif-BoldItalic",
    },
    "Heatrel Symbols": {"regular": "DejaVuSans"},
}
"""The families, in the order in which a character is looked for."""
MAIN = "Heatrel Serif"

ASCENT_EM, DESCENT_EM = 0.84, 0.24
SCRIPT_SCALE = 0.7
SCRIPT_RISE_EM = {"": 0.0, "sup": 0.36, "sub": -0.16}
SCRIPT_CHARACTERS = {"sup": "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "sub": "₀₁₂₃₄₅₆₇₈₉₊₋"}
THIN_SPACES = "\u2009\u202f"

ALPHABET = (
    "".join(map(chr, [*range(0x20, 0x7F), *range(0x410, 0x450), 0x401, 0x451]))
    + "№«»–—−·×°±…§αβγδλμστφωΔΣ\u00a0"
    + SCRIPT_CHARACTERS["sup"]
)
"""Every part embeds at least these, so that nearly all parts have equal fonts, which are then stored once."""
COMMON = frozenset(ALPHABET)


def weight_of(bold: bool, italic: bool = False) -> Weight:
    if bold:
        return "bold-italic" if italic else "bold"
    return "italic" if italic else "regular"


@cache
def font_bytes(family: str, weight: Weight) -> bytes:
    """A TrueType file."""
    # Found without importing matplotlib, which would cost more than laying out a short part.
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    path = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / f"{FILES[family][weight]}.ttf"
    return _completed(path, weight) if family == MAIN else path.read_bytes()


def _completed(path: Path, weight: Weight) -> bytes:
    """STIX with the superscripts and thin spaces that it lacks, so that 10⁻⁵ is set and found as typed."""
    font = ttLib.TTFont(io.BytesIO(path.read_bytes()), recalcBBoxes=False, recalcTimestamp=False)
    names, outlines = font.getBestCmap(), font.getGlyphSet()
    sources = [(space, " ", 0.0) for space in THIN_SPACES]
    for script, characters in SCRIPT_CHARACTERS.items():
        rise = SCRIPT_RISE_EM[script] * font["head"].unitsPerEm
        sources += [(new, old, rise) for new, old in zip(characters, "0123456789+−", strict=True)]
    for new, old, rise in sources:
        source, pen = outlines[names[ord(old)]], TTGlyphPen(None)
        source.draw(TransformPen(pen, (SCRIPT_SCALE, 0, 0, SCRIPT_SCALE, 0, rise)))
        name, glyph = f"added{ord(new):04X}", pen.glyph()
        glyph.recalcBounds(font["glyf"])
        font["glyf"][name] = glyph
        font["hmtx"][name] = (round(source.width * SCRIPT_SCALE), glyph.xMin)
        for table in font["cmap"].tables:
            if table.isUnicode():
                table.cmap[ord(new)] = name
    # Without kerning and ligatures, a word has the same width in the prose as on the canvas.
    del font["GPOS"], font["GSUB"]
    # STIX's own extents suit tall mathematical signs, and would make a selection cover the next line.
    font["hhea"].ascent = font["OS/2"].sTypoAscender = round(ASCENT_EM * font["head"].unitsPerEm)
    font["hhea"].descent = font["OS/2"].sTypoDescender = round(-DESCENT_EM * font["head"].unitsPerEm)
    font["post"].formatType = 3.0
    # The licence of STIX asks that a changed font should bear another name.
    for record in font["name"].names:
        if record.nameID in (1, 3, 4, 6, 16):
            record.string = MAIN if record.nameID in (1, 16) else f"HeatrelSerif-{weight}"
    file = io.BytesIO()
    font.save(file)
    return file.getvalue()


@cache
def canvas_font(family: str, weight: Weight) -> TTFont:
    font = TTFont(f"{family} {weight}", io.BytesIO(font_bytes(family, weight)), asciiReadable=True)
    pdfmetrics.registerFont(font)
    return font


def font_with(character: str, weight: Weight) -> TTFont | None:
    """The first font that has the character."""
    for family, weights in FILES.items():
        for tried in (weight, "regular"):
            if tried in weights and canvas_font(family, tried).face.charToGlyph.get(ord(character)):
                return canvas_font(family, tried)
    return None


class _Substitutes(dict[int, str]):
    def __missing__(self, code: int) -> str:
        character = chr(code)
        category = unicodedata.category(character)
        if category in ("Cc", "Zl", "Zp"):
            self[code] = " "
        elif category == "Cf":
            self[code] = ""
        else:
            self[code] = character if font_with(character, "regular") else "\ufffd"
        return self[code]


_SUBSTITUTES = _Substitutes()


def printable(text: str) -> str:
    """The text with spaces for control characters, no invisible marks, and U+FFFD for what no font has."""
    if COMMON.issuperset(text):
        return text
    return unicodedata.normalize("NFC", text).translate(_SUBSTITUTES)


class Advances(dict[str, float]):
    """The width of each character, in ems."""

    def __init__(self, weight: Weight) -> None:
        self.weight = weight

    def __missing__(self, character: str) -> float:
        font = font_with(character, self.weight)
        self[character] = font.stringWidth(character, 1) if font else self["\ufffd"]
        return self[character]

    def width_em(self, text: str) -> float:
        return sum(map(self.__getitem__, text))


advances = cache(Advances)
