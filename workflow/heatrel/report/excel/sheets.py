"""Which result tables get a sheet, in what order, and what each sheet holds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np
import pandas as pd

from heatrel.project.model import Assessed
from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.changes import PREFIX
from heatrel.project.tables.schema import Column
from heatrel.project.variants import VARIANT_PREFIX
from heatrel.report.chapters import changes
from heatrel.report.chapters.settings import in_words
from heatrel.report.excel.wording import Words, in_russian

# Excel's limit is 1,048,576; a longer table runs on to further sheets.
MOST_ROWS = 1_000_000
_TAB_LENGTH, _MOST_REMEDIES = 31, 100
_STATE = ["scenario", "year", "system"]
_WITH_EVERY_STATE = ("at_risk", "verdicts", "systems")
_PIPE = ["from_node", "to_node", "length_m", "diameter_m", "laying", "material_m2", "year_laid", "measure"]
_OUTAGE = ["repair_h", "restoration_per_h", "exposure", "on_ring", "cut_off_consumers", "cut_off_load_gcal_h"]
_LASTING = {
    "sections": ["scenario", "system", "section", *_PIPE, *_OUTAGE],
    "consumers": ["scenario", "system", "consumer", "name", "node", "load_gcal_h", "category", "longest_cut_h"],
}
"""The tables whose years go across the sheet, and their columns that do not change with age. Three name the object."""


@dataclass(frozen=True)
class TableSheet:
    """A sheet's columns, and its rows with those columns in the same order."""

    tab: str
    table: str
    """The result table that it shows, if any."""
    group: str
    columns: list[Column]
    rows: pd.DataFrame


def _copied_states(assessed: Assessed) -> set[tuple[str, int, str]]:
    """The states of variants that only repeat those of another scenario."""
    variants = assessed.results.get("variants")
    rows = [] if variants is None else variants.to_dict("records")
    return {(VARIANT_PREFIX + row["variant"], row["year"], row["system"]) for row in rows if row["same_as"]}


def _rows_to_read(name: str, assessed: Assessed, copies: set[tuple[str, int, str]], words: Words) -> pd.DataFrame:
    """A table without the rows that another sheet has or that only a program reads, and with its edits in words."""
    frame = assessed.results[name]
    if frame.empty:
        return frame
    if copies and set(_STATE) <= set(frame) and not name.startswith(PREFIX) and name not in _WITH_EVERY_STATE:
        frame = frame[[state not in copies for state in zip(*(frame[key].tolist() for key in _STATE), strict=True)]]
    match name:
        case "nodes":
            homes = pd.MultiIndex.from_frame(assessed.inputs["consumers"][["system", "node"]])
            return frame[frame["delivery_point"] & ~pd.MultiIndex.from_frame(frame[["system", "node"]]).isin(homes)]
        case "failure_sections":
            return frame[frame["outage_effect"].isin(["out", "opened"])]
        case "remedies":
            return frame[frame["rank"] <= _MOST_REMEDIES]
        case "change_sections" | "change_objects":
            return pd.DataFrame(changes.in_words(frame, words["edited"]))
        case "change_settings":
            return pd.DataFrame(changes.settings_in_words(frame, words["edited"])).assign(setting=itemgetter("name"))
    return frame


def _years_across(rows: pd.DataFrame, columns: list[Column], lasting: list[str]) -> tuple[list[Column], pd.DataFrame]:
    """A row for each object, and a column for each year of what ages. A pipe that is relaid gets a second row."""
    lasting = [name for name in lasting if name in rows]
    rows = rows.iloc[np.argsort(rows.groupby(lasting[:3], sort=False).ngroup().to_numpy(), kind="stable")]
    rows = rows.set_axis(pd.Index(rows.groupby(lasting, sort=False, dropna=False).ngroup()))
    first, by_name = rows[~rows.index.duplicated()], {column.name: column for column in columns}
    shown, parts = [by_name[name] for name in lasting], [first[name] for name in lasting]
    years = {year: own.reindex(first.index) for year, own in rows.groupby("year")}
    for column in (column for column in columns if column.name not in (*lasting, "year")):
        shown += [replace(column, ru=f"{column.ru} ({year:.0f})") for year in years]
        parts += [own[column.name] for own in years.values()]
    return shown, pd.concat(parts, axis=1)


def settings_sheet(assessed: Assessed, words: Words) -> TableSheet:
    """The settings that bear on the figures, in the reader's words."""
    tab, *headings = words["settings_sheet"]
    rows = pd.DataFrame(in_words(assessed, words), columns=["name", "value"])
    columns = [Column(name, "text", heading, "") for name, heading in zip(rows.columns, headings, strict=True)]
    return TableSheet(tab, "", words["other_sheets"], columns, rows)


def table_sheets(assessed: Assessed, words: Words) -> Iterator[TableSheet]:
    """The sheets group by group, as `sheet_groups` in exports.yaml lists them, and then the rest. None is empty."""
    tables, copies = result_tables(), _copied_states(assessed)
    groups = {name: group for group, own in words["sheet_groups"].items() for name in own}
    for name in (name for name in dict.fromkeys([*groups, *tables]) if name in assessed.results):
        table, frame = tables[name], _rows_to_read(name, assessed, copies, words)
        if frame.empty:
            continue
        columns = [c for c in table.columns if c.name in frame and c.name not in words["left_out"].get(name, ())]
        rows = pd.DataFrame({c.name: in_russian(frame[c.name], c, words) for c in columns}, copy=False)
        if name in _LASTING:
            columns, rows = _years_across(rows, columns, _LASTING[name])
        for number, start in enumerate(range(0, len(rows), MOST_ROWS), 1):
            suffix = f" ({number})" if number > 1 else ""
            tab, group = table.ru[: _TAB_LENGTH - len(suffix)] + suffix, groups.get(name) or words["other_sheets"]
            yield TableSheet(tab, name, group, columns, rows.iloc[start : start + MOST_ROWS])
