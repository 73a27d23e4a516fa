"""The steps of the calculation. Each leaves its tables, and its findings in its last output."""

from collections.abc import Iterable

from heatrel.project.files import read_json, write_json
from heatrel.project.messages import Finding
from heatrel.run import stages
from heatrel.run.job import RuleJob


def _write_findings(job: RuleJob, findings: Iterable[Finding]) -> None:
    write_json(job.outputs[-1], [found.record() for found in findings])


def ingest(job: RuleJob) -> None:
    from heatrel.assess.pipeline import declared_settings, only
    from heatrel.ingest.load import read_project

    # `check` looks the listed failures up too, so a change in their list need not have the tables read again.
    settings = only(job.run.settings, stages.ingest_settings()).model_copy(update={"failure_scenarios": []})
    with declared_settings("ingest"):
        project, findings = read_project(job.run.config, settings)
    job.write(project.inputs)
    _write_findings(job, findings)


def stage(job: RuleJob) -> None:
    """Run the stage that has the rule's name."""
    from heatrel.assess.pipeline import run_stage

    study = job.study()
    job.write(run_stage(stages.STAGES[job.rule], study))
    _write_findings(job, study.findings)


def results(job: RuleJob) -> None:
    from heatrel.assess.collect import collect

    records = (record for path in job.inputs if path.name == "findings.json" for record in read_json(path))
    job.write(collect(job.study().tables, map(Finding.from_record, records)))


def changes(job: RuleJob) -> None:
    from heatrel.versions.diff import compare
    from heatrel.versions.stored import read_folder

    assert job.run.previous is not None
    job.write(compare(read_folder(job.run.previous), job.assessed(), job.study().store))
