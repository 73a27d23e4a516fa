"""The steps of the calculation. Each leaves a folder of tables, with its findings if it has any."""

import importlib

from heatrel.assess.collect import collect
from heatrel.assess.sections.in_service import stock
from heatrel.engine.job import Job
from heatrel.engine.run import Run, hash_inputs
from heatrel.engine.workspace import workspace
from heatrel.files import write_json
from heatrel.messages import Finding, RunError, refuse_errors
from heatrel.project import Project
from heatrel.tables.store import from_records, read_table

_read_ahead: dict[str, tuple[Project, list[Finding]]] = {}


def _read(run: Run) -> tuple[Project, list[Finding]]:
    from heatrel.assess.preflight import preflight
    from heatrel.ingest.load import read_project

    project, findings = read_project(run.config, run.settings)
    return project, [*findings, *preflight(project)]


def read_ahead(run: Run) -> None:
    """Read the inputs while Snakemake starts. If that fails, `ingest` reads them again and reports it."""
    _read_ahead[run.calculation] = _read(run)


def ingest(job: Job) -> None:
    run, (inputs, remarks, marker) = job.run, job.outputs
    project, findings = _read_ahead.pop(run.calculation) if run.calculation in _read_ahead else _read(run)
    refuse_errors(findings)
    if hash_inputs(run.config, run.settings) != run.input_hashes:
        raise RunError.of(
            "input_changed",
            "an input file changed while it was being read; run again",
            "файл исходных данных изменился во время чтения; повторите запуск",
        )
    workspace(job).leave(inputs, project.inputs)
    workspace(job).leave(remarks, {}, findings)
    write_json(marker, run.input_hashes)


def stages(job: Job) -> None:
    """Run the stages named `module.function` in `heatrel`."""
    study = workspace(job).study(job)
    before = set(study.tables)
    for name in job.arguments:
        module, function = name.rsplit(".", 1)
        study.run([getattr(importlib.import_module(f"heatrel.{module}"), function)])
    workspace(job).leave(
        job.outputs[0], {name: study.tables[name] for name in study.tables if name not in before}, study.findings
    )


def outages(job: Job) -> None:
    """Fill the store for a share of the distinct layouts, so that later stages only read it."""
    study, (shard, shards) = workspace(job).study(job).run([stock]), job.shard
    distinct = {state.layout.key: state for state in reversed(study.states)}
    largest_first = sorted(distinct.values(), key=lambda state: -len(state.layout.network.ends))
    rows = [
        (*state.key, len(set(study.outages(state).of_element.tolist())), state.layout.network.on_ring.sum())
        for state in largest_first[shard::shards]
    ]
    workspace(job).leave(
        job.outputs[0], {"outages": from_records(rows, ["scenario", "year", "system", "outages", "ring_sections"])}
    )


def results(job: Job) -> None:
    paths = job.tables()
    records = [record for path in paths if path.stem == "findings" for record in read_table(path).to_dict("records")]
    workspace(job).leave(job.outputs[0], collect(workspace(job).tables(job), map(Finding.from_record, records)))
