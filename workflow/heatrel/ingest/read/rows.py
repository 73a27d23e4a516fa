"""Telling a table's data from its titles, repeated headers, bands, totals and notes."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache, partial
from itertools import accumulate, pairwise

from rapidfuzz.distance import OSA

from heatrel.ingest.draft import Band
from heatrel.ingest.formats.grid import Cell, Grid, as_text, is_filled
from heatrel.ingest.read.header import Header, header_at, is_numeric
from heatrel.ingest.read.numbers import rough_number
from heatrel.ingest.words.headings import IGNORE, Recogniser
from heatrel.ingest.words.units import without_unit, words
from heatrel.ingest.words.vocabulary import readable_columns, stand_ins
from heatrel.project.messages.log import Log
from heatrel.project.spelling import fold, one_alphabet, tidy
from heatrel.project.tables.inputs import READ_TABLES

_TOTAL = re.compile(
    one_alphabet(r"(итог|итого|всего|сумма|суммарно|по (?:котельной|источнику|системе)|в том числе|в т\.? ?ч|")
    + one_alphabet(r"общий итог|total|subtotal|grand total|sum)")
    + r"(?:(\W*$|[:,]| по | за )|(?!\w))"
)
_PART = re.compile(r"(?i)[-–—( ]*(в\s*т\.?\s*ч|в\s+том\s+числе|из\s+них|including|of which)\b")
_NO_DATA_INITIALS = frozenset("иИвВсСоОпПtTsSgGBbCcOoiI-–—(")
"""What a total or a row «в том числе» may start with."""
_AMOUNTS = {"sections": ("length_m", "single_length_m"), "consumers": ("heating_gcal_h",)}
_ASIDE = re.compile(r"(?i)(продолжение|окончание) табл|примечани|notes?\b|[*#]|стр(\.|аница) ?\d|page \d|[-=_+| ]+$")
_RULES = frozenset(("-", "–", "—", "--", "---", "…", "..."))
_NO_VALUE = _RULES | {"", "х", "x"}
_HOUSE = re.compile(r"(?i)^(?!.*(котельн|тэц|цтп|магистрал|квартал|мкр|район|\bду)).*\d")
_DIGIT = re.compile(r"\d")
_SIGNATURE = re.compile(
    r"(?i)(?:(?:гл(?:авный|\.)|ген(?:еральный|\.)|технический|зам\w*\.?|и\. ?о\.) ?)*"
    r"(?:инженер|директор|начальник|руководитель|исполнитель|составил|проверил|мастер)а?\b|\(?подпись\)?$|м\. ?п\.$"
)
_OUTLINE_NUMBER = re.compile(r"\d{1,3}(\.\d{1,3})*\.?")
_ZULU_FIELDS = ("Sys", "Begin_uch", "Proklad", "Dpod", "DateExpl", "Texp_nad", "Tr_nad", "Beta_nad", "Qo_r", "H_ras")
_ZULU_CAPTIONS = ("Наименование начала участка", "Адрес узла ввода")


@lru_cache(maxsize=1024)
def _total_word(cell: str) -> re.Match[str] | None:
    return _TOTAL.match(one_alphabet(cell))


def _speaks_of_sums(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[0] in _NO_DATA_INITIALS and bool(_PART.match(cell) or _total_word(cell))


@dataclass
class Block:
    """The data rows under one header."""

    header: Header
    comma_separated: bool
    lines: list[Band]
    """The lone lines of text in the whole sheet."""
    rows: list[list[Cell]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    bands: list[int] = field(default_factory=list)
    """For each row, the index of the last of those above it, or -1."""

    @cached_property
    def columns(self) -> list[Sequence[Cell]]:
        return list(zip(*self.rows, strict=True)) or [()] * len(self.header.stacks)

    def group(self, band: int) -> str:
        """The line of text that heads a row's group, unless it is a title."""
        return "" if band < 0 or self.lines[band].is_title else self.lines[band].text

    @cached_property
    def has_zulu_fields(self) -> bool:
        """ZuluThermo's field names carry no units."""
        return not set(map(words, _ZULU_FIELDS)).isdisjoint(map(words, self.header.texts))

    @property
    def is_from_zulu(self) -> bool:
        return self.has_zulu_fields or not set(map(words, _ZULU_CAPTIONS)).isdisjoint(map(words, self.header.texts))


