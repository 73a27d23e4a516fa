"""The section, station or source that a user names on the command line or in `failure_scenarios`."""

from collections.abc import Iterator, Sequence

import numpy as np

from heatrel.assess.networks.layout import STATIONS
from heatrel.assess.study import State, Study, Tables
from heatrel.project.messages import Finding, InputError
from heatrel.project.messages.log import finding, wording
from heatrel.project.places import Places, listed


def _places(study: Study) -> Places:
    """What is in service in some year, with the sections that measures build."""
    sections = study.tables["stock"].drop_duplicates(["system", "section"])
    return Places({**study.project.inputs, "sections": sections})


def _in_first_state(study: Study, kind: str, system: str, name: str) -> tuple[State, int] | None:
    """The first state that has something, and its number in that state's whole network."""
    for state in (state for state in study.states if state.system == system):
        table = state.layout.whole.listed(kind)
        for number in np.flatnonzero((table["system"] == system) & (table[kind] == name)).tolist():
            return state, number
    return None


def _find(
    study: Study, places: Places, text: str, system: str, kinds: Sequence[str], option: str
) -> tuple[State, str, int]:
    if system:
        if len(systems := places.find("system", system)) != 1:
            raise InputError([finding("unknown_system.typed", name=system, hint=places.hint("system", system))])
        system = systems[0].name
    found = [
        (kind, place, where)
        for kind in kinds
        for place in places.find(kind, text, system)
        if system in ("", place.system) and (where := _in_first_state(study, kind, place.system, place.name))
    ]
    found = [one for one in found if one[0] == "section"] or found
    if len(found) == 1:
        kind, _, (state, number) = found[0]
        return state, kind, number
    if found and found[0][0] == "section":
        sections = listed([place for _, place, _ in found])
        raise InputError([finding("ambiguous_section", name=text, sections=sections, option=option)])
    if found:
        options = "; ".join(f"--kind {kind} --system “{place.system}”" for kind, place, _ in found)
        raise InputError([finding("ambiguous_element", name=text, options=options)])
    if kinds[0] == "section" and (routes := places.find("route", text, system)) and routes[0].names[1:]:
        raise InputError([finding("ambiguous_section.route", name=text, sections=", ".join(routes[0].names))])
    hints = [(kind, hint) for kind in kinds if (hint := places.hint(kind, text, system)).en]
    kind, hint = hints[0] if hints else (kinds[0], places.hint(kinds[0], text, system))
    if kind != "section":
        raise InputError([finding("unknown_element", name=text, kind=wording(f"no_{kind}"), hint=hint)])
    code = "unknown_section.typed_with_system" if system else "unknown_section.typed"
    raise InputError([finding(code, name=text, system=system, hint=hint)])


def find_element(study: Study, text: str, system: str = "", kind: str = "") -> tuple[State, str, int]:
    """The first state that has what a user names, its kind, and its number. A section comes before all else."""
    return _find(study, _places(study), text, system, [kind] if kind else ["section", *STATIONS], "--system")


def listed_failures(study: Study) -> Iterator[tuple[State, int]]:
    """The sections of `failure_scenarios`. One that cannot be found is noted as an error."""
    if not study.settings.failure_scenarios:
        return
    places = _places(study)
    for wanted in study.settings.failure_scenarios:
        try:
            state, _, number = _find(
                study, places, wanted.section, wanted.system, ["section"], "{section: …, system: …}"
            )
            yield state, number
        except InputError as error:
            study.findings += [
                Finding("error", found.code, found.message, table="config", column="failure_scenarios")
                for found in error.findings
            ]


def check_listed_failures(study: Study) -> Tables:
    """A stage that only adds findings, on `failure_scenarios`. It reads `stock`."""
    list(listed_failures(study))
    return {}
