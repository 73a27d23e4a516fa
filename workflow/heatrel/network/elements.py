"""The table of a network's elements: everything that can fail."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from heatrel.network.graph import Flags, Ints

Kind = Literal["section", "valve", "pump", "substation"]


@dataclass(frozen=True)
class Elements:
    """A row for each element. A layout's own sections come first, so a section's number is also its element's."""

    kind: np.ndarray
    name: np.ndarray
    system: np.ndarray
    number: Ints
    """Its number among the whole network's elements of the same kind."""
    section: Ints
    """The section that it is, or that it sits on; −1 if there is none in this layout."""
    node: Ints
    """The node that it sits at; likewise."""

    def __len__(self) -> int:
        return len(self.kind)

    def of_kind(self, kind: Kind) -> Flags:
        return np.asarray(self.kind == kind)

    @cached_property
    def _rows_by_kind(self) -> dict[Kind, Ints]:
        return {kind: np.flatnonzero(self.of_kind(kind)) for kind in get_args(Kind)}

    def values(self, by_kind: Mapping[str, np.ndarray]) -> np.ndarray:
        """Each element's value, given those of all the sections, of all the valves, and so on."""
        found = np.empty(len(self), dtype=by_kind["section"].dtype)
        for kind, rows in self._rows_by_kind.items():
            found[rows] = by_kind[kind][self.number[rows]]
        return found

    def picked(self, rows: Ints) -> "Elements":
        return Elements(*(getattr(self, column.name)[rows] for column in fields(self)))

    @classmethod
    def listed(cls, kind: Kind, name: np.ndarray, system: Any, section: Any = -1, node: Any = -1) -> "Elements":
        """All of a network's elements of one kind. A single value holds for them all."""
        count = len(name)
        kinds, names, systems = (np.full(count, value, dtype=object) for value in (kind, name, system))
        sections, nodes = (np.full(count, value, dtype=np.int64) for value in (section, node))
        return cls(kinds, names, systems, np.arange(count), sections, nodes)

    @classmethod
    def stacked(cls, parts: Iterable["Elements"]) -> "Elements":
        columns = ([getattr(part, column.name) for column in fields(cls)] for part in parts)
        return cls(*map(np.concatenate, zip(*columns, strict=True)))