class _Places:
    """The places, under one header, of the columns that tell a row of data from any other."""

    def __init__(self, header: Header) -> None:
        table, columns = header.table, readable_columns(header.table)
        self.read = {i: h.column for i, h in enumerate(header.headings) if h and h.column != IGNORE}
        """The column that each place gives."""
        first = {name: i for i, name in reversed(self.read.items())}
        self.keys = [i for i, name in self.read.items() if columns[name].form == "node" or name == "ends"]
        """Those that say where the row's object is."""
        if not self.keys and table == "consumers":
            self.keys = [first[name] for name in ("address", "name") if name in first][:1]
        required = (name for name, column in columns.items() if column.required and not name.endswith("node"))
        given = ([first[own] for own in (name, *sorted(stand_ins(table, name))) if own in first] for name in required)
        self.needed = [own[0] for own in given if own] + self.keys
        """Those that every row of data fills."""
        self.amounts = [i for i, name in self.read.items() if name in _AMOUNTS.get(table, ())]
        """Those that a total adds up."""


class RowWalk:
    """Walks down a grid, sorting its rows."""

    def __init__(self, grid: Grid, header: Header, recognise: Recogniser, log: Log, as_data: Sequence[str]) -> None:
        """A row that has one of the cells `as_data` is data, whatever it looks like."""
        self.grid, self.recognise, self.log = grid, recognise, log
        self._has_outline = recognise.table == "measures"
        """A programme numbers its groups and jobs as «1.» and «1.1»."""
        self._as_data = set(map(fold, as_data))
        self.blocks: list[Block] = []
        self.bands: list[Band] = []
        self._sum_rows = cache(partial(_sum_rows, grid.rows))
        self._skipped: dict[str, list[int]] = defaultdict(list)
        self._read_titles(header)
        self._start_block(header)
        self._fill_merged(header.last)
        index = header.last + 1
        while index < len(grid.rows):
            index = self._read_row(index) + 1
        for code, marked in (("hidden_rows", grid.hidden_rows), ("struck_rows", grid.struck_rows)):
            self._skipped[code] = [number for block in self.blocks for number in block.numbers if number in marked]
        for code, rows in self._skipped.items():
            log.add_rows(code, rows)

    @cached_property
    def asides(self) -> list[str]:
        """The titles and the footnotes."""
        numbers = {*self._skipped["title_skipped"], *(band.row for band in self.bands)}
        rows = (
            (row for index, row in enumerate(self.grid.rows) if self.grid.number(index) in numbers) if numbers else ()
        )
        return [tidy(" ".join(map(as_text, row))[:300]) for row in rows if sum(cell != "" for cell in row) < 3]

    @property
    def blocks_to_read(self) -> list[Block]:
        """Those with rows. A lone header is read too if it has a fault to report."""
        first = self.blocks[0]
        is_faulty = len(self.blocks) == 1 and (not first.header.columns or READ_TABLES[self.recognise.table].required)
        return [block for block in self.blocks if block.rows or is_faulty]

    def _read_titles(self, header: Header) -> None:
        for index, row in enumerate(self.grid.rows[: header.first + 1]):
            filled = [cell for cell in row if cell != ""]
            if len(filled) == 1:
                self.bands.append(Band(tidy(as_text(filled[0])), self.grid.number(index), is_title=True))
            if index < header.first and len(filled) >= max(3, len(header.columns)) and any(map(is_numeric, filled)):
                self.log.add("row_above_header", self.grid.number(index))
            elif index < header.first and filled and index not in self.grid.captions:
                self._skipped["title_skipped"].append(self.grid.number(index))

    def _start_block(self, header: Header) -> None:
        self.blocks.append(Block(header, self.grid.separator == ",", self.bands))
        rows = self.grid.rows[header.first : header.last + 1]
        self._header_rows = [[cell for cell in row if cell != ""] for row in rows]
        self._places, self._width, self._top_row = _Places(header), len(header.texts), self.grid.rows[header.first]
        self._last_known = max((i for i, heading in enumerate(header.headings) if heading), default=0)
        self._after_header = True
        self._row_above: list[Cell] = []

    def _padded(self, row: list[Cell]) -> list[Cell]:
        return row + [""] * (self._width - len(row))

    def _fill_merged(self, header_end: int) -> None:
        """A cell merged downwards holds for each of its rows."""
        rows = self.grid.rows
        for top, left, bottom, _ in self.grid.merged:
            if header_end < top < min(bottom, len(rows)) and left < len(rows[top]) and rows[top][left] != "":
                # A length or a load that covers two rows may be each one's or their sum.
                if (column := self._places.read.get(left, "")).endswith(("length_m", "gcal_h", "failures")):
                    self.log.add("merged_amount", self.grid.number(top), column)
                for index in range(top + 1, min(bottom + 1, len(rows))):
                    if is_filled(rows[index]):
                        rows[index] += [""] * (left + 1 - len(rows[index]))
                        rows[index][left] = rows[top][left]
                        self._skipped["merged_cells"].append(self.grid.number(index))
        self._skipped["merged_cells"] = sorted(set(self._skipped["merged_cells"]))

    def _read_row(self, index: int) -> int:
        """Sort one row, and return the index of the last row that this used up."""
        row, number = self.grid.rows[index], self.grid.number(index)
        filled = [cell for cell in row if cell != ""]
        if not filled and number not in self.grid.shapes:
            return index
        after_header, self._after_header = self._after_header, False
        above, self._row_above = self._row_above, []
        is_plain = bool(filled) and not (after_header or self._has_outline) and self._is_plain(row, filled)
        if is_plain or self.grid.shapes or self._is_stated(filled):
            self._keep(row, number)
        elif above and self._is_part(row, filled, above, number):
            self._row_above = above
        elif index in self.grid.captions:
            self.bands.append(Band(tidy(as_text(filled[0])), number, is_title=True))
        elif (filled in self._header_rows or self._has_slips(row, filled)) and not self._starts_other_header(index):
            self._skipped["repeated_header"].append(number)
            self._after_header = True
        elif (after_header or filled[0] in ("1", 1.0)) and self._is_numbering(index, filled, after_header):
            self._skipped["column_numbers"].append(number)
        elif filled[0] in _RULES and _RULES.issuperset(filled):
            self._skipped["title_skipped"].append(number)
        elif self._is_total(row, filled):
            self._skipped["total_skipped"].append(number)
        elif (heads := self._heads_its_sum(index, filled)) is not None:
            label = next((tidy(as_text(cell)) for cell in filled if not is_numeric(cell)), "")
            self._skipped["sum_skipped" if label or row[0] != "" else "total_skipped"].append(number)
            self.bands += [Band(label, number, is_title=False)] * bool(label and heads)
        elif self._is_signature(filled):
            self._skipped["title_skipped"].append(number)
        elif self._heads_a_group(index, filled):
            self._skipped["group_skipped"].append(number)
            self.bands.append(Band(tidy(as_text(filled[1])), number, is_title=True))
        elif self._is_lone(filled):
            self._read_lone(row, filled[0], number)
        elif after_header and not any(row[i:] and row[i] != "" for i in self._places.read):
            self._skipped["title_skipped"].append(number)  # subheadings of the columns that are not read
        elif header := self._new_header(index, filled):
            self._skipped["repeated_header"].append(number)
            self._start_block(header)
            return header.last
        else:
            self._keep(row, number)
        return index

    def _is_plain(self, row: list[Cell], filled: list[Cell]) -> bool:
        """Most rows are plainly data: they have all that is needed, a figure among it, and no word of a total."""
        if len(row) != self._width or len(filled) < 2 or filled[0] in ("1", 1.0):
            return False
        has_figure = False
        for place in self._places.needed:
            if (cell := row[place]) == "":
                return False
            has_figure = has_figure or not isinstance(cell, str) or cell[0].isdigit()
        return has_figure and not any(map(_speaks_of_sums, filled[:3]))

    def _is_stated(self, cells: list[Cell]) -> bool:
        return bool(self._as_data) and any(fold(tidy(as_text(cell))) in self._as_data for cell in cells)

    def _is_part(self, row: list[Cell], filled: list[Cell], above: list[Cell], number: int) -> bool:
        """Whether a row «в т.ч. …» is within the figures of the data row above it. Either answer is reported."""
        label = next((cell for cell in filled[:3] if isinstance(cell, str) and _PART.match(cell)), None)
        if label is None:
            return False
        row = self._padded(row)
        same_place = all(row[i] in ("", label, above[i]) for i in self._places.keys)
        wholes = [above[i] for i in self._places.read if is_numeric(row[i])]
        is_part = same_place and len(filled) > 1 and "" not in wholes
        self._skipped["part_row" if is_part else "part_row.counted"].append(number)
        return is_part

    def _has_slips(self, row: list[Cell], filled: list[Cell]) -> bool:
        """Whether a row is the header typed again, a letter or two off, and in the same units."""
        if filled[0] not in self._top_row and filled[-1] not in self._top_row:
            return False
        pairs = [(words(as_text(a)[:300]), words(as_text(b)[:300])) for a, b in zip(row, self._top_row, strict=False)]
        return len(filled) > 2 and all(
            OSA.distance("".join(a), "".join(b)) <= len("".join(b)) // 8
            and [unit for _, unit in without_unit(a)] == [unit for _, unit in without_unit(b)]
            for a, b in pairs
        )

    def _is_signature(self, filled: list[Cell]) -> bool:
        is_short = len(filled) <= 3 and len(filled) < self._width and not any(map(is_numeric, filled))
        return is_short and any(_SIGNATURE.match(as_text(cell)) for cell in filled)

    def _heads_a_group(self, index: int, filled: list[Cell]) -> bool:
        """Whether a row is «1.» above «1.1». In a programme it always sums the rows below; elsewhere it has gaps."""
        row, below = self.grid.rows[index], self.grid.rows[index + 1 : index + 2]
        if len(filled) < 2 or not below or not below[0]:
            return False
        if not self._has_outline and ("" not in row or all(row[i:] and row[i] != "" for i in self._places.needed)):
            return False
        own, next_one = as_text(row[0]), as_text(below[0][0])
        is_parent = _OUTLINE_NUMBER.fullmatch(own) and _OUTLINE_NUMBER.fullmatch(next_one)
        if not is_parent or not next_one.startswith(f"{own.rstrip('.')}.1") or is_numeric(filled[1]):
            return False
        return self._has_outline or 2 * len(filled) <= sum(cell != "" for cell in below[0]) + 2

    def _starts_other_header(self, index: int) -> bool:
        """Whether a row that repeats the top of the header has other units or subheadings below it."""
        header = self.blocks[-1].header
        if header.first == header.last or self.grid.rows[index] != self.grid.rows[header.first]:
            return False
        again = header_at(self.grid, index, self.recognise)
        return again.last > index and again.texts != header.texts

    def _is_numbering(self, index: int, filled: list[Cell], after_header: bool) -> bool:
        texts = [as_text(cell).strip("().") for cell in filled]
        if len(texts) < 2 or not all(text.isdecimal() and len(text) < 3 for text in texts):
            return False
        values = list(map(int, texts))
        if len(values) >= 5:
            return all(0 < b - a <= (3 if after_header else 1) for a, b in pairwise(values))
        # In a narrow table 1, 2, 3 can be data, if the rows below are small whole numbers as well.
        below = [as_text(cell) for row in self.grid.rows[index + 1 : index + 2] for cell in row if cell != ""]
        counts_up = values == list(range(1, self._width + 1))
        return after_header and counts_up and not all(text.isdecimal() for text in below)

    def _is_total(self, row: list[Cell], filled: list[Cell]) -> bool:
        for cell in filled[:3]:
            if isinstance(cell, str) and cell[0] in _NO_DATA_INITIALS and (word := _total_word(cell)):
                # A shop called «Всего понемногу» has a node and a load; a total lacks one of them.
                needed = [self._padded(row)[i] for i in self._places.needed]
                is_label = cell in needed or (cell is filled[0] and self.recognise.table == "sections")
                return (is_label and word[2] is not None) or any(c in _NO_VALUE for c in needed)
        return False

    def _heads_its_sum(self, index: int, filled: list[Cell]) -> bool | None:
        """A row with gaps may be a total, whatever its label. If it is one: whether it stands above its rows."""
        labels = [as_text(cell) for cell in filled if not is_numeric(cell)]
        row, amounts = self._padded(self.grid.rows[index]), tuple(self._places.amounts)
        others = tuple(i for i in self._places.needed if i not in amounts)
        is_object = any(map(_HOUSE.search, labels)) or any(is_numeric(row[i]) for i in others)
        if len(labels) > 1 or not amounts or is_object:
            return None
        return self._sum_rows(amounts, others).get(index)

    def _is_lone(self, filled: list[Cell]) -> bool:
        """One cell, or one text across the table, as a merged cell is often exported."""
        if len(filled) > 3 and self.recognise.table in ("sections", "consumers"):
            return filled.count(filled[0]) == len(filled) and not is_numeric(filled[0])
        return len(filled) == 1 and self._width > 1

    def _read_lone(self, row: list[Cell], cell: Cell, number: int) -> None:
        """One cell is a note, a row of data that lacks the rest, or a line that heads the rows below."""
        text, column = tidy(as_text(cell)), self._places.read.get(row.index(cell))
        is_id, is_record = column in ("section", "consumer", "valve"), column == "date" and text[:1].isdigit()
        other_separator = self.grid.separator and max(map(text.count, ",;\t")) >= max(self._width - 1, 2)
        if _ASIDE.match(text) or (is_id and is_numeric(cell)):
            self._skipped["title_skipped"].append(number)
        elif (is_numeric(cell) and not self._has_outline) or is_record or (other_separator and _DIGIT.search(text)):
            self._keep(row, number)
        else:
            self.bands.append(Band(text, number, is_title=False))

    def _new_header(self, index: int, filled: list[Cell]) -> Header | None:
        """The header of a further table on the same sheet, whose order or units may differ."""
        if any(map(is_numeric, reversed(filled))):  # figures mostly follow the names
            return None
        if 3 * sum(bool(_DIGIT.search(str(cell))) and cell not in self._top_row for cell in filled) > len(filled):
            return None
        if self.recognise.count(list(map(as_text, filled))) < 2:
            return None
        header = header_at(self.grid, index, self.recognise)
        return header if len(header.columns) >= max(2, len(self.blocks[0].header.columns) - 2) else None

    def _keep(self, row: list[Cell], number: int) -> None:
        block = self.blocks[-1]
        if len(row) != self._width:
            if self.grid.separator and is_filled(row[self._width :]):
                self.log.add("ragged_row", number, cells=len(row), headings=self._width)
            elif self.grid.separator and len(row) <= self._last_known:
                self._skipped["short_row"].append(number)
            row = self._padded(row)[: self._width]
        self._row_above = row
        block.rows.append(row)
        block.numbers.append(number)
        block.bands.append(len(self.bands) - 1)


def _sum_rows(rows: list[list[Cell]], amounts: Sequence[int], others: Sequence[int]) -> dict[int, bool]:
    """The rows with a gap whose amount is that of several whole rows: those next to it, or all on one side of it.

    For each, whether those rows are below it. A gap is a blank in one of the `others`, the columns that data fills.
    """
    figures = [sum(rough_number(row[i]) for i in amounts if i < len(row)) for row in rows]
    has_gap = [any(i >= len(row) or row[i] in _NO_VALUE for i in others) for row in rows]
    running = [0, *accumulate(0 if gap else figure for figure, gap in zip(figures, has_gap, strict=True))]
    gaps, found = [index for index, gap in enumerate(has_gap) if gap], {}
    for place, index in enumerate(gaps):
        if figures[index] not in (0, *figures[max(index - 1, 0) : index], *figures[index + 1 : index + 2]):
            for end in (0, *gaps[max(place - 1, 0) : place + 2], len(rows)):
                if math.isclose(abs(running[end] - running[index]), figures[index], rel_tol=0.002):
                    found[index] = end > index
    return found
