"""The processes that run the rules' steps.

Importing the libraries takes longer than most steps do. So the workers last as long as the run, and each spends its
idle time on what later steps will need. Nothing heavy is imported here: the first one starts before Snakemake loads.
"""

import atexit
import gc
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib import import_module
from typing import Any

MOST_WORKERS = 4
"""The workflow seldom has more steps that can run at once, and each worker holds its own copy of the libraries."""
SHARDS = min(MOST_WORKERS, os.cpu_count() or 1)
"""How many jobs share the figures, and the pages. No byte of the outputs depends on it."""
FOR_RESULTS = ["pandas", "scipy.sparse.csgraph", "heatrel.run.pool", "heatrel.assess.pipeline", "scipy.optimize"]
FOR_VOLUME = ["heatrel.report.compose.volume", "heatrel.report.figures.draw", "heatrel.report.pdf.flow"]
"""The modules that a worker imports while it waits."""
_PAUSE_S = 0.03
"""A step that follows on the last one comes sooner than this, and should not wait for an import."""


def collect_seldom() -> None:
    """Imports and steps make millions of small objects and few cycles. At the usual rate, collecting takes a fifth."""
    gc.set_threshold(100_000, 10)


def use_one_thread() -> None:
    """A threaded BLAS would take more cores than a rule declares, and its sums depend on their number."""
    os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))


def _follow_parent() -> None:
    """Die with the run, so that a killed run leaves nothing writing in its folder."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _serve(pipe: Any, ahead: list[str]) -> None:
    """A worker's life: answer each call that comes down the pipe, until that is closed."""
    collect_seldom()
    # Freeing the objects one by one would take a second more. This handler is the first, and so runs last.
    atexit.register(os._exit, 0)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS prints stray lines of its own there
    threading.Thread(target=_follow_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            while ahead and not pipe.poll(_PAUSE_S):
                with suppress(Exception):  # the step that needs the module will report it
                    import_module(ahead.pop(0))
            function, *arguments = pipe.recv()
            pipe.send(function(*arguments))


class Workers:
    """A call goes to the idle worker that worked last, since that one has the latest tables and networks in memory."""

    def __init__(self) -> None:
        self._processes: dict[Any, Any] = {}
        """By this end of the pipe to each."""
        self._idle: deque[Any] = deque()
        self._changed = threading.Condition()

    def start(self, count: int, ahead: Iterable[str]) -> None:
        """Start workers until there are so many."""
        use_one_thread()
        spawn = multiprocessing.get_context("spawn")
        with self._changed:
            while len(self._processes) < min(count, MOST_WORKERS):
                pipe, theirs = spawn.Pipe()
                self._processes[pipe] = spawn.Process(target=_serve, args=(theirs, list(ahead)), daemon=True)
                self._processes[pipe].start()
                theirs.close()
                self._idle.appendleft(pipe)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """What a function returns in a worker. Raises EOFError or OSError if the worker has died."""
        with self._changed:
            self._changed.wait_for(lambda: self._idle)
            pipe = self._idle.pop()
        try:
            pipe.send((function, *arguments))
            return pipe.recv()
        finally:
            with self._changed:
                self._idle.append(pipe)
                self._changed.notify()

    def close(self) -> None:
        """Let the idle workers go, and kill the others."""
        while self._idle:
            self._idle.pop().close()
        for pipe, process in self._processes.items():
            if not pipe.closed:
                process.kill()
            process.join()
        self._processes.clear()


WORKERS = Workers()
