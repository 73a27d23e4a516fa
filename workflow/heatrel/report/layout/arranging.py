"""Which chapters start a page, and which blocks stand on landscape pages."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from heatrel.report.document import Block, Figure, Formula, Items, Paragraph, Part, PrintedHeading, PrintedTable, plain
from heatrel.report.layout.standard import standard_style
from heatrel.report.layout.style import MM, Style
from heatrel.report.layout.table_fit import Fit, fit_table

LEAD_IN_SHARE = 0.4
"""The most of a landscape page that may be taken by the heading and the words that introduce its table."""

SHORT_PART_SHARE = 0.3
"""A chapter that fills less of a page than this does not get a page of its own."""
MOST_RUN_ON = 30
"""After so many short parts a new page begins, so that workers can still share a town of small systems."""
FEWEST_LINES = 7
"""A page that holds less than so many lines of text is nearly empty."""
SPACINGS = (1.0, 0.94, 0.89, 1.06, 1.12)
"""The PDF multiplies the line spacing by these in turn, until the last of a run of pages is not nearly empty."""


def rough_height(block: Block, style: Style) -> float:
    """On an upright page, near enough to tell a few lines from half a page."""
    line = style.text.line_height
    letters_per_line = style.portrait.width / (0.5 * style.text.size)
    match block:
        case PrintedHeading():
            return 2.5 * line
        case Paragraph():
            return (len(plain(block.spans)) // letters_per_line + 1) * line
        case Items():
            return sum(len(plain(item)) // letters_per_line + 1 for item in block.items) * line
        case Formula():
            return (3 + len(block.where)) * line
        case Figure():
            return block.drawing.height_mm * MM + 3 * line
        case PrintedTable():
            return (len(block.rows) + 6) * line


def run_on(parts: Iterable[Part]) -> tuple[Part, ...]:
    """The parts, with each very short one joined to the one before. An appendix always starts a page."""
    style, joined = standard_style("gost"), 0
    result: list[Part] = []
    for part in parts:
        height = sum(rough_height(block, style) for block in part.blocks)
        appendix = any(isinstance(block, PrintedHeading) and block.status for block in part.blocks[:1])
        short = height < SHORT_PART_SHARE * style.portrait.height and not appendix
        if short and result and result[-1].front == part.front and joined < MOST_RUN_ON:
            result[-1], joined = Part(result[-1].blocks + part.blocks, part.front), joined + 1
        else:
            result.append(part)
            joined = 0
    return tuple(result)


def fitted(blocks: Sequence[Block], style: Style) -> tuple[dict[int, Fit], list[bool]]:
    """The fit of each table, by its index among a part's blocks, and which of the blocks stand on landscape pages."""
    tables = {index: block for index, block in enumerate(blocks) if isinstance(block, PrintedTable)}
    fits = {index: fit_table(table, style) for index, table in tables.items()}
    turned = _landscape_blocks(blocks, {index for index, fit in fits.items() if fit.landscape}, style)
    carried = (index for index, fit in fits.items() if turned[index] and not fit.landscape)
    return fits | {index: fit_table(tables[index], style, turned=True) for index in carried}, turned


def _landscape_blocks(blocks: Sequence[Block], wide: set[int], style: Style) -> list[bool]:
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
    """The headings and the few lines that introduce a wide table, which go on its landscape page; none if many."""
    start, room = len(stretch), style.landscape.height * LEAD_IN_SHARE
    while start and isinstance(blocks[stretch[start - 1]], Paragraph | Items):
        start -= 1
        room -= heights[stretch[start]]
    if room < 0:
        return []
    while start and isinstance(blocks[stretch[start - 1]], PrintedHeading):
        start -= 1
    return stretch[start:]
