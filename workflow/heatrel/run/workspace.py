"""The tables in the work folder, and what a worker keeps of them from one step to the next."""

import gc
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from pathlib import Path

import pandas as pd

from heatrel.assess.collect import findings_table
from heatrel.assess.networks.outage_store import OutageStore
from heatrel.assess.study import State, Study
from heatrel.project.files import replacing
from heatrel.project.messages import Finding
from heatrel.project.model import Assessed, Project
from heatrel.project.tables.store import as_read_back, read_table, read_tables, write_table
from heatrel.run.job import Job
from heatrel.run.run import Run


class Workspace:
    """Reads each file once. That is safe because a worker serves one run, and a run writes each file once."""

    def __init__(self, run: Run) -> None:
        self._known: dict[Path, pd.DataFrame] = {}
        self._states: list[State] | None = None
        self._settings = run.settings
        self._writers = min(2, run.solver_threads)
        """A very large project's stages take turns, which leaves a core for hashing and for the disk."""
        self.store = OutageStore()

    @cached_property
    def project(self) -> Project:
        return Project(self._settings, read_tables(Path("inputs").glob("*.csv"), self._read))

    def _read(self, path: Path) -> pd.DataFrame:
        if path not in self._known:
            self._known[path] = read_table(path)
        return self._known[path]

    def write(self, tables: Mapping[Path, pd.DataFrame], draft: Path | None = None) -> None:
        """Write tables, and keep them as they would be read back. With `draft`, the files go into that folder."""
        kept = {path: as_read_back(table) for path, table in tables.items()}

        def write(path: Path) -> None:
            write_table(kept[path], draft / path.name if draft else path)

        with ThreadPoolExecutor(self._writers) as threads:
            list(threads.map(write, sorted(kept, key=lambda path: -kept[path].size)))
        self._known |= kept

    def leave(self, folder: Path, tables: Mapping[str, pd.DataFrame], findings: Sequence[Finding] = ()) -> None:
        """The same for a folder of tables, which is written whole or not at all. Any findings are one more table."""
        tables = {**tables, "findings": findings_table(findings)} if findings else tables
        with replacing(folder) as draft:
            draft.mkdir()
            self.write({folder / f"{name}.csv": table for name, table in tables.items()}, draft)

    def _keep_only(self, job: Job) -> None:
        """Drop the tables of other steps, which a very large project has no room for."""
        wanted = set(job.tables())
        self._known = {path: one for path, one in self._known.items() if path in wanted or path.match("inputs/*")}
        gc.collect()

    def forget_networks(self) -> None:
        """Drop the layouts, outages and weights, which a very large project has no room for beside its results."""
        self._states, self.store = None, OutageStore()

    def drop(self, *names: str) -> None:
        self._known = {path: table for path, table in self._known.items() if path.stem not in names}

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
    return _kept[0]
