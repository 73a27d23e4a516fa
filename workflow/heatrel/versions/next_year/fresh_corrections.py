"""This year's corrections, as they must be written to hold for the same objects in the fresh files."""

import math
from collections.abc import Container, Iterator

import pandas as pd

from heatrel.ingest.draft import Draft
from heatrel.ingest.rules.corrections import Correction, correct
from heatrel.ingest.rules.objects import id_column, is_row_number
from heatrel.project.messages.log import Log, wording
from heatrel.project.tables.inputs import CORRECTIONS, SETTLED
from heatrel.versions.diff.pairing import Record
from heatrel.versions.next_year.carried import CORRECTIONS_FILE, SAYS, aged, is_of_the_pipe
from heatrel.versions.next_year.fresh import FreshFiles
from heatrel.versions.next_year.renaming import REFERENCES

_Cells = Container[tuple[str, int, str]]
"""Some cells of the fresh tables, each as its table, row and column."""


def followed_corrections(fresh: FreshFiles, confirmed: _Cells) -> list[Record]:
    """Those that are still needed. A row that is carried over has its corrected values already, and the `confirmed`
    cells get a correction of their own.
    """
    rows = [
        row
        for one in fresh.carried.of_the_utility()
        if (table := one.cells["table"]) not in fresh.lacking
        and fresh.own_rows[table].isdisjoint(one.rows)
        and one.column != "done"  # these are written anew
        for row in _followed(fresh, one, confirmed)
    ]
    if rows := _without_needless(fresh, rows):
        fresh.notes.append(wording("actualise.corrections_carried", count=len(rows), file=CORRECTIONS_FILE))
    return rows


def _without_needless(fresh: FreshFiles, rows: list[Record]) -> list[Record]:
    """Try the corrections on the fresh tables, and leave out those whose value the utility now has itself."""
    table = Draft(pd.DataFrame(rows, columns=list(CORRECTIONS.names)), Log(table=CORRECTIONS.name))
    table.frame["row"] = range(2, len(rows) + 2)
    tried = correct({name: draft.scratch_copy() for name, draft in fresh.drafts.items()}, fresh.named, table)
    for cells in (one.cells for one in tried if one.outcome == "needless"):
        said = {"name": cells["object"], "cell": cells["column"], "now": cells["value"] or "—"}
        fresh.notes.append(wording("actualise.correction_needless", **said))
    return [row for row, one in zip(rows, tried, strict=True) if one.outcome != "needless"]


def _settled(fresh: FreshFiles, cells: Record, how: str) -> Record:
    """A correction that must no longer count stays in the table for a year, with a mark."""
    fresh.notes.append(wording(f"actualise.correction_{how}", name=cells["object"], cell=cells["column"]))
    return cells | {"column": f"{SETTLED[how][1]}: {cells['column']}"}


def _is_relaid(fresh: FreshFiles, then: int, now: int) -> bool:
    """Whether a fresh section is a newer pipe than the engineer knew of."""
    pipe, was = fresh.renaming.objects.records("sections")[now], fresh.carried.objects.records("sections")[then]
    known = next((row["year_laid"] for row in fresh.inventory.before["sections"] if row["row"] == then), math.inf)
    is_dated = math.isnan(pipe["latest_year"])
    return bool(is_dated and max(known, was["year_laid"], fresh.old.settings.base_year - 2) < pipe["year_laid"])


def _followed(fresh: FreshFiles, correction: Correction, confirmed: _Cells) -> Iterator[Record]:
    """A correction for each fresh row that its object has become; or, if there is none, under its lasting name."""
    renaming, lasting = fresh.renaming, fresh.carried.lasting_name(correction)
    cells = aged(correction, fresh.settings.base_year - fresh.old.settings.base_year)
    table, column, row = cells["table"], correction.column, correction.rows[0] if correction.rows else 0
    if column in REFERENCES and column != id_column(table):
        cells |= {name: renaming.reference(cells[name], column, lasting["system"]) for name in ("value", "was")}
    rows = renaming.counterparts(table, row, column, cells["object"]) if row else []
    tried = [] if is_row_number(cells["object"]) else [cells["object"]]
    for new in (new for new in rows if (table, new, SAYS.get(column, column)) not in confirmed):
        own = cells | renaming.objects.name_of(table, new, column, *tried)
        yield _settled(fresh, own, "done") if is_of_the_pipe(correction) and _is_relaid(fresh, row, new) else own
    if rows:
        return
    name, system = lasting["object"], renaming.system(lasting["system"])
    if row and not id_column(table):
        name = renaming.with_fresh_ids(name, fresh.carried.objects.records(table)[row])
    cells |= {"object": name, "system": system}
    # Its object is gone, and another may have taken the id, the row or the name.
    is_sure = (row and renaming.is_sound) or name.isdecimal() or is_row_number(name)
    yield _settled(fresh, cells, "dropped") if is_sure and renaming.objects.find(table, name, system, column) else cells
