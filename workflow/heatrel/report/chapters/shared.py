"""The rows of the tables that many small systems share."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from heatrel.project.model import Assessed
from heatrel.report.chapters.summary import by_gravity, titles
from heatrel.report.compose.view import System, gathered, pick, rows

_STATE = ["scenario", "year", "system"]
_SYSTEMS_IN_A_TABLE = 25


def of(table: pd.DataFrame, systems: Sequence[System]) -> pd.DataFrame:
    """These systems' rows of a table."""
    return table[table["system"].isin([system.name for system in systems])]


def _with_titles(assessed: Assessed, table: pd.DataFrame, node: str) -> pd.DataFrame:
    """Adds the `title` of the least reliable consumer at each row's node, or else the node's name."""
    consumers = assessed.results["consumers"].sort_values("probability", kind="stable")
    named = consumers.assign(title=titles(consumers)).drop_duplicates([*_STATE, "node"])[[*_STATE, "node", "title"]]
    joined = table.merge(named.rename(columns={"node": node}), on=[*_STATE, node], how="left")
    return joined.assign(title=joined["title"].fillna(joined[node]))


def worst_years(assessed: Assessed, systems: Sequence[System]) -> pd.DataFrame:
    """Each system's row in each of its scenarios, for the year in which the system is least reliable.

    No measure can change the base year, so for them it counts only where there is no later one.
    """
    states = gathered(systems, "systems").reset_index(drop=True)
    past = (states["scenario"] != "base") & (states["year"] <= assessed.settings.base_year)
    ordered = states.assign(past=past).sort_values(["past", "system_probability"], kind="stable")
    return _with_titles(assessed, ordered.drop_duplicates(["system", "scenario"]).sort_index(), "worst_node")


def troubles(assessed: Assessed, systems: Sequence[System]) -> list[dict[str, Any]]:
    """The checks that each system fails or leaves in doubt without measures, and its consumers at risk."""
    verdicts = of(pick(assessed.results["verdicts"], scenario="base", status=["failed", "uncertain"]), systems)
    exposed = pick(assessed.results["at_risk"], scenario="base").drop_duplicates(["system", "consumer"])
    count, load = exposed.groupby("system").size(), exposed.groupby("system")["load_gcal_h"].sum()
    found: dict[str, dict[str, Any]] = {}
    for row in rows(verdicts[verdicts["check"] != "overall"].drop_duplicates(["system", "check", "status"])):
        name = row["system"]
        blank = {"failed": [], "uncertain": [], "consumers": count.get(name), "load_gcal_h": load.get(name)}
        found.setdefault(name, {"system": name} | blank)[row["status"]].append(row["check"])
    return list(found.values())


def gravest_accidents(assessed: Assessed, systems: Sequence[System]) -> pd.DataFrame:
    """The worst accident of each system."""
    return by_gravity(of(assessed.results["failure_scenarios"], systems)).drop_duplicates("system").sort_index()


def given_paths(assessed: Assessed, systems: Sequence[System]) -> pd.DataFrame:
    """The end of each path that the user named, in each year without measures."""
    steps = of(pick(assessed.results["paths"], scenario="base", chosen_as="given"), systems)
    return steps.drop_duplicates(["system", "path", "year"], keep="last")


def batches(systems: Sequence[System]) -> list[list[System]]:
    """Groups for an appendix's tables, by the systems' places in the town, so that an edit changes one table."""
    groups: dict[int, list[System]] = {}
    for system in systems:
        groups.setdefault((int(system.key[1:]) - 1) // _SYSTEMS_IN_A_TABLE, []).append(system)
    return list(groups.values())


def consumers(assessed: Assessed, systems: Sequence[System]) -> pd.DataFrame:
    """Every consumer in every year without measures, with its `title`."""
    table = of(pick(assessed.results["consumers"], scenario="base"), systems)
    return table.assign(title=titles(table))


def sections(assessed: Assessed, systems: Sequence[System]) -> pd.DataFrame:
    """Every section in every year without measures."""
    return of(pick(assessed.results["sections"], scenario="base"), systems)
