"""The engineer's corrections, laid over the utility's tables as they were read.

A correction names its row as the results do, by a system, an id or two ends, and a table that has only been read has
none of those yet. So the rows are looked for in `named`: a copy of the tables on which the first rules have run.
"""

import math
import re
from dataclasses import dataclass, field
from typing import Any, Literal

from heatrel.ingest.draft import Draft, Drafts, is_blank
from heatrel.ingest.read.cells import UNKNOWN, DateReader, Refused, read_choice, read_flag, read_name
from heatrel.ingest.read.numbers import Habits, NumberReader, typical_value
from heatrel.ingest.read.year_ranges import YEAR_IN_WORDS
from heatrel.ingest.rules.objects import Objects, id_column
from heatrel.ingest.words.headings import IGNORE, Heading, Recogniser, recognise
from heatrel.ingest.words.units import factor
from heatrel.ingest.words.vocabulary import readable_columns
from heatrel.project.messages.log import perhaps, table_title
from heatrel.project.spelling import Speller, fold, one_alphabet
from heatrel.project.tables.inputs import SETTLED_MARKS

_LEAVE_OUT = {fold(word) for word in (IGNORE, "исключить", "не учитывать", "пропустить")}
BLANK = "—"
"""What `value` or `was` holds for a blank cell."""
_BLANKS = re.compile(f"|пусто|{one_alphabet('blank')}|{UNKNOWN.pattern}")
# The columns from which another's value may be derived, and which must give way when that value is corrected.
_STAND_INS = {
    "year_laid": ("year_relaid", "age_years", "return_year"),
    "age_years": ("year_laid", "year_relaid", "return_year"),
    "heating_gcal_h": ("ventilation_gcal_h",),
    "diameter_m": ("nominal_diameter_m", "outer_diameter_m"),
    "outer_diameter_m": ("diameter_m",),
    "length_m": ("single_length_m",),
    "restore_h": ("on_date", "on_time"),
}
_YEAR_RANGE = ("earliest_year", "latest_year", "least_age", "greatest_age")

Outcome = Literal["applied", "needless", "changed", "gone", "settled", "faulty"]


@dataclass
class Correction:
    """A row of the table of corrections, and what came of it."""

    cells: dict[Any, Any]
    outcome: Outcome = "faulty"
    rows: list[int] = field(default_factory=list)
    """The rows that it names."""
    column: str = ""
    found: str = ""
    """The utility's value, as `was` would hold it."""


def _read(text: str, table: str, heading: Heading) -> Any:
    """A typed value in the dictionary's unit. Raises Refused if the column cannot hold it."""
    column = readable_columns(table)[heading.column]
    if _BLANKS.fullmatch(one_alphabet(text)):
        return "" if column.kind == "text" else math.nan
    if column.kind in ("number", "integer"):
        habits = Habits.of([text]) | Habits(decimal={",", "."} & set(text) if text.startswith("0") else set())
        return NumberReader(column, heading.unit, habits, habits, typical_value([text]))(text).value
    if column.form == "date":
        return DateReader([text])(text).value
    if column.kind == "flag":
        return float(read_flag(text, column).value)
    return (read_choice if column.form == "choice" else read_name)(text, column).value or ""


def _as_typed(text: str) -> str:
    return one_alphabet(text).replace(",", ".")


def _same(one: Any, other: Any) -> bool:
    if is_blank(one) or is_blank(other):
        return is_blank(one) and is_blank(other)
    return fold(one) == fold(str(other)) if isinstance(one, str) else math.isclose(one, other, rel_tol=1e-6)


def _stand_ins(column: str) -> tuple[str, ...]:
    return (*_STAND_INS.get(column, ()), *["ends"] * column.endswith("_node"))


def _current(column: str, as_read: Any, derived: Any) -> Any:
    """The value that a correction replaces: as a rule, the one that the results show.

    A heating load is the utility's own figure, before ventilation is added, and a job's action is its own words.
    """
    return as_read if column == "heating_gcal_h" or (column == "action" and as_read) else derived


def _own_heading(text: str, draft: Draft, row: int | None = None) -> Heading | None:
    """A column by the utility's heading: in the sheet of one row, or else in any sheet of the table."""
    table, place = draft.log.table, draft.log.place_of(row)[:2] if row else None
    sheets = (own for own in draft.log.readings if own.table == table and place in (None, (own.file, own.sheet)))
    columns = [column for own in sheets for column, heading in own.headings.items() if fold(heading) == fold(text)]
    if (known := recognise(table, text)) and known.column in columns:
        return known
    return Recogniser(table, {text: columns[:1]})(text) if columns else None


