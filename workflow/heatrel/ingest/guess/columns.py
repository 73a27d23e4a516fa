"""What each column of a sheet is taken for, and which one is read where several mean the same."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from heatrel.ingest.draft import RawColumn
from heatrel.ingest.formats.grid import Cell, as_text, is_filled
from heatrel.ingest.read.columns import Source
from heatrel.ingest.read.numbers import rough_number
from heatrel.ingest.read.remarks import tells_state
from heatrel.ingest.read.rows import Block, RowWalk
from heatrel.ingest.words import headings
from heatrel.ingest.words.headings import IGNORE, STATED_RANK, Heading, Recogniser, mapping_line
from heatrel.ingest.words.units import UNITS, words
from heatrel.ingest.words.vocabulary import REMARK
from heatrel.project.spelling import tidy

Nodes = Callable[[], set[str]]
"""Gives the folded names of the network's nodes, as far as it has been read."""

OWN_NAME, PLAIN, VAGUE = -1, 0, 1
"""The ranks of headings such as `length_m`, «Длина участка» and a bare «Диаметр». The lower is the surer."""
TRIED_ROWS = 1000
_LEAST_NOMINAL_MM = 10


def mostly(flags: Sequence[object]) -> bool:
    return 2 * sum(map(bool, flags)) > len(flags)


def filled(column: Source) -> list[Cell]:
    """The first cells that are not blank: enough to judge a column by."""
    return [cell for cell in column.cells[:TRIED_ROWS] if cell != ""]


def has_houses(addresses: Source) -> bool:
    """Whether most addresses end in a house's number, and so are more than streets."""
    return mostly([re.search(r"\d.{0,3}$", as_text(cell)) for cell in filled(addresses)])


def counts_rows(raw: RawColumn) -> bool:
    """Whether a column only numbers its rows, as «№ п/п» does."""
    counts_up = all(as_text(cell).rstrip(".") == str(number) for number, cell in enumerate(raw.cells[:300], 1))
    return counts_up or {"номер", "n", "пп"}.issuperset(words(raw.heading))


def _agree(one: Source, other: Source) -> bool:
    """Whether two columns say the same, perhaps in two units and each rounded by itself."""
    if not (one.heading.unit and other.heading.unit) or one.heading.unit == other.heading.unit:
        return (one.cells, one.heading.unit) == (other.cells, other.heading.unit)
    ratio, pairs = other.heading.unit.factor / one.heading.unit.factor, zip(one.cells, other.cells, strict=True)
    figures = [(rough_number(a), rough_number(b) * ratio) for a, b in pairs]
    slack = 0.005 * max((a for a, _ in figures), default=0)
    return all(math.isclose(a, b, rel_tol=0.02, abs_tol=slack) for a, b in figures)


