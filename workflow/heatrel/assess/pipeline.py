"""The stages in order, run in memory. The workflow runs the same functions, one a rule."""

from collections.abc import Iterable

from heatrel.assess.accidents.stage import scenarios
from heatrel.assess.collect import collect
from heatrel.assess.consumers.paths import paths
from heatrel.assess.consumers.underdelivery import underdelivery
from heatrel.assess.consumers.worked import worked_path
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.preflight import preflight
from heatrel.assess.statistics.fit import fit
from heatrel.assess.statistics.history import history
from heatrel.assess.statistics.uncertainty import uncertainty
from heatrel.assess.study import Study
from heatrel.assess.systems.recommendations import recommendations
from heatrel.assess.systems.restoration import restoration
from heatrel.messages import Finding
from heatrel.plan.outcome import outcome
from heatrel.plan.stage import plan
from heatrel.project import Assessed, Project


def assess(project: Project, findings: Iterable[Finding] = ()) -> Assessed:
    """Every result table of a project."""
    study = Study(project, findings=[*findings, *preflight(project)])
    study.run([fit, plan, *INDICATORS, paths, worked_path, underdelivery, recommendations, outcome])
    study.run([history, uncertainty, restoration, scenarios])
    return Assessed(project.settings, project.inputs, collect(study.tables, study.findings))
