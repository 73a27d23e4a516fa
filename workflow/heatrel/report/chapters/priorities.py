"""The one list of priorities: what the verdict calls for, the plan's jobs, and then the ranked sections."""

from collections.abc import Sequence
from typing import Any

from heatrel.project.model import Assessed
from heatrel.report.chapters import jobs
from heatrel.report.chapters.summary import block, lacking_reserves, troubled
from heatrel.report.compose.view import System, pick, rows

Row = dict[Any, Any]
# A record that contradicts the calculation comes first: it may make the building needless.
_ORDER = (
    *("record", "category_1", "capacity", "source", "measures", "job", "jobs"),
    *("section", "category_2", "availability", "reserve", "pipes", "data"),
)
_MOST_FOR_A_REASON = {"under_norm": 10, "cuts_category_1": 3, "cold_consumers": 4, "recorded_failures": 4}
_MOST_JOBS = 15
_MOST_SYSTEMS_IN_DOUBT = 3


def _sections(assessed: Assessed, left: Sequence[Row]) -> list[Row]:
    """The first sections for each reason, so that a long run of one reason cannot crowd out another.

    The plan's jobs stand for the sections that they cover, and for the checks that they mend.
    """
    table = assessed.results["priorities"]
    table = table[~table["plan_action"].isin(["relay", "duplicate"])]
    for reason, checks in (("under_norm", ("network", "system")), ("cuts_category_1", ("category_1",))):
        mended = table["system"].isin(
            set(assessed.results["plan"]["system"]) - {one["system"] for one in left if one["check"] in checks}
        )
        table = table.assign(**{reason: table[reason] & ~mended})
    ranks = {rank for name, most in _MOST_FOR_A_REASON.items() for rank in table["rank"][table[name] > 0][:most]}
    return [row | {"check": "section"} for row in rows(pick(table, rank=sorted(ranks)))] if ranks else []


def _planned(assessed: Assessed) -> list[Row]:
    every = jobs.listed(assessed)
    found = [job | {"check": "job"} for job in jobs.main(every, _MOST_JOBS)]
    rest = [{"check": "jobs", "system": "", "count": len(every) - len(found)}] * (len(every) > len(found))
    return found + rest + [{"check": "measures", "system": ""}] * (not assessed.inputs["measures"].empty)


def _doubts(systems: Sequence[System]) -> list[Row]:
    """Systems that have the same doubt share an item, once there are many."""
    alike: dict[tuple[str, ...], list[Row]] = {}
    for issue in troubled(systems, "settled", "uncertain"):
        causes = sorted(issue["causes"])
        alike.setdefault((issue["check"], *causes), []).append(issue)
    shared = (own if len(own) <= _MOST_SYSTEMS_IN_DOUBT else [own[0] | {"system": ""}] for own in alike.values())
    return [issue for own in shared for issue in own]


def listed(assessed: Assessed, systems: Sequence[System]) -> list[Row]:
    """What is to be done, the most urgent first. `check` is each item's kind."""
    left = troubled(systems, "final", "failed", ahead=True)
    found = _sections(assessed, left) + _planned(assessed) + _doubts(systems)
    for issue in left:
        if issue["check"] == "source":
            found += [issue | source for source in lacking_reserves(issue["of"], issue) if source["supplies"]]
        elif "does" in block("check", issue["check"]):
            found.append(issue)
    rank = {check: number for number, check in enumerate(_ORDER)}
    return sorted(found, key=lambda item: rank.get(item["check"], len(rank)))
