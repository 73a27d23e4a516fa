"""Obeying a reading: which cells of a block make which column, and which of its rows are objects."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, compress
from pathlib import PurePosixPath

from heatrel.ingest.formats.grid import Cell, as_text, is_filled
from heatrel.ingest.read.events import one_row
from heatrel.ingest.read.rows import Block
from heatrel.ingest.reading import GROUP, SheetReading
from heatrel.ingest.words.headings import IGNORE, Heading, Recogniser, heading_place, recognise
from heatrel.project.messages.log import Log
from heatrel.project.spelling import fold, tidy


@dataclass(frozen=True, eq=False)
class Source:
    """A heading with its meaning, and the cells under it."""

    heading: Heading
    cells: Sequence[Cell]
    place: int = -1
    """Where it stands in the sheet, from 0; -1 if it is not one of the sheet's columns."""

    @cached_property
    def is_blank(self) -> bool:
        return not is_filled(self.cells)

    def meaning(self, column: str) -> "Source":
        return replace(self, heading=replace(self.heading, column=column))


Sources = dict[str, list[Source]]
"""By column: where it is read from, the first that counts first."""


def first_filled(sources: Sequence[Source], rows: int) -> list[Cell]:
    """In each row, the first cell that is filled among some columns."""
    cells: list[Cell] = [""] * rows
    for source in reversed(sources):
        cells = list(map(_own_or_other, cells, source.cells))
    return cells


def _code(cell: Cell) -> str:
    """What the spellings of a code share. A database's 2.0 is the code 2."""
    return fold(tidy(as_text(cell)).removesuffix(".0").removesuffix(",0"))


def _own_or_other(other: Cell, own: Cell) -> Cell:
    return other if own == "" else own


class BlockColumns:
    """The columns of a block as a reading gives them, with only the rows that it keeps."""

    def __init__(self, block: Block, reading: SheetReading, log: Log) -> None:
        self.header, self.reading, self.log, self._group = block.header, reading, log, block.group
        self.numbers, self.bands = block.numbers, block.bands
        self._cells: list[Sequence[Cell]] = list(block.columns)
        stated = Recogniser(reading.table, reading.columns).stated
        self._meant = [stated(stack, place) for place, stack in enumerate(block.header.stacks)]
        for place in {place for name in reading.fill_down for place in self._places(name)}:
            self._cells[place] = list(accumulate(self._cells[place], _own_or_other))
        self._filter()
        self._merge()
        for name, codes in reading.values.items():
            meant = {_code(code): value for code, value in codes.items()}
            for place in self._places(name):
                own = {cell: meant.get(_code(cell), cell) for cell in set(self._cells[place])}
                self._cells[place] = [own[cell] for cell in self._cells[place]]

    def _places(self, name: str) -> list[int]:
        """Where the column is that a heading names, or else those that one of our own names stands for."""
        if (place := heading_place(self.header.stacks, name)) is not None:
            return [place]
        meant = recognise(self.reading.table, name)
        return [i for i, own in enumerate(self._meant) if meant and any(one.column == meant.column for one in own)]

    def _under(self, heading: str) -> Sequence[Cell] | None:
        if places := self._places(heading):
            return self._cells[places[0]]
        self.log.add("heading_absent", heading=heading)
        return None

    def _filter(self) -> None:
        """Obey `keep` and `drop`."""
        for rules, is_kept in ((self.reading.keep, True), (self.reading.drop, False)):
            for heading, values in rules.items():
                if (cells := self._under(heading)) is None:
                    continue
                codes = set(map(_code, values))
                stays = {cell: (_code(cell) in codes) == is_kept for cell in set(cells)}
                kept = [stays[cell] for cell in cells]
                code = "rows_dropped" if any(kept) else "rows_dropped.all"
                self.log.add_rows(
                    code, [row for row, own in zip(self.numbers, kept, strict=True) if not own], heading=heading
                )
                self.numbers, self.bands = list(compress(self.numbers, kept)), list(compress(self.bands, kept))
                self._cells = [list(compress(column, kept)) for column in self._cells]

    def _merge(self) -> None:
        """Obey `one_per`."""
        columns = [cells for cells in map(self._under, self.reading.one_per) if cells is not None]
        events: dict[object, list[int]] = {}
        for index, cells in enumerate(zip(*columns, strict=True)):
            key = tuple(cell if isinstance(cell, datetime.datetime) else _code(cell) for cell in cells)
            events.setdefault(key if is_filled(cells) else index, []).append(index)
        if not events:
            return
        self.log.add_rows("rows_merged", sorted(self.numbers[i] for rows in events.values() for i in rows[1:]))
        self.numbers, self.bands = ([own[rows[0]] for rows in events.values()] for own in (self.numbers, self.bands))
        rows = list(zip(*self._cells, strict=True))
        headings = [meant[0] if meant else Heading("", IGNORE) for meant in self._meant]
        merged = (one_row([rows[i] for i in own], self.reading.table, headings) for own in events.values())
        self._cells = list(zip(*merged, strict=True))

    def with_constants(self) -> list[Source]:
        """The columns whose headings are values of other columns."""
        pairs = enumerate(zip(self._cells, self._meant, strict=True))
        return [Source(meant[0], cells, place) for place, (cells, meant) in pairs if meant and meant[0].constants]

    def sources(self) -> Sources:
        """Each column's sources. A constant comes last, and only fills the blanks."""
        found: Sources = {}
        for place, (cells, headings) in enumerate(zip(self._cells, self._meant, strict=True)):
            for heading in (heading for heading in headings if heading.column != IGNORE):
                found.setdefault(heading.column, []).append(Source(heading, cells, place))
        stem = PurePosixPath(self.log.file).stem
        for name, value in self.reading.constant.items():
            if meant := recognise(self.reading.table, name):
                cell = value.replace("$sheet", self.log.sheet or stem).replace("$file", stem)
                cells = [cell.replace(GROUP, self._group(band)) for band in self.bands]
                found.setdefault(meant.column, []).append(
                    Source(replace(meant, text=GROUP) if value == GROUP else meant, cells)
                )
        return found
