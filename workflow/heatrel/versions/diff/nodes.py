"""Which node and system of the new version each old one is.

A name is the best evidence where the pipes bear it out. Renamed nodes are then found by the pipes that meet at
them, spreading outwards from the nodes that are matched.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Hashable, Iterable, Sequence
from itertools import permutations
from typing import NamedTuple

from heatrel.project.model import Project
from heatrel.project.spelling import fold
from heatrel.versions.diff.pairing import Named, ends, grouped, pair_off, records, rounded


class _Arm(NamedTuple):
    """A section as seen from one of its ends."""

    pipe: tuple[float, float, float]
    """Length, diameter and year."""
    section: str
    far: Named


class _Version:
    """One version's nodes, with the pipes, neighbours and coordinates that identify each."""

    def __init__(self, project: Project) -> None:
        self.arms: dict[Named, list[_Arm]] = {}
        for row in records(project.inputs["sections"]):
            pipe = (rounded(row["length_m"]), rounded(row["diameter_m"]), rounded(row["year_laid"]))
            for near, far in permutations(ends(row)):
                self.arms.setdefault(near, []).append(_Arm(pipe, row["section"], far))
        self.name = {node: fold(node[1]) for node in self.arms}
        self.systems = list(dict.fromkeys(system for system, _ in self.arms))
        self.place = {(r["system"], r["node"]): (r["x"], r["y"]) for r in records(project.inputs["nodes"])}
        self.source = {(r["system"], r["node"]): r["source"] for r in records(project.inputs["sources"])}
        tenants = defaultdict(set)
        for row in records(project.inputs["consumers"]):
            tenants[row["system"], row["node"]].add((row["name"], rounded(row["heating_gcal_h"])))
        self.tenants = {node: frozenset(found) for node, found in tenants.items()}

    def pipes(self, node: Named) -> Hashable:
        return tuple(sorted(arm.pipe for arm in self.arms[node]))

    def joint(self, node: Named) -> Hashable:
        """The pipes that meet at a node. One pipe alone is too likely to have a double elsewhere."""
        return self.pipes(node) if len(self.arms[node]) > 1 else None


_Clue = Callable[[_Version, _Arm], Hashable]
_FIRM_CLUES: tuple[_Clue, ...] = (
    lambda version, arm: (arm.pipe, version.pipes(arm.far), version.tenants.get(arm.far)),
    lambda version, arm: arm.pipe,
    lambda version, arm: version.name[arm.far],
    lambda version, arm: version.tenants.get(arm.far),
)
_WEAK_CLUES: tuple[_Clue, ...] = (
    lambda version, arm: (arm.pipe, arm.section),
    lambda version, arm: arm.pipe[:2],
    lambda version, arm: arm.pipe[0],
    lambda version, arm: (arm.pipe[1:], len(version.arms[arm.far])),
)


