"""The stage that checks each network's normal state."""

import numpy as np

from heatrel.assess.networks.heads import has_loads, head_findings, normal_of
from heatrel.assess.networks.layout import Layout
from heatrel.assess.study import Study, Tables
from heatrel.messages import Finding, InputError, Text
from heatrel.project import Project


def _findings(project: Project, layout: Layout) -> list[Finding]:
    rings = layout.network.on_ring.any()
    if has_loads(layout):
        if not rings and np.isnan(layout.outlets["head_m"]).all():
            return []
        try:
            return list(head_findings(project, layout, normal_of(project, layout)))
        except InputError as error:
            return error.findings
    message = Text(
        f'system "{layout.system}" has rings but no consumers with loads, so its hydraulics are not solved: '
        "a node that is not cut off counts as fully supplied",
        f"в системе «{layout.system}» есть кольца, но нет потребителей с нагрузками, поэтому гидравлический "
        "расчёт не выполнен: теплоснабжение неотключённых узлов принято полным",
    )
    return [project.finding("warning", "rings_without_loads", message, "consumers")] if rings else []


def check_supply(study: Study) -> Tables:
    """A stage that only adds findings, on each layout's normal state. It reads `stock`."""
    if not study.method.PARTIAL_SUPPLY:
        return {}
    # A fault that lasts through the horizons is told once, as it first appears.
    found: dict[tuple[str, str, int | None], Finding] = {}
    for layout in dict.fromkeys(state.layout for state in study.states):
        for finding in _findings(study.project, layout):
            found.setdefault((layout.system, finding.code, finding.row), finding)
    study.findings += found.values()
    return {}
