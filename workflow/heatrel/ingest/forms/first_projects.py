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
            launcher.add_launcher(folder / name / f"{name}.xlsx")
    if not os.path.lexists(command := folder / launcher.COMMAND_NAME):
        write_bytes(command, launcher.command())
    for path in (command, *folder.glob(f"*/{launcher.NAME}")):
        launcher.renew(path)


if __name__ == "__main__":
    provide(Path(sys.argv[1]))
