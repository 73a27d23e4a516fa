"""The cells of a drawn table that stand for nodes, with their places."""

import math
from dataclasses import dataclass

from heatrel.ingest.draft import Draft
from heatrel.ingest.formats.grid import Point

REACH_M = 1.0
"""A point belongs to an end of a line within this distance, with no remark."""
END_PLACES = {"from_node": ("from_x", "from_y"), "to_node": ("to_x", "to_y")}
"""The columns in which a draft of drawn sections keeps the places of their nodes."""


@dataclass(frozen=True)
class Spot:
    """A cell that names, or should name, the node at a place."""

    draft: Draft
    index: int
    column: str
    point: Point

    @property
    def row(self) -> int:
        return int(self.draft.frame["row"].iat[self.index])

    @property
    def name(self) -> str:
        return str(self.draft.frame[self.column].iat[self.index])


def spots(draft: Draft) -> list[Spot]:
    """The points of a table, or both ends of each of its lines."""
    shapes = [(i, draft.shapes[row]) for i, row in enumerate(draft.frame["row"]) if row in draft.shapes]
    if "from_node" in draft.frame:
        return [Spot(draft, i, *end) for i, s in shapes for end in (("from_node", s.start), ("to_node", s.end))]
    if "x" in draft.frame and not draft.shapes:
        return [Spot(draft, i, "node", (x, y)) for i, (x, y) in enumerate(draft.each("x", "y")) if math.isfinite(x + y)]
    return [Spot(draft, i, "node", shape.start) for i, shape in shapes]
