"""How many lines a text takes in Times New Roman, broken as Word and LibreOffice break it."""

import json
import re
from functools import cache, lru_cache
from pathlib import Path

from heatrel.report.document import Inline, Span
from heatrel.report.layout.fonts import Weight, advances, printable, weight_of

SCRIPT_SCALE = 0.58
_BORROWED_EM = 0.05
"""Times New Roman lacks most raised signs, and the typeface that lends them is about so much wider."""
_WORD = re.compile(r"[^ ]+?(?:[–—]|(?<=\w)[-/](?=[^\W\d])|(?<=[^\W\d])-(?=\d)|(?= )|$) *| +")
"""What stands between two places at which a line may break, with the spaces after it."""


class _Widths(dict[str, float]):
    """The width of each character in ems. For one that is not listed, the PDF's typeface is near enough."""

    def __init__(self, weight: Weight) -> None:
        listed = json.loads(Path(__file__).with_name("times_widths.json").read_text(encoding="utf-8"))
        widths = (int(units) / listed["units_per_em"] for units in listed[weight].split())
        super().__init__(zip(listed["characters"], widths, strict=True))
        self._spare = advances(weight)
        self.update({sign: self._spare[sign] + _BORROWED_EM for sign in "⁻⁰⁴⁵⁶⁷⁸⁹" if sign not in self})

    def __missing__(self, character: str) -> float:
        return self._spare[printable(character)[:1] or " "]


_widths = cache(_Widths)


def lines_taken(spans: Inline, room_em: float, indent_em: float = 0, bold: bool = False, italic: bool = False) -> int:
    widths: list[float] = []
    for span in spans:
        own = _widths(weight_of(bold or span.bold, italic or span.italic))
        widths += (own[letter] * (SCRIPT_SCALE if span.script else 1) for letter in span.text)
    if indent_em + sum(widths) <= room_em:
        return 1
    lines, used = 1, indent_em
    for word in _WORD.finditer("".join(span.text for span in spans)):
        start, stop = word.start(), word.start() + len(word[0].rstrip(" "))
        if used + sum(widths[start:stop]) > room_em:
            lines, used = lines + (start > 0), 0.0 if start else used
        for width in widths[start:stop]:  # a word that is wider than the line is cut anywhere
            lines, used = (lines + 1, width) if used + width > room_em else (lines, used + width)
        used += sum(widths[stop : word.end()])
    return lines


@lru_cache(maxsize=65_536)
def cell_lines(text: str, room_em: float, bold: bool = False) -> int:
    return lines_taken((Span(text),), room_em, bold=bold)
