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
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from typing import Any

MOST_WORKERS = 4
"""The workflow seldom has more steps that can run at once, and each worker holds its own copy of the libraries."""
SHARDS = min(MOST_WORKERS, os.cpu_count() or 1)
"""How many jobs share the figures, and the pages. No byte of the outputs depends on it."""
_FOR_RESULTS = ["pandas", "heatrel.run.pool", "heatrel.assess.pipeline", "heatrel.ingest.load", "scipy.optimize"]
_FOR_VOLUME = ["matplotlib.artist", "matplotlib.axes", "heatrel.report.figures.draw", "heatrel.report.pdf.flow"]
_FOR_VOLUME += ["heatrel.report.pdf.volume", "heatrel.report.excel", "heatrel.report.word.volume"]
_PAUSE_S = 0.015
"""The shortest steps take less than this, and so does Snakemake between two steps."""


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


def _getting_ready(for_volume: bool) -> Iterator[object]:
    """What a worker does while it has no step, a piece at a time: load the libraries, the templates and the fonts."""
    with suppress(Exception):  # the step that needs the thing will report it
        yield from map(import_module, _FOR_RESULTS)
        if for_volume:
            yield from map(import_module, _FOR_VOLUME)

            from heatrel.project.resources import TEMPLATES
            from heatrel.report.compose.library import Library
            from heatrel.report.compose.sandbox import Sandbox
            from heatrel.report.layout.fonts import FILES, MAIN, canvas_font

            yield from map(Sandbox(Library(None)).get_template, (path.name for path in TEMPLATES.glob("*.md")))
            yield from (canvas_font(MAIN, weight) for weight in FILES[MAIN])


def _serve(pipe: Any, for_volume: bool) -> None:
    """A worker's life: answer each call that comes down the pipe, until that is closed."""
    collect_seldom()
    # Freeing the objects one by one would take a second more. This handler is the first, and so runs last.
    atexit.register(os._exit, 0)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS prints stray lines of its own there
    threading.Thread(target=_follow_parent, daemon=True).start()
    ahead = _getting_ready(for_volume)
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.poll(_PAUSE_S)
            while not pipe.poll() and next(ahead, None):
                pass
            function, *arguments = pipe.recv()
            pipe.send(function(*arguments))


class Workers:
    """The workers of one run. Any thread may call them."""

    def __init__(self) -> None:
        self._processes: dict[Any, Any] = {}
        """By this end of the pipe to each. The one that last finished a step comes first."""
        self._idle: set[Any] = set()
        self._changed = threading.Condition()
        self.halted = False

    def start(self, count: int, for_volume: bool) -> None:
        """Start workers until there are so many."""
        use_one_thread()
        spawn = multiprocessing.get_context("spawn")
        with self._changed:
            while len(self._processes) < min(count, MOST_WORKERS):
                pipe, theirs = spawn.Pipe()
                process = spawn.Process(target=_serve, args=(theirs, for_volume), daemon=True)
                process.start()
                self._processes[pipe] = process
                theirs.close()
                self._idle.add(pipe)

    def call(self, function: Callable[..., Any], *arguments: Any, for_volume: bool) -> Any:
        """What a function returns in a worker. Raises EOFError or OSError if the worker has died.

        A step of the calculation goes to the worker that worked last, if that is free or soon will be, since it has the
        tables and networks in memory. A step of the volume goes to the one that has had the longest to get ready.
        """
        if self.halted:
            raise EOFError
        with self._changed:
            liked = list(self._processes)[:: -1 if for_volume else 1]
            self._changed.wait_for(lambda: liked[0] in self._idle, _PAUSE_S)
            self._changed.wait_for(lambda: self._idle)
            self._idle.remove(pipe := min(self._idle, key=liked.index))
        try:
            pipe.send((function, *arguments))
            return pipe.recv()
        finally:
            with self._changed:
                self._processes = dict(sorted(self._processes.items(), key=lambda item: item[0] is not pipe))
                self._idle.add(pipe)
                self._changed.notify_all()

    def halt(self, *_signal: object) -> None:
        """Make the steps that are running fail, and all later ones. It takes no lock, so a signal may call it."""
        self.halted = True
        for process in list(self._processes.values()):
            process.kill()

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
