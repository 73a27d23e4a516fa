"""What `heatrel build` says at the end: verdicts, warnings and files."""

from rich.console import Console

from heatrel.cli.job_lines import first_jobs
from heatrel.cli.verdict_lines import print_verdict, read_rows
from heatrel.project.folder import FORMATS, OUTDATED, published_manifest
from heatrel.project.messages import Finding
from heatrel.project.messages.log import wording
from heatrel.run.run import Run
from heatrel.run.work import SET_ASIDE


def _warnings(run: Run) -> list[str]:
    records = read_rows(run.output / "results" / "findings.csv")
    by_code: dict[str, list[dict[str, str]]] = {}
    for record in records:
        if record["severity"] == "warning":
            by_code.setdefault(record["code"], []).append(record)
    lines = []
    for first, *others in by_code.values():
        more = wording("summary_more", count=len(others))(run.lang) if others else ""
        lines.append(Finding.from_record(first | {"row": int(first["row"] or 0)}).line(run.lang) + more)
    if notes := sum(record["severity"] == "note" for record in records):
        lines.append(wording("summary_notes", count=notes)(run.lang))
    return lines


def _files(run: Run) -> list[str]:
    published = published_manifest(run.output)["files"]
    lines = [
        str(run.output / name) for name in [*FORMATS.values(), "results"] if name in published or name == "results"
    ]
    if "geojson" in run.formats and FORMATS["geojson"] not in published:
        lines.append(wording("summary_no_geojson")(run.lang))
    if (run.work / SET_ASIDE).exists() and (names := (run.work / SET_ASIDE).read_text("utf-8")):
        lines.append(wording("summary_set_aside", folder=run.output / OUTDATED)(run.lang) + names)
    return lines


def print_summary(run: Run) -> None:
    """Print the verdict, the warnings and the files of a finished build."""
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 160
    print_verdict(console, run.output / "results", run.lang)
    for line in [*first_jobs(run.output, run.lang), *_warnings(run), *_files(run)]:
        console.print(line, soft_wrap=True)
