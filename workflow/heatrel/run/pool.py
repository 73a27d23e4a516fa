"""A few long-lived processes, since importing pandas takes longer than most steps.

Nothing heavy is imported here, so that the workers can start before Snakemake is loaded.
"""

import atexit
import gc
import importlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

Result = TypeVar("Result")

# The modules that the first and the second worker load while Snakemake starts.
READING = ("heatrel.ingest.load", "heatrel.run.workspace", "heatrel.assess.preflight")
CALCULATING = ("heatrel.run.workspace", "heatrel.assess.pipeline", "heatrel.network.hydraulics.failures")


def one_thread_for_blas() -> None:
    """A threaded BLAS would take more cores than a rule declares, and its sums depend on their number."""
    os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))


def collect_seldom() -> None:
    """Imports and steps make millions of small objects and few cycles. At the usual rate, collecting takes a fifth."""
    gc.set_threshold(50_000, 10)


def _serve() -> None:
    """Set a worker up to die with the run, so that a killed run leaves nothing writing in its folder."""

    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    collect_seldom()
    # Freeing the objects one by one would take a second more. This handler is the first, and so runs last.
    atexit.register(os._exit, 0)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS prints stray lines of its own there
    threading.Thread(target=follow_parent, daemon=True).start()


def _prepare(name: str) -> None:
    importlib.import_module(name)
    gc.freeze()


class Pool:
    """The workers of one run. There are as many as have been needed at once.

    A step goes to the worker that finished last, which holds the tables that it has just written.
    """

    def __init__(self) -> None:
        one_thread_for_blas()
        self._workers: list[ProcessPoolExecutor] = []
        self._idle: list[ProcessPoolExecutor] = []
        self._begun: dict[int, Future[object]] = {}
        self._lock = threading.Lock()

    def _add(self) -> None:
        self._workers.append(ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _serve))
        self._idle.insert(0, self._workers[-1])

    def prepare(self, worker: int, *names: str) -> None:
        """Have a worker import some modules while it waits for a step."""
        for name in names:
            self.begin(_prepare, name, worker=worker)

    def begin(self, function: Callable[..., object], *arguments: Any, worker: int = 0) -> None:
        """Have a worker call a function while it waits for a step. What it raises is dropped.

        If the worker has died already, the first step that it gets will say so.
        """
        while len(self._workers) <= worker:
            self._add()
        with suppress(BrokenProcessPool):
            self._begun[worker] = self._workers[worker].submit(function, *arguments)

    def is_preparing(self, worker: int) -> bool:
        return worker in self._begun and not self._begun[worker].done()

    def call_on(self, worker: int, function: Callable[..., Result], *arguments: Any) -> Result:
        """Wait for one of the workers that have been prepared, even if another is idle."""
        return self._workers[worker].submit(function, *arguments).result()

    def call(
        self, function: Callable[..., Result], *arguments: Any, afresh: bool = False, last: bool = False
    ) -> Result:
        """Only a worker's end gives all of its memory back.

        With `afresh`, a new worker takes the place of the idle ones. With `last`, the worker ends after this call.
        """
        with self._lock:
            while afresh and self._idle:
                self._retire(self._idle.pop())
            if not self._idle:
                self._add()
            worker = self._idle.pop()
        try:
            return worker.submit(function, *arguments).result()
        finally:
            with self._lock:
                (self._retire if last else self._idle.append)(worker)

    def _retire(self, worker: ProcessPoolExecutor) -> None:
        self._workers.remove(worker)
        worker.shutdown()

    def close(self) -> None:
        for worker in self._workers:
            worker.shutdown(wait=False, cancel_futures=True)


_shared: list[Pool] = []


@contextmanager
def shared_pool() -> Iterator[Pool]:
    """A pool that the Snakefile takes over, if it is read meanwhile."""
    _shared.append(Pool())
    try:
        yield _shared[-1]
    finally:
        _shared.pop().close()


def current_pool() -> Pool:
    return _shared[-1] if _shared else Pool()
