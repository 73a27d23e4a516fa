"""Why each job is in the plan: the age and record of its pipe, whom it lifts over the norm, and by how much."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from heatrel.assess.statistics.unknown_years import least_worn
from heatrel.assess.study import Study, Tables
from heatrel.method.probability import meets
from heatrel.plan.measures.trade import REPEATED_FAILURES
from heatrel.plan.measures.trials import Horizons, snapshots
from heatrel.plan.results.check_first import jobs_to_check
from heatrel.plan.results.leaving_out import NOTICEABLE, JobEffects, job_effects, recompute, to_the_end
from heatrel.plan.results.schedule import job_sections
from heatrel.project.messages import Text
from heatrel.project.messages.log import wording
from heatrel.project.tables.plan import JOB_REASONS
from heatrel.project.tables.store import from_records

Row = dict[str, Any]
_KEY = ["system", "section"]
NOTICED = 0.001
"""A change in P of less than this makes nobody better or worse off, unless it crosses a norm."""
_LEAST_SHARE = 0.05
"""A small gain still counts in the job's own system, if it is this share of the greatest there."""


def _pipes(study: Study) -> dict[Any, Any]:
    """By job, the year of its oldest pipe, whether that is assumed, and the failures on record on all its pipes.

    A pipe that the scheme has relaid whole by the year of its duplicate or valve is a new one, and has no record.
    """
    sections, records = study.project.inputs["sections"], study.tables["section_records"]
    own = job_sections(study.tables).merge(sections[[*_KEY, "year_laid", "latest_year", "length_m"]], on=_KEY)
    own = own.merge(records[[*_KEY, "failures"]], how="left", on=_KEY).drop_duplicates(["job", *_KEY])
    scheme = study.project.inputs["measures"].query("action == 'relay'")[[*_KEY, "year", "length_m"]]
    both = (
        own[own["action"].isin(["duplicate", "valve"])].reset_index().merge(scheme, on=_KEY, suffixes=("", "_relaid"))
    )
    whole = both[(both["year_relaid"] <= both["year"]) & ~(both["length_m_relaid"] < both["length_m"])]
    relaid = whole.groupby("index")["year_relaid"].max()
    own.loc[relaid.index, "year_laid"], own.loc[relaid.index, ["latest_year", "failures"]] = relaid, np.nan
    oldest = own.sort_values("year_laid", kind="stable").drop_duplicates("job").set_index("job")
    failures = own.groupby("job")["failures"]
    return (
        oldest[["year_laid"]]
        .assign(year_assumed=oldest["latest_year"].notna(), recorded_failures=failures.sum(min_count=1))
        .assign(keeps_failing=failures.max() >= REPEATED_FAILURES)
        .assign(is_new=oldest["year_laid"] > study.settings.base_year)
        .to_dict("index")
    )


def _finishers(study: Study) -> dict[int, int]:
    """For each stage that only begins a duplicate, the stage that finishes it."""
    plan, own = study.tables["plan"].query("action == 'duplicate'"), job_sections(study.tables)
    begun = own[(own["action"] == "duplicate") & ~own["job"].isin(plan["job"])]
    both = begun.merge(plan[["job", *_KEY]], on=_KEY, suffixes=("", "_last"))
    return dict(zip(both["job"].astype(int), both["job_last"].astype(int), strict=True))


