"""The plan's first jobs, as `heatrel build` prints them."""

from pathlib import Path

from heatrel.cli.listing import CutList, Row, read_rows
from heatrel.method.sizes import nominal_mm
from heatrel.project.messages import Lang, Text
from heatrel.project.messages.log import wording
from heatrel.project.money import HALF_UP
from heatrel.project.tables.plan import ALTERNATIVES, JOBS


def _money(roubles: float) -> Text:
    if roubles < 1e6:
        return wording("job_thousands", cost=round(roubles * HALF_UP / 1e3))
    return wording("job_millions", cost=round(roubles * HALF_UP / 1e6, 1))


def _size(job: Row) -> str:
    """`250`, or `200–250` for a run of several sizes."""
    sizes = (nominal_mm(float(job[name] or 0)) for name in ("least_diameter_m", "diameter_m"))
    return "–".join(map(str, dict.fromkeys(sizes)))


def _remarks(job: Row, lang: Lang) -> list[str]:
    """The gain, and what to check before the job is built."""
    figures = [f"{float(job[name] or 0):.3f}" for name in ("probability_without", "probability_with")]
    low, high = (figure.replace(".", "," if lang == "ru" else ".") for figure in figures)
    remarks = [wording("job_gain", low=low, high=high)(lang)] if low != high else []
    if job["check_data"]:
        data = ", ".join(wording(f"job_check_{name}")(lang) for name in job["check_data"].split(", "))
        remarks.append(wording("job_check", data=data)(lang))
    return remarks


def _total(jobs: list[Row]) -> Text:
    total, unpriced = _money(sum(float(job["cost"] or 0) for job in jobs)), sum(not job["cost"] for job in jobs)
    if unpriced == len(jobs):
        return wording("job_no_prices")
    total = wording("job_unpriced", total=total, count=unpriced) if unpriced else total
    waiting = sum(float(job["cost"] or 0) for job in jobs if job["check_data"])
    return wording("job_check_total", total=total, waiting=_money(waiting)) if waiting else total


def _line(job: Row, names: dict[tuple[str, str], str], priced: bool, lang: Lang) -> str:
    values = job | {
        "du": _size(job),
        "length_m": round(float(job["length_m"] or 0)),
        "consumer": names.get((job["system"], job["consumer"])) or job["consumer"],
    }
    cost = [_money(float(job["cost"]))(lang)] if priced and job["cost"] else []
    parts = [wording("job_" + job["action"], **values)(lang), *cost, *_remarks(job, lang)]
    return f"{job['job']}. {job['year']}, {job['system']}: {'; '.join(parts)}"


def job_listings(output: Path, lang: Lang) -> list[CutList]:
    """The lists for a published output folder; none if the plan has no jobs."""
    if not (jobs := read_rows(output / "results" / "jobs.csv")):
        return []
    priced = bool(read_rows(output / "snapshot" / "prices.csv"))
    consumers = read_rows(output / "snapshot" / "consumers.csv") if any(job["consumer"] for job in jobs) else []
    names = {(row["system"], row["consumer"]): row["name"] for row in consumers}
    total = _total(jobs) if priced else wording("job_no_prices")
    heading = wording("job_heading", count=len(jobs), total=total)(lang)
    rebuilt = [
        f"{row['system']}: {round(100 * float(row['rebuilt_share']))} %"
        for row in read_rows(output / "results" / "plan_alternatives.csv")
    ]
    return [
        CutList(heading, [_line(job, names, priced, lang) for job in jobs], JOBS),
        CutList(wording("job_rebuilds", sheet=ALTERNATIVES.ru)(lang), rebuilt, ALTERNATIVES),
    ]
