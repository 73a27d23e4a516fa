"""The computed reserves and weak sections, and the facts that the general advice rests on."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from heatrel.project.model import Assessed
from heatrel.report.chapters import variants
from heatrel.report.chapters.summary import with_status
from heatrel.report.compose.view import System, pick


def reserves(systems: Sequence[System]) -> pd.DataFrame:
    """The options for the systems whose source or product fails a norm, in the last year that it does."""
    found = []
    for system in systems:
        course, options = system.course(system.settled), system.results["reserves"]
        short = course[~(course["source_meets_norm"] & course["system_meets_norm"])]
        options = options[options["year"].isin(short["year"])]
        found.append(options[options["year"] == options["year"].max()])
    return pd.concat(found)


def sufficient(options: pd.DataFrame) -> dict[str, list[str]]:
    """For each source of a system, the actions that bring the sources to their norm."""
    enough = options[options["source_meets_norm"]]
    return {str(source): own["action"].tolist() for source, own in enough.groupby("source", sort=False)}


def weak_routes(system: System) -> list[pd.DataFrame]:
    """Each failing route's heaviest sections, in the year when it is least reliable."""
    weak = system.results["weak_sections"]
    if weak.empty:
        return []
    worst = weak.sort_values("probability", kind="stable").drop_duplicates("node")[["year", "node"]]
    figures = system.results["sections"][
        ["scenario", "year", "section", "from_node", "to_node", "length_m", "diameter_m", "year_laid"]
    ]
    chosen = worst.merge(weak).merge(figures, how="left")
    return [route for _, route in chosen.groupby("node", sort=False)]


def joined(routes: Sequence[pd.DataFrame]) -> pd.DataFrame:
    together = pd.concat(routes)
    return together.assign(percent=100 * together["share"])


def with_measures(systems: Sequence[System]) -> list[System]:
    return [system for system in systems if len(system.scenarios) > 1]


def before_and_after(systems: Sequence[System]) -> pd.DataFrame:
    """The states and verdicts of the systems in which something is done."""
    return pd.concat([with_status(system) for system in with_measures(systems) or systems])


def own_measures(assessed: Assessed) -> pd.DataFrame:
    """The user's measures by year, each with its `subject` and its pipe's ends, length and diameter."""
    return variants.measures(assessed, "measures")


def measures_in_brief(assessed: Assessed) -> list[dict[str, Any]]:
    """The user's measures up to the last horizon, by action: their length or `subjects`, and the span of `years`."""
    measures = own_measures(assessed)
    in_time = measures[measures["year"] <= assessed.settings.horizons[-1]]
    return [
        {
            "action": action,
            "length_m": own["length_m"].sum(),
            "subjects": own["subject"].unique().tolist(),
            "years": sorted({int(own["year"].min()), int(own["year"].max())}),
        }
        for action, own in in_time.groupby("action", sort=False)
    ]


def _backing(system: System) -> dict[str, Any]:
    state = system.scenarios[-1], system.years[-1]
    sections, sources = system.at("sections", *state), system.at("sources", *state)
    head = sections.iloc[sections["cut_off_load_gcal_h"].argmax()]
    # A second pipe backs a route up, and is no more route.
    length_m = sections["length_m"].where(sections["measure"] != "duplicate", 0)
    return {
        "system": system.name,
        "sources": len(sources),
        "backed_up": bool(sources["backed_up"].any()),
        "alone": len(sources) == 1 and not sources["backed_up"].all(),
        "ring_percent": 100 * length_m[sections["on_ring"]].sum() / length_m.sum(),
        "section": head["section"] if head["cut_off_consumers"] else "",
        "cut_off_load_gcal_h": head["cut_off_load_gcal_h"] if head["cut_off_consumers"] else math.nan,
        "longest_repair_h": sections["repair_h"].max(),
        "breaches": len(pick(system.at("at_risk", *state), category_meets_norm=False)),
    }


def backing(systems: Sequence[System]) -> pd.DataFrame:
    """How each system is backed up at its last horizon, once every measure is done."""
    table = pd.DataFrame([_backing(system) for system in systems])
    pairs = {(system.name, other) for system in systems for other in system.inputs["sections"]["to_system"].unique()}
    return table.assign(linked=table["system"].isin([name for pair in pairs if pair[1] for name in pair]))
