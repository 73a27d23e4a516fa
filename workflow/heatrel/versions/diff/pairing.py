"""Rows as plain records, and pairing the things of two versions by what they have in common."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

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


def name_of(row: Record, column: str) -> Named:
    return row["system"], row[column]


def serves(row: Record, year: int) -> bool:
    """Whether a section, source or consumer is in service in a year."""
    return bool((row["from_year"] or year) <= year <= (row["until_year"] or year))


def ends(section: Record) -> tuple[Named, Named]:
    """The two nodes that a section joins. The second may lie in another system."""
    return name_of(section, "from_node"), (section.get("to_system") or section["system"], section["to_node"])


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


def pair_off(old: dict[Hashable, list[T]], new: dict[Hashable, list[T]], *, ties: bool = False) -> list[tuple[T, T]]:
    """Pairs of items that share a key. Where several do, they pair in their order with `ties`, and else not at all."""
    pairs: list[tuple[T, T]] = []
    for key, olds in old.items():
        if ties or len(olds) == len(new.get(key, ())) == 1:
            pairs += zip(olds, new.get(key, ()), strict=False)
    return pairs


class Match(NamedTuple):
    """Old rows and the new ones that they became. At most one side has several, and one may have none."""

    old: tuple[Record, ...]
    new: tuple[Record, ...]
    uncertain: bool = False

    @property
    def pairs(self) -> list[tuple[Record, Record]]:
        return [(old, new) for old in self.old for new in self.new]


class Pairing:
    """The rows of one table in two versions, while they are being matched.

    `old` and `new` hold those that have no match yet, by `id`. `clues` tells what a row is known by, in the new
    version's names; it gives a clue that tells nothing as None. Its second argument is true for an old row.
    """

    def __init__(self, old: list[Record], new: list[Record], clues: Callable[[Record, bool], Record]) -> None:
        self.old, self.new = ({id(row): row for row in rows} for rows in (old, new))
        self._clues, self._matches = clues, list[Match]()

    def add(self, match: Match) -> None:
        self._matches.append(match)
        for left, rows in ((self.old, match.old), (self.new, match.new)):
            for row in rows:
                del left[id(row)]

    def _by(self, columns: Sequence[str], is_old: bool) -> dict[Hashable, list[Record]]:
        def key(row: Record) -> Hashable:
            clues = self._clues(row, is_old)
            if any(clues.get(name, "") is None for name in columns):
                return None
            return tuple(clues[name] if name in clues else rounded(row[name]) for name in columns)

        return grouped((self.old if is_old else self.new).values(), key)

    def sharing(self, old: Sequence[str], new: Sequence[str], ties: bool = False) -> list[tuple[Record, Record]]:
        """Pairs of unmatched rows in which the `old` columns or clues of the one equal the `new` of the other."""
        return pair_off(self._by(old, True), self._by(new, False), ties=ties)

    def matches(self) -> list[Match]:
        """Every row of both versions, each in one match."""
        gone, added = (Match((row,), ()) for row in self.old.values()), (Match((), (row,)) for row in self.new.values())
        return [*self._matches, *gone, *added]
