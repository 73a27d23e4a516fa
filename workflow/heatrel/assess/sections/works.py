"""What the measures do to one system's pipes, year after year."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from heatrel.assess.columns import Columns, in_service, take
from heatrel.project.tables.inputs import DUPLICATE_SUFFIX, PART_SUFFIX
from heatrel.project.tables.store import natural_key

Measure = dict[str, Any]
Report = Callable[..., None]
"""Takes a finding's code, the measure, the column at fault, and the blanks of the message."""

PIPE_ACTIONS = ("link", "duplicate", "relay", "valve", "remove")
"""In the order in which they are done within one year."""
SAME_LENGTH_M = 0.5
OWN_VALVES = ("own_valves", "valve_at_from", "valve_at_to")
"""The columns that are 1 from the start, for a section whose row says that it has valves in both its chambers."""

# What the measures record of a section, as it stands before any. `added` is 1 for a section that a measure built,
# and `reserve` for those and for the ones that they double. `part_of` is the id of a section that a partial relaying
# has divided. `valve_at_from` and `valve_at_to` are 1 where a measure has put a valve.
UNTOUCHED = {"measure": "", "part_of": ""} | dict.fromkeys(("added", "reserve", *OWN_VALVES), 0.0)
_OF_A_LINK = ("from_node", "to_node", "to_system", "normally_closed", "length_m", "diameter_m", "laying")


def joint_name(section: str, distance_m: float) -> str:
    """The node between an old and a relaid part, as a chainage: `12+350` is 350 m from the start of section 12."""
    return f"{section}+{round(distance_m, 1):g}"


