"""What `heatrel build` says at the end, on one screen: the verdict, the jobs, the warnings and the files."""

from heatrel.cli.job_lines import job_listings
from heatrel.cli.listing import CutList, Row, on_one_screen, read_rows
from heatrel.cli.verdict_lines import verdict_parts
from heatrel.project.folder import FORMATS, OUTDATED, published_manifest
from heatrel.project.messages import Finding
from heatrel.project.messages.log import wording
from heatrel.project.tables.results import TABLES
from heatrel.run.run import Run
from heatrel.run.work import SET_ASIDE


def _warnings(run: Run) -> CutList:
    """The first warning of each kind. Those that bear on the verdict stand first in the table."""
    by_code: dict[str, list[Row]] = {}
    for record in read_rows(run.output / "results" / "findings.csv"):
        if record["severity"] == "warning":
            by_code.setdefault(record["code"], []).append(record)
    lines = []
    for first, *others in by_code.values():
        more = wording("summary_more", count=len(others))(run.lang) if others else ""
        lines.append(Finding.from_record(first | {"row": int(first["row"] or 0)}).line(run.lang) + more)
    table = next(table for table in TABLES if table.name == "findings")
    return CutList(wording("summary_warnings", sheet=table.ru, kinds=", ".join(by_code))(run.lang), lines, table)


def _files(run: Run) -> list[str]:
    published = published_manifest(run.output)["files"]
    names = ", ".join([*(name for name in FORMATS.values() if name in published), "results"])
    lines = [wording("summary_files", folder=run.output, names=names)(run.lang)]
    lines.append(wording("summary_workbook" if FORMATS["xlsx"] in published else "summary_no_workbook")(run.lang))
    if "geojson" in run.formats and FORMATS["geojson"] not in published:
        lines.append(wording("summary_no_geojson")(run.lang))
    if (run.work / SET_ASIDE).exists() and (names := (run.work / SET_ASIDE).read_text("utf-8")):
        lines.append(wording("summary_set_aside", folder=run.output / OUTDATED)(run.lang) + names)
    return lines


def print_summary(run: Run, remarks: list[str]) -> None:
    """Print the summary of a finished build, with some remarks on its volume."""
    parts = [*verdict_parts(run.output / "results", run.lang), *job_listings(run.output, run.lang), _warnings(run)]
    print("\n".join(on_one_screen([*parts, *remarks, *_files(run)], run.lang)))
