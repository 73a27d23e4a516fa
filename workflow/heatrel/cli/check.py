"""`heatrel check`: what was understood of the inputs, and every finding in them, in one run."""

import argparse
import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from heatrel.project.messages import SEVERITIES, Finding, InputError, Lang
from heatrel.project.messages.log import Log, wording

if TYPE_CHECKING:
    from heatrel.ingest.draft import Drafts

_SHOWN_OF_A_KIND = 5
_PAGE = "check.html"


def configure(parser: argparse.ArgumentParser, lang: Lang) -> None:
    def help_on(name: str) -> str:
        return wording(f"check.help_{name}")(lang)

    parser.add_argument("config", type=Path, metavar="CONFIG", help=help_on("config"))
    parser.add_argument("--json", action="store_true", help=help_on("json"))
    parser.add_argument("--all", action="store_true", help=help_on("all"))
    parser.add_argument("--xlsx", type=Path, metavar="FILE", help=help_on("xlsx"))
    parser.add_argument("--html", type=Path, metavar="FILE", nargs="?", const=True, help=help_on("html"))


def _grouped_lines(findings: list[Finding], lang: Lang) -> Iterator[str]:
    """The first few findings of each kind in full, and then the rows of the rest."""
    groups: dict[tuple[str, ...], list[Finding]] = {}
    for finding in findings:
        key = (finding.severity, finding.code, finding.file, finding.sheet, finding.column)
        groups.setdefault(key, []).append(finding)
    for group in groups.values():
        shown = len(group) if len(group) <= _SHOWN_OF_A_KIND + 2 else _SHOWN_OF_A_KIND
        yield from (finding.line(lang) for finding in group[:shown])
        if rest := group[shown:]:
            rows = _ranges(sorted({finding.row for finding in rest if finding.row}))
            yield wording("check.more_in_rows" if rows else "check.more", count=len(rest), rows=rows)(lang)


def _ranges(rows: list[int]) -> str:
    """Rising numbers, written as 3, 7–12, 15."""
    present = set(rows)
    starts, ends = ([row for row in rows if row + step not in present] for step in (-1, 1))
    return ", ".join(str(a) if a == b else f"{a}–{b}" for a, b in zip(starts, ends, strict=True))


def _examine(config: Path, log: Log) -> tuple[list[Finding], "Drafts", int]:
    """The findings, the tables as far as they could be read, and the base year."""
    from heatrel.assess.preflight import preflight
    from heatrel.ingest.config import in_sheet_words, load_settings
    from heatrel.ingest.load import in_order, project_from, read_drafts
    from heatrel.ingest.rules.checks.title import title_findings

    findings: list[Finding] = []
    drafts, base_year = {}, 0
    try:
        settings = load_settings(config)
        drafts, base_year = read_drafts(config, settings, log), settings.base_year
        project, findings = project_from(drafts, settings, log)
        findings += preflight(project) + title_findings(settings, config.name)
    except InputError as error:
        findings += error.findings
    return in_order(in_sheet_words(findings, config)), drafts, base_year


def run(args: argparse.Namespace) -> int:
    from heatrel.ingest.forms.summary import summary_of

    log = Log()
    findings, drafts, base_year = _examine(args.config, log)
    summary = summary_of(log.readings, drafts, base_year, args.lang)
    if args.json:
        records = [finding.record() | {"message": finding.message(args.lang)} for finding in findings]
        print(json.dumps(records, ensure_ascii=False, indent=2))
    else:
        for line in summary.lines():
            print(line)
        for line in (f.line(args.lang) for f in findings) if args.all else _grouped_lines(findings, args.lang):
            print(line)
        counts = Counter(finding.severity for finding in findings)
        print(wording("check.totals", **{name: counts[name] for name in SEVERITIES})(args.lang))
    if args.xlsx:
        from heatrel.ingest.forms.review import write_review

        write_review(findings, args.xlsx, args.lang)
    if html := getattr(args, "html", None):
        from heatrel.ingest.understood import network_as_read
        from heatrel.report.web.check import write_check_page

        target = args.config.with_name(_PAGE) if html is True else html
        write_check_page(target, summary, network_as_read(drafts) if drafts else None, findings)
        if not args.json:
            print(wording("check.written", file=target)(args.lang))
    return InputError.exit_status if any(finding.severity == "error" for finding in findings) else 0