def _heading(text: str, draft: Draft) -> Heading | None:
    """A column by any name that heatrel knows, or else by the utility's heading."""
    known = recognise(draft.log.table, text)
    return known if known and known.column in draft.frame else _own_heading(text, draft)


class Corrector:
    """Lays corrections over `drafts`, the tables as they were read."""

    def __init__(self, drafts: Drafts, named: Drafts, table: Draft) -> None:
        self._drafts, self._named, self._table = drafts, named, table
        self._objects = Objects(named)
        self._as_read = {name: draft.frame.copy() for name, draft in drafts.items()}
        self._first: dict[tuple[str, int, str], int] = {}
        self._left_out: dict[str, list[int]] = {}

    def lay(self, correction: Correction) -> None:
        cells, log = correction.cells, self._table.log
        draft, number = self._drafts[cells["table"]], cells["row"]
        is_left_out = fold(cells["column"]) in _LEAVE_OUT
        heading = Heading(IGNORE, IGNORE) if is_left_out else _heading(cells["column"], draft)
        correction.column = heading.column if heading else ""
        found = self._objects.find(cells["table"], cells["object"], cells["system"], correction.column)
        if found and not is_left_out:
            heading = _own_heading(cells["column"], draft, found[0][0]) or heading
        if not found:
            correction.outcome = "gone"
            hint = self._objects.hint(cells["table"], cells["object"], cells["system"])
            log.add("correction_stale.gone", number, "object", name=cells["object"], hint=hint)
        elif heading is None:
            near = Speller(column.ru for column in draft.table.columns).nearest(cells["column"])
            table = table_title(draft.table.name)
            log.add("bad_correction.column", number, "column", name=cells["column"], table=table, hint=perhaps(near))
        elif found[1:]:
            places = "; ".join(self._objects.described(cells["table"], rows[0]) for rows in found[:10])
            log.add("bad_correction.several", number, "object", name=cells["object"], places=places)
        else:
            correction.rows, correction.column = found[0], heading.column
            first = self._first.setdefault((cells["table"], found[0][0], heading.column), number)
            if first != number:
                log.add("bad_correction.twice", number, "object", first=log.shown_row(first, number))
            elif is_left_out:
                self._leave_out(correction, draft)
            else:
                self._put(correction, draft, heading)

    def _leave_out(self, correction: Correction, draft: Draft) -> None:
        correction.outcome = "applied"
        draft.withdraw(correction.rows)
        self._left_out.setdefault(draft.log.table, []).extend(correction.rows)
        self._table.log.add("corrected.left_out", correction.cells["row"], name=correction.cells["object"])

    def _values(self, table: str, row: int, column: str) -> tuple[Any, Any]:
        """A cell as it was read, and as the rules would make it. A year that they only assume is blank."""
        reads, pieces = (frame[frame["row"] == row] for frame in (self._as_read[table], self._named[table].frame))
        read, named = reads.iloc[0], pieces.iloc[0]
        if column == "length_m" and len(pieces) > 1:  # a line of a map that its branches have split
            return read[column], round(pieces[column].sum(), 3) if is_blank(read[column]) else read[column]
        is_assumed = column == "year_laid" and not is_blank(named["latest_year"])
        return read[column], read[column] if is_assumed else named[column]

    def _own_words(self, table: str, row: int, column: str) -> list[str]:
        """The text of a cell that gave no one value: it could not be read, or is like «до 1990»."""
        frame = self._as_read[table]
        rough = (
            frame[YEAR_IN_WORDS][frame["row"] == row].dropna()
            if column == "year_laid" and YEAR_IN_WORDS in frame
            else ()
        )
        faults = self._drafts[table].log.findings_on([row], (column, *_stand_ins(column)))
        return [text for one in faults if one.severity == "error" for text in one.quoted[:1]] or [*filter(None, rough)]

    def present(self, table: str, row: int, heading: Heading) -> str:
        """The utility's value of a cell, as `was` must hold it."""
        own_words = self._own_words(table, row, heading.column)
        current = _current(heading.column, *self._values(table, row, heading.column))
        return own_words[0] if own_words else self._shown(current, table, heading)

    def _put(self, correction: Correction, draft: Draft, heading: Heading) -> None:
        cells, rows, column, table = correction.cells, correction.rows, heading.column, draft.log.table
        try:
            value = _read(cells["value"], table, heading)
        except Refused as refusal:
            self._table.log.add(refusal.code, cells["row"], "value", cell=cells["value"], **refusal.values)
            return
        stand_ins, own_words = _stand_ins(column), self._own_words(table, rows[0], column)
        as_read, derived = self._values(table, rows[0], column)
        current, correction.found = _current(column, as_read, derived), self.present(table, rows[0], heading)
        if cells["was"] and _as_typed(cells["was"]) not in map(_as_typed, [correction.found, *own_words]):
            try:
                was = _read(cells["was"], table, heading)
            except Refused:  # as the utility's own cell may have been, which was then taken for a blank
                is_unused = any(one.code == "cell_unused" for one in draft.log.findings_on(rows[:1], (column,)))
                was = math.nan if is_unused else None
            held = [own for own in (derived, as_read) if was is not None and not own_words and _same(was, own)]
            if not held or (is_blank(held[0]) and not is_blank(derived)):
                is_needless = not own_words and _same(value, current)
                correction.outcome = "needless" if is_needless else "changed"
                code = "corrected.needless" if is_needless else "correction_stale"
                said = {"name": cells["object"], "cell": cells["column"], "was": cells["was"], "now": correction.found}
                self._table.log.add(code, cells["row"], "was", **said)
                return
            current = held[0]
        is_summand = column == "heating_gcal_h" or (column != "restore_h" and not _same(as_read, derived))
        cleared = () if is_summand and not own_words and _same(current, as_read) else stand_ins
        self._write(
            draft, rows, column, value, (*cleared, *(_YEAR_RANGE if column in ("year_laid", "age_years") else ()))
        )
        correction.outcome = "applied"
        said = {"name": cells["object"], "was": correction.found, "value": cells["value"] or BLANK}
        draft.log.add_rows("corrected", rows, column, reason=f" ({cells['reason']})" * bool(cells["reason"]), **said)

    def _write(self, draft: Draft, rows: list[int], column: str, value: Any, cleared: tuple[str, ...]) -> None:
        frame, where = draft.frame, draft.frame["row"].isin(rows)
        if column in ("from_node", "to_node"):  # both ends may have been in one cell
            named = self._named[draft.log.table].frame.drop_duplicates("row").set_index("row")
            for end in {"from_node", "to_node"} & set(frame):
                frame.loc[where & draft.blank(end), end] = frame["row"].map(named[end])
        frame.loc[where, column] = value
        for name in (name for name in cleared if name in frame and name != "ends"):
            frame.loc[where, name] = math.nan if frame[name].dtype.kind == "f" else ""
        draft.withdraw(rows, (column, *cleared))

    @staticmethod
    def _shown(value: Any, table: str, heading: Heading) -> str:
        """A value as a user would type it under a heading."""
        column = readable_columns(table)[heading.column]
        if is_blank(value):
            return BLANK
        if column.kind in ("text", "flag"):
            return column.choices.get(value, value) if column.kind == "text" else "да" if value else "нет"
        scale = (factor(heading.unit, column.name, column.unit) if heading.unit else 1) or 1
        return typed_number(value / scale)

    def drop_left_out(self) -> None:
        """Rows that are numbered by their places keep the numbers that they had with every row there."""
        if self._left_out:  # a record may name what is left out, and nothing else that shows its system
            log, systems = self._drafts["failures"].frame, dict(self._named["failures"].each("row", "system"))
            log["likely_system"] = log["row"].map(systems)
        for table, rows in self._left_out.items():
            draft, key = self._drafts[table], id_column(table)
            if table in ("sections", "consumers", "valves") and not draft.shapes and draft.blank(key).any():
                named = self._named[table].frame.drop_duplicates("row").set_index("row")[key]
                draft.fill(key, draft.frame["row"].map(named).fillna("").tolist())
            draft.drop(draft.frame["row"].isin(rows))
            if draft.table.required and draft.frame.empty:
                draft.log.add("empty_table", name=table_title(table))
            draft.shapes = {row: shape for row, shape in draft.shapes.items() if row not in rows}


def typed_number(value: float) -> str:
    """A number that cannot be misread. With exactly three decimals, its comma might part thousands."""
    text = f"{value:.10g}".replace(".", ",")
    return text + "0" if len(text.partition(",")[2]) == 3 and abs(value) >= 1 else text


def correct(drafts: Drafts, named: Drafts, table: Draft) -> list[Correction]:
    """Lay the corrections in `table` over the drafts. One whose `was` no longer holds is reported and not applied."""
    corrector = Corrector(drafts, named, table)
    corrections = [Correction(cells) for cells in table.frame.to_dict("records")]
    for correction in corrections:
        if correction.cells["column"].lower().startswith(SETTLED_MARKS):
            correction.outcome = "settled"
        elif all(correction.cells[name] for name in ("table", "object", "column")):
            corrector.lay(correction)
    corrector.drop_left_out()
    return corrections
