"""Runs the rules' steps in a few long-lived processes.

A process for each job would spend longer importing pandas than most steps take. So a rule's `run:` block, on
one of Snakemake's threads, hands its step to a pool. A cluster's job has a process to itself, and needs none.
"""

import gc
import importlib
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from heatrel.files import read_json, write_json
from heatrel.messages import Finding, InputError, RunError, explain
from heatrel.run import ERRORS, Run
from heatrel.steps.job import Job

# Windows allows a pool no more.
_MOST_WORKERS = 61


def _serve() -> None:
    """Set a worker up to die with the run, so that a killed run leaves nothing writing in its folder."""

    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    # The steps make millions of small objects and few cycles; at the usual rate, collecting takes a fifth.
    gc.set_threshold(50_000, 10)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=follow_parent, daemon=True).start()


def _warm_up() -> None:
    importlib.import_module("heatrel.steps.calculate")
    gc.freeze()


def _attempt(name: str, job: Job, log: Path) -> RunError | None:
    module, function = name.split(":")
    try:
        with log.open("w", encoding="utf-8") as file, redirect_stdout(file), redirect_stderr(file):
            try:
                getattr(importlib.import_module(f"heatrel.steps.{module}"), function)(job)
            except Exception:
                traceback.print_exc()
                raise
    except RunError as error:
        return error
    except OSError as error:
        return explain(error)
    except Exception as error:
        what = f"{type(error).__name__}: {error}"
        return RunError.of(
            "internal",
            f"the step failed ({what}); this log has the details",
            f"шаг завершился сбоем ({what}); подробности в этом журнале",
            file=str(log.absolute()),
        )
    return None


class Runner:
    """Runs steps in the work folder, which is the current one. With no `workers`, in this process."""

    def __init__(self, run: Run, workers: int) -> None:
        self._run = run
        # A threaded BLAS would take more cores than a rule declares, and its sums depend on their number.
        os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
        context = multiprocessing.get_context("spawn")
        self._pool = ProcessPoolExecutor(min(workers, _MOST_WORKERS), context, _serve) if workers else None
        if self._pool and not (run.work / run.receipt).exists():
            for _ in range(min(workers, 2)):
                self._pool.submit(_warm_up)

    def __call__(self, command: str, inputs: Iterable[str], outputs: Iterable[str], log: str) -> str | None:
        """Run `module:function ARGUMENT…` of `heatrel.steps`. Returns what went wrong, if anything did."""
        name, *arguments = command.split()
        job = Job(self._run, arguments, [Path(str(path)) for path in inputs], [Path(str(path)) for path in outputs])
        try:
            task = (name, job, Path(log))
            error = self._pool.submit(_attempt, *task).result() if self._pool else _attempt(*task)
        except BrokenProcessPool:
            error = RunError.of(
                "stopped",
                "a step was stopped from outside, perhaps for lack of memory; the same command will finish the job",
                "шаг остановлен извне, возможно из-за нехватки памяти; та же команда завершит работу",
            )
        if error is None:
            return None
        with suppress(OSError):  # on a full disk, Snakemake's own report of the job has to do
            report = {"status": error.exit_status, "findings": [finding.record() for finding in error.findings]}
            write_json(ERRORS / f"{Path(log).stem}.json", report)
        return error.lines(self._run.lang)


def reported_error(run: Run) -> RunError | None:
    """What the failed steps of a run said, wherever they ran."""
    reports = [read_json(path) for path in sorted((run.work / ERRORS).glob("*.json"))]
    findings = dict.fromkeys(Finding.from_record(record) for report in reports for record in report["findings"])
    bad_input = any(report["status"] == InputError.exit_status for report in reports)
    return (InputError if bad_input else RunError)(findings) if reports else None
