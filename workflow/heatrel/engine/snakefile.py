"""What the Snakefile calls to learn what it builds."""

import atexit
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from heatrel.engine.run import Run, holding, plan_run, stored_run
from heatrel.folder import WORK, default_output
from heatrel.messages import RunError, locale_language


def start(options: Mapping[str, Any], main_process: bool) -> Run:
    """The run that Snakemake's `--config` asks for: `project`, `output`, and `only` with commas."""
    if options.get("prepared"):  # by `heatrel build`, which holds the lock and works in the folder
        return stored_run()
    config = Path(options.get("project", "config/config.yaml"))
    output = Path(str(options["output"])) if "output" in options else default_output(config)
    if not main_process:  # a cluster's job reads the Snakefile anew
        return stored_run(output / WORK)
    lang = options.get("lang") or locale_language()
    held = ExitStack()
    atexit.register(held.close)
    try:
        only = [name for name in options.get("only", "").split(",") if name]
        run = held.enter_context(holding(plan_run(config, output, only, lang)))
    except RunError as error:
        print(error.lines(lang), file=sys.stderr)
        raise SystemExit(error.exit_status) from None
    if run.no_pdf:
        print(run.no_pdf(lang), file=sys.stderr)
    return run
