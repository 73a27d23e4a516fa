"""The lines of a long table in UTF-8, for CSV, XML and JSON alike.

A town has millions of cells but few distinct values. Each is spelled once and padded to its column's width, so that
NumPy can lay out thousands of lines at a time. The padding is then dropped.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

Spelled = tuple[Sequence[str], np.ndarray]
"""A column: its distinct texts, and each line's number among them. −1 is the last."""

_BYTES_AT_ONCE = 1_000_000
_WIDEST = 600
_SET_ASIDE = re.compile(rb"\xff(\d+)\xff")
"""Stands for a text that is too wide, or holds the padding's zero byte. UTF-8 has no byte FF."""


def distinct(column: pd.Series) -> tuple[np.ndarray, list[Any]]:
    """Each cell's number among the column's distinct values, −1 for a blank, and those values."""
    codes, values = pd.factorize(np.asarray(column) if column.dtype == "str" else column)
    return codes.astype(np.int32), values.tolist()


def _padded(texts: Sequence[str], before: str, after: str, aside: list[bytes]) -> np.ndarray:
    cells = (before + f"{after}\0{before}".join(texts) + after).encode().split(b"\0")
    if len(cells) != len(texts) or max(map(len, cells)) > _WIDEST:
        cells = [f"{before}{text}{after}".encode() for text in texts]
        for number, cell in enumerate(cells):
            if len(cell) > _WIDEST or b"\0" in cell:
                cells[number] = b"\xff%d\xff" % len(aside)
                aside.append(cell)
    return np.array(cells, dtype=bytes)


def lines(columns: Sequence[Spelled], between: Sequence[str]) -> Iterator[bytes]:
    """The text in pieces. `between` holds what stands before each column in a line, and then what ends the line."""
    if not len(columns[0][1]):
        return
    aside: list[bytes] = []
    endings = [*[""] * (len(columns) - 1), between[-1]]
    cells = [_padded(own[0], between[number], endings[number], aside) for number, own in enumerate(columns)]
    line = np.dtype([("", own.dtype) for own in cells])
    count, height = len(columns[0][1]), 1 + _BYTES_AT_ONCE // line.itemsize
    for start in range(0, count, height):
        block = np.empty(min(height, count - start), line)
        for name, own, (_, codes) in zip(line.names or (), cells, columns, strict=True):
            block[name] = own.take(codes[start : start + height])
        text = block.tobytes().translate(None, b"\0")
        yield _SET_ASIDE.sub(lambda found: aside[int(found[1])], text) if aside else text
