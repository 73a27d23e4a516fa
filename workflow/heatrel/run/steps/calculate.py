"""The steps of the calculation. Each leaves its tables, and last of all a record of its settings and findings."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from heatrel.project.files import read_json, remove, write_bytes, write_json
from heatrel.project.messages import Finding, RunError
from heatrel.project.messages.log import finding
from heatrel.run import stages
from heatrel.run.declaration import only
from heatrel.run.job import Job
from heatrel.run.run import Run, hash_inputs

if TYPE_CHECKING:
    from heatrel.project.model import Project

_read_ahead: dict[str, tuple["Project", list[Finding]]] = {}


def _read(run: Run) -> tuple["Project", list[Finding]]:
    from heatrel.assess.pipeline import declared_settings
    from heatrel.ingest.load import read_project

    # `check` looks the listed failures up too, so a change in their list need not have the tables read again.
    settings = only(run.settings, stages.ingest_settings()).model_copy(update={"failure_scenarios": []})
    with declared_settings("ingest"):
        return read_project(run.config, settings)


def read_ahead(run: Run) -> None:
    """Read the inputs while Snakemake starts. If that fails, `ingest` reads them again and reports it."""
    _read_ahead[run.ingested] = _read(run)


def _write_record(job: Job, findings: Iterable[Finding]) -> None:
    write_json(job.outputs[-1], {**job.params, "findings": [found.record() for found in findings]})


def _drop_old_records(folder: Path) -> None:
    """Until the new record is written, the folder's tables count as missing."""
    for path in folder.glob("record-*.json"):
        remove(path)


def _earlier_findings(job: Job) -> list[Finding]:
    return [Finding.from_record(found) for path in job.records() for found in read_json(path)["findings"]]


def ingest(job: Job) -> None:
    from heatrel.run.workspace import workspace

    run = job.run
    _drop_old_records(job.outputs[-1].parent)
    project, findings = _read_ahead.pop(run.ingested) if run.ingested in _read_ahead else _read(run)
    if hash_inputs(run.config, run.settings) != run.input_hashes:
        raise RunError([finding("input_changed")])
    workspace(job).leave(job.outputs[0], project.inputs)
    _write_record(job, findings)


def stage(job: Job) -> None:
    """Run the stage that has the rule's name. A table that it does not give this time is left as an empty file."""
    from heatrel.assess.pipeline import run_stage
    from heatrel.run.workspace import workspace

    _drop_old_records(job.outputs[-1].parent)
    space = workspace(job)
    study = space.study(job)
    tables = run_stage(stages.STAGES[job.rule], study)
    space.write({path: tables[path.stem] for path in job.outputs[:-1] if path.stem in tables})
    for path in job.outputs[:-1]:
        if path.stem not in tables:
            write_bytes(path, b"")
    _write_record(job, study.findings)


def outages(job: Job) -> None:
    """Fill the cache for a share of the distinct layouts, so that later stages only read it."""
    from heatrel.assess.pipeline import declared_settings
    from heatrel.run.workspace import workspace

    # In a very large project the first share has all the cores, and the others would only wait for it.
    shard, shards = job.shard[0], 1 if job.is_large else job.shard[1]
    if shard >= shards:
        return write_json(job.outputs[0], {"solved": []})
    study = workspace(job).study(job)
    study.project = replace(study.project, settings=only(study.settings, stages.outage_settings()))
    with declared_settings("outages"):
        distinct = {state.layout.whole.key: state for state in reversed(study.run([stages.stock]).states)}
        largest_first = sorted(distinct.values(), key=lambda state: -len(state.layout.whole.network.ends))
        for state in largest_first[shard::shards]:
            study.store.get(study.project, state.layout)
    write_json(job.outputs[0], {"solved": [state.key for state in largest_first[shard::shards]]})


def results(job: Job) -> None:
    from heatrel.assess.collect import collect
    from heatrel.run.workspace import workspace

    _drop_old_records(job.outputs[-1].parent)
    space = workspace(job)
    if job.is_large:
        space.forget_networks()
    space.leave(job.outputs[0], collect(space.tables(job), _earlier_findings(job)))
    _write_record(job, ())
