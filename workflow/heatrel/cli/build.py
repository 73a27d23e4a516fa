"""`heatrel build`: the workflow, from any folder."""

import argparse
import sys
from pathlib import Path

from heatrel.project.folder import FORMATS
from heatrel.project.messages import InputError, Lang
from heatrel.project.messages.log import finding, wording
from heatrel.run.workers import WORKERS, collect_seldom

_USUAL_CONFIGS = (Path("config.yaml"), Path("config/config.yaml"))


def _cores(text: str) -> str:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError("1, 2, … | all")
    return text


def configure(parser: argparse.ArgumentParser, lang: Lang) -> None:
    helps = {name: wording(f"build.{name}") for name in ("config", "output", "cores", "only", "epilog")}
    parser.add_argument("config", nargs="?", type=Path, metavar="CONFIG", help=helps["config"](lang))
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help=helps["output"](lang))
    parser.add_argument("--cores", type=_cores, default="all", metavar="N", help=helps["cores"](lang))
    parser.add_argument("--only", action="append", choices=["results", *FORMATS], default=[], help=helps["only"](lang))
    parser.epilog = helps["epilog"](lang)


def _usual_config() -> Path:
    for path in _USUAL_CONFIGS:
        if path.exists():
            return path
    raise InputError([finding("no_config")])


def run(args: argparse.Namespace) -> int:
    collect_seldom()
    try:
        if not args.passed_on:  # the first worker loads its libraries while this process loads Snakemake
            WORKERS.start(1, for_volume=args.only != ["results"])
        _build(args)
    finally:
        WORKERS.close()
    return 0


def _build(args: argparse.Namespace) -> None:
    from heatrel.cli.engine import run_workflow
    from heatrel.cli.summary import print_summary
    from heatrel.run.run import plan_run
    from heatrel.run.snakefile import only_looks, snakemake_options, volume_findings
    from heatrel.run.work import RECEIPT, holding, looking

    planned = plan_run(args.config or _usual_config(), args.output, args.only, args.lang)
    dry = args.passed_on and only_looks(snakemake_options(args.passed_on))
    with (looking if dry else holding)(planned) as held:
        run_workflow(held, args.cores, args.passed_on)
        if not dry and (held.work / RECEIPT).exists():
            remarks = volume_findings(held)
            for remark in (remark for remark in remarks if remark.code != "title_incomplete"):
                print(remark.line(args.lang), file=sys.stderr)
            print_summary(held, [remark.line(args.lang) for remark in remarks if remark.code == "title_incomplete"])
