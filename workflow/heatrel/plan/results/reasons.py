"""Why each job is in the plan: the age and record of its pipe, whom it lifts over the norm, and by how much."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from heatrel.assess.study import Study, Tables
from heatrel.plan.results.check_first import jobs_to_check
from heatrel.plan.results.leaving_out import JobEffects, job_effects, recompute
from heatrel.project.messages import Text
from heatrel.project.messages.log import wording
from heatrel.project.tables.plan import JOB_REASONS
from heatrel.project.tables.store import from_records

Row = dict[str, Any]
_KEY = ["system", "section"]


def _pipes(study: Study) -> dict[Any, Any]:
    """By job, the year of its oldest pipe, whether that is assumed, and the failures on record on all its pipes."""
    sections, records = study.project.inputs["sections"], study.tables["section_records"]
    own = study.tables["plan"][["job", *_KEY]].merge(sections[[*_KEY, "year_laid", "latest_year"]], on=_KEY)
    own = own.merge(records[[*_KEY, "failures"]], how="left", on=_KEY).drop_duplicates(["job", *_KEY])
    oldest = own.sort_values("year_laid", kind="stable").drop_duplicates("job").set_index("job")
    failures = own.groupby("job")["failures"].sum(min_count=1)
    found = oldest[["year_laid"]].assign(year_assumed=oldest["latest_year"].notna(), recorded_failures=failures)
    return found.to_dict("index")


def _gains(effects: JobEffects, job: int) -> Iterator[Row]:
    """What a job does for one system at one horizon, if it helps any point there."""
    if not (helped := effects.helped(job)).any():
        return
    at, without, planned = effects.after, effects.weighted([job]), effects.weighted(())
    weakest = int(np.argmax(np.where(helped, without.round(12), -np.inf)))
    low, high = (float(effects.probability(own)[weakest]) for own in (without, planned))
    short = helped & ~effects.reliable(without)
    counted = at.consumers != "" if (at.consumers != "").any() else True
    yield {
        "judged_year": at.state.year,
        "weakest_consumer": at.consumers[weakest],
        "weakest_node": at.state.layout.node_names[at.nodes[weakest]],
        "probability_without": low,
        "probability_with": high,
        "gain": high - low,
        "consumers_lifted": int((short & effects.reliable(planned) & counted).sum()),
        "is_short": bool(short.any()),
    }


def _effect(job: Row, every: Sequence[JobEffects]) -> Row:
    """A job is judged at its weakest point, in the year in which that would be weakest without it."""
    if job["action"] == "local_reserve" or job["source"]:
        return {"purpose": "source" if job["source"] else "category", "consumers_lifted": 0}
    own = [effects for effects in every if job["job"] in effects.jobs]
    if job["year"] > max((effects.after.state.year for effects in every), default=0):  # a budget has put it off
        return {"purpose": "nearer", "consumers_lifted": 0}
    gains = [gain for effects in own for gain in _gains(effects, job["job"])]
    found = min(gains, key=lambda gain: gain["probability_without"], default={"gain": 0.0, "is_short": False})
    lifted = sum(gain["consumers_lifted"] for gain in gains if gain["judged_year"] == found["judged_year"])
    if lifted:
        purpose = "norm"
    elif any(effects.serves_category(job["job"]) for effects in own):
        purpose = "category"
    else:
        purpose = "nearer" if found["is_short"] else "supports"
    return found | {"purpose": purpose, "consumers_lifted": lifted}


def _reason(row: Row) -> Text:
    parts = []
    if "year_laid" in row:
        parts.append(wording("why_year_assumed" if row["year_assumed"] else "why_year", year=row["year_laid"]))
    if row.get("recorded_failures", 0) >= 1:
        parts.append(wording("why_failures", count=round(row["recorded_failures"])))
    bare = row["purpose"] == "norm" and not row["weakest_consumer"]
    parts.append(wording("why_points" if bare else f"why_{row['purpose']}", count=row["consumers_lifted"]))
    if "probability_with" in row:
        low, high = (f"{row[name]:.3f}" for name in ("probability_without", "probability_with"))
        if low != high:
            figures = {"low": Text(low, low.replace(".", ",")), "high": Text(high, high.replace(".", ","))}
            parts.append(wording("why_gain", **figures))
    return Text("; ".join(part("en") for part in parts), "; ".join(part("ru") for part in parts))


def job_reasons(study: Study) -> Tables:
    """`job_reasons`: more columns for the rows of `jobs`."""
    jobs: list[Any] = study.tables["jobs"].to_dict("records")
    rows: dict[int, Row] = {}
    if jobs:
        effects, pipes = list(job_effects(study)), _pipes(study)
        estimated = recompute(study, effects)
        rows = {job["job"]: pipes.get(job["job"], {}) | _effect(job, effects) for job in jobs}
        # Where either of two jobs could be spared, the one on a pipe of unknown age waits, or else the dearer.
        order = sorted(jobs, key=lambda job: (not rows[job["job"]].get("year_assumed"), -np.nan_to_num(job["cost"])))
        doubted = jobs_to_check(study, effects, [job["job"] for job in order])
        for job, row in rows.items():
            reason, row["gain_estimated"] = _reason(row), job in estimated
            row |= doubted.get(job, {}) | {
                "check_first": job in doubted,
                "reason": reason("en"),
                "reason_ru": reason("ru"),
            }
        # A stage that finishes no section has the reason, and the whole gain, of the stage that does.
        in_plan, finishing = set(study.tables["plan"]["job"]), {}
        for job in reversed(jobs):
            key = job["system"], job["action"], job["stages"]
            is_a_part = job["stage"] < job["stages"] and rows[job["job"]]["purpose"] == "supports" and key in finishing
            if job["job"] in in_plan and not is_a_part:
                finishing[key] = rows[job["job"]]
            rows[job["job"]] = finishing[key]
    return {"job_reasons": from_records(rows.values(), [column.name for column in JOB_REASONS])}
