"""Making a section of each part of a split line, and keeping the other tables' references to it right."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations, count

import numpy as np
import shapely
from shapely.ops import substring

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.formats.grid import Point
from heatrel.ingest.maps.spots import END_PLACES, REACH_M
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


def _confirm_separate_routes(sections: Draft, pieces: list[Piece | None]) -> None:
    between = defaultdict(list)
    kinds = sections.frame.filter(["system", "pipe", "network"]).to_numpy().tolist()
    for index, (piece, kind) in enumerate(zip(pieces, kinds, strict=True)):
        if piece and not {"return", "hot_water"} & set(kind):
            between[kind[0], frozenset((piece.from_node, piece.to_node))].append((index, piece))
    for twins in (twins for twins in between.values() if 1 < len(twins) <= _MOST_COMPARED):
        routes = [piece.route for _, piece in twins]
        if all(shapely.hausdorff_distance(a, b) > _SEPARATE_ROUTES_M for a, b in combinations(routes, 2)):
            unsaid = [index for index, _ in twins if np.isnan(sections.frame["parallel"].iat[index])]
            sections.frame.loc[unsaid, "parallel"] = 1.0
            sections.log.add_rows("separate_routes", sorted(set(sections.rows(unsaid))), "parallel")


def split_sections(drafts: Drafts, parts: dict[int, list[Piece]], gis: Gis) -> None:
    """Put a row for each piece in place of its section's. The pieces share the length and the failures."""
    sections = drafts["sections"]
    frame, taken = sections.frame, sections.distinct("section")
    indexes: list[int] = []
    pieces: list[Piece | None] = []
    shares: list[float] = []
    ids: list[str] = []
    for index, section in enumerate(frame["section"].tolist()):
        drawn = parts.get(index, [])
        loops = any(piece.from_node == piece.to_node for piece in drawn)
        kept = _without_loops(sections, index, drawn, gis) if loops else drawn
        whole = sum(piece.length for piece in drawn)
        indexes += [index] * (len(kept) if drawn else 1)
        pieces += kept if drawn else [None]
        shares += [piece.length / whole if whole else 1.0 for piece in kept] if drawn else [1.0]
        ids += _ids(section, kept, taken) if drawn else [section]
    frame = sections.frame = frame.iloc[indexes].reset_index(drop=True)
    frame["whole"], frame["section"], frame["share"], frame["piece"] = frame["section"], ids, shares, pieces
    is_part = frame["share"] < 1
    frame.loc[is_part, "length_m"] = (frame["length_m"] * frame["share"]).round(3).clip(lower=0.001)
    frame["failures"] *= frame["share"]
    on_map = frame["piece"].notna()
    for (end, columns), place in zip(END_PLACES.items(), ("start", "end"), strict=True):
        frame.loc[on_map, end] = [getattr(piece, end) for piece in pieces if piece]
        frame[list(columns)] = np.reshape([getattr(p, place) if p else (np.nan, np.nan) for p in pieces], (-1, 2))
    if "to_system" in frame:
        frame.loc[np.append(np.diff(indexes) == 0, False)[: len(frame)], "to_system"] = ""
    _confirm_separate_routes(sections, pieces)
    _follow_split(drafts)


def _follow_split(drafts: Drafts) -> None:
    """A row that names a split section and a node takes the part at that node. Any other measure takes every part."""
    sections = drafts["sections"]
    parts = defaultdict(list)
    columns = ("whole", "system", "section", "share", "from_node", "to_node")
    for whole, *part in sections.each(*columns, where=sections.frame["share"] < 1):
        parts[whole].append(part)
    for name, draft in drafts.items():
        if not parts or draft.frame.empty or not (name == "measures" or {"section", "node"} <= set(draft.frame)):
            continue
        chosen: list[tuple[int, str, float]] = []
        for index, cells in enumerate(draft.frame.to_dict("records")):
            own = [
                part
                for part in parts.get(cells["section"], ())
                if "" in (cells["system"], part[0]) or cells["system"] == part[0]
            ]
            if cells.get("node"):
                own = [[system, section, 1.0] for system, section, _, *ends in own if cells["node"] in ends][:1]
            own = own if cells.get("action") != "link" else []
            chosen += [(index, section, share) for _, section, share, *_ in own] or [(index, cells["section"], 1.0)]
        indexes, ids, shares = zip(*chosen, strict=True)
        draft.frame = draft.frame.iloc[list(indexes)].reset_index(drop=True).assign(section=ids)
        for column in {"length_m", "cost"} & set(draft.frame):
            draft.frame[column] *= np.array(shares)


def place_on_sections(drafts: Drafts, points: dict[tuple[int, int], Point]) -> None:
    """Give a drawn valve the section that it lies on: the nearest at its node, and of equals the thinnest.

    `points` are on the plane, by the draft's `id` and the row's place in it.
    """
    at_node = defaultdict(list)
    for section, diameter, piece in drafts["sections"].each("section", "diameter_m", "piece"):
        for node in (piece.from_node, piece.to_node) if piece else ():
            at_node[node].append((section, diameter, piece))
    for draft in drafts.values():
        if not (draft.shapes and {"section", "node"} <= set(draft.frame)) or "from_node" in draft.frame:
            continue
        if draft.log.table == "pumps":  # the way of the water decides
            continue
        for index, (row, own, node) in enumerate(draft.each("row", "section", "node")):
            if own or not at_node[node] or (id(draft), index) not in points:
                continue
            spot = shapely.Point(points[id(draft), index])
            near = sorted((round(piece.route.distance(spot), 1), d, name) for name, d, piece in at_node[node])
            draft.frame.loc[index, "section"] = near[0][2]
            if len(near) > 2 and near[0][0] == near[1][0]:
                draft.log.add("section_guessed", row, "section", name=near[0][2], node=node)
