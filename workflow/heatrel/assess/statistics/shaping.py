"""Frames cut to the dictionary's columns."""

import pandas as pd

from heatrel.project.tables.schema import Table
from heatrel.project.tables.store import typed


def table_of(table: Table, rows: pd.DataFrame | None = None) -> pd.DataFrame:
    """The rows with exactly the table's columns, typed. Columns that they lack are blank."""
    rows = pd.DataFrame() if rows is None else rows.reset_index(drop=True)
    return typed(rows.reindex(columns=[column.name for column in table.columns]))
