"""The plan's jobs and their cost, arranged for the volume."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import pandas as pd

from heatrel.project.model import Assessed
from heatrel.report.compose.view import pick, rows
from heatrel.report.russian import du

_MILLIONS_FROM = 1e7


def _in_ranges(ids: Sequence[str]) -> list[str]:
    """Ids in order, with three or more numbers in a row as one range: 3, 7–12, 14а."""
    numbers = sorted(int(name) for name in ids if name.isdecimal() and str(int(name)) == name)
    runs = ([number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    ranges = (name for run in runs for name in ([f"{run[0]}–{run[-1]}"] if len(run) > 2 else map(str, run)))
    counted = set(map(str, numbers))
    return [*ranges, *(name for name in ids if name not in counted)]


def _span(diameters_m: Sequence[float]) -> str:
    return "–".join(dict.fromkeys(map(du, (min(diameters_m), max(diameters_m)))))


def listed(assessed: Assessed) -> list[dict[Any, Any]]:
    """The rows of `jobs`, with `sections`, the span of `du` and a consumer's `name`. Without prices `cost` is empty."""
    jobs, plan, consumers = assessed.results["jobs"], assessed.results["plan"], assessed.inputs["consumers"]
    if jobs.empty:
        return []
    sections = plan[plan["section"] != ""].groupby("job")["section"].agg(list)
    sizes = plan.dropna(subset="diameter_m").groupby("job")["diameter_m"].agg(list)
    named = pick(consumers, consumer=jobs["consumer"][jobs["consumer"] != ""].tolist() or [""])
    names = {(row["system"], row["consumer"]): row["name"] for row in rows(named)}
    return [
        row
        | {"sections": _in_ranges(sections.get(row["job"], []))}
        | {"du": _span(sizes.get(row["job"], [row["diameter_m"]]))}
        | {"name": names.get((row["system"], row["consumer"])) or row["consumer"]}
        | ({"cost": math.nan} if assessed.inputs["prices"].empty else {})
        for row in rows(jobs)
    ]


def main(jobs: Sequence[dict[Any, Any]], most: int) -> list[dict[Any, Any]]:
    """Those that help the most load, in their order. A reserve for a consumer of category 1 is always among them."""
    ranked = sorted(jobs, key=lambda job: (job["action"] != "local_reserve", -job["load_helped_gcal_h"]))
    return sorted(ranked[:most], key=lambda job: job["job"])


def money_unit(roubles: float) -> float:
    """A thousand or a million: the unit in which to print the parts of this sum."""
    return 1e6 if roubles >= _MILLIONS_FROM else 1e3


def sums(jobs: Sequence[dict[Any, Any]], by: str, unit: float = 1) -> list[dict[Any, Any]]:
    """The count, length and cost of the jobs for each value of a column, and last of them all."""
    frame = pd.DataFrame(jobs)
    groups = [*frame.groupby(by, sort=False), ("", frame)]
    return [
        {
            by: str(name),
            "count": len(own),
            "length_m": own["length_m"].sum(min_count=1),
            "cost": own["cost"].sum(min_count=1) / unit,
        }
        for name, own in groups
    ]


def least_chance(assessed: Assessed, column: str = "chance_meets_norm") -> float:
    """The least chance of meeting the norm with the plan, at the horizons after the jobs; NaN with no record."""
    years = [year for year in assessed.settings.horizons if year > assessed.settings.base_year + 1]
    tables = (assessed.results[name] for name in ("intervals", "doubtful", "consumers"))
    chances = [pick(table, scenario="plan", year=years)[column] for table in tables if column in table]
    return float(pd.concat(chances).min()) if chances else math.nan


def alternatives(assessed: Assessed) -> list[dict[Any, Any]]:
    """The rows of `plan_alternatives`, each beside the town's own record."""
    table = assessed.results["plan_alternatives"].merge(assessed.results["record_comparison"], on="system")
    return rows(table.assign(recorded_rate_factor=table["recorded_per_km_year"] / table["initial_per_km_year"]))
