"""Breaking a column of lines, rows and pictures into pages."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from heatrel.report.layout.style import Look


class Slice(NamedTuple):
    """What no page break divides: a line, a table's row or a picture. Lengths are in points."""

    height: float
    keep_next: bool = False
    before: float = 0
    after: float = 0
    """Between two slices stands the larger of the first one's `after` and the second one's `before`."""
    header: float = 0
    """The height of a table's header, which is repeated if this row opens a page."""
    content: Any = None


def paragraph_slices(lines: Sequence[Any], look: Look, keep_next: bool = False, whole: bool = False) -> list[Slice]:
    """A slice for each line. Neither the first nor the last is left alone on a page; a `whole` one is not cut."""
    last = len(lines) - 1
    return [
        Slice(
            look.line_height,
            keep_next if place == last else whole or place in (0, last - 1),
            look.margin_top * (place == 0),
            look.margin_bottom * (place == last),
            content=line,
        )
        for place, line in enumerate(lines)
    ]


def paginate(slices: Sequence[Slice], height: float, first_height: float) -> Iterator[tuple[int, float]]:
    """For each slice, its page counted from 0 and its distance from the top of that page's text."""
    page, used, after, room = 0, 0.0, 0.0, first_height
    for start, one in enumerate(slices):
        needed = one.height
        if start == 0 or not slices[start - 1].keep_next:
            needed = _kept_height(slices, start, height)
        gap = max(after, one.before)
        if start and used + gap + needed > room + 0.01:
            page, used, gap, room = page + 1, one.header, 0.0, height
        yield page, used + gap
        used, after = used + gap + one.height, one.after


def _kept_height(slices: Sequence[Slice], start: int, page_height: float) -> float:
    """Of a slice and all that is kept with it; of the slice alone if no page could hold them all."""
    total, index = slices[start].height, start
    while slices[index].keep_next and index + 1 < len(slices):
        index += 1
        total += max(slices[index - 1].after, slices[index].before) + slices[index].height
        if total > page_height:
            return slices[start].height
    return total
