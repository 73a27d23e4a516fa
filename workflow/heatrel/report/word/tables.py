"""Tables, written a row at a time so that the longest never stands in memory as XML."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby

from heatrel.report.document import PrintedTable
from heatrel.report.layout.table_fit import ColumnBand
from heatrel.report.word.cross_references import References
from heatrel.report.word.ooxml import KEEP_NEXT, TWIPS_PER_PT, cell, merged, paragraph, row, run, table_start

SHORT_TABLE_ROWS = 10
"""A table of no more rows than this is kept on one page."""
_HEAD_SHADE = '<w:shd w:val="clear" w:color="auto" w:fill="F2F2F2"/>'
_FAILING_SHADE = '<w:shd w:val="clear" w:color="auto" w:fill="D4D4D4"/>'
_REPEATED = "<w:tblHeader/>"


def header_groups(table: PrintedTable, band: ColumnBand) -> list[tuple[str, list[int]]]:
    """The header's top row: each group's name, empty for a lone column, and its places in the band."""
    names = [table.columns[column].group for column in band.columns]
    runs = (list(places) for _, places in groupby(range(len(names)), key=lambda place: names[place] or place))
    return [(names[places[0]], places) for places in runs]


def is_kept_with_next(table: PrintedTable, index: int, last_rows: int = 0, keep_next: bool = False) -> bool:
    """Whether a row stays on the page of what follows it: the next row, or after the last row the note or the text."""
    if index == len(table.rows) - 1:
        return bool(table.note) or keep_next
    return len(table.rows) <= SHORT_TABLE_ROWS or index == 0 or index >= len(table.rows) - max(2, last_rows - 2)


@lru_cache(maxsize=4096)
def _around_text(width: int, style: str, align: str, failing: bool, kept: bool) -> list[str]:
    """The XML that stands before a cell's text and after it."""
    aligned = "" if align == "center" else f'<w:jc w:val="{align}"/>'
    return cell(width, paragraph(style, "|", aligned, KEEP_NEXT * kept), _FAILING_SHADE * failing).split("|")


def grid(
    table: PrintedTable,
    band: ColumnBand,
    size_pt: float,
    references: References,
    last_rows: int = 0,
    keep_next: bool = False,
) -> Iterator[str]:
    """One band of a table's columns, as a Word table."""
    style = f"Cell{size_pt:.0f}"
    widths = [round(width * TWIPS_PER_PT) for width in band.widths]
    yield table_start("TableGrid", widths) + _header(table, band, widths, style, references)

    aligns = [table.columns[column].align for column in band.columns]
    failures, totals = set(table.failing), set(table.totals)
    for index, texts in enumerate(table.rows):
        cells: list[str] = []
        kept = is_kept_with_next(table, index, last_rows, keep_next)
        for column, width, align in zip(band.columns, widths, aligns, strict=True):
            failing = (index, column) in failures
            before, after = _around_text(width, style, align, failing, kept)
            cells += before, run(texts[column], "<w:b/>" if failing or index in totals else ""), after
        yield row("".join(cells))
    yield "</w:tbl>"


def _header(table: PrintedTable, band: ColumnBand, widths: list[int], style: str, references: References) -> str:
    def head(width: int, content: str, properties: str = "") -> str:
        return cell(width, paragraph(style, content, KEEP_NEXT), properties + _HEAD_SHADE)

    headings = [references.inline(table.columns[column].heading) for column in band.columns]
    groups = header_groups(table, band)
    if not any(name for name, _ in groups):
        return row("".join(map(head, widths, headings)), _REPEATED)
    upper = lower = ""
    for name, places in groups:
        if name:
            upper += head(sum(widths[place] for place in places), run(name), f'<w:gridSpan w:val="{len(places)}"/>')
            lower += "".join(head(widths[place], headings[place]) for place in places)
        else:
            upper += head(widths[places[0]], headings[places[0]], merged(first=True))
            lower += head(widths[places[0]], "", merged(first=False))
    return row(upper, _REPEATED) + row(lower, _REPEATED)
