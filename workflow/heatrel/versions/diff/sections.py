"""Which new sections each old one became. They are matched by their ends, and ids only break ties."""

import heapq
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass

from heatrel.versions.diff.nodes import NodeMatch
from heatrel.versions.diff.pairing import Named, Record, differing, ends, grouped, pair_off, rounded

PIPE = ("length_m", "diameter_m", "year_laid")
PROPERTIES = (*PIPE, "laying", "valve_spacing_m", "failures", "repair_h", "network")
LIFE = ("from_year", "until_year")
# How far the pieces of a split or a merge may be from the whole, as a share of its length.
_SURELY_SAME, _PERHAPS_SAME, _MOST = 0.02, 0.25, 1.0
_OVERLOOKED_FROM_AGE = 5


@dataclass(frozen=True)
class Match:
    """Old sections and the new ones that they became. At most one of the two has several."""

    old: tuple[Record, ...]
    new: tuple[Record, ...]
    uncertain: bool = False

    @property
    def pairs(self) -> list[tuple[Record, Record]]:
        return [(old, new) for old in self.old for new in self.new]


def has_assumed_year(section: Record) -> bool:
    """Such a year moves with the base year, and its change is no event."""
    return section["latest_year"] is not None


def is_relaid(old: Record, new: Record, old_base_year: int) -> bool:
    """Whether a later year of laying is work done since the old version, and not a corrected record.

    An inventory is gathered before its base year, so it may have missed the work of the summer before.
    """
    gain, year = new["year_laid"] - old["year_laid"], new["year_laid"]
    if gain <= 0 or old["year_laid"] > old_base_year:
        return False
    if has_assumed_year(old) and has_assumed_year(new) and new["earliest_year"] == old["earliest_year"]:
        return False
    if old["age_years"] is not None and old["age_years"] == new["age_years"]:
        return False  # the base year was moved, and the ages were not
    return bool(year >= old_base_year or (year >= old_base_year - 1 and gain >= _OVERLOOKED_FROM_AGE))


def total_m(sections: tuple[Record, ...]) -> float:
    return math.fsum(section["length_m"] for section in sections)


def _distance(old: Record, new: Record) -> tuple[int, float]:
    return len(differing(old, new, (*PROPERTIES, *LIFE))), abs(math.log(new["length_m"] / old["length_m"]))


def _among_parallel(olds: list[Record], news: list[Record]) -> Iterator[tuple[Record, Record, bool]]:
    """Pairs of sections between the same two nodes, the most alike first, and whether each is a guess."""
    if len(olds) == len(news) == 1:
        yield olds[0], news[0], False
        return
    options = [(_distance(old, new), old, new) for old in olds for new in news]
    options.sort(key=lambda option: (option[0], option[1]["section"] != option[2]["section"]))
    while options:
        distance, old, new = options[0]
        rivals = [option for option in options[1:] if option[1] is old or option[2] is new]
        doubt = any(
            other[0] == distance[0] and _distance(old, rival_old)[0] + _distance(new, rival_new)[0]
            for other, rival_old, rival_new in rivals
        )
        yield old, new, doubt
        options = [option for option in options if option[1] is not old and option[2] is not new]


class _Unmatched:
    """One version's sections that have no match yet. `across` gives a node's name in the other version."""

    def __init__(self, sections: list[Record], across: Mapping[Named, Named]) -> None:
        self._rows = {id(row): row for row in sections}
        self.across = across

    def __iter__(self) -> Iterator[Record]:
        return iter(list(self._rows.values()))

    def remove(self, sections: tuple[Record, ...]) -> None:
        for row in sections:
            del self._rows[id(row)]

    def arms(self) -> dict[Named, list[tuple[Named, Record]]]:
        found = defaultdict(list)
        for row in self:
            first, second = ends(row)
            found[first].append((second, row))
            found[second].append((first, row))
        return found

    def chain(
        self, arms: Mapping[Named, list[tuple[Named, Record]]], start: Named, goal: Named, most_m: float
    ) -> tuple[Record, ...]:
        """The shortest run of unmatched sections between two nodes; empty if none is short enough."""
        heap: list[tuple[float, Named, int, tuple[Record, ...]]] = [(0.0, start, 0, ())]
        seen = set()
        while heap:
            length_m, node, _, run = heapq.heappop(heap)
            if node == goal:
                return run
            if node not in seen:
                seen.add(node)
                for place, (far, row) in enumerate(arms.get(node, ())):
                    if id(row) in self._rows and far not in seen and length_m + row["length_m"] <= most_m:
                        order = len(seen) * len(arms) + place
                        heapq.heappush(heap, (length_m + row["length_m"], far, order, (*run, row)))
        return ()


