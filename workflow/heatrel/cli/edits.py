"""`heatrel edits`: the edits in a Word file, into the project."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from heatrel.project.messages import Lang
from heatrel.project.messages.log import wording

if TYPE_CHECKING:
    from heatrel.report.edits.settling import EditToReview


def configure(parser: argparse.ArgumentParser, lang: Lang) -> None:
    def helps(name: str) -> str:
        return wording(f"edits.help_{name}")(lang)

    parser.add_argument("config", type=Path, metavar="CONFIG", help=helps("config"))
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help=helps("output"))
    task = parser.add_mutually_exclusive_group()
    task.add_argument("file", nargs="?", type=Path, metavar="FILE", help=helps("file"))
    task.add_argument("--list", action="store_true", help=helps("list"))
    task.add_argument("--keep", metavar="KEY", help=helps("keep"))
    task.add_argument("--drop", metavar="KEY", help=helps("drop"))


def _described(item: "EditToReview", lang: Lang) -> Iterator[str]:
    yield " ".join(
        filter(None, (f"[{item.key}]", item.section and f"«{item.section}»:", item.reason(lang), item.detail))
    )
    for name, text in (("generated", item.generated), ("kept", item.kept)):
        if text and item.has_edit:
            yield "  " + wording(f"edits.{name}", text=text)(lang)


def run(args: argparse.Namespace) -> int:
    from heatrel.project.folder import FORMATS, default_output
    from heatrel.run.edits import edits_to_review, settle_edit, take_edits
    from heatrel.run.workers import collect_seldom

    collect_seldom()
    args.config.stat()  # a mistyped config is the first thing to be told
    output = args.output or default_output(args.config)
    if args.list:
        lines = [line for item in edits_to_review(args.config, output) for line in _described(item, args.lang)]
    elif args.keep is not None or args.drop is not None:
        lines = [settle_edit(args.config, output, args.keep or args.drop, bool(args.keep)).line(args.lang)]
    else:
        taken, left = take_edits(args.config, output, args.file or output / FORMATS["docx"])
        lines = [one.line(args.lang) for one in (taken, *left)]
    print("\n".join(lines) or wording("edits.nothing_to_review")(args.lang))
    return 0
