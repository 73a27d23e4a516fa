"""The text of the figures: its fonts, which are the volume's own, how wide it is, and how it wraps."""

from bisect import bisect_right
from contextlib import suppress
from functools import cache
from itertools import accumulate
from pathlib import Path

import matplotlib
from matplotlib.font_manager import FontEntry, fontManager

from heatrel.project.files import digest, write_bytes
from heatrel.report.layout import fonts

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
    lines: list[str] = []
    rest = " ".join(filter(None, fonts.printable(text).split(" ")))
    while width_mm(rest, size_pt) > room_mm and len(rest) > 1:
        if len(lines) + 1 >= most_lines:
            # Names in one network tend to differ at their ends, so the end is kept.
            half_mm = (room_mm - width_mm("…", size_pt)) / 2
            rest = f"{rest[: _fitting(rest, size_pt, half_mm)]}…{rest[-_fitting(rest[::-1], size_pt, half_mm) :]}"
            break
        count = _fitting(rest, size_pt, room_mm)
        space = rest.rfind(" ", 0, count + 1)
        count = space if space > 0 else count
        lines.append(rest[:count])
        rest = rest[count:].lstrip(" ")
    return "\n".join([*lines, rest])


def _fitting(text: str, size_pt: float, room_mm: float) -> int:
    """How many of the first letters fit, and at least one."""
    ends_em = list(accumulate(map(fonts.advances("regular").__getitem__, text)))
    return max(1, bisect_right(ends_em, room_mm / (size_pt * MM_PER_PT)))
