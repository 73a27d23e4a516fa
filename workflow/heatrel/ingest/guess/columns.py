"""Proposing what each column of a sheet is. What a heading seems to mean is tried on the values under it."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from heatrel.ingest.draft import RawColumn
from heatrel.ingest.formats.grid import Cell, as_text
from heatrel.ingest.guess.advice import counts_rows, mostly
from heatrel.ingest.guess.trials import TRIALS, has_houses
from heatrel.ingest.read.columns import Source
from heatrel.ingest.read.numbers import rough_number
from heatrel.ingest.read.pipe_kinds import may_name_pipes
from heatrel.ingest.read.remarks import may_say_idle, tells_state
from heatrel.ingest.read.rows import Block, RowWalk
from heatrel.ingest.rules.checks.prices import is_unlikely
from heatrel.ingest.words import headings
from heatrel.ingest.words.headings import IGNORE, STATED_RANK, Heading, Recogniser, mapping_line
from heatrel.ingest.words.units import UNITS, is_money, is_unit, unit_of, without_unit, words
from heatrel.ingest.words.vocabulary import REMARK
from heatrel.project.money import Money, money_in
from heatrel.project.spelling import fold, tidy

Nodes = Callable[[], set[str]]
"""Gives the folded names of the network's nodes, as far as it has been read."""

_TRIED_ROWS = 1000
_LEAST_NOMINAL_MM = 10
_LEAST_JOB_RUB = 50_000
_PER_PIPE = re.compile(r"(?i)(?<![^\W\d])(к?м|пм|метр\w*)\.? (одной )?трубы\b|однотрубн\w+ (исчисл|измер)")
# What a title or a footnote speaks of, where it gives the unit of a column.
_QUANTITIES = {"m": "длин|протяж", "gcal_h": "нагрузк|мощност", "rub": "руб", "h": "врем|продолжит"}


def _in_mm(cells: Sequence[Cell]) -> bool:
    return mostly([rough_number(cell) >= _LEAST_NOMINAL_MM for cell in cells[:_TRIED_ROWS] if cell != ""])


def _agree(one: Source, other: Source) -> bool:
    """Whether two columns say the same, perhaps in two units and each rounded by itself."""
    if not (one.heading.unit and other.heading.unit) or one.heading.unit == other.heading.unit:
        return (one.cells, one.heading.unit) == (other.cells, other.heading.unit)
    ratio, pairs = other.heading.unit.factor / one.heading.unit.factor, zip(one.cells, other.cells, strict=True)
    figures = [(rough_number(a), rough_number(b) * ratio) for a, b in pairs]
    slack = 0.005 * max((a for a, _ in figures), default=0)
    return all(math.isclose(a, b, rel_tol=0.02, abs_tol=slack) for a, b in figures)


