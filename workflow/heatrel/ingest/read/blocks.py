"""Reading the cells of a block of rows, with every repair noted."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial, reduce
from operator import or_

import numpy as np
import pandas as pd

from heatrel.ingest import limits
from heatrel.ingest.draft import Draft
from heatrel.ingest.formats.grid import Cell, Unreadable, as_text
from heatrel.ingest.guess.choose import Source
from heatrel.ingest.guess.headings import Recogniser
from heatrel.ingest.read.cells import (
    DASH,
    DITTO,
    NO_DATA,
    PLAIN_NAME,
    DateReader,
    Reading,
    Refused,
    read_choice,
    read_flag,
    read_name,
)
from heatrel.ingest.read.numbers import Habits, NumberReader, typical_value
from heatrel.ingest.read.rows import Block
from heatrel.ingest.read.units import UNITS, factor, is_money, without_unit, words
from heatrel.project.messages.log import Log
from heatrel.project.spelling import DASHES, one_alphabet
from heatrel.project.tables.inputs import InputColumn

_ZULU_FIELDS = ("Sys", "Begin_uch", "Proklad", "Dpod", "DateExpl", "Texp_nad", "Tr_nad", "Beta_nad", "Qo_r", "H_ras")
_ZULU_CAPTIONS = ("Наименование начала участка", "Адрес узла ввода")
_ZERO_IS_A_VALUE = {"heating_gcal_h", "ventilation_gcal_h", "hot_water_gcal_h", "failures", "x", "y", "z"}
_NEVER_ZERO = {"indoor_temp_c", "min_temp_c", "beta_h", "valve_spacing_m", "supply_temp_c", "return_temp_c"}
# What a database writes in a field that was never filled in.
_UNSET = re.compile(r"0+([.,]0*)?|(30\.12\.1899|1899-12-30)\b.*")
_DASH_IS_ZERO = {"heating_gcal_h", "failures", "hours"}
_DITTO_ENDS = {case(mark[-1]) for mark in DITTO for case in (str.lower, str.upper)} | set(DASHES)
_WHOLE = re.compile(r"([0-9]+)(?:[.,]0+|\.)")
_MARKS = DITTO | NO_DATA


def _is_number(column: InputColumn) -> bool:
    return column.kind in ("number", "integer")


def _without_dittos(cells: Sequence[Cell], numbers: list[int], name: str, log: Log) -> Sequence[Cell]:
    marks = {c for c in set(cells) if isinstance(c, str) and c[-1:] in _DITTO_ENDS and one_alphabet(c) in DITTO}
    if not marks:
        return cells
    filled = list(cells)
    for i in range(1, len(filled)):
        filled[i] = filled[i - 1] if filled[i] in marks else filled[i]
    log.add_rows("ditto", [number for number, cell in zip(numbers, cells, strict=True) if cell in marks], name)
    return filled


def _without_zero_fractions(cells: Sequence[Cell], numbers: list[int], name: str, log: Log) -> Sequence[Cell]:
    """Ids that all end in a point, or in .0, are whole numbers."""
    if not all(isinstance(cell, str) and (not cell or _WHOLE.fullmatch(cell)) for cell in cells) or not any(cells):
        return cells
    first = next(filter(None, cells))
    rows = [number for number, cell in zip(numbers, cells, strict=True) if cell]
    log.add_rows("name_respelled", rows, name, cell=first, value=_WHOLE.sub(r"\1", str(first)))
    return [_WHOLE.sub(r"\1", str(cell)) for cell in cells]


class BlockReader:
    """Reads the chosen columns of one block into a frame."""

    def __init__(self, block: Block, sources: dict[str, Source], recognise: Recogniser, draft: Draft) -> None:
        self.block, self.sources, self.columns, self.draft = block, sources, recognise.columns, draft
        headings = set(map(words, block.header.texts))
        self.is_zulu = not headings.isdisjoint(map(words, _ZULU_FIELDS))
        draft.from_zulu |= self.is_zulu or not headings.isdisjoint(map(words, _ZULU_CAPTIONS))
        numeric = (name for name in sources if _is_number(self.columns[name]))
        self.habits = {name: Habits.of(set(sources[name].cells)) for name in numeric}
        self.table_habits = reduce(or_, self.habits.values(), Habits())
        if block.comma_separated and not self.table_habits.decimal:
            self.table_habits.decimal.add(".")

    def frame(self) -> pd.DataFrame:
        values = {name: self._column(column) for name, column in self.columns.items()}
        return pd.DataFrame(
            {**values, "row": np.array(self.block.numbers, int), "band": np.array(self.block.bands, int)}
        )

    def _reader(self, column: InputColumn, cells: list[Cell]) -> Callable[[Cell], Reading]:
        if _is_number(column):
            unit = self.sources[column.name].heading.unit
            return NumberReader(column, unit, self.habits[column.name], self.table_habits, typical_value(cells))
        if column.form == "date":
            return DateReader(cells)
        read = read_flag if column.kind == "flag" else read_choice if column.form == "choice" else read_name
        return partial(read, column=column)

    def _zero_is_blank(self, column: InputColumn) -> bool:
        """ZuluThermo's tables and the layers of any map have 0 in every numeric field that was not filled in."""
        from_database = self.draft.from_zulu or bool(self.draft.shapes) or column.name in _NEVER_ZERO
        return from_database and (_is_number(column) or column.name == "laying") and column.name not in _ZERO_IS_A_VALUE

    def _read(self, cell: Cell, column: InputColumn, read: Callable[[Cell], Reading]) -> Reading:
        if isinstance(cell, Unreadable):
            raise Refused(cell.code)
        if isinstance(cell, str) and len(cell) > limits.CELL_CHARACTERS:
            raise Refused("cell_too_long", limit=limits.CELL_CHARACTERS)
        if cell == "":
            return Reading(None)
        if self._zero_is_blank(column) and _UNSET.fullmatch(as_text(cell)):
            return Reading(None, ("no_data",))
        if (
            isinstance(cell, str)
            and len(cell) < 12
            and not cell[-1].isdigit()
            and (mark := one_alphabet(cell)) in _MARKS
        ):
            if mark in DASH and (column.kind == "flag" or column.name in _DASH_IS_ZERO):
                return Reading(0.0, ("dash_as_zero",) * (column.kind != "flag"))
            # NA or None can be a real name.
            if mark in NO_DATA and (column.kind != "text" or column.form == "choice" or not mark.isalpha()):
                return Reading(None, ("no_data",))
        return read(cell)

    def _column(self, column: InputColumn) -> np.ndarray:
        blank, dtype = ("", object) if column.kind == "text" else (np.nan, float)
        if column.name not in self.sources:
            return np.full(len(self.block.rows), blank, dtype)
        cells = _without_dittos(self.sources[column.name].cells, self.block.numbers, column.name, self.draft.log)
        if column.form in ("label", "node"):
            cells = _without_zero_fractions(cells, self.block.numbers, column.name, self.draft.log)
        distinct = list(dict.fromkeys(cells))
        read = self._reader(column, distinct)
        values: dict[Cell, object] = {}
        remarks: dict[Cell, Reading | Refused] = {}
        is_name = column.kind == "text" and column.form in ("plain", "label", "node")
        for cell in distinct:
            if is_name and isinstance(cell, str) and PLAIN_NAME.fullmatch(cell):
                values[cell] = cell
                continue
            try:
                outcome: Reading | Refused = self._read(cell, column, read)
            except Refused as refusal:
                outcome = refusal.with_traceback(None)
            values[cell] = blank if isinstance(outcome, Refused) or outcome.value is None else outcome.value
            if isinstance(outcome, Refused) or outcome.repairs:
                remarks[cell] = outcome
        self._report_unit(column)
        if remarks and not self._stands_by(column):
            self._report(column, cells, remarks)
        return np.array([values[cell] for cell in cells], dtype)

    def _stands_by(self, column: InputColumn) -> bool:
        """A diameter that only stands by for the inner one must not stop the run over an unused cell."""
        inner = self.sources.get("diameter_m")
        return column.name.endswith("_diameter_m") and inner is not None and not inner.is_blank

    def _report_unit(self, column: InputColumn) -> None:
        source, log = self.sources[column.name], self.draft.log
        heading = source.heading
        if source.is_blank or self._stands_by(column):
            return
        if heading.unit and factor(heading.unit, column.name, column.unit) != 1:
            target = "м" if column.unit == "m" else column.ru.rpartition(", ")[2]
            log.add(
                "unit_converted",
                column=column.name,
                heading=heading.text,
                unit=heading.unit.name,
                target=target,
            )
        elif not heading.unit and is_money(column.unit) and heading.rank != -1:
            log.add("unit_assumed", column=column.name, heading=heading.text, target=column.ru.rpartition(", ")[2])
        elif not heading.unit and column.unit and heading.rank != -1 and not self.is_zulu:
            other = next((unit for _, unit in without_unit(words(heading.text))), None)
            if other or not column.name.endswith("diameter_m"):
                code = "unit_doubt" if other else "unit_assumed"
                log.add(code, column=column.name, heading=heading.text, target=UNITS[words(column.unit)].name)

    def _report(self, column: InputColumn, cells: Sequence[Cell], remarks: dict[Cell, Reading | Refused]) -> None:
        repaired: dict[str, list[int]] = defaultdict(list)
        examples: dict[str, Cell] = {}
        for number, cell in zip(self.block.numbers, cells, strict=True):
            outcome = remarks.get(cell)
            if isinstance(outcome, Refused):
                self.draft.refuse(outcome.code, number, column.name, cell=as_text(cell), **outcome.values)
            elif isinstance(outcome, Reading):
                for code in outcome.repairs:
                    repaired[code].append(number)
                    examples.setdefault(code, cell)
        for code, rows in repaired.items():
            example = remarks[examples[code]]
            assert isinstance(example, Reading)
            value = column.choices.get(example.value, "да" if example.value is True else example.value)
            self.draft.log.add_rows(code, rows, column.name, cell=as_text(examples[code]), value=value)
