"""A section by the id that a user typed, on the command line or in `failure_scenarios`."""

from collections.abc import Iterator

import numpy as np

from heatrel.assess.study import State, Study, Tables
from heatrel.project.messages import Finding, InputError, RunError, Text
from heatrel.project.messages.log import finding, wording
from heatrel.project.spelling import Speller, fold, tidy

_MOST_LISTED = 10


def matches(typed: str, known: set[str]) -> list[str]:
    """The name itself, or else its spellings that differ in case, alphabet or dashes."""
    key = fold(tidy(typed))
    return [typed] if typed in known else sorted(name for name in known if fold(name) == key)


def _hint(typed: str, known: set[str]) -> Text:
    near = Speller(known).nearest(typed)
    return wording("did_you_mean_typed", name=near) if near else Text("", "")


def _the_system(typed: str, known: set[str]) -> str:
    if len(found := matches(typed, known)) == 1:
        return found[0]
    raise InputError([finding("unknown_system.typed", name=typed, hint=_hint(typed, known))])


def _ambiguous(section: str, pairs: list[tuple[str, str]], option: str) -> RunError:
    listed = [wording("section_in_system", name=name, system=system) for system, name in pairs[:_MOST_LISTED]]
    more = ", …" if len(pairs) > _MOST_LISTED else ""
    sections = Text(", ".join(one.en for one in listed) + more, ", ".join(one.ru for one in listed) + more)
    return InputError([finding("ambiguous_section", name=section, sections=sections, option=option)])


def find_section(study: Study, section: str, system: str = "", option: str = "--system") -> tuple[State, int]:
    """The first state that has a section, and its number there. `option` is how the user names a system."""
    systems, sections = study.column("stock", "system"), study.column("stock", "section")
    rows = np.flatnonzero(systems == _the_system(system, set(systems))) if system else np.arange(len(systems))
    known = set(sections[rows])
    rows = rows[np.isin(sections[rows], np.array(matches(section, known), dtype=object))]
    if not len(rows):
        code = "unknown_section.typed_with_system" if system else "unknown_section.typed"
        raise InputError([finding(code, name=section, system=system, hint=_hint(section, known))])
    if len(pairs := list(dict.fromkeys(zip(systems[rows], sections[rows], strict=True)))) > 1:
        raise _ambiguous(section, pairs, option)
    state = next(state for state in study.states if state.rows.start <= rows[0] < state.rows.stop)
    return state, int(rows[0] - state.rows.start)


def listed_failures(study: Study) -> Iterator[tuple[State, int]]:
    """The sections of `failure_scenarios`. One that cannot be found is noted as an error."""
    for wanted in study.settings.failure_scenarios:
        try:
            yield find_section(study, wanted.section, wanted.system, "{section: …, system: …}")
        except InputError as error:
            study.findings += [
                Finding("error", found.code, found.message, table="config", column="failure_scenarios")
                for found in error.findings
            ]


def check_listed_failures(study: Study) -> Tables:
    """A stage that only adds findings, on `failure_scenarios`. It reads `stock`."""
    list(listed_failures(study))
    return {}
