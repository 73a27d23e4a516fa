"""Amounts that are spread over several columns, each of which stands for a value of another, such as a laying."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from math import inf

from heatrel.ingest.formats.grid import Cell, as_text
from heatrel.ingest.read.cells import DASH
from heatrel.ingest.read.columns import BlockColumns, Source, Sources
from heatrel.ingest.read.numbers import amount_in, rough_number
from heatrel.ingest.read.year_ranges import age_range, year_range
from heatrel.ingest.words.headings import Heading, recognise
from heatrel.ingest.words.vocabulary import readable_columns
from heatrel.project.spelling import one_alphabet

_ROW_FOR_EACH = ("prices", "reserve_prices", "history", "climate")
"""In these tables every filled cell is a row of its own. In the others a row is one object, and stays one."""
# Of several values, the greatest by these counts: a job ends in its last year, and a pipe is as old as its oldest part.
_WEIGHTS: dict[str, Callable[[str], float]] = {
    "year": rough_number,
    "year_laid": lambda value: -((year_range(value) or [rough_number(value)])[0] or 0),
    "age_years": lambda value: (age_range(value) or [rough_number(value)])[-1] or inf,
}


def _has_amount(cell: Cell, table: str) -> bool:
    """A dash or a zero says that there is nothing here; but a year with no failures is a fact."""
    text = one_alphabet(as_text(cell))
    return bool(text) and (table == "history" or not (text in DASH or text == "нет" or not text.strip("0., ")))


def spread(columns: BlockColumns, found: Sources) -> tuple[list[int], Sources]:
    """The index of the block's row that each of the table's comes from, and its columns with the constants in them."""
    table, marks, count = columns.reading.table, columns.with_constants(), len(columns.numbers)
    if not marks:
        return list(range(count)), found
    said = {mark.place: mark.heading.constants for mark in marks}
    filled = [[mark for mark in marks if _has_amount(mark.cells[i], table)] for i in range(count)]
    rows = list(enumerate(filled))
    if table in _ROW_FOR_EACH:
        rows = [
            (i, [mark for mark in own if said[mark.place] == constants])
            for i, own in rows
            for constants in dict.fromkeys(said[mark.place] for mark in own) or [()]
        ]

    def taken(source: Source) -> Source:
        is_shared = source.place not in said or table not in _ROW_FOR_EACH
        is_own = (is_shared or any(mark.place == source.place for mark in own) for _, own in rows)
        return replace(source, cells=[source.cells[i] if ok else "" for (i, _), ok in zip(rows, is_own, strict=True)])

    found = {name: list(map(taken, own)) for name, own in found.items()}
    values: dict[Heading, dict[int, str]] = defaultdict(dict)
    for place, constants in said.items():
        for name, value in constants:
            if meant := recognise(table, name):
                values[meant][place] = value
    for meant, by_place in values.items():
        cells = _settled(meant.column, by_place, rows, columns)
        own = found.setdefault(meant.column, [])
        own.insert(sum(source.place >= 0 for source in own), Source(meant, cells))
    return [i for i, _ in rows], found


def _settled(name: str, values: dict[int, str], rows: list[tuple[int, list[Source]]], of: BlockColumns) -> list[Cell]:
    """One column's value in each row, given its value by the place of each heading. The largest part's counts."""
    is_number = readable_columns(of.reading.table)[name].kind != "text"
    cells: list[Cell] = []
    mixed = []
    for i, marks in rows:
        amounts: dict[str, float] = defaultdict(float)
        for mark in (mark for mark in marks if mark.place in values):
            amounts[values[mark.place]] += amount_in(mark.cells[i], of.reading.table, mark.heading)
        value = max(amounts, key=_WEIGHTS.get(name, amounts.__getitem__), default="")
        cells.append((is_number and rough_number(value)) or value)
        mixed += [of.numbers[i]] * (len(amounts) > 1 and name != "year")
    of.log.add_rows("parts_differ.age" if name in _WEIGHTS else "parts_differ", mixed, name)
    return cells