class Pipes:
    """One system's sections of all years, which the measures change in turn.

    The columns hold only text and floats. They have room for one more row for each measure.
    """

    def __init__(self, sections: Columns, measures: list[Measure], report: Report) -> None:
        self._count = self._given = len(sections["section"])
        self._columns = {name: np.resize(column, self._count + len(measures)) for name, column in sections.items()}
        self._row_of = {name: row for row, name in enumerate(sections["section"])} if measures else {}
        self._parts: dict[int, list[int]] = {}
        self._waiting = sorted(measures, key=lambda measure: (measure["year"], PIPE_ACTIONS.index(measure["action"])))
        self._waiting.reverse()
        self._report = report
        self.removed: list[tuple[Measure, dict[str, Any]]] = []
        """Each removal so far, with the section that it took out."""

    def in_year(self, year: int) -> Columns:
        """The sections in service in a year, in the order of their ids. Ask for the years in order."""
        self._do_until(year)
        rows = np.flatnonzero(in_service(self._columns, year)[: self._count])
        if self._count > self._given:
            rows = np.array(sorted(rows, key=lambda row: natural_key(self._columns["section"][row])), dtype=int)
        return take(self._columns, rows)

    def _do_until(self, year: float) -> None:
        """Carry out the measures of that year and earlier."""
        works = {"duplicate": self._duplicate, "relay": self._relay, "valve": self._valve, "remove": self._remove}
        while self._waiting and self._waiting[-1]["year"] <= year:
            measure = self._waiting.pop()
            if measure["action"] == "link":
                self._link(measure)
                continue
            row = self._row_of.get(measure["section"])
            if row is None or not in_service(self._section(row), measure["year"]):
                self._report("measure_out_of_service", measure, "year", name=measure["section"], year=measure["year"])
            if row is not None:
                works[measure["action"]](measure, row)

    def _section(self, row: int) -> dict[str, Any]:
        return {name: column[row] for name, column in self._columns.items()}

    def _set(self, rows: int | list[int], **values: Any) -> None:
        for name, value in values.items():
            self._columns[name][rows] = value

    def _add(self, name: str, section: dict[str, Any]) -> int:
        while name in self._row_of:
            name += "′"
        row = self._row_of[name] = self._count
        self._count += 1
        self._set(row, **section | {"section": name})
        return row

    def _build(self, name: str, measure: Measure, section: dict[str, Any]) -> None:
        year = np.fmax(measure["year"], section["from_year"])
        new = _new_pipe(measure, year) | {"from_year": year, "measure": measure["action"], "added": 1, "reserve": 1}
        self._add(name, section | UNTOUCHED | new)

    def _link(self, measure: Measure) -> None:
        blank = {name: "" if column.dtype == object else math.nan for name, column in self._columns.items()}
        name = measure["section"] or " – ".join(sorted((measure["from_node"], measure["to_node"])))
        self._build(name, measure, blank | {column: measure[column] for column in ("system", *_OF_A_LINK)})

    def _extent(self, measure: Measure, row: int) -> tuple[list[int], float]:
        """The parts of a section that a measure covers, from its start to its end, and their length.

        It covers them all, unless it gives a length under theirs. Then it is on the part that still bears the id.
        """
        rows = [row, *self._parts.get(row, ())]
        whole_m = float(self._columns["length_m"][rows].sum())
        if measure["length_m"] < whole_m - SAME_LENGTH_M:
            return [row], float(self._columns["length_m"][row])
        return rows, whole_m

    def _duplicate(self, measure: Measure, row: int) -> None:
        rows, length_m = self._extent(measure, row)
        if abs(measure["length_m"] - length_m) > SAME_LENGTH_M:
            rows, length_m = self._extent(measure | {"length_m": math.nan}, row)
            self._report("duplicate_length", measure, "length_m", name=measure["section"], length=length_m)
        last = self._section(rows[-1])
        far_end = {name: last[name] for name in ("to_node", "to_system", "normally_closed")}
        section = self._section(row) | far_end | {"length_m": length_m}
        self._build(measure["section"] + DUPLICATE_SUFFIX, measure, section)
        self._set(rows, reserve=1)

    def _relay(self, measure: Measure, row: int) -> None:
        if measure["year"] < self._columns["year_laid"][row]:
            return
        rows, length_m = self._extent(measure, row)
        if measure["length_m"] > length_m + SAME_LENGTH_M:
            self._report("relay_too_long", measure, "length_m", name=measure["section"], length=length_m)
        elif measure["length_m"] < length_m - SAME_LENGTH_M:
            rows = [self._divide(row, measure["length_m"])]
        self._set(rows, **_new_pipe(measure, measure["year"]))
        self._set([part for part in rows if not self._columns["added"][part]], measure="relay")

    def _divide(self, row: int, length_m: float) -> int:
        """Make the last metres of a section a section of their own. The rest keeps the id and the failure rate."""
        section = self._section(row)
        name, left_m = section["section"], section["length_m"] - length_m
        joint, whole = joint_name(name, left_m), section["part_of"] or name
        own = {"from_node": joint, "length_m": length_m, "valve_at_from": 0, "part_of": whole}
        part = self._add(name + PART_SUFFIX, section | own)
        self._set(row, to_node=joint, to_system="", normally_closed=math.nan, valve_at_to=0, part_of=whole)
        self._set(row, length_m=left_m, failures=section["failures"] * left_m / section["length_m"])
        self._parts.setdefault(row, []).insert(0, part)
        return part

    def _valve(self, measure: Measure, row: int) -> None:
        for part in (row, *self._parts.get(row, ())):
            for end in ("from", "to"):
                if self._columns[f"{end}_node"][part] == measure["node"]:
                    self._columns[f"valve_at_{end}"][part] = 1
                    return

    def _remove(self, measure: Measure, row: int) -> None:
        for part in (row, *self._parts.get(row, ())):
            self._set(part, until_year=np.fmin(self._columns["until_year"][part], measure["year"] - 1))
            self.removed.append((measure, self._section(part)))


def _new_pipe(measure: Measure, year: float) -> dict[str, Any]:
    """What a new pipe does not take over from the one that it replaces or doubles."""
    pipe = {"year_laid": year, "failures": math.nan}
    if not math.isnan(measure["diameter_m"]):
        pipe["diameter_m"] = measure["diameter_m"]
    return pipe | ({"laying": measure["laying"]} if measure["laying"] else {})
