"""A system's sources, consumers and sections, as its chapter prints them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from heatrel.report.compose.view import System, pick, rows

_SOURCE_FIGURES = ("power_factor", "water_factor", "fuel_factor", "backed_up", "probability", "meets_norm")


def source_states(system: System) -> pd.DataFrame:
    """Each source's distinct states, with their `years`. A scenario that changes nothing adds no row."""
    sources = pick(system.results["sources"], scenario=system.scenarios)
    sources = sources.drop_duplicates(["year", "source", *_SOURCE_FIGURES])
    states = sources.groupby(["source", "scenario", *_SOURCE_FIGURES], sort=False, dropna=False)
    return states["year"].agg(lambda years: ", ".join(map(str, years))).reset_index(name="years")


def changing_scenarios(system: System, *columns: str) -> list[str]:
    """The first scenario, and each that changes some columns of `systems` from the one before."""
    kept, last = [], None
    for scenario in system.scenarios:
        values = system.course(scenario)[["year", *columns]].round(6).to_numpy().tolist()
        if values != last:
            kept.append(scenario)
        last = values
    return kept


def located(system: System) -> bool:
    """Whether every node has coordinates."""
    return bool(system.results["nodes"]["node"].isin(system.inputs["nodes"].dropna(subset=["x", "y"])["node"]).all())


def worst_state(system: System, scenario: str) -> dict[Any, Any]:
    """The row of the year whose least reliable point is lowest; the earliest of equals."""
    course = system.course(scenario)
    return rows(course)[course["worst_route_probability"].argmin()]


def worst_consumers(system: System, scenario: str, count: int) -> pd.DataFrame:
    """Every year's rows of the consumers that sink lowest, those under a norm first."""
    consumers = pick(system.results["consumers"], scenario=scenario)
    consumers = consumers.sort_values(["meets_norm", "probability"], kind="stable")
    return consumers[consumers["consumer"].isin(consumers["consumer"].drop_duplicates().head(count))]


def category_breaches(system: System) -> pd.DataFrame:
    """Consumers whose category's rule is broken at some horizon, each with its longest cut."""
    consumers = pick(system.results["consumers"], scenario=system.scenarios[0], breaks_category=True)
    longest = consumers.sort_values(["category", "longest_cut_h"], ascending=[True, False], kind="stable")
    return longest.drop_duplicates("consumer")


@dataclass(frozen=True)
class Worked:
    """The path method's calculation of some sections, each in its first year."""

    sections: pd.DataFrame
    everything: bool
    tables: list[tuple[dict[Any, Any], list[dict[Any, Any]]]]
    """A section that can chill a building, and its climate rows."""
    harmless: list[str]
    """The sections that are repaired before any building cools."""


def _with_weaker_end(sections: pd.DataFrame, nodes: pd.DataFrame) -> pd.DataFrame:
    """Adds the probability and the verdict of each section's less reliable end."""
    judged = nodes.set_index(["year", "node"])
    one, other = (judged.reindex(pd.MultiIndex.from_frame(sections[["year", end]])) for end in ("from_node", "to_node"))
    return sections.assign(
        node_probability=np.minimum(one["probability"].to_numpy(), other["probability"].to_numpy()),
        node_meets_norm=one["meets_norm"].to_numpy() & other["meets_norm"].to_numpy(),
    )


def worked_sections(system: System, few_sections: bool) -> Worked:
    sections = pick(system.results["sections"], scenario="base").drop_duplicates("section")
    everything = system.settings.report.detail == "full" or few_sections
    if not everything:
        sections = sections[sections["section"].isin(system.results["paths"]["section"])]
    sections = _with_weaker_end(sections, pick(system.results["nodes"], scenario="base"))
    exposure = system.results["exposure"]
    by_section: dict[str, list[dict[Any, Any]]] = {}
    for row in rows(exposure[exposure["section"].isin(sections["section"])]):
        by_section.setdefault(row["section"], []).append(row)
    tables = [(row, by_section[row["section"]]) for row in rows(sections) if row["section"] in by_section]
    return Worked(sections, everything, tables, [name for name in sections["section"] if name not in by_section])
