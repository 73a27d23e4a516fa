"""Links found on the map: between nodes that lie close together, and far apart along the pipes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from heatrel.network.graph import Flags, Floats
from heatrel.plan.measures.trials import LEAST_LOAD_GCAL_H, Measure, Snapshot

DETOUR = 1.3
"""A link's length over the straight distance."""
_FARTHEST_M, _SHORTEST_M, _NEIGHBOURS = 500, 5, 24
# Two nodes are far apart along the pipes if that way is this many times the link's length.
_LEAST_LOOP = 2
# A failed pipe is counted as backed up only by a way whose thinnest pipe is at least this share of its diameter.
_LEAST_BORE = 0.6
# A dead end under Ду 150 is a building's service pipe.
_SERVICE_PIPE_M = 0.14
_DEGREE_M = 111_195


@dataclass(frozen=True)
class LinkDraft:
    """A link without its year, name and cost. Its diameter is the most that could be of use."""

    link: Measure
    worth: float
    """About the load × failures that it takes away, for each square metre of its length × diameter."""
    backed: frozenset[int]
    """The sections of its own system that it turns into a ring."""
    heaviest: str
    """Of the sections that it is meant to back up, the nearest to the source."""


class _Tree:
    """One system's shortest routes, with each node's place on the map in metres."""

    def __init__(self, at: Snapshot) -> None:
        self.at, layout = at, at.state.layout
        self.up = {node: (section, above) for node, (section, above, _) in layout.routes.came_by.items()}
        self.far_m: list[float] = layout.routes.distance_m.tolist()
        self.diameter_m: list[float] = at.sections("diameter_m").tolist()
        self.place_m = _places_m(at)
        ends = self.up.keys() - {above for _, above in self.up.values()}
        self.houses = {node for node in ends if self.bore_m(node) < _SERVICE_PIPE_M}
        """The nodes at the ends of service pipes."""

    def bore_m(self, node: int) -> float:
        """The diameter of the pipe that feeds a node. A source can give any."""
        return self.diameter_m[self.up[node][0]] if node in self.up else math.inf

    def ways_up(self, one: int, other: int | None) -> tuple[list[int], list[int], float]:
        """The sections from each of two nodes up to where their routes meet, and the length of them all."""
        ways: tuple[list[int], list[int]] = [], []
        nodes, length_m = [one, -1 if other is None else other], 0.0
        while nodes[0] != nodes[1] and (rising := [side for side in (0, 1) if nodes[side] in self.up]):
            side = max(rising, key=lambda side: self.far_m[nodes[side]])
            section, above = self.up[nodes[side]]
            ways[side].append(section)
            length_m += self.far_m[nodes[side]] - self.far_m[above]
            nodes[side] = above
        return *ways, length_m if nodes[0] == nodes[1] else math.inf


def _places_m(at: Snapshot) -> Floats:
    """By node, x and y in metres; NaN where they are not given, or are not to the scale of the sections' lengths."""
    nodes, layout = at.study.project.inputs["nodes"], at.state.layout
    nodes = nodes[nodes["system"] == at.state.system].drop_duplicates("node").set_index("node")
    given = nodes[["x", "y"]].reindex(pd.Index(layout.node_names)).to_numpy(dtype=float)
    latitude = np.radians(at.study.project.inputs["nodes"]["y"].median())
    for place_m in (given, given * [_DEGREE_M * math.cos(latitude), _DEGREE_M]):
        chord_m = np.hypot(*np.subtract(*place_m[layout.network.ends.T]).T)
        if (drawn := chord_m > 0).any() and 0.7 < np.median(at.sections("length_m")[drawn] / chord_m[drawn]) < 3:
            return place_m
    return np.full(given.shape, np.nan)


def _harm(at: Snapshot, needy: Flags) -> Floats:
    """By section: what its failures take from the load of some points."""
    weights, load = at.weights, np.maximum(LEAST_LOAD_GCAL_H, at.load_gcal_h) * needy
    behind = weights.slots.up(np.bincount(weights.slot_of_point, load, len(weights.slots.parent)).astype(float))
    by_element = np.bincount(weights.element, weights.weight * behind[weights.slot], len(at.failures))
    return (by_element * at.failures)[: len(at.sections("section"))] * ~at.state.layout.network.on_ring


def _harm_to_category_1(at: Snapshot) -> Floats:
    """By section: its length, for each category 1 consumer that has no other feed."""
    layout, length_m = at.state.layout, at.sections("length_m")
    routes = (layout.routes.to(node) for node in at.nodes[at.unreserved].tolist())
    count = np.bincount(np.array([step[0] for route in routes for step in route], dtype=int), minlength=len(length_m))
    return count * length_m * ~layout.network.on_ring


