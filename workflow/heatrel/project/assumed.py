"""The table of assumptions: what the readers logged as assumed, with the values that the tables ended up with."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from heatrel.project.messages import ROWS_APART
from heatrel.project.messages.log import Assumption, codes
from heatrel.project.tables.inputs import ASSUMED
from heatrel.project.tables.store import from_records

_IDS = ("section", "consumer", "source", "node")


def _cells(table: pd.DataFrame | None, column: str, rows: Sequence[int | None]) -> dict[Any, list[Any]]:
    """By row number: the value in a column, and the system and the object that the row describes.

    A line that was split is several objects.
    """
    if table is None:
        return {}
    found = table[table["row"].isin(rows)]
    is_number = column in found and found[column].dtype.kind in "if"
    names = {
        "value" if is_number else "value_text": column,
        "system": "system",
        "name": next((name for name in _IDS if name in found), ""),
    }
    objects = pd.DataFrame({new: found[old] for new, old in names.items() if old in found}, found.index)
    cells = defaultdict(list)
    for row, own in zip(found["row"].tolist(), objects.to_dict("records"), strict=False):
        cells[row].append(own)
    return cells


def assumed_table(assumptions: Sequence[Assumption], inputs: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The input table `assumed`. A `value` in the catalogue stands for a setting, or for a cell that stays blank."""
    groups: dict[tuple[str, str, str], list[Assumption]] = defaultdict(list)
    for assumption in dict.fromkeys(assumptions):
        groups[assumption.table, assumption.code, assumption.column].append(assumption)
    records = []
    for (table, code, column), group in groups.items():
        said = codes()[code]["assumed"]
        shared = {"code": code.partition(".")[0], "reason": said["en"], "reason_ru": said["ru"]}
        cells = _cells(inputs.get(table), column, [one.row for one in group])
        records += [
            one._asdict() | shared | own | ({"value": said["value"]} if "value" in said else {})
            for one in group
            for own in cells.get(one.row, [{}])
        ]
    frame = from_records(records, [*ASSUMED.names, "row"])
    return frame.assign(row=frame["row"] % ROWS_APART)