class ColumnGuess:
    """The columns under one header. They start with the meanings of their headings, which `take` can change."""

    def __init__(self, block: Block, recognise: Recogniser, nodes: Nodes, layout: RowWalk) -> None:
        self.block, self.recognise, self.table, self.nodes = block, recognise, recognise.table, nodes
        self.log, self.is_drawn = layout.log, bool(layout.grid.shapes)
        self.found: dict[str, list[Source]] = {}
        """By column: where it is read from, the best first."""
        self.unread: list[Source] = []
        """The filled columns that mean nothing, and that the reading does not ignore."""
        self.constants = {i: own.constants for i, own in enumerate(block.header.headings) if own and own.constants}
        """By place: what a heading such as «Ду 50» says of other columns."""
        for place, (stack, cells) in enumerate(zip(block.header.stacks, block.columns, strict=True)):
            text, heading = tidy(block.header.texts[place]), block.header.headings[place]
            if not heading and layout.grid.has_short_names and (heading := headings.completed(self.table, text)):
                self.log.add("heading_cut", column=heading.column, heading=text, line=self.line(text, "…"))
            for meant in recognise.stated(stack, place) or [heading or Heading(text, "")]:
                self._add(Source(meant, cells, place))
        same = (own for own in self.unread if len(own.cells) > 1 and len(set(own.cells)) == 1)
        self.asides = layout.asides + [f"{own.heading.text}: {as_text(own.cells[0])}" for own in same]
        """What is said of the whole table: in a title, in a footnote, or by a column that is the same in each row."""

    def _add(self, source: Source) -> None:
        heading = source.heading
        is_bare_nominal = heading.column == "nominal_diameter_m" and not heading.unit and heading.rank >= PLAIN
        if is_bare_nominal and mostly([rough_number(cell) >= _LEAST_NOMINAL_MM for cell in filled(source)]):
            source = replace(source, heading=replace(heading, unit=UNITS["мм",]))
        if heading.column not in ("", IGNORE):
            self.found.setdefault(heading.column, []).append(source)
            self.found[heading.column].sort(key=lambda own: (own.is_blank, own.heading.rank))
        elif not heading.column and not source.is_blank:
            self.unread.append(source)

    def take(self, source: Source, column: str) -> None:
        """Give a column another meaning: one of the table's, `ignore`, or a blank for none."""
        for sources in (self.unread, *self.found.values()):
            sources[:] = [own for own in sources if own is not source]
        self.found = {name: sources for name, sources in self.found.items() if sources}
        self._add(source.meaning(column))

    def first(self, *columns: str) -> Source | None:
        """Where the first of some columns that the sheet has is read from."""
        return next((self.found[name][0] for name in columns if name in self.found), None)

    def lacks(self, *columns: str) -> bool:
        return self.found.keys().isdisjoint(columns)

    def key(self, source: Source) -> str:
        """What reading.yaml calls a column."""
        return self.block.header.keys[source.place]

    def line(self, heading: str, column: str) -> str:
        """For a message: the line of the config that gives a heading its meaning."""
        return mapping_line(self.table, heading, column)

    def raw(self, source: Source) -> RawColumn:
        text = tidy(self.block.header.texts[source.place])
        return RawColumn(text or f"[{source.place + 1}]", self.block.numbers, source.cells)

    def keep_the_best(self) -> None:
        """Leave one source for a column, unless several are stated, or are the parts of one figure or address."""
        for column, (best, *others) in self.found.items():
            if column == "address" and best.heading.rank > STATED_RANK and not has_houses(best):
                parts = [own for own in others if own.heading.is_part or own.heading.text == "№"]
            else:
                has_parts = best.heading.rank == STATED_RANK or best.heading.is_part
                parts = [own for own in others if has_parts and own.heading.rank == best.heading.rank]
            self.found[column] = [best, *parts]
            passed = [own for own in others if own not in parts and not own.is_blank]
            if (self.table, column) == ("sections", "pipe"):  # they may yet be read as remarks
                self.unread += passed
            else:
                self._report_passed(column, passed)
        if (load := self.first("heating_gcal_h")) and load.heading.rank >= VAGUE:
            self.log.add("load_as_heating", column="heating_gcal_h", heading=load.heading.text)

    def _report_passed(self, column: str, passed: list[Source]) -> None:
        """Name the columns that lost to another and say something else. A second «Ду 50» lost to the first."""
        across = {self.constants.get(own.place): own for own in self.found[column]}
        for other in passed:
            read = across.get(self.constants[other.place]) if other.place in self.constants else self.found[column][0]
            if read is None or _agree(read, other):
                continue
            rank, code = read.heading.rank, "column_passed_over"
            if other.place in self.constants:
                code, across = f"{code}.amount", {}  # said once for all such headings
            elif rank > STATED_RANK and max(other.heading.rank, PLAIN) == max(rank, PLAIN):
                code = "duplicate_column"
            elif column in ("length_m", "capacity_gcal_h") and rank >= PLAIN and not other.heading.is_part:
                code += ".amount"
            elif column == "date" and "to_node" in self.found and self.lacks("from_node"):
                code += ".end"
            self.log.add(code, column=column, read=self.key(read), other=self.key(other), table=self.table)

    def meanings(self) -> Iterator[tuple[int, list[str]]]:
        """The place of each column that has a heading or a cell, and what a reading would say that it is."""
        read = [source for sources in self.found.values() for source in sources]
        # A column of states that shows nothing idle now may do so next year, when a saved reading still holds.
        states = {
            own.place for own in self.unread if REMARK in self.recognise.columns and tells_state(own.heading.text)
        }
        for place, cells in enumerate(self.block.columns):
            meant = (replace(own.heading, text=self.raw(own).heading) for own in read if own.place == place)
            targets = [headings.target_of(self.table, heading) for heading in meant]
            targets += headings.constant_targets(self.constants.get(place, ()))
            if targets or is_filled(cells):
                yield place, targets or [REMARK if place in states else IGNORE]
