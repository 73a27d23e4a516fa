"""Which blocks of a part stand on landscape pages, and which may go ahead of a figure."""

from collections.abc import Sequence
from itertools import groupby

from heatrel.report.document import Block, Figure, Formula, Heading, Items, Paragraph, Table, plain
from heatrel.report.layout.style import MM, Style

LEAD_IN_SHARE = 0.4
"""The most of a landscape page that may be taken by the heading and the words that introduce its table."""


def rough_height(block: Block, style: Style) -> float:
    """On an upright page, near enough to tell a few lines from half a page."""
    line = style.text.line_height
    letters_per_line = style.portrait.width / (0.5 * style.text.size)
    match block:
        case Heading():
            return 2.5 * line
        case Paragraph():
            return (len(plain(block.spans)) // letters_per_line + 1) * line
        case Items():
            return sum(len(plain(item)) // letters_per_line + 1 for item in block.items) * line
        case Formula():
            return (3 + len(block.where)) * line
        case Figure():
            return block.drawing.height_mm * MM + 3 * line
        case Table():
            return (len(block.rows) + 6) * line


def landscape_blocks(blocks: Sequence[Block], wide: set[int], style: Style) -> list[bool]:
    """The wide tables, and with them whatever would otherwise leave an upright page mostly empty."""
    turned = [index in wide for index in range(len(blocks))]
    if not wide:
        return turned
    heights = [rough_height(block, style) for block in blocks]
    for is_wide, run in groupby(range(len(blocks)), key=wide.__contains__):
        stretch = list(run)
        if is_wide:
            continue
        between = stretch[0] > 0 and stretch[-1] + 1 < len(blocks)
        if sum(heights[index] for index in stretch) > style.landscape.height * (1 if between else 0.6):
            stretch = _lead_in(blocks, stretch, heights, style) if stretch[-1] + 1 < len(blocks) else []
        for index in stretch:
            turned[index] = True
    return turned


def _lead_in(blocks: Sequence[Block], stretch: list[int], heights: list[float], style: Style) -> list[int]:
    """The end of a stretch from its last headings on, if only a few lines part them from the wide table."""
    start, room = len(stretch), style.landscape.height * LEAD_IN_SHARE
    while start and isinstance(blocks[stretch[start - 1]], Paragraph | Items):
        start -= 1
        room -= heights[stretch[start]]
    if room < 0:
        return []
    while start and isinstance(blocks[stretch[start - 1]], Heading):
        start -= 1
    return stretch[start:]


def overtakers(blocks: Sequence[Block], turned: list[bool], index: int, style: Style) -> range:
    """The next table and the words before it, if they may fill the gap that the figure at `index` leaves.

    The figure stays under its own heading, and moves by no more than about a page.
    """
    height = 0.0
    for last in range(index + 1, len(blocks)):
        height += rough_height(blocks[last], style)
        near = turned[last] == turned[index] and height < 1.2 * style.area(turned[index]).height
        if not near or not isinstance(blocks[last], Paragraph | Items | Table):
            break
        if isinstance(blocks[last], Table):
            return range(index + 1, last + 1)
    return range(0)
