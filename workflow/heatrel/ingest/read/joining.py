"""One table from several files or sheets. A row's number then also says which of them it came from."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import pandas as pd

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.rules.parts import connected_parts
from heatrel.project.messages import ROWS_APART, split_row
from heatrel.project.spelling import fold
from heatrel.project.tables.store import natural_key

_NEVER_JOINED = ("climate", "prices", "reserve_prices")
# The cells that a copy, or last year's version, would mostly repeat.
_LIKENESS = {
    "sections": ("system", "from_node", "to_node", "ends", "length_m", "pipe"),
    "consumers": ("system", "node", "name"),
    "sources": ("source",),
    "nodes": ("x", "y"),
    "history": ("system", "network", "year"),
}
_OWN_IDS = {"sections": "section", "consumers": "consumer", "valves": "valve"}


def _contents(draft: Draft) -> set[Hashable]:
    columns = _LIKENESS.get(draft.log.table, draft.table.names)
    heated = draft.frame["heating_gcal_h"] > 0 if draft.log.table == "consumers" else slice(None)
    return {
        (fold(repr(cells)), (shape.start, shape.end) if (shape := draft.shapes.get(row)) else None)
        for row, *cells in draft.each("row", *columns, where=heated)
    }


def _is_copy(one: Draft, other: Draft) -> bool:
    """Whether two parts are the same table twice: in two formats, or with mostly the same rows."""
    paths = [PurePosixPath(draft.log.file) for draft in (one, other)]
    if paths[0] != paths[1] and paths[0].stem == paths[1].stem and one.log.sheet in ("", other.log.sheet):
        return True
    a, b = _contents(one), _contents(other)
    return one.log.table in _NEVER_JOINED or 2 * len(a & b) > min(len(a), len(b))


def join_parts(drafts: Sequence[Draft]) -> Draft:
    """The parts of a table as one draft."""
    parts: list[Draft] = []
    for draft in [draft for draft in drafts if len(draft.frame)] or drafts[:1]:
        if original := next((part for part in parts if _is_copy(part, draft)), None):
            draft.log.add("duplicate_table", table=draft.log.table, other=original.log.place)
        else:
            parts.append(draft)
    if len(parts) == 1:
        return parts[0]
    log = parts[0].log.at(parts=tuple(part.log for part in parts))
    whole = replace(parts[0], log=log, missing=set(), refused=set(), bands=[], shapes={}, unread=[], table_starts=[])
    frames = []
    for index, part in enumerate(parts):
        shift, band = index * ROWS_APART, part.frame["band"]
        frames.append(
            part.frame.assign(row=part.frame["row"] + shift, band=band.where(band < 0, band + len(whole.bands)))
        )
        whole.bands += [replace(line, row=line.row + shift) for line in part.bands]
        whole.missing |= part.missing
        whole.refused |= {(row + shift, column) for row, column in part.refused}
        whole.shapes |= {row + shift: shape for row, shape in part.shapes.items()}
        whole.unread += [column._replace(rows=[row + shift for row in column.rows]) for column in part.unread]
        whole.table_starts += [row + shift for row in part.table_starts]
    whole.frame = pd.concat(frames, ignore_index=True)
    # Measures raise the reliability, and two lists may be two variants.
    code = "measures_joined" if log.table == "measures" else "tables_joined"
    parts[0].log.add(code, others="; ".join(part.log.place for part in parts[1:]))
    return whole


def part_numbers(draft: Draft) -> list[int]:
    return [split_row(row)[0] for row in draft.frame["row"].tolist()]


def _restarts(sections: Draft, sources: Draft) -> list[int] | None:
    """A number for each row that rises where a new source's rows begin, if those stretches have names in common.

    One network passes through a node once. So stretches are separate if each is whole, and both pass through the same
    two nodes or have a section between the same two.
    """
    waiting, numbers, rows = dict(sources.each("node", "source")), [], defaultdict(list)
    for start, end in sections.each("from_node", "to_node"):
        if (source := waiting.get(start)) is not None:
            waiting = {node: own for node, own in waiting.items() if own != source}
        numbers.append(len(waiting))
        rows[len(waiting)].append((start, end))
    if len(rows) < 2 or (sections.frame["parallel"] == 1).any():
        return None
    outlets = [(node, f"\n{source}") for node, source in sources.each("node", "source")]
    for own in rows.values():
        part = connected_parts(own + outlets)
        if len({part[start] for start, _ in own}) > 1:
            return None
    pairs = Counter(pair for own in rows.values() for pair in set(own))
    passed = Counter(node for own in rows.values() for node in {a for a, _ in own} & {b for _, b in own})
    return numbers if max(pairs.values()) > 1 or sum(count > 1 for count in passed.values()) > 1 else None


def keep_networks_apart(drafts: Drafts) -> None:
    """Sheets, or stretches of rows, that each start from a source of their own are systems, though each has a ТК-1."""
    sections, sources = drafts["sections"], drafts["sources"]
    if not sections.blank("system").all():
        return
    named_alike = len(sources.distinct("system")) == 1 or bool(sections.shapes)
    numbers = part_numbers(sections) if sections.log.parts else None if named_alike else _restarts(sections, sources)
    if numbers is None:
        return
    nodes: dict[int, set[str]] = {number: set() for number in numbers}
    for number, ends in zip(numbers, sections.each("from_node", "to_node"), strict=True):
        nodes[number].update(ends)
    outlets = [(node, system or source) for node, system, source in sources.each("node", "system", "source")]
    fed = {number: frozenset(name for node, name in outlets if node in own) for number, own in nodes.items()}
    groups = set(fed.values())
    if all(groups) and len(groups) > 1 and sum(map(len, groups)) == len(frozenset().union(*groups)):
        names = [", ".join(sorted(fed[number], key=natural_key)) for number in numbers]
        sections.fill("system", names, "system_from_sheet" if sections.log.parts else "networks_apart")


def part_ids(drafts: Drafts) -> None:
    """Files that each number their rows from 1 get «1/2» for row 1 of the second, unless other tables use the ids."""
    named = any("section" in d.frame and d.distinct("section") for t, d in drafts.items() if t != "sections")
    for table, column in _OWN_IDS.items():
        draft = drafts[table]
        if not draft.log.parts or (table == "sections" and named):
            continue
        ids = draft.frame[["system", column]].assign(part=part_numbers(draft))
        again = ids["part"] > ids.groupby(["system", column])["part"].transform("min")
        draft.frame.loc[again, column] = [f"{name}/{part + 1}" for _, name, part in ids[again].to_numpy()]
        draft.log.add_rows("id_of_other_file", draft.rows(again), column)
