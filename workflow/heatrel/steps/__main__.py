"""Runs one step: `python -m heatrel.steps MODULE:FUNCTION --input … --output … --log FILE`."""

import argparse
import importlib
import os
import sys
import threading
import time
import traceback
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from heatrel.files import write_json
from heatrel.messages import RunError, explain
from heatrel.run import ERRORS, stored_run
from heatrel.steps.job import Job


def _stop_when_superseded(token: str) -> None:
    """A step can outlive a killed run. It must not write among the files of the next one."""
    while True:
        with suppress(OSError):
            if Path("token").read_text(encoding="ascii") != token:
                os._exit(1)
        time.sleep(0.2)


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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step")
    parser.add_argument("arguments", nargs="*")
    parser.add_argument("--input", nargs="*", type=Path, default=[])
    parser.add_argument("--output", nargs="+", type=Path, required=True)
    parser.add_argument("--log", type=Path, required=True)
    args = parser.parse_args()
    run = stored_run()
    threading.Thread(target=_stop_when_superseded, args=[run.token], daemon=True).start()
    error = _attempt(args.step, Job(run, args.arguments, args.input, args.output), args.log)
    if error is None:
        return 0
    with suppress(OSError):  # on a full disk the message is printed here instead
        if run.quiet:
            report = {"status": error.exit_status, "findings": [finding.record() for finding in error.findings]}
            write_json(ERRORS / f"{args.log.stem}.json", report)
            return error.exit_status
    print(error.lines(run.lang), file=sys.stderr)
    return error.exit_status


if __name__ == "__main__":
    # A threaded BLAS would take more cores than the rule declares, and its sums depend on their number.
    os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    sys.exit(main())
