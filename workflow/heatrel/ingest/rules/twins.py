"""Rows between the same two nodes. They back each other up only where `parallel` says that there are two routes."""

from collections import defaultdict
from itertools import pairwise
from math import inf, isnan
from typing import Any

import numpy as np
import pandas as pd

from heatrel.ingest.draft import Draft, Drafts, Row
from heatrel.ingest.parts import close_rings, connected_parts
from heatrel.ingest.rules.years import take_older_year
from heatrel.project.mentions import Named
from heatrel.project.spelling import fold
from heatrel.project.ways import Pipe, Ways

_SAME_LENGTH = 1.05
"""Rows whose lengths are within this ratio describe one trench."""
_LONGER_RETURN = 1.1
_COMPARED = 20


def _nodes(row: Row) -> tuple[Named, Named]:
    return (row["system"], row["from_node"]), (row["to_system"] or row["system"], row["to_node"])


def _life(row: Row) -> tuple[float, float]:
    return float(np.nan_to_num(row["from_year"])), float(np.nan_to_num(row["until_year"], nan=9999))


def _together(one: Row, other: Row) -> bool:
    starts, ends = zip(_life(one), _life(other), strict=True)
    return max(starts) <= min(ends)


def _ratio(a: float, b: float) -> float:
    return max(a / b, b / a) if a > 0 < b else 1.0


