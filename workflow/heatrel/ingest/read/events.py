"""Several rows that tell of one object, such as the buildings or the stages of one outage, as one row."""

from collections.abc import Sequence

from heatrel.ingest.formats.grid import Cell, as_text
from heatrel.ingest.read.numbers import amount_in
from heatrel.ingest.read.outage_times import lateness
from heatrel.ingest.words.headings import Heading

_OFF, _ON = ("date", "off_time"), ("on_date", "on_time")
_MOST_ADDRESSES = 20


def _one_cell(cells: Sequence[Cell], table: str, heading: Heading) -> Cell:
    given = [cell for cell in cells if cell != ""] or [""]
    if heading.column in ("restore_h", "underdelivery_gcal"):
        amounts = [amount_in(cell, table, heading) for cell in given]
        # A figure that is only repeated in every row is the whole outage's.
        are_parts = heading.column == "underdelivery_gcal" and len(set(amounts) - {0}) > 1
        return sum(amounts) if are_parts else given[amounts.index(max(amounts))]
    if heading.column == "address" and len(set(given)) > 1:
        return "; ".join(map(as_text, dict.fromkeys(given[:_MOST_ADDRESSES])))
    return given[0]


def one_row(rows: Sequence[Sequence[Cell]], table: str, headings: Sequence[Heading]) -> Sequence[Cell]:
    """An outage ends with the last of its rows to end, and leaves them all without heat. Else the first cell counts."""
    if len(rows) == 1:
        return rows[0]
    columns = list(zip(headings, zip(*rows, strict=True), strict=True))
    off, on = ([cells for heading, cells in columns if heading.column in names] for names in (_OFF, _ON))
    latest_first = sorted(range(len(rows)), key=lateness(off, on).__getitem__)[::-1] if on else []
    return [
        _one_cell([cells[i] for i in latest_first] if heading.column in _ON else cells, table, heading)
        for heading, cells in columns
    ]
