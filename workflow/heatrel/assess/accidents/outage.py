"""The dispatcher's question: what happens if this section, station or source fails today?"""

from collections.abc import Iterable
from dataclasses import replace

from heatrel.assess.accidents.incident import Incident, incident_of, with_hydraulics
from heatrel.assess.preflight import check_settings
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.sections.lookup import find_element
from heatrel.assess.sections.repairs import repair
from heatrel.assess.study import Computation, State, Study
from heatrel.project.model import Project


def _stages(project: Project) -> Iterable[Computation]:
    yield check_settings
    if project.settings.method.repair.fitted:
        from heatrel.assess.statistics.fit import fit

        yield fit
    yield from (sections_in_service, repair)


def outage_of(
    project: Project, section: str, system: str = "", outdoor_c: float | None = None, kind: str = ""
) -> tuple[State, Incident]:
    """One failure in the base year; for what is built later, in the first horizon that has it.

    `section` may also name a pump station, a substation or a source.
    """
    settings = project.settings
    years = sorted({settings.base_year, *settings.horizons})
    project = replace(project, settings=settings.model_copy(update={"horizons": years}))
    study = Study(project).run(_stages(project))
    state, kind, number = find_element(study, section, system, kind)
    return state, with_hydraulics(incident_of(study, state, kind, number, outdoor_c))
