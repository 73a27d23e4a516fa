"""What the Snakefile calls: the run that it is to make, and the files of each stage."""

import argparse
import atexit
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from heatrel.ingest.rules.checks.title import title_findings
from heatrel.project.folder import FORMATS, MANIFEST, TABLE_FOLDERS, WORK, default_output
from heatrel.project.messages import Finding, RunError, locale_language
from heatrel.project.private import translate_targets
from heatrel.run.edits import to_review
from heatrel.run.run import Run, plan_run, unapplied_rules
from heatrel.run.stages import Stage, UndeclaredError, giver
from heatrel.run.work import ISSUED, RECEIPT, holding, looking, stored_run

_ONLY_LOOKING = ["dryrun", "dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary", "lint"]
_ONLY_LOOKING += ["list_rules", "list_target_rules", "list_changes"]


def snakemake_options(words: Sequence[str]) -> argparse.Namespace:
    from snakemake.cli import get_argument_parser

    options: argparse.Namespace = get_argument_parser().parse_known_args(list(words))[0]
    return options


def only_looks(options: argparse.Namespace) -> bool:
    """Whether Snakemake is to describe the workflow and run nothing."""
    return any(getattr(options, name, None) for name in _ONLY_LOOKING)


def files_needed(tables: Iterable[str]) -> list[str]:
    """The files of some stages' tables."""
    return [f"steps/{giver(name).name}/{name}.csv" for name in tables]


def files_given(stage: Stage) -> list[str]:
    return [*files_needed(stage.gives), f"steps/{stage.name}/findings.json"]


def hold_to_stage(rule: Any, stage: Stage) -> None:
    """Stop if a rule that is written out names other tables than its stage declares."""
    named = {str(path) for path in (*rule.input, *rule.output) if Path(path).match("steps/*/*.csv")}
    if odd := sorted(named ^ set(files_needed([*stage.needs, *stage.gives]))):
        raise UndeclaredError(f"rule {stage.name} in workflow/rules/calculation.smk and its stage disagree on {odd}")


def _published_kind(path: Path, output: Path) -> str | None:
    """What `--only` would call a file of the output folder. None for any other file."""
    parts = path.relative_to(output).parts if path.is_relative_to(output) else ()
    if parts and parts[0] in (*TABLE_FOLDERS, MANIFEST):
        return "results"
    return next((kind for kind, name in FORMATS.items() if parts == (name,)), None)


def _accept_real_paths(workflow: Any, run: Run, here: Path) -> None:
    """Let any file be a target by its path from where Snakemake was started, such as `outputs/volume.pdf`.

    The rules work inside `work`. No rule has a published file as its output, since Snakemake deletes a rule's
    outputs before running it, and the last volume must survive a run that fails.
    """
    output = run.output.resolve()

    def translate(target: str) -> str:
        path = (here / target).resolve()
        if _published_kind(path, output):
            return RECEIPT
        return os.path.relpath(path, output / WORK) if path.is_relative_to(output / WORK) else target

    translate_targets(workflow, translate)


def volume_findings(run: Run) -> list[Finding]:
    """What is said once a volume is published: blanks on its title page, edits to review, and a lack of Pango."""
    if not run.has_volume:
        return []
    found = title_findings(run.settings, run.config.name) + to_review(run.config, run.work / ISSUED)
    return found + (unapplied_rules(run.templates) if "pdf" in run.formats else [])


def _print_remarks(run: Run) -> None:
    for remark in volume_findings(run) if (run.work / RECEIPT).exists() else ():
        print(remark.line(run.lang), file=sys.stderr)


def start(options: Mapping[str, Any], workflow: Any) -> Run:
    """The run that Snakemake's `--config` asks for: `project`, `output`, and `only` with commas."""
    if options.get("prepared"):  # by `heatrel build`, which starts Snakemake in the work folder
        return stored_run()
    config = Path(options.get("project", "config/config.yaml"))
    output = Path(str(options["output"])) if "output" in options else default_output(config)
    if not workflow.is_main_process:
        return stored_run(output / WORK)
    lang, asked = options.get("lang") or locale_language(), snakemake_options(sys.argv[1:])
    only = [name for name in options.get("only", "").split(",") if name]
    only += filter(None, (_published_kind(Path(target).resolve(), output.resolve()) for target in asked.targets))
    held = ExitStack()
    atexit.register(held.close)
    try:
        run = held.enter_context((looking if only_looks(asked) else holding)(plan_run(config, output, only, lang)))
    except RunError as error:
        print(error.lines(lang), file=sys.stderr)
        raise SystemExit(error.exit_status) from None
    held.callback(_print_remarks, run)
    _accept_real_paths(workflow, run, Path.cwd())
    return run
