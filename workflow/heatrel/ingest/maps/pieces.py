"""Making a section of each part of a split line, and keeping the other tables' references to it right."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations, count

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.formats.grid import Point
from heatrel.ingest.maps.topology import REACH_M
from heatrel.project.settings import Gis

_SEPARATE_ROUTES_M = 10
"""Two lines between the same nodes that part by more than this are two routes, and not one drawn twice."""
_MOST_COMPARED = 10


@dataclass(frozen=True)
class Piece:
    """The part of a line between two nodes. `span` is its distance along `line`, which lies on the plane."""

    from_node: str
    to_node: str
    start: Point
    end: Point
    line: shapely.LineString
    span: tuple[float, float]
    turned: bool
    """Whether `line` runs against the way in which it was drawn."""

    @property
    def length(self) -> float:
        return self.span[1] - self.span[0]

    @property
    def route(self) -> shapely.Geometry:
        return substring(self.line, *self.span)

    def points_on(self, drawn: shapely.Geometry) -> list[Point]:
        """The piece's points in the layer's coordinates, in which `drawn` is its whole line."""
        if not isinstance(drawn, shapely.LineString) or len(drawn.coords) == 2 or not self.length:
            return [self.start, self.end]
        along = np.r_[0, np.hypot(*np.diff(self.line.coords, axis=0).T).cumsum()]
        inner = np.array(drawn.coords)[:: -1 if self.turned else 1][(self.span[0] < along) & (along < self.span[1])]
        return [self.start, *map(tuple, inner.tolist()), self.end]


def _without_loops(sections: Draft, index: int, pieces: list[Piece], gis: Gis) -> list[Piece]:
    """A part that starts and ends at one node carries nothing. One whose stated length says otherwise is refused."""
    if all(piece.from_node != piece.to_node for piece in pieces):
        return pieces
    row, stated = (sections.frame[name].iat[index] for name in ("row", "length_m"))
    if len(pieces) == 1 and stated > 3 * pieces[0].length + max(gis.mend_m, REACH_M):
        return pieces
    for piece in (piece for piece in pieces if piece.from_node == piece.to_node):
        code = "sliver_dropped" if piece.length <= max(gis.join_m, gis.mend_m) else "closed_line"
        sections.log.add(code, row, length=round(piece.length, 2), name=piece.from_node, at=piece.start)
    return [piece for piece in pieces if piece.from_node != piece.to_node]


def _ids(section: str, pieces: list[Piece], taken: set[str]) -> list[str]:
    """The longest part keeps the section's id, and with it the section's failure records."""
    longest = max(pieces, key=lambda piece: piece.length, default=None)
    fresh = (name for number in count(2) if (name := f"{section}/{number}") not in taken)
    return [section if piece is longest else next(fresh) for piece in pieces]


def _confirm_separate_routes(sections: Draft) -> None:
    """Lines between the same nodes back each other up if the map shows them well apart."""
    between = defaultdict(list)
    for index, (system, piece, *kinds) in enumerate(sections.each("system", "piece", "pipe", "network")):
        if piece and not {"return", "hot_water"} & set(kinds):
            between[system, frozenset((piece.from_node, piece.to_node))].append((index, piece))
    for twins in (twins for twins in between.values() if 1 < len(twins) <= _MOST_COMPARED):
        routes = [piece.route for _, piece in twins]
        if all(shapely.hausdorff_distance(a, b) > _SEPARATE_ROUTES_M for a, b in combinations(routes, 2)):
            unsaid = [index for index, _ in twins if np.isnan(sections.frame["parallel"].iat[index])]
            sections.frame.loc[unsaid, "parallel"] = 1.0
            sections.log.add_rows("separate_routes", sorted(sections.rows(unsaid)), "parallel")


def split_sections(drafts: Drafts, parts: dict[int, list[Piece]], gis: Gis) -> None:
    """Put a row for each piece in place of its section's. The pieces share the length and the failures.

    Each row then has its `piece`, its `share` of the line, and in `whole` the id that the line had.
    """
    sections = drafts["sections"]
    taken, rows = sections.distinct("section"), list[tuple[int, str, float, Piece | None]]()
    for index, section in enumerate(sections.frame["section"].tolist()):
        if index not in parts:
            rows.append((index, section, 1.0, None))
            continue
        whole_m, kept = sum(piece.length for piece in parts[index]), _without_loops(sections, index, parts[index], gis)
        for name, piece in zip(_ids(section, kept, taken), kept, strict=True):
            rows.append((index, name, piece.length / whole_m if whole_m else 1.0, piece))
    new = pd.DataFrame(rows, columns=["index", "section", "share", "piece"])
    frame = sections.frame = sections.frame.iloc[new["index"]].reset_index(drop=True)
    frame["whole"], frame[["section", "share", "piece"]] = frame["section"], new.drop(columns="index")
    frame.loc[frame["share"] < 1, "length_m"] = (frame["length_m"] * frame["share"]).round(3).clip(lower=0.001)
    frame["failures"] *= frame["share"]
    frame.loc[new["index"].duplicated(keep="last"), "to_system"] = ""
    for end in ("from_node", "to_node"):
        frame.loc[frame["piece"].notna(), end] = [getattr(piece, end) for piece in frame["piece"] if piece]
    _confirm_separate_routes(sections)
    for table in ("valves", "pumps", "measures"):
        _follow_split(drafts[table], sections)


def _follow_split(draft: Draft, sections: Draft) -> None:
    """A row that names a split section and a node takes the part at that node. Any other measure takes every part."""
    parts = defaultdict(list)
    columns = ("whole", "system", "section", "share", "from_node", "to_node")
    for whole, *part in sections.each(*columns, where=sections.frame["share"] < 1) if len(draft.frame) else ():
        parts[whole].append(part)
    chosen: list[tuple[int, str, float]] = []
    for index, row in enumerate(draft.frame.to_dict("records") if parts else ()):
        own = [part for part in parts[row["section"]] if row["system"] in ("", part[0]) or not part[0]]
        if row.get("action") == "link":
            own = []
        elif row["node"]:
            own = [[system, section, 1.0] for system, section, _, *ends in own if row["node"] in ends][:1]
        chosen += [(index, section, share) for _, section, share, *_ in own] or [(index, row["section"], 1.0)]
    if chosen:
        indexes, ids, shares = zip(*chosen, strict=True)
        draft.frame = draft.frame.iloc[list(indexes)].reset_index(drop=True).assign(section=ids)
        for column in {"length_m", "cost"} & set(draft.frame):
            draft.frame[column] *= np.array(shares)


def place_valves(valves: Draft, sections: Draft, points: dict[int, Point]) -> None:
    """Give a drawn valve the section that it lies on: the nearest at its node, and of equals the thinnest.

    `points` are the valves' places on the plane, by their rows.
    """
    at_node = defaultdict(list)
    for section, diameter, piece in sections.each("section", "diameter_m", "piece") if points else ():
        for node in (piece.from_node, piece.to_node) if piece else ():
            at_node[node].append((section, diameter, piece))
    for index, (row, own, node) in enumerate(valves.each("row", "section", "node")):
        if not own and at_node[node] and row in points:
            spot = shapely.Point(points[row])
            near = sorted((round(piece.route.distance(spot), 1), d, name) for name, d, piece in at_node[node])
            valves.frame.loc[index, "section"] = near[0][2]
            if len(near) > 2 and near[0][0] == near[1][0]:
                valves.log.add("section_guessed", row, "section", name=near[0][2], node=node)
