"""The tables in the work folder, and what a worker keeps of them from one step to the next."""

import gc
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

from heatrel.assess.collect import findings_table
from heatrel.assess.networks.outage_store import OutageStore
from heatrel.assess.study import State, Study
from heatrel.engine.job import Job
from heatrel.engine.run import Run
from heatrel.files import replacing
from heatrel.messages import Finding
from heatrel.project import Assessed, Project
from heatrel.tables.store import as_read_back, read_table, read_tables, write_table, write_tables


class Workspace:
    """Reads each file once. That is safe because a worker serves one run, and a run writes each file once."""

    def __init__(self, run: Run) -> None:
        self._known: dict[Path, pd.DataFrame] = {}
        self._states: list[State] | None = None
        self._settings = run.settings
        self.store = OutageStore(run.cached.outages)

    @cached_property
    def project(self) -> Project:
        return Project(self._settings, read_tables(Path("inputs").glob("*.csv"), self._read))

    def _read(self, path: Path) -> pd.DataFrame:
        if path not in self._known:
            self._known[path] = read_table(path)
        return self._known[path]

    def write(self, path: Path, table: pd.DataFrame) -> None:
        """Write a table, and keep it as it would be read back."""
        write_table(table, path)
        self._known[path] = as_read_back(table)

    def leave(self, folder: Path, tables: Mapping[str, pd.DataFrame], findings: Sequence[Finding] = ()) -> None:
        """The same for a folder of tables, which is written whole or not at all. Any findings are one more table."""
        tables = {**tables, "findings": findings_table(findings)} if findings else tables
        with replacing(folder) as draft:
            draft.mkdir()
            write_tables(tables, draft)
        self._known |= {folder / f"{name}.csv": as_read_back(table) for name, table in tables.items()}

    def _keep_only(self, job: Job) -> None:
        """Drop the tables of other steps, which a very large project has no room for."""
        wanted = set(job.tables())
        self._known = {path: one for path, one in self._known.items() if path in wanted or path.match("inputs/*")}
        gc.collect()

    def tables(self, job: Job) -> dict[str, pd.DataFrame]:
        """The tables that the job's rule names, and no others."""
        if job.is_large:
            self._keep_only(job)
        return read_tables(job.tables(), self._read)

    def study(self, job: Job) -> Study:
        study = Study(self.project, self.tables(job), self.store)
        if "stock" in study.tables:
            study.states = self._states = self._states or study.states
        return study

    def assessed(self, job: Job) -> Assessed:
        return Assessed(self.project.settings, self.project.inputs, self.tables(job), job.run.input_hashes)


_kept: list[Workspace] = []


def workspace(job: Job) -> Workspace:
    if not _kept:
        _kept.append(Workspace(job.run))
    _kept[0].store.threads = job.threads
    return _kept[0]
