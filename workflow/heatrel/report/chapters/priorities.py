"""The one list of priorities: what the verdict calls for, and then the ranked sections."""

from collections.abc import Sequence
from typing import Any

from heatrel.project import Assessed
from heatrel.report.chapters.summary import breaking_category, lacking_reserves, troubled
from heatrel.report.compose.view import System, pick, rows

Row = dict[Any, Any]
_ORDER = ("category_1", "capacity", "source", "section", "category_2", "availability", "reserve", "data", "record")
_MOST_FOR_A_REASON = {"under_norm": 10, "cuts_category_1": 3, "cold_consumers": 4, "recorded_failures": 4}


def _sections(assessed: Assessed) -> list[Row]:
    """The first sections for each reason, so that a long run of one reason cannot crowd out another."""
    table = assessed.results["priorities"]
    ranks = {rank for name, most in _MOST_FOR_A_REASON.items() for rank in table["rank"][table[name] > 0][:most]}
    return [row | {"check": "section"} for row in rows(pick(table, rank=sorted(ranks)))] if ranks else []


def listed(assessed: Assessed, systems: Sequence[System]) -> list[Row]:
    """What is left to do once the user's own measures are done, the most urgent first. `check` is each item's kind."""
    found = _sections(assessed)
    for issue in troubled(systems, "settled", "failed", ahead=True):
        if issue["check"] == "source":
            found += [issue | source for source in lacking_reserves(issue["of"], issue) if source["supplies"]]
        elif issue["check"].startswith("category"):
            found.append(issue | {"names": breaking_category(issue["of"], issue)})
        elif issue["check"] in _ORDER:
            found.append(issue)
    found += troubled(systems, "settled", "uncertain")
    return sorted(found, key=lambda item: _ORDER.index(item["check"]))
