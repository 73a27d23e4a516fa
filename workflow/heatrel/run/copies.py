"""Binary copies of the long tables in the work folder, which another worker reads faster than the CSV.

The CSV file is the table. A copy holds that file's hash, and is passed over if the file has changed.
"""

import json
import sys
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from heatrel.project.files import file_hash, replacing
from heatrel.project.tables.catalogue import column_kinds
from heatrel.project.tables.store import coded, read_table, typed, write_coded

_FEWEST_ROWS = 10_000


def write_with_copy(table: pd.DataFrame, path: Path, copy: Path) -> None:
    """Write a table that is `as_read_back`."""
    write_coded(columns := coded(table), path)
    if len(table) < _FEWEST_ROWS:
        return
    arrays: dict[str, Any] = {"hash": file_hash(path), "names": list(columns)}
    for name, (codes, values) in columns.items():
        is_text = column_kinds().get(name) == "text"
        arrays[f"codes.{name}"] = codes.astype(np.min_scalar_type(-1 - len(values)))
        arrays[f"values.{name}"] = (
            json.dumps(values, ensure_ascii=False).encode() if is_text else np.array(values, float)
        )
    with replacing(copy) as draft, draft.open("wb") as file:
        np.savez(file, **arrays)


def _column(codes: np.ndarray, values: np.ndarray) -> Any:
    if values.dtype == float:
        return np.append(values, np.nan)[codes]
    # A town's names repeat from table to table, and would take more memory than all of its figures.
    return pd.array(np.array(list(map(sys.intern, json.loads(values.item()))), object)[codes], dtype="str")


def read_by_copy(path: Path, copy: Path) -> pd.DataFrame:
    """What `read_table` gives."""
    with suppress(OSError, EOFError, ValueError, zipfile.BadZipFile), copy.open("rb") as file, np.load(file) as arrays:
        if arrays["hash"] == file_hash(path):
            names = arrays["names"].tolist()
            columns = {name: _column(arrays[f"codes.{name}"], arrays[f"values.{name}"]) for name in names}
            return typed(pd.DataFrame(columns, copy=False))
    return read_table(path)