class _Merger:
    """Edits the rows of the sections, and remembers which ids and ends have changed."""

    def __init__(self, sections: Draft) -> None:
        self.sections = sections
        self.rows: list[Row] = sections.frame.to_dict("records")
        self.absorbed: list[tuple[Row, Row]] = []
        """Each row that became part of another, with that other."""
        self.in_series: list[list[Row]] = []
        self.logged: dict[tuple[str, str], list[int]] = defaultdict(list)

    def _absorb(self, kept: Row, other: Row, *greatest: str) -> None:
        take_older_year(kept, other)
        for name in ("repair_h", "valve_spacing_m", *greatest):
            kept[name] = np.fmax(kept[name], other[name])
        for name in ("laying", "network"):
            kept[name] = kept[name] or other[name]
        other["gone"] = True
        self.absorbed.append((other, kept))

    def _pair_returns(self, group: list[Row]) -> None:
        supplies, paired = [row for row in group if row["pipe"] != "return"][:_COMPARED], set()
        for back in (row for row in group if row["pipe"] == "return"):
            beside = [row for row in supplies if _together(row, back)]
            if not beside:
                continue
            supply = min(beside, key=lambda row: (_ratio(row["length_m"], back["length_m"]), id(row) in paired))
            if id(supply) not in paired and not isnan(back["failures"]):
                supply["failures"] = np.nansum([supply["failures"], back["failures"]])
            paired.add(id(supply))
            if len(beside) == 1 and back["length_m"] > _LONGER_RETURN * supply["length_m"]:
                supply["length_m"] = back["length_m"]
                self.logged["return_longer", "length_m"].append(supply["row"])
            self._absorb(supply, back)
            self.logged["pipes_paired", "pipe"].append(back["row"])

    def _report(self, code: str, row: Row, first: Row) -> None:
        ends = {"start": row["from_node"], "end": row["to_node"]}
        self.sections.log.add(code, row["row"], first=self.sections.log.shown_row(first["row"], row["row"]), **ends)

    def _merge_doubled(self, first: Row, row: Row) -> None:
        if row["pipe"] == "hot_water":
            self.logged["pipes_paired", "pipe"].append(row["row"])
        else:
            same = all(first[name] == row[name] for name in ("length_m", "diameter_m", "year_laid"))
            self._report("doubled_row" if same else "parallel_sections", row, first)
        self._absorb(first, row, "length_m", "diameter_m", "failures")
        if first["single_length_m"] == 2 * first["length_m"]:  # each row was one pipe, so it must not be halved
            first["length_m"] = first["single_length_m"]

    def _take_turns(self, first: Row, row: Row) -> None:
        """Of two rows with different years of service, the second waits until the first has gone."""
        early, late = sorted((first, row), key=lambda own: (_life(own)[0], -_life(own)[1]))
        self._report("parallel_sections.later", late, early)
        if _life(late)[1] <= _life(early)[1]:
            self._absorb(early, late)
        else:
            late["from_year"] = early["until_year"] + 1

    def settle(self, group: list[Row]) -> None:
        """Settle the rows that share both their nodes."""
        self._pair_returns(group)
        chains: list[list[Row]] = []
        for row in (row for row in group if "gone" not in row):
            for chain in chains[-_COMPARED:]:
                first = chain[0]
                if "gone" in first or not _together(first, row) or 1 in (first["parallel"], row["parallel"]):
                    continue
                # Two files that have one section disagree on its length; one file may list it in pieces.
                files = {self.sections.log.place_of(own["row"])[0] for own in (first, row)}
                most = inf if row["row"] in self.sections.shapes or len(files) > 1 else _SAME_LENGTH
                twins = [own for own in chain[-_COMPARED:] if _ratio(own["length_m"], row["length_m"]) <= most]
                if _life(first) != _life(row):
                    self._take_turns(first, row)
                    if "gone" not in row:
                        continue
                elif twins:
                    self._merge_doubled(min(twins, key=lambda own: abs(own["length_m"] - row["length_m"])), row)
                else:
                    chain.append(row)
                break
            else:
                chains.append([row])
        for chain in chains:
            if len(chain) > 1 and chain[0]["pipe"] != "hot_water":
                self._put_in_series(chain)

    def _put_in_series(self, chain: list[Row]) -> None:
        """Passports list a section in pieces, by laying or by year. A failure of any piece then stops it."""
        first = dict(chain[0])
        for row in chain[1:]:
            self._report("parallel_sections.pieces", row, first)
        start, end = first["from_node"], first["to_node"]
        nodes = [start, *(f"{start}/{end}/{i}" for i in range(1, len(chain))), end]
        for row, ends in zip(chain, pairwise(nodes), strict=True):
            row["system"], (row["from_node"], row["to_node"]) = first["system"], ends
            row["to_system"] = first["to_system"] if row is chain[-1] else ""
        self.in_series.append(chain)

    def drop_lone_returns(self, outlets: set[Named], homes: set[Named]) -> None:
        """A return pipe with no supply row beside it stays only where nothing else connects or feeds its ends."""
        alive = [row for row in self.rows if "gone" not in row and row["pipe"] != "hot_water"]
        lone = [row for row in alive if row["pipe"] == "return"]
        if not lone:
            return
        supplies = [row for row in alive if row["pipe"] != "return"]
        ways = Ways(Pipe(("", str(i)), _nodes(row), 1, -inf, inf, False) for i, row in enumerate(supplies))
        supplied = connected_parts(map(_nodes, supplies))
        closing = close_rings(list(map(_nodes, lone)), list(map(_nodes, supplies)), outlets)
        kept = [row for row, closes in zip(lone, closing, strict=True) if not closes]
        kept = _without_dead_ends(kept, outlets | homes | supplied.keys()) if supplies else kept
        staying = set(map(id, kept))
        for row in lone:
            self.logged["return_alone" if id(row) in staying else "return_left_out", "pipe"].append(row["row"])
            if id(row) not in staying:
                row["gone"] = True
                start, end = _nodes(row)
                is_joined = supplied.get(start, -1) == supplied.get(end, -2)
                for way in ways.between(start, end, lambda pipe: True)[:1] if is_joined else ():
                    for pipe in way:
                        take_older_year(supplies[int(pipe.named[1])], row)


def _without_dead_ends(rows: list[Row], anchors: set[Named]) -> list[Row]:
    while True:
        ends = pd.Series([node for row in rows for node in _nodes(row)], dtype=object)
        loose = set(ends[~ends.duplicated(keep=False)]) - anchors
        if not loose:
            return rows
        rows = [row for row in rows if loose.isdisjoint(_nodes(row))]