def _cut_up(wholes: _Unmatched, others: _Unmatched) -> Iterator[tuple[Record, tuple[Record, ...], bool]]:
    """Sections that are a run of pieces in the other version, and whether each is a guess."""
    arms = others.arms()
    for whole in sorted(wholes, key=lambda row: row["length_m"]):
        start, goal = map(wholes.across.get, ends(whole))
        pieces = others.chain(arms, start, goal, whole["length_m"] * (1 + _MOST)) if start and goal else ()
        if len(pieces) < 2:
            continue
        error = abs(total_m(pieces) / whole["length_m"] - 1)
        alike = [not differing(whole, piece, PIPE[1:]) for piece in pieces]
        if error <= _SURELY_SAME or all(alike) or (error <= _PERHAPS_SAME and any(alike)):
            yield whole, pieces, error > _SURELY_SAME


class _Matcher:
    def __init__(self, old: list[Record], new: list[Record], nodes: NodeMatch) -> None:
        self._nodes = nodes
        self._old = _Unmatched(old, nodes.nodes)
        self._new = _Unmatched(new, {after: before for before, after in nodes.nodes.items()})
        self.matches: list[Match] = []

    def _add(self, old: tuple[Record, ...], new: tuple[Record, ...], uncertain: bool) -> None:
        uncertain = uncertain or any(node in self._nodes.uncertain for row in old for node in ends(row))
        self.matches.append(Match(old, new, uncertain and bool(old and new)))
        self._old.remove(old)
        self._new.remove(new)

    def by_ends(self) -> None:
        news = grouped(self._new, lambda row: frozenset(ends(row)))
        for key, olds in grouped(self._old, lambda row: frozenset(map(self._nodes.nodes.get, ends(row)))).items():
            for old, new, doubt in _among_parallel(olds, news.get(key, [])):
                self._add((old,), (new,), doubt)

    def by_pieces(self) -> None:
        for whole, pieces, doubt in _cut_up(self._old, self._new):
            self._add((whole,), pieces, doubt)
        for whole, pieces, doubt in _cut_up(self._new, self._old):
            self._add(pieces, (whole,), doubt)

    def by_one_end(self, columns: tuple[str, ...]) -> None:
        """Sections that keep one end and these values, and now lead to another node."""

        def key(row: Record, node: Named | None) -> Hashable:
            return node and (node, *(rounded(row[name]) for name in columns))

        for end in (0, 1):
            for new_end in (0, 1):
                olds = grouped(self._old, lambda row: key(row, self._nodes.nodes.get(ends(row)[end])))  # noqa: B023
                news = grouped(self._new, lambda row: key(row, ends(row)[new_end]))  # noqa: B023
                for old, new, _ in pair_off(olds, news):
                    self._add((old,), (new,), bool(differing(old, new, ("section", *PIPE))))

    def the_rest(self) -> None:
        for row in self._old:
            self._add((row,), (), False)
        for row in self._new:
            self._add((), (row,), False)


def match_sections(old: list[Record], new: list[Record], nodes: NodeMatch) -> list[Match]:
    """Every section of both versions, each in one match."""
    matcher = _Matcher(old, new, nodes)
    matcher.by_ends()
    matcher.by_pieces()
    matcher.by_one_end(PIPE)
    matcher.by_one_end(("section", *PIPE[1:]))
    matcher.the_rest()
    return matcher.matches
