"""Measuring and wrapping the text of tables, contents, stamps and figures. Widths are in ems."""

from bisect import bisect_right
from functools import cached_property
from itertools import accumulate, groupby
from typing import NamedTuple

from heatrel.report.document import Inline, Span
from heatrel.report.layout.fonts import SCRIPT_SCALE, Weight, advances, printable, weight_of
from heatrel.report.layout.style import Look

JOINTS = "-/\\_,.;"
"""A word that is wider than its line is broken after one of these, if it can be."""
SLACK_EM = 1e-6


class Fragment(NamedTuple):
    """Text in one face."""

    text: str
    weight: Weight
    script: str = ""

    @property
    def scale(self) -> float:
        return SCRIPT_SCALE if self.script else 1.0


Line = list[Fragment]


def line_em(line: Line) -> float:
    return sum(advances(piece.weight).width_em(piece.text) * piece.scale for piece in line)


def _breaks(text: str, widths_em: list[float], room_em: float, indent_em: float = 0) -> list[tuple[int, int]]:
    """Where each line starts and stops. The first is shorter by the indent."""
    edges = [-indent_em, *accumulate(widths_em)]
    ranges, start = [], 0
    while start < len(text):
        stop = max(bisect_right(edges, edges[start] + room_em + SLACK_EM) - 1, start + 1)
        if stop < len(text):
            space = text.rfind(" ", start, stop + 1)
            joint = max(text.rfind(mark, start + 1, stop) for mark in JOINTS) if space <= start else -1
            stop = space if space > start else joint + 1 if joint > start else stop
        ranges.append((start, stop))
        start = stop
        while text[start : start + 1] == " ":
            start += 1
    return ranges or [(0, 0)]


def wrap_plain(text: str, weight: Weight, room_em: float) -> list[str]:
    """Lines of printable text in one face, none wider than the room."""
    widths_em = list(map(advances(weight).__getitem__, text))
    return [text[start:stop] for start, stop in _breaks(text, widths_em, room_em)]


class Styled:
    """Text in several faces, measured once and wrapped to any width."""

    def __init__(self, spans: Inline | str, bold: bool = False, italic: bool = False) -> None:
        self._pieces = [
            Fragment(printable(span.text), weight_of(bold or span.bold, italic or span.italic), span.script)
            for span in ((Span(spans),) if isinstance(spans, str) else spans)
        ]
        self.text = "".join(piece.text for piece in self._pieces)
        self.widths_em: list[float] = []
        for piece in self._pieces:
            widths_em = map(advances(piece.weight).__getitem__, piece.text)
            self.widths_em += [width * piece.scale for width in widths_em] if piece.script else widths_em

    @cached_property
    def letters(self) -> list[Fragment]:
        return [Fragment(letter, piece.weight, piece.script) for piece in self._pieces for letter in piece.text]

    @property
    def width_em(self) -> float:
        return sum(self.widths_em)

    @cached_property
    def longest_word_em(self) -> float:
        words = groupby(zip(self.text, self.widths_em, strict=True), key=lambda pair: pair[0] == " ")
        return max((sum(width for _, width in word) for blank, word in words if not blank), default=0.0)

    def count_lines(self, room_em: float) -> int:
        return len(_breaks(self.text, self.widths_em, room_em))

    def room_for(self, lines: int) -> float:
        """The least width, to within half an em, at which whole words fill no more than so many lines."""
        room_em = max(self.longest_word_em, self.width_em / lines - 0.5)
        while self.count_lines(room_em) > lines:
            room_em += 0.5
        return room_em

    def breaks(self, room_em: float, indent_em: float = 0) -> list[tuple[int, int]]:
        return _breaks(self.text, self.widths_em, room_em, indent_em)

    def line(self, start: int, stop: int) -> Line:
        """The letters between two places in `text`."""
        runs = groupby(self.letters[start:stop], key=lambda letter: letter[1:])
        return [Fragment("".join(letter.text for letter in run), *face) for face, run in runs]

    def wrap(self, room_em: float) -> list[Line]:
        return [self.line(start, stop) for start, stop in self.breaks(room_em)]


def lines_in(text: Inline | str, look: Look, width: float) -> list[Line]:
    """A text in some look, wrapped to a width in points."""
    text = text.upper() if look.uppercase and isinstance(text, str) else text
    return Styled(text, look.bold, look.italic).wrap(width / look.size)