def _follow_ids(drafts: Drafts, absorbed: list[tuple[Row, Row]], alive: list[Row]) -> None:
    """Point the other tables at the rows that were kept."""
    ids = {(row["system"], fold(row["section"])) for row in alive}
    keeper = {id(gone): kept for gone, kept in absorbed}
    moved: dict[tuple[str, str], str] = {}
    for gone, kept in absorbed:
        while id(kept) in keeper:
            kept = keeper[id(kept)]
        if (key := (gone["system"], fold(gone["section"]))) not in ids:
            moved[key] = kept["section"]
    for name, draft in drafts.items():
        if name == "sections" or "section" not in draft.frame or draft.frame.empty or not moved:
            continue
        frame = draft.frame
        new = pd.Series([moved.get((s, fold(own)), "") for s, own in draft.each("system", "section")], frame.index)
        changed = (new != "") & (frame["action"] != "link" if name == "measures" else True)
        frame.loc[changed, "section"] = new[changed]
        if name == "measures":
            _settle_measures(draft, changed)
        elif name == "valves":
            draft.drop(changed & _has_original(frame, changed, ["system", "section", "node"]))


def _has_original(frame: pd.DataFrame, changed: pd.Series, key: list[str]) -> np.ndarray:
    return pd.MultiIndex.from_frame(frame[key]).isin(pd.MultiIndex.from_frame(frame.loc[~changed, key]))


def _settle_measures(measures: Draft, changed: pd.Series) -> None:
    """Work on both pipes is done once. Relaying the second pipe alone leaves the section as old as the first."""
    repeated = changed & _has_original(measures.frame, changed, ["system", "section", "action"])
    alone = changed & ~repeated & (measures.frame["action"] == "relay")
    measures.log.add_rows("measure_paired", measures.rows(repeated), "section")
    measures.log.add_rows("relay_of_one_pipe", measures.rows(alone), "section")
    measures.drop(repeated | alone)


def _follow_series(drafts: Drafts, chains: list[list[Row]]) -> None:
    """Move the valves and pumps to the pieces that kept the ends, and give the new nodes their places."""
    places = drafts["nodes"]
    holder = {
        (row["system"], row["section"], chain[side][end]): chain[side]["section"]
        for chain in chains
        for row in chain
        for side, end in ((0, "from_node"), (-1, "to_node"))
    }
    for draft in (draft for draft in drafts.values() if {"section", "node"} <= set(draft.frame) and len(draft.frame)):
        draft.frame["section"] = [holder.get(key, key[1]) for key in draft.each("system", "section", "node")]
    known = {(system, node): np.array(point) for system, node, *point in places.each("system", "node", "x", "y")}
    added = []
    for chain in chains:
        start, end = known.get(_nodes(chain[0])[0]), known.get(_nodes(chain[-1])[1])
        if start is not None and end is not None:
            for i, row in enumerate(chain[:-1], 1):
                x, y = start + (end - start) * i / len(chain)
                added.append({"system": row["system"], "node": row["to_node"], "x": x, "y": y})
    if added:
        places.frame = pd.concat([places.frame, pd.DataFrame(added)], ignore_index=True)


def merge_twins(drafts: Drafts) -> None:
    """Make one section of a supply and a return row, and of rows that repeat each other. `pipe` is then used up."""
    sections = drafts["sections"]
    frame = sections.frame
    groups: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    for i, ((a, b), pipe) in enumerate(zip(sections.ends(), frame["pipe"], strict=True)):
        if a[1] and b[1] and a != b:
            groups[frozenset((a, b)), pipe == "hot_water"].append(i)
    shared = [group for group in groups.values() if len(group) > 1]
    if shared or (frame["pipe"] == "return").any():
        merger = _Merger(sections)
        for group in shared:
            merger.settle([merger.rows[i] for i in group])
        merger.drop_lone_returns(*(set(drafts[name].each("system", "node")) for name in ("sources", "consumers")))
        for (code, column), rows in merger.logged.items():
            sections.log.add_rows(code, sorted(rows), column)
        alive = [row for row in merger.rows if "gone" not in row]
        sections.set_rows(alive)
        _follow_ids(drafts, merger.absorbed, alive)
        if merger.in_series:
            _follow_series(drafts, merger.in_series)
    sections.frame["pipe"] = ""
