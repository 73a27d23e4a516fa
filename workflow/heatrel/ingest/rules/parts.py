"""The connected parts of a network."""

from collections.abc import Hashable, Sequence
from typing import TypeVar

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

Node = TypeVar("Node", bound=Hashable)


def connected_parts(edges: Sequence[tuple[Node, Node]]) -> dict[Node, int]:
    """The number of the part that each node lies in."""
    numbers: dict[Node, int] = {}
    ends = np.array([numbers.setdefault(node, len(numbers)) for edge in edges for node in edge], dtype=int)
    graph = coo_array((np.ones(len(edges), bool), (ends[::2], ends[1::2])), shape=(len(numbers), len(numbers)))
    return dict(zip(numbers, connected_components(graph, directed=False)[1].tolist(), strict=True))
