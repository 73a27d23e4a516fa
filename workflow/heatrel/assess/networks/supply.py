"""Who is fed in part while a ring is open."""

from collections.abc import Sequence

import numpy as np

from heatrel.assess.networks.heads import has_loads, head_findings, naming_the_section, normal_of
from heatrel.assess.networks.layout import Layout
from heatrel.assess.study import Study, Tables
from heatrel.messages import Finding, InputError, Text
from heatrel.network.isolation import NONE, Shutdown
from heatrel.network.outages import Reduced
from heatrel.project import Project


def reduced_supply(project: Project, layout: Layout, shutdowns: Sequence[Shutdown]) -> Reduced:
    """The core nodes that each shutdown leaves fed, but with less than `full_supply`."""
    solved = [number for number, shutdown in enumerate(shutdowns) if shutdown.touches_ring]
    if not solved or not has_loads(layout):
        return NONE, NONE, np.empty(0)
    from heatrel.network.hydraulics.failures import kept_heads

    normal, full_supply = normal_of(project, layout), project.settings.hydraulics.full_supply
    found = {}
    with naming_the_section(project, layout, Text("after the failure of section", "при отказе участка")):
        for position, kept in kept_heads(normal, [shutdowns[number] for number in solved], full_supply):
            short = np.flatnonzero(kept < full_supply**2)
            found[solved[position]] = normal.circuit.nodes[short], np.sqrt(kept[short])
    numbers = np.array(sorted(found), dtype=np.int64)
    nodes, supplies = ([found[number][part] for number in numbers] for part in (0, 1))
    outage = np.repeat(numbers, np.array([len(some) for some in nodes], dtype=np.int64))
    return outage, np.concatenate([NONE, *nodes]), np.concatenate([np.empty(0), *supplies])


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
    if not study.markov:
        return {}
    # A fault that lasts through the horizons is told once, as it first appears.
    found: dict[tuple[str, str, int | None], Finding] = {}
    for layout in dict.fromkeys(state.layout for state in study.states):
        for finding in _findings(study.project, layout):
            found.setdefault((layout.system, finding.code, finding.row), finding)
    study.findings += found.values()
    return {}
