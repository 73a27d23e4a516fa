"""Rows between the same two nodes. They back each other up only where `parallel` says that there are two routes.

Otherwise they are a supply and a return pipe, one section entered twice, an old pipe and its successor, or the pieces
of one section. A row that is merged into another gets that other under the key `into`, and one left out gets None.
"""

from collections import defaultdict
from itertools import pairwise
from math import inf, isnan

import numpy as np
import pandas as pd

from heatrel.ingest.draft import Draft, Drafts, Row
from heatrel.ingest.parts import close_rings, connected_parts, dead_ends
from heatrel.ingest.rules.idle import serve_together, service_years
from heatrel.ingest.rules.years import take_older_year
from heatrel.project.mentions import Named
from heatrel.project.spelling import fold
from heatrel.project.ways import Pipe, Ways

SAME_LENGTH = 1.05
"""Rows whose lengths are within this ratio describe one trench."""
_LONGER_RETURN = 1.1
_COMPARED = 20
_SAID_ONCE = {"pipes_paired": "pipe", "return_longer": "length_m", "return_alone": "pipe", "return_left_out": "pipe"}
"""The findings that list all their rows, with their columns. Until the end a row keeps its own under the key `said`."""


def _nodes(row: Row) -> tuple[Named, Named]:
    return (row["system"], row["from_node"]), (row["to_system"] or row["system"], row["to_node"])


def _length_ratio(one: Row, other: Row) -> float:
    a, b = one["length_m"], other["length_m"]
    return max(a / b, b / a) if a > 0 < b else 1.0


def _report(sections: Draft, code: str, row: Row, first: Row) -> None:
    shown = sections.log.shown_row(first["row"], row["row"])
    sections.log.add(code, row["row"], first=shown, start=row["from_node"], end=row["to_node"])


def _merge(kept: Row, other: Row, *greatest: str) -> None:
    """The section takes the worse of its two rows' figures."""
    take_older_year(kept, other)
    for name in ("repair_h", "valve_spacing_m", *greatest):
        kept[name] = np.fmax(kept[name], other[name])
    for name in ("laying", "network"):
        kept[name] = kept[name] or other[name]
    other["into"] = kept


def _pair_returns(group: list[Row]) -> None:
    """Merge each return pipe into the supply pipe that is nearest to it in length."""
    supplies, paired = [row for row in group if row["pipe"] != "return"][:_COMPARED], set()
    for back in group:
        beside = [row for row in supplies if back["pipe"] == "return" and serve_together(row, back)]
        if not beside:
            continue
        supply = min(beside, key=lambda row: (_length_ratio(row, back), id(row) in paired))
        if id(supply) not in paired and not isnan(back["failures"]):
            supply["failures"] = np.nansum([supply["failures"], back["failures"]])
        paired.add(id(supply))
        if len(beside) == 1 and back["length_m"] > _LONGER_RETURN * supply["length_m"]:
            supply["length_m"], supply["said"] = back["length_m"], "return_longer"
        _merge(supply, back)
        back["said"] = "pipes_paired"


def _merge_doubled(sections: Draft, first: Row, row: Row) -> None:
    if row["pipe"] == "hot_water":
        row["said"] = "pipes_paired"
    else:
        is_same = all(first[name] == row[name] for name in ("length_m", "diameter_m", "year_laid"))
        _report(sections, "doubled_row" if is_same else "parallel_sections", row, first)
    _merge(first, row, "length_m", "diameter_m", "failures")
    if first["single_length_m"] == 2 * first["length_m"]:  # each row was one pipe, so it must not be halved
        first["length_m"] = first["single_length_m"]


def _take_turns(sections: Draft, first: Row, row: Row) -> None:
    """Of two rows with different years of service, the second waits until the first has gone."""
    early, late = sorted((first, row), key=lambda own: (service_years(own)[0], -service_years(own)[1]))
    _report(sections, "parallel_sections.later", late, early)
    if service_years(late)[1] <= service_years(early)[1]:
        _merge(early, late)
    else:
        late["from_year"] = early["until_year"] + 1


def _is_taken_in(sections: Draft, pieces: list[Row], row: Row) -> bool:
    """Whether a row belongs to the section that has these pieces so far. If so it is merged, or is one more piece."""
    first = pieces[0]
    if "into" in first or not serve_together(first, row) or 1 in (first["parallel"], row["parallel"]):
        return False
    if service_years(first) != service_years(row):
        _take_turns(sections, first, row)
        return "into" in row
    # Two files that have one section disagree on its length; one file may list it in pieces.
    files = {sections.log.place_of(own["row"])[0] for own in (first, row)}
    most = inf if row["row"] in sections.shapes or len(files) > 1 else SAME_LENGTH
    if twins := [own for own in pieces[-_COMPARED:] if _length_ratio(own, row) <= most]:
        _merge_doubled(sections, min(twins, key=lambda own: abs(own["length_m"] - row["length_m"])), row)
    else:
        pieces.append(row)
    return True


def _put_in_series(sections: Draft, pieces: list[Row]) -> None:
    """Passports list a section in pieces, by laying or by year. A failure of any piece then stops it."""
    first = dict(pieces[0])
    for row in pieces[1:]:
        _report(sections, "parallel_sections.pieces", row, first)
    start, end = first["from_node"], first["to_node"]
    nodes = [start, *(f"{start}/{end}/{i}" for i in range(1, len(pieces))), end]
    for row, ends in zip(pieces, pairwise(nodes), strict=True):
        row["system"], (row["from_node"], row["to_node"]) = first["system"], ends
        row["to_system"] = first["to_system"] if row is pieces[-1] else ""


