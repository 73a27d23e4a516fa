"""`heatrel edits`: the edits in a Word file, into the project."""

import argparse
from pathlib import Path

from heatrel.project.messages import Lang
from heatrel.project.messages.log import wording


def configure(parser: argparse.ArgumentParser, lang: Lang) -> None:
    helps = {name: wording(f"edits.help_{name}")(lang) for name in ("config", "file", "output")}
    parser.add_argument("config", type=Path, metavar="CONFIG", help=helps["config"])
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help=helps["file"])
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help=helps["output"])


def run(args: argparse.Namespace) -> int:
    from heatrel.project.folder import FORMATS, default_output
    from heatrel.run.edits import take_edits
    from heatrel.run.workers import collect_seldom

    collect_seldom()
    args.config.stat()  # a mistyped config is the first thing to be told
    output = args.output or default_output(args.config)
    taken, left = take_edits(args.config, output, args.file or output / FORMATS["docx"])
    print(*(one.line(args.lang) for one in (taken, *left)), sep="\n")
    return 0
