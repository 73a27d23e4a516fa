"""The fonts of the figures: which one has a letter, how wide a text is, and how it wraps."""

import re
import unicodedata
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib.ft2font import FT2Font, LoadFlags

MM_PER_PT = 25.4 / 72
FONT_FILES = tuple(
    Path(matplotlib.get_data_path()) / "fonts" / "ttf" / name
    for name in ("STIXGeneral.ttf", "DejaVuSerif.ttf", "DejaVuSans.ttf")
)
"""Named by file, so that a font of the same name on the user's machine changes nothing."""
SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(SUPERSCRIPTS, "−0123456789")
_POWER = re.compile(f"(?<=10)([{SUPERSCRIPTS}]+)|(⁻[{SUPERSCRIPTS}]+)")


class Run(NamedTuple):
    """Letters in one font. `scale`, `rise` and `width` are shares of the text's size."""

    text: str
    font: Path
    scale: float
    rise: float
    width: float


@cache
def _font(path: Path) -> FT2Font:
    return FT2Font(str(path))


@cache
def _glyph(letter: str) -> tuple[str, Path, float]:
    """The letter as it will be printed, the first font that has it, and its width in ems."""
    for path in FONT_FILES:
        font = _font(path)
        if index := font.get_char_index(ord(letter)):
            return letter, path, font.load_glyph(index, LoadFlags.NO_SCALE).horiAdvance / font.units_per_EM
    return _glyph("\N{REPLACEMENT CHARACTER}")


@lru_cache(maxsize=4096)
def runs(text: str) -> tuple[Run, ...]:
    """One line of text, split by font. Powers are set in raised digits: STIX lacks most superscripts."""
    text = "".join(" " if letter < " " else letter for letter in unicodedata.normalize("NFC", text))
    found = []
    for place, piece in enumerate(_POWER.split(text)):
        scale, rise = (0.72, 0.38) if place % 3 else (1.0, 0.0)
        letters = (piece or "").translate(_LOWERED) if rise else piece
        for font, group in groupby(map(_glyph, letters), key=lambda glyph: glyph[1]):
            printed, _, widths = zip(*group, strict=True)
            found.append(Run("".join(printed), font, scale, rise, scale * sum(widths)))
    return tuple(found)


def width_mm(text: str, size_pt: float) -> float:
    """The width of one line."""
    return sum(run.width for run in runs(text)) * size_pt * MM_PER_PT


def line_mm(size_pt: float) -> float:
    """The height of one line, with its leading."""
    return 1.12 * size_pt * MM_PER_PT


def widest_mm(lines: list[str], size_pt: float) -> float:
    """The width of the longest line."""
    return max((width_mm(line, size_pt) for line in lines), default=0.0)


def wrapped(text: str, size_pt: float, room_mm: float, most_lines: int = 99) -> list[str]:
    """Lines no wider than the room. Past `most_lines`, the last one loses its middle to an ellipsis."""
    lines: list[str] = []
    rest = re.sub(r"[ \t\r\n]+", " ", text).strip()
    while rest:
        if width_mm(rest, size_pt) <= room_mm:
            return [*lines, rest]
        if len(lines) + 1 >= most_lines:
            # Names in one network tend to differ at their ends, so the end is kept.
            half_mm = (room_mm - width_mm("…", size_pt)) / 2
            head, tail = _fitting(rest, size_pt, half_mm), _fitting(rest[::-1], size_pt, half_mm)
            return [*lines, f"{rest[:head]}…{rest[-tail:]}"]
        count = _fitting(rest, size_pt, room_mm)
        space = rest.rfind(" ", 0, count + 1)
        count = space if space > 0 else count
        lines.append(rest[:count])
        rest = rest[count:].lstrip(" ")
    return lines


def _fitting(text: str, size_pt: float, room_mm: float) -> int:
    """How many of the first letters fit, and at least one."""
    for count, letter in enumerate(text):
        room_mm -= _glyph(max(letter, " "))[2] * size_pt * MM_PER_PT
        if room_mm < 0:
            return max(count, 1)
    return len(text)
