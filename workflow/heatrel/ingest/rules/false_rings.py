"""Rows that close a ring on paper only. They are no reserve until `parallel` confirms them.

A passport often ends a route with a row for the whole of it, and lists a shut pipe beside the one that works.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import compress

import numpy as np

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.parts import numbered, on_rings

_ROUNDING_M, _ROUNDING_SHARE = 0.5, 0.001
"""A sum is typed to the metre or, for a long route, to about three figures."""
_SHORTEST_ROUTE_M = 5
_MOST_STEPS = 20_000
"""The search for one row's route gives up after so many sections."""

Links = dict[int, list[tuple[int, int]]]
"""By node: each section at it, and that section's other end."""


def _sums_a_route(row: int, ends: Sequence[int], links: Links, lengths: list[float], serves: list[bool]) -> bool:
    """Whether two or more other sections lead from one end of a row to the other, and add up to its length."""
    (start, end), slack = ends, max(_ROUNDING_M, _ROUNDING_SHARE * lengths[row])
    way, passed, steps = [(start, lengths[row], iter(links[start]))], {start}, 0
    while way and (steps := steps + 1) <= _MOST_STEPS:
        node, before_m, onward = way[-1]
        section, far = next(onward, (-1, -1))
        if section < 0:
            passed.remove(way.pop()[0])
        elif section != row and serves[section] and far not in passed:
            left_m = before_m - lengths[section]
            if far == end and node != start and abs(left_m) <= slack:
                return True
            if far != end and left_m > -slack:
                passed.add(far)
                way.append((far, left_m, iter(links[far])))
    return False


def _false_rows(sections: Draft) -> tuple[np.ndarray, np.ndarray]:
    """Whether each row is shut beside an open one, and whether it sums up a route."""
    frame = sections.frame
    heating = (frame["network"] != "hot_water") & (frame["pipe"] != "return")
    heating &= ~sections.blank("from_node") & ~sections.blank("to_node")
    on_ring = on_rings(ends := sections.ends(heating))
    rows, pairs = frame[heating][on_ring], numbered(compress(ends, on_ring))[1].tolist()
    lengths, closed = rows["length_m"].fillna(np.inf).tolist(), (rows["normally_closed"] == 1).tolist()
    confirmed, drawn = (rows["parallel"] == 1).tolist(), rows["row"].isin(sections.shapes.keys()).tolist()
    since, until = rows["from_year"].fillna(0).to_numpy(), rows["until_year"].fillna(9999).to_numpy()
    links: Links = defaultdict(list)
    for row, (a, b) in enumerate(pairs):
        links[a].append((row, b))
        links[b].append((row, a))

    @cache
    def serving(first: float, last: float) -> list[bool]:
        """Whether each row is in service in all those years."""
        return list((since <= first) & (until >= last))

    def is_shut_twin(row: int) -> bool:
        beside = [other for other, far in links[pairs[row][0]] if far == pairs[row][1]]
        has_open = any(serving(since[row], until[row])[other] and not closed[other] for other in beside)
        return has_open and not any(confirmed[other] for other in beside)

    shut, sums = [row for row in range(len(pairs)) if closed[row] and is_shut_twin(row)], []
    for row in shut:
        lengths[row] = np.inf  # so that no route leads through it
    # The longest first, so that the sum of a whole main may be made of the sums of its parts.
    for row in sorted(range(len(pairs)), key=lambda row: -lengths[row]):
        is_doubted = not (confirmed[row] or drawn[row]) and _SHORTEST_ROUTE_M <= lengths[row] < np.inf
        if is_doubted and _sums_a_route(row, pairs[row], links, lengths, serving(since[row], until[row])):
            sums.append(row)
            lengths[row] = np.inf
    return frame.index.isin(rows.index[shut]), frame.index.isin(rows.index[sums])


def _leave_out(drafts: Drafts, gone: np.ndarray, code: str, heirs: Sequence[str]) -> None:
    """Drop some sections. The tables in `heirs` name them by their ends from now on; other rows go with them."""
    sections = drafts["sections"]
    rows = list(sections.each("system", "section", "from_node", "to_node", where=gone))
    sections.log.add_rows(code, sections.rows(gone), "parallel", start=rows[0][2], end=rows[0][3])
    sections.drop(gone)
    staying = set(sections.each("system", "section"))
    ends = {(system, name): f"{a} – {b}" for system, name, a, b in rows if (system, name) not in staying}
    for table in ("failures", "measures", "valves", "pumps"):
        draft = drafts[table]
        keys = list(draft.each("system", "section"))
        if table in heirs and keys:
            draft.frame["section"] = [ends.get(key, key[1]) for key in keys]
        elif keys:
            draft.log.add_rows("on_false_ring", draft.rows([key in ends for key in keys]), "section")
            draft.drop([key in ends for key in keys])


def open_false_rings(drafts: Drafts) -> None:
    """Call it once each row has its system, and before doubled rows are merged."""
    shut, sums = _false_rows(drafts["sections"])
    if shut.any():
        _leave_out(drafts, shut, "parallel_sections.closed", ["failures"])
    if sums.any():
        _leave_out(drafts, sums[~shut], "route_total", ["failures", "measures"])