def _gains(effects: JobEffects, job: Row) -> Iterator[Row]:
    """What a job does for one system at one horizon, if it helps any point there.

    In any system, it protects those whom it lifts over the norm and those whose P rises noticeably.
    """
    if not (helped := effects.helped(job["job"])).any():
        return
    at, without, planned = effects.after, effects.weighted([job["job"]]), effects.weighted(())
    old, new, norm = effects.probability(without), effects.probability(planned), at.study.settings.norms.network
    counted = (at.consumers != "") | (at.consumers == "").all()
    lifted = helped & ~np.asarray(meets(old, norm)) & meets(new, norm)
    fall, is_own = without - planned, at.state.system in (job["system"], job["to_system"])
    felt = lifted | (new - old >= NOTICED) | (is_own & (fall > max(NOTICEABLE, _LEAST_SHARE * fall.max())))
    weakest = int(np.argmax(np.where(felt if felt.any() else helped, without.round(12), -np.inf)))
    low, high, noticed = float(old[weakest]), float(new[weakest]), counted & felt
    yield {
        "judged_year": at.state.year,
        "weakest_system": at.state.system,
        "weakest_consumer": at.consumers[weakest],
        "weakest_node": at.state.layout.node_names[at.nodes[weakest]],
        "probability_without": low,
        "probability_with": high,
        "gain": high - low,
        "consumers_lifted": int((lifted & counted).sum()),
        "consumers_helped": int(noticed.sum()),
        "load_helped_gcal_h": at.load_gcal_h @ noticed,
        "is_felt": felt.any(),
        "is_short": not meets(low, effects.target),
    }


def _of_reserve(job: Row, horizons: Horizons, effects: Sequence[JobEffects]) -> Row:
    """A source's reserve helps the whole system. A local one helps its consumer, or all whose link it frees."""
    if (found := _effect(job, effects, keeps_failing=False, is_unfinished=False)).get("is_felt"):
        return found | {"purpose": "category", "frees_link": True}
    at = next((at for at in horizons[job["system"]] if at.state.year > job["year"]), horizons[job["system"]][-1])
    whom = at.consumers == job["consumer"] if job["consumer"] else (at.consumers != "") | (at.consumers == "").all()
    helped = {"consumers_helped": whom.sum(), "load_helped_gcal_h": at.load_gcal_h @ whom}
    return helped | {"purpose": "category" if job["consumer"] else "source", "consumers_lifted": 0}


def _effect(job: Row, every: Sequence[JobEffects], keeps_failing: bool, is_unfinished: bool) -> Row:
    """A job is judged at its weakest point, in the year in which that would be weakest without it.

    Where it lifts somebody over the norm comes first, and where nobody would notice it comes last.
    """
    own = [effects for effects in every if job["job"] in effects.jobs]
    gains = [gain for effects in own for gain in _gains(effects, job)]
    found = min(
        gains,
        key=lambda gain: (not gain["consumers_lifted"], not gain["is_felt"], gain["probability_without"]),
        default={"gain": 0},
    )
    counts = {
        name: sum(gain[name] for gain in gains if gain["judged_year"] == found["judged_year"])
        for name in ("consumers_lifted", "consumers_helped", "load_helped_gcal_h")
    }
    if counts["consumers_lifted"]:
        purpose = "norm"
    elif not gains and is_unfinished:
        purpose = "stage"
    elif any(effects.serves_category(job["job"]) for effects in own):
        purpose = "category"
    elif keeps_failing and job["action"] == "relay":
        purpose = "worn"
    else:
        purpose = "nearer" if found.get("is_short") or (gains and job["stages"] > 1) else "supports"
    return found | counts | {"purpose": purpose}


def _needed(worn: Sequence[int], every: Sequence[JobEffects]) -> Iterator[int]:
    """Those of the jobs on worn pipe that noticeably help a point which would be short with none of them done.

    Each stage of a relaying may be spared alone, where the whole of it cannot.
    """
    for effects in every:
        own, planned = [job for job in worn if job in effects.jobs], effects.probability(effects.weighted(()))
        short = ~effects.reliable(effects.weighted(own))
        for job in own:
            if (short & (planned - effects.probability(effects.weighted([job])) >= NOTICED)).any():
                yield job


