"""What the subsection on the uncertainty of a system's results prints."""

from collections.abc import Sequence

import pandas as pd

from heatrel.report.view import System, pick


def states(system: System) -> pd.DataFrame:
    """The rows of `intervals` in the scenarios that change this system."""
    return pick(system.results["intervals"], scenario=system.scenarios)


def doubtful(system: System) -> pd.DataFrame:
    """The verdicts in doubt in those scenarios. Points that print alike in one node share a row."""
    points = pick(system.results["doubtful"], scenario=system.scenarios)
    alike = [name for name in points.columns if name != "consumer"]
    return points.groupby(alike, sort=False, as_index=False)["consumer"].agg(", ".join)


def points_in_doubt(systems: Sequence[System]) -> tuple[int, int]:
    """How many points have an unsettled verdict, and a contradicted one, in some year without measures."""
    points = pd.concat([pick(system.results["doubtful"], scenario="base") for system in systems])
    denied = points.groupby(["system", "node", "consumer"])["contradicted"].any()
    return int((~denied).sum()), int(denied.sum())


def by_swing(system: System) -> pd.DataFrame:
    """The rows of `sensitivity`, the widest range of P first."""
    rows = system.results["sensitivity"]
    ends = rows[["probability", "probability_at_lower", "probability_at_upper"]]
    rows = rows.assign(least=ends.min(axis=1), greatest=ends.max(axis=1))
    return rows.loc[(rows["least"] - rows["greatest"]).sort_values(kind="stable").index]
