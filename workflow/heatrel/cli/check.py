"""`heatrel check`: what was understood of the inputs, and every finding in them, in one run."""

import argparse
import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from heatrel.project.messages import SEVERITIES, Finding, InputError, Lang
from heatrel.project.messages.accepted import line_for_all
from heatrel.project.messages.log import Log, bears_on_verdict, catalogue, in_order, row_ranges, wording

if TYPE_CHECKING:
    from heatrel.ingest.draft import Drafts
    from heatrel.project.model import Project

_MOST_ERRORS, _MOST_WARNINGS = 5, 1
_PAGE = "check.html"


def configure(parser: argparse.ArgumentParser, lang: Lang) -> None:
    def help_on(name: str) -> str:
        return wording(f"check.help_{name}")(lang)

    parser.add_argument("config", type=Path, metavar="CONFIG", help=help_on("config"))
    for flag in ("json", "all", "save"):
        parser.add_argument(f"--{flag}", action="store_true", help=help_on(flag))
    parser.add_argument("--xlsx", type=Path, metavar="FILE", help=help_on("xlsx"))
    parser.add_argument("--html", type=Path, metavar="FILE", nargs="?", const=True, help=help_on("html"))


def _of_one_kind(findings: list[Finding], lang: Lang, in_full: bool) -> Iterator[str]:
    """The first few in full, and then the rows of the rest."""
    most = _MOST_ERRORS if findings[0].severity == "error" else _MOST_WARNINGS
    shown = len(findings) if in_full or len(findings) <= most + 1 or findings[0].table == "corrections" else most
    for finding in findings[:shown]:
        yield finding.line(lang)
        if finding.accept and in_full:
            yield catalogue()["check.accept"][lang].format(line=finding.accept)
    if rest := findings[shown:]:
        is_one_sheet = len({(one.file, one.sheet) for one in findings}) == 1
        rows = row_ranges(one.row for one in rest if one.row and is_one_sheet)
        yield wording("check.more_in_rows" if rows else "check.more", count=len(rest), rows=rows)(lang)
    if findings[0].accept and not in_full:
        yield catalogue()["check.accept"][lang].format(line=line_for_all(findings))


def finding_lines(findings: list[Finding], lang: Lang, in_full: bool = False) -> Iterator[str]:
    """Errors, the warnings that bear on the verdict, and the other warnings. `in_full` adds repeats and notes."""
    kinds: dict[tuple[str, str, str], list[Finding]] = {}
    for finding in in_order(one for one in findings if not one.is_accepted and (in_full or one.severity != "note")):
        kinds.setdefault((finding.severity, finding.code, finding.table), []).append(finding)
    titled = set()
    for (severity, code, _), own in kinds.items():
        title = "check.bearing" if bears_on_verdict(code) else "check.others"
        if severity == "warning" and title not in titled:
            titled.add(title)
            yield wording(title)(lang)
        yield from _of_one_kind(own, lang, in_full)
    if any(one.severity == "error" and one.row and one.heading for one in findings):
        yield wording("check.how_to_mend", file="reading.yaml")(lang)
    if any(one.accept for one in findings):
        yield wording("check.how_to_accept", file="reading.yaml")(lang)


def _totals(findings: list[Finding], lang: Lang, in_full: bool) -> str:
    counts = Counter("accepted" if one.is_accepted else one.severity for one in findings)
    said = [wording("check.totals", **{name: counts[name] for name in SEVERITIES})]
    said += [wording("check.accepted", count=counts["accepted"])] * bool(counts["accepted"])
    said += [wording("check.see_notes")] * bool(counts["note"] and not in_full)
    return "".join(text(lang) for text in said)


class Examination(NamedTuple):
    findings: list[Finding]
    drafts: "Drafts"
    """The tables as far as they could be read."""
    base_year: int
    project: "Project | None"


def examine(config: Path, log: Log) -> Examination:
    from heatrel.assess.preflight import preflight
    from heatrel.ingest.config import in_sheet_words, load_settings
    from heatrel.ingest.load import project_from, read_drafts
    from heatrel.ingest.rules.checks.title import title_findings

    findings: list[Finding] = []
    drafts, base_year, project = {}, 0, None
    try:
        settings = load_settings(config)
        drafts, base_year = read_drafts(config, settings, log), settings.base_year
        project, findings = project_from(drafts, settings, log)
        findings += preflight(project) + title_findings(settings, config.name)
    except InputError as error:
        findings += error.findings
    return Examination(in_order(in_sheet_words(findings, config)), drafts, base_year, project)


def run(args: argparse.Namespace) -> int:
    from heatrel.ingest.forms.summary import summary_of

    log = Log()
    findings, drafts, base_year, _ = examine(args.config, log)
    saved = []
    if args.save and base_year:
        from heatrel.ingest.saving import save_reading

        count = save_reading(args.config)
        saved = [wording("check.saved" if count else "check.saved_already", count=count)(args.lang)]
        if count:  # what the reading now states is no longer in question
            findings, drafts, base_year, _ = examine(args.config, log := Log())
    summary = summary_of(log.readings, drafts, base_year, args.lang)
    totals, findings = _totals(findings, args.lang, args.all), [one for one in findings if not one.is_accepted]
    if args.json:
        records = [finding.record() | {"message": finding.message(args.lang)} for finding in findings]
        print(json.dumps(records, ensure_ascii=False, indent=2))
    else:
        print(*summary.lines(), *finding_lines(findings, args.lang, args.all), totals, *saved, sep="\n")
    if args.xlsx:
        from heatrel.ingest.forms.review import write_review

        write_review(findings, args.xlsx, args.lang)
    if args.html:
        from heatrel.ingest.understood import network_as_read
        from heatrel.report.web.check import write_check_page

        target = args.config.with_name(_PAGE) if args.html is True else args.html
        write_check_page(target, summary, network_as_read(drafts) if drafts else None, findings)
        if not args.json:
            print(wording("check.written", file=target)(args.lang))
    return InputError.exit_status if any(finding.severity == "error" for finding in findings) else 0
