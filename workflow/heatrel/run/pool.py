"""The processes that run the rules' steps.

Importing pandas takes longer than most steps do, so a rule's `run:` block hands its step to a pool of workers that
last as long as the run. A cluster's job has a process to itself, and needs no pool.
"""

import multiprocessing
import os
import traceback
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from heatrel.project.files import read_json, write_json
from heatrel.project.messages import Finding, InputError, RunError, explain
from heatrel.project.messages.log import finding
from heatrel.run.job import RuleJob
from heatrel.run.run import Run
from heatrel.run.work import ERRORS, refuse_disturbed, write_seal
from heatrel.run.worker import serve

Step = Callable[[RuleJob], Iterable[Path] | None]
"""It writes its rule's outputs, and returns the files of the cache that go with them, if there are any."""

MOST_WORKERS = 8
SHARDS = min(MOST_WORKERS, os.cpu_count() or 1)
"""How many jobs share the figures, and the pages. No byte of the outputs depends on it."""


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


class Pool:
    """Up to one worker for each core, started as they are needed. With no `cores`, steps run in this process."""

    def __init__(self, run: Run, cores: int) -> None:
        # A threaded BLAS would take more cores than a rule declares, and its sums depend on their number.
        os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
        self._run, spawn = run, multiprocessing.get_context("spawn")
        self._workers = ProcessPoolExecutor(min(cores, MOST_WORKERS), spawn, serve) if cores else None

    def call(self, step: Step, rule: str, inputs: Iterable[str], outputs: Iterable[str], log: str) -> str | None:
        """Run a function of `heatrel.run.steps` on a rule's files. Returns what went wrong, if anything did."""
        read, written = ([Path(str(path)) for path in paths] for paths in (inputs, outputs))
        job = RuleJob(self._run, rule, read, written, Path(log))
        try:
            error = self._workers.submit(_attempt, step, job).result() if self._workers else _attempt(step, job)
        except BrokenProcessPool:
            error = RunError([finding("stopped.worker")])
        if error is None:
            return None
        with suppress(OSError):  # on a full disk, Snakemake's own report of the job has to do
            report = {"status": error.exit_status, "findings": [found.record() for found in error.findings]}
            write_json(ERRORS / f"{job.log.stem}.json", report)
        return error.lines(self._run.lang)

    def close(self) -> None:
        if self._workers:
            self._workers.shutdown(cancel_futures=True)


def reported_error(run: Run) -> RunError | None:
    """What the failed steps of a run said, wherever they ran."""
    reports = [read_json(path) for path in sorted((run.work / ERRORS).glob("*.json"))]
    findings = dict.fromkeys(Finding.from_record(record) for report in reports for record in report["findings"])
    bad_input = any(report["status"] == InputError.exit_status for report in reports)
    return (InputError if bad_input else RunError)(findings) if reports else None
