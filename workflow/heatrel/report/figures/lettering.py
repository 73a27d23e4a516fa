"""The text of the figures: its fonts, which are the volume's own, how wide it is, and how it wraps."""

from contextlib import suppress
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.font_manager import FontEntry, fontManager

from heatrel.project.files import digest, write_bytes
from heatrel.report.layout import fonts
from heatrel.report.layout.line_breaks import Styled

MM_PER_PT = 25.4 / 72
LINE_SPACING = 1.12


@cache
def font_families() -> list[str]:
    """Give matplotlib the volume's fonts, under names that no font of the user's machine has."""
    for family in fonts.FILES:
        # It reads fonts only from files, so they are put beside its own list of fonts.
        content = fonts.font_bytes(family, "regular")
        file = Path(matplotlib.get_cachedir()) / f"heatrel-{digest(content)}.ttf"
        if not (file.is_file() and file.read_bytes() == content):
            with suppress(PermissionError):  # on Windows, another worker has just written and opened it
                write_bytes(file, content)
        fontManager.ttflist.append(FontEntry(str(file), name=family, size="scalable"))
    return list(fonts.FILES)


def width_mm(text: str, size_pt: float) -> float:
    """The width of the longest line."""
    lines = map(fonts.printable, text.split("\n"))
    return max(map(fonts.advances("regular").width_em, lines)) * size_pt * MM_PER_PT


def height_mm(text: str, size_pt: float) -> float:
    """The height of all the lines, with their leading."""
    return (text.count("\n") + 1) * LINE_SPACING * size_pt * MM_PER_PT


def wrapped(text: str, size_pt: float, room_mm: float, most_lines: int = 99) -> str:
    """Printable text in lines no wider than the room. Past `most_lines`, the last loses its middle to an ellipsis."""
    measured = Styled(" ".join(filter(None, fonts.printable(text).split(" "))))
    text, room_em = measured.text, room_mm / (size_pt * MM_PER_PT)
    breaks = measured.breaks(room_em)
    lines = [text[start:stop] for start, stop in breaks[:most_lines]]
    if len(breaks) > most_lines:
        # Names in one network tend to differ at their ends, so the end is kept.
        start, half_em = breaks[most_lines - 1][0], (room_em - Styled("…").width_em) / 2
        widths_em = measured.widths_em[start:]
        head, tail = (max(1, int((np.cumsum(widths) <= half_em).sum())) for widths in (widths_em, widths_em[::-1]))
        lines[-1] = f"{text[start : start + head]}…{text[-tail:]}"
    return "\n".join(lines)
