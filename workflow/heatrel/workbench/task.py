"""Long work, such as a build. It runs the commands themselves, each in a process of its own that can be stopped."""

import contextlib
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple

import psutil

from heatrel.workbench.remarks import explained

Status = Literal["running", "done", "failed", "cancelled"]
Afterwards = Mapping[Status, Callable[[], object]]
"""What is left to do when a task has ended in some way."""
_PROGRESS = re.compile(r"\[(\d+)/(\d+)\] (.*)")


class Command(NamedTuple):
    title: str
    words: Sequence[object]
    """What follows `heatrel` on the command line."""


class Task:
    """Runs some commands in turn, until one fails. Its attributes say how far it has come."""

    def __init__(self, commands: Sequence[Command], page: str, next_page: str, afterwards: Afterwards) -> None:
        """`page` shows the task, and `next_page` is opened when it has succeeded."""
        self.page, self.next_page = page, next_page
        self.status: Status = "running"
        self.title, self.step, self.done, self.total = commands[0].title, "", 0, 0
        self.remarks: list[str] = []
        """What the commands printed as errors and warnings."""
        self._process: psutil.Popen | None = None
        self._is_cancelled, self._starting = False, threading.Lock()
        self._thread = threading.Thread(target=self._run, args=(commands, afterwards), daemon=True)
        self._thread.start()

    def _succeeds(self, command: Command) -> bool:
        with self._starting:
            if self._is_cancelled:
                return False
            self.title, self.step, self.done, self.total = command.title, "", 0, 0
            words = [sys.executable, "-P", "-m", "heatrel", "--lang", "ru", *map(str, command.words)]
            streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
            self._process = psutil.Popen(words, **streams, encoding="utf-8", errors="replace")
        with self._process as process:
            for line in filter(None, map(str.strip, process.stderr)):
                if found := _PROGRESS.fullmatch(line):
                    self.done, self.total, self.step = int(found[1]), int(found[2]), found[3]
                else:
                    self.remarks.append(line)
            return bool(process.wait() == 0)

    def _run(self, commands: Sequence[Command], afterwards: Afterwards) -> None:
        status: Status = "failed"
        try:
            status = "done" if all(map(self._succeeds, commands)) else "cancelled" if self._is_cancelled else "failed"
            if status in afterwards:
                afterwards[status]()
        except OSError as error:
            self.remarks += explained(error)
        finally:
            self.status = status

    def cancel(self) -> None:
        """Stop at once. Every command leaves the user's files whole when it is killed."""
        with self._starting, contextlib.suppress(psutil.NoSuchProcess):
            self._is_cancelled = True
            for process in [self._process, *self._process.children(recursive=True)] if self._process else ():
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
        self._thread.join()
