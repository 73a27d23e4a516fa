"""The plan's first jobs, as `heatrel build` prints them."""

from pathlib import Path

from heatrel.cli.listing import CutList, Row, read_rows
from heatrel.method.sizes import nominal_mm
from heatrel.project.messages import Lang, Text
from heatrel.project.messages.log import wording
from heatrel.project.tables.plan import ALTERNATIVES, JOBS


def _money(roubles: float) -> Text:
    if roubles < 1e6:
        return wording("job_thousands", cost=round(roubles / 1e3))
    return wording("job_millions", cost=round(roubles / 1e6, 1))


def _line(job: Row, names: dict[tuple[str, str], str], priced: bool, lang: Lang) -> str:
    values = job | {
        "du": nominal_mm(float(job["diameter_m"] or 0)),
        "length_m": round(float(job["length_m"] or 0)),
        "consumer": names.get((job["system"], job["consumer"])) or job["consumer"],
    }
    cost = "; " + _money(float(job["cost"]))(lang) if priced and job["cost"] else ""
    return f"{job['job']}. {job['year']}, {job['system']}: {wording('job_' + job['action'], **values)(lang)}{cost}"


def job_listings(output: Path, lang: Lang) -> list[CutList]:
    """The lists for a published output folder; none if the plan has no jobs."""
    if not (jobs := read_rows(output / "results" / "jobs.csv")):
        return []
    priced = bool(read_rows(output / "snapshot" / "prices.csv"))
    consumers = read_rows(output / "snapshot" / "consumers.csv") if any(job["consumer"] for job in jobs) else []
    names = {(row["system"], row["consumer"]): row["name"] for row in consumers}
    total = _money(sum(float(job["cost"] or 0) for job in jobs)) if priced else wording("job_no_prices")
    heading = wording("job_heading", count=len(jobs), total=total)(lang)
    rebuilt = [
        f"{row['system']}: {round(100 * float(row['rebuilt_share']))} %"
        for row in read_rows(output / "results" / "plan_alternatives.csv")
    ]
    return [
        CutList(heading, [_line(job, names, priced, lang) for job in jobs], JOBS),
        CutList(wording("job_rebuilds", sheet=ALTERNATIVES.ru)(lang), rebuilt, ALTERNATIVES),
    ]
