"""What a rule hands to its step: its files, and the tables in them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from heatrel.project.files import write_bytes
from heatrel.run.run import Run

if TYPE_CHECKING:
    import pandas as pd

    from heatrel.assess.study import Study
    from heatrel.project.model import Assessed


@cache
def _read(path: Path) -> "pd.DataFrame":
    """A worker reads each table once. That is safe because it serves one run, and a run writes each file once."""
    from heatrel.project.tables.store import read_table

    return read_table(path)


_studies: list["Study"] = []
"""The one study of this worker. Its steps share the project, the networks' layouts and their outages."""


@dataclass(frozen=True)
class RuleJob:
    """A rule's name and files. Paths are relative to the work folder, which is the current one."""

    run: Run
    rule: str
    inputs: list[Path]
    outputs: list[Path]
    log: Path

    @property
    def shard(self) -> tuple[int, int]:
        """This job's share, from 0, and the number of shares, from an output named like `1-of-2`."""
        number, count = self.outputs[0].stem.split("-of-")
        return int(number) - 1, int(count)

    def table_files(self, of_project: bool = False) -> list[Path]:
        """The computed tables among the rule's inputs, or else the project's. An empty file stands for no table."""
        tables = (path for path in self.inputs if path.suffix == ".csv" and path.stat().st_size)
        return [path for path in tables if (path.parts[0] == "inputs") == of_project]

    def study(self) -> "Study":
        """The project, with the tables that the rule names and no others."""
        from heatrel.assess.study import Study
        from heatrel.project.model import Project
        from heatrel.project.tables.store import read_tables

        if not _studies:
            _studies.append(Study(Project(self.run.settings, read_tables(self.table_files(of_project=True), _read))))
        _studies[0].tables, _studies[0].findings = read_tables(self.table_files(), _read), []
        return _studies[0]

    def assessed(self) -> "Assessed":
        from heatrel.project.model import Assessed

        study = self.study()
        return Assessed(study.settings, study.project.inputs, study.tables, self.run.input_hashes)

    def write(self, tables: Mapping[str, "pd.DataFrame"]) -> None:
        """Write each table to the rule's output of that name, and leave the others empty, but for the findings."""
        from heatrel.project.tables.store import typed, write_table

        paths = {path.stem: path for path in self.outputs if path.suffix != ".json"}
        for name, table in tables.items():
            write_table(typed(table), paths.pop(name))
        for path in paths.values():
            write_bytes(path, b"")
