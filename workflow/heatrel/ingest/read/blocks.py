"""Reading the cells of a block of rows, with every repair noted."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from operator import or_

import numpy as np

from heatrel.ingest import limits
from heatrel.ingest.draft import Draft
from heatrel.ingest.formats.grid import Cell, Unreadable, as_text
from heatrel.ingest.read.cells import (
    DASH,
    DITTO,
    PLAIN_NAME,
    UNKNOWN,
    UNSET,
    DateReader,
    Reading,
    Refused,
    read_choice,
    read_flag,
    read_name,
)
from heatrel.ingest.read.columns import Source, Sources
from heatrel.ingest.read.numbers import Habits, NumberReader, typical_value
from heatrel.ingest.words.headings import Heading
from heatrel.ingest.words.units import factor
from heatrel.ingest.words.vocabulary import readable_columns
from heatrel.project.messages import Text
from heatrel.project.messages.log import Log, wording
from heatrel.project.spelling import DASHES, one_alphabet, tidy
from heatrel.project.tables.inputs import InputColumn

_ZERO_IS_A_VALUE = {"heating_gcal_h", "ventilation_gcal_h", "hot_water_gcal_h", "failures", "x", "y", "z"}
_NEVER_ZERO = {"indoor_temp_c", "min_temp_c", "beta_h", "valve_spacing_m", "supply_temp_c", "return_temp_c"}
# No indicator can be the better for a blank in these, so a cell that cannot be read does not stop the run.
_INCIDENTAL = {
    "sections": r"laying|return_diameter_m|year_relaid",
    "sources": r"operator|return_head_m|backup_\w+",
    "nodes": r"z",
    "measures": r"laying|first_year|address",
    "failures": r"period|pipe|underdelivery_gcal|cause|\w*diameter_m",
    "history": r"underdelivery_gcal_per_failure",
}
_DASH_IS_ZERO = {"heating_gcal_h", "failures", "hours"}
_DITTO_ENDS = {case(mark[-1]) for mark in DITTO for case in (str.lower, str.upper)} | set(DASHES)
_WHOLE = re.compile(r"([0-9]+)(?:[.,]0+|\.)")
_MOST_SPELLINGS = 30
_NOT_AVAILABLE = ("#N/A", "#Н/Д")
_NO_FIGURE = re.compile(r"нет|отсутству\w+|без (отключ|останов)\w+|не (отключ|провод|производ|выполн|переклад|был)\w*")
"""In a column of figures, dates or kinds these too say that there is none."""
_NO_DATA = Reading(None, ("no_data",))


def _is_number(column: InputColumn) -> bool:
    return column.kind in ("number", "integer")


def _no_value(text: str, column: InputColumn) -> Reading | None:
    """How a cell is read if it only says that there is no value, or that the value is not known."""
    mark = one_alphabet(tidy(text))
    is_unknown = UNKNOWN.fullmatch(mark)
    if column.kind == "text" and column.form not in ("choice", "date"):
        # NA, НС or None can be a real name.
        may_be_name = (column.form == "node" or len(mark) < 5) and mark.replace("/", "").isalpha() and mark != "н/д"
        return _NO_DATA if is_unknown and not may_be_name else None
    if column.kind == "flag":  # here a dash means «no»
        return _NO_DATA if is_unknown and mark not in DASH else None
    if mark in DASH or _NO_FIGURE.fullmatch(mark):
        return Reading(0.0, ("dash_as_zero",)) if column.name in _DASH_IS_ZERO else _NO_DATA
    if is_unknown and column.name == "heating_gcal_h":
        raise Refused("load_unknown")
    if is_unknown and column.name in ("ventilation_gcal_h", "hot_water_gcal_h"):
        return Reading(None, ("load_left_out",))
    return _NO_DATA if is_unknown or (mark == "х" and not column.required) else None


def _read_cell(cell: Cell, column: InputColumn, read: Callable[[Cell], Reading], zero_is_blank: bool) -> Reading:
    if cell == "":
        return Reading(None)
    if isinstance(cell, Unreadable):
        if column.required or cell.text not in _NOT_AVAILABLE:
            raise Refused(cell.code)
        return _NO_DATA
    if isinstance(cell, str) and len(cell) > limits.CELL_CHARACTERS:
        raise Refused("cell_too_long", limit=limits.CELL_CHARACTERS)
    if zero_is_blank and UNSET.fullmatch(as_text(cell)):
        return _NO_DATA
    # A correction's reason is free text, in which «уточнено» does not mean «no data».
    if isinstance(cell, str) and len(cell) < 40 and not cell[-1].isdigit() and column.name != "reason":
        return _no_value(cell, column) or read(cell)
    return read(cell)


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


def _shown(value: object, column: InputColumn) -> object:
    return ("нет", "да")[value] if isinstance(value, bool) else column.choices.get(str(value), value)


def _spellings(became: list[tuple[str, object]]) -> Text:
    """Each spelling, and what it was taken for."""
    pairs = [
        wording("spelling.blank" if value is None else "spelling", cell=cell, value=value)
        for cell, value in became[:_MOST_SPELLINGS]
    ]
    more = ", …" * (len(became) > len(pairs))
    return Text(", ".join(pair.en for pair in pairs) + more, ", ".join(pair.ru for pair in pairs) + more)


class BlockReader:
    """Reads the columns of one block into a draft's log. `numbers` are those of its rows."""

    def __init__(self, numbers: list[int], sources: Sources, draft: Draft, has_points: bool) -> None:
        """`has_points`: commas part the cells, so a decimal mark is a point unless the cells show otherwise."""
        self.numbers, self.draft = numbers, draft
        self.columns = readable_columns(draft.log.table)
        self._has_bores = not all(source.is_blank for source in sources.get("diameter_m", ()))
        numeric = (source for name, own in sources.items() if _is_number(self.columns[name]) for source in own)
        self._habits = {source: Habits.of(set(source.cells)) for source in numeric}
        self._table_habits = reduce(or_, self._habits.values(), Habits())
        if has_points and not self._table_habits.decimal:
            self._table_habits.decimal.add(".")

    def _is_route(self, column: InputColumn) -> bool:
        """A section's length may be 0: it is a connector, or one part of several."""
        return column.name == "length_m" and self.draft.log.table == "sections"

    def _reader(self, column: InputColumn, source: Source, cells: list[Cell]) -> Callable[[Cell], Reading]:
        if _is_number(column):
            column = replace(column, limits=(0, column.limits[1])) if self._is_route(column) else column
            habits = self._habits[source], self._table_habits
            return NumberReader(column, source.heading.unit, *habits, typical_value(cells))
        if column.form == "date":
            return DateReader(cells)
        read = read_flag if column.kind == "flag" else read_choice if column.form == "choice" else read_name
        return partial(read, column=column)

    def _zero_is_blank(self, column: InputColumn) -> bool:
        """ZuluThermo's tables and the layers of any map have 0 in every numeric field that was not filled in."""
        from_zulu = self.draft.from_zulu and not self._is_route(column)
        from_database = from_zulu or bool(self.draft.shapes) or column.name in _NEVER_ZERO
        return from_database and (_is_number(column) or column.name == "laying") and column.name not in _ZERO_IS_A_VALUE

    def values(self, column: InputColumn, source: Source | None) -> np.ndarray:
        """A column's values from one source, in the dictionary's unit. A cell that is refused is blank."""
        blank, dtype = ("", object) if column.kind == "text" else (np.nan, float)
        if source is None or source.is_blank:
            return np.full(len(self.numbers), blank, dtype)
        cells = _without_dittos(source.cells, self.numbers, column.name, self.draft.log)
        if column.form in ("label", "node"):
            cells = _without_zero_fractions(cells, self.numbers, column.name, self.draft.log)
        distinct = list(dict.fromkeys(cells))
        read, zero_is_blank = self._reader(column, source, distinct), self._zero_is_blank(column)
        values: dict[Cell, object] = {}
        remarks: dict[Cell, Reading | Refused] = {}
        is_name = column.kind == "text" and column.form in ("plain", "label", "node")
        for cell in distinct:
            if is_name and isinstance(cell, str) and PLAIN_NAME.fullmatch(cell):
                values[cell] = cell
                continue
            try:
                outcome = _read_cell(cell, column, read, zero_is_blank)
            except Refused as refusal:
                values[cell], remarks[cell] = blank, refusal.with_traceback(None)
                continue
            values[cell] = blank if outcome.value is None else outcome.value
            if outcome.repairs:
                remarks[cell] = outcome
        # A diameter that only stands by for the inner one must not stop the run over an unused cell.
        if not (self._has_bores and column.name.endswith("_diameter_m")):
            self._report_unit(column, source.heading)
            self._report(column, cells, remarks)
        return np.array([values[cell] for cell in cells], dtype)

    def _report_unit(self, column: InputColumn, heading: Heading) -> None:
        if heading.unit and factor(heading.unit, column.name, column.unit) != 1:
            target = "м" if column.unit == "m" else column.ru.rpartition(", ")[2]
            log = self.draft.log
            log.add("unit_converted", column=column.name, heading=heading.text, unit=heading.unit.name, target=target)

    def _report(self, column: InputColumn, cells: Sequence[Cell], remarks: dict[Cell, Reading | Refused]) -> None:
        """An error for each cell that is refused, and one finding for each kind of repair."""
        repaired: dict[tuple[str, Cell], dict[int, Cell]] = defaultdict(dict)
        is_incidental = re.fullmatch(_INCIDENTAL.get(self.draft.log.table, ""), column.name)
        for number, cell in zip(self.numbers, cells, strict=True) if remarks else ():
            outcome = remarks.get(cell)
            if isinstance(outcome, Refused) and is_incidental:
                outcome = remarks[cell] = Reading("", ("cell_unused",))
            if isinstance(outcome, Refused):
                self.draft.refuse(outcome.code, number, column.name, cell=as_text(cell), **outcome.values)
            elif isinstance(outcome, Reading):
                # That a whole column is nominal or outer is said once, when the bore is derived from it.
                for code in (code for code in outcome.repairs if f"{code}_m" != column.name):
                    repaired[code, cell if code == "word_read" else ""][number] = cell
        for (code, _), own in repaired.items():
            outcomes = ((cell, remarks[cell]) for cell in dict.fromkeys(own.values()))
            became = [(as_text(cell), _shown(one.value, column)) for cell, one in outcomes if isinstance(one, Reading)]
            (cell, value), each = became[0], _spellings(became)
            self.draft.log.add_rows(code, list(own), column.name, cell=cell, value=value, spellings=each)
