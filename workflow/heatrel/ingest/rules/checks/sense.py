"""Checks of the sense of each table's own rows."""

from collections import defaultdict
from collections.abc import Iterator
from math import inf, isnan, nan
from typing import Any

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.rules.repeats import MEASURE_KEY
from heatrel.project.mentions import Named
from heatrel.project.messages import Text
from heatrel.project.settings import Settings
from heatrel.project.tables.inputs import USER_TABLES

# Rows that may rightly be alike, but more often were entered twice.
_LIKELY_TWICE = {
    "valves": ("system", "section", "node"),
    "measures": MEASURE_KEY,
    "failures": USER_TABLES["failures"].order,
}
# No two rows of a table may agree in these columns. For most tables they are those that it is sorted by.
_KEYS = {name: table.order for name, table in USER_TABLES.items() if name not in ("measures", "candidates", "failures")}
_KEYS |= {"paths": ("system", "path"), "reserve_prices": ("system", "source", "consumer", "action")}
_RESERVES = ("backup_power", "backup_water", "backup_fuel")
_WHOLE_SOURCE = ("capacity_gcal_h", "load_gcal_h", *_RESERVES, "backup_source")
_USUAL_MOST = {
    ("sections", "length_m"): 10_000,
    ("sections", "diameter_m"): 1.6,
    ("consumers", "heating_gcal_h"): 100,
    ("consumers", "hot_water_gcal_h"): 100,
}
_HOURS_A_YEAR = 8784
_KM_SLIP = 20
_WIDER_TIMES, _WIDER_BY_M = 2, 0.2


def differing(draft: Draft, key: tuple[str, ...], column: str) -> Iterator[tuple[int, Any, Text]]:
    """The rows whose cell in `column` is not that of the first row with the same key. Blank cells are passed over.

    Each comes with the last cell of its key, and that first row as a message shows it.
    """
    first: dict[str, tuple[int, Any]] = {}
    shared = draft.frame.duplicated(list(key), keep=False) & ~draft.blank(column)
    for row, value, *cells in draft.each("row", column, *key, where=shared):
        first_row, first_value = first.setdefault(repr(cells), (row, value))
        if value != first_value:
            yield row, cells[-1], draft.log.shown_row(first_row, row)


def _check_keys(draft: Draft) -> None:
    if key := _KEYS.get(draft.log.table):
        for row, name, first in differing(draft, key, "row"):
            if not any((row, column) in draft.refused for column in key):
                draft.refuse("duplicate_id", row, key[-1], name=name, first=first)
    if key := _LIKELY_TWICE.get(draft.log.table):
        for row, _, first in differing(draft, key, "row"):
            draft.log.add("repeated_row", row, first=first)


def _check_values(draft: Draft) -> None:
    frame = draft.frame
    if "from_node" in frame:
        loop = (frame["from_node"] == frame["to_node"]) & ~draft.blank("to_node")
        if "to_system" in frame:
            loop &= draft.blank("to_system") | (frame["to_system"] == frame["system"])
        for row, node in draft.each("row", "to_node", where=loop):
            draft.refuse("self_loop", row, "to_node", name=node)
    if "from_year" in frame:
        for row in draft.rows(frame["from_year"] > frame["until_year"]):
            draft.refuse("years_reversed", row, "until_year")
    for (table, column), most in _USUAL_MOST.items():
        if table == draft.log.table:
            for row, value in draft.each("row", column, where=frame[column] > most):
                draft.log.add("unusual_value", row, column, value=value, most=float(most))


def _check_sections(sections: Draft, base_year: int) -> None:
    frame = sections.frame
    latest = frame["from_year"].fillna(base_year).clip(lower=base_year)
    for row, year in sections.each("row", "year_laid", where=frame["year_laid"] > latest):
        sections.refuse("future_year", row, "year_laid", year=year, base_year=base_year)
    for row in sections.rows(frame["year_laid"] > frame["until_year"]):
        sections.refuse("years_reversed", row, "until_year")
    lengths = frame["length_m"].dropna()
    if len(lengths) >= 2 and lengths.median() < 1 and lengths.max() < 20:
        sections.log.add("lengths_in_km", sections.header_row, "length_m", value=float(lengths.median()))
    elif len(lengths) >= 10 and lengths.median() > 5000:
        sections.log.add("lengths_too_long", sections.header_row, "length_m", value=float(lengths.median()))
    else:
        # Models join fittings with stubs of 0.1 or 0.01 m; 0.191 is more likely a length in kilometres.
        short = (frame["length_m"] < 0.5) & ~frame["length_m"].isin([0.001, 0.01, 0.1, 0.2, 0.3, 0.4])
        sections.log.add_rows("very_short", sections.rows(short), "length_m")


def _check_widths(sections: Draft, sources: Draft) -> None:
    """Away from a source, a pipe far wider than all that it joins has a slip in its diameter."""
    pipes = list(zip(sections.each("row", "diameter_m"), sections.ends(), strict=True))
    at: dict[Named, list[tuple[float, int]]] = defaultdict(list)
    for (row, diameter), ends in pipes:
        for end in ends if diameter > 0 else ():
            at[end] = sorted([*at[end], (diameter, row)])[-2:]
    outlets = set(sources.nodes("node"))
    for (row, diameter), ends in pipes:
        widest = max((size for end in ends for size, other in at[end] if other != row), default=inf)
        if diameter > max(_WIDER_TIMES * widest, widest + _WIDER_BY_M) and outlets.isdisjoint(ends):
            sections.log.add("wider_than_feed", row, "diameter_m", mm=round(diameter * 1000), most=round(widest * 1000))


