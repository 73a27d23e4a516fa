"""A system's failure scenarios, each with its rows of the result tables."""

from typing import Any

from heatrel.report.compose.view import System, pick, rows

_PARTS = ("valves", "sections", "consumers", "heads", "cooling")


def cases(system: System) -> list[dict[str, Any]]:
    """The rows of `failure_scenarios`. `gravest` marks the one that is short of most heat."""
    found = rows(system.results["failure_scenarios"]) if "failure_scenarios" in system.results else []
    gravest = max(found, key=lambda case: (case["shortfall_gcal_h"], case["cuts_most"]), default=None)
    for case in found:
        case |= {part: pick(system.results[f"failure_{part}"], case=case["case"]) for part in _PARTS}
        case["gravest"] = case is gravest
        for effect in ("out", "cut_off", "reduced"):
            case[effect] = pick(case["sections"], outage_effect=effect)["section"].tolist()
    return found


def valves_by_node(case: dict[str, Any]) -> dict[str, list[str]]:
    """The valves to close in each chamber. A place with no known valve has an empty list."""
    by_node: dict[str, list[str]] = {}
    for node, valve in zip(case["valves"]["node"], case["valves"]["valve"], strict=True):
        by_node.setdefault(node, []).extend([valve] if valve else [])
    return by_node


def source_nodes(system: System, source: str) -> list[str]:
    return pick(system.inputs["sources"], source=source)["node"].unique().tolist()
