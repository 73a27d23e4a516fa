"""The dispatcher's question: what happens if this section, station or source fails today?"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from heatrel.assess.accidents.incident import Incident, incident_of
from heatrel.assess.networks.heads import has_loads, normal_of
from heatrel.assess.preflight import check_settings
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.sections.lookup import find_section, matches
from heatrel.assess.sections.repairs import repair
from heatrel.assess.study import Stage, State, Study
from heatrel.project.messages import InputError
from heatrel.project.messages.log import finding, perhaps, wording
from heatrel.project.model import Project
from heatrel.project.spelling import Speller


def _stages(project: Project) -> Iterable[Stage]:
    yield check_settings
    if project.settings.method.repair.fitted:
        from heatrel.assess.statistics.fit import fit

        yield fit
    yield from (sections_in_service, repair)


def _others(study: Study, system: str) -> dict[tuple[str, str, str], tuple[State, int]]:
    """By kind, system and name: each station and source, in the first state that has it, and its number there."""
    found: dict[tuple[str, str, str], tuple[State, int]] = {}
    for state in study.states:
        if not system or matches(system, {state.system}):
            whole = state.layout.whole
            for kind, table in (("pump", whole.pumps), ("substation", whole.substations), ("source", whole.outlets)):
                for row in np.flatnonzero(table["system"] == state.system).tolist():
                    number = int(whole.source_of_outlet[row]) if kind == "source" else row
                    found.setdefault((kind, state.system, table[kind][row]), (state, number))
    return found


def _find(study: Study, typed: str, system: str, kind: str) -> tuple[State, str, int]:
    """What the user named. Unless `kind` says otherwise, a section comes before anything else with its id."""
    refusal = None
    if kind in ("", "section"):
        try:
            state, number = find_section(study, typed, system)
            return state, "section", int(state.layout.sections_in_whole[number])
        except InputError as error:
            if kind or error.findings[0].code != "unknown_section":
                raise
            refusal = error
    others = {key: place for key, place in _others(study, system).items() if kind in ("", key[0])}
    names = {name for _, _, name in others}
    found = [key for key in others if key[2] in matches(typed, names)]
    if len(found) == 1:
        state, number = others[found[0]]
        return state, found[0][0], number
    if found:
        listed = "; ".join(f"--kind {own} --system “{owner}”" for own, owner, _ in found)
        raise InputError([finding("ambiguous_element", name=typed, options=listed)])
    near = Speller(names).nearest(typed)
    if refusal and not near:
        raise refusal
    raise InputError(
        [finding("unknown_element", name=typed, kind=wording(f"no_{kind or 'element'}"), hint=perhaps(near))]
    )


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
    state, kind, number = _find(study, section, system, kind)
    incident = incident_of(study, state, kind, number, outdoor_c)
    layout, closure = incident.layout, incident.closure
    # Shutting a dead end only raises the heads elsewhere.
    shifts = kind in ("pump", "source") or len(closure.opened) or layout.network.on_ring[closure.idle].any()
    return state, replace(incident, normal=normal_of(project, layout)) if shifts and has_loads(layout) else incident