class NodeMatch:
    """`nodes` and `systems` map old to new. `uncertain` holds the old nodes whose match is a guess."""

    def __init__(self, old: Project, new: Project) -> None:
        self._old, self._new = _Version(old), _Version(new)
        self.nodes: dict[Named, Named] = {}
        self.uncertain: set[Named] = set()
        self._taken: set[Named] = set()
        self._by_named_pipes(lambda system: system)
        if self._is_open():
            self._by_other_evidence()
        self.systems = self._systems()

    def _is_open(self) -> bool:
        """Whether both versions still have a node without a match."""
        return len(self.nodes) < min(len(self._old.arms), len(self._new.arms))

    def _by_other_evidence(self) -> None:
        """Match nodes by each kind of evidence in turn, the firmest first."""
        self._by_named_pipes(lambda system: "")
        self._by_name_where_names_hold()
        self._by_unique(_Version.joint)
        self._spread(_FIRM_CLUES)
        self._by_unique(lambda version, node: version.place.get(node))
        self._by_unique(lambda version, node: version.source.get(node))
        self._by_unique(lambda version, node: (version.name[node], version.pipes(node), version.tenants.get(node)))
        self._spread(_FIRM_CLUES)
        self._by_name_unless_reused()
        self._spread(_FIRM_CLUES, _WEAK_CLUES)
        self._by_unique(lambda version, node: version.tenants.get(node), uncertain=True)
        self._by_neighbours()

    def is_renamed(self, node: Named) -> bool:
        return self._old.name[node] != self._new.name[self.nodes[node]]

    def _add(self, old: Named, new: Named, uncertain: bool = False) -> bool:
        if old in self.nodes or new in self._taken:
            return False
        self.nodes[old] = new
        self._taken.add(new)
        if uncertain and self.is_renamed(old):
            self.uncertain.add(old)
        return True

    def _add_all(self, pairs: Iterable[tuple[Named, Named]], uncertain: bool = False) -> None:
        for old, new in pairs:
            self._add(old, new, uncertain)

    def _by_named_pipes(self, scope: Callable[[str], str]) -> None:
        """Nodes that keep their name, a pipe, and the name at that pipe's other end."""

        def index(version: _Version, matched: Container[Named]) -> dict[Hashable, list[Named]]:
            found: dict[Hashable, list[Named]] = defaultdict(list)
            for node, arms in version.arms.items():
                if node not in matched:
                    for pipe, far in dict.fromkeys((arm.pipe, version.name[arm.far]) for arm in arms):
                        found[scope(node[0]), version.name[node], pipe, far].append(node)
            return found

        self._add_all(pair_off(index(self._old, self.nodes), index(self._new, self._taken)))

    def _namesakes(self) -> list[tuple[Named, Named]]:
        systems = self._systems()
        old = grouped(self._old.arms, lambda node: (systems.get(node[0]), self._old.name[node]))
        return pair_off(old, grouped(self._new.arms, lambda node: (node[0], self._new.name[node])))

    def _by_name_where_names_hold(self) -> None:
        """Match by name alone in a system where most names were confirmed by their pipes."""
        for pairs in grouped(self._namesakes(), lambda pair: pair[0][0]).values():
            if 2 * sum(self.nodes.get(old) == new for old, new in pairs) >= len(pairs):
                self._add_all(pairs)

    def _by_name_unless_reused(self) -> None:
        """Match the remaining nodes by name, unless most names have moved to other nodes."""
        pairs = self._namesakes()
        kept = [self.nodes.get(old) == new for old, new in pairs if old in self.nodes or new in self._taken]
        if 2 * sum(kept) >= len(kept):
            self._add_all(pairs)

    def _by_unique(self, clue: Callable[[_Version, Named], Hashable], uncertain: bool = False) -> None:
        if self._is_open():
            old = grouped(self._old.arms, lambda node: clue(self._old, node))
            pairs = pair_off(old, grouped(self._new.arms, lambda node: clue(self._new, node)))
            self._add_all((pair for pair in pairs if not self._lead_apart(*pair)), uncertain)

    def _by_neighbours(self) -> None:
        """A node that lies between the same matched nodes, though its name and its pipes all changed."""

        def around(version: _Version, node: Named, known: Callable[[Named], Named | None]) -> Hashable:
            neighbours = frozenset(known(arm.far) for arm in version.arms[node])
            return neighbours if len(neighbours) > 1 and None not in neighbours else None

        old = grouped(self._old.arms.keys() - self.nodes, lambda node: around(self._old, node, self.nodes.get))
        new = grouped(self._new.arms.keys() - self._taken, lambda node: around(self._new, node, lambda far: far))
        self._add_all(sorted(pair_off(old, new)), uncertain=True)

    def _spread(self, firm: Sequence[_Clue], weak: Sequence[_Clue] = ()) -> None:
        """From each matched node, match the far ends of its sections, and go on from those."""
        tries = [(clue, False, False) for clue in firm] + [(clue, True, False) for clue in weak]
        if weak:
            tries.append((lambda version, arm: arm.pipe, True, True))
        queue = list(self.nodes)
        for node in queue:
            for clue, uncertain, ties in tries:
                if all(arm.far in self.nodes for arm in self._old.arms[node]):
                    break
                old = self._open_ends(self._old, node, self.nodes, clue)
                new = old and self._open_ends(self._new, self.nodes[node], self._taken, clue)
                for far, match in pair_off(old, new, ties=ties):
                    if not self._lead_apart(far, match) and self._add(far, match, uncertain):
                        queue.append(far)

    def _lead_apart(self, old: Named, new: Named) -> bool:
        """Whether each of two nodes has a matched neighbour that the other lacks, so that they cannot be one."""
        before = {self.nodes[arm.far] for arm in self._old.arms[old] if arm.far in self.nodes}
        after = {arm.far for arm in self._new.arms[new] if arm.far in self._taken}
        return bool(before - after and after - before)

    @staticmethod
    def _open_ends(
        version: _Version, node: Named, matched: Container[Named], clue: _Clue
    ) -> dict[Hashable, list[Named]]:
        arms = grouped((arm for arm in version.arms[node] if arm.far not in matched), lambda arm: clue(version, arm))
        return {key: list(dict.fromkeys(arm.far for arm in alike)) for key, alike in arms.items()}

    def _systems(self) -> dict[str, str]:
        """A system keeps its name if it keeps a node; else it is the one that took most of its nodes."""
        votes = Counter((old[0], new[0]) for old, new in self.nodes.items())
        namesakes = [(name, name) for name in self._old.systems if name in self._new.systems]
        candidates = [*filter(votes.get, namesakes), *(pair for pair, _ in votes.most_common()), *namesakes]
        if len(self._old.systems) == len(self._new.systems) == 1:
            candidates.append((self._old.systems[0], self._new.systems[0]))
        systems: dict[str, str] = {}
        for old, new in candidates:
            if old not in systems and new not in systems.values():
                systems[old] = new
        return systems
