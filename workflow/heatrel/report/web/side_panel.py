"""What the page says beside the map: the verdict, the variants of development and the jobs."""

from typing import Any

import pandas as pd

from heatrel.project.model import Assessed
from heatrel.project.variants import VARIANT_PREFIX, described_measures, variant_names

_STATE = ["scenario", "year", "system"]
_JOB = ["job", "year", "action", "system", "from_node", "to_node", "length_m", "diameter_m", "cost"]
_SITE = ["node", "consumer", "source"]
Records = list[dict[Any, Any]]


def _records(table: pd.DataFrame | None, columns: list[str]) -> Records:
    """Rows without their blanks, which JSON has no number for."""
    rows = [] if table is None else table[[name for name in columns if name in table]].to_dict("records")
    return [{name: value for name, value in row.items() if not pd.isna(value) and value != ""} for row in rows]


def _by_state(table: pd.DataFrame | None, columns: list[str]) -> dict[str, Records]:
    found: dict[str, Records] = {}
    for row in _records(table, [*_STATE, *columns]):
        found.setdefault("\n".join(str(row.pop(name, "")) for name in _STATE), []).append(row)
    return found


def _plan_jobs(assessed: Assessed) -> Records:
    jobs = _records(assessed.results.get("jobs"), [*_JOB, *_SITE, "consumers_helped"])
    sections = assessed.results["plan"].groupby("job")["section"].agg(list) if jobs else {}
    priced = not assessed.inputs["prices"].empty
    for job in jobs:
        job["sections"] = [name for name in sections[job["job"]] if name]
        if job["sections"] and not priced:
            job.pop("cost", None)  # it is a length times a diameter, and no money
    return jobs


def _own_measures(assessed: Assessed, scenario: str) -> Records:
    measures = _records(described_measures(assessed.inputs, scenario), [*_JOB[1:], *_SITE, "section"])
    return [measure | {"sections": [measure.pop("section")] if "section" in measure else []} for measure in measures]


def outcome_data(assessed: Assessed) -> dict[str, Any]:
    """States are keyed by their scenario, year and system, a line each."""
    results, variants = assessed.results, [VARIANT_PREFIX + name for name in variant_names(assessed.inputs)]
    totals = ["failing_consumers", "failing_load_gcal_h", "cost", "unpriced_measures", "status", "adopted", "same_as"]
    own = ["measures", *variants] if variants or len(assessed.inputs["measures"]) else []
    return {
        "checks": _by_state(results.get("verdicts"), ["check", "status", "value", "norm", "count", "cause"]),
        "sources": _by_state(results["sources"], ["source", "probability", "meets_norm", "capacity_gcal_h"]),
        "atRisk": _by_state(results.get("at_risk"), ["consumer"]),
        "variants": _records(results.get("variants"), ["variant", "year", "system", *totals]),
        "jobs": _plan_jobs(assessed),
        "measures": {scenario: _own_measures(assessed, scenario) for scenario in own},
    }
