"""One table from several files or sheets. A row's number then also says which of them it came from."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import pandas as pd

from heatrel.ingest.draft import Draft, Drafts
from heatrel.project.messages import ROWS_APART, split_row
from heatrel.project.spelling import fold

_NEVER_JOINED = ("climate", "prices", "reserve_prices")
_OWN_IDS = {"sections": "section", "consumers": "consumer", "valves": "valve"}


def _sections_in(draft: Draft) -> set[Hashable]:
    return {
        (fold(repr(cells)), (shape.start, shape.end) if (shape := draft.shapes.get(row)) else None)
        for row, *cells in draft.each("row", "system", "from_node", "to_node", "ends", "length_m", "pipe")
    }


def is_another_version(one: Draft, other: Draft) -> bool:
    """Whether two sheets cannot be parts of one table. There is one climate; and two lists of mostly the same
    sections are two years of one network, which together would have rings that neither has.
    """
    if one.frame.empty or other.frame.empty or one.log.table not in ("sections", *_NEVER_JOINED):
        return False
    if one.log.table in _NEVER_JOINED:
        return True
    a, b = _sections_in(one), _sections_in(other)
    return 2 * len(a & b) > max(len(a), len(b))


def join_parts(drafts: Sequence[Draft]) -> Draft:
    """The parts of a table as one draft."""
    parts = [draft for draft in drafts if len(draft.frame)] or drafts[:1]
    if len(parts) == 1:
        return parts[0]
    log = parts[0].log.at(parts=tuple(part.log for part in parts))
    whole = replace(
        parts[0], log=log, missing=set(), refused=set(), bands=[], shapes={}, possible_ids=[], table_starts=[]
    )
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
        whole.possible_ids += [own._replace(rows=[row + shift for row in own.rows]) for own in part.possible_ids]
        whole.table_starts += [row + shift for row in part.table_starts]
    whole.frame = pd.concat(frames, ignore_index=True)
    shifts = {(log.table, part.file, part.sheet): index * ROWS_APART for index, part in enumerate(log.parts)}
    log.assumptions[:] = [
        one._replace(row=one.row and one.row + shifts.get((one.table, one.file, one.sheet), 0))
        for one in log.assumptions
    ]
    # Measures raise the reliability, and two lists may be two variants.
    code = "measures_joined" if log.table == "measures" else "tables_joined"
    parts[0].log.add(code, others="; ".join(part.log.place for part in parts[1:]))
    return whole


def part_numbers(draft: Draft) -> list[int]:
    return [split_row(row)[0] for row in draft.frame["row"].tolist()]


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
