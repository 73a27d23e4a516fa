"""The program's codes as the profession's words. A user's text is never looked up."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import pandas as pd

from heatrel.project.tables.inputs import INPUTS
from heatrel.project.variants import VARIANT_PREFIX
from heatrel.report.chapters.settings import without_names

Words = Mapping[str, Any]


@cache
def _input_names() -> dict[str, dict[str, str]]:
    """The Russian names of the input tables and of their columns, under the result columns that refer to them."""
    columns = {column.name: column.ru for table in reversed(INPUTS.values()) for column in table.columns}
    return {"table": {name: table.ru for name, table in INPUTS.items()}, "column": columns}


def _vocabulary(column: pd.Series, table: str, words: Words) -> Mapping[str, str]:
    name = str(column.name)
    given = words["values"].get(name, {})
    known = _input_names().get(name, {}) | (words.get(given, {}) if isinstance(given, str) else given)
    if name == "scenario":
        variants = (value for value in column.unique() if value.startswith(VARIANT_PREFIX))
        known |= {value: words["variant"].format(name=value.removeprefix(VARIANT_PREFIX)) for value in variants}
    if (table, name) == ("findings", "message_ru"):
        known = {value: without_names(value) for value in column.unique()}
    if kind := {("verdicts", "cause"): "cause", ("data_grades", "reasons"): "reason"}.get((table, name)):
        known = {value: "; ".join(words[kind][code] for code in value.split()) for value in column.unique()}
    if name in ("check_data", "worse_in", "norms_in_doubt"):
        lists = {value: value.replace(",", " ").split() for value in column.unique()}
        known = {value: ", ".join(known.get(code, code) for code in codes) for value, codes in lists.items()}
    return known


def in_russian(column: pd.Series, kind: str, table: str, words: Words) -> pd.Series:
    """A column of a result table, with its flags and codes as words."""
    if kind == "flag":
        return column.map(words["yes_no"]).astype("str")
    known = _vocabulary(column, table, words) if kind == "text" else {}
    return column.map({value: known.get(value, value) for value in column.unique()}) if known else column
