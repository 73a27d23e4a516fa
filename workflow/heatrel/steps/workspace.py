"""The tables in the work folder, and what a worker keeps of them from one step to the next."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import pandas as pd

from heatrel.assess.collect import findings_table
from heatrel.assess.outage_store import OutageStore
from heatrel.assess.study import State, Study
from heatrel.files import replacing
from heatrel.messages import Finding
from heatrel.project import Assessed, Project
from heatrel.run import Run
from heatrel.steps.job import Job
from heatrel.tables.store import read_table, read_tables, write_tables

# About 100,000 sections. Past it, memory matters more than the time to read a table again.
_MOST_BYTES_KEPT = 15_000_000


def leave(folder: Path, tables: Mapping[str, pd.DataFrame], findings: Sequence[Finding] = ()) -> None:
    """Write a step's folder, whole or not at all."""
    with replacing(folder) as draft:
        draft.mkdir()
        write_tables({**tables, "findings": findings_table(findings)} if findings else tables, draft)


class Workspace:
    """Reads each file once. That is safe because a worker serves one run, and a run writes each file once."""

    def __init__(self, run: Run) -> None:
        self._read = cache(read_table)
        self._states: list[State] | None = None
        self.project = Project(run.settings, read_tables(Path("inputs").glob("*.csv")))
        self.store = OutageStore(run.cache("outages"))

    def tables(self, job: Job) -> dict[str, pd.DataFrame]:
        """The tables of the rules that the job's rule names, and no others."""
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
    if job.run.input_bytes > _MOST_BYTES_KEPT:
        return Workspace(job.run)
    if not _kept:
        _kept.append(Workspace(job.run))
    return _kept[0]
