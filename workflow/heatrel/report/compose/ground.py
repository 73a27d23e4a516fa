"""The nodes and sections of one state, numbered and placed. All the maps of that state are drawn on it."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import repeat

import numpy as np
import pandas as pd

from heatrel.report.gis.coordinates import Floats, completed, in_metres

Node = tuple[str, str]
"""A system and a name."""


def pairs(table: pd.DataFrame, column: str) -> Iterator[Node]:
    return zip(np.asarray(table["system"]).tolist(), np.asarray(table[column]).tolist(), strict=True)


class Ground:
    """`located` lists the nodes that have coordinates. A node among `aliases` is drawn as another."""

    def __init__(self, sections: pd.DataFrame, located: pd.DataFrame, aliases: Mapping[Node, Node]) -> None:
        self._sections = sections
        systems = np.repeat(np.asarray(sections["system"]), 2)
        names = np.column_stack([np.asarray(sections[end]) for end in ("from_node", "to_node")]).ravel()
        of_name, distinct = pd.factorize(names)
        codes = pd.factorize(pd.factorize(systems)[0] * len(distinct) + of_name)[0]
        first = np.unique(codes, return_index=True)[1]
        nodes = zip(systems[first].tolist(), names[first].tolist(), strict=True)
        self.number: dict[Node, int] = {}
        numbers = [self.number.setdefault(aliases.get(node, node), len(self.number)) for node in nodes]
        self.ends = np.array(numbers, np.intp)[codes].reshape(-1, 2)
        self.edges: tuple[tuple[int, int], ...] = tuple(zip(*self.ends.T.tolist(), strict=True))
        length_m = sections["length_m"].to_numpy(float)
        whole = completed(self.at_nodes(located, ["x", "y"]), self.ends, length_m)
        metres = None if whole is None else in_metres(whole, self.ends, length_m)
        self.places, self.in_metres = whole if metres is None else metres, metres is not None
        """The nodes' coordinates, if they have them, and whether those are metres."""

    @cached_property
    def edge_of(self) -> dict[str, int]:
        return {name: edge for edge, name in enumerate(self._sections["section"].tolist())}

    def at_nodes(self, table: pd.DataFrame, columns: list[str]) -> Floats:
        """Some columns of a table of nodes, with a row for each node here; NaN where it has none."""
        found = np.full((len(self.number) + 1, len(columns)), np.nan)
        numbers = np.fromiter(map(self.number.get, pairs(table, "node"), repeat(-1)), np.intp, len(table))
        found[numbers] = table[columns].to_numpy(float)
        return found[:-1]
