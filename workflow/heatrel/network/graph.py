"""The scheme of a network: its nodes, sections and sources, split into the core and the dead-end trees.

The core is the sources, the rings and the mains between them. A dead-end tree is a branch that hangs from one node of
the core, and has no other way to be fed.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NONE: Ints = np.empty(0, dtype=np.int64)
NO_PLACES: Ints = np.empty((0, 2), dtype=np.int64)


def adjacency(node_count: int, ends: Ints, weights: Floats | None = None) -> csr_array:
    """Pairs of nodes as a graph for `scipy.sparse.csgraph`. Parallel pairs stay apart, and are not summed."""
    order = np.argsort(ends[:, 0])
    starts = np.searchsorted(ends[order, 0], np.arange(node_count + 1)).astype(np.int32)
    values = np.ones(len(ends)) if weights is None else weights[order]
    return csr_array((values, ends[order, 1].astype(np.int32), starts), shape=(node_count, node_count))


def components(node_count: int, ends: Ints) -> Ints:
    """A label for each node, the same within each connected part: the part's lowest node.

    In each round, every part joins the lowest of those that a pipe links it to. A town's systems make thousands of
    these calls, and on a small one SciPy's checks of the graph would take four times as long as this.
    """
    label, (first, second) = np.arange(node_count), ends.T
    while (apart := first != second).any():
        first, second = first[apart], second[apart]
        np.minimum.at(label, np.maximum(first, second), np.minimum(first, second))
        while (label != (lower := label[label])).any():
            label = lower
        first, second = label[first], label[second]
    return label


def reached(node_count: int, ends: Ints, sources: Ints) -> Flags:
    """Which nodes are joined to a source."""
    label = components(node_count, ends)
    fed = np.zeros(node_count, dtype=bool)
    fed[label[sources]] = True
    return fed[label]


def sums(labels: Ints, values: Floats, count: int) -> Floats:
    """The sum of the values that have each label, from 0 to `count` − 1. The loads at each node are found so."""
    return np.bincount(labels, values, count).astype(float, copy=False)


def least(labels: Ints, values: Floats | Ints, count: int, at_most: float = np.inf) -> Floats:
    """The least of the values that have each label, blanks apart; `at_most` where there is no lesser one."""
    found = np.full(count, at_most, dtype=float)
    np.fmin.at(found, labels, values.astype(float, copy=False))
    return found


def greatest(labels: Ints, values: Floats, count: int, at_least: float = np.nan) -> Floats:
    """The greatest of the values that have each label, likewise."""
    return -least(labels, -values, count, -at_least)


def first_of_each(labels: np.ndarray, rank: np.ndarray) -> Ints:
    """For each label in ascending order, its item with the lowest rank. Of equals it is the first."""
    order = np.argsort(rank, kind="stable")
    return order[np.unique(labels[order], return_index=True)[1]]


def numbers_in(kept: Ints, numbers: Ints) -> Ints:
    """The place among `kept` of each of some numbers; −1 for one that is not there, and for −1."""
    place = np.full(max(kept.max(initial=0), numbers.max(initial=0)) + 2, -1)
    place[kept] = np.arange(len(kept))
    return place[numbers]


def spans(starts: Ints, counts: Ints) -> Ints:
    """Several ranges of numbers in one array: the starts 0 and 7 with the counts 2 and 3 give 0, 1, 7, 8, 9."""
    return np.arange(counts.sum()) + np.repeat(starts - (counts.cumsum() - counts), counts)


@dataclass(frozen=True)
class Forest:
    """Trees, such as the dead ends. A node's `parent` is the next one upstream, and `depth` counts those to the root.

    A root's parent is −1. The roots of the dead-end trees are the nodes of the core.
    """

    parent: Ints
    depth: Ints

    @classmethod
    def of(cls, parent: Ints) -> "Forest":
        depth, above = (parent >= 0).astype(np.int64), np.where(parent >= 0, parent, np.arange(len(parent)))
        while (further := depth[above]).any():
            depth, above = depth + further, above[above]
        return cls(parent, depth)

    @cached_property
    def levels(self) -> list[Ints]:
        """The nodes at each depth, the roots first."""
        order, bounds = np.argsort(self.depth, kind="stable"), np.bincount(self.depth, minlength=1).cumsum().tolist()
        return [order[start:stop] for start, stop in pairwise([0, *bounds])]

    @cached_property
    def root(self) -> Ints:
        """For each node, the root of its tree."""
        return self.nearest(NONE)

    def down(self, values: Floats, combine: np.ufunc = np.add) -> Floats:
        """Each node's value combined with those of all the nodes upstream of it, as losses add up along a branch."""
        total = values.astype(float)
        for level in self.levels[1:]:
            total[level] = combine(total[level], total[self.parent[level]])
        return total

    def up(self, values: Floats, combine: np.ufunc = np.add) -> Floats:
        """Each node's value combined with those of all the nodes downstream, as flows add up towards the source."""
        total = values.astype(float)
        for level in reversed(self.levels[1:]):
            combine.at(total, self.parent[level], total[level])
        return total

    def nearest(self, marked: Ints) -> Ints:
        """For each node, the first marked one on its way upstream, itself included; else its root."""
        found = np.arange(len(self.parent))
        is_marked = np.zeros(len(found), dtype=bool)
        is_marked[marked] = True
        for level in self.levels[1:]:
            found[level] = np.where(is_marked[level], level, found[self.parent[level]])
        return found

    def tops(self, nodes: Ints) -> Ints:
        """Those of some nodes whose parents are not among them, in ascending order."""
        listed = np.zeros(len(self.parent) + 1, dtype=bool)
        listed[nodes] = True
        nodes = np.flatnonzero(listed)
        return nodes[~listed[self.parent[nodes]]]

    def chain(self, node: int) -> list[int]:
        """The nodes from one node to its root."""
        chain = [node]
        while self.parent[chain[-1]] >= 0:
            chain.append(int(self.parent[chain[-1]]))
        return chain