class ColumnGuess:
    """The proposal for the columns under one header."""

    def __init__(self, block: Block, recognise: Recogniser, nodes: Nodes, layout: RowWalk) -> None:
        self.block, self.recognise, self.table, self.nodes = block, recognise, recognise.table, nodes
        self.log, self.is_drawn = layout.log, bool(layout.grid.shapes)
        self.found: dict[str, list[Source]] = {}
        """By column: where it is read from."""
        self.unread: list[Source] = []
        """The filled columns that mean nothing, and that the reading does not ignore."""
        self.constants = {i: own.constants for i, own in enumerate(block.header.headings) if own and own.constants}
        """By place: the values of other columns that a heading stands for."""
        for place, (stack, cells) in enumerate(zip(block.header.stacks, block.columns, strict=True)):
            text, heading = tidy(block.header.texts[place]), block.header.headings[place]
            if not heading and layout.grid.has_short_names and (heading := headings.completed(self.table, text)):
                line = mapping_line(self.table, text, "…")
                self.log.add("heading_cut", column=heading.column, heading=text, line=line)
            for meant in recognise.stated(stack, place) or [heading or Heading(text, "")]:
                self._add(Source(meant, cells, place))
        same = (own for own in self.unread if len(own.cells) > 1 and len(set(own.cells)) == 1)
        self.asides = layout.asides + [f"{own.heading.text}: {as_text(own.cells[0])}" for own in same]
        """What is said of the whole table: in a title, in a footnote, or by a column that is the same in each row."""
        self._try_meanings()
        if self.table in ("consumers", "sources", "pumps", "substations"):
            self._try_nodes()
        self._keep_the_best()
        self._find_remarks()
        self._settle_units()

    def _add(self, source: Source) -> None:
        heading = source.heading
        if heading.column == "nominal_diameter_m" and not heading.unit and heading.rank >= 0:
            source = replace(source, heading=replace(heading, unit=UNITS["мм",])) if _in_mm(source.cells) else source
        if heading.column not in ("", IGNORE):
            self.found.setdefault(heading.column, []).append(source)
            self.found[heading.column].sort(key=lambda own: (own.is_blank, own.heading.rank))
        elif not heading.column and not source.is_blank:
            self.unread.append(source)

    def first(self, column: str) -> Source | None:
        return next(iter(self.found.get(column, ())), None)

    def _guessed(self, column: str) -> Source | None:
        """A column's best source, unless the reading states it."""
        source = self.first(column)
        return source if source and source.heading.rank > STATED_RANK else None

    def take(self, source: Source, column: str) -> None:
        """Give a column another meaning: one of the table's, `ignore`, or a blank for none."""
        for sources in (self.unread, *self.found.values()):
            sources[:] = [own for own in sources if own is not source]
        self.found = {name: sources for name, sources in self.found.items() if sources}
        self._add(source.meaning(column))

    def _try_meanings(self) -> None:
        for trial in TRIALS.get(self.table, ()):
            code = trial.code
            for source in list(self.found.get(trial.column, ()) if trial.column else self.unread):
                heading = source.heading
                if heading.rank >= trial.least_rank and (meant := trial.meaning(source, self)) is not None:
                    self.take(source, meant)
                    if code:
                        line = mapping_line(self.table, heading.text, trial.column)
                        self.log.add(code, column=meant * (meant != IGNORE), heading=heading.text, line=line)
                        code *= not heading.is_part  # once for all the parts

    def _try_nodes(self) -> None:
        """The nodes stand in whichever column names them. On a map, a building is itself the end of its section."""
        ids = self._guessed("consumer")
        is_name = ids and ids.heading.rank == 1 and not mostly(list(map(rough_number, ids.cells[:_TRIED_ROWS])))
        if ids and is_name and "name" not in self.found and len(set(ids.cells)) < len(ids.cells):
            self.take(ids, "name")
        if "node" in self.found:
            return
        own = [source for name in ("name", self.table.removesuffix("s")) if (source := self.first(name))]
        own *= self.is_drawn or self.table != "sources"  # a rule finds a source's node, whatever its spelling
        worded = [source for source in self.unread if not all(map(rough_number, source.cells[:_TRIED_ROWS]))]
        for source in (source for source in (*own, *worded) if not counts_rows(self.raw(source))):
            if mostly([fold(tidy(as_text(cell))) in self.nodes() for cell in source.cells[:_TRIED_ROWS]]):
                if source in worded or (source is self._guessed("name") and "address" in self.found):
                    self.take(source, "node")
                else:
                    self.found["node"] = [source.meaning("node")]
                return
        if ids and is_name and "name" not in self.found:  # the building is then looked for by that name
            self.found["name"] = [ids.meaning("name")]

    def _keep_the_best(self) -> None:
        """One source for a column, unless several are stated, or are the parts of one figure."""
        for column, (best, *others) in self.found.items():
            rank = best.heading.rank
            if column == "address" and rank > STATED_RANK and not has_houses(best):
                self.found[column] = [best, *(own for own in others if own.heading.is_part or own.heading.text == "№")]
            elif rank == STATED_RANK or best.heading.is_part:
                self.found[column] = [own for own in (best, *others) if own.heading.rank == rank]
            else:
                self.found[column] = [best]
            keys, parts = self.block.header.keys, {self.constants.get(own.place): own for own in self.found[column]}
            passed = [other for other in others if other not in self.found[column] and not other.is_blank]
            pairs = ((parts.get(self.constants.get(other.place, ())), other) for other in passed)
            for own, other in [(own, other) for own, other in pairs if own and not _agree(own, other)][:1]:
                named = {"read": keys[own.place], "other": keys[other.place], "table": self.table}
                self.log.add("column_passed_over.amount", None, column, **named)
            for other in passed:
                if (self.table, column) == ("sections", "pipe"):
                    self.unread.append(other)
                elif other.place not in self.constants and not _agree(best, other):
                    is_equal = max(other.heading.rank, 0) == max(rank, 0) and rank > STATED_RANK
                    bears = column in ("length_m", "capacity_gcal_h") and rank >= 0 and not other.heading.is_part
                    is_end = column == "date" and "to_node" in self.found and "from_node" not in self.found
                    case = ".amount" if bears else ".end" if is_end else ""
                    code = "duplicate_column" if is_equal else f"column_passed_over{case}"
                    self.log.add(code, column=column, read=keys[best.place], other=keys[other.place], table=self.table)
        if (load := self.first("heating_gcal_h")) and load.heading.rank > 0:
            self.log.add("load_as_heating", column="heating_gcal_h", heading=load.heading.text)

    def _find_remarks(self) -> None:
        for source in list(self.unread) if REMARK in self.recognise.columns else ():
            raw = self.raw(source)
            if may_say_idle(raw, self.table) or (self.table == "sections" and may_name_pipes(raw)):
                self.take(source, REMARK)

    def _likely_length(self, sources: list[Source], money: Money) -> float | None:
        """If most prices are unlikely in this unit: the only usual length of route for which all of them are likely."""
        column = next(filter(None, map(self.first, ("diameter_m", "nominal_diameter_m", "outer_diameter_m"))), None)
        prices = []
        for source in sources:
            across = dict(source.heading.constants).get("nominal_diameter_m", "")
            sizes = map(rough_number, column.cells if column else [across] * len(source.cells))
            pairs = zip(map(rough_number, source.cells), sizes, strict=True)
            prices += [(cost, size / 1000 if size > 2 else size) for cost, size in pairs if cost and size]

        def unlikely(metres: float) -> list[bool]:
            return [is_unlikely(cost * (money.roubles or 1) / metres, size) for cost, size in prices]

        fitting = [metres for metres in (1, 100, 1000) if not any(unlikely(metres))]
        return fitting[0] if len(fitting) == 1 and mostly(unlikely(money.metres or 1)) else None

    def _settle_price_unit(self, sources: list[Source]) -> None:
        """A price's unit has two halves, the money and the length. A title may give either one that a heading lacks,
        and the prices themselves may show the length. A metre of route has two metres of pipe.
        """
        about = r"(?i)руб|цен|стоим|\bза \d|\bед\w*\.? ?изм"
        titles = [text for text in self.asides if re.search(about, text)]
        said = [money_in(headings.without_figures(text)) for text in titles]
        roubles = next((one.roubles for one in said if one.roubles), None)
        metres = next((one.metres for one in said if one.metres), None)
        examples, as_found = [], list(sources)
        for i, source in enumerate(as_found):
            heading, own, case = source.heading, money_in(source.heading.text), "price"
            whole = own._replace(roubles=own.roubles or roubles, metres=own.metres or metres)
            if any(map(_PER_PIPE.search, [heading.text] if own.metres else [heading.text, *titles])):
                whole, case = whole._replace(metres=(whole.metres or 1) / 2), "one_pipe"
            elif not own.metres and (likely := self._likely_length(as_found, whole)):
                whole, case = whole._replace(metres=likely), "likely"
            is_given = heading.rank == -1 or (heading.rank == STATED_RANK and heading.unit)
            is_news = whole.name != own.name or (whole != own and not heading.unit)
            if is_news and not is_given and (unit := unit_of(whole)):
                sources[i] = replace(source, heading=replace(heading, unit=unit))
                examples += [(heading.text, case, whole, cell, unit) for cell in source.cells if rough_number(cell)][:1]
        for text, case, whole, cell, unit in examples[:1]:
            self.log.add(
                f"unit_from_title.{case}",
                column="cost_per_m",
                heading=text,
                unit=f"{whole._replace(metres=None).name} за {whole.metres or 1:g} м",
                cell=as_text(cell),
                value=round(rough_number(cell) * unit.factor, 2),
            )
            self._drop_unit_columns()

    def _drop_unit_columns(self) -> None:
        self.unread = [own for own in self.unread if not is_unit(as_text(own.cells[0])) or len(set(own.cells)) > 1]

    def _settle_units(self) -> None:
        """A heading that names no unit takes that of a title or a footnote, or else the dictionary's."""
        self._settle_price_unit(self.found.get("cost_per_m", []))
        for name, sources in self.found.items():
            heading, column = sources[0].heading, self.recognise.columns[name]
            is_stated_money = is_money(column.unit) and heading.rank == STATED_RANK
            is_named = heading.unit or (heading.rank < 0 and not is_stated_money)
            if is_named or not column.unit or sources[0].is_blank or self.block.has_zulu_fields:
                continue
            other = not (is_money(column.unit) or heading.constants) and without_unit(words(heading.text))
            unit = column.ru.rpartition(", ")[2] if is_money(column.unit) else UNITS[words(column.unit)].name
            if not other and name.endswith(("diameter_m", "_time")):
                continue
            about = rf"(?i){_QUANTITIES.get(column.unit, '$^')}|\bед\w*\.? ?изм"
            texts = (
                text
                for text in map(headings.without_figures, self.asides)
                if re.search(about, text) and not other and name != "wall_m"
            )
            if said := next(filter(None, (headings.unit_in(self.table, text, name) for text in texts)), None):
                sources[:] = [replace(own, heading=replace(own.heading, unit=said)) for own in sources]
                self.log.add("unit_from_title", column=name, heading=heading.text, unit=said.name)
                self._drop_unit_columns()
            elif heading.rank == STATED_RANK:
                continue
            elif name == "cost" and mostly(
                [0 < rough_number(cell) < _LEAST_JOB_RUB for cell in sources[0].cells if cell]
            ):
                line = mapping_line(self.table, heading.text, '"cost, тыс. руб."')
                self.log.add("unit_doubt.money", column=name, heading=heading.text, line=line)
            else:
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
            if place in by_place or place in self.constants:
                targets = [headings.target_of(self.table, heading) for heading in by_place.get(place, ())]
                yield place, targets + headings.constant_targets(self.constants.get(place, ()))
            elif place in states:
                yield place, [REMARK]
            elif any(cell != "" for cell in cells):
                yield place, [IGNORE]
