"""Rows as plain records, and pairing the things of two versions by what they have in common."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

import pandas as pd

Record = dict[str, Any]
Named = tuple[str, str]
"""A system, and an id or a node's name in it."""
T = TypeVar("T")


def records(table: pd.DataFrame) -> list[Record]:
    """The rows, with None for a blank number, so that two blanks are equal."""
    if table.empty:
        return []
    names, cells = table.columns.tolist(), table.to_numpy(dtype=object, copy=True)
    cells[pd.isna(cells)] = None
    return [dict(zip(names, row, strict=True)) for row in cells.tolist()]


def serves(row: Record, year: int) -> bool:
    """Whether a section, source or consumer is in service in a year."""
    return bool((row["from_year"] or year) <= year <= (row["until_year"] or year))


def ends(section: Record) -> tuple[Named, Named]:
    return (section["system"], section["from_node"]), (
        section.get("to_system") or section["system"],
        section["to_node"],
    )


def differing(old: Record, new: Record, columns: Iterable[str]) -> dict[str, tuple[Any, Any]]:
    """The old and the new value of each column that changed by more than a conversion of units does."""
    unequal = (name for name in columns if old[name] != new[name])
    return {name: (old[name], new[name]) for name in unequal if rounded(old[name]) != rounded(new[name])}


def rounded(value: Any) -> Any:
    return round(value, 9) if isinstance(value, float) else value


def grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> dict[Hashable, list[T]]:
    """Items by their key. One whose key is None is left out."""
    groups = defaultdict(list)
    for item in items:
        if (value := key(item)) is not None:
            groups[value].append(item)
    return dict(groups)


def pair_off(
    old: dict[Hashable, list[T]], new: dict[Hashable, list[T]], *, ties: bool = False
) -> list[tuple[T, T, bool]]:
    """Pairs of items that share a key, and whether each was one of several that did.

    Where several share a key they are paired in their order if `ties` is set, and otherwise not at all.
    """
    pairs = []
    for key, olds in old.items():
        news = new.get(key, [])
        tied = len(olds) > 1 or len(news) > 1
        if ties or not tied:
            pairs += [(first, second, tied) for first, second in zip(olds, news, strict=False)]
    return pairs
