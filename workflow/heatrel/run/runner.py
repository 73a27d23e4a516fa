"""Runs the rules' steps, and keeps what went wrong.

A rule's `run:` block, on one of Snakemake's threads, hands its step to a pool of workers. A cluster's job has a
process to itself, and needs none.
"""

import os
import traceback
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures.process import BrokenProcessPool
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from heatrel.project.files import read_json, write_json
from heatrel.project.messages import Finding, InputError, RunError, explain
from heatrel.project.messages.log import finding
from heatrel.run.job import Job
from heatrel.run.pool import CALCULATING, READING, current_pool, one_thread_for_blas
from heatrel.run.run import ERRORS, Run
from heatrel.run.steps import calculate, pages, render

Step = Callable[[Job], None]


def _attempt(step: Step, job: Job, log: Path) -> RunError | None:
    try:
        os.chdir(job.run.work)
        with log.open("w", encoding="utf-8") as file, redirect_stdout(file), redirect_stderr(file):
            try:
                step(job)
            except Exception:
                traceback.print_exc()
                raise
    except RunError as error:
        return error
    except OSError as error:
        return explain(error)
    except Exception as error:
        return RunError([finding("internal", {"file": str(log.absolute())}, what=f"{type(error).__name__}: {error}")])
    return None


class Runner:
    """Runs steps in the work folder, which is the current one. With no `workers`, in this process."""

    def __init__(self, run: Run, workers: int) -> None:
        one_thread_for_blas()
        self._run, self._pool = run, current_pool() if workers else None
        self._divided = False
        """In a small project the second worker only makes the PDF, and the first does all the rest."""
        if self._pool and workers > 1 and not (run.dry or run.is_large) and not (run.work / run.receipt).exists():
            self._divided = run.is_small
            if self._divided:
                self._pool.prepare(0, *READING)
            else:
                self._pool.prepare(1, *CALCULATING)
            if "pdf" in run.formats:
                self._pool.begin(pages.warm_up, run.settings.report.frame, run.is_small, worker=1)

    def _call(self, step: Step, job: Job, log: Path) -> RunError | None:
        if self._pool is None:
            return _attempt(step, job, log)
        if self._divided:
            return self._pool.call_on(int(step in (pages.lay_out, pages.merge)), _attempt, step, job, log)
        if self._pool.is_preparing(1):
            return self._pool.call_on(0, _attempt, step, job, log)
        exports = step.__module__ == render.__name__
        afresh, last = exports or job.rule == "plan", exports or step is calculate.results
        return self._pool.call(_attempt, step, job, log, afresh=afresh and job.is_large, last=last and job.is_large)

    def __call__(
        self,
        step: Step,
        rule: str,
        inputs: Iterable[str],
        outputs: Iterable[str],
        params: Mapping[str, Any],
        log: str,
        threads: int = 1,
    ) -> str | None:
        """Run a function of `heatrel.run.steps` on a rule's files. Returns what went wrong, if anything did."""
        read, written = ([Path(str(path)) for path in paths] for paths in (inputs, outputs))
        try:
            error = self._call(step, Job(self._run, rule, read, written, dict(params.items()), threads), Path(log))
        except BrokenProcessPool:
            error = RunError([finding("stopped.worker")])
        if error is None:
            return None
        with suppress(OSError):  # on a full disk, Snakemake's own report of the job has to do
            report = {"status": error.exit_status, "findings": [found.record() for found in error.findings]}
            write_json(ERRORS / f"{Path(log).stem}.json", report)
        return error.lines(self._run.lang)


def reported_error(run: Run) -> RunError | None:
    """What the failed steps of a run said, wherever they ran."""
    reports = [read_json(path) for path in sorted((run.work / ERRORS).glob("*.json"))]
    findings = dict.fromkeys(Finding.from_record(record) for report in reports for record in report["findings"])
    bad_input = any(report["status"] == InputError.exit_status for report in reports)
    return (InputError if bad_input else RunError)(findings) if reports else None
