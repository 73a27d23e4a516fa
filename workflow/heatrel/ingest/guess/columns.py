"""Proposing what each column of a sheet is. What a heading seems to mean is tried on the values under it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from heatrel.ingest.draft import RawColumn
from heatrel.ingest.formats.grid import Cell, Grid, Moment, as_text
from heatrel.ingest.guess.advice import counts_rows, mostly
from heatrel.ingest.read.columns import Source
from heatrel.ingest.read.outage_times import holds_date, is_later_clock
from heatrel.ingest.read.pipe_kinds import may_name_pipes
from heatrel.ingest.read.remarks import may_say_idle, tells_state
from heatrel.ingest.read.rows import Block, rough_number
from heatrel.ingest.read.year_ranges import year_heading
from heatrel.ingest.rules.outlets import ON_A_PIPE
from heatrel.ingest.words.choices import meanings
from heatrel.ingest.words.headings import IGNORE, STATED_RANK, Heading, Recogniser, completed, mapping_line, target_of
from heatrel.ingest.words.units import UNITS, is_money, money_unit, without_unit, words
from heatrel.ingest.words.vocabulary import REMARK
from heatrel.project.messages.log import Log
from heatrel.project.spelling import fold, tidy

Nodes = Callable[[], set[str]]
"""Gives the folded names of the network's nodes, as far as it has been read."""

_TWO_NAMES = re.compile(r"\w\W*[–—→]|\w\s+[-/]|\sдо\s|[^\W\d].*[-/].*[^\W\d]")
_DESIGN_LIVES = {str(years) for years in (10, 12, 15, 20, 25, 30, 35, 40, 50)}
_RECENT = re.compile(r"20[2-9]\d")
_DOUBTED = ("pipe", "diameter_m", "year_laid", "age_years", "normally_closed")
_OF_A_PIPE = ("section", "from_node", "address", "pipe", "diameter_m", "nominal_diameter_m", "outer_diameter_m")
_TRIED_ROWS = 1000
_LEAST_NOMINAL_MM = 10


def holds_ends(cells: Sequence[Cell]) -> bool:
    """Whether most of a column's cells are like «ТК-1 – ТК-2», and not ids."""
    return mostly([_TWO_NAMES.search(as_text(cell)[:200]) for cell in cells])


def _in_mm(cells: Sequence[Cell]) -> bool:
    return mostly([rough_number(cell) >= _LEAST_NOMINAL_MM for cell in cells[:_TRIED_ROWS] if cell != ""])


def _means_otherwise(source: Source, log: Log) -> bool:
    """Whether the values of a column of the sections show that its heading does not mean what it seemed to."""
    heading = source.heading
    texts = {as_text(cell) for cell in set(source.cells)} - {"", "0", "-", "–"}
    if heading.column == "pipe":  # «Трубопровод» may as well hold names or materials
        return not all(meanings("pipe", text) for text in texts)
    if heading.column == "normally_closed":  # «Состояние» may as well say how worn the pipe is
        return heading.rank > 0 and not (texts and all(meanings("state", text) for text in texts))
    if heading.column == "diameter_m":  # «Тр-д» is short for the pipe
        return bool(texts) and all(text.isalpha() and meanings("pipe", text) for text in texts)
    if heading.column == "year_laid":
        code, is_other = (
            "report_year",
            len(source.cells) > 2 and len(texts) == 1 and bool(_RECENT.fullmatch(min(texts))),
        )
    else:
        code, is_other = "design_life", 0 < len(texts) <= 3 and texts <= _DESIGN_LIVES
    if is_other and heading.rank > 0:
        log.add(code, heading=heading.text, line=mapping_line("sections", heading.text, heading.column))
    return is_other and heading.rank > 0


