"""Trees drawn like streets: the main runs straight, and each branch leaves it at a right angle.

Every branch has a rectangle to itself, so no pipes cross and no two nodes are closer than one step.
Places are complex numbers, which turn by multiplying.
"""

import numpy as np
from numpy.typing import NDArray

Places = NDArray[np.complex128]


class Fishbones:
    """The trees of a forest. `order` has parents before children; the top of a tree has a negative parent.

    For a tree or branch that starts at a node, `length` is its extent ahead, and `left` and `right` aside.
    """

    def __init__(self, order: list[int], parent: list[int]) -> None:
        count = len(parent)
        self._order, self._parent = order, parent
        self.length, self.left, self.right = [0] * count, [0] * count, [0] * count
        self._step, self._turn = [0j] * count, [1 + 0j] * count
        self._children: list[list[int]] = [[] for _ in parent]
        size = [1] * count
        for node in reversed(order):
            family = self._children[node]
            family.sort(key=size.__getitem__, reverse=True)
            for branch in family[1:]:
                self._pack(branch)
            if parent[node] < 0:
                self._pack(node)
            else:
                self._children[parent[node]].append(node)
                size[parent[node]] += size[node]

    def places(self, starts: Places, headings: Places) -> Places:
        """Each node's place, given where the top of each tree stands and which way the tree grows."""
        place, heading = starts.tolist(), headings.tolist()
        for node in self._order:
            if (above := self._parent[node]) >= 0:
                place[node] = place[above] + heading[above] * self._step[node]
                heading[node] = heading[above] * self._turn[node]
        return np.array(place, complex)

    def _pack(self, first: int) -> None:
        """Space the nodes of the main that starts here, so that its packed branches clear each other."""
        front = {1: -1, -1: -1}  # How far along the main each side is taken: 1 is its left.
        reach = {1: 0, -1: 0}
        node, along = first, -1
        while True:
            family, before = self._children[node], along
            sides = (1, -1) if front[1] <= front[-1] else (-1, 1)
            along += 1
            for branch, side in zip(family[1:], sides, strict=False):
                along = max(along, front[side] + 1 + self._flanks(branch, side)[0])
            # The first node cannot move, so its branches join it aslant.
            along = 0 if node == first else along
            for turn, branch in enumerate(family[1:]):
                side = sides[turn % 2]
                behind, ahead = self._flanks(branch, side)
                at = max(along, front[side] + 1 + behind)
                self._step[branch], self._turn[branch] = complex(at - along, side), side * 1j
                front[side], reach[side] = at + ahead, max(reach[side], self.length[branch] + 1)
            self._step[node] = complex(along - before)
            if not family:
                break
            node = family[0]
        self.length[first] = max(along, *front.values())
        self.left[first], self.right[first] = reach[1], reach[-1]

    def _flanks(self, branch: int, side: int) -> tuple[int, int]:
        """How far a branch on this side spreads back along its main, and how far ahead."""
        return (self.left[branch], self.right[branch]) if side == 1 else (self.right[branch], self.left[branch])
