"""`heatrel build`: the workflow, from any folder."""

import argparse
import atexit
import gc
import sys
from pathlib import Path

from heatrel.engine.pool import READING, shared_pool
from heatrel.folder import FORMATS
from heatrel.messages import InputError, Lang, Text

_USUAL_CONFIGS = (Path("config.yaml"), Path("config/config.yaml"))


def _cores(text: str) -> str:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError("1, 2, … | all")
    return text


def configure(parser: argparse.ArgumentParser, lang: Lang) -> None:
    helps = {
        "config": Text(
            "the config; config.yaml or config/config.yaml if omitted",
            "файл настроек; по умолчанию config.yaml или config/config.yaml",
        ),
        "output": Text(
            "the output folder; `outputs` beside the config if omitted",
            "папка результатов; по умолчанию outputs рядом с настройками",
        ),
        "cores": Text("cores to use; all if omitted", "число ядер; по умолчанию все"),
        "only": Text("make this alone; may be repeated", "собрать только это; можно повторять"),
    }
    parser.add_argument("config", nargs="?", type=Path, metavar="CONFIG", help=helps["config"](lang))
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help=helps["output"](lang))
    parser.add_argument("--cores", type=_cores, default="all", metavar="N", help=helps["cores"](lang))
    parser.add_argument("--only", action="append", choices=["results", *FORMATS], default=[], help=helps["only"](lang))
    parser.epilog = Text("Arguments after -- go to Snakemake.", "Аргументы после -- передаются Snakemake.")(lang)


def _usual_config() -> Path:
    for path in _USUAL_CONFIGS:
        if path.exists():
            return path
    raise InputError.of(
        "no_config",
        "there is no config.yaml here; name the config, or start a project with `heatrel init`",
        "в этой папке нет config.yaml; укажите файл настроек или создайте проект командой `heatrel init`",
    )


def run(args: argparse.Namespace) -> int:
    atexit.register(gc.freeze)  # spares a last collection over all of Snakemake
    with shared_pool() as pool:
        # Each import takes a while, in which the first worker gets on with its own.
        pool.prepare(0, *READING)
        from heatrel.engine.run import holding, plan_run

        planned = plan_run(args.config or _usual_config(), args.output, args.only, args.lang)
        if not args.passed_on and not (planned.work / planned.ingested).exists():
            pool.begin("heatrel.engine.steps.calculate:read_ahead", planned)
        from heatrel.commands.engine import run_workflow
        from heatrel.commands.summary import print_summary

        with holding(planned) as held:
            published = run_workflow(held, args.cores, args.passed_on)
            pool.close()
            if published:
                print_summary(held)
    if held.no_pdf:
        print(held.no_pdf(args.lang), file=sys.stderr)
    return 1 if held.no_pdf and args.only else 0
