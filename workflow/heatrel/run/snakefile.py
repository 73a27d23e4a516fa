"""What the Snakefile calls to learn what it builds."""

import atexit
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from heatrel.project.folder import FORMATS, MANIFEST, TABLE_FOLDERS, WORK, default_output
from heatrel.project.messages import RunError, locale_language
from heatrel.project.private import translate_targets
from heatrel.run.remarks import volume_findings
from heatrel.run.run import Run, holding, looking, plan_run, stored_run
from heatrel.run.targets import only_looks, snakemake_options

_handed_over: list[Run] = []


@contextmanager
def handing_over(run: Run) -> Iterator[None]:
    """Let the Snakefile take over a run that `heatrel build` has got ready in this process."""
    _handed_over.append(run)
    try:
        yield
    finally:
        _handed_over.pop()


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
            return run.receipt
        return os.path.relpath(path, output / WORK) if path.is_relative_to(output / WORK) else target

    translate_targets(workflow, translate)


def _print_remarks(run: Run) -> None:
    if (run.work / run.receipt).exists():
        for remark in volume_findings(run):
            print(remark.line(run.lang), file=sys.stderr)


def start(options: Mapping[str, Any], main_process: bool, workflow: Any = None) -> Run:
    """The run that Snakemake's `--config` asks for: `project`, `output`, and `only` with commas."""
    if options.get("prepared"):  # by `heatrel build`; a cluster's job has a process of its own, in the work folder
        return _handed_over[-1] if _handed_over else stored_run()
    config = Path(options.get("project", "config/config.yaml"))
    output = Path(str(options["output"])) if "output" in options else default_output(config)
    if not main_process:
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
    if workflow is not None:
        _accept_real_paths(workflow, run, Path.cwd())
    return run