class Map:
    """The nodes of all the systems at one horizon."""

    def __init__(self, systems: Mapping[str, Snapshot]) -> None:
        from scipy.spatial import KDTree  # its import is paid only where links are sought

        self._trees = {system: _Tree(at) for system, at in systems.items()}
        drawn = {system: np.flatnonzero(np.isfinite(tree.place_m).all(axis=1)) for system, tree in self._trees.items()}
        drawn = {system: own[~np.isin(own, list(self._trees[system].houses))] for system, own in drawn.items()}
        self._nodes = [(system, node) for system, own in drawn.items() for node in own.tolist()]
        places_m = [self._trees[system].place_m[own] for system, own in drawn.items()]
        self._search = KDTree(np.concatenate(places_m)) if self._nodes else None

    def is_drawn(self, system: str) -> bool:
        return bool(np.isfinite(self._trees[system].place_m).any())

    def _pairs(self, system: str, harm: Floats) -> Iterator[tuple[int, str, int, float]]:
        """Each node that a harmful section feeds, with a system, a node that lies near, and the distance.

        No link begins at a house, and none ends at one unless it is the second feed of category 1.
        """
        tree = self._trees[system]
        houses = tree.houses.difference(tree.at.nodes[tree.at.unreserved].tolist())
        needy = [n for n, (section, _) in tree.up.items() if harm[section] > 0 and np.isfinite(tree.place_m[n]).all()]
        needy = [node for node in needy if node not in houses]
        if self._search is None or not needy:
            return
        near = self._search.query(tree.place_m[needy], _NEIGHBOURS, distance_upper_bound=_FARTHEST_M)
        for node, distances_m, numbers in zip(needy, *(part.tolist() for part in near), strict=True):
            for distance_m, number in zip(distances_m, numbers, strict=True):
                if number < len(self._nodes):
                    yield node, *self._nodes[number], distance_m

    def _best_first(self, system: str, harm: Floats) -> list[LinkDraft]:
        tree, harms, found = self._trees[system], harm.tolist(), []
        names, job_m = tree.at.state.layout.node_names, tree.at.study.settings.plan.job_cost_m
        for node, other_system, other, distance_m in self._pairs(system, harm):
            donor, length_m = self._trees[other_system], max(_SHORTEST_M, round(DETOUR * distance_m, 1))
            own, others, along_m = tree.ways_up(node, other if other_system == system else None)
            bore_m = min(tree.bore_m(node), donor.bore_m(other))
            backed = [section for section in own if harms[section] and bore_m >= _LEAST_BORE * tree.diameter_m[section]]
            if backed and along_m >= _LEAST_LOOP * length_m:
                ends = names[node], donor.at.state.layout.node_names[other]
                link = Measure(0, "link", system, "", length_m, max(bore_m, tree.bore_m(node)), 0, "", *ends)
                link = link._replace(to_system=other_system * (other_system != system))
                worth = sum(harms[section] for section in backed) / ((length_m + job_m) * bore_m)
                found.append(LinkDraft(link, worth, frozenset(own + others), tree.at.sections("section")[backed[-1]]))
        return sorted(found, key=lambda proposal: -proposal.worth)

    def for_weak_points(self, system: str, needy: Flags) -> list[LinkDraft]:
        """The links that would help some points of a system, the most promising first."""
        return self._best_first(system, _harm(self._trees[system].at, needy))

    def for_category_1(self, system: str) -> list[LinkDraft]:
        return self._best_first(system, _harm_to_category_1(self._trees[system].at))


def in_batches(at: Snapshot, proposals: Sequence[LinkDraft], count: int, most: int) -> list[list[LinkDraft]]:
    """The best of the proposals, in `count` batches of at most `most`.

    The links of a batch touch no common outage, so one calculation of the network shows what each of them does.
    """
    outage = at.outages.of_element
    batches: list[list[LinkDraft]] = [[] for _ in range(count)]
    touched: list[set[int]] = [set() for _ in range(count)]
    seen: set[frozenset[tuple[str, str]]] = set()
    for proposal in proposals:
        link, own = proposal.link, set(outage[list(proposal.backed)].tolist())
        ends = frozenset({("", link.from_node), (link.to_system, link.to_node)})
        room = (n for n in range(count) if len(batches[n]) < most and not own & touched[n])
        if ends not in seen and (number := next(room, None)) is not None:
            batches[number].append(proposal)
            touched[number] |= own
            seen.add(ends)
    return [batch for batch in batches if batch]
