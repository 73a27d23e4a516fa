"""Which new sections each old one became. They are matched by their ends, and ids only break ties."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import count, permutations, product

from heatrel.versions.diff.nodes import NodeMatch
from heatrel.versions.diff.pairing import Match, Named, Pairing, Record, differing, ends, grouped

PIPE = ("length_m", "diameter_m", "year_laid")
PROPERTIES = (*PIPE, "laying", "valve_spacing_m", "failures", "repair_h", "network")
LIFE = ("from_year", "until_year")
# How far the pieces of a split or a merge may be from the whole, as a share of its length.
_SURELY_SAME, _PERHAPS_SAME, _MOST = 0.02, 0.25, 1.0
_OVERLOOKED_FROM_AGE = 5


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


def total_m(sections: Iterable[Record]) -> float:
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


def _cut_up(
    wholes: Mapping[int, Record], others: Mapping[int, Record], across: Mapping[Named, Named]
) -> Iterator[tuple[Record, tuple[Record, ...], bool]]:
    """Sections that are a run of unmatched pieces in the other version, and whether each is a guess.

    `across` gives a node's name in that version. The caller takes each run's pieces out of `others`.
    """
    arms = defaultdict(list)
    for row in others.values():
        for near, far in permutations(ends(row)):
            arms[near].append((far, row))

    def shortest_run(start: Named, goal: Named, most_m: float) -> tuple[Record, ...]:
        heap: list[tuple[float, Named, int, tuple[Record, ...]]] = [(0.0, start, 0, ())]
        seen, order = set(), count(1)
        while heap:
            length_m, node, _, run = heapq.heappop(heap)
            if node == goal:
                return run
            if node not in seen:
                seen.add(node)
                for far, row in arms[node]:
                    if id(row) in others and far not in seen and length_m + row["length_m"] <= most_m:
                        heapq.heappush(heap, (length_m + row["length_m"], far, next(order), (*run, row)))
        return ()

    for whole in sorted(wholes.values(), key=lambda row: row["length_m"]):
        start, goal = map(across.get, ends(whole))
        pieces = shortest_run(start, goal, whole["length_m"] * (1 + _MOST)) if start and goal else ()
        if len(pieces) < 2:
            continue
        error = abs(total_m(pieces) / whole["length_m"] - 1)
        alike = [not differing(whole, piece, PIPE[1:]) for piece in pieces]
        if error <= _SURELY_SAME or all(alike) or (error <= _PERHAPS_SAME and any(alike)):
            yield whole, pieces, error > _SURELY_SAME


def match_sections(old: list[Record], new: list[Record], node_match: NodeMatch) -> list[Match]:
    """Sections match by both ends; then as a split or a merge; and then by one end, if they keep their pipe."""
    nodes = node_match.nodes

    def end_nodes(row: Record, is_old: bool) -> Record:
        return dict(zip(("start", "end"), map(nodes.get, ends(row)) if is_old else ends(row), strict=True))

    def add(olds: tuple[Record, ...], news: tuple[Record, ...], is_guess: bool) -> None:
        has_doubtful_end = any(node in node_match.uncertain for row in olds for node in ends(row))
        left.add(Match(olds, news, is_guess or has_doubtful_end))

    left, by_ends = Pairing(old, new, end_nodes), grouped(new, lambda row: frozenset(ends(row)))
    for key, parallel in grouped(old, lambda row: frozenset(map(nodes.get, ends(row)))).items():
        for then, now, is_guess in _among_parallel(parallel, by_ends.get(key, [])):
            add((then,), (now,), is_guess)
    for whole, pieces, is_guess in _cut_up(left.old, left.new, nodes):
        add((whole,), pieces, is_guess)
    for whole, pieces, is_guess in _cut_up(left.new, left.old, {now: then for then, now in nodes.items()}):
        add(pieces, (whole,), is_guess)
    for kept, old_end, new_end in product((PIPE, ("section", *PIPE[1:])), ("start", "end"), ("start", "end")):
        for then, now in left.sharing((old_end, *kept), (new_end, *kept)):
            add((then,), (now,), bool(differing(then, now, ("section", *PIPE))))
    return left.matches()
