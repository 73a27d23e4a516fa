"""Finding the headings of a table, on one row or on several."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from heatrel.ingest.formats.grid import Cell, Grid, as_text, is_filled
from heatrel.ingest.words.across import BROKEN_DOWN, with_values_across
from heatrel.ingest.words.headings import IGNORE, STATED_RANK, Heading, Recogniser, changes_meaning, joined
from heatrel.ingest.words.units import is_unit, words
from heatrel.project.spelling import tidy

_SEARCHED_ROWS = 60
_USUAL_DEPTH = 3
_DEEPEST = 8
YEAR_ALONE = re.compile(r"(20\d\d)(?: ?г(?:од)?\.?)?")
_NUMERIC = re.compile(r"[-+]?[\d\s.,]+")


@dataclass(frozen=True)
class Header:
    """The rows `first` to `last` of a grid, and the text and the meaning of each column's heading."""

    first: int
    last: int
    stacks: list[list[str]]
    """Each column's heading, from its top row to its lowest."""
    headings: list[Heading | None]
    table: str

    @cached_property
    def texts(self) -> list[str]:
        return list(map(joined, self.stacks))

    @cached_property
    def keys(self) -> list[str]:
        """What a reading calls each column: its heading, with its number if that alone could be mistaken."""
        texts = list(map(tidy, self.texts))
        counts = Counter(words(text) or text for text in texts)
        return [
            text if text[-1:] not in "]" and counts[words(text) or text] == 1 else f"{text} [{number}]".lstrip()
            for number, text in enumerate(texts, 1)
        ]

    @property
    def columns(self) -> set[str]:
        return {name for heading in self.headings if heading for name in heading.columns(self.table)} - {IGNORE}

    @property
    def merit(self) -> tuple[int, int, int]:
        found = [heading for heading in self.headings if heading]
        return len(self.columns), len(found), sum(heading.unit is not None for heading in found)


def is_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_NUMERIC.fullmatch(cell))


def _years_across(row: list[Cell]) -> int:
    """How many years follow one another along a row, as they do over a programme's money; 0 if under three."""
    years = [int(found[1]) for cell in row if (found := YEAR_ALONE.fullmatch(as_text(cell)))] if len(row) > 3 else []
    run = list(dict.fromkeys(years))  # they may be run through twice, as with the tax and without it
    return len(years) if len(run) > 2 and run == list(range(run[0], run[0] + len(run))) else 0


