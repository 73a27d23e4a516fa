"""The dispatcher's question: what happens if this section fails today?"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from heatrel.assess.accidents.incident import Incident, design_outdoor_c
from heatrel.assess.networks.heads import has_loads, normal_of
from heatrel.assess.preflight import check_settings
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.sections.lookup import find_section
from heatrel.assess.sections.repairs import repair
from heatrel.assess.study import Stage, State, Study
from heatrel.network.closure import close_section
from heatrel.project import Project


def _stages(project: Project) -> Iterable[Stage]:
    yield check_settings
    if project.settings.method.repair.fitted:
        from heatrel.assess.statistics.fit import fit

        yield fit
    yield from (sections_in_service, repair)


def outage_of(
    project: Project, section: str, system: str = "", outdoor_c: float | None = None
) -> tuple[State, Incident]:
    """One failure in the base year; for a section that is built later, in the first horizon that has it."""
    settings = project.settings
    years = sorted({settings.base_year, *settings.horizons})
    project = replace(project, settings=settings.model_copy(update={"horizons": years}))
    study = Study(project).run(_stages(project))
    state, number = find_section(study, section, system)
    layout, network = state.layout, state.layout.network
    closure = close_section(network, number, project.isolation)
    # Shutting a dead end only raises the heads elsewhere.
    shifts = has_loads(layout) and np.any(network.on_ring[closure.idle])
    return state, Incident(
        project,
        layout,
        normal_of(project, layout) if shifts else None,
        closure,
        number,
        duration_h=float(study.column("repair", "repair_h")[state.rows][number]),
        outdoor_c=design_outdoor_c(project) if outdoor_c is None else outdoor_c,
    )
