"""`heatrel diff`: what changed between two output folders, and why."""

import argparse
import json
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from heatrel.project.messages import Lang
from heatrel.project.messages.log import wording

if TYPE_CHECKING:
    import pandas as pd

    from heatrel.project.model import Assessed

TABLES, PDF = "changes", "changes.pdf"


def configure(parser: argparse.ArgumentParser, lang: Lang) -> None:
    def helps(name: str) -> str:
        return wording(f"diff.help_{name}")(lang)

    parser.add_argument("old", type=Path, metavar="OLD_DIR", help=helps("old"))
    parser.add_argument("new", type=Path, metavar="NEW_DIR", help=helps("new"))
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help=helps("output"))
    parser.add_argument("--json", action="store_true", help=helps("json"))
    parser.add_argument("--no-pdf", action="store_true", help=helps("no_pdf"))


def _write(new: "Assessed", tables: Mapping[str, "pd.DataFrame"], output: Path, with_pdf: bool) -> None:
    """Make the files elsewhere, and then put them all in place, so that a failure leaves the last comparison whole."""
    from heatrel.cli.diff_files import ledger_in
    from heatrel.project.tables.changes import PREFIX
    from heatrel.project.tables.store import write_table
    from heatrel.report.compose.changes import compose_changes
    from heatrel.report.pdf import write_pdf

    ledger = ledger_in(output / TABLES)
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        # The PDF of an earlier comparison must not stay beside these tables.
        files: dict[Path, Path | None] = {output / PDF: None} if ledger.owns(output / PDF) else {}
        for name, table in tables.items():
            write_table(table, scratch / name)
            files[output / TABLES / f"{name.removeprefix(PREFIX)}.csv"] = scratch / name
        if with_pdf:
            write_pdf(compose_changes(new, tables), scratch / PDF, scratch / "figures", scratch / "pages")
            files[output / PDF] = scratch / PDF
        ledger.replace(files)


def run(args: argparse.Namespace) -> int:
    from heatrel.cli.diff_summary import summary_lines
    from heatrel.project.files import stopped_as_by_ctrl_c
    from heatrel.project.tables.changes import PREFIX
    from heatrel.report.chapters.changes import anything_changed
    from heatrel.report.pdf import pango_findings
    from heatrel.versions.comparison import all_changes
    from heatrel.versions.diff.pairing import records
    from heatrel.versions.stored import read_folder

    old, new, output = read_folder(args.old), read_folder(args.new), args.output or args.new
    tables = all_changes(old, new)
    pdf = [] if args.no_pdf else [output / PDF]
    with stopped_as_by_ctrl_c():
        _write(new, tables, output, with_pdf=bool(pdf))
    for remark in pango_findings() if pdf else ():
        print(remark.line(args.lang), file=sys.stderr)
    if args.json:
        data = {name.removeprefix(PREFIX): records(table) for name, table in tables.items()}
        whole = {"changed": anything_changed(tables), **data, "summary": data["summary"][0]}
        print(json.dumps(whole, ensure_ascii=False, indent=2))
    else:
        print(*summary_lines(tables, args.lang), output / TABLES, *pdf, sep="\n")
    return 0