class ColumnGuess:
    """The proposal for the columns under one header."""

    def __init__(self, block: Block, recognise: Recogniser, nodes: Nodes, grid: Grid, log: Log) -> None:
        self.block, self.recognise, self.table, self.nodes, self.log = block, recognise, recognise.table, nodes, log
        self.is_drawn = bool(grid.shapes)
        self.found: dict[str, list[Source]] = {}
        """By column: where it is read from."""
        self.unread: list[Source] = []
        """The filled columns that mean nothing, and that the reading does not ignore."""
        for place, (stack, cells) in enumerate(zip(block.header.stacks, block.columns, strict=True)):
            text, heading = tidy(block.header.texts[place]), block.header.headings[place]
            if not heading and grid.has_short_names and (heading := completed(self.table, text)):
                log.add("heading_cut", column=heading.column, heading=text, line=mapping_line(self.table, text, "…"))
            for meant in recognise.stated(stack, place) or [heading or Heading(text, "")]:
                self._add(Source(meant, cells, place))
        for sources in self.found.values():
            sources.sort(key=lambda source: (source.is_blank, source.heading.rank))
        self._try_on_values()
        self._keep_the_best()
        self._find_remarks()
        self._report_units()

    def _add(self, source: Source) -> None:
        heading = source.heading
        is_doubted = self.table == "sections" and heading.rank > STATED_RANK and heading.column in _DOUBTED
        if heading.column == "nominal_diameter_m" and not heading.unit and heading.rank >= 0:
            source = replace(source, heading=replace(heading, unit=UNITS["мм",])) if _in_mm(source.cells) else source
        if heading.column not in ("", IGNORE) and not (is_doubted and _means_otherwise(source, self.log)):
            self.found.setdefault(heading.column, []).append(source)
        elif heading.column != IGNORE and not source.is_blank and heading.column not in ("year_laid", "age_years"):
            self.unread.append(source)

    def first(self, column: str) -> Source | None:
        return next(iter(self.found.get(column, ())), None)

    def _guessed(self, column: str) -> Source | None:
        """A column's best source, unless the reading states it."""
        source = self.first(column)
        return source if source and source.heading.rank > STATED_RANK else None

    def _move(self, column: str, meant: str) -> None:
        self.found[meant] = [self.found[column].pop(0).meaning(meant)]
        if not self.found[column]:
            del self.found[column]

    def take(self, source: Source, column: str) -> None:
        """Give a meaning to a column that had none."""
        self.unread.remove(source)
        self.found.setdefault(column, []).append(source.meaning(column))

    def _try_on_values(self) -> None:
        trials = {"sections": self._try_ends, "failures": self._try_log, "history": self._try_counts}
        trials |= {"measures": self._try_years_across}
        trials |= dict.fromkeys(("consumers", "sources", "pumps", "substations"), self._try_nodes)
        if self.table in trials:
            trials[self.table]()

    def _try_ends(self) -> None:
        """«Участок» may hold both ends; and beside the two ends, «Наименование участка» is an id."""
        given, ids, ends = self.found.keys(), self._guessed("section"), self._guessed("ends")
        if ids and not given & {"from_node", "to_node", "ends"} and ids.heading.rank <= 0 and holds_ends(ids.cells):
            self._move("section", "ends")
        elif ends and given >= {"from_node", "to_node"} and "section" not in given:
            names = [cell for cell in ends.cells if cell != ""]
            if len(set(names)) == len(names):
                self._move("ends", "section")

    def _try_nodes(self) -> None:
        """The nodes stand in whichever column names them. On a map, a building is itself the end of its section."""
        ids = self._guessed("consumer")
        is_name = ids and ids.heading.rank == 1 and not mostly(list(map(rough_number, ids.cells[:_TRIED_ROWS])))
        if ids and is_name and "name" not in self.found and len(set(ids.cells)) < len(ids.cells):
            self._move("consumer", "name")
        if "node" in self.found:
            return
        own = [source for name in ("name", self.table.removesuffix("s")) if (source := self.first(name))]
        own *= self.is_drawn or self.table != "sources"  # a rule finds a source's node, whatever its spelling
        worded = [source for source in self.unread if not all(map(rough_number, source.cells[:_TRIED_ROWS]))]
        for source in (source for source in (*own, *worded) if not counts_rows(self.raw(source))):
            if mostly([fold(tidy(as_text(cell))) in self.nodes() for cell in source.cells[:_TRIED_ROWS]]):
                if source in worded:
                    self.take(source, "node")
                elif source is self._guessed("name") and "address" in self.found:
                    self._move("name", "node")
                else:
                    self.found["node"] = [source.meaning("node")]
                return
        if ids and is_name and "name" not in self.found:  # the building is then looked for by that name
            self.found["name"] = [ids.meaning("name")]

    def _try_years_across(self) -> None:
        """A programme may have a column of money for each year, and no column of years."""
        years = [source for source in self.unread if year_heading(source.heading.text)]
        if len(years) > 1 and not self.found.keys() & {"year", "first_year"}:
            has_unit = all(money_unit(source.heading.text) for source in years)
            for source in years:
                self.unread.remove(source)
                heading = replace(source.heading, column="year", is_part=True)
                self.found.setdefault("year", []).append(replace(source, heading=heading))
            if has_unit and "cost" not in self.found:
                parts = ((own, replace(own.heading, unit=money_unit(own.heading.text))) for own in self.found["year"])
                self.found["cost"] = [replace(own, heading=heading).meaning("cost") for own, heading in parts]

    def _try_counts(self) -> None:
        """Failures are counted in whole numbers."""
        for column in ("failures", "heating_failures", "test_failures"):
            source, rate = self._guessed(column), f"{column}_per_km"
            figures = [rough_number(cell) for cell in source.cells if cell != ""] if source else []
            if source and source.heading.rank >= 0 and rate not in self.found and mostly([n % 1 for n in figures]):
                text = source.heading.text
                self.log.add("counts_are_rates", column=rate, heading=text, line=mapping_line(self.table, text, column))
                self._move(column, rate)

    def _try_log(self) -> None:
        """«Начало» may be a node or a moment, and «Время восстановления» a moment or a duration. «Источник» may be the
        plant that failed, but where most rows have it, it says whose network failed.
        """
        for end, moment, clock in (("from_node", "date", "off_time"), ("to_node", "on_date", "on_time")):
            cells = [cell for cell in own.cells[:_TRIED_ROWS] if cell != ""] if (own := self._guessed(end)) else []
            if mostly([holds_date(cell) or ":" in as_text(cell) for cell in cells]):
                self._move(end, clock if moment in self.found or not holds_date(cells[0]) else moment)
        for own in list(self.unread):
            said = [ON_A_PIPE.search(as_text(cell)) for cell in own.cells[:_TRIED_ROWS]]
            if "cause" not in self.found and mostly(said):
                self.take(own, "cause")
        stated, off, on = self._guessed("restore_h"), self._guessed("off_time"), self.first("on_date")
        if stated and not stated.heading.unit and "on_time" not in self.found:
            on_clock = on and any(isinstance(cell, Moment) or ":" in as_text(cell) for cell in on.cells)
            if (
                any(map(holds_date, stated.cells))
                or (off and is_later_clock(stated.cells, off.cells))
                or ("off_time" in self.found and on and not on_clock)
            ):
                self._move("restore_h", "on_time")
        if off and off.heading.unit and not self.found.keys() & {"restore_h", "on_date", "on_time"}:
            self._move("off_time", "restore_h")
        if (source := self._guessed("source")) and source.heading.rank >= 0 and "fed_by" not in self.found:
            signs = [own.cells for name in _OF_A_PIPE if (own := self.first(name))]
            of_pipes = any(cell != "" and any(others) for cell, *others in zip(source.cells, *signs, strict=True))
            if of_pipes or all(cell != "" for cell in source.cells):
                self._move("source", "fed_by")

    def _keep_the_best(self) -> None:
        """One source for a column, unless several are stated, or are the parts of one figure."""
        for column, (best, *others) in self.found.items():
            rank = best.heading.rank
            if rank == STATED_RANK or best.heading.is_part:
                self.found[column] = [own for own in (best, *others) if own.heading.rank == rank]
            else:
                self.found[column] = [best]
            for other in (other for other in others if other not in self.found[column] and not other.is_blank):
                if (self.table, column) == ("sections", "pipe"):
                    self.unread.append(other)
                elif (other.cells, other.heading.unit) != (best.cells, best.heading.unit):
                    is_equal = max(other.heading.rank, 0) == max(rank, 0) and rank > STATED_RANK
                    keys = self.block.header.keys
                    names = {"read": keys[best.place], "other": keys[other.place], "table": self.table}
                    self.log.add("duplicate_column" if is_equal else "column_passed_over", column=column, **names)
        if (load := self.first("heating_gcal_h")) and load.heading.rank > 0:
            self.log.add("load_as_heating", column="heating_gcal_h", heading=load.heading.text)

    def _find_remarks(self) -> None:
        for source in list(self.unread) if REMARK in self.recognise.columns else ():
            raw = self.raw(source)
            if may_say_idle(raw, self.table) or (self.table == "sections" and may_name_pipes(raw)):
                self.take(source, REMARK)

    def _report_units(self) -> None:
        for name, (source, *_) in self.found.items():
            heading, column = source.heading, self.recognise.columns[name]
            if heading.unit or not column.unit or heading.rank < 0 or source.is_blank or self.block.has_zulu_fields:
                continue
            other = not is_money(column.unit) and without_unit(words(heading.text))
            unit = column.ru.rpartition(", ")[2] if is_money(column.unit) else UNITS[words(column.unit)].name
            if other or not name.endswith(("diameter_m", "_time")):
                self.log.add("unit_doubt" if other else "unit_assumed", column=name, heading=heading.text, target=unit)

    def raw(self, source: Source) -> RawColumn:
        text = tidy(self.block.header.texts[source.place])
        return RawColumn(text or f"[{source.place + 1}]", self.block.numbers, source.cells)

    def meanings(self) -> Iterator[tuple[int, list[str]]]:
        """The place of each column that has a heading or a cell, and what it is."""
        by_place: dict[int, list[Heading]] = {}
        for source in (source for sources in self.found.values() for source in sources):
            by_place.setdefault(source.place, []).append(replace(source.heading, text=self.raw(source).heading))
        # A column of states that shows nothing idle now may do so next year, when a saved reading still holds.
        unread = self.unread if REMARK in self.recognise.columns else ()
        states = {source.place for source in unread if tells_state(source.heading.text)}
        for place, cells in enumerate(self.block.columns):
            if place in by_place:
                yield place, [target_of(self.table, heading) for heading in by_place[place]]
            elif place in states:
                yield place, [REMARK]
            elif any(cell != "" for cell in cells):
                yield place, [IGNORE]
