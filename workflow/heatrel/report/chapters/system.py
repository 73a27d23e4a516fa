"""A system's sources, consumers and sections, as its chapter prints them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from heatrel.report.chapters.summary import titles
from heatrel.report.compose.view import System, pick, rows
from heatrel.report.gis.coordinates import with_far_ends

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
    """Whether every node of the network without measures has coordinates."""
    nodes = pick(system.results["nodes"], scenario=system.scenarios[0])
    return bool(nodes["node"].isin(system.inputs["nodes"].dropna(subset=["x", "y"])["node"]).all())


def worst_state(system: System, scenario: str) -> dict[Any, Any]:
    """The row of the year whose least reliable point is lowest; the earliest of equals."""
    course = system.course(scenario)
    return rows(course)[course["worst_route_probability"].argmin()]


def worst_consumers(system: System, scenario: str, count: int) -> pd.DataFrame:
    """Every year's rows of the consumers that sink lowest, those under a norm first."""
    consumers = pick(system.results["consumers"], scenario=scenario)
    consumers = consumers.sort_values(["meets_norm", "probability"], kind="stable")
    return titled(consumers[consumers["consumer"].isin(consumers["consumer"].drop_duplicates().head(count))])


def titled(consumers: pd.DataFrame) -> pd.DataFrame:
    """Consumers' rows with the `title` that a reader knows each by."""
    return consumers.assign(title=titles(consumers))


def title_of(system: System, consumer: str) -> str:
    return titles(pick(system.results["consumers"], consumer=consumer).head(1)).iloc[0]


def unserved_categories(system: System, scenario: str) -> pd.DataFrame:
    """The consumers that fail the verdict's check of their category in some year, each with its longest cut."""
    consumers = pick(system.results["at_risk"], scenario=scenario, category_meets_norm=False)
    longest = consumers.sort_values(["category", "longest_cut_h"], ascending=[True, False], kind="stable")
    return titled(longest.drop_duplicates("consumer"))


def description(system: System) -> dict[str, Any]:
    """The system in its first year: its sources with their `nodes`, its loads, and its pipes."""
    state = system.scenarios[0], system.years[0]
    served, consumers = system.at("consumers", *state)["consumer"], system.inputs["consumers"]
    consumers = consumers[consumers["consumer"].isin(served)].drop_duplicates("consumer")
    sources: dict[str, dict[Any, Any]] = {}
    for row in rows(system.inputs["sources"]):
        sources.setdefault(row["source"], row | {"nodes": []})["nodes"].append(row["node"])
    sections = system.at("sections", *state)
    ends = pd.concat([sections["from_node"], sections["to_node"]])
    return {
        "sources": list(sources.values()),
        "heating_gcal_h": consumers["heating_gcal_h"].sum(),
        "hot_water_gcal_h": consumers["hot_water_gcal_h"].sum(),
        "mean_age_years": np.average(sections["age_years"], weights=sections["length_m"]) if len(sections) else np.nan,
        "one_line": ends.value_counts().max() <= 2 and ends.nunique() == len(sections) + 1,
    }


@dataclass(frozen=True)
class Worked:
    """The path method's calculation of some sections, each in its first year."""

    sections: pd.DataFrame
    everything: bool
    tables: list[tuple[dict[Any, Any], list[dict[Any, Any]]]]
    """A section that can chill a building, and its climate rows."""
    harmless: list[str]
    """The sections that are repaired before any building cools."""


def _with_weaker_end(sections: pd.DataFrame, nodes: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """Adds the probability and the verdict of each section's less reliable end."""
    judged, ends = nodes.set_index(["year", "node"]), with_far_ends(sections, links)
    one, other = (judged.reindex(pd.MultiIndex.from_frame(ends[["year", end]])) for end in ("from_node", "to_node"))
    return sections.assign(
        node_probability=np.minimum(one["probability"].to_numpy(), other["probability"].to_numpy()),
        node_meets_norm=one["meets_norm"].to_numpy() & other["meets_norm"].to_numpy(),
    )


def worked_sections(system: System, few_sections: bool) -> Worked:
    sections = pick(system.results["sections"], scenario="base").drop_duplicates("section")
    everything = system.settings.report.detail == "full" or few_sections
    if not everything:
        sections = sections[sections["section"].isin(system.results["paths"]["section"])]
    sections = _with_weaker_end(sections, pick(system.results["nodes"], scenario="base"), system.inputs["links"])
    exposure = system.results["exposure"]
    by_section: dict[str, list[dict[Any, Any]]] = {}
    for row in rows(exposure[exposure["section"].isin(sections["section"])]):
        by_section.setdefault(row["section"], []).append(row)
    tables = [(row, by_section[row["section"]]) for row in rows(sections) if row["section"] in by_section]
    return Worked(sections, everything, tables, [name for name in sections["section"] if name not in by_section])