def _reason(row: Row, job: Row) -> Text:
    parts, several = [], "_of_several" * (job["section_count"] > 1)
    if "year_laid" in row and not row.get("is_new"):
        parts.append(
            wording("why_year_assumed" if row["year_assumed"] else f"why_year{several}", year=row["year_laid"])
        )
    if row.get("recorded_failures", 0) >= 1:
        parts.append(wording(f"why_failures{several}", count=round(row["recorded_failures"])))
    bare = row["purpose"] == "norm" and not row["weakest_consumer"]
    is_past = row["purpose"] == "nearer" and not row.get("is_short")
    why = "points" if bare else "part" if is_past else row["purpose"]
    parts.append(wording(f"why_{why}", count=row["consumers_lifted"]))
    if row.get("frees_link"):
        parts.append(wording("why_frees_link"))
        parts += [wording("why_norm", count=row["consumers_lifted"])] * bool(row["consumers_lifted"])
    low, high = (f"{row.get(name, 0):.3f}" for name in ("probability_without", "probability_with"))
    if low != high:
        parts.append(wording("why_gain", low=Text(low, low.replace(".", ",")), high=Text(high, high.replace(".", ","))))
    return Text("; ".join(part("en") for part in parts), "; ".join(part("ru") for part in parts))


def _worth_checking(study: Study, effects: Sequence[JobEffects], doubted: dict[int, Row]) -> dict[int, Row]:
    """The years are not named beside other data where, at their best, they fail a job's points even with the job."""
    mixed = [job for job, check in doubted.items() if check["check_data"].startswith("year_laid, ")]
    pairs = list(zip(effects, job_effects(least_worn(study)), strict=True)) if mixed else []
    for job in mixed:
        if any(
            (real.helped(job) & real.reliable(real.weighted(())) & ~young.reliable(young.weighted(()))).any()
            for real, young in pairs
        ):
            rest = doubted[job]["check_data"].removeprefix("year_laid, ")
            sections = doubted[job]["check_sections"] if "diameter_m" in rest else ""
            doubted = doubted | {job: {"check_data": rest, "check_sections": sections}}
    return doubted


def _rows(study: Study) -> Iterator[Row]:
    """The jobs' reasons, in their order."""
    jobs: list[Any] = study.tables["jobs"].to_dict("records")
    effects, pipes, horizons = job_effects(study), _pipes(study), snapshots(study, "plan")
    estimated, rows = recompute(study, effects), {job["job"]: pipes.get(job["job"], {}) for job in jobs}
    finishers = _finishers(study)
    for job, row in zip(jobs, rows.values(), strict=True):
        if job["section"]:
            row |= _effect(job, effects, row.get("keeps_failing"), job["job"] in finishers)
        else:
            row |= _of_reserve(job, horizons, effects)
    for number in _needed([number for number, row in rows.items() if row["purpose"] == "worn"], effects):
        rows[number]["purpose"] = "nearer"
    # Where either of two jobs could be spared, the one on a pipe of unknown age waits, or else the dearer.
    on_pipes = (job for job in jobs if job["section"])
    order = sorted(on_pipes, key=lambda job: (not rows[job["job"]].get("year_assumed"), -np.nan_to_num(job["cost"])))
    doubted = _worth_checking(study, effects, jobs_to_check(study, effects, [job["job"] for job in order]))
    for job, (number, row) in zip(jobs, rows.items(), strict=True):
        # A stage that finishes no section has the consumers and the doubts of the one that finishes it.
        last = finishers[number] if row["purpose"] == "stage" else number
        row |= {name: rows[last][name] for name in ("consumers_helped", "load_helped_gcal_h")}
        reason, check = _reason(row, job), doubted.get(last, {})
        flags = {"check_first": bool(check), "gain_estimated": number in estimated}
        yield row | check | flags | {"reason": reason("en"), "reason_ru": reason("ru")}


def job_reasons(study: Study) -> Tables:
    """`job_reasons`: more columns for the rows of `jobs`."""
    rows = list(_rows(to_the_end(study))) if len(study.tables["jobs"]) else []
    return {"job_reasons": from_records(rows, [column.name for column in JOB_REASONS])}
