"""A network that is given by the names of its nodes: their numbers, its connected parts, and what closes a ring."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain, pairwise
from typing import TypeVar

import numpy as np
from scipy.sparse.csgraph import connected_components

from heatrel.network.graph import Flags, Ints, Network, adjacency, components

Name = TypeVar("Name", bound=Hashable)


def numbered(edges: Iterable[tuple[Name, Name]]) -> tuple[dict[Name, int], Ints]:
    """A number for each node, in the order of their first mention, and the edges as pairs of those."""
    numbers: dict[Name, int] = {}
    ends = [numbers.setdefault(node, len(numbers)) for edge in edges for node in edge]
    return numbers, np.array(ends, dtype=np.int64).reshape(-1, 2)


def connected_parts(edges: Iterable[tuple[Name, Name]]) -> dict[Name, int]:
    """The number of the part that each node lies in."""
    numbers, ends = numbered(edges)
    parts = connected_components(adjacency(len(numbers), ends), directed=False)[1]
    return dict(zip(numbers, parts.tolist(), strict=True))


def dead_ends(edges: Iterable[tuple[Name, Name]]) -> set[Name]:
    """The nodes that only one edge touches."""
    return {node for node, count in Counter(chain.from_iterable(edges)).items() if count == 1}


def on_rings(edges: Iterable[tuple[Name, Name]]) -> Flags:
    """For each edge, whether some ring runs along it."""
    numbers, ends = numbered(edges)
    roots = np.unique(components(len(numbers), ends))
    if len(ends) == len(numbers) - len(roots):
        return np.zeros(len(ends), dtype=bool)
    return Network(len(numbers), ends, roots, np.zeros((0, 2), dtype=np.int64)).on_ring


def close_rings(
    doubted: Sequence[tuple[Name, Name]], sure: Sequence[tuple[Name, Name]], outlets: Iterable[Name]
) -> list[bool]:
    """Whether each `doubted` pipe would close a ring, given the `sure` pipes and the doubted ones before it.

    A pipe is the names of its two ends. The sources' `outlets` count as one node.
    """
    from scipy.cluster.hierarchy import DisjointSet  # slow to import, and seldom needed

    known = [*sure, *pairwise(outlets)]
    joined = DisjointSet(chain(*known, *doubted))
    for edge in known:
        joined.merge(*edge)
    return [not joined.merge(*edge) for edge in doubted]
