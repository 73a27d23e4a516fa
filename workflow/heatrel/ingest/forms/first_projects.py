"""What the set-up leaves for a newcomer: a blank project and a worked one, each with its launcher."""

import os
import sys
from pathlib import Path

from heatrel.ingest.forms.blank import STARTER, example_workbook, project_workbook
from heatrel.ingest.forms.launcher import COMMAND_NAME, NAME, WORKBENCH_NAME, add_missing, renew
from heatrel.project.files import write_bytes
from heatrel.project.resources import examples

OWN, EXAMPLE = "Мой город", "Образец"


def provide(folder: Path) -> None:
    """Write the two projects unless their folders exist, and point the launchers under `folder` at this Python."""
    for name in (OWN, EXAMPLE):
        if not os.path.lexists(folder / name):
            book = project_workbook(STARTER, {}) if name == OWN else example_workbook(examples()["district"])
            write_bytes(folder / name / f"{name}.xlsx", book)
            add_missing(folder / name, NAME, WORKBENCH_NAME, project=f"{name}.xlsx")
    add_missing(folder, COMMAND_NAME, WORKBENCH_NAME)
    for pattern in (COMMAND_NAME, WORKBENCH_NAME, f"*/{NAME}", f"*/{WORKBENCH_NAME}"):
        for path in folder.glob(pattern):
            renew(path.parent, Path(pattern).name)


if __name__ == "__main__":
    provide(Path(sys.argv[1]))
