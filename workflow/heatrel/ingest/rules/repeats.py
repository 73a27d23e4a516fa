"""Rows that are no objects of their own: one that another file or table has too, and a load that only sums others."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Container, Hashable
from typing import Any

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from heatrel.ingest.draft import Draft, Drafts, Row, is_blank
from heatrel.ingest.parts import dead_ends, numbered
from heatrel.network.graph import adjacency
from heatrel.project.messages import split_row
from heatrel.project.place_words import name_key
from heatrel.project.tables.inputs import USER_TABLES

MEASURE_KEY = (*USER_TABLES["measures"].order, "variant", "name", "consumer", "node", "to_system")
"""Two measures that agree in all of these are one."""
# What a row shares with the same object in another file. Sections are settled as twins, and totals by their year.
_PLACES = {
    "sources": ("source",),
    "consumers": ("system", "node"),
    "valves": ("system", "section", "node"),
    "pumps": ("system", "node"),
    "substations": ("system", "node"),
    "nodes": ("system", "node"),
    "failures": ("system", "date", "section", "source", "address"),
    "measures": MEASURE_KEY,
}
_OWN_NAMES = ("source", "consumer", "name", "valve", "pump", "substation", "cause")
# Of two values, the one that is the worse for reliability. Otherwise the surest file's stands.
_WORSE = {
    **dict.fromkeys(("heating_gcal_h", "hot_water_gcal_h", "load_gcal_h", "network_length_m", "min_temp_c"), max),
    **dict.fromkeys(("restore_h", "repair_h", "failures_per_year", "return_temp_c", "from_year"), max),
    **dict.fromkeys(("capacity_gcal_h", "head_m", "supply_temp_c", "category", "beta_h", "until_year"), min),
    **dict.fromkeys(("backup_power", "backup_water", "backup_fuel", "backup_source", "local_reserve"), min),
}
_ROUNDING = 0.005


def _agree(one: Any, other: Any) -> bool:
    if is_blank(one) or is_blank(other) or isinstance(one, str):
        return is_blank(one) or is_blank(other) or one == other
    return bool(abs(one - other) <= (_ROUNDING * abs(one) if abs(one) < 1000 else 0.5))


def _is_same(table: str, one: Row, other: Row, is_building: bool) -> bool:
    """A chamber feeds many buildings, so there two consumers are one only by their names, or by a load and no name."""
    if table == "sources":
        return _agree(one["node"], other["node"]) and _agree(one["system"], other["system"])
    if table == "failures":
        return all(_agree(one[name], other[name]) for name in ("restore_h", "pipe", "diameter_m"))
    if table != "consumers":
        return True
    names = [
        {name_key(row[name]) for name in ("name", "address")} - {(), name_key(row["node"])} for row in (one, other)
    ]
    loads = one["heating_gcal_h"], other["heating_gcal_h"]
    if (loads[0] > 0) != (loads[1] > 0):  # a building's hot water may be listed apart
        return False
    return bool(names[0] & names[1]) if all(names) else is_building or _agree(*loads)


def merge_repeats(draft: Draft, buildings: Container[Hashable] = ()) -> None:
    """One object in two files is one object. Each fills the other's blanks, and a disagreement is reported.

    `buildings` are the nodes at which a pipe ends.
    """
    table = draft.log.table
    if not draft.log.parts or table not in _PLACES:
        return
    rows: list[Row] = draft.frame.to_dict("records")
    earlier: dict[Hashable, list[Row]] = defaultdict(list)
    paired: set[tuple[int, int]] = set()
    conflicts: dict[str, list[tuple[Row, Any, Any, Row]]] = defaultdict(list)
    kept, repeated = [], []
    for row in rows:
        part, place = split_row(row["row"])[0], tuple(row[name] for name in _PLACES[table])
        place = name_key(place[0]) if table == "sources" else place
        others = (one for one in earlier[place] if split_row(one["row"])[0] != part and (id(one), part) not in paired)
        first = next((one for one in others if _is_same(table, one, row, place in buildings)), None)
        if first is None:
            earlier[place].append(row)
            kept.append(row)
            continue
        paired.add((id(first), part))
        repeated.append(row["row"])
        for name in (name for name in draft.table.names if not is_blank(row[name])):
            if is_blank(first[name]):
                first[name] = row[name]
            elif name not in _OWN_NAMES and not _agree(first[name], row[name]):
                conflicts[name].append((row, row[name], first[name], first))
                first[name] = _WORSE[name](first[name], row[name]) if name in _WORSE else first[name]
    if repeated:
        draft.set_rows(kept)
        draft.log.add_rows("in_two_files", repeated)
    for name, found in conflicts.items():
        row, value, other, first = found[0]
        numbers, shown = [own["row"] for own, *_ in found], draft.log.shown_row(first["row"], row["row"])
        draft.log.add_rows("files_disagree", numbers, name, value=value, other=other, taken=first[name], first=shown)


def merge_all_repeats(drafts: Drafts) -> None:
    """Call it once each row has its system and its place."""
    for table, draft in drafts.items():
        if draft.log.parts:
            merge_repeats(draft, dead_ends(drafts["sections"].ends()) if table == "consumers" else ())


def drop_reprints(sections: Draft) -> None:
    """A printed volume lists a main once for every path that runs along it, and numbers each table anew.

    One copy is kept. Twins within one table stay, and so does a hot-water pipe beside a heating one.
    """
    if len(sections.table_starts) < 2:
        return
    first_table: dict[tuple[object, ...], int] = {}
    again = []
    columns = ("row", "from_node", "to_node", "system", "length_m", "diameter_m", "year_laid")
    for pipe, row, start, end, *rest in sections.each("pipe", *columns):
        table = bisect(sections.table_starts, row)
        again.append(first_table.setdefault((frozenset((start, end)), pipe == "hot_water", *rest), table) != table)
    sections.log.add_rows("section_reprinted", sections.rows(again))
    sections.drop(again)
    ids = sections.frame[["system", "section"]]
    within_tables = ids.assign(table=[bisect(sections.table_starts, row) for row in sections.frame["row"]])
    if ids.duplicated().any() and not within_tables.duplicated().any():
        sections.frame["section"] = [str(number) for number in range(1, len(ids) + 1)]
        sections.log.add("sections_renumbered", column="section")


def drop_summed_loads(drafts: Drafts) -> None:
    """A model may give each chamber the sum of the loads beyond it. Such rows have no name but the chamber's."""
    sections, consumers = drafts["sections"], drafts["consumers"]
    frame = consumers.frame
    nameless = (consumers.blank("name") | (frame["name"] == frame["node"])) & (frame["heating_gcal_h"] > 0)
    if len(frame) < 3 or not nameless.any():
        return
    heat = ("", "\n")  # the node 0, behind all the sources
    numbers, ends = numbered(
        [(heat, heat), *sections.ends(), *((heat, node) for node in drafts["sources"].nodes("node"))]
    )
    order, above = breadth_first_order(adjacency(len(numbers), ends), 0, directed=False)
    at = defaultdict(list)
    for index, (node, load) in enumerate(zip(consumers.nodes("node"), frame["heating_gcal_h"].fillna(0), strict=True)):
        at[numbers.get(node)].append((index, load, nameless[index]))
    beyond, counts = np.zeros(len(numbers)), np.zeros(len(numbers), int)
    sums, others, of_several = [], 0, False
    for node in order[:0:-1].tolist():
        load_beyond, count = beyond[node], counts[node]
        for index, load, has_no_name in at.get(node, ()):
            if has_no_name and count and abs(load - load_beyond) <= 2 * _ROUNDING * load:
                sums.append(index)
                of_several |= count > 1
            else:
                others += bool(count and has_no_name)
                beyond[node] += load
                counts[node] += 1
        beyond[above[node]] += beyond[node]
        counts[above[node]] += counts[node]
    if of_several and len(sums) > others:
        # One or two such loads may be chance, and to count them is on the safe side.
        is_sure = len(sums) > 2
        code = "load_is_a_sum" if is_sure else "load_is_a_sum.perhaps"
        consumers.log.add_rows(code, consumers.rows(frame.index.isin(sums)), "heating_gcal_h")
        consumers.drop(frame.index.isin(sums) & is_sure)