def _settle(sections: Draft, group: list[Row]) -> list[list[Row]]:
    """Settle the rows that share both their nodes. Returns the pieces of each section that was put in series."""
    _pair_returns(group)
    found: list[list[Row]] = []
    for row in group:
        if "into" not in row and not any(_is_taken_in(sections, pieces, row) for pieces in found[-_COMPARED:]):
            found.append([row])
    in_series = [pieces for pieces in found if len(pieces) > 1 and pieces[0]["pipe"] != "hot_water"]
    for pieces in in_series:
        _put_in_series(sections, pieces)
    return in_series


def _drop_lone_returns(rows: list[Row], outlets: set[Named], homes: set[Named]) -> None:
    """A return pipe with no supply row beside it stays only where nothing else connects or feeds its ends.

    One that is left out still gives its age to the supply pipes between its ends.
    """
    lone = [row for row in rows if "into" not in row and row["pipe"] == "return"]
    if not lone:
        return
    supplies = [row for row in rows if "into" not in row and row["pipe"] not in ("return", "hot_water")]
    closing = close_rings(list(map(_nodes, lone)), list(map(_nodes, supplies)), outlets)
    needed = [row for row, closes in zip(lone, closing, strict=True) if not closes]
    part = connected_parts(map(_nodes, supplies))
    while supplies and (loose := dead_ends(map(_nodes, needed)).difference(outlets, homes, part)):
        needed = [row for row in needed if loose.isdisjoint(_nodes(row))]
    for row in needed:
        row["said"] = "return_alone"
    ways = Ways(Pipe(("", str(i)), _nodes(row), 1) for i, row in enumerate(supplies))
    for row in (row for row in lone if "said" not in row):
        row["into"], row["said"], (start, end) = None, "return_left_out", _nodes(row)
        for way in ways.between(start, end)[:1] if part.get(start, -1) == part.get(end, -2) else ():
            for pipe in way:
                take_older_year(supplies[int(pipe.named[1])], row)


def _follow_merged(drafts: Drafts, rows: list[Row]) -> None:
    """Point the other tables at the rows that were kept. Work on both pipes is done once, and a valve counts once."""
    moved: dict[Named, str] = {}
    for row in rows:
        kept = row.get("into")
        while kept and kept.get("into"):
            kept = kept["into"]
        if kept:
            moved[row["system"], fold(row["section"])] = kept["section"]
    for system, section in drafts["sections"].each("system", "section"):
        moved.pop((system, fold(section)), None)
    for table, draft in drafts.items():
        if table == "sections" or "section" not in draft.frame or draft.frame.empty or not moved:
            continue
        frame = draft.frame
        new = pd.Series([moved.get((s, fold(own)), "") for s, own in draft.each("system", "section")], frame.index)
        changed = (new != "") & (frame.get("action", "") != "link")
        frame.loc[changed, "section"] = new[changed]
        if table in ("valves", "measures"):
            keys = pd.MultiIndex.from_frame(frame[["system", "section", "node" if table == "valves" else "action"]])
            repeated = changed & keys.isin(keys[~changed])
            # Relaying the second pipe alone leaves the section as old as the first.
            alone = changed & ~repeated & (frame.get("action", "") == "relay")
            draft.log.add_rows("measure_paired", draft.rows(repeated & (table == "measures")), "section")
            draft.log.add_rows("relay_of_one_pipe", draft.rows(alone), "section")
            draft.drop(repeated | alone)


def _follow_series(drafts: Drafts, in_series: list[list[Row]]) -> None:
    """Move the valves and pumps to the pieces that kept the ends, and give the new nodes their coordinates."""
    nodes, holder, added = drafts["nodes"], {}, []
    known = {(system, node): np.array(point) for system, node, *point in nodes.each("system", "node", "x", "y")}
    for pieces in in_series:
        first, last = pieces[0], pieces[-1]
        start, end = known.get(_nodes(first)[0]), known.get(_nodes(last)[1])
        for place, row in enumerate(pieces, 1):
            holder[row["system"], row["section"], first["from_node"]] = first["section"]
            holder[row["system"], row["section"], last["to_node"]] = last["section"]
            if start is not None and end is not None and row is not last and "into" not in row:
                x, y = start + (end - start) * place / len(pieces)
                added.append({"system": row["system"], "node": row["to_node"], "x": x, "y": y})
    for draft in (draft for draft in drafts.values() if {"section", "node"} <= set(draft.frame) and len(draft.frame)):
        draft.frame["section"] = [holder.get(key, key[1]) for key in draft.each("system", "section", "node")]
    if added:
        nodes.frame = pd.concat([nodes.frame, pd.DataFrame(added)], ignore_index=True)


def merge_twins(drafts: Drafts) -> None:
    """Make one section of a supply and a return row, and of rows that repeat each other. `pipe` is then used up."""
    sections, groups = drafts["sections"], defaultdict(list)
    for i, ((a, b), pipe) in enumerate(zip(sections.ends(), sections.frame["pipe"], strict=True)):
        if a[1] and b[1] and a != b:
            groups[frozenset((a, b)), pipe == "hot_water"].append(i)
    shared = [group for group in groups.values() if len(group) > 1]
    if shared or (sections.frame["pipe"] == "return").any():
        rows = sections.frame.to_dict("records")
        in_series = [pieces for group in shared for pieces in _settle(sections, [rows[i] for i in group])]
        _drop_lone_returns(rows, set(drafts["sources"].nodes("node")), set(drafts["consumers"].nodes("node")))
        for code, column in _SAID_ONCE.items():
            sections.log.add_rows(code, [row["row"] for row in rows if row.get("said") == code], column)
        sections.set_rows([row for row in rows if "into" not in row])
        _follow_merged(drafts, rows)
        _follow_series(drafts, in_series)
    sections.frame["pipe"] = ""
