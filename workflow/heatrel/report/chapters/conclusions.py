"""Sections ranked by what their failure cuts off, and consumers by what they go without."""

from collections.abc import Sequence

import pandas as pd

from heatrel.project.model import Assessed
from heatrel.report.chapters.paths import PrintedPath, paths_of
from heatrel.report.compose.view import System, pick


def _first_state(system: System) -> pd.DataFrame:
    return system.at("sections", system.scenarios[0], system.years[0])


def ranked_sections(systems: Sequence[System], count: int) -> pd.DataFrame:
    """The sections that cut off most; without consumers, those that fail most often."""
    sections = pd.concat([_first_state(system) for system in systems])
    by = ["cut_off_load_gcal_h", "cut_off_consumers", "failures_per_year"]
    if sections["cut_off_consumers"].any():
        sections = sections[sections["cut_off_consumers"] > 0]
    elif sections["failures_per_year"].any():
        sections = sections[sections["failures_per_year"] > 0]
    top = sections.sort_values(by, ascending=False, kind="stable").head(count)
    return top.assign(rank=range(1, len(top) + 1))


def main_path(system: System) -> PrintedPath | None:
    """The path whose sections cut off the most load in all; the longest of equals."""
    return max(
        paths_of(system),
        key=lambda path: (path.route["cut_off_load_gcal_h"].sum(), path.route["length_m"].sum()),
        default=None,
    )


def most_exposed(systems: Sequence[System]) -> System:
    """The system in which one failure cuts off the most load."""
    return max(systems, key=lambda system: _first_state(system)["cut_off_load_gcal_h"].max())


def greatest_underdelivery(assessed: Assessed, column: str, count: int) -> pd.DataFrame:
    """Every year's base rows of the consumers whose underdelivery is greatest at some horizon."""
    consumers = pick(assessed.results["consumers"], scenario="base")
    top = consumers[consumers[column] > 0].sort_values(column, ascending=False, kind="stable")
    return top[["system", "consumer"]].drop_duplicates().head(count).merge(consumers)


def total_underdelivery(assessed: Assessed, scenario: str, column: str) -> list[tuple[int, float]]:
    """The sum over the systems that have a figure, year by year."""
    sums = pick(assessed.results["systems"], scenario=scenario).groupby("year")[column].sum(min_count=1).dropna()
    return list(zip(sums.index.tolist(), sums.tolist(), strict=True))
