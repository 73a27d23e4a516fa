"""A system's failure scenarios, each with its rows of the result tables."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from heatrel.report.compose.view import System, pick, rows

Case = dict[str, Any]
_PARTS = ("valves", "sections", "consumers", "heads", "cooling")
_NOT_IN_OLD_FOLDERS = {"pump": "", "open_sections": "", "stopped_pumps": ""}


def _gravity(case: Case) -> tuple[Any, ...]:
    return round(case["shortfall_gcal_h"], 3), case["cuts_most"], -round(case["end_temp_c"], 3)


def _story(case: Case) -> Hashable:
    """Scenarios are alike if the same would be said of them, in other figures. A lost source or station is unique."""
    outcome = case["relative_supply"] == 0, case["reduced_consumers"] > 0, bool(case["open_sections"])
    return case["source"], case["pump"], outcome


def _effect(case: Case) -> Hashable:
    """The loss of a source and that of its only outlet do the same to the consumers."""
    return round(case["shortfall_gcal_h"], 2), case["reduced_consumers"], case["node"], case["open_sections"]


def cases(system: System) -> list[Case]:
    """The rows of `failure_scenarios`.

    `gravest` marks the one that is short of most heat. `like` is the number of the scenario that stands for this one
    in the text: the gravest of those that are alike, or for a harmless one the gravest of all.
    """
    table = system.results.get("failure_scenarios")
    found = [] if table is None else [_NOT_IN_OLD_FOLDERS | case for case in rows(table)]
    ranked, first_of = sorted(found, key=_gravity, reverse=True), dict[Hashable, Any]()
    names = dict(zip(system.inputs["consumers"]["consumer"], system.inputs["consumers"]["name"], strict=True))
    for case in ranked:
        case |= {part: pick(system.results[f"failure_{part}"], case=case["case"]) for part in _PARTS}
        case["gravest"], case["like"] = case is ranked[0], case["case"]
        if case["relative_supply"] == 1 and not case["open_sections"]:
            case["like"] = ranked[0]["case"]
        for key in (_effect(case), _story(case)):
            case["like"] = first_of.setdefault(key, case["like"])
        case["building"] = names.get(case["consumer"]) or case["consumer"]
        for effect in ("out", "opened", "cut_off", "reduced"):
            case[effect] = pick(case["sections"], outage_effect=effect)["section"].tolist()
    return found


def valves_by_node(case: Case) -> dict[str, list[str]]:
    """The valves to close in each chamber. A place with no known valve has an empty list."""
    by_node: dict[str, list[str]] = {}
    for node, valve in zip(case["valves"]["node"], case["valves"]["valve"], strict=True):
        by_node.setdefault(node, []).extend([valve] if valve else [])
    return by_node


def source_nodes(system: System, source: str) -> list[str]:
    return pick(system.inputs["sources"], source=source)["node"].unique().tolist()


def station(system: System, pump: str) -> dict[str, Any]:
    """A pump station's row of the inputs."""
    return rows(pick(system.inputs["pumps"], pump=pump))[0]


def weak_reserves(system: System) -> pd.DataFrame:
    """The failures that a ring or a link cannot cover, in the first state that has any, the coldest first."""
    table = system.results.get("weak_reserves", pd.DataFrame())
    table = pick(table, scenario=system.scenarios) if len(table) else table
    return pick(table, scenario=table["scenario"].iloc[0], year=table["year"].iloc[0]) if len(table) else table
