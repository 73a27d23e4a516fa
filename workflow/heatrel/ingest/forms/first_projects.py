"""What the set-up leaves for a newcomer: a blank project and a worked one, each with its launcher."""

import os
import sys
from pathlib import Path

from heatrel.ingest.forms import blank, launcher
from heatrel.project.files import write_bytes
from heatrel.project.resources import examples

OWN, EXAMPLE = "Мой город", "Образец"


def provide(folder: Path) -> None:
    """Write the two projects unless their folders exist, and point the launchers under `folder` at this Python."""
    for name in (OWN, EXAMPLE):
        if not os.path.lexists(folder / name):
            book = (
                blank.project_workbook(blank.STARTER, {})
                if name == OWN
                else blank.example_workbook(examples()["district"])
            )
            write_bytes(folder / name / f"{name}.xlsx", book)
            launcher.add_launchers(folder / name / f"{name}.xlsx")
    own = {folder / launcher.COMMAND_NAME: launcher.command(), folder / launcher.WORKBENCH_NAME: launcher.workbench()}
    launcher.add_missing(own)
    for path in (
        *own,
        *(path for name in (launcher.NAME, launcher.WORKBENCH_NAME) for path in folder.glob(f"*/{name}")),
    ):
        launcher.renew(path)


if __name__ == "__main__":
    provide(Path(sys.argv[1]))
