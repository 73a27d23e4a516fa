"""`heatrel diff`: what changed between two output folders, and why."""

import argparse
import json
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from heatrel.project.messages import Lang
from heatrel.project.messages.log import wording

if TYPE_CHECKING:
    import pandas as pd

    from heatrel.project.model import Assessed

TABLES, PDF, WORKBOOK, REDLINE = "changes", "changes.pdf", "changes.xlsx", "redline.docx"


def configure(parser: argparse.ArgumentParser, lang: Lang) -> None:
    def helps(name: str) -> str:
        return wording(f"diff.help_{name}")(lang)

    parser.add_argument("old", type=Path, metavar="OLD_DIR", help=helps("old"))
    parser.add_argument("new", type=Path, metavar="NEW_DIR", help=helps("new"))
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help=helps("output"))
    parser.add_argument("--json", action="store_true", help=helps("json"))
    parser.add_argument("--no-pdf", action="store_true", help=helps("no_pdf"))


def _text_changes(old: Path, new: Path, redline: Path) -> tuple["pd.DataFrame", Path | None]:
    """The table `change_volume` of two folders, and the Word file for want of which it is empty, if any."""
    from heatrel.project.folder import FORMATS
    from heatrel.report.redline import UnreadableVolume, compare_volumes
    from heatrel.report.redline.revisions import no_revisions

    try:
        return compare_volumes(old / FORMATS["docx"], new / FORMATS["docx"], redline), None
    except UnreadableVolume as error:
        return no_revisions(), error.args[0]


def _write(
    new: "Assessed", tables: dict[str, "pd.DataFrame"], scratch: Path, output: Path, with_pdf: bool
) -> list[Path]:
    """Make the files in `scratch`, and then put them all in place, so that a failure leaves the last comparison whole.

    Returns the documents among them.
    """
    from heatrel.cli.diff_files import ledger_in
    from heatrel.project.tables.changes import PREFIX
    from heatrel.project.tables.store import write_table
    from heatrel.report.excel import write_changes

    ledger = ledger_in(output / TABLES)
    # The documents of an earlier comparison must not stay beside these tables.
    files: dict[Path, Path | None] = {output / name: None for name in (PDF, REDLINE) if ledger.owns(output / name)}
    for name, table in tables.items():
        write_table(table, scratch / name)
        files[output / TABLES / f"{name.removeprefix(PREFIX)}.csv"] = scratch / name
    write_changes(new, tables, scratch / WORKBOOK)
    if with_pdf:
        from heatrel.report.compose.volume import compose_changes
        from heatrel.report.pdf import write_pdf

        write_pdf(compose_changes(new, tables), scratch / PDF, scratch / "figures", scratch / "pages")
    made = {output / name: scratch / name for name in (WORKBOOK, PDF, REDLINE) if (scratch / name).exists()}
    ledger.replace({**files, **made})
    return list(made)


def run(args: argparse.Namespace) -> int:
    from heatrel.run.workers import collect_seldom

    collect_seldom()
    from heatrel.cli.diff_summary import summary_lines
    from heatrel.project.files import stopped_as_by_ctrl_c
    from heatrel.project.tables.changes import PREFIX
    from heatrel.report.chapters.changes import anything_changed
    from heatrel.versions.diff import compare
    from heatrel.versions.diff.pairing import records
    from heatrel.versions.stored import read_folder

    old, new, output = read_folder(args.old), read_folder(args.new), args.output or args.new
    tables = compare(old, new)
    with stopped_as_by_ctrl_c(), tempfile.TemporaryDirectory() as scratch:
        tables["change_volume"], unread = _text_changes(args.old, args.new, Path(scratch, REDLINE))
        documents = _write(new, tables, Path(scratch), output, with_pdf=not args.no_pdf)
    if args.json:
        data = {name.removeprefix(PREFIX): records(table) for name, table in tables.items()}
        flags = {"changed": anything_changed(tables) or bool(data["volume"]), "text_compared": unread is None}
        print(json.dumps({**flags, **data, "summary": data["summary"][0]}, ensure_ascii=False, indent=2))
    else:
        print(*summary_lines(tables, args.lang, unread), output / TABLES, *documents, sep="\n")
    return 0
