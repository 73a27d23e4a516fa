"""A Word table's header and cells, as plain text."""

from typing import Any

from docx.oxml.ns import qn

from heatrel.report.edits.lines import squeezed
from heatrel.report.word.opened import CELL, PARAGRAPH, ROW, TEXT, VALUE

_SIGNS = {PARAGRAPH: " ", qn("w:br"): " ", qn("w:tab"): " ", qn("w:noBreakHyphen"): "-"}
_RAISED = str.maketrans("0123456789-−+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁺")
_WIDEST = 64
"""Word allows no more columns than this."""


def text_of(element: Any) -> str:
    return squeezed("".join([_SIGNS.get(one.tag) or one.text or "" for one in element.iter(TEXT, *_SIGNS)]))


def read_grid(table: Any) -> tuple[list[tuple[str, str]], list[list[str]]]:
    """Each column's group and heading, and the rows. A merged cell's text goes into the first of its places."""
    for mark in table.iter(qn("w:vertAlign")):
        if mark.get(VALUE) == "superscript":
            for piece in mark.getparent().getparent().iterchildren(TEXT):
                piece.text = (piece.text or "").translate(_RAISED)
    widths = {
        mark.getparent().getparent(): min(int(mark.get(VALUE, 1)), _WIDEST) for mark in table.iter(qn("w:gridSpan"))
    }
    indents = {mark.getparent().getparent(): int(mark.get(VALUE, 0)) for mark in table.iter(qn("w:gridBefore"))}
    rows = list(table.iterchildren(ROW))
    grid: list[list[str]] = []
    for row in rows:
        grid.append([""] * min(indents.get(row, 0), _WIDEST))
        for cell in row.iterchildren(CELL):
            grid[-1].append(text_of(cell))
            if cell in widths:
                grid[-1] += [""] * (widths[cell] - 1)
    count = max(map(len, grid), default=0)
    grid = [row + [""] * (count - len(row)) for row in grid]
    if not any(map(any, grid)):
        return [], []
    top = list(rows[0].iterchildren(CELL))
    is_stacked = len(rows) > 2 and (
        any(widths.get(cell, 1) > 1 or next(cell.iter(qn("w:vMerge")), None) is not None for cell in top)
        or any(mark.get(VALUE) not in ("0", "false") for mark in rows[1].iter(qn("w:tblHeader")))
    )
    if not is_stacked:
        return [("", heading) for heading in grid[0]], grid[1:]
    groups = [""] * min(indents.get(rows[0], 0), _WIDEST)
    groups += [text_of(cell) for cell in top for _ in range(widths.get(cell, 1))]
    pairs = zip(groups + [""] * count, grid[1], strict=False)
    return [(group, heading) if heading else ("", group) for group, heading in pairs], grid[2:]
