"""Which formulas of a workbook depend on the cells that were changed."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError
from openpyxl.utils import range_boundaries

from heatrel.project.private import stored_cells

Place = tuple[str, int, int]
"""A sheet, a row and a column."""
_Block = tuple[str, range, range]
_ALL = 2**20 + 1


def _blocks(reference: str, sheet: Any) -> Iterator[_Block]:
    """The cells that a reference covers. A table's column stands for the whole table."""
    book = sheet.parent
    title, _, cells = reference.rpartition("!")
    if named := sheet.defined_names.get(cells) or book.defined_names.get(cells):
        places = list(named.destinations) if named.type == Token.RANGE else []
    else:
        tables = [(own.title, own.tables[name].ref) for own in book.worksheets for name in own.tables if name in cells]
        places = tables if "[" in cells else [(title.strip("'").replace("''", "'") or sheet.title, cells)]
    for name, ref in places:
        try:
            left, top, right, bottom = range_boundaries(ref)
        except ValueError:
            continue
        yield name, range(top or 1, (bottom or _ALL) + 1), range(left or 1, (right or _ALL) + 1)


def _formulas(book: Any) -> Iterator[tuple[Place, list[_Block]]]:
    for sheet in book.worksheets:
        for cell in stored_cells(sheet):
            if cell.data_type != "f":
                continue
            try:
                tokens = Tokenizer(str(getattr(cell.value, "text", cell.value))).items
            except (TokenizerError, IndexError):
                continue
            references = (token.value for token in tokens if token.subtype == Token.RANGE)
            yield (sheet.title, cell.row, cell.column), [block for own in references for block in _blocks(own, sheet)]


def dependents(book: Any, changed: Iterable[Place], is_held: Callable[[Place], bool]) -> set[Place]:
    """The formulas that read a changed cell, directly or not. Nothing passes through one that is held."""
    rows: dict[tuple[str, int], set[int]] = defaultdict(set)
    for title, row, column in changed:
        rows[title, column].add(row)
    formulas, found, count = dict(_formulas(book)), set[Place](), -1
    while count < (count := len(found)):
        for place, blocks in formulas.items():
            if place not in found and any(_touches(block, rows) for block in blocks):
                found.add(place)
                if not is_held(place):
                    rows[place[0], place[2]].add(place[1])
    return found


def _touches(block: _Block, changed: dict[tuple[str, int], set[int]]) -> bool:
    title, rows, columns = block
    return any(
        not own.isdisjoint(rows) if len(rows) < len(own) else any(row in rows for row in own)
        for (sheet, column), own in changed.items()
        if sheet == title and column in columns
    )