def _is_wordy(row: list[Cell]) -> bool:
    return is_filled(row) and sum(map(is_numeric, row)) <= max(len(row) // 5, _years_across(row))


def _is_units(row: list[Cell]) -> bool:
    named = [as_text(cell) for cell in row if cell not in ("", "-", "–", "—")]
    return bool(named) and all(map(is_unit, named))


def _stacks(rows: list[list[Cell]]) -> list[list[str]]:
    """Each column's heading from top to bottom. A heading also covers the blank cells to its right."""
    width = max(map(len, rows))
    texts = [[as_text(cell) for cell in row] + [""] * (width - len(row)) for row in rows]
    stacks: list[list[str]] = []
    for own in map(list, zip(*texts, strict=True)):
        top = next((level for level, text in enumerate(own) if text), 0)
        stacks.append(stacks[-1][:top] + own[top:] if stacks else own)
    return [list(dict.fromkeys(filter(None, stack))) for stack in stacks]


def _header(grid: Grid, first: int, last: int, recognise: Recogniser) -> Header:
    stacks = _stacks(grid.rows[first : last + 1])
    headings = [recognise.stacked(stack, i) for i, stack in enumerate(stacks)]
    return Header(first, last, stacks, with_values_across(recognise.table, stacks, headings), recognise.table)


def _finishes(header: Header, deeper: Header, row: list[Cell]) -> bool:
    """Whether a row only finishes the phrases above it; data would have spoiled their meaning."""
    below = [heading for cell, heading in zip(row, header.headings, strict=False) if heading and cell != ""]
    is_phrase = all(heading.rank >= 0 for heading in below)
    return len(below) > 1 and is_phrase and deeper.merit == header.merit and deeper.texts != header.texts


def _subdivides(header: Header, row: list[Cell]) -> bool:
    """Whether a row of words parts a known heading into several, and leaves the first column blank."""
    filled = [i for i, cell in enumerate(row) if cell != ""]
    texts = [*header.texts, *[""] * len(row)]
    is_parted = any(texts[i] and not texts[i + 1] and header.headings[i] and i + 1 in filled for i in filled)
    return is_parted and any(texts[: filled[0]]) and not any(map(str.isdigit, "".join(map(as_text, row))))


def _numbers_row(grid: Grid, last: int) -> int | None:
    """The row of column numbers below a row, if only words lead to it."""
    for index, row in enumerate(grid.rows[last + 1 : last + _DEEPEST], last + 1):
        texts = [as_text(cell) for cell in row if cell != ""]
        if len(texts) > 3 and texts == [str(number) for number in range(1, len(texts) + 1)]:
            return index
        if any(map(str.isdigit, "".join(texts))):
            return None
    return None


def _continues(header: Header, deeper: Header, grid: Grid) -> bool:
    """Whether the row below a header is a part of it, though it names no further column."""
    above, row = grid.rows[header.last], grid.rows[deeper.last]
    breaks_word = any(re.search(r"[а-яё]-$", as_text(cell)) for cell in above)
    return (
        _is_units(row)
        or _finishes(header, deeper, row)
        or _subdivides(header, row)
        or (header.table == "measures" and _years_across(row) > 0)
        or (breaks_word and deeper.merit >= header.merit)
    )


def header_at(grid: Grid, first: int, recognise: Recogniser) -> Header:
    """The header that starts on a row, with as many rows below as add to its meaning."""
    best = _header(grid, first, first, recognise)
    for last in range(first + 1, min(first + _DEEPEST, len(grid.rows))):
        row = grid.rows[last]
        if not _is_wordy(row) and last == best.last + 1 and any(map(BROKEN_DOWN.search, best.texts)):
            deeper = _header(grid, first, last, recognise)  # «по диаметрам» may stand over bare figures
            best = deeper if deeper.columns > best.columns else best
        if not _is_wordy(row) or (last - first >= _USUAL_DEPTH and (len(best.texts) < 4 or any(map(is_numeric, row)))):
            break
        deeper = _header(grid, first, last, recognise)
        if deeper.merit > best.merit or (last == best.last + 1 and _continues(best, deeper, grid)):
            best = deeper
    # The lower rows may tell apart the columns under one heading, so that fewer are recognised and none is lost.
    if best.columns and (end := _numbers_row(grid, best.last)):
        whole = _header(grid, first, end - 1, recognise)
        best = whole if len(whole.columns) >= len(best.columns) else best
    return best


def _under_groups(header: Header, above: list[Cell]) -> Header:
    """The header without the years and ages that the row above gives to something else, such as the insulation."""
    stacks, headings, group = list(header.stacks), list(header.headings), ""
    for i, heading in enumerate(header.headings):
        group = (as_text(above[i]) if 0 < i < len(above) else "") or group
        is_age = heading and heading.rank > STATED_RANK and heading.column.startswith(("year_", "age_"))
        if heading and is_age and len(group) < 40 and changes_meaning(group, heading.column):
            stacks[i], headings[i] = [group, *stacks[i]], None
    return replace(header, stacks=stacks, headings=headings)


def _titles_in(grid: Grid, header: Header) -> int:
    """How many of a header's top rows are titles: one cell that stands over all the headings below."""
    rows = [[i for i, cell in enumerate(row) if cell != ""] for row in grid.rows[header.first : header.last + 1]]
    count = next((level for level, own in enumerate(rows) if own[1:]), 0)
    return count if count and rows[0][0] <= min(i for own in rows[count:] for i in own) else 0


def _without_titles(grid: Grid, header: Header) -> Header:
    """A title may explain the headings below it, but is no part of their names."""
    if not (count := _titles_in(grid, header)):
        return header
    stacks = _stacks(grid.rows[header.first + count : header.last + 1])
    pairs = zip(header.headings, stacks, strict=False)
    headings = [replace(heading, text=joined(stack)) if heading and stack else None for heading, stack in pairs]
    return replace(header, first=header.first + count, stacks=stacks, headings=headings)


def find_header(grid: Grid, recognise: Recogniser, rows: tuple[int, int] | None = None) -> Header | None:
    """The header on the stated `rows`, else the first that names about as many columns as any, if there is one."""
    if grid.shapes or (grid.has_short_names and grid.rows):
        return _header(grid, 0, 0, recognise)
    if rows:
        own = [i for i in range(len(grid.rows)) if rows[0] <= grid.number(i) <= rows[1] and i not in grid.captions]
        if not any(is_filled(grid.rows[i]) for i in own):
            return None
        return _under_groups(_header(grid, own[0], own[-1], recognise), grid.rows[own[0] - 1] if own[0] else [])
    headers: list[Header] = []
    for index in islice((i for i, row in enumerate(grid.rows) if is_filled(row)), _SEARCHED_ROWS):
        if any(len(header.columns) >= 2 and index > header.last + _USUAL_DEPTH for header in headers):
            break
        if _is_wordy(grid.rows[index]):
            headers.append(header_at(grid, index, recognise))
    if not headers:
        return None

    def worth(header: Header) -> tuple[object, ...]:
        """A title counts only if it adds a column. Of equals, the widest on the fewest rows is the likeliest."""
        shape = sum(map(bool, header.texts)), header.first - header.last, -header.first
        return len(header.columns), not _titles_in(grid, header), header.merit, shape

    best = _without_titles(grid, max(headers, key=worth))
    return _under_groups(best, grid.rows[best.first - 1]) if best.first else best
