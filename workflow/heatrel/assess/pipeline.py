"""The stages in order, run in memory. The workflow runs the same functions, one a rule."""

import importlib
from collections.abc import Iterable

from heatrel.assess.collect import collect
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.paths import paths
from heatrel.assess.preflight import preflight
from heatrel.assess.recommendations import recommendations
from heatrel.assess.study import Stage, Study
from heatrel.assess.underdelivery import underdelivery
from heatrel.assess.worked import worked_path
from heatrel.messages import Finding
from heatrel.project import Assessed, Project


def _landed(*names: str) -> tuple[Stage, ...]:
    stages = []
    for name in names:
        module, function = name.rsplit(".", 1)
        try:
            stages.append(getattr(importlib.import_module(f"heatrel.assess.{module}"), function))
        except ModuleNotFoundError:
            continue
    return tuple(stages)


def assess(project: Project, findings: Iterable[Finding] = ()) -> Assessed:
    """Every result table of a project."""
    study = Study(project, findings=[*findings, *preflight(project)])
    study.run([*_landed("statistics.fit.fit", "plan.stage.plan"), *INDICATORS])
    study.run([underdelivery, paths, worked_path, recommendations])
    study.run(_landed("statistics.history.history", "statistics.uncertainty.uncertainty"))
    study.run(_landed("restoration.restoration", "scenarios.scenarios", "plan.outcome.outcome"))
    return Assessed(project.settings, project.inputs, collect(study.tables, study.findings))
