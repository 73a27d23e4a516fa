"""The chosen plan as a numbered list of jobs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from heatrel.plan.measures.trials import Measure, cost_of, plan_table
from heatrel.project.tables.plan import JOBS
from heatrel.project.tables.store import from_records


class Scheduled(NamedTuple):
    """A job, with its first pipe first, and what the list of jobs says of it."""

    measures: Sequence[Measure]
    ends: tuple[str, str] = ("", "")
    consumers_helped: int = 0
    load_helped_gcal_h: float = 0
    earliest_year: int = 0
    """The year to which a budget may bring it forward."""
    scheme_year: float = math.nan
    cut_off: bool = False
    """It was cut from a longer job, so its fixed cost is a cost of building in stages."""
    stage: int = 1
    stages: int = 1


@dataclass(frozen=True)
class Chosen:
    """The jobs on the networks, the most useful first, and the local reserves."""

    summary: Mapping[str, Any]
    """The row of `plan_search`."""
    jobs: Sequence[Scheduled] = ()
    probability: Mapping[tuple[str, int], float] = field(default_factory=dict)
    """The network's probability with them, by system and horizon, where they change it."""
    curve: Sequence[tuple[float, ...]] = ()
    out_of_reach: Sequence[tuple[int, str, str, str]] = ()


def _row(number: int, job: Scheduled) -> dict[str, Any]:
    first = job.measures[0]
    laid = [measure for measure in job.measures if measure.action == first.action]
    return first._asdict() | {
        "job": number,
        "from_node": job.ends[0],
        "to_node": job.ends[1],
        "length_m": math.fsum(measure.length_m for measure in laid),
        "relaid_m": math.fsum(measure.length_m for measure in job.measures if measure.action != first.action),
        "scheme_year": job.scheme_year,
        "stage": job.stage,
        "stages": job.stages,
        "cost": math.nan if math.isnan(first.cost) else cost_of(job.measures),
        "consumers_helped": job.consumers_helped,
        "load_helped_gcal_h": job.load_helped_gcal_h,
        "section_count": sum(measure.length_m > 0 for measure in laid),
        "least_diameter_m": min(measure.diameter_m for measure in job.measures),
    }


def _duplicates_whole(measures: Iterable[Measure]) -> list[Measure]:
    """The measures, with a duplicate that is built in parts as one, which counts from the last part's year."""
    found: dict[object, Measure] = {}
    for number, own in enumerate(measures):
        key = (own.system, own.section) if own.action == "duplicate" else number
        if part := found.pop(key, None):
            own = own._replace(length_m=own.length_m + part.length_m, cost=own.cost + part.total)
        found[key] = own
    return list(found.values())


def numbered(jobs: Sequence[Scheduled], by_job: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables `plan` and `jobs`. Jobs are numbered by year, and within a year they keep their order."""
    in_order = list(enumerate(sorted(jobs, key=lambda job: job.measures[0].year), 1))
    measures = (measure._replace(job=number) for number, job in in_order for measure in job.measures)
    names = [column.name for column in JOBS.columns]
    rows = ([_row(number, job).get(name) for name in names] for number, job in in_order)
    return plan_table(_duplicates_whole(measures), as_listed=by_job), from_records(rows, names)
