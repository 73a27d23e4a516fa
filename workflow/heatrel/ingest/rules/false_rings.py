"""Rows that close a ring on paper only. They are no reserve until `parallel` confirms them.

A passport often ends a route with a row for the whole of it, and lists a shut pipe beside the one that works.
"""

from collections import defaultdict
from collections.abc import Sequence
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
    slack = max(_ROUNDING_M, _ROUNDING_SHARE * lengths[row])
    way, steps = [(ends[0], 0.0, iter(links[ends[0]]))], 0
    passed = {ends[0]}
    while way and steps < _MOST_STEPS:
        node, gone_m, onward = way[-1]
        section, far = next(onward, (-1, -1))
        steps += 1
        if section < 0:
            passed.remove(node)
            way.pop()
        elif section != row and serves[section] and far not in passed:
            left_m = lengths[row] - gone_m - lengths[section]
            if far == ends[1] and len(way) > 1 and abs(left_m) <= slack:
                return True
            if far != ends[1] and left_m > -slack:
                passed.add(far)
                way.append((far, gone_m + lengths[section], iter(links[far])))
    return False


def _false_rows(sections: Draft) -> tuple[list[int], list[int]]:
    """The places in the frame of the rows that are shut beside an open one, and of those that sum up a route."""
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

    def is_shut_twin(row: int) -> bool:
        beside = [other for other, far in links[pairs[row][0]] if far == pairs[row][1]]
        outlast = (other for other in beside if since[other] <= since[row] and until[other] >= until[row])
        return not any(confirmed[other] for other in beside) and not all(closed[other] for other in outlast)

    shut = [row for row in range(len(pairs)) if closed[row] and is_shut_twin(row)]
    kept = ~np.isin(np.arange(len(pairs)), shut)
    in_service: dict[tuple[float, float], list[bool]] = {}
    sums = []
    # The longest first, so that the sum of a whole main may be made of the sums of its parts.
    for row in sorted(np.flatnonzero(kept).tolist(), key=lambda row: -lengths[row]):
        if confirmed[row] or drawn[row] or not _SHORTEST_ROUTE_M <= lengths[row] < np.inf:
            continue
        if (life := (since[row], until[row])) not in in_service:
            in_service[life] = (kept & (since <= life[0]) & (until >= life[1])).tolist()
        if _sums_a_route(row, pairs[row], links, lengths, in_service[life]):
            sums.append(row)
            kept[row] = False
            for serves in in_service.values():
                serves[row] = False
    return rows.index[shut].tolist(), rows.index[sorted(sums)].tolist()


def _leave_out(drafts: Drafts, places: list[int], code: str, heirs: Sequence[str]) -> None:
    """Drop some sections. The tables in `heirs` name them by their ends from now on; other rows go with them."""
    sections = drafts["sections"]
    gone = sections.frame.index.isin(places)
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
    if shut:
        _leave_out(drafts, shut, "parallel_sections.closed", ["failures"])
    if sums:
        moved_up = (np.array(sums) - np.searchsorted(shut, sums)).tolist()
        _leave_out(drafts, moved_up, "route_total", ["failures", "measures"])
