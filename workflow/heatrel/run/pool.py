"""Running a rule's step in a worker, and bringing back what went wrong."""

import os
import traceback
from collections.abc import Callable, Iterable
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from heatrel.project.files import read_json, write_json
from heatrel.project.messages import Finding, InputError, RunError, explain
from heatrel.project.messages.log import finding
from heatrel.run.job import RuleJob
from heatrel.run.run import Run
from heatrel.run.steps import render
from heatrel.run.work import ERRORS, refuse_disturbed, write_seal
from heatrel.run.workers import WORKERS, use_one_thread

Step = Callable[[RuleJob], Iterable[Path] | None]
"""It writes its rule's outputs, and returns the files of the cache that go with them, if there are any."""


def _attempt(step: Step, job: RuleJob) -> RunError | None:
    """Run a step and seal its files. Returns what went wrong, if anything did."""
    try:
        os.chdir(job.run.work)
        with job.log.open("w", encoding="utf-8") as file, redirect_stdout(file), redirect_stderr(file):
            try:
                refuse_disturbed(job.run, job.rule)
                write_seal(job.run, job.rule, job.log.stem, job.outputs, step(job) or ())
            except Exception:
                traceback.print_exc()
                raise
    except RunError as error:
        return error
    except OSError as error:
        return explain(error)
    except Exception as error:
        what = f"{type(error).__name__}: {error}"
        return RunError([finding("internal", {"file": str(job.log.absolute())}, what=what)])
    return None


def run_step(run: Run, cores: int, step: Step, rule: str, *files: Iterable[str]) -> str | None:
    """Run a function of `heatrel.run.steps` on a rule's input, output and log. Returns what went wrong, if anything.

    With no `cores` it runs in this process, as on a cluster, where each job has a process to itself.
    """
    inputs, outputs, (log,) = ([Path(str(path)) for path in paths] for paths in files)
    job = RuleJob(run, rule, inputs, outputs, log)
    for_volume = step.__module__ == render.__name__
    use_one_thread()
    try:
        WORKERS.start(cores, run.has_volume)
        error = WORKERS.call(_attempt, step, job, for_volume=for_volume) if cores else _attempt(step, job)
    except (EOFError, OSError):
        error = RunError([finding("stopped.worker")])
    if error is None:
        return None
    with suppress(OSError):  # on a full disk, Snakemake's own report of the job has to do
        report = {"status": error.exit_status, "findings": [found.record() for found in error.findings]}
        write_json(ERRORS / f"{log.stem}.json", report)
    return error.lines(run.lang)


def reported_error(run: Run) -> RunError | None:
    """What the failed steps of a run said, wherever they ran."""
    reports = [read_json(path) for path in sorted((run.work / ERRORS).glob("*.json"))]
    findings = dict.fromkeys(Finding.from_record(record) for report in reports for record in report["findings"])
    bad_input = any(report["status"] == InputError.exit_status for report in reports)
    return (InputError if bad_input else RunError)(findings) if reports else None