def _check_sources(sources: Draft) -> None:
    """A source's capacity, load and reserves must stand on one of its outlets, or be the same on each."""
    for column in _WHOLE_SOURCE if sources.frame["source"].duplicated().any() else ():
        for row, name, first in differing(sources, ("system", "source"), column):
            sources.refuse("source_conflict", row, column, name=name, first=first)
    whole = sources.frame.groupby(["system", "source"], sort=False).first().reset_index()
    for source in whole.to_dict("records"):
        blank = [column for column in _RESERVES if isnan(source[column])]
        if 0 < len(blank) < len(_RESERVES):
            sources.log.add("reserve_blank", source["row"], blank[0], name=source["source"])
        if isnan(source["capacity_gcal_h"]):
            if len(blank) < len(_RESERVES) and any(source[column] != 1 for column in _RESERVES):
                sources.log.add("capacity_blank", source["row"], "capacity_gcal_h", name=source["source"])
            if whole["capacity_gcal_h"][whole["system"] == source["system"]].notna().any():
                sources.log.add("capacity_partial", source["row"], "capacity_gcal_h", name=source["source"])


def _check_consumers(consumers: Draft, settings: Settings) -> None:
    indoor = consumers.frame["indoor_temp_c"].fillna(settings.buildings.indoor_temp_c)
    least = consumers.frame["min_temp_c"].fillna(settings.buildings.min_temp_c)
    wrong = least >= indoor
    for (row, own), low, high in zip(
        consumers.each("row", "min_temp_c", where=wrong), least[wrong], indoor[wrong], strict=True
    ):
        column = "indoor_temp_c" if isnan(own) else "min_temp_c"
        consumers.refuse("temperatures_reversed", row, column, low=low, high=high)


def _check_log(log: Draft, base_year: int) -> None:
    frame = log.frame
    for row, date in log.each("row", "date", where=frame["date"] >= str(base_year + 1)):
        log.log.add("date_ahead", row, "date", cell=date, base_year=base_year)
    both = ~log.blank("section") & ~log.blank("source")
    log.log.add_rows("section_and_source", log.rows(both), "source")
    frame.loc[both, "source"] = ""


def _check_climate(climate: Draft) -> None:
    hours = float(climate.frame["hours"].sum(skipna=False))
    if len(climate.frame) and (hours == 0 or hours > _HOURS_A_YEAR):
        climate.log.add("climate_sum", column="hours", hours=hours)


def _check_passports(sources: Draft, sections: Draft) -> None:
    """A passport's length in kilometres would make any part of a network pass for the whole of it."""
    stated = sources.frame.groupby(["system", "source"])["network_length_m"].max().groupby("system").sum(skipna=False)
    listed = sections.frame.groupby("system")["length_m"].sum()
    for row, system, length in sources.each("row", "system", "network_length_m"):
        if _KM_SLIP * stated[system] < listed.get(system, 0):
            sources.refuse("passport_in_km", row, "network_length_m", value=length, length=round(listed[system]))


def _check_schedules(substations: Draft, sources: Draft) -> None:
    """A substation cannot send out hotter water than it gets."""
    own = sources.frame["supply_temp_c"].astype(float).fillna(inf)
    hottest = own.groupby(sources.frame["system"]).max()
    for row, system, supply in substations.each("row", "system", "supply_temp_c"):
        if supply > hottest.get(system, inf):
            substations.refuse("substation_hotter", row, "supply_temp_c", supply=supply, most=float(hottest[system]))


def _check_loads(consumers: Draft, sources: Draft) -> None:
    """Warn of loads far above the capacity, which are probably in another unit."""
    each = sources.frame.groupby(["system", "source"])["capacity_gcal_h"].first()
    capacities = each.groupby("system").sum(skipna=False)
    for system, load in consumers.frame.groupby("system")["heating_gcal_h"].sum().items():
        if load > 3 * (capacity := capacities.get(system, nan)):
            figures = {"load": round(load, 2), "capacity": float(capacity)}
            consumers.log.add("load_over_capacity", column="heating_gcal_h", name=system, **figures)


def check_tables(drafts: Drafts, settings: Settings) -> None:
    for draft in (draft for draft in drafts.values() if len(draft.frame)):
        _check_keys(draft)
        _check_values(draft)
    _check_sections(drafts["sections"], settings.base_year)
    _check_widths(drafts["sections"], drafts["sources"])
    _check_sources(drafts["sources"])
    _check_passports(drafts["sources"], drafts["sections"])
    _check_schedules(drafts["substations"], drafts["sources"])
    _check_consumers(drafts["consumers"], settings)
    _check_log(drafts["failures"], settings.base_year)
    history = drafts["history"]
    history.log.add_rows("totals_ahead", history.rows(history.frame["year"] > settings.base_year), "year")
    _check_climate(drafts["climate"])
    _check_loads(drafts["consumers"], drafts["sources"])
