"""The time and the memory of a command, with all of its processes. It works on Linux and macOS."""

import os
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import psutil

# An installed program has its bytecode.
USUAL_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    mib: float
    """The most that its processes held together, looked at four times a second; or that one did, if that is more."""

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.cpu_seconds:.1f} s of CPU, {self.mib:.0f} MiB"

    def against(self, peer: "Cost", target: float) -> str:
        clock, cpu = self.seconds / peer.seconds, self.cpu_seconds / peer.cpu_seconds
        return f"{clock:.2f} times by the clock (at most {target:g}), {cpu:.2f} by CPU; {self}; peer: {peer}"


def timed(arguments: Sequence[object], environment: Mapping[str, str] = USUAL_ENVIRONMENT) -> Cost:
    """Run Python with some arguments. The caller should be small, since a child starts with its parent's memory."""
    with tempfile.TemporaryFile() as log:
        next_look = started = time.perf_counter()
        process, held = psutil.Popen([sys.executable, *map(str, arguments)], stdout=log, stderr=log, env=environment), 0
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            time.sleep(0.01)
            if time.perf_counter() > next_look:
                next_look += 0.25
                with suppress(psutil.Error):
                    held = max(held, sum(one.memory_info().rss for one in (process, *process.children(True))))
        seconds, (_, status, usage) = time.perf_counter() - started, ended
        if status:
            log.seek(0)
            sys.exit(f"python {' '.join(map(str, arguments))} failed:\n{log.read().decode()}")
    largest = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, max(largest, held) / 2**20)
