"""`heatrel check`: every finding in the inputs, in one run."""

import argparse
import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from heatrel.messages import Finding, InputError, Lang, Text

_SHOWN_OF_A_KIND = 5
_HELP = {
    "config": Text("the project's config", "файл настроек проекта"),
    "json": Text("print the findings as a JSON list", "вывести замечания списком JSON"),
    "all": Text("print repeated findings in full", "вывести повторяющиеся замечания полностью"),
    "xlsx": Text("also write them as a workbook", "записать замечания также в книгу Excel"),
}
_MORE = Text("    and {count} more of this kind", "    и ещё таких же: {count}")
_IN_ROWS = Text(", in rows ", ", в строках ")
_TOTALS = Text(
    "Errors: {error}, warnings: {warning}, notes: {note}.",
    "Ошибок: {error}, предупреждений: {warning}, замечаний: {note}.",
)
_READ = Text("Read: ", "Прочитано: ")


def configure(parser: argparse.ArgumentParser, lang: Lang) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG", help=_HELP["config"](lang))
    parser.add_argument("--json", action="store_true", help=_HELP["json"](lang))
    parser.add_argument("--all", action="store_true", help=_HELP["all"](lang))
    parser.add_argument("--xlsx", type=Path, metavar="FILE", help=_HELP["xlsx"](lang))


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
            yield _MORE(lang).format(count=len(rest)) + (_IN_ROWS(lang) + rows if rows else "")


def _ranges(rows: list[int]) -> str:
    """Rising numbers, written as 3, 7–12, 15."""
    present = set(rows)
    starts, ends = ([row for row in rows if row + step not in present] for step in (-1, 1))
    return ", ".join(str(a) if a == b else f"{a}–{b}" for a, b in zip(starts, ends, strict=True))


def _examine(config: Path) -> tuple[list[Finding], dict[str, int]]:
    """The findings, and the number of rows in each table if the tables could be read."""
    from heatrel.assess.preflight import preflight
    from heatrel.ingest.load import in_order, load_project

    try:
        project, findings = load_project(config)
    except InputError as error:
        return error.findings, {}
    try:
        findings += preflight(project)
    except InputError as error:
        findings += error.findings
    return in_order(findings), {name: len(rows) for name, rows in project.inputs.items()}


def run(args: argparse.Namespace) -> int:
    from heatrel.tables.inputs import USER_TABLES

    findings, sizes = _examine(args.config)
    if args.json:
        records = [finding.record() | {"message": finding.message(args.lang)} for finding in findings]
        print(json.dumps(records, ensure_ascii=False, indent=2))
    else:
        for line in (f.line(args.lang) for f in findings) if args.all else _grouped_lines(findings, args.lang):
            print(line)
        read = [f"{Text(n, t.ru.lower())(args.lang)} {sizes[n]}" for n, t in USER_TABLES.items() if sizes.get(n)]
        if read:
            print(_READ(args.lang) + ", ".join(read) + ".")
        print(_TOTALS(args.lang).format_map(Counter(finding.severity for finding in findings)))
    if args.xlsx:
        from heatrel.ingest.forms.review import write_review

        write_review(findings, args.xlsx, args.lang)
    return InputError.exit_status if any(finding.severity == "error" for finding in findings) else 0
