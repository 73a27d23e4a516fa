"""The computed verdicts, grouped for the sentences that report them."""

from collections.abc import Mapping, Sequence

import pandas as pd

from heatrel.report.compose.view import System, rows


def years_by_verdict(frame: pd.DataFrame, flag: str) -> tuple[list[int], list[int]]:
    """The years in which a norm is met, and those in which it is not."""
    met = frame[flag].to_numpy(dtype=bool)
    return frame["year"][met].tolist(), frame["year"][~met].tolist()


def shortfalls(course: pd.DataFrame, names: Mapping[str, str]) -> list[tuple[list[int], list[str]]]:
    """Years that fail the same norms, with those norms' names. `names` is keyed by the verdicts' columns."""
    years: dict[tuple[str, ...], list[int]] = {}
    for row in rows(course):
        if failed := tuple(name for flag, name in names.items() if not row.get(flag, True)):
            years.setdefault(failed, []).append(row["year"])
    return [(when, list(failed)) for failed, when in years.items()]


def outstanding(systems: Sequence[System], flag: str = "meets_norm") -> list[System]:
    """The systems that still fail a norm after the user's measures, at a horizon that can be acted on.

    Nothing can change the base year, so it counts only where there is no later one.
    """
    found = []
    for system in systems:
        course = system.course(system.settled)
        ahead = course[course["year"] > system.settings.base_year]
        if not (ahead if len(ahead) else course)[flag].all():
            found.append(system)
    return found


def failing(systems: Sequence[System], scenario: str, flag: str = "meets_norm") -> list[System]:
    """The systems that fail a norm at some horizon. A scenario that never ran is the same as the base."""
    courses = ((system, system.course(scenario)) for system in systems)
    return [system for system, course in courses if not (course if len(course) else system.course("base"))[flag].all()]