@dataclass(frozen=True)
class BridgeSearch:
    """The core's bridges: the sections, such as a main from the source to a ring, that have no way round them."""

    order: Ints
    """The core's nodes other than sources, in an order that keeps together all that lie behind one bridge."""
    behind: dict[int, slice]
    """For each bridge, the part of `order` that its failure cuts off."""
    beyond: dict[int, list[slice]]
    """For a node, the parts of `order` that get their water through it alone."""
    came_from: list[int]
    """For each place in `order`, the place from which the search came to it; −1 from a source."""


@dataclass(frozen=True)
class Blocks:
    """The parts of the core that hang from one node, as a dead end does, and share that node's supply.

    On a duplicated line source = A = B = C, all that is behind A gets its water through A. A failure before A leaves B
    and C the same share of their flow as A, and a failure behind A only raises the heads at A and before it. That is so
    unless the part has a pump station, a substation, or a link, which is a closed section or one to another system.

    Such a part is made of *blocks*: single sections, and rings that share sections. Here A = B is one and B = C
    another. The blocks nearer to the source have the lower numbers, and all the rest of the core is block −1.
    """

    forest: Forest
    """The dead-end trees, joined up by those parts: C's parent is B, and B's is A. A chamber that may be shut while the
    water passes it is no parent to the rings behind it."""
    of_section: Ints
    parent_in: Ints
    """By block, the parent of its nodes, but for the one that it hangs from."""
    below: dict[int, list[Ints]]
    """For a node, the core nodes downstream of it in `forest`."""

    def with_all_below(self, nodes: Ints) -> Ints:
        """Some core nodes, and the core nodes that share their supply."""
        parts = [part for node in self.below.keys() & nodes.tolist() for part in self.below[node]]
        return np.concatenate([nodes, *parts]) if parts else nodes


