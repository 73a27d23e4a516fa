"""Tables, written a row at a time so that the longest never stands in memory as XML."""

from collections.abc import Iterator
from functools import lru_cache

from heatrel.report.document import PrintedTable
from heatrel.report.layout.paging import Slice
from heatrel.report.layout.standard import CELL
from heatrel.report.layout.table_fit import ColumnBand, column_groups
from heatrel.report.word.cross_references import References
from heatrel.report.word.metrics import cell_lines, lines_taken
from heatrel.report.word.ooxml import KEEP_NEXT, TWIPS_PER_PT, cell, merged, paragraph, row, run, table_start
from heatrel.report.word.paging import Galley
from heatrel.report.word.styles import STYLES

SHORT_TABLE_ROWS = 10
"""A table of no more rows than this is kept on one page."""
_HEAD_SHADE = '<w:shd w:val="clear" w:color="auto" w:fill="F2F2F2"/>'
_FAILING_SHADE = '<w:shd w:val="clear" w:color="auto" w:fill="D4D4D4"/>'
_REPEATED = "<w:tblHeader/>"


@lru_cache(maxsize=4096)
def _around_text(width: int, style: str, align: str, failing: bool, kept: bool) -> list[str]:
    """The XML that stands before a cell's text and after it."""
    aligned = "" if align == "center" else f'<w:jc w:val="{align}"/>'
    return cell(width, paragraph(style, "|", aligned, KEEP_NEXT * kept), _FAILING_SHADE * failing).split("|")


def add_band(
    out: Galley, table: PrintedTable, band: ColumnBand, size: float, references: References, keep: bool, tail: int
) -> None:
    """One band of a table's columns, as a Word table. The rows of its `tail` stay together."""
    style, count = f"Cell{size:.0f}", len(table.rows)
    widths = {column: round(width * TWIPS_PER_PT) for column, width in band.items()}
    rooms_em = {column: (width - 2 * CELL.padding_x) / size for column, width in band.items()}
    failing = set(table.failing)
    bold = failing | {(index, column) for index in table.totals for column in band}
    kept = [count <= SHORT_TABLE_ROWS or not 0 < index < count - max(2, tail - 2) for index in range(count - 1)]
    kept.append(bool(table.note) or keep)

    def height(lines: int) -> float:
        return lines * STYLES[style].line_height + 2 * CELL.padding_y + CELL.rule_width

    def head(width: int, content: str, properties: str = "") -> str:
        return cell(width, paragraph(style, content, KEEP_NEXT), properties + _HEAD_SHADE)

    def rows() -> Iterator[str]:
        for index, texts in enumerate(table.rows):
            cells: list[str] = []
            for column, width in widths.items():
                place = index, column
                before, after = _around_text(width, style, table.columns[column].align, place in failing, kept[index])
                cells += before, run(texts[column], "<w:b/>" * (place in bold)), after
            yield row("".join(cells))
        yield "</w:tbl>"

    # A group's name stands above its columns' headings, and a lone column's heading takes both rows.
    upper, lower, two_rows = "", "", any(table.columns[column].group for column in band)
    upper_pt = lower_pt = lone_pt = 0.0
    for group in column_groups(table, list(band)):
        headings = {column: references.inline(table.columns[column].heading) for column in group}
        own_pt = height(max(lines_taken(table.columns[column].heading, rooms_em[column]) for column in group))
        if name := table.columns[group[0]].group:
            upper += head(sum(widths[column] for column in group), run(name), f'<w:gridSpan w:val="{len(group)}"/>')
            lower += "".join(head(widths[column], headings[column]) for column in group)
            room_em = (sum(band[column] for column in group) - 2 * CELL.padding_x) / size
            upper_pt, lower_pt = max(upper_pt, height(cell_lines(name, room_em))), max(lower_pt, own_pt)
        else:
            upper += head(widths[group[0]], headings[group[0]], merged(first=True) * two_rows)
            lower += head(widths[group[0]], "", merged(first=False))
            lone_pt = max(lone_pt, own_pt)
    header, header_pt = row(upper, _REPEATED) + row(lower, _REPEATED) * two_rows, max(upper_pt + lower_pt, lone_pt)
    header_pt += CELL.rule_width
    out.add([table_start("TableGrid", list(widths.values())), header], [Slice(header_pt, count > 0)])
    lines = (
        max(cell_lines(texts[column], room, (index, column) in bold) for column, room in rooms_em.items())
        for index, texts in enumerate(table.rows)
    )
    out.add(rows(), (Slice(height(own), kept[index], header=header_pt) for index, own in enumerate(lines)))
