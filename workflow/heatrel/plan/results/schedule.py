"""The chosen plan as a numbered list of jobs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from heatrel.assess.study import Tables
from heatrel.plan.measures.jobs import Job, Jobs
from heatrel.plan.measures.trials import Measure, cost_of, plan_table
from heatrel.project.tables.plan import JOB_REASONS, JOBS
from heatrel.project.tables.store import from_records

BETWEEN_NAMES = "; "


class Scheduled(NamedTuple):
    """A job, or one year's stage of it, and the rules under which it was chosen."""

    measures: Job
    rules: Jobs
    stage: int = 1
    stages: int = 1
    can_wait: bool = False
    """It only replaces worn pipe, and the norms are met without it."""

    @property
    def scheme_year(self) -> float:
        return self.rules.scheme_year(self.measures)


def measures_of(jobs: Iterable[Scheduled]) -> list[Measure]:
    return [measure for job in jobs for measure in job.measures]


def parts_joined(measures: Iterable[Measure], *actions: str) -> list[Measure]:
    """The measures, with those of some actions on one section made one, in the year of the last."""
    found: dict[object, Measure] = {}
    for number, own in enumerate(measures):
        key = (own.action, own.system, own.section) if own.action in actions else number
        if part := found.get(key):
            own = own._replace(length_m=own.length_m + part.length_m, cost=own.cost + part.total)
        found[key] = own
    return list(found.values())


def _row(number: int, job: Scheduled) -> dict[str, Any]:
    first = job.measures[0]
    laid = [measure for measure in job.measures if measure.action == first.action]
    from_node, to_node, *branch_ends = job.rules.ends(job.measures)
    return first._asdict() | {
        "job": number,
        "from_node": from_node,
        "to_node": to_node,
        "branch_ends": BETWEEN_NAMES.join(branch_ends),
        "length_m": math.fsum(measure.length_m for measure in laid),
        "relaid_m": math.fsum(measure.length_m for measure in job.measures if measure.action != first.action),
        "scheme_year": job.scheme_year,
        "stage": job.stage,
        "stages": job.stages,
        "sections": BETWEEN_NAMES.join(measure.section for measure in laid),
        "cost": math.nan if math.isnan(first.cost) else cost_of(job.measures),
        "section_count": sum(measure.length_m > 0 for measure in laid),
        "least_diameter_m": min(measure.diameter_m for measure in job.measures),
    }


def job_sections(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each job and section. Unlike `plan`, it has a duplicate that a stage leaves unfinished."""
    columns, jobs = ["job", "year", "action", "system", "section"], tables["jobs"]
    listed = jobs.assign(section=[own.split(BETWEEN_NAMES) for own in jobs["sections"]]).explode("section")
    rows = pd.concat([listed[columns], tables["plan"][columns]], ignore_index=True)
    return rows[rows["section"] != ""].drop_duplicates(["job", "section"])


def numbered(jobs: Sequence[Scheduled], by_job: bool) -> Tables:
    """`plan` and `jobs`. Jobs are numbered by year, and within a year they keep their order.

    A duplicate that is built in parts counts from its last part, so `plan` has it whole in that year.
    """
    in_order = list(enumerate(sorted(jobs, key=lambda job: job.measures[0].year), 1))
    measures = (measure._replace(job=number) for number, job in in_order for measure in job.measures)
    names = [column.name for column in JOBS.columns if column not in JOB_REASONS]
    return {
        "plan": plan_table(sorted(parts_joined(measures, "duplicate"), key=lambda own: own.job), as_listed=by_job),
        "jobs": from_records((_row(number, job) for number, job in in_order), names),
    }
