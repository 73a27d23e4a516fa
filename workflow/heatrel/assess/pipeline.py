"""The stages in order, run in memory. The workflow runs the same functions, one a rule."""

from collections.abc import Iterable

from heatrel.assess.collect import collect
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.paths import paths
from heatrel.assess.plan.outcome import outcome
from heatrel.assess.plan.stage import plan
from heatrel.assess.preflight import preflight
from heatrel.assess.recommendations import recommendations
from heatrel.assess.restoration import restoration
from heatrel.assess.scenarios import scenarios
from heatrel.assess.statistics.fit import fit
from heatrel.assess.statistics.history import history
from heatrel.assess.statistics.uncertainty import uncertainty
from heatrel.assess.study import Study
from heatrel.assess.underdelivery import underdelivery
from heatrel.assess.worked import worked_path
from heatrel.messages import Finding
from heatrel.project import Assessed, Project


def assess(project: Project, findings: Iterable[Finding] = ()) -> Assessed:
    """Every result table of a project."""
    study = Study(project, findings=[*findings, *preflight(project)])
    study.run([fit, plan, *INDICATORS, paths, worked_path, underdelivery, recommendations, outcome])
    study.run([history, uncertainty, restoration, scenarios])
    return Assessed(project.settings, project.inputs, collect(study.tables, study.findings))