@dataclass(frozen=True, eq=False)
class Network:
    """Sections as pairs of node numbers. Open sections join every node to a source."""

    node_count: int
    ends: Ints
    """Shape (sections, 2). The order within a pair means nothing."""
    sources: Ints
    """The source nodes, each once, ascending."""
    valves: Ints
    """Shape (valves, 2): a section, and the end of it that the valve sits at."""
    shut: Ints = field(default_factory=NONE.copy)
    """The sections that are closed in the normal state."""
    pumps: Ints = field(default_factory=NO_PLACES.copy)
    """Shape (pump stations, 2): a section, and the end of it that the pump pushes away from."""
    substations: Ints = field(default_factory=NONE.copy)
    """The node of each substation. None is a source's."""
    self_closing: Ints = field(default_factory=NONE.copy)
    """The sections that can be shut alone under `valves` isolation, though no valve is listed on them."""
    unvalved: Ints = field(default_factory=NONE.copy)
    """Those of them whose valves are not known, so that on a ring their repair also shuts their end chambers."""
    valved_chambers: Ints = field(default_factory=NONE.copy)
    """The nodes that such a repair leaves alone, as all their pipes are known to have valves."""
    anchors: Ints = field(default_factory=NONE.copy)
    """Nodes that count as part of the core even if they lie on a dead end."""
    pump_stations: Ints = field(default_factory=NONE.copy)
    """If given, a label for each row of `pumps`. Rows with one label are one station, and fail together."""
    valved_ends: Ints = field(default_factory=NO_PLACES.copy)
    """Shape (places, 2): an `unvalved` section, and an end of it at which a measure has set a valve."""
    joints: Ints = field(default_factory=NONE.copy)
    """The nodes at which two parts of one section meet. Each is a weld, with no chamber and no valve."""

    @cached_property
    def _at_joint(self) -> dict[int, int]:
        """For each joint, the sum of the numbers of its two parts."""
        total = sums(self.ends.ravel(), np.repeat(np.arange(len(self.ends), dtype=float), 2), self.node_count)
        return {joint: int(total[joint]) for joint in self.joints.tolist()}

    def past_joints(self, section: int, node: int) -> tuple[int, int]:
        """The last part, and its end, on the way along a divided section through one end of a part."""
        while node in self._at_joint:
            section = self._at_joint[node] - section
            node = int(self.ends[section].sum()) - node
        return section, node

    @cached_property
    def is_open(self) -> Flags:
        return np.bincount(self.shut, minlength=len(self.ends)) == 0

    def passing(self, idle: Ints, opened: Ints = NONE) -> Flags:
        """Which sections pass water while the `idle` ones are shut, and some normally closed ones are `opened`."""
        passing = self.is_open.copy()
        passing[idle], passing[opened] = False, True
        return passing

    def parts(self, outlets: Ints = NONE, owners: np.ndarray = NONE) -> Ints:
        """A label for each node, the same for those that open sections join, and for `outlets` that have one owner."""
        _, first, owner = np.unique(owners, return_index=True, return_inverse=True)
        pairs = np.column_stack([outlets, outlets[first][owner]])
        return components(self.node_count, np.vstack([self.ends[self.is_open], pairs]))

    @cached_property
    def is_source(self) -> Flags:
        return np.bincount(self.sources, minlength=self.node_count) > 0

    @cached_property
    def feeder(self) -> Ints:
        """For a node of a dead-end tree, the section that feeds it; −1 in the core.

        The core is what is left when leaves are stripped until none remains: the sources, the rings, the
        pump stations, the closed sections, and the sections that lead to any of those.
        """
        strippable = ~self.is_source
        strippable[self.ends[np.append(self.shut, self.pumps[:, 0])]] = strippable[self.anchors] = False
        degree = np.bincount(self.ends.ravel(), minlength=self.node_count)
        # The sum of a node's section numbers is, once one section is left, that section's number.
        total = np.zeros(self.node_count, dtype=np.int64)
        np.add.at(total, self.ends.ravel(), np.repeat(np.arange(len(self.ends)), 2))
        feeder = np.full(self.node_count, -1)
        leaves = np.flatnonzero((degree == 1) & strippable)
        while len(leaves):
            feeder[leaves] = sections = total[leaves]
            parents = self.ends[sections].sum(axis=1) - leaves
            np.subtract.at(degree, parents, 1)
            np.subtract.at(total, parents, sections)
            leaves = np.unique(parents[(degree[parents] == 1) & strippable[parents]])
        return feeder

    @cached_property
    def forest(self) -> Forest:
        """The dead-end trees, rooted at the core's nodes. A node shares the supply of its root."""
        parent = np.full(self.node_count, -1)
        hanging = np.flatnonzero(self.feeder >= 0)
        parent[hanging] = self.ends[self.feeder[hanging]].sum(axis=1) - hanging
        return Forest.of(parent)

    @cached_property
    def fed_node(self) -> Ints:
        """For a section of a dead-end tree, its downstream end; −1 in the core."""
        fed = np.full(len(self.ends), -1)
        hanging = np.flatnonzero(self.feeder >= 0)
        fed[self.feeder[hanging]] = hanging
        return fed

    @cached_property
    def core_nodes(self) -> Ints:
        return np.flatnonzero(self.feeder < 0)

    @cached_property
    def core_sections(self) -> Ints:
        return np.flatnonzero(self.fed_node < 0)

    @cached_property
    def core_links(self) -> dict[int, list[tuple[int, int]]]:
        """For each core node, its open core sections and their other ends."""
        links: dict[int, list[tuple[int, int]]] = {node: [] for node in self.core_nodes.tolist()}
        for section in self.core_sections[self.is_open[self.core_sections]].tolist():
            first, second = self.ends[section].tolist()
            links[first].append((section, second))
            links[second].append((section, first))
        return links

    @cached_property
    def core_hops(self) -> dict[int, int]:
        """For each core node, the fewest open sections between it and a source."""
        hops, met = dict.fromkeys(self.sources.tolist(), 0), self.sources.tolist()
        for node in met:
            for _, other in self.core_links[node]:
                if other not in hops:
                    hops[other] = hops[node] + 1
                    met.append(other)
        return hops

    @cached_property
    def search(self) -> BridgeSearch:
        """The bridges, by Tarjan's depth-first search, which SciPy lacks.

        All the sources count as one node, so a main between two of them is no bridge. Nor is one of two parallel pipes.
        """
        met = dict.fromkeys(self.sources.tolist(), -1)
        low = {-1: -1}
        order, came_from = list[int](), list[int]()
        behind, beyond = {}, dict[int, list[slice]]()
        stack = [(-1, -1, iter([link for node in met for link in self.core_links[node]]))]
        while stack:
            here, came_by, links = stack[-1]
            for section, other in links:
                if other not in met:
                    met[other] = low[len(order)] = len(order)
                    stack.append((len(order), section, iter(self.core_links[other])))
                    order.append(other)
                    came_from.append(here)
                    break
                if section != came_by:
                    low[here] = min(low[here], met[other])
            else:
                stack.pop()
                if stack:
                    if low[here] == here:
                        behind[came_by] = slice(here, len(order))
                    if low[here] >= stack[-1][0] >= 0:
                        beyond.setdefault(order[stack[-1][0]], []).append(slice(here, len(order)))
                    low[stack[-1][0]] = min(low[stack[-1][0]], low[here])
        return BridgeSearch(np.array(order, dtype=np.int64), behind, beyond, came_from)

    @cached_property
    def blocks(self) -> Blocks:
        search, order = self.search, self.search.order
        is_special = np.zeros(self.node_count, dtype=bool)
        is_special[self.ends[np.append(self.shut, self.pumps[:, 0])]] = True
        is_special[self.anchors] = is_special[self.substations] = True
        special = [0, *is_special[order].cumsum().tolist()]

        def is_plain(part: slice) -> bool:
            return bool(special[part.start] == special[part.stop])

        # A chamber that is shut for want of valves takes with it what is behind a bridge, unless a link may feed it.
        passed = set(self.ends[self.unvalved].ravel().tolist()) - set(self.valved_chambers.tolist())
        bridged = {part.start for part in search.behind.values()}
        linked = {int(order[part.start]) for part in search.behind.values() if len(self.shut) and not is_plain(part)}
        hanging = {part.start: (node, part) for node, own in search.beyond.items() for part in own if is_plain(part)}
        block, above, below = [-1] * (len(order) + 1), [-1] * (len(order) + 1), dict[int, list[Ints]]()
        for place, before in enumerate(search.came_from):
            block[place], above[place] = block[before], above[before]
            if place in hanging:
                block[place], (node, part) = place, hanging[place]
                if node not in passed or (place in bridged and node not in linked):
                    above[place] = node
                    below.setdefault(node, []).append(order[part])
        parent, of_node = self.forest.parent.copy(), np.full(self.node_count, -1)
        parent[order], of_node[order] = above[:-1], block[:-1]
        return Blocks(Forest.of(parent), np.maximum(*of_node[self.ends.T]), np.array(above), below)

    @cached_property
    def on_ring(self) -> Flags:
        """Which sections lie on a ring or between two sources, so that their loss alone cuts nothing off."""
        on_ring = (self.fed_node < 0) & self.is_open
        on_ring[list(self.search.behind)] = False
        return on_ring

    @property
    def has_other_ways(self) -> bool:
        """Whether some failure leaves nodes fed in a new way: round a ring, over a link, or past a stopped pump."""
        return bool(self.on_ring.any() or len(self.shut) or len(self.pumps))
