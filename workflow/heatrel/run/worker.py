"""How a worker process is set up. Nothing heavy is imported here, so this is done before the libraries load."""

import atexit
import gc
import multiprocessing
import os
import signal
import threading


def collect_seldom() -> None:
    """Imports and steps make millions of small objects and few cycles. At the usual rate, collecting takes a fifth."""
    gc.set_threshold(100_000, 10)


def serve() -> None:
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
