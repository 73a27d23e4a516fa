"""The program's codes as the profession's words. A user's text is never looked up."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import pandas as pd

from heatrel.project.tables.inputs import INPUTS
from heatrel.project.tables.schema import Column
from heatrel.project.variants import variant_of
from heatrel.report.chapters.settings import without_names

Words = Mapping[str, Any]


@cache
def _input_names() -> dict[str, dict[str, str]]:
    """The Russian names of the input tables and of their columns, under the result columns that refer to them."""
    columns = {column.name: column.ru for table in reversed(INPUTS.values()) for column in table.columns}
    return {"table": {name: table.ru for name, table in INPUTS.items()}, "column": columns}


def _wording(column: Column, words: Words) -> Callable[[str], str] | None:
    """What puts a cell of a text column into Russian; none if the column holds a user's text."""
    if column.name == "message_ru":
        return without_names
    given = words["values"].get(column.name, {})
    known = _input_names().get(column.name, {}) | (words.get(given, {}) if isinstance(given, str) else given)

    def worded(cell: str) -> str:
        if column.name == "scenario" and (variant := variant_of(cell)):
            return words["variant"].format(name=variant)
        return "; ".join(known.get(code, code) for code in (re.findall(r"\w+", cell) if column.is_list else [cell]))

    return worded if known else None


def in_russian(cells: pd.Series, column: Column, words: Words) -> pd.Series:
    """A column of a result table, with its flags and codes as words."""
    if column.kind == "flag":
        return cells.map(words["yes_no"]).astype("str")
    worded = _wording(column, words) if column.kind == "text" else None
    return cells.map({cell: worded(cell) for cell in cells.dropna().unique()}) if worded else cells
