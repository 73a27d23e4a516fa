"""Runs Snakemake in this process, and shows its progress.

With one process, killing the command drops the folder's lock at once.
"""

import contextlib
import importlib
import logging
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

import yaml
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from heatrel.project import resources
from heatrel.project.files import on_signals
from heatrel.project.messages import Lang, RunError
from heatrel.project.messages.log import catalogue, finding, wording
from heatrel.run.pool import reported_error
from heatrel.run.run import Run
from heatrel.run.snakefile import snakemake_options
from heatrel.run.stages import STAGES
from heatrel.run.workers import WORKERS

RULES = {name: stage.label for name, stage in STAGES.items()}
RULES |= {name.removeprefix("rule."): wording(name) for name in catalogue() if name.startswith("rule.")}


class _Display(logging.Filter):
    """Shows Snakemake's log as a bar. Without a terminal, each finished job prints `[3/35] its title`."""

    def __init__(self, progress: Progress, lang: Lang) -> None:
        super().__init__()
        self._progress, self._lang = progress, lang
        self._task = progress.add_task("", total=None)
        self._running: dict[int, str] = {}
        self._done = 0
        self._total = 0
        self.complaints: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        event, fields = str(getattr(record, "event", "")), vars(record)
        if event == "run_info":
            self._total = fields.get("stats", {}).get("total", 0)
        elif event == "job_info":
            rule = fields["rule_name"]
            self._running[fields["jobid"]] = RULES[rule](self._lang) if rule in RULES else rule
        elif event == "job_finished":
            self._done += 1
            name = self._running.pop(fields["job_id"], "")
            if self._progress.disable:
                print(f"[{self._done}/{self._total}] {name}", file=sys.stderr, flush=True)
        elif record.levelno >= logging.ERROR:
            self.complaints.append(record.getMessage())
        running = ", ".join(dict.fromkeys(self._running.values()))
        self._progress.update(self._task, description=running, completed=self._done, total=self._total or None)
        return False


@contextlib.contextmanager
def _displayed(lang: Lang) -> Iterator[_Display]:
    console = Console(stderr=True, highlight=False)
    columns = (
        SpinnerColumn(),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}"),
    )
    logger = logging.getLogger("snakemake.logging")
    with Progress(*columns, console=console, transient=True, disable=not sys.stderr.isatty()) as progress:
        display = _Display(progress, lang)
        logger.addFilter(display)
        try:
            yield display
        finally:
            logger.removeFilter(display)


def _import_yte_alone() -> None:
    """Snakemake's YAML library loads pandas and NumPy if it finds them, though only the workers need those."""
    hidden = {"numpy", "pandas"} - sys.modules.keys()
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    with contextlib.suppress(ImportError):
        importlib.import_module("yte")
    for name in hidden:
        del sys.modules[name]


def _snakemake(arguments: Sequence[str]) -> bool:
    from snakemake.cli import args_to_api, parse_args

    _import_yte_alone()
    parser, args = parse_args(list(arguments))
    others = set(threading.enumerate())
    try:
        return bool(args_to_api(args, parser))
    finally:
        # Its scheduler leaves timers running, which would hold up the exit for a second.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer) and thread not in others:
                thread.cancel()


def _with_shipped_profiles(words: Sequence[str]) -> Iterator[str]:
    """`--profile cluster` finds the profile that comes with heatrel, unless there is a folder of that name.

    That profile asks Slurm about its jobs, so with a submit command for another queue `queue` is taken instead.
    """
    submit = getattr(snakemake_options(words), "cluster_generic_submit_cmd", None)
    other_queue = isinstance(submit, str) and "sbatch" not in submit
    for before, word in zip(["", *words], words, strict=False):
        shipped = resources.PROFILES / ("queue" if word == "cluster" and other_queue else word)
        yield str(shipped) if before == "--profile" and not Path(word).exists() and shipped.is_dir() else word


def _default_profile() -> list[str]:
    """That profile as options. Given as a profile, Snakemake would announce it and parse everything twice."""
    profile = yaml.safe_load((resources.PROFILES / "default" / "config.yaml").read_bytes())
    return [f"--{name}" if value is True else f"--{name}={value}" for name, value in profile.items()]


def run_workflow(run: Run, cores: str, passed_on: Sequence[str]) -> None:
    """Run the workflow in a folder that is held. With arguments of the user's, Snakemake speaks for itself."""
    arguments = ["--snakefile", str(resources.SNAKEFILE), "--directory", str(run.work), "--cores", cores]
    arguments += [*_default_profile(), "--config", "prepared=1", "--workflow-profile", "none"]
    complaints: list[str] = []
    if passed_on:
        succeeded = _snakemake([*arguments, *_with_shipped_profiles(passed_on)])
    else:
        WORKERS.halted = False
        # Raised inside Snakemake, a KeyboardInterrupt may come back as another error, or leave a lock held for ever.
        # So Ctrl+C makes the steps fail instead, and Snakemake ends as it does after any failure.
        with on_signals(WORKERS.halt, "SIGINT"), _displayed(run.lang) as display:
            complaints, succeeded = display.complaints, _snakemake(arguments)
        if WORKERS.halted and not succeeded:
            raise KeyboardInterrupt
    if not succeeded:
        detail = f" ({complaints[0].strip()})" if complaints else ""
        raise reported_error(run) or RunError([finding("stopped", detail=detail)])
